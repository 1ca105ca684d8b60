//! The clause learner, the propagator and the relaxation of one problem, and the steps that keep them in line.

use std::sync::Arc;

use super::branching::History;
use super::judge::{Judge, Lineage};

use crate::linalg::{Engine as _, Outcome};
use crate::model::{Linear, Lit, Problem, Random, Stats, Strategy, common_step};
use crate::sat::Sat;
use crate::theory::{Bound, Consequences, Effect, Formulation, Kind, Origin, Proof, Propagator, Relaxation, View};

/// Learned clauses up to this length are offered to the relaxation.
const LONGEST_LEARNED_ROW: usize = 4;

/// Those up to this length go to the other threads.
const LONGEST_SHARED: usize = 8;
/// Proofs that stay for propagation when idle ones are dropped.
const KEPT_PROOFS: usize = 100;
/// Solves for which a pooled cut may go unused.
const POOL_PATIENCE: u32 = 200;
/// Solves for which an added row may be slack in the relaxation.
const SLACK_PATIENCE: u32 = 10;
/// Rays of one relaxation that tangents may cut off.
const MOST_RAYS: usize = 1000;

/// What the relaxation says of the current node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Relaxed {
    /// A conflict is pending.
    Conflict,
    /// `point` is optimal, and no solution here costs less than this.
    Bounded(f64),
    /// `point` is feasible, and the relaxation has no optimum.
    Unbounded,
    /// Out of time, or defeated by rounding.
    Failed,
}

#[derive(Clone)]
pub(super) struct Engine {
    pub problem: Arc<Problem>,
    pub lineage: Lineage,
    pub consequences: Arc<Consequences>,
    pub sat: Sat,
    pub theory: Propagator,
    pub relaxation: Relaxation,
    pub history: History,
    pub random: Random,
    pub strategy: Strategy,
    /// Decided before anything else. With an `epoch`, that comes first.
    pub assumptions: Vec<Lit>,
    /// In an engine that outlives a solve, the guard of all that holds for this solve only.
    pub epoch: Option<Lit>,
    /// The inequalities that the epoch guards.
    pub temporary: Vec<u32>,
    /// Solutions must cost at most this.
    pub cutoff: f64,
    /// The least bound of the nodes that had to be given up.
    pub lost: f64,
    /// The last optimum of the relaxation.
    pub point: Vec<f64>,
    /// The best solution, as far as this problem can express it.
    pub incumbent: Option<Vec<f64>>,
    pub proof: Proof,
    pub nogoods: u64,
    /// Leaves in a row that gave new rows, but no better solution.
    pub refinements: u32,
    /// Booleans below this mean the same in other threads, which get the short clauses over them.
    pub shared_booleans: usize,
    pub exports: Vec<Vec<Lit>>,
    /// The costs of all solutions are the offset plus a multiple of this.
    step: Option<f64>,
    pub seen_cost: f64,
    seen_rows: usize,
    next_pruning: u64,
    /// Visited terms that take about as long as a pivot.
    pivot_price: u64,
    accounted: [u64; 6],
    conflict: Vec<Lit>,
}

impl Engine {
    pub fn new(
        problem: Problem,
        lineage: Lineage,
        (sat, theory): (Sat, Propagator),
        consequences: Consequences,
        judge: &Judge,
    ) -> Engine {
        let strategy = judge.options.strategy;
        let formulation =
            Formulation::new(&problem, sat.trail(), theory.bounds(), &consequences, strategy, &judge.stop);
        let relaxation = Relaxation::new(&problem, formulation, theory.bounds(), judge.options.lp_engine, &judge.stop);
        let pivot_price = 300 + 3 * relaxation.lp.rows() as u64;
        let costly = problem.columns.iter().filter(|column| column.cost != 0.0);
        let is_whole = problem.products.is_empty() && costly.clone().all(|column| column.integer);
        Engine {
            step: common_step(costly.map(|column| column.cost)).filter(|_| is_whole),
            history: History::new(&problem, relaxation.width),
            problem: Arc::new(problem),
            lineage,
            consequences: Arc::new(consequences),
            sat,
            theory,
            relaxation,
            random: Random::new(judge.options.seed),
            strategy,
            assumptions: Vec::new(),
            epoch: None,
            temporary: Vec::new(),
            cutoff: f64::INFINITY,
            lost: f64::INFINITY,
            point: Vec::new(),
            incumbent: None,
            proof: Proof::default(),
            nogoods: 0,
            refinements: 0,
            seen_cost: f64::INFINITY,
            seen_rows: 0,
            next_pruning: 0,
            pivot_price,
            shared_booleans: 0,
            exports: Vec::new(),
            accounted: [0; 6],
            conflict: Vec::new(),
        }
    }

