//! The reduced net of one goal, and the turns that the engines take on it.

use std::time::Instant;

use super::budget::Budget;
use super::exact::Solved;
use super::explore::{Guide, Searched, schedule, search, search_among, walk};
use super::formula::Formula;
use super::invariants::Invariants;
use super::proof::{Induced, Induction, StateEquation};
use super::reduce::Reduced;
use super::steps::hunt;
use super::system::Trace;
use super::task::Context;
use super::{Engine, Proof, Query};

const REDUCTION_TICKS: u64 = 400_000_000;
/// Invariants get this much at first, and if that is too little, more in each of some rounds.
const INVARIANT_TICKS: u64 = 300_000;
const LAST_INVARIANT_ROUND: u32 = 6;
/// The costlier engines start in this round, as most goals are settled before.
const LATE_ROUND: u32 = 2;
const SOLUTIONS_PER_ROUND: u32 = 3;
const SCHEDULES: usize = 3;
const GUIDES: [Guide; 3] = [Guide::Distance, Guide::Novel, Guide::Relaxed];

pub(super) enum Finding {
    Trace(Trace),
    Proof(Proof),
}

pub(super) struct Workbench {
    pub reduced: Reduced,
    invariants: Invariants,
    /// One that asks for traps first, and one that asks for whole numbers first.
    equations: [Option<StateEquation>; 2],
    /// Firings that solve the state equation.
    hint: Option<Vec<i64>>,
    /// The rules that have fired in any of its solutions.
    promising: Vec<bool>,
    induction: Induction,
    /// The guides with which the search has outgrown the memory.
    overflowed: Vec<Guide>,
    /// An engine whose witness was too long or too large. It sits out one round, lest it keep the others waiting.
    pub resting: Option<Engine>,
    /// What a goal that has become false rests on.
    simplified_by: Proof,
}

impl Workbench {
    pub fn new(mut reduced: Reduced, query: &Query, budget: &mut Budget) -> Workbench {
        let invariants = loop {
            if !query.unreduced {
                reduced.shrink(budget.refill(REDUCTION_TICKS));
            }
            let invariants = Invariants::of(&reduced.system, budget.refill(INVARIANT_TICKS));
            if query.unreduced || budget.stop.reached() {
                break invariants;
            }
            let goal = reduced.goal.within(&invariants.bounds);
            if goal.size() == reduced.goal.size() {
                break invariants;
            }
            reduced.goal = goal;
        };
        log::debug!("reduced to {} places and {} transitions", reduced.system.places.len(), reduced.system.rules.len());
        Workbench {
            promising: vec![false; reduced.system.rules.len()],
            reduced,
            invariants,
            equations: [None, None],
            hint: None,
            induction: Induction::default(),
            overflowed: Vec::new(),
            resting: None,
            simplified_by: Proof::Structure,
        }
    }

    pub fn search_is_over(&self) -> bool {
        self.overflowed.len() == GUIDES.len()
    }

    /// Gives each engine a turn of about `ticks`, until one has a finding.
    pub fn run(
        &mut self,
        context: &Context<'_>,
        round: u32,
        ticks: u64,
        budget: &mut Budget,
    ) -> Option<(Option<Engine>, Finding)> {
        let (together, late) = (context.query.engine == Engine::Auto, round >= LATE_ROUND);
        if !self.invariants.complete && (1..=LAST_INVARIANT_ROUND).contains(&round) {
            self.invariants = Invariants::of(&self.reduced.system, budget.refill(ticks / 2));
        }
        if together && late && !context.query.unreduced && round.is_multiple_of(2) {
            self.simplify_goal(context.query, budget.refill(ticks));
        }
        if self.reduced.goal.as_constant() == Some(false) {
            return Some((None, Finding::Proof(self.simplified_by)));
        }
        let resting = self.resting.take();
        let engines = [Engine::StateEquation, Engine::Walk, Engine::Directed, Engine::Induction, Engine::Steps];
        engines.into_iter().filter(|&engine| context.runs(engine) && resting != Some(engine)).find_map(|engine| {
            let (started, Reduced { system, goal, .. }) = (Instant::now(), &self.reduced);
            let finding = match engine {
                _ if context.stop.reached() => None,
                Engine::StateEquation => {
                    let mut orders = [false, true].into_iter().filter(|&whole_first| !whole_first || round > 0);
                    orders.find_map(|whole_first| {
                        self.solve_state_equation(context, whole_first, round, budget.refill(ticks))
                    })
                }
                Engine::Walk => {
                    let found = walk(system, &[goal], self.hint.as_deref(), budget.refill(2 * ticks)).pop();
                    found.map(|found| Finding::Trace(found.1))
                }
                Engine::Directed => self.search(context, ticks, budget),
                Engine::Induction if late || !together => {
                    match self.induction.advance(system, goal, &self.invariants, budget.refill(ticks / 2)) {
                        Induced::Found(trace) => Some(Finding::Trace(trace)),
                        Induced::Proved(depth) => Some(Finding::Proof(Proof::Induction(depth))),
                        Induced::Unknown => None,
                    }
                }
                Engine::Steps if late => hunt(system, goal, &self.invariants, budget.refill(ticks))
                    .map(|steps| Finding::Trace(steps.concat())),
                _ => None,
            };
            log::trace!("{engine:?} took {:.3} s", started.elapsed().as_secs_f64());
            finding.map(|finding| (Some(engine), finding))
        })
    }

