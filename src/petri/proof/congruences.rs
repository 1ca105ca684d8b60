//! Weighted sums of tokens that every firing changes by a multiple of some modulus, as in a counter that wraps.
//!
//! Whole firings imply them, but splitting on firings finds that out slowly or never.

use crate::petri::budget::Budget;
use crate::petri::system::{System, Terms, amount, combine, common_divisor};

pub(super) struct Congruence {
    /// They have no common divisor.
    pub weights: Terms,
    pub modulus: i64,
}

struct Row {
    weights: Terms,
    /// What each rule does to the weighted sum. Never empty.
    changes: Terms,
    /// The entry of `changes` that is least in size.
    pivot: (usize, i64),
}

impl Row {
    fn new(weights: Terms, changes: Terms) -> Option<Row> {
        let pivot = *changes.iter().min_by_key(|term| term.1.abs())?;
        Some(Row { weights, changes, pivot })
    }

    /// `None` if no rule changes the rest, or on overflow. Dropping a row only loses congruences.
    fn reduced_by(self, other: &Row) -> Option<Row> {
        let factor = -(amount(&self.changes, other.pivot.0) / other.pivot.1);
        Row::new(combine(1, &self.weights, factor, &other.weights)?, combine(1, &self.changes, factor, &other.changes)?)
    }
}

/// Brings the incidence matrix to echelon form by Euclid's algorithm. `None` if the budget ends first.
pub(super) fn find(system: &System, budget: &mut Budget) -> Option<Vec<Congruence>> {
    let places = system.places.iter().enumerate();
    let rows = places.filter_map(|(place, it)| Row::new(vec![(place, 1)], combine(1, &it.raisers, 1, &it.lowerers)?));
    let (mut rows, mut congruences): (Vec<Row>, _) = (rows.collect(), Vec::new());
    let price = |row: &Row| (row.pivot.1.abs(), row.weights.len(), row.changes.len());
    while let Some(cheapest) = (0..rows.len()).min_by_key(|&index| price(&rows[index])) {
        let row = rows.swap_remove(cheapest);
        let shares_pivot = |other: &Row| amount(&other.changes, row.pivot.0) != 0;
        let mut remainder = false;
        for other in rows.extract_if(.., |other| shares_pivot(other)).collect::<Vec<_>>() {
            budget.spend(4 * (other.weights.len() + other.changes.len() + row.changes.len())).then_some(())?;
            rows.extend(other.reduced_by(&row).inspect(|reduced| remainder |= shares_pivot(reduced)));
        }
        budget.spend(4 * rows.len()).then_some(())?;
        let modulus = common_divisor(&row.changes);
        if remainder {
            rows.push(row);
        } else if modulus > 1 && common_divisor(&row.weights) == 1 {
            congruences.push(Congruence { weights: row.weights, modulus });
        }
    }
    Some(congruences)
}
