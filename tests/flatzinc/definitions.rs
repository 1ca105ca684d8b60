//! Each constraint against its definition.

use super::case::Case;
use super::dice::Dice;
use super::kinds::{BUILTINS, GLOBALS, Kind};
use super::verdicts::{check_all, check_mixture, check_optimum};
use super::{for_seeds, solve};

/// Checks `count` problems of each kind, of which a tenth at least must have a solution.
fn each_kind(kinds: &[Kind], count: u64, check: impl Fn(Kind, &mut Dice) -> usize) {
    for (number, &kind) in kinds.iter().enumerate() {
        let solvable = for_seeds(count, |dice| check(kind, dice));
        assert!(10 * solvable >= count, "kind {number} has solutions in only {solvable} of {count} problems");
    }
}

fn posted(mut case: Case, kind: Kind, dice: &mut Dice) -> Case {
    kind(&mut case, dice);
    case
}

#[test]
fn builtins_have_exactly_their_solutions() {
    each_kind(&BUILTINS, 80, |kind, dice| check_all(&posted(Case::new(dice, 3, 5, 1, 3), kind, dice), 6, "", &solve));
}

#[test]
fn builtins_hold_on_many_values() {
    each_kind(&BUILTINS, 30, |kind, dice| {
        let mut case = Case::new(dice, 3, 4, 1, 1);
        case.domains[..2].fill((-14..=14).collect());
        check_all(&posted(case, kind, dice), 4, "", &solve)
    });
}

#[test]
fn globals_have_exactly_their_solutions() {
    each_kind(&GLOBALS, 60, |kind, dice| check_all(&posted(Case::new(dice, 4, 5, 1, 1), kind, dice), 5, "", &solve));
}

#[test]
fn tight_globals_learn_nothing_false() {
    each_kind(&[GLOBALS[0], GLOBALS[5], GLOBALS[6], GLOBALS[7]], 25, |kind, dice| {
        let mut case = posted(Case::new(dice, 6, 7, 1, 1), kind, dice);
        case.domains[6].pop();
        case.post("bool_eq(v6, false)".into(), |values| values[6] == 0);
        check_all(&case, 4, "", &solve)
    });
}

#[test]
fn constraints_hold_on_variables_without_bounds() {
    each_kind(&[&BUILTINS[..], &GLOBALS].concat(), 30, |kind, dice| {
        let mut case = posted(Case::new(dice, 4, 4, 1, 1), kind, dice);
        case.is_open = true;
        check_all(&case, 5, "", &solve)
    });
}

#[test]
fn linear_forms_have_the_same_optima() {
    each_kind(&[&BUILTINS[..], &GLOBALS].concat(), 40, |kind, dice| {
        check_optimum(&posted(Case::new(dice, 4, 5, 1, 2), kind, dice), dice, true, "", &solve)
    });
}

#[test]
fn mixtures_agree_with_enumeration() {
    assert!(for_seeds(600, |dice| check_mixture(dice, &solve)) > 150);
}
