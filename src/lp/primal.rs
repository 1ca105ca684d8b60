//! The primal simplex with Devex pricing. It cleans up after shifted costs, follows cost changes, and finds rays.

use super::dual::LEAST_WEIGHT;
use super::{Lp, ZERO_TOLERANCE};
use crate::linalg::{Outcome, Place, Solved, larger, refill, smaller};

/// Pivots without progress after which the bounds of the basic variables are widened.
const STALL: u32 = 50;
const MAX_TROUBLES: u32 = 50;

impl Lp {
    /// Lowers the cost of a feasible point. It may end slightly infeasible, which the dual simplex then repairs.
    pub(super) fn run_primal(&mut self) -> Outcome {
        refill(&mut self.reference_weights, self.state.places.len(), 1.0);
        let outcome = self.primal_iterations();
        self.state.stale.places = outcome == Outcome::OutOfBudget;
        self.refresh_basic_bounds();
        self.move_to_nearest_bounds();
        outcome
    }

    pub(super) fn move_to_nearest_bounds(&mut self) {
        self.state.artificial.clear();
        for variable in 0..self.state.places.len() {
            if self.state.places[variable] != Place::Basic {
                self.move_to(variable, self.nearest_place(variable));
            }
        }
        self.apply_moves();
    }

    fn primal_iterations(&mut self) -> Outcome {
        let (mut stalled, mut troubles) = (0, 0);
        while let Some(entering) = self.choose_entering() {
            if self.is_out_of_budget() {
                return Outcome::OutOfBudget;
            }
            let state = &self.state;
            let direction = -state.reduced_costs[entering].signum();
            state.lu.load::<1>(&mut self.work, 0, self.matrix.columns.get(entering), 1.0);
            state.lu.forward(&mut self.work, true, &mut self.single);
            let is_fresh = state.lu.updates() == 0;
            let end = if direction > 0.0 {
                (Place::Upper, state.upper[entering])
            } else {
                (Place::Lower, state.lower[entering])
            };
            let range = (end.1 - state.values[entering]).abs();
            let mut blocking = self.choose_leaving(direction, ZERO_TOLERANCE);
            if blocking.is_none() && is_fresh {
                blocking = self.choose_leaving(direction, 1e-11);
            }
            let mut is_sound = true;
            match blocking {
                Some((position, pivot, length)) if length < range => {
                    stalled = if length > 1e-10 { 0 } else { stalled + 1 };
                    is_sound = self.primal_pivot(entering, position, pivot, direction * length);
                }
                _ if range.is_finite() => {
                    self.move_to(entering, end);
                    self.apply_moves();
                    self.pivots += 1;
                }
                _ if is_fresh => {
                    self.record_ray(entering, direction);
                    return Outcome::Unbounded;
                }
                _ => is_sound = false,
            }
            if !is_sound {
                troubles += 1;
                if troubles > MAX_TROUBLES {
                    return Outcome::Unstable;
                }
                self.reference_weights[entering] *= if is_fresh { 1e12 } else { 1.0 };
            }
            if !is_sound || self.state.lu.is_worn() {
                self.factorize();
                let was_singular = self.state.stale.duals;
                self.compute_reduced_costs();
                self.refine_values();
                if was_singular {
                    break;
                }
            }
            if stalled == STALL {
                stalled = 0;
                for basic in &mut self.state.pricing.basics {
                    let margin = 1e-6 * (1.0 + self.random.unit()) * (1.0 + 1e-3 * basic.value.abs());
                    (basic.lower, basic.upper) = (basic.lower - margin, basic.upper + margin);
                }
            }
        }
        Outcome::Optimal
    }

    fn choose_entering(&self) -> Option<usize> {
        let (mut best, mut best_merit) = (None, 0.0);
        for (variable, (cost, weight)) in self.state.reduced_costs.iter().zip(&self.reference_weights).enumerate() {
            if self.is_attractive(variable) & (cost * cost > best_merit * weight) {
                (best, best_merit) = (Some(variable), cost * cost / weight);
            }
        }
        best
    }

