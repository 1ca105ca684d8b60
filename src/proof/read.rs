//! Splits the bytes of a proof into steps.

use hashbrown::HashMap;

use super::{Step, poll};
use crate::model::{Error, ErrorKind, Lit, Stop};

#[derive(Clone, Copy, Debug)]
pub(super) struct Dialect {
    binary: bool,
    /// LRAT rather than DRAT.
    pub hinted: bool,
}

struct Cursor<'a> {
    rest: &'a [u8],
    binary: bool,
    line: usize,
}

fn syntax(cause: impl Into<String>) -> Error {
    Error::new(ErrorKind::Syntax, cause)
}

impl Cursor<'_> {
    /// The next byte that counts: in text, it skips blanks and comment lines.
    fn peek(&mut self) -> Option<u8> {
        while !self.binary {
            match *self.rest.first()? {
                b'c' => self.rest = &self.rest[self.rest.iter().position(|&b| b == b'\n').unwrap_or(self.rest.len())..],
                byte if byte.is_ascii_whitespace() => {
                    self.line += usize::from(byte == b'\n');
                    self.rest = &self.rest[1..];
                }
                _ => break,
            }
        }
        self.rest.first().copied()
    }

    fn take(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.rest = &self.rest[usize::from(found)..];
        found
    }

    fn number(&mut self) -> Result<i64, Error> {
        self.peek().ok_or_else(|| syntax("the proof ends inside a step"))?;
        if self.binary {
            let last = self.rest.iter().take(9).position(|&byte| byte < 0x80);
            let (digits, rest) = self.rest.split_at(last.ok_or_else(|| syntax("a number is cut off or too long"))? + 1);
            let code = digits.iter().rev().fold(0, |code, &digit| code << 7 | i64::from(digit & 0x7f));
            self.rest = rest;
            return Ok(if code & 1 == 0 { code >> 1 } else { -(code >> 1) });
        }
        let (word, rest) =
            self.rest.split_at(self.rest.iter().position(u8::is_ascii_whitespace).unwrap_or(self.rest.len()));
        self.rest = rest;
        let number = str::from_utf8(word).ok().and_then(|word| word.parse().ok()).filter(|&number| number != i64::MIN);
        number
            .ok_or_else(|| syntax(format!("expected a number, found `{}`", word[..word.len().min(40)].escape_ascii())))
    }

    /// Reads the numbers before the next zero.
    fn list(&mut self, mut visit: impl FnMut(i64)) -> Result<(), Error> {
        loop {
            match self.number()? {
                0 => return Ok(()),
                number => visit(number),
            }
        }
    }
}

impl Dialect {
    /// Text has no zero byte, while binary has one in each step. The first addition of LRAT has two lists.
    pub fn of(proof: &[u8], clauses: usize) -> Dialect {
        let binary = matches!(proof.first(), Some(b'a' | b'd')) && proof.contains(&0);
        let mut cursor = Cursor { rest: proof, binary, line: 1 };
        let hinted = if binary {
            let mut steps = std::iter::from_fn(|| {
                cursor.peek().map(|_| (cursor.take(b'a') || cursor.take(b'd')) && cursor.list(drop).is_ok())
            });
            !steps.by_ref().take(100).all(|well_formed| well_formed)
        } else {
            cursor.peek();
            let line = cursor.line;
            cursor.number().is_ok_and(|id| {
                id > 0
                    && (cursor.take(b'd')
                        || id as usize > clauses
                            && cursor.list(drop).is_ok()
                            && cursor.peek().is_some()
                            && cursor.line == line)
            })
        };
        Dialect { binary, hinted }
    }

    /// Booleans past the first `booleans` are renumbered in a row, so that a huge one costs no memory.
    pub fn read(
        self,
        proof: &[u8],
        booleans: usize,
        stop: &Stop,
        mut visit: impl FnMut(Step) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut cursor = Cursor { rest: proof, binary: self.binary, line: 1 };
        let mut fresh: HashMap<usize, usize> = HashMap::new();
        let (mut literals, mut hints, mut steps) = (Vec::new(), Vec::new(), 0_u64);
        while cursor.peek().is_some() {
            steps += 1;
            if steps.is_multiple_of(256) {
                poll(stop)?;
            }
            literals.clear();
            hints.clear();
            let literal = |number: i64| {
                let (boolean, next) = (number.unsigned_abs() as usize - 1, booleans + fresh.len());
                let boolean = if boolean < booleans { boolean } else { *fresh.entry(boolean).or_insert(next) };
                literals.push(Lit::new(boolean, number > 0));
            };
            self.step(&mut cursor, literal, &mut hints)
                .and_then(|(deletes, id)| visit(Step { deletes, literals: &literals, id, hints: &hints }))
                .map_err(|error| match self.binary {
                    true => Error::new(error.kind(), format!("step {steps}: {}", error.message())),
                    false => error.at_line(cursor.line),
                })?;
        }
        Ok(())
    }

    /// Returns whether the step deletes, and its number.
    fn step(self, cursor: &mut Cursor, literal: impl FnMut(i64), hints: &mut Vec<i64>) -> Result<(bool, i64), Error> {
        let mut id = if self.hinted && !self.binary { cursor.number()? } else { 0 };
        let deletes = cursor.take(b'd');
        if self.binary && !deletes {
            if !cursor.take(b'a') {
                return Err(syntax("a binary step must start with `a` or `d`"));
            }
            id = if self.hinted { cursor.number()? } else { 0 };
        }
        if !(self.hinted && deletes) {
            cursor.list(literal)?;
        }
        if self.hinted {
            cursor.list(|hint| hints.push(hint))?;
        }
        Ok((deletes, id))
    }
}
