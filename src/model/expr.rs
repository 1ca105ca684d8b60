//! Expressions with operators, and the relations between them.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

use super::{Lit, Rounded};

/// A real or integer variable of one [`Model`](super::Model).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub(crate) u32);

impl Var {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a coefficient multiplies: the index of a Boolean, as 0 or 1, or of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Atom {
    Boolean(u32),
    Number(u32),
}

/// A linear or quadratic expression, built with `+`, `-`, `*` and `/` from variables, literals and numbers.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Expr {
    pub(crate) terms: Vec<(Atom, f64)>,
    /// Each adds `weight * a * b`, without a factor of one half.
    pub(crate) products: Vec<(Atom, Atom, f64)>,
    pub(crate) constant: f64,
    /// Set by a product of degree three or more, which the model refuses.
    pub(crate) above_quadratic: bool,
}

impl Expr {
    /// Sorts terms and products, merges repeats and drops zeros.
    pub(crate) fn normalise(&mut self) {
        self.terms.sort_by_key(|term| term.0);
        self.terms.dedup_by(|next, kept| {
            next.0 == kept.0 && {
                kept.1 = Rounded::sum(kept.1, next.1).value;
                true
            }
        });
        self.terms.retain(|term| term.1 != 0.0);
        for (a, b, _) in &mut self.products {
            (*a, *b) = ((*a).min(*b), (*a).max(*b));
        }
        self.products.sort_by_key(|product| (product.0, product.1));
        self.products.dedup_by(|next, kept| {
            (next.0, next.1) == (kept.0, kept.1) && {
                kept.2 = Rounded::sum(kept.2, next.2).value;
                true
            }
        });
        self.products.retain(|product| product.2 != 0.0);
    }

    pub(crate) fn add_scaled(&mut self, other: &Expr, factor: f64) {
        if factor != 0.0 {
            self.terms.extend(other.terms.iter().map(|&(atom, weight)| (atom, weight * factor)));
            self.products.extend(other.products.iter().map(|&(a, b, weight)| (a, b, weight * factor)));
        }
        self.constant = Rounded::sum(self.constant, other.constant * factor).value;
        self.above_quadratic |= other.above_quadratic;
    }

    /// Converts each weight and the constant.
    pub(crate) fn map_numbers(mut self, convert: impl Fn(f64) -> f64) -> Expr {
        self.terms.iter_mut().for_each(|term| term.1 = convert(term.1));
        self.products.iter_mut().for_each(|product| product.2 = convert(product.2));
        Expr { constant: convert(self.constant), ..self }
    }

    pub(crate) fn degree(&self) -> u32 {
        if self.products.is_empty() { u32::from(!self.terms.is_empty()) } else { 2 }
    }

    fn times(&self, other: &Expr) -> Expr {
        let mut product = Expr { above_quadratic: self.degree() + other.degree() > 2, ..Expr::default() };
        product.add_scaled(self, other.constant);
        product.add_scaled(other, self.constant);
        product.constant = self.constant * other.constant;
        for &(a, left) in &self.terms {
            product.products.extend(other.terms.iter().map(|&(b, right)| (a, b, left * right)));
        }
        product
    }
}

impl From<f64> for Expr {
    fn from(constant: f64) -> Expr {
        Expr { constant, ..Expr::default() }
    }
}

impl From<i32> for Expr {
    fn from(constant: i32) -> Expr {
        f64::from(constant).into()
    }
}

impl From<Atom> for Expr {
    fn from(atom: Atom) -> Expr {
        Expr { terms: vec![(atom, 1.0)], ..Expr::default() }
    }
}

impl From<Var> for Expr {
    fn from(var: Var) -> Expr {
        Atom::Number(var.0).into()
    }
}

impl From<Lit> for Expr {
    fn from(lit: Lit) -> Expr {
        let (weight, constant) = if lit.is_positive() { (1.0, 0.0) } else { (-1.0, 1.0) };
        Expr { terms: vec![(Atom::Boolean(lit.boolean() as u32), weight)], constant, ..Expr::default() }
    }
}

impl From<&Expr> for Expr {
    fn from(expr: &Expr) -> Expr {
        expr.clone()
    }
}

