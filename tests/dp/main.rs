//! Dynamic programming: recurrences as constraints, stages found in FlatZinc, and Lagrangian bounds.

#[cfg(feature = "cli")]
mod command;
mod dice;
#[cfg(feature = "cli")]
#[path = "../cli/program.rs"]
#[allow(dead_code, reason = "these tests need only a part of it")]
mod program;
mod recurrences;
#[cfg(feature = "cli")]
mod shifts;
