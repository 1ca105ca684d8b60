//! The optimisation loop, branching, heuristics and threads.

mod baseline;
pub(crate) mod boolean;
mod branching;
mod engine;
mod flatten;
mod heuristics;
mod judge;
mod leaf;
mod nodes;
mod persistent;
mod root;
mod schedule;
mod solver;
mod tree;

pub use solver::Solver;

pub(crate) use crate::model::tune;
