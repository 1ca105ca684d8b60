//! Step sequences, after Bourdeaud'huy, Hanafi and Yim (CPAIOR 2004): `k` steps are unrolled into one problem.

mod circuit;
mod deepening;
mod sequences;
mod surrogate;
mod unary;
mod unrolled;

pub(super) use circuit::hunt;
pub(super) use deepening::Deepening;
pub(super) use sequences::{Sequences, Unrolling};
pub(super) use unrolled::Unrolled;

use super::formula::Formula;
use super::invariants::Invariants;
use super::system::System;
use super::witness::Step;

/// What one step may fire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Firing {
    /// Any rules, each any number of times.
    Multiset,
    /// Any rules, each at most once.
    Set,
    /// Exactly one rule, which may be a free one.
    Single,
}

#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub system: &'a System,
    pub goal: &'a Formula,
    pub invariants: &'a Invariants,
    pub firing: Firing,
}

/// The answer for one depth.
pub(super) enum Attempt {
    Found(Vec<Step>),
    Refuted,
    OutOfBudget,
    TooLarge,
}

/// The steps that fire a transition of the user's net.
fn length(system: &System, steps: &[Step]) -> usize {
    steps.iter().filter(|step| step.iter().any(|firing| firing.0 < system.first_free)).count()
}
