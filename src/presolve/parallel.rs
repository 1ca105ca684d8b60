//! Rows that are multiples of each other.

use super::{Ended, MOST_ERROR, Reduced, Reducer, deleted};
use crate::model::{Linear, Problem, Rounded, direction_hash};

impl Reducer<'_> {
    pub(super) fn merge_parallel_rows(&mut self) -> Reduced {
        let Problem { rows, columns, .. } = &mut self.problem;
        let long = (0..rows.len()).filter(|&index| !rows[index].terms.is_empty());
        let mut keys: Vec<_> =
            long.map(|index| (direction_hash(&rows[index].terms), rows[index].guard, index)).collect();
        Ended::if_stopped(self.stop)?;
        keys.sort_unstable();
        for run in keys.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let first = run[0].2;
            for &(_, _, other) in &run[1..] {
                let is_moderate = |factor: &f64| (1e-3..1e3).contains(&factor.abs());
                let factor = rows[first].multiple_of(&rows[other].terms).filter(is_moderate);
                let Some(factor) = factor else { continue };
                let (own, theirs) = (rows[first].terms[0].1, rows[other].terms[0].1);
                let mismatch = rows[first].mismatch(&rows[other].terms, |column| columns[column as usize].reach());
                if mismatch > MOST_ERROR {
                    continue;
                }
                let Linear { lower, upper, error, .. } = std::mem::replace(&mut rows[other], deleted());
                let (row, [a, b]) = (&mut rows[first], [lower, upper].map(|side| Rounded::scaled(side, own, theirs)));
                row.lower = row.lower.max(a.value.min(b.value));
                row.upper = row.upper.min(a.value.max(b.value));
                row.error = row.error.max(error * factor.abs() + mismatch + a.error.max(b.error));
                // The two halves of a big-M equation differ by the rounding of their constants.
                if row.guard.is_some() && (0.0..MOST_ERROR).contains(&(row.upper - row.lower)) {
                    row.error += row.upper - row.lower;
                    row.lower = row.upper;
                }
                self.changes += 1;
            }
        }
        // Sides that now cross are judged there.
        self.reduce_rows()
    }
}
