//! Chooses the rows of the relaxation: the problem's own, and those that tie conditional rows to their literals.

mod epigraphs;
mod groups;
mod hull;
mod ties;
mod vertices;

use super::bounds::{Bounds, View};
use super::probing::Consequences;
use super::relaxation::Origin;
use crate::model::{Linear, Lit, Problem, Stop, Strategy, is_small_whole};
use crate::sat::Trail;
use epigraphs::Epigraphs;

/// With a larger constant, a tie leaks through tolerances more than it bounds.
const LARGEST_TIE: f64 = 1e7;

/// The columns of the relaxation are the first `width` of the problem, then `weights` of its own within `[0, 1]`.
#[derive(Debug, Default)]
pub(crate) struct Formulation {
    pub width: usize,
    pub weights: usize,
    /// Rows to start with.
    pub active: Vec<Linear>,
    /// Rows to add when they are violated.
    pub waiting: Vec<(Linear, Origin)>,
}

/// What is known at the root.
struct Facts<'a> {
    bounds: &'a Bounds,
    consequences: &'a Consequences,
    epigraphs: Epigraphs,
    stop: &'a Stop,
}

impl Facts<'_> {
    /// The greatest value of `sign * terms` while `lit` holds, going by bounds alone.
    fn most(&self, terms: &[(u32, f64)], sign: f64, lit: Lit) -> f64 {
        let (mut sum, mut size) = (0.0, 0.0);
        for &(column, weight) in terms {
            let least = self.consequences.least(lit, View::new(column as usize, sign * weight < 0.0), self.bounds);
            let term = -weight.abs() * least;
            sum += term;
            size += if is_small_whole(weight) && is_small_whole(least) && is_small_whole(sum) {
                0.0
            } else {
                term.abs() + sum.abs()
            };
        }
        sum + 2.0 * f64::EPSILON * size
    }

    /// The greatest sum of the magnitudes of `terms` while `lit` holds.
    fn size(&self, terms: &[(u32, f64)], lit: Lit) -> f64 {
        let reach =
            |column: u32, sign: bool| self.consequences.least(lit, View::new(column as usize, sign), self.bounds).abs();
        terms.iter().map(|&(column, weight)| weight.abs() * reach(column, true).max(reach(column, false))).sum()
    }
}

impl Formulation {
    /// How many leading columns the relaxation needs. Booleans that only clauses mention come after those, and
    /// join only while they are few, so that much logic does not slow every pivot.
    pub fn width_of(problem: &Problem) -> usize {
        let needed = Formulation::needed_width(problem);
        if problem.columns.len() <= 3 * needed + 500 { problem.columns.len() } else { needed }
    }

    fn needed_width(problem: &Problem) -> usize {
        let in_rows = problem.rows.iter().flat_map(|row| {
            row.terms.last().map(|term| term.0 as usize).into_iter().chain(row.guard.map(Lit::boolean))
        });
        let in_products = problem.products.iter().map(|&(a, b, _)| a.max(b) as usize);
        let other =
            problem.columns.iter().rposition(|column| !column.is_boolean() || column.cost != 0.0 || problem.is_growing);
        in_rows.chain(in_products).chain(other).max().map_or(0, |last| last + 1)
    }

    /// After a stop, rows may be missing.
    pub fn new(
        problem: &Problem,
        trail: &Trail,
        bounds: &Bounds,
        known: &Consequences,
        strategy: Strategy,
        stop: &Stop,
    ) -> Self {
        let width =
            if strategy == Strategy::Baseline { Formulation::needed_width } else { Formulation::width_of }(problem);
        let mut formulation = Formulation { width, ..Formulation::default() };
        let mut conditional = Vec::new();
        for row in stop.cutting(&problem.rows) {
            match row.guard.map_or(Some(true), |guard| trail.value(guard)) {
                Some(true) => formulation.active.push(Linear { guard: None, ..row.clone() }),
                Some(false) => {}
                None => conditional.push(row),
            }
        }
        let facts =
            Facts { bounds, consequences: known, epigraphs: Epigraphs::find(problem, &formulation.active), stop };
        conditional.sort_by_key(|row| row.guard);
        let mut tied = vec![false; conditional.len()];
        if strategy != Strategy::Baseline {
            for group in
                groups::find(problem, &conditional, trail, known, stop).into_iter().take_while(|_| !stop.reached())
            {
                formulation.add_group(&group, &conditional, &mut tied, &facts);
            }
        }
        if stop.reached() {
            return formulation;
        }
        formulation.add_ties(&conditional, &mut tied, &facts, strategy != Strategy::Baseline);
        if stop.reached() {
            return formulation;
        }
        for (row, tied) in stop.cutting(conditional).zip(tied) {
            if tied {
                formulation.waiting.push((row.clone(), Origin::Tied));
            } else {
                formulation.active.push(row.clone());
            }
        }
        if matches!(strategy, Strategy::Full | Strategy::NoLpToSat) {
            let fits = |clause: &&Vec<Lit>| clause.iter().all(|&lit| lit.boolean() < width && !trail.is_true(lit));
            let rows =
                stop.cutting(&problem.clauses).filter(fits).map(|clause| (Linear::from_clause(clause), Origin::Logic));
            formulation.waiting.extend(rows);
        }
        formulation
    }
}
