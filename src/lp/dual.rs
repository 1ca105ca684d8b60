//! The iterations of the dual simplex.

use super::ratio::Breakpoint;
use super::{Lp, State, ZERO_TOLERANCE};
use crate::linalg::{Outcome, Place, Solved, larger, smaller, vectorised};

/// With more variables, sixteen pivots may take longer than a stop can wait.
const SLOW_PIVOTS: usize = 50_000;
/// Pivots without progress after which the costs are perturbed.
const STALL: u32 = 40;
/// The size of a perturbation, relative to the cost.
const PERTURBATION: f64 = 5e-7;
pub(super) const LEAST_WEIGHT: f64 = 1e-6;
/// How often one run may meet a pivot that it cannot trust.
const MAX_TROUBLES: u32 = 200;

/// The basic variable that is to leave.
#[derive(Clone, Copy)]
struct Leaving {
    position: usize,
    /// 1 if it is above its upper bound, -1 if below its lower.
    sign: f64,
    /// By how much, beyond the tolerance.
    excess: f64,
}

enum Step {
    Progress,
    Degenerate,
    Infeasible,
    /// Nothing changed, because the numbers contradict each other.
    Trouble,
}

impl Lp {
    /// Pivots until the point is feasible for the costs in use. `cutoff` is scaled.
    pub(super) fn run_dual(&mut self, cutoff: f64) -> Outcome {
        vectorised(
            #[inline(always)]
            || self.dual_iterations(cutoff),
        )
    }

    #[inline(always)]
    fn dual_iterations(&mut self, cutoff: f64) -> Outcome {
        let (mut stalled, mut troubles) = (0, 0);
        let (mut next_cutoff_test, mut cutoff_pause) = (0, 8);
        loop {
            let Some(position) = self.state.pricing.choose() else { return Outcome::Optimal };
            if self.state.objective > cutoff && self.pivots >= next_cutoff_test && !self.has_artificial_bounds() {
                if self.confirm_cutoff(cutoff) {
                    return Outcome::PastCutoff;
                }
                cutoff_pause *= 2;
                next_cutoff_test = self.pivots + cutoff_pause;
                continue;
            }
            if self.is_out_of_budget() {
                return Outcome::OutOfBudget;
            }
            let Some(leaving) = self.examine(position) else { continue };
            match self.dual_step(leaving) {
                Step::Progress => stalled = 0,
                Step::Degenerate => stalled += 1,
                Step::Infeasible => return Outcome::Infeasible,
                Step::Trouble if troubles == MAX_TROUBLES => return Outcome::Unstable,
                Step::Trouble => {
                    troubles += 1;
                    self.recover(position);
                }
            }
            if self.state.lu.is_worn() {
                self.rebuild();
            }
            if stalled == STALL {
                stalled = 0;
                self.perturb_costs();
            }
        }
    }

    #[inline(always)]
    pub(super) fn is_out_of_budget(&self) -> bool {
        self.pivots >= self.pivot_limit
            || self.pivots % 16 == 15 && self.stop.reached_after_pivots(16)
            || self.tolerances.len() > SLOW_PIVOTS && self.stop.reached()
    }

    /// Computes the position's row of the inverse. Declines it if its weight flattered it.
    #[inline(always)]
    fn examine(&mut self, position: usize) -> Option<Leaving> {
        let state = &mut self.state;
        state.lu.inverse_row(&mut self.work, position, &mut self.inverse_row);
        let weight = larger(self.inverse_row.iter().map(|entry| entry.1 * entry.1).sum(), LEAST_WEIGHT);
        let basic = state.pricing.basics[position];
        state.pricing.change(position, |basic| basic.weight = weight);
        let (sign, excess) = if basic.value > basic.upper {
            (1.0, basic.value - basic.upper)
        } else {
            (-1.0, basic.lower - basic.value)
        };
        (basic.weight >= 0.25 * weight).then_some(Leaving { position, sign, excess })
    }

