//! Builds, factorises and solves the optimality system.

use super::{DUAL_TOLERANCE, Qp};
use crate::linalg::{Place, larger, power_of_two, typical_size, widen};

impl Qp {
    /// The number of pairs, and of equations.
    #[inline(always)]
    pub(super) fn size(&self) -> usize {
        self.state.places.len()
    }

    #[inline(always)]
    pub(super) fn value(&self, variable: usize) -> f64 {
        self.state.primal.basics[variable].value
    }

    pub(super) fn widened_bounds(&self, variable: usize) -> (f64, f64) {
        widen(
            self.state.lower[variable],
            self.state.upper[variable],
            self.matrix.scale_tolerance(variable, self.tolerance),
        )
    }

    pub(super) fn refresh_bounds(&mut self) {
        for variable in 0..self.size() {
            let bounds = self.widened_bounds(variable);
            let primal = &mut self.state.primal.basics[variable];
            (primal.lower, primal.upper) = bounds;
        }
        self.state.primal.rescore();
        self.state.tolerance = self.tolerance;
    }

    fn curvature(&self, column: usize) -> f64 {
        self.hessian.get(column).iter().find(|entry| entry.0 as usize == column).map_or(0.0, |entry| entry.1)
    }

    /// Scales the rows and columns as for an LP, then the objective so that a typical curvature is one.
    fn scale(&mut self) {
        self.matrix.scale(&self.stop);
        let (units, width) = (&self.matrix.units, self.matrix.width);
        for (variable, unit) in units.iter().enumerate() {
            self.state.lower[variable] /= unit.abs();
            self.state.upper[variable] /= unit.abs();
        }
        for column in 0..width {
            self.state.costs[column] *= units[column];
            self.hessian
                .get_mut(column)
                .iter_mut()
                .for_each(|entry| entry.1 *= units[column] * units[entry.0 as usize]);
        }
        let (curvature, largest_curvature) = typical_size((0..width).map(|column| self.curvature(column)));
        let (cost, largest_cost) = typical_size(self.state.costs.iter().copied());
        let typical = if largest_curvature > 0.0 { curvature } else { cost };
        self.cost_unit = power_of_two(larger(typical, 1e-5 * largest_cost));
        self.state.costs.iter_mut().for_each(|cost| *cost /= self.cost_unit);
        self.hessian.entries_mut().iter_mut().for_each(|entry| entry.1 /= self.cost_unit);
    }

    /// Guesses that equations are active, and that free or curved columns are basic. Repair undoes what is too much.
    fn crash(&mut self) {
        for variable in 0..self.size() {
            let (lower, upper) = (self.state.lower[variable], self.state.upper[variable]);
            let is_basic = if variable < self.matrix.width {
                lower < upper && (self.curvature(variable) > 0.0 || (lower.is_infinite() && upper.is_infinite()))
            } else {
                lower < upper
            };
            self.state.places[variable] = if is_basic { Place::Basic } else { Place::Free };
        }
    }

    /// Falls back on the basis of unit columns.
    pub(super) fn reset_basis(&mut self) {
        let (columns, slacks) = self.state.places.split_at_mut(self.matrix.width);
        columns.fill(Place::Free);
        slacks.fill(Place::Basic);
        self.state.primal.basics.iter_mut().for_each(|primal| (primal.value, primal.weight) = (0.0, 1.0));
        self.state.reduced_costs.fill(0.0);
        self.state.basic.clear();
    }

    fn build_system(&mut self) {
        self.matrix.refresh_columns();
        let (width, height) = (self.matrix.width, self.matrix.height());
        let below = |&(index, value): &(u32, f64)| (height as u32 + index, value);
        for variable in 0..width + height {
            let curved = if variable < width { self.hessian.get(variable) } else { &[] };
            self.system.push_list(self.matrix.columns.get(variable).iter().copied().chain(curved.iter().map(below)));
        }
        for column in 0..width as u32 {
            self.system.push_list([below(&(column, -1.0))]);
        }
        for row in 0..height {
            self.system.push_list(self.matrix.rows.get(row).iter().map(below));
        }
    }

    /// Makes the system and its factors current.
    pub(super) fn catch_up(&mut self) {
        if !self.matrix.is_scaled {
            self.scale();
            self.crash();
            self.refresh_bounds();
        }
        if self.system.len() == 0 {
            self.build_system();
        }
        if self.state.tolerance != self.tolerance {
            self.refresh_bounds();
            self.state.drift = f64::INFINITY;
        }
        if self.state.basic.is_empty() {
            self.factorize();
        }
    }

    /// Factorises the unknowns in `basic`, and tells whether they are a basis.
    pub(super) fn try_factorize(&mut self) -> bool {
        let system = (&self.system, self.size());
        self.factorizer.factorize(&mut self.state.lu, &mut self.work, system, &self.state.basic, &self.stop)
    }

