//! Writes a quadratic form as a weighted sum of squares, which is possible exactly when it is convex.
//!
//! This is a sparse LDL' factorisation of the form scaled to a unit diagonal. Pivots go by least degree, but small
//! ones wait, so that a singular form leaves only noise behind.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Product;
use crate::linalg::Entry;
use crate::model::{Partition, Stop};

/// A scaled pivot up to this counts as zero.
const ZERO_PIVOT: f64 = 1e-12;
/// What elimination may leave behind, relative to the diagonal, in a form that still counts as convex.
const RESIDUE: f64 = 1e-8;
/// The shares of its diagonal that a strictly convex form is tried without.
const SPARED_SHARES: [f64; 2] = [1e-3, 1e-10];

/// `weight * (sum of coefficient * variable)^2`, with a positive weight.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Square {
    pub weight: f64,
    pub terms: Vec<Entry>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NoSquares {
    /// The product of these two variables, which may be the same, takes part in a direction of negative curvature.
    NotConvex(u32, u32),
    Stopped,
}

/// The sorted rows of the symmetric matrix `M` with `x'Mx` equal to the sum of the products.
pub(super) fn symmetric_rows(size: usize, products: impl Iterator<Item = Product>) -> Vec<Vec<Entry>> {
    let mut rows = vec![Vec::new(); size];
    for (first, second, weight) in products {
        rows[first as usize].push((second, 0.5 * weight));
        rows[second as usize].push((first, 0.5 * weight));
    }
    rows.iter_mut().for_each(crate::linalg::merge_terms);
    rows
}

/// The squares whose sum is the form, as few as its rank. This is also the test for convexity.
pub(crate) fn sum_of_squares(products: &[Product], stop: &Stop) -> Result<Vec<Square>, NoSquares> {
    let mut names: Vec<u32> = products.iter().flat_map(|product| [product.0, product.1]).collect();
    names.sort_unstable();
    names.dedup();
    let index = |name| names.partition_point(|&other| other < name) as u32;
    let rows = symmetric_rows(
        names.len(),
        products.iter().map(|&(first, second, weight)| (index(first), index(second), weight)),
    );
    let named =
        |(first, second): (usize, usize)| NoSquares::NotConvex(names[first.min(second)], names[first.max(second)]);
    let mut form = Form::scaled(rows).map_err(named)?;
    let mut queue: BinaryHeap<_> = (0..names.len()).map(|variable| Reverse((form.rank(variable), variable))).collect();
    let mut squares = Vec::new();
    while let Some(Reverse((rank, variable))) = queue.pop() {
        let pivot = form.diagonal[variable];
        if pivot <= ZERO_PIVOT || rank != form.rank(variable) {
            continue;
        }
        if stop.reached() {
            return Err(NoSquares::Stopped);
        }
        let row = form.eliminate(variable);
        queue.extend(row.iter().map(|entry| Reverse((form.rank(entry.0 as usize), entry.0 as usize))));
        let root = form.roots[variable];
        let others = row
            .iter()
            .map(|&(other, value)| (names[other as usize], value / pivot * form.roots[other as usize] / root));
        squares.push(Square {
            weight: pivot * root * root,
            terms: [(names[variable], 1.0)].into_iter().chain(others).collect(),
        });
    }
    let is_left = |&variable: &usize| {
        form.diagonal[variable] < -RESIDUE || form.rows[variable].iter().any(|entry| entry.1.abs() > RESIDUE)
    };
    match (0..names.len()).find(is_left) {
        Some(variable) => Err(named((variable, form.closest[variable]))),
        None => Ok(squares),
    }
}

/// Splits a form into parts that share no variable.
pub(crate) fn blocks(products: &[Product]) -> Vec<Vec<Product>> {
    let size = products.iter().map(|product| product.0.max(product.1) + 1).max().unwrap_or(0);
    let mut partition = Partition::new(size as usize);
    products.iter().for_each(|&(a, b, _)| partition.join(a as usize, b as usize));
    let mut keyed: Vec<_> = products.iter().map(|&product| (partition.leader(product.0 as usize), product)).collect();
    keyed.sort_by_key(|entry| entry.0);
    keyed.chunk_by(|a, b| a.0 == b.0).map(|run| run.iter().map(|entry| entry.1).collect()).collect()
}

