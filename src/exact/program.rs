//! A linear program in rationals, and the revised simplex method on it, from a basis that floating point has found.
//!
//! That basis is mostly optimal already, so each step factorises afresh. Every verdict rests on a point or on an
//! identity that has been computed from the rows themselves, so the factors need not be trusted.

use super::factors::{Factors, dot, scatter};
use super::{Form, Side};
use crate::model::{Rational, Stop};

/// Steps after which the basis counts as too far off.
const MOST_STEPS: usize = 2000;
/// Steps after which the least index is chosen, against cycles.
const FREE_STEPS: usize = 500;

/// By side.
pub(crate) type Range = [Option<Rational>; 2];

/// Its variables are the columns, and then the rows. The cost is minimised.
#[derive(Debug, Default)]
pub(crate) struct Program {
    /// Sorted forms over the columns.
    pub rows: Vec<Form>,
    pub ranges: Vec<Range>,
    /// By column.
    pub costs: Vec<Rational>,
}

/// Where a variable stands: in the basis, or else at a bound. If it lacks that bound it is at the other, or at zero.
pub(crate) type Stand = Option<Side>;

pub(crate) enum Vertex {
    /// With the values of all variables.
    Optimal(Vec<Rational>),
    Unbounded(Vec<Rational>),
    Infeasible,
}

/// The rows outside the basis, on the columns inside it.
struct Kernel<'a> {
    program: &'a Program,
    rows: Vec<usize>,
    columns: Vec<usize>,
    factors: Factors,
    stop: &'a Stop,
}

impl<'a> Kernel<'a> {
    fn new(program: &'a Program, stands: &[Stand], stop: &'a Stop) -> Option<Kernel<'a>> {
        let width = program.costs.len();
        let columns: Vec<usize> = (0..width).filter(|&column| stands[column].is_none()).collect();
        let rows: Vec<usize> = (0..program.rows.len()).filter(|&row| stands[width + row].is_some()).collect();
        let inner =
            |term: &(u32, Rational)| Some((columns.binary_search(&(term.0 as usize)).ok()? as u32, term.1.clone()));
        let matrix = rows.iter().map(|&row| program.rows[row].iter().filter_map(inner).collect()).collect();
        let factors = (rows.len() == columns.len()).then(|| Factors::new(matrix, stop))??;
        Some(Kernel { program, rows, columns, factors, stop })
    }

    /// Gives the basic variables, which come as zeros, the values that go with those of the others.
    fn complete(&self, mut values: Vec<Rational>) -> Option<Vec<Rational>> {
        let (rows, width) = (&self.program.rows, self.program.costs.len());
        let missing = |&row: &usize| Some(&values[width + row] - &dot(&rows[row], &values, self.stop)?);
        let solved = self.factors.solve(self.rows.iter().map(missing).collect::<Option<_>>()?, self.stop)?;
        self.columns.iter().zip(solved).for_each(|(&column, value)| values[column] = value);
        for (index, row) in rows.iter().enumerate() {
            values[width + index] = dot(row, &values, self.stop)?;
        }
        Some(values)
    }

    /// A sum over the variables outside the basis that equals a given sum over all.
    fn reduce(&self, mut weights: Vec<Rational>) -> Option<Vec<Rational>> {
        let width = self.program.costs.len();
        for (index, row) in self.program.rows.iter().enumerate() {
            let weight = std::mem::take(&mut weights[width + index]);
            scatter(&mut weights, row, &weight, self.stop)?;
        }
        let basic = self.columns.iter().map(|&column| weights[column].clone()).collect();
        for (&row, multiple) in self.rows.iter().zip(self.factors.combine(basic, self.stop)?) {
            scatter(&mut weights, &self.program.rows[row], &-&multiple, self.stop)?;
            weights[width + row] = multiple;
        }
        Some(weights)
    }
}

impl Program {
    fn bound(&self, variable: usize, side: Side) -> Option<&Rational> {
        self.ranges[variable][side as usize].as_ref()
    }

    /// Whether a lower bound is above its upper one.
    pub fn is_empty(&self) -> bool {
        self.ranges.iter().any(|range| matches!(range, [Some(lower), Some(upper)] if lower > upper))
    }

    fn sparse(&self, entries: impl IntoIterator<Item = (usize, Rational)>) -> Vec<Rational> {
        let mut dense = vec![Rational::ZERO; self.ranges.len()];
        entries.into_iter().for_each(|(variable, value)| dense[variable] = value);
        dense
    }

    /// The least value that the bounds leave a sum, if there is one.
    fn least(&self, weights: &[Rational]) -> Option<Rational> {
        let mut terms = weights.iter().enumerate().filter(|term| !term.1.is_zero());
        terms.try_fold(Rational::ZERO, |sum, (variable, weight)| {
            Some(&sum + &(weight * self.bound(variable, Side::Lower.through(weight))?))
        })
    }

