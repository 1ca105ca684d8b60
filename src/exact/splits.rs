//! Directions to branch in along which the cone at the present vertex is thin.
//!
//! The row of an integer variable stays that of an integer when whole multiples of other such rows, or of integer
//! nonbasic variables, are taken from it. Doing so to shorten it is reduce-and-split (Andersen, Cornuéjols and Li,
//! 2005). Doubles choose the multiples: whatever they choose, the direction is a form in whole numbers.

use hashbrown::HashMap;

use super::tableau::Row;
use super::{Form, Simplex, merge};
use crate::model::Rational;

const MOST_ROWS: usize = 40;
const MOST_CELLS: usize = 20_000;
const MOST_ROUNDS: usize = 8;
/// What a rate counts as on a variable that can move either way, and on one that cannot move.
const FREE_WEIGHT: f64 = 30.0;
const FIXED_WEIGHT: f64 = 1e-3;
/// Coefficients of more bits slow the simplex more than they help.
const WIDEST: usize = 16;

/// By column its rates, and then the whole multiples of the rows and of the columns that it is made of.
type Combination = Vec<f64>;

struct Columns {
    weights: Vec<f64>,
    is_whole: Vec<bool>,
}

impl Columns {
    fn product(&self, a: &[f64], b: &[f64]) -> f64 {
        self.weights.iter().zip(a).zip(b).map(|((weight, a), b)| weight * a * b).sum()
    }

    fn take_whole_parts(&self, row: &mut [f64]) {
        let (width, end) = (self.weights.len(), row.len());
        for column in (0..width).filter(|&column| self.is_whole[column]) {
            let whole = row[column].round();
            row[column] -= whole;
            row[end - width + column] -= whole;
        }
    }

    /// Shortens each row by the others. Returns whether that changed one.
    fn reduce(&self, rows: &mut [Combination]) -> bool {
        let (mut changed, mut trial) = (false, Combination::new());
        let mut norms: Vec<f64> = rows.iter().map(|row| self.product(row, row)).collect();
        let count = rows.len();
        for (target, source) in (0..count).flat_map(|target| (0..count).map(move |source| (target, source))) {
            let multiple = (self.product(&rows[target], &rows[source]) / norms[source]).round();
            if target == source || norms[source] < 1e-12 || multiple.abs() > 1e6 {
                continue;
            }
            // Modulo 1, a row that is at right angles may still shorten it.
            let multiples = if multiple == 0.0 { &[1.0, -1.0][..] } else { &[multiple] };
            for multiple in multiples {
                trial.clear();
                trial.extend(rows[target].iter().zip(&rows[source]).map(|(own, other)| own - multiple * other));
                self.take_whole_parts(&mut trial);
                let norm = self.product(&trial, &trial);
                if norm < 0.95 * norms[target] - 1e-12 {
                    std::mem::swap(&mut rows[target], &mut trial);
                    (norms[target], changed) = (norm, true);
                }
            }
        }
        changed
    }
}

impl Simplex {
    /// A form in whole numbers over integer structurals whose value is not whole, from the rows of these.
    pub fn thin_direction(&mut self, fractional: &[u32]) -> Option<Form> {
        let (mut places, mut nonbasic, mut sparse, mut row) = (HashMap::new(), Vec::new(), Vec::new(), Row::default());
        for &variable in fractional.iter().take(MOST_ROWS) {
            self.load_row(variable, &mut row);
            if (sparse.len() + 1) * (nonbasic.len() + row.terms.len()) > MOST_CELLS {
                break;
            }
            let mut place = |other: u32| {
                *places.entry(other).or_insert_with(|| {
                    nonbasic.push(other);
                    nonbasic.len() - 1
                })
            };
            let scale = row.scale.estimate();
            sparse.push(row.terms.iter().map(|term| (place(term.0), term.1.estimate() / scale)).collect::<Vec<_>>());
        }
        let weight = |&other: &u32| match self.is_bounded(other) {
            true if self.is_fixed(other) => FIXED_WEIGHT,
            true => 1.0,
            false => FREE_WEIGHT,
        };
        let is_whole = nonbasic.iter().map(|&other| self.is_integer(other)).collect();
        let (columns, width) = (Columns { weights: nonbasic.iter().map(weight).collect(), is_whole }, nonbasic.len());
        let mut rows = vec![vec![0.0; 2 * width + sparse.len()]; sparse.len()];
        for (index, (row, terms)) in rows.iter_mut().zip(&sparse).enumerate() {
            terms.iter().for_each(|&(column, rate)| row[column] = rate);
            row[width + index] = 1.0;
            columns.take_whole_parts(row);
        }
        let _ = (0..MOST_ROUNDS).all(|_| columns.reduce(&mut rows));
        let parts: Vec<u32> = fractional[..sparse.len()].iter().chain(&nonbasic).copied().collect();
        let candidates = rows.iter().filter_map(|row| {
            let mut form = Form::new();
            for (&part, &multiple) in parts.iter().zip(&row[width..]).filter(|term| *term.1 != 0.0) {
                let multiple = Rational::from(multiple as i64);
                form.extend(self.spelled_out(part).iter().map(|term| (term.0, &term.1 * &multiple)));
            }
            merge(&mut form);
            let value = self.evaluate(&form);
            let fraction = value.real.fraction().estimate();
            let width = (columns.product(row, row).sqrt() + 1e-9) / (fraction.min(1.0 - fraction) + 1e-6);
            (!value.is_integer() && form.iter().all(|term| term.1.bits() <= WIDEST)).then_some((width, form))
        });
        candidates.min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }
}
