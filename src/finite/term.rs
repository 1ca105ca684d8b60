//! Variables as propagators see them, and statements about them.

use std::ops::{Add, Neg};

use crate::model::Lit;
use crate::model::finite::INFINITE;

/// A variable or its negation. Only lower bounds are kept: an upper bound is a lower one of the other side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Side(pub(super) u32);

impl Side {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn var(self) -> usize {
        self.index() / 2
    }

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }
}

impl Neg for Side {
    type Output = Side;

    #[inline]
    fn neg(self) -> Side {
        Side(self.0 ^ 1)
    }
}

/// `side + offset`. The offset is 0 if a bound is infinite.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Term {
    pub side: Side,
    pub offset: i64,
}

impl Term {
    /// The first variable is always 0.
    pub const fn constant(value: i64) -> Term {
        Term { side: Side(0), offset: value }
    }

    #[inline]
    pub fn at_least(self, value: impl Into<i128>) -> Fact {
        let own = value.into().saturating_sub(self.offset.into());
        Fact::AtLeast(self.side, own.clamp((-INFINITE).into(), INFINITE.into()) as i64)
    }

    #[inline]
    pub fn at_most(self, value: impl Into<i128>) -> Fact {
        (-self).at_least(value.into().saturating_neg())
    }
}

impl From<Side> for Term {
    fn from(side: Side) -> Term {
        Term { side, offset: 0 }
    }
}

impl Neg for Term {
    type Output = Term;

    #[inline]
    fn neg(self) -> Term {
        Term { side: -self.side, offset: -self.offset }
    }
}

impl Add<i64> for Term {
    type Output = Term;

    #[inline]
    fn add(self, shift: i64) -> Term {
        Term { offset: self.offset + shift, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fact {
    Holds(Lit),
    AtLeast(Side, i64),
}

impl From<Lit> for Fact {
    #[inline]
    fn from(lit: Lit) -> Fact {
        Fact::Holds(lit)
    }
}

pub(super) fn floor_div(dividend: i128, positive_divisor: i128) -> i128 {
    dividend.div_euclid(positive_divisor)
}

pub(super) fn ceil_div(dividend: i128, positive_divisor: i128) -> i128 {
    -floor_div(-dividend, positive_divisor)
}
