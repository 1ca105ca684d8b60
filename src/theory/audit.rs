//! Holds all that the theory has derived against a known solution.

use super::bounds::{Kind, View};
use super::{Propagator, Relaxation};
use crate::linalg::{Engine, Outcome};
use crate::model::{Lit, truth};

const TOLERANCE: f64 = 1e-6;

impl Propagator {
    /// The value of each Boolean of the clause learner at `values`, which holds the columns and then the cost.
    pub fn truths(&self, values: &[f64], booleans: usize) -> Vec<bool> {
        let by_column =
            |boolean: usize| self.bounds.kinds.get(boolean) != Some(&Kind::Boolean) || values[boolean] > 0.5;
        let mut truths: Vec<bool> = (0..booleans).map(by_column).collect();
        for (&(column, lower), lit) in &self.bound_literals {
            truths[lit.boolean()] = values[column as usize] >= lower as f64;
        }
        truths
    }

    /// Panics if a root bound or an inequality excludes `values`. Returns the number of inequalities.
    pub fn assert_admits(&self, values: &[f64], holds: impl Fn(Lit) -> bool) -> usize {
        let at = |view: View| view.sign() * values[view.column()];
        for view in (0..values.len()).flat_map(|column| [true, false].map(|sign| View::new(column, sign))) {
            assert!(self.bounds.root_least(view) <= at(view) + TOLERANCE, "the root bound of {view:?} excludes it");
        }
        for inequality in self.inequalities.iter().filter(|inequality| inequality.guard.is_none_or(&holds)) {
            let sum: f64 = inequality.terms.iter().map(|term| term.weight * at(term.view)).sum();
            assert!(sum <= inequality.limit + TOLERANCE, "{inequality:?} excludes it");
        }
        self.inequalities.len()
    }
}

impl Relaxation {
    /// Panics unless the LP with all of its pool has a point that extends `values`.
    pub fn assert_admits(&self, values: &[f64]) {
        let mut lp = self.lp.clone();
        for (place, line) in self.lines.iter().enumerate() {
            let applies = line.row.guard.is_none_or(|guard| truth(guard, values) > 0.5);
            let give = if applies { TOLERANCE } else { f64::INFINITY };
            lp.set_row_bounds(place, line.row.lower - give, line.row.upper + give);
        }
        for line in &self.pool {
            lp.add_row(&line.row.terms, line.row.lower - TOLERANCE, line.row.upper + TOLERANCE);
        }
        values[..self.width].iter().enumerate().for_each(|(column, &value)| lp.set_column_bounds(column, value, value));
        assert_eq!(lp.solve(f64::INFINITY, u64::MAX), Outcome::Optimal, "the relaxation or its pool excludes it");
    }
}
