//! The calls that the rest of the solver makes, in its own units.

use super::{Checkpoint, DUAL_TOLERANCE, Lp, State};
use crate::linalg::{Basis, Combination, Engine, Entry, Matrix, Outcome, Place, retain_unless};
use crate::model::{Random, Stop};

impl Lp {
    /// A problem with these columns and no rows.
    pub fn new(costs: &[f64], lower: &[f64], upper: &[f64], stop: Stop) -> Lp {
        let width = costs.len();
        let mut lp = Lp {
            matrix: Matrix::new(width),
            state: State { cost_unit: 1.0, solution: vec![0.0; width], ..State::default() },
            tolerance: 1e-7,
            tolerances: Vec::new(),
            stop,
            random: Random::new(0),
            pivots: 0,
            pivot_limit: 0,
            farkas: Vec::new(),
            primal_ray: Vec::new(),
            factorizer: Default::default(),
            work: Default::default(),
            inverse_row: Vec::new(),
            pivot_row: Combination::new(width),
            ratio_test: Default::default(),
            single: Vec::new(),
            double: Vec::new(),
            quadruple: Vec::new(),
            dual_infeasible: Vec::new(),
            reference_weights: Vec::new(),
            real_bounds: Default::default(),
            entries: Vec::new(),
        };
        for column in 0..width {
            lp.push_variable(costs[column], (lower[column], upper[column]));
        }
        lp.state.stale.factors = true;
        lp
    }

    /// The multipliers `y` for which `y'A` has 1 on a basic column and 0 on the other basic columns and rows.
    pub fn tableau_multipliers(&mut self, basic_column: usize, out: &mut Vec<Entry>) {
        out.clear();
        self.refresh_factors();
        if self.column_is_basic(basic_column) {
            let position = self.state.positions[basic_column] as usize;
            self.state.lu.inverse_row(&mut self.work, position, &mut self.entries);
            self.unscale_multipliers(self.matrix.units[basic_column], out);
        }
    }

    fn push_variable(&mut self, cost: f64, (lower, upper): (f64, f64)) {
        self.tolerances.push(self.matrix.scale_tolerance(self.tolerances.len(), self.tolerance));
        let state = &mut self.state;
        state.lower.push(lower);
        state.upper.push(upper);
        state.true_costs.push(cost);
        state.costs.push(cost);
        state.reduced_costs.push(0.0);
        state.values.push(0.0);
        state.places.push(Place::Free);
        state.positions.push(0);
    }

    #[inline]
    fn set_bounds(&mut self, variable: usize, lower: f64, upper: f64) {
        let (lower, upper) = self.matrix.scale_bounds(variable, lower, upper);
        let state = &mut self.state;
        if (state.lower[variable], state.upper[variable]) == (lower, upper) {
            return;
        }
        (state.lower[variable], state.upper[variable]) = (lower, upper);
        if state.places[variable] != Place::Basic {
            state.moved.push(variable as u32);
            if state.moved.len() > 4 * state.places.len() {
                state.moved.sort_unstable();
                state.moved.dedup();
            }
            return;
        }
        let position = state.positions[variable] as usize;
        let bounds = self.widened_bounds(variable);
        if self.state.stale.factors {
            let basic = &mut self.state.pricing.basics[position];
            (basic.lower, basic.upper) = bounds;
        } else {
            self.state.pricing.change(position, |basic| (basic.lower, basic.upper) = bounds);
        }
    }

    /// Makes the factors usable between solves, and leaves the rest to the next solve.
    fn refresh_factors(&mut self) {
        if self.state.stale.factors {
            self.state.stale.duals = self.catch_up();
        }
    }

    /// Turns the scaled multipliers in `entries` into the caller's. On basic rows they are noise.
    fn unscale_multipliers(&self, factor: f64, out: &mut Vec<Entry>) {
        out.clear();
        let active = self.entries.iter().filter(|entry| !self.row_is_basic(entry.0 as usize));
        out.extend(
            active.map(|&(row, value)| (row, -factor * value / self.matrix.units[self.matrix.width + row as usize])),
        );
    }
}

#[expect(clippy::misnamed_getters, reason = "results are in the caller's units, unlike the fields of those names")]
impl Engine for Lp {
    type Checkpoint = Checkpoint;

    fn rows(&self) -> usize {
        self.matrix.height()
    }

    fn columns(&self) -> usize {
        self.matrix.width
    }

    fn add_row(&mut self, terms: &[Entry], lower: f64, upper: f64) -> usize {
        let (row, slack) = (self.rows(), self.state.places.len());
        self.matrix.add_row(terms);
        self.push_variable(0.0, self.matrix.scale_bounds(slack, lower, upper));
        let terms = self.matrix.rows.get(row).iter();
        self.state.values[slack] =
            -terms.map(|&(column, value)| value * self.state.values[column as usize]).sum::<f64>();
        self.push_basic(slack);
        row
    }

