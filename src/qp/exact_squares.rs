//! Writes a small quadratic form as squares of sums with whole coefficients, by an LDL' factorisation in rationals.
//!
//! Such sums are exactly zero wherever the form is, however heavy its weights, which rounded factors cannot promise.

use super::Product;
use crate::model::{Rational, is_small_whole};

const MOST_VARIABLES: usize = 24;

/// `weight * (sum of coefficient * variable)^2`. No later square has the first variable.
pub(crate) struct ExactSquare {
    pub weight: Rational,
    pub terms: Vec<(u32, f64)>,
}

impl ExactSquare {
    /// Where the square plus `slope` times its sum is least, and how far below zero it is there.
    pub fn vertex(&self, slope: &Rational) -> (Rational, Rational) {
        let centre = &(slope * &Rational::half()) / &-&self.weight;
        let drop = &self.weight * &(&centre * &centre);
        (centre, drop)
    }
}

/// `None` if the form is large, is not convex as decimals, or needs coefficients that a double cannot hold.
pub(crate) fn exact_squares(products: &[Product]) -> Option<Vec<ExactSquare>> {
    let mut names: Vec<u32> = products.iter().flat_map(|product| [product.0, product.1]).collect();
    names.sort_unstable();
    names.dedup();
    (names.len() <= MOST_VARIABLES).then_some(())?;
    let mut matrix = vec![vec![Rational::ZERO; names.len()]; names.len()];
    for &(a, b, weight) in products {
        let half = &Rational::from_double(weight)? * &Rational::half();
        let [a, b] = [a, b].map(|name| names.partition_point(|&other| other < name));
        matrix[a][b] += &half;
        matrix[b][a] += &half;
    }
    let mut squares = Vec::new();
    // The largest pivot goes first, so that the heavy squares stay apart from the light ones.
    let largest = |matrix: &[Vec<Rational>]| (0..names.len()).max_by(|&a, &b| matrix[a][a].cmp(&matrix[b][b]));
    while let Some(first) = largest(&matrix).filter(|&first| matrix[first][first].is_positive()) {
        let row = matrix[first].clone();
        let ratios: Vec<Rational> = row.iter().map(|entry| entry / &row[first]).collect();
        let scale = ratios.iter().fold(Rational::ONE, |scale, ratio| scale.lcm(&ratio.denominator()));
        let others = (0..names.len()).filter(|&other| other != first && !row[other].is_zero());
        let terms: Vec<_> =
            [first].into_iter().chain(others).map(|at| (names[at], (&ratios[at] * &scale).to_double())).collect();
        terms.iter().all(|term| is_small_whole(term.1)).then_some(())?;
        squares.push(ExactSquare { weight: &row[first] / &(&scale * &scale), terms });
        for (line, ratio) in matrix.iter_mut().zip(&ratios).filter(|pair| !pair.1.is_zero()) {
            line.iter_mut().zip(&row).for_each(|(entry, own)| *entry += &-&(own * ratio));
        }
    }
    matrix.iter().flatten().all(Rational::is_zero).then_some(squares)
}
