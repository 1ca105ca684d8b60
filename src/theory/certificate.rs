//! Rebuilds, from the LP's multipliers, an inequality that holds whatever errors the LP has made.
//!
//! Any multipliers give a valid inequality, so they are only a suggestion. The sum is taken over the rows as the
//! relaxation stores them, and every rounding error is charged to the limit. A coefficient that rounding leaves in
//! doubt costs its error times the column's bound. Where that is too much, [`super::repair`] mends the multipliers.

use super::bounds::{Bounds, Term, View};
use super::propagator::{Activity, Proof};
use super::relaxation::Relaxation;
use super::repair::Envelope;
use crate::linalg::{Engine, Entry};
use crate::model::{FAR, Lit};

/// The share of the LP's objective that a proof may lose before it is repaired.
const SHORTFALL: f64 = 1e-9;
/// The relative error that a weight may have on a column whose only near bound is a local one.
const MOST_BLUR: f64 = 1e-9;
/// A term that can move the sum by no more than this goes into the limit.
const NEGLIGIBLE: f64 = 1e-11;

/// A coefficient of a sum of rows.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Coefficient {
    pub value: f64,
    /// The magnitudes of all that went into it, and of its partial sums.
    pub size: f64,
}

impl Coefficient {
    /// A single number, or the double nearest to one.
    pub fn of(value: f64) -> Coefficient {
        Coefficient { value, size: value.abs() }
    }

    #[inline]
    pub fn add(&mut self, part: f64) {
        self.value += part;
        self.size += part.abs() + self.value.abs();
    }

    /// Each part is a rounded product of two numbers that stand for decimals.
    #[inline]
    pub fn error(self) -> f64 {
        2.0 * f64::EPSILON * self.size
    }
}

/// `guards -> columns + constant <= cost_weight * cost`.
#[derive(Clone, Debug, Default)]
pub(super) struct Sum {
    pub columns: Vec<Coefficient>,
    pub constant: Activity,
    pub cost_weight: f64,
    pub guards: Vec<Lit>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Workspace {
    /// Each on a finite side of a row that applies.
    pub multipliers: Vec<Entry>,
    /// Where a quadratic cost is replaced by its tangent plane.
    pub point: Vec<f64>,
    pub sum: Sum,
    /// The far columns of the last proof whose coefficients did not surely point at a near bound.
    pub loose: Vec<u32>,
    /// Once needed: columns with a `q` such that the cost is at least `q * distance^2` above its tangent planes.
    pub curvatures: Option<Vec<Entry>>,
    pub envelope: Envelope,
}

impl Relaxation {
    /// After a solve that ended with duals: writes `terms - cost <= limit` to `proof`, and returns the bound that
    /// it puts on the cost under the current bounds. Minus infinity means that nothing was proved.
    pub fn prove_bound(&mut self, bounds: &Bounds, proof: &mut Proof) -> f64 {
        self.take_duals();
        let objective = self.objective();
        let goal = (objective - SHORTFALL * objective.abs().max(1.0)).min(bounds.cutoff().next_up());
        self.prove(true, goal, bounds, proof)
    }

    /// After an infeasible solve: writes an inequality to `proof`, and returns whether the current bounds break it.
    pub fn prove_infeasible(&mut self, bounds: &Bounds, proof: &mut Proof) -> bool {
        self.lp.ray(&mut self.workspace.multipliers);
        self.drop_invalid_multipliers();
        self.prove(false, f64::MIN_POSITIVE, bounds, proof) > 0.0
    }

    fn prove(&mut self, with_cost: bool, goal: f64, bounds: &Bounds, proof: &mut Proof) -> f64 {
        self.sum_rows(with_cost, bounds);
        let proved = self.conclude(with_cost, bounds, proof);
        if proved >= goal { proved } else { self.repair(with_cost, (proved, goal), bounds, proof) }
    }

    pub(super) fn take_duals(&mut self) {
        self.lp.duals(&mut self.workspace.multipliers);
        self.drop_invalid_multipliers();
        if !self.products.is_empty() {
            self.lp.values().clone_into(&mut self.workspace.point);
        }
    }

    /// Returns whether there were any.
    pub(super) fn drop_invalid_multipliers(&mut self) -> bool {
        let (multipliers, lines) = (&mut self.workspace.multipliers, &self.lines);
        let count = multipliers.len();
        multipliers.retain(|&(place, multiplier)| {
            let line = &lines[place as usize];
            let side = if multiplier > 0.0 { line.row.lower } else { line.row.upper };
            line.enforced && (multiplier == 0.0 || (side * multiplier).is_finite())
        });
        multipliers.len() < count
    }

