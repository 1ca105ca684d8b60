//! The bounds of all columns, and the trail of their changes.
//!
//! A view is a column or its negation, so that every bound is a lower bound. A Boolean's literal and the view that
//! it raises have the same code. Each change links to the one that it replaced, which makes undoing cheap and
//! finds the bound that held at any earlier time. Changes at level 0 leave no entry.

use std::ops::Neg;

use crate::model::Lit;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct View(u32);

impl View {
    pub fn new(column: usize, positive: bool) -> View {
        View((column as u32) << 1 | u32::from(!positive))
    }

    pub fn of(lit: Lit) -> View {
        View(lit.code() as u32)
    }

    /// The literal that raises this view of a Boolean column.
    pub fn lit(self) -> Lit {
        Lit::from_code(self.code())
    }

    pub fn code(self) -> usize {
        self.0 as usize
    }

    pub fn column(self) -> usize {
        self.code() >> 1
    }

    pub fn sign(self) -> f64 {
        if self.0 & 1 == 0 { 1.0 } else { -1.0 }
    }
}

impl Neg for View {
    type Output = View;

    fn neg(self) -> View {
        View(self.0 ^ 1)
    }
}

/// `view >= value`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bound {
    pub view: View,
    pub value: f64,
}

impl Bound {
    /// The bound that a Boolean column's literal stands for.
    pub fn of(lit: Lit) -> Bound {
        Bound { view: View::of(lit), value: f64::from(u8::from(lit.is_positive())) }
    }

    /// The opposite of a bound on an integer.
    pub fn negated(self) -> Bound {
        Bound { view: -self.view, value: 1.0 - self.value }
    }
}

/// A positive weight times a view.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    pub view: View,
    pub weight: f64,
}

impl Term {
    pub fn new(column: usize, weight: f64) -> Term {
        Term { view: View::new(column, weight > 0.0), weight: weight.abs() }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Reason {
    Literal(Lit),
    Inequality(u32),
    Proof(u32),
}

pub(super) const NO_CHANGE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub(super) struct Change {
    pub view: View,
    pub value: f64,
    pub before: f64,
    pub previous: u32,
    pub reason: Reason,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Boolean,
    Integer,
    Real,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Bounds {
    pub(super) kinds: Vec<Kind>,
    /// By view.
    pub(super) current: Vec<f64>,
    pub(super) root: Vec<f64>,
    pub(super) latest: Vec<u32>,
    pub(super) changes: Vec<Change>,
}

impl Bounds {
    pub(super) fn add_column(&mut self, kind: Kind, lower: f64, upper: f64) {
        self.kinds.push(kind);
        self.current.extend([lower, -upper]);
        self.root.extend([lower, -upper]);
        self.latest.extend([NO_CHANGE; 2]);
    }

    /// The column whose upper bound is the cutoff.
    pub fn cost_column(&self) -> usize {
        self.kinds.len() - 1
    }

    pub fn cutoff(&self) -> f64 {
        self.range(self.cost_column()).1
    }

    /// The greatest magnitude that the root leaves a column.
    pub fn reach(&self, column: usize) -> f64 {
        let (lower, upper) = self.root_range(column);
        lower.abs().max(upper.abs())
    }

    pub fn kind(&self, column: usize) -> Kind {
        self.kinds[column]
    }

    #[inline]
    pub fn least(&self, view: View) -> f64 {
        self.current[view.code()]
    }

    #[inline]
    pub fn root_least(&self, view: View) -> f64 {
        self.root[view.code()]
    }

    #[inline]
    pub fn range(&self, column: usize) -> (f64, f64) {
        (self.current[2 * column], -self.current[2 * column + 1])
    }

    #[inline]
    pub fn root_range(&self, column: usize) -> (f64, f64) {
        (self.root[2 * column], -self.root[2 * column + 1])
    }

    pub fn is_fixed(&self, column: usize) -> bool {
        let (lower, upper) = self.range(column);
        lower >= upper
    }

    /// The number of changes above level 0 so far.
    pub fn time(&self) -> usize {
        self.changes.len()
    }

    /// The bounds that have been set since `time` and still hold as they were set.
    pub fn since(&self, time: usize) -> impl Iterator<Item = Bound> {
        let last = |&(index, change): &(usize, &Change)| self.latest[change.view.code()] as usize == index;
        (time..).zip(&self.changes[time..]).filter(last).map(|(_, &Change { view, value, .. })| Bound { view, value })
    }

    /// The last change of `view` before `time`.
    pub(super) fn change_before(&self, view: View, time: u32) -> u32 {
        let mut index = self.latest[view.code()];
        while index != NO_CHANGE && index >= time {
            index = self.changes[index as usize].previous;
        }
        index
    }
}
