//! Cutting planes in whole numbers. The point of the relaxation only chooses among them, so each holds wherever the
//! rows do, whatever errors the point has.

mod cliques;
mod covers;
mod rounding;
#[cfg(test)]
mod tests;

pub(super) use cliques::Rivals;
pub(super) use covers::lifted_cover;
pub(super) use rounding::{Sum, coarsened};

use super::rows::Row;
use crate::model::Lit;

/// A value this near to 0 or 1 is taken for that.
const WHOLE: f64 = 1e-6;
/// A cut must be this far from the point.
const LEAST_DISTANCE: f64 = 1e-3;
/// Cuts at a smaller angle than this cosine say the same.
const PARALLEL: f64 = 0.9;

/// A value from 0 to 1 for each Boolean.
pub(super) struct Point(pub Vec<f64>);

impl Point {
    pub fn of(&self, lit: Lit) -> f64 {
        if lit.is_positive() { self.0[lit.boolean()] } else { 1.0 - self.0[lit.boolean()] }
    }

    pub fn is_fractional(&self, lit: Lit) -> bool {
        (WHOLE..1.0 - WHOLE).contains(&self.0[lit.boolean()])
    }

    pub fn sum(&self, row: &Row) -> f64 {
        row.terms.iter().map(|&(weight, lit)| weight as f64 * self.of(lit)).sum()
    }

    /// How far it is beyond the upper side of a row.
    fn distance(&self, row: &Row) -> f64 {
        (self.sum(row) - row.most as f64) / norm(row)
    }

    /// Up to `most` of the deepest cuts, with a bias to sparse ones, no two of them nearly parallel.
    pub fn select(&self, cuts: Vec<Row>, most: usize, mut room: usize) -> Vec<Row> {
        let merit = |cut: Row| {
            let distance = self.distance(&cut);
            (distance > LEAST_DISTANCE).then(|| (distance / (10.0 + cut.terms.len() as f64).sqrt(), cut))
        };
        let mut cuts: Vec<(f64, Row)> = cuts.into_iter().filter_map(merit).collect();
        cuts.sort_by(|a, b| b.0.total_cmp(&a.0));
        // By literal: the chosen cuts that have it, with its share of their norm.
        let (mut chosen, mut uses) = (Vec::new(), vec![Vec::<(usize, f64)>::new(); 2 * self.0.len()]);
        for (_, cut) in cuts {
            if chosen.len() == most || cut.terms.len() > room {
                break;
            }
            let (norm, mut cosines) = (norm(&cut), vec![0.0; chosen.len()]);
            for &(weight, lit) in &cut.terms {
                uses[lit.code()].iter().for_each(|&(other, share)| cosines[other] += share * weight as f64 / norm);
            }
            if cosines.iter().all(|&cosine| cosine < PARALLEL) {
                cut.terms.iter().for_each(|term| uses[term.1.code()].push((chosen.len(), term.0 as f64 / norm)));
                room -= cut.terms.len();
                chosen.push(cut);
            }
        }
        chosen
    }
}

fn norm(row: &Row) -> f64 {
    row.terms.iter().map(|term| (term.0 as f64).powi(2)).sum::<f64>().sqrt().max(1.0)
}
