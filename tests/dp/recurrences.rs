#[path = "../../examples/recurrences/models.rs"]
mod models;

use farkas::{ErrorKind, Lit, Model, Options, Recurrence, Solution, Status};
use models::Grid;

use crate::dice::Dice;

fn solve(model: &Model) -> Solution {
    model.solve(&Options::new()).unwrap()
}

#[track_caller]
fn assert_near(found: Option<f64>, expected: f64) {
    assert!(found.is_some_and(|found| (found - expected).abs() < 1e-4), "{found:?} is not {expected}");
}

#[test]
fn fibonacci_runs_backwards() {
    for (tenth, expected) in [(55, Some(1.0)), (56, None)] {
        let mut model = Model::new();
        let seeds = ["first", "second"].map(|name| model.integer(name, 1.0, 100.0));
        let number = models::fibonacci(&mut model, seeds, 10);
        model.require(number.equals(tenth));
        let solution = solve(&model);
        assert_eq!(seeds.map(|seed| solution.value(seed)), [expected; 2]);
        assert_eq!(solution.status() == Status::Unsat, expected.is_none());
    }
}

#[test]
fn three_coins_pay_55_only_if_one_is_worth_19() {
    let design = |largest: usize, wanted: &[usize]| {
        let mut model = Model::new();
        let (minted, fewest) = models::currency(&mut model, 5, largest, 55);
        model.require(fewest.equals(3));
        wanted.iter().for_each(|coin| model.clause([minted[coin - 1]]));
        solve(&model).status()
    };
    assert_eq!(design(19, &[1, 16, 17, 18, 19]), Status::Sat);
    assert_eq!(design(19, &[]), Status::Sat);
    assert_eq!(design(18, &[]), Status::Unsat);
}

#[test]
fn the_inventory_costs_16_25_and_reveals_its_setup_cost() {
    let mut model = Model::new();
    let cost = models::inventory(&mut model, 3);
    assert_eq!(solve(&model).value(cost), Some(16.25));

    let mut model = Model::new();
    let setup = model.real("setup", 0.0, 10.0);
    let cost = models::inventory(&mut model, setup);
    model.require(cost.equals(16.25));
    assert_near(solve(&model).value(setup), 3.0);
}

fn crossing(grid: &Grid, hit: &[usize], delay: u32) -> u32 {
    let mut distance = vec![1000; grid.side * grid.side];
    distance[..grid.side].fill(0);
    for _ in 0..distance.len() {
        for (arc, &(tail, head, length)) in grid.arcs.iter().enumerate() {
            distance[head] = distance[head].min(distance[tail] + length + delay * u32::from(hit.contains(&arc)));
        }
    }
    distance.into_iter().rev().take(grid.side).min().unwrap()
}

#[test]
fn interdiction_agrees_with_enumeration() {
    assert_eq!(Grid::random(7, 0).arcs.len() + 2 * 7, 188);
    for seed in 0..12 {
        let (grid, delay, mut model) = (Grid::random(4, seed), 3 + seed as u32, Model::new());
        grid.interdict(&mut model, 2, delay);
        let pairs = (0..grid.arcs.len()).flat_map(|a| (0..a).map(move |b| [a, b]));
        let longest = pairs.map(|hit| crossing(&grid, &hit, delay)).max().unwrap();
        assert_near(solve(&model).objective(), longest.into());
    }
}

/// A random value over earlier states, and what it comes to for each setting of the switches.
fn random_value(dice: &mut Dice, depth: u32, switches: &[Lit], earlier: &[Vec<f64>]) -> (Recurrence<usize>, Vec<f64>) {
    let kind = if depth == 0 { dice.below(2) } else { dice.below(7) };
    if kind == 0 && !earlier.is_empty() {
        let state = dice.below(earlier.len());
        return (Recurrence::state(state), earlier[state].clone());
    }
    if kind <= 1 {
        let (switch, weight, constant) = (dice.below(switches.len()), dice.between(-2, 2), dice.between(-5, 5));
        let table = (0..1 << switches.len()).map(|setting| (constant + weight * (setting >> switch & 1)) as f64);
        return (Recurrence::value(weight as f64 * switches[switch] + constant as f64), table.collect());
    }
    let [(a, left), (b, right)] = [(); 2].map(|()| random_value(dice, depth - 1, switches, earlier));
    let (value, join): (_, fn(f64, f64) -> f64) = match kind {
        2 => (Recurrence::min([a, b]), f64::min),
        3 => (Recurrence::max([a, b]), f64::max),
        4 => ([a, b].into_iter().sum(), |a, b| a + b),
        5 => (a + b.times(-0.5), |a, b| a - 0.5 * b),
        _ => (Recurrence::expectation([(0.3, a), (0.7, b)]), |a, b| 0.3 * a + 0.7 * b),
    };
    (value, left.into_iter().zip(right).map(|(a, b)| join(a, b)).collect())
}

#[test]
fn random_recurrences_agree_with_enumeration() {
    for seed in 0..300 {
        let (mut dice, mut model) = (Dice(seed), Model::new());
        let switches = [(); 4].map(|()| model.boolean());
        let (mut values, mut tables) = (Vec::new(), Vec::new());
        for _ in 0..6 {
            let (value, table) = random_value(&mut dice, 2, &switches, &tables);
            values.push(value);
            tables.push(table);
        }
        let states = model.recurrence(0..6, |&state| values[state].clone());
        model.minimise(states[&5]);
        let solution = solve(&model);
        assert_near(solution.objective(), tables[5].iter().copied().fold(f64::INFINITY, f64::min));
        let setting: usize = (0..4).map(|bit| (solution.value(switches[bit]).unwrap() as usize) << bit).sum();
        states.iter().for_each(|(&state, &variable)| assert_near(solution.value(variable), tables[state][setting]));
    }
}

#[test]
fn long_chains_work_and_misuse_is_an_error() {
    let mut model = Model::new();
    let states =
        model.recurrence([100_000], |&n| if n == 0 { Recurrence::value(0) } else { Recurrence::state(n - 1) + 2 });
    assert_eq!(solve(&model).value(states[&100_000]), Some(200_000.0));

    let fault = |rule: fn(&u32) -> Recurrence<u32>| {
        let mut model = Model::new();
        assert!(model.recurrence([0, 1], rule).contains_key(&0));
        model.solve(&Options::new()).unwrap_err().kind()
    };
    assert_eq!(fault(|_| Recurrence::min([])), ErrorKind::Invalid);
    assert_eq!(fault(|_| Recurrence::value(f64::NAN)), ErrorKind::Invalid);
    assert_eq!(fault(|_| Recurrence::expectation([(0.5, Recurrence::value(1))])), ErrorKind::Invalid);
    assert_eq!(fault(|_| Recurrence::expectation([-1.0, 2.0].map(|p| (p, Recurrence::value(1))))), ErrorKind::Invalid);
    assert_eq!(fault(|_| (0..200).fold(Recurrence::value(1), |value, _| Recurrence::max([value]))), ErrorKind::Limit);
    assert_eq!(fault(|&n| Recurrence::state(n + 1)), ErrorKind::Limit);
}
