//! SAT, MaxSAT and pseudo-Boolean solving, through the library and the command line.

#[cfg(feature = "cli")]
mod command;
#[allow(dead_code)]
#[path = "../../benches/sat/formulas.rs"]
mod formulas;
mod incremental;
mod parity;
#[cfg(feature = "cli")]
#[allow(dead_code)]
#[path = "../cli/program.rs"]
mod program;
mod proofs;
mod threads;
mod weighted;

use farkas::{Lit, Model, Options, Solution};
use formulas::Formula;

fn model_of(formula: &Formula) -> Model {
    Model::parse(formula.dimacs()).unwrap()
}

fn solve(text: &str) -> Solution {
    Model::parse(text).unwrap().solve(&Options::new()).unwrap()
}

fn literals(model: &Model, numbers: &[i64]) -> Vec<Lit> {
    numbers.iter().map(|&number| model.literal(number).unwrap()).collect()
}

/// Whether a DIMACS literal is true when Boolean `k` has the value of bit `k - 1`.
fn holds(bits: u32, number: i64) -> bool {
    (bits >> (number.abs() - 1) & 1 == 1) == (number > 0)
}

fn by_enumeration(formula: &Formula) -> Vec<u32> {
    let satisfies = |&bits: &u32| formula.clauses.iter().all(|clause| clause.iter().any(|&lit| holds(bits, lit)));
    (0..1 << formula.booleans).filter(satisfies).collect()
}
