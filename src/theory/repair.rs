//! Mends a proof in which a coefficient that should be zero, or just above it, falls on a column without a near bound.
//!
//! No such residue is ignored. A strictly convex cost pays for it by its curvature. A column with one near bound gets
//! a safe sign from a small multiple of the [`Envelope`], as in the project-and-shift method of Steffy and Wolter. For
//! the rest, the multipliers are moved in rationals until the coefficients are exactly zero.

use super::bounds::{Bound, Bounds, Term};
use super::certificate::{Coefficient, Sum};
use super::convex::Snapshot;
use super::propagator::Proof;
use super::relaxation::Relaxation;
use crate::exact::Equations;
use crate::linalg::{Engine, Outcome};
use crate::model::{FAR, Rational};
use crate::qp::curvatures;

/// The margin that the envelope aims at, in units of the engine's tolerance for a reduced cost.
const MARGIN: f64 = 100.0;
/// With more loose columns, an envelope is likely to be quicker than rationals.
const FEW_LOOSE: usize = 30;
/// A coefficient is residue up to this share of what cancelled in it, or the next share of the largest coefficient.
const CANCELLED: f64 = 1e-6;
const DWARFED: f64 = 1e-9;
/// How often the exact step may start over, with rows dropped or columns added.
const MOST_ROUNDS: usize = 5;

/// A bound on the cost in which each far column has a safe coefficient: clearly towards a near bound, or exactly zero.
#[derive(Clone, Debug, Default)]
pub(super) struct Envelope {
    sum: Sum,
    /// By column: its coefficient, if that is clearly towards a near bound, else zero. Empty until there is a sum.
    margins: Vec<f64>,
    /// Attempts are put off for longer after each that fails.
    failures: u32,
    next_attempt: u64,
}

impl Envelope {
    fn holds(&self, bounds: &Bounds) -> bool {
        let is_true = |bound: Bound| bounds.least(bound.view) >= bound.value;
        !self.margins.is_empty() && self.sum.guards.iter().all(|&guard| is_true(Bound::of(guard)))
    }

    /// Adds as much of itself as makes the coefficients of the `loose` columns safe, where it has a margin.
    fn shift(&self, sum: &mut Sum, loose: &[u32]) {
        let need = |column: usize| {
            let (coefficient, margin) = (sum.columns[column], self.margins[column]);
            (margin != 0.0).then(|| (3.0 * coefficient.error() - coefficient.value * margin.signum()) / margin.abs())
        };
        let share = 2.0 * loose.iter().filter_map(|&column| need(column as usize)).fold(0.0, f64::max);
        if share > 0.0 {
            for (coefficient, own) in sum.columns.iter_mut().zip(&self.sum.columns).filter(|pair| pair.1.size != 0.0) {
                coefficient.value += share * own.value;
                coefficient.size += share * own.size + coefficient.value.abs();
            }
            sum.constant.include(share * (self.sum.constant.least - self.sum.constant.error()));
            sum.cost_weight += share;
            sum.guards.extend(&self.sum.guards);
        }
    }
}

impl Relaxation {
    /// Tries to lift what `proof` has `proved` to `goal`. Returns the best result, with its proof in place.
    pub(super) fn repair(
        &mut self,
        with_cost: bool,
        (mut proved, goal): (f64, f64),
        bounds: &Bounds,
        proof: &mut Proof,
    ) -> f64 {
        if with_cost && !self.products.is_empty() && self.workspace.curvatures.is_none() {
            self.workspace.curvatures = Some(curvatures(&self.products, &self.stop));
            self.sum_rows(with_cost, bounds);
            proved = self.conclude(with_cost, bounds, proof);
        }
        let residues = self.residues(bounds);
        if proved >= goal || residues.is_empty() {
            return proved;
        }
        let may_shift = with_cost || bounds.cutoff().is_finite();
        let is_hopeless = with_cost && residues.len() > FEW_LOOSE && !self.workspace.envelope.holds(bounds);
        let mut repaired = Proof::default();
        for renews in [false, true] {
            if renews {
                if with_cost && proved < goal && self.renew_envelope(bounds) | is_hopeless {
                    self.take_duals();
                    self.sum_rows(with_cost, bounds);
                } else {
                    break;
                }
            } else if is_hopeless {
                continue;
            }
            let shifts = may_shift && self.workspace.envelope.holds(bounds);
            let result = self.settle(with_cost, shifts, &residues, bounds, &mut repaired);
            if result > proved {
                proved = result;
                std::mem::swap(proof, &mut repaired);
            }
        }
        self.unproved += u64::from(proved < goal);
        proved
    }

