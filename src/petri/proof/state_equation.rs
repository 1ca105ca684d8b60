//! The state equation `marking = initial + effect * firings` in integers, refined until a solution survives.

use std::collections::HashMap;

use super::traps;
use crate::petri::Proof;
use crate::petri::budget::Budget;
use crate::petri::exact::{Exact, Solved};
use crate::petri::formula::Formula;
use crate::petri::program::Program;
use crate::petri::system::System;

/// Where a program keeps a reachable marking, and how often each rule fired on the way to it.
#[derive(Clone, Copy)]
pub(in crate::petri) struct Columns {
    pub marking: usize,
    pub firings: usize,
}

impl Columns {
    /// Requires the marking that starts at this variable to solve the state equation.
    pub fn append(program: &mut Program, system: &System, marking: usize) -> Columns {
        let firings = program.variables(system.rules.iter().map(|_| None));
        for (place, around) in system.places.iter().enumerate() {
            let changes =
                around.raisers.iter().chain(&around.lowerers).map(|&(rule, change)| (firings + rule, -change));
            program.equal(changes.chain([(marking + place, 1)]), system.initial[place]);
        }
        program.cost.extend((0..system.rules.len()).map(|rule| (firings + rule, 1)));
        Columns { marking, firings }
    }

    pub fn counts<'a>(&self, system: &System, point: &'a [i64]) -> &'a [i64] {
        &point[self.firings..][..system.rules.len()]
    }
}

pub(in crate::petri) struct StateEquation<'a> {
    system: &'a System,
    pub exact: Exact,
    pub columns: Columns,
    refinements: usize,
}

impl<'a> StateEquation<'a> {
    /// The marking takes the first variables, so a goal needs no renaming.
    pub fn program(system: &System, bounds: &[Option<i64>]) -> (Program, Columns) {
        let mut program = Program::default();
        // Most bounds follow from the equation, and would only make the simplex degenerate.
        let bounds =
            bounds.iter().zip(&system.places).map(|(bound, place)| bound.filter(|_| !place.ceilings.is_empty()));
        let marking = program.variables(bounds);
        let columns = Columns::append(&mut program, system, marking);
        (program, columns)
    }

    pub fn new(system: &'a System, program: &Program, columns: Columns, budget: &mut Budget) -> Option<Self> {
        Some(StateEquation { system, exact: Exact::new(program, budget)?, columns, refinements: 0 })
    }

    pub fn plain(system: &'a System, bounds: &[Option<i64>], budget: &mut Budget) -> Option<Self> {
        let (program, columns) = StateEquation::program(system, bounds);
        StateEquation::new(system, &program, columns, budget)
    }

    /// What a refutation so far rests on.
    pub fn proof(&self) -> Proof {
        if self.refinements == 0 { Proof::StateEquation } else { Proof::Traps }
    }

    pub fn solve(&mut self, assumption: &Formula, budget: &mut Budget) -> Solved {
        loop {
            let point = match self.exact.solve(assumption, budget) {
                Solved::Point(point) => point,
                other => return other,
            };
            let lemmas = traps::violated(self.system, self.columns, &point, budget);
            if lemmas.is_empty() {
                return Solved::Point(point);
            }
            self.refinements += lemmas.len();
            lemmas.iter().for_each(|lemma| self.exact.require(lemma, &budget.stop));
        }
    }

    /// Makes the next solutions differ from the earlier ones.
    pub fn shuffle_costs(&mut self, budget: &mut Budget) {
        let rules = 0..self.system.rules.len();
        self.exact.set_cost(&rules.map(|rule| (self.columns.firings + rule, 1 << budget.random.below(7))).collect());
    }

    /// Replaces the atoms that are the same in all reachable markings.
    pub fn simplify(&mut self, goal: &Formula, budget: &mut Budget) -> Formula {
        let (mut known, share) = (HashMap::new(), budget.left() / 8);
        goal.rewrite(&mut |atom| {
            let initially = atom.deficit(&self.system.initial) <= 0;
            let opposite = if initially { atom.negated() } else { atom.clone() };
            let is_constant = *known.entry(opposite).or_insert_with_key(|opposite| {
                let opposite = Formula::Atom(opposite.clone());
                budget.spend(1)
                    && matches!(budget.within(share, |budget| self.solve(&opposite, budget)), Solved::Refuted)
            });
            if is_constant { Formula::constant(initially) } else { Formula::Atom(atom.clone()) }
        })
    }
}
