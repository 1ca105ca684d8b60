//! Rationals with an infinitesimal part, which turn a strict bound into a weak one (Dutertre and de Moura, CAV 2006).

use std::ops::{Add, Neg, Sub};

use crate::model::Rational;

/// `real + tiny * epsilon`, for an epsilon below every positive number.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Delta {
    pub real: Rational,
    pub tiny: Rational,
}

impl Delta {
    #[inline]
    pub fn add_scaled(&mut self, other: &Delta, factor: &Rational) {
        if !other.real.is_zero() {
            self.real += &(&other.real * factor);
        }
        if !other.tiny.is_zero() {
            self.tiny += &(&other.tiny * factor);
        }
    }

    #[inline]
    pub fn scaled(&self, factor: &Rational) -> Delta {
        Delta { real: &self.real * factor, tiny: &self.tiny * factor }
    }

    #[inline]
    pub fn divided(&self, divisor: &Rational) -> Delta {
        Delta { real: &self.real / divisor, tiny: &self.tiny / divisor }
    }

    pub fn is_integer(&self) -> bool {
        self.tiny.is_zero() && self.real.is_integer()
    }

    pub fn floor(&self) -> Rational {
        if self.real.is_integer() && self.tiny.is_negative() { &self.real - &Rational::ONE } else { self.real.floor() }
    }

    /// Its value for a given epsilon.
    pub fn at(&self, epsilon: &Rational) -> Rational {
        &self.real + &(&self.tiny * epsilon)
    }
}

impl From<Rational> for Delta {
    fn from(real: Rational) -> Delta {
        Delta { real, tiny: Rational::ZERO }
    }
}

impl Add for &Delta {
    type Output = Delta;

    #[inline]
    fn add(self, other: &Delta) -> Delta {
        Delta { real: &self.real + &other.real, tiny: &self.tiny + &other.tiny }
    }
}

impl Sub for &Delta {
    type Output = Delta;

    #[inline]
    fn sub(self, other: &Delta) -> Delta {
        Delta { real: &self.real - &other.real, tiny: &self.tiny - &other.tiny }
    }
}

impl Neg for &Delta {
    type Output = Delta;

    fn neg(self) -> Delta {
        Delta { real: -&self.real, tiny: -&self.tiny }
    }
}
