//! Random terms over a small box of integers, against the list of its points.

use crate::{Dice, dice, interpreter, numeral, run, whole};

const NAMES: [&str; 3] = ["x", "y", "z"];
const REACH: i64 = 3;
const SIDE: i64 = 2 * REACH + 1;
const POINTS: usize = SIDE.pow(3) as usize;

/// A text, with its value at each point. A formula is 0 or 1.
#[derive(Clone)]
struct Term(String, Vec<i64>);

fn constant(value: i64) -> Term {
    Term(numeral(value), vec![value; POINTS])
}

fn variable(index: usize) -> Term {
    Term(NAMES[index].into(), (0..POINTS as i64).map(|point| point / SIDE.pow(index as u32) % SIDE - REACH).collect())
}

fn apply<const N: usize>(name: &str, operands: [Term; N], meaning: impl Fn([i64; N]) -> i64) -> Term {
    let values = (0..POINTS).map(|point| meaning(operands.each_ref().map(|operand| operand.1[point]))).collect();
    Term(format!("({name} {})", operands.map(|operand| operand.0).join(" ")), values)
}

fn choice(operands: [Term; 3]) -> Term {
    apply("ite", operands, |[condition, then, otherwise]| if condition == 1 { then } else { otherwise })
}

/// An `ite` whose leaves are mostly constants.
fn table(dice: &mut Dice, depth: u32) -> Term {
    match depth {
        0 if dice.chance(8) => variable(dice.below(3)),
        0 => constant(whole(dice, -3, 3)),
        _ if dice.chance(2) => choice([formula(dice, depth - 1), table(dice, depth - 1), table(dice, depth - 1)]),
        // A chain that tests one term for constants.
        _ => {
            let subject = if dice.chance(2) { variable(dice.below(3)) } else { table(dice, depth - 1) };
            let last = if dice.chance(2) { subject.clone() } else { table(dice, depth - 1) };
            (0..3).fold(last, |rest, _| {
                let test = apply("=", [subject.clone(), constant(whole(dice, -3, 3))], |[a, b]| (a == b).into());
                choice([test, table(dice, 0), rest])
            })
        }
    }
}

fn number(dice: &mut Dice, depth: u32) -> Term {
    if depth == 0 {
        return if dice.chance(4) { constant(whole(dice, -4, 4)) } else { variable(dice.below(3)) };
    }
    let (inner, factor) = (number(dice, depth - 1), constant([-5, -3, -2, 2, 3, 7][dice.below(6)]));
    match dice.below(12) {
        0 => apply("div", [inner, factor], |[a, b]| a.div_euclid(b)),
        1 => apply("mod", [inner, factor], |[a, b]| a.rem_euclid(b)),
        2 => apply("abs", [inner], |[a]| a.abs()),
        3 => choice([formula(dice, depth - 1), inner, number(dice, depth - 1)]),
        4 => table(dice, depth),
        5 => Term(
            format!("(to_int (/ (to_real {}) 2.5))", inner.0),
            inner.1.iter().map(|a| (2 * a).div_euclid(5)).collect(),
        ),
        6..=8 => apply("+", [apply("*", [factor, inner], |[a, b]| a * b), number(dice, depth - 1)], |[a, b]| a + b),
        _ => apply("-", [inner, number(dice, depth - 1)], |[a, b]| a - b),
    }
}

fn compare(dice: &mut Dice, sides: [Term; 2]) -> Term {
    let relations = [("<=", 3), ("<", 1), (">=", 6), (">", 4), ("=", 2), ("distinct", 5)];
    let (name, orders) = relations[dice.below(6)];
    apply(name, sides, |[a, b]| orders >> (a.cmp(&b) as i64 + 1) & 1)
}

fn formula(dice: &mut Dice, depth: u32) -> Term {
    let kind = if depth == 0 { 0 } else { dice.below(9) };
    if kind < 3 {
        let sides = [if kind == 2 { table(dice, depth) } else { number(dice, depth) }, number(dice, 0)];
        return compare(dice, sides);
    }
    let pair = [(); 2].map(|()| formula(dice, depth - 1));
    match kind {
        3 => apply("and", pair, |[a, b]| a & b),
        4 => apply("xor", pair, |[a, b]| a ^ b),
        5 => apply("=>", pair, |[a, b]| (1 - a) | b),
        6 => choice([formula(dice, depth - 1), pair[0].clone(), pair[1].clone()]),
        _ => apply("or", pair, |[a, b]| a | b),
    }
}

/// A clause of difference logic.
fn differences(dice: &mut Dice) -> Term {
    let pair = [(); 2].map(|()| {
        let difference = apply("-", [variable(dice.below(3)), variable(dice.below(3))], |[a, b]| a - b);
        let limit = constant(whole(dice, -4, 4));
        compare(dice, [difference, limit])
    });
    apply("or", pair, |[a, b]| a | b)
}

fn declarations() -> String {
    NAMES.map(|name| format!("(declare-const {name} Int) (assert (<= (- {REACH}) {name} {REACH}))")).concat()
}

fn solutions<'a>(formulas: impl Iterator<Item = &'a Term> + Clone) -> Vec<usize> {
    (0..POINTS).filter(|&point| formulas.clone().all(|formula| formula.1[point] == 1)).collect()
}

/// The response to `(get-value (x y z))` at a point.
fn shown(point: usize) -> String {
    format!(
        "({})\n",
        [0, 1, 2].map(|index| format!("({} {})", NAMES[index], numeral(variable(index).1[point]))).join(" ")
    )
}