    #[inline(always)]
    fn dual_step(&mut self, leaving: Leaving) -> Step {
        let state = &self.state;
        self.pivot_row.compute(&self.matrix, &self.inverse_row, |variable| state.places[variable] != Place::Basic);
        let row = &self.pivot_row.entries;
        let entering = match self.ratio_test.choose(state, row, leaving.sign, leaving.excess, ZERO_TOLERANCE) {
            Some(entering) => entering,
            None => match self.last_resort(leaving) {
                Ok(entering) => entering,
                Err(step) => return step,
            },
        };
        if entering.entry.abs() < 1e-6 && self.state.lu.updates() > 0 {
            return Step::Trouble;
        }
        if self.ratio_test.passed.is_empty() {
            let mut column = std::mem::take(&mut self.double);
            let step = self.pivot(leaving, entering, &mut column);
            self.double = column;
            step
        } else {
            let mut column = std::mem::take(&mut self.quadruple);
            let step = self.pivot(leaving, entering, &mut column);
            self.quadruple = column;
            step
        }
    }

    /// No sound pivot repairs the leaving variable: proves infeasibility, or else finds a tiny pivot.
    fn last_resort(&mut self, leaving: Leaving) -> Result<Breakpoint, Step> {
        self.farkas.clear();
        self.farkas.extend(self.inverse_row.iter().map(|&(row, value)| (row, leaving.sign * value)));
        if self.farkas_holds(1e-11) {
            return Err(Step::Infeasible);
        }
        if self.state.lu.updates() > 0 || self.state.drift > 0.0 || self.has_artificial_bounds() {
            return Err(Step::Trouble);
        }
        let state = &self.state;
        self.pivot_row.compute(&self.matrix, &self.inverse_row, |variable| state.places[variable] != Place::Basic);
        let norm = state.pricing.basics[leaving.position].weight.sqrt();
        let least = smaller(1e-12 * larger(norm, 10.0), ZERO_TOLERANCE);
        let tiny = self.ratio_test.choose(state, &self.pivot_row.entries, leaving.sign, leaving.excess, least);
        tiny.ok_or_else(
            || if self.farkas_holds(larger(least, 1e-13 * norm)) { Step::Infeasible } else { Step::Trouble },
        )
    }

    fn farkas_holds(&mut self, noise: f64) -> bool {
        self.pivot_row.refutes(&self.matrix, &self.farkas, (&self.state.lower, &self.state.upper), noise)
    }

