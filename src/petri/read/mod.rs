//! Nets, properties and goals from text.

mod goals;
mod lola;
mod mist;
mod pnml;
mod properties;
mod scanner;
mod tina;
mod xml;

use std::path::Path;

use super::net::too_many_tokens;
use super::{Goal, Net, Place, Property};
use crate::model::{Error, ErrorKind, Options, Stop, quoted};
use crate::text::Source;
use scanner::Scanner;

impl Net {
    /// Reads a PNML, Tina, LoLA or MIST file, plain or compressed. The content tells the format.
    ///
    /// The time limit and the cancellation of `options` end the reading.
    pub fn open(path: impl AsRef<Path>, options: &Options) -> Result<Net, Error> {
        let stop = options.start();
        read_net(&Source::open(path.as_ref(), &stop)?, &stop)
    }

    /// Like [`Net::open`], for the bytes of a file.
    pub fn read(bytes: impl Into<Vec<u8>>, options: &Options) -> Result<Net, Error> {
        let stop = options.start();
        read_net(&Source::decode("", bytes.into(), &stop)?, &stop)
    }

    /// Reads the reachability properties of a file in the XML of the Model Checking Contest.
    ///
    /// Any other property keeps its place, with a warning, and gets no verdict. A file of such alone is refused.
    pub fn open_properties(&self, path: impl AsRef<Path>, options: &Options) -> Result<Vec<Property>, Error> {
        let stop = options.start();
        properties::read(self, &Source::open(path.as_ref(), &stop)?, &stop)
    }

    /// Like [`Net::open_properties`], for the bytes of a file.
    pub fn read_properties(&self, bytes: impl Into<Vec<u8>>, options: &Options) -> Result<Vec<Property>, Error> {
        let stop = options.start();
        properties::read(self, &Source::decode("", bytes.into(), &stop)?, &stop)
    }

    /// Reads token counts such as `p=1,q=2`, for [`Goal::marking`] or [`Goal::cover`].
    pub fn parse_tokens(&self, text: &str) -> Result<Vec<(Place, u64)>, Error> {
        goals::read_tokens(self, &Source { text: text.into(), ..Source::default() })
    }

    /// Reads a condition such as `p + 2*q >= 3 & !fireable(t) | deadlock`.
    pub fn parse_goal(&self, text: &str) -> Result<Goal, Error> {
        goals::read_goal(self, &Source { text: text.into(), ..Source::default() })
    }
}

fn read_net(source: &Source, stop: &Stop) -> Result<Net, Error> {
    let mut scanner = Scanner::new(source, &[("#", "\n"), ("{", "}"), ("/*", "*/")], stop);
    if scanner.eat("<") {
        return pnml::read(source, stop);
    }
    let first = scanner.word(char::is_alphabetic);
    match (first.to_lowercase().as_str(), source.extension().as_str()) {
        ("place" | "sort" | "function" | "constant", _) => lola::read(source, stop),
        ("vars", _) => mist::read(source, stop),
        (word, _) if tina::KEYWORDS.contains(&word) => tina::read(source, stop),
        _ if source.text.trim().is_empty() => Err(source.error(source.end(), "the file is empty")),
        (_, "lola") => lola::read(source, stop),
        (_, "spec") => mist::read(source, stop),
        _ => Err(source.error(first, "this is not a net in PNML, Tina, LoLA or MIST format")),
    }
}

/// A number of tokens. The error has no place yet.
fn parse_count(word: &str) -> Result<u64, Error> {
    let digits = word.strip_prefix('+').unwrap_or(word);
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        let found = if word.is_empty() { "nothing".into() } else { quoted(word) };
        return Err(Error::new(ErrorKind::Syntax, format!("expected a whole number of at least 0, found {found}")));
    }
    digits.parse::<i64>().map(i64::unsigned_abs).map_err(|_| too_many_tokens())
}

fn unsupported(source: &Source, at: &str, message: impl Into<String>) -> Error {
    source.locate(at, Error::new(ErrorKind::Unsupported, message))
}

/// Gives a misuse of the net by the statement just read the place of that statement.
fn validate_at(net: &Net, source: &Source, at: &str) -> Result<(), Error> {
    net.validate().map_err(|error| source.locate(at, error))
}
