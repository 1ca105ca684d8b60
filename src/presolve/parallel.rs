//! Rows that are multiples of each other.

use super::{Ended, Reduced, Reducer, deleted};
use crate::model::{Linear, direction_hash};

impl Reducer<'_> {
    pub(super) fn merge_parallel_rows(&mut self) -> Reduced {
        let rows = &mut self.problem.rows;
        let long = (0..rows.len()).filter(|&index| !rows[index].terms.is_empty());
        let mut keys: Vec<_> =
            long.map(|index| (direction_hash(&rows[index].terms), rows[index].guard, index)).collect();
        Ended::if_stopped(self.stop)?;
        keys.sort_unstable();
        for run in keys.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let first = run[0].2;
            for &(_, _, other) in &run[1..] {
                let Some(factor) =
                    rows[first].multiple_of(&rows[other].terms).filter(|f| (1e-3..1e3).contains(&f.abs()))
                else {
                    continue;
                };
                let Linear { lower, upper, .. } = std::mem::replace(&mut rows[other], deleted());
                let ends = [lower * factor, upper * factor];
                rows[first].lower = rows[first].lower.max(ends[0].min(ends[1]));
                rows[first].upper = rows[first].upper.min(ends[0].max(ends[1]));
                // The two halves of a big-M equation differ by the rounding of their constants.
                if rows[first].guard.is_some() && (0.0..1e-9).contains(&(rows[first].upper - rows[first].lower)) {
                    rows[first].lower = rows[first].upper;
                }
                self.changes += 1;
            }
        }
        // Sides that now cross are judged there.
        self.reduce_rows()
    }
}
