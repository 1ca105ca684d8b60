//! Which literal to try next, and undoing such tries.

use super::schedule::Mode;
use super::trail::{FALSE, OPEN, TRUE};
use super::{Sat, Theory};
use crate::model::Lit;

pub(super) fn sign(lit: Lit) -> i8 {
    if lit.is_positive() { TRUE } else { FALSE }
}

impl Sat {
    /// Opens a level with an unassigned literal.
    #[inline]
    pub fn decide(&mut self, lit: Lit) {
        self.decisions += 1;
        self.trail.decide(lit);
    }

    /// Undoes the levels above `level`, saving their phases, and drops a pending conflict.
    pub fn backtrack<T: Theory>(&mut self, level: usize, theory: &mut T) {
        self.conflict = None;
        let Sat { trail, phases, heap, queue, .. } = self;
        if self.schedule.mode == Mode::Focused {
            trail.cut(level, |lit| {
                phases.saved[lit.boolean()] = sign(lit);
                queue.unassigned(lit.boolean());
            });
        } else {
            trail.cut(level, |lit| {
                phases.saved[lit.boolean()] = sign(lit);
                heap.insert(lit.boolean());
            });
        }
        theory.backtrack(self.trail.level(), &self.trail);
    }

    /// The most active unassigned Boolean in its preferred phase. The caller may then decide something else.
    #[inline]
    pub fn next_decision(&mut self) -> Option<Lit> {
        let boolean = self.next_boolean()?;
        let target = if self.schedule.mode == Mode::Stable { self.phases.target[boolean] } else { OPEN };
        Some(Lit::new(boolean, if target == OPEN { self.phases.saved[boolean] } else { target } == TRUE))
    }

    #[inline]
    pub(super) fn next_boolean(&mut self) -> Option<usize> {
        if self.trail.literals.len() + self.eliminated == self.booleans() {
            return None;
        }
        let is_open = |boolean: usize| self.trail.values[2 * boolean] == OPEN && !self.states[boolean].eliminated;
        if self.schedule.mode == Mode::Focused {
            return self.queue.next(is_open);
        }
        while !is_open(self.heap.top()?) {
            self.heap.pop();
        }
        self.heap.top()
    }

    /// The VSIDS score over the current increment: about 1 for a Boolean in one recent conflict.
    pub fn activity(&self, boolean: usize) -> f64 {
        self.heap.activity(boolean)
    }

    /// Treats a Boolean as if it had been in the last conflict.
    pub fn bump(&mut self, boolean: usize) {
        self.heap.bump(boolean);
        self.queue.bump(boolean);
        self.queue.unassigned(boolean);
    }

    /// Prefers `lit` to its negation, until a backtrack saves another phase.
    pub fn set_phase(&mut self, lit: Lit) {
        self.phases.saved[lit.boolean()] = sign(lit);
        self.phases.target[lit.boolean()] = OPEN;
    }

    /// The deepest level from `floor` up whose decisions a restart would only repeat (van der Tak and others, 2011).
    pub(super) fn reusable_level(&mut self, floor: usize) -> usize {
        let Some(next) = self.next_boolean() else { return self.trail.level() };
        let comes_first = |boolean: usize| match self.schedule.mode {
            Mode::Focused => self.queue.stamp(boolean) > self.queue.stamp(next),
            Mode::Stable | Mode::Stepped => self.heap.score(boolean) > self.heap.score(next),
        };
        (floor..self.trail.level())
            .find(|&level| !comes_first(self.trail.decision(level + 1).boolean()))
            .unwrap_or(self.trail.level())
    }

    /// Changes the decision order in use. Only that one is kept up to date.
    pub(super) fn enter_mode(&mut self, mode: Mode) {
        if mode == Mode::Focused {
            self.queue.rewind();
        } else if self.schedule.mode == Mode::Focused {
            for boolean in 0..self.booleans() {
                if self.is_active(boolean) {
                    self.heap.insert(boolean);
                }
            }
        }
        self.schedule.mode = mode;
    }
}
