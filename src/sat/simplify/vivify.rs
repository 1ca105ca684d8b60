//! Vivification: assumes a clause's literals false one by one, to see how many of them it really needs
//! (Luo and others, IJCAI 2017). Clauses are taken in an order that lets neighbours share their first decisions.

use std::cmp::Reverse;

use super::Budget;
use crate::model::{Lit, Stop};
use crate::sat::analyse::SEEN;
use crate::sat::arena::{ClauseRef, Flag};
use crate::sat::schedule::Mode;
use crate::sat::trail::Reason;
use crate::sat::watches::Watch;
use crate::sat::{Conflict, Sat};

/// Sorts the literals that occur most often first.
fn rank(counts: &[u32], lit: Lit) -> (Reverse<u32>, Lit) {
    (Reverse(counts[lit.code()]), lit)
}

impl Sat {
    pub(super) fn vivify(&mut self, ticks: u64, stop: &Stop) {
        if !self.clean() {
            return;
        }
        let [core, middle] = self.tiers.limits(Mode::Focused);
        let middle = middle.max(core + 1);
        let groups = [(Some(0..=core), 3), (Some(core + 1..=middle), 3), (Some(middle + 1..=u32::MAX), 1), (None, 2)];
        let mut spare = 0;
        for (glues, ninths) in groups {
            let candidates: Vec<ClauseRef> = (self.arena.iter())
                .filter(|&clause| match (&glues, self.arena.header(clause)) {
                    (Some(glues), header) => header.has(Flag::Learned) && glues.contains(&header.glue()),
                    (None, header) => !header.has(Flag::Learned),
                })
                .collect();
            let mut budget = Budget::new(spare + ticks / 9 * ninths, stop);
            self.vivify_group(candidates, &mut budget);
            spare = budget.left;
        }
    }

    fn vivify_group(&mut self, mut candidates: Vec<ClauseRef>, budget: &mut Budget) {
        if self.unsat || !budget.remains() {
            return;
        }
        let mut counts = vec![0; 2 * self.booleans()];
        candidates.iter().flat_map(|&clause| self.arena.literals(clause)).for_each(|lit| counts[lit.code()] += 1);
        // Each clause gets a turn before any gets another. The newest go first if there are far too many.
        candidates.reverse();
        candidates.sort_by_key(|&clause| self.arena.has(clause, Flag::Vivified));
        let fresh = candidates.partition_point(|&clause| !self.arena.has(clause, Flag::Vivified));
        candidates.truncate(fresh.max(1).max(budget.left as usize / 20));
        let mut order: Vec<_> = candidates.iter().map(|&clause| (self.order_key(clause, &counts), clause)).collect();
        order.sort_unstable();
        let mut sorted = Vec::new();
        for (index, &(_, clause)) in order.iter().enumerate() {
            if self.unsat || !budget.remains() {
                break;
            }
            if index == fresh {
                order[index..].iter().for_each(|&(_, clause)| self.arena.set(clause, Flag::Vivified, false));
            }
            let ticks = self.ticks;
            self.arena.set(clause, Flag::Vivified, true);
            sorted.clear();
            sorted.extend_from_slice(self.arena.literals(clause));
            sorted.sort_unstable_by_key(|&lit| rank(&counts, lit));
            self.vivify_clause(clause, &sorted);
            budget.spend(self.ticks - ticks + 1);
        }
        self.retract(0);
    }

    fn order_key(&self, clause: ClauseRef, counts: &[u32]) -> (bool, [(Reverse<u32>, Lit); 3]) {
        let mut first = [(Reverse(0), Lit::from_code(0)); 3];
        for &lit in self.arena.literals(clause) {
            let mut key = rank(counts, lit);
            first.iter_mut().for_each(|slot| (*slot, key) = (key.min(*slot), key.max(*slot)));
        }
        (self.arena.has(clause, Flag::Vivified), first)
    }

