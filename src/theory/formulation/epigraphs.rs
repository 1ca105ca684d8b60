//! Columns that lie above several lines in one other column, as the helper of an absolute value does.
//!
//! A relaxation that averages two regions pays such a cost at the average only. Charging each region's share by
//! itself (the perspective of the cost) is what makes hulls of control problems tight.

use crate::model::{FAR, Linear, Problem};

const MOST_PIECES: usize = 4;

/// `height >= slope * base + intercept`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    pub base: u32,
    pub height: u32,
    pub slope: f64,
    pub intercept: f64,
    /// The place of its row among the active ones.
    pub place: usize,
}

impl Piece {
    pub fn at(&self, value: f64) -> f64 {
        self.slope * value + self.intercept
    }

    /// What the rounding of [`Piece::at`] is relative to.
    pub fn size_at(&self, value: f64) -> f64 {
        (self.slope * value).abs() + self.intercept.abs()
    }
}

/// Sorted by base, then height, then slope.
pub(super) struct Epigraphs(Vec<Piece>);

impl Epigraphs {
    pub fn find(problem: &Problem, rows: &[Linear]) -> Epigraphs {
        let mut pieces = Vec::new();
        for (place, row) in rows.iter().enumerate().filter(|(_, row)| row.sides().count() == 1) {
            let ([first, second], Some((sign, limit))) = (&row.terms[..], row.sides().next()) else { continue };
            for (&(base, along), &(height, up)) in [(first, second), (second, first)] {
                let column = &problem.columns[height as usize];
                let keeps_slope = up.abs() == 1.0 || problem.columns[base as usize].reach() <= FAR;
                if sign * up < 0.0 && !column.integer && column.cost > 0.0 && keeps_slope {
                    pieces.push(Piece { base, height, slope: -along / up, intercept: limit / (sign * up), place });
                }
            }
        }
        pieces.sort_by(|a, b| (a.base, a.height).cmp(&(b.base, b.height)).then(a.slope.total_cmp(&b.slope)));
        Epigraphs(pieces)
    }

    /// The pieces of each convex function of `base`.
    pub fn over(&self, base: u32) -> impl Iterator<Item = &[Piece]> {
        let run = &self.0
            [self.0.partition_point(|piece| piece.base < base)..self.0.partition_point(|piece| piece.base <= base)];
        run.chunk_by(|a, b| a.height == b.height).filter(|pieces| (2..=MOST_PIECES).contains(&pieces.len()))
    }
}
