//! Rational numbers of any size, which stay in two machine words for as long as they fit.

use std::cmp::Ordering;
use std::fmt;
use std::num::NonZeroU64;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use dashu_int::ops::{Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

/// The largest power of ten that a decimal may be scaled by.
const LARGEST_EXPONENT: u32 = 5000;

/// In lowest terms, and `Small` exactly if both parts are below 2^63 in magnitude: equal numbers look the same.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Rational {
    Small(i64, NonZeroU64),
    Big(Box<RBig>),
}

use Rational::{Big, Small};

const UNIT: NonZeroU64 = NonZeroU64::MIN;

#[inline]
pub(crate) fn gcd(a: u64, b: u64) -> u64 {
    let (mut small, large) = (a.min(b), a.max(b));
    if small <= 1 {
        return if small == 0 { large } else { 1 };
    }
    // One division first, since the binary method is slow on numbers of unlike size.
    let mut rest = large % small;
    if rest == 0 {
        return small;
    }
    let twos = (small | rest).trailing_zeros();
    small >>= small.trailing_zeros();
    while rest != 0 {
        rest >>= rest.trailing_zeros();
        (small, rest) = (small.min(rest), small.abs_diff(rest));
    }
    small << twos
}

impl Rational {
    pub const ZERO: Rational = Small(0, UNIT);
    pub const ONE: Rational = Small(1, UNIT);
    pub const MINUS_ONE: Rational = Small(-1, UNIT);

    /// From parts that have no common divisor.
    #[inline]
    fn reduced(numerator: i128, denominator: u128) -> Rational {
        let fits = (numerator.unsigned_abs() | denominator) >> 63 == 0;
        match NonZeroU64::new(denominator as u64) {
            Some(denominator) if fits => Small(numerator as i64, denominator),
            _ => Rational::wide(numerator, denominator),
        }
    }

    #[cold]
    fn wide(numerator: i128, denominator: u128) -> Rational {
        Big(Box::new(RBig::from_parts(numerator.into(), denominator.into())))
    }

    fn from_big(value: RBig) -> Rational {
        match (i64::try_from(value.numerator()), i64::try_from(value.denominator())) {
            (Ok(numerator), Ok(denominator)) => Rational::reduced(numerator.into(), denominator as u128),
            _ => Big(Box::new(value)),
        }
    }

    #[inline]
    fn with_big<T>(&self, read: impl FnOnce(&RBig) -> T) -> T {
        match self {
            Small(numerator, UNIT) => read(&RBig::from(*numerator)),
            Small(numerator, denominator) => read(&RBig::from_parts((*numerator).into(), denominator.get().into())),
            Big(value) => read(value),
        }
    }

    #[inline(never)]
    fn in_big(&self, other: &Rational, operation: fn(&RBig, &RBig) -> RBig) -> Rational {
        Rational::from_big(self.with_big(|a| other.with_big(|b| operation(a, b))))
    }

    /// An operation on two integers.
    #[inline(never)]
    fn in_whole(&self, other: &Rational, operation: fn(&IBig, &IBig) -> IBig) -> Rational {
        self.with_big(|a| other.with_big(|b| operation(a.numerator(), b.numerator()))).into()
    }

