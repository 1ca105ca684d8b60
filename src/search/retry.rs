//! The searches of a model from scratch: the first, and those that follow when rounding has kept it from a verdict.

use super::flatten::flatten;
use super::judge::{Judge, Lineage};
use super::last_resort::search_exactly;
use super::schedule::{Budget, search_problem};
use crate::model::{Error, Model, Problem};
use crate::theory::factor_cost;

fn search(mut problem: Problem, judge: &Judge) -> f64 {
    if judge.is_lazy() {
        problem.is_growing = true;
        problem.columns.iter_mut().for_each(|column| column.protected = true);
    }
    search_problem(problem, Lineage::default(), judge, f64::INFINITY, Budget::Whole).0
}

/// Returns a bound on the cost.
pub(super) fn search_model(lowered: &Model, judge: &Judge) -> Result<f64, Error> {
    Ok(flatten(lowered, &judge.stop)?.map_or(f64::NEG_INFINITY, |problem| search(problem, judge)))
}

/// Goes on from a search that ended with `bound` and left the answer open: first without presolve and with the
/// squares of the cost written out, then in rationals. Returns a bound again.
pub(super) fn retry(lowered: &Model, judge: &mut Judge, mut bound: f64) -> Result<f64, Error> {
    let Some(problem) = flatten(lowered, &judge.stop)? else { return Ok(bound) };
    log::info!("rounding kept the search from a verdict; trying without presolve");
    let mut factored = problem.clone();
    factor_cost(&mut factored, &judge.stop);
    judge.begin_second_try();
    bound = bound.max(search(factored, judge));
    // A search with a budget serves another, which has its own last resort.
    if judge.is_open(bound) && !judge.is_lazy() && judge.options.conflict_limit.is_none() {
        log::info!("rounding kept the search from a verdict; trying in rationals");
        bound = bound.max(search_exactly(&problem, judge));
    }
    Ok(bound)
}
