//! Constraints that are neither clauses nor rows, one file a kind.
//!
//! The checker judges each by its definition. The search sees only what [`Model::lowered`] makes of them.

mod automaton;
mod cases;
mod count;
mod function;
mod global;
mod outside;
mod parity;
mod semi_continuous;
mod sos;

use std::borrow::Cow;

pub use automaton::Automaton;
pub(crate) use automaton::Run;
pub(crate) use cases::Cases;
pub(crate) use count::Count;
pub(crate) use function::{Corner, Function, Operation};
pub(crate) use global::Global;
pub(crate) use outside::Outside;
pub(crate) use parity::Parity;
pub(crate) use semi_continuous::SemiContinuous;
pub(crate) use sos::Sos;

use super::{Assignment, Error, ExactRows, Model, Stop, discard, limits};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Constraint {
    Cases(Cases),
    Count(Count),
    Function(Function),
    Global(Global),
    Exact(ExactRows),
    Outside(Outside),
    Parity(Parity),
    Run(Run),
    SemiContinuous(SemiContinuous),
    Sos(Sos),
}

pub(super) trait Rule {
    /// How `values` breaks the constraint, in words.
    fn violation(&self, model: &Model, values: &Assignment) -> Option<String>;

    /// Adds clauses, rows and helper variables with the same solutions over the user's variables.
    /// It may leave off once `stop` is reached.
    fn lower(&self, target: &mut Model, stop: &Stop);
}

impl Constraint {
    pub(super) fn rule(&self) -> &dyn Rule {
        match self {
            Constraint::Cases(rule) => rule,
            Constraint::Count(rule) => rule,
            Constraint::Function(rule) => rule,
            Constraint::Global(rule) => rule,
            Constraint::Exact(rule) => rule,
            Constraint::Outside(rule) => rule,
            Constraint::Parity(rule) => rule,
            Constraint::Run(rule) => rule,
            Constraint::SemiContinuous(rule) => rule,
            Constraint::Sos(rule) => rule,
        }
    }
}

impl Model {
    /// The same problem in clauses and rows alone. Variables keep their indices; helpers come after them.
    ///
    /// The helpers of logic are Booleans. They, their clauses and their rows follow the user's in the order of the constraints,
    /// so growing a model only shifts and extends them, unless it changes [`Model::has_arithmetic`].
    pub(crate) fn lowered(&self, stop: &Stop) -> Result<Cow<'_, Model>, Error> {
        self.lowered_except(|_| false, stop)
    }

    /// Lowers all but the constraints that `keep` accepts.
    pub(crate) fn lowered_except(
        &self,
        keep: impl Fn(&Constraint) -> bool,
        stop: &Stop,
    ) -> Result<Cow<'_, Model>, Error> {
        self.fault.clone().map_or(Ok(()), Err)?;
        if self.exact_cost.is_none() && self.constraints.iter().all(&keep) {
            return Ok(Cow::Borrowed(self));
        }
        let mut target = self.clone();
        target.constraints.retain(&keep);
        if let Some(cost) = target.exact_cost.take() {
            cost.lower(&mut target);
        }
        for constraint in self.constraints.iter().filter(|constraint| !keep(constraint)) {
            constraint.rule().lower(&mut target, stop);
            if let Some(fault) = target.fault.take().or_else(|| stop.check().err()) {
                discard(target.rows.len(), target);
                return Err(fault);
            }
        }
        target.fault.take().map_or(Ok(Cow::Owned(target)), Err)
    }

    /// Like [`Model::lowered`], but nothing is computed in floating point. A row may hold a variable twice.
    pub(crate) fn lowered_exactly(&self, stop: &Stop) -> Result<Cow<'_, Model>, Error> {
        if self.exact_cost.as_ref().is_some_and(|cost| !cost.fits_doubles()) {
            return Err(limits::exceeded("the sum of the weights of the cost", "1e15"));
        }
        let mut lowered = self.lowered_except(|constraint| matches!(constraint, Constraint::Function(_)), stop)?;
        if !lowered.constraints.is_empty() {
            for constraint in std::mem::take(&mut lowered.to_mut().constraints) {
                if let Constraint::Function(function) = constraint {
                    function.lower_exactly(lowered.to_mut());
                }
            }
        }
        lowered.fault.clone().map_or(Ok(lowered), Err)
    }

    /// Whether a relaxation will be solved anyway, so that rows serve better than their encodings in clauses.
    fn has_arithmetic(&self) -> bool {
        !self.numbers.is_empty() || self.objective.is_some()
    }
}
