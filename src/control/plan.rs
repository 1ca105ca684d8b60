//! Solves a problem once, and makes sure that the plan replays in the simulator.

use super::condition::When;
use super::signal::Role;
use super::simulate::Frame;
use super::unroll::{Setting, Unrolled, unroll};
use super::values::Start;
use super::{Problem, Trajectory, Values};
use crate::model::{Assignment, Atom, Error, Model, Options, Rational, Solution, Stats, Status, Stop};

/// How far to move a plan from its thresholds, in turn, when rounding tips an event in the replay.
const CLEARANCES: [f64; 3] = [1e-8, 1e-7, 1e-6];

/// The frames of a run, and its cost if the problem has one.
type PricedRun = (Vec<Frame>, Option<f64>);

/// The answer to a control or reachability problem.
#[derive(Clone, Debug)]
pub struct Plan {
    pub(crate) status: Status,
    pub(crate) cost: Option<f64>,
    pub(crate) exact_cost: Option<Rational>,
    pub(crate) bound: Option<f64>,
    pub(crate) trajectory: Option<Trajectory>,
    pub(crate) stats: Stats,
}

impl Plan {
    pub(crate) fn new(status: Status) -> Plan {
        Plan { status, cost: None, exact_cost: None, bound: None, trajectory: None, stats: Stats::default() }
    }

    /// The verdict. [`Problem::explain`] says why there is no plan.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The cost of the trajectory.
    pub fn cost(&self) -> Option<f64> {
        self.cost
    }

    /// After an [exact](Options::exact) solve: the cost as an integer or a fraction, such as `-1/3`.
    pub fn exact_cost(&self) -> Option<String> {
        self.exact_cost.as_ref().map(Rational::to_string)
    }

    /// The proved lower bound on the cost.
    pub fn bound(&self) -> Option<f64> {
        self.bound
    }

    /// The best run that was found.
    pub fn trajectory(&self) -> Option<&Trajectory> {
        self.trajectory.as_ref()
    }

    /// The work done.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}

/// A plan, and the value of every signal in it.
pub(super) struct Outcome {
    pub plan: Plan,
    /// Empty if there is no run.
    pub frames: Vec<Frame>,
}

impl Outcome {
    pub fn without_run(plan: Plan) -> Outcome {
        Outcome { plan, frames: Vec::new() }
    }
}

pub(super) fn unknown_if_stopped(outcome: Result<Outcome, Error>) -> Result<Outcome, Error> {
    match outcome {
        Err(error) if error.is_stop() => Ok(Outcome::without_run(Plan::new(Status::Unknown))),
        other => other,
    }
}

impl Problem {
    /// Finds the cheapest run from `start`, which gives every real state. Boolean states default to false.
    pub fn solve(&self, start: impl Into<Values>, options: &Options) -> Result<Plan, Error> {
        let plan = self.solve_from(&self.start(&start.into())?, &options.started())?;
        self.warn_of_ranges(&plan);
        Ok(plan)
    }

    /// The problem unrolled from `start`. A signal `x` at time 3 is the variable `x@3`.
    pub fn to_model(&self, start: impl Into<Values>) -> Result<Model, Error> {
        Ok(unroll(self, &self.start(&start.into())?, Setting::default(), &Stop::default())?.model)
    }

    /// Like [`Problem::solve`], but the real states are free to start anywhere within their bounds.
    #[cfg(feature = "cli")]
    pub(crate) fn solve_from_anywhere(&self, options: &Options) -> Result<Plan, Error> {
        self.check()?;
        let start = self.compiled.system.start(&Values::new(), |state| matches!(state, Atom::Number(_)))?;
        self.solve_from(&start, &options.started())
    }

    pub(super) fn start(&self, values: &Values) -> Result<Start, Error> {
        self.check()?;
        self.compiled.system.start(values, |_| false)
    }

    pub(super) fn solve_from(&self, start: &Start, options: &Options) -> Result<Plan, Error> {
        let mut plan = if options.exact {
            self.solve_exactly(start, options)?
        } else {
            self.solve_in_doubles(start, options)?.plan
        };
        plan.stats.out_of_memory = options.outer_stop.is_out_of_memory();
        Ok(plan)
    }

    pub(super) fn solve_in_doubles(&self, start: &Start, options: &Options) -> Result<Outcome, Error> {
        let outcome = unroll(self, start, Setting::default(), &options.outer_stop)
            .and_then(|unrolled| self.outcome(start, &unrolled, unrolled.model.solve(options)?, options));
        unknown_if_stopped(outcome)
    }

