//! The search of a SAT solver: decisions by conflict activity, and restarts. It keeps no tree, so it is at its best
//! where the relaxation bounds little, and it consults the relaxation only as often as that pays.

use super::engine::{Engine, Relaxed};
use super::judge::Judge;
use super::leaf::Finish;
use crate::model::Lit;
use crate::theory::{Bound, View};

/// The record of this kind of search.
#[derive(Clone, Debug, Default)]
pub(super) struct Restarts {
    /// All its work, and the part that went into the relaxation.
    pub spent: u64,
    relaxing: u64,
    /// Conflicts in all, and those that only the relaxation saw.
    conflicts: u64,
    refutations: u64,
    /// Set when a full assignment defeated it; the tree can give such a node up, and this search cannot.
    pub is_stuck: bool,
}

enum Turn {
    Continue,
    Stuck,
}

impl Restarts {
    /// Searches until the engine's work reaches `until`. Returns whether nothing better than the cutoff is left.
    pub fn run(&mut self, engine: &mut Engine, judge: &Judge, until: u64, may_relax: bool) -> bool {
        let assumptions = engine.assumptions.clone();
        let (mut floor, mut counted) = (usize::MAX, engine.work());
        for step in 0_u64.. {
            let work = engine.work();
            (self.spent, counted) = (self.spent + work - counted, work);
            if work >= until || self.is_stuck || step % 16 == 0 && judge.is_over() {
                break;
            }
            if engine.catch_up(judge) {
                engine.follow_incumbent();
                floor = usize::MAX;
            }
            if engine.level() < floor {
                if !engine.enter(&assumptions) {
                    return true;
                }
                floor = engine.level();
            }
            if !engine.propagate() {
                self.conflicts += 1;
                if !engine.learn() {
                    return true;
                }
                if engine.sat.restart_due() {
                    engine.restart(floor);
                }
            } else if let Turn::Stuck = self.advance(engine, judge, may_relax) {
                self.is_stuck = true;
            }
        }
        false
    }

    fn relaxation_pays(&self) -> bool {
        let success = (self.refutations + 1) as f64 / (self.conflicts + 2) as f64;
        (self.relaxing as f64) < (0.02 + 4.0 * success).min(1.0) * (self.spent + 1) as f64
    }

    /// At a fixpoint: makes a decision, raises a conflict, or finishes a solution.
    fn advance(&mut self, engine: &mut Engine, judge: &Judge, may_relax: bool) -> Turn {
        let next = engine.sat.next_decision();
        let needs_point = next.is_none() && engine.history.integers().len() < engine.relaxation.width;
        if !(needs_point || may_relax && self.relaxation_pays()) {
            return match next.or_else(|| engine.narrowing()) {
                Some(lit) => engine.decide_if_open(lit),
                None => engine.finish_fixed(judge),
            };
        }
        let mut relaxed = Relaxed::Bounded(f64::NEG_INFINITY);
        if next.is_none() || !engine.point_survives() {
            let before = engine.work();
            relaxed = engine.relax(1);
            self.relaxing += engine.work() - before;
            engine.tidy_relaxation(relaxed);
        }
        match (relaxed, next) {
            (Relaxed::Conflict, _) => self.refutations += 1,
            (_, Some(lit)) => _ = engine.decide_if_open(engine.towards_point(lit)),
            (Relaxed::Failed, None) => return if judge.is_over() { Turn::Continue } else { Turn::Stuck },
            (_, None) => {
                let first = engine.candidates().first().copied();
                let split =
                    match first.map_or_else(|| engine.finish(judge, relaxed == Relaxed::Unbounded), Finish::Split) {
                        Finish::Progress => return Turn::Continue,
                        Finish::Stuck => return Turn::Stuck,
                        Finish::Split(split) => split,
                    };
                let lit = engine.literal_for(split.sides[usize::from(split.sides[1].distance < 0.5)].bound);
                return engine.decide_if_open(lit);
            }
        }
        Turn::Continue
    }
}

impl Engine {
    fn decide_if_open(&mut self, lit: Lit) -> Turn {
        if self.sat.trail().is_open(lit) {
            self.sat.decide(lit);
        }
        Turn::Continue
    }

    fn restart(&mut self, floor: usize) {
        self.backtrack(floor);
        self.forget_proofs();
    }

    /// Makes the best solution the saved phase, so that the search stays near it.
    fn follow_incumbent(&mut self) {
        for (column, &value) in self.incumbent.iter().flatten().enumerate() {
            self.sat.set_phase(Lit::new(column, value > 0.5));
        }
    }

    /// The literal of the same Boolean that the point favours.
    fn towards_point(&self, lit: Lit) -> Lit {
        match self.point.get(lit.boolean()).filter(|_| self.is_relaxed_boolean(lit.boolean())) {
            Some(&value) if (value - 0.5).abs() > 0.4 => Lit::new(lit.boolean(), value > 0.5),
            _ => lit,
        }
    }

    /// With all Booleans assigned, a bound that fixes the first open integer, or moves it towards its best value.
    fn narrowing(&mut self) -> Option<Lit> {
        let bounds = self.theory.bounds();
        let column =
            self.history.integers().iter().map(|&column| column as usize).find(|&column| !bounds.is_fixed(column))?;
        let (lower, upper) = bounds.range(column);
        let cheapest = if self.problem.columns[column].cost < 0.0 { upper } else { lower };
        let value = if cheapest.abs() < 1e9 { cheapest } else { 0.0_f64.max(lower).min(upper) };
        let view = View::new(column, value > lower);
        Some(self.literal_for(Bound { view, value: view.sign() * value }))
    }

    /// Offers the assignment in which all columns are fixed.
    fn finish_fixed(&mut self, judge: &Judge) -> Turn {
        let values: Vec<f64> =
            (0..self.problem.columns.len()).map(|column| self.theory.bounds().range(column).0).collect();
        let before = judge.progress_mark();
        judge.offer(&self.lineage, &values);
        if judge.progress_mark() != before { Turn::Continue } else { Turn::Stuck }
    }
}
