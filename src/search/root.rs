//! All that happens before the first branch: presolve and probing in turns, then rounds of cuts.

use super::engine::{Engine, Relaxed};
use super::judge::{Judge, Lineage};

use crate::linalg::{Engine as _, Outcome};
use crate::model::{Column, FAR, Lit, Problem, Strategy, discard};
use crate::presolve::{Ended, arrange, presolve, simplify_logic};
use crate::theory::{Bound, Bounds, Consequences, Formulation, Propagator, Separator, View, probe};

const MOST_PROBING_ROUNDS: usize = 3;
/// Visited terms that probing gets on the smallest problem.
const LEAST_PROBING: u64 = 200_000;
const LOGIC_ROUNDS: u32 = 3;
const ROUNDING_ROUNDS: u32 = 30;
const CUTS_A_ROUND: usize = 100;
/// Rounds in a row that may barely move the bound.
const MOST_STALLS: u32 = 3;
/// The share of the gap that rounding cuts must close to stay.
const PAYING_SHARE: f64 = 0.1;

/// Writes the root bounds into the columns. Returns the number of integers that this fixes.
pub(super) fn take_bounds(columns: &mut [Column], bounds: &Bounds) -> usize {
    let mut fixed = 0;
    for (index, column) in columns.iter_mut().enumerate() {
        let (lower, upper) = bounds.root_range(index);
        fixed += usize::from(column.integer && lower == upper && !column.is_fixed());
        // A huge bound in place of none would only cost precision.
        if !column.is_fixed() {
            column.lower = if lower.abs() <= FAR { lower } else { column.lower };
            column.upper = if upper.abs() <= FAR { upper } else { column.upper };
        }
    }
    fixed
}

/// Hands `work` back, or else discards it.
fn unless_stopped<T: Send + 'static>(work: T, size: usize, judge: &Judge) -> Result<T, Ended> {
    if judge.stop.reached() {
        discard(size, work);
        return Err(Ended::Stopped);
    }
    Ok(work)
}

/// An engine for what is left of `problem` after presolve. One without a solution within `cutoff` is infeasible.
pub(super) fn prepare(mut problem: Problem, mut lineage: Lineage, judge: &Judge, cutoff: f64) -> Result<Engine, Ended> {
    let is_baseline = judge.options.strategy == Strategy::Baseline;
    let is_plain = is_baseline || judge.is_second_try();
    if !is_plain
        && lineage.is_empty()
        && let Some(postsolve) = simplify_logic(&mut problem, &judge.stop)?
    {
        lineage = lineage.then(postsolve);
    }
    let mut round = 0;
    loop {
        round += 1;
        let postsolve;
        (problem, postsolve) = if is_plain { arrange(problem, &judge.stop) } else { presolve(problem, &judge.stop) }?;
        lineage = lineage.then(postsolve);
        let size = problem.size();
        (problem, lineage) = unless_stopped((problem, lineage), size, judge)?;
        let (mut sat, mut theory) = Propagator::load(&problem, judge.options.seed, !is_baseline, &judge.stop);
        theory.tighten_root(Bound { view: View::new(theory.cost_column(), false), value: -cutoff });
        (problem, lineage, sat, theory) = unless_stopped((problem, lineage, sat, theory), size, judge)?;
        let mut consequences = Consequences::default();
        if !is_baseline && !problem.is_continuous() {
            let effort = LEAST_PROBING + 100 * problem.size() as u64;
            consequences =
                probe(&problem, Formulation::width_of(&problem), (&mut sat, &mut theory), effort, &judge.stop)
                    .ok_or(Ended::Infeasible)?;
            (problem, lineage, sat, theory) = unless_stopped((problem, lineage, sat, theory), size, judge)?;
            let mut tightened = problem.columns.clone();
            let removable = take_bounds(&mut tightened, theory.bounds()) + consequences.equal.len();
            let integers = problem.columns.iter().filter(|column| column.integer).count();
            if round < MOST_PROBING_ROUNDS && removable * 20 > integers && !judge.is_over() {
                problem.columns = tightened;
                problem
                    .clauses
                    .extend(consequences.equal.iter().flat_map(|&(a, b): &(Lit, Lit)| [vec![a, !b], vec![!a, b]]));
                discard(size, (sat, theory, consequences));
                continue;
            }
        }
        let engine = Engine::new(problem, lineage, (sat, theory), consequences, judge);
        // After a stop, the relaxation may lack rows.
        let engine = unless_stopped(engine, size, judge)?;
        log::debug!(
            "presolved to {} columns, {} rows and {} clauses; the relaxation has {} columns and {} rows",
            engine.problem.columns.len(),
            engine.problem.rows.len(),
            engine.problem.clauses.len(),
            engine.relaxation.lp.columns(),
            engine.relaxation.lp.rows()
        );
        return Ok(engine);
    }
}

