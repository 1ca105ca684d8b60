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
    let dice = &mut Dice::new(bytes);
    // Together, the first method would finish problems this small before the others had a turn.
    let methods = dice.pick(&["none", "stages", "lagrangian", "relaxation", "descent", "stages,relaxation,descent"]);
    verdicts::check_mixture(dice, &|text, flags| {
        let (flags, options) = (format!("{flags} --methods {methods}"), Options::new());
        let answer = read_flatzinc(text.as_bytes(), &options).and_then(|solve| solve(&flags, &options));
        answer.unwrap_or_else(|error| panic!("{error} with {flags} in\n{text}"))
    });
}
