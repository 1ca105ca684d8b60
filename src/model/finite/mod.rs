//! A flat problem over finite domains, as FlatZinc states it: every argument of a constraint is a variable.
//!
//! A Boolean is an integer from 0 to 1, and a constant is a variable with one value. Arguments may repeat.

mod check;
mod constraint;
mod decimals;
mod domain;
mod lower;
mod raise;
mod strategy;

pub(crate) use constraint::{Arithmetic, Comparison, Constraint, Guard, Machine, Task, Transition};
pub(crate) use decimals::Decimals;
pub(crate) use domain::{Domain, INFINITE};
pub(crate) use lower::{Lifting, Lowering, Splitting, not_convex};
pub(crate) use strategy::{Phase, Pick, Split};

use std::ops::Not;

use hashbrown::HashMap;

/// An integer or Boolean variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Int(pub u32);

impl Int {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A float variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Real(pub u32);

impl Real {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A variable from 0 to 1 being 1, or being 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Bit {
    pub var: Int,
    pub positive: bool,
}

impl From<Int> for Bit {
    fn from(var: Int) -> Bit {
        Bit { var, positive: true }
    }
}

impl Not for Bit {
    type Output = Bit;

    fn not(self) -> Bit {
        Bit { positive: !self.positive, ..self }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Variable {
    pub domain: Domain,
    /// Made by a compiler or a reader, not by the author of the model.
    pub introduced: bool,
}

/// A constraint, with the compiler's hints. Nothing may rely on a hint being right.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Item {
    pub constraint: Constraint,
    /// The variable that the constraint was made to define.
    pub defines: Option<Int>,
    pub defines_real: Option<Real>,
    /// Whether single values should be reasoned about, and not only bounds.
    pub by_values: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Goal {
    #[default]
    Satisfy,
    Optimise {
        objective: Int,
        maximise: bool,
    },
    OptimiseReal {
        objective: Real,
        maximise: bool,
    },
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Flat {
    pub ints: Vec<Variable>,
    /// Lower and upper bounds, which may be infinite.
    pub reals: Vec<(f64, f64)>,
    pub items: Vec<Item>,
    pub goal: Goal,
    /// The search that the author asks for.
    pub phases: Vec<Phase>,
    /// Values to try first.
    pub hints: Vec<(Int, i64)>,
    /// Solutions count as different if they differ on these.
    pub shown: Vec<Int>,
    pub shown_reals: Vec<Real>,
    constants: HashMap<i64, Int>,
}

impl Flat {
    pub fn add_int(&mut self, domain: Domain, introduced: bool) -> Int {
        self.ints.push(Variable { domain, introduced });
        Int(self.ints.len() as u32 - 1)
    }

    pub fn add_real(&mut self, lower: f64, upper: f64) -> Real {
        self.reals.push((lower, upper));
        Real(self.reals.len() as u32 - 1)
    }

    /// The variable whose only value is `value`.
    pub fn constant(&mut self, value: i64) -> Int {
        let Flat { constants, ints, .. } = self;
        *constants.entry(value).or_insert_with(|| {
            ints.push(Variable { domain: Domain::range(value, value), introduced: true });
            Int(ints.len() as u32 - 1)
        })
    }

    pub fn post(&mut self, constraint: Constraint) {
        self.items.push(Item { constraint, defines: None, defines_real: None, by_values: false });
    }

    pub fn define(&mut self, var: Int, constraint: Constraint) {
        self.items.push(Item { constraint, defines: Some(var), defines_real: None, by_values: false });
    }

    /// Holds all values of `constant + sum of terms`.
    pub fn range_of(&self, terms: &[(i64, Int)], constant: i64) -> Domain {
        let greatest = |sign: i64| {
            let sum = terms.iter().try_fold(sign * constant, |sum, &(weight, var)| {
                let end = if sign * weight > 0 { self.domain(var).upper() } else { self.domain(var).lower() };
                sum.checked_add((sign * weight).checked_mul(end).filter(|_| end.abs() < INFINITE)?)
            });
            sum.filter(|&sum| sum > -INFINITE).unwrap_or(INFINITE)
        };
        Domain::range(-greatest(-1), greatest(1))
    }

    #[inline]
    pub fn domain(&self, var: Int) -> &Domain {
        &self.ints[var.index()].domain
    }

    pub fn objective(&self, values: &Values) -> Option<f64> {
        match self.goal {
            Goal::Satisfy => None,
            Goal::Optimise { objective, .. } => Some(values.int(objective) as f64),
            Goal::OptimiseReal { objective, .. } => Some(values.real(objective)),
        }
    }

    pub fn has_real_products(&self) -> bool {
        self.constraints().any(|constraint| matches!(constraint, Constraint::RealTimes { .. }))
    }

    pub fn constraints(&self) -> impl Iterator<Item = &Constraint> {
        self.items.iter().map(|item| &item.constraint)
    }
}

/// A value for every variable of a [`Flat`].
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Values {
    pub ints: Vec<i64>,
    pub reals: Vec<f64>,
}

impl Values {
    #[inline]
    pub fn int(&self, var: Int) -> i64 {
        self.ints[var.index()]
    }

    pub fn real(&self, var: Real) -> f64 {
        self.reals[var.index()]
    }

    #[inline]
    pub fn holds(&self, bit: Bit) -> bool {
        (self.int(bit.var) != 0) == bit.positive
    }
}
