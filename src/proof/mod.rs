//! Proofs of unsatisfiability: reading, writing and checking DRAT and LRAT. Shares no code with the search.

mod database;
mod drat;
mod lrat;
mod read;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use write::ProofWriter;

use crate::model::{Clauses, Error, ErrorKind, Lit, Stop};

/// One line of a proof.
#[derive(Clone, Copy, Debug, Default)]
struct Step<'a> {
    deletes: bool,
    /// The clause; empty for a deletion of LRAT.
    literals: &'a [Lit],
    /// LRAT alone: the number of an added clause.
    id: i64,
    /// LRAT alone: the hints, or the clauses to delete.
    hints: &'a [i64],
}

fn rejected(cause: impl Into<String>) -> Error {
    Error::invalid(cause)
}

fn poll(stop: &Stop) -> Result<(), Error> {
    if stop.reached() { Err(Error::new(ErrorKind::Stopped, "stopped before the proof was checked")) } else { Ok(()) }
}

/// Checks that `proof`, in DRAT or LRAT and in text or binary, refutes clauses over `booleans` Booleans.
/// An error of kind `Invalid` says why it does not; one of kind `Syntax`, that it is no proof at all.
pub(crate) fn check(booleans: usize, formula: &Clauses, proof: &[u8], stop: &Stop) -> Result<(), Error> {
    let dialect = read::Dialect::of(proof, formula.len());
    if dialect.hinted {
        let mut checker = lrat::Checker::new(formula);
        dialect.read(proof, booleans, stop, |step| checker.apply(step))?;
        checker.finish()
    } else {
        let mut checker = drat::Checker::new(booleans, formula, stop)?;
        dialect.read(proof, booleans, stop, |step| {
            checker.apply(step);
            Ok(())
        })?;
        checker.verify(false, stop).map(drop)
    }
}
