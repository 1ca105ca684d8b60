//! What follows a search that rounding has kept from a verdict: one without presolve, and then one in rationals.

use super::flatten::flatten;
use super::judge::{Judge, Lineage};
use super::schedule::{Budget, search_problem};
use crate::model::{Atom, Error, FAR, Model, Numerals, Status, short_decimal};
use crate::theory::factor_cost;

/// The looks at its stop that the exact search gets, and so many more for each row: a limit that repeats.
const EXACT_LOOKS: usize = 2_000_000;
const LOOKS_A_ROW: usize = 2000;

/// Searches a lowered model from scratch. Returns a bound on the cost.
pub(super) fn search_model(lowered: &Model, judge: &Judge) -> Result<f64, Error> {
    let Some(mut problem) = flatten(lowered, &judge.stop)? else { return Ok(f64::NEG_INFINITY) };
    if judge.is_second_try() {
        factor_cost(&mut problem, &judge.stop);
    }
    if judge.is_lazy() {
        problem.is_growing = true;
        problem.columns.iter_mut().for_each(|column| column.protected = true);
    }
    Ok(search_problem(problem, Lineage::default(), judge, f64::INFINITY, Budget::Whole).0)
}

/// Goes on from a first search that ended with `bound`, and left the answer open. Returns a bound again.
pub(super) fn retry(lowered: &Model, judge: &mut Judge, mut bound: f64) -> Result<f64, Error> {
    log::info!("rounding kept the search from a verdict; trying without presolve");
    judge.begin_second_try();
    bound = bound.max(search_model(lowered, judge)?);
    // A search with a budget serves another, which has its own last resort.
    if judge.is_open(bound) && lowered.is_linear() && !judge.is_lazy() && judge.options.conflict_limit.is_none() {
        log::info!("rounding kept the search from a verdict; trying in rationals");
        bound = bound.max(search_exactly(lowered, judge));
    }
    Ok(bound)
}

fn search_exactly(lowered: &Model, judge: &Judge) -> f64 {
    let mut options = judge.options.without_progress().exact(true);
    let looks = u32::try_from(EXACT_LOOKS + LOOKS_A_ROW * lowered.rows.len()).unwrap_or(u32::MAX);
    (options.outer_stop, options.time_limit) = (judge.stop.clone().after_looks(looks), None);
    let Ok(solution) = super::exact::solve(&loosened(lowered), &[], &[], &options) else { return f64::NEG_INFINITY };
    judge.account(&solution.stats, f64::NEG_INFINITY);
    if let Some(values) = &solution.values {
        let booleans = values.booleans.iter().map(|truth| f64::from(u8::from(*truth)));
        let columns: Vec<f64> = booleans.chain(values.numbers.iter().copied()).collect();
        if judge.offer(&Lineage::default(), &columns) && solution.status == Status::Unbounded {
            judge.declare_unbounded();
        }
    }
    match (solution.status, solution.objective) {
        (Status::Unsat, _) => f64::INFINITY,
        (Status::Optimal, Some(objective)) => judge.signed(objective),
        _ => f64::NEG_INFINITY,
    }
}

/// The model with room for what its long numbers, such as a third, may have lost on their way into doubles.
fn loosened(lowered: &Model) -> Model {
    let mut model = Model { numerals: Numerals::Doubles, ..lowered.clone() };
    let doubt = |value: f64| {
        if value.is_finite() && short_decimal(value).is_none() { 2.0 * f64::EPSILON * value.abs() } else { 0.0 }
    };
    let reach = |atom: Atom| match atom {
        Atom::Boolean(_) => 1.0,
        Atom::Number(index) => {
            let number = &lowered.numbers[index as usize];
            Some(number.lower.abs().max(number.upper.abs())).filter(|reach| reach.is_finite()).unwrap_or(FAR)
        }
    };
    for row in &mut model.rows {
        let room: f64 = row.terms.iter().map(|&(atom, weight)| doubt(weight) * reach(atom)).sum();
        let outwards = |side: f64| if room + doubt(side) > 0.0 { (side + room + doubt(side)).next_up() } else { side };
        (row.lower, row.upper) = (-outwards(-row.lower), outwards(row.upper));
    }
    for number in &mut model.numbers {
        (number.lower, number.upper) = (number.lower - doubt(number.lower), number.upper + doubt(number.upper));
    }
    model
}
