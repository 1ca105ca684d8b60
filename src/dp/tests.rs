//! Stages against enumeration on random problems, and the size of the state on problems of known kinds.

use std::sync::Arc;

use super::{Outcome, Stages, Sweep};
use crate::model::finite::{
    Arithmetic, Bit, Comparison, Constraint, Domain, Flat, Goal, Guard, Int, Machine, Transition, Values,
};
use crate::model::{Random, Stop};

struct Maker {
    flat: Flat,
    random: Random,
    /// Whether helpers must add no constraints of their own.
    is_plain: bool,
}

impl Maker {
    fn new(seed: u64) -> Maker {
        Maker { flat: Flat::default(), random: Random::new(seed), is_plain: true }
    }

    fn between(&mut self, low: i64, high: i64) -> i64 {
        low + self.random.below((high - low + 1) as usize) as i64
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.random.below(count) == 0
    }

    fn int(&mut self, low: i64, high: i64) -> Int {
        self.flat.add_int(Domain::range(low, high), false)
    }

    fn set(&mut self, low: i64, high: i64) -> Domain {
        Domain::of_values((low..=high).filter(|&value| value == high || !self.one_in(3)).collect::<Vec<_>>())
    }

    fn any(&mut self) -> Int {
        Int(self.random.below(self.flat.ints.len()) as u32)
    }

    fn some(&mut self, most: i64) -> Vec<Int> {
        (0..self.between(1, most)).map(|_| self.any()).collect()
    }

    fn bit(&mut self) -> Bit {
        let known = (0..6)
            .map(|_| self.any())
            .collect::<Vec<_>>()
            .into_iter()
            .find(|&var| *self.flat.domain(var) == Domain::BOOLEAN);
        Bit { var: known.filter(|_| !self.one_in(4)).unwrap_or_else(|| self.int(0, 1)), positive: self.one_in(2) }
    }

    fn guard(&mut self) -> Guard {
        let bit = |maker: &mut Maker| if maker.one_in(2) { maker.bit() } else { maker.int(0, 1).into() };
        match self.random.below(4) {
            0 => Guard::If(bit(self)),
            1 => Guard::Iff(bit(self)),
            _ => Guard::Always,
        }
    }

    /// Mostly a new variable that holds any result; else one that constrains it.
    fn result(&mut self) -> Int {
        match self.random.below(10) {
            0 => self.any(),
            1 => self.int(0, 9),
            2 => {
                let set = self.set(-6, 12);
                self.flat.add_int(set, true)
            }
            _ => self.int(-150, 150),
        }
    }

    fn terms(&mut self, most: i64) -> Vec<(i64, Int)> {
        let least = if self.one_in(2) { 1 } else { -3 };
        self.some(most).into_iter().map(|var| (self.between(least, 3), var)).collect()
    }

    fn linear(&mut self, terms: Vec<(i64, Int)>, comparison: Comparison, bound: i64, guard: Guard) {
        self.flat.post(Constraint::Linear { terms, comparison, bound, guard });
    }

    fn define(&mut self, mut terms: Vec<(i64, Int)>, var: Int) -> Int {
        terms.push((-1, var));
        self.linear(terms, Comparison::Equal, 0, Guard::Always);
        self.flat.items.last_mut().unwrap().defines = Some(var);
        var
    }

    /// `var = value` under a condition, in one of the ways that compilers write it.
    fn equal_if(&mut self, condition: Bit, var: Int, mut terms: Vec<(i64, Int)>, constant: i64) {
        terms.push((-1, var));
        let style = self.random.below(3);
        let truth = if style == 0 { condition } else { self.int(0, 1).into() };
        self.linear(terms, Comparison::Equal, -constant, if style == 2 { Guard::Iff(truth) } else { Guard::If(truth) });
        if style > 0 {
            let all = (!self.is_plain && self.one_in(3)).then(|| Bit::from(self.int(0, 1)));
            if let Some(all) = all {
                let other = self.bit();
                self.flat.post(Constraint::Clause { bits: vec![!truth, other], guard: Guard::Iff(!all) });
            }
            let truth = all.unwrap_or(truth);
            self.flat.post(Constraint::Clause { bits: vec![!condition, truth], guard: Guard::Always });
        }
    }