    /// The loose columns of the last proof whose coefficients may well be zero in truth.
    fn residues(&self, bounds: &Bounds) -> Vec<u32> {
        let columns = &self.workspace.sum.columns;
        let largest = columns.iter().fold(0.0_f64, |largest, coefficient| largest.max(coefficient.size));
        let is_residue = |&column: &u32| {
            let Coefficient { value, size } = columns[column as usize];
            let is_endless = bounds.least(Term::new(column as usize, value).view).is_infinite();
            is_endless || value.abs() <= (CANCELLED * size).max(DWARFED * largest)
        };
        self.workspace.loose.iter().copied().filter(is_residue).collect()
    }

    /// Makes the residues safe: with `shifts` by the envelope as far as that goes, and else in rationals.
    fn settle(&mut self, with_cost: bool, shifts: bool, residues: &[u32], bounds: &Bounds, proof: &mut Proof) -> f64 {
        let (mut residues, mut pinned) = (residues.to_vec(), Vec::new());
        for _ in 0..MOST_ROUNDS {
            let is_covered = |column: u32| shifts && self.workspace.envelope.margins[column as usize] != 0.0;
            let count = pinned.len();
            pinned.extend(residues.iter().filter(|&&column| !is_covered(column)));
            pinned.sort_unstable();
            pinned.dedup();
            if pinned.len() == count {
                break;
            }
            if self.cancel_exactly(with_cost, &pinned, bounds).is_none() {
                return f64::NEG_INFINITY;
            }
            self.conclude(with_cost, bounds, proof);
            residues = self.residues(bounds);
        }
        if shifts {
            self.workspace.envelope.shift(&mut self.workspace.sum, &residues);
        }
        self.conclude(with_cost, bounds, proof)
    }

    /// Moves the multipliers, and the point of the tangent plane, until the coefficients of these sorted columns are
    /// zero. Where they cannot all be, the sum gets the exact value that is left.
    fn cancel_exactly(&mut self, with_cost: bool, columns: &[u32], bounds: &Bounds) -> Option<()> {
        for _ in 0..MOST_ROUNDS {
            self.exact_repairs += 1;
            let workspace = &mut self.workspace;
            let cost = |column: u32| if with_cost { self.costs[column as usize] } else { 0.0 };
            let mut equations = Equations::new(columns.iter().map(|&column| cost(column)))?;
            let equation = |column: u32| columns.binary_search(&column).ok();
            for &(place, multiplier) in &workspace.multipliers {
                let row = &self.lines[place as usize].row;
                let terms = row.terms.iter().filter_map(|&(column, weight)| Some((equation(column)?, -weight)));
                equations.add_unknown(
                    multiplier,
                    if row.is_equation() { multiplier.abs().max(1.0) } else { multiplier.abs() },
                    terms,
                )?;
            }
            let mut slopes: Vec<(u32, usize, f64)> = Vec::new();
            for &(a, b, weight) in self.products.iter().filter(|_| with_cost) {
                slopes.extend(
                    [(a, b), (b, a)].into_iter().filter_map(|(at, column)| Some((at, equation(column)?, weight))),
                );
            }
            slopes.sort_by_key(|slope| slope.0);
            let runs = || slopes.chunk_by(|a, b| a.0 == b.0);
            for run in runs() {
                let at = workspace.point[run[0].0 as usize];
                equations.add_unknown(at, at.abs().max(1.0), run.iter().map(|slope| (slope.1, slope.2)))?;
            }
            let (values, left) = equations.solve(&self.stop)?;
            let (multipliers, points) = values.split_at(workspace.multipliers.len());
            workspace.multipliers.iter_mut().zip(multipliers).for_each(|(entry, &value)| entry.1 = value);
            runs().zip(points).for_each(|(run, &value)| workspace.point[run[0].0 as usize] = value);
            if !self.drop_invalid_multipliers() {
                self.sum_rows(with_cost, bounds);
                for (&column, left) in columns.iter().zip(left.iter().map(Rational::to_double)) {
                    let coefficient = &mut self.workspace.sum.columns[column as usize];
                    // The curvature may have taken it.
                    if coefficient.size != 0.0 {
                        *coefficient = Coefficient::of(left);
                    }
                }
                return Some(());
            }
        }
        None
    }

