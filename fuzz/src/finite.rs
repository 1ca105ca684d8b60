//! Finite-domain constraints in FlatZinc, against enumeration.

#[path = "../../tests/flatzinc/case.rs"]
mod case;
#[path = "../../tests/flatzinc/kinds.rs"]
mod kinds;
#[path = "../../tests/flatzinc/verdicts.rs"]
mod verdicts;

use farkas::Options;
use farkas::cli::fuzzing::read_flatzinc;

use crate::dice::{self, Dice};

pub fn solve(bytes: &[u8]) {
    solve_under(&mut Dice::new(bytes), &Options::new());
}

/// A run that `options` stop is judged if it claims to be complete. Otherwise a whole one takes its place.
pub fn solve_under(dice: &mut Dice, options: &Options) {
    // Together, the first method would finish problems this small before the others had a turn.
    let methods = dice.pick(&["none", "stages", "lagrangian", "relaxation", "descent", "stages,relaxation,descent"]);
    verdicts::check_mixture(dice, &|text, flags| {
        let whole = Options::new();
        let (flags, solve) = (format!("{flags} --methods {methods}"), read_flatzinc(text.as_bytes(), &whole).unwrap());
        let run = |options| solve(&flags, options).unwrap_or_else(|error| panic!("{error} with {flags} in\n{text}"));
        let answer = run(options);
        if answer.ends_with("=\n") && !answer.contains("UNKNOWN") { answer } else { run(&whole) }
    });
}
