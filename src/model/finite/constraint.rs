//! The kinds of constraint.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Bit, Domain, Int, Real};
use crate::model::Stop;

/// When a condition must hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Guard {
    Always,
    /// When the bit is true.
    If(Bit),
    /// When the bit is true; and it must fail when the bit is false.
    Iff(Bit),
}

impl Guard {
    pub fn bit(self) -> Option<Bit> {
        match self {
            Guard::Always => None,
            Guard::If(bit) | Guard::Iff(bit) => Some(bit),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    AtMost,
    Equal,
    Different,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    Times,
    /// Rounds toward zero.
    Divide,
    /// Has the sign of the dividend.
    Remainder,
    /// A negative exponent gives `1 div (base ^ -exponent)`.
    Power,
}

impl Arithmetic {
    /// `None` where the result is undefined. One beyond 128 bits saturates.
    pub fn apply(self, left: i64, right: i64) -> Option<i128> {
        let (left, right) = (i128::from(left), i128::from(right));
        match self {
            Arithmetic::Times => Some(left * right),
            Arithmetic::Divide => left.checked_div(right),
            Arithmetic::Remainder => left.checked_rem(right),
            Arithmetic::Power => {
                // Past 128, only the parity of the exponent matters.
                let power = left.saturating_pow(right.abs().min(128 + (right & 1)) as u32);
                if right < 0 { 1_i128.checked_div(power) } else { Some(power) }
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Transition {
    pub from: u32,
    pub symbol: i64,
    pub to: u32,
    pub cost: i64,
}

/// A finite automaton with states from 0. Those read from FlatZinc are deterministic; others need not be.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Machine {
    pub start: u32,
    /// By state.
    pub accepting: Vec<bool>,
    /// Sorted.
    pub transitions: Vec<Transition>,
}

impl Machine {
    pub fn leaving(&self, state: u32) -> &[Transition] {
        let rest = &self.transitions[self.transitions.partition_point(|edge| edge.from < state)..];
        &rest[..rest.partition_point(|edge| edge.from == state)]
    }

    /// For each of `length` letters, the transitions on accepting paths whose symbols `allows` at their places.
    /// `None` if there is no such path, or once the stop is reached.
    pub fn unroll(
        &self,
        length: usize,
        allows: impl Fn(usize, i64) -> bool,
        stop: &Stop,
    ) -> Option<Vec<Vec<Transition>>> {
        let (mut states, mut layers) = (BTreeSet::from([self.start]), Vec::new());
        for place in 0..length {
            stop.check().ok()?;
            let leaving = states.iter().flat_map(|&state| self.leaving(state));
            let layer: Vec<Transition> = leaving.filter(|edge| allows(place, edge.symbol)).copied().collect();
            states = layer.iter().map(|edge| edge.to).collect();
            layers.push(layer);
        }
        states.retain(|&state| self.accepting[state as usize]);
        for layer in layers.iter_mut().rev() {
            stop.check().ok()?;
            layer.retain(|edge| states.contains(&edge.to));
            states = layer.iter().map(|edge| edge.from).collect();
        }
        (!states.is_empty()).then_some(layers)
    }
}

/// Runs from `start` until just before `start + duration`. Neither duration nor usage may be negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Task {
    pub start: Int,
    pub duration: Int,
    pub usage: Int,
}

/// Where a variable is an index, `first` is the index of the first entry.
#[derive(Clone, Debug, PartialEq)]
#[rustfmt::skip]
pub(crate) enum Constraint {
    /// The sum of `weight * variable`, compared with `bound`.
    Linear { terms: Vec<(i64, Int)>, comparison: Comparison, bound: i64, guard: Guard },
    /// At least one bit is true.
    Clause { bits: Vec<Bit>, guard: Guard },
    /// An odd number of bits is true.
    Odd { bits: Vec<Bit>, guard: Guard },
    Member { var: Int, set: Domain, guard: Guard },
    Arithmetic { operation: Arithmetic, left: Int, right: Int, result: Int },
    Abs { operand: Int, result: Int },
    /// A maximum or a minimum, of at least one operand.
    Extremum { greatest: bool, operands: Vec<Int>, result: Int },
    /// `result = table[index]`.
    Lookup { index: Int, first: i64, table: Arc<[i64]>, result: Int },
    /// `result = entries[index]`.
    Element { index: Int, first: i64, entries: Arc<[Int]>, result: Int },
    AllDifferent { vars: Vec<Int> },
    /// `forward[i] = j` exactly when `backward[j] = i`, and all values are indices.
    Inverse { forward: Vec<Int>, forward_first: i64, backward: Vec<Int>, backward_first: i64 },
    /// The variables, of which there is at least one, equal one of the rows, which lie end to end.
    Table { vars: Vec<Int>, rows: Arc<[i64]> },
    /// The machine accepts the word, on a path whose costs add up to `cost` if that is given.
    Regular { word: Vec<Int>, machine: Arc<Machine>, cost: Option<Int> },
    /// Each `(value, count)` says how many of the variables take that value. They may take others.
    Cardinality { vars: Vec<Int>, counts: Vec<(i64, Int)> },
    /// The successors form one cycle of two or more nodes, or there is no node.
    /// If `partial`, a node may stay out by being its own successor, and all may.
    Circuit { successors: Vec<Int>, first: i64, partial: bool },
    /// At no time do the running tasks use more than the capacity, which is not negative if there is a task.
    Cumulative { tasks: Vec<Task>, capacity: Int },
    /// Of any two `(start, duration)`, one ends before the other starts. No duration is negative.
    /// Unless `strict`, a task of duration 0 may lie anywhere.
    Disjunctive { tasks: Vec<(Int, Int)>, strict: bool },
    /// Like `Linear`. `strict` turns "at most" into "below".
    RealLinear { terms: Vec<(f64, Real)>, comparison: Comparison, strict: bool, bound: f64, guard: Guard },
    /// The variable lies in one of the closed ranges.
    RealMember { var: Real, ranges: Vec<(f64, f64)>, guard: Guard },
    RealOfInt { operand: Int, result: Real },
    RealTimes { left: Real, right: Real, result: Real },
    RealAbs { operand: Real, result: Real },
    RealExtremum { greatest: bool, operands: Vec<Real>, result: Real },
    RealElement { index: Int, first: i64, entries: Vec<Real>, result: Real },
}

impl Constraint {
    /// Shows `visit` each integer argument, as often as it occurs.
    pub fn for_each_int(&self, mut visit: impl FnMut(Int)) {
        let mut all = |vars: &[Int]| vars.iter().for_each(|&var| visit(var));
        match self {
            Constraint::Linear { terms, .. } => terms.iter().for_each(|term| all(&[term.1])),
            Constraint::Clause { bits, .. } | Constraint::Odd { bits, .. } => {
                bits.iter().for_each(|bit| all(&[bit.var]));
            }
            Constraint::Member { var, .. }
            | Constraint::RealOfInt { operand: var, .. }
            | Constraint::RealElement { index: var, .. } => all(&[*var]),
            Constraint::Arithmetic { left, right, result, .. } => all(&[*left, *right, *result]),
            Constraint::Abs { operand, result } | Constraint::Lookup { index: operand, result, .. } => {
                all(&[*operand, *result]);
            }
            Constraint::Extremum { operands, result, .. } => [operands, &[*result][..]].into_iter().for_each(all),
            Constraint::Element { index, entries, result, .. } => {
                [entries, &[*index, *result][..]].into_iter().for_each(all);
            }
            Constraint::AllDifferent { vars }
            | Constraint::Table { vars, .. }
            | Constraint::Circuit { successors: vars, .. } => all(vars),
            Constraint::Inverse { forward, backward, .. } => [&forward[..], backward].into_iter().for_each(all),
            Constraint::Regular { word, cost, .. } => [word, cost.as_slice()].into_iter().for_each(all),
            Constraint::Cardinality { vars, counts } => {
                all(vars);
                counts.iter().for_each(|count| all(&[count.1]));
            }
            Constraint::Cumulative { tasks, capacity } => {
                tasks.iter().for_each(|task| all(&[task.start, task.duration, task.usage]));
                all(&[*capacity]);
            }
            Constraint::Disjunctive { tasks, .. } => tasks.iter().for_each(|task| all(&[task.0, task.1])),
            Constraint::RealLinear { .. }
            | Constraint::RealMember { .. }
            | Constraint::RealTimes { .. }
            | Constraint::RealAbs { .. }
            | Constraint::RealExtremum { .. } => {}
        }
        self.guard().bit().into_iter().for_each(|bit| visit(bit.var));
    }

    pub fn has_reals(&self) -> bool {
        use Constraint::{RealAbs, RealElement, RealExtremum, RealLinear, RealMember, RealOfInt, RealTimes};
        matches!(
            self,
            RealLinear { .. }
                | RealMember { .. }
                | RealOfInt { .. }
                | RealTimes { .. }
                | RealAbs { .. }
                | RealExtremum { .. }
                | RealElement { .. }
        )
    }

    pub fn guard(&self) -> Guard {
        match self {
            Constraint::Linear { guard, .. }
            | Constraint::Clause { guard, .. }
            | Constraint::Odd { guard, .. }
            | Constraint::Member { guard, .. }
            | Constraint::RealLinear { guard, .. }
            | Constraint::RealMember { guard, .. } => *guard,
            _ => Guard::Always,
        }
    }
}
