//! The sections of an LP file.

use super::keywords::{Section, Style, after};
use super::tokens::{Kind, Token, Tokens};
use crate::formats::Pace;
use crate::formats::program::{Column, Indicator, Line, Program, SEVERAL_OBJECTIVES, Set, unsupported, widen};
use crate::model::{Atom, Error, Expr, Model, Stop, quoted};
use crate::text::Source;

/// Where a sum ends. Rows need no separator, so a right side ends with its line.
#[derive(Clone, Copy, PartialEq)]
enum Extent {
    Open,
    Line,
    /// With its line if it is a constant by then: the middle of `2 <= x + y <= 5` may go on.
    LineIfConstant,
}

struct Reader<'a> {
    source: &'a Source,
    tokens: Tokens<'a>,
    program: Program<'a>,
    pace: Pace<'a>,
    /// The first word that could be read both as a keyword and as a variable, and how it was read.
    doubt: Option<(&'a str, &'static str)>,
    /// The first bound that is at odds with an earlier one, and what it does.
    second_bound: Option<(&'a str, &'static str)>,
}

pub(super) fn read(source: &Source, stop: &Stop) -> Result<Model, Error> {
    let tokens = Tokens::new(&source.text);
    let mut reader =
        Reader { source, tokens, program: Program::default(), pace: Pace::new(stop), doubt: None, second_bound: None };
    let binaries = reader.objective().and_then(|()| reader.sections());
    // It may also explain an error.
    if let Some((word, reading)) = reader.doubt {
        source
            .warn(word, format!("{} is both a keyword and a variable; here it is read as the {reading}", quoted(word)));
    }
    let binaries = binaries?;
    if let Some((place, effect)) = reader.second_bound {
        source.warn(place, format!("this bound {effect}; readers differ on that"));
    }
    for binary in binaries {
        let column = &mut reader.program.columns[binary as usize];
        let (lower, upper) = column.bounds();
        (column.integer, column.lower, column.upper) = (true, Some(lower.max(0.0)), Some(upper.min(1.0)));
    }
    if let Some(column) = reader.program.columns.iter().find(|c| c.lower.is_none() && c.bounds().1 < 0.0) {
        source.warn(column.name, "this variable has a negative upper bound, but keeps the default lower bound of 0");
    }
    reader.program.finish(source, stop)
}

fn is_infinity(token: Token<'_>) -> bool {
    token.kind == Kind::Name && ["inf", "infinity"].iter().any(|word| token.text.eq_ignore_ascii_case(word))
}

impl<'a> Reader<'a> {
    /// All that follows the objective. Returns the binaries.
    fn sections(&mut self) -> Result<Vec<u32>, Error> {
        let (source, mut binaries) = (self.source, Vec::new());
        loop {
            let Token { kind, text: keyword, .. } = self.tokens.next;
            let section = match kind {
                Kind::Section(Section::End) => break,
                Kind::Section(Section::Minimise | Section::Maximise) => {
                    return Err(unsupported(source, keyword, SEVERAL_OBJECTIVES));
                }
                Kind::Section(Section::Unsupported(what)) => return Err(unsupported(source, keyword, what)),
                Kind::Section(section) => section,
                Kind::Finish => {
                    return Err(source.error(source.end(), "the file ends without `End`, so it may be cut off"));
                }
                _ => return Err(self.expected("`+`, `-` or a section such as `Subject To`")),
            };
            self.tokens.advance();
            if section == Section::LazyConstraints {
                self.skip_level();
            }
            while self.continues(section, keyword) {
                self.pace.tick()?;
                match section {
                    Section::Constraints | Section::LazyConstraints => self.constraint()?,
                    Section::Bounds => self.bound()?,
                    Section::Sets => self.set()?,
                    Section::Binaries => binaries.push(self.variable()?),
                    Section::Integers => self.column()?.integer = true,
                    _ => self.column()?.semi_continuous = true,
                }
            }
        }
        self.tokens.advance();
        if self.tokens.next.kind != Kind::Finish {
            return Err(self.expected("nothing after `End`"));
        }
        Ok(binaries)
    }