    /// Subtracts the multiplied rows from the cost, or from nothing.
    pub(super) fn sum_rows(&mut self, with_cost: bool, bounds: &Bounds) {
        let Workspace { multipliers, point, sum, curvatures, .. } = &mut self.workspace;
        sum.columns.clear();
        sum.guards.clear();
        (sum.constant, sum.cost_weight) = (Activity::new(0.0), f64::from(u8::from(with_cost)));
        if with_cost {
            sum.columns.extend(self.costs.iter().map(|&cost| Coefficient::of(cost)));
            sum.constant.include(self.offset);
            // A convex cost lies above its tangent planes.
            for &(a, b, weight) in &self.products {
                let (at_a, at_b) = (point[a as usize], point[b as usize]);
                sum.columns[a as usize].add(weight * at_b);
                sum.columns[b as usize].add(weight * at_a);
                sum.constant.include(-weight * at_a * at_b);
            }
        } else {
            sum.columns.resize(self.costs.len(), Coefficient::default());
        }
        let mut error = 0.0;
        for &(place, multiplier) in multipliers.iter().filter(|entry| entry.1 != 0.0) {
            let row = &self.lines[place as usize].row;
            sum.guards.extend(row.guard);
            sum.constant.include(multiplier * if multiplier > 0.0 { row.lower } else { row.upper });
            error += multiplier.abs() * row.error;
            row.terms.iter().for_each(|&(column, weight)| sum.columns[column as usize].add(-multiplier * weight));
        }
        sum.constant.include(-error);
        for &(column, curvature) in curvatures.iter().flatten().filter(|_| with_cost) {
            sum.absorb(column as usize, point[column as usize], curvature, bounds);
        }
    }

    /// Writes the sum to `proof`. Returns its bound on the cost, or else by how much the current bounds break it.
    pub(super) fn conclude(&mut self, with_cost: bool, bounds: &Bounds, proof: &mut Proof) -> f64 {
        let Workspace { sum, loose, .. } = &mut self.workspace;
        proof.terms.clear();
        proof.guards.clone_from(&sum.guards);
        loose.clear();
        let (mut constant, mut local, mut doubt, mut blur) = (sum.constant, Activity::new(0.0), 0.0, 0.0_f64);
        for (column, coefficient) in sum.columns.iter().enumerate().filter(|entry| entry.1.size != 0.0) {
            let error = coefficient.error();
            if column >= self.width {
                doubt += error;
                constant.include(coefficient.value.min(0.0));
                continue;
            }
            let (mut term, (lower, upper)) = (Term::new(column, coefficient.value), bounds.root_range(column));
            let (root, current) = (bounds.root_least(term.view), bounds.least(term.view));
            let reach = lower.abs().max(upper.abs());
            if reach <= FAR {
                doubt += error * reach;
            } else {
                let is_sure = term.weight > error;
                loose.extend((!is_sure || current.abs() > FAR).then_some(column as u32));
                if is_sure && root.is_finite() && (root.abs() <= FAR || root == current) {
                    // From its bound on, the term rises at least this fast.
                    term.weight -= error;
                    doubt += 2.0 * error * root.abs();
                } else if error < MOST_BLUR * term.weight {
                    blur = blur.max(error / term.weight);
                } else {
                    doubt += error * reach;
                }
            }
            if term.weight * (upper - lower) > NEGLIGIBLE && (self.is_tracked[column] || root.abs() > FAR) {
                local.include(term.weight * current);
                proof.terms.push(term);
            } else {
                constant.include(term.weight * root);
            }
        }
        let cost = Term { view: View::new(bounds.cost_column(), false), weight: sum.cost_weight };
        proof.terms.extend((cost.weight > 0.0).then_some(cost));
        if !with_cost && cost.weight > 0.0 {
            local.include(cost.weight * bounds.least(cost.view));
        }
        (proof.limit, proof.blur) = (-constant.least + constant.error() + doubt, 2.0 * blur);
        let least =
            local.least - proof.limit - local.blurred(proof.blur).error() - 2.0 * f64::EPSILON * proof.limit.abs();
        let is_proved = least.is_finite() && local.is_bounded() && constant.is_bounded();
        if is_proved { least / if with_cost { cost.weight } else { 1.0 } } else { f64::NEG_INFINITY }
    }
}

impl Sum {
    /// Lets the curvature of the cost around `at` pay for a column's term, if that loses less than its bound would.
    fn absorb(&mut self, column: usize, at: f64, curvature: f64, bounds: &Bounds) {
        let (coefficient, (lower, upper)) = (self.columns[column], bounds.root_range(column));
        let (term, error) = (Term::new(column, coefficient.value), coefficient.error());
        let loss = (term.weight + error).powi(2) / (4.0 * curvature) + error * at.abs();
        let distance = term.view.sign() * at - bounds.least(term.view);
        let is_cheaper = term.weight > error && term.weight * distance <= loss
            || term.weight * distance + error * lower.abs().max(upper.abs()) <= loss;
        if !is_cheaper {
            self.constant.include(coefficient.value * at);
            self.constant.include(-loss);
            self.columns[column] = Coefficient::default();
        }
    }
}
