//! Judges an assignment against the model as the user wrote it. Shares no code with the search.

use super::{Assignment, Model};

/// A row may miss its side by this much, times `max(1, |side|)`.
const ROW_TOLERANCE: f64 = 1e-6;

fn within(value: f64, lower: f64, upper: f64, slack: impl Fn(f64) -> f64) -> bool {
    value.is_finite() && value >= lower - slack(lower) && value <= upper + slack(upper)
}

impl Model {
    /// The first thing that `values` breaks, in words. Values past the model's own variables are ignored.
    pub(crate) fn violation(&self, values: &Assignment) -> Option<String> {
        for (number, &value) in self.numbers.iter().zip(&values.numbers) {
            if !within(value, number.lower, number.upper, |_| ROW_TOLERANCE) || number.integer && value.fract() != 0.0 {
                return Some(format!("{} = {value} is outside its domain", number.name));
            }
        }
        if let Some(clause) = self.clauses.iter().find(|clause| !clause.iter().any(|&lit| values.holds(lit))) {
            return Some(format!("clause {clause:?} is false"));
        }
        self.rows.iter().enumerate().find_map(|(index, row)| {
            let value = values.sum(&row.terms, &row.products);
            let met = within(value, row.lower, row.upper, |side| ROW_TOLERANCE * side.abs().max(1.0));
            (!met && row.guard.is_none_or(|guard| values.holds(guard)))
                .then(|| format!("row {} is {value}, outside [{}, {}]", index + 1, row.lower, row.upper))
        })
    }

    /// The objective at `values`, if the model has one.
    pub(crate) fn objective_at(&self, values: &Assignment) -> Option<f64> {
        self.objective.as_ref().map(|objective| values.evaluate(&objective.expr))
    }
}
