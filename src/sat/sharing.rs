//! Copies of one engine that search in different ways and pass each other short clauses.
//!
//! Whatever a copy learns about the Booleans that all have follows from the clauses that all began with, since
//! simplification only projects Booleans away or defines new ones.

use super::schedule::Mode;
use super::trail::{FALSE, TRUE};
use super::{NoTheory, Sat};
use crate::model::{Clauses, Lit, Random};

/// A clause is passed on if it is this short, or if it has this little glue and is not long.
const SHORT: usize = 4;
const MOST_GLUE: u32 = 3;
const LONGEST: usize = 30;

#[derive(Clone, Debug, Default)]
pub(super) struct Outbox {
    /// The Booleans from this one on mean something else in each copy.
    common: usize,
    clauses: Clauses,
    /// How many literals of level 0 have been passed on.
    units: usize,
}

impl Outbox {
    pub fn offer(&mut self, clause: &[Lit], glue: u32) {
        let is_good = clause.len() <= SHORT || glue <= MOST_GLUE && clause.len() <= LONGEST;
        if is_good && clause.iter().all(|lit| lit.boolean() < self.common) {
            self.clauses.push(clause.iter().copied());
        }
    }
}

impl Sat {
    /// Starts collecting clauses for the copies that are made from now on, and for the original.
    pub fn start_sharing(&mut self) {
        self.outbox = Some(Outbox { common: self.booleans(), units: self.trail.fixed(), ..Outbox::default() });
    }

    /// Also undoes [`Sat::diversify`], as far as it would last.
    pub fn stop_sharing(&mut self) {
        self.outbox = None;
        self.schedule.keeps_mode = false;
    }

    /// Makes copy number `rank`, counted from 1, search unlike the original and the other copies. At level 0.
    pub fn diversify(&mut self, rank: usize) {
        self.random = Random::new(self.random.next().wrapping_add(rank as u64));
        self.schedule.keeps_mode = !rank.is_multiple_of(3);
        self.enter_mode(if rank % 3 == 1 { Mode::Stable } else { Mode::Focused });
        self.phases.saved.fill(if rank % 2 == 1 { FALSE } else { TRUE });
        for _ in 0..self.booleans() / 8 {
            let lit = Lit::from_code(self.random.below(2 * self.booleans()));
            self.bump(lit.boolean());
            if rank > 2 {
                self.set_phase(lit);
            }
        }
    }

    /// The units and the good clauses learned since the last call.
    pub fn export(&mut self) -> Clauses {
        let Some(outbox) = &mut self.outbox else { return Clauses::default() };
        let first = std::mem::replace(&mut outbox.units, self.trail.fixed());
        self.trail.literals[first..outbox.units].chunks(1).for_each(|unit| outbox.offer(unit, 0));
        std::mem::take(&mut outbox.clauses)
    }

    /// Learns the clauses of another copy, except those on Booleans that this one has eliminated.
    pub fn import(&mut self, clauses: &Clauses) {
        self.backtrack(0, &mut NoTheory);
        for clause in clauses.iter() {
            if clause.iter().all(|lit| !self.states[lit.boolean()].eliminated) {
                self.add(clause, Some((clause.len() as u32).min(MOST_GLUE + 1)));
            }
        }
    }
}
