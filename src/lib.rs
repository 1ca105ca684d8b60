//! A solver for problems that mix logic with arithmetic.

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
pub mod control;
mod formats;
mod linalg;
mod lp;
mod model;
pub mod petri;
mod presolve;
mod proof;
mod qp;
mod sat;
mod search;
mod text;
mod theory;

pub use model::{
    Automaton, Cancel, Error, ErrorKind, Expr, Lit, Model, Options, Progress, ProofFormat, Relation, Solution, Stats,
    Status, Strategy, Var,
};
pub use search::boolean::Solutions;
pub use search::{LazyConstraints, Solver};
