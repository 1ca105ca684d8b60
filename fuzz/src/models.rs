//! Models of logic and arithmetic, against enumeration with an exact simplex.

use crate::case::Scale;
use crate::dice::Dice;
use crate::shapes::{Shape, solve_shape};
use crate::verdicts;

fn expect<T>(outcome: Result<T, String>) {
    if let Err(finding) = outcome {
        panic!("a wrong answer:\n{finding}");
    }
}

pub fn plain(bytes: &[u8]) {
    expect(verdicts::solve_once(&mut Dice::new(bytes), Scale::Plain));
}

pub fn scaled(bytes: &[u8]) {
    let dice = &mut Dice::new(bytes);
    let scale = dice.pick(&[Scale::Units, Scale::Mixed]);
    expect(verdicts::solve_once(dice, scale));
}

pub fn shaped(bytes: &[u8]) {
    let dice = &mut Dice::new(bytes);
    let shape = dice.pick(&[Shape::Tight, Shape::Shifted, Shape::Heavy, Shape::Far]);
    expect(solve_shape(dice, shape));
}

pub fn incremental(bytes: &[u8]) {
    expect(verdicts::solve_incrementally(&mut Dice::new(bytes), Scale::Plain));
}

pub fn exported(bytes: &[u8]) {
    expect(verdicts::solve_exported(&mut Dice::new(bytes)));
}

pub fn stopped(dice: &mut Dice) {
    expect(verdicts::solve_stopped(dice, farkas::cli::fuzzing::stopping_after));
}

pub fn exact(bytes: &[u8]) {
    expect(verdicts::solve_exactly(&mut Dice::new(bytes)));
}
