//! Variables, constraints, options, solutions and the checker. Every other room builds on this one.

mod builder;
mod check;
mod clauses;
mod error;
mod expr;
mod lit;
mod options;
mod random;
mod solution;
mod stop;

pub use builder::Model;
pub(crate) use builder::{Number, Objective, Row};
pub(crate) use clauses::Clauses;
pub use error::{Error, ErrorKind};
pub(crate) use expr::Atom;
pub use expr::{Expr, Relation, Var};
pub use lit::Lit;
pub use options::{Options, Progress, Strategy};
pub(crate) use random::Random;
pub(crate) use solution::Assignment;
pub use solution::{Solution, Stats, Status};
pub use stop::Cancel;
pub(crate) use stop::Stop;
