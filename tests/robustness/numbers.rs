//! Hard numbers end in the right answer or in `unknown`.

use farkas::control::{Problem, System};
use farkas::{Expr, Model, Options, Solver, Status, Strategy, Var};

use crate::case::Scale;
use crate::dice::Dice;
use crate::shapes::{Shape, solve_shape};
use crate::{sample, verdicts};

/// Runs `check` on `count` strings of random bytes. `FARKAS_SEEDS` multiplies the count.
fn sweep<T>(count: u64, check: impl Fn(&mut Dice) -> Result<T, String>) -> Vec<T> {
    let count = count * std::env::var("FARKAS_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    let (mut outcomes, mut findings) = (Vec::new(), Vec::new());
    for seed in 0..count {
        let mut state = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let bytes = [(); 512].map(|()| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            (state >> 56) as u8
        });
        match check(&mut Dice::new(&bytes)) {
            Ok(outcome) => outcomes.push(outcome),
            Err(finding) => findings.push(format!("c seed {seed}\n{finding}")),
        }
    }
    findings.sort_by_key(String::len);
    assert!(findings.is_empty(), "{} of {count} are wrong:\n{}", findings.len(), findings.join("\n"));
    outcomes
}

/// No answer is wrong, every verdict occurs, and at most `open` of a thousand cases get none.
fn assert_decides(scale: Scale, open: usize) {
    let statuses = sweep(2000, |dice| verdicts::solve_once(dice, scale));
    let count = |status| statuses.iter().filter(|&&other| other == status).count();
    let undecided = count(Status::Sat) + count(Status::Unknown);
    println!("{scale:?}: {undecided} of {} undecided, {} unsat", statuses.len(), count(Status::Unsat));
    assert!([Status::Optimal, Status::Unsat, Status::Unbounded].into_iter().all(|status| count(status) > 0));
    assert!(undecided * 1000 <= open * statuses.len(), "{undecided} of {} are undecided", statuses.len());
}

#[test]
fn plain_numbers_give_the_exact_optimum() {
    assert_decides(Scale::Plain, 0);
}

#[test]
fn other_units_give_no_wrong_answer() {
    assert_decides(Scale::Units, 20);
}

#[test]
fn huge_and_tiny_coefficients_side_by_side_give_no_wrong_answer() {
    assert_decides(Scale::Mixed, 20);
}

/// No claim is false, and under one case in a hundred gets no verdict.
fn assert_survives(shape: Shape) {
    let statuses = sweep(1000, |dice| solve_shape(dice, shape));
    let count = |status| statuses.iter().filter(|&&other| other == status).count();
    let (undecided, unjudged) = (count(Some(Status::Sat)) + count(Some(Status::Unknown)), count(None));
    println!(
        "{shape:?}: {undecided} of {} undecided, {unjudged} unjudged, {} unsat",
        statuses.len(),
        count(Some(Status::Unsat))
    );
    assert!([Status::Optimal, Status::Unsat, Status::Unbounded].into_iter().all(|status| count(Some(status)) > 0));
    assert!((undecided + unjudged) * 100 < statuses.len(), "{undecided} are undecided, and {unjudged} unjudged");
}

#[test]
fn tight_rows_with_large_decimal_sides_give_no_false_claim() {
    assert_survives(Shape::Tight);
}

#[test]
fn shifted_variables_give_no_false_claim() {
    assert_survives(Shape::Shifted);
}

#[test]
fn heavy_squares_beside_small_linear_costs_give_no_false_claim() {
    assert_survives(Shape::Heavy);
}

#[test]
fn far_bounds_give_no_false_claim() {
    assert_survives(Shape::Far);
}

#[test]
fn exact_arithmetic_decides_every_case_without_a_tolerance() {
    let statuses = sweep(1000, verdicts::solve_exactly);
    assert!([Status::Optimal, Status::Unsat, Status::Unbounded].iter().all(|status| statuses.contains(status)));
}

#[cfg(feature = "cli")]
#[test]
fn a_stop_at_any_place_leaves_every_answer_right() {
    let statuses = sweep(2000, |dice| verdicts::solve_stopped(dice, farkas::cli::fuzzing::stopping_after));
    assert!([Status::Unknown, Status::Sat, Status::Optimal].iter().all(|status| statuses.contains(status)));
}

/// One pivot passes thousands of breakpoints.
#[test]
fn a_long_row_gets_the_greedy_optimum() {
    let mut model = Model::new();
    let mut items: Vec<_> = (0..8000)
        .map(|at| (f64::from(1 + at * 7919 % 10_007), f64::from(1 + at % 7), model.real("", 0.0, 1.0)))
        .collect();
    let mut room = 9000.5;
    model.require(items.iter().map(|item| item.1 * item.2).sum::<Expr>().at_most(room));
    model.maximise(items.iter().map(|item| item.0 * item.2).sum::<Expr>());
    items.sort_by(|a, b| (b.0 / b.1).total_cmp(&(a.0 / a.1)));
    let take = |&(profit, weight, _): &(f64, f64, Var)| {
        let taken = weight.min(room);
        room -= taken;
        profit * taken / weight
    };
    let (greedy, solution) = (items.iter().map(take).sum::<f64>(), model.solve(&Options::new()).unwrap());
    assert_eq!(solution.status(), Status::Optimal);
    assert!((solution.objective().unwrap() - greedy).abs() < 1e-3, "{:?} is not {greedy}", solution.objective());
}

