//! The best solution and bound so far. Costs here are minimised, so they are negated for a maximum.

use std::fmt;

use dashu_int::IBig;

use super::problem::Loaded;
use crate::model::{Assignment, Lit, Model, Options, Progress, Solution, Stats, Status, Stop, approximately};
use crate::search::boolean::Heartbeat;

pub(super) struct Standings<'a> {
    model: &'a Model,
    assumptions: &'a [Lit],
    pub options: &'a Options,
    pub stop: Stop,
    pub stats: Stats,
    heartbeat: Heartbeat,
    best: Option<(IBig, Assignment)>,
    bound: Option<IBig>,
    /// No solution is better than the best, or there is none.
    exhausted: bool,
}

impl<'a> Standings<'a> {
    pub fn new(model: &'a Model, assumptions: &'a [Lit], options: &'a Options) -> Standings<'a> {
        let (stop, stats, heartbeat) = (options.start(), Stats::default(), Heartbeat::new());
        Standings { model, assumptions, options, stop, stats, heartbeat, best: None, bound: None, exhausted: false }
    }

    pub fn best_cost(&self) -> Option<&IBig> {
        self.best.as_ref().map(|best| &best.0)
    }

    pub fn bound(&self) -> Option<&IBig> {
        self.bound.as_ref()
    }

    pub fn best_values(&self) -> Option<&Assignment> {
        self.best.as_ref().map(|best| &best.1)
    }

    pub fn is_over(&mut self) -> bool {
        let progress = self.progress(false);
        self.heartbeat.beat(self.options, || progress);
        self.exhausted || self.stop.reached() || self.options.conflict_limit.is_some_and(|n| self.stats.conflicts >= n)
    }

    /// Checks a solution against the user's model, and keeps it if it is the best. Returns whether it passed.
    pub fn offer(&mut self, mut values: Assignment) -> bool {
        values.booleans.truncate(self.model.booleans);
        let cost = self.signed(self.model.exact_cost.as_ref().map(|cost| cost.at(&values)).unwrap_or_default());
        if self.best_cost().is_some_and(|best| *best <= cost) {
            return true;
        }
        if self.model.violation(&values).is_some() || !self.assumptions.iter().all(|&lit| values.holds(lit)) {
            return false;
        }
        self.exhausted |= self.bound.as_ref().is_some_and(|bound| *bound >= cost);
        self.best = Some((cost, values));
        if self.model.exact_cost.is_some() {
            self.options.report(&self.progress(true));
        }
        true
    }

    /// Offers the last solution of an engine.
    pub fn offer_from(&mut self, engine: &Loaded) -> bool {
        self.offer(engine.numbering.assignment(self.model.booleans, &engine.sat))
    }

    /// No solution that beats the best one costs less than `bound`.
    pub fn raise_bound(&mut self, bound: IBig) {
        self.exhausted |= self.best_cost().is_some_and(|best| *best <= bound);
        self.bound = self.bound.take().max(Some(bound));
    }

    pub fn exhaust(&mut self) {
        self.exhausted = true;
    }

    /// Runs `work` on an engine, and counts what it did.
    pub fn account<R>(&mut self, engine: &mut Loaded, work: impl FnOnce(&mut Loaded, &Stop) -> R) -> R {
        let (conflicts, decisions) = (engine.sat.conflicts(), engine.sat.decisions());
        let result = work(engine, &self.stop);
        self.stats.conflicts += engine.sat.conflicts() - conflicts;
        self.stats.decisions += engine.sat.decisions() - decisions;
        result
    }

    fn signed(&self, value: IBig) -> IBig {
        if self.model.exact_cost.as_ref().is_some_and(|cost| cost.maximise) { -value } else { value }
    }

    /// The objective and its bound, as the user sees them.
    fn shown(&self) -> [Option<IBig>; 2] {
        let best = self.best_cost();
        let bound = if self.exhausted { best } else { self.bound.as_ref() };
        [best, bound].map(|cost| cost.filter(|_| self.model.exact_cost.is_some()).map(|cost| self.signed(cost.clone())))
    }

    fn progress(&self, improved: bool) -> Progress {
        let [exact_objective, bound] = self.shown();
        let stats = Stats { seconds: self.heartbeat.seconds(), ..self.stats.clone() };
        let [objective, bound] = [&exact_objective, &bound].map(|value| value.as_ref().map(approximately));
        Progress { objective, bound, improved, stats, exact_objective, values: None }
    }

    pub fn conclude(self) -> Solution {
        let mut solution = Solution::new(match (&self.best, self.exhausted) {
            (Some(_), true) if self.model.exact_cost.is_some() => Status::Optimal,
            (Some(_), _) => Status::Sat,
            (None, true) => Status::Unsat,
            (None, false) => Status::Unknown,
        });
        let Progress { objective, bound, stats, .. } = self.progress(false);
        (solution.objective, solution.bound, solution.stats) = (objective, bound, stats);
        [solution.exact_objective, solution.exact_bound] = self.shown();
        if solution.status == Status::Unsat {
            solution.core = self.assumptions.to_vec();
        }
        solution.values = self.best.map(|best| best.1);
        solution
    }
}

impl fmt::Display for Standings<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.3} s, objective and bound {:?}", self.heartbeat.seconds(), self.shown())
    }
}
