//! The OPB format of the pseudo-Boolean competitions, with products of literals and numbers of any size.

use dashu_int::IBig;

use super::{Format, Pace, significant_lines, whole};
use crate::model::{Constraint, Error, ErrorKind, ExactCost, ExactRows, ExactSum, Lit, Model, Stop, quoted};
use crate::text::Source;

pub(super) const OPB: Format =
    Format { extensions: &["opb", "pbo"], recognises, read, write: None, numbered: true, competition: true };

fn recognises(text: &str) -> bool {
    let is_statement = |line: &str| {
        let rest = line.strip_prefix("min:").or(line.strip_prefix("max:")).unwrap_or(line);
        rest.contains('x') && rest.ends_with(';') && rest.bytes().all(|byte| b"0123456789+-~x*<>=; \t".contains(&byte))
    };
    declared(text, "#variable=").is_some() || significant_lines(text, '*').next().is_some_and(is_statement)
}

/// The word after `key` in the comment on the first line.
fn declared<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    let header = text.trim_start().strip_prefix('*')?.lines().next()?;
    header.split_once(key)?.1.split_ascii_whitespace().next()
}

struct Reader<'a> {
    source: &'a Source,
    /// The word at hand, which is empty at the end, and the text after it.
    word: &'a str,
    rest: &'a str,
    pace: Pace<'a>,
    model: Model,
    /// The Boolean that stands for `x0`, and whether that has been met.
    zero: usize,
    has_zero: bool,
}

/// Some files number their variables from 0. Then `x0` comes after the others, so that each of them keeps its number.
fn read(source: &Source, stop: &Stop) -> Result<Model, Error> {
    let count = declared(&source.text, "#variable=").map_or(Ok(0), |count| whole::count(source, count))?;
    let start = |zero| Reader {
        source,
        word: "",
        rest: &source.text,
        pace: Pace::new(stop),
        model: Model::new(),
        zero,
        has_zero: false,
    };
    let mut reader = start(0);
    let mut rows = reader.statements()?;
    if reader.has_zero {
        reader = start(reader.model.booleans.max(count.saturating_sub(1)));
        rows = reader.statements()?;
        reader.model.booleans = reader.zero;
        reader.model.named_boolean("x0");
    }
    let mut model = reader.model;
    model.booleans = model.booleans.max(count);
    let count = declared(&source.text, "#constraint=");
    if count.is_some() || model.exact_cost.is_none() {
        whole::compare_counts(source, count, rows.len(), "constraints")?;
    }
    model.constraints.push(Constraint::Exact(rows));
    Ok(model)
}

impl<'a> Reader<'a> {
    fn statements(&mut self) -> Result<ExactRows, Error> {
        let mut rows = ExactRows::default();
        self.advance();
        while !self.word.is_empty() {
            match self.word {
                "min:" | "max:" => self.objective()?,
                "soft:" | "[" => {
                    let refusal = Error::new(ErrorKind::Unsupported, "soft constraints (the WBO format) are not read");
                    return Err(self.source.locate(self.word, refusal));
                }
                _ => self.constraint(&mut rows)?,
            }
            if self.word != ";" {
                return Err(self.expected("`;`"));
            }
            self.advance();
        }
        Ok(rows)
    }