    /// Reads a decimal with an optional sign and exponent.
    pub fn from_decimal(text: &str) -> Option<Rational> {
        if let Ok(whole) = text.parse::<i64>() {
            return Some(whole.into());
        }
        let (mantissa, exponent) = text.split_once(['e', 'E', 'd', 'D']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = [whole.strip_prefix(['+', '-']).unwrap_or(whole), fraction].concat();
        let exponent = exponent.parse::<i32>().ok()?.checked_sub(i32::try_from(fraction.len()).ok()?)?;
        if !digits.bytes().all(|digit| digit.is_ascii_digit()) || exponent.unsigned_abs() > LARGEST_EXPONENT {
            return None;
        }
        let digits = Rational::from(digits.parse::<IBig>().ok()?);
        let power = Rational::from(IBig::from(10).pow(exponent.unsigned_abs() as usize));
        let magnitude = if exponent < 0 { &digits / &power } else { &digits * &power };
        Some(if whole.starts_with('-') { -&magnitude } else { magnitude })
    }

    /// The shortest decimal that rounds to a finite double.
    pub fn from_double(value: f64) -> Option<Rational> {
        super::short_decimal(value).or_else(|| Rational::from_decimal(&format!("{value:e}")))
    }

    /// `digits / 10^places`, for at most 38 places.
    pub fn decimal(digits: i64, places: u32) -> Rational {
        let twos = digits.trailing_zeros().min(places);
        let (mut digits, mut fives) = (digits >> twos, 0);
        while fives < places && digits % 5 == 0 {
            (digits, fives) = (digits / 5, fives + 1);
        }
        Rational::reduced(digits.into(), 5_u128.pow(places - fives) << (places - twos))
    }

    /// The nearest double.
    pub fn to_double(&self) -> f64 {
        match *self {
            Small(numerator, denominator) if (numerator.unsigned_abs() | denominator.get()) >> 53 == 0 => {
                numerator as f64 / denominator.get() as f64
            }
            _ => self.with_big(|value| value.to_f64().value()),
        }
    }

    /// A double that is close.
    #[inline]
    pub fn estimate(&self) -> f64 {
        match self {
            Small(numerator, denominator) => *numerator as f64 / denominator.get() as i64 as f64,
            Big(value) => value.to_f64_fast(),
        }
    }

    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        if let Small(value, UNIT) = *self { Some(value) } else { None }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self, Small(0, _))
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self, Small(1, UNIT))
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        match self {
            Small(numerator, _) => *numerator < 0,
            Big(value) => value.sign() == dashu_int::Sign::Negative,
        }
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        !self.is_negative() && !self.is_zero()
    }

    #[inline]
    pub fn is_integer(&self) -> bool {
        match self {
            Small(_, denominator) => *denominator == UNIT,
            Big(value) => value.denominator().is_one(),
        }
    }

    /// About how many bits its two parts take together.
    pub fn bits(&self) -> usize {
        match self {
            Small(numerator, denominator) => ((numerator.unsigned_abs() | 1).ilog2() + denominator.ilog2()) as usize,
            Big(value) => 64 * (value.numerator().as_sign_words().1.len() + value.denominator().as_words().len() - 1),
        }
    }

    pub fn numerator(&self) -> Rational {
        match self {
            Small(numerator, _) => Small(*numerator, UNIT),
            Big(value) => value.numerator().clone().into(),
        }
    }

    pub fn denominator(&self) -> Rational {
        match self {
            Small(_, denominator) => Small(denominator.get() as i64, UNIT),
            Big(value) => IBig::from(value.denominator().clone()).into(),
        }
    }

    pub fn abs(&self) -> Rational {
        if self.is_negative() { -self } else { self.clone() }
    }

    pub fn floor(&self) -> Rational {
        match self {
            Small(numerator, denominator) => Small(numerator.div_euclid(denominator.get() as i64), UNIT),
            Big(value) => value.floor().into(),
        }
    }

    pub fn floor_whole(&self) -> IBig {
        self.to_i64().map_or_else(|| self.with_big(RBig::floor), IBig::from)
    }

    /// What is left above the floor.
    pub fn fraction(&self) -> Rational {
        self - &self.floor()
    }

    pub fn half() -> Rational {
        Rational::reduced(1, 2)
    }

    /// The greatest common divisor of two integers.
    #[inline]
    pub fn gcd(&self, other: &Rational) -> Rational {
        match (self, other) {
            (Small(a, _), Small(b, _)) => Small(gcd(a.unsigned_abs(), b.unsigned_abs()) as i64, UNIT),
            _ => self.in_whole(other, |a, b| a.gcd(b).into()),
        }
    }

    /// The least common multiple of two positive integers.
    pub fn lcm(&self, other: &Rational) -> Rational {
        self * &other.divided_exactly(&self.gcd(other))
    }

    /// The quotient of two integers, of which the second divides the first.
    #[inline]
    pub fn divided_exactly(&self, divisor: &Rational) -> Rational {
        match (self, divisor) {
            (Small(a, _), Small(b, _)) => Small(a / b, UNIT),
            _ => self.in_whole(divisor, |a, b| a / b),
        }
    }

    /// As a decimal, if it has one.
    pub fn to_decimal(&self) -> Option<String> {
        self.with_big(|value| {
            let mut rest = value.denominator().clone();
            let places = [2_u8, 5].map(|prime| rest.remove(&UBig::from(prime)).unwrap_or(0)).into_iter().max()?;
            rest.is_one().then(|| {
                let digits = value.numerator().unsigned_abs() * UBig::from(10_u8).pow(places) / value.denominator();
                let mut text = digits.to_string();
                if places > 0 {
                    text.insert_str(0, &"0".repeat((places + 1).saturating_sub(text.len())));
                    text.insert(text.len() - places, '.');
                }
                if self.is_negative() { format!("-{text}") } else { text }
            })
        })
    }

    #[inline(never)]
    fn sum(&self, other: &Rational) -> Rational {
        let (&Small(a, b), &Small(c, d)) = (self, other) else {
            let whole = self.is_integer() && other.is_integer();
            return if whole { self.in_whole(other, |a, b| a + b) } else { self.in_big(other, |a, b| a + b) };
        };
        let (b, d) = (b.get(), d.get());
        let common = gcd(b, d);
        let (own, others) = if common == 1 { (b, d) } else { (b / common, d / common) };
        let numerator = i128::from(a) * i128::from(others) + i128::from(c) * i128::from(own);
        let shared = match u64::try_from(numerator.unsigned_abs()) {
            Ok(0) => return Rational::ZERO,
            Ok(magnitude) => gcd(magnitude, common),
            Err(_) => gcd((numerator.unsigned_abs() % u128::from(common)) as u64, common),
        };
        if shared == 1 {
            return Rational::reduced(numerator, u128::from(own) * u128::from(d));
        }
        Rational::reduced(numerator / i128::from(shared), u128::from(own) * u128::from(d / shared))
    }

    #[inline(never)]
    fn product(&self, other: &Rational) -> Rational {
        let (&Small(a, b), &Small(c, d)) = (self, other) else {
            let whole = self.is_integer() && other.is_integer();
            return if whole { self.in_whole(other, |a, b| a * b) } else { self.in_big(other, |a, b| a * b) };
        };
        let cancel = |above: i64, below: u64| match gcd(above.unsigned_abs(), below) {
            1 => (above, below),
            common => (above / common as i64, below / common),
        };
        let ((a, d), (c, b)) = (cancel(a, d.get()), cancel(c, b.get()));
        Rational::reduced(i128::from(a) * i128::from(c), u128::from(b) * u128::from(d))
    }
}