    /// The plan that `solution` holds.
    pub(super) fn outcome(
        &self,
        start: &Start,
        unrolled: &Unrolled,
        solution: Solution,
        options: &Options,
    ) -> Result<Outcome, Error> {
        let Solution { status, values, objective, bound, stats, .. } = solution;
        let mut plan = Plan { cost: objective, bound, stats, ..Plan::new(status) };
        let Some(values) = values else { return Ok(Outcome::without_run(plan)) };
        let mut frames = self.frames(unrolled, &values);
        if !self.replays(&frames) {
            match self.clear_of_thresholds(start, &frames, options)? {
                Some((moved, cost)) => {
                    let is_close = cost
                        .zip(objective)
                        .is_none_or(|(new, old)| new - old <= options.gap.max(1e-6) * old.abs().max(1.0));
                    plan.status = if is_close { status } else { Status::Sat };
                    (frames, plan.cost) = (moved, cost);
                }
                None => log::warn!(
                    "the plan is so sensitive that rounding changes its modes when it is run without feedback"
                ),
            }
        }
        plan.trajectory = Some(self.trajectory(&frames, start.time));
        Ok(Outcome { plan, frames })
    }

    /// The trajectory of `frames`, with the references from `time` on.
    pub(super) fn trajectory(&self, frames: &[Frame], time: usize) -> Trajectory {
        let mut trajectory = Trajectory::new(&self.compiled, frames);
        for target in self.targets.iter().filter(|target| matches!(target.when, When::Steps | When::Successors)) {
            let [(atom, 1.0)] = target.expr.terms[..] else { continue };
            let name = &self.compiled.system.signals[atom].name;
            if let Some(series) = trajectory.series.iter_mut().find(|series| series.name == *name) {
                let values = (time..).take(series.values.len());
                series.reference = values.map(|time| target.reference.at(time) - target.expr.constant).collect();
            }
        }
        trajectory
    }

    /// The solver gives the states, the inputs and the events; the rest follows from them.
    fn frames(&self, unrolled: &Unrolled, values: &Assignment) -> Vec<Frame> {
        let compiled = &self.compiled;
        let chosen = compiled.system.signals.iter().filter(|(_, signal)| signal.is_chosen()).map(|(atom, _)| atom);
        let decided: Vec<Atom> = chosen.chain(compiled.events()).chain(compiled.looped.iter().copied()).collect();
        let frames = unrolled.steps.iter().enumerate().map(|(time, step)| {
            let mut frame = compiled.frame_of(|state| values.evaluate(&step.atom(state)));
            if time < self.horizon {
                decided.iter().for_each(|&atom| frame[atom] = values.evaluate(&step.atom(atom)));
            }
            compiled.complete(&mut frame, time < self.horizon);
            frame
        });
        frames.collect()
    }

    /// Whether the inputs of `frames` lead the simulator through the same events.
    fn replays(&self, frames: &[Frame]) -> bool {
        let compiled = &self.compiled;
        if !compiled.looped.is_empty() {
            return true;
        }
        let first = compiled.frame_of(|state| frames[0][state]);
        let replay = compiled.run(first, self.horizon, |step, input| frames[step][input]);
        frames.iter().zip(replay).take(self.horizon).all(|(planned, replayed)| planned.booleans == replayed.booleans)
    }

    /// A run with the same modes that does replay, and its cost.
    fn clear_of_thresholds(
        &self,
        start: &Start,
        frames: &[Frame],
        options: &Options,
    ) -> Result<Option<PricedRun>, Error> {
        let inputs = self.compiled.system.with_role(Role::Input).filter(|input| matches!(input, Atom::Boolean(_)));
        let fixed: Vec<Atom> = inputs.chain(self.compiled.events()).collect();
        for clearance in CLEARANCES {
            let mut unrolled = unroll(self, start, Setting { clearance, ..Setting::default() }, &Stop::default())?;
            for (step, frame) in unrolled.steps.iter().zip(frames).take(self.horizon) {
                fixed.iter().for_each(|&atom| unrolled.model.require(step.atom(atom).equals(frame[atom])));
            }
            let solution = unrolled.model.solve(&options.without_progress())?;
            let Some(values) = &solution.values else { break };
            let moved = self.frames(&unrolled, values);
            if self.replays(&moved) {
                return Ok(Some((moved, solution.objective)));
            }
        }
        Ok(None)
    }

    /// HYSDEL allows bounds on outputs and auxiliary signals, but they constrain nothing.
    fn warn_of_ranges(&self, plan: &Plan) {
        let system = &self.compiled.system;
        for signal in system.signals.numbers.iter().filter(|signal| signal.within_step().is_some()) {
            let is_outside = |value: &f64| *value < signal.lower - 1e-6 || *value > signal.upper + 1e-6;
            let bounded = plan.trajectory().filter(|_| signal.lower.is_finite() || signal.upper.is_finite());
            if let Some(time) = bounded.and_then(|run| run.signal(&signal.name)?.iter().position(is_outside)) {
                let message = format!(
                    "`{}` leaves its declared range at time {time}; state the range under MUST to enforce it",
                    signal.name
                );
                log::warn!("{}", system.locate(Error::invalid(message), signal.declared_at));
            }
        }
    }
}
