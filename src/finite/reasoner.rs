//! The theory that the clause learner sees: edges, then rows, then propagators, until nothing changes.

use super::context::{Context, Priority, Propagator};
use super::explain::{Buffers, Explanation};
use super::store::{Outcome, Store};
use crate::model::Lit;
use crate::sat::{Theory, Trail};

const TICKS_BETWEEN_POLLS: u64 = 1 << 16;
/// A redundant propagator sits out at most this many calls in a row.
const LONGEST_REST: u32 = 256;

struct Entry {
    propagator: Box<dyn Propagator>,
    is_redundant: bool,
    /// Grows with each call that finds nothing, and shrinks with each conflict or inference.
    idleness: u32,
    rest: u32,
}

#[derive(Default)]
pub(super) struct Reasoner {
    pub store: Store,
    entries: Vec<Entry>,
    buffers: Buffers,
    next_poll: u64,
    /// Set if nobody asks why a conflict arose.
    pub is_mute: bool,
}

impl Reasoner {
    pub fn add(&mut self, propagator: Box<dyn Propagator>, priority: Priority) -> u32 {
        self.entries.push(Entry { propagator, is_redundant: priority == Priority::Redundant, idleness: 0, rest: 0 });
        self.store.agenda.add(priority as u8)
    }

    /// Works until there is a new literal for the clauses, which are cheaper than all else.
    fn run(&mut self, trail: &mut Trail) -> Outcome {
        let known = trail.literals().len();
        self.store.read_trail(trail)?;
        while trail.literals().len() == known && !self.store.lookout.is_interrupted {
            if trail.level() == 0 {
                self.store.facts.clear();
            }
            if let Some(side) = self.store.risen.pop_front() {
                self.store.propagate_arcs(trail, side)?;
            } else if let Some(row) = self.store.row_agenda.next() {
                self.store.propagate_row(trail, row)?;
            } else if let Some(number) = self.store.agenda.next() {
                self.entries[number as usize].call(&mut Context { store: &mut self.store, trail })?;
            } else {
                break;
            }
            self.store.ticks += 2;
            if self.store.ticks >= self.next_poll {
                self.next_poll = self.store.ticks + TICKS_BETWEEN_POLLS;
                self.store.lookout.look();
            }
        }
        Ok(())
    }

    fn explanation<'a>(&'a mut self, trail: &'a Trail, limit: usize, literals: &'a mut Vec<Lit>) -> Explanation<'a> {
        Explanation { store: &self.store, trail, buffers: &mut self.buffers, limit, literals }
    }
}

impl Entry {
    fn call(&mut self, context: &mut Context) -> Outcome {
        if !self.is_redundant || context.trail.level() == 0 {
            return self.propagator.propagate(context);
        }
        if self.rest > 0 {
            self.rest -= 1;
            return Ok(());
        }
        let steps = context.store.steps.len();
        let outcome = self.propagator.propagate(context);
        self.idleness = match outcome {
            Err(_) => self.idleness / 2,
            Ok(()) if context.store.steps.len() > steps => self.idleness - self.idleness.div_ceil(8),
            Ok(()) => (self.idleness + 1).min(8 * LONGEST_REST),
        };
        self.rest = self.idleness / 8;
        outcome
    }
}

impl Theory for Reasoner {
    fn propagate(&mut self, trail: &mut Trail, conflict: &mut Vec<Lit>) -> bool {
        if self.run(trail).is_ok() {
            return true;
        }
        if let Some(failure) = self.store.failure.take().filter(|_| trail.level() > 0 && !self.is_mute) {
            self.explanation(trail, usize::MAX, conflict).of_failure(failure);
        }
        false
    }

    fn explain(&mut self, lit: Lit, token: u32, trail: &Trail, reason: &mut Vec<Lit>) {
        self.explanation(trail, trail.position(lit), reason).of_literal(token);
        self.store.ticks += 4 + 2 * reason.len() as u64;
    }

    fn shorten(&mut self, learned: &mut Vec<Lit>) {
        self.store.ticks += 50 + 4 * learned.len() as u64;
        self.buffers.shorten(&self.store, learned);
    }

    fn backtrack(&mut self, level: usize, trail: &Trail) {
        self.store.backtrack(level, trail);
    }
}
