//! Reads terms into the graph, with a stack of its own, so that they may nest as deep as memory allows.

use std::sync::Arc;

use hashbrown::HashMap;

use super::operators::{Operator, Sort};
use super::symbols::{Content, Function, Meaning, Step, Symbols, Value};
use super::tokens::{Token, Tokens, syntax, unsupported};
use crate::model::{Error, Rational, Stop, limits, quoted, unknown_name};
use crate::search::exact::{Graph, Term};

/// What is applied.
enum Head<'a> {
    BuiltIn(Operator),
    /// With the number of its indices, which lie on the stack before the operands.
    Indexed(Operator, usize),
    Own(&'a str, Arc<Function>),
}

/// A bracket that is open. Each number is the height of a stack when it opened.
enum Frame<'a> {
    Apply(Head<'a>, usize),
    /// `((as function sort) ...)` is this, and then the application.
    Qualified(Sort),
    /// The last name of a `let` so far is being defined.
    Binding(usize),
    Body(usize),
    Annotated,
}

pub(super) struct Reader<'a, 'b> {
    tokens: &'b mut Tokens<'a>,
    graph: &'b mut Graph,
    symbols: &'b mut Symbols,
    stop: &'b Stop,
    applications: u32,
    locals: HashMap<&'a str, Value>,
    /// The names of open `let`s; once they are in force, with what they hide.
    bound: Vec<(&'a str, Option<Value>)>,
    values: Vec<Value>,
    parameters: usize,
    steps: Vec<Step>,
    known_steps: HashMap<Step, usize>,
    sorts: Vec<Sort>,
    terms: Vec<Term>,
    /// The names given to the term that was read last, as a whole.
    pub labels: Vec<&'a str>,
}

fn closed(sort: Sort, term: Term) -> Value {
    Value { sort, content: Content::Closed(term) }
}

impl<'a, 'b> Reader<'a, 'b> {
    pub fn new(
        tokens: &'b mut Tokens<'a>,
        graph: &'b mut Graph,
        symbols: &'b mut Symbols,
        stop: &'b Stop,
    ) -> Reader<'a, 'b> {
        let (locals, bound, values, steps, known_steps, sorts, terms, labels) = Default::default();
        Reader {
            tokens,
            graph,
            symbols,
            stop,
            applications: 0,
            locals,
            bound,
            values,
            parameters: 0,
            steps,
            known_steps,
            sorts,
            terms,
            labels,
        }
    }

    /// A term outside a function.
    pub fn term(&mut self) -> Result<(Sort, Term), Error> {
        match self.value()? {
            Value { sort, content: Content::Closed(term) } => Ok((sort, term)),
            _ => Err(syntax("a parameter is used outside its function")),
        }
    }

    pub fn term_of(&mut self, wanted: Sort) -> Result<Term, Error> {
        let (sort, term) = self.term()?;
        self.symbols.require_sort(sort, wanted).map(|()| term)
    }

