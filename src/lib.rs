//! A solver for problems that mix logic with arithmetic.

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod formats;
mod text;
mod linalg;
mod lp;
mod model;
mod qp;
mod sat;
mod search;

pub use model::{
    Automaton, Cancel, Error, ErrorKind, Expr, Lit, Model, Options, Progress, Relation, Solution, Stats, Status, Strategy, Var,
};
pub use search::Solver;
