//! The course of one solve: catch up with the changes, become dual feasible, then alternate the two methods.

use super::basis::dot;
use super::{DUAL_TOLERANCE, Lp};
use crate::linalg::{Outcome, Place, larger, power_of_two, typical_size};

/// How far a made-up bound lies from the variable's scaled value.
const ARTIFICIAL_DISTANCE: f64 = 1e3;
/// Up to this many variables get made-up bounds in place of a first phase.
const FEW_INFEASIBLE: usize = 30;
/// How often the dual and the primal simplex may hand over to each other.
const MAX_ROUNDS: usize = 30;

impl Lp {
    pub(super) fn optimize(&mut self, cutoff: f64) -> Outcome {
        let is_cold = !self.matrix.is_scaled;
        let is_disturbed = self.catch_up();
        let cutoff = cutoff / self.state.cost_unit;
        let mut outcome = self.become_dual_feasible(is_cold, is_disturbed);
        if outcome == Outcome::Optimal {
            outcome = self.alternate(cutoff);
        }
        self.conclude(outcome);
        outcome
    }

    /// Brings the factors and the values up to date. Returns whether the reduced costs were recomputed; then, or
    /// for the variables in `moved`, places may still disagree with reduced costs and bounds.
    pub(super) fn catch_up(&mut self) -> bool {
        if !self.matrix.is_scaled {
            self.scale();
        }
        let was_stale = self.state.stale.factors;
        if was_stale {
            self.factorize();
        }
        let is_disturbed = self.state.stale.duals;
        if is_disturbed {
            self.compute_reduced_costs();
        }
        if was_stale || is_disturbed {
            self.refine_values();
        }
        is_disturbed
    }

    fn scale(&mut self) {
        self.matrix.scale(&self.stop);
        for (variable, unit) in self.matrix.units.iter().enumerate() {
            let state = &mut self.state;
            state.lower[variable] /= unit.abs();
            state.upper[variable] /= unit.abs();
            state.values[variable] /= unit.abs();
            state.true_costs[variable] *= unit.abs();
        }
        self.normalize_costs();
        self.refresh_tolerances();
    }

    /// Brings the geometric mean of the costs to about one, unless that leaves the largest too large.
    pub(super) fn normalize_costs(&mut self) {
        let state = &mut self.state;
        let (mean, largest) = typical_size(state.true_costs.iter().copied());
        // Large costs are scaled down only in part, so that small ones beside them still count.
        let unit = power_of_two(larger(if mean > 1.0 { mean.sqrt() } else { mean }, 1e-6 * largest));
        state.true_costs.iter_mut().for_each(|cost| *cost /= unit);
        state.costs.copy_from_slice(&state.true_costs);
        state.cost_unit *= unit;
        state.stale.duals = true;
    }

    pub(super) fn refresh_tolerances(&mut self) {
        for variable in 0..self.tolerances.len() {
            self.tolerances[variable] = self.matrix.scale_tolerance(variable, self.tolerance);
        }
        self.refresh_basic_bounds();
    }

    pub(super) fn has_drifted(&self) -> bool {
        self.state.drift > 1e12 * self.tolerance
    }

    /// Returns `Optimal` if the dual simplex can start.
    fn become_dual_feasible(&mut self, is_cold: bool, is_disturbed: bool) -> Outcome {
        if is_disturbed {
            self.state.moved.clear();
            if std::mem::take(&mut self.state.stale.costs) && !is_cold {
                self.move_to_nearest_bounds();
                if self.state.pricing.choose().is_none() && self.run_primal() == Outcome::OutOfBudget {
                    return Outcome::OutOfBudget;
                }
            }
            self.settle_all();
            if !is_cold && self.dual_infeasible.len() <= FEW_INFEASIBLE {
                self.make_up_bounds();
                self.apply_moves();
            }
        } else {
            self.dual_infeasible.clear();
            let state = &mut self.state;
            state.moved.append(&mut state.artificial);
            while let Some(variable) = self.state.moved.pop() {
                if self.state.places[variable as usize] != Place::Basic {
                    self.settle(variable as usize);
                }
            }
            self.make_up_bounds();
            self.apply_moves();
        }
        let outcome = if self.dual_infeasible.is_empty() { Outcome::Optimal } else { self.run_phase_one(is_cold) };
        if is_cold {
            self.perturb_costs();
        }
        outcome
    }

    /// Sends the variables of `dual_infeasible` far in the direction that lowers the cost. Most then enter the basis
    /// at once, which is how a row that was just freed leaves the active set without a first phase.
    fn make_up_bounds(&mut self) {
        self.dual_infeasible.sort_unstable();
        self.dual_infeasible.dedup();
        while let Some(variable) = self.dual_infeasible.pop() {
            self.state.artificial.push(variable);
            let (value, cost) = (self.state.values[variable as usize], self.state.reduced_costs[variable as usize]);
            let place = if cost > 0.0 { Place::Lower } else { Place::Upper };
            self.move_to(variable as usize, (place, value - (ARTIFICIAL_DISTANCE + value.abs()).copysign(cost)));
        }
    }

