//! Any bytes as an SMT-LIB script, and scripts over a few integers against enumeration.

#[path = "../../tests/smt/terms.rs"]
mod terms;
#[path = "../../tests/smt/verdicts.rs"]
mod verdicts;

use std::time::Duration;

use farkas::Options;
use farkas::smt::Interpreter;

use crate::dice::{self, Dice};

/// Whatever the script has done, a contradiction gets no `sat`.
pub fn script(bytes: &[u8]) {
    // A script could lift its own time limit.
    if bytes.windows(8).any(|word| word == b":timeout") {
        return;
    }
    let mut interpreter = Interpreter::new(Options::new().time_limit(Duration::from_millis(10)));
    let (first, second) = bytes.split_at(bytes.len() / 2);
    interpreter.feed(first);
    interpreter.feed(second);
    let answer = interpreter.feed("\n(assert false) (check-sat)");
    assert!(!answer.ends_with("\nsat\n") && answer != "sat\n", "{answer}");
    interpreter.finish();
}

pub fn solve(bytes: &[u8]) {
    let dice = &mut Dice::new(bytes);
    if dice.one_in(4) { _ = verdicts::check_scopes(dice) } else { verdicts::check_objectives(dice) }
}
