//! How the doubles of a model carry exact numbers.
//!
//! A double stands for the shortest decimal that rounds to it. When a file is read exactly, any other number, such as
//! 1/3, is entered in a ledger under a double of its own: the nearest one that is still free. All arithmetic on the
//! numbers of a file goes through [`Numerals`], so that the doubles are close enough to guide and lose nothing.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hashbrown::HashMap;

use super::{Error, ErrorKind, Expr, Rational, limits, quoted, short_decimal};

/// How many doubles may be tried for one number.
const NEIGHBOURS: usize = 1000;
const SMALLEST: f64 = 1e-300;

/// Magnitudes, by the bits of their doubles.
type Ledger = HashMap<u64, Rational>;

#[derive(Clone, Debug, Default)]
pub(crate) enum Numerals {
    /// Arithmetic on short decimals gives the double nearest to the exact result, so nothing is lost when they cancel.
    #[default]
    Doubles,
    /// Likewise, but they come from a file, whose numbers may have been others.
    Rounded,
    Exact(Arc<Mutex<Ledger>>),
}

/// Whether a double has a decimal of at most 15 digits, for which it is kept.
fn is_reserved(value: f64) -> bool {
    format!("{value:e}").find('e').is_none_or(|length| length <= 16)
}

/// A long decimal must not pass for the short one whose double it rounds to, so it gets the next double instead.
/// Digits that only spell that double out, as `%.17g` does, mean the short one.
fn undisguised(decimal: &str, nearest: f64) -> f64 {
    let digits = |text: &str| {
        let all: String =
            text.chars().take_while(|letter| !letter.is_alphabetic()).filter(char::is_ascii_digit).collect();
        all.trim_matches('0').to_string()
    };
    let Some(short) = short_decimal(nearest).filter(|short| !short.is_zero()) else { return nearest };
    let written = digits(decimal);
    if written.len() <= 15 || written == digits(&format!("{nearest:.*e}", written.len() - 1)) {
        return nearest;
    }
    Rational::from_decimal(decimal)
        .map_or(nearest, |value| if value > short { nearest.next_up() } else { nearest.next_down() })
}

impl Numerals {
    pub fn exact() -> Numerals {
        Numerals::Exact(Arc::default())
    }

    /// For reading a file.
    pub fn exact_if(exact: bool) -> Numerals {
        if exact { Numerals::exact() } else { Numerals::Doubles }
    }

    pub fn is_exact(&self) -> bool {
        matches!(self, Numerals::Exact(_))
    }

    fn ledger(&self) -> Option<MutexGuard<'_, Ledger>> {
        let Numerals::Exact(ledger) = self else { return None };
        Some(ledger.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// What a double stands for, if it is finite.
    pub fn value(&self, double: f64) -> Option<Rational> {
        match self.ledger().and_then(|ledger| ledger.get(&double.abs().to_bits()).cloned()) {
            Some(magnitude) => Some(if double < 0.0 { -&magnitude } else { magnitude }),
            None => Rational::from_double(double),
        }
    }

    /// The double that stands for a number; NaN, which no model accepts, if there is none.
    pub fn enter(&self, value: &Rational) -> f64 {
        let (magnitude, sign) = (value.abs(), if value.is_negative() { -1.0 } else { 1.0 });
        let mut double = magnitude.to_double();
        let Some(mut ledger) = self.ledger().filter(|_| double.is_finite() && !value.is_zero()) else {
            return sign * double;
        };
        if double < SMALLEST || magnitude.bits() > limits::EXACT_BITS {
            return f64::NAN;
        }
        // Away from the nearest whole number, so that the double compares with it as the number does.
        let is_above = magnitude.fraction() < Rational::half();
        for _ in 0..NEIGHBOURS {
            let is_own = match is_reserved(double) {
                true => Rational::from_double(double).as_ref() == Some(&magnitude),
                false => *ledger.entry(double.to_bits()).or_insert_with(|| magnitude.clone()) == magnitude,
            };
            if is_own {
                return sign * double;
            }
            double = if is_above { double.next_up() } else { double.next_down() };
        }
        f64::NAN
    }

    /// The double for a decimal, of which `nearest` is the nearest.
    pub fn read(&self, decimal: &str, nearest: f64) -> Result<f64, Error> {
        if !self.is_exact() || !decimal.contains(|letter: char| letter.is_ascii_digit()) {
            return Ok(if decimal.len() > 15 { undisguised(decimal, nearest) } else { nearest });
        }
        let double =
            Rational::from_decimal(decimal).map(|value| self.enter(&value)).filter(|double| double.is_finite());
        double.ok_or_else(|| Error::new(ErrorKind::Limit, format!("{} cannot be carried exactly", quoted(decimal))))
    }

    /// `rounded` is the result in floating point, which also serves for infinite operands.
    #[inline]
    fn compute(&self, a: f64, b: f64, rounded: f64, operation: fn(&Rational, &Rational) -> Rational) -> f64 {
        if !rounded.is_finite() {
            return rounded;
        }
        if !self.is_exact() {
            let operands = (a != 0.0 && b != 0.0).then(|| Some((short_decimal(a)?, short_decimal(b)?))).flatten();
            return operands.map_or(rounded, |(a, b)| operation(&a, &b).to_double());
        }
        self.value(a).zip(self.value(b)).map_or(rounded, |(a, b)| self.enter(&operation(&a, &b)))
    }

    #[inline]
    pub fn add(&self, a: f64, b: f64) -> f64 {
        self.compute(a, b, a + b, |a, b| a + b)
    }

    pub fn multiply(&self, a: f64, b: f64) -> f64 {
        self.compute(a, b, a * b, |a, b| a * b)
    }

    /// The double that stands for the shortest decimal of one that does not come from the file.
    pub fn adopt(&self, double: f64) -> f64 {
        self.is_exact().then(|| Rational::from_double(double)).flatten().map_or(double, |value| self.enter(&value))
    }

    /// `a + b`.
    pub fn sum(&self, a: Expr, b: Expr) -> Expr {
        let constant = self.add(a.constant, b.constant);
        Expr { constant, ..a + b }
    }

    /// [`Expr::normalise`].
    pub fn normalise(&self, expr: &mut Expr) {
        if self.is_exact() {
            expr.terms.sort_by_key(|term| term.0);
            expr.terms.dedup_by(|next, kept| (next.0 == kept.0).then(|| kept.1 = self.add(kept.1, next.1)).is_some());
        }
        expr.normalise();
    }

    /// Remembers that numbers which were not read exactly come from a file.
    pub fn of_file(&self) -> Numerals {
        if self.is_exact() { self.clone() } else { Numerals::Rounded }
    }

    pub fn divide(&self, a: f64, b: f64) -> f64 {
        self.compute(a, b, a / b, |a, b| a / b)
    }

    /// The least whole number above `value`.
    pub fn next_whole(&self, value: f64) -> f64 {
        self.compute(value, 1.0, value.floor() + 1.0, |value, one| &value.floor() + one)
    }

    /// `value + margin`, and in any case above `value`.
    pub fn beyond(&self, value: f64, margin: f64) -> f64 {
        if self.is_exact() { self.add(value, margin) } else { (value + margin).max(value.next_up()) }
    }

    pub fn is_whole(&self, double: f64) -> bool {
        if self.is_exact() { self.value(double).is_some_and(|value| value.is_integer()) } else { double.fract() == 0.0 }
    }
}
