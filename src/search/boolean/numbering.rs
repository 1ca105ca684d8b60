//! Gives the engine only the Booleans that a model uses, and leaves it free to add its own.

use crate::model::{Assignment, Clauses, Lit, Stop};
use crate::sat::Sat;

/// By Boolean of the model, the engine's literal.
#[derive(Clone, Default)]
pub(super) struct Numbering(Vec<Option<Lit>>);

impl Numbering {
    /// The engine's literal, which is new if it has none yet.
    #[inline]
    pub fn inner(&mut self, lit: Lit, sat: &mut Sat) -> Lit {
        if self.0.len() <= lit.boolean() {
            self.0.resize(lit.boolean() + 1, None);
        }
        let inner = *self.0[lit.boolean()].get_or_insert_with(|| sat.add_boolean());
        if lit.is_positive() { inner } else { !inner }
    }

    /// Forgets the Booleans from `count` on, so that their numbers can mean others.
    pub fn truncate(&mut self, count: usize) {
        self.0.truncate(count);
    }

    /// Adds the clauses from index `first` on, and returns how far that went before a stop.
    pub fn load(&mut self, clauses: &Clauses, first: usize, sat: &mut Sat, stop: &Stop) -> usize {
        if first == 0 {
            // The order of the model's Booleans tends to follow its structure, so it is kept.
            let mut used = Vec::new();
            for lit in clauses.iter().flatten() {
                used.resize(used.len().max(lit.boolean() + 1), false);
                used[lit.boolean()] = true;
            }
            for boolean in (0..used.len()).filter(|&boolean| used[boolean]) {
                if boolean.is_multiple_of(4096) && stop.reached() {
                    return 0;
                }
                self.inner(Lit::new(boolean, true), sat);
            }
        }
        let mut renamed = Vec::new();
        if sat.has_eliminated() {
            // Each restoration passes over all eliminated clauses, so one serves the whole batch.
            let literals = (first..clauses.len()).flat_map(|index| clauses.get(index));
            renamed.extend(literals.map(|&lit| self.inner(lit, sat)));
            sat.restore(&renamed);
        }
        for index in first..clauses.len() {
            if index % 4096 == 4095 && stop.reached() {
                return index;
            }
            renamed.clear();
            renamed.extend(clauses.get(index).iter().map(|&lit| self.inner(lit, sat)));
            sat.add_clause(&renamed);
        }
        clauses.len()
    }

    /// The first `booleans` Booleans in the engine's last solution. Unused ones are false.
    pub fn assignment(&self, booleans: usize, sat: &Sat) -> Assignment {
        self.assignment_by(booleans, |lit| sat.model_value(lit))
    }

    /// Like [`Numbering::assignment`], where `holds` says which of the engine's literals are true.
    pub fn assignment_by(&self, booleans: usize, holds: impl Fn(Lit) -> bool) -> Assignment {
        let value = |boolean: usize| self.0.get(boolean).copied().flatten().is_some_and(&holds);
        Assignment { booleans: (0..booleans).map(value).collect(), numbers: Vec::new() }
    }

    /// Makes `values` the engine's preferred phases.
    pub fn prefer(&self, values: &Assignment, sat: &mut Sat) {
        self.literals(values).for_each(|lit| sat.set_phase(lit));
    }

    /// The engine's literals that `values` makes true.
    pub fn literals<'a>(&'a self, values: &'a Assignment) -> impl Iterator<Item = Lit> + 'a {
        let pairs = self.0.iter().zip(values.booleans.iter().by_vals());
        pairs.filter_map(|(inner, value)| inner.map(|lit| if value { lit } else { !lit }))
    }

    /// By Boolean of the engine, that of the model. The engine must have none of its own yet.
    pub fn inverse(&self, sat: &Sat) -> Vec<usize> {
        let mut outer = vec![0; sat.booleans()];
        for (boolean, inner) in self.0.iter().enumerate() {
            inner.inspect(|inner| outer[inner.boolean()] = boolean);
        }
        outer
    }
}
