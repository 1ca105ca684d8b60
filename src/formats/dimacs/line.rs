//! The words of one `.hcnf` statement.

use std::borrow::Cow;

use crate::model::{Error, Lit, Model, Sense, quoted};
use crate::text::{Source, number_length};

pub(super) fn starts_name(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte == b'_' || !byte.is_ascii()
}

pub(super) fn continues_name(byte: u8) -> bool {
    byte > b' ' && !matches!(byte, b'+' | b'-' | b'*' | b'/' | b'^' | b'<' | b'>' | b'=' | b'"' | 0x7f)
}

pub(super) struct Line<'a> {
    source: &'a Source,
    pub text: &'a str,
    /// What is left to read. It never starts with white space.
    rest: &'a str,
}

impl<'a> Line<'a> {
    pub fn new(source: &'a Source, text: &'a str) -> Line<'a> {
        Line { source, text, rest: text.trim_ascii_start() }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest.trim_ascii_start();
        taken
    }

    fn length_while(&self, keep: impl Fn(u8) -> bool) -> usize {
        self.rest.bytes().take_while(|&byte| keep(byte)).count()
    }

    fn next_word(&self) -> &'a str {
        &self.rest[..self.length_while(|byte| !byte.is_ascii_whitespace())]
    }

    pub fn word(&mut self) -> &'a str {
        self.take(self.next_word().len())
    }

    pub fn expected(&self, what: &str) -> Error {
        let word = self.next_word();
        let found = if word.is_empty() { "the end of the line".into() } else { quoted(word) };
        self.source.error(word, format!("expected {what}, found {found}"))
    }

    pub fn is_done(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn is_at_end_of_item(&self) -> bool {
        self.is_done() || self.rest.starts_with('|')
    }

    pub fn is_at_digit(&self) -> bool {
        self.rest.starts_with(|letter: char| letter.is_ascii_digit())
    }

    pub fn is_at_variable(&self) -> bool {
        self.rest.bytes().next().is_some_and(|byte| starts_name(byte) || byte == b'@' || byte == b'"')
    }

    pub fn eat(&mut self, symbol: u8) -> bool {
        self.rest.as_bytes().first() == Some(&symbol) && !self.take(1).is_empty()
    }

    pub fn keyword(&mut self, keyword: &str) -> Result<(), Error> {
        if !self.next_word().eq_ignore_ascii_case(keyword) {
            return Err(self.expected(&quoted(keyword)));
        }
        self.word();
        Ok(())
    }

    /// The product of a run of signs.
    pub fn signs(&mut self) -> Option<f64> {
        let mut product = None;
        loop {
            let sign = if self.eat(b'+') {
                1.0
            } else if self.eat(b'-') {
                -1.0
            } else {
                return product;
            };
            product = Some(product.unwrap_or(1.0) * sign);
        }
    }

    fn decimal(&mut self) -> Result<Option<f64>, Error> {
        match number_length(self.rest) {
            0 => Ok(None),
            length if self.rest[length..].starts_with([',', '.']) => self.source.number(self.word()).map(Some),
            length => self.source.number(self.take(length)).map(Some),
        }
    }

    /// An unsigned decimal or fraction, if one is next.
    pub fn coefficient(&mut self) -> Result<Option<f64>, Error> {
        let Some(value) = self.decimal()? else { return Ok(None) };
        if !self.eat(b'/') {
            return Ok(Some(value));
        }
        let place = self.next_word();
        let divisor = self.decimal()?.filter(|&divisor| divisor != 0.0);
        divisor
            .map(|d| Some(self.source.numerals.divide(value, d)))
            .ok_or_else(|| self.source.error(place, "expected a divisor other than 0"))
    }

    /// A signed number, which may be infinite.
    pub fn bound(&mut self) -> Result<f64, Error> {
        let sign = self.signs().unwrap_or(1.0);
        Ok(sign * self.coefficient()?.map_or_else(|| self.source.number(self.word()), Ok)?)
    }

    pub fn count(&mut self) -> Result<usize, Error> {
        let length = self.length_while(|byte| byte.is_ascii_digit());
        let count = self.rest[..length].parse().ok().filter(|_| number_length(self.rest) == length);
        count.ok_or_else(|| self.expected("a whole number")).inspect(|_| _ = self.take(length))
    }

    pub fn boolean(&mut self, model: &Model) -> Result<Lit, Error> {
        let (place, number) = (self.next_word(), self.count()?);
        i64::try_from(number).ok().and_then(|number| model.literal(number)).ok_or_else(|| {
            self.source.error(place, format!("there is no Boolean {number}: the header counts {}", model.booleans))
        })
    }

    pub fn literal(&mut self, model: &Model) -> Result<Lit, Error> {
        let negated = self.signs() == Some(-1.0);
        self.boolean(model).map(|lit| if negated { !lit } else { lit })
    }

    /// Literals up to their 0.
    pub fn literals(&mut self, model: &Model) -> Result<Vec<Lit>, Error> {
        let mut literals = Vec::new();
        while self.next_word() != "0" {
            if self.is_done() {
                return Err(self.expected("a literal or 0"));
            }
            literals.push(self.literal(model)?);
        }
        self.word();
        Ok(literals)
    }

    /// A bare or quoted name, and the text that spells it. In quotes, `""` stands for one quote.
    pub fn name(&mut self) -> Result<(Cow<'a, str>, &'a str), Error> {
        if self.rest.bytes().next().is_some_and(starts_name) {
            let name = self.take(self.length_while(continues_name));
            return Ok((name.into(), name));
        }
        let mut length = 0;
        while let Some(inside) = self.rest[length..].strip_prefix('"') {
            length += 2 + inside.find('"').ok_or_else(|| self.source.error(self.rest, "the quote is not closed"))?;
        }
        if length <= 2 {
            return Err(self.expected("a variable"));
        }
        let spelt = self.take(length);
        Ok((spelt[1..length - 1].replace("\"\"", "\"").into(), spelt))
    }

    pub fn relation(&mut self) -> Result<Sense, Error> {
        let length = self.length_while(|byte| matches!(byte, b'<' | b'>' | b'='));
        let sense = match &self.rest[..length] {
            "<=" => Sense::AtMost,
            ">=" => Sense::AtLeast,
            "=" | "==" => Sense::Equal,
            "<" => Sense::Below,
            ">" => Sense::Above,
            _ => return Err(self.expected("`+`, `-` or a relation")),
        };
        self.take(length);
        Ok(sense)
    }
}
