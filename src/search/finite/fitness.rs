//! How well a flat problem suits a linear relaxation.

use crate::model::finite::{Comparison, Constraint, Flat, Guard};

/// Beside the learner, the relaxation is trusted only while tolerances stay far below 1.
pub(super) const LARGEST_NUMBER: u64 = 10_000_000;

pub(super) fn is_well_scaled(flat: &Flat) -> bool {
    let is_small = |number: i64| number.unsigned_abs() <= LARGEST_NUMBER;
    let size = |var| {
        let domain = flat.domain(var);
        if domain.is_bounded() { domain.lower().abs().max(domain.upper().abs()) as u64 } else { 1 }
    };
    flat.ints
        .iter()
        .all(|var| !var.domain.is_bounded() || is_small(var.domain.lower() / 100) && is_small(var.domain.upper() / 100))
        && flat.constraints().all(|constraint| match constraint {
            Constraint::Linear { terms, bound, .. } => {
                is_small(bound / 100)
                    && terms.iter().all(|&(weight, var)| {
                        is_small(weight) && size(var).saturating_mul(weight.unsigned_abs()) <= 1000 * LARGEST_NUMBER
                    })
            }
            Constraint::Lookup { table, .. } => table.len() > 100_000 || table.iter().all(|&entry| is_small(entry)),
            _ => true,
        })
}

/// Estimates the terms of the linear form: those that the relaxation captures well, and the others.
pub(super) fn linear_size(flat: &Flat) -> (u64, u64) {
    let (mut tight, mut loose) = (0, 0);
    for constraint in flat.constraints() {
        let (mut vars, mut values) = (0, 0);
        constraint.for_each_int(|var| (vars, values) = (vars + 1, values + flat.domain(var).size().min(1000)));
        match constraint {
            Constraint::Linear { comparison: Comparison::AtMost | Comparison::Equal, guard: Guard::Always, .. } => {
                tight += vars
            }
            Constraint::Linear { terms, .. } if terms.len() == 1 => tight += 1,
            Constraint::Member { .. } => {}
            Constraint::Lookup { index, .. } => tight += flat.domain(*index).size().min(100_000),
            Constraint::AllDifferent { .. }
            | Constraint::Inverse { .. }
            | Constraint::Cardinality { .. }
            | Constraint::Circuit { .. } => tight += values,
            Constraint::Regular { machine, .. } => tight += vars * machine.transitions.len() as u64,
            Constraint::Table { rows, .. } => {
                (tight, loose) = (tight + rows.len() as u64 / 2, loose + rows.len() as u64 / 2)
            }
            Constraint::Clause { .. } | Constraint::Abs { .. } | Constraint::Extremum { .. } => {
                (tight, loose) = (tight + vars / 2, loose + vars / 2)
            }
            Constraint::Cumulative { .. } | Constraint::Disjunctive { .. } => loose += vars * vars,
            _ => loose += 3 * vars,
        }
    }
    (tight, loose)
}
