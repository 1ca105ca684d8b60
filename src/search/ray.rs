//! Confirms in rationals that the cost falls without end.

use super::engine::Engine;
use crate::exact::Equations;
use crate::linalg::Engine as _;
use crate::model::{Linear, Stop};

/// A row counts as level along a ray up to this share of the terms that cancel in it.
const LEVEL: f64 = 1e-9;
/// A step counts as noise up to this share of the longest.
const NOISE: f64 = 1e-13;

/// The rate at which a sum changes along a ray, and the rate up to which that may be rounding.
fn slope(terms: impl Iterator<Item = (u32, f64)>, ray: &[f64]) -> (f64, f64) {
    let rates = terms.map(|(column, weight)| weight * ray[column as usize]);
    rates.fold((0.0, 0.0), |(sum, noise), rate| (sum + rate, noise + LEVEL * rate.abs()))
}

impl Engine {
    /// Whether the relaxation's ray clearly runs into a side of the row.
    pub fn blocks_ray(&self, row: &Linear) -> bool {
        let (rate, noise) = slope(row.terms.iter().copied(), self.relaxation.lp.primal_ray());
        row.sides().any(|(sign, _)| sign * rate > noise)
    }

    /// Whether a ray close to the relaxation's lowers the cost for ever, within all domains and all rows that apply.
    pub fn has_endless_ray(&self, stop: &Stop) -> bool {
        let (problem, mut ray) = (&self.problem, self.relaxation.lp.primal_ray()[..self.relaxation.width].to_vec());
        let longest = ray.iter().fold(0.0_f64, |longest, step| longest.max(step.abs()));
        let is_open = |column: usize, step: f64| {
            let domain = &problem.columns[column];
            step == 0.0 || (if step > 0.0 { domain.upper } else { domain.lower }).is_infinite()
        };
        for (column, step) in ray.iter_mut().enumerate() {
            *step = if is_open(column, *step) && step.abs() > NOISE * longest { *step } else { 0.0 };
        }
        problem.squares.iter().for_each(|square| ray[square.side as usize] = 0.0);
        let is_clear = |row: &Linear, ray: &[f64]| {
            let (rate, noise) = slope(row.terms.iter().copied(), ray);
            row.sides().all(|(sign, _)| sign * rate < -noise)
        };
        // The other rows must be exactly level, and the quadratic part of the cost exactly flat.
        let (clear, level): (Vec<&Linear>, Vec<&Linear>) = self.applying_rows().partition(|row| is_clear(row, &ray));
        let mut weights = vec![Vec::new(); ray.len()];
        for (equation, row) in level.iter().enumerate() {
            row.terms.iter().for_each(|&(column, weight)| weights[column as usize].push((equation, weight)));
        }
        for &(a, b, weight) in &problem.products {
            [(a, b), (b, a)]
                .into_iter()
                .for_each(|(a, b)| weights[a as usize].push((level.len() + b as usize, weight)));
        }
        let exact = || {
            let mut equations = Equations::new(std::iter::repeat_n(0.0, level.len() + ray.len()))?;
            for (&step, weights) in ray.iter().zip(weights) {
                equations.add_unknown(step, step.abs(), weights.into_iter().filter(|_| step != 0.0))?;
            }
            equations.solve(stop)
        };
        exact().is_some_and(|(ray, left_sides)| {
            let (rate, noise) =
                slope((0..ray.len() as u32).zip(problem.columns.iter().map(|column| column.cost)), &ray);
            left_sides.iter().all(|side| side.is_zero())
                && rate < -noise
                && ray.iter().enumerate().all(|(column, &step)| is_open(column, step))
                && clear.iter().all(|row| is_clear(row, &ray))
        })
    }
}
