//! The commands that change a script. Each reads all its words before it acts, so one that fails has no effect.

use std::sync::Arc;
use std::time::Duration;

use super::operators::Sort;
use super::script::{Aim, Channel, Script};
use super::symbols::{Content, Meaning};
use super::terms::Reader;
use super::tokens::{Token, Tokens, syntax, unsupported};
use super::{enumerations, logics};
use crate::model::{Error, Rational, quoted};
use crate::search::exact::{Context, Term};

/// Options that change nothing, with their first values.
pub(super) const INERT_OPTIONS: [(&str, &str); 8] = [
    (":produce-models", "true"),
    (":produce-assignments", "true"),
    (":produce-unsat-assumptions", "true"),
    (":incremental", "true"),
    (":model", "true"),
    (":model.completion", "true"),
    (":diagnostic-output-channel", "\"stderr\""),
    (":verbosity", "0"),
];
pub(super) const CHANNELS: [(&str, Channel); 3] =
    [("\"stdout\"", Channel::Output), ("\"stderr\"", Channel::Diagnostic), ("\"/dev/null\"", Channel::Nowhere)];

/// The standard's name for an option that Z3 or an older standard names otherwise.
pub(super) fn standard_option(option: &str) -> &str {
    match option {
        ":opt.timeout" => ":timeout",
        ":smt.random_seed" | ":smt.random-seed" | ":sat.random_seed" => ":random-seed",
        ":interactive-mode" => ":produce-assertions",
        ":global-decls" => ":global-declarations",
        _ => option,
    }
}

/// What a command prints, unless that is just `success`.
pub(super) type Response = Result<Option<String>, Error>;

impl Script {
    pub fn reader<'a, 'b>(&'b mut self, tokens: &'b mut Tokens<'a>) -> Reader<'a, 'b> {
        Reader::new(tokens, &mut self.graph, &mut self.symbols, &self.options.outer_stop)
    }

    /// Runs a command whose name has been read.
    pub fn run(&mut self, command: &str, tokens: &mut Tokens<'_>) -> Response {
        match command {
            "set-option" => return self.set_option(tokens),
            "set-logic" => self.set_logic(tokens)?,
            "set-info" => {
                tokens.keyword()?;
                tokens.skip_value();
                tokens.close()?;
            }
            "declare-const" | "declare-fun" => self.declare(command == "declare-fun", tokens)?,
            "define-const" | "define-fun" => self.define(command == "define-fun", tokens)?,
            "define-sort" => self.define_sort(tokens)?,
            "declare-datatype" => self.declare_datatype(tokens)?,
            "declare-datatypes" => self.declare_datatypes(tokens)?,
            "model-add" | "model-del" => self.skip_converter(command, tokens)?,
            "assert" => self.assert(tokens)?,
            "assert-soft" => self.assert_soft(tokens)?,
            "minimize" | "maximize" => self.aim(command == "maximize", tokens)?,
            "push" | "pop" => {
                let count = if tokens.peek() == Token::Close { 1 } else { tokens.count()? };
                tokens.close()?;
                if command == "push" { self.push(count) } else { self.pop(count)? }
            }
            "reset-assertions" => tokens.close().map(|()| self.reset_assertions())?,
            _ => return self.query(command, tokens),
        }
        if matches!(command, "assert" | "assert-soft" | "minimize" | "maximize" | "push" | "pop") {
            self.answer = None;
        }
        Ok(None)
    }

    fn set_logic(&mut self, tokens: &mut Tokens<'_>) -> Result<(), Error> {
        let logic = tokens.symbol()?;
        let only_reals =
            logics::has_only_reals(logic).ok_or_else(|| unsupported(format!("the logic {}", quoted(logic))))?;
        tokens.close()?;
        if std::mem::replace(&mut self.settings.has_logic, true) {
            return Err(syntax("the logic is already set"));
        }
        self.symbols.only_reals = only_reals;
        Ok(())
    }

    pub fn flag(&mut self, option: &str) -> Option<&mut bool> {
        match option {
            ":print-success" => Some(&mut self.settings.print_success),
            ":produce-unsat-cores" => Some(&mut self.settings.unsat_cores),
            ":produce-assertions" => Some(&mut self.settings.assertions),
            ":global-declarations" => Some(&mut self.settings.global_declarations),
            _ => None,
        }
    }

    fn set_option(&mut self, tokens: &mut Tokens<'_>) -> Response {
        let (option, from) = (standard_option(tokens.keyword()?), tokens.end);
        tokens.skip_value();
        let value = tokens.since(from);
        tokens.close()?;
        let wrong = |what: &str| syntax(format!("the option {option} takes {what}, not {}", quoted(&value)));
        let count = || value.parse::<u64>().map_err(|_| wrong("a numeral"));
        if option == ":produce-unsat-cores" && !self.assertions.is_empty() && !self.settings.unsat_cores {
            return Err(syntax("the option :produce-unsat-cores must be set before the first assertion"));
        }
        if let Some(flag) = self.flag(option) {
            *flag = value.parse().map_err(|_| wrong("true or false"))?;
            return Ok(None);
        }
        if let Some(&(option, first)) = INERT_OPTIONS.iter().find(|entry| entry.0 == option) {
            if first == "true" && value.parse::<bool>().is_err() {
                return Err(wrong("true or false"));
            }
            self.settings.inert.insert(option, value);
            return Ok(None);
        }
        match (option, value.as_str()) {
            (":regular-output-channel", _) => match CHANNELS.iter().find(|entry| entry.0 == value) {
                Some(entry) => self.settings.channel = entry.1,
                None => return Ok(Some("unsupported".into())),
            },
            (":opt.priority", "lex" | "box") => self.settings.boxed = value == "box",
            (":random-seed", _) => {
                self.options.seed = count()?;
                self.context = Context::new(self.options.seed);
            }
            (":timeout", _) => self.options.time_limit = Some(count()?).filter(|&ms| ms > 0).map(Duration::from_millis),
            (":produce-proofs", "false") => {}
            _ => return Ok(Some("unsupported".into())),
        }
        Ok(None)
    }