    /// Harris's two passes over the column in `single`. Gives the position, the pivot and the length of the step.
    fn choose_leaving(&self, direction: f64, least: f64) -> Option<(usize, f64, f64)> {
        let state = &self.state;
        let limits = self.single.iter().filter(|solved| solved.1[0].abs() > least).map(|&Solved(position, [entry])| {
            let basic = &state.pricing.basics[position as usize];
            let room = if direction * entry > 0.0 { basic.value - basic.lower } else { basic.upper - basic.value };
            (position as usize, entry, room, self.tolerances[state.basic[position as usize] as usize])
        });
        let relaxed =
            |(_, entry, room, tolerance): (usize, f64, f64, f64)| larger(room - 0.5 * tolerance, 0.0) / entry.abs();
        let longest = limits.clone().map(relaxed).fold(f64::INFINITY, smaller);
        limits
            .map(|(position, entry, room, tolerance)| (position, entry, larger(room - tolerance, 0.0) / entry.abs()))
            .filter(|limit| limit.2 <= longest && limit.2.is_finite())
            .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
    }

    /// Returns false, with nothing changed, if the row and the column disagree on the pivot.
    fn primal_pivot(&mut self, entering: usize, position: usize, pivot: f64, step: f64) -> bool {
        let state = &mut self.state;
        state.lu.inverse_row(&mut self.work, position, &mut self.inverse_row);
        self.pivot_row.compute(&self.matrix, &self.inverse_row, |variable| state.places[variable] != Place::Basic);
        let by_row =
            self.pivot_row.entries.iter().find(|entry| entry.0 as usize == entering).map_or(0.0, |entry| entry.1);
        let allowed_error = if state.lu.updates() == 0 { 1e-3 } else { 1e-8 };
        if (by_row - pivot).abs() > allowed_error * pivot.abs() {
            return false;
        }
        let old = state.basic[position] as usize;
        let reference = self.reference_weights[entering] / (pivot * pivot);
        for &(variable, entry) in &self.pivot_row.entries {
            let weight = &mut self.reference_weights[variable as usize];
            *weight = larger(*weight, reference * entry * entry);
        }
        self.reference_weights[old] = larger(reference, 1.0);
        if reference > 1e8 {
            self.reference_weights.fill(1.0);
        }

        // The dual simplex will need its edge weights again.
        state.lu.load::<2>(&mut self.work, 0, self.matrix.columns.get(entering), 1.0);
        state.lu.load::<2>(&mut self.work, 1, &self.inverse_row, 1.0);
        state.lu.forward(&mut self.work, true, &mut self.double);
        let new_weight = self.inverse_row.iter().map(|entry| entry.1 * entry.1).sum::<f64>() / (pivot * pivot);
        for &Solved(other, [entry, cross]) in &self.double {
            let basic = &mut state.pricing.basics[other as usize];
            basic.value -= step * entry;
            basic.weight = larger(basic.weight + entry * (new_weight * entry - 2.0 * cross / pivot), LEAST_WEIGHT);
        }
        state.drift = f64::INFINITY;
        let basic = &mut state.pricing.basics[position];
        basic.weight = larger(new_weight, LEAST_WEIGHT);
        // It stays where it is, perhaps a little past its bound, so that the rows still hold.
        state.values[old] = basic.value;
        let leaving = (self.nearest_place(old).0, self.state.values[old]);
        self.exchange(position, entering, pivot, step, leaving);
        true
    }

    fn record_ray(&mut self, entering: usize, direction: f64) {
        refill(&mut self.primal_ray, self.matrix.width, 0.0);
        let basics = self.single.iter().map(|solved| (self.state.basic[solved.0 as usize] as usize, -solved.1[0]));
        for (variable, rate) in basics.chain([(entering, 1.0)]).filter(|entry| entry.0 < self.matrix.width) {
            self.primal_ray[variable] = direction * rate * self.matrix.units[variable];
        }
    }
}
