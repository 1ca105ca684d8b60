//! Explanations against the paths that they allow, and whole searches against enumeration.

use std::sync::Arc;

use super::Scope;
use super::graph::{Graph, Scratch};
use super::unroll::Unrolling;
use crate::finite::Engine;
use crate::model::finite::{Comparison, Constraint, Domain, Flat, Goal, Guard, Int, Machine, Transition, Values};
use crate::model::{Random, Stop};

fn between(random: &mut Random, low: i64, high: i64) -> i64 {
    low + random.below((high - low + 1) as usize) as i64
}

/// Not deterministic.
fn random_machine(random: &mut Random, states: u32) -> Machine {
    let mut transitions = Vec::new();
    for (from, symbol) in (0..states).flat_map(|from| (0..3).map(move |symbol| (from, symbol))) {
        for _ in 0..[0, 1, 1, 1, 1, 1, 2][random.below(7)] {
            transitions.push(Transition {
                from,
                symbol,
                to: random.below(states as usize) as u32,
                cost: between(random, -4, 9),
            });
        }
    }
    transitions.sort_unstable();
    Machine { start: 0, accepting: (0..states).map(|state| state == 0 || random.below(3) > 0).collect(), transitions }
}

/// Each path over the allowed values, as its cost and its labels.
fn paths(graph: &Graph, is_allowed: impl Fn(usize) -> bool) -> Vec<(i64, Vec<usize>)> {
    let mut paths = vec![(0, 0, Vec::new())];
    for layer in &graph.layers {
        let mut longer = Vec::new();
        for label in layer.labels.clone().filter(|&label| is_allowed(label)) {
            for edge in &graph.edges[graph.labels[label].edges.clone()] {
                for (_, cost, labels) in paths.iter().filter(|path| path.0 == edge.from) {
                    longer.push((edge.to, cost + edge.cost + graph.prices[label], [&labels[..], &[label]].concat()));
                }
            }
        }
        paths = longer;
    }
    paths.into_iter().map(|(_, cost, labels)| (cost, labels)).collect()
}

#[test]
fn blamed_values_suffice_and_are_fewer_than_the_closed() {
    let (mut closed, mut blamed) = (0, 0);
    for seed in 0..2000 {
        let mut random = Random::new(seed);
        let (machine, mut unrolling) = (random_machine(&mut random, 4), Unrolling::from(0));
        for _ in 0..5 {
            unrolling.add_layer(3, |state, value| {
                let edges = machine.leaving(state as u32).iter().filter(move |edge| edge.symbol == value as i64);
                edges.map(|edge| (edge.to.into(), edge.cost))
            });
        }
        let (mut graph, mut scratch, mut surcharges) = (unrolling.finish(), Scratch::default(), Vec::new());
        graph.labels.iter_mut().enumerate().for_each(|(at, label)| label.value = at);
        graph.prices = (0..15).map(|_| between(&mut random, -9, 9)).collect();
        let is_open: Vec<bool> = (0..15).map(|_| random.below(4) > 0).collect();
        let open_paths = paths(&graph, |label| is_open[label]);
        let cheapest = graph.solve(&is_open);
        assert_eq!(cheapest, open_paths.iter().map(|path| path.0).min());
        let Some(cheapest) = cheapest else { continue };
        assert!(open_paths.contains(&(cheapest, graph.path.clone())));

        graph.excesses(&is_open, 20, &mut scratch, &mut surcharges);
        for (label, surcharge) in surcharges.iter_mut().enumerate() {
            let through = open_paths.iter().filter(|path| path.1.contains(&label)).map(|path| path.0 - cheapest);
            assert_eq!(*surcharge, through.fold(20, i64::min));
            *surcharge = if is_open[label] && random.below(3) == 0 { between(&mut random, 0, *surcharge) } else { 0 };
        }
        let (least, mut is_blamed) = (cheapest - between(&mut random, 0, 3), [false; 15]);
        let shown = graph.explain(&is_open, least, &surcharges, &mut is_blamed, &mut scratch);
        let net =
            |(cost, labels): (i64, Vec<usize>)| cost - labels.iter().map(|&label| surcharges[label]).max().unwrap();
        assert_eq!(paths(&graph, |label| !is_blamed[label]).into_iter().map(net).min(), Some(shown));
        assert!(shown >= least && (0..15).all(|value| !(is_open[value] && is_blamed[value])), "seed {seed}");
        closed += is_open.iter().filter(|&&is_open| !is_open).count();
        blamed += is_blamed.iter().filter(|&&is_blamed| is_blamed).count();
    }
    assert!(3 * blamed < 2 * closed, "{blamed} of {closed}");
}

