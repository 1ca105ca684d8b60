//! Combines rows of the matrix.

use crate::linalg::{Entry, Matrix, extend_filtered, gather};

const NEGLIGIBLE: f64 = 1e-14;

#[derive(Clone, Debug, Default)]
pub(super) struct PivotRow {
    /// The nonzeros of the last combination, by variable.
    pub entries: Vec<Entry>,
    /// All zero between calls.
    dense: Vec<f64>,
    marks: Vec<u64>,
}

impl PivotRow {
    pub fn new(width: usize) -> PivotRow {
        PivotRow { entries: Vec::new(), dense: vec![0.0; width], marks: vec![0; width.div_ceil(64)] }
    }

    /// Computes `multipliers' [A I]` for the variables that are `wanted`.
    #[inline(always)]
    pub fn compute(&mut self, matrix: &Matrix, multipliers: &[Entry], wanted: impl Fn(usize) -> bool) {
        let PivotRow { entries, dense, marks } = self;
        let (dense, marks) = (&mut dense[..matrix.width], &mut marks[..matrix.width.div_ceil(64)]);
        entries.clear();
        let expected_work = multipliers.len() * matrix.rows.entries().len();
        let is_dense = expected_work > matrix.width * matrix.height();
        for &(row, multiplier) in multipliers {
            for &(column, value) in matrix.rows.get(row as usize) {
                let column = column as usize;
                // SAFETY: `Matrix::add_row` checks every column against the width, to which both slices were cut.
                unsafe {
                    *dense.get_unchecked_mut(column) += multiplier * value;
                    if !is_dense {
                        *marks.get_unchecked_mut(column / 64) |= 1 << (column % 64);
                    }
                }
            }
        }
        let mut take = |column: usize| {
            let value = std::mem::take(&mut dense[column]);
            ((column as u32, value), (value.abs() > NEGLIGIBLE) & wanted(column))
        };
        if is_dense {
            extend_filtered(entries, matrix.width, take);
        } else {
            for (word, bits) in marks.iter_mut().enumerate() {
                gather(entries, word, std::mem::take(bits), &mut take);
            }
        }
        extend_filtered(entries, multipliers.len(), |index| {
            let (row, multiplier) = multipliers[index];
            let slack = matrix.width + row as usize;
            ((slack as u32, multiplier), wanted(slack))
        });
    }
}
