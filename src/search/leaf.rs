//! From a point that needs no more branching to a solution.

use super::branching::Candidate;
use super::engine::Engine;
use super::judge::Judge;
use crate::linalg::{Engine as _, Outcome};
use crate::model::{FEASIBILITY, Linear, Lit, truth};

/// Solutions meet their rows this closely whenever the relaxation can, so that they replay on a threshold.
const POLISH: f64 = 1e-9;
const MOST_POLISH_ROUNDS: usize = 200;
const MOST_REFINEMENTS: u32 = 10;

/// How an attempt to finish the point ended. The trail has moved in every case.
pub(super) enum Finish {
    /// There is a better solution, or the clauses have learned something about the node.
    Progress,
    /// The point is no solution, and branching on this will show why.
    Split(Candidate),
    /// The point is no better solution, yet all is fixed.
    Stuck,
}

impl Engine {
    /// Completes the point at a node where [`Engine::candidates`] found none.
    pub fn finish(&mut self, judge: &Judge, unbounded: bool) -> Finish {
        let fallback = self.least_settled(unbounded);
        let mut last = None;
        for column in 0..self.relaxation.width {
            let lit = Lit::new(column, self.point[column] > 0.5);
            if !self.is_relaxed_boolean(column) || !self.sat.trail().is_open(lit) {
                continue;
            }
            let start = self.sat.trail().literals().len();
            last = Some(Candidate::new(column, 0.0, 0.5));
            self.sat.decide(lit);
            let consistent = self.propagate();
            let agrees = |&lit: &Lit| !self.is_relaxed_boolean(lit.boolean()) || truth(lit, &self.point) > 0.5;
            if !consistent || !self.sat.trail().literals()[start..].iter().all(agrees) {
                (!consistent).then(|| self.learn());
                return last.map_or(Finish::Progress, Finish::Split);
            }
        }
        if !self.assign_pure_logic(judge) {
            return last.map_or(Finish::Progress, Finish::Split);
        }
        let (before, rows) = (judge.progress_mark(), self.relaxation.lp.rows());
        self.submit(judge, unbounded);
        // Polishing may have added tangents, with which the node's bound will be sharper.
        let is_refined = self.relaxation.lp.rows() > rows && self.refinements < MOST_REFINEMENTS;
        self.refinements = if is_refined { self.refinements + 1 } else { 0 };
        if judge.progress_mark() != before || judge.is_over() || is_refined {
            Finish::Progress
        } else {
            fallback.map_or(Finish::Stuck, Finish::Split)
        }
    }

    /// The open integer to split if the point fails: one that could block the ray, else the least whole one.
    pub fn least_settled(&self, unbounded: bool) -> Option<Candidate> {
        let blocks = |row: &&Linear| {
            unbounded && row.guard.is_some_and(|guard| self.sat.trail().is_open(guard)) && self.blocks_ray(row)
        };
        if let Some(guard) = self.problem.rows.iter().find(blocks).and_then(|row| row.guard) {
            return Some(Candidate::new(guard.boolean(), 0.0, 0.5));
        }
        let value = |column: usize| self.point.get(column).copied().filter(|value| value.is_finite()).unwrap_or(0.0);
        let apart = |column: usize| (value(column) - value(column).round()).abs();
        let open = self
            .history
            .integers()
            .iter()
            .map(|&column| column as usize)
            .filter(|&column| !self.theory.bounds().is_fixed(column));
        let column = open.min_by(|&a, &b| apart(b).total_cmp(&apart(a)))?;
        let (lower, upper) = self.theory.bounds().range(column);
        let below = value(column).floor().min(upper - 1.0).max(lower);
        (below.abs() < 1e15).then(|| Candidate::new(column, below, 0.5))
    }

    /// Gives values to the Booleans outside the relaxation. False if that undid a decision of the caller's.
    pub fn assign_pure_logic(&mut self, judge: &Judge) -> bool {
        let floor = self.level();
        while self.relaxation.width < self.problem.columns.len() {
            if !self.propagate() {
                if !self.learn() || self.level() < floor || judge.is_over() {
                    return false;
                }
                if self.sat.restart_due() {
                    self.backtrack(floor);
                }
            } else if let Some(lit) = self.sat.next_decision() {
                self.sat.decide(lit);
            } else {
                break;
            }
        }
        true
    }

    /// The point with its discrete part made exact, from the trail where that has a value.
    fn rounded(&self, point: &[f64]) -> Vec<f64> {
        let value = |(index, column): (usize, &crate::model::Column)| {
            if column.is_boolean() {
                return f64::from(u8::from(self.sat.trail().is_true(Lit::new(index, true))));
            }
            let (lower, upper) =
                if column.integer { self.theory.bounds().range(index) } else { (column.lower, column.upper) };
            if column.integer { point[index].round() } else { point[index] }.max(lower).min(upper)
        };
        self.problem.columns.iter().enumerate().map(value).collect()
    }

    pub fn applying_rows(&self) -> impl Iterator<Item = &Linear> {
        self.problem.rows.iter().filter(|row| row.guard.is_none_or(|guard| self.sat.trail().is_true(guard)))
    }

    fn worst_excess(&self, values: &[f64]) -> f64 {
        let squares = self
            .problem
            .squares
            .iter()
            .map(|square| values[square.side as usize].powi(2) - values[square.area as usize]);
        self.applying_rows().map(|row| row.excess(values)).chain(squares).fold(0.0, f64::max)
    }

    /// With all Booleans assigned, offers the point to the judge, re-solved with its integers fixed if it needs that.
    pub fn submit(&mut self, judge: &Judge, unbounded: bool) {
        let rough = self.rounded(&self.point);
        let is_endless = unbounded && self.has_endless_ray(&judge.stop);
        let is_exact = self.worst_excess(&rough) <= POLISH;
        let mut accepted = is_exact && judge.offer(&self.lineage, &rough);
        if !accepted && self.history.integers().len() < self.relaxation.width {
            accepted = [POLISH, FEASIBILITY].into_iter().any(|tolerance| {
                self.polished(&rough, tolerance).is_some_and(|values| judge.offer(&self.lineage, &values))
            });
            self.relaxation.lp.set_tolerance(FEASIBILITY);
        }
        accepted = accepted || self.worst_excess(&rough) <= 2.0 * FEASIBILITY && judge.offer(&self.lineage, &rough);
        if accepted && is_endless {
            judge.declare_unbounded();
        }
    }

    fn polished(&mut self, rough: &[f64], tolerance: f64) -> Option<Vec<f64>> {
        self.relaxation.lp.set_tolerance(tolerance);
        for _ in 0..MOST_POLISH_ROUNDS {
            self.relaxation.follow(self.theory.bounds(), self.sat.trail());
            for column in self.history.integers().iter().map(|&column| column as usize) {
                self.relaxation.lp.set_column_bounds(column, rough[column], rough[column]);
            }
            matches!(self.relaxation.solve(f64::INFINITY, u64::MAX), Outcome::Optimal | Outcome::Unbounded)
                .then_some(())?;
            let leaking = self.relaxation.add_leaking(self.sat.trail(), 2.0 * tolerance);
            if !(leaking | self.relaxation.add_tangents(10.0 * tolerance)) {
                return Some(self.rounded(self.relaxation.point()));
            }
        }
        None
    }
}
