//! Judges an assignment against the model as the user wrote it. Shares no code with the search.

use super::{Assignment, Atom, Decimal, Model, Row, quoted};

/// A variable may miss a bound by this much, and a row its side by this much times `max(1, |side|)`.
pub(super) const TOLERANCE: f64 = 1e-6;

pub(super) fn within_bounds(value: f64, lower: f64, upper: f64) -> bool {
    value.is_finite() && value >= lower - TOLERANCE && value <= upper + TOLERANCE
}

impl Row {
    pub(super) fn holds(&self, values: &Assignment) -> bool {
        let (value, slack) = (values.sum(&self.terms, &self.products), |side: f64| TOLERANCE * side.abs().max(1.0));
        self.guard.is_some_and(|guard| !values.holds(guard))
            || value.is_finite() && value >= self.lower - slack(self.lower) && value <= self.upper + slack(self.upper)
    }
}

impl Model {
    /// The first thing that `values` breaks, in words. Values past the model's own variables are ignored.
    pub(crate) fn violation(&self, values: &Assignment) -> Option<String> {
        if values.booleans.len() < self.booleans || values.numbers.len() < self.numbers.len() {
            return Some("some variables have no value".into());
        }
        for ((index, number), &value) in (0..).zip(&self.numbers).zip(&values.numbers) {
            let fault = if !within_bounds(value, number.lower, number.upper) {
                format!("outside [{}, {}]", Decimal(number.lower), Decimal(number.upper))
            } else if number.integer && value.fract() != 0.0 {
                "not an integer".into()
            } else {
                continue;
            };
            return Some(format!("{} = {} is {fault}", quoted(&self.name_of(Atom::Number(index))), Decimal(value)));
        }
        if let Some(index) = self.clauses.iter().position(|clause| !clause.iter().any(|&lit| values.holds(lit))) {
            return Some(format!("clause {} is false: {:?}", index + 1, self.clauses.get(index)));
        }
        if let Some((index, row)) = self.rows.iter().enumerate().find(|(_, row)| !row.holds(values)) {
            let name = if row.name.is_empty() { (index + 1).to_string() } else { quoted(&row.name) };
            let [value, lower, upper] = [values.sum(&row.terms, &row.products), row.lower, row.upper].map(Decimal);
            return Some(format!("row {name} is {value}, outside [{lower}, {upper}]"));
        }
        self.constraints.iter().find_map(|constraint| constraint.rule().violation(self, values))
    }

    /// The objective at `values`, if the model has one.
    pub(crate) fn objective_at(&self, values: &Assignment) -> Option<f64> {
        let exact = self.exact_cost.as_ref().map(|cost| super::approximately(&cost.at(values)));
        exact.or_else(|| self.objective.as_ref().map(|objective| values.evaluate(&objective.expr)))
    }
}
