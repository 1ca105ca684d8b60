//! The optimisation loop, branching, heuristics and threads.

mod back_propagation;
mod baseline;
mod binary_products;
pub(crate) mod boolean;
mod branching;
mod conflict;
mod engine;
pub(crate) mod exact;
pub(crate) mod finite;
mod flatten;
mod heuristics;
mod judge;
mod last_resort;
mod lazy;
mod leaf;
mod nodes;
mod persistent;
mod portfolio;
mod pump;
mod ray;
mod restarts;
mod retry;
mod root;
mod schedule;
mod solver;
#[cfg(test)]
mod tests;
mod tree;
mod workers;

pub use conflict::Conflict;
pub use lazy::LazyConstraints;
pub use solver::Solver;
pub(crate) use solver::unknown_if_stopped;
