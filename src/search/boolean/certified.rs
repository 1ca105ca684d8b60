//! Solving with a proof of unsatisfiability.

use std::borrow::Cow;
use std::io::{self, Write};

use super::{BooleanSolver, Heartbeat};
use crate::model::{Cancel, Error, ErrorKind, Lit, Model, Options, ProofFormat, Solution, Status, Stop};
use crate::proof::{self, ProofWriter};
use crate::sat::Sat;
use crate::search::unknown_if_stopped;

impl Model {
    /// Solves a model of clauses, and writes to `out` a proof that is complete if the answer is [`Status::Unsat`].
    ///
    /// The proof speaks of the clauses that [`Model::to_text`] writes as `cnf`, where parity, cardinality and automata
    /// have become clauses over helper Booleans.
    pub fn solve_with_proof(
        &self,
        options: &Options,
        format: ProofFormat,
        mut out: impl Write,
    ) -> Result<Solution, Error> {
        let broken = Cancel::new();
        let stop = options.start().or(broken.clone());
        let (solution, proof) = self.solve_and_prove(options, &stop, format, &mut out, |_| broken.cancel())?;
        match proof {
            // A caller takes `Unsat` to mean that the proof is complete.
            Err(error) if error.is_stop() => Ok(Solution { status: Status::Unknown, ..solution }),
            proof => proof.map(|()| solution),
        }
    }

    /// The answer, and whether its proof was written. The search goes on after `on_failure` has heard of a failed write.
    pub(crate) fn solve_and_prove(
        &self,
        options: &Options,
        stop: &Stop,
        format: ProofFormat,
        out: &mut dyn Write,
        on_failure: impl FnOnce(&io::Error),
    ) -> Result<(Solution, Result<(), Error>), Error> {
        let (heartbeat, mut on_failure) = (Heartbeat::new(), Some(on_failure));
        let lowered = match self.as_clauses(stop) {
            Err(error) => return unknown_if_stopped(error).map(|unknown| (unknown, Ok(()))),
            Ok(lowered) => lowered,
        };
        let mut writer = ProofWriter::new(out, format, lowered.booleans, &lowered.clauses)?;
        let mut solver = BooleanSolver::new(options.seed);
        solver.sat.log_proof();
        if !solver.load(&lowered, stop) {
            return Ok((Solution::new(Status::Unknown), Ok(())));
        }
        let outer = solver.numbering.inverse(&solver.sat);
        let outward = |lit: &Lit| {
            let added = || lowered.booleans + lit.boolean() - outer.len();
            Lit::new(outer.get(lit.boolean()).copied().unwrap_or_else(added), lit.is_positive())
        };
        let mut renamed = Vec::new();
        let mut drain = |sat: &mut Sat| {
            sat.drain_proof(|clause, deleted| {
                renamed.clear();
                renamed.extend(clause.iter().map(outward));
                writer.step(&renamed, deleted);
            });
            if let Some(cause) = writer.failure()
                && let Some(on_failure) = on_failure.take()
            {
                on_failure(cause);
            }
        };
        let solution = solver.search(self, &[], options, stop, heartbeat, &mut drain);
        drain(&mut solver.sat);
        drop(solver);
        let proof = writer.finish(solution.status == Status::Unsat, stop);
        Ok((solution, proof))
    }

    /// Checks that a proof refutes this model of clauses. It may be DRAT or LRAT, in text or binary, from any solver.
    ///
    /// The error is [`ErrorKind::Invalid`] for a proof that is wrong, and [`ErrorKind::Syntax`] for one that cannot be read.
    pub fn check_proof(&self, proof: impl AsRef<[u8]>) -> Result<(), Error> {
        self.check_proof_until(proof.as_ref(), &Stop::default())
    }

    pub(crate) fn check_proof_until(&self, proof: &[u8], stop: &Stop) -> Result<(), Error> {
        let lowered = self.as_clauses(stop)?;
        proof::check(lowered.booleans, &lowered.clauses, proof, stop)
    }

    pub(crate) fn as_clauses(&self, stop: &Stop) -> Result<Cow<'_, Model>, Error> {
        let lowered = self.lowered(stop)?;
        if lowered.numbers.is_empty() && lowered.rows.is_empty() && lowered.objective.is_none() {
            return Ok(lowered);
        }
        Err(Error::new(
            ErrorKind::Unsupported,
            "proofs are for problems of clauses alone, without rows or an objective",
        ))
    }
}
