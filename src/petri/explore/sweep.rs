//! Breadth-first search of all markings, for all open goals at once. It goes on where its last turn ended.

use super::store::Store;
use crate::petri::budget::Budget;
use crate::petri::formula::Formula;
use crate::petri::system::{System, Trace};

/// Bytes for each marking in the tree and the hash table.
const OVERHEAD: usize = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::petri) enum Swept {
    Partly,
    /// Each goal that was sought in every turn and never met is unreachable.
    Wholly,
    TooLarge,
}

pub(in crate::petri) struct Sweep<'a> {
    system: &'a System,
    store: Store,
    /// The parent of each marking, and the rule from there.
    tree: Vec<(u32, u32)>,
    next: usize,
    memory: usize,
}

impl<'a> Sweep<'a> {
    /// A place without a bound gets room for some more tokens than any place starts with.
    pub fn new(system: &'a System, bounds: &[Option<i64>], memory: usize) -> Sweep<'a> {
        let guess = system.initial.iter().fold(15, |most, &tokens| tokens.saturating_mul(4).max(most));
        let store = Store::new(&bounds.iter().map(|bound| bound.unwrap_or(guess)).collect::<Vec<_>>(), &system.initial);
        Sweep { system, memory, store, tree: vec![(0, 0)], next: 0 }
    }

    /// Gives a trace for each index of `goals` that it meets.
    pub fn advance(&mut self, goals: &[&Formula], budget: &mut Budget) -> (Vec<(usize, Trace)>, Swept) {
        let mut open: Vec<_> = goals.iter().enumerate().map(|(index, goal)| (index, goal, goal.size())).collect();
        let (mut marking, mut found) = (self.system.initial.clone(), Vec::new());
        while self.next < self.tree.len() {
            self.store.unpack(self.next, &mut marking);
            let met = open.extract_if(.., |goal| goal.1.holds(&marking));
            found.extend(met.map(|goal| (goal.0, self.trace_to(self.next))));
            let mut work = marking.len() + self.system.rules.len();
            work += open.iter().map(|goal| 4 + goal.2 / 8).sum::<usize>();
            for (index, rule) in self.system.rules.iter().enumerate().filter(|entry| entry.1.is_enabled(&marking)) {
                if !self.store.fits(&marking, &rule.effect) || !self.has_room(budget) {
                    return (found, Swept::TooLarge);
                }
                if self.store.insert_successor(self.next, &rule.effect) {
                    self.tree.push((self.next as u32, index as u32));
                    // The successors of one marking of a wide net can take longer than a stop may.
                    if self.tree.len().is_multiple_of(256) && budget.stop.reached() {
                        return (found, Swept::Partly);
                    }
                }
                work += 20 + 2 * self.store.width();
            }
            self.next += 1;
            if open.is_empty() || !budget.spend(work) {
                return (found, Swept::Partly);
            }
        }
        (found, Swept::Wholly)
    }

    /// Whether the tables may double.
    fn has_room(&self, budget: &Budget) -> bool {
        let bytes = self.tree.len() * (8 * self.store.width() + OVERHEAD);
        bytes <= self.memory && budget.stop.has_room_for(bytes)
    }

    fn trace_to(&self, mut number: usize) -> Trace {
        let mut trace = Trace::new();
        while number != 0 {
            trace.push((self.tree[number].1 as usize, 1));
            number = self.tree[number].0 as usize;
        }
        trace.reverse();
        trace
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Options, Stop};
    use crate::petri::Net;

    #[test]
    fn short_turns_meet_each_marking_by_its_shortest_trace() {
        let net = Net::read("tr t a -> b\ntr u b*2 c?-3 -> c\npl a (9)", &Options::new()).unwrap();
        let system = System::of(&net);
        let exactly = |place, count| [Formula::at_least([(place, 1)], count), Formula::at_most([(place, 1)], count)];
        for (b, c) in (0..11).flat_map(|b| (0..5).map(move |c| (b, c))) {
            let goal = Formula::all(exactly(1, b).into_iter().chain(exactly(2, c)));
            let mut sweep = Sweep::new(&system, &[None; 3], 1 << 20);
            let firings = loop {
                match sweep.advance(&[&goal], &mut Budget::new(1, 0, Stop::default())) {
                    (found, _) if !found.is_empty() => break Some(found[0].1.len() as i128),
                    (_, Swept::Partly) => {}
                    (_, swept) => break (swept == Swept::TooLarge).then_some(-1),
                }
            };
            assert_eq!(firings, (c <= 3 && b + 2 * c <= 9).then_some(b + 3 * c), "b = {b}, c = {c}");
        }
    }
}
