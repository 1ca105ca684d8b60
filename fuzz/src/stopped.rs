//! Each kind of search, stopped at any of the places where it looks at its stop.

use farkas::Options;
use farkas::cli::fuzzing::stopping_after;

use crate::dice::Dice;
use crate::{clauses, finite, models, nets, weighted};

pub fn solve(bytes: &[u8]) {
    let dice = &mut Dice::new(bytes);
    let options = stopping_after(Options::new(), dice.magnitude() / 16);
    match dice.below(8) {
        0 => clauses::stopped(dice),
        1 => weighted::stopped(dice, &options),
        2 => nets::solve_under(dice, &options),
        3 | 4 => finite::solve_under(dice, &options),
        _ => models::stopped(dice),
    }
}