    /// The body of a function.
    pub fn function(mut self, parameters: &[(&'a str, Sort)], sort: Sort) -> Result<Function, Error> {
        for (place, &(name, sort)) in parameters.iter().enumerate() {
            self.locals.insert(name, Value { sort, content: Content::Open(place) });
        }
        self.parameters = parameters.len();
        let body = self.value()?;
        self.symbols.require_sort(body.sort, sort)?;
        let parameters = parameters.iter().map(|parameter| parameter.1).collect();
        Ok(Function { parameters, steps: self.steps, result: Value { sort, ..body } })
    }

    fn value(&mut self) -> Result<Value, Error> {
        let mut frames = Vec::new();
        'term: loop {
            let mut value = match self.tokens.next() {
                Token::Symbol(name) => self.constant(name)?,
                Token::Number(digits) => self.number(digits)?,
                Token::Open => match self.open(&mut frames)? {
                    Some(value) => value,
                    None => continue,
                },
                Token::Close => match frames.pop() {
                    Some(Frame::Apply(head, first)) => self.close(head, first)?,
                    _ => return Err(self.tokens.expected("a term")),
                },
                _ => return Err(self.tokens.expected("a term")),
            };
            self.labels.clear();
            loop {
                match frames.last() {
                    None => return Ok(value),
                    Some(Frame::Apply(..)) => {
                        self.values.push(value);
                        continue 'term;
                    }
                    Some(&Frame::Binding(first)) => {
                        frames.pop();
                        frames.push(self.bind(value, first)?);
                        continue 'term;
                    }
                    Some(&Frame::Qualified(sort)) => {
                        value = self.qualified(value, sort)?;
                        frames.pop();
                        continue;
                    }
                    Some(&Frame::Body(first)) => self.unbind(first),
                    Some(Frame::Annotated) => self.attributes(value)?,
                }
                self.tokens.close()?;
                frames.pop();
            }
        }
    }

    /// Reads what follows an opening bracket: a whole identifier, whose value it gives, or the start of a frame.
    fn open(&mut self, frames: &mut Vec<Frame<'a>>) -> Result<Option<Value>, Error> {
        let first = self.values.len();
        let frame = match (self.tokens.next(), self.tokens.word()) {
            (_, "let") => {
                self.tokens.open()?;
                self.tokens.open()?;
                self.bound.push((self.tokens.symbol()?, None));
                Frame::Binding(self.bound.len() - 1)
            }
            (_, "!") => Frame::Annotated,
            (_, name @ ("forall" | "exists")) => return Err(unsupported(format!("the quantifier `{name}`"))),
            (_, "_") => return self.indexed().and_then(|head| self.close(head, first)).map(Some),
            (_, "as") => {
                let (name, sort) = self.qualifier()?;
                return self.constant(name).and_then(|value| self.qualified(value, sort)).map(Some);
            }
            (Token::Symbol(name), _) => Frame::Apply(self.head(name)?, first),
            (Token::Open, _) if self.tokens.eat(Token::Symbol("_")) => Frame::Apply(self.indexed()?, first),
            (Token::Open, _) if self.tokens.eat(Token::Symbol("as")) => {
                let (name, sort) = self.qualifier()?;
                frames.push(Frame::Qualified(sort));
                Frame::Apply(self.head(name)?, first)
            }
            _ => return Err(self.tokens.expected("a function")),
        };
        frames.push(frame);
        Ok(None)
    }

    fn head(&mut self, name: &'a str) -> Result<Head<'a>, Error> {
        match (self.symbols.get(name), Operator::named(name)) {
            (Some(Meaning::Function(function)), _) => Ok(Head::Own(name, function.clone())),
            (Some(Meaning::Refused), _) => Err(refused(name)),
            (_, Some(operator)) => Ok(Head::BuiltIn(operator)),
            _ => {
                let tested = name.strip_prefix("is-").and_then(|constructor| self.tester(constructor));
                tested.ok_or_else(|| unsupported(format!("the function {}", quoted(name))))
            }
        }
    }

    fn tester(&mut self, constructor: &str) -> Option<Head<'a>> {
        let &Meaning::Constructor(sort, term) = self.symbols.get(constructor)? else { return None };
        self.values.push(closed(sort, term));
        Some(Head::Indexed(Operator::Is, 1))
    }

    /// Reads the rest of `(_ name indices)`.
    fn indexed(&mut self) -> Result<Head<'a>, Error> {
        let (name, first) = (self.tokens.symbol()?, self.values.len());
        let operator =
            Operator::indexed(name).ok_or_else(|| unsupported(format!("the indexed function {}", quoted(name))))?;
        if operator == Operator::Is {
            let constructor = self.tokens.symbol()?;
            let head = self.tester(constructor).ok_or_else(|| self.tokens.expected("a constructor"))?;
            return self.tokens.close().map(|()| head);
        }
        while !self.tokens.eat(Token::Close) {
            let index = match self.tokens.next() {
                Token::Number(digits) => self.number(digits)?,
                Token::Symbol(word) if word.starts_with('-') => {
                    let magnitude = self.number(&word[1..])?;
                    self.apply_to(Operator::Minus, [magnitude])?
                }
                _ => return Err(self.tokens.expected("a numeral")),
            };
            if operator == Operator::Divisible && self.tokens.word().contains('.') {
                return Err(self.tokens.expected("a numeral"));
            }
            self.values.push(index);
        }
        Ok(Head::Indexed(operator, self.values.len() - first))
    }