/// The first variables are free, and each later one is settled by those before it.
fn random_problem(random: &mut Random, free: usize) -> Flat {
    let mut flat = Flat::default();
    let letters: Vec<Int> = (0..free).map(|_| flat.add_int(Domain::range(0, 2), false)).collect();
    let derived = |flat: &mut Flat, var: Int, random: &mut Random| match random.below(4) {
        0 => var,
        1 => {
            let (bit, comparison) =
                (flat.add_int(Domain::BOOLEAN, true), [Comparison::Equal, Comparison::AtMost][random.below(2)]);
            flat.post(Constraint::Linear {
                terms: vec![(1, var)],
                comparison,
                bound: 1,
                guard: Guard::Iff(bit.into()),
            });
            bit
        }
        _ => {
            let (table, result) =
                ((0..3).map(|_| between(random, 0, 9)).collect(), flat.add_int(Domain::range(0, 9), true));
            flat.post(Constraint::Lookup { index: var, first: 0, table, result });
            result
        }
    };
    let mut terms: Vec<(i64, Int)> =
        letters.iter().map(|&var| (between(random, -3, 5), derived(&mut flat, var, random))).collect();
    for _ in 0..between(random, 2, 4) {
        let mut word: Vec<Int> =
            letters.iter().map(|&var| if random.below(8) == 0 { flat.constant(1) } else { var }).collect();
        word.rotate_left(random.below(free));
        match random.below(6) {
            0..=2 => {
                let mut machine = random_machine(random, 3);
                machine.transitions.dedup_by_key(|edge| (edge.from, edge.symbol));
                let cost = (random.below(3) == 0).then(|| flat.add_int(Domain::range(-30, 60), true));
                terms.extend(cost.map(|cost| (between(random, -2, 2), cost)));
                flat.post(Constraint::Regular { word, machine: Arc::new(machine), cost });
            }
            3 => {
                let count = flat.add_int(Domain::range(between(random, 0, 2), between(random, 2, 4)), true);
                terms.push((between(random, -2, 2), count));
                flat.post(Constraint::Cardinality { vars: word, counts: vec![(between(random, 0, 2), count)] });
            }
            _ => {
                let terms = word.iter().map(|&var| (between(random, -1, 3), derived(&mut flat, var, random))).collect();
                let comparison = if random.below(4) == 0 { Comparison::Equal } else { Comparison::AtMost };
                flat.post(Constraint::Linear {
                    terms,
                    comparison,
                    bound: between(random, 5, 20),
                    guard: Guard::Always,
                });
            }
        }
    }
    let objective = flat.add_int(Domain::range(-300, 300), true);
    terms.push((-1, objective));
    flat.post(Constraint::Linear { terms, comparison: Comparison::Equal, bound: 7, guard: Guard::Always });
    flat.goal = Goal::Optimise { objective, maximise: random.below(2) == 0 };
    flat
}

/// Lists all solutions, checking each constraint at its last variable.
fn enumerate(flat: &Flat, due: &[Vec<&Constraint>], values: &mut Values, at: usize, found: &mut Vec<Values>) {
    let Some(var) = flat.ints.get(at) else { return found.push(values.clone()) };
    for value in var.domain.values() {
        values.ints[at] = value;
        if due[at].iter().all(|constraint| constraint.holds(values)) {
            enumerate(flat, due, values, at + 1, found);
        }
    }
}

/// Counts the solutions that cost at most `ceiling`, branching at random. Also returns the number of conflicts.
fn count(flat: &Flat, free: usize, ceiling: i64, scope: Option<Scope>, random: &mut Random) -> (usize, u64) {
    let Goal::Optimise { objective, maximise } = flat.goal else { unreachable!() };
    let mut engine = Engine::new(flat, 0, &Stop::default()).unwrap();
    if engine.sat.is_unsat() {
        return (0, 0);
    }
    let cost = if maximise { -engine.term(objective) } else { engine.term(objective) };
    let letters = engine.terms(&(0..free as u32).map(Int).collect::<Vec<_>>());
    let choices: Vec<_> = letters.into_iter().flat_map(|letter| engine.encode(letter)).map(|entry| entry.1).collect();
    scope.and_then(|scope| engine.add_lagrangian(flat, scope));
    engine.require(cost.at_most(ceiling));
    let mut solutions = 0;
    loop {
        if !engine.propagate() {
            if !engine.learn() {
                return (solutions, engine.sat.conflicts() - solutions.min(engine.sat.conflicts() as usize) as u64);
            }
            continue;
        }
        let open: Vec<_> = choices.iter().copied().filter(|&lit| engine.sat.trail().is_open(lit)).collect();
        match open.get(random.below(open.len())) {
            Some(&lit) => engine.sat.decide(if random.below(2) == 0 { lit } else { !lit }),
            None => {
                let other: Vec<_> =
                    choices.iter().filter(|&&lit| engine.sat.trail().is_true(lit)).map(|&lit| !lit).collect();
                solutions += 1;
                engine.backtrack(0);
                engine.add_clause(other);
            }
        }
    }
}

#[test]
fn the_bound_loses_no_solution_and_saves_conflicts() {
    const FREE: usize = 6;
    let cases = std::env::var("PROPTEST_CASES").map_or(250, |text| text.parse().unwrap());
    let mut conflicts = [0; 2];
    for seed in 0..cases {
        let mut random = Random::new(seed);
        let flat = random_problem(&mut random, FREE);
        let (mut due, mut solutions) = (vec![Vec::new(); flat.ints.len()], Vec::new());
        for constraint in flat.constraints() {
            let mut last = 0;
            constraint.for_each_int(|var| last = last.max(var.index()));
            due[last].push(constraint);
        }
        enumerate(&flat, &due, &mut Values { ints: vec![0; due.len()], reals: Vec::new() }, 0, &mut solutions);
        let Goal::Optimise { objective, maximise } = flat.goal else { unreachable!() };
        let costs: Vec<i64> =
            solutions.iter().map(|values| values.int(objective) * if maximise { -1 } else { 1 }).collect();
        for above in [-1, 0, 3, 10] {
            let ceiling = costs.iter().min().unwrap_or(&0) + above;
            let expected = costs.iter().filter(|&&cost| cost <= ceiling).count();
            for (scope, conflicts) in [None, Some(Scope::Everywhere)].into_iter().zip(&mut conflicts) {
                let (found, spent) = count(&flat, FREE, ceiling, scope, &mut random);
                assert_eq!(found, expected, "seed {seed}, {scope:?}, ceiling {ceiling}");
                *conflicts += spent;
            }
        }
    }
    assert!(2 * conflicts[1] < conflicts[0], "{conflicts:?}");
}
