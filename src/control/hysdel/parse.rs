//! Recursive descent over the tokens.

use super::syntax::{Declaration, File, Form, Item, Node, SECTIONS, Section, Type};
use super::tokens::{self, is_name};
use crate::control::signal::Role;
use crate::model::{Error, ErrorKind, Stop, limits, quoted, unknown_name};
use crate::text::Source;

/// Binary operators, loosest first. Negation binds between `&` and the comparisons; a sign between `*` and `^`.
const LEVELS: [&[&str]; 8] = [
    &["|", "||"],
    &["->", "<-", "<->"],
    &["&", "&&"],
    &["<=", ">=", "==", "="],
    &[":"],
    &["+", "-"],
    &["*", "/", ".*", "./"],
    &["^", ".^"],
];
const OR: usize = 0;
const ARROW: usize = 1;
const COMPARISON: usize = 3;
const RANGE: usize = 4;
const POWER: usize = 7;
/// Each warning takes a pass over the text.
const MOST_WARNINGS: usize = 50;
const RESERVED: [&str; 7] = ["IF", "THEN", "ELSE", "REAL", "BOOL", "INDEX", "FOR"];

pub(super) struct Parser<'a> {
    source: &'a Source,
    tokens: Vec<&'a str>,
    at: usize,
    depth: usize,
    /// Inside a matrix without commas, where `[1 -2]` has two elements.
    splits_at_spaces: bool,
    stop: Stop,
    /// The token from which to look at the stop again.
    next_look: usize,
    /// The arrows and `|` of the expressions that are open, outermost first.
    connectives: Vec<&'a str>,
    /// Whether the text is a file, which the HYSDEL compiler may read too.
    is_file: bool,
    warnings: usize,
}

/// Whether operands that these arrows and `|` join mean what they do in logic, where `|` binds tightest, `<->`
/// loosest, and other arrows do not group from the left.
fn reads_as_in_logic(connectives: &[&str]) -> bool {
    let are_or = |words: &[&str]| words.iter().all(|word| LEVELS[OR].contains(word));
    let are_equivalences = |words: &[&str]| words.iter().all(|&word| word == "<->");
    match connectives {
        ["->", rest @ ..] | [rest @ .., "<-"] if are_or(rest) => true,
        [first, rest @ ..] if LEVELS[ARROW].contains(first) => are_equivalences(rest),
        _ => are_or(connectives),
    }
}

/// Whether a node is a power outside brackets, whose exponent is not plainly odd.
fn may_be_even_power(node: &Node<'_>) -> bool {
    let Form::Chain(base, rest) = &node.form else { return false };
    let [(operator, exponent)] = &rest[..] else { return false };
    let is_odd = exponent.text.parse::<u64>().is_ok_and(|exponent| exponent % 2 == 1);
    LEVELS[POWER].contains(operator) && base.text.as_ptr() == node.text.as_ptr() && !is_odd
}

impl<'a> Parser<'a> {
    pub fn new(source: &'a Source, stop: &Stop) -> Result<Parser<'a>, Error> {
        let tokens = tokens::split(source, stop)?;
        Ok(Parser {
            source,
            tokens,
            at: 0,
            depth: 0,
            splits_at_spaces: false,
            stop: stop.clone(),
            next_look: 0,
            connectives: Vec::new(),
            is_file: false,
            warnings: 0,
        })
    }

    fn check_stop(&mut self) -> Result<(), Error> {
        if self.at < self.next_look {
            return Ok(());
        }
        self.next_look = self.at + 4096;
        self.stop.check()
    }

    fn peek(&self) -> &'a str {
        self.ahead(0)
    }