    /// Lane 0 solves for the entering column, lane 1 for the update of the weights, and lane 2 for the flips.
    #[inline(always)]
    fn pivot<const N: usize>(&mut self, leaving: Leaving, entering: Breakpoint, column: &mut Vec<Solved<N>>) -> Step {
        let (state, columns, variable) = (&mut self.state, &self.matrix.columns, entering.variable as usize);
        state.lu.load::<N>(&mut self.work, 0, columns.get(variable), 1.0);
        state.lu.load::<N>(&mut self.work, 1, &self.inverse_row, 1.0);
        if N > 2 {
            for flip in &self.ratio_test.passed {
                let flip = flip.variable as usize;
                state.lu.load::<N>(&mut self.work, 2, columns.get(flip), state.opposite(flip).1 - state.values[flip]);
            }
        }
        state.lu.forward(&mut self.work, true, column);
        let lanes =
            column.iter().find(|solved| solved.0 as usize == leaving.position).map_or([0.0; N], |solved| solved.1);
        let pivot = lanes[0];
        let allowed_error = if state.lu.updates() == 0 { 1e-3 } else { 1e-8 };
        let agrees = (pivot - entering.entry).abs() <= allowed_error * pivot.abs();
        if !agrees {
            return Step::Trouble;
        }

        let before = state.objective;
        for flip in &self.ratio_test.passed {
            let flip = flip.variable as usize;
            let (place, value) = state.opposite(flip);
            state.objective += state.reduced_costs[flip] * (value - state.values[flip]);
            (state.places[flip], state.values[flip]) = (place, value);
        }
        let old = state.basic[leaving.position] as usize;
        let (place, bound) =
            if leaving.sign > 0.0 { (Place::Upper, state.upper[old]) } else { (Place::Lower, state.lower[old]) };
        let place = if state.lower[old] == state.upper[old] { Place::Fixed } else { place };
        let flipped = |lanes: &[f64; N]| lanes.get(2).copied().unwrap_or(0.0);
        let basic = state.pricing.basics[leaving.position];
        let step = (basic.value - flipped(&lanes) - bound) / pivot;
        let (new_weight, cross) = (basic.weight / (pivot * pivot), -2.0 / pivot);
        let mut largest = 0.0;
        for Solved(position, lanes) in column.iter() {
            let change = if N > 2 { step * lanes[0] + flipped(lanes) } else { step * lanes[0] };
            largest = larger(largest, change.abs());
            state.pricing.change(*position as usize, |basic| {
                basic.value -= change;
                basic.weight =
                    larger(basic.weight + lanes[0] * (new_weight * lanes[0] + cross * lanes[1]), LEAST_WEIGHT);
            });
        }
        state.pricing.basics[leaving.position].weight = larger(new_weight, LEAST_WEIGHT);
        state.drift += largest;

        // Harris's test may pick a reduced cost of the wrong sign, and the step must not go backwards.
        let room = state.reduced_costs[variable] * (leaving.sign * pivot).signum();
        if room < -1e-12 {
            self.shift_cost(variable, 0.0);
        } else if room < 1e-14 {
            state.reduced_costs[variable] = 0.0;
        }
        self.exchange(leaving.position, variable, pivot, step, (place, bound));
        if room > 1e-12 && self.state.objective > before { Step::Progress } else { Step::Degenerate }
    }

    /// Removes one possible cause of trouble at `position`: made-up bounds, old factors, or the row itself.
    fn recover(&mut self, position: usize) {
        if self.state.lu.updates() > 0 || self.state.drift > 0.0 {
            self.rebuild();
            self.refine_values();
        } else if self.has_artificial_bounds() {
            self.release_artificial_bounds();
        } else {
            self.state.pricing.change(position, |basic| basic.weight *= 1e12);
        }
    }

    /// Factorises afresh and recomputes all that was updated, keeping the basis dual feasible.
    pub(super) fn rebuild(&mut self) {
        self.factorize();
        let was_singular = self.state.stale.duals;
        self.compute_reduced_costs();
        self.refine_values();
        if was_singular {
            self.settle_all();
            self.dual_infeasible.clear();
        }
        self.shift_attractive_costs();
    }

    /// Whether the objective, which is above `cutoff`, stays there for the true costs.
    fn confirm_cutoff(&mut self, cutoff: f64) -> bool {
        if self.state.costs_are_shifted {
            self.restore_costs();
            self.settle_all();
            self.shift_infeasible_costs();
        }
        if self.has_drifted() {
            self.refine_values();
        }
        !self.state.costs_are_shifted && self.state.objective > cutoff
    }

    /// Breaks ties between reduced costs by pushing each away from zero by a small random amount.
    pub(super) fn perturb_costs(&mut self) {
        for variable in 0..self.state.places.len() {
            let sign = match self.state.places[variable] {
                Place::Lower => 1.0,
                Place::Upper => -1.0,
                _ => continue,
            };
            let size = PERTURBATION * (1.0 + self.state.true_costs[variable].abs()) * (1.0 + self.random.unit());
            self.shift_cost(variable, self.state.reduced_costs[variable] + sign * size);
        }
    }
}

impl State {
    /// The other bound of a variable that stands at one.
    #[inline(always)]
    pub(super) fn opposite(&self, variable: usize) -> (Place, f64) {
        match self.places[variable] {
            Place::Lower => (Place::Upper, self.upper[variable]),
            _ => (Place::Lower, self.lower[variable]),
        }
    }
}
