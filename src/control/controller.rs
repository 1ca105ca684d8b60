//! Receding-horizon control on one solver that lives from step to step.

use std::time::Duration;

use super::condition::When;
use super::plan::{started, unknown_if_stopped};
use super::signal::Role;
use super::simulate::{Frame, meets};
use super::unroll::{Setting, Unrolled, unroll};
use super::values::Start;
use super::{Cause, Norm, Plan, Problem, Reference, Values};
use crate::model::{Atom, Error, Expr, Lit, Options, Status, Var};
use crate::search::Solver;

/// Solves a [`Problem`] again at each measured state.
///
/// It keeps the unrolled model, the basis and all it learned that does not depend on the start, and tries the modes
/// of its last plan first. Each step moves the references on by one time.
pub struct Controller {
    problem: Problem,
    options: Options,
    time: usize,
    /// Built at the first step. The solver has taken the model out of the unrolling.
    engine: Option<(Solver, Unrolled)>,
    /// The last plan, if the last step found one.
    frames: Vec<Frame>,
    /// The start of the last step.
    start: Option<Start>,
}

impl Controller {
    /// A controller at time 0.
    pub fn new(problem: Problem, options: Options) -> Controller {
        Controller { problem, options, time: 0, engine: None, frames: Vec::new(), start: None }
    }

    /// Replaces the reference of a tracked signal. Its times count from the controller's first step.
    pub fn set_reference(&mut self, signal: impl Into<Expr>, reference: impl Into<Reference>) -> Result<(), Error> {
        let (mut signal, reference) = (signal.into(), reference.into());
        signal.normalise();
        reference.check()?;
        let mut outcome = Err(Error::invalid("the problem does not track this signal"));
        for target in self.problem.targets.iter_mut().filter(|target| target.expr == signal) {
            if !std::mem::replace(&mut target.moves, true) {
                self.engine = None;
            }
            (target.reference, outcome) = (reference.clone(), Ok(()));
        }
        outcome
    }

    /// Plans from a measured state, and returns the best plan so far once `deadline` has passed.
    ///
    /// Apply the plan's inputs at time 0. Rate limits assume that you did, unless the next `measured` also gives the
    /// inputs that were applied. A state inside the margin of an event is accepted, with the event false.
    pub fn step(&mut self, measured: impl Into<Values>, deadline: Option<Duration>) -> Result<Plan, Error> {
        let mut options = started(&self.options);
        options.outer_stop = options.outer_stop.within(deadline);
        let mut start = Start { time: self.time, measured: true, ..self.problem.start(&measured.into())? };
        if let Some(applied) = self.frames.first().filter(|_| self.problem.horizon > 0) {
            for input in self.problem.compiled.system.with_role(Role::Input) {
                start.known[input].get_or_insert(applied[input]);
            }
        }
        let previous = std::mem::take(&mut self.frames);
        let plan = unknown_if_stopped(self.solve(&start, &previous, &options))?;
        (self.time, self.start) = (self.time + 1, Some(start));
        Ok(plan)
    }

    /// Why the last step found no plan. See [`Problem::explain`].
    pub fn explain(&self) -> Result<Vec<Cause>, Error> {
        self.start.as_ref().map_or(Ok(Vec::new()), |start| self.problem.explain_from(start, &self.options, false))
    }

