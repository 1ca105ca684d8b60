//! All-different and the upper side of cardinality, on values (Régin, AAAI 1994 and 1996).
//!
//! Each inference is explained by a set of values that is filled by variables with no value outside it.

use super::components::Components;
use crate::finite::{Cause, Context, FALSE, Fact, Outcome, Propagator, Term};
use crate::model::Lit;

const NOWHERE: u32 = u32::MAX;

#[derive(Default)]
pub(crate) struct Matching {
    /// By variable: each value, as an index of `capacities`, with its literal.
    options: Vec<Vec<(u32, Lit)>>,
    /// By value: how many variables may take it.
    capacities: Vec<Term>,
    /// By variable: the place of its option in the matching, which is kept between calls.
    chosen: Vec<u32>,
    takers: Vec<Vec<u32>>,
    /// By value, in the last walk: the variable and the option by which it was reached.
    reached_by: Vec<(u32, u32)>,
    reached: Vec<u32>,
    successors: Vec<Vec<u32>>,
    components: Components,
}

impl Matching {
    pub fn new(options: Vec<Vec<(u32, Lit)>>, capacities: Vec<Term>) -> Matching {
        let values = capacities.len();
        Matching {
            chosen: vec![NOWHERE; options.len()],
            takers: vec![Vec::new(); values],
            reached_by: vec![(NOWHERE, 0); values],
            successors: vec![Vec::new(); values + 1],
            options,
            capacities,
            ..Matching::default()
        }
    }

    fn has_room(&self, context: &Context, value: u32) -> bool {
        (self.takers[value as usize].len() as i64) < context.upper(self.capacities[value as usize])
    }

    fn reach_from(&mut self, context: &Context, var: u32) {
        for (place, &(value, lit)) in (0..).zip(&self.options[var as usize]) {
            if self.reached_by[value as usize].0 == NOWHERE && !context.is_false(lit) {
                self.reached_by[value as usize] = (var, place);
                self.reached.push(value);
            }
        }
    }

    fn forget_walk(&mut self) {
        self.reached.drain(..).for_each(|value| self.reached_by[value as usize].0 = NOWHERE);
    }

    /// Walks on from the reached values through their takers, until it finds one with room.
    fn walk(&mut self, context: &Context) -> Option<u32> {
        let mut next = 0;
        while let Some(&value) = self.reached.get(next) {
            if self.has_room(context, value) {
                return Some(value);
            }
            for place in 0..self.takers[value as usize].len() {
                self.reach_from(context, self.takers[value as usize][place]);
            }
            next += 1;
        }
        None
    }

    /// Why the reached values are full, and hold `extra` too.
    fn confinement(&self, context: &mut Context, extra: Option<u32>) -> Cause {
        let mut facts: Vec<Fact> =
            self.reached.iter().map(|&value| context.ceiling(self.capacities[value as usize])).collect();
        for var in self.reached.iter().flat_map(|&value| &self.takers[value as usize]).chain(&extra) {
            let options = &self.options[*var as usize];
            context.spend(options.len() / 2);
            match options.iter().find(|option| context.is_true(option.1)) {
                Some(&(_, lit)) => facts.push(lit.into()),
                None => {
                    let outside = options.iter().filter(|option| self.reached_by[option.0 as usize].0 == NOWHERE);
                    facts.extend(outside.map(|option| Fact::from(!option.1)));
                }
            }
        }
        context.because(facts)
    }

    fn repair(&mut self, context: &mut Context) -> Outcome {
        self.takers.iter_mut().for_each(Vec::clear);
        for var in 0..self.options.len() {
            match self.options[var].get(self.chosen[var] as usize) {
                Some(&(value, lit)) if !context.is_false(lit) && self.has_room(context, value) => {
                    self.takers[value as usize].push(var as u32);
                }
                _ => self.chosen[var] = NOWHERE,
            }
        }
        for var in 0..self.options.len() as u32 {
            if self.chosen[var as usize] != NOWHERE {
                continue;
            }
            self.forget_walk();
            self.reach_from(context, var);
            let mut free = self.walk(context);
            context.spend(self.reached.len());
            if free.is_none() {
                let cause = self.confinement(context, Some(var));
                return context.conclude(FALSE, cause);
            }
            while let Some(value) = free {
                let (mover, place) = self.reached_by[value as usize];
                let old = std::mem::replace(&mut self.chosen[mover as usize], place);
                free = self.options[mover as usize].get(old as usize).map(|option| option.0);
                free.iter().for_each(|&left| self.takers[left as usize].retain(|&taker| taker != mover));
                self.takers[value as usize].push(mover);
            }
        }
        Ok(())
    }
}

impl Propagator for Matching {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        self.repair(context)?;
        // A value leads to where its takers could go. One with room leads to a last node, and that to all.
        let values = self.capacities.len() as u32;
        for value in 0..values {
            let mut successors = std::mem::take(&mut self.successors[value as usize]);
            successors.clear();
            if self.has_room(context, value) {
                successors.push(values);
            } else {
                let options = self.takers[value as usize].iter().flat_map(|&var| &self.options[var as usize]);
                successors.extend(options.filter(|option| !context.is_false(option.1)).map(|option| option.0));
            }
            self.successors[value as usize] = successors;
        }
        self.successors[values as usize] = (0..values).collect();
        self.components.find(&self.successors);
        let mut doomed = Vec::new();
        for (options, &chosen) in self.options.iter().zip(&self.chosen) {
            context.spend(4 + options.len());
            let of = &self.components.of;
            let kept = [of[options[chosen as usize].0 as usize], of[values as usize]];
            let lost =
                options.iter().filter(|option| !context.is_false(option.1) && !kept.contains(&of[option.0 as usize]));
            doomed.extend(lost.map(|&(value, lit)| (of[value as usize], value, lit)));
        }
        doomed.sort_unstable();
        // All causes come first: a literal may serve two variables, and ruling it out would change the graph.
        let mut causes = Vec::new();
        for group in doomed.chunk_by(|a, b| a.0 == b.0) {
            self.forget_walk();
            self.reached_by[group[0].1 as usize] = (0, 0);
            self.reached.push(group[0].1);
            self.walk(context);
            causes.push((group, self.confinement(context, None)));
        }
        causes
            .iter()
            .try_for_each(|&(group, cause)| group.iter().try_for_each(|entry| context.conclude(!entry.2, cause)))
    }
}
