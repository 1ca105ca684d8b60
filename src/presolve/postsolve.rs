//! The record of a presolve, replayed backwards to restore a solution.

use crate::model::{Column, Linear};
use crate::sat::Extension;

/// A column that left the problem, and the rows from which its value follows.
#[derive(Clone, Debug)]
pub(super) struct Step {
    pub column: u32,
    pub domain: Column,
    pub rows: Vec<Linear>,
}

impl Step {
    fn restore(&self, values: &mut [f64]) {
        values[self.column as usize] = 0.0;
        let (mut lower, mut upper) = (f64::NEG_INFINITY, f64::INFINITY);
        for row in &self.rows {
            let (rest, weight) = (row.activity(values), row.weight_of(self.column).unwrap_or(1.0));
            let ends = [(row.lower - rest) / weight, (row.upper - rest) / weight];
            lower = lower.max(ends[0].min(ends[1]));
            upper = upper.min(ends[0].max(ends[1]));
        }
        if self.domain.integer {
            (lower, upper) = ((lower - 1e-4).ceil(), (upper + 1e-4).floor());
        }
        // The value nearest to zero; should rounding leave none, the domain wins over the rows.
        let value = 0.0_f64.max(lower).min(upper).max(self.domain.lower).min(self.domain.upper);
        values[self.column as usize] = value;
    }
}

/// Maps between the columns of a problem and those of its reduced form.
#[derive(Clone, Debug)]
pub(crate) struct Postsolve {
    /// By old column; meaningful for those that were fixed.
    pub(super) fixed: Vec<f64>,
    /// The old column of each new one.
    pub(super) kept: Vec<u32>,
    /// The new column of each old one, or `u32::MAX`.
    pub(super) renamed: Vec<u32>,
    pub(super) steps: Vec<Step>,
    /// Gives values to the Booleans that were eliminated from the clauses.
    pub(super) extension: Option<Extension>,
}

impl Postsolve {
    /// For a reduction that moved none of the `columns`.
    pub(super) fn extending(columns: usize, extension: Extension) -> Postsolve {
        let kept: Vec<u32> = (0..columns as u32).collect();
        Postsolve {
            fixed: vec![0.0; columns],
            renamed: kept.clone(),
            kept,
            steps: Vec::new(),
            extension: Some(extension),
        }
    }

    /// A solution of the old problem from one of the reduced problem.
    pub fn restore(&self, reduced: &[f64]) -> Vec<f64> {
        let mut values = self.fixed.clone();
        for (&old, &value) in self.kept.iter().zip(reduced) {
            values[old as usize] = value;
        }
        self.steps.iter().rev().for_each(|step| step.restore(&mut values));
        if let Some(extension) = &self.extension {
            let mut truths: Vec<bool> = values.iter().map(|&value| value > 0.5).collect();
            extension.extend(&mut truths);
            for (value, truth) in values.iter_mut().zip(truths).filter(|(value, truth)| (**value > 0.5) != *truth) {
                *value = f64::from(truth);
            }
        }
        values
    }

    /// The values that the reduced problem's columns have in `values`. They need not be feasible there.
    /// A column that `values` lacks is 0.
    pub fn project(&self, values: &[f64]) -> Vec<f64> {
        self.kept.iter().map(|&old| values.get(old as usize).copied().unwrap_or(0.0)).collect()
    }

    pub fn new_column(&self, old: u32) -> Option<u32> {
        Some(self.renamed[old as usize]).filter(|&new| new != u32::MAX)
    }
}
