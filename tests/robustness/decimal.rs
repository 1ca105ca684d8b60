//! Decimal numbers that never round.

use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use dashu_int::IBig;

/// `digits * 10^exponent`.
#[derive(Clone, Debug, Default)]
pub struct Decimal {
    digits: IBig,
    exponent: i32,
}

impl Decimal {
    pub fn new(digits: f64, exponent: i32) -> Decimal {
        Decimal { digits: (digits as i64).into(), exponent }
    }

    /// The decimal that is printed for a double.
    pub fn printed(value: f64) -> Decimal {
        let text = format!("{value:e}");
        let (mantissa, exponent) = text.split_once('e').unwrap();
        let places = mantissa.split_once('.').map_or(0, |parts| parts.1.len() as i32);
        Decimal {
            digits: mantissa.replace('.', "").parse().unwrap(),
            exponent: exponent.parse::<i32>().unwrap() - places,
        }
    }

    pub fn to_double(&self) -> f64 {
        self.to_string().parse().unwrap()
    }

    pub fn is_zero(&self) -> bool {
        self.digits == IBig::ZERO
    }

    fn in_units(&self, exponent: i32) -> IBig {
        &self.digits * IBig::from(10).pow((self.exponent - exponent) as usize)
    }
}

pub fn dot(left: &[Decimal], right: &[Decimal]) -> Decimal {
    left.iter().zip(right).fold(Decimal::default(), |sum, (a, b)| &sum + &(a * b))
}

impl Add for &Decimal {
    type Output = Decimal;

    fn add(self, other: &Decimal) -> Decimal {
        let exponent = self.exponent.min(other.exponent);
        Decimal { digits: self.in_units(exponent) + other.in_units(exponent), exponent }
    }
}

impl Neg for &Decimal {
    type Output = Decimal;

    fn neg(self) -> Decimal {
        Decimal { digits: -&self.digits, exponent: self.exponent }
    }
}

impl Sub for &Decimal {
    type Output = Decimal;

    fn sub(self, other: &Decimal) -> Decimal {
        self + &-other
    }
}

impl Mul for &Decimal {
    type Output = Decimal;

    fn mul(self, other: &Decimal) -> Decimal {
        Decimal { digits: &self.digits * &other.digits, exponent: self.exponent + other.exponent }
    }
}

/// Always with a sign, as a term of a sum has it.
impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:+}e{}", self.digits, self.exponent)
    }
}
