//! Simplification before and during the search, always at level 0.
//!
//! Each technique gets a share of the ticks that the search has spent since its last turn. Binary clauses all count as
//! part of the formula here, learned or not.

mod clean;
mod congruence;
mod dense;
mod eliminate;
mod equivalences;
mod factor;
mod gates;
mod probe;
mod structure;
mod subsume;
mod sweep;
#[cfg(test)]
mod tests;
mod vivify;

use super::schedule::Timer;
use super::{Extension, NoTheory, Sat};
use crate::model::{Clauses, Lit, Stop};

/// Skips ever more turns of a technique while it finds nothing.
#[derive(Clone, Copy, Debug, Default)]
struct Backoff {
    interval: u32,
    wait: u32,
}

impl Backoff {
    fn ready(&mut self) -> bool {
        let ready = self.wait == 0;
        self.wait = self.wait.saturating_sub(1);
        ready
    }

    fn note(&mut self, useful: bool) {
        self.interval = if useful { self.interval / 2 } else { self.interval + 1 };
        self.wait = self.interval;
    }
}

/// A limit on counted work, which a stop also exhausts.
pub(super) struct Budget<'a> {
    left: u64,
    until_poll: u64,
    stop: &'a Stop,
}

impl Budget<'_> {
    pub fn new(ticks: u64, stop: &Stop) -> Budget<'_> {
        Budget { left: if stop.reached() { 0 } else { ticks }, until_poll: 0, stop }
    }

    #[inline]
    pub fn spend(&mut self, ticks: u64) {
        self.left = self.left.saturating_sub(ticks);
        self.until_poll = self.until_poll.saturating_sub(ticks);
    }

    #[inline]
    pub fn remains(&mut self) -> bool {
        if self.until_poll == 0 {
            self.until_poll = 100_000;
            if self.stop.reached() {
                self.left = 0;
            }
        }
        self.left > 0
    }
}

#[derive(Clone, Debug)]
pub(super) struct Simplifier {
    probing: Timer,
    elimination: Timer,
    ticks_at_probing: u64,
    ticks_at_elimination: u64,
    /// The literals of level 0 when the clauses were last cleaned of them.
    cleaned: usize,
    /// How many clauses the elimination of one Boolean may add.
    growth: usize,
    may_add_booleans: bool,
    congruence: Backoff,
    sweeping: Backoff,
    factoring: Backoff,
    next_probe: usize,
    next_sweep: usize,
}

impl Default for Simplifier {
    fn default() -> Simplifier {
        Simplifier {
            probing: Timer::at(300),
            elimination: Timer::at(1000),
            ticks_at_probing: 0,
            ticks_at_elimination: 0,
            cleaned: 0,
            growth: 0,
            may_add_booleans: false,
            congruence: Backoff::default(),
            sweeping: Backoff::default(),
            factoring: Backoff::default(),
            next_probe: 0,
            next_sweep: 0,
        }
    }
}

impl Simplifier {
    #[inline]
    pub fn is_due(&self, conflicts: u64) -> bool {
        conflicts >= self.probing.due.min(self.elimination.due)
    }

    /// Leaves the first so many conflicts alone.
    pub fn postpone(&mut self, conflicts: u64) {
        (self.probing.due, self.elimination.due) = (conflicts, conflicts);
    }

    pub fn disable(&mut self) {
        (self.probing.due, self.elimination.due) = (u64::MAX, u64::MAX);
    }
}

/// The ticks that each technique's share is taken of, however little the search has done.
const LEAST_TICKS: u64 = 2_000_000;

impl Sat {
    /// Lets simplification add Booleans of its own, so that those of the caller may no longer be numbered in a row.
    pub fn allow_new_booleans(&mut self) {
        self.simplifier.may_add_booleans = true;
    }