#[test]
fn scopes_models_and_cores_match_enumeration() {
    let mut verdicts = [0; 2];
    for mut dice in dice(300) {
        let (mut solver, mut script) = (interpreter(), String::new());
        let mut say = |text: String| {
            script += &text;
            (solver.feed(text), script.clone())
        };
        say(format!("(set-option :produce-unsat-cores true) {}", declarations()));
        let (mut scopes, is_difference) = (vec![Vec::<(Option<String>, Term)>::new()], dice.chance(3));
        for step in 0..25 {
            if dice.chance(3) {
                say("(push 1)".into());
                scopes.push(Vec::new());
            }
            let formula = if is_difference && step < 20 { differences(&mut dice) } else { formula(&mut dice, 2) };
            let name = dice.chance(3).then(|| format!("a{step}"));
            let text = name.as_ref().map_or(formula.0.clone(), |name| format!("(! {} :named {name})", formula.0));
            scopes.last_mut().unwrap().push((name, formula));
            let (verdict, script) = say(format!("(assert {text}) (check-sat)\n"));
            let points = solutions(scopes.iter().flatten().map(|entry| &entry.1));
            assert_eq!(verdict, if points.is_empty() { "unsat\n" } else { "sat\n" }, "{script}");
            verdicts[usize::from(points.is_empty())] += 1;
            if points.is_empty() {
                let core = say("(get-unsat-core)".into()).0;
                let is_blamed = |name: &String| core.split(['(', ' ', ')']).any(|word| word == name);
                let blamed = scopes.iter().flatten().filter(|entry| entry.0.as_ref().is_none_or(is_blamed));
                assert!(solutions(blamed.map(|entry| &entry.1)).is_empty(), "{core} for {script}");
            } else {
                let values = say("(get-value (x y z))".into()).0;
                assert!(points.iter().any(|&point| shown(point) == values), "{values} for {script}");
            }
            if scopes.len() > 1 && (points.is_empty() || dice.chance(6)) {
                let count = 1 + dice.below(scopes.len() - 1);
                say(format!("(pop {count})"));
                scopes.truncate(scopes.len() - count);
            } else if points.is_empty() {
                break;
            }
        }
    }
    assert!(verdicts.iter().all(|&count| count > 200), "{verdicts:?}");
}

#[test]
fn lexicographic_optima_and_soft_assertions_match_enumeration() {
    for mut dice in dice(400) {
        let hard = [formula(&mut dice, 2), differences(&mut dice)];
        let mut script = format!("{} (assert {}) (assert {})", declarations(), hard[0].0, hard[1].0);
        let (mut points, mut expected) = (solutions(hard.iter()), String::new());
        for name in ["first", "second", "third"] {
            let (mut term, kind) = (number(&mut dice, 2), dice.below(3));
            if kind < 2 {
                script += &format!("({} {} :id {name})", ["minimize", "maximize"][kind], term.0);
            } else {
                term = constant(0);
                for _ in 0..4 {
                    let (soft, weight) = (formula(&mut dice, 1), whole(&mut dice, 1, 9));
                    script += &format!("(assert-soft {} :weight {weight} :id {name})", soft.0);
                    term = apply("", [term, soft], |[sum, holds]| sum + weight * (1 - holds));
                }
            }
            let values = points.iter().map(|&point| term.1[point]);
            let best = if kind == 1 { values.max() } else { values.min() }.unwrap_or(0);
            points.retain(|&point| term.1[point] == best);
            expected += &format!(" ({name} {})\n", numeral(best));
        }
        let answer = run(&format!("{script} (check-sat) (get-objectives) (get-value (x y z))"));
        let is_right = |&point: &usize| answer == format!("sat\n(objectives\n{expected})\n{}", shown(point));
        let is_refuted = points.is_empty() && answer.starts_with("unsat");
        assert!(is_refuted || points.iter().any(is_right), "{answer}, not {expected} for {script}");
    }
}

/// Branching on single variables never ends on most of these.
#[test]
fn unbounded_systems_keep_a_planted_point_and_lose_a_shifted_one() {
    for mut dice in dice(150) {
        let point = [(); 5].map(|()| whole(&mut dice, -50, 50));
        let mut script: String = (0..5).map(|index| format!("(declare-const x{index} Int)")).collect();
        let mut rows = Vec::new();
        for relation in ["=", "=", "<=", ">=", "<="] {
            let weights = [(); 5].map(|()| whole(&mut dice, -9, 9));
            let value: i64 = weights.iter().zip(point).map(|(weight, value)| weight * value).sum();
            script += &format!("(assert ({relation} {} {}))", sum(weights), numeral(value));
            rows.push((weights, value));
        }
        assert_eq!(run(&format!("{script} (check-sat)")), "sat\n", "{script}");
        // Modulo 3 this is the sum of the first two rows, but for its side.
        let weights = [0, 1, 2, 3, 4].map(|at| rows[0].0[at] + rows[1].0[at] + 3 * whole(&mut dice, -3, 3));
        script += &format!("(assert (= {} {})) (check-sat)", sum(weights), numeral(rows[0].1 + rows[1].1 + 1));
        assert_eq!(run(&script), "unsat\n", "{script}");
    }
}

fn sum(weights: [i64; 5]) -> String {
    format!("(+ {})", [0, 1, 2, 3, 4].map(|index| format!("(* {} x{index})", numeral(weights[index]))).join(" "))
}
