//! The state equation `marking = initial + effect * firings` in integers, refined until a solution survives.

use std::collections::HashMap;

use super::{congruences, traps};
use crate::petri::Proof;
use crate::petri::budget::Budget;
use crate::petri::exact::{Exact, Solved};
use crate::petri::formula::Formula;
use crate::petri::program::Program;
use crate::petri::system::System;

/// Where a program keeps how often each rule fired on the way to the marking in its first variables.
#[derive(Clone, Copy)]
pub(in crate::petri) struct Columns {
    pub firings: usize,
}

impl Columns {
    /// Requires the marking in the first variables to solve the state equation.
    pub fn append(program: &mut Program, system: &System) -> Columns {
        let firings = program.variables(system.rules.iter().map(|_| None));
        for (place, around) in system.places.iter().enumerate() {
            let changes =
                around.raisers.iter().chain(&around.lowerers).map(|&(rule, change)| (firings + rule, -change));
            program.equal(changes.chain([(place, 1)]), system.initial[place]);
        }
        program.origin.clone_from(&system.initial);
        program.cost.extend((0..system.rules.len()).map(|rule| (firings + rule, 1)));
        Columns { firings }
    }

    pub fn counts<'a>(&self, system: &System, point: &'a [i64]) -> &'a [i64] {
        &point[self.firings..][..system.rules.len()]
    }
}

pub(in crate::petri) struct StateEquation {
    pub exact: Exact,
    pub columns: Columns,
    /// The rules that fire in the last solution, which may have been fractional.
    pub support: Vec<bool>,
    /// The variables from here on may always be fractional.
    pub integral: usize,
    /// Asks for a whole marking before any trap, which is quicker where only whole numbers refute the goal.
    pub whole_first: bool,
    refinements: usize,
    has_congruences: bool,
}

impl StateEquation {
    /// The marking takes the first variables, so a goal needs no renaming.
    pub fn program(system: &System, bounds: &[Option<i64>]) -> (Program, Columns) {
        let mut program = Program::default();
        // Most bounds follow from the equation, and would only make the simplex degenerate.
        let bounds =
            bounds.iter().zip(&system.places).map(|(bound, place)| bound.filter(|_| !place.ceilings.is_empty()));
        program.variables(bounds);
        let columns = Columns::append(&mut program, system);
        (program, columns)
    }

    pub fn new(program: &Program, columns: Columns, budget: &mut Budget) -> Option<Self> {
        let (exact, integral) = (Exact::new(program, budget)?, program.upper.len());
        Some(StateEquation {
            exact,
            columns,
            support: Vec::new(),
            integral,
            whole_first: false,
            refinements: 0,
            has_congruences: false,
        })
    }

    pub fn plain(system: &System, bounds: &[Option<i64>], budget: &mut Budget) -> Option<Self> {
        budget.spend(10 * system.size).then_some(())?;
        let (program, columns) = StateEquation::program(system, bounds);
        StateEquation::new(&program, columns, budget)
    }

    /// What a refutation so far rests on.
    pub fn proof(&self) -> Proof {
        if self.refinements == 0 { Proof::StateEquation } else { Proof::Traps }
    }

    /// Whole numbers are dear. Each time a point has passed the traps, more of it must be whole: the marking, then all.
    pub fn solve(&mut self, system: &System, assumption: &Formula, budget: &mut Budget) -> Solved {
        let mut integral = 0;
        if self.whole_first {
            self.add_congruences(system, budget);
            integral = system.places.len();
        }
        loop {
            self.exact.relax_from(integral);
            let point = match self.exact.solve(assumption, budget) {
                Solved::Point(point) => point,
                other => return other,
            };
            self.support = self.columns.counts(system, &point).iter().map(|&count| count > 0).collect();
            let lemmas = traps::violated(system, self.columns, &point, budget);
            if lemmas.is_empty() && (integral == self.integral || self.exact.is_whole_below(self.integral)) {
                return Solved::Point(point);
            }
            if lemmas.is_empty() {
                self.add_congruences(system, budget);
                integral = if integral < system.places.len() { system.places.len() } else { self.integral };
            }
            self.refinements += lemmas.len();
            lemmas.iter().for_each(|lemma| self.exact.require(lemma, &budget.stop));
        }
    }

    fn add_congruences(&mut self, system: &System, budget: &mut Budget) {
        if !self.has_congruences
            && let Some(found) = budget.within(budget.left() / 2, |budget| congruences::find(system, budget))
        {
            self.has_congruences = true;
            found.iter().for_each(|it| self.exact.require_congruent(&it.weights, it.modulus, &system.initial));
        }
    }

    /// Makes the next solutions differ from the earlier ones.
    pub fn shuffle_costs(&mut self, system: &System, budget: &mut Budget) {
        let rules = 0..system.rules.len();
        self.exact.set_cost(&rules.map(|rule| (self.columns.firings + rule, 1 << budget.random.below(7))).collect());
    }

    /// Replaces the atoms that are the same in all reachable markings.
    pub fn simplify(&mut self, system: &System, goal: &Formula, budget: &mut Budget) -> Formula {
        let (mut known, share) = (HashMap::new(), budget.left() / 8);
        goal.rewrite(&mut |atom| {
            let initially = atom.deficit(&system.initial) <= 0;
            let opposite = if initially { atom.negated() } else { atom.clone() };
            let is_constant = *known.entry(opposite).or_insert_with_key(|opposite| {
                let opposite = Formula::Atom(opposite.clone());
                budget.spend(1)
                    && matches!(budget.within(share, |budget| self.solve(system, &opposite, budget)), Solved::Refuted)
            });
            if is_constant { Formula::constant(initially) } else { Formula::Atom(atom.clone()) }
        })
    }
}