/// Variables, each with a `q > 0`, such that a convex form of distinct products less all `q * x^2` is still convex.
pub(crate) fn curvatures(products: &[Product], stop: &Stop) -> Vec<Entry> {
    let mut found = Vec::new();
    for block in blocks(products) {
        let squares = || block.iter().filter(|product| product.0 == product.1);
        let can_spare = |&share: &f64| {
            let shrunk = |&(a, b, weight): &Product| (a, b, if a == b { (1.0 - share) * weight } else { weight });
            let rest: Vec<Product> = block.iter().map(shrunk).collect();
            block.len() == 1 || sum_of_squares(&rest, stop).is_ok_and(|factors| factors.len() == squares().count())
        };
        // The other half of the share covers the rounding of the factors.
        if let Some(share) = SPARED_SHARES.into_iter().find(can_spare) {
            found.extend(squares().map(|&(variable, _, weight)| (variable, 0.5 * share * weight)));
        }
    }
    found
}

/// What is left to eliminate.
struct Form {
    diagonal: Vec<f64>,
    /// Sorted, and without the diagonal.
    rows: Vec<Vec<Entry>>,
    /// The square roots of the original diagonal.
    roots: Vec<f64>,
    /// The variable to which each was most strongly coupled.
    closest: Vec<usize>,
}

impl Form {
    /// Fails with a pair of variables that is not convex on its own.
    fn scaled(mut rows: Vec<Vec<Entry>>) -> Result<Form, (usize, usize)> {
        let mut roots = Vec::with_capacity(rows.len());
        for (variable, row) in rows.iter_mut().enumerate() {
            let square =
                row.iter().position(|entry| entry.0 as usize == variable).map_or(0.0, |place| row.remove(place).1);
            if square < 0.0 {
                return Err((variable, variable));
            }
            roots.push(square.sqrt());
        }
        let mut closest = Vec::with_capacity(rows.len());
        for (variable, row) in rows.iter_mut().enumerate() {
            row.iter_mut().for_each(|entry| entry.1 /= roots[variable] * roots[entry.0 as usize]);
            let strongest = row.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
            let (other, coupling) = strongest.map_or((variable, 0.0), |entry| (entry.0 as usize, entry.1.abs()));
            if coupling > 1.0 + RESIDUE {
                return Err((variable, other));
            }
            closest.push(other);
        }
        Ok(Form { diagonal: roots.iter().map(|&root| f64::from(root > 0.0)).collect(), rows, roots, closest })
    }

    /// Lower ranks are eliminated first: by each factor of a hundred in the pivot, then by degree.
    fn rank(&self, variable: usize) -> (u32, usize) {
        ((-0.5 * self.diagonal[variable].max(ZERO_PIVOT).log10()) as u32, self.rows[variable].len())
    }

    /// Subtracts the variable's square from the form, and returns its row.
    fn eliminate(&mut self, variable: usize) -> Vec<Entry> {
        let (pivot_row, pivot) =
            (std::mem::take(&mut self.rows[variable]), std::mem::take(&mut self.diagonal[variable]));
        let mut merged = Vec::new();
        for &(other, coupling) in &pivot_row {
            self.diagonal[other as usize] -= coupling * coupling / pivot;
            let mut old = self.rows[other as usize].iter().filter(|entry| entry.0 as usize != variable).peekable();
            for &(index, value) in pivot_row.iter().filter(|entry| entry.0 != other) {
                merged.extend(std::iter::from_fn(|| old.next_if(|entry| entry.0 < index)));
                let before = old.next_if(|entry| entry.0 == index).map_or(0.0, |entry| entry.1);
                let after = before - coupling * value / pivot;
                if after.abs() > 1e-16 {
                    merged.push((index, after));
                }
            }
            merged.extend(old);
            std::mem::swap(&mut self.rows[other as usize], &mut merged);
            merged.clear();
        }
        pivot_row
    }
}
