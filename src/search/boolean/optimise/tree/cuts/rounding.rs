//! Mixed-integer rounding of a sum of rows (Marchand and Wolsey, 2001). On a row of the tableau, it is Gomory's cut.
//!
//! The rows are whole, so each has a whole slack that is at least 0. A sum of them is an equation in literals and
//! slacks, and any superadditive function that never falls turns that into a valid inequality.

use super::{Point, Row};
use crate::model::Lit;

/// The multiplier that stands for 1 in a row of the tableau, and the largest that keeps all sums within 128 bits.
const UNIT: f64 = (1_u64 << 44) as f64;
const LARGEST_MULTIPLIER: f64 = (1_u64 << 60) as f64;
/// A smaller multiplier is left out.
const NOISE: f64 = 1e-11;
/// The remainder of the side is at least this share away from 0 and from the divisor.
const AWAY: i128 = 100;
/// A cut is rounded to multiples of so many parts of 1, which most small denominators divide, and to no larger weights.
const PARTS: i128 = 2520;
const HEAVIEST: i128 = 1 << 15;
/// A weight that misses the next multiple by less than this share is rounded up, at the expense of the side.
const NEARLY: i128 = 256;
/// Divisors to try on one row. Each is also tried in halves down to this share.
const MOST_DIVISORS: usize = 6;
const FINEST: i64 = 8;

/// Weights by Boolean, most of them zero.
#[derive(Default)]
struct Sparse {
    weights: Vec<i128>,
    is_used: Vec<bool>,
    used: Vec<usize>,
    constant: i128,
}

impl Sparse {
    fn clear(&mut self, booleans: usize) {
        self.used.drain(..).for_each(|boolean| (self.weights[boolean], self.is_used[boolean]) = (0, false));
        self.weights.resize(booleans, 0);
        self.is_used.resize(booleans, false);
        self.constant = 0;
    }

    fn add(&mut self, weight: i128, lit: Lit) {
        if !std::mem::replace(&mut self.is_used[lit.boolean()], true) {
            self.used.push(lit.boolean());
        }
        self.weights[lit.boolean()] += if lit.is_positive() { weight } else { -weight };
        self.constant += if lit.is_positive() { 0 } else { weight };
    }

    /// Adds a multiple of a row's terms less its side.
    fn add_row(&mut self, multiple: i128, row: &Row, side: i64) {
        row.terms.iter().for_each(|&(weight, lit)| self.add(multiple * i128::from(weight), lit));
        self.constant -= multiple * i128::from(side);
    }

    /// The terms, each on the literal that is nearer to false, and the constant that goes with them.
    fn around(&self, point: &Point) -> (Vec<(i128, Lit)>, i128) {
        let mut constant = self.constant;
        let term = |&boolean: &usize| {
            let (weight, is_true) = (self.weights[boolean], point.0[boolean] > 0.5);
            constant += if is_true { weight } else { 0 };
            (if is_true { -weight } else { weight }, Lit::new(boolean, !is_true))
        };
        (self.used.iter().map(term).collect(), constant)
    }
}

/// Room to sum rows in.
#[derive(Default)]
pub(in super::super) struct Sum {
    sparse: Sparse,
    pub work: u64,
}

impl Sum {
    /// The cut from the multipliers of a row of the tableau.
    pub fn gomory(&mut self, multipliers: &[(&Row, f64)], point: &Point) -> Option<Row> {
        let whole = |&(row, multiplier): &(_, f64)| {
            let scaled = if multiplier.abs() < NOISE { 0.0 } else { (multiplier * UNIT).round() };
            (scaled.abs() < LARGEST_MULTIPLIER).then_some((row, scaled as i64))
        };
        self.round(&multipliers.iter().map(whole).collect::<Option<Vec<_>>>()?, UNIT as i64, point)
    }

