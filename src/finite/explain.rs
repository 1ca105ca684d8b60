//! Turns causes into literals, with the weakest bounds that suffice.

use std::collections::BinaryHeap;

use super::rows::Edge;
use super::store::{Cause, Failure, Meaning, NONE, Store};
use super::term::{Fact, Side};
use crate::model::Lit;
use crate::model::finite::INFINITE;
use crate::sat::Trail;

#[derive(Clone, Debug, Default)]
pub(super) struct Buffers {
    /// Steps without a literal, each with the bound that is needed of it.
    open: BinaryHeap<(u32, i64)>,
    /// The weights, sides and bounds of an inequality that is being relaxed.
    summands: Vec<(i64, Side, i64)>,
    /// By side: twice the strongest bound in the clause being shortened, plus one if a single value gives it.
    strongest: Vec<i128>,
}

pub(super) struct Explanation<'a> {
    pub store: &'a Store,
    pub trail: &'a Trail,
    pub buffers: &'a mut Buffers,
    /// Only literals before this place on the trail may be used.
    pub limit: usize,
    pub literals: &'a mut Vec<Lit>,
}

impl Explanation<'_> {
    pub fn of_literal(mut self, token: u32) {
        let step = self.store.steps[token as usize];
        let marks = &self.store.watchers[step.side.index()].marks[..self.store.marks_below(step.side, step.value + 1)];
        self.expand(step.cause, marks.last().map(|mark| (step.side, mark.0)), token);
        self.finish();
    }

    pub fn of_failure(mut self, Failure { cause, target, against }: Failure) {
        self.expand(cause, target, self.store.steps.len() as u32);
        self.require(against);
        self.finish();
    }

    fn finish(&mut self) {
        let mut last = NONE;
        // The greatest need of a step comes first, and covers the others.
        while let Some((number, need)) = self.buffers.open.pop() {
            if std::mem::replace(&mut last, number) != number {
                let step = self.store.steps[number as usize];
                self.expand(step.cause, Some((step.side, need)), number);
            }
        }
    }

    #[inline]
    fn require(&mut self, fact: Fact) {
        match fact {
            Fact::Holds(lit) => self.literals.push(lit),
            Fact::AtLeast(side, need) if need > self.store.root[side.index()] => self.require_bound(side, need),
            Fact::AtLeast(..) => {}
        }
    }

    fn require_bound(&mut self, side: Side, need: i64) {
        let store = self.store;
        debug_assert!(need <= store.lower[side.index()]);
        let mut number = store.latest[side.index()];
        while store.steps[number as usize].old >= need {
            number = store.steps[number as usize].previous;
        }
        let step = &store.steps[number as usize];
        let marks = &store.watchers[side.index()].marks;
        let usable = |place: usize| {
            let &(value, lit) = marks.get(place)?;
            (value <= step.value && self.trail.is_true(lit) && self.trail.position(lit) < self.limit).then_some(lit)
        };
        match (usable(store.marks_below(side, need)), step.cause) {
            (Some(lit), _) | (None, Cause::Lit(lit)) => self.literals.push(lit),
            _ => match usable(store.marks_below(side, step.value)) {
                Some(lit) => self.literals.push(lit),
                None => self.buffers.open.push((number, need)),
            },
        }
    }

    /// The bound of a side before the step numbered `time`.
    #[inline]
    fn bound_at(&self, side: Side, time: u32) -> i64 {
        let (mut number, mut value) = (self.store.latest[side.index()], self.store.lower[side.index()]);
        while number != NONE && number >= time {
            let step = &self.store.steps[number as usize];
            (number, value) = (step.previous, step.old);
        }
        value
    }

    /// Requires what `cause` needed at `time` to give `target`, or without one to rule out its guard.
    fn expand(&mut self, cause: Cause, target: Option<(Side, i64)>, time: u32) {
        let store = self.store;
        // The greatest value that must be ruled out, which may lie before a gap.
        let excluded = |(side, need): (Side, i64)| store.before(side, need);
        match cause {
            Cause::Lit(lit) => self.literals.push(lit),
            Cause::Facts(start, end) => {
                store.facts[start as usize..end as usize].iter().for_each(|&fact| self.require(fact));
            }
            Cause::Edge(edge) => {
                let Edge { from, to, gap, guard } = store.edges[edge as usize];
                if let Some(target) = target {
                    self.literals.push(guard);
                    return self.require(Fact::AtLeast(from, excluded(target) + 1 - gap));
                }
                let ends = [from, -to].map(|side| (1, side, self.bound_at(side, time)));
                self.buffers.summands.extend(ends);
                self.relax(ends[0].2 + ends[1].2 + gap - 1);
            }
            Cause::Row(row) => {
                let row = &store.rows[row as usize];
                let mut spare = -row.bound - 1;
                self.literals.extend(target.map(|_| row.guard));
                for summand in row.summands.iter().rev() {
                    let pushed = target.filter(|target| target.0 == -summand.side);
                    let bound = pushed.map_or_else(|| self.bound_at(summand.side, time), |target| -excluded(target));
                    spare += summand.weight * bound;
                    if pushed.is_none() && bound > store.root[summand.side.index()] {
                        self.buffers.summands.push((summand.weight, summand.side, bound));
                    }
                }
                self.relax(spare);
            }
            Cause::Unfounded => unreachable!("nothing is inferred from an unfounded cause"),
        }
    }

    /// Requires the bounds of the summands, after spending `spare` to drop some and weaken the rest.
    fn relax(&mut self, mut spare: i64) {
        debug_assert!(spare >= 0);
        let mut summands = std::mem::take(&mut self.buffers.summands);
        if spare > 0 {
            summands.retain(|&(weight, side, bound)| {
                let price = weight * (bound - self.store.root[side.index()]);
                let is_needed = price > spare;
                spare -= if is_needed { 0 } else { price };
                is_needed
            });
        }
        for (weight, side, bound) in summands.drain(..) {
            let relief = if weight > spare { 0 } else { spare / weight };
            spare -= relief * weight;
            self.require(Fact::AtLeast(side, bound - relief));
        }
        self.buffers.summands = summands;
    }
}

