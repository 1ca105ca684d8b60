//! Sets of markings to reach, as users state them.

use std::collections::BTreeMap;
use std::ops::Not;

use super::net::foreign_node;
use super::{Net, Place, Transition};
use crate::model::{Error, limits};

#[derive(Clone, Debug)]
pub(super) enum Condition {
    /// The terms are sorted, distinct and not zero.
    AtLeast(Vec<(usize, i64)>, i128),
    /// Places that are left out are empty.
    Marking(BTreeMap<usize, i128>),
    Fireable(usize),
    Deadlock,
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

/// A condition on a marking. `!goal` is its negation.
///
/// Building never fails or panics. The first misuse, such as nesting past the limit, is kept, and a search returns it.
#[derive(Clone, Debug)]
pub struct Goal {
    condition: Result<Condition, Error>,
    depth: usize,
}

impl Goal {
    /// Exactly this marking: the places that are left out are empty. The counts of a repeated place add up.
    pub fn marking(tokens: impl IntoIterator<Item = (Place, u64)>) -> Goal {
        Goal::leaf(Ok(Condition::Marking(totals(tokens))))
    }

    /// At least these tokens. The counts of a repeated place add up.
    pub fn cover(tokens: impl IntoIterator<Item = (Place, u64)>) -> Goal {
        Goal::all(totals(tokens).into_iter().map(|(place, least)| Goal::linear([(Place(place), 1)], least)))
    }

    /// No transition can fire.
    pub fn deadlock() -> Goal {
        Goal::leaf(Ok(Condition::Deadlock))
    }

    /// The transition can fire.
    pub fn fireable(transition: Transition) -> Goal {
        Goal::leaf(Ok(Condition::Fireable(transition.0)))
    }

    /// A weighted sum of token counts is at least `bound`.
    pub fn at_least(terms: impl IntoIterator<Item = (Place, i64)>, bound: i64) -> Goal {
        Goal::linear(terms, bound.into())
    }

    /// A weighted sum of token counts is at most `bound`.
    pub fn at_most(terms: impl IntoIterator<Item = (Place, i64)>, bound: i64) -> Goal {
        !Goal::linear(terms, i128::from(bound) + 1)
    }

    /// Every one of the goals holds.
    pub fn all(goals: impl IntoIterator<Item = Goal>) -> Goal {
        Goal::join(goals, Condition::All)
    }

    /// At least one of the goals holds.
    pub fn any(goals: impl IntoIterator<Item = Goal>) -> Goal {
        Goal::join(goals, Condition::Any)
    }

    pub(super) fn linear(terms: impl IntoIterator<Item = (Place, i64)>, least: i128) -> Goal {
        let narrow = |(place, weight): (usize, i128)| match weight.abs() <= limits::GOAL_COEFFICIENT.into() {
            true => Ok((place, weight as i64)),
            false => Err(limits::exceeded("a coefficient of a goal", limits::GOAL_COEFFICIENT)),
        };
        let terms: Result<_, _> = totals(terms).into_iter().filter(|term| term.1 != 0).map(narrow).collect();
        Goal::leaf(terms.map(|terms| Condition::AtLeast(terms, least)))
    }

    /// The condition, if it is well formed and speaks of this net.
    pub(super) fn condition(&self, net: &Net) -> Result<&Condition, Error> {
        let condition = self.condition.as_ref().map_err(Error::clone)?;
        if condition.fits(net) { Ok(condition) } else { Err(foreign_node()) }
    }

    fn leaf(condition: Result<Condition, Error>) -> Goal {
        Goal { condition, depth: 0 }
    }

    fn join(goals: impl IntoIterator<Item = Goal>, connective: fn(Vec<Condition>) -> Condition) -> Goal {
        let mut depth = 0;
        let parts = goals.into_iter().inspect(|goal| depth = depth.max(goal.depth + 1));
        let parts: Result<Vec<_>, _> = parts.map(|goal| goal.condition).collect();
        if depth > limits::NET_NESTING {
            return Goal::leaf(Err(limits::exceeded("the nesting of a goal", limits::NET_NESTING)));
        }
        Goal { condition: parts.map(connective), depth }
    }
}

impl Not for Goal {
    type Output = Goal;

    fn not(self) -> Goal {
        let negate = |condition| match condition {
            Condition::Not(inner) => *inner,
            other => Condition::Not(Box::new(other)),
        };
        Goal { condition: self.condition.map(negate), depth: self.depth }
    }
}

fn totals<T: Into<i128>>(terms: impl IntoIterator<Item = (Place, T)>) -> BTreeMap<usize, i128> {
    let mut totals = BTreeMap::new();
    for (place, amount) in terms {
        *totals.entry(place.0).or_default() += amount.into();
    }
    totals
}

impl Condition {
    fn fits(&self, net: &Net) -> bool {
        match self {
            Condition::AtLeast(terms, _) => terms.iter().all(|term| term.0 < net.places.len()),
            Condition::Marking(tokens) => tokens.keys().all(|&place| place < net.places.len()),
            Condition::Fireable(transition) => *transition < net.links.len(),
            Condition::Deadlock => true,
            Condition::Not(inner) => inner.fits(net),
            Condition::All(parts) | Condition::Any(parts) => parts.iter().all(|part| part.fits(net)),
        }
    }
}

/// A named question about all reachable markings.
#[derive(Clone, Debug)]
pub struct Property {
    id: String,
    /// `None` if it is not about reachability.
    pub(super) goal: Option<Goal>,
    universal: bool,
}

impl Property {
    /// Some reachable marking meets `goal`.
    pub fn possible(id: impl Into<String>, goal: Goal) -> Property {
        Property { id: id.into(), goal: Some(goal), universal: false }
    }

    /// Every reachable marking meets `condition`. A witness is then a counterexample.
    pub fn invariant(id: impl Into<String>, condition: Goal) -> Property {
        Property { id: id.into(), goal: Some(!condition), universal: true }
    }

    pub(super) fn unsupported(id: &str) -> Property {
        Property { id: id.into(), goal: None, universal: false }
    }

    /// The name.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// Whether the property holds, going by the answer that [`Net::check`] gave for it.
    pub fn verdict(&self, answer: &super::Answer) -> Option<bool> {
        answer.reachable().map(|reachable| reachable != self.universal)
    }
}
