//! Structural reduction. The smaller system reaches the goal exactly if the first one does, and each of its rules
//! stands for a sequence of the first one's.

use std::collections::HashSet;

use super::budget::Budget;
use super::formula::Formula;
use super::system::{Direction, Rule, System, Terms, Trace, amount, combine};
use crate::model::limits;

/// The most original firings behind one rule.
const LONGEST_ORIGIN: usize = 1000;
/// How many rules a fusion may add.
const GROWTH: usize = 2;

/// The rules of the first system that one rule stands for.
#[derive(Clone)]
struct Origin {
    rules: Vec<usize>,
    /// How many copies may fire side by side, for the loops that were dropped.
    at_once: i64,
}

#[derive(Clone)]
pub(super) struct Reduced {
    pub system: System,
    pub goal: Formula,
    origins: Vec<Origin>,
}

impl Reduced {
    pub fn unchanged(system: &System, goal: Formula) -> Reduced {
        let origins = (0..system.rules.len()).map(|rule| Origin { rules: vec![rule], at_once: i64::MAX }).collect();
        Reduced { system: System::new(system.initial.clone(), system.rules.clone()), goal, origins }
    }

    /// Applies the rules of reduction until none does, or the budget ends.
    pub fn shrink(&mut self, budget: &mut Budget) {
        let passes = [Self::drop_dead, Self::drop_constant_places, Self::drop_irrelevant, Self::fuse];
        let mut before = usize::MAX;
        while std::mem::replace(&mut before, self.system.places.len()) > self.system.places.len() {
            for pass in passes {
                if !budget.spend(40 * self.system.size) {
                    return;
                }
                pass(self);
            }
        }
    }

    /// The same run in the first system, unless it is too long to hold.
    pub fn expand(&self, trace: &[(usize, i64)]) -> Option<Trace> {
        let mut expanded = Trace::new();
        for &(rule, mut count) in trace {
            let Origin { rules, at_once } = &self.origins[rule];
            while count > 0 {
                expanded.extend(rules.iter().map(|&first| (first, count.min(*at_once))));
                count -= count.min(*at_once);
                (expanded.len() <= limits::WITNESS_STEPS).then_some(())?;
            }
        }
        Some(expanded)
    }

    /// Rules that can never fire, that change nothing, or that repeat another.
    fn drop_dead(&mut self) {
        let System { initial, rules, places, .. } = &self.system;
        let is_possible = |index: usize| {
            let rule = &rules[index];
            let can_rise = |&(place, need): &(usize, i64)| {
                initial[place] >= need || places[place].raisers.iter().any(|raiser| raiser.0 != index)
            };
            let can_fall = |&(place, most): &(usize, i64)| {
                initial[place] <= most || most >= 0 && !places[place].lowerers.is_empty()
            };
            !rule.effect.is_empty() && rule.needs.iter().all(can_rise) && rule.ceilings.iter().all(can_fall)
        };
        let mut marked: Vec<bool> = initial.iter().map(|&tokens| tokens > 0).collect();
        let mut keep = self.system.spread(Direction::Forwards, &mut marked, is_possible);
        let mut seen = HashSet::new();
        keep.iter_mut().zip(rules).for_each(|(keep, rule)| *keep = *keep && seen.insert(rule));
        self.retain(&keep, &vec![true; marked.len()]);
    }

    /// Places that never change, and never block a rule.
    fn drop_constant_places(&mut self) {
        let System { initial, places, rules, .. } = &self.system;
        let is_constant = |place: usize| {
            let (around, tokens) = (&places[place], initial[place]);
            around.raisers.is_empty()
                && around.lowerers.is_empty()
                && around.needers.iter().all(|needer| needer.1 <= tokens)
                && around.ceilings.iter().all(|ceiling| tokens <= ceiling.1)
        };
        let keep: Vec<bool> = (0..places.len()).map(|place| !is_constant(place)).collect();
        for place in (0..places.len()).filter(|&place| !keep[place]) {
            for &(rule, need) in &places[place].needers {
                self.origins[rule].at_once = self.origins[rule].at_once.min(initial[place] / need);
            }
        }
        self.goal = self.goal.rewrite(&mut |atom| {
            let (varying, fixed): (Terms, Terms) = atom.terms.iter().partition(|term| keep[term.0]);
            let fixed = fixed.iter().map(|&(place, weight)| i128::from(weight) * i128::from(initial[place]));
            Formula::at_least(varying, atom.least - fixed.sum::<i128>())
        });
        self.retain(&vec![true; rules.len()], &keep);
    }

