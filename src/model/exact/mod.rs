//! Pseudo-Boolean constraints and costs in whole numbers of any size, as WCNF and OPB files state them.

mod linear;

use dashu_int::IBig;

pub(crate) use linear::{LinearRow, LinearSum, Lineariser};

use super::constraints::Rule;
use super::{Assignment, Clauses, Lit, Model, Stop};

/// A weighted sum of products of literals. The empty product is 1.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct ExactSum {
    weights: Vec<IBig>,
    products: Clauses,
}

impl ExactSum {
    pub fn push(&mut self, weight: IBig, factors: impl IntoIterator<Item = Lit>) {
        self.weights.push(weight);
        self.products.push(factors);
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    fn terms(&self, range: std::ops::Range<usize>) -> impl Iterator<Item = (&IBig, &[Lit])> {
        range.map(|index| (&self.weights[index], self.products.get(index)))
    }

    fn value(&self, range: std::ops::Range<usize>, values: &Assignment) -> IBig {
        let counted = self.terms(range).filter(|(_, factors)| factors.iter().all(|&lit| values.holds(lit)));
        counted.map(|(weight, _)| weight).sum()
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct ExactCost {
    pub maximise: bool,
    pub sum: ExactSum,
}

impl ExactCost {
    /// Whether doubles carry its weights and their sums without rounding.
    pub fn fits_doubles(&self) -> bool {
        self.sum.weights.iter().map(|weight| approximately(weight).abs()).sum::<f64>() <= 1e15
    }

    pub fn at(&self, values: &Assignment) -> IBig {
        self.sum.value(0..self.sum.len(), values)
    }
}

#[derive(Clone, Debug, PartialEq)]
struct Sides {
    terms: std::ops::Range<usize>,
    lower: Option<IBig>,
    upper: Option<IBig>,
}

/// Rows whose terms follow each other in one sum.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct ExactRows {
    pub terms: ExactSum,
    rows: Vec<Sides>,
}

impl ExactRows {
    /// Makes a row of the terms pushed since the last one.
    pub fn end_row(&mut self, lower: Option<IBig>, upper: Option<IBig>) {
        let start = self.rows.last().map_or(0, |row| row.terms.end);
        self.rows.push(Sides { terms: start..self.terms.len(), lower, upper });
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }
}

impl Rule for ExactRows {
    fn violation(&self, _: &Model, values: &Assignment) -> Option<String> {
        self.rows.iter().enumerate().find_map(|(index, row)| {
            let value = self.terms.value(row.terms.clone(), values);
            let below = row.lower.as_ref().filter(|&lower| value < *lower).map(|side| ("below", side));
            let (how, side) =
                below.or(row.upper.as_ref().filter(|&upper| value > *upper).map(|side| ("above", side)))?;
            Some(format!("constraint {} sums to {value}, {how} {side}", index + 1))
        })
    }

    fn lower(&self, target: &mut Model, stop: &Stop) {
        let mut lineariser = Lineariser::default();
        for index in (0..self.len()).take_while(|_| !stop.reached()) {
            lineariser.row(self, index, target).lower(target, stop);
        }
    }
}

/// The nearest double.
pub(crate) fn approximately(value: &IBig) -> f64 {
    value.to_f64().value()
}
