//! Sets of states and inputs: relations and literals under `and` and `or`.

use super::signal::{atom_of, atoms_in};
use crate::model::{Atom, Lit, Relation, Sense};

/// A relation, a literal, or a combination of them. It describes a constraint or a set.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Condition(pub(super) Formula);

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Formula {
    Holds(Lit),
    Compare(Relation),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

impl Condition {
    /// Both conditions.
    pub fn and(self, other: impl Into<Condition>) -> Condition {
        Condition(Formula::all([self.0, other.into().0]))
    }

    /// Either condition.
    pub fn or(self, other: impl Into<Condition>) -> Condition {
        Condition(Formula::any([self.0, other.into().0]))
    }
}

impl Relation {
    /// This relation and another condition, for the sets of [`control`](crate::control).
    pub fn and(self, other: impl Into<Condition>) -> Condition {
        Condition::from(self).and(other)
    }

    /// This relation or another condition, for the sets of [`control`](crate::control).
    pub fn or(self, other: impl Into<Condition>) -> Condition {
        Condition::from(self).or(other)
    }
}

impl From<Lit> for Condition {
    fn from(lit: Lit) -> Condition {
        Condition(Formula::Holds(lit))
    }
}

impl From<Relation> for Condition {
    fn from(relation: Relation) -> Condition {
        Condition(Formula::Compare(relation))
    }
}

impl Formula {
    pub fn all(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::All(joined(
            parts.into_iter().map(|part| if let Formula::All(inner) = part { inner } else { vec![part] }),
        ))
    }

    pub fn any(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::Any(joined(
            parts.into_iter().map(|part| if let Formula::Any(inner) = part { inner } else { vec![part] }),
        ))
    }

    pub fn negated(self) -> Formula {
        match self {
            Formula::Holds(lit) => Formula::Holds(!lit),
            Formula::All(parts) => Formula::any(parts.into_iter().map(Formula::negated)),
            Formula::Any(parts) => Formula::all(parts.into_iter().map(Formula::negated)),
            Formula::Compare(Relation { difference, sense }) => {
                let with = |sense| Formula::Compare(Relation { difference: difference.clone(), sense });
                sense.negated().map_or_else(|| Formula::Any(vec![with(Sense::Below), with(Sense::Above)]), with)
            }
        }
    }

    pub fn reads(&self) -> Vec<Atom> {
        match self {
            Formula::Holds(lit) => vec![atom_of(*lit)],
            Formula::Compare(relation) => atoms_in(&relation.difference).collect(),
            Formula::All(parts) | Formula::Any(parts) => parts.iter().flat_map(Formula::reads).collect(),
        }
    }
}

fn joined(lists: impl Iterator<Item = Vec<Formula>>) -> Vec<Formula> {
    let append = |mut all: Vec<Formula>, list| {
        all.extend(list);
        all
    };
    lists.reduce(append).unwrap_or_default()
}

/// When a rule or a cost applies, in a run of `T` steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum When {
    Start,
    /// At `0..T`, the times that have an input.
    Steps,
    /// At `1..=T`, the times that the inputs can change.
    Successors,
    LastStep,
    End,
}

impl When {
    pub fn includes(self, time: usize, horizon: usize) -> bool {
        match self {
            When::Start => time == 0,
            When::Steps => time < horizon,
            When::Successors => time > 0,
            When::LastStep => time + 1 == horizon,
            When::End => time == horizon,
        }
    }
}

/// A constraint, with the words and the line by which an explanation shows it.
#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub formula: Formula,
    pub when: When,
    pub text: String,
    pub line: Option<usize>,
}
