//! Random small nets and goals, with the token game played the slow, obvious way.

use std::collections::{BTreeSet, HashSet, VecDeque};

use farkas::petri::{ArcKind, Goal, Net, Place, Transition, Witness};
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

pub type Marking = Vec<i64>;
/// Firings by transition.
pub type Step = Vec<i64>;

pub struct Dice(TestRng);

impl Dice {
    pub fn new(seed: u64) -> Dice {
        Dice(TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4)))
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.0.next_u32() as usize % count
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }
}

#[derive(Debug)]
pub enum Wish {
    Marking(Marking),
    AtLeast(Vec<i64>, i64),
    Fireable(usize),
    Deadlock,
    Not(Box<Wish>),
    All(Vec<Wish>),
    Any(Vec<Wish>),
}

#[derive(Debug)]
pub struct Game {
    pub initial: Marking,
    capacities: Vec<Option<i64>>,
    /// By transition: kind, place and weight.
    arcs: Vec<Vec<(ArcKind, usize, i64)>>,
}

impl Game {
    /// A third of the nets have inhibitors and capacities. Every transition has an input.
    pub fn random(dice: &mut Dice, most_nodes: usize) -> Game {
        let (places, guarded, weighted) = (2 + dice.below(most_nodes - 1), dice.one_in(3), dice.one_in(2));
        let mut initial: Marking = (0..places).map(|_| [0, 0, 0, 1, 1, 2][dice.below(6)]).collect();
        initial[0] += 1;
        let capacity = |tokens: &i64| (guarded && dice.one_in(4)).then(|| tokens + dice.below(3) as i64);
        let capacities = initial.iter().map(capacity).collect();
        let transition = |index: usize| {
            let mut kinds = vec![ArcKind::Input];
            kinds.extend((!dice.one_in(10)).then_some(ArcKind::Output));
            kinds.extend([ArcKind::Input, ArcKind::Output].into_iter().filter(|_| dice.one_in(3)));
            kinds.extend(dice.one_in(6).then_some(ArcKind::Read));
            kinds.extend((guarded && dice.one_in(3)).then_some(ArcKind::Inhibitor));
            let arc = |(position, kind)| {
                let place =
                    if position < 2 && dice.one_in(2) { (index + position) % places } else { dice.below(places) };
                (kind, place, if weighted && dice.one_in(4) { 2 + dice.below(2) as i64 } else { 1 })
            };
            kinds.into_iter().enumerate().map(arc).collect()
        };
        let count = most_nodes - initial.iter().sum::<i64>() as usize % 3;
        Game { initial, capacities, arcs: (0..count).map(transition).collect() }
    }

    pub fn wish(&self, dice: &mut Dice, depth: usize) -> Wish {
        let places = self.initial.len();
        match dice.below(if depth == 0 { 6 } else { 10 }) {
            0 | 1 => {
                let mut marking = self.initial.clone();
                for _ in 0..dice.below(20) {
                    marking = self.fire(&marking, dice.below(self.arcs.len())).unwrap_or(marking);
                }
                marking[dice.below(places)] += i64::from(dice.one_in(2));
                Wish::Marking(marking)
            }
            2 | 3 => {
                let mut weights = vec![0; places];
                (0..=dice.below(2)).for_each(|_| weights[dice.below(places)] = [1, 1, 1, 2, -1][dice.below(5)]);
                Wish::AtLeast(weights, dice.below(4) as i64)
            }
            4 => Wish::Fireable(dice.below(self.arcs.len())),
            5 => Wish::Deadlock,
            6 => Wish::Not(Box::new(self.wish(dice, depth - 1))),
            7 | 8 => Wish::All(vec![self.wish(dice, depth - 1), self.wish(dice, depth - 1)]),
            _ => Wish::Any(vec![self.wish(dice, depth - 1), self.wish(dice, depth - 1)]),
        }
    }

    pub fn net(&self) -> Net {
        let mut net = Net::new();
        let places: Vec<Place> =
            (0..).zip(&self.initial).map(|(at, &n)| net.place(format!("p{at}"), n as u64)).collect();
        for (&place, capacity) in places.iter().zip(&self.capacities) {
            capacity.iter().for_each(|&capacity| net.set_capacity(place, capacity as u64));
        }
        for (index, arcs) in self.arcs.iter().enumerate() {
            let transition = net.transition(format!("t{index}"));
            arcs.iter().for_each(|&(kind, place, weight)| net.arc(kind, places[place], transition, weight as u64));
        }
        net
    }

    fn weights(&self, transition: usize, kind: ArcKind, place: usize) -> impl Iterator<Item = i64> {
        self.arcs[transition].iter().filter(move |arc| (arc.0, arc.1) == (kind, place)).map(|arc| arc.2)
    }

    fn need(&self, transition: usize, place: usize) -> i64 {
        self.weights(transition, ArcKind::Read, place)
            .fold(self.weights(transition, ArcKind::Input, place).sum(), i64::max)
    }

