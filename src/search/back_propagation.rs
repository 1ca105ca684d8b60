//! Lets a point of the relaxation settle the Booleans (Ottosson, Thorsteinsson and Hooker, section 4.1).
//!
//! A fractional Boolean need not be branched on if the point already meets the rows of one of its values.

use super::engine::Engine;
use super::judge::Judge;
use crate::model::Lit;

/// How often it has been tried and has found a better solution.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct BackPropagation {
    tries: u64,
    wins: u64,
}

impl BackPropagation {
    /// After [`Engine::candidates`], at the node numbered `nodes`. Returns whether the trail or the relaxation moved.
    pub fn attempt(&mut self, engine: &mut Engine, judge: &Judge, nodes: u64) -> bool {
        if !engine.history.has_conditional_rows() || self.tries > 2 + 10 * self.wins + nodes / 50 {
            return false;
        }
        self.tries += 1;
        let level = engine.level();
        if !engine.adopt_fitting_literals() {
            engine.backtrack(level);
            return false;
        }
        let before = judge.best_cost();
        if engine.assign_pure_logic(judge) {
            engine.submit(judge, false);
        }
        self.wins += u64::from(judge.best_cost() < before);
        true
    }
}

impl Engine {
    /// Denies each literal whose rows the point misses, and rounds the rest. False on a conflict.
    fn adopt_fitting_literals(&mut self) -> bool {
        let booleans: Vec<usize> =
            (0..self.relaxation.width).filter(|&column| self.is_relaxed_boolean(column)).collect();
        let literals = booleans.iter().flat_map(|&column| [true, false].map(|sign| Lit::new(column, sign)));
        let denials: Vec<Lit> = literals.filter(|&lit| self.history.is_broken(lit)).map(|lit| !lit).collect();
        let mut roundings: Vec<Lit> =
            booleans.iter().map(|&column| Lit::new(column, self.point[column] > 0.5)).collect();
        roundings.sort_by(|a, b| self.point[b.boolean()].total_cmp(&self.point[a.boolean()]));
        denials.into_iter().all(|lit| self.assume(lit) && self.sat.trail().is_true(lit))
            && roundings.into_iter().all(|lit| self.assume(lit))
    }

    /// Decides a literal unless it has a value. False on a conflict.
    fn assume(&mut self, lit: Lit) -> bool {
        if self.sat.trail().is_open(lit) {
            self.sat.decide(lit);
        }
        self.propagate()
    }
}