    fn declare(&mut self, is_function: bool, tokens: &mut Tokens<'_>) -> Result<(), Error> {
        let name = tokens.symbol()?;
        if is_function && tokens.open().map(|()| !tokens.eat(Token::Close))? {
            return Err(unsupported(format!("the uninterpreted function {}", quoted(name))));
        }
        let sort = self.symbols.read_sort(tokens)?;
        tokens.close()?;
        let term = match sort {
            Sort::Bool => self.graph.boolean(),
            Sort::Int | Sort::Real => self.graph.number(sort == Sort::Int),
            Sort::Enumeration { size, .. } => enumerations::variable(&mut self.graph, size),
        };
        self.symbols.add(name, Meaning::Variable(sort, term))
    }

    fn define(&mut self, is_function: bool, tokens: &mut Tokens<'_>) -> Result<(), Error> {
        let (name, mut parameters) = (tokens.symbol()?, Vec::new());
        if is_function {
            tokens.open()?;
            while !tokens.eat(Token::Close) {
                tokens.open()?;
                parameters.push((tokens.symbol()?, self.symbols.read_sort(tokens)?));
                tokens.close()?;
            }
        }
        let sort = self.symbols.read_sort(tokens)?;
        let function = self.reader(tokens).function(&parameters, sort)?;
        tokens.close()?;
        match function.result.content {
            Content::Closed(term) if parameters.is_empty() => self.symbols.add(name, Meaning::Defined(sort, term)),
            _ => self.symbols.add(name, Meaning::Function(Arc::new(function))),
        }
    }

    fn define_sort(&mut self, tokens: &mut Tokens<'_>) -> Result<(), Error> {
        let name = tokens.symbol()?;
        if tokens.open().map(|()| !tokens.eat(Token::Close))? {
            return Err(unsupported("a sort with parameters"));
        }
        let sort = self.symbols.read_sort(tokens)?;
        tokens.close()?;
        self.symbols.add_sort(name, sort)
    }

    /// After a check, Z3 prints how to turn a model of its simplified assertions into one of the original ones.
    fn skip_converter(&mut self, command: &str, tokens: &mut Tokens<'_>) -> Result<(), Error> {
        while !matches!(tokens.peek(), Token::Close | Token::Keyword(_) | Token::End) {
            tokens.skip_value();
        }
        tokens.close()?;
        if command == "model-add" && !std::mem::replace(&mut self.settings.has_warned_of_converter, true) {
            log::warn!("`model-add` is ignored: models satisfy the assertions as they are printed");
        }
        Ok(())
    }

    fn assert(&mut self, tokens: &mut Tokens<'_>) -> Result<(), Error> {
        let from = tokens.end;
        let mut reader = self.reader(tokens);
        let (formula, label) = (reader.term_of(Sort::Bool)?, reader.labels.pop());
        let text = self.settings.assertions.then(|| tokens.since(from));
        tokens.close()?;
        self.texts.extend(text);
        match label.filter(|_| self.settings.unsat_cores) {
            Some(name) => self.tracked.push((super::print::symbol(name), formula)),
            None => self.assertions.push(formula),
        }
        Ok(())
    }

    fn assert_soft(&mut self, tokens: &mut Tokens<'_>) -> Result<(), Error> {
        let (formula, mut weight, mut group) = (self.reader(tokens).term_of(Sort::Bool)?, Rational::ONE, String::new());
        while !tokens.eat(Token::Close) {
            match tokens.keyword()? {
                ":weight" | ":dweight" => {
                    let term = self.reader(tokens).term_of(Sort::Real)?;
                    weight = self.graph.as_constant(term).ok_or_else(|| syntax("a weight must be constant"))?.clone();
                }
                ":id" => group = super::print::symbol(tokens.symbol()?),
                _ => return Err(tokens.expected("`:weight` or `:id`")),
            }
        }
        self.aims.push((group, Aim::Soft(formula, weight)));
        Ok(())
    }

    fn aim(&mut self, maximise: bool, tokens: &mut Tokens<'_>) -> Result<(), Error> {
        let from = tokens.end;
        let (sort, term): (Sort, Term) = self.reader(tokens).term()?;
        if !sort.fits(Sort::Real) {
            return Err(syntax("an objective must be of sort Int or Real"));
        }
        let mut name = tokens.since(from);
        if tokens.eat(Token::Keyword(":id")) {
            name = super::print::symbol(tokens.symbol()?);
        }
        tokens.close()?;
        self.aims.push((name, if maximise { Aim::Maximise(sort, term) } else { Aim::Minimise(sort, term) }));
        Ok(())
    }
}