    /// Forgets the solutions and the cutoff of the last solve.
    pub fn begin_epoch(&mut self, judge: &Judge) {
        self.backtrack(0);
        if let Some(old) = self.epoch {
            self.sat.add_clause(&[!old]);
        }
        self.theory.remove(&std::mem::take(&mut self.temporary));
        let epoch = self.sat.add_boolean();
        (self.epoch, self.assumptions, self.incumbent) = (Some(epoch), vec![epoch], None);
        (self.cutoff, self.lost, self.seen_cost) = (f64::INFINITY, f64::INFINITY, f64::INFINITY);
        self.relaxation.set_stop(&judge.stop);
    }

    /// Imposes a bound for the rest of this solve.
    pub fn impose(&mut self, bound: Bound) {
        self.backtrack(0);
        let index = self.theory.add_bound(bound, self.epoch);
        self.temporary.push(index);
    }

    /// The least cost of a solution, given a lower bound on it.
    pub fn round_up(&self, bound: f64) -> f64 {
        match self.step.filter(|_| bound.is_finite()) {
            Some(step) => {
                let steps = (bound - self.problem.offset) / step;
                bound.max(self.problem.offset + step * (steps - 1e-6 - 1e-12 * steps.abs()).ceil())
            }
            None => bound,
        }
    }

    /// Takes in new lazy rows and a better solution's cutoff. Returns whether there were any, which backtracks.
    pub fn catch_up(&mut self, judge: &Judge) -> bool {
        let (cost, lazy_rows) = judge.progress_mark();
        let (is_better, has_grown) = (cost < self.seen_cost, lazy_rows > self.seen_rows);
        if has_grown {
            self.backtrack(0);
            for row in judge.lazy_rows(std::mem::replace(&mut self.seen_rows, lazy_rows)..lazy_rows, &self.lineage) {
                self.theory.add_row(&row);
                self.history.watch(&row, self.problem.rows.len());
                self.relaxation.add(row.clone(), Origin::Core);
                Arc::make_mut(&mut self.problem).rows.push(row);
            }
        }
        if is_better {
            self.adopt_incumbent(judge, cost);
        }
        is_better || has_grown
    }

    fn adopt_incumbent(&mut self, judge: &Judge, cost: f64) {
        self.seen_cost = cost;
        self.incumbent = judge.best_values().map(|values| self.lineage.project(&values));
        self.cutoff = cost - 0.9 * judge.allowance(cost);
        if let Some(step) = self.step {
            let steps = (self.cutoff - self.problem.offset) / step;
            let last = self.problem.offset + step * (steps + 1e-12 * steps.abs()).floor();
            self.cutoff = self.cutoff.min(last + 1e-3 * step + 1e-11 * last.abs());
        }
        self.impose(Bound { view: View::new(self.theory.cost_column(), false), value: -self.cutoff });
    }

    pub fn level(&self) -> usize {
        self.sat.trail().level()
    }

    pub fn backtrack(&mut self, level: usize) {
        self.sat.backtrack(level, &mut self.theory);
    }

    pub fn propagate(&mut self) -> bool {
        self.sat.propagate(&mut self.theory)
    }

    pub fn literal_for(&mut self, bound: Bound) -> Lit {
        self.theory.literal_for(bound, &mut self.sat)
    }

    /// Whether a Boolean of the clause learner is a column of the relaxation.
    pub fn is_relaxed_boolean(&self, boolean: usize) -> bool {
        boolean < self.relaxation.width && self.theory.bounds().kind(boolean) == Kind::Boolean
    }

