//! Solves one depth: as clauses while counts are small, else as an integer program.

use super::circuit::Circuit;
use super::{Attempt, Problem, Unrolled};
use crate::model::{Options, Status, limits};
use crate::petri::Objective;
use crate::petri::budget::Budget;
use crate::petri::exact::{Exact, Solved};
use crate::petri::formula::Formula;
use crate::petri::program::Program;
use crate::petri::witness::Step;

/// Which sequences an unrolling must admit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::petri) enum Sequences {
    /// At least one of the least length.
    Some,
    /// Each of them, once.
    Every,
}

pub(in crate::petri) struct Unrolling<'a> {
    problem: Problem<'a>,
    sequences: Sequences,
    circuit: Option<Circuit<'a>>,
    /// What keeps the integer program from repeating a sequence.
    exclusions: Vec<Formula>,
}

enum Outcome {
    Optimal(Vec<i64>),
    Feasible(Vec<i64>),
    Infeasible,
    Unknown,
}

impl<'a> Unrolling<'a> {
    pub fn new(problem: Problem<'a>, sequences: Sequences, budget: &mut Budget) -> Unrolling<'a> {
        let fixed_start = !problem.system.has_free_rules();
        let circuit = fixed_start.then(|| Circuit::new(problem, sequences == Sequences::Some, budget)).flatten();
        Unrolling { problem, sequences, circuit, exclusions: Vec::new() }
    }

    /// A sequence of at most `depth` steps. For [`Sequences::Every`], each call must name the same depth.
    pub fn solve(&mut self, depth: usize, budget: &mut Budget) -> Attempt {
        if !self.fits(depth) {
            return Attempt::TooLarge;
        }
        if !budget.spend(0) {
            return Attempt::OutOfBudget;
        }
        if let Some(circuit) = &mut self.circuit {
            match circuit.solve(depth, budget) {
                Attempt::TooLarge => self.circuit = None,
                attempt @ Attempt::Found(_) if self.sequences == Sequences::Every => {
                    circuit.exclude_last(depth);
                    return attempt;
                }
                attempt => return attempt,
            }
        }
        let Some(mut unrolled) = self.unroll(depth, budget) else { return Attempt::OutOfBudget };
        if self.sequences == Sequences::Every {
            unrolled.put_empty_steps_last();
            unrolled.program.conditions.extend(self.exclusions.iter().cloned());
        }
        match solve_program(&unrolled.program, budget) {
            Outcome::Optimal(point) | Outcome::Feasible(point) => {
                self.exclusions.extend((self.sequences == Sequences::Every).then(|| unrolled.differs_from(&point)));
                Attempt::Found(unrolled.steps(&point))
            }
            Outcome::Infeasible => Attempt::Refuted,
            Outcome::Unknown => Attempt::OutOfBudget,
        }
    }

    /// Whether the linear relaxation refutes the depth.
    pub fn relaxation_refutes(&self, depth: usize, budget: &mut Budget) -> bool {
        self.unroll(depth, budget).and_then(|unrolled| Exact::new(&unrolled.program, budget)).is_some_and(
            |mut exact| {
                exact.relax_from(0);
                matches!(exact.solve(&Formula::constant(true), budget), Solved::Refuted)
            },
        )
    }

    /// The best sequence of at most `depth` steps that the budget finds, and whether none is better.
    pub fn optimise(&self, depth: usize, objective: Objective, budget: &mut Budget) -> Option<(Vec<Step>, bool)> {
        let mut unrolled = self.unroll(depth, budget)?;
        match objective {
            Objective::None => {}
            Objective::Firings => unrolled.minimise_firings(),
            Objective::Steps => unrolled.minimise_steps(),
        }
        match solve_program(&unrolled.program, budget) {
            Outcome::Optimal(point) => Some((unrolled.steps(&point), true)),
            Outcome::Feasible(point) => Some((unrolled.steps(&point), false)),
            Outcome::Infeasible | Outcome::Unknown => None,
        }
    }

    pub fn fits(&self, depth: usize) -> bool {
        depth.saturating_mul(self.problem.system.size) <= limits::UNROLLED_NET
    }

    fn unroll(&self, depth: usize, budget: &mut Budget) -> Option<Unrolled<'a>> {
        let Problem { system, goal, invariants, firing } = self.problem;
        (self.fits(depth) && budget.spend(20 * (depth + 1) * system.size)).then(|| {
            let mut unrolled = Unrolled::new(system, invariants, firing, depth);
            unrolled.start_initially();
            unrolled.require_at(depth, goal);
            unrolled
        })
    }
}

fn solve_program(program: &Program, budget: &mut Budget) -> Outcome {
    if budget.stop.reached() {
        return Outcome::Unknown;
    }
    if !program.is_moderate() {
        return solve_exactly(program, budget);
    }
    let ((model, variables), per_conflict) = (program.to_model(), 10_000 + 20 * program.size() as u64);
    let mut options = Options::new().gap(0.0).seed(budget.random.next());
    options.outer_stop = budget.stop.clone();
    options.conflict_limit = Some(budget.left() / per_conflict + 1);
    let Ok(solution) = model.solve(&options) else { return Outcome::Unknown };
    budget.stats.absorb(solution.stats());
    budget.spend(((solution.stats().conflicts + 10) * per_conflict) as usize);
    let point = || variables.iter().map(|&variable| solution.value(variable).unwrap_or(0.0).round() as i64).collect();
    match solution.status() {
        Status::Optimal => Outcome::Optimal(point()),
        Status::Sat if program.cost.is_empty() => Outcome::Optimal(point()),
        Status::Sat => Outcome::Feasible(point()),
        Status::Unsat => Outcome::Infeasible,
        _ => Outcome::Unknown,
    }
}

fn solve_exactly(program: &Program, budget: &mut Budget) -> Outcome {
    let Some(mut exact) = Exact::new(program, budget) else { return Outcome::Unknown };
    let (mut best, mut cheaper, mut cheapest) = (None, Formula::constant(true), i128::MAX);
    loop {
        match exact.solve(&cheaper, budget) {
            Solved::Point(point) => {
                let cost = program.cost.iter().map(|term| i128::from(term.1) * i128::from(point[term.0])).sum::<i128>();
                if cost >= cheapest {
                    return best.map_or(Outcome::Unknown, Outcome::Feasible);
                }
                (best, cheapest) = (Some(point), cost);
                cheaper = Formula::at_most(program.cost.iter().copied(), cost - 1);
            }
            Solved::Refuted => return best.map_or(Outcome::Infeasible, Outcome::Optimal),
            Solved::Unknown => return best.map_or(Outcome::Unknown, Outcome::Feasible),
        }
    }
}