    fn vivify_clause(&mut self, clause: ClauseRef, sorted: &[Lit]) {
        if let Some(&lit) = sorted.iter().find(|&&lit| self.trail.is_true(lit)) {
            if self.trail.level_of(lit) == 0 {
                return;
            }
            if self.trail.reason(lit) == Reason::Clause(clause) {
                self.retract(self.trail.level_of(lit) - 1);
            }
        }
        let (conflict, implied) = self.falsify(clause, sorted);
        let mut needed = std::mem::take(&mut self.incoming);
        let used_learned = self.needed_decisions(conflict.unwrap_or(Conflict::Clause(clause)), implied, &mut needed);
        if conflict.is_some() {
            self.retract(self.trail.level() - 1);
        }
        let follows = conflict.is_some() || implied.is_some();
        if needed.len() < sorted.len() {
            self.strengthen_watched(clause, &needed);
        } else if if self.arena.has(clause, Flag::Learned) { implied.is_some() } else { follows && !used_learned } {
            self.unwatch(clause);
            self.delete(clause);
        } else if !follows && self.last_literal_is_needless(clause, sorted) {
            self.strengthen_watched(clause, &sorted[..sorted.len() - 1]);
        }
        self.incoming = needed;
    }

    /// Decides the literals false, until the other clauses give a conflict or make one true.
    fn falsify(&mut self, clause: ClauseRef, sorted: &[Lit]) -> (Option<Conflict>, Option<Lit>) {
        let mut level = 0;
        for &lit in sorted {
            if !self.trail.is_open(lit) && self.trail.level_of(lit) <= level {
                if self.trail.is_false(lit) {
                    continue;
                }
                self.retract(level);
                return (None, Some(lit));
            }
            level += 1;
            if level <= self.trail.level() && self.trail.decision(level) == !lit {
                continue;
            }
            self.retract(level - 1);
            self.trail.decide(!lit);
            if let Some(conflict) = self.propagate_clauses::<true>(clause) {
                return (Some(conflict), None);
            }
        }
        self.retract(level);
        (None, None)
    }

    /// Fills `needed` with `implied` and the negated decisions behind it, or else those behind the conflict.
    /// Returns whether a learned clause took part.
    fn needed_decisions(&mut self, conflict: Conflict, implied: Option<Lit>, needed: &mut Vec<Lit>) -> bool {
        let Sat { analysis, arena, trail, .. } = self;
        needed.clear();
        needed.extend(implied);
        let mut used_learned =
            implied.is_none() && matches!(conflict, Conflict::Clause(clause) if arena.has(clause, Flag::Learned));
        let mut causes = if implied.is_some() { implied.as_slice() } else { conflict.literals(arena, &[]) };
        let mut next = 0;
        loop {
            for &cause in causes {
                if analysis.marks[cause.boolean()] == 0 && trail.level_of(cause) > 0 {
                    analysis.marks[cause.boolean()] = SEEN;
                    analysis.seen.push(cause);
                }
            }
            let Some(&lit) = analysis.seen.get(next) else { break };
            next += 1;
            match trail.reason(lit) {
                Reason::Decision => needed.push(lit),
                Reason::Clause(reason) => used_learned |= arena.has(reason, Flag::Learned),
                _ => {}
            }
            causes = trail.antecedents(lit, arena).unwrap_or_default();
        }
        analysis.clear_marks();
        used_learned
    }

    /// With all literals decided false: whether the last one cannot be true either while the others are false.
    fn last_literal_is_needless(&mut self, clause: ClauseRef, sorted: &[Lit]) -> bool {
        let level = self.trail.level() - 1;
        self.retract(level);
        self.trail.decide(sorted[sorted.len() - 1]);
        let failed = self.propagate_clauses::<true>(clause).is_some();
        self.retract(level);
        failed
    }

    fn unwatch(&mut self, clause: ClauseRef) {
        for &lit in &self.arena.literals(clause)[..2] {
            self.watches.retain(lit, |watch| watch.clause() != clause);
        }
    }

    fn strengthen_watched(&mut self, clause: ClauseRef, literals: &[Lit]) {
        self.retract(0);
        self.unwatch(clause);
        let open: Vec<Lit> = literals.iter().copied().filter(|&lit| !self.trail.is_false(lit)).collect();
        self.replace(clause, &open);
        if !self.move_out_if_short(clause) {
            self.watches.push(open[0], Watch::long(open[1], clause));
            self.watches.push(open[1], Watch::long(open[0], clause));
        }
        self.settle();
    }
}