    fn ahead(&self, count: usize) -> &'a str {
        self.tokens[(self.at + count).min(self.tokens.len() - 1)]
    }

    fn next(&mut self) -> &'a str {
        self.at += 1;
        self.tokens[(self.at - 1).min(self.tokens.len() - 1)]
    }

    pub fn eat(&mut self, token: &str) -> bool {
        self.peek() == token && { self.next() == token }
    }

    fn expected(&self, what: &str) -> Error {
        let token = self.peek();
        let found = if token.is_empty() { "the end".into() } else { quoted(token) };
        let is_miscased = quoted(&token.to_uppercase()) == what;
        let after_comma = self.at > 0 && self.tokens[self.at - 1] == "," || token == ",";
        let hint = match () {
            _ if is_miscased => "; keywords are in upper case",
            _ if after_comma
                && self.source.text[self.source.offset(token)..]
                    .trim_start_matches(',')
                    .starts_with(|c: char| c.is_ascii_digit()) =>
            {
                "; write a decimal point, not a decimal comma"
            }
            _ => "",
        };
        self.source.error(token, format!("expected {what}, found {found}{hint}"))
    }

    pub fn expect(&mut self, token: &str) -> Result<(), Error> {
        if self.eat(token) {
            Ok(())
        } else {
            Err(self.expected(&if token.is_empty() { "the end".into() } else { quoted(token) }))
        }
    }

    /// A missing `;` belongs to the line before the token that shows it.
    fn end_item(&mut self) -> Result<(), Error> {
        let last = self.tokens[self.at - 1];
        let gap = &self.source.text[self.source.offset(last)..self.source.offset(self.peek())];
        self.expect(";").map_err(|error| {
            if gap.contains('\n') { self.source.error(last, "expected `;` after this") } else { error }
        })
    }

    fn name(&mut self) -> Result<&'a str, Error> {
        self.check_stop()?;
        if is_name(self.peek()) && !RESERVED.contains(&self.peek()) {
            Ok(self.next())
        } else {
            Err(self.expected("a name"))
        }
    }

    /// The text from token `first` to the last one taken.
    fn since(&self, first: usize) -> &'a str {
        let last = self.tokens[self.at - 1];
        &self.source.text[self.source.offset(self.tokens[first])..self.source.offset(last) + last.len()]
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        if self.depth >= limits::NESTING {
            return Err(self.source.locate(self.peek(), limits::exceeded("the depth of nesting", limits::NESTING)));
        }
        self.depth += 1;
        parse(self).inspect(|_| self.depth -= 1)
    }

    /// `{`, then `each` until `}`.
    fn block(&mut self, mut each: impl FnMut(&mut Self) -> Result<(), Error>) -> Result<(), Error> {
        self.expect("{")?;
        while !self.eat("}") {
            if self.peek().is_empty() {
                return Err(self.expected("`}`"));
            } else if !self.eat(";") {
                each(self)?;
            }
        }
        Ok(())
    }

    pub fn file(&mut self) -> Result<File<'a>, Error> {
        const INTERFACE: [(&str, Option<Role>); 4] = [
            ("STATE", Some(Role::State)),
            ("INPUT", Some(Role::Input)),
            ("OUTPUT", Some(Role::Output)),
            ("PARAMETER", None),
        ];
        let mut file = File::default();
        self.is_file = true;
        self.expect("SYSTEM")?;
        self.name()?;
        self.block(|parser| match parser.next() {
            "INTERFACE" => parser.block(|parser| {
                let word = parser.next();
                match INTERFACE.iter().find(|entry| entry.0 == word) {
                    Some(&(_, role)) => parser.block(|parser| parser.declarations(role, &mut file.declarations)),
                    None => Err(parser.unknown_section(word, INTERFACE.map(|entry| entry.0))),
                }
            }),
            "IMPLEMENTATION" => parser.block(|parser| match parser.eat("AUX") {
                true => parser.block(|parser| parser.declarations(Some(Role::Auxiliary), &mut file.declarations)),
                false => parser.item(None, &mut file.items),
            }),
            word => Err(parser.unknown_section(word, ["INTERFACE", "IMPLEMENTATION"])),
        })?;
        self.eat(";");
        self.expect("").map(|()| file)
    }

    fn unknown_section(&self, word: &str, known: impl IntoIterator<Item = &'static str>) -> Error {
        match word {
            "MODULE" => self.source.locate(word, Error::new(ErrorKind::Unsupported, "modules are not supported")),
            _ => self.source.error(word, unknown_name("section", word, known.into_iter().map(|name| -> &str { name }))),
        }
    }

    fn declarations(&mut self, role: Option<Role>, declarations: &mut Vec<Declaration<'a>>) -> Result<(), Error> {
        let kind = match self.peek() {
            "REAL" => Type::Real,
            "BOOL" => Type::Bool,
            "INDEX" => Type::Index,
            _ => return Err(self.expected("`REAL` or `BOOL`")),
        };
        self.next();
        loop {
            let (name, shape) = (self.name()?, self.arguments()?);
            let mut bounds = self.annotation()?;
            let value = (role.is_none() && self.eat("=")).then(|| self.expression()).transpose()?;
            bounds = self.annotation()?.or(bounds);
            declarations.push(Declaration { name, kind, role, shape, bounds, value });
            if !self.eat(",") {
                return self.end_item();
            }
        }
    }

    fn annotation(&mut self) -> Result<Option<Node<'a>>, Error> {
        (self.peek() == "[").then(|| self.primary()).transpose()
    }

    /// An item of `section`; without one, a whole section. A loop may stand in either place.
    fn item(&mut self, section: Option<Section>, items: &mut Vec<Item<'a>>) -> Result<(), Error> {
        if self.eat("FOR") {
            let is_bracketed = self.eat("(");
            let index = self.name()?;
            self.expect("=")?;
            let (range, mut body) = (self.binary(RANGE)?, Vec::new());
            if is_bracketed {
                self.expect(")")?;
            }
            self.nested(|parser| parser.block(|parser| parser.item(section, &mut body)))?;
            items.push(Item::Loop { index, range, body });
            return Ok(());
        }
        let item = match section {
            None => {
                let word = self.next();
                let known = SECTIONS.iter().map(|entry| entry.0).chain(["AUX"]);
                let section =
                    SECTIONS.iter().find(|entry| entry.0 == word).ok_or_else(|| self.unknown_section(word, known))?;
                return self.block(|parser| parser.item(Some(section.1), items));
            }
            Some(Section::Must) => Item::Must(self.expression()?),
            Some(Section::Da) => self.switch()?,
            Some(section) => {
                let (target, value) = self.assignment()?;
                let annotation = if section == Section::Ad { self.annotation()? } else { None };
                Item::Define { section, target, value, annotation }
            }
        };
        items.push(item);
        self.end_item()
    }

    fn target(&mut self) -> Result<Node<'a>, Error> {
        let first = self.at;
        let form = Form::Name(self.name()?, self.arguments()?);
        let target = Node { text: self.since(first), form };
        self.expect("=").map(|()| target)
    }

    pub fn assignment(&mut self) -> Result<(Node<'a>, Node<'a>), Error> {
        Ok((self.target()?, self.expression()?))
    }

    fn switch(&mut self) -> Result<Item<'a>, Error> {
        let target = self.target()?;
        self.expect("{")?;
        self.expect("IF")?;
        let guard = self.expression()?;
        self.expect("THEN")?;
        // The annotations hold big-M values, which nothing here needs.
        let branch = |parser: &mut Self| parser.expression().and_then(|value| parser.annotation().map(|_| value));
        let then = branch(self)?;
        let otherwise = self.eat("ELSE").then(|| branch(self)).transpose()?;
        self.expect("}").map(|()| Item::Switch { target, guard, then, otherwise })
    }

    pub fn expression(&mut self) -> Result<Node<'a>, Error> {
        let outer = self.connectives.len();
        let node = self.binary(OR)?;
        if !reads_as_in_logic(&self.connectives[outer..]) {
            let message = "in HYSDEL the arrows bind tighter than `|` and group from the left, unlike in logic: \
                           add brackets to show what is meant";
            self.warn(node.text, message);
        }
        self.connectives.truncate(outer);
        Ok(node)
    }

    fn warn(&mut self, place: &str, message: &str) {
        self.warnings += 1;
        if self.warnings <= MOST_WARNINGS {
            self.source.warn(place, format_args!("{}: {message}", quoted(place)));
        } else if self.warnings == MOST_WARNINGS + 1 {
            self.source.warn(place, "brackets are missing here too, and no further places are shown");
        }
    }

    fn is_spaced(&self, before: usize) -> bool {
        let previous = self.tokens[(self.at + before - 1).min(self.tokens.len() - 1)];
        self.source.offset(self.ahead(before)) > self.source.offset(previous) + previous.len()
    }

    fn level(&self) -> Option<usize> {
        let starts_element =
            self.splits_at_spaces && matches!(self.peek(), "+" | "-") && self.is_spaced(0) && !self.is_spaced(1);
        LEVELS.iter().position(|operators| operators.contains(&self.peek())).filter(|_| !starts_element)
    }

    /// An expression whose operators are at level `loosest` or tighter.
    fn binary(&mut self, loosest: usize) -> Result<Node<'a>, Error> {
        let first = self.at;
        let mut node = self.unary(loosest)?;
        while let Some(level) = self.level().filter(|&level| level >= loosest) {
            let mut rest = Vec::new();
            while self.level() == Some(level) {
                self.connectives.extend((level <= ARROW).then_some(self.peek()));
                rest.push((self.next(), self.nested(|parser| parser.binary(level + 1))?));
            }
            node = Node { text: self.since(first), form: Form::Chain(Box::new(node), rest) };
        }
        Ok(node)
    }

    fn unary(&mut self, loosest: usize) -> Result<Node<'a>, Error> {
        let first = self.at;
        let operand_level = match self.peek() {
            "~" | "!" => COMPARISON.max(loosest),
            "-" | "+" => POWER.max(loosest),
            _ => {
                let mut node = self.primary()?;
                let (mark, mut is_transposed) = (self.peek(), false);
                while self.eat("'") {
                    is_transposed = !is_transposed;
                }
                if is_transposed {
                    node = Node { text: self.since(first), form: Form::Unary(mark, Box::new(node)) };
                }
                return Ok(node);
            }
        };
        let (operator, operand) = (self.next(), self.nested(|parser| parser.binary(operand_level))?);
        if operator == "-" && self.is_file && may_be_even_power(&operand) {
            let message = "the sign is applied after the power, but the HYSDEL compiler applies it before: \
                           add brackets to show what is meant";
            self.warn(self.since(first), message);
        }
        Ok(Node { text: self.since(first), form: Form::Unary(operator, Box::new(operand)) })
    }

    fn inside<T>(
        &mut self,
        splits_at_spaces: bool,
        parse: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let outer = std::mem::replace(&mut self.splits_at_spaces, splits_at_spaces);
        self.nested(parse).inspect(|_| self.splits_at_spaces = outer)
    }

    fn arguments(&mut self) -> Result<Vec<Node<'a>>, Error> {
        let mut arguments = Vec::new();
        if self.splits_at_spaces && self.is_spaced(0) || !self.eat("(") {
            return Ok(arguments);
        }
        while arguments.is_empty() || self.eat(",") {
            arguments.push(match self.peek() {
                ":" => Node { text: self.next(), form: Form::Everything },
                _ => self.inside(false, Self::expression)?,
            });
        }
        self.expect(")").map(|()| arguments)
    }

    fn primary(&mut self) -> Result<Node<'a>, Error> {
        self.check_stop()?;
        let (first, token) = (self.at, self.peek());
        let form = if self.eat("(") {
            let cast = Some(self.peek()).filter(|_| self.eat("REAL"));
            let inner = self.inside(false, Self::expression)?;
            self.expect(")")?;
            match cast {
                Some(cast) => Form::Unary(cast, Box::new(inner)),
                None => inner.form,
            }
        } else if self.eat("[") {
            let mut depth = 0;
            let mut ahead = self.tokens[self.at..].iter().map_while(|&token| {
                depth += i32::from(matches!(token, "(" | "[")) - i32::from(matches!(token, ")" | "]"));
                (depth >= 0).then_some(depth == 0 && token == ",")
            });
            let has_commas = ahead.any(|is_comma| is_comma);
            Form::Matrix(self.inside(!has_commas, Self::rows)?)
        } else if crate::text::number_length(token) > 0 {
            Form::Number(self.source.number(self.next())?)
        } else {
            Form::Name(self.name().map_err(|_| self.expected("an expression"))?, self.arguments()?)
        };
        Ok(Node { text: self.since(first), form })
    }

    fn rows(&mut self) -> Result<Vec<Vec<Node<'a>>>, Error> {
        let mut rows = Vec::new();
        loop {
            let mut row = vec![self.expression()?];
            while self.eat(",") || self.splits_at_spaces && !matches!(self.peek(), ";" | "]") {
                row.push(self.expression()?);
            }
            rows.push(row);
            if !self.eat(";") || self.peek() == "]" {
                return self.expect("]").map(|()| rows);
            }
        }
    }
}