    /// Learns from the pending conflict and backjumps. Returns false if nothing is left to search.
    pub fn learn(&mut self) -> bool {
        if self.sat.is_unsat() || !self.sat.learn(&mut self.theory) {
            return false;
        }
        let clause = self.sat.last_learned();
        if (2..=LONGEST_LEARNED_ROW).contains(&clause.len())
            && self.strategy != Strategy::NoSatToLp
            && clause.iter().all(|lit| self.is_relaxed_boolean(lit.boolean()))
        {
            self.relaxation.offer(Linear::from_clause(clause), Origin::Learned);
        }
        let clause = self.sat.last_learned();
        if clause.len() <= LONGEST_SHARED && clause.iter().all(|lit| lit.boolean() < self.shared_booleans) {
            self.exports.push(clause.to_vec());
        }
        self.sat.reduce_if_due();
        true
    }

    /// Makes the decisions so far a pending conflict.
    pub fn reject_decisions(&mut self) {
        let trail = self.sat.trail();
        let decisions: Vec<Lit> = (1..=trail.level()).map(|level| trail.decision(level)).collect();
        self.sat.raise_conflict(&decisions);
    }

    /// Decides the literals that are not true yet, after undoing all other decisions. False if they cannot hold.
    pub fn enter(&mut self, path: &[Lit]) -> bool {
        let trail = self.sat.trail();
        let mut rest = path.iter();
        let shared = (1..=trail.level()).take_while(|&level| rest.any(|&lit| lit == trail.decision(level))).count();
        self.backtrack(shared);
        let mut consistent = self.propagate();
        for &lit in path {
            if !consistent {
                break;
            }
            match self.sat.trail().value(lit) {
                Some(true) => {}
                Some(false) => return false,
                None => {
                    self.sat.decide(lit);
                    consistent = self.propagate();
                }
            }
        }
        if !consistent {
            self.learn();
        }
        consistent
    }

    /// Hands the conclusions of `self.proof` to the clause learner.
    fn apply_proof(&mut self, refutes: bool) -> Effect {
        if matches!(self.strategy, Strategy::NoLpToSat | Strategy::Baseline) {
            refutes.then(|| self.reject_decisions());
            return if refutes { Effect::Conflict } else { Effect::Nothing };
        }
        self.conflict.clear();
        let effect = self.theory.apply(&mut self.proof, &mut self.sat, &mut self.conflict);
        if effect == Effect::Conflict {
            self.sat.raise_conflict(&self.conflict);
            self.nogoods += 1;
            if self.proof.terms.len() <= 30 + self.relaxation.width / 7 {
                self.theory.keep(&self.proof);
            }
        }
        effect
    }

    /// Solves the relaxation as it stands, once. `None` means that a conflict is pending.
    pub fn solve_relaxation(&mut self, pivots: u64) -> Option<Outcome> {
        self.relaxation.follow(self.theory.bounds(), self.sat.trail());
        let mut cutoff = self.cutoff + 1e-10 * self.cutoff.abs();
        for retry in [false, true] {
            let outcome = self.relaxation.solve(cutoff, pivots);
            let refutes = match outcome {
                Outcome::Infeasible => self.relaxation.prove_infeasible(self.theory.bounds(), &mut self.proof),
                Outcome::PastCutoff => self.prove_bound() > self.cutoff,
                Outcome::Optimal if self.relaxation.objective() > self.cutoff => {
                    let refutes = self.prove_bound() > self.cutoff;
                    return (!refutes || self.apply_proof(true) != Effect::Conflict).then_some(outcome);
                }
                Outcome::Unstable => false,
                _ => return Some(outcome),
            };
            if refutes && self.apply_proof(true) == Effect::Conflict {
                return None;
            }
            log::trace!("the relaxation ended as {outcome:?} without a proof");
            if !retry && outcome != Outcome::PastCutoff {
                self.relaxation.lp.refactor();
            }
            cutoff = f64::INFINITY;
        }
        Some(Outcome::Unstable)
    }

    pub fn prove_bound(&mut self) -> f64 {
        self.relaxation.prove_bound(self.theory.bounds(), &mut self.proof)
    }

