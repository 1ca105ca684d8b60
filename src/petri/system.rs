//! A net as the engines see it. A read arc is a loop, and inhibitors and capacities are both ceilings.

use super::Net;
use crate::model::gcd;

/// Indices with amounts, sorted by index.
pub(super) type Terms = Vec<(usize, i64)>;

/// Rules in the order of firing. Each entry is a step of its own.
pub(super) type Trace = Vec<(usize, i64)>;

/// A transition.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Rule {
    pub needs: Terms,
    pub gives: Terms,
    /// `gives - needs`, without zeros.
    pub effect: Terms,
    /// The most tokens that a place may hold before the rule fires.
    pub ceilings: Terms,
}

impl Rule {
    pub fn is_enabled(&self, marking: &[i64]) -> bool {
        self.needs.iter().all(|&(place, need)| marking[place] >= need)
            && self.ceilings.iter().all(|&(place, most)| marking[place] <= most)
    }

    /// What a firing adds to the place, or 0 if it takes from it.
    pub fn gain(&self, place: usize) -> i64 {
        amount(&self.effect, place).max(0)
    }
}

pub(super) fn amount(terms: &[(usize, i64)], index: usize) -> i64 {
    terms.binary_search_by_key(&index, |term| term.0).map_or(0, |at| terms[at].1)
}

/// The rules that touch one place, each with its amount.
#[derive(Clone, Debug, Default)]
pub(super) struct Neighbours {
    pub needers: Terms,
    pub givers: Terms,
    pub raisers: Terms,
    /// Their amounts are negative.
    pub lowerers: Terms,
    pub ceilings: Terms,
}

#[derive(Clone, Debug)]
pub(super) struct System {
    pub initial: Vec<i64>,
    pub rules: Vec<Rule>,
    /// The rules from here on stand for the choice of an initial marking: each adds a token to one open place.
    /// No ceiling watches such a place, so it makes no difference that they can also fire later.
    pub first_free: usize,
    pub places: Vec<Neighbours>,
    /// Nodes and arcs: the cost of one pass.
    pub size: usize,
}

impl System {
    pub fn new(initial: Vec<i64>, rules: Vec<Rule>) -> System {
        let mut places = vec![Neighbours::default(); initial.len()];
        let mut size = 1 + initial.len() + rules.len();
        for (index, rule) in rules.iter().enumerate() {
            rule.needs.iter().for_each(|&(place, weight)| places[place].needers.push((index, weight)));
            rule.gives.iter().for_each(|&(place, weight)| places[place].givers.push((index, weight)));
            rule.ceilings.iter().for_each(|&(place, most)| places[place].ceilings.push((index, most)));
            for &(place, change) in &rule.effect {
                let around = &mut places[place];
                if change > 0 { &mut around.raisers } else { &mut around.lowerers }.push((index, change));
            }
            size += rule.needs.len() + rule.gives.len() + rule.ceilings.len();
        }
        System { initial, first_free: rules.len(), rules, places, size }
    }

    pub fn of(net: &Net) -> System {
        let mut rules = Vec::with_capacity(net.links.len());
        for links in &net.links {
            let mut rule = Rule::default();
            for (&place, link) in links {
                let nonzero = |amount: i64| (amount != 0).then_some((place, amount));
                rule.needs.extend(nonzero(link.need()));
                rule.gives.extend(nonzero(link.need() + link.effect()));
                rule.effect.extend(nonzero(link.effect()));
                let room = net.places[place].capacity.filter(|_| link.effect() > 0).map(|most| most - link.effect());
                let ceiling = room.into_iter().chain(link.inhibitor.map(|limit| limit - 1)).min();
                rule.ceilings.extend(ceiling.map(|most| (place, most)));
            }
            rules.push(rule);
        }
        for place in (0..net.places.len()).filter(|&place| net.places[place].open) {
            rules.push(Rule { gives: vec![(place, 1)], effect: vec![(place, 1)], ..Rule::default() });
        }
        let initial = net.places.iter().map(|place| place.tokens).collect();
        System { first_free: net.links.len(), ..System::new(initial, rules) }
    }

    pub fn has_free_rules(&self) -> bool {
        self.first_free < self.rules.len()
    }

    /// Whether a rule has a ceiling, or changes a place that has one.
    pub fn meets_ceilings(&self, rule: usize) -> bool {
        let rule = &self.rules[rule];
        !rule.ceilings.is_empty() || rule.effect.iter().any(|&(place, _)| !self.places[place].ceilings.is_empty())
    }

    /// Marks every place that the `active` rules could mark if firing took no tokens, and tells which of them fire.
    pub fn spread(&self, direction: Direction, marked: &mut [bool], active: impl Fn(usize) -> bool) -> Vec<bool> {
        let unmarked_inputs = |rule| direction.inputs(rule).iter().filter(|input| !marked[input.0]).count();
        let mut missing: Vec<usize> = self.rules.iter().map(unmarked_inputs).collect();
        let mut ready: Vec<usize> = (0..missing.len()).filter(|&rule| missing[rule] == 0 && active(rule)).collect();
        let mut fires = vec![false; missing.len()];
        while let Some(rule) = ready.pop() {
            fires[rule] = true;
            for &(place, _) in direction.reverse().inputs(&self.rules[rule]) {
                if std::mem::replace(&mut marked[place], true) {
                    continue;
                }
                for &(taker, _) in direction.takers(&self.places[place]) {
                    missing[taker] -= 1;
                    ready.extend((missing[taker] == 0 && active(taker)).then_some(taker));
                }
            }
        }
        fires
    }
}

/// Backwards, a rule takes what it gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Forwards,
    Backwards,
}

impl Direction {
    pub fn reverse(self) -> Direction {
        if self == Direction::Forwards { Direction::Backwards } else { Direction::Forwards }
    }

    pub fn inputs(self, rule: &Rule) -> &Terms {
        if self == Direction::Forwards { &rule.needs } else { &rule.gives }
    }

    pub fn takers(self, place: &Neighbours) -> &Terms {
        if self == Direction::Forwards { &place.needers } else { &place.givers }
    }
}

/// `left_factor * left + right_factor * right`, without zeros. `None` on overflow.
pub(super) fn combine(left_factor: i64, left: &Terms, right_factor: i64, right: &Terms) -> Option<Terms> {
    let mut sum = Terms::with_capacity(left.len() + right.len());
    let (mut left, mut right) = (left.iter().peekable(), right.iter().peekable());
    while let Some(index) = left.peek().into_iter().chain(right.peek()).map(|term| term.0).min() {
        let one = left.next_if(|term| term.0 == index).map_or(0, |term| term.1).checked_mul(left_factor)?;
        let other = right.next_if(|term| term.0 == index).map_or(0, |term| term.1).checked_mul(right_factor)?;
        let total = one.checked_add(other).filter(|&total| total != i64::MIN)?;
        sum.extend((total != 0).then_some((index, total)));
    }
    Some(sum)
}

/// The greatest common divisor of the amounts, or 0 if there are none.
pub(super) fn common_divisor<'a>(terms: impl IntoIterator<Item = &'a (usize, i64)>) -> i64 {
    let divisor = terms.into_iter().fold(0, |divisor, term| gcd(divisor, term.1.unsigned_abs()));
    // 2^63 does not fit, and half of it divides all the same.
    divisor.try_into().unwrap_or(1 << 62)
}
