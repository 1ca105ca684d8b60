//! Lets the clause learner's simplifier shrink the part of a problem that is logic alone.

use super::{Ended, Infeasible, Postsolve, arithmetic_columns};
use crate::model::{Clauses, Lit, Problem, Stop};
use crate::sat::Sat;

/// With fewer Booleans of logic alone, their clauses are too cheap to matter, and tighten the relaxation as they are.
const LEAST_BOOLEANS: usize = 1000;

/// Eliminates Booleans that only clauses mention. Columns keep their places; those that went are in no clause.
pub(crate) fn simplify_logic(problem: &mut Problem, stop: &Stop) -> Result<Option<Postsolve>, Ended> {
    let mut is_frozen = arithmetic_columns(problem);
    is_frozen
        .iter_mut()
        .zip(&problem.columns)
        .for_each(|(flag, column)| *flag |= column.protected || column.is_fixed());
    let frozen = is_frozen.iter().filter(|&&flag| flag).count();
    if is_frozen.len() - frozen < LEAST_BOOLEANS.max(2 * frozen) {
        return Ok(None);
    }
    let mut clauses = Clauses::default();
    problem.clauses.iter().for_each(|clause| clauses.push(clause.iter().copied()));
    for (index, column) in problem.columns.iter().enumerate().filter(|entry| entry.1.is_boolean() && entry.1.is_fixed())
    {
        clauses.push([Lit::new(index, column.lower == 1.0)]);
    }
    let (simpler, extension) =
        Sat::simplified(is_frozen.len(), &clauses, |column| is_frozen[column], stop).ok_or(Infeasible)?;
    problem.clauses = simpler.iter().map(<[_]>::to_vec).collect();
    Ok(Some(Postsolve::extending(is_frozen.len(), extension)))
}
