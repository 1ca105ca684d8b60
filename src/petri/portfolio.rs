//! Shares the time among the goals of a net. In each round, every open goal gets three times the work of the last.

use std::ops::ControlFlow;
use std::sync::{Mutex, OnceLock};

use super::budget::Budget;
use super::explore::{Sweep, Swept, walk};
use super::formula::Formula;
use super::stepper::witness_of_steps;
use super::steps::{Attempt, Problem, Sequences, Unrolling};
use super::system::System;
use super::task::{Context, Task};
use super::{Answer, Engine, Goal, Net, Proof, Property, Query, Witness};
use crate::model::{Error, Options, Progress, Status, discard, limits};

const FIRST_TICKS: u64 = 100_000;
const GROWTH: u64 = 3;
/// The last of these would take years, so only engines with nothing left to try get past it.
const MOST_ROUNDS: u32 = 28;
/// Bytes for the markings of all searches that run at once.
const MEMORY: usize = 900 << 20;
/// Bytes for the sweep, which holds them from this round on.
const SWEEP_MEMORY: usize = 300 << 20;
const SWEEP_ROUND: u32 = 3;
/// Its turns in a round, for each goal that it serves. It can be generous, as it ends when its memory is full.
const SWEEP_TURNS: u64 = 4;

impl Net {
    /// Decides whether the goal can be reached. Without a time limit, a hard goal may never be decided.
    pub fn reach(&self, goal: &Goal, query: &Query, options: &Options) -> Result<Answer, Error> {
        Ok(self.answer_all(&[goal], query, options)?.pop().unwrap_or_default())
    }

    /// Decides all the properties within one time limit. See [`Property::verdict`].
    pub fn check(&self, properties: &[Property], query: &Query, options: &Options) -> Result<Vec<Answer>, Error> {
        let goals: Vec<&Goal> = properties.iter().filter_map(|property| property.goal.as_ref()).collect();
        let mut answers = self.answer_all(&goals, query, options)?.into_iter();
        Ok(properties
            .iter()
            .map(|property| property.goal.as_ref().and_then(|_| answers.next()).unwrap_or_default())
            .collect())
    }

    /// Shows `visit` each sequence that ends in the goal within the query's depth. True if it has seen them all.
    ///
    /// There may be no end of them, if a transition needs no tokens.
    pub fn sequences(
        &self,
        goal: &Goal,
        query: &Query,
        options: &Options,
        mut visit: impl FnMut(Witness) -> ControlFlow<()>,
    ) -> Result<bool, Error> {
        let (context, condition) = (self.context(query, options, 1)?, goal.condition(self)?);
        let depth = query.depth.ok_or_else(|| Error::invalid("listing all sequences needs a depth"))?;
        let (system, goal) = (&context.system, &Formula::of(condition, &context.system));
        let problem = Problem { system, goal, invariants: context.invariants(), firing: query.firing() };
        let mut budget = Budget::new(u64::MAX, options.seed, context.stop.clone());
        let mut unrolling = Unrolling::new(problem, Sequences::Every, &mut budget);
        loop {
            let witness = match unrolling.solve(depth, &mut budget) {
                Attempt::Found(steps) => witness_of_steps(self, condition, system, steps),
                Attempt::Refuted => return Ok(true),
                Attempt::OutOfBudget | Attempt::TooLarge => None,
            };
            if witness.is_none_or(|witness| visit(witness).is_break()) {
                return Ok(false);
            }
        }
    }

    fn context<'a>(&'a self, query: &'a Query, options: &Options, threads: usize) -> Result<Context<'a>, Error> {
        self.validate().and_then(|()| query.validate())?;
        let (stop, system) = (options.start(), System::of(self));
        if query.depth.is_some_and(|depth| depth.saturating_mul(system.size) > limits::UNROLLED_NET) {
            return Err(limits::exceeded("the depth times the nodes and arcs of the net", limits::UNROLLED_NET));
        }
        Ok(Context { net: self, system, query, stop, memory: MEMORY / threads, invariants: OnceLock::new() })
    }

