use std::collections::BTreeSet;

use farkas::{Lit, Options, Solver, Status};

use crate::formulas::{self, Formula, Random};
use crate::{by_enumeration, holds, literals, model_of};

fn loose(seed: u64) -> Formula {
    let mut formula = formulas::uniform(10, seed);
    formula.clauses.truncate(15 + seed as usize % 25);
    formula
}

#[test]
fn minimal_cores_fail_and_lose_no_literal() {
    let mut cores = 0;
    for seed in 0..300 {
        let (formula, mut random) = (loose(seed), Random(!seed));
        let solutions = by_enumeration(&formula);
        let possible = |lits: &[Lit]| solutions.iter().any(|&bits| lits.iter().all(|lit| holds(bits, lit.to_dimacs())));
        let mut solver = Solver::new(model_of(&formula), Options::new());
        for _ in 0..4 {
            let assumed = literals(solver.model(), &[(); 5].map(|()| random.literal(10)));
            let solution = solver.minimal_core(&assumed).unwrap();
            assert_eq!(solution.status(), if possible(&assumed) { Status::Sat } else { Status::Unsat });
            if solution.status() == Status::Unsat {
                let core = solution.core();
                assert!(!possible(core) && core.iter().all(|lit| assumed.contains(lit)), "seed {seed}");
                assert!((0..core.len()).all(|index| possible(&[&core[..index], &core[index + 1..]].concat())));
                cores += 1;
            }
        }
    }
    assert!(cores > 300);
}

#[test]
fn enumeration_gives_each_projection_once() {
    for seed in 0..200 {
        let (formula, kept) = (loose(seed), seed as i64 % 11);
        let expected: BTreeSet<u32> = by_enumeration(&formula).iter().map(|bits| bits % (1 << kept)).collect();
        let model = model_of(&formula);
        let projection = literals(&model, &(1..=kept).collect::<Vec<_>>());
        let mut solutions = model.solutions(projection.clone(), &Options::new());
        let mut found: Vec<u32> = (solutions.by_ref().map(Result::unwrap))
            .map(|solution| {
                projection.iter().rev().fold(0, |bits, &lit| 2 * bits + u32::from(solution.holds(lit).unwrap()))
            })
            .collect();
        found.sort_unstable();
        assert_eq!(found, Vec::from_iter(expected), "seed {seed}");
        assert!(solutions.is_complete());
    }
}

/// The first solve is long enough to eliminate Booleans, which the later ones then ask about.
#[test]
fn a_simplified_formula_takes_new_clauses_and_assumptions() {
    let formula = formulas::factors(4093 * 4091);
    let mut solver = Solver::new(model_of(&formula), Options::new());
    let first = solver.solve().unwrap();
    assert!(first.stats().conflicts > 1000, "{:?}", first.stats());
    let all = literals(solver.model(), &(1..=formula.booleans as i64).collect::<Vec<_>>());
    let values: Vec<Lit> = all.iter().map(|&lit| if first.holds(lit).unwrap() { lit } else { !lit }).collect();
    assert_eq!(solver.solve_assuming(&values[100..]).unwrap().status(), Status::Sat);
    // The factors in the other order are the only other solution.
    solver.model_mut().clause(values.iter().map(|&lit| !lit));
    let second = solver.solve().unwrap();
    solver.model_mut().clause(all.iter().map(|&lit| if second.holds(lit).unwrap() { !lit } else { lit }));
    assert_eq!(solver.solve().unwrap().status(), Status::Unsat);
}

#[test]
fn suggestions_are_tried_first() {
    let formula = loose(0);
    let mut solver = Solver::new(model_of(&formula), Options::new());
    for bits in by_enumeration(&formula) {
        let numbers: Vec<i64> = (1..=10).map(|number| if holds(bits, number) { number } else { -number }).collect();
        let wanted = literals(solver.model(), &numbers);
        wanted.iter().for_each(|&lit| solver.suggest(lit));
        let solution = solver.solve().unwrap();
        assert!(wanted.iter().all(|&lit| solution.holds(lit) == Some(true)));
    }
}
