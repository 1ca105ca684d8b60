//! Stubborn sets for reachability (Schmidt, 1999): from each marking, only some rules need to be tried.
//!
//! Every witness fires a rule of the set. The first such rule is enabled already, and can be moved to the front.

use crate::petri::formula::Formula;
use crate::petri::system::{Neighbours, System, Terms};

#[derive(Clone, Copy)]
enum Group {
    Raisers,
    Lowerers,
    Needers,
    Ceilings,
}

impl Group {
    fn of(self, place: &Neighbours) -> &Terms {
        match self {
            Group::Raisers => &place.raisers,
            Group::Lowerers => &place.lowerers,
            Group::Needers => &place.needers,
            Group::Ceilings => &place.ceilings,
        }
    }
}

pub(super) struct Stubborn<'a> {
    system: &'a System,
    /// An entry of the two tables below counts if it equals this.
    stamp: u64,
    rules: Vec<u64>,
    groups: Vec<[u64; 4]>,
    members: Vec<usize>,
}

impl<'a> Stubborn<'a> {
    pub fn new(system: &'a System) -> Stubborn<'a> {
        let (rules, groups) = (vec![0; system.rules.len()], vec![[0; 4]; system.places.len()]);
        Stubborn { system, stamp: 0, rules, groups, members: Vec::new() }
    }

    /// Overwrites `enabled` with the rules to try from a marking that misses the goal. Gives the size of the set.
    pub fn select(&mut self, marking: &[i64], goal: &Formula, enabled: &mut Vec<usize>) -> usize {
        self.stamp += 1;
        self.members.clear();
        enabled.clear();
        self.seed(goal, marking);
        let mut next = 0;
        while let Some(&index) = self.members.get(next) {
            next += 1;
            let rule = &self.system.rules[index];
            let short = rule.needs.iter().filter(|need| marking[need.0] < need.1).map(|need| (need.0, Group::Raisers));
            let over = rule.ceilings.iter().filter(|top| marking[top.0] > top.1).map(|top| (top.0, Group::Lowerers));
            if let Some((place, group)) = short.chain(over).min_by_key(|&(place, group)| self.price(place, group)) {
                self.include(place, group);
                continue;
            }
            enabled.push(index);
            for &(place, change) in &rule.effect {
                self.include(place, if change < 0 { Group::Needers } else { Group::Ceilings });
            }
        }
        self.members.len()
    }

    /// Includes rules of which one must fire before the false formula can hold.
    fn seed(&mut self, formula: &Formula, marking: &[i64]) {
        match formula {
            Formula::Atom(atom) => {
                // An empty place cannot end with fewer tokens than it has now.
                for &(place, weight) in atom.terms.iter().filter(|term| term.1 > 0 || marking[term.0] > 0) {
                    self.include(place, if weight > 0 { Group::Raisers } else { Group::Lowerers });
                }
            }
            Formula::All(parts) => {
                if let Some(part) = parts.iter().find(|part| !part.holds(marking)) {
                    self.seed(part, marking);
                }
            }
            Formula::Any(parts) => parts.iter().for_each(|part| self.seed(part, marking)),
        }
    }

    fn price(&self, place: usize, group: Group) -> usize {
        if self.groups[place][group as usize] == self.stamp { 0 } else { group.of(&self.system.places[place]).len() }
    }

    fn include(&mut self, place: usize, group: Group) {
        if std::mem::replace(&mut self.groups[place][group as usize], self.stamp) == self.stamp {
            return;
        }
        for &(rule, _) in group.of(&self.system.places[place]) {
            if std::mem::replace(&mut self.rules[rule], self.stamp) != self.stamp {
                self.members.push(rule);
            }
        }
    }
}
