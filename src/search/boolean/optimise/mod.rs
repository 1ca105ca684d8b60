//! MaxSAT and pseudo-Boolean problems, decided and optimised exactly.
//!
//! No one method wins everywhere, and nothing in a file says which will. So several take turns by counted work, and
//! share the best solution and the best bound. Every bound and verdict is derived in whole numbers.

mod core_guided;
mod descent;
mod problem;
mod proposer;
mod standings;
mod substitute;
#[cfg(test)]
mod tests;
mod totalizer;
mod tree;

use crate::model::{Constraint, Lit, Model, Options, Solution, discard};
use core_guided::CoreGuided;
use descent::Descent;
use problem::Problem;
use proposer::Proposer;
use standings::Standings;
use tree::Tree;

/// How much more work the tree gets while its bound is the best, and how much less the proposer while it finds nothing
/// better.
const FAVOUR: u64 = 4;
/// The ticks that the tree waits where its relaxation would consist of clauses: those of a covering with weights,
/// which cores take apart slowly, and others.
const COVERING_WAIT: u64 = 700_000;
const LOGIC_WAIT: u64 = 3_000_000;
/// The ticks in which the tree may dive for a first solution, before the proposer is asked.
const DIVING_WAIT: u64 = 150_000;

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
    Tree,
    Proposer,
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
            Kind::Tree => Box::new(Tree::new(problem, standings)),
            Kind::Proposer => Box::new(Proposer::default()),
        }
    }

    /// The ticks before its first turn. The LP's is long, and most problems of clauses end sooner without it.
    fn wait(self, problem: &Problem) -> u64 {
        match self {
            Kind::Proposer if problem.is_mostly_rows() && !problem.cost.terms.is_empty() => DIVING_WAIT,
            _ if problem.is_mostly_rows() => 0,
            Kind::Tree if problem.is_covering() && problem.is_weighted() => COVERING_WAIT,
            Kind::Tree | Kind::Proposer => LOGIC_WAIT,
            _ => 0,
        }
    }

    /// What one of its ticks counts as. The `leader` has last raised the bound.
    fn price(self, leader: Option<Kind>, is_in_vain: bool) -> u64 {
        match self {
            Kind::Tree if leader == Some(Kind::Tree) => 1,
            Kind::Proposer if leader == Some(Kind::Tree) => {
                if is_in_vain {
                    FAVOUR
                } else {
                    1
                }
            }
            Kind::Proposer if is_in_vain => FAVOUR * FAVOUR,
            _ => FAVOUR,
        }
    }

    /// About what it takes to set up.
    fn bytes(self, problem: &Problem) -> usize {
        let (a_literal, a_boolean) = if matches!(self, Kind::Tree | Kind::Proposer) { (250, 800) } else { (60, 200) };
        a_literal * problem.size() as usize + a_boolean * problem.logic.booleans
    }
}

/// The methods that suit a problem, each with its handicap.
fn line_up(problem: &Problem) -> Vec<(Kind, u64)> {
    let (has_cost, has_rows) = (!problem.cost.terms.is_empty(), !problem.inequalities.is_empty());
    // The LP and cutting planes see little in clauses, unless these are mostly about the Booleans of the cost.
    let [cores, clauses, planes, relaxation] = match (problem.is_mostly_rows(), problem.is_covering()) {
        (true, _) => [3, 3, 2, 1],
        (false, true) => [1, 4, 4, 1],
        (false, false) => [1, if has_cost { 4 } else { 1 }, 3, 6],
    };
    let mut kinds = Vec::new();
    kinds.extend(has_cost.then_some((Kind::Cores, cores)));
    kinds.extend(problem.small_cost().is_some().then_some((Kind::Clauses, clauses)));
    kinds.extend((has_rows && problem.small_cost().is_some()).then_some((Kind::CuttingPlanes, planes)));
    if (has_cost || has_rows) && problem.suits_doubles() {
        kinds.extend([(Kind::Tree, relaxation), (Kind::Proposer, relaxation)]);
    }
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
        let wait = start * place as u64 + kind.wait(&problem);
        Entrant { kind, method: None, handicap, spent: FAVOUR * handicap * wait }
    };
    let mut entrants: Vec<Entrant> = line_up(&problem).into_iter().enumerate().map(entrant).collect();
    let mut leader = None;
    while let Some(index) = (0..entrants.len()).min_by_key(|&index| entrants[index].spent) {
        if standings.is_over() {
            break;
        }
        // Each method holds a copy of the problem. The leader and the first are both complete by themselves.
        if entrants.len() > 1 && standings.stop.is_short_of_memory() {
            let kept = entrants.iter().position(|entrant| Some(entrant.kind) == leader).unwrap_or(0);
            entrants = vec![entrants.swap_remove(kept)];
            continue;
        }
        let Entrant { kind, method, handicap, spent } = &mut entrants[index];
        if index > 0 && method.is_none() && !standings.stop.affords(kind.bytes(&problem)) {
            entrants.remove(index);
            continue;
        }
        let (bound, best) = (standings.bound().cloned(), standings.best_cost().cloned());
        let method = method.get_or_insert_with(|| kind.build(&problem, &standings));
        // After a stop, it may lack part of the problem.
        let ticks = if standings.stop.reached() { None } else { method.turn(&problem, &mut standings) };
        log::trace!("{kind:?} took {ticks:?} ticks; {standings}");
        leader = if standings.bound() > bound.as_ref() { Some(*kind) } else { leader };
        let is_in_vain = best.is_some() && best.as_ref() == standings.best_cost();
        match ticks {
            Some(ticks) => *spent += *handicap * kind.price(leader, is_in_vain) * ticks.max(1),
            None => drop(entrants.remove(index)),
        }
    }
    discard(problem.size() as usize, (entrants, problem));
    standings.conclude()
}
