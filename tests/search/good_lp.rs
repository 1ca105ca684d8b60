//! good_lp models, solved through the adapter.

use farkas::good_lp::{farkas, initial_values};
use good_lp::solvers::{ModelWithSOS1, ModelWithSOS2, SolutionStatus, WithInitialSolution, WithMipGap, WithTimeLimit};
use good_lp::{Expression, ProblemVariables, ResolutionError, Solution, SolverModel, constraint, variable, variables};

#[test]
fn each_variable_keeps_its_place_whatever_its_name_and_all_its_digits() {
    let mut vars = ProblemVariables::new();
    let names = ["a", "a", "a2", "", "two words", "+1", "é"];
    let tops = (0..names.len()).map(|place| 16_777_217.0 + place as f64);
    let columns: Vec<_> =
        names.iter().zip(tops).map(|(name, top)| (vars.add(variable().integer().max(top).name(*name)), top)).collect();
    let objective: Expression = columns.iter().map(|column| 0.1 * column.0).sum();
    let solution = vars.maximise(objective + 5).using(farkas).solve().unwrap();
    columns.into_iter().for_each(|(column, top)| assert_eq!(solution.value(column), top));
}

#[test]
fn constraints_of_each_kind_hold() {
    variables! { vars: open (binary); 0 <= a <= 10; 0 <= b; 1 <= c (integer) <= 9; }
    let problem = vars.maximise(a + 2 * b + c - 3 * open).using(farkas).with_time_limit(60).with_mip_gap(1e-7).unwrap();
    let solution = problem
        .with(constraint!(a + b + c == 12))
        .with(constraint!(2 * c >= 5))
        .with_conditional(open, false, constraint!(b <= 1))
        .with_sos1(a + b)
        .with_initial_solution([(open, 0.0), (c, 9.0)])
        .solve()
        .unwrap();
    assert!(matches!(solution.status(), SolutionStatus::Optimal));
    assert_eq!([open, a, b, c].map(|column| solution.value(column)), [1.0, 0.0, 9.0, 3.0]);
}

#[test]
fn failures_are_told_apart() {
    let solve = |least: f64, seconds: f64| {
        variables! { vars: 0 <= x; 0 <= y <= 1; }
        vars.maximise(x).using(farkas).with_time_limit(seconds).with(constraint!(y >= least)).solve().unwrap_err()
    };
    assert_eq!(solve(2.0, 60.0), ResolutionError::Infeasible);
    assert_eq!(solve(0.0, 60.0), ResolutionError::Unbounded);
    assert!(solve(f64::NAN, 60.0).to_string().contains("NaN"));
    assert!(solve(0.0, -1.0).to_string().contains("time limit"));
}

#[test]
fn the_weights_of_an_sos2_set_give_its_order() {
    let solve = |weights: [f64; 3]| {
        variables! { vars: 0 <= a <= 5; 0 <= b <= 1; 0 <= c <= 3; }
        let problem =
            vars.maximise(a + b + c).using(farkas).with_sos2(weights[0] * a + weights[1] * b + weights[2] * c);
        problem.solve().map(|solution| solution.eval(a + b + c))
    };
    assert_eq!([[1.0, 2.0, 3.0], [2.0, 1.0, 3.0], [0.0, 1.0, 2.0]].map(solve), [Ok(6.0), Ok(8.0), Ok(6.0)]);
    assert!(solve([1.0, 2.0, 2.0]).unwrap_err().to_string().contains("distinct"));
}

/// A market split of this size has no solution that a search would find without help.
#[test]
fn initial_values_are_tried_first() {
    let (mut vars, mut dice) = (ProblemVariables::new(), crate::reference::Dice::new(5));
    let start: Vec<f64> = (0..80).map(|place| dice.between(0, 1 + place % 2)).collect();
    let column = |place: usize| variable().integer().clamp(0, 1 + place as i32 % 2).initial(start[place]);
    let columns: Vec<_> = (0..80).map(|place| vars.add(column(place))).collect();
    let values = initial_values(&vars);
    let mut problem = vars.minimise(0).using(farkas).with_time_limit(60).with_initial_solution(values);
    for _ in 0..12 {
        let weights: Vec<f64> = columns.iter().map(|_| dice.between(1, 999)).collect();
        let sum: Expression = columns.iter().zip(&weights).map(|(&column, &weight)| weight * column).sum();
        problem.add_constraint(sum.eq(start.iter().zip(&weights).map(|(value, weight)| value * weight).sum::<f64>()));
    }
    let solution = problem.solve().unwrap();
    assert_eq!(columns.iter().map(|&column| solution.value(column)).collect::<Vec<_>>(), start);
}
