//! Writes the steps of a search as a proof.

use std::io::{self, Write};

use hashbrown::HashMap;

use super::drat::{Checker, Derivation};
use super::{Step, poll};
use crate::model::{Clauses, Error, ErrorKind, Lit, ProofFormat, Stop};

const FLUSH_ABOVE: usize = 1 << 16;

/// DRAT goes out as it comes. LRAT is kept until the end, when checking it backwards yields the hints and drops the
/// lemmas that the refutation does not need.
pub(crate) struct ProofWriter<'a> {
    out: &'a mut dyn Write,
    binary: bool,
    elaborator: Option<Checker>,
    buffer: Vec<u8>,
    failure: Option<io::Error>,
}

impl<'a> ProofWriter<'a> {
    pub fn new(
        out: &'a mut dyn Write,
        format: ProofFormat,
        booleans: usize,
        formula: &Clauses,
    ) -> Result<ProofWriter<'a>, Error> {
        let hinted = format == ProofFormat::Lrat;
        let elaborator = hinted.then(|| Checker::new(booleans, formula, &Stop::default())).transpose()?;
        Ok(ProofWriter {
            out,
            binary: format == ProofFormat::BinaryDrat,
            elaborator,
            buffer: Vec::new(),
            failure: None,
        })
    }

    pub fn step(&mut self, literals: &[Lit], deletes: bool) {
        if let Some(elaborator) = &mut self.elaborator {
            return elaborator.apply(Step { deletes, literals, ..Step::default() });
        }
        self.buffer.extend_from_slice(match (self.binary, deletes) {
            (true, true) => b"d",
            (true, false) => b"a",
            (false, true) => b"d ",
            (false, false) => b"",
        });
        self.list(literals.iter().map(|lit| lit.to_dimacs()), b'\n');
    }

    /// Why a write has failed, after which steps are dropped.
    pub fn failure(&self) -> Option<&io::Error> {
        self.failure.as_ref()
    }

    /// Completes the file. `refuted` says whether the steps end in the empty clause.
    pub fn finish(mut self, refuted: bool, stop: &Stop) -> Result<(), Error> {
        if let Some(mut elaborator) = self.elaborator.take().filter(|_| refuted) {
            let derivations = elaborator.verify(true, stop)?;
            self.write_hinted(elaborator.originals() as i64, &derivations, stop)?;
        }
        self.flush();
        let failure = self.failure.or_else(|| self.out.flush().err());
        failure.map_or(Ok(()), |cause| Err(Error::new(ErrorKind::Io, format!("cannot write the proof: {cause}"))))
    }

    /// `derivations` come last first. Each clause is deleted after its last use.
    fn write_hinted(&mut self, originals: i64, derivations: &[Derivation], stop: &Stop) -> Result<(), Error> {
        let mut uses: HashMap<i64, (i64, u32)> = HashMap::new();
        for hint in derivations.iter().flat_map(|derivation| &derivation.hints) {
            uses.entry(hint.abs()).or_insert((hint.abs(), 0)).1 += 1;
        }
        let mut spent: Vec<i64> = (1..=originals).filter(|node| !uses.contains_key(node)).collect();
        for (id, derivation) in (originals + 1..).zip(derivations.iter().rev()) {
            poll(stop)?;
            if !spent.is_empty() {
                self.number(id - 1);
                self.buffer.extend_from_slice(b"d ");
                self.list(spent.drain(..), b'\n');
            }
            self.number(id);
            self.list(derivation.literals.iter().map(|lit| lit.to_dimacs()), b' ');
            let renumbered = derivation.hints.iter().filter_map(|hint| {
                let (id, left) = uses.get_mut(&hint.abs())?;
                *left -= 1;
                spent.extend((*left == 0).then_some(*id));
                Some(*id * hint.signum())
            });
            self.list(renumbered, b'\n');
            uses.entry(derivation.node).and_modify(|entry| entry.0 = id);
        }
        Ok(())
    }

    /// Writes numbers and the zero that ends them; in text, `end` follows.
    fn list(&mut self, numbers: impl Iterator<Item = i64>, end: u8) {
        numbers.for_each(|number| self.number(number));
        match self.binary {
            true => self.buffer.push(0),
            false => self.buffer.extend([b'0', end]),
        }
        if self.buffer.len() > FLUSH_ABOVE {
            self.flush();
        }
    }

    fn number(&mut self, number: i64) {
        if self.binary {
            let mut code = 2 * number.unsigned_abs() + u64::from(number < 0);
            while code >= 0x80 {
                self.buffer.push(code as u8 | 0x80);
                code >>= 7;
            }
            self.buffer.push(code as u8);
        } else {
            // Writing to a vector cannot fail.
            _ = write!(self.buffer, "{number} ");
        }
    }

    fn flush(&mut self) {
        if self.failure.is_none() {
            self.failure = self.out.write_all(&self.buffer).err();
        }
        self.buffer.clear();
    }
}
