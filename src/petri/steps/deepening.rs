//! The paper's jump search for the least depth, between a proved lower bound and the best sequence so far.

use super::surrogate::{Bounded, bound_depth};
use super::{Attempt, Firing, Problem, Sequences, Unrolling, length};
use crate::petri::budget::Budget;
use crate::petri::explore::schedule;
use crate::petri::witness::Step;
use crate::petri::{Objective, Proof, Query, Relaxation};

/// The most that the surrogate relaxation may cost, and that rounding its solution may cost in one turn.
const BOUNDING_TICKS: u64 = 200_000_000;
const ROUNDING_TICKS: u64 = 50_000_000;
const ROUNDINGS: usize = 6;

/// A search that can be continued with a new budget.
#[derive(Default)]
pub(in crate::petri) struct Deepening {
    /// No sequence has fewer steps.
    pub least: usize,
    /// The length of the best sequence, which may come from another engine.
    pub most: Option<usize>,
    /// Sequences that the caller has not taken yet. The last is the best.
    pub found: Vec<Vec<Step>>,
    pub proof: Option<Proof>,
    /// The last sequence is the best for the query's objective.
    pub optimal: bool,
    /// More budget would change nothing.
    pub finished: bool,
    bounded: bool,
    jumped: usize,
}

impl Deepening {
    pub fn advance(&mut self, problem: Problem<'_>, query: &Query, budget: &mut Budget) {
        if !self.bounded && query.relaxation != Relaxation::None && self.next_depth(query).is_some() {
            self.bound(problem, query, budget);
        }
        let mut unrolling = Unrolling::new(problem, Sequences::Some, budget);
        while let Some(depth) = self.next_depth(query) {
            let refuted = query.relaxation == Relaxation::Linear && unrolling.relaxation_refutes(depth, budget);
            match if refuted { Attempt::Refuted } else { unrolling.solve(depth, budget) } {
                Attempt::Found(steps) => self.adopt(problem, steps),
                Attempt::Refuted => {
                    log::debug!("{} refutes depth {depth}", if refuted { "the linear relaxation" } else { "search" });
                    self.jumped += depth + 1 - self.least;
                    self.least = depth + 1;
                }
                Attempt::OutOfBudget => return,
                Attempt::TooLarge => {
                    log::info!("{depth} steps of this net are too large to unroll");
                    self.finished = true;
                    return;
                }
            }
        }
        self.finished = true;
        let Some(most) = self.most else { return };
        self.optimal = query.seeks_least_depth() && query.objective != Objective::Firings;
        if query.objective != Objective::None && !self.optimal {
            let depth = query.depth.filter(|_| !query.seeks_least_depth()).unwrap_or(most);
            if let Some((steps, optimal)) = unrolling.optimise(depth, query.objective, budget) {
                self.found.push(steps);
                self.optimal = optimal;
            }
            self.finished = self.optimal || !unrolling.fits(depth);
        }
    }

    fn next_depth(&self, query: &Query) -> Option<usize> {
        let jump = query.jump.unwrap_or(1 + self.jumped / 4);
        let jumped_to = self.least.saturating_add(jump - 1);
        let depth = match (self.most, query.depth) {
            _ if self.proof.is_some() => return None,
            (Some(most), _) if !query.seeks_least_depth() || most <= self.least => return None,
            (Some(most), _) => jumped_to.min(self.least + (most - self.least - 1) / 2),
            (None, Some(depth)) if query.seeks_least_depth() => jumped_to.min(depth),
            (None, Some(depth)) => depth,
            (None, None) => jumped_to,
        };
        (depth >= self.least).then_some(depth)
    }

    fn bound(&mut self, problem: Problem<'_>, query: &Query, budget: &mut Budget) {
        let share = (budget.left() / 2).min(BOUNDING_TICKS);
        let (bounded, completed) = budget.within(share, |budget| (bound_depth(problem, budget), budget.left() > 0));
        self.bounded = completed && budget.left() > ROUNDING_TICKS || share == BOUNDING_TICKS;
        let (least, counts) = match bounded {
            Bounded::Unreachable(proof) => return self.proof = Some(proof),
            Bounded::AtLeast(least, counts) => (least, counts),
        };
        log::debug!("the surrogate relaxation asks for {least} steps");
        self.least = self.least.max(least);
        let Some(counts) = counts else { return };
        let at_once = if problem.firing == Firing::Set { 1 } else { i64::MAX };
        budget.within((budget.left() / 2).min(ROUNDING_TICKS), |budget| {
            for attempt in 0..ROUNDINGS {
                if self.next_depth(query).is_none() {
                    break;
                }
                let steps = schedule(problem.system, problem.goal, &counts, at_once, attempt > 0, budget);
                let longest = self.most.map(|most| most - 1).or(query.depth).unwrap_or(usize::MAX);
                if let Some(steps) = steps.filter(|steps| length(problem.system, steps) <= longest) {
                    self.adopt(problem, steps);
                }
            }
        });
    }

    fn adopt(&mut self, problem: Problem<'_>, steps: Vec<Step>) {
        let length = length(problem.system, &steps);
        log::debug!("found a sequence of {length} steps");
        self.most = Some(length);
        self.found.push(steps);
    }
}