    /// The deepest cut from dividing the upper side of a row by the weights of its fractional literals.
    pub fn divide(&mut self, row: &Row, point: &Point) -> Option<Row> {
        let fractional = row.terms.iter().filter(|term| point.is_fractional(term.1) && term.0 > 1);
        let mut divisors: Vec<i64> = fractional.map(|term| FINEST * term.0).collect();
        divisors.sort_unstable_by_key(|&divisor| -divisor);
        divisors.dedup();
        divisors.truncate(MOST_DIVISORS);
        let mut deepest = |divisors: &[i64]| {
            let cut = |&divisor: &i64| Some((divisor, self.round(&[(row, FINEST)], divisor, point)?));
            let rated = divisors.iter().filter_map(cut).map(|(divisor, cut)| (point.distance(&cut), divisor, cut));
            rated.filter(|cut| cut.0 > 0.0).max_by(|a, b| a.0.total_cmp(&b.0))
        };
        let (distance, divisor, cut) = deepest(&divisors)?;
        let finer = deepest(&[2, 4, FINEST].map(|parts| divisor / parts)).filter(|finer| finer.0 > distance);
        Some(finer.map_or(cut, |finer| finer.2))
    }

    /// Rounds a sum of multiples of rows, each at its nearer side, after dividing it by `divisor`.
    pub(super) fn round(&mut self, multiples: &[(&Row, i64)], divisor: i64, point: &Point) -> Option<Row> {
        self.sparse.clear(point.0.len());
        // Each row with its side, and the sign with which its slack makes up the difference.
        let mut slacks = Vec::new();
        for &(row, multiple) in multiples.iter().filter(|entry| entry.1 != 0) {
            let is_upper = row.least == 0 || 2.0 * point.sum(row) > (row.least + row.most) as f64;
            let (side, sign) = if is_upper { (row.most, 1) } else { (row.least, -1) };
            self.sparse.add_row(multiple.into(), row, side);
            slacks.extend((row.least < row.most).then_some((row, side, sign, i128::from(multiple))));
            self.work += 10 + row.terms.len() as u64;
        }
        let ((terms, constant), divisor) = (self.sparse.around(point), i128::from(divisor));
        let remainder = (-constant).rem_euclid(divisor);
        let one = divisor - remainder;
        if AWAY * remainder.min(one) < divisor {
            return None;
        }
        let rounded = |weight: i128| {
            let quotient = weight.div_euclid(divisor);
            one * quotient + (weight - quotient * divisor - remainder).max(0)
        };
        self.work += 5 * terms.len() as u64;
        self.sparse.clear(point.0.len());
        terms.into_iter().for_each(|(weight, lit)| self.sparse.add(rounded(weight), lit));
        for (row, side, sign, multiple) in slacks {
            // A positive multiple of a slack may be left out, and a tiny one would only make work.
            let multiple = rounded(sign * multiple);
            if multiple < 0 || multiple * i128::from(row.range()) > one / PARTS {
                self.sparse.add_row(-sign * multiple, row, side);
                self.work += row.terms.len() as u64;
            }
        }
        self.sparse.constant -= rounded(-constant);
        let (terms, constant) = self.sparse.around(point);
        coarsened(terms, -constant, one / PARTS)
    }
}

/// A row with small weights that follows from `terms <= side`. They count in steps of `least_step`, or in larger ones.
pub(in super::super) fn coarsened(terms: Vec<(i128, Lit)>, mut side: i128, least_step: i128) -> Option<Row> {
    let step = (terms.iter().map(|term| term.0.abs()).max()? / HEAVIEST).max(least_step).max(1);
    let (mut cut, mut negated) = (Row::at_most(Vec::new(), 0), 0);
    for (weight, lit) in terms {
        let steps = (weight + step / NEARLY).div_euclid(step);
        side += (steps * step - weight).max(0);
        negated += (-steps).max(0);
        cut.terms.extend((steps != 0).then_some((steps.abs() as i64, if steps > 0 { lit } else { !lit })));
    }
    cut.most = i64::try_from((side.div_euclid(step) + negated).max(-1)).ok()?;
    cut.tighten().then_some(cut)
}
