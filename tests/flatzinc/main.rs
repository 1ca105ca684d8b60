//! FlatZinc from text to answer, and the global constraints of the library.
#![cfg(feature = "cli")]

mod case;
mod definitions;
#[path = "../robustness/dice.rs"]
mod dice;
mod kinds;
mod library;
mod products;
#[path = "../cli/program.rs"]
mod program;
mod protocol;
mod refusals;
mod searches;
mod verdicts;

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use dice::Dice;
use program::Folder;

/// What the program prints for a FlatZinc text. It must succeed.
fn solve(text: &str, flags: &str) -> String {
    let output = Folder::new().with("a.fzn", text).run(&format!("{flags} a.fzn --time-limit 60"));
    assert_eq!((output.code, output.err.as_str()), (Some(0), ""), "{text}");
    output.out
}

/// Runs `check` on `count` seeded problems, times `FARKAS_SEEDS` if that is set. Returns for how many it gave more
/// than 0.
fn for_seeds(count: u64, check: impl Fn(&mut Dice) -> usize) -> u64 {
    let rounds = std::env::var("FARKAS_SEEDS").map_or(1, |rounds| rounds.parse().unwrap());
    let (mut random, mut bytes) = (TestRng::deterministic_rng(RngAlgorithm::ChaCha), [0; 600]);
    let is_positive = |_: &u64| {
        random.fill_bytes(&mut bytes);
        check(&mut Dice::new(&bytes)) > 0
    };
    (0..count * rounds).filter(is_positive).count() as u64
}
