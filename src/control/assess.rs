//! Judges and prices a simulated run, without the solver.

use super::condition::When;
use super::plan::Outcome;
use super::signal::Role;
use super::simulate::{Frame, TOLERANCE, meets};
use super::values::Start;
use super::{Norm, Plan, Problem};
use crate::model::{Atom, Status};

impl Problem {
    /// The run from `start` under the inputs of `forecast`, of which the last are held, if it meets all constraints.
    pub(super) fn follow(&self, start: &Start, forecast: &[Frame]) -> Option<Outcome> {
        let compiled = &self.compiled;
        let last_inputs = forecast.len().checked_sub(2).filter(|_| compiled.looped.is_empty())?;
        let first = compiled.frame_of(|state| start.known[state].unwrap_or_default());
        let frames = compiled.run(first, self.horizon, |step, input| forecast[step.min(last_inputs)][input]);
        self.admits(start, &frames).then(|| {
            let groups = [When::Steps, When::Successors, When::LastStep, When::End];
            let cost = self.has_cost().then(|| self.cost_of(&frames, start.time, &groups));
            let trajectory = Some(self.trajectory(&frames, start.time));
            Outcome { plan: Plan { cost, trajectory, ..Plan::new(Status::Sat) }, frames }
        })
    }

    fn admits(&self, start: &Start, frames: &[Frame]) -> bool {
        let system = &self.compiled.system;
        let meets_rules = |(time, frame): (usize, &Frame)| {
            let mut rules = self.rules.iter().filter(|rule| rule.when.includes(time, self.horizon));
            rules.all(|rule| frame.satisfies(&rule.formula))
                && system.with_role(Role::State).all(|state| frame[state].is_finite())
        };
        let is_too_fast = |&(atom, limit): &(Atom, f64)| {
            let earlier = start.known[atom].filter(|_| system.signals[atom].role == Role::Input);
            let values: Vec<f64> = earlier.into_iter().chain(frames.iter().map(|frame| frame[atom])).collect();
            values.windows(2).any(|pair| (pair[1] - pair[0]).abs() > limit + TOLERANCE * limit.max(1.0))
        };
        self.compiled.violations(frames).is_empty()
            && frames.iter().enumerate().all(meets_rules)
            && !self.rate_limits.iter().any(is_too_fast)
    }

    /// What a run pays of the costs in `groups`. It starts at `first_time` in the references.
    pub(super) fn cost_of(&self, frames: &[Frame], first_time: usize, groups: &[When]) -> f64 {
        let mut total = 0.0;
        for (time, frame) in frames.iter().enumerate() {
            for &group in groups.iter().filter(|when| when.includes(time, frames.len() - 1)) {
                let targets = self.targets.iter().filter(|target| target.when == group);
                let misses =
                    targets.map(|t| (t.weight, (frame.sum(&t.expr) - t.reference.at(first_time + time)).abs()));
                total += match self.norm {
                    Norm::One => misses.map(|(weight, miss)| weight * miss).sum(),
                    Norm::Quadratic => misses.map(|(weight, miss)| weight * miss * miss).sum(),
                    Norm::Infinity => misses.map(|(weight, miss)| weight * miss).fold(0.0, f64::max),
                };
                total += self.costs.iter().filter(|cost| cost.1 == group).map(|cost| frame.sum(&cost.0)).sum::<f64>();
                for (relation, weight, _) in self.preferences.iter().filter(|preference| preference.2 == group) {
                    let difference = frame.sum(&relation.difference);
                    total += if meets(difference, relation.sense, 0.0) { 0.0 } else { weight * difference.abs() };
                }
            }
        }
        total
    }
}