    /// How eagerly lazy rows are to be added may follow their keyword. They hold at every level.
    fn skip_level(&mut self) {
        let mut ahead = self.tokens.clone();
        let level = ahead.advance();
        if level.kind == Kind::Number && !level.starts_line && ahead.next.starts_line {
            self.tokens = ahead;
        }
    }

    /// Whether the `current` section, which `header` opened, goes on. A keyword that is also the name of a variable
    /// ends it only if that section could come next, and the word is set like the header.
    fn continues(&mut self, current: Section, header: &str) -> bool {
        let Token { kind, text: word, .. } = self.tokens.next;
        let Kind::Section(section) = kind else { return kind != Kind::Finish };
        if self.program.find(word).is_none() {
            return false;
        }
        let style = |word| Style::at(&self.source.text, self.source.offset(word));
        let is_keyword = match section {
            Section::End if self.tokens.is_at_last() && style(word) == style(header) => return false,
            Section::End => self.tokens.is_at_last(),
            Section::Minimise | Section::Maximise | Section::Constraints => false,
            _ => section != current && style(word) == style(header),
        };
        self.doubt.get_or_insert((word, if is_keyword { "keyword" } else { "variable" }));
        if !is_keyword {
            self.tokens.next.kind = Kind::Name;
        }
        !is_keyword
    }

    fn expected(&self, what: &str) -> Error {
        let Token { kind, text, .. } = self.tokens.next;
        match kind {
            Kind::Finish => self.source.error(self.source.end(), format!("expected {what}, but the file ends")),
            Kind::Symbol(b';' | b'/') => {
                let hint = "this reader takes the LP format of CPLEX, not that of lp_solve";
                self.source.error(text, format!("expected {what}, found {}; {hint}", quoted(text)))
            }
            _ => self.source.error(text, format!("expected {what}, found {}", quoted(text))),
        }
    }

