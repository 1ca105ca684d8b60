//! Random problems, and a judge that accepts an engine's outcome only with a certificate for it.

use super::{Basis, Engine, Entry, Outcome};
use crate::model::Random;

const INF: f64 = f64::INFINITY;

/// A plain copy of what an engine was told.
#[derive(Clone, Debug, Default)]
pub(crate) struct Problem {
    pub costs: Vec<f64>,
    pub products: Vec<(u32, u32, f64)>,
    pub bounds: Vec<(f64, f64)>,
    pub rows: Vec<(Vec<Entry>, (f64, f64))>,
    /// Small integers scaled by these make the coefficients.
    units: Vec<f64>,
    /// Most bounds are drawn around this point, many of them through it.
    centre: Vec<f64>,
}

fn small(random: &mut Random) -> f64 {
    random.below(9) as f64 - 4.0
}

fn interval(random: &mut Random, centre: f64, unit: f64) -> (f64, f64) {
    let centre = centre + if random.below(25) == 0 { small(random) * unit } else { 0.0 };
    let (lower, upper) = (centre - random.below(3) as f64 * unit, centre + random.below(4) as f64 * unit);
    match random.below(10) {
        0 => (-INF, INF),
        1 | 2 => (lower, INF),
        3 | 4 => (-INF, upper),
        5 => (centre, centre),
        _ => (lower, upper),
    }
}

fn dot(terms: &[Entry], point: &[f64]) -> f64 {
    terms.iter().map(|&(column, value)| value * point[column as usize]).sum()
}

/// The least value of `weight * x` on an interval, taking a weight up to `noise` for zero.
fn least(weight: f64, (lower, upper): (f64, f64), noise: f64) -> f64 {
    let term = weight * if weight > 0.0 { lower } else { upper };
    if term.is_finite() || weight.abs() > noise { term } else { 0.0 }
}

impl Problem {
    /// A degenerate problem with free variables and dependent rows. Columns are scaled by up to `3^spread`.
    pub fn random(random: &mut Random, size: usize, spread: i32) -> Problem {
        let mut problem = Problem::default();
        for _ in 0..random.below(size + 1) {
            let unit = 3f64.powi(random.below(2 * spread as usize + 1) as i32 - spread);
            let centre = small(random) * unit;
            problem.costs.push(small(random) / unit);
            problem.bounds.push(interval(random, centre, unit));
            problem.units.push(unit);
            problem.centre.push(centre);
        }
        for _ in 0..random.below(size + 1) {
            problem.push_row(random);
        }
        problem
    }

    /// Adds the squares of a few random forms, which makes a singular convex cost.
    pub fn with_squares(mut self, random: &mut Random) -> Problem {
        for _ in 0..random.below(self.costs.len() + 2) {
            let form = self.random_terms(random, 3);
            for &(first, a) in &form {
                self.products.extend(form.iter().map(|&(second, b)| (first, second, 0.25 * a * b)));
            }
        }
        self
    }

    fn random_terms(&self, random: &mut Random, most: usize) -> Vec<Entry> {
        let count = (1 + random.below(most)).min(self.costs.len());
        let mut columns: Vec<_> = (0..count).map(|_| random.below(self.costs.len())).collect();
        columns.sort_unstable();
        columns.dedup();
        columns.iter().map(|&column| (column as u32, small(random) / self.units[column])).collect()
    }

    fn push_row(&mut self, random: &mut Random) {
        let terms = match random.below(8) {
            0 if !self.rows.is_empty() => self.rows[random.below(self.rows.len())].0.clone(),
            _ => self.random_terms(random, 6),
        };
        let bounds = interval(random, dot(&terms, &self.centre).round(), 1.0);
        self.rows.push((terms, bounds));
    }

    pub fn lower_and_upper(&self) -> (Vec<f64>, Vec<f64>) {
        self.bounds.iter().copied().unzip()
    }

    pub fn add_rows_to<E: Engine>(&self, mut engine: E) -> E {
        for (terms, (lower, upper)) in &self.rows {
            engine.add_row(terms, *lower, *upper);
        }
        engine
    }

