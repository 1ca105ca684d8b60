//! Compares the program's answers on random problems with enumeration.

use std::collections::BTreeSet;

use super::case::{Arg, Case, list};
use super::dice::Dice;
use super::kinds::{BUILTINS, GLOBALS};

/// Runs the program on a FlatZinc text under some flags, and returns what it prints.
pub type Program<'a> = &'a dyn Fn(&str, &str) -> String;

/// The solutions of an answer, and what follows the last.
pub fn parse(answer: &str) -> (Vec<Vec<i64>>, &str) {
    let value = |line: &str| match line.trim_end_matches(';').rsplit(' ').next().unwrap() {
        "true" => 1,
        "false" => 0,
        number => number.parse().unwrap(),
    };
    let mut parts: Vec<&str> = answer.split("----------\n").collect();
    let ending = parts.pop().unwrap().trim_end();
    (parts.iter().map(|part| part.lines().map(value).collect()).collect(), ending)
}

/// Lists the solutions on the first `shown` variables. Returns how many there are.
pub fn check_all(case: &Case, shown: usize, flags: &str, program: Program) -> usize {
    let expected: BTreeSet<Vec<i64>> = case.solutions().iter().map(|values| values[..shown].to_vec()).collect();
    let text = case.text(shown, "", "satisfy");
    let answer = program(&text, &format!("-a {flags}"));
    let (mut found, ending) = parse(&answer);
    found.sort();
    assert_eq!(ending, if expected.is_empty() { "=====UNSATISFIABLE=====" } else { "==========" }, "{text}");
    assert!(found.iter().eq(&expected), "{text}found {} solutions, expected {}", found.len(), expected.len());
    expected.len()
}

/// Optimises a random sum. A float among the declarations leaves the problem to the relaxation.
pub fn check_optimum(case: &Case, dice: &mut Dice, with_float: bool, flags: &str, program: Program) -> usize {
    let mut weights: Vec<i64> = (0..case.ints).map(|_| dice.between(-3, 3) as i64).collect();
    let cost = |values: &[i64]| weights.iter().zip(values).map(|(weight, value)| weight * value).sum::<i64>();
    let (solutions, maximise) = (case.solutions(), dice.one_in(2));
    let costs = solutions.iter().map(|values| cost(values));
    let expected = if maximise { costs.max() } else { costs.min() };
    let vars = list(&(0..case.ints).map(Arg::Var).collect::<Vec<_>>()).replace(']', ", cost]");
    let float = if with_float { "var 0.0..1.0: unused;\n" } else { "" };
    weights.push(-1);
    let extra = format!("{float}var int: cost :: output_var;\nconstraint int_lin_eq({}, {vars}, 0);\n", list(&weights));
    let text = case.text(case.domains.len(), &extra, if maximise { "maximize cost" } else { "minimize cost" });
    let answer = program(&text, flags);
    let (found, ending) = parse(&answer);
    assert_eq!(ending, if expected.is_none() { "=====UNSATISFIABLE=====" } else { "==========" }, "{text}");
    let last = found.last().and_then(|values| values.split_last());
    assert_eq!(last.map(|last| *last.0), expected, "{text}");
    assert!(last.is_none_or(|last| solutions.contains(&last.1.to_vec())), "{text}{answer}");
    solutions.len()
}

/// A few constraints of any kinds, under any way to solve them. Returns the number of solutions.
pub fn check_mixture(dice: &mut Dice, program: Program) -> usize {
    let (spacing, way) = (dice.pick(&[1, 1, 1, 1, 700, 1 << 58]), dice.below(4));
    let mut case = Case::new(dice, 5, 4, if way == 0 { spacing } else { spacing.min(700) }, 3);
    let kinds = [&BUILTINS[..], &BUILTINS[..4], &GLOBALS].concat();
    for _ in 0..1 + dice.below(4) {
        dice.pick(if spacing > 700 { &BUILTINS[2..] } else { &kinds })(&mut case, dice);
    }
    let flags = dice.pick(&["", "-a", "-p 2"]);
    match way {
        0 | 1 => check_all(&case, 1 + dice.below(8), dice.pick(&["", "-f", "--fixed-search"]), program),
        _ => check_optimum(&case, dice, way == 3 && spacing == 1, flags, program),
    }
}