    /// Runs the techniques whose turn it is. Their work does not count as search.
    pub(super) fn simplify(&mut self, stop: &Stop) {
        let ticks = self.ticks;
        if self.conflicts >= self.simplifier.probing.due {
            let spent = ticks - std::mem::replace(&mut self.simplifier.ticks_at_probing, ticks);
            self.probing_round(spent.max(LEAST_TICKS), stop);
            let base = 100.0 * self.density_scale();
            self.simplifier.probing.wait(self.conflicts, base, 3);
        } else {
            let spent = ticks - std::mem::replace(&mut self.simplifier.ticks_at_elimination, ticks);
            self.eliminate(&mut Budget::new(spent / 5 + 20 * LEAST_TICKS, stop));
            let base = 500.0 * self.density_scale();
            self.simplifier.elimination.wait(self.conflicts, base, 2);
        }
        self.ticks = ticks;
        log::debug!(
            "after {} conflicts: {} Booleans and {} clauses remain",
            self.conflicts,
            self.active_booleans(),
            self.formula_size()
        );
    }

    fn probing_round(&mut self, ticks: u64, stop: &Stop) {
        if self.simplifier.congruence.ready() {
            let merged = self.merge_congruent_gates(&mut Budget::new(10 * ticks, stop));
            self.simplifier.congruence.note(merged > self.active_booleans() / 1000);
        }
        self.substitute_equivalences(stop);
        self.probe(&mut Budget::new(ticks / 50, stop));
        self.vivify(ticks / 5, stop);
        if self.simplifier.sweeping.ready() {
            let found = self.sweep(&mut Budget::new(ticks / 10, stop));
            self.simplifier.sweeping.note(found > self.active_booleans() / 1000);
        }
        self.substitute_equivalences(stop);
        if self.simplifier.may_add_booleans && self.simplifier.factoring.ready() {
            let first = self.simplifier.probing.count == 0;
            let added = self.factor(&mut Budget::new(if first { 10 * ticks } else { ticks / 20 }, stop));
            self.simplifier.factoring.note(added > 0);
        }
    }

    /// Simplifying costs more where there are many clauses for each Boolean, so it comes up less often there.
    fn density_scale(&self) -> f64 {
        let density = self.formula_size() as f64 / self.active_booleans().max(1) as f64;
        4.5 * (density + 9.0).log10().powi(2) + 2.0
    }

    pub(super) fn active_booleans(&self) -> usize {
        self.booleans() - self.eliminated - self.trail.fixed()
    }

    fn formula_size(&self) -> usize {
        let mut size = 0;
        self.formula(|_| size += 1);
        size
    }

    /// Simplifies clauses over `booleans` Booleans. The frozen ones keep exactly their combinations of values, and all
    /// keep their numbers. Returns `None` if there is no solution; else the new clauses, units included, and what
    /// completes a solution of those to one of the old.
    pub fn simplified(
        booleans: usize,
        clauses: &Clauses,
        is_frozen: impl Fn(usize) -> bool,
        stop: &Stop,
    ) -> Option<(Clauses, Extension)> {
        let mut sat = Sat::new(0);
        (0..booleans).for_each(|_| _ = sat.add_boolean());
        (0..booleans).filter(|&boolean| is_frozen(boolean)).for_each(|boolean| sat.freeze(boolean));
        clauses.iter().for_each(|clause| _ = sat.add_clause(clause));
        let ticks = 100 * clauses.len() as u64;
        sat.merge_congruent_gates(&mut Budget::new(10 * ticks, stop));
        sat.substitute_equivalences(stop);
        sat.probe(&mut Budget::new(ticks / 10, stop));
        sat.eliminate(&mut Budget::new(10 * ticks, stop));
        (sat.clean() && sat.propagate(&mut NoTheory)).then(|| {
            let mut simpler = Clauses::default();
            sat.trail.literals.iter().for_each(|&unit| simpler.push([unit]));
            sat.formula(|clause: &[Lit]| simpler.push(clause.iter().copied()));
            (simpler, sat.extension)
        })
    }
}
