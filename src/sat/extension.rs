//! The clauses of eliminated Booleans. They give those Booleans values, and come back if the Booleans do.

use super::Sat;
use crate::model::{Clauses, Lit};

/// Clauses in the order of their removal, each with the literal of its eliminated Boolean first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Extension {
    clauses: Clauses,
}

impl Extension {
    pub(super) fn push(&mut self, pivot: Lit, clause: &[Lit]) {
        self.clauses.push(std::iter::once(pivot).chain(clause.iter().copied().filter(|&lit| lit != pivot)));
    }

    /// Turns a solution of the simplified clauses, by Boolean, into one of the original clauses.
    pub fn extend(&self, values: &mut [bool]) {
        for clause in (0..self.clauses.len()).rev().map(|index| self.clauses.get(index)) {
            if !clause.iter().any(|lit| values[lit.boolean()] == lit.is_positive()) {
                values[clause[0].boolean()] = clause[0].is_positive();
            }
        }
    }
}

impl Sat {
    pub(super) fn mark_eliminated(&mut self, boolean: usize) {
        self.states[boolean].eliminated = true;
        self.eliminated += 1;
    }

    pub fn has_eliminated(&self) -> bool {
        self.eliminated > 0
    }

    /// Brings back the eliminated Booleans among `literals`, with their clauses and all that those need. At level 0.
    pub fn restore(&mut self, literals: &[Lit]) {
        if self.eliminated == 0 || !literals.iter().any(|lit| self.states[lit.boolean()].eliminated) {
            return;
        }
        self.revive(literals);
        for clause in std::mem::take(&mut self.extension.clauses).iter() {
            if self.states[clause[0].boolean()].eliminated {
                self.extension.clauses.push(clause.iter().copied());
            } else {
                // Its other Booleans can only have gone later, so their clauses are still to come.
                self.revive(clause);
                self.add_clause(clause);
            }
        }
    }

    fn revive(&mut self, literals: &[Lit]) {
        for boolean in literals.iter().map(|lit| lit.boolean()) {
            if std::mem::take(&mut self.states[boolean].eliminated) {
                self.eliminated -= 1;
                // What the caller has asked for once, it is likely to ask for again.
                self.states[boolean].frozen = true;
                self.heap.insert(boolean);
                self.queue.unassigned(boolean);
            }
        }
    }
}
