//! The search for one goal, a round at a time.

use std::ops::ControlFlow;
use std::sync::OnceLock;
use std::time::Instant;

use super::budget::Budget;
use super::exact::Solved;
use super::explore::{Guide, Searched, schedule, search, walk};
use super::formula::Formula;
use super::goal::Condition;
use super::invariants::Invariants;
use super::proof::{Induced, Induction, StateEquation};
use super::reduce::Reduced;
use super::stepper::{witness_of_steps, witness_of_trace};
use super::steps::{Deepening, Problem, hunt};
use super::system::{System, Trace};
use super::{Answer, Engine, Net, Objective, Proof, Query, Witness};
use crate::model::Stop;

const REDUCTION_TICKS: u64 = 400_000_000;
const INVARIANT_TICKS: u64 = 40_000_000;
/// The costlier engines start in this round, as most goals are settled before.
const LATE_ROUND: u32 = 2;
const SCHEDULES: usize = 4;

/// What all goals of one net share.
pub(super) struct Context<'a> {
    pub net: &'a Net,
    pub system: System,
    pub query: &'a Query,
    pub stop: Stop,
    /// Bytes for the markings of one search.
    pub memory: usize,
    pub invariants: OnceLock<Invariants>,
}

impl Context<'_> {
    pub fn invariants(&self) -> &Invariants {
        let mut budget = Budget::new(INVARIANT_TICKS, 0, self.stop.clone());
        self.invariants.get_or_init(|| Invariants::of(&self.system, &mut budget))
    }

    pub fn runs(&self, engine: Engine) -> bool {
        !self.query.needs_steps_engine() && [Engine::Auto, engine].contains(&self.query.engine)
    }
}

enum Finding {
    Trace(Trace),
    Proof(Proof),
}

/// The reduced net of one goal, and what the engines know of it.
struct Workbench {
    reduced: Reduced,
    invariants: Invariants,
    /// Firings that solve the state equation.
    hint: Option<Vec<i64>>,
    induction: Induction,
    /// The guides with which the search has outgrown the memory.
    overflowed: Vec<Guide>,
    /// What a goal that has become false rests on.
    simplified_by: Proof,
}

pub(super) struct Task<'a> {
    condition: &'a Condition,
    pub goal: Formula,
    pub answer: Answer,
    pub finished: bool,
    budget: Budget,
    workbench: Option<Workbench>,
    deepening: Deepening,
}

