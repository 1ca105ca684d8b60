//! Random terms over a small box of integers, with their values at each of its points.

use super::dice::Dice;

const NAMES: [&str; 3] = ["x", "y", "z"];
const REACH: i64 = 3;
const SIDE: i64 = 2 * REACH + 1;
const POINTS: usize = SIDE.pow(3) as usize;

/// A text, with its value at each point. A formula is 0 or 1.
#[derive(Clone)]
pub struct Term(pub String, pub Vec<i64>);

pub fn numeral(value: i64) -> String {
    if value < 0 { format!("(- {})", -value) } else { value.to_string() }
}

pub fn constant(value: i64) -> Term {
    Term(numeral(value), vec![value; POINTS])
}

fn variable(index: usize) -> Term {
    Term(NAMES[index].into(), (0..POINTS as i64).map(|point| point / SIDE.pow(index as u32) % SIDE - REACH).collect())
}

pub fn apply<const N: usize>(name: &str, operands: [Term; N], meaning: impl Fn([i64; N]) -> i64) -> Term {
    let values = (0..POINTS).map(|point| meaning(operands.each_ref().map(|operand| operand.1[point]))).collect();
    Term(format!("({name} {})", operands.map(|operand| operand.0).join(" ")), values)
}

fn choice(operands: [Term; 3]) -> Term {
    apply("ite", operands, |[condition, then, otherwise]| if condition == 1 { then } else { otherwise })
}

/// An `ite` whose leaves are mostly constants.
fn table(dice: &mut Dice, depth: u32) -> Term {
    match depth {
        0 if dice.one_in(8) => variable(dice.below(3)),
        0 => constant(dice.between(-3, 3) as i64),
        _ if dice.one_in(2) => choice([formula(dice, depth - 1), table(dice, depth - 1), table(dice, depth - 1)]),
        // A chain that tests one term for constants.
        _ => {
            let subject = if dice.one_in(2) { variable(dice.below(3)) } else { table(dice, depth - 1) };
            let last = if dice.one_in(2) { subject.clone() } else { table(dice, depth - 1) };
            (0..3).fold(last, |rest, _| {
                let test =
                    apply("=", [subject.clone(), constant(dice.between(-3, 3) as i64)], |[a, b]| (a == b).into());
                choice([test, table(dice, 0), rest])
            })
        }
    }
}

/// A choice between two constants, neither of which is 0.
fn factor_of_cases(dice: &mut Dice, depth: u32) -> Term {
    let [then, otherwise] = [(); 2].map(|()| constant([-4, -1, 2, 3][dice.below(4)]));
    choice([formula(dice, depth), then, otherwise])
}

/// One of Z3's weighted counts of three formulas.
fn count(dice: &mut Dice, depth: u32) -> Term {
    let (name, orders) = [("at-most", 3), ("at-least", 6), ("pble", 3), ("pbge", 6), ("pbeq", 2)][dice.below(5)];
    let (is_weighted, bound) = (name.starts_with("pb"), dice.between(0, 3) as i64);
    let weights = [(); 3].map(|()| if is_weighted { dice.between(-2, 3) as i64 } else { 1 });
    let shown: String = weights.iter().filter(|_| is_weighted).map(|weight| format!(" {weight}")).collect();
    apply(&format!("(_ {name} {bound}{shown})"), [(); 3].map(|()| formula(dice, depth)), |holds| {
        let sum: i64 = holds.iter().zip(weights).map(|(holds, weight)| holds * weight).sum();
        orders >> (sum.cmp(&bound) as i64 + 1) & 1
    })
}