/// Which cuts the root gets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cuts {
    /// Cliques and implied bounds, which are cheap and sparse.
    Logic,
    /// Rounding too. Its cuts are dense, so they stay only if they close a good part of the gap.
    All,
}

impl Engine {
    /// Spends up to `pivots` on the root relaxation. Returns false if that was not enough.
    pub fn try_root(&mut self, pivots: u64) -> bool {
        let assumptions = self.assumptions.clone();
        !self.enter(&assumptions) || self.solve_relaxation(pivots) != Some(Outcome::OutOfBudget)
    }

    /// The bound at the root: infinite if the root closed, and `None` if the relaxation gives none.
    fn root_bound(&mut self) -> Option<f64> {
        let assumptions = self.assumptions.clone();
        match self.enter(&assumptions).then(|| self.relax(50)) {
            Some(Relaxed::Bounded(bound)) => Some(bound).filter(|bound| bound.is_finite()),
            Some(Relaxed::Unbounded | Relaxed::Failed) => None,
            Some(Relaxed::Conflict) => {
                self.learn();
                Some(f64::INFINITY)
            }
            None => Some(f64::INFINITY),
        }
    }

    /// Adds cuts at the root while they raise its bound. Returns that bound, unless it is no news.
    pub fn cut_root(&mut self, judge: &Judge, cuts: Cuts) -> Option<f64> {
        let first = self.root_bound()?;
        let gap = (self.cutoff - first).min(first.abs().max(1.0));
        let (mut bound, mut stalls) = (first, 0);
        let rounds = if cuts == Cuts::All { ROUNDING_ROUNDS } else { LOGIC_ROUNDS };
        for round in 0..rounds {
            if bound == f64::INFINITY || judge.is_over() || self.candidates().is_empty() {
                break;
            }
            let separator = Separator {
                bounds: self.theory.bounds(),
                consequences: &self.consequences,
                logic: self.strategy != Strategy::NoSatToLp,
                rounding: cuts == Cuts::All,
                stop: &judge.stop,
            };
            if separator.round(&mut self.relaxation, CUTS_A_ROUND) == 0 {
                break;
            }
            let Some(next) = self.root_bound() else { break };
            let expected = (0.01 * (next - first)).max(if self.cutoff.is_finite() { 0.005 } else { 1e-6 } * gap);
            stalls = if next - bound > expected { 0 } else { stalls + 1 };
            bound = bound.max(next);
            log::trace!("round {round}: bound {bound}, {} rows", self.relaxation.lp.rows());
            if stalls >= MOST_STALLS || bound == f64::INFINITY {
                break;
            }
            self.relaxation.age();
            self.relaxation.retire(2, 1);
        }
        if bound == f64::INFINITY {
            return Some(bound);
        }
        let has_paid =
            cuts == Cuts::Logic || bound - first > if self.cutoff.is_finite() { PAYING_SHARE } else { 1e-6 } * gap;
        let is_plain = self.proof.guards.is_empty() && self.proof.blur == 0.0 && self.proof.limit.is_finite();
        if has_paid && is_plain && self.epoch.is_none() && !self.problem.is_continuous() {
            // With each better cutoff, the root's reduced costs fix more.
            self.theory.add(self.proof.terms[..].into(), self.proof.limit, None);
        }
        self.relaxation.age();
        self.relaxation.retire(1, 1);
        if !has_paid {
            self.relaxation.drop_cuts();
        }
        self.relaxation.prune_pool(3);
        has_paid.then_some(bound)
    }
}