    fn answer_all(&self, goals: &[&Goal], query: &Query, options: &Options) -> Result<Vec<Answer>, Error> {
        let threads = options.threads.clamp(1, goals.len().max(1));
        let context = self.context(query, options, threads)?;
        let conditions = goals.iter().map(|goal| goal.condition(self)).collect::<Result<Vec<_>, _>>()?;
        let in_time = conditions.into_iter().take_while(|_| !context.stop.reached());
        let mut tasks: Vec<Task<'_>> = in_time.map(|condition| Task::new(&context, condition, options.seed)).collect();
        let mut ticks = FIRST_TICKS + 20 * context.system.size as u64;
        if context.runs(Engine::Walk) {
            walk_together(&context, &mut tasks, Budget::new(2 * ticks, options.seed, context.stop.clone()));
        }
        let mut sweep = None;
        for round in 0..query.rounds.unwrap_or(MOST_ROUNDS).min(MOST_ROUNDS) {
            if round == SWEEP_ROUND && context.runs(Engine::Directed) && tasks.iter().any(Task::is_undecided) {
                sweep = Some(Sweep::new(&context.system, &context.invariants().bounds, SWEEP_MEMORY));
            }
            sweep.take_if(|sweep| sweep_together(&context, &mut tasks, sweep, ticks) != Swept::Partly);
            let open: Vec<&mut Task<'_>> = tasks.iter_mut().filter(|task| !task.finished).collect();
            if open.is_empty() || context.stop.reached() {
                break;
            }
            log::info!("round {}: {} of {} goals are open", round + 1, open.len(), goals.len());
            let alone = open.len() == 1 && query.rounds.is_none();
            share_out(open, context.stop.affordable_threads(threads, 0.0), |task| {
                if !context.stop.reached() {
                    task.advance(&context, round, ticks, alone);
                }
            });
            let mut progress = Progress::default();
            tasks.iter().for_each(|task| progress.stats.absorb(&task.answer.stats));
            options.report(&progress);
            ticks = (ticks * GROWTH).min(u64::MAX >> 8);
        }
        let mut answers: Vec<Answer> = tasks.into_iter().map(|task| task.into_answer(&context)).collect();
        answers.resize(goals.len(), Answer::default());
        for answer in answers.iter_mut().filter(|answer| answer.status() == Status::Unknown) {
            if !context.stop.reached() {
                context.stop.blame_memory();
            }
            answer.stats.out_of_memory = context.stop.is_out_of_memory();
        }
        drop(sweep);
        discard(context.system.size, (context.system, context.invariants));
        Ok(answers)
    }
}

/// One walk on the whole net settles the easy goals before any net is reduced for them.
fn walk_together(context: &Context<'_>, tasks: &mut [Task<'_>], mut budget: Budget) {
    let mut open: Vec<&mut Task<'_>> = tasks.iter_mut().filter(|task| !task.finished).collect();
    let goals: Vec<&Formula> = open.iter().map(|task| &task.goal).collect();
    for (index, trace) in walk(&context.system, &goals, None, &mut budget) {
        open[index].offer_trace(context, trace, Some(Engine::Walk));
    }
}

fn sweep_together(context: &Context<'_>, tasks: &mut [Task<'_>], sweep: &mut Sweep<'_>, ticks: u64) -> Swept {
    let mut open: Vec<&mut Task<'_>> = tasks.iter_mut().filter(|task| task.is_undecided()).collect();
    let goals: Vec<&Formula> = open.iter().map(|task| &task.goal).collect();
    let mut budget = Budget::new(ticks.saturating_mul(SWEEP_TURNS * goals.len() as u64), 0, context.stop.clone());
    let (found, mut swept) = sweep.advance(&goals, &mut budget);
    for (index, trace) in found {
        if !open[index].offer_trace(context, trace, Some(Engine::Directed)) {
            swept = Swept::TooLarge;
        }
    }
    for task in open.into_iter().filter(|task| swept == Swept::Wholly && task.is_undecided()) {
        task.refute(Proof::Exhaustion, Some(Engine::Directed));
    }
    swept
}

/// Runs `work` on every item, on this thread and as many more as the system grants.
fn share_out<T: Send>(items: Vec<T>, threads: usize, work: impl Fn(T) + Sync) {
    let helpers = threads.min(items.len()).saturating_sub(1);
    let queue = Mutex::new(items.into_iter());
    let drain = || std::iter::from_fn(|| queue.lock().ok()?.next()).for_each(&work);
    std::thread::scope(|scope| {
        (0..helpers).for_each(|_| drop(std::thread::Builder::new().spawn_scoped(scope, drain)));
        drain();
    });
}
