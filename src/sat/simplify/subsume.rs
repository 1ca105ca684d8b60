//! Backward subsumption and self-subsuming resolution (Eén and Biere, SAT 2005).

use super::dense::{Dense, signature};
use crate::sat::arena::{ClauseRef, Flag};

const LONGEST_SUBSUMER: usize = 100;
const MOST_OCCURRENCES: u32 = 2000;

impl Dense<'_, '_> {
    /// Tries every clause that is new or has changed, the short ones first.
    pub fn subsume_all(&mut self) {
        let arena = &self.sat.arena;
        let untried = |&clause: &ClauseRef| !arena.has(clause, Flag::Learned) && !arena.has(clause, Flag::Subsumed);
        let mut queue: Vec<ClauseRef> = arena.iter().filter(untried).collect();
        queue.sort_by_key(|&clause| std::cmp::Reverse(arena.len(clause).min(8)));
        // Half of the budget stays for what follows.
        let reserve = self.budget.left / 2;
        self.budget.left -= reserve;
        self.subsume_with(&mut queue);
        self.budget.left += reserve;
    }

    /// Removes or strengthens what the clauses of `queue` subsume, and empties it.
    pub fn subsume_with(&mut self, queue: &mut Vec<ClauseRef>) {
        let mut candidates = Vec::new();
        while let Some(clause) = queue.pop().filter(|_| self.goes_on()) {
            if !self.is_deleted(clause) {
                self.sat.arena.set(clause, Flag::Subsumed, true);
                self.find_candidates(clause, &mut candidates);
                self.subsume(clause, &candidates, queue);
            }
        }
        queue.clear();
        self.apply_units();
    }

    fn find_candidates(&mut self, clause: ClauseRef, candidates: &mut Vec<ClauseRef>) {
        candidates.clear();
        let literals = self.sat.arena.literals(clause);
        let both = literals.iter().map(|&lit| (self.counts[lit.code()] + self.counts[(!lit).code()], lit));
        let Some((_, rarest)) = both.min().filter(|best| best.0 <= MOST_OCCURRENCES) else { return };
        let bits = signature(literals);
        for side in [rarest, !rarest].into_iter().filter(|_| literals.len() <= LONGEST_SUBSUMER) {
            let entries = self.sat.watches.of(side);
            let fitting = entries.iter().filter(|entry| bits & !entry.blocker.code() == 0 && entry.clause() != clause);
            candidates.extend(fitting.map(|entry| entry.clause()));
            self.budget.spend(2 + entries.len() as u64 / 4);
        }
        self.budget.spend(2 * candidates.len() as u64);
    }

    fn subsume(&mut self, clause: ClauseRef, candidates: &[ClauseRef], queue: &mut Vec<ClauseRef>) {
        let len = self.sat.arena.len(clause);
        self.mark(clause, true);
        for &other in candidates {
            if self.is_deleted(other) || self.sat.arena.len(other) < len {
                continue;
            }
            let literals = self.literals(other);
            let shared = literals.iter().filter(|lit| self.marked[lit.code()]).count();
            if shared == len {
                self.remove(other);
            } else if shared + 1 == len
                && let Some(&clashing) = literals.iter().find(|&&lit| self.marked[(!lit).code()])
            {
                self.strengthen(other, clashing);
                queue.push(other);
            }
        }
        self.mark(clause, false);
    }
}