impl Default for Rational {
    fn default() -> Rational {
        Rational::ZERO
    }
}

impl From<i64> for Rational {
    #[inline]
    fn from(value: i64) -> Rational {
        if value == i64::MIN { Rational::wide(value.into(), 1) } else { Small(value, UNIT) }
    }
}

impl From<IBig> for Rational {
    fn from(value: IBig) -> Rational {
        i64::try_from(&value).map_or_else(|_| Big(Box::new(value.into())), Rational::from)
    }
}

impl Add for &Rational {
    type Output = Rational;

    #[inline]
    fn add(self, other: &Rational) -> Rational {
        match (self, other) {
            (&Small(a, UNIT), &Small(b, UNIT)) => Rational::reduced(i128::from(a) + i128::from(b), 1),
            _ => self.sum(other),
        }
    }
}

impl AddAssign<&Rational> for Rational {
    #[inline]
    fn add_assign(&mut self, other: &Rational) {
        if let (Small(a, UNIT), Small(b, UNIT)) = (&mut *self, other)
            && let Some(sum) = a.checked_add(*b).filter(|&sum| sum != i64::MIN)
        {
            *a = sum;
        } else {
            *self = self.sum(other);
        }
    }
}

impl Neg for &Rational {
    type Output = Rational;

    #[inline]
    fn neg(self) -> Rational {
        match self {
            Small(numerator, denominator) => Small(-numerator, *denominator),
            Big(value) => Big(Box::new(-&**value)),
        }
    }
}

