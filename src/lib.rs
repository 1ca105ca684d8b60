//! A solver for problems that mix logic with arithmetic.
//!
//! Build a [`Model`] and call [`Model::solve`], or hand it to a [`Solver`] to solve it many times. The modules
//! [`control`] and [`petri`] build models for hybrid systems and Petri nets.

// Some items serve the command alone. The default build still finds those that nothing uses.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
pub mod control;
mod dp;
mod exact;
mod finite;
mod formats;
#[cfg(feature = "good_lp")]
pub mod good_lp;
mod linalg;
mod lp;
mod model;
pub mod petri;
mod presolve;
mod proof;
mod qp;
mod sat;
mod search;
pub mod smt;
mod text;
mod theory;

pub use model::{
    Automaton, Cancel, Error, ErrorKind, Expr, Lit, LpEngine, Model, Options, Progress, ProofFormat, Recurrence,
    Relation, Solution, Stats, Status, Strategy, Var,
};
pub use search::boolean::Solutions;
pub use search::{Conflict, LazyConstraints, Solver};

/// Runs the examples of the manual as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

#[cfg(doctest)]
#[doc = include_str!("../docs/dynamic-programming.md")]
struct DynamicProgramming;