impl Buffers {
    /// Drops the literals of a learned clause whose negations follow from another's about the same variable.
    pub fn shorten(&mut self, store: &Store, learned: &mut Vec<Lit>) {
        const UNSET: i128 = -4 * INFINITE as i128;
        let strongest = &mut self.strongest;
        strongest.resize(store.lower.len(), UNSET);
        let bounds = |lit: Lit| match store.meanings[(!lit).code()] {
            Meaning::AtLeast(side, value) => [Some((side, 2 * i128::from(value))), None],
            Meaning::Is(side, value) => {
                [Some((side, 2 * i128::from(value) + 1)), Some((-side, 1 - 2 * i128::from(value)))]
            }
            Meaning::IsNot(..) | Meaning::Nothing => [None; 2],
        };
        for (side, key) in learned.iter().flat_map(|&lit| bounds(lit)).flatten() {
            strongest[side.index()] = strongest[side.index()].max(key);
        }
        let first = learned[0];
        learned.retain(|&lit| {
            let passes = |side: Side, key: i128| strongest[side.index()] > key;
            lit == first
                || !match store.meanings[(!lit).code()] {
                    Meaning::AtLeast(side, value) => passes(side, 2 * i128::from(value)),
                    Meaning::IsNot(side, value) => {
                        passes(side, 2 * i128::from(value) + 1) || passes(-side, 1 - 2 * i128::from(value))
                    }
                    Meaning::Is(..) | Meaning::Nothing => false,
                }
        });
        learned.iter().flat_map(|&lit| bounds(lit)).flatten().for_each(|(side, _)| strongest[side.index()] = UNSET);
    }
}