pub fn number(dice: &mut Dice, depth: u32) -> Term {
    if depth == 0 {
        return if dice.one_in(4) { constant(dice.between(-4, 4) as i64) } else { variable(dice.below(3)) };
    }
    let (inner, factor) = (number(dice, depth - 1), constant([-5, -3, -2, 2, 3, 7][dice.below(6)]));
    match dice.below(16) {
        0 => apply("div", [inner, factor], |[a, b]| a.div_euclid(b)),
        1 => apply("mod", [inner, factor], |[a, b]| a.rem_euclid(b)),
        2 => apply("abs", [inner], |[a]| a.abs()),
        3 => choice([formula(dice, depth - 1), inner, number(dice, depth - 1)]),
        4 => table(dice, depth),
        5 => Term(
            format!("(to_int (/ (to_real {}) 2.5))", inner.0),
            inner.1.iter().map(|a| (2 * a).div_euclid(5)).collect(),
        ),
        12 => apply("rem", [inner, factor_of_cases(dice, depth - 1)], |[a, b]| a.rem_euclid(b) * b.signum()),
        13 => apply("div", [inner, factor_of_cases(dice, depth - 1)], |[a, b]| a.div_euclid(b)),
        14 => apply("*", [factor_of_cases(dice, depth - 1), inner], |[a, b]| a * b),
        15 => {
            let square = apply("^", [factor_of_cases(dice, 0), constant(2)], |[a, _]| a * a);
            let sum = apply("-", [square, factor_of_cases(dice, 0), factor], |[a, b, c]| a - b - c);
            apply("*", [inner, sum], |[a, b]| a * b)
        }
        6..=8 => apply("+", [apply("*", [factor, inner], |[a, b]| a * b), number(dice, depth - 1)], |[a, b]| a + b),
        _ => apply("-", [inner, number(dice, depth - 1)], |[a, b]| a - b),
    }
}

fn compare(dice: &mut Dice, sides: [Term; 2]) -> Term {
    let relations = [("<=", 3), ("<", 1), (">=", 6), (">", 4), ("=", 2), ("distinct", 5)];
    let (name, orders) = relations[dice.below(6)];
    apply(name, sides, |[a, b]| orders >> (a.cmp(&b) as i64 + 1) & 1)
}

pub fn formula(dice: &mut Dice, depth: u32) -> Term {
    let kind = if depth == 0 { 0 } else { dice.below(11) };
    if kind < 3 {
        let sides = [if kind == 2 { table(dice, depth) } else { number(dice, depth) }, number(dice, 0)];
        return compare(dice, sides);
    }
    if kind == 9 {
        return count(dice, depth - 1);
    }
    let pair = [(); 2].map(|()| formula(dice, depth - 1));
    match kind {
        3 => apply("and", pair, |[a, b]| a & b),
        4 => apply("xor", pair, |[a, b]| a ^ b),
        5 => apply("=>", pair, |[a, b]| (1 - a) | b),
        10 => apply("iff", pair, |[a, b]| (a == b).into()),
        6 => choice([formula(dice, depth - 1), pair[0].clone(), pair[1].clone()]),
        _ => apply("or", pair, |[a, b]| a | b),
    }
}

/// A clause of difference logic.
pub fn differences(dice: &mut Dice) -> Term {
    let pair = [(); 2].map(|()| {
        let difference = apply("-", [variable(dice.below(3)), variable(dice.below(3))], |[a, b]| a - b);
        let limit = constant(dice.between(-4, 4) as i64);
        compare(dice, [difference, limit])
    });
    apply("or", pair, |[a, b]| a | b)
}

pub fn declarations() -> String {
    NAMES.map(|name| format!("(declare-const {name} Int) (assert (<= (- {REACH}) {name} {REACH}))")).concat()
}

pub fn solutions<'a>(formulas: impl Iterator<Item = &'a Term> + Clone) -> Vec<usize> {
    (0..POINTS).filter(|&point| formulas.clone().all(|formula| formula.1[point] == 1)).collect()
}

/// The response to `(get-value (x y z))` at a point.
pub fn shown(point: usize) -> String {
    format!(
        "({})\n",
        [0, 1, 2].map(|index| format!("({} {})", NAMES[index], numeral(variable(index).1[point]))).join(" ")
    )
}
