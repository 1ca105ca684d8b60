//! The additive heuristic of planning (Bonet and Geffner, 2001): the cost of the goal if firing took no tokens.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::petri::formula::{Atom, Formula};
use crate::petri::system::System;

const NEVER: u64 = u64::MAX;
/// Sums of costs stay below [`NEVER`].
const LARGEST: u64 = 1 << 32;

#[derive(Default)]
pub(super) struct Relaxed {
    /// For each rule, its needs that are not met yet, and the cost of the others.
    rules: Vec<(usize, u64)>,
    /// For each place, the cheapest firing that lowers it, and that raises it.
    places: Vec<[u64; 2]>,
    raised: BinaryHeap<Reverse<(u64, usize)>>,
}

impl Relaxed {
    /// `None` proves that the goal cannot be reached from the marking. The estimate is 0 exactly at the goal.
    pub fn estimate(&mut self, system: &System, goal: &Formula, marking: &[i64]) -> Option<u64> {
        self.places.clear();
        self.places.resize(marking.len(), [NEVER; 2]);
        self.rules.clear();
        for (index, rule) in system.rules.iter().enumerate() {
            self.rules.push((rule.needs.iter().filter(|&&(place, need)| marking[place] < need).count(), 1));
            self.fire_if_ready(system, index);
        }
        while let Some(Reverse((cost, place))) = self.raised.pop() {
            if cost > self.places[place][1] {
                continue;
            }
            for &(rule, _) in system.places[place].needers.iter().filter(|needer| marking[place] < needer.1) {
                let (unmet, sum) = self.rules[rule];
                self.rules[rule] = (unmet - 1, (sum + cost).min(LARGEST));
                self.fire_if_ready(system, rule);
            }
        }
        Some(goal.cost(&|atom| self.cost_of(atom, marking))).filter(|&cost| cost != NEVER)
    }

    fn fire_if_ready(&mut self, system: &System, rule: usize) {
        let (0, cost) = self.rules[rule] else { return };
        for &(place, change) in &system.rules[rule].effect {
            let cheapest = &mut self.places[place][usize::from(change > 0)];
            if cost < *cheapest {
                *cheapest = cost;
                self.raised.extend((change > 0).then_some(Reverse((cost, place))));
            }
        }
    }

    fn cost_of(&self, atom: &Atom, marking: &[i64]) -> u64 {
        let deficit = atom.deficit(marking).clamp(0, LARGEST.into()) as u64;
        if deficit == 0 {
            return 0;
        }
        let movable = atom.terms.iter().filter(|term| term.1 > 0 || marking[term.0] > 0);
        match movable.map(|&(place, weight)| self.places[place][usize::from(weight > 0)]).fold(NEVER, u64::min) {
            NEVER => NEVER,
            // Each later token counts for more than the way to the first, so that progress never looks like a loss.
            first => (first + 16 * (deficit - 1)).min(LARGEST),
        }
    }
}
