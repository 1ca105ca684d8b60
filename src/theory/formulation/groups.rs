//! Finds the sets of guards of which exactly one holds.

use std::ops::Range;

use crate::model::{Linear, Lit, Problem, Stop};
use crate::sat::Trail;
use crate::theory::Consequences;

const LARGEST_GROUP: usize = 200;

pub(super) struct Group {
    pub literals: Vec<Lit>,
    /// Whether a row of the problem already says that they sum to one.
    pub has_row: bool,
}

/// The places of the rows that `lit` guards, among rows sorted by guard.
pub(super) fn rows_of(lit: Lit, conditional: &[&Linear]) -> Range<usize> {
    conditional.partition_point(|row| row.guard < Some(lit))..conditional.partition_point(|row| row.guard <= Some(lit))
}

/// The literals of a row that says that exactly one of them is true.
fn partition(row: &Linear, problem: &Problem) -> Option<Vec<Lit>> {
    let is_unit = |term: &(u32, f64)| term.1.abs() == 1.0 && problem.columns[term.0 as usize].is_boolean();
    if row.guard.is_some() || !row.is_equation() || !row.terms.iter().all(is_unit) {
        return None;
    }
    [1.0, -1.0].into_iter().find_map(|sign| {
        let negated = row.terms.iter().filter(|term| sign * term.1 < 0.0).count();
        let literals = row.terms.iter().map(|term| Lit::new(term.0 as usize, sign * term.1 > 0.0));
        (sign * row.upper + negated as f64 == 1.0).then(|| literals.collect())
    })
}

/// Groups in which at least two literals guard rows: the wider ones, then each Boolean with its negation.
pub(super) fn find(
    problem: &Problem,
    conditional: &[&Linear],
    trail: &Trail,
    known: &Consequences,
    stop: &Stop,
) -> Vec<Group> {
    let guards = |literals: &[Lit]| literals.iter().filter(|&&lit| !rows_of(lit, conditional).is_empty()).count() >= 2;
    let mut groups = Vec::new();
    if conditional.is_empty() {
        return groups;
    }
    let rows = stop.cutting(&problem.rows).filter_map(|row| partition(row, problem)).map(|literals| (literals, true));
    let clauses = stop.cutting(&problem.clauses).filter(|clause| guards(clause)).map(|clause| (clause.clone(), false));
    for (mut literals, has_row) in rows.chain(clauses) {
        literals.retain(|&lit| !trail.is_false(lit));
        let exclusive = |(place, &a): (usize, &Lit)| literals[..place].iter().all(|&b| known.implies(a, !b));
        if literals.len() <= LARGEST_GROUP
            && guards(&literals)
            && (has_row || literals.iter().enumerate().all(exclusive))
        {
            groups.push(Group { literals, has_row });
        }
    }
    for run in stop.cutting(conditional.chunk_by(|a, b| a.guard == b.guard)) {
        if let Some(lit) = run[0].guard.filter(|&lit| lit.is_positive() && guards(&[lit, !lit])) {
            groups.push(Group { literals: vec![lit, !lit], has_row: true });
        }
    }
    groups
}
