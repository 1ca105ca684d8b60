//! The header, clauses and `x` lines. Clauses are scanned byte by byte, since files hold millions of them.

use super::statements::Statements;
use crate::formats::Pace;
use crate::model::{Error, Lit, Model, Stop, limits, quoted};
use crate::text::Source;

struct Reader<'a> {
    source: &'a Source,
    at: usize,
    pace: Pace<'a>,
    model: Model,
    /// The clause that is being read.
    open: Vec<Lit>,
    /// The first literal whose variable the header does not count.
    undeclared: Option<&'a str>,
}

pub(super) fn read(source: &Source, stop: &Stop, extended: bool) -> Result<Model, Error> {
    let model = Model { numerals: source.numerals.clone(), ..Model::new() };
    let mut reader = Reader { source, at: 0, pace: Pace::new(stop), model, open: Vec::new(), undeclared: None };
    let (header, declared) = reader.header()?;
    let parities = reader.body(extended)?;
    if let Some(word) = reader.undeclared {
        source.warn(word, format!("variable {} is beyond the count in the header", word.trim_start_matches('-')));
    }
    let found = reader.model.clauses.len();
    if declared != found && declared != found + parities {
        let counts = format!("the header counts {declared} clauses, but the file holds {}", found + parities);
        if found + parities < declared && !source.text.ends_with('\n') {
            return Err(source.error(source.end(), format!("the file seems cut off: {counts}")));
        }
        source.warn(header, counts + if found + parities < declared { ": is it cut off?" } else { "" });
    }
    Ok(reader.model)
}

impl<'a> Reader<'a> {
    /// Skips white space, and gives the next byte.
    #[inline]
    fn peek(&mut self) -> Option<u8> {
        let bytes = self.source.text.as_bytes();
        while bytes.get(self.at)?.is_ascii_whitespace() {
            self.at += 1;
        }
        Some(bytes[self.at])
    }

    fn word(&self) -> &'a str {
        self.source.text[self.at..].split_ascii_whitespace().next().unwrap_or(self.source.end())
    }

    fn rest_of_line(&mut self) -> &'a str {
        let rest = &self.source.text[self.at..];
        let line = &rest[..rest.find('\n').unwrap_or(rest.len())];
        self.at += line.len();
        line
    }

    /// The header and its count of clauses.
    fn header(&mut self) -> Result<(&'a str, usize), Error> {
        while matches!(self.peek(), Some(b'c' | b'C')) {
            self.rest_of_line();
            self.pace.tick()?;
        }
        let (source, line) = (self.source, self.rest_of_line());
        let words: Vec<&str> = line.split_ascii_whitespace().take(5).collect();
        let is_kind = |kind: &str| ["cnf", "hcnf"].iter().any(|known| kind.eq_ignore_ascii_case(known));
        let (booleans, clauses) = match words[..] {
            ["p" | "P", kind, booleans, clauses] | ["p" | "P", kind, booleans, clauses, "c"] if is_kind(kind) => {
                (booleans, clauses)
            }
            _ => return Err(source.error(line, "expected the header `p cnf VARIABLES CLAUSES` or `p hcnf ...`")),
        };
        let count = |word: &str| {
            word.parse::<usize>().map_err(|_| source.error(word, format!("expected a count, found {}", quoted(word))))
        };
        self.model.booleans = count(booleans)?;
        if self.model.booleans > limits::VARIABLES {
            return Err(source.locate(booleans, limits::exceeded("the number of variables", limits::VARIABLES)));
        }
        Ok((line, count(clauses)?))
    }

    /// Reads to the end, and counts the `x` lines.
    fn body(&mut self, extended: bool) -> Result<usize, Error> {
        let (source, mut parities) = (self.source, 0);
        let mut statements = Statements::new(source, self.pace.stop);
        while let Some(byte) = self.peek() {
            self.pace.tick()?;
            match (byte, source.text.as_bytes().get(self.at + 1)) {
                (b'0'..=b'9' | b'-' | b'+', _) => {
                    self.literals()?;
                    self.model.clauses.push(self.open.iter().copied());
                }
                (b'x' | b'X', Some(b'0'..=b'9' | b'-' | b' ' | b'\t')) => {
                    self.at += 1;
                    self.literals()?;
                    self.model.odd(self.open.iter().copied());
                    parities += 1;
                }
                (b'c' | b'C', _) => drop(self.rest_of_line()),
                (b'%', _) => break,
                (b'p' | b'P', Some(b' ' | b'\t')) => return Err(source.error(self.word(), "a second header")),
                _ if extended => {
                    let line = self.rest_of_line();
                    statements.read(line, &mut self.model)?;
                }
                _ => {
                    let message = format!("expected a literal, found {}", quoted(self.word()));
                    let hint = if Statements::is_keyword(self.word()) { "; it needs the header `p hcnf`" } else { "" };
                    return Err(source.error(self.word(), message + hint));
                }
            }
        }
        statements.finish(&mut self.model)?;
        Ok(parities)
    }

    /// Reads literals into `open`, up to their 0.
    fn literals(&mut self) -> Result<(), Error> {
        let bytes = self.source.text.as_bytes();
        self.open.clear();
        loop {
            let Some(first) = self.peek() else {
                return Err(self.source.error(self.source.end(), "the file ends inside a clause: its 0 is missing"));
            };
            let start = self.at + usize::from(first == b'-' || first == b'+');
            let (mut end, mut value) = (start, 0usize);
            while let Some(digit @ b'0'..=b'9') = bytes.get(end) {
                value = value.saturating_mul(10).saturating_add(usize::from(digit - b'0'));
                end += 1;
            }
            if end == start || bytes.get(end).is_some_and(|byte| !byte.is_ascii_whitespace()) {
                if first != b'c' && first != b'C' {
                    let message = format!("expected a literal or the clause's 0, found {}", quoted(self.word()));
                    return Err(self.source.error(self.word(), message));
                }
                self.rest_of_line();
                continue;
            }
            if value > self.model.booleans {
                self.admit_undeclared(value)?;
            } else if value == 0 && first == b'-' {
                return Err(self.source.error(self.word(), "`-0` is neither a literal nor the end of a clause"));
            }
            self.at = end;
            if value == 0 {
                return Ok(());
            }
            self.open.push(Lit::new(value - 1, first != b'-'));
            if self.open.len().is_multiple_of(256) {
                self.pace.tick()?;
            }
        }
    }

    #[cold]
    fn admit_undeclared(&mut self, variable: usize) -> Result<(), Error> {
        let word = self.word();
        if variable > limits::VARIABLES {
            let fault = limits::exceeded(format!("variable {}", quoted(word)), limits::VARIABLES);
            return Err(self.source.locate(word, fault));
        }
        self.undeclared.get_or_insert(word);
        self.model.booleans = variable;
        Ok(())
    }
}