impl Sub for &Rational {
    type Output = Rational;

    #[inline]
    fn sub(self, other: &Rational) -> Rational {
        Add::add(self, &-other)
    }
}

impl Mul for &Rational {
    type Output = Rational;

    #[inline]
    fn mul(self, other: &Rational) -> Rational {
        match (self, other) {
            (&Small(a, UNIT), &Small(b, UNIT)) => Rational::reduced(i128::from(a) * i128::from(b), 1),
            _ => self.product(other),
        }
    }
}

/// The divisor must not be zero.
impl Div for &Rational {
    type Output = Rational;

    #[inline]
    fn div(self, other: &Rational) -> Rational {
        match *other {
            Small(1, UNIT) => self.clone(),
            Small(-1, UNIT) => -self,
            Small(above, below) => {
                self * &Rational::reduced((below.get() as i64 * above.signum()).into(), above.unsigned_abs().into())
            }
            Big(_) => self.in_big(other, |a, b| a / b),
        }
    }
}

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Rational) -> Ordering {
        #[inline(never)]
        fn in_big(a: &Rational, b: &Rational) -> Ordering {
            a.with_big(|a| b.with_big(|b| a.cmp(b)))
        }
        match (self, other) {
            (Small(a, b), Small(c, d)) if b == d => a.cmp(c),
            (&Small(a, b), &Small(c, d)) => {
                (i128::from(a) * i128::from(d.get() as i64)).cmp(&(i128::from(c) * i128::from(b.get() as i64)))
            }
            _ => in_big(self, other),
        }
    }
}

impl PartialOrd for Rational {
    #[inline]
    fn partial_cmp(&self, other: &Rational) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// An integer, or a fraction such as `-1/3`.
impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.with_big(|value| write!(f, "{value}"))
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Random;

    #[test]
    fn machine_words_agree_with_big_numbers() {
        let mut random = Random::new(1);
        let mut part = || match random.below(4) {
            0 => 1,
            1 => (1 << 63) - 2 + random.below(4) as u64,
            _ => random.next() >> random.below(64),
        };
        for round in 0..20_000 {
            let [a, b] = [round & 1, round & 2].map(|negative| {
                RBig::from_parts(IBig::from(part()) * if negative == 0 { 1 } else { -1 }, part().max(1).into())
            });
            let (x, y) = (Rational::from_big(a.clone()), Rational::from_big(b.clone()));
            assert_eq!(&x + &y, Rational::from_big(&a + &b));
            assert_eq!(&x - &y, Rational::from_big(&a - &b));
            assert_eq!(&x * &y, Rational::from_big(&a * &b));
            assert!(y.is_zero() || &x / &y == Rational::from_big(&a / &b));
            assert_eq!((x.cmp(&y), x.floor()), (a.cmp(&b), a.floor().into()));
        }
    }

    #[test]
    fn decimals_are_read_and_written_in_full() {
        for text in ["-0.001", "12", "123456789012345678901234567890.0625"] {
            assert_eq!(Rational::from_decimal(text).unwrap().to_decimal().unwrap(), text);
        }
        assert_eq!(Rational::from_double(-1.5e-3).unwrap().to_string(), "-3/2000");
        assert_eq!((&Rational::ONE / &Rational::from(3)).to_decimal(), None);
        assert_eq!(Rational::from_double(f64::INFINITY), None);
    }
}
