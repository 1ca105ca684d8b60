//! Hands the problem to the branch and bound over the LP, with a larger budget at each turn.

use dashu_int::IBig;

use super::{Method, Problem, Standings};
use crate::model::{LinearRow, Model, Options, Status, approximately};

/// Weights are left to floating point while they sum to no more than these, in a row and in the cost.
const MOST_IN_A_ROW: u64 = 1 << 30;
const MOST_IN_THE_COST: u64 = 1 << 44;
/// The relative error that a floating-point bound is allowed.
const BOUND_ERROR: f64 = 4e-9;
/// Each turn starts afresh, so even the first should be long enough for a small problem.
pub(super) const FIRST_TICKS: u64 = 3_000_000;
const TICKS_PER_CONFLICT: u64 = 1000;

#[derive(Default)]
pub(super) struct Relaxation {
    model: Option<Model>,
    turns: u32,
}

fn floating(problem: &Problem) -> Option<Model> {
    let is_safe = |row: &LinearRow| row.sum.range() <= MOST_IN_A_ROW.into();
    if !problem.inequalities.iter().all(is_safe) || problem.cost.range() > MOST_IN_THE_COST.into() {
        return None;
    }
    let mut model = problem.logic.clone();
    problem.inequalities.iter().for_each(|row| row.add_as_row(&mut model));
    if !problem.cost.terms.is_empty() {
        model.minimise(problem.cost.expr());
    }
    Some(model)
}

impl Method for Relaxation {
    fn turn(&mut self, problem: &Problem, standings: &mut Standings) -> Option<u64> {
        let mut model = self.model.take().or_else(|| floating(problem))?;
        let mut options = Options::new().gap(0.0).seed(standings.options.seed).threads(standings.options.threads);
        let budget = (FIRST_TICKS + 100 * problem.size()) << (2 * self.turns).min(24);
        let per_pivot = 100 + (model.rows.len() + model.booleans) as u64 / 4;
        options.outer_stop = standings.stop.clone().until_short_of_memory().after_pivots(budget / per_pivot);
        options.conflict_limit = Some(budget / TICKS_PER_CONFLICT);
        self.turns += 1;
        let rows = model.rows.len();
        if let Some(best) = standings.best_cost() {
            let most = approximately(&(best - &problem.cost.constant)) - 1.0;
            if problem.cost.range() <= MOST_IN_A_ROW.into() && most < 400_000.0 {
                model.add_row(String::new(), None, problem.cost.expr(), f64::NEG_INFINITY, most);
            }
        }
        let solution = model.solve(&options).ok()?;
        model.rows.truncate(rows);
        standings.stats.absorb(&solution.stats);
        if let Some(bound) = solution.bound.filter(|bound| bound.is_finite()) {
            let whole = (bound - 1e-6 - BOUND_ERROR * bound.abs()).ceil() as i64;
            standings.raise_bound(&problem.cost.constant + IBig::from(whole));
        }
        // A solution that is one only within the tolerances ends this method, whose next would be the same.
        let is_sound = solution.values.is_none_or(|values| standings.offer(values));
        if solution.status == Status::Unsat {
            standings.exhaust();
        }
        let ticks = 50 * problem.size() + per_pivot * (solution.stats.lp_iterations + 3 * solution.stats.lp_solves);
        self.model = Some(model);
        (is_sound && solution.status != Status::Optimal)
            .then_some(ticks + TICKS_PER_CONFLICT * solution.stats.conflicts)
    }
}
