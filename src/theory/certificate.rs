//! Rebuilds, from the LP's multipliers, an inequality that holds whatever errors the LP has made.
//!
//! Any multipliers give a valid inequality, so they are only a suggestion. The sum is taken over the rows as the
//! relaxation stores them, and every rounding error is charged to the limit. One thing rests on a tolerance: where a
//! column has no bound within [`FAR`], a coefficient that is rounding residue is taken as zero.

use super::bounds::{Bounds, Term, View};
use super::propagator::{Activity, Proof};
use super::relaxation::Relaxation;
use crate::linalg::Engine;

const FAR: f64 = 1e6;
/// Residue, relative to the terms that cancelled in it.
const RESIDUE: f64 = 1e-9;
/// With a cost, a reduced cost this small counts as residue too: the LP takes it for optimal.
const FLAT: f64 = 2e-7;

#[derive(Clone, Debug, Default)]
pub(super) struct Workspace {
    multipliers: Vec<(u32, f64)>,
    /// By column: the coefficient, and the sum of the magnitudes that went into it.
    sums: Vec<[f64; 2]>,
}

impl Relaxation {
    /// After a solve that ended with duals: writes `terms - cost <= limit` to `proof`, and returns the bound that
    /// it puts on the cost under the current bounds. Minus infinity means that nothing was proved.
    pub fn prove_bound(&mut self, bounds: &Bounds, cost_column: usize, proof: &mut Proof) -> f64 {
        self.lp.duals(&mut self.workspace.multipliers);
        self.workspace.sums.clear();
        self.workspace.sums.extend(self.costs.iter().map(|&cost| [cost, cost.abs()]));
        // A convex cost lies above its tangent plane at the LP's point.
        let mut constant = Activity::new(0.0);
        constant.include(self.offset);
        for &(a, b, weight) in &self.products {
            let (at_a, at_b) = (self.lp.values()[a as usize], self.lp.values()[b as usize]);
            for (column, slope) in [(a, weight * at_b), (b, weight * at_a)] {
                let sum = &mut self.workspace.sums[column as usize];
                *sum = [sum[0] + slope, sum[1] + slope.abs()];
            }
            constant.include(-weight * at_a * at_b);
        }
        let bound = self.combine(constant, true, bounds, proof);
        proof.terms.push(Term { view: View::new(cost_column, false), weight: 1.0 });
        bound
    }

    /// After an infeasible solve: writes an inequality to `proof`, and returns whether the current bounds break it.
    pub fn prove_infeasible(&mut self, bounds: &Bounds, proof: &mut Proof) -> bool {
        self.lp.ray(&mut self.workspace.multipliers);
        self.workspace.sums.clear();
        self.workspace.sums.resize(self.costs.len(), [0.0; 2]);
        self.combine(Activity::new(0.0), false, bounds, proof) > 0.0
    }

    /// Subtracts the multiplied rows from the sums. Returns the least that `terms - limit` can be now.
    fn combine(&mut self, mut constant: Activity, with_cost: bool, bounds: &Bounds, proof: &mut Proof) -> f64 {
        let Workspace { multipliers, sums } = &mut self.workspace;
        proof.terms.clear();
        proof.guards.clear();
        let (mut largest, mut faintest) = (0.0_f64, f64::INFINITY);
        for &(place, multiplier) in multipliers.iter() {
            let line = &self.lines[place as usize];
            let side = if multiplier > 0.0 { line.row.lower } else { line.row.upper };
            if !line.enforced || !(side * multiplier).is_finite() {
                continue;
            }
            largest = largest.max(multiplier.abs() * line.row.terms.first().map_or(0.0, |term| term.1.abs()));
            faintest = line.faint_signal(multiplier).map_or(faintest, |signal| signal.min(faintest));
            proof.guards.extend(line.row.guard);
            constant.include(multiplier * side);
            for &(column, weight) in &line.row.terms {
                let (sum, product) = (&mut sums[column as usize], multiplier * weight);
                *sum = [sum[0] - product, sum[1] + product.abs()];
            }
        }
        let mut doubt = 0.0;
        let mut local = Activity::new(0.0);
        for (column, &[weight, magnitude]) in sums.iter().enumerate().filter(|entry| entry.1[1] != 0.0) {
            if column >= self.width {
                doubt += magnitude;
                constant.include(weight.min(0.0));
                continue;
            }
            let (term, (lower, upper)) = (Term::new(column, weight), bounds.root_range(column));
            let (root, size) = (bounds.root_least(term.view), lower.abs().max(upper.abs()));
            let noise = if with_cost { FLAT } else { 1e-3 * RESIDUE * largest };
            // What a badly scaled row contributes is small without being noise, unless it is left over from cancelling.
            let residue = RESIDUE * magnitude + noise.min(0.01 * faintest.max(magnitude));
            if size > FAR && term.weight <= residue && (root.abs() > FAR || weight == 0.0) {
                // The LP's point may lie at a huge bound, from where even residue adds up on the way back to 0.
                let origin = 0.0_f64.max(lower).min(upper);
                let here = if with_cost { self.lp.values()[column] } else { origin };
                constant.include((weight * here).min(weight * origin));
                doubt += magnitude * here.abs();
                continue;
            }
            let current = bounds.least(term.view);
            doubt += magnitude * if size > FAR { current.abs() } else { size };
            let negligible = term.weight * (upper - lower) <= 1e-11;
            if !negligible && (self.is_tracked[column] || root.abs() > FAR) {
                local.include(term.weight * current);
                proof.terms.push(term);
            } else {
                constant.include(term.weight * root);
            }
        }
        let doubt = doubt * f64::EPSILON * (multipliers.len() + self.products.len() + 2) as f64;
        proof.limit = -constant.least + constant.error() + doubt;
        let least = local.least - proof.limit - local.error() - f64::EPSILON * proof.limit.abs();
        if least.is_finite() && local.is_bounded() && constant.is_bounded() { least } else { f64::NEG_INFINITY }
    }
}