    fn solve(&mut self, start: &Start, previous: &[Frame], options: &Options) -> Result<Plan, Error> {
        let (problem, compiled) = (&self.problem, &self.problem.compiled);
        let mut now = compiled.frame_of(|state| start.known[state].unwrap_or_default());
        compiled.complete(&mut now, false);
        let mut judged = problem.rules.iter().filter(|rule| rule.when.includes(0, problem.horizon));
        if judged.any(|rule| !compiled.needs_input(rule.formula.reads()) && !now.satisfies(&rule.formula)) {
            return Ok(Plan::new(Status::Unsat));
        }
        let signals = &compiled.system.signals;
        let states: Vec<Atom> = compiled.system.with_role(Role::State).collect();
        if problem.horizon == 0
            || states.iter().any(|&state| !(signals[state].lower..=signals[state].upper).contains(&now[state]))
        {
            // The lasting model confines the start to the declared bounds, which keeps its relaxation tight.
            let unrolled = unroll(problem, start, Setting::default(), &options.outer_stop)?;
            let plan;
            (plan, self.frames) = problem.plan(start, &unrolled, unrolled.model.solve(options)?, options)?;
            return Ok(plan);
        }
        let (solver, unrolled) = match &mut self.engine {
            Some(engine) => engine,
            empty => {
                let mut unrolled =
                    unroll(problem, start, Setting { pinned: true, ..Setting::default() }, &options.outer_stop)?;
                empty.insert((Solver::new(std::mem::take(&mut unrolled.model), options.clone()), unrolled))
            }
        };
        let literal = |time: usize, index: u32, frame: &Frame| {
            unrolled.steps[time].lit(Lit::new(index as usize, frame[Atom::Boolean(index)] == 1.0))
        };
        let mut assumptions = Vec::new();
        for atom in states.into_iter().chain(compiled.events().filter(|&event| !compiled.reads_input[event])) {
            match (atom, &unrolled.steps[0].atom(atom).terms[..]) {
                (Atom::Boolean(index), _) => assumptions.push(literal(0, index, &now)),
                (_, &[(Atom::Number(var), _)]) => solver.fix(Var(var), now[atom]),
                _ => {}
            }
        }
        for &(input, var) in &unrolled.earlier_inputs {
            match start.known[input] {
                Some(value) => solver.fix(var, value),
                None => solver.unfix(var),
            }
        }
        for &(target, time, var) in &unrolled.references {
            solver.fix(var, problem.targets[target].reference.at(start.time + time));
        }
        let decisions = compiled.events().chain(compiled.system.with_role(Role::Input));
        for atom in decisions {
            let Atom::Boolean(index) = atom else { continue };
            let shifted = previous.iter().skip(1).enumerate().skip(usize::from(!compiled.reads_input[atom]));
            for (time, frame) in shifted.filter(|(_, frame)| !frame[atom].is_nan()) {
                solver.suggest(literal(time, index, frame));
            }
        }
        solver.set_options(options.clone());
        let solution = solver.solve_assuming(&assumptions)?;
        let plan;
        (plan, self.frames) = problem.plan(start, unrolled, solution, options)?;
        Ok(plan)
    }

    /// Controls the system's own simulator for `steps` steps. `disturbance` gives what to add to the states after one.
    ///
    /// The plan holds the run and what it cost under the running costs. If a step finds no plan, the run ends there
    /// with that step's status. Otherwise the status is [`Status::Sat`].
    pub fn run(
        &mut self,
        start: impl Into<Values>,
        steps: usize,
        deadline: Option<Duration>,
        mut disturbance: impl FnMut(usize) -> Values,
    ) -> Result<Plan, Error> {
        let (mut measured, first_time) = (start.into(), self.time);
        let known = self.problem.start(&measured)?.known;
        let compiled = self.problem.compiled.clone();
        compiled.check_length(steps)?;
        if self.problem.horizon == 0 {
            return Err(Error::invalid("a closed loop needs a horizon of at least 1"));
        }
        let (mut outcome, mut frames) = (Plan::new(Status::Sat), Vec::new());
        let mut now = compiled.frame_of(|state| known[state].unwrap_or_default());
        for step in 0..steps {
            let plan = self.step(&measured, deadline)?;
            outcome.stats.absorb(&plan.stats);
            outcome.stats.seconds += plan.stats.seconds;
            let Some(planned) = self.frames.first() else {
                outcome.status = plan.status;
                break;
            };
            let chosen = compiled.system.signals.iter().filter(|(_, signal)| signal.is_chosen()).map(|(atom, _)| atom);
            chosen.chain(compiled.looped.iter().copied()).for_each(|atom| now[atom] = planned[atom]);
            compiled.complete(&mut now, true);
            let mut next = compiled.successor(&now);
            let added = compiled.system.resolve(&disturbance(step), "a state", |signal| signal.role == Role::State)?;
            next.numbers.iter_mut().zip(added.numbers).for_each(|(value, added)| *value += added.unwrap_or_default());
            measured = compiled
                .system
                .with_role(Role::State)
                .map(|state| (&compiled.system.signals[state].name, next[state]))
                .collect();
            frames.push(std::mem::replace(&mut now, next));
        }
        compiled.complete(&mut now, false);
        frames.push(now);
        let trajectory = self.problem.trajectory(&frames, first_time);
        Ok(Plan { cost: Some(self.problem.running_cost(&frames, first_time)), trajectory: Some(trajectory), ..outcome })
    }
}

impl Problem {
    /// What a run costs, without the terminal costs. It starts at `first_time` in the references.
    fn running_cost(&self, frames: &[Frame], first_time: usize) -> f64 {
        let mut total = 0.0;
        for (time, frame) in frames.iter().enumerate() {
            for group in
                [When::Steps, When::Successors].into_iter().filter(|when| when.includes(time, frames.len() - 1))
            {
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
