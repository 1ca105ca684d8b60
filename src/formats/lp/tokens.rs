//! The tokens of an LP file. A keyword opens a section only at the start of a line.

use super::keywords::{Section, can_open, rows_from, section_at};
use crate::text::number_length;

pub(super) fn continues_name(byte: u8) -> bool {
    byte > b' ' && !matches!(byte, b'+' | b'-' | b'*' | b'^' | b'<' | b'>' | b'=' | b':' | b'[' | b']' | b'\\')
}

/// Brackets that close inside a name belong to it, as in `x[1,-2]`.
pub(super) fn name_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let mut end = 0;
    loop {
        end += bytes[end..].iter().take_while(|&&byte| continues_name(byte)).count();
        let inside = |(_, byte): &(usize, &u8)| **byte > b' ' && **byte != b'[';
        let closing = bytes.iter().enumerate().skip(end + 1).take_while(inside).find(|(_, byte)| **byte == b']');
        match bytes.get(end).filter(|&&byte| byte == b'[').and(closing) {
            Some((at, _)) => end = at + 1,
            None => return end,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Section(Section),
    /// A name and its colon.
    Label,
    Name,
    Number,
    AtMost,
    AtLeast,
    Equal,
    /// `->`, `<-` or `<->`.
    Arrow,
    Symbol(u8),
    Finish,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub starts_line: bool,
}

#[derive(Clone)]
pub(super) struct Tokens<'a> {
    rest: &'a str,
    pub next: Token<'a>,
    /// Whether a name may be a keyword: not before the first section, where `max:` is no label.
    in_body: bool,
    /// The length of the text from the keyword that ends the objective, if there is one.
    rows_from: Option<usize>,
    /// The kind of the token before `next`.
    previous: Kind,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Tokens<'a> {
        let next = Token { kind: Kind::Finish, text: &text[..0], starts_line: true };
        let mut tokens =
            Tokens { rest: text, next, in_body: false, rows_from: rows_from(text), previous: Kind::Finish };
        tokens.advance();
        tokens.in_body = true;
        tokens
    }

    /// Returns the next token, and scans the one after it.
    pub fn advance(&mut self) -> Token<'a> {
        let starts_line = self.skip_blanks() || !self.in_body;
        let (kind, length, skipped) = self.scan(starts_line);
        let token = Token { kind, text: &self.rest[..length], starts_line };
        self.rest = &self.rest[length + skipped..];
        self.previous = self.next.kind;
        std::mem::replace(&mut self.next, token)
    }

    /// Whether no token follows `next`.
    pub fn is_at_last(&self) -> bool {
        let mut ahead = self.clone();
        ahead.advance();
        ahead.next.kind == Kind::Finish
    }

    /// Whether a line ended.
    fn skip_blanks(&mut self) -> bool {
        let (bytes, mut at, mut crossed) = (self.rest.as_bytes(), 0, false);
        loop {
            match bytes.get(at) {
                Some(b'\n') => crossed = true,
                Some(b'\\') => at += bytes[at..].iter().take_while(|&&byte| byte != b'\n').count() - 1,
                Some(..=b' ') => {}
                _ => break,
            }
            at += 1;
        }
        self.rest = &self.rest[at..];
        crossed
    }

    /// The kind and length of the next token, and the length of a colon after it.
    fn scan(&self, starts_line: bool) -> (Kind, usize, usize) {
        let (kind, length) = match *self.rest.as_bytes() {
            [] => (Kind::Finish, 0),
            [b'<', b'-', b'>', ..] => (Kind::Arrow, 3),
            [b'-', b'>', ..] | [b'<', b'-', b' ', ..] => (Kind::Arrow, 2),
            // Elsewhere, `<-5` is a relation and a sign.
            [b'<', b'-', ..] if (self.previous, self.next.kind) == (Kind::Equal, Kind::Number) => (Kind::Arrow, 2),
            [b'<', b'=', ..] | [b'=', b'<', ..] => (Kind::AtMost, 2),
            [b'>', b'=', ..] | [b'=', b'>', ..] => (Kind::AtLeast, 2),
            [b'=', b'=', ..] => (Kind::Equal, 2),
            [b'<', ..] => (Kind::AtMost, 1),
            [b'>', ..] => (Kind::AtLeast, 1),
            [b'=', ..] => (Kind::Equal, 1),
            [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
                let length = number_length(self.rest);
                match self.rest.as_bytes().get(length) {
                    // The whole word, so that a decimal comma is reported as one.
                    Some(b',' | b'.') => (Kind::Number, length + name_length(&self.rest[length..])),
                    _ if starts_line && self.rest[name_length(self.rest)..].starts_with(':') => return self.word(true),
                    _ => (Kind::Number, length),
                }
            }
            [byte, ..] if !continues_name(byte) || byte == b'/' || byte == b';' => (Kind::Symbol(byte), 1),
            _ => return self.word(starts_line),
        };
        (kind, length, 0)
    }

    fn word(&self, starts_line: bool) -> (Kind, usize, usize) {
        let length = name_length(self.rest);
        let after = self.rest[length..].trim_start_matches([' ', '\t']);
        let colon = if after.starts_with(':') { self.rest.len() - after.len() - length + 1 } else { 0 };
        if let Some((section, keyword)) = starts_line.then(|| section_at(self.rest)).flatten()
            && (keyword != length || self.is_keyword(section, after))
        {
            return (Kind::Section(section), keyword, if keyword == length { colon } else { 0 });
        }
        (if colon > 0 { Kind::Label } else { Kind::Name }, length, colon)
    }

    /// Whether the grammar allows a keyword of one word here, with `after` it. If not, it is a name.
    fn is_keyword(&self, section: Section, after: &str) -> bool {
        match self.next.kind {
            _ if !self.in_body => true,
            Kind::Symbol(b'+' | b'-' | b'*' | b'[') | Kind::AtMost | Kind::AtLeast | Kind::Equal | Kind::Arrow => false,
            _ if self.rows_from == Some(self.rest.len()) => true,
            // The objective may be empty or end in a constant, but the rows come next.
            Kind::Section(_) | Kind::Label | Kind::Number
                if self.rows_from.is_some_and(|rows| rows < self.rest.len()) =>
            {
                false
            }
            _ => can_open(section, after),
        }
    }
}
