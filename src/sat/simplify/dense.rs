//! The formula with full occurrence lists, for the techniques that resolve rather than propagate.
//!
//! While it lives, binary clauses sit in the arena too, and the watch lists hold every occurrence in a clause that was
//! not learned. The place of the blocker holds a signature of the clause's Booleans. Deleted clauses leave lazily.

use super::Budget;
use crate::model::Lit;
use crate::sat::Sat;
use crate::sat::arena::{ClauseRef, Flag};
use crate::sat::watches::Watch;

pub(super) struct Dense<'a, 'b> {
    pub sat: &'a mut Sat,
    pub budget: &'a mut Budget<'b>,
    /// By literal: the clauses that hold it.
    pub counts: Vec<u32>,
    /// By literal; all false between uses.
    pub marked: Vec<bool>,
    /// Booleans that lost an occurrence since this was last emptied, with repeats.
    pub changed: Vec<u32>,
    /// The units before this index of the trail are out of the clauses.
    applied: usize,
    buffer: Vec<Lit>,
}

pub(super) fn signature(literals: &[Lit]) -> usize {
    literals.iter().fold(0, |bits, lit| bits | 1 << (lit.boolean() % 32))
}

impl Sat {
    /// Runs `work` on the dense formula, unless there is no budget or no solution.
    pub(super) fn densely<R: Default>(&mut self, budget: &mut Budget, work: impl FnOnce(&mut Dense) -> R) -> R {
        if !budget.remains() || !self.clean() {
            return R::default();
        }
        let result = work(&mut Dense::new(self, budget));
        self.watches.clear();
        self.rebuild();
        self.settle();
        result
    }
}

impl<'a, 'b> Dense<'a, 'b> {
    fn new(sat: &'a mut Sat, budget: &'a mut Budget<'b>) -> Dense<'a, 'b> {
        for lit in sat.literals() {
            for watch in sat.watches.of(lit).iter().filter(|watch| watch.is_binary() && lit < watch.blocker) {
                sat.arena.push(&[lit, watch.blocker], None);
            }
        }
        let given = || sat.arena.iter().filter(|&clause| !sat.arena.has(clause, Flag::Learned));
        let mut counts = vec![0; 2 * sat.booleans()];
        given().flat_map(|clause| sat.arena.literals(clause)).for_each(|lit| counts[lit.code()] += 1);
        sat.watches.lay_out(&counts);
        for clause in given() {
            let literals = sat.arena.literals(clause);
            let entry = Watch::long(Lit::from_code(signature(literals)), clause);
            literals.iter().for_each(|&lit| sat.watches.push(lit, entry));
        }
        let (marked, applied) = (vec![false; counts.len()], sat.trail.literals.len());
        Dense { sat, budget, counts, marked, changed: Vec::new(), applied, buffer: Vec::new() }
    }

    pub fn goes_on(&mut self) -> bool {
        !self.sat.unsat && self.budget.remains()
    }

    #[inline]
    pub fn literals(&self, clause: ClauseRef) -> &[Lit] {
        self.sat.arena.literals(clause)
    }

    #[inline]
    pub fn is_deleted(&self, clause: ClauseRef) -> bool {
        self.sat.arena.has(clause, Flag::Garbage)
    }

    /// Overwrites `out` with the clauses that hold `lit`.
    pub fn occurrences(&mut self, lit: Lit, out: &mut Vec<ClauseRef>) {
        let Sat { watches, arena, .. } = self.sat;
        self.budget.spend(1 + watches.of(lit).len() as u64);
        if watches.of(lit).len() > self.counts[lit.code()] as usize {
            watches.retain(lit, |entry| !arena.has(entry.clause(), Flag::Garbage));
        }
        out.clear();
        out.extend(watches.of(lit).iter().map(|entry| entry.clause()));
    }

    #[inline]
    pub fn mark(&mut self, clause: ClauseRef, on: bool) {
        self.sat.arena.literals(clause).iter().for_each(|lit| self.marked[lit.code()] = on);
    }

    pub fn add_boolean(&mut self) -> Lit {
        self.counts.extend([0; 2]);
        self.marked.extend([false; 2]);
        self.sat.add_boolean()
    }

    /// Adds a clause that the proof can justify. Units wait for [`Dense::apply_units`].
    pub fn add(&mut self, literals: &[Lit]) -> Option<ClauseRef> {
        if !self.sat.normalise(literals, &mut self.buffer) {
            return None;
        }
        self.sat.proof.add(&self.buffer);
        match self.buffer[..] {
            [] => _ = self.sat.refute(),
            [unit] => self.sat.fix(unit),
            _ => {
                let clause = self.sat.arena.push(&self.buffer, None);
                let entry = Watch::long(Lit::from_code(signature(&self.buffer)), clause);
                for &lit in &self.buffer {
                    let Sat { watches, arena, .. } = self.sat;
                    // A list that is a third deleted clauses needs no more room.
                    if watches.is_full(lit) && 2 * watches.of(lit).len() > 3 * self.counts[lit.code()] as usize {
                        watches.retain(lit, |entry| !arena.has(entry.clause(), Flag::Garbage));
                    }
                    watches.push(lit, entry);
                    self.counts[lit.code()] += 1;
                }
                return Some(clause);
            }
        }
        None
    }

    pub fn remove(&mut self, clause: ClauseRef) {
        for &lit in self.sat.arena.literals(clause) {
            self.counts[lit.code()] -= 1;
            self.changed.push(lit.boolean() as u32);
        }
        self.sat.delete(clause);
    }

    /// Takes a needless literal out of a clause.
    pub fn strengthen(&mut self, clause: ClauseRef, needless: Lit) {
        self.buffer.clear();
        self.buffer.extend(self.sat.arena.literals(clause).iter().filter(|&&lit| lit != needless));
        if let [unit] = self.buffer[..] {
            self.sat.proof.add(&[unit]);
            self.sat.fix(unit);
            return self.remove(clause);
        }
        self.sat.replace(clause, &self.buffer);
        self.counts[needless.code()] -= 1;
        self.changed.push(needless.boolean() as u32);
        self.budget.spend(self.sat.watches.of(needless).len() as u64 / 8);
        self.sat.watches.retain(needless, |entry| entry.clause() != clause);
    }

    pub fn apply_units(&mut self) {
        let mut clauses = Vec::new();
        while let Some(&unit) = self.sat.trail.literals.get(self.applied).filter(|_| !self.sat.unsat) {
            self.applied += 1;
            self.occurrences(unit, &mut clauses);
            clauses.iter().for_each(|&clause| self.remove(clause));
            self.occurrences(!unit, &mut clauses);
            self.sat.watches.retain(!unit, |_| false);
            clauses.iter().for_each(|&clause| self.strengthen(clause, !unit));
        }
    }
}
