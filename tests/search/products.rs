//! Products with a binary factor, against the least optimum over all values of the binaries, put in as constants.

use farkas::{ErrorKind, Expr, Lit, Model, Options, Solver, Status, Strategy};
use proptest::prelude::*;

use crate::reference::Dice;

const BINARIES: usize = 4;
const INF: f64 = f64::INFINITY;

/// The random model of `seed`. With `fixed`, its bits stand for the binaries, so that no product has such a factor.
fn model(seed: u64, fixed: Option<usize>) -> Model {
    let (mut model, mut dice) = (Model::new(), Dice::new(seed));
    let switch: Lit = model.boolean();
    let binary = |place: usize| match fixed {
        Some(bits) => Expr::from((bits >> place & 1) as i32),
        None if place == 0 => !model.boolean() + 0.0,
        None if place == 1 => model.boolean().into(),
        None => model.integer(format!("b{place}"), 0.0, 1.0).into(),
    };
    let binaries: Vec<Expr> = (0..BINARIES).map(binary).collect();
    let mut factors = binaries.clone();
    factors.push(model.integer("n", dice.between(-3, 1), dice.between(2, 4)).into());
    for name in ["x", "y", "z"] {
        let (lower, upper) = (dice.between(-6, 2), dice.between(-1, 6));
        let (lower, upper) = (lower.min(upper), lower.max(upper));
        let range = [(lower, upper), (lower, upper), (lower, INF), (-INF, upper), (-INF, INF)][dice.below(5)];
        factors.push(model.real(name, range.0, range.1).into());
    }
    let sum = |dice: &mut Dice| {
        let term = |_| {
            let term = 0.5 * dice.between(-8, 8) * &factors[dice.below(factors.len())];
            if dice.chance(3) { term } else { term * &binaries[dice.below(BINARIES)] }
        };
        (0..4).map(term).sum::<Expr>()
    };
    let square = |dice: &mut Dice| {
        let side = &factors[BINARIES + dice.below(4)] - dice.between(0, 3) * &binaries[dice.below(BINARIES)];
        &side * &side
    };
    for _ in 0..1 + dice.below(4) {
        let (left, right) = (sum(&mut dice), dice.between(-2, 6));
        let relation = match dice.below(8) {
            0 => left.equals(right),
            1..4 => left.at_least(-right),
            _ => left.at_most(right),
        };
        match dice.below(4) {
            0 => model.require_if(switch, relation),
            1 => model.require_if(!switch, relation),
            _ => model.require(relation),
        }
    }
    if dice.chance(4) {
        model.require((square(&mut dice) + dice.between(-9, 9) * &binaries[0] * &binaries[2]).at_most(20.5));
    }
    let cost = sum(&mut dice) + sum(&mut dice) + if dice.chance(3) { square(&mut dice) } else { Expr::default() };
    if dice.chance(2) {
        model.minimise(cost)
    } else {
        model.maximise(-cost)
    }
    model
}

/// The optimum of the cost that is minimised, if there is a verdict.
fn least_cost(model: &Model, solution: &farkas::Solution) -> Option<f64> {
    let sign = if model.to_text("hcnf").unwrap().contains("\nmax ") { -1.0 } else { 1.0 };
    match solution.status() {
        Status::Optimal => Some(sign * solution.objective().unwrap()),
        Status::Unsat => Some(INF),
        Status::Unbounded => Some(-INF),
        _ => None,
    }
}

proptest! {
    #![proptest_config(crate::config(300))]

    #[test]
    fn the_optimum_is_the_least_over_all_values_of_the_binaries(seed: u64) {
        let costs = (0..1 << BINARIES).map(|bits| model(seed, Some(bits))).map(|fixed| {
            least_cost(&fixed, &fixed.solve(&Options::new()).unwrap())
        });
        let costs: Option<Vec<f64>> = costs.collect();
        prop_assume!(costs.is_some());
        let (expected, model) = (costs.unwrap().into_iter().fold(INF, f64::min), model(seed, None));
        let solutions = [
            model.solve(&Options::new()),
            model.solve(&Options::new().strategy(Strategy::NoSatToLp)),
            Solver::new(model.clone(), Options::new()).solve(),
        ];
        for found in solutions.map(|solution| least_cost(&model, &solution.unwrap())) {
            let is_close = |cost: f64| (cost - expected).abs() <= 1e-5 * cost.abs().min(expected.abs()).max(1.0);
            let text = model.to_text("hcnf").unwrap();
            prop_assert!(found == Some(expected) || found.is_some_and(is_close), "{found:?}, not {expected}\n{text}");
        }
    }
}

#[test]
fn a_product_without_a_binary_factor_is_still_refused_by_name() {
    let mut model = Model::new();
    let (on, count, size) = (model.boolean(), model.integer("count", 0.0, 2.0), model.real("size", 0.0, 1.0));
    model.minimise(on * size + count * size);
    let error = model.solve(&Options::new()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported);
    assert!(error.message().contains("count*size"), "{error}");
}

#[test]
fn a_binary_factor_stays_binary_in_a_conflict() {
    let text = "Min\n u\nst\n big: [ lit * u ] >= 5\n other: u + v <= 9\nBounds\n u <= 4\nBinary\n lit\nEnd\n";
    let conflict = Model::parse(text).unwrap().conflict(&Options::new()).unwrap().unwrap();
    assert_eq!(conflict.parts(), ["row `big`", "bound `u` <= 4"]);
}