/// Each file once got a wrong answer. Its first line holds the optimum, or `-inf`.
#[test]
fn past_findings_stay_right() {
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/robustness/findings")).unwrap() {
        let text = std::fs::read_to_string(entry.unwrap().path()).unwrap();
        let optimum: f64 = text.split_whitespace().nth(2).unwrap().parse().unwrap();
        let solution = Model::parse(&text).unwrap().solve(&Options::new()).unwrap();
        assert!(
            solution.status() != Status::Unsat && solution.bound().is_none_or(|bound| bound <= optimum + 1e-6),
            "{text}"
        );
    }
}

#[test]
fn an_integer_that_no_row_mentions_can_be_fixed() {
    let mut model = Model::new();
    let (x, n) = (model.real("x", 1.0, 2.0), model.integer("n", 0.0, 1.0));
    model.minimise(x);
    let mut solver = Solver::new(model, Options::new().strategy(Strategy::Baseline));
    for value in [1.0, 0.0] {
        solver.fix(n, value);
        assert_eq!(solver.solve().unwrap().value(n), Some(value));
    }
}

#[test]
fn any_sequence_of_calls_gives_the_exact_optima() {
    for scale in [Scale::Plain, Scale::Units] {
        sweep(500, |dice| verdicts::solve_incrementally(dice, scale));
    }
}

#[test]
fn exported_models_keep_the_exact_optimum() {
    sweep(500, verdicts::solve_exported);
}

#[test]
fn what_is_not_a_number_is_refused_where_it_enters() {
    const NAN: f64 = f64::NAN;
    let misuses: [fn(&mut Model, Var); 11] = [
        |model, _| _ = model.real("y", NAN, 1.0),
        |model, _| _ = model.integer("y", 0.0, NAN),
        |model, _| _ = model.real("y", f64::INFINITY, f64::INFINITY),
        |model, x| model.require((NAN * x).at_most(1.0)),
        |model, x| model.require(x.at_most(NAN)),
        |model, x| model.require((1e200 * (1e200 * x)).at_most(1.0)),
        |model, x| model.require((x + f64::INFINITY - f64::INFINITY).at_most(1.0)),
        |model, x| model.minimise(f64::INFINITY * x * 0.0),
        |model, x| model.minimise(NAN * x * x),
        |model, x| model.semi_continuous(x, NAN, 1.0),
        |model, _| model.set_margin(NAN),
    ];
    let fresh = || {
        let mut model = Model::new();
        let x = model.real("x", 0.0, 1.0);
        (model, x)
    };
    for (index, misuse) in misuses.into_iter().enumerate() {
        let (mut model, x) = fresh();
        misuse(&mut model, x);
        assert!(model.solve(&Options::new()).is_err() && model.to_text("lp").is_err(), "misuse {index}");
    }
    assert!(fresh().0.solve(&Options::new().gap(NAN)).is_err());
    for enter in [Solver::fix, Solver::suggest_value] {
        let (model, x) = fresh();
        let mut solver = Solver::new(model, Options::new());
        enter(&mut solver, x, NAN);
        assert!(solver.solve().is_err());
    }
}

#[test]
fn a_hybrid_system_refuses_what_is_not_a_number() {
    let system = System::parse_hysdel(sample("hysdel/boiler.hys"), []).unwrap();
    let (heat, fuel) = (system.real("heat").unwrap(), system.real("fuel").unwrap());
    let (start, plain) = ([("heat", 1.0), ("water", 2.0)], || Problem::new(&system, 2));
    assert!(plain().solve(start, &Options::new()).is_ok());
    for bad in [f64::NAN, f64::NEG_INFINITY] {
        assert!(System::parse_hysdel(sample("hysdel/boiler.hys"), [("loss", bad)]).is_err());
        assert!(plain().solve([("heat", bad), ("water", 2.0)], &Options::new()).is_err());
        assert!(system.simulate(start, &[[("fuel", bad)].into()]).is_err());
        let problems = [
            plain().track(heat, bad, 0.0),
            plain().track(heat, 1.0, bad),
            plain().rate_limit(fuel, bad),
            plain().prefer(heat.at_most(1.0), bad),
            plain().require(heat.at_most(bad)),
        ];
        assert!(problems.iter().all(|problem| problem.solve(start, &Options::new()).is_err()));
    }
}