    /// Propagates, solves the relaxation with the rows of the pool that matter, and fixes what its duals allow.
    pub fn relax(&mut self, pool_rounds: usize) -> Relaxed {
        let mut rounds = 0;
        loop {
            if !self.propagate() {
                return Relaxed::Conflict;
            }
            match self.solve_relaxation(u64::MAX) {
                None => return Relaxed::Conflict,
                Some(Outcome::Optimal) => {}
                Some(Outcome::Unbounded) if rounds < MOST_RAYS && self.relaxation.block_ray() => {
                    rounds += 1;
                    continue;
                }
                Some(Outcome::Unbounded) => {
                    self.note_point();
                    return Relaxed::Unbounded;
                }
                Some(_) => return Relaxed::Failed,
            }
            rounds += 1;
            if rounds <= pool_rounds {
                let (least, most) = if self.level() == 0 { (1e-4, 500) } else { (0.02, 20) };
                if self.relaxation.add_tangents(1e-4) | (self.relaxation.add_violated(least, most) > 0) {
                    continue;
                }
            }
            self.note_point();
            let bound = self.prove_bound();
            if self.cutoff == f64::INFINITY || bound == f64::NEG_INFINITY {
                return Relaxed::Bounded(bound);
            }
            match self.apply_proof(bound > self.cutoff) {
                Effect::Nothing => return Relaxed::Bounded(bound),
                Effect::Conflict => return Relaxed::Conflict,
                Effect::Tightened if !self.propagate() => return Relaxed::Conflict,
                Effect::Tightened if self.point_survives() => return Relaxed::Bounded(bound),
                Effect::Tightened => {}
            }
        }
    }

    /// After [`Engine::relax`]: lets the rows that have long been slack leave.
    pub fn tidy_relaxation(&mut self, relaxed: Relaxed) {
        if let Relaxed::Bounded(_) = relaxed {
            self.relaxation.age();
            self.relaxation.retire(SLACK_PATIENCE, 5 + self.relaxation.lp.rows() / 20);
        }
    }

    /// Drops kept proofs and pooled rows once they are many, which backtracks to level 0.
    pub fn forget_proofs(&mut self) {
        if self.theory.kept() > 2 * KEPT_PROOFS {
            self.backtrack(0);
            self.theory.forget(KEPT_PROOFS);
        }
        if self.relaxation.solves > self.next_pruning {
            self.next_pruning = self.relaxation.solves + u64::from(POOL_PATIENCE);
            self.relaxation.prune_pool(POOL_PATIENCE);
        }
    }

    pub fn note_point(&mut self) {
        self.point.clear();
        self.point.extend_from_slice(self.relaxation.point());
    }

    /// Whether the last optimum still fits the current bounds, and so is still optimal if they only tightened.
    pub fn point_survives(&self) -> bool {
        !self.point.is_empty() && self.relaxation.admits(&self.point, self.theory.bounds(), self.sat.trail())
    }

    /// Counted work, in units of about one pivot.
    pub fn work(&self) -> u64 {
        let logic = self.theory.work + 3 * self.sat.ticks() + 20 * self.sat.decisions() + 300 * self.sat.conflicts();
        self.relaxation.pivots() + 3 * self.relaxation.solves + logic / self.pivot_price
    }

    fn counts(&self) -> [u64; 6] {
        let Relaxation { solves, logic_rows, .. } = self.relaxation;
        [self.sat.decisions(), self.sat.conflicts(), solves, self.relaxation.pivots(), self.nogoods, logic_rows]
    }

    /// Tells the judge of the work since the last call, and of a bound on the whole problem.
    pub fn account(&mut self, judge: &Judge, bound: f64) {
        let (now, old) = (self.counts(), &self.accounted);
        let stats = |[decisions, conflicts, lp_solves, lp_iterations, nogoods_from_lp, nogoods_to_lp]: [u64; 6]| {
            Stats { decisions, conflicts, lp_solves, lp_iterations, nogoods_from_lp, nogoods_to_lp, ..Stats::default() }
        };
        judge.account(&stats(std::array::from_fn(|k| now[k] - old[k])), bound);
        self.accounted = now;
    }
}
