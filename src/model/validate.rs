//! Checks on values as they enter a model. Each returns whether the value is sound, and keeps the first fault.

use super::{Atom, Decimal, Error, Expr, Lit, Model, limits, quoted};

fn is_moderate(value: f64) -> bool {
    value.abs() <= limits::MAGNITUDE
}

fn immoderate(what: String, value: f64) -> Error {
    if value.is_finite() {
        limits::exceeded(format!("{what}, {},", Decimal(value)), Decimal(limits::MAGNITUDE))
    } else {
        Error::invalid(format!("{what} is {value}"))
    }
}

impl Model {
    pub(crate) fn refuse(&mut self, fault: Error) -> bool {
        self.fault.get_or_insert(fault);
        false
    }

    pub(super) fn admit_range(&mut self, name: &str, lower: f64, upper: f64) -> bool {
        for (side, bound, open) in [("lower", lower, f64::NEG_INFINITY), ("upper", upper, f64::INFINITY)] {
            if bound != open && !is_moderate(bound) {
                return self.refuse(immoderate(format!("the {side} bound of {}", quoted(name)), bound));
            }
        }
        true
    }

    /// For sides that were computed: exact arithmetic gives a NaN where it has no double for the result.
    pub(super) fn admit_sides(&mut self, lower: f64, upper: f64) -> bool {
        !lower.is_nan() && !upper.is_nan() || self.refuse(Error::invalid("a side cannot be carried exactly"))
    }

    pub(super) fn admit_atom(&mut self, atom: Atom) -> bool {
        let known = match atom {
            Atom::Boolean(index) => (index as usize) < self.booleans,
            Atom::Number(index) => (index as usize) < self.numbers.len(),
        };
        known || self.refuse(Error::invalid(format!("variable {} belongs to another model", self.name_of(atom))))
    }

    pub(super) fn admit_literals(&mut self, literals: impl IntoIterator<Item = Lit>) -> bool {
        literals.into_iter().all(|lit| self.admit_atom(Atom::Boolean(lit.boolean() as u32)))
    }

    /// Also normalises the expression, since merging terms may overflow.
    pub(super) fn admit_expr(&mut self, expr: &mut Expr) -> bool {
        if expr.above_quadratic {
            return self.refuse(Error::invalid("a product has more than two variables"));
        }
        self.numerals.normalise(expr);
        let terms = expr.terms.iter().map(|&(atom, weight)| (atom, atom, weight));
        for (a, b, weight) in terms.chain(expr.products.iter().copied()) {
            if !self.admit_atom(a) || !self.admit_atom(b) {
                return false;
            }
            if !is_moderate(weight) {
                return self.refuse(immoderate(format!("a coefficient of {}", quoted(&self.name_of(a))), weight));
            }
        }
        is_moderate(expr.constant) || self.refuse(immoderate("a constant".into(), expr.constant))
    }
}
