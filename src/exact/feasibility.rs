//! Pivots until all variables are within their bounds, or a row shows that they cannot be.

use super::tableau::Row;
use super::{Side, Simplex};
use crate::model::{Lit, Stop};

/// Steps of one check in which only the length of a row counts, and not how far it misses its bound.
const SPARSE_STEPS: usize = 10;
/// Steps of one check, beyond the number of variables, after which Bland's rule ensures an end.
const FREE_STEPS: usize = 1000;
/// Work between two looks at the stop.
const UNWATCHED_WORK: u64 = 5000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Feasibility {
    Feasible,
    Infeasible,
    Stopped,
}

impl Simplex {
    /// Brings all variables within their bounds, or pushes the reasons of bounds that cannot hold together.
    pub fn check(&mut self, stop: &Stop, conflict: &mut Vec<Lit>) -> Feasibility {
        let mut row = std::mem::take(&mut self.row);
        let outcome = self.repair(&mut row, stop, conflict);
        self.row = row;
        outcome
    }

    /// Counts the work since the last call towards a stop.
    pub(super) fn is_stopped(&mut self, stop: &Stop) -> bool {
        if self.tableau.work < UNWATCHED_WORK {
            return false;
        }
        let is_stopped = stop.reached_after_pivots(self.tableau.work as i64);
        self.tableau.work = if is_stopped { UNWATCHED_WORK } else { 0 };
        is_stopped
    }

    fn repair(&mut self, row: &mut Row, stop: &Stop, conflict: &mut Vec<Lit>) -> Feasibility {
        for steps in 0.. {
            let blands_rule = steps > FREE_STEPS + self.states.len();
            let broken = if blands_rule { self.first_broken() } else { self.worst_broken(steps) };
            let Some((leaving, side)) = broken else { break };
            self.suspects.insert(leaving);
            if self.is_stopped(stop) {
                return Feasibility::Stopped;
            }
            self.load_row(leaving, row);
            let terms = row.terms.iter().enumerate();
            let movable = terms.filter(|(_, term)| self.has_room(term.0, side.opposite().through(&term.1)));
            let chosen =
                movable.min_by_key(|(_, term)| if blands_rule { term.0.into() } else { self.disturbance(term.0) });
            let (Some((place, (entering, weight))), Some(target)) = (chosen, self.bound(leaving, side)) else {
                let blocking = row.terms.iter().map(|term| self.bound(term.0, side.opposite().through(&term.1)));
                conflict.extend(blocking.chain([self.bound(leaving, side)]).flatten().map(|bound| bound.reason));
                return Feasibility::Infeasible;
            };
            let step = (&target.value - &self.values[leaving as usize]).scaled(&(&row.scale / weight));
            self.shift(*entering, &step);
            self.pivot(leaving, row, place);
        }
        Feasibility::Feasible
    }

    #[inline]
    fn broken_side(&mut self, variable: u32) -> Option<Side> {
        if !self.states[variable as usize].basic || !self.is_bounded(variable) {
            return None;
        }
        self.value(variable);
        let value = &self.values[variable as usize];
        Side::BOTH.into_iter().find(|&side| self.bound(variable, side).is_some_and(|b| side.passes(value, &b.value)))
    }

    fn first_broken(&mut self) -> Option<(u32, Side)> {
        loop {
            let variable = self.suspects.pop()?;
            if let Some(side) = self.broken_side(variable) {
                return Some((variable, side));
            }
        }
    }

    fn row_length(&self, variable: u32) -> usize {
        let length = |variable: u32| self.tableau.rows[variable as usize].len();
        length(variable) + self.form(variable).iter().map(|term| length(term.0).max(1)).sum::<usize>()
    }

    /// Short rows keep the tableau sparse, and large misses keep a long check from wandering.
    fn worst_broken(&mut self, steps: usize) -> Option<(u32, Side)> {
        let (mut worst, mut highest) = (None, f64::NEG_INFINITY);
        while let Some((variable, side)) = self.first_broken() {
            self.broken.push(variable);
            let limit = self.bound(variable, side).map_or(0.0, |bound| bound.value.real.estimate());
            let miss = if steps < SPARSE_STEPS { 0.0 } else { self.values[variable as usize].real.estimate() - limit };
            let score = (miss * miss + 1e-18) / (self.row_length(variable) + 1) as f64;
            if worst.is_none() || score > highest {
                (worst, highest) = (Some((variable, side)), score);
            }
        }
        self.broken.drain(..).for_each(|variable| self.suspects.insert(variable));
        worst
    }

    /// An estimate of the work that moving a nonbasic variable causes. Ties fall differently at each pivot.
    #[inline]
    fn disturbance(&self, variable: u32) -> u64 {
        let (rows, users) = (self.tableau.columns[variable as usize].len(), self.users(variable).len());
        let work = 4 * rows + users;
        let tie = (u64::from(variable) ^ self.pivots << 20).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        (work as u64) << 32 | tie
    }
}
