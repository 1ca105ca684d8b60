//! The complete search loop.

use super::schedule::Mode;
use super::trail::TRUE;
use super::{Sat, Theory};
use crate::model::{Lit, Stop};

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// See [`Sat::model_value`].
    Sat,
    /// See [`Sat::core`].
    Unsat,
    /// The budget ran out, or the search was stopped.
    Unknown,
}

/// Steps of the search between two looks at the clock: a power of two.
const POLL_INTERVAL: u32 = 16;
/// With more Booleans, one step can take tens of milliseconds.
const SLOW_STEPS: usize = 100_000;
/// Conflicts with a theory before the first simplification, which costs more than most such searches.
const THEORY_CONFLICTS: u64 = 10_000;
const OBSERVER_INTERVAL: u64 = 256;

enum Assuming {
    Decide(Lit),
    Failed(Lit),
    Done,
}

impl Sat {
    /// Searches for at most `conflict_budget` more conflicts, from level 0.
    ///
    /// After [`Verdict::Sat`] the trail and the theory still hold the solution, so a caller with a theory backtracks to
    /// level 0 before it adds a clause. The other verdicts leave level 0.
    pub fn search<T: Theory>(
        &mut self,
        assumptions: &[Lit],
        conflict_budget: u64,
        stop: &Stop,
        theory: &mut T,
    ) -> Verdict {
        self.search_observed(assumptions, conflict_budget, stop, theory, &mut |_| {})
    }

    /// [`Sat::search`], which calls `observer` every few hundred conflicts to read counts or to drain the proof.
    pub fn search_observed<T: Theory>(
        &mut self,
        assumptions: &[Lit],
        conflict_budget: u64,
        stop: &Stop,
        theory: &mut T,
        observer: &mut dyn FnMut(&mut Sat),
    ) -> Verdict {
        self.backtrack(0, theory);
        self.restore(assumptions);
        assumptions.iter().for_each(|lit| self.states[lit.boolean()].assumed = true);
        self.heed_memory(stop);
        self.core.clear();
        self.assumed.clear();
        if self.schedule.mode == Mode::Stepped && !self.schedule.keeps_mode {
            self.enter_mode(Mode::Focused);
        }
        let verdict = self.run(assumptions, self.conflicts.saturating_add(conflict_budget), stop, theory, observer);
        assumptions.iter().for_each(|lit| self.states[lit.boolean()].assumed = false);
        if verdict == Verdict::Sat {
            self.keep_model();
        } else {
            self.backtrack(0, theory);
        }
        verdict
    }

    /// Keeps to VSIDS and a moderate pace of restarts, since a theory makes each restart costly.
    pub fn favour_theory(&mut self) {
        self.schedule.favour_theory();
        self.simplifier.postpone(THEORY_CONFLICTS);
    }

    /// Has a search without conflicts so far decide the oldest Booleans first.
    pub fn prefer_oldest(&mut self) {
        if self.conflicts == 0 {
            self.heap.rank_by_age();
        }
    }

    /// Takes the trail, which must be full, as the solution.
    pub fn keep_model(&mut self) {
        self.model.clear();
        self.model.extend(self.trail.values.iter().step_by(2).map(|&value| value == TRUE));
        self.extension.extend(&mut self.model);
    }

    /// The value of a literal in the last solution that a search found.
    pub fn model_value(&self, lit: Lit) -> bool {
        self.model.get(lit.boolean()).is_some_and(|&value| value) == lit.is_positive()
    }

    /// After [`Verdict::Unsat`]: assumptions that cannot hold together. Empty if the clauses alone cannot.
    pub fn core(&self) -> &[Lit] {
        &self.core
    }

    fn run<T: Theory>(
        &mut self,
        assumptions: &[Lit],
        conflict_limit: u64,
        stop: &Stop,
        theory: &mut T,
        observer: &mut dyn FnMut(&mut Sat),
    ) -> Verdict {
        let poll_mask = if self.booleans() > SLOW_STEPS { POLL_INTERVAL / 4 } else { POLL_INTERVAL } - 1;
        let (mut steps, mut observed) = (0_u32, self.conflicts);
        loop {
            if !self.propagate(theory) && !self.learn(theory) {
                return Verdict::Unsat;
            }
            if self.conflicts > conflict_limit || steps & poll_mask == 0 && stop.reached() {
                return Verdict::Unknown;
            }
            steps = steps.wrapping_add(1);
            if self.conflicts >= observed + OBSERVER_INTERVAL {
                observed = self.conflicts;
                self.heed_memory(stop);
                observer(self);
            }
            self.assumed.truncate(self.trail.level());
            if self.trail.propagated < self.trail.literals.len() || self.maintain(assumptions, stop, theory) {
                continue;
            }
            match self.next_assumption(assumptions) {
                Assuming::Decide(lit) => self.decide(lit),
                Assuming::Failed(lit) => {
                    self.core = self.failed_core(lit, theory);
                    return Verdict::Unsat;
                }
                Assuming::Done => match self.next_decision() {
                    Some(lit) => self.decide(theory.phase(lit)),
                    None if self.theory_accepts(theory) => return Verdict::Sat,
                    None => {}
                },
            }
        }
    }

    /// Does one chore that is due. True if that may have changed the trail.
    #[inline]
    fn maintain<T: Theory>(&mut self, assumptions: &[Lit], stop: &Stop, theory: &mut T) -> bool {
        self.reduce_if_due();
        if self.schedule.switch_due(self.conflicts, self.ticks) {
            self.backtrack(0, theory);
            let mode = self.schedule.plan_switch(self.conflicts, self.ticks);
            self.enter_mode(mode);
        } else if self.restart_due() {
            let level = self.reusable_level(self.assumed.len());
            self.backtrack(level, theory);
        } else if self.schedule.mode == Mode::Stable && self.conflicts >= self.schedule.rephase.due {
            self.backtrack(0, theory);
            self.rephase(self.schedule.rephase.count, assumptions, stop);
            self.schedule.rephase.wait(self.conflicts, 1000.0, 3);
        } else if self.simplifier.is_due(self.conflicts) && !self.is_frugal {
            self.backtrack(0, theory);
            self.simplify(stop);
        } else {
            return false;
        }
        true
    }

    #[inline]
    fn next_assumption(&mut self, assumptions: &[Lit]) -> Assuming {
        if self.trail.level() > self.assumed.len() {
            return Assuming::Done;
        }
        let first = self.assumed.last().map_or(0, |&index| index + 1);
        match (first..assumptions.len()).find(|&index| !self.trail.is_true(assumptions[index])) {
            None => Assuming::Done,
            Some(index) if self.trail.is_false(assumptions[index]) => Assuming::Failed(assumptions[index]),
            Some(index) => {
                self.assumed.push(index);
                Assuming::Decide(assumptions[index])
            }
        }
    }

    fn theory_accepts<T: Theory>(&mut self, theory: &mut T) -> bool {
        let booleans = self.booleans();
        self.consult(|trail, conflict| theory.final_check(trail, conflict)) && self.booleans() == booleans
    }
}
