//! Clauses against `varisat`: with proofs, and as a sequence of incremental calls.

use farkas::cli::fuzzing::stopping_after;
use farkas::{Lit, Model, Options, ProofFormat, Solver, Status};
use varisat::ExtendFormula;

use crate::dice::Dice;

type Clause = Vec<i64>;

fn literal(dice: &mut Dice, booleans: usize) -> i64 {
    (1 + dice.below(booleans) as i64) * dice.pick(&[1, -1])
}

/// Mostly clauses of three, with the gates that simplification looks for.
fn batch(dice: &mut Dice, booleans: usize) -> Vec<Clause> {
    let piece = |dice: &mut Dice| {
        let [a, b, c] = [(); 3].map(|()| literal(dice, booleans));
        match dice.below(16) {
            0..11 => vec![vec![a, b, c]],
            11 => vec![dice.several(1, 6, |dice| literal(dice, booleans))],
            12 => vec![vec![a, -b], vec![-a, b]],
            13 => vec![vec![-a, b], vec![-a, c], vec![a, -b, -c]],
            _ => vec![vec![a, b, c], vec![a, -b, -c], vec![-a, b, -c], vec![-a, -b, c]],
        }
    };
    dice.several(0, booleans, piece).concat()
}

fn is_satisfiable(clauses: &[Clause], assumed: &[i64]) -> bool {
    let mut judge = varisat::Solver::new();
    for clause in clauses.iter().map(Vec::as_slice).chain(assumed.chunks(1)) {
        judge.add_clause(&clause.iter().map(|&number| varisat::Lit::from_dimacs(number as isize)).collect::<Vec<_>>());
    }
    judge.solve().unwrap()
}

fn literals(model: &Model, numbers: &[i64]) -> Vec<Lit> {
    numbers.iter().map(|&number| model.literal(number).unwrap()).collect()
}

pub fn solve(bytes: &[u8]) {
    solve_with(&mut Dice::new(bytes), |_, _| {});
}

/// A stopped solve goes ahead of each that is judged.
pub fn stopped(dice: &mut Dice) {
    solve_with(dice, |solver, dice| {
        solver.set_options(stopping_after(Options::new(), dice.magnitude() / 32));
        let early = solver.solve().unwrap().status();
        solver.set_options(Options::new());
        assert!(early != Status::Unsat || solver.model().solve(&Options::new()).unwrap().status() == early);
    });
}

fn solve_with(dice: &mut Dice, prelude: impl Fn(&mut Solver, &mut Dice)) {
    let (booleans, options) = (1 + dice.below(100), Options::new().seed(dice.below(4) as u64));
    let format = dice.pick(&[ProofFormat::Drat, ProofFormat::BinaryDrat, ProofFormat::Lrat]);
    let mut solver = Solver::new(Model::parse(format!("p cnf {booleans} 0\n")).unwrap(), options.clone());
    let mut clauses = Vec::new();
    for _ in 0..1 + dice.below(8) {
        for clause in batch(dice, booleans) {
            let literals = literals(solver.model(), &clause);
            solver.model_mut().clause(literals);
            clauses.push(clause);
        }
        prelude(&mut solver, dice);
        let mut assumed = dice.several(0, 4, |dice| literal(dice, booleans));
        let solution = solver.solve_assuming(&literals(solver.model(), &assumed)).unwrap();
        let lit = |number: i64| solver.model().literal(number).unwrap();
        if solution.status() == Status::Unsat {
            assumed.retain(|&number| solution.core().contains(&lit(number)));
            assert!(!is_satisfiable(&clauses, &assumed), "{clauses:?} can hold with {assumed:?}");
        } else {
            let holds = |&number: &i64| solution.holds(lit(number)).unwrap();
            assert!(assumed.iter().all(holds) && clauses.iter().all(|clause| clause.iter().any(holds)), "{clauses:?}");
        }
    }
    let mut proof = Vec::new();
    let status = solver.model().solve_with_proof(&options, format, &mut proof).unwrap().status();
    assert_eq!(status, if is_satisfiable(&clauses, &[]) { Status::Sat } else { Status::Unsat }, "{clauses:?}");
    assert_eq!(solver.model().check_proof(&proof).is_ok(), status == Status::Unsat, "{format:?} of {clauses:?}");
}
