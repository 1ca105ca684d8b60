//! The log of derived and deleted clauses, which is a DRAT proof once the empty clause ends it.

use super::Sat;
use crate::model::Lit;

#[derive(Clone, Debug, Default)]
pub(super) struct ProofLog {
    on: bool,
    /// Each step is twice its length, plus one for a deletion, and then its literals.
    words: Vec<Lit>,
    /// How many literals of level 0 have been logged as units.
    units: usize,
}

impl ProofLog {
    #[inline]
    pub fn is_on(&self) -> bool {
        self.on
    }

    #[inline]
    fn step(&mut self, clause: &[Lit], deleted: bool) {
        if self.on {
            self.words.push(Lit::from_code(2 * clause.len() + usize::from(deleted)));
            self.words.extend_from_slice(clause);
        }
    }

    #[inline]
    pub fn add(&mut self, clause: &[Lit]) {
        self.step(clause, false);
    }

    /// `fixed` are the literals of level 0. They become units first, in case this clause is the reason of one.
    #[inline]
    pub fn delete(&mut self, clause: &[Lit], fixed: &[Lit]) {
        if self.on {
            fixed[self.units..].chunks(1).for_each(|unit| self.add(unit));
            self.units = fixed.len();
            self.step(clause, true);
        }
    }

    /// Logs a clause that propagation proves once the Booleans of `cases` are all assigned, whichever way.
    pub fn add_by_cases(&mut self, clause: &mut Vec<Lit>, cases: &[Lit], fixed: &[Lit]) {
        let Some((&case, rest)) = cases.split_first().filter(|_| self.on) else { return self.add(clause) };
        if clause.contains(&case) || clause.contains(&!case) {
            return self.add_by_cases(clause, rest, fixed);
        }
        for side in [case, !case] {
            clause.push(side);
            self.add_by_cases(clause, rest, fixed);
            clause.pop();
        }
        self.add(clause);
        for side in [case, !case] {
            clause.push(side);
            self.delete(clause, fixed);
            clause.pop();
        }
    }
}

impl Sat {
    /// Starts logging a proof. It holds for the clauses added before the first search.
    pub fn log_proof(&mut self) {
        self.proof.on = true;
    }

    pub fn logs_proof(&self) -> bool {
        self.proof.on
    }

    /// Hands over the steps logged since the last call: each clause, and whether it was deleted.
    pub fn drain_proof(&mut self, mut step: impl FnMut(&[Lit], bool)) {
        let mut rest = &self.proof.words[..];
        while let Some((head, tail)) = rest.split_first() {
            step(&tail[..head.code() / 2], head.code() % 2 == 1);
            rest = &tail[head.code() / 2..];
        }
        self.proof.words.clear();
    }
}