    /// Reads the rest of `(as name sort)`.
    fn qualifier(&mut self) -> Result<(&'a str, Sort), Error> {
        let (name, sort) = (self.tokens.symbol()?, self.symbols.read_sort(self.tokens)?);
        self.tokens.close().map(|()| (name, sort))
    }

    fn qualified(&self, value: Value, sort: Sort) -> Result<Value, Error> {
        self.symbols.require_sort(value.sort, sort).map(|()| Value { sort, ..value })
    }

    /// Applies `head` to the values from `first` on.
    fn close(&mut self, head: Head<'a>, first: usize) -> Result<Value, Error> {
        match head {
            Head::BuiltIn(operator) => self.apply(operator, first),
            Head::Indexed(operator, indices) => match self.values.len() - first - indices {
                operands if operator.takes(indices, operands) => self.apply(operator, first),
                operands => Err(syntax(format!(
                    "`{}` with {indices} index(es) does not take {operands} argument(s)",
                    operator.name()
                ))),
            },
            Head::Own(name, function) => match self.overload(name, &function, &self.values[first..]) {
                Some(operator) => self.apply(operator, first),
                None => self.call(name, &function, first),
            },
        }
    }

    /// A function of the script hides a built-in one of its name, except where only that has the arguments' sorts.
    fn overload(&self, name: &str, own: &Function, arguments: &[Value]) -> Option<Operator> {
        let operator = Operator::named(name)?;
        let sorts: Vec<Sort> = arguments.iter().map(|argument| argument.sort).collect();
        let is_closer = !fit(arguments, &own.parameters)
            || sorts != own.parameters && operator.is_for_integers() && !sorts.contains(&Sort::Real);
        (is_closer && operator.sort(&sorts, self.symbols).is_ok()).then_some(operator)
    }

    /// Ends one binding of a `let`. They all come into force together, after the last.
    fn bind(&mut self, value: Value, first: usize) -> Result<Frame<'a>, Error> {
        self.bound.last_mut().into_iter().for_each(|binding| binding.1 = Some(value));
        self.tokens.close()?;
        if self.tokens.eat(Token::Open) {
            self.bound.push((self.tokens.symbol()?, None));
            return Ok(Frame::Binding(first));
        }
        self.tokens.close()?;
        for (name, value) in &mut self.bound[first..] {
            *value = value.and_then(|value| self.locals.insert(name, value));
        }
        Ok(Frame::Body(first))
    }

    fn unbind(&mut self, first: usize) {
        for (name, hidden) in self.bound.drain(first..).rev() {
            match hidden {
                Some(value) => self.locals.insert(name, value),
                None => self.locals.remove(name),
            };
        }
    }

    fn attributes(&mut self, value: Value) -> Result<(), Error> {
        while self.tokens.peek() != Token::Close {
            if self.tokens.keyword()? != ":named" {
                self.tokens.skip_value();
                continue;
            }
            let name = self.tokens.symbol()?;
            let Content::Closed(term) = value.content else { return Err(syntax("a named term has a parameter in it")) };
            self.symbols.add(name, Meaning::Label(value.sort, term))?;
            self.labels.push(name);
        }
        Ok(())
    }

    fn constant(&mut self, name: &'a str) -> Result<Value, Error> {
        if let Some(&value) = self.locals.get(name) {
            return Ok(value);
        }
        match (self.symbols.get(name), name.strip_prefix('-')) {
            (Some(&(Meaning::Variable(sort, term) | Meaning::Defined(sort, term))), _)
            | (Some(&(Meaning::Label(sort, term) | Meaning::Constructor(sort, term))), _) => Ok(closed(sort, term)),
            (Some(Meaning::Refused), _) => Err(refused(name)),
            (Some(Meaning::Function(_)), _) => Err(syntax(format!("the function {} needs arguments", quoted(name)))),
            // Z3 prints an empty conjunction or disjunction as its bare name.
            _ if matches!(name, "true" | "and") => Ok(closed(Sort::Bool, Term::TRUE)),
            _ if matches!(name, "false" | "or") => Ok(closed(Sort::Bool, Term::FALSE)),
            // Not in the standard, but Z3 reads `-1` as a number, and scripts rely on it.
            (None, Some(digits)) if digits.starts_with(|letter: char| letter.is_ascii_digit()) => {
                let magnitude = self.number(digits)?;
                self.apply_to(Operator::Minus, [magnitude])
            }
            _ => Err(syntax(unknown_name("symbol", name, self.symbols.entries.iter().map(|entry| &*entry.0)))),
        }
    }

