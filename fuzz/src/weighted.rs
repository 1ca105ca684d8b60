//! WCNF and OPB files, with weights past 64 bits, against enumeration.

use std::fmt::Write;

use farkas::{Model, Options, Status};

use crate::dice::Dice;

/// Terms of a weight and a product of literals.
type Sum = Vec<(i128, Vec<i32>)>;

fn weight(dice: &mut Dice) -> i128 {
    let base = if dice.one_in(6) { 1 << dice.pick(&[10, 31, 53, 62, 63, 64, 90]) } else { 0 };
    base + 1 + dice.below(9) as i128
}

fn literals(dice: &mut Dice, booleans: usize, least: usize, most: usize) -> Vec<i32> {
    dice.several(least, most, |dice| (1 + dice.below(booleans) as i32) * dice.pick(&[1, -1]))
}

fn holds(literal: i32, bits: u32) -> bool {
    (bits >> (literal.abs() - 1) & 1 == 1) == (literal > 0)
}

fn value(sum: &Sum, bits: u32) -> i128 {
    sum.iter().filter(|term| term.1.iter().all(|&literal| holds(literal, bits))).map(|term| term.0).sum()
}

/// The text, and the cost of each assignment that is a solution.
fn wcnf(dice: &mut Dice, booleans: usize) -> (String, Vec<i128>) {
    let hard = dice.several(1, 16, |dice| literals(dice, booleans, 2, 3));
    let soft = dice.several(1, 24, |dice| (weight(dice), literals(dice, booleans, 0, 3)));
    let mut text = String::new();
    let lines = hard.iter().map(|clause| ("h".into(), clause)).chain(soft.iter().map(|it| (it.0.to_string(), &it.1)));
    for (head, clause) in lines {
        writeln!(text, "{head} {}0", clause.iter().map(|literal| format!("{literal} ")).collect::<String>()).unwrap();
    }
    let is_met = |clause: &[i32], bits| clause.iter().any(|&literal| holds(literal, bits));
    let solutions = (0..1 << booleans).filter(|&bits| hard.iter().all(|clause| is_met(clause, bits)));
    (text, solutions.map(|bits| soft.iter().filter(|it| !is_met(&it.1, bits)).map(|it| it.0).sum()).collect())
}

fn opb(dice: &mut Dice, booleans: usize) -> (String, Vec<i128>) {
    let sum = |dice: &mut Dice| -> Sum {
        dice.several(1, 8, |dice| {
            let factors = 1 + usize::from(dice.one_in(8));
            (weight(dice) * dice.pick(&[1, 1, -1]), literals(dice, booleans, factors, factors))
        })
    };
    let cost = sum(dice);
    let rows = dice.several(0, 8, |dice| {
        let terms = sum(dice);
        let side = value(&terms, dice.below(256) as u32) - dice.below(3) as i128;
        (terms, dice.pick(&[">=", ">=", ">=", "<=", "<=", "="]), side)
    });
    let spelt = |sum: &Sum| -> String {
        let name = |&literal: &i32| format!("{}x{} ", if literal < 0 { "~" } else { "" }, literal.abs());
        sum.iter().map(|term| format!("{:+} {}", term.0, term.1.iter().map(name).collect::<String>())).collect()
    };
    let mut text = format!("* #variable= {booleans} #constraint= {}\nmin: {};\n", rows.len(), spelt(&cost));
    rows.iter().for_each(|(terms, relation, side)| writeln!(text, "{}{relation} {side} ;", spelt(terms)).unwrap());
    let is_met = |(terms, relation, side): &(Sum, &str, i128), bits| match *relation {
        ">=" => value(terms, bits) >= *side,
        "<=" => value(terms, bits) <= *side,
        _ => value(terms, bits) == *side,
    };
    let solutions = (0..1 << booleans).filter(|&bits| rows.iter().all(|row| is_met(row, bits)));
    (text, solutions.map(|bits| value(&cost, bits)).collect())
}

fn draw(dice: &mut Dice) -> (String, Vec<i128>) {
    let booleans = 1 + dice.below(9);
    if dice.one_in(2) { wcnf(dice, booleans) } else { opb(dice, booleans) }
}

pub fn stopped(dice: &mut Dice, options: &Options) {
    let (text, costs) = draw(dice);
    let (solution, least) = (Model::parse(&text).unwrap().solve(options).unwrap(), costs.iter().min());
    let cost = solution.objective_text().map(|cost| cost.parse::<i128>().unwrap());
    assert!(cost.is_none_or(|cost| costs.contains(&cost)), "\n{text}");
    assert!(solution.bound().zip(least).is_none_or(|(bound, &least)| bound <= least as f64), "\n{text}");
    if matches!(solution.status(), Status::Optimal | Status::Unsat) {
        assert_eq!(cost.as_ref(), least, "\n{text}");
    }
}

pub fn solve(bytes: &[u8]) {
    let (text, costs) = draw(&mut Dice::new(bytes));
    let solution = Model::parse(&text).unwrap().solve(&Options::new()).unwrap();
    assert_eq!(solution.status(), if costs.is_empty() { Status::Unsat } else { Status::Optimal }, "\n{text}");
    assert_eq!(solution.objective_text(), costs.iter().min().map(i128::to_string), "\n{text}");
}
