//! Proofs that no reachable marking meets a goal.

mod congruences;
mod induction;
mod state_equation;
mod traps;

pub(super) use induction::{Induced, Induction};
pub(super) use state_equation::{Columns, StateEquation};