    fn fire(&self, marking: &Marking, transition: usize) -> Option<Marking> {
        let settle = |(place, &tokens): (usize, &i64)| {
            let total = |kind| self.weights(transition, kind, place).sum::<i64>();
            let after = tokens - total(ArcKind::Input) + total(ArcKind::Output);
            let allowed = tokens >= self.need(transition, place)
                && self.weights(transition, ArcKind::Inhibitor, place).all(|limit| tokens < limit)
                && self.capacities[place].is_none_or(|capacity| after <= capacity);
            allowed.then_some(after)
        };
        marking.iter().enumerate().map(settle).collect()
    }

    pub fn meets(&self, wish: &Wish, marking: &Marking) -> bool {
        match wish {
            Wish::Marking(wanted) => wanted == marking,
            Wish::AtLeast(weights, least) => weights.iter().zip(marking).map(|(a, b)| a * b).sum::<i64>() >= *least,
            Wish::Fireable(transition) => self.fire(marking, *transition).is_some(),
            Wish::Deadlock => (0..self.arcs.len()).all(|transition| self.fire(marking, transition).is_none()),
            Wish::Not(inner) => !self.meets(inner, marking),
            Wish::All(parts) => parts.iter().all(|part| self.meets(part, marking)),
            Wish::Any(parts) => parts.iter().any(|part| self.meets(part, marking)),
        }
    }

    /// Markings by breadth-first search, and whether those are all.
    pub fn markings(&self, most: usize) -> (HashSet<Marking>, bool) {
        let (mut seen, mut queue) = (HashSet::from([self.initial.clone()]), VecDeque::from([self.initial.clone()]));
        while let Some(marking) = queue.pop_front() {
            if seen.len() > most {
                return (seen, false);
            }
            let successors = (0..self.arcs.len()).filter_map(|transition| self.fire(&marking, transition));
            queue.extend(successors.filter(|next| seen.insert(next.clone())));
        }
        (seen, true)
    }

    fn has_inputs(&self, marking: &Marking, step: &Step) -> bool {
        let taken = |place| step.iter().enumerate().map(|(at, count)| count * self.need(at, place)).sum::<i64>();
        marking.iter().enumerate().all(|(place, &tokens)| taken(place) <= tokens)
    }

    /// Tries every order of the step's firings, or for a large step those that fire each transition in one go.
    fn fire_step(&self, marking: &Marking, step: &Step) -> Option<Marking> {
        self.has_inputs(marking, step).then_some(())?;
        let in_one_go = step.iter().sum::<i64>() > 8;
        let mut layer = BTreeSet::from([(marking.clone(), step.clone())]);
        while layer.iter().any(|(_, left)| left.iter().any(|&count| count > 0)) {
            let mut next = BTreeSet::new();
            for (marking, left) in &layer {
                for transition in (0..left.len()).filter(|&transition| left[transition] > 0) {
                    let (count, mut left) = (if in_one_go { left[transition] } else { 1 }, left.clone());
                    left[transition] -= count;
                    next.insert(((0..count).try_fold(marking.clone(), |at, _| self.fire(&at, transition))?, left));
                }
            }
            layer = next;
        }
        layer.pop_first().map(|entry| entry.0)
    }

    /// The steps that are not empty and can fire, each with the marking after it.
    pub fn steps(&self, marking: &Marking, binary: bool) -> Vec<(Step, Marking)> {
        let mut steps = vec![vec![0; self.arcs.len()]];
        for transition in 0..self.arcs.len() {
            for mut step in steps.clone() {
                step[transition] = 1;
                while self.has_inputs(marking, &step) && (step[transition] == 1 || !binary) {
                    steps.push(step.clone());
                    step[transition] += 1;
                }
            }
        }
        steps.into_iter().skip(1).filter_map(|step| self.fire_step(marking, &step).map(|next| (step, next))).collect()
    }

    pub fn counts(&self, witness: &Witness) -> Vec<Step> {
        let count = |firings: &Vec<(Transition, u64)>| {
            let mut step = vec![0; self.arcs.len()];
            firings.iter().for_each(|&(transition, count)| step[transition.index()] += count as i64);
            step
        };
        witness.steps().iter().map(count).collect()
    }

    pub fn accepts(&self, wish: &Wish, witness: &Witness) -> bool {
        let last = self.counts(witness).iter().try_fold(self.initial.clone(), |at, step| self.fire_step(&at, step));
        last.is_some_and(|last| self.meets(wish, &last))
    }
}

impl Wish {
    pub fn goal(&self, net: &Net) -> Goal {
        match self {
            Wish::Marking(marking) => Goal::marking(net.places().zip(marking.iter().map(|&tokens| tokens as u64))),
            Wish::AtLeast(weights, least) => Goal::at_least(net.places().zip(weights.iter().copied()), *least),
            Wish::Fireable(transition) => Goal::fireable(net.transitions().nth(*transition).unwrap()),
            Wish::Deadlock => Goal::deadlock(),
            Wish::Not(inner) => !inner.goal(net),
            Wish::All(parts) => Goal::all(parts.iter().map(|part| part.goal(net))),
            Wish::Any(parts) => Goal::any(parts.iter().map(|part| part.goal(net))),
        }
    }
}

/// `FARKAS_SEEDS` multiplies the number of random cases.
pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("FARKAS_SEEDS").map_or(1, |factor| factor.parse().unwrap())
}
