//! A lower bound on the depth, from the sum over all steps of the rows that make a step fireable.
//!
//! With `x` the firings of all `k` steps, and `z` the sum over the steps of the firings before each,
//! `needs * x <= k * initial + effect * z`. Weighting those rows by a place invariant cancels `z`, so this implies
//! every bound of the form "all steps together take at most `k` times the invariant's tokens". `x` also solves the
//! state equation, refined with traps and siphons.

use super::{Firing, Problem};
use crate::petri::Proof;
use crate::petri::budget::Budget;
use crate::petri::exact::Solved;
use crate::petri::formula::Formula;
use crate::petri::proof::StateEquation;

pub(super) enum Bounded {
    Unreachable(Proof),
    /// No sequence has fewer steps. The firings, if any, are those of a relaxed sequence of about that depth.
    AtLeast(usize, Option<Vec<i64>>),
}

pub(super) fn bound_depth(Problem { system, goal, invariants, firing }: Problem<'_>, budget: &mut Budget) -> Bounded {
    if !budget.spend(20 * system.size) {
        return Bounded::AtLeast(0, None);
    }
    let (mut program, columns) = StateEquation::program(system, &invariants.bounds);
    let depth = program.variables([None]);
    let earlier = program.variables(system.rules.iter().map(|_| None));
    for (around, &tokens) in system.places.iter().zip(&system.initial).filter(|entry| !entry.0.needers.is_empty()) {
        let taken = around.needers.iter().map(|&(rule, need)| (columns.firings + rule, -need));
        let moved = around.raisers.iter().chain(&around.lowerers).map(|&(rule, change)| (earlier + rule, change));
        program.at_least(taken.chain(moved).chain([(depth, tokens)]), 0);
    }
    for rule in (0..system.first_free).filter(|_| firing == Firing::Set) {
        program.at_most([(columns.firings + rule, 1), (depth, -1)], 0);
    }
    program.cost.push((depth, system.rules.len() as i64));
    program.conditions.push(goal.clone());
    let Some(mut equation) = StateEquation::new(&program, columns, budget) else {
        return Bounded::AtLeast(0, None);
    };
    equation.integral = earlier;
    let (mut least, mut best) = match equation.solve(system, &Formula::constant(true), budget) {
        Solved::Point(point) => (0, point),
        Solved::Refuted => return Bounded::Unreachable(equation.proof()),
        Solved::Unknown => return Bounded::AtLeast(0, None),
    };
    // The first point is often the best, so the first probe lies just below it.
    let mut probe = best[depth].saturating_sub(1);
    while least < best[depth] {
        match equation.solve(system, &Formula::at_most([(depth, 1)], probe.into()), budget) {
            Solved::Point(point) if point[depth] <= probe => best = point,
            Solved::Refuted => least = probe + 1,
            _ => break,
        }
        probe = least + (best[depth] - least - 1) / 2;
    }
    Bounded::AtLeast(least.try_into().unwrap_or(usize::MAX), Some(columns.counts(system, &best).to_vec()))
}
