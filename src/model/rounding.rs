//! Arithmetic on doubles that knows what it rounds away.
//!
//! A double that is nearest to a decimal of at most 15 digits stands for that decimal, and sums and products of such
//! numbers are taken exactly. Any other double may be half a unit in its last place from what was meant.

use super::Rational;

/// A variable counts as unbounded beyond this: a rounded coefficient would move its row by more than a tolerance.
pub(crate) const FAR: f64 = 1e6;

/// Those that a double holds exactly.
const POWERS_OF_TEN: [f64; 23] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
    1e21, 1e22,
];

/// Whether `value` is an integer of at most 15 digits.
#[inline]
pub(crate) fn is_small_whole(value: f64) -> bool {
    value.abs() < 1e15 && value as i64 as f64 == value
}

/// The decimal of at most 15 digits and 22 places that `value` stands for.
pub(crate) fn short_decimal(value: f64) -> Option<Rational> {
    if is_small_whole(value) {
        return Some((value as i64).into());
    }
    let places = POWERS_OF_TEN.partition_point(|power| value.abs() * power < 1e15).checked_sub(1)?;
    let digits = (value * POWERS_OF_TEN[places] + 0.5_f64.copysign(value)) as i64;
    (digits as f64 / POWERS_OF_TEN[places] == value).then(|| Rational::decimal(digits, places as u32))
}

/// A double, and how far from it the number may be that it stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rounded {
    pub value: f64,
    pub error: f64,
}

impl Rounded {
    fn exact(value: f64) -> Rounded {
        Rounded { value, error: 0.0 }
    }

    pub fn nearest(number: &Rational) -> Rounded {
        let value = number.to_double();
        let is_exact = short_decimal(value).is_some_and(|decimal| decimal == *number);
        Rounded { value, error: if is_exact { 0.0 } else { f64::EPSILON * value.abs() } }
    }

    /// `a - b * c / d`. Only `a` may be infinite.
    pub fn minus_share(a: f64, b: f64, c: f64, d: f64) -> Rounded {
        if a.is_infinite() || b == 0.0 || c == 0.0 {
            return Rounded::exact(a);
        }
        let share = if d.abs() == c.abs() { b * (c / d) } else { b / d * c };
        let is_copy = d.abs() == c.abs() || d.abs() == b.abs();
        if is_copy && a == 0.0 || d.abs() == 1.0 && [a, b, c, share].into_iter().all(is_small_whole) {
            return Rounded::exact(a - share);
        }
        let exactly = || {
            let (a, b, c, d) = (short_decimal(a)?, short_decimal(b)?, short_decimal(c)?, short_decimal(d)?);
            Some(Rounded::nearest(&(&a - &(&(&b * &c) / &d))))
        };
        exactly().unwrap_or(Rounded { value: a - share, error: f64::EPSILON * (2.0 * a.abs() + 4.0 * share.abs()) })
    }

    /// Likewise for coefficients, where equal doubles are one number however long, and so cancel exactly.
    pub fn coefficient(a: f64, b: f64, c: f64, d: f64) -> Rounded {
        let cancels = |b: f64, c: f64| d.abs() == c.abs() && a == b * (c / d);
        if cancels(b, c) || cancels(c, b) { Rounded::exact(0.0) } else { Rounded::minus_share(a, b, c, d) }
    }

    /// `a - b * c`.
    pub fn minus_product(a: f64, b: f64, c: f64) -> Rounded {
        Rounded::minus_share(a, b, c, 1.0)
    }

    pub fn sum(a: f64, b: f64) -> Rounded {
        if b.is_infinite() { Rounded::exact(a + b) } else { Rounded::minus_product(a, b, -1.0) }
    }

    /// `a * b / divisor`. Only `a` may be infinite.
    pub fn scaled(a: f64, b: f64, divisor: f64) -> Rounded {
        if a.is_infinite() { Rounded::exact(a * b / divisor) } else { Rounded::minus_share(0.0, a, -b, divisor) }
    }

    /// The value, after adding its error to `total`.
    pub fn charged_to(self, total: &mut f64) -> f64 {
        *total += self.error;
        self.value
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Random;

    fn draw(random: &mut Random) -> (f64, Rational) {
        let digits = (random.unit() * 10_f64.powi(1 + random.below(18) as i32)) as i64 + 1;
        let text = format!("{}{digits}e{}", ["", "-"][random.below(2)], random.below(16) as i32 - 12);
        let value: f64 = text.parse().unwrap();
        // A long decimal whose double is that of a short one is read as the short one.
        (value, short_decimal(value).unwrap_or_else(|| Rational::from_decimal(&text).unwrap()))
    }

    #[test]
    fn short_decimals_are_those_that_print_in_15_digits() {
        let mut random = Random::new(1);
        for (value, _) in (0..20_000).map(|_| draw(&mut random)).filter(|drawn| drawn.0.abs() < 1e15) {
            let text = format!("{:e}", value.abs());
            let expected = (text.find('e').unwrap() <= 16).then(|| Rational::from_decimal(&format!("{value:e}")));
            assert_eq!(short_decimal(value), expected.flatten(), "{value:e}");
        }
    }

    #[test]
    fn the_error_covers_the_exact_result() {
        let (mut random, mut exact) = (Random::new(2), 0);
        for _ in 0..20_000 {
            let [a, b, c, mut d] = [(); 4].map(|()| draw(&mut random));
            if random.below(2) == 0 {
                d = (1.0, Rational::ONE);
            }
            let Rounded { value, error } = Rounded::minus_share(a.0, b.0, c.0, d.0);
            let truth = &a.1 - &(&(&b.1 * &c.1) / &d.1);
            let distance = (&Rational::from_double(value).unwrap() - &truth).abs();
            assert!(distance <= Rational::from_double(error).unwrap(), "{a:?} - {b:?} * {c:?} / {d:?}");
            exact += usize::from(error == 0.0);
        }
        assert!(exact > 200);
        assert_eq!(Rounded::sum(10000000000.1, -1e10), Rounded::exact(0.1));
    }
}
