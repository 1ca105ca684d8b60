//! SMT-LIB and exact arithmetic, against enumeration, elimination and the floating-point search.

#[allow(dead_code)]
#[path = "../search/reference.rs"]
mod cases;
#[cfg(feature = "cli")]
mod command;
mod control;
mod dialect;
#[allow(dead_code)]
#[path = "../robustness/dice.rs"]
mod dice;
mod integers;
mod models;
#[allow(dead_code)]
#[path = "../control/plant.rs"]
mod plant;
#[cfg(feature = "cli")]
#[allow(dead_code)]
#[path = "../cli/program.rs"]
mod program;
mod protocol;
mod reals;
#[allow(dead_code)]
#[path = "../control/reference.rs"]
mod reference;
mod terms;
mod verdicts;

use cases::Dice;
use farkas::Options;
use farkas::smt::Interpreter;
use terms::numeral;

fn interpreter() -> Interpreter {
    Interpreter::new(Options::new())
}

fn run(script: &str) -> String {
    let mut interpreter = interpreter();
    interpreter.feed(script) + &interpreter.finish()
}

/// One for each case. `FARKAS_SEEDS` multiplies their number.
fn dice(count: u64) -> impl Iterator<Item = Dice> {
    let factor: u64 = std::env::var("FARKAS_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    (1..=count * factor).map(|seed| Dice::new(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15)))
}

fn whole(dice: &mut Dice, low: i32, high: i32) -> i64 {
    dice.between(low, high) as i64
}
