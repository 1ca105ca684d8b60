//! The course of one solve: make the reduced costs feasible, then the values, then undo any shifted costs.

use super::path::{End, Goal, Keep};
use super::{DUAL_TOLERANCE, Qp};
use crate::linalg::{Outcome, Place};

const MAX_ROUNDS: usize = 60;
/// After this many rounds the basis is presumed to be beyond repair.
const RESET_ROUND: usize = 25;
/// A solve with more paths than this for each pair is taken to go round in circles.
const PATHS_A_PAIR: usize = 100;
/// Paths without progress after which ties are broken at random.
const STALL: u32 = 30;

/// The verdict of a phase, or `None` to go on.
type Verdict = Option<Outcome>;

impl Qp {
    pub(super) fn optimize(&mut self, cutoff: f64) -> Outcome {
        self.paths = 0;
        let outcome = self.run_rounds(cutoff / self.cost_unit);
        self.unshift();
        if outcome == Outcome::Infeasible {
            self.state.bound = f64::INFINITY;
            return outcome;
        }
        self.compute_objective();
        let is_bound = matches!(outcome, Outcome::Optimal | Outcome::PastCutoff)
            || (outcome == Outcome::OutOfBudget && self.is_dual_feasible());
        let state = &mut self.state;
        state.bound = if is_bound { state.objective * self.cost_unit } else { f64::NEG_INFINITY };
        for ((solution, primal), unit) in state.solution.iter_mut().zip(&state.primal.basics).zip(&self.matrix.units) {
            *solution = primal.value * unit;
        }
        outcome
    }

    fn run_rounds(&mut self, cutoff: f64) -> Outcome {
        let mut checked_at = self.pivots;
        for round in 0..MAX_ROUNDS {
            if round == RESET_ROUND {
                self.reset_basis();
            }
            self.catch_up();
            self.settle();
            if self.has_drifted() {
                self.refine();
            }
            if let Some(outcome) = self.run_round(cutoff) {
                return outcome;
            }
            if self.state.basic.len() < self.size() {
                continue;
            }
            if self.has_drifted() || self.pivots > checked_at + 60 {
                checked_at = self.pivots;
                self.settle();
                self.refine();
            }
            if self.state.primal.choose().is_none() && self.is_dual_feasible() {
                return Outcome::Optimal;
            }
        }
        Outcome::Unstable
    }

    /// Runs the phases in turn. It ends early, without a verdict, if the factors are lost.
    fn run_round(&mut self, cutoff: f64) -> Verdict {
        if self.state.primal.choose().is_some() {
            let verdict = self.repair_duals().or_else(|| self.run_dual(cutoff));
            self.unshift();
            if verdict.is_some() {
                return verdict;
            }
        }
        let verdict = self.run_primal();
        if !self.costs_are_shifted || verdict.is_some() {
            return verdict;
        }
        self.unshift();
        let verdict = self.run_primal();
        self.unshift();
        verdict
    }

    fn has_drifted(&self) -> bool {
        self.state.drift > 1e12 * self.tolerance
    }

    /// Counts one more path, unless the solve must end.
    fn begin_path(&mut self) -> Verdict {
        self.paths += 1;
        if self.pivots >= self.pivot_limit || self.stop.reached() {
            return Some(Outcome::OutOfBudget);
        }
        (self.paths > PATHS_A_PAIR * (self.size() + 10)).then_some(Outcome::Unstable)
    }

    fn shift_cost(&mut self, variable: usize) {
        self.shifts[variable] = self.state.reduced_costs[variable];
        self.costs_are_shifted = true;
    }

    fn ray_lowers_cost(&self) -> bool {
        let rates = self.primal_ray.iter().zip(&self.matrix.units).map(|(rate, unit)| rate / unit);
        let slope: f64 = rates.clone().zip(&self.state.costs).map(|(rate, cost)| rate * cost).sum();
        slope < -DUAL_TOLERANCE * rates.map(f64::abs).fold(0.0, f64::max)
    }

    fn unshift(&mut self) {
        if std::mem::take(&mut self.costs_are_shifted) {
            self.shifts.fill(0.0);
        }
    }

