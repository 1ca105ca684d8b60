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

/// No claim is false, and at most `open` of a thousand cases get no verdict.
fn assert_survives(shape: Shape, open: usize) {
    let statuses = sweep(1000, |dice| solve_shape(dice, shape));
    let count = |status| statuses.iter().filter(|&&other| other == status).count();
    let (undecided, unjudged) = (count(Some(Status::Sat)) + count(Some(Status::Unknown)), count(None));
    println!(
        "{shape:?}: {undecided} of {} undecided, {unjudged} unjudged, {} unsat",
        statuses.len(),
        count(Some(Status::Unsat))
    );
    assert!([Status::Optimal, Status::Unsat, Status::Unbounded].into_iter().all(|status| count(Some(status)) > 0));
    assert!(
        (undecided + unjudged) * 1000 <= open * statuses.len(),
        "{undecided} are undecided, and {unjudged} unjudged"
    );
}

#[test]
fn tight_rows_with_large_decimal_sides_give_no_false_claim() {
    assert_survives(Shape::Tight, 2);
}

#[test]
fn shifted_variables_give_no_false_claim() {
    assert_survives(Shape::Shifted, 2);
}

#[test]
fn heavy_squares_beside_small_linear_costs_give_no_false_claim() {
    // Some optima lie so far out that no point in doubles is within the gap.
    assert_survives(Shape::Heavy, 20);
}

#[test]
fn far_bounds_give_no_false_claim() {
    assert_survives(Shape::Far, 5);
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

/// The status and the objective of a model given as the statements of an `.hcnf` file.
fn answer(statements: &str) -> (Status, Option<f64>) {
    let solution = Model::parse(format!("p hcnf 1 0\n{}\n", statements.replace("; ", "\n")))
        .unwrap()
        .solve(&Options::new())
        .unwrap();
    (solution.status(), solution.objective())
}

#[test]
fn what_reading_a_large_decimal_rounds_away_refutes_nothing() {
    for (statements, optimum) in [
        ("real cash 30000000000.3 30000000000.3; lin cash - 0.3 @1 = 30000000000; min @1", 1.0),
        ("real paid 70000000000.2 inf; int n 0 inf; lin paid + 0.3 n <= 70000000001.1; max n", 3.0),
        ("real x -2 9; lin 3e-11 x + 2e7 @1 = 19999999.99999999994; lin x <= -1; min @1", 1.0),
        ("real x 0 1; lin x = 0.10000000000000001; max x", 0.1),
        ("real x 0 1; lin x + 50000000000 = 50000000000.7; lin x <= 0.7; max x", 0.7),
        (
            "real t 0 inf; real y -inf inf; def y = piecewise t | 40000000000.1 0 40000000000.4 1; lin y >= 1; max y",
            1.0,
        ),
    ] {
        assert_eq!(answer(statements), (Status::Optimal, Some(optimum)), "{statements}");
    }
}

#[test]
fn a_faint_slope_along_a_heavy_valley_is_followed() {
    // 1e7 (3x - y)^2 - x / 1000
    let valley = "real y 0 inf; min -0.001 x + 9e7 x*x - 6e7 x*y + 1e7 y*y";
    assert_eq!(answer(&format!("real x 0 inf; {valley}")).0, Status::Unbounded);
    let (status, objective) = answer(&format!("real x 0 5e6; {valley}"));
    assert!(status == Status::Optimal && (objective.unwrap() + 5000.0).abs() < 5e-3, "{status:?} {objective:?}");
}

#[test]
fn rows_that_meet_far_out_are_neither_infeasible_nor_parallel() {
    let wedge = "real x 0 inf; real y 0 inf; lin x - y >= 1; lin x - 1.0000000001 y <= 0";
    assert_ne!(answer(&format!("{wedge}; min y")).0, Status::Unsat);
    let closing = "real x 0 inf; real y 0 inf; lin x - y <= 1; lin x - 1.0000000001 y >= 0";
    assert_ne!(answer(&format!("{closing}; max y")).0, Status::Unbounded);
}

#[test]
fn the_bound_of_a_solved_linear_program_is_its_objective() {
    let text = "p hcnf 0 0\nreal a 0 inf\nreal b 0 inf\nlin 2 a + b <= 1700\nlin a + 3 b <= 2100\nmax 4 a + 5 b\n";
    let solution = Model::parse(text).unwrap().solve(&Options::new()).unwrap();
    assert_eq!((solution.objective(), solution.bound()), (Some(4900.0), Some(4900.0)));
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