    /// Solves with costs that draw the far columns away from their near bounds, and keeps the proof that this gives.
    /// Returns whether there is a new envelope. The LP is left as it was.
    fn renew_envelope(&mut self, bounds: &Bounds) -> bool {
        let push = |column: usize| {
            let ((lower, upper), value) = (bounds.root_range(column), self.lp.values()[column]);
            let is_far = lower.abs().max(upper.abs()) > FAR;
            let (distance, sign) =
                if value - lower <= upper - value { (value - lower, 1.0) } else { (upper - value, -1.0) };
            let is_near = distance <= FAR || lower.abs().min(upper.abs()) <= FAR && distance.is_finite();
            if is_far && is_near { sign * MARGIN * self.lp.cost_tolerance(column) } else { 0.0 }
        };
        let mut pushes: Vec<f64> = (0..self.width).map(push).collect();
        if self.solves < self.workspace.envelope.next_attempt || pushes.iter().all(|&push| push == 0.0) {
            return false;
        }
        let wanted = pushes.clone();
        // Costs that all point at near bounds are an envelope as they stand.
        let is_margin = |(column, (&push, &cost)): (usize, (&f64, &f64))| {
            cost / push >= 1.0 && push != 0.0 || bounds.reach(column) <= FAR
        };
        let is_solved = if self.products.is_empty() && pushes.iter().zip(&self.costs).enumerate().all(is_margin) {
            self.workspace.multipliers.clear();
            true
        } else {
            let mut snapshot = Snapshot::default();
            self.lp.checkpoint(&mut snapshot);
            let is_solved = self.solve_pushed(&mut pushes);
            is_solved.then(|| self.take_duals());
            self.lp.set_costs(&self.costs);
            self.lp.rollback(&snapshot);
            is_solved
        };
        let is_safe = is_solved && {
            let mut proof = Proof::default();
            self.sum_rows(true, bounds);
            self.conclude(true, bounds, &mut proof);
            self.settle(true, false, &self.residues(bounds), bounds, &mut proof).is_finite()
        };
        let (envelope, sum) = (&mut self.workspace.envelope, &self.workspace.sum);
        if is_safe {
            let margin = |(coefficient, &push): (&Coefficient, &f64)| {
                let sure = coefficient.value * push.signum() - 3.0 * coefficient.error();
                if push != 0.0 && sure > push.abs() / MARGIN { sure.copysign(push) } else { 0.0 }
            };
            envelope.margins = sum.columns.iter().zip(&wanted).map(margin).collect();
            envelope.sum.clone_from(sum);
        } else {
            envelope.failures += 1;
            envelope.next_attempt = self.solves + (1 << envelope.failures.min(20)) - 2;
        }
        is_safe
    }

    /// Columns along which the cost stays level for ever can have no margin, and lose their pushes.
    fn solve_pushed(&mut self, pushes: &mut [f64]) -> bool {
        let (mut costs, limit) = (self.costs.clone(), self.lp.pivots() + 1000 + 10 * self.lp.rows() as u64);
        loop {
            costs.iter_mut().zip(&self.costs).zip(&*pushes).for_each(|((cost, own), push)| *cost = own - push);
            self.lp.set_costs(&costs);
            match self.lp.solve(f64::INFINITY, limit.saturating_sub(self.lp.pivots())) {
                Outcome::Optimal => return true,
                Outcome::Unbounded => {}
                _ => return false,
            }
            let gains: Vec<f64> = pushes.iter().zip(self.lp.primal_ray()).map(|(push, step)| push * step).collect();
            let largest = gains.iter().copied().fold(0.0, f64::max);
            if largest == 0.0 {
                return false;
            }
            pushes.iter_mut().zip(gains).filter(|pair| pair.1 > DWARFED * largest).for_each(|pair| *pair.0 = 0.0);
        }
    }
}
