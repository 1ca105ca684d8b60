//! MaxSAT and pseudo-Boolean problems, decided and optimised exactly.
//!
//! No one method wins everywhere, and nothing in a file says which will. So several take turns by counted work, and
//! share the best solution and the best bound.

mod core_guided;
mod descent;
mod problem;
mod relaxation;
mod standings;
mod substitute;
#[cfg(test)]
mod tests;
mod totalizer;

use crate::model::{Constraint, Lit, Model, Options, Solution, discard};
use core_guided::CoreGuided;
use descent::Descent;
use problem::Problem;
use relaxation::Relaxation;
use standings::Standings;

/// Whether the model has an exact cost or exact rows.
pub(super) fn applies(model: &Model) -> bool {
    model.exact_cost.is_some() || model.constraints.iter().any(|constraint| matches!(constraint, Constraint::Exact(_)))
}

trait Method: Send {
    /// Works for a short while, and returns the ticks that took. `None` means that it has no more to offer.
    fn turn(&mut self, problem: &Problem, standings: &mut Standings) -> Option<u64>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Cores,
    Clauses,
    CuttingPlanes,
    Relaxation,
}

struct Entrant {
    kind: Kind,
    /// Built at its first turn, since easy problems end before most get one.
    method: Option<Box<dyn Method>>,
    /// Its ticks count this many times.
    handicap: u64,
    spent: u64,
}

impl Kind {
    fn build(self, problem: &Problem, standings: &Standings) -> Box<dyn Method> {
        match self {
            Kind::Cores => Box::new(CoreGuided::new(problem, standings)),
            Kind::Clauses => Box::new(Descent::new(problem, standings, false)),
            Kind::CuttingPlanes => Box::new(Descent::new(problem, standings, true)),
            Kind::Relaxation => Box::new(Relaxation::default()),
        }
    }
}

/// The methods that suit a problem, each with its handicap.
fn line_up(problem: &Problem) -> Vec<(Kind, u64)> {
    let (has_cost, has_rows) = (!problem.cost.terms.is_empty(), !problem.inequalities.is_empty());
    // The LP and cutting planes see little in clauses, unless these are mostly about the Booleans of the cost.
    let is_covering = 4 * problem.cost.terms.len() > problem.logic.booleans;
    let [cores, clauses, planes, relaxation] = match (problem.is_mostly_rows(), is_covering) {
        (true, _) => [3, 3, 2, 1],
        (false, true) => [1, 4, 4, 1],
        (false, false) => [1, if has_cost { 4 } else { 1 }, 3, 6],
    };
    let mut kinds = Vec::new();
    kinds.extend(has_cost.then_some((Kind::Cores, cores)));
    kinds.extend(problem.small_cost().is_some().then_some((Kind::Clauses, clauses)));
    kinds.extend((has_rows && problem.small_cost().is_some()).then_some((Kind::CuttingPlanes, planes)));
    kinds.extend((has_cost || has_rows).then_some((Kind::Relaxation, relaxation)));
    kinds
}

pub(super) fn solve(model: &Model, assumptions: &[Lit], options: &Options) -> Solution {
    solve_with(model, assumptions, options, line_up)
}

fn solve_with(
    model: &Model,
    assumptions: &[Lit],
    options: &Options,
    line_up: impl Fn(&Problem) -> Vec<(Kind, u64)>,
) -> Solution {
    let mut standings = Standings::new(model, assumptions, options);
    let Some(problem) = Problem::new(model, assumptions, &standings.stop) else { return standings.conclude() };
    standings.raise_bound(problem.cost.constant.clone());
    let start = 10 * problem.size() + 20_000;
    let entrant = |(place, (kind, handicap)): (usize, (Kind, u64))| {
        // The LP's first turn is long, and most problems of clauses end sooner without it.
        let wait = if kind == Kind::Relaxation && !problem.is_mostly_rows() { relaxation::FIRST_TICKS } else { 0 };
        Entrant { kind, method: None, handicap, spent: (start * place as u64 + wait) * handicap }
    };
    let mut entrants: Vec<Entrant> = line_up(&problem).into_iter().enumerate().map(entrant).collect();
    while let Some(index) = (0..entrants.len()).min_by_key(|&index| entrants[index].spent) {
        if standings.is_over() {
            break;
        }
        // Each method holds a copy of the problem. The first is complete by itself.
        if entrants.len() > 1 && standings.stop.is_short_of_memory() {
            entrants.truncate(1);
            continue;
        }
        if index > 0 && entrants[index].method.is_none() && !standings.stop.affords(problem.bytes_of_a_method()) {
            entrants.remove(index);
            continue;
        }
        let Entrant { kind, method, handicap, spent } = &mut entrants[index];
        let method = method.get_or_insert_with(|| kind.build(&problem, &standings));
        // After a stop, it may lack part of the problem.
        let ticks = if standings.stop.reached() { None } else { method.turn(&problem, &mut standings) };
        log::trace!("{kind:?} took {ticks:?} ticks; {standings}");
        match ticks {
            Some(ticks) => *spent += *handicap * ticks.max(1),
            None => drop(entrants.remove(index)),
        }
    }
    discard(problem.size() as usize, (entrants, problem));
    standings.conclude()
}