    fn number(&mut self, digits: &str) -> Result<Value, Error> {
        if digits.starts_with('#') {
            return Err(unsupported(format!("the bit vector {}", quoted(digits))));
        }
        if digits.len() > limits::EXACT_DIGITS {
            return Err(limits::exceeded("the length of a number", limits::EXACT_DIGITS));
        }
        let is_plain = digits.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
        let value = is_plain.then(|| Rational::from_decimal(digits)).flatten();
        let value = value.ok_or_else(|| self.tokens.expected("a numeral or a decimal"))?;
        let is_real = self.symbols.only_reals || digits.contains('.');
        Ok(closed(if is_real { Sort::Real } else { Sort::Int }, self.graph.constant(value)))
    }

    fn apply_to(&mut self, operator: Operator, arguments: impl IntoIterator<Item = Value>) -> Result<Value, Error> {
        let first = self.values.len();
        self.values.extend(arguments);
        self.apply(operator, first)
    }

    /// Takes the arguments off the stack of values.
    fn apply(&mut self, operator: Operator, first: usize) -> Result<Value, Error> {
        self.applications = self.applications.wrapping_add(1);
        if self.applications.is_multiple_of(4096) {
            self.stop.check()?;
        }
        self.sorts.clear();
        self.terms.clear();
        for argument in &self.values[first..] {
            self.sorts.push(argument.sort);
            self.terms.extend(if let Content::Closed(term) = argument.content { Some(term) } else { None });
        }
        let sort = operator.sort(&self.sorts, self.symbols)?;
        if self.graph.len() > limits::TERMS || self.steps.len() > limits::FUNCTION_STEPS {
            let limit = if self.graph.len() > limits::TERMS { limits::TERMS } else { limits::FUNCTION_STEPS };
            return Err(limits::exceeded("the number of terms", limit));
        }
        if self.terms.len() == self.sorts.len() {
            self.values.truncate(first);
            return Ok(closed(sort, operator.build(self.graph, &self.terms, &self.sorts, self.stop)?));
        }
        let place = *self.known_steps.entry((operator, self.values.split_off(first))).or_insert_with_key(|step| {
            self.steps.push(step.clone());
            self.parameters + self.steps.len() - 1
        });
        Ok(Value { sort, content: Content::Open(place) })
    }

    fn call(&mut self, name: &str, function: &Function, first: usize) -> Result<Value, Error> {
        let (mut known, wanted) = (self.values.split_off(first), &function.parameters);
        if !fit(&known, wanted) {
            let sorts = self.symbols.sort_names(wanted);
            return Err(syntax(format!("the function {} takes arguments of the sorts {sorts}", quoted(name))));
        }
        let resolve = |known: &[Value], value: &Value| match value.content {
            Content::Open(place) => Value { sort: value.sort, content: known[place].content },
            Content::Closed(_) => *value,
        };
        for (operator, arguments) in &function.steps {
            let result = self.apply_to(*operator, arguments.iter().map(|argument| resolve(&known, argument)))?;
            known.push(result);
        }
        Ok(resolve(&known, &function.result))
    }
}

fn fit(arguments: &[Value], wanted: &[Sort]) -> bool {
    arguments.len() == wanted.len() && arguments.iter().zip(wanted).all(|(given, &sort)| given.sort.fits(sort))
}

fn refused(name: &str) -> Error {
    syntax(format!("the script's own {} was refused", quoted(name)))
}