    fn add_constraint(&mut self) {
        let (left, right) = (self.any(), self.any());
        let constraint = match self.random.below(20) {
            0..=3 => {
                let comparison = [Comparison::AtMost, Comparison::AtMost, Comparison::Equal, Comparison::Different];
                let (terms, comparison) = (self.terms(9), comparison[self.random.below(4)]);
                Constraint::Linear { terms, comparison, bound: self.between(-2, 14), guard: self.guard() }
            }
            4 | 5 => {
                let (terms, result) = (self.terms(9), self.result());
                self.define(terms, result);
                return;
            }
            6 => {
                Constraint::Clause { bits: (0..self.between(0, 6)).map(|_| self.bit()).collect(), guard: self.guard() }
            }
            7 => Constraint::Odd { bits: (0..self.between(0, 6)).map(|_| self.bit()).collect(), guard: self.guard() },
            8 => Constraint::Member { var: left, set: self.set(-2, 9), guard: self.guard() },
            9 | 10 => {
                let operation = [Arithmetic::Times, Arithmetic::Divide, Arithmetic::Remainder, Arithmetic::Power];
                let right = if self.one_in(2) { self.flat.constant(3) } else { right };
                Constraint::Arithmetic {
                    operation: operation[self.random.below(4)],
                    left,
                    right,
                    result: self.result(),
                }
            }
            11 => Constraint::Abs { operand: left, result: self.result() },
            12 => Constraint::Extremum { greatest: self.one_in(2), operands: self.some(7), result: self.result() },
            13 => {
                let table = (0..self.between(2, 12)).map(|_| self.between(-3, 9)).collect();
                Constraint::Lookup { index: left, first: self.between(-1, 1), table, result: self.result() }
            }
            14 => Constraint::Element { index: left, first: 0, entries: self.some(5).into(), result: self.result() },
            15 => {
                let vars = self.some(3);
                Constraint::Table { rows: (0..12 * vars.len()).map(|_| self.between(0, 3)).collect(), vars }
            }
            16 if self.one_in(2) => Constraint::AllDifferent { vars: self.some(3) },
            16 => Constraint::Cardinality { vars: self.some(6), counts: vec![(1, self.result()), (0, self.result())] },
            17 => {
                let moves = (0..3).flat_map(|from| (0..4).map(move |symbol| (from, symbol)));
                let transitions = moves.filter_map(|(from, symbol)| {
                    let edge = Transition { from, symbol, to: self.between(0, 2) as u32, cost: self.between(-2, 5) };
                    (!self.one_in(5)).then_some(edge)
                });
                let machine = Arc::new(Machine {
                    start: 0,
                    accepting: vec![true, false, true],
                    transitions: transitions.collect(),
                });
                Constraint::Regular { word: self.some(6), machine, cost: self.one_in(2).then(|| self.result()) }
            }
            18 => {
                let (condition, result, constant) = (self.bit(), self.result(), self.between(0, 3));
                let terms = self.terms(2);
                self.equal_if(condition, result, terms, constant);
                return self.equal_if(!condition, result, vec![(1, left)], 0);
            }
            _ if self.one_in(2) => {
                let (terms, total) = ((0..7).map(|_| (self.between(1, 9), self.any())).collect(), self.int(0, 150));
                let (left, right) = (self.define(terms, total), self.flat.constant(4));
                Constraint::Arithmetic { operation: Arithmetic::Remainder, left, right, result: self.result() }
            }
            _ => {
                for _ in 0..12 {
                    let (terms, bound) =
                        (vec![(self.between(1, 2), self.any()), (self.between(-1, 1), self.any())], self.between(1, 4));
                    self.linear(terms, Comparison::AtMost, bound, Guard::Always);
                }
                return;
            }
        };
        self.flat.post(constraint);
    }

    fn add_permutation(&mut self, count: i64, precedences: usize) {
        let forward: Vec<Int> = (0..count).map(|_| self.int(1, count)).collect();
        let backward: Vec<Int> = (0..count).map(|_| self.int(0, count - 1)).collect();
        for _ in 0..precedences {
            let terms = [1, -1].map(|weight| (weight, backward[self.random.below(backward.len())]));
            self.linear(terms.into(), Comparison::AtMost, -1, Guard::Always);
        }
        if self.one_in(2) {
            self.flat.post(Constraint::AllDifferent { vars: backward.clone() });
        }
        if self.one_in(2) {
            return self.flat.post(Constraint::Inverse { forward, forward_first: 0, backward, backward_first: 1 });
        }
        for (value, index) in (1..).zip(backward) {
            let result = self.flat.constant(value);
            self.flat.post(Constraint::Element { index, first: 0, entries: forward.clone().into(), result });
        }
    }

    /// A variable that is compared with many numbers, and may be the index of an entry with a given value.
    fn add_length(&mut self) {
        let index = self.int(1, 8);
        for value in 0..10 {
            let (sign, truth) = (if self.one_in(2) { 1 } else { -1 }, self.int(0, 1));
            self.linear(vec![(sign, index)], Comparison::AtMost, sign * value, Guard::Iff(truth.into()));
        }
        if self.one_in(2) {
            let (entries, result) = (self.some(9).into(), self.flat.constant(1));
            self.flat.post(Constraint::Element { index, first: 1, entries, result });
        }
    }

