//! All that happens before the first branch: presolve and probing in turns, then rounds of cuts.

use super::engine::{Engine, Relaxed};
use super::judge::{Judge, Lineage};
use super::tune;
use crate::linalg::Engine as _;
use crate::model::{Lit, Problem, Strategy};
use crate::presolve::{arrange, presolve};
use crate::theory::{Bound, Bounds, Consequences, Formulation, Propagator, Separator, View, probe};

const MOST_PROBING_ROUNDS: usize = 3;

/// Writes the root bounds into the problem. Returns the number of integers that this fixes.
pub(super) fn take_bounds(problem: &mut Problem, bounds: &Bounds) -> usize {
    let mut fixed = 0;
    for (index, column) in problem.columns.iter_mut().enumerate() {
        let (lower, upper) = bounds.root_range(index);
        fixed += usize::from(column.integer && lower == upper && !column.is_fixed());
        // A huge bound in place of none would only cost precision.
        column.lower = if lower.abs() <= 1e6 { lower } else { column.lower };
        column.upper = if upper.abs() <= 1e6 { upper } else { column.upper };
    }
    fixed
}

/// An engine for what is left of `problem` after presolve, or `None` if it has no solution within `cutoff`.
pub(super) fn prepare(mut problem: Problem, mut lineage: Lineage, judge: &Judge, cutoff: f64) -> Option<Engine> {
    let is_baseline = judge.options.strategy == Strategy::Baseline;
    let is_plain = is_baseline || judge.is_second_try();
    for round in 1.. {
        let postsolve;
        (problem, postsolve) =
            if is_plain { arrange(problem, &judge.stop) } else { presolve(problem, &judge.stop) }.ok()?;
        lineage = lineage.then(postsolve);
        let (mut sat, mut theory) = Propagator::load(&problem, judge.options.seed, !is_baseline);
        theory.tighten_root(Bound { view: View::new(theory.cost_column(), false), value: -cutoff });
        let mut consequences = Consequences::default();
        if !is_baseline && !problem.is_continuous() {
            let effort = tune("probe", 200_000.0) as u64 + 100 * problem.size() as u64;
            consequences =
                probe(&problem, Formulation::width_of(&problem), (&mut sat, &mut theory), effort, &judge.stop)?;
            let mut tightened = problem.clone();
            let removable = take_bounds(&mut tightened, theory.bounds()) + consequences.equal.len();
            let integers = problem.columns.iter().filter(|column| column.integer).count();
            if round < MOST_PROBING_ROUNDS && removable * 20 > integers && !judge.is_over() {
                problem = tightened;
                problem
                    .clauses
                    .extend(consequences.equal.iter().flat_map(|&(a, b): &(Lit, Lit)| [vec![a, !b], vec![!a, b]]));
                continue;
            }
        }
        let engine = Engine::new(problem, lineage, (sat, theory), consequences, judge);
        log::debug!(
            "presolved to {} columns, {} rows and {} clauses; the relaxation has {} columns and {} rows",
            engine.problem.columns.len(),
            engine.problem.rows.len(),
            engine.problem.clauses.len(),
            engine.relaxation.lp.columns(),
            engine.relaxation.lp.rows()
        );
        return Some(engine);
    }
    None
}

impl Engine {
    /// Adds cuts at the root while they raise the bound. Returns that bound, which is infinite if the root closed.
    pub fn cut_root(&mut self, judge: &Judge, most_rounds: usize) -> f64 {
        let (mut first, mut last, mut stalls) = (f64::NAN, f64::NEG_INFINITY, 0);
        let assumptions = self.assumptions.clone();
        for round in 0..=most_rounds {
            if !self.enter(&assumptions) {
                return f64::INFINITY;
            }
            let bound = match self.relax(50) {
                Relaxed::Bounded(bound) => bound,
                Relaxed::Conflict => {
                    self.learn();
                    return f64::INFINITY;
                }
                Relaxed::Unbounded | Relaxed::Failed => break,
            };
            first = if round == 0 { bound } else { first };
            let gained = bound - last > (tune("stall", 0.01) * (bound - first)).max(1e-6 * bound.abs().max(1.0));
            stalls = if gained { 0 } else { stalls + 1 };
            last = last.max(bound);
            log::trace!("round {round}: bound {bound}, {} rows", self.relaxation.lp.rows());
            if round == most_rounds
                || stalls >= tune("stalls", 3.0) as u32
                || self.candidates().is_empty()
                || judge.is_over()
            {
                break;
            }
            self.relaxation.age();
            if self.relaxation.retire(2, 1) && self.solve_relaxation(u64::MAX).is_none() {
                self.learn();
                return f64::INFINITY;
            }
            let separator = Separator {
                bounds: self.theory.bounds(),
                consequences: &self.consequences,
                logic: self.strategy != Strategy::NoSatToLp,
                rounding: tune("mir", 1.0) > 0.0,
                stop: &judge.stop,
            };
            if separator.round(&mut self.relaxation, tune("cuts", 100.0) as usize) == 0 {
                break;
            }
        }
        if last.is_finite() {
            self.relaxation.age();
            self.relaxation.retire(1, 1);
            self.relaxation.prune_pool(tune("pool", 3.0) as u32);
        }
        last
    }
}
