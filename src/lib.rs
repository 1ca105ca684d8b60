//! A solver for problems that mix logic with arithmetic.

mod linalg;
mod lp;
mod model;
mod sat;
mod search;

pub use model::{
    Cancel, Error, ErrorKind, Expr, Lit, Model, Options, Progress, Relation, Solution, Stats, Status, Strategy, Var,
};
pub use search::Solver;