impl<T: Into<Expr>> AddAssign<T> for Expr {
    fn add_assign(&mut self, other: T) {
        self.add_scaled(&other.into(), 1.0);
    }
}

impl<T: Into<Expr>> SubAssign<T> for Expr {
    fn sub_assign(&mut self, other: T) {
        self.add_scaled(&other.into(), -1.0);
    }
}

impl<T: Into<Expr>> Sum<T> for Expr {
    fn sum<I: Iterator<Item = T>>(parts: I) -> Expr {
        parts.fold(Expr::default(), |total, part| total + part)
    }
}

macro_rules! operators {
    ($($operand:ty),*) => {$(
        impl<T: Into<Expr>> Add<T> for $operand {
            type Output = Expr;
            fn add(self, other: T) -> Expr {
                let mut sum = Expr::from(self);
                sum.add_scaled(&other.into(), 1.0);
                sum
            }
        }
        impl<T: Into<Expr>> Sub<T> for $operand {
            type Output = Expr;
            fn sub(self, other: T) -> Expr {
                let mut difference = Expr::from(self);
                difference.add_scaled(&other.into(), -1.0);
                difference
            }
        }
        impl<T: Into<Expr>> Mul<T> for $operand {
            type Output = Expr;
            fn mul(self, other: T) -> Expr {
                Expr::from(self).times(&other.into())
            }
        }
        impl Div<f64> for $operand {
            type Output = Expr;
            fn div(self, divisor: f64) -> Expr {
                Expr::from(self).map_numbers(|number| number / divisor)
            }
        }
        impl Neg for $operand {
            type Output = Expr;
            fn neg(self) -> Expr {
                self * -1.0
            }
        }
        impl Add<$operand> for f64 {
            type Output = Expr;
            fn add(self, other: $operand) -> Expr {
                other + self
            }
        }
        impl Sub<$operand> for f64 {
            type Output = Expr;
            fn sub(self, other: $operand) -> Expr {
                Expr::from(self) - other
            }
        }
        impl Mul<$operand> for f64 {
            type Output = Expr;
            fn mul(self, other: $operand) -> Expr {
                other * self
            }
        }
    )*};
}

operators!(Expr, &Expr, Var, Lit);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sense {
    AtMost,
    AtLeast,
    Equal,
    Below,
    Above,
}

impl Sense {
    pub fn symbol(self) -> &'static str {
        match self {
            Sense::AtMost => "<=",
            Sense::AtLeast => ">=",
            Sense::Equal => "=",
            Sense::Below => "<",
            Sense::Above => ">",
        }
    }

    /// `None` for an equation, whose negation has two sides.
    pub fn negated(self) -> Option<Sense> {
        match self {
            Sense::AtMost => Some(Sense::Above),
            Sense::AtLeast => Some(Sense::Below),
            Sense::Below => Some(Sense::AtLeast),
            Sense::Above => Some(Sense::AtMost),
            Sense::Equal => None,
        }
    }
}

/// A comparison of two expressions, for a model to require.
#[derive(Clone, Debug, PartialEq)]
#[must_use = "a relation has no effect until a model requires it"]
pub struct Relation {
    /// The left side minus the right, compared with zero.
    pub(crate) difference: Expr,
    pub(crate) sense: Sense,
}

macro_rules! comparisons {
    ($($operand:ty),*) => {$(
        impl $operand {
            /// `self <= other`.
            pub fn at_most(self, other: impl Into<Expr>) -> Relation {
                Relation { difference: self - other, sense: Sense::AtMost }
            }
            /// `self >= other`.
            pub fn at_least(self, other: impl Into<Expr>) -> Relation {
                Relation { difference: self - other, sense: Sense::AtLeast }
            }
            /// `self = other`.
            pub fn equals(self, other: impl Into<Expr>) -> Relation {
                Relation { difference: self - other, sense: Sense::Equal }
            }
            /// `self < other`, by the model's margin.
            pub fn below(self, other: impl Into<Expr>) -> Relation {
                Relation { difference: self - other, sense: Sense::Below }
            }
            /// `self > other`, by the model's margin.
            pub fn above(self, other: impl Into<Expr>) -> Relation {
                Relation { difference: self - other, sense: Sense::Above }
            }
        }
    )*};
}

comparisons!(Expr, Var);
