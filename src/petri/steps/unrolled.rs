//! The paper's integer program, with a variable for each marking so that its size is linear in the depth.
//!
//! Time `i` has the variables of its marking, and then those of the step that leaves it.

use super::Firing;
use crate::petri::formula::Formula;
use crate::petri::invariants::{Invariant, Invariants};
use crate::petri::program::Program;
use crate::petri::system::{System, Terms, combine};
use crate::petri::witness::Step;

pub(in crate::petri) struct Unrolled<'a> {
    pub program: Program,
    system: &'a System,
    firing: Firing,
    depth: usize,
}

impl<'a> Unrolled<'a> {
    /// Any `depth` steps from any marking within the bounds.
    pub fn new(system: &'a System, invariants: &Invariants, firing: Firing, depth: usize) -> Unrolled<'a> {
        let mut unrolled = Unrolled { program: Program::default(), system, firing, depth };
        let most_firings: Vec<_> =
            (0..system.rules.len()).map(|rule| unrolled.most_firings(rule, invariants)).collect();
        let cuts: Vec<_> = invariants.sums.iter().filter_map(|invariant| rounded_load(system, invariant)).collect();
        unrolled.program.variables(invariants.bounds.iter().copied());
        for time in 0..depth {
            unrolled.program.variables(most_firings.iter().chain(&invariants.bounds).copied());
            (0..system.places.len()).for_each(|place| unrolled.constrain_place(time, place));
            for (load, most) in &cuts {
                unrolled.program.at_most(unrolled.firings(time, load), *most);
            }
            if firing == Firing::Single {
                unrolled.program.equal(unrolled.all_firings(time), 1);
            }
        }
        unrolled
    }

    pub fn start_initially(&mut self) {
        let mut open = vec![false; self.system.places.len()];
        self.chosen_places().for_each(|(_, place)| open[place] = true);
        for (place, &tokens) in self.system.initial.iter().enumerate() {
            match open[place] {
                true => self.program.at_least([(place, 1)], tokens),
                false => self.program.equal([(place, 1)], tokens),
            }
        }
    }

    pub fn require_at(&mut self, time: usize, condition: &Formula) {
        self.program.conditions.push(condition.renamed(|place| self.marking(time, place)));
    }

    /// The paper's E7 for 0-1 steps, and the disjunction that it stands for otherwise.
    pub fn put_empty_steps_last(&mut self) {
        for time in 1..self.depth {
            let (earlier, later) = (self.all_firings(time - 1), self.all_firings(time));
            if self.firing == Firing::Set {
                let earlier = earlier.iter().map(|term| (term.0, self.system.rules.len() as i64));
                self.program.at_least(earlier.chain(later.iter().map(|term| (term.0, -1))), 0);
            } else {
                self.program.conditions.push(Formula::any([Formula::at_least(earlier, 1), Formula::at_most(later, 0)]));
            }
        }
    }

    /// The paper's second objective.
    pub fn minimise_firings(&mut self) {
        self.program.cost = (0..self.depth).flat_map(|time| self.all_firings(time)).collect();
    }

    /// The paper's third objective, with its E5 as a disjunction, which needs no large constant.
    pub fn minimise_steps(&mut self) {
        let first = self.program.variables((0..self.depth).map(|_| Some(1)));
        for time in 0..self.depth {
            let (used, firings) = (first + time, self.all_firings(time));
            self.program.at_least(firings.iter().copied().chain([(used, -1)]), 0);
            self.program
                .conditions
                .push(Formula::any([Formula::at_least([(used, 1)], 1), Formula::at_most(firings, 0)]));
            if time > 0 {
                self.program.at_least([(used - 1, 1), (used, -1)], 0);
            }
            self.program.cost.push((used, 1));
        }
    }

    /// The condition that some firing differs from the point's.
    pub fn differs_from(&self, point: &[i64]) -> Formula {
        let firings = (0..self.depth).flat_map(|time| self.all_firings(time));
        let (fired, idle): (Terms, Terms) = firings.partition(|term| point[term.0] > 0);
        let total = fired.iter().map(|term| i128::from(point[term.0])).sum::<i128>();
        let fewer = fired.iter().map(|&term| Formula::at_most([term], i128::from(point[term.0]) - 1));
        Formula::any(fewer.chain([Formula::at_least(fired.iter().copied().chain(idle), total + 1)]))
    }

    /// The steps of a solution, after one that holds the choice of the initial marking.
    pub fn steps(&self, point: &[i64]) -> Vec<Step> {
        let extra = |(rule, place): (usize, usize)| (rule, point[place].saturating_sub(self.system.initial[place]));
        let mut steps: Vec<Step> = vec![self.chosen_places().map(extra).collect()];
        for time in 0..self.depth {
            steps.push(self.all_firings(time).iter().map(|term| point[term.0]).enumerate().collect());
        }
        steps.iter_mut().for_each(|step| step.retain(|firing| firing.1 > 0));
        steps
    }

    /// The free rules that the first marking stands for, each with its place.
    fn chosen_places(&self) -> impl Iterator<Item = (usize, usize)> {
        let rules = (self.system.first_free..self.system.rules.len()).filter(|_| self.firing != Firing::Single);
        rules.map(|rule| (rule, self.system.rules[rule].effect[0].0))
    }

    fn most_firings(&self, rule: usize, invariants: &Invariants) -> Option<i64> {
        let arcs = self.system.rules[rule].needs.iter().chain(&self.system.rules[rule].gives);
        let own = match self.firing {
            Firing::Multiset | Firing::Set if rule >= self.system.first_free => Some(0),
            Firing::Multiset => None,
            Firing::Set | Firing::Single => Some(1),
        };
        arcs.filter_map(|&(place, weight)| Some(invariants.bounds[place]? / weight)).chain(own).min()
    }

    fn constrain_place(&mut self, time: usize, place: usize) {
        let around = &self.system.places[place];
        let (before, after) = (self.marking(time, place), self.marking(time + 1, place));
        if !around.needers.is_empty() {
            self.program.at_most(self.firings(time, &around.needers).into_iter().chain([(before, -1)]), 0);
        }
        let mut peak = self.firings(time, &around.raisers);
        peak.push((before, 1));
        let lowered = self.firings(time, &around.lowerers);
        self.program.equal(peak.iter().copied().chain(lowered).chain([(after, -1)]), 0);
        // In the worst order, all else that raises the place comes before the last firing of the rule.
        for &(rule, most) in &around.ceilings {
            let idle = Formula::at_most(self.firings(time, &[(rule, 1)]), 0);
            let limit = i128::from(most) + i128::from(self.system.rules[rule].gain(place));
            self.program.conditions.push(Formula::any([idle, Formula::at_most(peak.iter().copied(), limit)]));
        }
    }

    fn marking(&self, time: usize, place: usize) -> usize {
        time * (self.system.places.len() + self.system.rules.len()) + place
    }

    fn firings(&self, time: usize, rules: &[(usize, i64)]) -> Terms {
        let first = self.marking(time, self.system.places.len());
        rules.iter().map(|&(rule, weight)| (first + rule, weight)).collect()
    }

    fn all_firings(&self, time: usize) -> Terms {
        let first = self.marking(time, self.system.places.len());
        (first..first + self.system.rules.len()).map(|variable| (variable, 1)).collect()
    }
}

/// A step takes no more than an invariant holds. Divided by its least coefficient and rounded down, that row cuts
/// fractional steps off. `None` if the rounding gains nothing.
fn rounded_load(system: &System, invariant: &Invariant) -> Option<(Terms, i64)> {
    let add = |load: Terms, &(place, weight): &(usize, i64)| combine(1, &load, weight, &system.places[place].needers);
    let load = invariant.weights.iter().try_fold(Terms::new(), add)?;
    let least = load.iter().map(|term| term.1).min().filter(|least| invariant.total % least != 0)?;
    Some((load.into_iter().map(|(rule, weight)| (rule, weight / least)).collect(), invariant.total / least))
}
