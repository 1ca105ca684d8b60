use farkas::{Cancel, Options, Solver, Status};

use crate::formulas::{self, Random};
use crate::{literals, model_of};

#[test]
fn several_threads_agree_with_one_from_question_to_question() {
    let (mut raced, mut solved) = (0, 0);
    for seed in 0..8 {
        let (model, mut random) = (model_of(&formulas::uniform(190, seed)), Random(!seed));
        let mut solvers = [1, 4].map(|threads| Solver::new(model.clone(), Options::new().threads(threads)));
        for _ in 0..3 {
            let assumed = literals(&model, &[random.literal(190)]);
            let [alone, together] = solvers.each_mut().map(|solver| solver.solve_assuming(&assumed).unwrap());
            assert_eq!(alone.status(), together.status(), "seed {seed}");
            raced += usize::from(together.stats().conflicts > 2000);
            solved += usize::from(together.status() == Status::Sat);
        }
    }
    assert!(raced >= 5 && solved >= 3, "{raced} races, {solved} solutions");
}

/// Copies eliminate and add different Booleans here, and one wrong shared clause could lose the only solutions.
#[test]
fn shared_clauses_keep_rare_solutions() {
    for (seed, number) in [4093 * 4099, 8191 * 8209, 5003 * 7919].into_iter().enumerate() {
        let solution = model_of(&formulas::factors(number)).solve(&Options::new().threads(4).seed(seed as u64));
        assert_eq!(solution.unwrap().status(), Status::Sat);
    }
}

#[test]
fn cancelling_ends_all_threads() {
    let flag = Cancel::new();
    let options = Options::new().threads(3).cancel_on(flag.clone()).on_progress(move |_| flag.cancel());
    assert_eq!(model_of(&formulas::commuted_product(32)).solve(&options).unwrap().status(), Status::Unknown);
}