    fn remove_rows(&mut self, remove: &[bool]) {
        if !remove.contains(&true) {
            return;
        }
        let width = self.matrix.width;
        self.state.stale.duals |= (0..remove.len()).any(|row| remove[row] && !self.row_is_basic(row));
        let mut next = width as u32;
        let mut new_slacks = std::mem::take(&mut self.dual_infeasible);
        new_slacks.clear();
        new_slacks.extend(remove.iter().map(|&goes| {
            next += u32::from(!goes);
            next.wrapping_sub(1)
        }));
        let rename = |variable: u32| match (variable as usize).checked_sub(width) {
            None => Some(variable),
            Some(row) => (!remove[row]).then(|| new_slacks[row]),
        };
        self.retain_basic(|_, variable| rename(variable));
        let state = &mut self.state;
        state.moved.append(&mut state.artificial);
        state.moved.retain_mut(|variable| rename(*variable).map(|new| *variable = new).is_some());
        new_slacks.clear();
        self.dual_infeasible = new_slacks;
        let State { lower, upper, true_costs, costs, reduced_costs, values, .. } = state;
        for numbers in [lower, upper, true_costs, costs, reduced_costs, values, &mut self.tolerances] {
            retain_unless(numbers, width, remove);
        }
        retain_unless(&mut state.places, width, remove);
        state.positions.truncate(state.places.len());
        state.stale.factors = true;
        self.matrix.remove_rows(remove);
    }

    #[inline]
    fn set_column_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        self.set_bounds(column, lower, upper);
    }

    #[inline]
    fn set_row_bounds(&mut self, row: usize, lower: f64, upper: f64) {
        self.set_bounds(self.matrix.width + row, lower, upper);
    }

    fn set_costs(&mut self, costs: &[f64]) {
        for (column, cost) in costs.iter().enumerate() {
            self.state.true_costs[column] = cost * self.matrix.units[column];
        }
        self.state.cost_unit = 1.0;
        self.state.stale.costs = true;
        self.normalize_costs();
    }

    fn set_stop(&mut self, stop: Stop) {
        self.stop = stop;
    }

    fn set_tolerance(&mut self, primal: f64) {
        if self.tolerance != primal {
            self.tolerance = primal;
            self.state.drift = f64::INFINITY;
            self.refresh_tolerances();
        }
    }

    fn cost_tolerance(&self, column: usize) -> f64 {
        DUAL_TOLERANCE * self.state.cost_unit / self.matrix.units[column]
    }

    fn solve(&mut self, cutoff: f64, max_pivots: u64) -> Outcome {
        self.pivot_limit = self.pivots.saturating_add(max_pivots);
        self.optimize(cutoff)
    }

    fn objective(&self) -> f64 {
        self.state.bound
    }

    fn values(&self) -> &[f64] {
        &self.state.solution
    }

    fn duals(&mut self, out: &mut Vec<Entry>) {
        self.refresh_factors();
        self.compute_multipliers();
        self.unscale_multipliers(self.state.cost_unit, out);
    }

    fn ray(&mut self, out: &mut Vec<Entry>) {
        self.matrix.unscale_ray(&self.farkas, (&self.state.lower, &self.state.upper), out);
    }

    fn primal_ray(&self) -> &[f64] {
        &self.primal_ray
    }

    #[inline]
    fn row_is_basic(&self, row: usize) -> bool {
        self.state.places[self.matrix.width + row] == Place::Basic
    }

    #[inline]
    fn column_is_basic(&self, column: usize) -> bool {
        self.state.places[column] == Place::Basic
    }

    fn refactor(&mut self) {
        (self.state.stale.factors, self.state.stale.duals) = (true, true);
    }

    fn save_basis(&self, into: &mut Basis) {
        into.store(&self.state.places, &self.matrix.row_ids);
    }

    fn load_basis(&mut self, basis: &Basis) {
        if !basis.fits(self.matrix.width) {
            return;
        }
        let row_ids = std::mem::take(&mut self.matrix.row_ids);
        for (variable, place) in basis.places(&row_ids).enumerate() {
            let state = &mut self.state;
            if place == state.places[variable] {
                continue;
            }
            state.stale.duals = true;
            if place == Place::Basic {
                self.push_basic(variable);
            } else {
                state.places[variable] = place;
                let bound = if place == Place::Upper { state.upper[variable] } else { state.lower[variable] };
                if bound.is_finite() {
                    state.values[variable] = bound;
                }
            }
        }
        self.matrix.row_ids = row_ids;
        self.retain_basic(|places, variable| (places[variable as usize] == Place::Basic).then_some(variable));
    }

    fn checkpoint(&mut self, into: &mut Checkpoint) {
        self.refresh_factors();
        // Every return to the checkpoint would otherwise pay for the same factorisation.
        if self.state.lu.is_half_worn() {
            self.state.stale.factors = true;
            self.refresh_factors();
        }
        into.state.clone_from(&self.state);
        into.tolerance = self.tolerance;
    }

    fn rollback(&mut self, from: &Checkpoint) {
        debug_assert_eq!(from.state.places.len(), self.state.places.len());
        self.matrix.refresh_columns();
        self.state.clone_from(&from.state);
        if from.tolerance != self.tolerance {
            self.refresh_basic_bounds();
        }
    }

    fn pivots(&self) -> u64 {
        self.pivots
    }
}