    /// Factorises the basis that the places describe, and recomputes the values.
    pub(super) fn factorize(&mut self) {
        let (size, height) = (self.size() as u32, self.matrix.height());
        loop {
            let state = &mut self.state;
            state.basic.clear();
            state
                .basic
                .extend((0..).zip(&state.places).map(|(x, &place)| if place == Place::Basic { x } else { size + x }));
            if self.try_factorize() {
                break;
            }
            // The system is symmetric, so dropping dependent equations with their own unknowns leaves it regular.
            for &equation in &self.factorizer.uncovered_rows {
                match (equation as usize).checked_sub(height) {
                    Some(column) => self.state.places[column] = Place::Free,
                    None => self.state.places[self.matrix.width + equation as usize] = Place::Basic,
                }
            }
        }
        self.refine();
    }

    /// Clears the reduced costs of basic variables, and corrects the basic unknowns by the residual of the system.
    pub(super) fn refine(&mut self) {
        let (state, width, height) = (&mut self.state, self.matrix.width, self.matrix.height());
        for ((cost, &shift), &place) in state.reduced_costs.iter_mut().zip(&self.shifts).zip(&state.places) {
            *cost = if place == Place::Basic { shift } else { *cost };
        }
        let primal = |&(variable, value): &(u32, f64)| value * state.primal.basics[variable as usize].value;
        let dual = |&(row, value): &(u32, f64)| value * state.reduced_costs[width + row as usize];
        self.entries.clear();
        for row in 0..height {
            let activity: f64 = self.matrix.rows.get(row).iter().map(primal).sum();
            self.entries.push((row as u32, activity + state.primal.basics[width + row].value));
        }
        for column in 0..width {
            let gradient = state.costs[column] + self.hessian.get(column).iter().map(primal).sum::<f64>();
            let priced: f64 = self.matrix.columns.get(column).iter().map(dual).sum();
            self.entries.push(((height + column) as u32, gradient + priced - state.reduced_costs[column]));
        }
        self.entries.retain(|entry| entry.1.abs() > 1e-14);
        state.lu.load::<1>(&mut self.work, 0, &self.entries, 1.0);
        state.lu.forward(&mut self.work, false, &mut self.column);
        state.primal.rescore();
        state.drift = 0.0;
        self.advance(1.0);
    }

    /// Subtracts `step` times `column` from the basic unknowns.
    #[inline]
    pub(super) fn advance(&mut self, step: f64) {
        let (size, state) = (self.size(), &mut self.state);
        let mut largest = 0.0;
        for solved in &self.column {
            let (unknown, change) = (state.basic[solved.0 as usize] as usize, step * solved.1[0]);
            largest = larger(largest, change.abs());
            if unknown < size {
                state.primal.change(unknown, |primal| primal.value -= change);
            } else {
                state.reduced_costs[unknown - size] -= change;
            }
        }
        state.drift += largest;
    }

    /// Moves every variable outside the basis to a bound: the one its reduced cost asks for, if it had no side yet.
    /// Clears the reduced costs of the others.
    pub(super) fn settle(&mut self) {
        let state = &mut self.state;
        let size = state.places.len();
        for variable in 0..size {
            let place = state.places[variable];
            if place == Place::Basic {
                if state.reduced_costs[variable] != 0.0 {
                    let stray = std::mem::take(&mut state.reduced_costs[variable]);
                    state.lu.load::<1>(&mut self.work, 0, self.system.get(size + variable), -stray);
                }
                continue;
            }
            let (lower, upper) = (state.lower[variable], state.upper[variable]);
            let (value, cost) = (state.primal.basics[variable].value, state.reduced_costs[variable]);
            let had_no_side = matches!(place, Place::Fixed | Place::Free) && cost.abs() > DUAL_TOLERANCE;
            let leaning = if had_no_side { if cost > 0.0 { Place::Lower } else { Place::Upper } } else { place };
            let (place, target) = match leaning {
                Place::Lower if lower < upper && lower.is_finite() => (leaning, lower),
                Place::Upper if lower < upper && upper.is_finite() => (leaning, upper),
                _ => Place::nearest(lower, upper, value),
            };
            state.places[variable] = place;
            if target != value {
                state.primal.change(variable, |primal| primal.value = target);
                state.lu.load::<1>(&mut self.work, 0, self.system.get(variable), target - value);
            }
        }
        state.lu.forward(&mut self.work, false, &mut self.column);
        self.advance(1.0);
    }

    pub(super) fn compute_objective(&mut self) {
        let basics = &self.state.primal.basics;
        let term = |(column, cost): (usize, &f64)| {
            let bend: f64 = self.hessian.get(column).iter().map(|entry| entry.1 * basics[entry.0 as usize].value).sum();
            basics[column].value * (cost + 0.5 * bend)
        };
        self.state.objective = self.state.costs.iter().enumerate().map(term).sum();
    }
}