    fn optimise(&mut self, terms: Vec<(i64, Int)>, span: (i64, i64), maximise: bool) {
        let objective = self.int(span.0, span.1);
        self.flat.goal = Goal::Optimise { objective: self.define(terms, objective), maximise };
    }
}

fn random_problem(seed: u64) -> Flat {
    let mut maker = Maker { is_plain: false, ..Maker::new(seed) };
    if maker.one_in(10) {
        maker.add_permutation(3, 1);
    }
    for at in 0..maker.between(2, 7) {
        let domain = match maker.random.below(8) {
            0 if at < 2 => Domain::range(-3, 16),
            1 if at < 2 => maker.set(-3, 16),
            2 => Domain::range(-1, 1),
            3 => maker.set(0, 3),
            _ => Domain::BOOLEAN,
        };
        maker.flat.add_int(domain, false);
    }
    if maker.one_in(10) {
        maker.add_length();
    }
    (0..maker.between(1, 5)).for_each(|_| maker.add_constraint());
    let maximise = maker.one_in(2);
    match maker.random.below(8) {
        0 => {}
        1 => maker.flat.goal = Goal::Optimise { objective: maker.any(), maximise },
        kind => {
            let terms = maker.terms(12);
            maker.optimise(terms, if kind == 2 { (0, 9) } else { (-99, 99) }, maximise);
        }
    }
    maker.flat
}

fn cost(flat: &Flat, values: &Values) -> i64 {
    match flat.goal {
        Goal::Optimise { objective, maximise } => values.int(objective) * if maximise { -1 } else { 1 },
        _ => 0,
    }
}

/// Tries all values, and checks each constraint at its last variable. `None` if that takes too long.
fn least_cost(flat: &Flat) -> Option<Option<i64>> {
    fn visit(
        flat: &Flat,
        due: &[Vec<&Constraint>],
        values: &mut Values,
        at: usize,
        left: &mut u32,
    ) -> Option<Option<i64>> {
        let Some(var) = flat.ints.get(at) else { return Some(Some(cost(flat, values))) };
        let mut least = None;
        for value in var.domain.values() {
            (values.ints[at], *left) = (value, left.checked_sub(1)?);
            if due[at].iter().all(|constraint| constraint.holds(values)) {
                least = least.into_iter().chain(visit(flat, due, values, at + 1, left)?).min();
            }
        }
        Some(least)
    }
    let mut due = vec![Vec::new(); flat.ints.len()];
    for constraint in flat.constraints() {
        let mut last = 0;
        constraint.for_each_int(|var| last = last.max(var.index()));
        due[last].push(constraint);
    }
    visit(flat, &due, &mut Values { ints: vec![0; due.len()], reals: Vec::new() }, 0, &mut 200_000)
}

/// Runs in slices. Returns the values, unless there are none, and the number of slices.
fn finish(stages: &mut Stages, slice: u64) -> (Option<Values>, u64) {
    (1..)
        .find_map(|slices| match stages.run(slice, &Stop::default()) {
            Outcome::Pending => None,
            Outcome::Best(values) => Some((Some(values), slices)),
            Outcome::Infeasible => Some((None, slices)),
            Outcome::GaveUp => Some((None, u64::MAX)),
        })
        .unwrap()
}

#[test]
fn random_problems_agree_with_enumeration() {
    let cases = std::env::var("PROPTEST_CASES").map_or(3000, |text| text.parse().unwrap());
    let (mut solved, mut refuted) = (0, 0);
    for seed in 0..cases {
        let flat = random_problem(seed);
        let Some(mut stages) = Stages::find(&flat, &Stop::default()) else { continue };
        let (Some(expected), (values, ..=1_000_000_000)) = (least_cost(&flat), finish(&mut stages, 50)) else {
            continue;
        };
        let found = values.as_ref().map(|values| cost(&flat, values));
        match values.as_ref().and_then(|values| flat.violation(values)) {
            None => assert_eq!(found, expected, "seed {seed}: {flat:?}"),
            Some(fault) => {
                assert!(stages.network.relaxed && (expected.is_none() || found <= expected), "seed {seed}: {fault}")
            }
        }
        *if found.is_some() { &mut solved } else { &mut refuted } += 1;
    }
    assert!(solved > cases / 3 && refuted > cases / 50, "{solved} solved and {refuted} refuted");
}

/// The optimum, which must be found within `effort`.
fn solve_within(flat: &Flat, effort: u64) -> i64 {
    let (values, slices) = finish(&mut Stages::find(flat, &Stop::default()).unwrap(), effort / 10);
    assert!(slices <= 10, "{slices} tenths of the effort");
    assert_eq!(flat.violation(values.as_ref().unwrap()), None);
    cost(flat, &values.unwrap()).abs()
}

