use super::*;
use crate::model::Random;

const VARIABLES: usize = 4;
const LARGEST: i64 = 4;

fn signed(random: &mut Random, size: usize) -> i64 {
    random.below(2 * size + 1) as i64 - size as i64
}

fn terms(random: &mut Random) -> Terms {
    (0..VARIABLES).map(|variable| (variable, signed(random, 6))).filter(|term| term.1 != 0).collect()
}

fn solve(program: &Program) -> Solved {
    let mut budget = Budget::new(100_000_000, 0, Stop::default());
    Exact::new(program, &mut budget).unwrap().solve(&Formula::constant(true), &mut budget)
}

#[test]
fn agrees_with_enumeration() {
    let mut refuted = 0;
    for seed in 0..1500 {
        let random = &mut Random::new(seed);
        let mut program = Program::default();
        program.variables([Some(LARGEST); VARIABLES]);
        for _ in 0..random.below(3) {
            program.equal(terms(random), signed(random, 9));
        }
        for _ in 0..random.below(4) {
            let choices = (0..=random.below(3)).map(|_| Formula::at_least(terms(random), signed(random, 20).into()));
            program.conditions.push(Formula::any(choices));
        }
        let meets = |point: &[i64]| {
            let sum = |terms: &Terms| terms.iter().map(|term| i128::from(term.1 * point[term.0])).sum();
            program.rows.iter().all(|row| row.least == Some(sum(&row.terms)))
                && program.conditions.iter().all(|condition| condition.holds(point))
        };
        let digits = |code: i64| [0, 1, 2, 3].map(|position| code / (LARGEST + 1).pow(position) % (LARGEST + 1));
        match solve(&program) {
            Solved::Point(point) => assert!(meets(&point), "seed {seed}"),
            Solved::Refuted => {
                refuted += 1;
                assert!(!(0..(LARGEST + 1).pow(4)).any(|code| meets(&digits(code))), "seed {seed}");
            }
            Solved::Unknown => panic!("seed {seed} is undecided"),
        }
    }
    assert!((200..1300).contains(&refuted), "{refuted}");
}

#[test]
fn refutes_a_parity_that_spans_two_unbounded_rows() {
    let mut program = Program::default();
    program.variables([None; 3]);
    program.equal([(0, 1), (1, -2)], 0);
    program.equal([(0, 1), (2, -2)], 1);
    assert!(matches!(solve(&program), Solved::Refuted));
}

#[test]
fn never_refutes_what_only_rounding_makes_infeasible() {
    let huge = (1 << 60) + 1;
    let mut program = Program::default();
    program.variables([Some(huge - 1), Some(1), None]);
    program.equal([(0, 1), (1, 1), (2, -1)], huge);
    assert!(!matches!(solve(&program), Solved::Refuted));
}
