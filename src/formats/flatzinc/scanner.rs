//! The words of FlatZinc.

use crate::model::finite::INFINITE;
use crate::model::{Error, limits, quoted};
use crate::text::Source;

pub(super) enum Number {
    Int(i64),
    Float(f64),
}

/// Always rests at the start of a word, past blanks and comments.
pub(super) struct Scanner<'a> {
    pub source: &'a Source,
    at: usize,
}

fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

impl<'a> Scanner<'a> {
    pub fn new(source: &'a Source) -> Scanner<'a> {
        let mut scanner = Scanner { source, at: 0 };
        scanner.advance(0);
        scanner
    }

    #[inline]
    fn rest(&self) -> &'a [u8] {
        &self.source.text.as_bytes()[self.at..]
    }

    #[inline]
    pub fn peek(&self) -> Option<u8> {
        self.rest().first().copied()
    }

    #[inline]
    fn advance(&mut self, bytes: usize) {
        self.at += bytes;
        loop {
            self.at += match self.rest() {
                [b' ' | b'\n' | b'\t', ..] => 1,
                rest @ [b'%', ..] => rest.iter().position(|&byte| byte == b'\n').unwrap_or(rest.len()),
                [b'/', b'*', rest @ ..] => match rest.windows(2).position(|pair| pair == b"*/") {
                    Some(length) => length + 4,
                    None => return,
                },
                _ => return,
            };
        }
    }

    #[inline]
    fn take(&mut self, bytes: usize) -> &'a str {
        let word = &self.source.text[self.at..self.at + bytes];
        self.advance(bytes);
        word
    }

    /// The next name or character, to point at.
    pub fn here(&self) -> &'a str {
        let rest = &self.source.text[self.at..];
        let Some(first) = rest.chars().next() else { return self.source.end() };
        &rest[..rest.bytes().take_while(|&byte| is_name_byte(byte)).count().max(first.len_utf8())]
    }

    pub fn expected(&self, what: &str) -> Error {
        let found = if self.peek().is_some() { quoted(self.here()) } else { "the end of the file".into() };
        self.source.error(self.here(), format!("expected {what}, found {found}"))
    }

    /// Passes a sign such as `::`, if it comes next.
    #[inline]
    pub fn accept(&mut self, sign: &str) -> bool {
        let found = self.rest().starts_with(sign.as_bytes());
        if found {
            self.advance(sign.len());
        }
        found
    }

    #[inline]
    pub fn expect(&mut self, sign: &str) -> Result<(), Error> {
        if self.accept(sign) { Ok(()) } else { Err(self.expected(&format!("`{sign}`"))) }
    }

    pub fn accept_keyword(&mut self, keyword: &str) -> bool {
        !self.rest().get(keyword.len()).is_some_and(|&byte| is_name_byte(byte)) && self.accept(keyword)
    }

    pub fn expect_keyword(&mut self, keyword: &str) -> Result<(), Error> {
        if self.accept_keyword(keyword) { Ok(()) } else { Err(self.expected(&format!("`{keyword}`"))) }
    }

    pub fn name(&mut self) -> Result<&'a str, Error> {
        match self.peek() {
            Some(b'\'') => self.quotation(),
            Some(first) if first.is_ascii_alphabetic() || first == b'_' => {
                Ok(self.take(self.rest().iter().take_while(|&&byte| is_name_byte(byte)).count()))
            }
            _ => Err(self.expected("a name")),
        }
    }

    /// A string or a quoted name, with its quotes.
    pub fn quotation(&mut self) -> Result<&'a str, Error> {
        let (rest, mut length) = (self.rest(), 1);
        loop {
            match rest.get(length) {
                None | Some(b'\n') => {
                    return Err(self.source.error(self.here(), "this quote is not closed on its line"));
                }
                Some(b'\\') => length += 2,
                Some(&byte) if byte == rest[0] => return Ok(self.take(length + 1)),
                Some(_) => length += 1,
            }
        }
    }

    /// Passes all up to the next `;`.
    pub fn skip_item(&mut self) {
        while self.peek().is_some_and(|byte| byte != b';') {
            self.advance(self.here().len());
        }
    }

    pub fn too_large(&self, at: &str) -> Error {
        self.source.locate(at, limits::exceeded("the magnitude of an integer", INFINITE - 1))
    }

    pub fn number(&mut self) -> Result<Number, Error> {
        let rest = self.rest();
        let sign = usize::from(matches!(rest, [b'-' | b'+', ..]));
        let radix = match rest[sign..] {
            [b'0', b'x', ..] => 16,
            [b'0', b'o', ..] => 8,
            _ => 10,
        };
        let (mut end, mut is_float) = (sign, false);
        loop {
            match rest[end..] {
                [b'.', b'0'..=b'9', ..] | [b'e' | b'E', b'-' | b'+' | b'0'..=b'9', ..] if radix == 10 => {
                    (end, is_float) = (end + 2, true);
                }
                [byte, ..] if is_name_byte(byte) => end += 1,
                _ => break,
            }
        }
        let word = self.take(end);
        let negative = word.starts_with('-');
        if is_float {
            return self.source.number(word).map(Number::Float);
        }
        let digits = &word[sign + if radix == 10 { 0 } else { 2 }..];
        let magnitude = match i64::from_str_radix(digits, radix) {
            Ok(magnitude) => magnitude,
            Err(_) if digits == "infinity" => {
                return Ok(Number::Float(if negative { f64::NEG_INFINITY } else { f64::INFINITY }));
            }
            Err(error) if *error.kind() == std::num::IntErrorKind::PosOverflow => {
                return Err(self.too_large(word));
            }
            Err(_) => return Err(self.source.error(word, format!("{} is not a number", quoted(word)))),
        };
        Ok(Number::Int(if negative { -magnitude } else { magnitude }))
    }
}