    /// The reduced cost of a variable, if it is wrong for the variable's place, and zero otherwise.
    #[inline(always)]
    fn dual_violation(&self, variable: usize) -> f64 {
        let (cost, place) = (self.state.reduced_costs[variable] - self.shifts[variable], self.state.places[variable]);
        if (cost.abs() > DUAL_TOLERANCE) & (place.allows(-cost) | (place == Place::Basic)) { cost } else { 0.0 }
    }

    fn is_dual_feasible(&self) -> bool {
        (0..self.size()).all(|variable| self.dual_violation(variable) == 0.0)
    }

    /// Whether a phase can go on. It renews worn factors, and gives up if that changes the basis.
    fn has_factors(&mut self) -> bool {
        if !self.state.basic.is_empty() && self.state.lu.is_worn() && !self.try_factorize() {
            self.state.basic.clear();
        }
        !self.state.basic.is_empty()
    }

    /// Releases the bounds whose multiplier has the wrong sign. Where nothing would stop the variable, its cost is
    /// shifted instead.
    fn repair_duals(&mut self) -> Verdict {
        for variable in 0..self.size() {
            let violation = self.dual_violation(variable);
            if violation == 0.0 {
                continue;
            }
            if let Some(outcome) = self.begin_path() {
                return Some(outcome);
            }
            if !self.has_factors() {
                return None;
            }
            let goal = Goal { variable, sign: -violation.signum(), is_primal: false };
            if self.state.places[variable] == Place::Basic || self.restore(goal, Keep::FeasibleDuals) == End::Ray {
                self.shift_cost(variable);
            }
        }
        None
    }

    fn run_dual(&mut self, mut cutoff: f64) -> Verdict {
        self.compute_objective();
        let mut stalled = 0;
        while self.has_factors() {
            let variable = self.state.primal.choose()?;
            if self.state.objective > cutoff && !self.costs_are_shifted {
                if self.has_drifted() {
                    self.refine();
                }
                self.compute_objective();
                if !self.is_dual_feasible() {
                    cutoff = f64::INFINITY;
                } else if self.state.objective > cutoff {
                    return Some(Outcome::PastCutoff);
                }
                continue;
            }
            if let Some(outcome) = self.begin_path() {
                return Some(outcome);
            }
            let sign = if self.value(variable) < self.state.lower[variable] { 1.0 } else { -1.0 };
            let cost = self.state.reduced_costs[variable];
            if self.restore(Goal { variable, sign, is_primal: true }, Keep::Duals) == End::Infeasible {
                return Some(Outcome::Infeasible);
            }
            stalled = if (self.state.reduced_costs[variable] - cost).abs() > 1e-11 { 0 } else { stalled + 1 };
            if stalled == STALL {
                stalled = 0;
                self.perturb();
            }
        }
        None
    }

    /// Moves the zero of each reduced cost a little way to the wrong side.
    fn perturb(&mut self) {
        for (shift, place) in self.shifts.iter_mut().zip(&self.state.places) {
            match place {
                Place::Lower => *shift -= 1e-7 * (1.0 + self.random.unit()),
                Place::Upper => *shift += 1e-7 * (1.0 + self.random.unit()),
                _ => {}
            }
        }
        self.costs_are_shifted = true;
    }

    fn run_primal(&mut self) -> Verdict {
        let mut stalled = 0;
        while self.has_factors() {
            let (mut variable, mut best) = (0, 0.0);
            for candidate in 0..self.size() {
                let violation = self.dual_violation(candidate).abs();
                if violation > 0.0 {
                    let merit = if stalled < STALL { violation } else { 1.0 + self.random.unit() };
                    if merit > best {
                        (variable, best) = (candidate, merit);
                    }
                }
            }
            if best == 0.0 {
                break;
            }
            if let Some(outcome) = self.begin_path() {
                return Some(outcome);
            }
            let (value, sign) = (self.value(variable), -self.state.reduced_costs[variable].signum());
            if self.restore(Goal { variable, sign, is_primal: false }, Keep::Primals) == End::Ray {
                if self.ray_lowers_cost() {
                    return self.state.primal.choose().is_none().then_some(Outcome::Unbounded);
                }
                // Other reduced costs that are not yet zero make up for this one. They go first.
                self.shift_cost(variable);
            }
            stalled = if (self.value(variable) - value).abs() > 1e-11 { 0 } else { stalled + 1 };
        }
        None
    }
}