    /// Moves on, and returns the word that was at hand. A `*` starts a comment, except in the middle of a term.
    fn advance(&mut self) -> &'a str {
        let in_term = self.word.ends_with(|letter: char| letter.is_ascii_digit());
        let mut rest = self.rest.trim_start_matches([' ', '\t']);
        rest = rest.strip_prefix('*').filter(|_| in_term).unwrap_or(rest).trim_ascii_start();
        while rest.starts_with('*') {
            rest = rest[rest.find('\n').unwrap_or(rest.len())..].trim_ascii_start();
        }
        let tail = |continues: fn(u8) -> bool| 1 + rest.bytes().skip(1).take_while(|&byte| continues(byte)).count();
        let length = match rest.bytes().next() {
            None => 0,
            Some(b'<' | b'>' | b'=' | b'!') => tail(|byte| byte == b'='),
            Some(b'+' | b'-' | b'0'..=b'9') => {
                tail(|byte| byte != b'x' && (byte.is_ascii_alphanumeric() || byte == b'.'))
            }
            Some(b'x') => tail(|byte| byte != b'x' && (byte.is_ascii_alphanumeric() || b"_.".contains(&byte))),
            Some(byte) if byte.is_ascii_punctuation() => 1,
            _ => match ["min:", "max:", "soft:"].iter().find(|keyword| rest.starts_with(**keyword)) {
                Some(keyword) => keyword.len(),
                None => tail(|byte| !byte.is_ascii_whitespace()),
            },
        };
        let (word, rest) = rest.split_at(length);
        self.rest = rest;
        std::mem::replace(&mut self.word, if word.is_empty() { self.source.end() } else { word })
    }

    fn expected(&self, what: &str) -> Error {
        let found = if self.word.is_empty() { "the end of the file".into() } else { quoted(self.word) };
        self.source.error(self.word, format!("expected {what}, found {found}"))
    }

    fn is_at_literal(&self) -> bool {
        self.word.starts_with(['x', '~'])
    }

    /// A number whose sign may stand apart. The digits of a coefficient may be missing.
    fn number(&mut self, is_coefficient: bool) -> Result<IBig, Error> {
        let sign = if self.word == "-" { -1 } else { 1 };
        if matches!(self.word, "+" | "-") {
            self.advance();
        }
        if self.is_at_literal() && is_coefficient {
            return Ok(sign.into());
        }
        let word = self.advance();
        Ok(whole::integer(self.source, word, if is_coefficient { "a coefficient" } else { "the right side" })? * sign)
    }

    fn literal(&mut self) -> Result<Lit, Error> {
        let positive = self.word != "~";
        if !positive {
            self.advance();
        }
        let digits = self.word.strip_prefix('x').ok_or_else(|| self.expected("a variable such as `x1`"))?;
        self.advance();
        if digits == "0" {
            self.has_zero = true;
            return Ok(Lit::new(self.zero, positive));
        }
        whole::literal(self.source, digits, positive, &mut self.model)
    }

    fn terms(&mut self, sum: &mut ExactSum) -> Result<(), Error> {
        let mut factors = Vec::new();
        while self.is_at_literal() || self.word.starts_with(|c: char| c.is_ascii_digit() || c == '+' || c == '-') {
            let weight = self.number(true)?;
            // A constant is allowed only at the end, so that a lost variable does not pass for one.
            while self.is_at_literal() || factors.is_empty() && !self.word.starts_with([';', '<', '>', '=']) {
                self.pace.tick()?;
                factors.push(self.literal()?);
            }
            sum.push(weight, factors.drain(..));
        }
        Ok(())
    }

    fn objective(&mut self) -> Result<(), Error> {
        if self.model.exact_cost.is_some() {
            return Err(self.source.error(self.word, "a second objective"));
        }
        let mut cost = ExactCost { maximise: self.advance() == "max:", sum: ExactSum::default() };
        self.terms(&mut cost.sum)?;
        self.model.exact_cost = Some(cost);
        Ok(())
    }

    fn constraint(&mut self, rows: &mut ExactRows) -> Result<(), Error> {
        self.pace.tick()?;
        self.terms(&mut rows.terms)?;
        let (below, above) = match self.word {
            ">=" => (Some(0), None),
            ">" => (Some(1), None),
            "<=" => (None, Some(0)),
            "<" => (None, Some(-1)),
            "=" | "==" => (Some(0), Some(0)),
            _ => return Err(self.expected("a term such as `+2 x1`, or `>=`, `<=` or `=`")),
        };
        self.advance();
        let side = self.number(false)?;
        rows.end_row(below.map(|shift: i8| &side + shift), above.map(|shift: i8| &side + shift));
        Ok(())
    }
}