    /// The product of the Hessian with `point`.
    fn curvature(&self, point: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; point.len()];
        for &(first, second, weight) in &self.products {
            product[first as usize] += weight * point[second as usize];
            product[second as usize] += weight * point[first as usize];
        }
        product
    }

    /// The least value of `gradient' x` that the multipliers prove.
    fn proved_bound(&self, mut gradient: Vec<f64>, multipliers: &[Entry], noise: f64) -> f64 {
        let mut bound = 0.0;
        for &(row, multiplier) in multipliers {
            let (terms, sides) = &self.rows[row as usize];
            bound += least(multiplier, *sides, noise);
            terms.iter().for_each(|&(column, value)| gradient[column as usize] -= multiplier * value);
        }
        bound + (0..gradient.len()).map(|j| least(gradient[j], self.bounds[j], noise / self.units[j])).sum::<f64>()
    }

    fn assert_feasible(&self, engine: &impl Engine) {
        let within = |value: f64, (lower, upper): (f64, f64)| lower - 2e-7 <= value && value <= upper + 2e-7;
        assert!(engine.values().iter().zip(&self.bounds).all(|(&value, &bounds)| within(value, bounds)));
        for (terms, sides) in &self.rows {
            let activity = dot(terms, engine.values());
            assert!(within(activity, *sides), "{activity} is outside {sides:?}");
        }
    }

    /// Panics unless the engine can prove its outcome.
    pub fn judge(&self, engine: &mut impl Engine, outcome: Outcome, cutoff: f64) {
        let mut multipliers = Vec::new();
        let point = engine.values().to_vec();
        let curvature = self.curvature(&point);
        let quadratic = 0.5 * curvature.iter().zip(&point).map(|(a, b)| a * b).sum::<f64>();
        match outcome {
            Outcome::Optimal | Outcome::PastCutoff | Outcome::OutOfBudget => {
                engine.duals(&mut multipliers);
                let gradient = self.costs.iter().zip(&curvature).map(|(a, b)| a + b).collect();
                let bound = self.proved_bound(gradient, &multipliers, 1e-6) - quadratic;
                let slack = 1e-5 * (1.0 + engine.objective().abs());
                assert!(bound >= engine.objective() - slack, "{outcome:?}: {bound} < {}", engine.objective());
                assert!(outcome != Outcome::PastCutoff || engine.objective() > cutoff - 1e-9);
                if outcome == Outcome::Optimal {
                    self.assert_feasible(engine);
                    let cost = quadratic + self.costs.iter().zip(&point).map(|(a, b)| a * b).sum::<f64>();
                    assert!((cost - engine.objective()).abs() < slack);
                }
            }
            Outcome::Infeasible => {
                engine.ray(&mut multipliers);
                assert!(self.proved_bound(vec![0.0; point.len()], &multipliers, 1e-9) > 0.0);
            }
            Outcome::Unbounded => {
                self.assert_feasible(engine);
                let ray = engine.primal_ray();
                let noise = 1e-8 * ray.iter().zip(&self.units).map(|(rate, unit)| rate.abs() / unit).sum::<f64>();
                let open = |rate: f64, bounds: (f64, f64), noise: f64| {
                    least(-rate, bounds, noise) == -INF || rate.abs() <= noise
                };
                assert!(self.costs.iter().zip(ray).map(|(a, b)| a * b).sum::<f64>() < -noise);
                assert!((0..ray.len()).all(|j| open(ray[j], self.bounds[j], noise * self.units[j])));
                assert!(self.rows.iter().all(|(terms, sides)| open(dot(terms, ray), *sides, noise)));
                assert!(
                    self.curvature(ray).iter().zip(&self.units).all(|(bend, unit)| (bend * unit).abs() <= 10.0 * noise)
                );
            }
            Outcome::Unstable => panic!("no verdict"),
        }
    }

    /// Makes random calls of every kind, judges each solve, and returns the outcomes.
    pub fn exercise<E: Engine>(mut self, mut engine: E, random: &mut Random, calls: usize) -> Vec<Outcome> {
        let (mut basis, mut checkpoint, mut saved) = (Basis::default(), E::Checkpoint::default(), None);
        let mut outcomes = Vec::new();
        for _ in 0..calls {
            match random.below(24) {
                0..=4 if !self.costs.is_empty() => {
                    let column = random.below(self.costs.len());
                    self.bounds[column] = interval(random, self.centre[column], self.units[column]);
                    engine.set_column_bounds(column, self.bounds[column].0, self.bounds[column].1);
                }
                5..=9 if !self.rows.is_empty() => {
                    let row = random.below(self.rows.len());
                    let (terms, sides) = &mut self.rows[row];
                    *sides = interval(random, dot(terms, &self.centre).round(), 1.0);
                    engine.set_row_bounds(row, sides.0, sides.1);
                }
                10 => {
                    self.push_row(random);
                    let (terms, sides) = &self.rows[self.rows.len() - 1];
                    assert_eq!(engine.add_row(terms, sides.0, sides.1), self.rows.len() - 1);
                    saved = None;
                }
                11 => {
                    let remove: Vec<_> = self.rows.iter().map(|_| random.below(self.rows.len()) == 0).collect();
                    super::retain_unless(&mut self.rows, 0, &remove);
                    engine.remove_rows(&remove);
                    saved = None;
                }
                12 => {
                    self.costs = self.units.iter().map(|unit| small(random) / unit).collect();
                    engine.set_costs(&self.costs);
                }
                13 => engine.save_basis(&mut basis),
                14 => engine.load_basis(&basis),
                15 => {
                    engine.checkpoint(&mut checkpoint);
                    saved = Some(self.clone());
                }
                16 => {
                    if let Some(saved) = &saved {
                        engine.rollback(&checkpoint);
                        self = saved.clone();
                    }
                }
                17 => engine.set_tolerance([1e-7, 1e-9][random.below(2)]),
                kind => {
                    let cutoff = if kind == 18 { 5.0 * small(random) } else { INF };
                    let budget = if kind == 19 { random.below(4) as u64 } else { 100_000 };
                    let outcome = engine.solve(cutoff, budget);
                    assert!(outcome != Outcome::OutOfBudget || kind == 19, "the engine cycles");
                    self.judge(&mut engine, outcome, cutoff);
                    outcomes.push(outcome);
                }
            }
        }
        outcomes
    }
}

/// Panics unless every outcome but `Unstable` occurs often.
pub(crate) fn assert_varied(outcomes: &[Outcome]) {
    use Outcome::*;
    for wanted in [Optimal, Infeasible, Unbounded, PastCutoff, OutOfBudget] {
        assert!(outcomes.iter().filter(|&&outcome| outcome == wanted).count() >= 20, "{wanted:?} is rare");
    }
}
