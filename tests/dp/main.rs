//! Dynamic programming: recurrences as constraints, stages found in FlatZinc, and Lagrangian bounds.

mod dice;
mod recurrences;
