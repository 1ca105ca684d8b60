//! Receding-horizon control on solvers that live from step to step.

use std::time::Duration;

use super::plan::{Outcome, unknown_if_stopped};
use super::region::Region;
use super::regions::Regions;
use super::signal::Role;
use super::simulate::Frame;
use super::values::Start;
use super::{Cause, Plan, Problem, Reference, Values};
use crate::model::{Error, Expr, Options, Status};

/// Solves a [`Problem`] again at each measured state.
///
/// It tries the modes of its last plan first. For each of a few boxes of recent states it keeps the presolved model,
/// the basis and all it learned that holds throughout the box. Each step moves the references on by one time.
pub struct Controller {
    pub(super) problem: Problem,
    options: Options,
    pub(super) time: usize,
    regions: Regions,
    /// The last plan, if the last step found one.
    pub(super) frames: Vec<Frame>,
    /// The start of the last step.
    start: Option<Start>,
}

impl Controller {
    /// A controller at time 0.
    pub fn new(problem: Problem, options: Options) -> Controller {
        let regions = Regions::new(problem.compiled.system.signals.numbers.len());
        Controller { problem, options, time: 0, regions, frames: Vec::new(), start: None }
    }

    /// Replaces the reference of a tracked signal. Its times count from the controller's first step.
    pub fn set_reference(&mut self, signal: impl Into<Expr>, reference: impl Into<Reference>) -> Result<(), Error> {
        let (mut signal, reference) = (signal.into(), reference.into());
        signal.normalise();
        reference.check()?;
        let mut outcome = Err(Error::invalid("the problem does not track this signal"));
        for target in self.problem.targets.iter_mut().filter(|target| target.expr == signal) {
            if !std::mem::replace(&mut target.moves, true) {
                self.regions.clear();
            }
            (target.reference, outcome) = (reference.clone(), Ok(()));
        }
        outcome
    }

    /// Plans from a measured state, and returns the best plan so far once `deadline` has passed.
    ///
    /// If the search has found none by then, the last plan's remaining inputs serve, if they meet all constraints.
    ///
    /// Apply the plan's inputs at time 0. Rate limits assume that you did, unless the next `measured` also gives the
    /// inputs that were applied. A state inside the margin of an event is accepted; the simulator decides the event.
    pub fn step(&mut self, measured: impl Into<Values>, deadline: Option<Duration>) -> Result<Plan, Error> {
        if self.options.exact {
            return Err(crate::search::exact::not_covered("closed loops"));
        }
        let mut options = self.options.started();
        options.outer_stop = options.outer_stop.within(deadline);
        let mut start = Start { time: self.time, measured: true, ..self.problem.start(&measured.into())? };
        if let Some(applied) = self.frames.first().filter(|_| self.problem.horizon > 0) {
            for input in self.problem.compiled.system.with_role(Role::Input) {
                start.known[input].get_or_insert(applied[input]);
            }
        }
        let previous = std::mem::take(&mut self.frames);
        let mut outcome = unknown_if_stopped(self.solve(&start, &previous, &options))?;
        if outcome.plan.status == Status::Unknown
            && let Some(mut shifted) = self.problem.follow(&start, previous.get(1..).unwrap_or_default())
        {
            (shifted.plan.bound, shifted.plan.stats) = (outcome.plan.bound, outcome.plan.stats);
            outcome = shifted;
        }
        let Outcome { mut plan, frames } = outcome;
        plan.stats.out_of_memory = options.outer_stop.is_out_of_memory();
        (self.time, self.start, self.frames) = (self.time + 1, Some(start), frames);
        Ok(plan)
    }

    /// Why the last step found no plan. See [`Problem::explain`].
    pub fn explain(&self) -> Result<Vec<Cause>, Error> {
        self.start.as_ref().map_or(Ok(Vec::new()), |start| self.problem.explain_from(start, &self.options, false))
    }

    fn solve(&mut self, start: &Start, previous: &[Frame], options: &Options) -> Result<Outcome, Error> {
        let (problem, compiled) = (&self.problem, &self.problem.compiled);
        let mut now = compiled.frame_of(|state| start.known[state].unwrap_or_default());
        compiled.complete(&mut now, false);
        let mut judged = problem.rules.iter().filter(|rule| rule.when.includes(0, problem.horizon));
        if judged.any(|rule| !compiled.needs_input(rule.formula.reads()) && !now.satisfies(&rule.formula)) {
            return Ok(Outcome::without_run(Plan::new(Status::Unsat)));
        }
        previous.first().inspect(|before| self.regions.note_motion(before, &now));
        let forecast = previous.get(1..).unwrap_or_default();
        let Some(warm) = self.solve_in_region(start, &now, forecast, options)? else {
            return self.solve_alone(start, &now, forecast, options);
        };
        let is_settled = match warm.plan.status {
            Status::Sat => warm.plan.cost.is_none(),
            status => status != Status::Unknown,
        };
        if is_settled || options.outer_stop.reached() {
            return Ok(warm);
        }
        let hint = if warm.frames.is_empty() { forecast } else { &warm.frames };
        let fresh = unknown_if_stopped(self.solve_alone(start, &now, hint, options))?;
        let cost = |outcome: &Outcome| outcome.plan.cost.unwrap_or(f64::INFINITY);
        let is_worse = matches!(fresh.plan.status, Status::Sat | Status::Unknown) && cost(&warm) < cost(&fresh);
        let (mut best, other) = if is_worse { (warm, fresh) } else { (fresh, warm) };
        best.plan.stats.absorb(&other.plan.stats);
        best.plan.stats.seconds += other.plan.stats.seconds;
        Ok(best)
    }

    /// Searches for a while in a region that holds the state, if there is one or one seems worth building.
    fn solve_in_region(
        &mut self,
        start: &Start,
        now: &Frame,
        forecast: &[Frame],
        options: &Options,
    ) -> Result<Option<Outcome>, Error> {
        let problem = &self.problem;
        let mut region = match self.regions.take(now) {
            Some(region) => region,
            None => match self.regions.box_around(&problem.compiled.system.signals.numbers, now, forecast) {
                None => return Ok(None),
                ranges => Region::new(problem, start, ranges, options)?,
            },
        };
        let mut limited = options.clone();
        limited.conflict_limit = Some(self.regions.patience());
        region.suggest(problem, forecast);
        let solution = region.solve(problem, start, now, limited)?;
        let outcome = problem.outcome(start, &region.unrolled, solution, options)?;
        self.regions.give_back(region, &outcome.plan.stats);
        Ok(Some(outcome))
    }

    fn solve_alone(&mut self, start: &Start, now: &Frame, hint: &[Frame], options: &Options) -> Result<Outcome, Error> {
        let mut region = Region::new(&self.problem, start, None, options)?;
        region.suggest(&self.problem, hint);
        let solution = region.solve(&self.problem, start, now, options.clone())?;
        self.regions.note_fresh_solve(&solution.stats);
        self.problem.outcome(start, &region.unrolled, solution, options)
    }
}
