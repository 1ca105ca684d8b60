//! Turns the bounds behind a conclusion into literals.
//!
//! An inequality that is missed by more than it needs to be has something to spare. That is spent on leaving out
//! the cheapest bounds, then on older and weaker forms of the others, and the rest is handed down to their reasons.

use std::collections::BinaryHeap;

use super::bounds::{Kind, NO_CHANGE, Reason, View};
use super::propagator::{Implication, Propagator};
use crate::model::Lit;

#[derive(Clone, Copy, Debug)]
struct Use {
    change: u32,
    weight: f64,
    /// What falling back to the root bound would cost.
    price: f64,
}

/// Buffers.
#[derive(Clone, Debug, Default)]
pub(super) struct Explainer {
    /// Changes still to be explained, latest first.
    pending: BinaryHeap<u32>,
    /// By change: the value that is needed of it, or minus infinity if it is not pending.
    needed: Vec<f64>,
    uses: Vec<Use>,
}

impl Propagator {
    pub(super) fn explain_conflict(&mut self, reason: Reason, out: &mut Vec<Lit>) {
        let mut explainer = std::mem::take(&mut self.explainer);
        out.extend(self.parts(reason).2);
        self.blame(reason, self.bounds.changes.len() as u32, None, &mut explainer, out);
        self.resolve(explainer, out);
    }

    pub(super) fn explain_literal(&mut self, lit: Lit, Implication { reason, time }: Implication, out: &mut Vec<Lit>) {
        let mut explainer = std::mem::take(&mut self.explainer);
        let guards = self.parts(reason).2;
        let denied = if guards == [!lit] {
            None
        } else {
            out.extend(guards);
            Some((View::of(!lit), if lit.is_positive() { 0.0 } else { 1.0 }))
        };
        self.blame(reason, time, denied, &mut explainer, out);
        self.resolve(explainer, out);
    }

    fn resolve(&mut self, mut explainer: Explainer, out: &mut Vec<Lit>) {
        while let Some(index) = explainer.pending.pop() {
            let change = self.bounds.changes[index as usize];
            let needed = std::mem::replace(&mut explainer.needed[index as usize], f64::NEG_INFINITY);
            let denied =
                if self.bounds.kind(change.view.column()) == Kind::Real { -needed } else { 1.0 - needed.ceil() };
            out.extend(self.parts(change.reason).2);
            self.blame(change.reason, index, Some((-change.view, denied)), &mut explainer, out);
        }
        self.explainer = explainer;
    }

    /// Finds bounds from before `time` under which an inequality fails, if one of its views has the `denied` value.
    fn blame(&self, reason: Reason, time: u32, denied: Option<(View, f64)>, state: &mut Explainer, out: &mut Vec<Lit>) {
        let (terms, limit, _, tolerance) = self.parts(reason);
        let changes = &self.bounds.changes;
        let mut activity = self.activity_for(reason, limit);
        state.uses.clear();
        for term in terms {
            let root = self.bounds.root_least(term.view);
            let value = match (denied, self.bounds.change_before(term.view, time)) {
                (Some((view, value)), _) if view == term.view => value,
                (_, NO_CHANGE) => root,
                (_, change) => {
                    let value = changes[change as usize].value;
                    state.uses.push(Use { change, weight: term.weight, price: term.weight * (value - root) });
                    value
                }
            };
            activity.include(term.weight * value);
        }
        // The margin covers the rounding of what is spent below.
        let mut spare = ((activity.least - limit - 2.0 * activity.error() - tolerance) * (1.0 - 1e-9)).max(0.0);
        if state.uses.iter().any(|used| used.price < spare) {
            state.uses.sort_unstable_by(|a, b| a.price.total_cmp(&b.price));
            state.uses.retain(|used| {
                used.price >= spare || {
                    spare -= used.price;
                    false
                }
            });
        }
        state.uses.retain_mut(|used| {
            let mut change = &changes[used.change as usize];
            while change.previous != NO_CHANGE && used.weight * (change.value - change.before) < spare {
                spare -= used.weight * (change.value - change.before);
                used.change = change.previous;
                change = &changes[used.change as usize];
            }
            let Reason::Literal(lit) = change.reason else { return true };
            out.push(lit);
            false
        });
        if state.needed.len() < changes.len() {
            state.needed.resize(changes.len(), f64::NEG_INFINITY);
        }
        let share = spare / state.uses.len() as f64;
        for used in &state.uses {
            let needed = &mut state.needed[used.change as usize];
            if *needed == f64::NEG_INFINITY {
                state.pending.push(used.change);
            }
            *needed = needed.max(changes[used.change as usize].value - share / used.weight).max(f64::MIN);
        }
    }
}
