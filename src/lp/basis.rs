//! Keeps the factors, the values and the reduced costs in step with the basis.

use super::{DUAL_TOLERANCE, Lp};
use crate::linalg::{Basic, Place, extend_filtered, larger, widen};

impl Lp {
    /// The bounds of a variable, widened by its tolerance.
    #[inline(always)]
    pub(super) fn widened_bounds(&self, variable: usize) -> (f64, f64) {
        widen(self.state.lower[variable], self.state.upper[variable], self.tolerances[variable])
    }

    pub(super) fn refresh_basic_bounds(&mut self) {
        for position in 0..self.state.basic.len() {
            let bounds = self.widened_bounds(self.state.basic[position] as usize);
            let basic = &mut self.state.pricing.basics[position];
            (basic.lower, basic.upper) = bounds;
        }
        self.state.pricing.rescore();
    }

    /// Appends a variable to the basis, which may leave it with too many.
    pub(super) fn push_basic(&mut self, variable: usize) {
        let (lower, upper) = self.widened_bounds(variable);
        let state = &mut self.state;
        state.places[variable] = Place::Basic;
        state.positions[variable] = state.basic.len() as u32;
        state.basic.push(variable as u32);
        state.pricing.basics.push(Basic { value: state.values[variable], lower, upper, ..Basic::NEW });
        state.stale.factors = true;
    }

    /// Keeps the positions whose variable `rename` maps to a new index.
    pub(super) fn retain_basic(&mut self, rename: impl Fn(&[Place], u32) -> Option<u32>) {
        let state = &mut self.state;
        let mut kept = 0;
        for position in 0..state.basic.len() {
            if let Some(variable) = rename(&state.places, state.basic[position]) {
                state.basic[kept] = variable;
                state.positions[variable as usize] = kept as u32;
                state.pricing.basics[kept] = state.pricing.basics[position];
                kept += 1;
            }
        }
        state.stale.factors |= kept < state.basic.len();
        state.basic.truncate(kept);
        state.pricing.basics.truncate(kept);
    }

    /// Factorises the basis. Slacks replace dependent columns, which makes the duals stale.
    pub(super) fn factorize(&mut self) {
        self.matrix.refresh_columns();
        loop {
            let (state, matrix) = (&mut self.state, (&self.matrix.columns, self.matrix.height()));
            if self.factorizer.factorize(&mut state.lu, &mut self.work, matrix, &state.basic, &self.stop) {
                break;
            }
            for &position in &self.factorizer.dependent_positions {
                let variable = state.basic[position as usize] as usize;
                state.places[variable] = Place::Free;
                state.values[variable] = state.pricing.basics[position as usize].value;
            }
            state.stale.duals = true;
            self.retain_basic(|places, variable| (places[variable as usize] == Place::Basic).then_some(variable));
            for index in 0..self.factorizer.uncovered_rows.len() {
                self.push_basic(self.matrix.width + self.factorizer.uncovered_rows[index] as usize);
            }
        }
        self.state.stale.factors = false;
    }

    pub(super) fn copy_basic_values(&mut self) {
        let state = &mut self.state;
        for (&variable, basic) in state.basic.iter().zip(&state.pricing.basics) {
            state.values[variable as usize] = basic.value;
        }
    }

    /// Corrects the basic values by the residual of the rows, and recomputes the objective.
    pub(super) fn refine_values(&mut self) {
        self.copy_basic_values();
        let (state, matrix) = (&mut self.state, &self.matrix);
        self.entries.clear();
        extend_filtered(&mut self.entries, matrix.height(), |row| {
            let terms = matrix.rows.get(row).iter().map(|&(column, value)| value * state.values[column as usize]);
            let residual = terms.sum::<f64>() + state.values[matrix.width + row];
            ((row as u32, residual), residual.abs() > 1e-14)
        });
        state.lu.load::<1>(&mut self.work, 0, &self.entries, 1.0);
        state.lu.forward(&mut self.work, false, &mut self.single);
        for solved in &self.single {
            let basic = &mut state.pricing.basics[solved.0 as usize];
            basic.value -= solved.1[0];
            state.values[state.basic[solved.0 as usize] as usize] = basic.value;
        }
        state.pricing.rescore();
        state.objective = dot(&state.costs, &state.values);
        state.drift = 0.0;
    }

    /// Leaves the multipliers of the rows in `entries`.
    pub(super) fn compute_multipliers(&mut self) {
        let state = &self.state;
        let costs = (0..).zip(&state.basic).map(|(position, &variable)| (position, state.costs[variable as usize]));
        state.lu.backward(&mut self.work, costs, &mut self.entries);
    }

    pub(super) fn compute_reduced_costs(&mut self) {
        self.compute_multipliers();
        let state = &mut self.state;
        state.reduced_costs.copy_from_slice(&state.costs);
        for &(row, multiplier) in &self.entries {
            state.reduced_costs[self.matrix.width + row as usize] -= multiplier;
            for &(column, value) in self.matrix.rows.get(row as usize) {
                state.reduced_costs[column as usize] -= multiplier * value;
            }
        }
        for &variable in &state.basic {
            state.reduced_costs[variable as usize] = 0.0;
        }
        state.stale.duals = false;
    }

    /// Whether moving a variable outside the basis, as its place allows, would lower the cost.
    #[inline(always)]
    pub(super) fn is_attractive(&self, variable: usize) -> bool {
        let reduced_cost = self.state.reduced_costs[variable];
        (reduced_cost.abs() > DUAL_TOLERANCE) & self.state.places[variable].allows(-reduced_cost)
    }

