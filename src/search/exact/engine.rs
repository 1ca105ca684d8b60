//! The clause learner with the exact theory that suits its atoms.

use super::circuit::Circuit;
use super::difference::Difference;
use super::encoder::Encoder;
use super::linear::{Linear, Memory};
use super::valuation::Valuation;
use crate::exact::{Delta, Descent, Side};
use crate::model::{Clauses, Lit, Rational, Stats, Stop};
use crate::sat::Verdict;

pub(super) enum Outcome {
    /// With how far the goal can go under this assignment, unless that is without end.
    Found(Valuation, Option<Delta>),
    /// With assumptions that cannot hold together.
    Refuted(Vec<Lit>),
    Unknown,
}

pub(super) struct Engine {
    pub encoder: Encoder,
    memory: Memory,
    difference: Option<Difference>,
    /// Cleared once difference logic has taken too much memory.
    tries_differences: bool,
    /// The work that has been reported.
    reported: Stats,
    difference_conflicts: u64,
}

impl Engine {
    pub fn new(seed: u64, transcript: Option<Clauses>) -> Engine {
        let mut encoder = Encoder::new(Circuit::new(seed, transcript));
        encoder.circuit.sat.favour_theory();
        let (memory, reported) = (Memory::new(seed), Stats::default());
        Engine { encoder, memory, difference: None, tries_differences: true, reported, difference_conflicts: 0 }
    }

    /// Searches for at most `budget` conflicts, and ends at level 0.
    pub fn search(&mut self, assumptions: &[Lit], goal: Option<(u32, Side)>, budget: u64, stop: &Stop) -> Outcome {
        if self.encoder.is_spoilt {
            return Outcome::Unknown;
        }
        let circuit = &mut self.encoder.circuit;
        assumptions.iter().for_each(|&lit| circuit.rely_on(lit));
        circuit.order_atoms();
        let Circuit { sat, atoms, .. } = circuit;
        sat.prefer_oldest();
        let updated = |mut theory: Difference| theory.update(atoms, goal).map(|()| theory);
        let fresh = || self.tries_differences.then(|| Difference::new(atoms))?.and_then(updated);
        self.difference = self.difference.take().and_then(updated).or_else(fresh);
        let (verdict, point) = if let Some(theory) = &mut self.difference {
            theory.stop = stop.clone();
            let verdict = sat.search(assumptions, budget, stop, theory);
            if theory.has_given_up {
                sat.backtrack(0, theory);
                (self.difference, self.tries_differences) = (None, false);
                return self.search(assumptions, goal, budget, stop);
            }
            let point = (verdict == Verdict::Sat)
                .then(|| (theory.solution(atoms, goal), goal.and_then(|goal| theory.extreme(atoms, goal))));
            sat.backtrack(0, theory);
            self.difference_conflicts += std::mem::take(&mut theory.conflicts);
            (verdict, point)
        } else {
            // The formula may have come to rely on literals that were fixed before.
            self.memory.read = 0;
            let theory = &mut Linear { atoms, memory: &mut self.memory, stop, goal, descent: Descent::Optimal };
            let verdict = sat.search(assumptions, budget, stop, theory);
            let point = (verdict == Verdict::Sat && theory.descent != Descent::Stopped).then(|| {
                let (simplex, goal) = (&mut theory.atoms.simplex, goal.filter(|_| theory.descent == Descent::Optimal));
                (simplex.solution(), goal.map(|goal| simplex.value(goal.0).clone()))
            });
            sat.backtrack(0, theory);
            (verdict, point)
        };
        match point {
            Some((values, extreme)) => Outcome::Found(self.valuation(&values), extreme),
            None if verdict == Verdict::Unsat => Outcome::Refuted(sat.core().to_vec()),
            None => Outcome::Unknown,
        }
    }

    pub fn uses_differences(&self) -> bool {
        self.difference.is_some()
    }

    pub fn valuation(&self, values: &[Rational]) -> Valuation {
        let (Encoder { circuit, booleans, numbers, .. }, mut valuation) = (&self.encoder, Valuation::default());
        booleans.iter().for_each(|&(term, lit)| valuation.set(term, i64::from(circuit.sat.model_value(lit)).into()));
        numbers.iter().for_each(|&(term, variable)| valuation.set(term, values[variable as usize].clone()));
        valuation
    }

    /// Adds the work since the last call.
    pub fn report(&mut self, stats: &mut Stats) {
        let Circuit { sat, atoms, .. } = &self.encoder.circuit;
        let catch_up = |reported: &mut u64, now: u64| now - std::mem::replace(reported, now);
        stats.decisions += catch_up(&mut self.reported.decisions, sat.decisions());
        stats.conflicts += catch_up(&mut self.reported.conflicts, sat.conflicts());
        stats.lp_solves += catch_up(&mut self.reported.lp_solves, self.memory.checks);
        stats.lp_iterations += catch_up(&mut self.reported.lp_iterations, atoms.simplex.pivots);
        let explained = self.memory.conflicts + self.difference_conflicts;
        stats.nogoods_from_lp += catch_up(&mut self.reported.nogoods_from_lp, explained);
    }
}