    pub(super) fn has_artificial_bounds(&mut self) -> bool {
        let state = &mut self.state;
        state.artificial.retain(|&variable| match state.places[variable as usize] {
            Place::Lower => state.lower[variable as usize].is_infinite(),
            Place::Upper => state.upper[variable as usize].is_infinite(),
            _ => false,
        });
        !state.artificial.is_empty()
    }

    /// Minimises the dual infeasibility: the same problem with every bound replaced by a small box around zero.
    fn run_phase_one(&mut self, is_cold: bool) -> Outcome {
        let state = &mut self.state;
        std::mem::swap(&mut state.lower, &mut self.real_bounds.0);
        std::mem::swap(&mut state.upper, &mut self.real_bounds.1);
        state.lower.clear();
        state.upper.clear();
        for ((lower, upper), &place) in self.real_bounds.0.iter().zip(&self.real_bounds.1).zip(&state.places) {
            let (lower, upper) = match (lower.is_finite(), upper.is_finite()) {
                (true, true) => (0.0, 0.0),
                (true, false) => (0.0, 1.0),
                (false, true) => (-1.0, 0.0),
                (false, false) if place == Place::Basic => (*lower, *upper),
                (false, false) => (-1e3, 1e3),
            };
            state.lower.push(lower);
            state.upper.push(upper);
        }
        self.restart_from_zero();
        if is_cold {
            self.perturb_costs();
        }
        let outcome = self.run_dual(f64::INFINITY);
        std::mem::swap(&mut self.state.lower, &mut self.real_bounds.0);
        std::mem::swap(&mut self.state.upper, &mut self.real_bounds.1);
        self.restart_from_zero();
        // What is still infeasible points to an unbounded problem. The primal simplex will tell.
        self.shift_infeasible_costs();
        if outcome == Outcome::OutOfBudget { outcome } else { Outcome::Optimal }
    }

    /// Settles all variables anew after all bounds changed.
    fn restart_from_zero(&mut self) {
        self.state.values.fill(0.0);
        self.state.pricing.basics.iter_mut().for_each(|basic| basic.value = 0.0);
        self.state.objective = 0.0;
        self.refresh_basic_bounds();
        self.settle_all();
    }

    fn alternate(&mut self, mut cutoff: f64) -> Outcome {
        let mut has_ray = false;
        let mut checked_at = self.pivots;
        for _ in 0..MAX_ROUNDS {
            let outcome = self.run_dual(cutoff);
            if outcome != Outcome::Optimal {
                return outcome;
            }
            if self.has_drifted() || self.pivots > checked_at + 50 {
                checked_at = self.pivots;
                self.refine_values();
                if self.state.pricing.choose().is_some() {
                    continue;
                }
            }
            if has_ray {
                return Outcome::Unbounded;
            }
            if self.has_artificial_bounds() {
                self.release_artificial_bounds();
                continue;
            }
            if !self.state.costs_are_shifted {
                return Outcome::Optimal;
            }
            self.restore_costs();
            if !(0..self.state.places.len()).any(|variable| self.is_attractive(variable)) {
                return Outcome::Optimal;
            }
            match self.run_primal() {
                Outcome::Unbounded => (has_ray, cutoff) = (true, f64::INFINITY),
                Outcome::OutOfBudget => return Outcome::OutOfBudget,
                _ => {}
            }
            self.dual_infeasible.clear();
            self.shift_attractive_costs();
        }
        Outcome::Unstable
    }

    /// Takes variables back from made-up bounds. Shifted costs hold them, and the primal simplex takes over.
    pub(super) fn release_artificial_bounds(&mut self) {
        while let Some(variable) = self.state.artificial.pop() {
            let (place, value) = self.nearest_place(variable as usize);
            self.move_to(variable as usize, (place, if place == Place::Free { 0.0 } else { value }));
            if self.state.reduced_costs[variable as usize].abs() > DUAL_TOLERANCE {
                self.dual_infeasible.push(variable);
            }
        }
        self.apply_moves();
        self.shift_infeasible_costs();
    }

    /// Leaves the true costs in place, and publishes the result.
    fn conclude(&mut self, outcome: Outcome) {
        let mut is_bound = !self.has_artificial_bounds();
        if std::mem::take(&mut self.state.stale.places) || self.state.costs_are_shifted {
            self.restore_costs();
            for variable in 0..self.state.places.len() {
                if self.is_attractive(variable) {
                    self.state.moved.push(variable as u32);
                    let gap = self.state.upper[variable] - self.state.lower[variable];
                    is_bound &= gap.is_finite();
                }
            }
        }
        if outcome == Outcome::Infeasible {
            self.state.bound = f64::INFINITY;
            return;
        }
        self.copy_basic_values();
        let state = &mut self.state;
        for ((solution, value), unit) in state.solution.iter_mut().zip(&state.values).zip(&self.matrix.units) {
            *solution = value * unit;
        }
        state.objective = dot(&state.costs[..self.matrix.width], &state.values[..self.matrix.width]);
        let flip_gain = |&variable: &u32| {
            let variable = variable as usize;
            state.reduced_costs[variable].abs() * (state.upper[variable] - state.lower[variable])
        };
        let bound = state.objective - state.moved.iter().map(flip_gain).sum::<f64>();
        state.bound =
            if is_bound && outcome != Outcome::Unbounded { bound * state.cost_unit } else { f64::NEG_INFINITY };
    }
}
