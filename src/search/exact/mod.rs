//! The search in exact arithmetic: terms become clauses and atoms, and the clause learner runs with an exact theory.

mod atoms;
mod branching;
mod by_node;
mod certified;
mod circuit;
mod context;
mod continuous;
mod difference;
mod encoder;
mod engine;
mod graph;
mod guards;
mod guide;
mod implied;
mod linear;
mod lookup;
mod minimise;
mod models;
mod relaxation;
mod stepped;
mod table;
#[cfg(test)]
mod tests;
mod tree;
mod twin;
mod valuation;

pub(super) use branching::{Branch, PseudoCost, PseudoCosts, Split};
pub(super) use certified::{Certified, Finding};
pub(crate) use context::{Context, Decision};
pub(crate) use graph::{Graph, Term};
pub(crate) use minimise::{Least, Minimisation};
pub(super) use models::solve;
pub(crate) use models::{guiding, not_covered};
pub(crate) use valuation::Valuation;
