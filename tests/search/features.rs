//! Lazy constraints, big-M rows, quadratic costs and much logic, each against another way to the same answer.

use farkas::{Expr, Lit, Model, Options, Status, Strategy, Var};

use crate::reference::Dice;

fn optimum(model: &Model, options: &Options) -> Option<f64> {
    let solution = model.solve(options).unwrap();
    assert!(matches!(solution.status(), Status::Optimal | Status::Unsat), "{:?}", solution.status());
    solution.objective()
}

fn assert_close(found: Option<f64>, expected: Option<f64>, seed: u64) {
    let apart = found.zip(expected).map_or(0.0, |(a, b)| (a - b).abs() / b.abs().max(1.0));
    assert!(found.is_some() == expected.is_some() && apart < 1e-5, "seed {seed}: {found:?} is not {expected:?}");
}

/// How a rotating plant is written down.
#[derive(Clone, Copy, PartialEq)]
enum Style {
    Conditional,
    BigM(f64),
    Quadratic,
}

/// A planar state that turns left or right by its sign. Returns the model and its modes.
fn rotations(seed: u64, horizon: usize, style: Style) -> (Model, Vec<Lit>) {
    let (mut model, mut dice, mut modes) = (Model::new(), Dice::new(seed), Vec::new());
    let mut state = [(); 2].map(|()| Expr::from(dice.between(-50, 50) / 10.0));
    let (goal, mut cost) = ([(); 2].map(|()| dice.between(-15, 15) / 10.0), Expr::default());
    for step in 0..horizon {
        let (left, push) = (model.boolean(), model.real(format!("u{step}"), -1.0, 1.0));
        let next: [Var; 2] = [0, 1].map(|axis| model.real(format!("x{axis}_{step}"), -8.0, 8.0));
        for (guard, sign) in [(left, -1.0), (!left, 1.0)] {
            let [a, b] = state.clone();
            let gaps =
                [next[0] - 0.4 * a.clone() + sign * 0.7 * b.clone(), next[1] - sign * 0.7 * a.clone() - 0.4 * b - push];
            for side in [gaps[0].clone(), -gaps[0].clone(), gaps[1].clone(), -gaps[1].clone(), -sign * a] {
                match style {
                    Style::BigM(constant) => model.require(side.at_most(constant * !guard)),
                    _ => model.require_if(guard, side.at_most(0.0)),
                }
            }
        }
        for (axis, wanted) in goal.into_iter().enumerate() {
            let miss = next[axis] - wanted;
            if style == Style::Quadratic {
                cost += miss.clone() * miss;
            } else {
                let size = model.real(format!("e{axis}_{step}"), 0.0, f64::INFINITY);
                model.require(size.at_least(miss.clone()));
                model.require(size.at_least(-miss));
                cost += size;
            }
        }
        modes.push(left);
        state = next.map(Expr::from);
    }
    model.minimise(cost);
    (model, modes)
}

#[test]
fn big_m_rows_give_the_optimum_of_the_conditional_rows() {
    for seed in 0..25 {
        let plain = rotations(seed, 7, Style::Conditional).0;
        let expected = optimum(&plain, &Options::new().strategy(Strategy::Baseline));
        for style in [Style::Conditional, Style::BigM(25.0), Style::BigM(1e4), Style::BigM(1e9)] {
            assert_close(optimum(&rotations(seed, 7, style).0, &Options::new()), expected, seed);
        }
    }
}

#[test]
fn a_quadratic_optimum_is_the_least_over_all_mode_sequences() {
    for seed in 0..25 {
        let (model, modes) = rotations(seed, 4, Style::Quadratic);
        let with_modes = |bits: usize| {
            let mut fixed = model.clone();
            modes.iter().enumerate().for_each(|(k, &lit)| fixed.clause([if bits >> k & 1 == 1 { lit } else { !lit }]));
            optimum(&fixed, &Options::new())
        };
        assert_close(optimum(&model, &Options::new()), (0..16).filter_map(with_modes).reduce(f64::min), seed);
    }
}

