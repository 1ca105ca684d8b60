use super::{NoSquares, Qp, sum_of_squares};
use crate::linalg::testing::{Problem, assert_varied};
use crate::linalg::{Engine, Outcome};
use crate::model::{Random, Stop};

const INF: f64 = f64::INFINITY;

fn engine(problem: &Problem) -> Qp {
    let (lower, upper) = problem.lower_and_upper();
    problem.add_rows_to(Qp::new(&problem.costs, &problem.products, &lower, &upper, Stop::default()))
}

#[test]
fn cold_solves_come_with_certificates() {
    for seed in 0..4000 {
        let random = &mut Random::new(seed);
        let problem =
            Problem::random(random, [4, 12, 40, 120][seed as usize % 4], seed as i32 % 5).with_squares(random);
        let mut qp = engine(&problem);
        let outcome = qp.solve(INF, 100_000);
        assert_ne!(outcome, Outcome::OutOfBudget);
        problem.judge(&mut qp, outcome, INF);
    }
}

#[test]
fn any_sequence_of_calls_keeps_the_certificates() {
    let mut outcomes = Vec::new();
    for seed in 0..1000 {
        let random = &mut Random::new(seed);
        let problem = Problem::random(random, [4, 10, 25, 70][seed as usize % 4], seed as i32 % 3).with_squares(random);
        let qp = engine(&problem);
        outcomes.extend(problem.exercise(qp, random, 300));
    }
    assert_varied(&outcomes);
}

#[test]
fn squares_add_up_to_a_convex_form() {
    for seed in 0..500 {
        let random = &mut Random::new(seed);
        let problem = Problem::random(random, 40, seed as i32 % 5).with_squares(random);
        let squares = sum_of_squares(&problem.products, &Stop::default()).unwrap();
        let point: Vec<_> = problem.costs.iter().map(|_| random.unit() - 0.5).collect();
        let form: f64 =
            problem.products.iter().map(|&(a, b, weight)| weight * point[a as usize] * point[b as usize]).sum();
        let root = |terms: &[(u32, f64)]| terms.iter().map(|term| term.1 * point[term.0 as usize]).sum::<f64>();
        let sum: f64 = squares.iter().map(|square| square.weight * root(&square.terms).powi(2)).sum();
        assert!(squares.iter().all(|square| square.weight > 0.0));
        assert!((form - sum).abs() <= 1e-9 * (1.0 + form));
    }
}

#[test]
fn a_form_that_is_not_convex_names_a_term() {
    let test = |products: &[_]| sum_of_squares(products, &Stop::default()).map(|squares| squares.len());
    assert_eq!(test(&[(3, 3, 1.0), (7, 7, -1e-20)]), Err(NoSquares::NotConvex(7, 7)));
    assert_eq!(test(&[(3, 3, 1.0), (7, 3, 1e-9)]), Err(NoSquares::NotConvex(3, 7)));
    assert_eq!(test(&[(3, 3, 1.0), (7, 7, 1.0), (3, 7, 2.001)]), Err(NoSquares::NotConvex(3, 7)));
    assert_eq!(test(&[(3, 3, 1.0), (7, 7, 1.0), (3, 7, 2.0)]), Ok(1));
    // Every pair is convex, but the form is negative at (1, 1, 1).
    let triangle = [(0, 0, 1.0), (1, 1, 1.0), (2, 2, 1.0), (0, 1, -1.1), (1, 2, -1.1), (0, 2, -1.1)];
    assert!(matches!(test(&triangle), Err(NoSquares::NotConvex(first, second)) if first != second));
}
