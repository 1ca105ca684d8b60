//! Cold solves and warm re-solves of linear programs, through the public interface and with the final check.

use std::time::Instant;

use farkas::{Expr, Model, Options, Solver, Status, Var};

use crate::sheet::Sheet;

/// A damped chain of three states under one input, with a 1-norm cost: nine rows a step. Returns its inputs too.
fn staircase(horizon: usize) -> (Model, Vec<Var>) {
    let (mut model, mut sheet, mut cost) = (Model::new(), Sheet::new(1, false), Expr::default());
    let mut state = [3.0, -2.0, 1.0].map(Expr::from);
    let inputs: Vec<Var> = (0..horizon).map(|step| model.real(format!("u{step}"), -1.0, 1.0)).collect();
    for (step, &input) in inputs.iter().enumerate() {
        let next = [0, 1, 2].map(|axis| model.real(format!("x{axis}_{step}"), -20.0, 20.0));
        for axis in 0..3 {
            let driver = if axis == 2 { input.into() } else { state[axis + 1].clone() };
            model.require(next[axis].equals(0.7 * state[axis].clone() + 0.5 * driver + sheet.draw(-0.3, 0.3)));
            let size = model.real(format!("e{axis}_{step}"), 0.0, f64::INFINITY);
            model.require(size.at_least(next[axis]));
            model.require(size.at_least(-1.0 * next[axis]));
            cost += size;
        }
        state = next.map(Expr::from);
    }
    model.minimise(cost);
    (model, inputs)
}

/// A transportation problem with as many sources as sinks.
pub fn transport(side: usize) -> Model {
    let (mut model, mut sheet) = (Model::new(), Sheet::new(2, false));
    let flows: Vec<Var> = (0..side * side).map(|arc| model.real(format!("f{arc}"), 0.0, 20.0)).collect();
    let total = |flows: &mut dyn Iterator<Item = &Var>| flows.map(|&flow| Expr::from(flow)).sum::<Expr>();
    for node in 0..side {
        model.require(total(&mut flows[node * side..].iter().take(side)).at_most(sheet.draw(45.0, 65.0)));
        model.require(total(&mut flows[node..].iter().step_by(side)).at_least(sheet.draw(40.0, 60.0)));
    }
    model.minimise(flows.iter().map(|&flow| sheet.draw(1.0, 50.0) * flow).sum::<Expr>());
    model
}

pub fn programs() -> Vec<(&'static str, Model)> {
    vec![("staircase-200", staircase(200).0), ("staircase-2000", staircase(2000).0), ("transport-150", transport(150))]
}

pub fn report() {
    println!("| cold solve | ms | pivots |\n|---|---|---|");
    for (name, model) in programs() {
        let stats = model.solve(&Options::new()).unwrap().stats().clone();
        println!("| {name} | {:.1} | {} |", 1e3 * stats.seconds, stats.lp_iterations);
    }
    println!("\n| warm re-solve | median µs | mean pivots |\n|---|---|---|");
    for horizon in [5, 34, 55] {
        let ((model, inputs), mut sheet) = (staircase(horizon), Sheet::new(3, false));
        let mut solver = Solver::new(model, Options::new());
        inputs.iter().for_each(|&input| solver.fix(input, 0.0));
        solver.solve().unwrap();
        inputs.iter().for_each(|&input| solver.unfix(input));
        let (mut fixed, mut times, mut pivots) = (Vec::new(), Vec::new(), 0);
        // A walk that fixes one more input or frees the last, as a tree search does.
        for _ in 0..2500 {
            if fixed.len() < 6 && sheet.draw(0.0, 1.0) > 0.4 || fixed.is_empty() {
                fixed.push(inputs[(sheet.draw(0.0, horizon as f64) as usize).min(horizon - 1)]);
                solver.fix(fixed[fixed.len() - 1], sheet.draw(-1.0, 1.0));
            } else {
                fixed.pop().into_iter().for_each(|input| solver.unfix(input));
            }
            let start = Instant::now();
            let solution = solver.solve().unwrap();
            times.push(1e6 * start.elapsed().as_secs_f64());
            assert_eq!(solution.status(), Status::Optimal);
            pivots += solution.stats().lp_iterations;
        }
        times.sort_by(f64::total_cmp);
        println!(
            "| {} rows | {:.0} | {:.1} |",
            9 * horizon,
            times[times.len() / 2],
            pivots as f64 / times.len() as f64
        );
    }
}
