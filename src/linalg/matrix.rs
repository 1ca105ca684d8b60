//! The rows of a problem, scaled by powers of two so that scaling itself rounds nothing.
//!
//! The *variables* are the columns followed by one slack for each row, with `A x + slack = 0`.

use super::{Entry, Lists, larger, merge_terms, smaller};
use crate::model::Stop;

/// No row or column is scaled by more than this, or less than its inverse.
const SCALE_LIMIT: f64 = (1u64 << 40) as f64;
const SCALING_PASSES: usize = 4;

/// The power of two nearest to a positive `value`, within the limits of scaling.
pub(crate) fn power_of_two(value: f64) -> f64 {
    let value = if value.is_nan() { 1.0 } else { value.clamp(1.0 / SCALE_LIMIT, SCALE_LIMIT) };
    f64::from_bits((value * std::f64::consts::SQRT_2).to_bits() & (0x7ff << 52))
}

/// Roughly the geometric mean of the nonzero magnitudes, or one if there are none, and the largest magnitude.
pub(crate) fn typical_size(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let (mut exponents, mut count, mut largest) = (0, 0, 0.0);
    for value in values.filter(|&value| value != 0.0) {
        exponents += (value.abs().to_bits() >> 52) as i64 - 1023;
        count += 1;
        largest = larger(largest, value.abs());
    }
    (2f64.powi((exponents / count.max(1)) as i32), largest)
}

/// Bounds moved apart by `tolerance`, or by what rounding makes of a large bound.
#[inline(always)]
pub(crate) fn widen(lower: f64, upper: f64, tolerance: f64) -> (f64, f64) {
    let margin = |bound: f64| larger(tolerance, 4e-15 * bound.abs());
    (lower - margin(lower), upper + margin(upper))
}

/// Drops the elements from `first` on that `remove` flags.
pub(crate) fn retain_unless<T>(vector: &mut Vec<T>, first: usize, remove: &[bool]) {
    let mut index = 0;
    vector.retain(|_| {
        index += 1;
        index <= first || !remove[index - 1 - first]
    });
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Matrix {
    pub rows: Lists,
    /// The column of each variable. It lags behind `rows` until [`Matrix::refresh_columns`].
    pub columns: Lists,
    /// The caller's value of a variable is its scaled value times this. It is negative for slacks.
    pub units: Vec<f64>,
    /// Rising numbers that stay with the rows.
    pub row_ids: Vec<u32>,
    /// The number of columns, without slacks.
    pub width: usize,
    pub is_scaled: bool,
    next_id: u32,
    columns_are_current: bool,
    merged: Vec<Entry>,
}

impl Matrix {
    pub fn new(width: usize) -> Matrix {
        Matrix { width, units: vec![1.0; width], ..Matrix::default() }
    }

    #[inline(always)]
    pub fn height(&self) -> usize {
        self.row_ids.len()
    }

    /// The bounds of a variable in scaled units.
    #[inline(always)]
    pub fn scale_bounds(&self, variable: usize, lower: f64, upper: f64) -> (f64, f64) {
        let unit = self.units[variable];
        if unit > 0.0 { (lower / unit, upper / unit) } else { (upper / unit, lower / unit) }
    }

    /// A tolerance that holds both in the caller's units and in the scaled ones.
    pub fn scale_tolerance(&self, variable: usize, tolerance: f64) -> f64 {
        larger(tolerance / larger(self.units[variable].abs(), 1.0), 1e-12)
    }

    /// The caller's form of scaled multipliers that refute the rows. Those on a missing side are noise.
    pub fn unscale_ray(&self, multipliers: &[Entry], (lower, upper): (&[f64], &[f64]), out: &mut Vec<Entry>) {
        out.clear();
        for &(row, value) in multipliers {
            let slack = self.width + row as usize;
            if (if value > 0.0 { upper[slack] } else { lower[slack] }).is_finite() {
                out.push((row, -value / self.units[slack]));
            }
        }
    }

    pub fn add_row(&mut self, terms: &[Entry]) {
        self.merged.clear();
        self.merged
            .extend(terms.iter().map(|&(column, value)| (column, value * self.units[..self.width][column as usize])));
        merge_terms(&mut self.merged);
        let largest = self.merged.iter().fold(0.0, |largest, term| larger(largest, term.1.abs()));
        let unit = if self.is_scaled && largest > 0.0 { power_of_two(largest) } else { 1.0 };
        self.rows.push_list(self.merged.iter().map(|&(column, value)| (column, value / unit)));
        self.units.push(-unit);
        self.row_ids.push(self.next_id);
        self.next_id = self.next_id.wrapping_add(1);
        self.columns_are_current = false;
    }

    pub fn remove_rows(&mut self, remove: &[bool]) {
        self.rows.remove(remove);
        retain_unless(&mut self.units, self.width, remove);
        retain_unless(&mut self.row_ids, 0, remove);
        self.columns_are_current = false;
    }

    pub fn refresh_columns(&mut self) {
        if !std::mem::replace(&mut self.columns_are_current, true) {
            self.columns.transpose_from(&self.rows, self.width);
            for row in 0..self.height() as u32 {
                self.columns.push_list([(row, 1.0)]);
            }
        }
    }

    /// Scales once: geometric means of the extremes in turn, then the largest entry of each row to about one.
    pub fn scale(&mut self, stop: &Stop) {
        self.is_scaled = true;
        self.columns_are_current = false;
        self.refresh_columns();
        self.columns_are_current = false;
        let (mut row_factors, mut column_factors) = (vec![1.0; self.height()], vec![1.0; self.width]);
        let balance = |lists: &Lists, across: &[f64], factors: &mut [f64]| {
            for (list, factor) in factors.iter_mut().enumerate() {
                if let Some((least, most)) = extremes(lists.get(list), across) {
                    // One stray tiny entry must not drag the whole line along.
                    *factor = 1.0 / (larger(least, most * 1e-8).sqrt() * most.sqrt());
                }
            }
        };
        for _ in (0..SCALING_PASSES).take_while(|_| !stop.reached()) {
            balance(&self.rows, &column_factors, &mut row_factors);
            balance(&self.columns, &row_factors, &mut column_factors);
        }
        for (unit, factor) in self.units.iter_mut().zip(column_factors) {
            *unit = power_of_two(factor.clamp(1e-6, 1e6));
        }
        for row in 0..self.height() {
            let unit = extremes(self.rows.get(row), &self.units).map_or(1.0, |(_, most)| power_of_two(most));
            self.units[self.width + row] = -unit;
            for (column, value) in self.rows.get_mut(row) {
                *value *= self.units[*column as usize] / unit;
            }
        }
    }
}

/// The least and the greatest magnitude in a list, after scaling by `factors`.
fn extremes(entries: &[Entry], factors: &[f64]) -> Option<(f64, f64)> {
    let sizes = entries.iter().map(|&(index, value)| value.abs() * factors[index as usize]);
    sizes.map(|size| (size, size)).reduce(|a, b| (smaller(a.0, b.0), larger(a.1, b.1)))
}