    /// The bound at which a variable outside the basis is nearest to where it stands.
    pub(super) fn nearest_place(&self, variable: usize) -> (Place, f64) {
        Place::nearest(self.state.lower[variable], self.state.upper[variable], self.state.values[variable])
    }

    /// Loads the move of a variable outside the basis for [`Lp::apply_moves`].
    #[inline]
    pub(super) fn move_to(&mut self, variable: usize, (place, value): (Place, f64)) {
        let state = &mut self.state;
        state.places[variable] = place;
        let change = value - std::mem::replace(&mut state.values[variable], value);
        if change != 0.0 {
            state.objective += change * state.reduced_costs[variable];
            state.lu.load::<1>(&mut self.work, 0, self.matrix.columns.get(variable), change);
        }
    }

    /// Lets the basic values follow the loaded moves.
    pub(super) fn apply_moves(&mut self) {
        let state = &mut self.state;
        state.lu.forward(&mut self.work, false, &mut self.single);
        let mut largest = 0.0;
        for solved in &self.single {
            state.pricing.change(solved.0 as usize, |basic| basic.value -= solved.1[0]);
            largest = larger(largest, solved.1[0].abs());
        }
        state.drift += largest;
    }

    /// Moves a variable outside the basis to the bound that its reduced cost asks for. If it has none there, it goes
    /// to its nearest bound and into `dual_infeasible`.
    #[inline]
    pub(super) fn settle(&mut self, variable: usize) {
        let state = &self.state;
        let (lower, upper, reduced_cost) =
            (state.lower[variable], state.upper[variable], state.reduced_costs[variable]);
        let wanted = if reduced_cost > 0.0 { (Place::Lower, lower) } else { (Place::Upper, upper) };
        let target = if lower == upper || reduced_cost.abs() <= DUAL_TOLERANCE {
            self.nearest_place(variable)
        } else if wanted.1.is_finite() {
            wanted
        } else {
            self.dual_infeasible.push(variable as u32);
            self.nearest_place(variable)
        };
        self.move_to(variable, target);
    }

    /// Settles every variable outside the basis.
    pub(super) fn settle_all(&mut self) {
        self.dual_infeasible.clear();
        self.state.artificial.clear();
        for variable in 0..self.state.places.len() {
            if self.state.places[variable] != Place::Basic {
                self.settle(variable);
            }
        }
        self.apply_moves();
    }

    /// Changes the cost of a variable outside the basis so that its reduced cost becomes `target`.
    #[inline]
    pub(super) fn shift_cost(&mut self, variable: usize, target: f64) {
        let state = &mut self.state;
        let shift = target - std::mem::replace(&mut state.reduced_costs[variable], target);
        state.costs[variable] += shift;
        state.objective += shift * state.values[variable];
        state.costs_are_shifted = true;
    }

    /// Makes the variables of `dual_infeasible` feasible by shifting their costs.
    pub(super) fn shift_infeasible_costs(&mut self) {
        while let Some(variable) = self.dual_infeasible.pop() {
            let margin = 10.0 * DUAL_TOLERANCE * (1.0 + self.random.unit());
            let target = match self.state.places[variable as usize] {
                Place::Lower => margin,
                Place::Upper => -margin,
                _ => 0.0,
            };
            self.shift_cost(variable as usize, target);
        }
    }

    /// Makes the basis dual feasible without moving any variable.
    pub(super) fn shift_attractive_costs(&mut self) {
        for variable in 0..self.state.places.len() {
            if self.is_attractive(variable) {
                self.dual_infeasible.push(variable as u32);
            }
        }
        self.shift_infeasible_costs();
    }

    /// Undoes all shifts and perturbations of the costs.
    pub(super) fn restore_costs(&mut self) {
        if std::mem::take(&mut self.state.costs_are_shifted) {
            self.state.costs.copy_from_slice(&self.state.true_costs);
            self.compute_reduced_costs();
            self.copy_basic_values();
            self.state.objective = dot(&self.state.costs, &self.state.values);
        }
    }

    /// Records a pivot whose two solves are done. The leaving variable stays at `leaving`.
    #[inline(always)]
    pub(super) fn exchange(&mut self, position: usize, entering: usize, pivot: f64, step: f64, leaving: (Place, f64)) {
        let (lower, upper) = self.widened_bounds(entering);
        let state = &mut self.state;
        let old = std::mem::replace(&mut state.basic[position], entering as u32) as usize;
        let dual_step = state.reduced_costs[entering] / pivot;
        if dual_step != 0.0 {
            for &(variable, entry) in &self.pivot_row.entries {
                state.reduced_costs[variable as usize] -= dual_step * entry;
            }
        }
        state.objective += dual_step * pivot * step;
        (state.reduced_costs[entering], state.reduced_costs[old]) = (0.0, -dual_step);
        (state.places[old], state.values[old]) = leaving;
        (state.places[entering], state.positions[entering]) = (Place::Basic, position as u32);
        let value = state.values[entering] + step;
        state.pricing.change(position, |basic| *basic = Basic { value, lower, upper, weight: basic.weight });
        state.lu.update(&self.work, position, pivot);
        self.pivots += 1;
    }
}

/// Four running sums, so that the loop vectorises.
pub(super) fn dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<4>(), right.as_chunks::<4>());
    let sums = left.iter().zip(right).fold([0.0; 4], |sums, (a, b)| std::array::from_fn(|i| sums[i] + a[i] * b[i]));
    sums.iter().sum::<f64>() + left_rest.iter().zip(right_rest).map(|(a, b)| a * b).sum::<f64>()
}
