use microlp::{ComparisonOp, OptimizationDirection};

use super::Lp;
use crate::linalg::testing::{Problem, assert_varied};
use crate::linalg::{Engine, Outcome};
use crate::model::{Cancel, Random, Stop};

const INF: f64 = f64::INFINITY;

fn engine(problem: &Problem) -> Lp {
    let (lower, upper) = problem.lower_and_upper();
    problem.add_rows_to(Lp::new(&problem.costs, &lower, &upper, Stop::default()))
}

#[test]
fn cold_solves_come_with_certificates() {
    for seed in 0..4000 {
        let random = &mut Random::new(seed);
        let problem = Problem::random(random, [4, 12, 40, 150][seed as usize % 4], seed as i32 % 7);
        let mut lp = engine(&problem);
        let outcome = lp.solve(INF, 100_000);
        assert_ne!(outcome, Outcome::OutOfBudget);
        problem.judge(&mut lp, outcome, INF);
    }
}

#[test]
fn any_sequence_of_calls_keeps_the_certificates() {
    let mut outcomes = Vec::new();
    for seed in 0..1200 {
        let random = &mut Random::new(seed);
        let problem = Problem::random(random, [4, 10, 25, 90][seed as usize % 4], seed as i32 % 5);
        let lp = engine(&problem);
        outcomes.extend(problem.exercise(lp, random, 300));
    }
    assert_varied(&outcomes);
}

#[test]
fn optima_match_microlp() {
    let mut compared = 0;
    for seed in 0..1000 {
        let mut problem = Problem::random(&mut Random::new(seed), 15, 0);
        problem.bounds.iter_mut().for_each(|bounds| *bounds = (bounds.0.max(-50.0), bounds.1.min(50.0)));
        let mut peer = microlp::Problem::new(OptimizationDirection::Minimize);
        let columns: Vec<_> =
            problem.costs.iter().zip(&problem.bounds).map(|(&cost, &bounds)| peer.add_var(cost, bounds)).collect();
        for (terms, (lower, upper)) in &problem.rows {
            let terms: Vec<_> = terms.iter().map(|&(column, value)| (columns[column as usize], value)).collect();
            for (relation, side) in [(ComparisonOp::Ge, *lower), (ComparisonOp::Le, *upper)] {
                if side.is_finite() {
                    peer.add_constraint(&terms, relation, side);
                }
            }
        }
        let mut lp = engine(&problem);
        let outcome = lp.solve(INF, u64::MAX);
        match peer.solve() {
            Ok(solved) => {
                assert_eq!(outcome, Outcome::Optimal);
                assert!((solved.solution().unwrap().objective() - lp.objective()).abs() < 1e-6);
                compared += 1;
            }
            Err(error) => assert_eq!((error, outcome), (microlp::Error::Infeasible, Outcome::Infeasible)),
        }
    }
    assert!(compared > 300);
}

#[test]
fn tableau_multipliers_isolate_their_column() {
    let mut multipliers = Vec::new();
    for seed in 0..200 {
        let problem = Problem::random(&mut Random::new(seed), 20, 2);
        let mut lp = engine(&problem);
        lp.solve(INF, u64::MAX);
        let basic: Vec<_> = (0..lp.columns()).filter(|&column| lp.column_is_basic(column)).collect();
        for &column in &basic {
            lp.tableau_multipliers(column, &mut multipliers);
            let mut sum = vec![0.0; lp.columns()];
            for &(row, multiplier) in &multipliers {
                problem.rows[row as usize].0.iter().for_each(|term| sum[term.0 as usize] += multiplier * term.1);
            }
            assert!(basic.iter().all(|&other| (sum[other] - f64::from(other == column)).abs() < 1e-7));
        }
    }
}

#[test]
fn the_tolerance_decides_a_barely_infeasible_problem() {
    let mut lp = Lp::new(&[1.0, 1.0], &[0.0; 2], &[1.0; 2], Stop::default());
    lp.add_row(&[(0, 1.0), (1, 1.0)], 2.0 + 1e-8, INF);
    assert_eq!(lp.solve(INF, 100), Outcome::Optimal);
    lp.set_tolerance(1e-10);
    assert_eq!(lp.solve(INF, 100), Outcome::Infeasible);
}

#[test]
fn a_stopped_solve_can_be_resumed() {
    let cancel = Cancel::new();
    cancel.cancel();
    let mut lp = Lp::new(&[1.0; 100], &[0.0; 100], &[INF; 100], Stop::default().or(cancel));
    for column in 0..100 {
        lp.add_row(&[(column, 1.0)], 2.0, INF);
    }
    assert_eq!(lp.solve(INF, u64::MAX), Outcome::OutOfBudget);
    lp.set_stop(Stop::default());
    assert_eq!((lp.solve(INF, u64::MAX), lp.objective(), lp.pivots()), (Outcome::Optimal, 200.0, 100));
}

#[cfg(feature = "highs")]
#[test]
fn verdicts_and_optima_match_highs_while_bounds_change() {
    let mut outcomes = Vec::new();
    for seed in 0..600 {
        let random = &mut Random::new(seed);
        let problem = Problem::random(random, [4, 12, 40][seed as usize % 3], 0);
        if problem.costs.is_empty() {
            continue;
        }
        let (lower, upper) = problem.lower_and_upper();
        let mut ours = engine(&problem);
        let mut theirs = problem.add_rows_to(super::Highs::new(&problem.costs, &lower, &upper, Stop::default()));
        for round in 0..6 {
            let outcome = ours.solve(INF, u64::MAX);
            let expected = theirs.solve(INF, u64::MAX);
            assert_eq!(outcome, expected, "seed {seed}, round {round}");
            if outcome == Outcome::Optimal {
                assert!((ours.objective() - theirs.objective()).abs() < 1e-6 * (1.0 + ours.objective().abs()));
                (round == 0).then(|| problem.judge(&mut theirs, outcome, INF));
            }
            outcomes.push(expected);
            let (column, low) = (random.below(lower.len()), random.below(7) as f64 - 4.0);
            ours.set_column_bounds(column, low, low + 2.0);
            theirs.set_column_bounds(column, low, low + 2.0);
        }
    }
    assert!([Outcome::Optimal, Outcome::Infeasible, Outcome::Unbounded].iter().all(|wanted| outcomes.contains(wanted)));
}