    /// Whether the bounds keep a sum, less its `reduced` equal, from zero.
    fn refutes(&self, weights: &[Rational], reduced: &[Rational]) -> bool {
        [(weights, reduced), (reduced, weights)].into_iter().any(|(a, b)| {
            let zero: Vec<Rational> = a.iter().zip(b).map(|(a, b)| a - b).collect();
            self.least(&zero).is_some_and(|least| least.is_positive())
        })
    }

    /// By variable, the sum that is zero wherever the rows hold, and has these weights on the basic variables.
    pub fn identity(&self, stands: &[Stand], basic: Vec<(usize, Rational)>, stop: &Stop) -> Option<Vec<Rational>> {
        let weights = self.sparse(basic);
        let reduced = Kernel::new(self, stands, stop)?.reduce(weights.clone())?;
        Some(weights.iter().zip(&reduced).map(|(own, reduced)| own - reduced).collect())
    }

    /// Solves from a basis. `suspected` weighs basic variables whose bounds seem to conflict. `None` is no verdict.
    pub fn solve(&self, mut stands: Vec<Stand>, mut suspected: Vec<(usize, Rational)>, stop: &Stop) -> Option<Vertex> {
        let costs = self.sparse(self.costs.iter().cloned().enumerate());
        for step in 0..MOST_STEPS {
            let kernel = Kernel::new(self, &stands, stop).filter(|_| !stop.reached())?;
            if !suspected.is_empty() {
                let weights = self.sparse(suspected.drain(..));
                if self.refutes(&weights, &kernel.reduce(weights.clone())?) {
                    return Some(Vertex::Infeasible);
                }
            }
            let resting = stands.iter().enumerate().filter_map(|(variable, &stand)| {
                Some((variable, self.bound(variable, stand?).or(self.bound(variable, stand?.opposite()))?.clone()))
            });
            let (values, reduced) = (kernel.complete(self.sparse(resting))?, kernel.reduce(costs.clone())?);
            let has_room = |variable: usize, side: Side| self.bound(variable, side) != Some(&values[variable]);
            let urgency = |size: &Rational| if step < FREE_STEPS { -size.estimate().abs() } else { 0.0 };
            let misses = (0..values.len()).flat_map(|variable| Side::BOTH.map(|side| (variable, side)));
            let misses = misses.filter_map(|(variable, side)| {
                let (bound, value) = (self.bound(variable, side)?, &values[variable]);
                (value.cmp(bound) == side.order()).then(|| (urgency(&(value - bound)), variable, side))
            });
            if let Some((_, leaving, side)) = misses.min_by(|a, b| a.0.total_cmp(&b.0)) {
                // A step of the dual method.
                let unit = self.sparse([(leaving, Rational::ONE)]);
                let rates = kernel.reduce(unit.clone())?;
                let ratios = rates.iter().enumerate().filter_map(|(variable, rate)| {
                    let towards = side.opposite().through(rate);
                    let price = if towards == Side::Upper { reduced[variable].clone() } else { -&reduced[variable] };
                    (!rate.is_zero() && has_room(variable, towards))
                        .then(|| (&price.max(Rational::ZERO) / &rate.abs(), urgency(rate), variable))
                });
                let Some((.., entering)) = ratios.min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))) else {
                    return self.refutes(&unit, &rates).then_some(Vertex::Infeasible);
                };
                (stands[leaving], stands[entering]) = (Some(side), None);
                continue;
            }
            let gains = reduced.iter().enumerate().map(|(variable, cost)| (variable, cost, Side::Lower.through(cost)));
            let gains = gains.filter(|&(variable, cost, towards)| !cost.is_zero() && has_room(variable, towards));
            let Some((entering, _, towards)) = gains.min_by(|a, b| urgency(a.1).total_cmp(&urgency(b.1))) else {
                return Some(Vertex::Optimal(values));
            };
            // A step of the primal method.
            let sign = if towards == Side::Upper { Rational::ONE } else { Rational::MINUS_ONE };
            let ray = kernel.complete(self.sparse([(entering, sign)]))?;
            let limits = ray.iter().enumerate().filter(|term| !term.1.is_zero()).filter_map(|(variable, rate)| {
                let side = Side::Upper.through(rate);
                Some((&(self.bound(variable, side)? - &values[variable]) / rate, variable, side))
            });
            let Some((_, leaving, side)) = limits.min_by(|a, b| a.0.cmp(&b.0)) else {
                let slope = costs.iter().zip(&ray).fold(Rational::ZERO, |sum, (cost, rate)| &sum + &(cost * rate));
                return slope.is_negative().then_some(Vertex::Unbounded(values));
            };
            stands[entering] = None;
            stands[leaving] = Some(side);
        }
        None
    }
}