impl<'a> Task<'a> {
    pub fn new(context: &Context<'_>, condition: &'a Condition, seed: u64) -> Task<'a> {
        let mut task = Task {
            condition,
            goal: Formula::of(condition, &context.system),
            answer: Answer::default(),
            finished: false,
            budget: Budget::new(0, seed, context.stop.clone()),
            workbench: None,
            deepening: Deepening::default(),
        };
        if task.goal.holds(&context.system.initial) {
            task.offer_trace(context, Trace::new(), None);
            task.answer.optimal = context.query.shortest || context.query.objective != Objective::None;
            task.finished = true;
        }
        task
    }

    /// Takes a trace of the whole net, if it replays.
    pub fn offer_trace(&mut self, context: &Context<'_>, trace: Trace, engine: Option<Engine>) {
        let witness = witness_of_trace(context.net, self.condition, &context.system, trace);
        if self.offer(witness, engine) {
            self.deepening.most = self.answer.witness().map(|witness| witness.steps().len());
            (self.finished, self.workbench) = (!context.query.shortest, None);
        }
    }

    /// Gives each engine one turn of about `ticks`. A goal that is `alone` need not interrupt its last engine.
    pub fn advance(&mut self, context: &Context<'_>, round: u32, ticks: u64, alone: bool) {
        let started = Instant::now();
        if self.answer.witness.is_none() && !context.query.needs_steps_engine() {
            self.decide(context, round, ticks);
        }
        if !self.finished && (self.answer.witness.is_some() || context.query.needs_steps_engine()) {
            self.deepen(context, if alone { u64::MAX } else { ticks.saturating_mul(4) });
        }
        self.answer.stats.absorb(&std::mem::take(&mut self.budget.stats));
        self.answer.stats.seconds += started.elapsed().as_secs_f64();
    }

    fn offer(&mut self, witness: Option<Witness>, engine: Option<Engine>) -> bool {
        if witness.is_none() {
            log::info!("a sequence failed its replay, and was dropped");
            return false;
        }
        (self.answer.witness, self.answer.engine) = (witness, engine);
        true
    }

    fn decide(&mut self, context: &Context<'_>, round: u32, ticks: u64) {
        let mut bench = self.workbench.take().unwrap_or_else(|| {
            let goal = self.goal.clone();
            Workbench::new(Reduced::unchanged(&context.system, goal), context.query, &mut self.budget)
        });
        match bench.run(context, round, ticks, &mut self.budget) {
            ControlFlow::Continue(()) => {
                self.finished = context.query.engine == Engine::Directed && bench.overflowed.len() == 2;
                self.workbench = Some(bench);
            }
            ControlFlow::Break((engine, Finding::Trace(trace))) => {
                let trace = bench.reduced.expand(&trace);
                self.workbench = Some(bench);
                self.offer_trace(context, trace, engine);
            }
            ControlFlow::Break((engine, Finding::Proof(proof))) => {
                (self.answer.proof, self.answer.engine, self.finished) = (Some(proof), engine, true);
            }
        }
    }

    fn deepen(&mut self, context: &Context<'_>, ticks: u64) {
        let Context { net, system, query, .. } = context;
        let problem = Problem { system, goal: &self.goal, invariants: context.invariants(), firing: query.firing() };
        self.deepening.advance(problem, query, self.budget.refill(ticks));
        let mut all_replayed = true;
        while let Some(steps) = self.deepening.found.pop() {
            if self.offer(witness_of_steps(net, self.condition, system, steps), Some(Engine::Steps)) {
                self.deepening.found.clear();
            } else {
                all_replayed = false;
            }
        }
        if self.answer.witness.is_none() && self.deepening.proof.is_some() {
            (self.answer.proof, self.answer.engine) = (self.deepening.proof, Some(Engine::Steps));
        }
        self.answer.optimal = self.deepening.optimal && all_replayed;
        self.answer.least_depth = self.deepening.least;
        self.finished = self.deepening.finished || !all_replayed || ticks == u64::MAX;
    }
}

type Turn = ControlFlow<(Option<Engine>, Finding)>;

fn conclude(engine: Engine, finding: Option<Finding>) -> Turn {
    finding.map_or(ControlFlow::Continue(()), |finding| ControlFlow::Break((Some(engine), finding)))
}

impl Workbench {
    fn new(mut reduced: Reduced, query: &Query, budget: &mut Budget) -> Workbench {
        let invariants = loop {
            if !query.unreduced {
                reduced.shrink(budget.refill(REDUCTION_TICKS));
            }
            let invariants = Invariants::of(&reduced.system, budget.refill(INVARIANT_TICKS));
            let goal = reduced.goal.within(&invariants.bounds);
            if query.unreduced || goal.size() == reduced.goal.size() {
                break invariants;
            }
            reduced.goal = goal;
        };
        log::debug!("reduced to {} places and {} transitions", reduced.system.places.len(), reduced.system.rules.len());
        let (induction, overflowed) = (Induction::default(), Vec::new());
        Workbench { reduced, invariants, hint: None, induction, overflowed, simplified_by: Proof::Structure }
    }

