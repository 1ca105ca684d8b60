//! Step sequences, and the replay that admits them. It works on the user's net and goal, and shares nothing with
//! the engines.

use std::collections::BTreeMap;

use super::goal::Condition;
use super::{Net, Transition};

/// Transitions with their numbers of firings.
pub(super) type Step = Vec<(usize, i64)>;

/// A sequence of steps that has been replayed on the net, and ends in the goal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness {
    initial: Vec<u64>,
    steps: Vec<Vec<(Transition, u64)>>,
    last: Vec<u64>,
}

impl Witness {
    /// Each step lists the transitions that fire together, and how often. No step is empty.
    pub fn steps(&self) -> &[Vec<(Transition, u64)>] {
        &self.steps
    }

    /// The tokens at the start, by place. They differ from the net's only where a MIST file leaves them open.
    pub fn initial_marking(&self) -> &[u64] {
        &self.initial
    }

    /// The tokens at the end, by place.
    pub fn final_marking(&self) -> &[u64] {
        &self.last
    }

    /// The number of firings in all steps.
    pub fn firings(&self) -> u128 {
        self.steps.iter().flatten().map(|firing| u128::from(firing.1)).sum()
    }

    /// `None` unless every step can fire in turn from `initial`, and the last marking meets the goal.
    pub(super) fn replay(net: &Net, goal: &Condition, initial: Vec<i64>, steps: Vec<Step>) -> Option<Witness> {
        let mut starts = net.places.iter().zip(&initial);
        if !starts.all(|(place, &tokens)| tokens == place.tokens || place.open && tokens > place.tokens) {
            return None;
        }
        let mut marking = initial.clone();
        for step in &steps {
            for (place, tokens) in successors(net, &marking, step)? {
                marking[place] = tokens;
            }
        }
        let unsigned = |marking: &[i64]| marking.iter().map(|tokens| tokens.unsigned_abs()).collect();
        let publish = |mut step: Step| {
            step.sort_unstable();
            step.into_iter().map(|(transition, count)| (Transition(transition), count.unsigned_abs())).collect()
        };
        holds(net, goal, &marking).then(|| Witness {
            initial: unsigned(&initial),
            steps: steps.into_iter().filter(|step| !step.is_empty()).map(publish).collect(),
            last: unsigned(&marking),
        })
    }
}

/// What one step does to one place.
#[derive(Default)]
struct Traffic {
    taken: i128,
    /// The gain if all firings that add tokens come first.
    raised: i128,
    change: i128,
}

/// The new counts of the places that a step touches, if its inputs are all present and it can fire in every order.
fn successors(net: &Net, marking: &[i64], step: &[(usize, i64)]) -> Option<Vec<(usize, i64)>> {
    let mut traffic: BTreeMap<usize, Traffic> = BTreeMap::new();
    for &(transition, count) in step {
        let count = (count > 0).then_some(i128::from(count))?;
        for (&place, link) in net.links.get(transition)? {
            let total = traffic.entry(place).or_default();
            total.taken = total.taken.checked_add(count * i128::from(link.need()))?;
            total.raised = total.raised.checked_add(count * i128::from(link.effect().max(0)))?;
            total.change = total.change.checked_add(count * i128::from(link.effect()))?;
        }
    }
    let peak = |place: usize| i128::from(marking[place]).saturating_add(traffic[&place].raised);
    for (&place, link) in step.iter().flat_map(|firing| &net.links[firing.0]) {
        let before_last_firing = peak(place) - i128::from(link.effect().max(0));
        if link.inhibitor.is_some_and(|limit| before_last_firing >= limit.into()) {
            return None;
        }
    }
    let settle = |(&place, total): (&usize, &Traffic)| {
        let capacity = net.places[place].capacity.unwrap_or(i64::MAX);
        let fits = total.taken <= marking[place].into() && peak(place) <= capacity.into();
        fits.then(|| (place, marking[place] + total.change as i64))
    };
    traffic.iter().map(settle).collect()
}

fn is_fireable(net: &Net, transition: usize, marking: &[i64]) -> bool {
    net.links[transition].iter().all(|(&place, link)| {
        let tokens = marking[place];
        tokens >= link.need()
            && link.inhibitor.is_none_or(|limit| tokens < limit)
            && net.places[place].capacity.is_none_or(|capacity| link.effect() <= capacity - tokens)
    })
}

fn holds(net: &Net, condition: &Condition, marking: &[i64]) -> bool {
    match condition {
        Condition::AtLeast(terms, least) => {
            terms.iter().map(|&(place, weight)| i128::from(weight) * i128::from(marking[place])).sum::<i128>() >= *least
        }
        Condition::Marking(wanted) => {
            marking.iter().enumerate().all(|(place, &tokens)| wanted.get(&place).unwrap_or(&0) == &i128::from(tokens))
        }
        Condition::Fireable(transition) => is_fireable(net, *transition, marking),
        Condition::Deadlock => !(0..net.links.len()).any(|transition| is_fireable(net, transition, marking)),
        Condition::Not(inner) => !holds(net, inner, marking),
        Condition::All(parts) => parts.iter().all(|part| holds(net, part, marking)),
        Condition::Any(parts) => parts.iter().any(|part| holds(net, part, marking)),
    }
}
