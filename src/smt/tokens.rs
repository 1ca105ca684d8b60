//! The words of one command, and where commands end in a text that arrives in pieces.

use crate::model::{Error, ErrorKind, quoted};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    Open,
    Close,
    /// Without its bars, if it had any.
    Symbol(&'a str),
    Keyword(&'a str),
    Number(&'a str),
    /// With its quotes.
    Text(&'a str),
    End,
}

pub(super) struct Tokens<'a> {
    pub text: &'a str,
    /// Where the last token starts and ends.
    pub start: usize,
    pub end: usize,
}

pub(super) fn syntax(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Syntax, message)
}

pub(super) fn unsupported(what: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Unsupported, format!("{what} is not supported"))
}

fn ends_word(byte: u8) -> bool {
    byte <= b' ' || matches!(byte, b'(' | b')' | b'|' | b'"' | b';')
}

/// The standard allows no backslash in a symbol. Z3 writes one before a bar or a backslash, and the name keeps it.
fn is_escaped(before: &[u8]) -> bool {
    before.iter().rev().take_while(|&&byte| byte == b'\\').count() % 2 == 1
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Tokens<'a> {
        Tokens { text, start: 0, end: 0 }
    }

    fn find(&self, from: usize, wanted: impl Fn(u8) -> bool) -> usize {
        let rest = self.text.as_bytes().get(from..).unwrap_or_default();
        rest.iter().position(|&byte| wanted(byte)).map_or(self.text.len(), |place| from + place)
    }

    pub fn next(&mut self) -> Token<'a> {
        let bytes = self.text.as_bytes();
        self.start = self.find(self.end, |byte| byte > b' ');
        while bytes.get(self.start) == Some(&b';') {
            self.start = self.find(self.find(self.start, |byte| matches!(byte, b'\n' | b'\r')), |byte| byte > b' ');
        }
        let Some(&first) = bytes.get(self.start) else { return Token::End };
        self.end = self.start + 1;
        match first {
            b'(' => Token::Open,
            b')' => Token::Close,
            b'|' | b'"' => {
                let mut close = self.find(self.end, |byte| byte == first);
                while first == b'|' && close < bytes.len() && is_escaped(&bytes[..close]) {
                    close = self.find(close + 1, |byte| byte == first);
                }
                while first == b'"' && bytes.get(close + 1) == Some(&b'"') {
                    close = self.find(close + 2, |byte| byte == first);
                }
                self.end = bytes.len().min(close + 1);
                if first == b'"' { Token::Text(self.word()) } else { Token::Symbol(&self.text[self.start + 1..close]) }
            }
            _ => {
                self.end = self.find(self.end, ends_word);
                match first {
                    b':' => Token::Keyword(self.word()),
                    b'0'..=b'9' | b'#' => Token::Number(self.word()),
                    _ => Token::Symbol(self.word()),
                }
            }
        }
    }

    /// The last token as it was written.
    pub fn word(&self) -> &'a str {
        self.text.get(self.start..self.end).unwrap_or_default()
    }

    pub fn peek(&self) -> Token<'a> {
        Tokens { ..*self }.next()
    }

    pub fn eat(&mut self, token: Token<'_>) -> bool {
        self.peek() == token && self.next() == token
    }

    /// The error that the last token is not `what`.
    pub fn expected(&self, what: &str) -> Error {
        let found = if self.word().is_empty() { "the end of the input".into() } else { quoted(self.word()) };
        syntax(format!("expected {what}, found {found}"))
    }

    pub fn open(&mut self) -> Result<(), Error> {
        if self.next() == Token::Open { Ok(()) } else { Err(self.expected("`(`")) }
    }

    pub fn close(&mut self) -> Result<(), Error> {
        if self.next() == Token::Close { Ok(()) } else { Err(self.expected("`)`")) }
    }

    pub fn symbol(&mut self) -> Result<&'a str, Error> {
        if let Token::Symbol(name) = self.next() { Ok(name) } else { Err(self.expected("a symbol")) }
    }

    pub fn keyword(&mut self) -> Result<&'a str, Error> {
        if let Token::Keyword(name) = self.next() { Ok(name) } else { Err(self.expected("a keyword")) }
    }

    pub fn count(&mut self) -> Result<u64, Error> {
        self.next();
        self.word().parse().map_err(|_| self.expected("a numeral below 2^64"))
    }

    /// Passes over the value of an attribute, if it has one.
    pub fn skip_value(&mut self) {
        let mut depth = 0_usize;
        if matches!(self.peek(), Token::Close | Token::Keyword(_)) {
            return;
        }
        loop {
            match self.next() {
                Token::Open => depth += 1,
                Token::Close => depth -= 1,
                Token::End => return,
                _ => {}
            }
            if depth == 0 {
                return;
            }
        }
    }

    /// What has been read from `from` on, in one line and without comments.
    pub fn since(&self, from: usize) -> String {
        let (mut again, mut line) = (Tokens::new(&self.text[from..self.end]), String::new());
        loop {
            match again.next() {
                Token::End => return line,
                token if token == Token::Close || line.is_empty() || line.ends_with('(') => {}
                _ => line.push(' '),
            }
            line += again.word();
        }
    }
}

/// Finds the ends of commands.
#[derive(Debug, Default)]
pub(super) struct Splitter {
    depth: usize,
    /// The byte that ends the comment, string or quoted symbol that the text is in.
    awaited: Option<u8>,
    /// Whether a backslash in a quoted symbol escapes the next byte.
    is_escaped: bool,
}

impl Splitter {
    /// Reads on, and gives the length of the start of `bytes` that completes a command.
    pub fn scan(&mut self, bytes: &[u8]) -> Option<usize> {
        for (place, &byte) in bytes.iter().enumerate() {
            match (self.awaited, byte) {
                (Some(b'|'), _) if self.is_escaped || byte == b'\\' => self.is_escaped = !self.is_escaped,
                (Some(b'\n'), b'\r') => self.awaited = None,
                (Some(awaited), _) => self.awaited = (byte != awaited).then_some(awaited),
                (None, b'(') => self.depth += 1,
                (None, b')') if self.depth > 1 => self.depth -= 1,
                (None, b')') => {
                    self.depth = 0;
                    return Some(place + 1);
                }
                (None, b';') => self.awaited = Some(b'\n'),
                (None, b'|' | b'"') => self.awaited = Some(byte),
                (None, _) => {}
            }
        }
        None
    }
}