    fn search(&mut self, context: &Context<'_>, ticks: u64, budget: &mut Budget) -> Option<Finding> {
        let (Reduced { system, goal, .. }, bounds) = (&self.reduced, &self.invariants.bounds);
        for guide in GUIDES {
            if self.overflowed.contains(&guide) || context.stop.reached() {
                continue;
            }
            let ticks = if guide == Guide::Relaxed { ticks / 2 } else { ticks };
            match search(system, goal, bounds, guide, context.memory, budget.refill(ticks)) {
                Searched::Found(trace) => return Some(Finding::Trace(trace)),
                Searched::Exhausted => return Some(Finding::Proof(Proof::Exhaustion)),
                Searched::TooLarge => self.overflowed.push(guide),
                Searched::OutOfBudget => {}
            }
        }
        None
    }

    /// Refutes the goal, or tries to fire one solution after another.
    fn solve_state_equation(
        &mut self,
        context: &Context<'_>,
        whole_first: bool,
        round: u32,
        budget: &mut Budget,
    ) -> Option<Finding> {
        let (Reduced { system, goal, .. }, bounds, ticks) = (&self.reduced, &self.invariants.bounds, budget.left());
        let slot = &mut self.equations[usize::from(whole_first)];
        if slot.as_ref().is_none_or(|equation| equation.exact.is_tainted()) {
            let equation = slot.insert(StateEquation::plain(system, bounds, budget)?);
            equation.exact.require(goal, &budget.stop);
            equation.whole_first = whole_first;
        }
        let equation = slot.as_mut()?;
        for _ in 0..SOLUTIONS_PER_ROUND * (round + 1) {
            if self.hint.is_some() {
                equation.shuffle_costs(system, budget);
            }
            let solved = equation.solve(system, &Formula::constant(true), budget);
            self.promising.iter_mut().zip(&equation.support).for_each(|(promising, fires)| *promising |= fires);
            let counts = match solved {
                Solved::Point(point) => self.hint.insert(equation.columns.counts(system, &point).to_vec()),
                Solved::Refuted => return Some(Finding::Proof(equation.proof())),
                Solved::Unknown => break,
            };
            for attempt in 0..SCHEDULES {
                let at_once = if attempt < 2 { i64::MAX } else { 1 };
                let run = |budget: &mut Budget| schedule(system, goal, counts, at_once, attempt == 1, budget);
                if let Some(steps) = budget.within(budget.left() / 4, run) {
                    return Some(Finding::Trace(steps.concat()));
                }
            }
            let run =
                |budget: &mut Budget| search_among(system, goal, bounds, &equation.support, context.memory, budget);
            if let Some(trace) = budget.within(ticks / 16, run) {
                return Some(Finding::Trace(trace));
            }
        }
        search_among(system, goal, bounds, &self.promising, context.memory, budget.refill(ticks / 4))
            .map(Finding::Trace)
    }

    /// Fewer atoms watch fewer places, so the net may shrink further.
    fn simplify_goal(&mut self, query: &Query, budget: &mut Budget) {
        let Reduced { system, goal, .. } = &self.reduced;
        let Some(mut equation) = StateEquation::plain(system, &self.invariants.bounds, budget) else { return };
        let simpler = equation.simplify(system, goal, budget);
        if simpler.size() < goal.size() {
            let simplified_by = if self.simplified_by == Proof::Traps { Proof::Traps } else { equation.proof() };
            let mut reduced = self.reduced.clone();
            reduced.goal = simpler;
            *self = Workbench { simplified_by, ..Workbench::new(reduced, query, budget) };
        }
    }
}
