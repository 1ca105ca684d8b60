//! Petri nets, with each engine, against breadth-first search.

use std::collections::HashSet;

use farkas::Options;
use farkas::petri::{ArcKind, Engine, Goal, Net, Query};

use crate::dice::Dice;

/// The search gives up past this many markings, and then judges only the goals that it has met.
const MOST_MARKINGS: usize = 300;

type Marking = Vec<u64>;

/// What a transition has to do with one place. Zero stands for no arc.
#[derive(Clone, Copy, Debug, Default)]
struct Link {
    input: u64,
    output: u64,
    read: u64,
    inhibitor: u64,
}

#[derive(Debug)]
struct Game {
    initial: Marking,
    capacities: Vec<Option<u64>>,
    transitions: Vec<Vec<Link>>,
}

#[derive(Debug)]
enum Wish {
    Marking(Marking),
    AtLeast(Vec<i64>, i64),
    Deadlock,
    Not(Box<Wish>),
    Both(Box<[Wish; 2]>),
}

impl Game {
    fn draw(dice: &mut Dice) -> Game {
        let initial = dice.several(2, 6, |dice| dice.pick(&[0, 1, 0, 1, 2, 5]));
        let is_guarded = dice.one_in(3);
        let capacities = initial.iter().map(|tokens| (is_guarded && dice.one_in(4)).then_some(tokens + 1)).collect();
        let transitions = dice.several(1, 7, |dice| {
            let mut links = vec![Link::default(); initial.len()];
            for arc in 0..1 + dice.below(5) {
                let (link, weight) = (&mut links[dice.below(initial.len())], dice.pick(&[1, 1, 1, 1, 2, 3]));
                match dice.below(8) {
                    6 => link.read = weight,
                    7 if is_guarded => link.inhibitor = weight,
                    _ if arc % 2 == 0 => link.input = weight,
                    _ => link.output = weight,
                }
            }
            links
        });
        Game { initial, capacities, transitions }
    }

    fn wish(&self, dice: &mut Dice, markings: &[Marking], depth: usize) -> Wish {
        match dice.below(if depth == 0 { 3 } else { 5 }) {
            0 => {
                let mut marking = markings[markings.len() - 1 - dice.below(markings.len().min(256))].clone();
                marking[dice.below(self.initial.len())] += dice.below(2) as u64;
                Wish::Marking(marking)
            }
            1 => {
                let weights = self.initial.iter().map(|_| dice.pick(&[0, 0, 0, 1, 1, 2, -1])).collect();
                Wish::AtLeast(weights, dice.below(8) as i64)
            }
            2 => Wish::Deadlock,
            3 => Wish::Not(Box::new(self.wish(dice, markings, depth - 1))),
            _ => Wish::Both(Box::new([(); 2].map(|()| self.wish(dice, markings, depth - 1)))),
        }
    }

    fn fire(&self, marking: &Marking, links: &[Link]) -> Option<Marking> {
        let settle = |((&tokens, link), capacity): ((&u64, &Link), &Option<u64>)| {
            let after = tokens.checked_sub(link.input)? + link.output;
            let is_free = tokens >= link.read && (link.inhibitor == 0 || tokens < link.inhibitor);
            (is_free && capacity.is_none_or(|capacity| after <= capacity)).then_some(after)
        };
        marking.iter().zip(links).zip(&self.capacities).map(settle).collect()
    }

    fn markings(&self) -> Vec<Marking> {
        let (mut markings, mut seen, mut next) = (vec![self.initial.clone()], HashSet::from([self.initial.clone()]), 0);
        while let Some(marking) = markings.get(next).filter(|_| markings.len() <= MOST_MARKINGS).cloned() {
            let successors = self.transitions.iter().filter_map(|links| self.fire(&marking, links));
            markings.extend(successors.filter(|successor| seen.insert(successor.clone())));
            next += 1;
        }
        markings
    }

    fn meets(&self, wish: &Wish, marking: &Marking) -> bool {
        match wish {
            Wish::Marking(wanted) => wanted == marking,
            Wish::AtLeast(weights, least) => {
                weights.iter().zip(marking).map(|(weight, &tokens)| weight * tokens as i64).sum::<i64>() >= *least
            }
            Wish::Deadlock => self.transitions.iter().all(|links| self.fire(marking, links).is_none()),
            Wish::Not(inner) => !self.meets(inner, marking),
            Wish::Both(parts) => parts.iter().all(|part| self.meets(part, marking)),
        }
    }

    fn net(&self) -> Net {
        let mut net = Net::new();
        let places: Vec<_> = (0..).zip(&self.initial).map(|(at, &n)| net.place(format!("p{at}"), n)).collect();
        for (&place, capacity) in places.iter().zip(&self.capacities) {
            capacity.iter().for_each(|&capacity| net.set_capacity(place, capacity));
        }
        for (index, links) in self.transitions.iter().enumerate() {
            let transition = net.transition(format!("t{index}"));
            for (&place, link) in places.iter().zip(links) {
                let kinds = [ArcKind::Input, ArcKind::Output, ArcKind::Read, ArcKind::Inhibitor];
                let arcs = kinds.into_iter().zip([link.input, link.output, link.read, link.inhibitor]);
                arcs.filter(|arc| arc.1 > 0).for_each(|(kind, weight)| net.arc(kind, place, transition, weight));
            }
        }
        net
    }
}

impl Wish {
    fn goal(&self, net: &Net) -> Goal {
        match self {
            Wish::Marking(marking) => Goal::marking(net.places().zip(marking.iter().copied())),
            Wish::AtLeast(weights, least) => Goal::at_least(net.places().zip(weights.iter().copied()), *least),
            Wish::Deadlock => Goal::deadlock(),
            Wish::Not(inner) => !inner.goal(net),
            Wish::Both(parts) => Goal::all(parts.iter().map(|part| part.goal(net))),
        }
    }
}

pub fn solve(bytes: &[u8]) {
    solve_under(&mut Dice::new(bytes), &Options::new());
}

pub fn solve_under(dice: &mut Dice, options: &Options) {
    use Engine::{Auto, Directed, Induction, StateEquation, Steps, Walk};
    let engine = dice.pick(&[Auto, Steps, Walk, Directed, StateEquation, Induction]);
    let query = Query::new().engine(engine).rounds(2).reduce(dice.one_in(2));
    let (query, game) = (query.shortest(dice.one_in(4) && matches!(engine, Auto | Steps)), Game::draw(dice));
    let (net, markings) = (game.net(), game.markings());
    let wish = game.wish(dice, &markings, 2);
    let answer = net.reach(&wish.goal(&net), &query, options).unwrap();
    let is_met = markings.iter().any(|marking| game.meets(&wish, marking));
    if is_met || markings.len() <= MOST_MARKINGS {
        assert_ne!(answer.reachable(), Some(!is_met), "{query:?} {game:?} {wish:?}");
    }
    if let Some(witness) = answer.witness().filter(|witness| witness.firings() < 10_000) {
        let mut firings = witness.steps().iter().flatten().flat_map(|&(it, count)| (0..count).map(move |_| it.index()));
        let last = firings.try_fold(game.initial.clone(), |marking, it| game.fire(&marking, &game.transitions[it]));
        assert!(last.is_some_and(|last| game.meets(&wish, &last)), "{witness:?} {game:?} {wish:?}");
    }
}