#[test]
fn threads_agree_with_one_on_searches_long_enough_to_use_them() {
    for seed in 0..3 {
        let model = crate::market_split(seed, 2, 19);
        assert_close(optimum(&model, &Options::new().threads(3)), optimum(&model, &Options::new()), seed);
    }
}

#[test]
fn a_convex_row_bounds_a_ray() {
    let mut model = Model::new();
    let [x, y] = ["x", "y"].map(|name| model.real(name, f64::NEG_INFINITY, f64::INFINITY));
    model.require((x * x + y * y).at_most(25.0));
    model.maximise(3.0 * x - 4.0 * y);
    assert_close(optimum(&model, &Options::new()), Some(25.0), 0);
}

#[test]
fn rows_held_back_for_a_callback_give_the_same_optimum() {
    for seed in 0..100 {
        let (mut model, mut dice) = (Model::new(), Dice::new(seed));
        let picks: Vec<Lit> = (0..12).map(|_| model.boolean()).collect();
        let extra = model.real("extra", 0.0, 4.0);
        model.maximise(picks.iter().map(|&pick| dice.between(1, 20) * pick).sum::<Expr>() - 7.0 * extra);
        let mut load = || picks.iter().map(|&pick| dice.between(0, 9) * pick).sum::<Expr>() - 2.0 * extra;
        let loads = [(); 5].map(|()| load());
        let pairs = [(); 4].map(|()| [(); 2].map(|()| !picks[dice.below(12)]));
        let lazy = model.solve_lazily(&Options::new(), |candidate, added| {
            let broken = loads.iter().find(|&load| candidate.value(load.clone()).unwrap() > 20.0 + 1e-7);
            broken.into_iter().for_each(|load| added.require_if(picks[0], load.clone().at_most(20.0)));
            broken.into_iter().for_each(|load| added.require(load.clone().at_most(20.0)));
            let broken = pairs.iter().filter(|pair| pair.iter().all(|&lit| candidate.holds(lit) == Some(false)));
            broken.for_each(|&pair| added.clause(pair));
        });
        loads.into_iter().for_each(|load| model.require(load.at_most(20.0)));
        pairs.into_iter().for_each(|pair| model.clause(pair));
        assert_eq!(lazy.as_ref().unwrap().status(), Status::Optimal, "seed {seed}");
        assert_close(lazy.unwrap().objective(), optimum(&model, &Options::new()), seed);
    }
}

#[test]
fn a_large_circuit_between_decisions_and_cost_is_simplified_and_restored() {
    for seed in 0..6 {
        let (mut model, mut dice) = (Model::new(), Dice::new(seed));
        let mut wires: Vec<Lit> = (0..8).map(|_| model.boolean()).collect();
        // The truth table of each wire over the 256 inputs.
        let mut tables: Vec<Vec<bool>> = (0..8).map(|k| (0..256).map(|bits| bits >> k & 1 == 1).collect()).collect();
        for _ in 0..1200 {
            let ([a, b], is_xor) = ([(); 2].map(|()| dice.below(wires.len())), dice.chance(2));
            wires.push(if is_xor { model.xor(wires[a], wires[b]) } else { model.or([wires[a], !wires[b]]) });
            let gate = |(&a, &b): (&bool, &bool)| if is_xor { a != b } else { a || !b };
            tables.push(tables[a].iter().zip(&tables[b]).map(gate).collect());
        }
        let outputs: Vec<(usize, f64)> = (0..12).map(|k| (wires.len() - 1 - k, dice.between(-9, 9) + 0.5)).collect();
        let total = model.real("total", -200.0, 200.0);
        model.require(total.at_least(outputs.iter().map(|&(wire, weight)| weight * wires[wire]).sum::<Expr>()));
        model.minimise(total);
        let cost = |bits: usize| outputs.iter().filter(|output| tables[output.0][bits]).map(|output| output.1).sum();
        assert_close(optimum(&model, &Options::new()), (0..256).map(cost).reduce(f64::min), seed);
    }
}
