//! Best-first search of the markings, over stubborn sets. Running out of markings proves the goal unreachable.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::novelty::Novelty;
use super::relaxed::Relaxed;
use super::store::Store;
use super::stubborn::Stubborn;
use crate::petri::budget::Budget;
use crate::petri::formula::Formula;
use crate::petri::system::{System, Trace};

/// One expansion in this many takes the oldest marking, so that no endless slope holds the search.
const FAIRNESS: usize = 8;
/// Bytes for each marking in the tree, the queue and the hash table.
const OVERHEAD: usize = 40;

/// What orders the markings.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::petri) enum Guide {
    /// The tokens that the goal lacks.
    Distance,
    /// Novelty, and then the distance.
    Novel,
    /// The firings that it lacks, which costs a pass over the net for each marking.
    Relaxed,
}

pub(in crate::petri) enum Searched {
    Found(Trace),
    Exhausted,
    OutOfBudget,
    /// The markings outgrew the memory, or a count 64 bits.
    TooLarge,
}

/// How a marking was first reached.
#[derive(Clone, Copy)]
struct Node {
    parent: u32,
    rule: u32,
    closed: bool,
}

pub(in crate::petri) fn search(
    system: &System,
    goal: &Formula,
    bounds: &[Option<i64>],
    guide: Guide,
    memory: usize,
    budget: &mut Budget,
) -> Searched {
    if goal.holds(&system.initial) {
        return Searched::Found(Trace::new());
    }
    let mut guess = system.initial.iter().fold(3, |most, &tokens| tokens.max(most));
    loop {
        let largest: Vec<i64> = bounds.iter().map(|bound| bound.unwrap_or(guess)).collect();
        let search = Search {
            system,
            goal,
            guide,
            store: Store::new(&largest, &system.initial),
            nodes: vec![Node { parent: 0, rule: 0, closed: false }],
            queue: BinaryHeap::new(),
            oldest: 0,
            relaxed: Relaxed::default(),
            novelty: Novelty::default(),
        };
        match search.run(memory, budget) {
            Some(outcome) => return outcome,
            None if guess == i64::MAX => return Searched::TooLarge,
            None => guess = guess.saturating_mul(guess).saturating_add(guess).saturating_add(guess),
        }
    }
}

/// Searches with the chosen rules only, so that finding nothing proves nothing.
pub(in crate::petri) fn search_among(
    system: &System,
    goal: &Formula,
    bounds: &[Option<i64>],
    chosen: &[bool],
    memory: usize,
    budget: &mut Budget,
) -> Option<Trace> {
    let numbers: Vec<usize> = (0..chosen.len()).filter(|&rule| chosen[rule]).collect();
    (!numbers.is_empty() && budget.spend(10 * system.size)).then_some(())?;
    let part = System::new(system.initial.clone(), numbers.iter().map(|&rule| system.rules[rule].clone()).collect());
    match search(&part, goal, bounds, Guide::Distance, memory, budget) {
        Searched::Found(trace) => Some(trace.into_iter().map(|(rule, count)| (numbers[rule], count)).collect()),
        _ => None,
    }
}

struct Search<'a> {
    system: &'a System,
    goal: &'a Formula,
    guide: Guide,
    store: Store,
    nodes: Vec<Node>,
    /// Among equal estimates the newest marking comes first.
    queue: BinaryHeap<(Reverse<u64>, u32)>,
    oldest: usize,
    relaxed: Relaxed,
    novelty: Novelty,
}

impl Search<'_> {
    /// `None` if a count outgrew its field in the store.
    fn run(mut self, memory: usize, budget: &mut Budget) -> Option<Searched> {
        let (system, goal_size) = (self.system, self.goal.size());
        let estimate_cost = 30 + goal_size + if self.guide == Guide::Relaxed { 2 * system.size } else { 0 };
        let bytes_a_marking = 8 * self.store.width() + OVERHEAD;
        let (mut marking, mut enabled, mut stubborn) = (system.initial.clone(), Vec::new(), Stubborn::new(system));
        for turn in 0.. {
            let Some(number) = self.next(turn) else { break };
            self.store.unpack(number, &mut marking);
            let mut work = marking.len() / 2 + goal_size + 8 * stubborn.select(&marking, self.goal, &mut enabled);
            let pairs = if self.guide == Guide::Novel { self.novelty.expand(&marking) } else { 0 };
            for &rule in &enabled {
                let effect = &system.rules[rule].effect;
                self.store.fits(&marking, effect).then_some(())?;
                work += 20 + 2 * self.store.width();
                if self.store.insert_successor(number, effect) {
                    work += estimate_cost + pairs * effect.len();
                    if self.enqueue(number, rule, &mut marking) {
                        return Some(Searched::Found(self.trace_to_last()));
                    }
                }
                // The tables double as they grow.
                let bytes = self.nodes.len() * bytes_a_marking;
                if bytes > memory || !budget.stop.has_room_for(bytes) {
                    return Some(Searched::TooLarge);
                }
                if !budget.spend(std::mem::take(&mut work)) {
                    return Some(Searched::OutOfBudget);
                }
            }
            if !budget.spend(work) {
                return Some(Searched::OutOfBudget);
            }
        }
        log::debug!("the search ended after {} markings", self.nodes.len());
        Some(Searched::Exhausted)
    }

    fn next(&mut self, turn: usize) -> Option<usize> {
        loop {
            let number = if turn.is_multiple_of(FAIRNESS) {
                self.oldest += 1;
                self.oldest - 1
            } else {
                self.queue.pop()?.1 as usize
            };
            if !std::mem::replace(&mut self.nodes.get_mut(number)?.closed, true) {
                return Some(number);
            }
        }
    }

    /// Takes in the newest marking, which `rule` makes of `marking`. True if it meets the goal.
    fn enqueue(&mut self, parent: usize, rule: usize, marking: &mut [i64]) -> bool {
        let effect = &self.system.rules[rule].effect;
        effect.iter().for_each(|&(place, change)| marking[place] += change);
        let estimate = match self.guide {
            Guide::Distance => Some(self.goal.distance(marking)),
            Guide::Novel => Some(match self.goal.distance(marking) {
                0 => 0,
                distance => self.novelty.rank(marking, effect, distance) << 60 | distance.min(1 << 59),
            }),
            Guide::Relaxed => self.relaxed.estimate(self.system, self.goal, marking),
        };
        effect.iter().for_each(|&(place, change)| marking[place] -= change);
        self.queue.extend(estimate.map(|estimate| (Reverse(estimate), self.nodes.len() as u32)));
        self.nodes.push(Node { parent: parent as u32, rule: rule as u32, closed: estimate.is_none() });
        estimate == Some(0)
    }

    fn trace_to_last(&self) -> Trace {
        let (mut trace, mut number) = (Trace::new(), self.nodes.len() - 1);
        while number != 0 {
            trace.push((self.nodes[number].rule as usize, 1));
            number = self.nodes[number].parent as usize;
        }
        trace.reverse();
        trace
    }
}
