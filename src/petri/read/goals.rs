//! Goals as they are typed on a command line.

use std::collections::HashSet;

use super::parse_count;
use super::scanner::Scanner;
use crate::model::{Error, Stop, limits, quoted};
use crate::petri::{Goal, Net, Place};
use crate::text::Source;

#[derive(Clone, Copy)]
pub(super) enum Comparison {
    AtMost,
    Below,
    AtLeast,
    Above,
    Equal,
    Unequal,
}

/// Longer symbols come before those that they start with.
const COMPARISONS: [(&str, Comparison); 7] = [
    ("<=", Comparison::AtMost),
    (">=", Comparison::AtLeast),
    ("==", Comparison::Equal),
    ("!=", Comparison::Unequal),
    ("<", Comparison::Below),
    (">", Comparison::Above),
    ("=", Comparison::Equal),
];

#[derive(Default)]
pub(super) struct Sum {
    pub terms: Vec<(Place, i64)>,
    pub constant: i128,
}

impl Sum {
    /// `None` if a number of the product is past 64 bits.
    pub fn times(self, factor: i128) -> Option<Sum> {
        let scale = |number: i128| i64::try_from(number.checked_mul(factor)?).ok();
        let terms = self.terms.into_iter().map(|(place, weight)| Some((place, scale(weight.into())?)));
        Some(Sum { terms: terms.collect::<Option<_>>()?, constant: scale(self.constant)?.into() })
    }

    /// Compares the sum with zero.
    pub fn compare(&self, comparison: Comparison) -> Goal {
        let at_least = |bound: i128| Goal::linear(self.terms.iter().copied(), bound - self.constant);
        match comparison {
            Comparison::AtMost => !at_least(1),
            Comparison::Below => !at_least(0),
            Comparison::AtLeast => at_least(0),
            Comparison::Above => at_least(1),
            Comparison::Equal => Goal::all([at_least(0), !at_least(1)]),
            Comparison::Unequal => !self.compare(Comparison::Equal),
        }
    }
}

/// `p=1,q=2`. A name is all that stands before its `=`, so it may hold spaces and commas.
pub(super) fn read_tokens(net: &Net, source: &Source) -> Result<Vec<(Place, u64)>, Error> {
    let (mut tokens, mut seen) = (Vec::new(), HashSet::new());
    let mut rest = source.text.trim();
    while !rest.is_empty() {
        let (name, after) = rest.split_once('=').ok_or_else(|| source.error(rest, "expected PLACE=COUNT"))?;
        let (count, after) = after.split_once(',').unwrap_or((after, ""));
        let (name, count) = (name.trim(), count.trim());
        let braced = name.strip_prefix('{').and_then(|inner| inner.strip_suffix('}'));
        let place = net.find_place(name).or_else(|error| braced.map_or(Err(error), |inner| net.find_place(inner)));
        let place = place.map_err(|error| source.locate(name, error))?;
        if !seen.insert(place) {
            return Err(source.error(name, format!("the place {} is given twice", quoted(name))));
        }
        tokens.push((place, parse_count(count).map_err(|error| source.locate(count, error))?));
        rest = after.trim();
    }
    Ok(tokens)
}

pub(super) fn read_goal(net: &Net, source: &Source) -> Result<Goal, Error> {
    let stop = Stop::default();
    let mut parser = Parser { net, scanner: Scanner::new(source, &[], &stop) };
    let goal = parser.disjunction(0)?;
    if !parser.scanner.at_end() {
        return Err(parser.scanner.expected("`&`, `|` or the end"));
    }
    goal.condition(net)?;
    Ok(goal)
}

fn in_name(letter: char) -> bool {
    letter.is_alphanumeric() || "_.$#'[]".contains(letter)
}

struct Parser<'a> {
    net: &'a Net,
    scanner: Scanner<'a>,
}

impl<'a> Parser<'a> {
    fn disjunction(&mut self, depth: usize) -> Result<Goal, Error> {
        let mut alternatives = Vec::new();
        loop {
            let mut parts = vec![self.operand(depth)?];
            while self.scanner.eat("&&") || self.scanner.eat("&") || self.scanner.eat(",") {
                parts.push(self.operand(depth)?);
            }
            alternatives.push(Goal::all(parts));
            if !(self.scanner.eat("||") || self.scanner.eat("|")) {
                return Ok(Goal::any(alternatives));
            }
        }
    }

    fn operand(&mut self, depth: usize) -> Result<Goal, Error> {
        if depth > limits::NESTING {
            let error = limits::exceeded("the nesting of a goal", limits::NESTING);
            return Err(self.scanner.source.locate(self.scanner.rest(), error));
        }
        if self.scanner.eat("!") {
            return Ok(!self.operand(depth + 1)?);
        }
        if self.scanner.eat("(") {
            let goal = self.disjunction(depth + 1)?;
            return self.scanner.expect(")").map(|()| goal);
        }
        let before = self.scanner.clone();
        match self.scanner.word(in_name) {
            "fireable" if self.scanner.eat("(") => self.fireable(),
            // A place may be called like a keyword.
            "deadlock" if self.scanner.rest().chars().next().is_none_or(|next| "&|,)".contains(next)) => {
                Ok(Goal::deadlock())
            }
            _ => {
                self.scanner = before;
                self.comparison()
            }
        }
    }

    fn fireable(&mut self) -> Result<Goal, Error> {
        let mut alternatives = Vec::new();
        while alternatives.is_empty() || self.scanner.eat(",") {
            let name = self.name("a transition")?;
            let transition = self.net.find_transition(name).map_err(|error| self.scanner.source.locate(name, error))?;
            alternatives.push(Goal::fireable(transition));
        }
        self.scanner.expect(")").map(|()| Goal::any(alternatives))
    }

    fn comparison(&mut self) -> Result<Goal, Error> {
        let mut difference = Sum::default();
        self.side(1, &mut difference)?;
        let Some(&(_, comparison)) = COMPARISONS.iter().find(|entry| self.scanner.eat(entry.0)) else {
            return Err(self.scanner.expected("a comparison such as `>=`"));
        };
        self.side(-1, &mut difference)?;
        Ok(difference.compare(comparison))
    }

    fn side(&mut self, sign: i64, sum: &mut Sum) -> Result<(), Error> {
        let mut factor = if self.scanner.eat("-") { -sign } else { sign };
        loop {
            let word = self.scanner.peek(in_name);
            let is_number = !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit());
            if is_number {
                factor *= self.scanner.count()? as i64;
            }
            if !is_number || self.scanner.eat("*") || self.scanner.rest().starts_with(|c| in_name(c) || c == '"') {
                let name = self.name("a place or a number")?;
                let place = self.net.find_place(name).map_err(|error| self.scanner.source.locate(name, error))?;
                sum.terms.push((place, factor));
            } else {
                sum.constant += i128::from(factor);
            }
            factor = match () {
                () if self.scanner.eat("+") => sign,
                () if self.scanner.eat("-") => -sign,
                () => return Ok(()),
            };
        }
    }

    fn name(&mut self, what: &str) -> Result<&'a str, Error> {
        let Some(inside) = self.scanner.rest().strip_prefix('"') else { return self.scanner.name(what, in_name) };
        let length = inside.find('"').ok_or_else(|| self.scanner.source.error(inside, "the quote is never closed"))?;
        self.scanner.take(length + 2);
        Ok(&inside[..length])
    }
}
