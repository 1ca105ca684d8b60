//! Small steps at level 0 that all techniques share.

use crate::model::Lit;
use crate::sat::Sat;
use crate::sat::arena::{ClauseRef, Flag};
use crate::sat::trail::Reason;

impl Sat {
    /// Shows `visit` the binary clauses, and the longer ones that were not learned.
    pub(in crate::sat) fn formula(&self, mut visit: impl FnMut(&[Lit])) {
        for lit in self.literals() {
            self.partners(lit).filter(|&other| lit < other).for_each(|other| visit(&[lit, other]));
        }
        let given = self.arena.iter().filter(|&clause| !self.arena.has(clause, Flag::Learned));
        given.for_each(|clause| visit(self.arena.literals(clause)));
    }

    /// The other literals of the binary clauses that hold `lit`.
    pub(super) fn partners(&self, lit: Lit) -> impl Iterator<Item = Lit> {
        self.watches.of(lit).iter().filter(|watch| watch.is_binary()).map(|watch| watch.blocker)
    }

    /// Propagates the clauses at level 0. False once unsatisfiable.
    pub(in crate::sat) fn settle(&mut self) -> bool {
        !self.unsat && (self.propagate_clauses::<false>(ClauseRef(0)).is_none() || self.refute())
    }

    /// Makes a literal true for ever. The proof must have it already.
    pub(super) fn fix(&mut self, lit: Lit) {
        match self.trail.value(lit) {
            None => self.trail.assign(lit, Reason::Decision),
            Some(true) => {}
            Some(false) => _ = self.refute(),
        }
    }

    /// Undoes trial decisions, which leave no trace in the phases or the decision order.
    pub(in crate::sat) fn retract(&mut self, level: usize) {
        self.trail.cut(level, |_| {});
    }

    /// Leaves no assigned Boolean in any clause. False once unsatisfiable.
    pub(in crate::sat) fn clean(&mut self) -> bool {
        while self.settle() && self.simplifier.cleaned < self.trail.literals.len() {
            self.rebuild();
        }
        !self.unsat
    }

    /// Drops satisfied clauses, false literals and learned clauses on eliminated Booleans, then renews the watches.
    pub(super) fn rebuild(&mut self) {
        let newly_fixed = self.simplifier.cleaned < self.trail.literals.len();
        self.simplifier.cleaned = self.trail.literals.len();
        for lit in self.literals().filter(|_| newly_fixed) {
            let Sat { watches, trail, proof, states, .. } = self;
            watches.retain(lit, |watch| {
                let satisfied = watch.is_binary() && (trail.is_true(lit) || trail.is_true(watch.blocker));
                if satisfied && lit < watch.blocker {
                    proof.delete(&[lit, watch.blocker], &trail.literals);
                }
                states[lit.boolean()].try_eliminating |= satisfied;
                !satisfied
            });
        }
        let (mut cursor, mut open) = (0, Vec::new());
        while let Some(clause) = self.arena.next(&mut cursor) {
            let literals = self.arena.literals(clause);
            if literals.len() > 2 && literals.iter().all(|lit| self.is_active(lit.boolean())) {
                continue;
            }
            if literals.iter().any(|&lit| self.trail.is_true(lit) || self.states[lit.boolean()].eliminated) {
                self.delete(clause);
                continue;
            }
            open.clear();
            open.extend(literals.iter().filter(|&&lit| self.trail.is_open(lit)));
            if open.len() < literals.len() {
                self.replace(clause, &open);
            }
            self.move_out_if_short(clause);
        }
        self.collect_garbage();
    }

    /// Puts a consequence that is no longer in the place of a clause, without regard to the watches.
    pub(super) fn replace(&mut self, clause: ClauseRef, literals: &[Lit]) {
        self.proof.add(literals);
        self.note_removal(clause);
        self.arena.rewrite(clause, literals);
        let header = self.arena.header(clause);
        let glue = header.glue().min(literals.len().saturating_sub(1) as u32);
        self.arena.set_header(clause, header.with_glue(glue).with(Flag::Subsumed, false));
    }

    /// Takes an unwatched clause of under three literals out of the arena, to where such a clause belongs.
    pub(super) fn move_out_if_short(&mut self, clause: ClauseRef) -> bool {
        match *self.arena.literals(clause) {
            [] => _ = self.refute(),
            [unit] => self.fix(unit),
            [first, second] => _ = self.attach(&[first, second], self.arena.has(clause, Flag::Learned).then_some(1)),
            _ => return false,
        }
        self.arena.set(clause, Flag::Garbage, true);
        true
    }
}
