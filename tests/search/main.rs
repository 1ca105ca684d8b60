//! The whole search against enumeration, on small random problems of logic and arithmetic.

mod features;
mod functions;
#[cfg(feature = "good_lp")]
mod good_lp;
mod products;
mod reference;

use farkas::{Cancel, Expr, Model, Options, Solution, Solver, Status, Strategy};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use reference::{Answer, Case, Dice};

fn config(cases: u32) -> Config {
    let cases = std::env::var("PROPTEST_CASES").ok().and_then(|text| text.parse().ok()).unwrap_or(cases);
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..Config::default() }
}

fn agree(solution: &Solution, expected: Answer, case: &Case) {
    match expected {
        Answer::Unsat => assert_eq!(solution.status(), Status::Unsat, "{case:?}"),
        Answer::Unbounded => assert_eq!(solution.status(), Status::Unbounded, "{case:?}"),
        Answer::Optimal(cost) => {
            assert_eq!(solution.status(), Status::Optimal, "expected {cost} for {case:?}");
            let (objective, bound) = (solution.objective().unwrap(), solution.bound().unwrap());
            let slack = 1e-5 * cost.abs().max(1.0);
            assert!((objective - cost).abs() <= slack, "{objective} is not {cost} for {case:?}");
            assert!(bound <= cost + 0.1 * slack, "bound {bound} is past {cost} for {case:?}");
        }
    }
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn every_strategy_matches_enumeration(seed: u64) {
        let case = Case::random(&mut Dice::new(seed));
        let expected = case.enumerate(&[], &[]);
        for strategy in [Strategy::Full, Strategy::NoLpToSat, Strategy::NoSatToLp, Strategy::Baseline] {
            agree(&case.build().0.solve(&Options::new().strategy(strategy).seed(seed)).unwrap(), expected, &case);
        }
    }

    #[test]
    fn disjunctions_match_enumeration(seed: u64) {
        let case = Case::disjunctive(&mut Dice::new(seed));
        agree(&case.build().0.solve(&Options::new()).unwrap(), case.enumerate(&[], &[]), &case);
    }

    #[test]
    fn integer_programs_match_enumeration(seed: u64) {
        let case = Case::integer_program(&mut Dice::new(seed));
        agree(&case.build().0.solve(&Options::new()).unwrap(), case.enumerate(&[], &[]), &case);
    }

    #[cfg(feature = "highs")]
    #[test]
    fn the_search_on_highs_matches_enumeration(seed: u64) {
        let mut dice = Dice::new(seed);
        let case = [Case::random, Case::disjunctive, Case::integer_program][dice.below(3)](&mut dice);
        let options = Options::new().lp_engine(farkas::LpEngine::Highs);
        agree(&case.build().0.solve(&options).unwrap(), case.enumerate(&[], &[]), &case);
    }

    #[test]
    fn two_threads_match_enumeration(seed: u64) {
        let case = Case::integer_program(&mut Dice::new(seed));
        agree(&case.build().0.solve(&Options::new().threads(2)).unwrap(), case.enumerate(&[], &[]), &case);
    }

    #[test]
    fn a_solver_forgets_each_query(seed: u64) {
        let mut dice = Dice::new(seed);
        let case = if dice.chance(2) { Case::random(&mut dice) } else { Case::disjunctive(&mut dice) };
        let (model, booleans, numbers) = case.build();
        let mut solver = Solver::new(model, Options::new());
        let (assumed, pinned) = ([dice.below(booleans.len()), dice.below(booleans.len())], dice.below(numbers.len()));
        for _ in 0..5 {
            let assumptions: Vec<_> = assumed.iter().map(|&index| (index, dice.chance(2))).collect();
            let pins = if dice.chance(4) { vec![] } else { vec![(pinned, dice.between(-2, 3))] };
            let literal = |&(index, sign): &(usize, bool)| if sign { booleans[index] } else { !booleans[index] };
            solver.unfix(numbers[pinned]);
            pins.iter().for_each(|&(index, value)| solver.fix(numbers[index], value));
            solver.suggest(literal(&(dice.below(booleans.len()), dice.chance(2))));
            let solution = solver.solve_assuming(&assumptions.iter().map(literal).collect::<Vec<_>>()).unwrap();
            agree(&solution, case.enumerate(&assumptions, &pins), &case);
            if solution.status() == Status::Unsat {
                let core: Vec<_> = assumptions.into_iter().filter(|entry| solution.core().contains(&literal(entry))).collect();
                prop_assert_eq!(case.enumerate(&core, &pins), Answer::Unsat);
            }
        }
    }

    /// Scaling rows and columns, permuting them and loosening idle bounds changes no optimum.
    #[test]
    fn a_disguise_leaves_the_optimum(seed: u64) {
        let mut dice = Dice::new(seed);
        let case = if dice.chance(2) { Case::random(&mut dice) } else { Case::disjunctive(&mut dice) };
        let Answer::Optimal(cost) = case.enumerate(&[], &[]) else { return Ok(()) };
        let disguised = case.disguised(&mut dice);
        agree(&disguised.build().0.solve(&Options::new()).unwrap(), Answer::Optimal(cost), &disguised);
    }
}

#[test]
fn a_huge_constant_does_not_leak() {
    let mut model = Model::new();
    let (open, flow) = (model.boolean(), model.real("flow", 0.0, f64::INFINITY));
    model.require(flow.at_most(1e9 * open));
    model.require(flow.at_least(7.0));
    model.minimise(300.0 * open + flow);
    assert_eq!(model.solve(&Options::new()).unwrap().objective(), Some(307.0));
}

/// Equations with large random coefficients, on which a relaxation bounds next to nothing.
fn market_split(seed: u64, rows: usize, columns: usize) -> Model {
    let (mut model, mut dice) = (Model::new(), Dice::new(seed));
    let picks: Vec<_> = (0..columns).map(|_| model.boolean()).collect();
    let mut misses = Expr::default();
    for row in 0..rows {
        let weights: Vec<f64> = picks.iter().map(|_| dice.between(1, 99)).collect();
        let miss = model.real(format!("miss{row}"), 0.0, f64::INFINITY);
        let total: Expr = picks.iter().zip(&weights).map(|(&pick, &weight)| weight * pick).sum();
        model.require((total + miss).equals((weights.iter().sum::<f64>() / 2.0).floor()));
        misses += miss;
    }
    model.minimise(misses);
    model
}

#[test]
fn cancelling_from_the_callback_returns_the_solution_that_it_reported() {
    let cancel = Cancel::new();
    let options = Options::new().cancel_on(cancel.clone()).on_progress(move |progress| {
        if progress.improved {
            cancel.cancel();
        }
    });
    let solution = market_split(5, 7, 60).solve(&options).unwrap();
    assert_eq!(solution.status(), Status::Sat);
    assert!(solution.bound().unwrap() < solution.objective().unwrap());
}

#[test]
fn one_seed_gives_one_run() {
    let model = Case::integer_program(&mut Dice::new(11)).build().0;
    let [first, second] = [(); 2].map(|()| model.solve(&Options::new().seed(3)).unwrap());
    assert_eq!((first.objective(), first.stats().lp_iterations), (second.objective(), second.stats().lp_iterations));
}