#[test]
fn knapsacks_of_up_to_four_dimensions_agree_with_a_table() {
    for (seed, (dimensions, capacity)) in (0..).zip([(1, 3000), (2, 60), (3, 15), (4, 8)]) {
        let mut maker = Maker::new(seed);
        let items: Vec<(i64, Int)> = (0..80).map(|_| (maker.between(100, 200), maker.int(0, 1))).collect();
        let weights: Vec<Vec<i64>> =
            (0..dimensions).map(|_| (0..80).map(|_| maker.between(0, capacity / 3)).collect()).collect();
        for row in &weights {
            let terms = row.iter().zip(&items).map(|(&weight, item)| (weight, item.1)).collect();
            maker.linear(terms, Comparison::AtMost, capacity - 1, Guard::Always);
        }
        maker.optimise(items.clone(), (0, 16_000), true);
        let mut best = vec![0; capacity.pow(dimensions) as usize];
        for (at, item) in items.iter().enumerate() {
            for room in (0..best.len()).rev() {
                let rest = (0..dimensions).try_fold(0, |rest, dimension| {
                    let left = room as i64 / capacity.pow(dimension) % capacity - weights[dimension as usize][at];
                    (left >= 0).then(|| rest + left * capacity.pow(dimension))
                });
                best[room] = best[room].max(rest.map_or(0, |rest| best[rest as usize] + item.0));
            }
        }
        assert_eq!(solve_within(&maker.flat, 50_000_000), best[best.len() - 1]);
    }
}

#[test]
fn an_increasing_subsequence_has_few_states_however_it_is_written() {
    for by_pairs in [false, true] {
        let mut maker = Maker::new(7);
        let numbers: Vec<i64> = (0..150).map(|_| maker.between(1, 1_000_000)).collect();
        let keep: Vec<Int> = numbers.iter().map(|_| maker.int(0, 1)).collect();
        let (mut last, mut longest) = (maker.flat.constant(0), Vec::<i64>::new());
        for (at, &number) in numbers.iter().enumerate() {
            longest.push(
                1 + (0..at).filter(|&other| numbers[other] < number).map(|other| longest[other]).max().unwrap_or(0),
            );
            if by_pairs {
                for other in (0..at).filter(|&other| numbers[other] >= number) {
                    maker.linear(vec![(1, keep[other]), (1, keep[at])], Comparison::AtMost, 1, Guard::Always);
                }
                continue;
            }
            let (next, kept) = (maker.int(0, 1_000_000), Bit::from(keep[at]));
            maker.linear(vec![(1, last)], Comparison::AtMost, number - 1, Guard::If(kept));
            maker.equal_if(kept, next, Vec::new(), number);
            maker.equal_if(!kept, next, vec![(1, last)], 0);
            last = next;
        }
        maker.optimise(keep.iter().map(|&var| (1, var)).collect(), (0, 150), true);
        let effort = if by_pairs { 3_000_000 } else { 200_000 };
        assert_eq!(solve_within(&maker.flat, effort), longest.into_iter().max().unwrap());
    }
}

#[test]
fn a_permutation_of_more_values_than_a_word_holds_keeps_its_precedences() {
    for seed in 0..6 {
        let mut maker = Maker::new(seed);
        maker.add_permutation(100, 6);
        assert_eq!(solve_within(&maker.flat, 1_000_000), 0);
    }
}

#[test]
fn states_that_never_merge_end_the_sweep() {
    let mut maker = Maker::new(1);
    let items: Vec<(i64, Int)> = (0..60).map(|_| (maker.between(1 << 30, 1 << 40), maker.int(0, 1))).collect();
    maker.optimise(items.clone(), (0, 1 << 50), true);
    maker.linear(items, Comparison::AtMost, 1 << 44, Guard::Always);
    assert!(matches!(finish(&mut Stages::find(&maker.flat, &Stop::default()).unwrap(), 100_000), (None, u64::MAX)));
}

#[test]
fn states_that_outgrow_their_memory_end_the_sweep() {
    let mut maker = Maker::new(1);
    let items: Vec<(i64, Int)> = (0..200).map(|_| (maker.between(1, 100), maker.int(0, 1))).collect();
    maker.optimise(items.clone(), (0, 20_000), true);
    maker.linear(items, Comparison::AtMost, 2000, Guard::Always);
    for (memory, fits) in [(1 << 19, false), (1 << 23, true)] {
        let mut stages = Stages::find(&maker.flat, &Stop::default()).unwrap();
        stages.sweeps = vec![Sweep::new(stages.sweeps.pop().unwrap().plan, false, memory)];
        let (values, slices) = finish(&mut stages, 100_000);
        assert_eq!((values.is_some(), slices < u64::MAX), (fits, fits));
    }
}
