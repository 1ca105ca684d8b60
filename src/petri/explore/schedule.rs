//! Rounds a solution of the state equation to steps: each takes as many of the remaining firings as it can.

use crate::model::limits;
use crate::petri::budget::Budget;
use crate::petri::formula::Formula;
use crate::petri::stepper::Stepper;
use crate::petri::system::{Direction, System};
use crate::petri::witness::Step;

/// Steps that fire each rule as often as `counts` says, at most `most_at_once` times in a step, and meet the goal.
pub(in crate::petri) fn schedule(
    system: &System,
    goal: &Formula,
    counts: &[i64],
    most_at_once: i64,
    careful: bool,
    budget: &mut Budget,
) -> Option<Vec<Step>> {
    let mut stepper = Stepper::new(system, system.initial.clone());
    let mut remaining = counts.to_vec();
    for (rule, count) in remaining.iter_mut().enumerate().skip(system.first_free).filter(|entry| *entry.1 > 0) {
        stepper.add(rule, Some(std::mem::take(count)).filter(|&count| count <= stepper.room(rule))?);
    }
    stepper.close();
    let mut pending: Vec<usize> = (0..counts.len()).filter(|&rule| remaining[rule] > 0).collect();
    let reshuffles = budget.random.below(2) == 0;
    for step in 0..limits::WITNESS_STEPS {
        if !budget.spend(20 + 10 * pending.len() + if step == 0 { system.size } else { 0 }) {
            return None;
        }
        if pending.is_empty() {
            let (steps, marking) = stepper.finish();
            return goal.holds(&marking).then_some(steps);
        }
        for last in (1..pending.len()).rev().filter(|_| step == 0 || reshuffles) {
            pending.swap(last, budget.random.below(last + 1));
        }
        for &rule in &pending {
            let most = stepper.room(rule).min(remaining[rule]).min(most_at_once);
            let mut is_safe = |count: i64| {
                count > 0
                    && (!careful
                        || budget.spend(2 * system.size) && !strands(system, &stepper, &remaining, rule, count))
            };
            if let Some(count) = [most, most / 2].into_iter().find(|&count| is_safe(count)) {
                stepper.add(rule, count);
                remaining[rule] -= count;
            }
        }
        pending.retain(|&rule| remaining[rule] > 0);
        stepper.close().then_some(())?;
    }
    None
}

/// Whether these firings would leave a remaining rule with an input that nothing can mark any more.
fn strands(system: &System, stepper: &Stepper<'_>, remaining: &[i64], rule: usize, count: i64) -> bool {
    let mut marked: Vec<bool> = (0..system.places.len()).map(|place| stepper.tokens(place) > 0).collect();
    for &(place, change) in &system.rules[rule].effect {
        marked[place] = stepper.tokens(place) + change * count > 0;
    }
    let remains = |other: usize| remaining[other] > if other == rule { count } else { 0 };
    let fires = system.spread(Direction::Forwards, &mut marked, remains);
    (0..fires.len()).any(|other| remains(other) && !fires[other])
}
