//! The program end to end, on every format that `solve`, `check` and `convert` share; and the logic helpers.
#![cfg(feature = "cli")]

mod answers;
mod dialects;
mod errors;
mod logic;
mod program;
mod round_trips;
mod samples;
mod solution_files;
