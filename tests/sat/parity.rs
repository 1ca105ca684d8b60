use farkas::{Lit, Model, Options, Solver, Status};

use crate::formulas::{self, Random};
use crate::{by_enumeration, holds, literals, model_of, solve};

#[test]
fn an_x_line_asks_for_an_odd_count() {
    assert_eq!(solve("p cnf 3 4\nx1 2 3 0\n1 0\n2 0\n3 0\n").status(), Status::Sat);
    assert_eq!(solve("p cnf 3 4\nx -1 2 3 0\n1 0\n2 0\n3 0\n").status(), Status::Unsat);
    assert_eq!(solve("p cnf 1 1\nx1 1 0\n").status(), Status::Unsat);
}

#[test]
fn growing_systems_agree_with_enumeration() {
    for seed in 0..300 {
        let (mut formula, mut random) = (formulas::uniform(12, seed), Random(!seed));
        formula.clauses.truncate(random.below(20));
        let mut solutions = by_enumeration(&formula);
        let mut solver = Solver::new(model_of(&formula), Options::new());
        for _ in 0..9 {
            let numbers: Vec<i64> = (0..2 + random.below(8)).map(|_| random.literal(12)).collect();
            solutions.retain(|&bits| numbers.iter().filter(|&&number| holds(bits, number)).count() % 2 == 1);
            let (odd, assumed) = (literals(solver.model(), &numbers), [(); 2].map(|()| random.literal(12)));
            solver.model_mut().odd(odd);
            let possible = |numbers: &[i64]| solutions.iter().any(|&bits| numbers.iter().all(|&n| holds(bits, n)));
            let solution = solver.solve_assuming(&literals(solver.model(), &assumed)).unwrap();
            let core: Vec<i64> = solution.core().iter().map(|lit| lit.to_dimacs()).collect();
            assert_eq!(solution.status(), if possible(&assumed) { Status::Sat } else { Status::Unsat }, "seed {seed}");
            assert!(solution.status() == Status::Sat || !possible(&core), "seed {seed}");
        }
        let all = literals(solver.model(), &(1..=12).collect::<Vec<_>>());
        assert_eq!(solver.model().solutions(all, &Options::new()).count(), solutions.len(), "seed {seed}");
    }
}

/// Random equations and clauses that a hidden assignment meets. Clause learning alone needs exponential time on them.
fn planted(booleans: usize, equations: usize, clauses: usize, random: &mut Random) -> Model {
    let mut model = Model::new();
    let hidden: Vec<Lit> = (0..booleans).map(|_| model.boolean()).map(|lit| [lit, !lit][random.below(2)]).collect();
    for _ in 0..equations {
        model.odd((0..11).map(|_| hidden[random.below(booleans)]));
    }
    for _ in 0..clauses {
        let [a, b, c] = [(); 3].map(|()| hidden[random.below(booleans)]);
        model.clause([a, !b, [c, !c][random.below(2)]]);
    }
    model
}

#[test]
fn elimination_solves_dense_systems_in_few_conflicts() {
    for (seed, threads) in [(0, 1), (1, 1), (2, 3)] {
        let model = planted(150, 128, 200, &mut Random(seed));
        let solution = model.solve(&Options::new().threads(threads)).unwrap();
        assert_eq!(solution.status(), Status::Sat);
        assert!(solution.stats().conflicts < 100_000);
    }
}
