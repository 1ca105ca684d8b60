//! Facts about all runs that a solution of the state equation may break.
//!
//! Each fact is true of any set of places, whatever suggested the set. Traps follow Esparza and Melzer (2000); traps
//! and siphons among the rules that fire follow Blondin, Finkel, Haase and Haddad (2016).

use std::collections::BTreeSet;

use super::Columns;
use crate::petri::budget::Budget;
use crate::petri::formula::Formula;
use crate::petri::system::{Direction, System, Terms};

/// Facts of one kind for one solution.
const MOST_FACTS: usize = 8;

struct Candidate<'a> {
    system: &'a System,
    columns: Columns,
    marking: &'a [i64],
    counts: &'a [i64],
}

/// Facts that the point breaks, of the strongest kind that has any.
pub(super) fn violated(system: &System, columns: Columns, point: &[i64], budget: &mut Budget) -> Vec<Formula> {
    let marking = &point[..system.places.len()];
    let candidate = Candidate { system, columns, marking, counts: columns.counts(system, point) };
    let kinds: [&dyn Fn() -> Vec<Formula>; 4] = [
        &|| candidate.emptied_traps(),
        &|| candidate.unentered_sets(Direction::Forwards),
        &|| candidate.unentered_sets(Direction::Backwards),
        &|| candidate.unmet_thresholds(),
    ];
    let affordable = kinds.into_iter().take_while(|_| budget.spend(10 * system.size));
    affordable.map(|kind| kind()).find(|facts| !facts.is_empty()).unwrap_or_default()
}

impl Candidate<'_> {
    /// A marked trap stays marked: each rule that takes from it gives to it.
    fn emptied_traps(&self) -> Vec<Formula> {
        let mut outside: Vec<bool> = self.marking.iter().map(|&tokens| tokens > 0).collect();
        self.system.spread(Direction::Backwards, &mut outside, |_| true);
        let seeds = (0..outside.len()).filter(|&place| !outside[place] && self.system.initial[place] > 0);
        let traps = self.closed_sets(seeds, Direction::Backwards, &outside, |_| true);
        traps.iter().map(|trap| Formula::at_least(Self::tokens(trap), 1)).collect()
    }

    /// Before a rule takes from a set that starts empty, one must give to it without taking from it. Backwards, the
    /// same holds for a set that ends empty.
    fn unentered_sets(&self, direction: Direction) -> Vec<Formula> {
        let System { rules, places, initial, .. } = self.system;
        let start = if direction == Direction::Forwards { initial } else { self.marking };
        let mut outside: Vec<bool> = start.iter().map(|&tokens| tokens > 0).collect();
        let active = |rule: usize| self.counts[rule] > 0;
        self.system.spread(direction, &mut outside, active);
        let inputs = (0..rules.len()).filter(|&rule| active(rule)).flat_map(|rule| direction.inputs(&rules[rule]));
        let seeds = inputs.map(|input| input.0).filter(|&place| !outside[place]);
        let fact = |set: &BTreeSet<usize>| {
            let rules_of = |direction: Direction| -> BTreeSet<usize> {
                set.iter().flat_map(|&place| direction.takers(&places[place])).map(|taker| taker.0).collect()
            };
            let (takers, givers) = (rules_of(direction), rules_of(direction.reverse()));
            let unused = Formula::at_most(self.firings(takers.iter().map(|&rule| (rule, 1))), 0);
            let entered = Formula::at_least(self.firings(givers.difference(&takers).map(|&rule| (rule, 1))), 1);
            let ends_marked = (direction == Direction::Backwards).then(|| Formula::at_least(Self::tokens(set), 1));
            Formula::any([unused, entered].into_iter().chain(ends_marked))
        };
        self.closed_sets(seeds, direction, &outside, active).iter().map(fact).collect()
    }

    /// Before the first firing of a rule that is disabled at the start, other rules must move enough tokens.
    fn unmet_thresholds(&self) -> Vec<Formula> {
        let System { rules, places, initial, .. } = self.system;
        let mut facts = Vec::new();
        for (index, rule) in rules.iter().enumerate().filter(|&(index, _)| self.counts[index] > 0) {
            let gap = |above: i64, below: i64| i128::from(above) - i128::from(below);
            let needs = rule.needs.iter().map(|&(place, need)| (&places[place].raisers, gap(need, initial[place])));
            let tops = rule.ceilings.iter().map(|&(place, most)| (&places[place].lowerers, gap(initial[place], most)));
            for (movers, gap) in needs.chain(tops).filter(|entry| entry.1 > 0) {
                let others = movers.iter().filter(|mover| mover.0 != index).map(|mover| (mover.0, mover.1.abs()));
                let moved = others.clone().map(|(other, size)| i128::from(size) * i128::from(self.counts[other]));
                if moved.fold(0, i128::saturating_add) < gap && facts.len() < MOST_FACTS {
                    let unused = Formula::at_most(self.firings([(index, 1)]), 0);
                    facts.push(Formula::any([unused, Formula::at_least(self.firings(others), gap)]));
                }
            }
        }
        facts
    }

    /// Small sets around the seeds, clear of `outside`, to which no active rule gives without taking from them.
    /// `outside` must be closed under [`System::spread`].
    fn closed_sets(
        &self,
        seeds: impl Iterator<Item = usize>,
        direction: Direction,
        outside: &[bool],
        active: impl Fn(usize) -> bool,
    ) -> Vec<BTreeSet<usize>> {
        let mut sets: Vec<BTreeSet<usize>> = Vec::new();
        for seed in seeds {
            if sets.len() == MOST_FACTS || sets.iter().any(|set| set.contains(&seed)) {
                continue;
            }
            let (mut set, mut unchecked) = (BTreeSet::from([seed]), vec![seed]);
            while let Some(place) = unchecked.pop() {
                let givers = direction.reverse().takers(&self.system.places[place]);
                for &(rule, _) in givers.iter().filter(|giver| active(giver.0)) {
                    let inputs = direction.inputs(&self.system.rules[rule]).iter().map(|input| input.0);
                    if !inputs.clone().any(|input| set.contains(&input)) {
                        let chosen = inputs
                            .filter(|&input| !outside[input])
                            .min_by_key(|&input| direction.reverse().takers(&self.system.places[input]).len());
                        set.extend(chosen);
                        unchecked.extend(chosen);
                    }
                }
            }
            sets.push(set);
        }
        sets
    }

    fn tokens(places: &BTreeSet<usize>) -> Terms {
        places.iter().map(|&place| (place, 1)).collect()
    }

    fn firings(&self, rules: impl IntoIterator<Item = (usize, i64)>) -> Terms {
        rules.into_iter().map(|(rule, weight)| (self.columns.firings + rule, weight)).collect()
    }
}