    fn take(&mut self, kind: Kind) -> Option<&'a str> {
        (self.tokens.next.kind == kind).then(|| self.tokens.advance().text)
    }

    fn eat(&mut self, symbol: u8) -> bool {
        self.take(Kind::Symbol(symbol)).is_some()
    }

    fn variable(&mut self) -> Result<u32, Error> {
        let name = self.take(Kind::Name).ok_or_else(|| self.expected("a variable"))?;
        if name.ends_with(';') && self.program.find(name).is_none() && self.tokens.next.starts_line {
            let message = "a line ends in `;`: this reader takes the LP format of CPLEX, not that of lp_solve";
            return Err(self.source.error(name, message));
        }
        Ok(self.program.column(name))
    }

    fn column(&mut self) -> Result<&mut Column<'a>, Error> {
        self.variable().map(|index| &mut self.program.columns[index as usize])
    }

    fn signs(&mut self) -> Option<f64> {
        let mut product = None;
        while let Kind::Symbol(sign @ (b'+' | b'-')) = self.tokens.next.kind {
            self.tokens.advance();
            product = Some(product.unwrap_or(1.0) * if sign == b'-' { -1.0 } else { 1.0 });
        }
        product
    }

    fn number(&mut self) -> Result<Option<f64>, Error> {
        let is_number = self.tokens.next.kind == Kind::Number || is_infinity(self.tokens.next);
        is_number.then(|| self.source.number(self.tokens.advance().text)).transpose()
    }

    fn signed_number(&mut self) -> Result<f64, Error> {
        Ok(self.signs().unwrap_or(1.0) * self.number()?.ok_or_else(|| self.expected("a number"))?)
    }

    fn relation(&mut self) -> Option<Kind> {
        matches!(self.tokens.next.kind, Kind::AtMost | Kind::AtLeast | Kind::Equal).then(|| self.tokens.advance().kind)
    }

    /// Reads terms, of which there may be none.
    fn sum(&mut self, extent: Extent) -> Result<Expr, Error> {
        let mut sum = Expr::default();
        if matches!(self.tokens.next.kind, Kind::Name | Kind::Number | Kind::Symbol(b'+' | b'-' | b'[')) {
            let mut sign = self.signs().or(Some(1.0));
            while let Some(factor) = sign {
                self.pace.tick()?;
                if self.eat(b'[') {
                    self.bracket(factor, &mut sum)?;
                } else {
                    self.term(factor, extent, &mut sum)?;
                }
                sign = if self.ends(extent, &sum) { None } else { self.signs() };
            }
        }
        Ok(sum)
    }

    fn ends(&self, extent: Extent, sum: &Expr) -> bool {
        self.tokens.next.starts_line
            && (extent == Extent::Line || extent == Extent::LineIfConstant && sum.degree() == 0)
    }

    fn term(&mut self, sign: f64, extent: Extent, sum: &mut Expr) -> Result<(), Error> {
        let coefficient = self.number()?;
        let weight = sign * coefficient.unwrap_or(1.0);
        if coefficient.is_some() && !self.eat(b'*') && (self.tokens.next.kind != Kind::Name || self.ends(extent, sum)) {
            sum.constant = self.source.numerals.add(sum.constant, weight);
            return Ok(());
        }
        let atom = Atom::Number(self.variable()?);
        if self.eat(b'*') {
            sum.products.push((atom, Atom::Number(self.variable()?), weight));
        } else if self.eat(b'^') {
            let exponent = self.tokens.next.text;
            if self.number()? != Some(2.0) {
                return Err(self.source.error(exponent, "the only power allowed is 2"));
            }
            sum.products.push((atom, atom, weight));
        } else {
            sum.terms.push((atom, weight));
        }
        Ok(())
    }

    /// The rest of `[ ... ]` or `[ ... ] / 2`.
    fn bracket(&mut self, factor: f64, sum: &mut Expr) -> Result<(), Error> {
        let (mut inner, mut first) = (Expr::default(), Some(1.0));
        while !self.eat(b']') {
            let sign = self.signs().or(first).ok_or_else(|| self.expected("`+`, `-` or `]`"))?;
            self.term(sign, Extent::Open, &mut inner)?;
            self.pace.tick()?;
            first = None;
        }
        let divisor = if self.eat(b'/') { self.signed_number()? } else { 1.0 };
        let (numerals, divisor) = (&self.source.numerals, factor * divisor);
        let constant = numerals.add(sum.constant, numerals.divide(inner.constant, divisor));
        sum.terms.extend(inner.terms.drain(..).map(|(atom, weight)| (atom, numerals.divide(weight, divisor))));
        sum.add_scaled(&inner, 1.0 / divisor);
        sum.constant = constant;
        Ok(())
    }

    fn objective(&mut self) -> Result<(), Error> {
        let Kind::Section(sense @ (Section::Minimise | Section::Maximise)) = self.tokens.next.kind else {
            return Err(self.expected("`Minimize` or `Maximize`"));
        };
        let place = self.tokens.advance().text;
        if after("multi-objective", &self.source.text[self.source.offset(self.tokens.next.text)..])
            .is_some_and(|rest| rest.lines().next().is_none_or(|rest| matches!(rest.trim(), "" | "s" | "S")))
        {
            return Err(unsupported(self.source, self.tokens.next.text, SEVERAL_OBJECTIVES));
        }
        self.take(Kind::Label);
        self.program.maximise = sense == Section::Maximise;
        self.program.objective = Some((place, self.sum(Extent::Open)?));
        Ok(())
    }

    fn constraint(&mut self) -> Result<(), Error> {
        let place = self.tokens.next.text;
        let name = self.take(Kind::Label).unwrap_or_default();
        let (mut expr, mut lower, mut upper) = self.comparison()?;
        let mut indicator = None;
        if let Some(arrow) = self.take(Kind::Arrow) {
            let column = match expr.terms[..] {
                [(Atom::Number(column), 1.0)]
                    if expr.degree() == 1 && lower == upper && [0.0, 1.0].contains(&lower) =>
                {
                    column
                }
                _ => return Err(self.source.error(arrow, "expected `NAME = 0` or `NAME = 1` before the arrow")),
            };
            let (enforces, forbids) = (arrow.ends_with('>'), arrow.starts_with('<'));
            indicator = Some(Indicator { place, column, value: lower == 1.0, enforces, forbids });
            (expr, lower, upper) = self.comparison()?;
        }
        self.program.rows.push(Line { name, place, expr, lower, upper, indicator });
        Ok(())
    }

    /// `SUM REL SUM` or `NUMBER REL SUM REL NUMBER`, as an expression and its two sides.
    fn comparison(&mut self) -> Result<(Expr, f64, f64), Error> {
        let mut left = self.sum(Extent::Open)?;
        let relation = self.relation().ok_or_else(|| self.expected("`+`, `-` or a relation"))?;
        if !matches!(self.tokens.next.kind, Kind::Name | Kind::Number | Kind::Symbol(b'+' | b'-' | b'[')) {
            return Err(self.expected("a right side"));
        }
        let mut right = self.sum(if left.degree() == 0 { Extent::LineIfConstant } else { Extent::Line })?;
        let place = self.tokens.next.text;
        if let Some(second) = self.relation() {
            if left.degree() > 0 || second != relation || second == Kind::Equal {
                return Err(self.source.error(place, "a second relation needs the form `NUMBER <= SUM <= NUMBER`"));
            }
            let (first, last) = (widen(left.constant), widen(self.signed_number()?));
            return Ok(if relation == Kind::AtMost { (right, first, last) } else { (right, last, first) });
        }
        let side =
            widen(self.source.numerals.add(std::mem::take(&mut right.constant), -std::mem::take(&mut left.constant)));
        left.add_scaled(&right, -1.0);
        let lower = if relation == Kind::AtMost { f64::NEG_INFINITY } else { side };
        Ok((left, lower, if relation == Kind::AtLeast { f64::INFINITY } else { side }))
    }

    fn bound(&mut self) -> Result<(), Error> {
        let mut before = None;
        if self.tokens.next.kind != Kind::Name || is_infinity(self.tokens.next) {
            before = Some((self.signed_number()?, self.relation().ok_or_else(|| self.expected("a relation"))?));
        }
        let (place, index) = (self.tokens.next.text, self.variable()?);
        let mut limits =
            Vec::from_iter(before.map(|(value, kind)| (value, kind != Kind::AtLeast, kind != Kind::AtMost)));
        if let Some(kind) = self.relation() {
            limits.push((self.signed_number()?, kind != Kind::AtMost, kind != Kind::AtLeast));
        } else if before.is_none() && self.tokens.next.text.eq_ignore_ascii_case("free") {
            self.tokens.advance();
            // CBC writes a variable with an upper bound alone as that bound and then `free`.
            if self.program.columns[index as usize].bounds().1.is_finite() {
                self.second_bound.get_or_insert((place, "keeps the upper bound that came before"));
            }
            limits = vec![(f64::NEG_INFINITY, true, false)];
        } else if before.is_none() {
            return Err(self.expected("a relation or `free`"));
        }
        let column = &mut self.program.columns[index as usize];
        for (value, is_lower, is_upper) in limits {
            let replaces = |old: Option<f64>| old.is_some_and(|old| old.is_finite() && old != value);
            if is_lower && replaces(column.lower) || is_upper && replaces(column.upper) {
                self.second_bound.get_or_insert((place, "replaces one that came before"));
            }
            column.lower = is_lower.then_some(widen(value)).or(column.lower);
            column.upper = is_upper.then_some(widen(value)).or(column.upper);
        }
        if column.lower == Some(f64::INFINITY) || column.upper == Some(f64::NEG_INFINITY) {
            return Err(self.source.error(place, "this bound is infinite on the wrong side"));
        }
        Ok(())
    }

    /// `[NAME:] S1:: x:1 y:2 ...`
    fn set(&mut self) -> Result<(), Error> {
        let place = self.tokens.next.text;
        let mut kind = self.take(Kind::Label).ok_or_else(|| self.expected("`S1::` or `S2::`"))?;
        kind = self.take(Kind::Label).unwrap_or(kind);
        let width = ["S1", "S2"].iter().position(|known| kind.eq_ignore_ascii_case(known)).filter(|_| self.eat(b':'));
        let width = 1 + width.ok_or_else(|| self.source.error(kind, "expected `S1::` or `S2::`"))?;
        let mut members = Vec::new();
        while self.tokens.next.kind == Kind::Label {
            let mut ahead = self.tokens.clone();
            ahead.advance();
            if matches!(ahead.next.kind, Kind::Label | Kind::Symbol(b':')) {
                break;
            }
            members.push((self.program.column(self.tokens.advance().text), self.signed_number()?));
            self.pace.tick()?;
        }
        self.program.sets.push(Set { place, width, members });
        Ok(())
    }
}
