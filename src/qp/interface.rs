//! The calls that the rest of the solver makes, in its own units.

use super::{DUAL_TOLERANCE, Product, Qp, State, squares::symmetric_rows};
use crate::linalg::{Basic, Basis, Combination, Engine, Entry, Matrix, Outcome, Place, retain_unless};
use crate::model::Stop;

impl Qp {
    /// A problem with these columns and no rows. The products must be convex, as [`sum_of_squares`] tells.
    ///
    /// [`sum_of_squares`]: super::sum_of_squares
    pub fn new(costs: &[f64], products: &[Product], lower: &[f64], upper: &[f64], stop: Stop) -> Qp {
        let width = costs.len();
        let mut qp = Qp {
            matrix: Matrix::new(width),
            combination: Combination::new(width),
            state: State { costs: costs.to_vec(), solution: vec![0.0; width], ..State::default() },
            cost_unit: 1.0,
            tolerance: 1e-7,
            stop,
            ..Qp::default()
        };
        for row in symmetric_rows(width, products.iter().copied()) {
            qp.hessian.push_list(row.into_iter().map(|(column, value)| (column, 2.0 * value)));
        }
        for column in 0..width {
            qp.push_variable(Place::Free, (lower[column], upper[column]));
        }
        qp
    }

    fn push_variable(&mut self, place: Place, (lower, upper): (f64, f64)) {
        self.state.lower.push(lower);
        self.state.upper.push(upper);
        let (lower, upper) = self.widened_bounds(self.size());
        self.state.primal.basics.push(Basic { lower, upper, ..Basic::NEW });
        self.state.places.push(place);
        self.state.reduced_costs.push(0.0);
        self.shifts.push(0.0);
    }

    #[inline]
    fn set_bounds(&mut self, variable: usize, lower: f64, upper: f64) {
        let bounds = self.matrix.scale_bounds(variable, lower, upper);
        if (self.state.lower[variable], self.state.upper[variable]) != bounds {
            (self.state.lower[variable], self.state.upper[variable]) = bounds;
            let bounds = self.widened_bounds(variable);
            let set = |primal: &mut Basic| (primal.lower, primal.upper) = bounds;
            if self.state.basic.is_empty() {
                set(&mut self.state.primal.basics[variable]);
            } else {
                self.state.primal.change(variable, set);
            }
        }
    }

    fn forget_system(&mut self) {
        self.system.clear();
        self.state.basic.clear();
    }
}

#[expect(clippy::misnamed_getters, reason = "results are in the caller's units, unlike the fields of those names")]
impl Engine for Qp {
    type Checkpoint = State;

    fn rows(&self) -> usize {
        self.matrix.height()
    }

    fn columns(&self) -> usize {
        self.matrix.width
    }

    fn add_row(&mut self, terms: &[Entry], lower: f64, upper: f64) -> usize {
        self.matrix.add_row(terms);
        self.push_variable(Place::Basic, self.matrix.scale_bounds(self.size(), lower, upper));
        self.forget_system();
        self.rows() - 1
    }

    fn remove_rows(&mut self, remove: &[bool]) {
        if !remove.contains(&true) {
            return;
        }
        let (state, width) = (&mut self.state, self.matrix.width);
        for numbers in [&mut state.lower, &mut state.upper, &mut state.reduced_costs, &mut self.shifts] {
            retain_unless(numbers, width, remove);
        }
        retain_unless(&mut state.places, width, remove);
        retain_unless(&mut state.primal.basics, width, remove);
        self.matrix.remove_rows(remove);
        self.forget_system();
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
            self.state.costs[column] = cost * self.matrix.units[column] / self.cost_unit;
        }
        self.state.drift = f64::INFINITY;
    }

    fn set_stop(&mut self, stop: Stop) {
        self.stop = stop;
    }

    fn set_tolerance(&mut self, primal: f64) {
        if self.tolerance != primal {
            self.tolerance = primal;
            self.state.tolerance = f64::NAN;
        }
    }

    fn cost_tolerance(&self, column: usize) -> f64 {
        DUAL_TOLERANCE * self.cost_unit / self.matrix.units[column]
    }

    fn solve(&mut self, cutoff: f64, max_pivots: u64) -> Outcome {
        self.pivot_limit = self.pivots.saturating_add(max_pivots);
        self.catch_up();
        self.optimize(cutoff)
    }

    fn objective(&self) -> f64 {
        self.state.bound
    }

    fn values(&self) -> &[f64] {
        &self.state.solution
    }

    fn duals(&mut self, out: &mut Vec<Entry>) {
        out.clear();
        for row in 0..self.rows() {
            let slack = self.matrix.width + row;
            if !self.row_is_basic(row) && self.state.reduced_costs[slack] != 0.0 {
                out.push((row as u32, self.state.reduced_costs[slack] * self.cost_unit / self.matrix.units[slack]));
            }
        }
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
        self.forget_system();
        self.state.drift = f64::INFINITY;
    }

    fn save_basis(&self, into: &mut Basis) {
        into.store(&self.state.places, &self.matrix.row_ids);
    }

    fn load_basis(&mut self, basis: &Basis) {
        if basis.fits(self.matrix.width) {
            for (current, place) in self.state.places.iter_mut().zip(basis.places(&self.matrix.row_ids)) {
                if (*current == Place::Basic) != (place == Place::Basic) {
                    self.state.basic.clear();
                }
                *current = place;
            }
        }
    }

    fn checkpoint(&mut self, into: &mut State) {
        if self.state.lu.is_half_worn() {
            self.state.basic.clear();
        }
        self.catch_up();
        into.clone_from(&self.state);
    }

    fn rollback(&mut self, from: &State) {
        debug_assert_eq!(from.places.len(), self.size());
        self.state.clone_from(from);
    }

    fn pivots(&self) -> u64 {
        self.pivots
    }
}