    fn run(&mut self, context: &Context<'_>, round: u32, ticks: u64, budget: &mut Budget) -> Turn {
        let alone = context.query.engine != Engine::Auto;
        self.check_constant()?;
        if context.runs(Engine::StateEquation) {
            let ticks = if self.hint.is_some() { ticks / 2 } else { ticks.saturating_mul(4) };
            conclude(Engine::StateEquation, self.solve_state_equation(budget.refill(ticks)))?;
        }
        if !alone && !context.query.unreduced && round >= LATE_ROUND && round % 2 == 0 {
            self.simplify_goal(context.query, budget.refill(ticks));
            self.check_constant()?;
        }
        let Reduced { system, goal, .. } = &self.reduced;
        if context.runs(Engine::Walk) {
            let found = walk(system, &[goal], self.hint.as_deref(), budget.refill(ticks)).pop();
            conclude(Engine::Walk, found.map(|found| Finding::Trace(found.1)))?;
        }
        for guide in [Guide::Distance, Guide::Relaxed].into_iter().filter(|_| context.runs(Engine::Directed)) {
            if self.overflowed.contains(&guide) {
                continue;
            }
            match search(system, goal, &self.invariants.bounds, guide, context.memory, budget.refill(ticks)) {
                Searched::Found(trace) => conclude(Engine::Directed, Some(Finding::Trace(trace)))?,
                Searched::Exhausted => conclude(Engine::Directed, Some(Finding::Proof(Proof::Exhaustion)))?,
                Searched::TooLarge => self.overflowed.push(guide),
                Searched::OutOfBudget => {}
            }
        }
        if context.runs(Engine::Induction) && (alone || round >= LATE_ROUND) {
            match self.induction.advance(system, goal, &self.invariants, budget.refill(ticks / 2)) {
                Induced::Found(trace) => conclude(Engine::Induction, Some(Finding::Trace(trace)))?,
                Induced::Proved(depth) => conclude(Engine::Induction, Some(Finding::Proof(Proof::Induction(depth))))?,
                Induced::Unknown => {}
            }
        }
        if !alone && round >= LATE_ROUND {
            let steps = hunt(system, goal, &self.invariants, budget.refill(ticks));
            conclude(Engine::Steps, steps.map(|steps| Finding::Trace(steps.concat())))?;
        }
        ControlFlow::Continue(())
    }

    fn check_constant(&self) -> Turn {
        match self.reduced.goal.as_constant() {
            Some(false) => ControlFlow::Break((None, Finding::Proof(self.simplified_by))),
            _ => ControlFlow::Continue(()),
        }
    }

    /// Refutes the goal, or tries to fire one solution after another.
    fn solve_state_equation(&mut self, budget: &mut Budget) -> Option<Finding> {
        const SOLUTIONS: usize = 8;
        let Reduced { system, goal, .. } = &self.reduced;
        let mut equation = StateEquation::plain(system, &self.invariants.bounds, budget)?;
        equation.exact.require(goal, &budget.stop);
        for _ in 0..SOLUTIONS {
            if self.hint.is_some() {
                equation.shuffle_costs(budget);
            }
            let counts = match equation.solve(&Formula::constant(true), budget) {
                Solved::Point(point) => self.hint.insert(equation.columns.counts(system, &point).to_vec()),
                Solved::Refuted => return Some(Finding::Proof(equation.proof())),
                Solved::Unknown => return None,
            };
            for attempt in 0..SCHEDULES {
                let at_once = if attempt < 2 { i64::MAX } else { 1 };
                let run = |budget: &mut Budget| schedule(system, goal, counts, at_once, attempt % 2 == 1, budget);
                if let Some(steps) = budget.within(budget.left() / 2, run) {
                    return Some(Finding::Trace(steps.concat()));
                }
            }
        }
        None
    }

    /// Fewer atoms watch fewer places, so the net may shrink further.
    fn simplify_goal(&mut self, query: &Query, budget: &mut Budget) {
        let Reduced { system, goal, .. } = &self.reduced;
        let Some(mut equation) = StateEquation::plain(system, &self.invariants.bounds, budget) else { return };
        let simpler = equation.simplify(goal, budget);
        if simpler.size() < goal.size() {
            let simplified_by = if self.simplified_by == Proof::Traps { Proof::Traps } else { equation.proof() };
            let mut reduced = self.reduced.clone();
            reduced.goal = simpler;
            *self = Workbench { simplified_by, ..Workbench::new(reduced, query, budget) };
        }
    }
}
