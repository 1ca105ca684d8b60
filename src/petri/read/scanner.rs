//! Words and punctuation, for the formats that are not XML.

use super::parse_count;
use crate::model::{Error, Stop, quoted};
use crate::text::Source;

/// How each kind of comment opens and closes.
type Comments = &'static [(&'static str, &'static str)];

const POLL_INTERVAL: u32 = 1024;

/// A position in a text. It never rests on white space or a closed comment.
#[derive(Clone)]
pub(super) struct Scanner<'a> {
    pub source: &'a Source,
    rest: &'a str,
    comments: Comments,
    starts_line: bool,
    stop: &'a Stop,
    polls: u32,
}

impl<'a> Scanner<'a> {
    pub fn new(source: &'a Source, comments: Comments, stop: &'a Stop) -> Scanner<'a> {
        let mut scanner = Scanner { source, rest: &source.text, comments, starts_line: true, stop, polls: 0 };
        scanner.take(0);
        scanner.starts_line = true;
        scanner
    }

    pub fn rest(&self) -> &'a str {
        self.rest
    }

    pub fn at_end(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn starts_line(&self) -> bool {
        self.starts_line
    }

    /// Fails once the stop is reached. Cheap enough for every item of a list.
    pub fn poll(&mut self) -> Result<(), Error> {
        self.polls = self.polls.wrapping_add(1);
        if self.polls.is_multiple_of(POLL_INTERVAL) { self.stop.check() } else { Ok(()) }
    }

    /// Consumes this many bytes, and the space after them.
    pub fn take(&mut self, length: usize) -> &'a str {
        let (taken, after) = self.rest.split_at(length);
        self.rest = after.trim_start();
        while let Some(&(open, close)) = self.comments.iter().find(|comment| self.rest.starts_with(comment.0)) {
            self.rest = match self.rest[open.len()..].split_once(close) {
                Some((_, after)) => after.trim_start(),
                None if close == "\n" => &self.rest[self.rest.len()..],
                None => break,
            };
        }
        self.starts_line = after[..after.len() - self.rest.len()].contains('\n') || length == 0 && self.starts_line;
        taken
    }

    pub fn peek(&self, allowed: impl Fn(char) -> bool) -> &'a str {
        &self.rest[..self.rest.find(|letter| !allowed(letter)).unwrap_or(self.rest.len())]
    }

    /// Consumes the longest run of allowed letters, which may be empty.
    pub fn word(&mut self, allowed: impl Fn(char) -> bool) -> &'a str {
        self.take(self.peek(allowed).len())
    }

    pub fn name(&mut self, what: &str, allowed: impl Fn(char) -> bool) -> Result<&'a str, Error> {
        self.poll()?;
        Some(self.word(allowed)).filter(|word| !word.is_empty()).ok_or_else(|| self.expected(what))
    }

    pub fn eat(&mut self, symbol: &str) -> bool {
        self.rest.starts_with(symbol) && !self.take(symbol.len()).is_empty()
    }

    pub fn expect(&mut self, symbol: &str) -> Result<(), Error> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&quoted(symbol))) }
    }

    /// Consumes the next word if it is `keyword`, in any letter case.
    pub fn eat_keyword(&mut self, keyword: &str, allowed: impl Fn(char) -> bool) -> bool {
        self.peek(allowed).eq_ignore_ascii_case(keyword) && !self.take(keyword.len()).is_empty()
    }

    pub fn expect_keyword(&mut self, keyword: &str, allowed: impl Fn(char) -> bool) -> Result<(), Error> {
        if self.eat_keyword(keyword, allowed) { Ok(()) } else { Err(self.expected(&quoted(keyword))) }
    }

    pub fn count(&mut self) -> Result<u64, Error> {
        let word = self.name("a whole number of at least 0", |letter| letter.is_alphanumeric() || letter == '.')?;
        parse_count(word).map_err(|error| self.source.locate(word, error))
    }

    pub fn expected(&self, what: &str) -> Error {
        match self.peek(|letter| !letter.is_whitespace()) {
            "" => self.source.error(self.source.end(), format!("expected {what}, but the text ends")),
            found => self.source.error(found, format!("expected {what}, found {}", quoted(found))),
        }
    }
}
