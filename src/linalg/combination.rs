//! Combines rows of the matrix.

use super::{Entry, Matrix, extend_filtered, gather};

const NEGLIGIBLE: f64 = 1e-14;

#[derive(Clone, Debug, Default)]
pub(crate) struct Combination {
    /// The nonzeros of the last combination, by variable.
    pub entries: Vec<Entry>,
    /// All zero between calls.
    dense: Vec<f64>,
    marks: Vec<u64>,
}

impl Combination {
    pub fn new(width: usize) -> Combination {
        Combination { entries: Vec::new(), dense: vec![0.0; width], marks: vec![0; width.div_ceil(64)] }
    }

    /// Whether the rows, summed with these multipliers, cannot hold within the bounds. Coefficients up to `noise`
    /// on unbounded variables are ignored. This relies on neither factors nor values.
    pub fn refutes(
        &mut self,
        matrix: &Matrix,
        multipliers: &[Entry],
        (lower, upper): (&[f64], &[f64]),
        noise: f64,
    ) -> bool {
        self.compute(matrix, multipliers, |_| true);
        let (mut most, mut size) = (0.0, 0.0);
        for &(variable, entry) in &self.entries {
            let term = entry * if entry > 0.0 { upper[variable as usize] } else { lower[variable as usize] };
            if term.is_finite() || entry.abs() > noise {
                most += term;
                size += term.abs();
            }
        }
        most < -2e-16 * size
    }

    /// Computes `multipliers' [A I]` for the variables that are `wanted`.
    #[inline(always)]
    pub fn compute(&mut self, matrix: &Matrix, multipliers: &[Entry], wanted: impl Fn(usize) -> bool) {
        let Combination { entries, dense, marks } = self;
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
