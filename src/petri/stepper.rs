//! Builds steps firing by firing, and turns what the engines find into witnesses.

use std::collections::HashMap;

use super::goal::Condition;
use super::system::{System, Trace};
use super::witness::Step;
use super::{Net, Witness};
use crate::model::{Random, limits};

/// What the open step does to one place.
#[derive(Clone, Copy, Default)]
struct Load {
    taken: i64,
    raised: i64,
    /// The most that the place may hold if all that raises it fires first.
    limit: Option<i64>,
    change: i64,
}

pub(super) struct Stepper<'a> {
    system: &'a System,
    /// At the start of the open step.
    marking: Vec<i64>,
    loads: Vec<Load>,
    open: Step,
    steps: Vec<Step>,
}

impl<'a> Stepper<'a> {
    pub fn new(system: &'a System, marking: Vec<i64>) -> Stepper<'a> {
        Stepper { system, loads: vec![Load::default(); marking.len()], marking, open: Vec::new(), steps: Vec::new() }
    }

    /// The tokens of a place after the open step.
    pub fn tokens(&self, place: usize) -> i64 {
        self.marking[place] + self.loads[place].change
    }

    /// How many firings of the rule the open step can still take.
    pub fn room(&self, rule: usize) -> i64 {
        let rule = &self.system.rules[rule];
        let peak = |place: usize| self.marking[place] + self.loads[place].raised;
        let mut room = i64::MAX;
        for &(place, need) in &rule.needs {
            room = room.min((self.marking[place] - self.loads[place].taken) / need);
        }
        for &(place, gain) in rule.effect.iter().filter(|term| term.1 > 0) {
            room = room.min((self.loads[place].limit.unwrap_or(i64::MAX) - peak(place)) / gain);
        }
        for &(place, most) in &rule.ceilings {
            if peak(place) > most {
                return 0;
            }
            room = room.min((most - peak(place)).checked_div(rule.gain(place)).map_or(room, |n| n.saturating_add(1)));
        }
        room
    }

    /// `count` must be positive and at most [`Stepper::room`].
    pub fn add(&mut self, index: usize, count: i64) {
        let rule = &self.system.rules[index];
        rule.needs.iter().for_each(|&(place, need)| self.loads[place].taken += need * count);
        for &(place, change) in &rule.effect {
            self.loads[place].change += change * count;
            self.loads[place].raised += change.max(0) * count;
        }
        for &(place, most) in &rule.ceilings {
            let (limit, own) = (&mut self.loads[place].limit, most.saturating_add(rule.gain(place)));
            *limit = Some(limit.map_or(own, |other| other.min(own)));
        }
        self.open.push((index, count));
    }

    /// Fires the open step. False if it is empty.
    pub fn close(&mut self) -> bool {
        let mut step = std::mem::take(&mut self.open);
        for rule in step.iter().map(|firing| &self.system.rules[firing.0]) {
            for &(place, _) in rule.needs.iter().chain(&rule.effect).chain(&rule.ceilings) {
                self.marking[place] += std::mem::take(&mut self.loads[place]).change;
            }
        }
        step.sort_unstable();
        step.dedup_by(|next, kept| {
            next.0 == kept.0 && {
                kept.1 = kept.1.saturating_add(next.1);
                true
            }
        });
        let fires = !step.is_empty();
        self.steps.extend(fires.then_some(step));
        fires
    }

    /// The steps, and the marking after them.
    pub fn finish(mut self) -> (Vec<Step>, Vec<i64>) {
        self.close();
        (self.steps, self.marking)
    }
}

/// Replays steps of the unreduced system on the user's net.
pub(super) fn witness_of_steps(net: &Net, goal: &Condition, system: &System, mut steps: Vec<Step>) -> Option<Witness> {
    let mut initial = system.initial.clone();
    steps.iter_mut().try_for_each(|step| hoist_free_rules(system, step, &mut initial))?;
    Witness::replay(net, goal, initial, steps)
}

/// Drops the loops of a trace, packs it into steps, and replays those on the user's net.
pub(super) fn witness_of_trace(net: &Net, goal: &Condition, system: &System, mut trace: Trace) -> Option<Witness> {
    let mut initial = system.initial.clone();
    hoist_free_rules(system, &mut trace, &mut initial)?;
    let mut stepper = Stepper::new(system, initial.clone());
    for (rule, mut count) in without_loops(system, trace) {
        if stepper.room(rule) < count {
            stepper.close();
        }
        while count > 0 {
            let now = Some(stepper.room(rule).min(count)).filter(|&now| now > 0)?;
            stepper.add(rule, now);
            count -= now;
            if count > 0 {
                stepper.close();
                (stepper.steps.len() <= limits::WITNESS_STEPS).then_some(())?;
            }
        }
    }
    Witness::replay(net, goal, initial, stepper.finish().0)
}

fn hoist_free_rules(system: &System, firings: &mut Step, initial: &mut [i64]) -> Option<()> {
    for (rule, count) in firings.extract_if(.., |firing| firing.0 >= system.first_free) {
        let tokens = &mut initial[system.rules[rule].effect[0].0];
        *tokens = tokens.checked_add(count)?;
    }
    Some(())
}

/// Markings are told apart by a hash. A collision would only make the replay fail.
fn without_loops(system: &System, trace: Trace) -> Trace {
    let mut random = Random::new(0);
    let keys: Vec<u64> = system.initial.iter().map(|_| random.next() | 1).collect();
    let mut last_visits = HashMap::from([(0_u64, 0)]);
    let mut hashes = vec![0_u64];
    for (index, &(rule, count)) in trace.iter().enumerate() {
        let moved = system.rules[rule].effect.iter().map(|&(place, change)| keys[place].wrapping_mul(change as u64));
        let hash = moved.fold(hashes[index], |hash, key| hash.wrapping_add(key.wrapping_mul(count as u64)));
        hashes.push(hash);
        last_visits.insert(hash, index + 1);
    }
    let (mut kept, mut at) = (Trace::new(), last_visits[&0]);
    while let Some(&firing) = trace.get(at) {
        kept.push(firing);
        at = last_visits[&hashes[at + 1]];
    }
    kept
}