    /// Rules that help neither the goal nor a rule that helps. Leaving them out of a run keeps it a witness.
    fn drop_irrelevant(&mut self) {
        let System { places, rules, .. } = &self.system;
        let mut wanted: Vec<(usize, bool)> = Vec::new();
        self.goal.visit(&mut |atom| wanted.extend(atom.terms.iter().map(|&(place, weight)| (place, weight > 0))));
        let (mut relevant, mut seen) = (vec![false; rules.len()], vec![[false; 2]; places.len()]);
        while let Some((place, more)) = wanted.pop() {
            if std::mem::replace(&mut seen[place][usize::from(more)], true) {
                continue;
            }
            for &(rule, _) in if more { &places[place].raisers } else { &places[place].lowerers } {
                if !std::mem::replace(&mut relevant[rule], true) {
                    wanted.extend(rules[rule].needs.iter().map(|need| (need.0, true)));
                    wanted.extend(rules[rule].ceilings.iter().map(|ceiling| (ceiling.0, false)));
                }
            }
        }
        self.retain(&relevant, &seen.iter().map(|seen| seen.contains(&true)).collect::<Vec<_>>());
    }

    /// Berthelot's agglomerations: a hidden, empty place goes, and each rule that fills it is joined with each rule
    /// that empties it.
    fn fuse(&mut self) {
        let System { initial, places, rules, .. } = &self.system;
        let mut watched = self.goal.support(places.len());
        watched.iter_mut().zip(places).for_each(|(watched, place)| *watched |= !place.ceilings.is_empty());
        let is_hidden = |rule: &Rule| rule.ceilings.is_empty() && rule.effect.iter().all(|term| !watched[term.0]);
        let (mut keep, mut keep_places) = (vec![true; rules.len()], vec![true; places.len()]);
        let mut fused = Vec::new();
        for (place, around) in places.iter().enumerate().filter(|&(place, _)| initial[place] == 0 && !watched[place]) {
            let (firsts, seconds) = (&around.givers, &around.needers);
            let is_plain =
                |&(rule, weight): &(usize, i64)| keep[rule] && weight == 1 && amount(&rules[rule].effect, place) != 0;
            if firsts.len() * seconds.len() > firsts.len() + seconds.len() + GROWTH
                || seconds.is_empty()
                || !firsts.iter().chain(seconds).all(is_plain)
            {
                continue;
            }
            // Either every first rule can wait until its token is used, or every second rule can fire at once.
            let can_wait = firsts.iter().all(|first| rules[first.0].gives.len() == 1 && is_hidden(&rules[first.0]));
            let can_hurry = seconds.iter().all(|next| rules[next.0].needs.len() == 1 && is_hidden(&rules[next.0]));
            if !can_wait && !can_hurry {
                continue;
            }
            let pairs = firsts.iter().flat_map(|first| seconds.iter().map(|second| (first.0, second.0)));
            let joined: Option<Vec<_>> = pairs.map(|(first, second)| self.join(first, second, place)).collect();
            if let Some(joined) = joined {
                fused.extend(joined);
                firsts.iter().chain(seconds).for_each(|rule| keep[rule.0] = false);
                keep_places[place] = false;
            }
        }
        for (rule, origin) in fused {
            self.system.rules.push(rule);
            self.origins.push(origin);
            keep.push(true);
        }
        self.retain(&keep, &keep_places);
    }

    /// The two rules share no place but `link` between the first's outputs and the second's inputs.
    fn join(&self, first: usize, second: usize, link: usize) -> Option<(Rule, Origin)> {
        let (before, after) = (&self.origins[first], &self.origins[second]);
        let origin =
            Origin { rules: [&before.rules[..], &after.rules].concat(), at_once: before.at_once.min(after.at_once) };
        let (first, second) = (&self.system.rules[first], &self.system.rules[second]);
        let sum = |left, right| {
            combine(1, left, 1, right).map(|sum| sum.into_iter().filter(|term| term.0 != link).collect::<Terms>())
        };
        let rule = Rule {
            needs: sum(&first.needs, &second.needs)?,
            gives: sum(&first.gives, &second.gives)?,
            effect: sum(&first.effect, &second.effect)?,
            ceilings: [&first.ceilings[..], &second.ceilings].concat(),
        };
        (origin.rules.len() <= LONGEST_ORIGIN).then_some((rule, origin))
    }

    fn retain(&mut self, keep_rules: &[bool], keep_places: &[bool]) {
        if !keep_rules.contains(&false) && !keep_places.contains(&false) {
            return;
        }
        let kept = (0..keep_places.len()).filter(|&place| keep_places[place]);
        let (mut numbers, mut initial) = (vec![usize::MAX; keep_places.len()], Vec::new());
        for place in kept {
            numbers[place] = initial.len();
            initial.push(self.system.initial[place]);
        }
        let all = std::mem::take(&mut self.system.rules).into_iter().zip(std::mem::take(&mut self.origins));
        let mut rules = Vec::new();
        for ((mut rule, origin), _) in all.zip(keep_rules).filter(|entry| *entry.1) {
            for terms in [&mut rule.needs, &mut rule.gives, &mut rule.effect, &mut rule.ceilings] {
                terms.retain(|term| keep_places[term.0]);
                terms.iter_mut().for_each(|term| term.0 = numbers[term.0]);
            }
            rules.push(rule);
            self.origins.push(origin);
        }
        self.system = System::new(initial, rules);
        self.goal = self.goal.renamed(|place| numbers[place]);
    }
}
