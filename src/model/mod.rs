//! Variables, constraints, options, solutions and the checker. Every other room builds on this one.

mod builder;
mod check;
mod clauses;
mod constraints;
mod error;
mod exact;
mod expr;
pub(crate) mod finite;
pub(crate) mod limits;
mod lit;
mod logic;
pub(crate) mod memory;
mod numerals;
mod options;
mod partition;
mod problem;
mod proof_format;
mod random;
mod rational;
mod recurrence;
mod relations;
mod rounding;
mod solution;
mod stop;
mod validate;
mod words;

pub use builder::Model;
pub(crate) use builder::{Number, Row};
pub(crate) use clauses::Clauses;
pub use constraints::Automaton;
pub(crate) use constraints::{
    Cases, Constraint, Corner, Count, Function, Operation, Outside, Run, SemiContinuous, Sos,
};
pub use error::{Error, ErrorKind};
pub(crate) use exact::{ExactCost, ExactRows, ExactSum, LinearRow, LinearSum, Lineariser, approximately};
pub(crate) use expr::{Atom, Sense};
pub use expr::{Expr, Relation, Var};
pub use lit::Lit;
pub(crate) use numerals::Numerals;
pub use options::{LpEngine, Options, Progress, Strategy};
pub(crate) use partition::Partition;
pub(crate) use problem::{
    Column, FEASIBILITY, INTEGRALITY, Linear, Problem, Square, Terms, common_step, direction_hash, merge_terms, truth,
};
pub use proof_format::ProofFormat;
pub(crate) use random::Random;
pub(crate) use rational::{Rational, gcd};
pub use recurrence::Recurrence;
pub(crate) use rounding::{FAR, Rounded, is_small_whole, short_decimal};
pub(crate) use solution::{Assignment, ExactPoint};
pub use solution::{Solution, Stats, Status};
pub use stop::Cancel;
pub(crate) use stop::{Stop, discard};
pub(crate) use words::{Decimal, quoted, unknown_name};
