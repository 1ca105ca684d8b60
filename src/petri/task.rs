//! The search for one goal, a round at a time.

use std::sync::OnceLock;
use std::time::Instant;

use super::budget::Budget;
use super::explore::{Guide, Searched, search};
use super::formula::Formula;
use super::goal::Condition;
use super::invariants::Invariants;
use super::reduce::Reduced;
use super::stepper::{witness_of_steps, witness_of_trace};
use super::steps::{Deepening, Problem};
use super::system::{System, Trace};
use super::workbench::{Finding, Workbench};
use super::{Answer, Engine, Net, Objective, Proof, Query, Witness};
use crate::model::{Stop, discard};

const INVARIANT_TICKS: u64 = 40_000_000;
/// A walk of more firings than this is worth a brief search for a shorter way.
const READABLE_FIRINGS: i64 = 20;
const SHORTENING_TICKS: u64 = 200_000;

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
    pub fn into_answer(self, context: &Context<'_>) -> Answer {
        discard(context.system.size, (self.workbench, self.deepening));
        self.answer
    }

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

    pub fn is_undecided(&self) -> bool {
        self.answer.reachable().is_none()
    }

    /// Takes a trace of the whole net, if it replays.
    pub fn offer_trace(&mut self, context: &Context<'_>, trace: Trace, engine: Option<Engine>) -> bool {
        let is_rambling = engine == Some(Engine::Walk) && context.runs(Engine::Directed);
        let trace = if is_rambling { self.shorten(context, trace) } else { trace };
        let witness = witness_of_trace(context.net, self.condition, &context.system, trace);
        let taken = self.offer(witness, engine);
        if taken {
            self.deepening.most = self.answer.witness().map(|witness| witness.steps().len());
            self.finished = !context.query.shortest;
        }
        taken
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
            None => self.finished = context.query.engine == Engine::Directed && bench.search_is_over(),
            Some((engine, Finding::Proof(proof))) => return self.refute(proof, engine),
            Some((engine, Finding::Trace(trace))) => {
                if bench.reduced.expand(&trace).is_some_and(|trace| self.offer_trace(context, trace, engine)) {
                    return;
                }
                bench.resting = engine;
            }
        }
        self.workbench = Some(bench);
    }

    pub fn refute(&mut self, proof: Proof, engine: Option<Engine>) {
        (self.answer.proof, self.answer.engine, self.finished) = (Some(proof), engine, true);
    }

    fn shorten(&mut self, context: &Context<'_>, trace: Trace) -> Trace {
        let firings = |trace: &Trace| trace.iter().fold(0_i64, |sum, firing| sum.saturating_add(firing.1));
        if firings(&trace) <= READABLE_FIRINGS {
            return trace;
        }
        let (system, budget) = (&context.system, self.budget.refill(SHORTENING_TICKS));
        match search(system, &self.goal, &vec![None; system.places.len()], Guide::Distance, context.memory, budget) {
            Searched::Found(other) if firings(&other) < firings(&trace) => other,
            _ => trace,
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
