//! The search in exact arithmetic: terms become clauses and atoms, and the clause learner runs with an exact theory.

mod atoms;
mod circuit;
mod context;
mod continuous;
mod difference;
mod encoder;
mod engine;
mod graph;
mod guide;
mod implied;
mod linear;
mod lookup;
mod minimise;
mod models;
mod table;
mod valuation;

pub(crate) use context::{Context, Decision};
pub(crate) use graph::{Graph, Term};
pub(crate) use minimise::{Least, Minimisation};
pub(super) use models::solve;
pub(crate) use models::{guiding, not_covered};
pub(crate) use valuation::Valuation;
