//! Asks the floating-point search for solutions, with a larger budget at each turn. What it proves is ignored.

use super::problem::MOST_IN_A_ROW;
use super::{Method, Problem, Standings};
use crate::model::{Model, Options, Status, approximately};

/// A row holds a cutoff up to this, where its tolerance is well under one.
const LARGEST_CUTOFF: f64 = 400_000.0;
/// Each turn starts afresh, so even the first should be long enough for a small problem.
const FIRST_TICKS: u64 = 3_000_000;
/// Where there is a solution before its first turn, it leaves the others so many ticks to improve that.
const DEFERENCE: u64 = 2_000_000;
const TICKS_PER_CONFLICT: u64 = 1000;

#[derive(Default)]
pub(super) struct Proposer {
    model: Option<Model>,
    turns: u32,
    has_begun: bool,
}

fn floating(problem: &Problem) -> Model {
    let mut model = problem.logic.clone();
    problem.inequalities.iter().for_each(|row| row.add_as_row(&mut model));
    if !problem.cost.terms.is_empty() {
        model.minimise(problem.cost.expr());
    }
    model
}

impl Method for Proposer {
    fn turn(&mut self, problem: &Problem, standings: &mut Standings) -> Option<u64> {
        if !std::mem::replace(&mut self.has_begun, true) && standings.best_cost().is_some() {
            return Some(DEFERENCE);
        }
        let mut model = self.model.take().unwrap_or_else(|| floating(problem));
        let mut options = Options::new().gap(0.0).seed(standings.options.seed).threads(standings.options.threads);
        let budget = (FIRST_TICKS + 100 * problem.size()) << (2 * self.turns).min(24);
        let per_pivot = 100 + (model.rows.len() + model.booleans) as u64 / 4;
        options.outer_stop = standings.stop.clone().until_short_of_memory().after_pivots(budget / per_pivot);
        options.conflict_limit = Some(budget / TICKS_PER_CONFLICT);
        self.turns += 1;
        let rows = model.rows.len();
        if let Some(best) = standings.best_cost() {
            let most = approximately(&(best - &problem.cost.constant)) - 1.0;
            if problem.cost.range() <= MOST_IN_A_ROW.into() && most < LARGEST_CUTOFF {
                model.add_row(String::new(), None, problem.cost.expr(), f64::NEG_INFINITY, most);
            }
        }
        let solution = model.solve(&options).ok()?;
        model.rows.truncate(rows);
        standings.stats.absorb(&solution.stats);
        // A solution that is one only within the tolerances ends this method, whose next would be the same.
        let is_sound = solution.values.is_none_or(|values| standings.offer(values));
        let ticks = 50 * problem.size() + per_pivot * (solution.stats.lp_iterations + 3 * solution.stats.lp_solves);
        self.model = Some(model);
        (is_sound && !matches!(solution.status, Status::Optimal | Status::Unsat))
            .then_some(ticks + TICKS_PER_CONFLICT * solution.stats.conflicts)
    }
}
