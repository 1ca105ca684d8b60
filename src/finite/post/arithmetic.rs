//! Products, quotients, powers, absolute values and extrema.

use crate::finite::propagators::{Choice, Maximum, Power, Product};
use crate::finite::{Engine, Priority, TRUE, Term};
use crate::model::finite::{Arithmetic, Domain, INFINITE};

/// A function with at most so many pairs of arguments may become a table.
const TABLE_ROWS: u64 = 512;

impl Engine {
    fn magnitude(&self, term: Term) -> i64 {
        self.lower(term).abs().max(self.upper(term).abs())
    }

    pub(super) fn post_arithmetic(&mut self, operation: Arithmetic, terms @ [left, right, result]: [Term; 3]) {
        let prefers_table = matches!(operation, Arithmetic::Remainder | Arithmetic::Power) || self.is_symbolic(result);
        if prefers_table && self.tabulate(terms, |left, right| operation.apply(left, right)) {
            return;
        }
        match (operation, self.fixed(right)) {
            (Arithmetic::Times, _) => self.add_product(left, right, result),
            (Arithmetic::Divide, _) => self.add_division(left, right, Some(result), None),
            (Arithmetic::Remainder, _) => self.add_division(left, right, None, Some(result)),
            (Arithmetic::Power, Some(exponent @ 1..=64)) => self.add_power(left, exponent, result),
            (Arithmetic::Power, _) => {
                self.add_propagator(Power { base: left, exponent: right, result }, Priority::Cheap, terms, []);
            }
        }
    }

    /// Lists the values of a function of two small terms. False if they are too many, or too large.
    fn tabulate(&mut self, terms @ [left, right, _]: [Term; 3], function: impl Fn(i64, i64) -> Option<i128>) -> bool {
        if self.size(left).saturating_mul(self.size(right)) > TABLE_ROWS {
            return false;
        }
        let (mut rows, seconds) = (Vec::new(), self.remaining(right));
        for first in self.remaining(left) {
            for (second, value) in seconds.iter().filter_map(|&second| Some((second, function(first, second)?))) {
                if value.unsigned_abs() >= INFINITE as u128 {
                    return false;
                }
                rows.extend([first, second, value as i64]);
            }
        }
        self.post_table(&terms, &rows);
        true
    }

    fn add_product(&mut self, left: Term, right: Term, result: Term) {
        for (factor, other) in [(left, right), (right, left)] {
            if let Some(weight) = self.fixed(factor) {
                return self.add_equal(&[(weight, other), (-1, result)], 0, TRUE);
            }
        }
        for (factor, other) in [(left, right), (right, left)] {
            if (self.lower(factor), self.upper(factor)) == (0, 1) {
                let one = self.literal(factor.at_least(1));
                let choice = Choice { cases: vec![(one, other), (!one, Term::constant(0))], result };
                self.add_propagator(choice, Priority::Cheap, [other, result], [one, !one]);
                return;
            }
        }
        let (left, right) = if left == right { [self.absolute(left); 2].into() } else { (left, right) };
        self.add_propagator(Product { left, right, result }, Priority::Cheap, [left, right, result], []);
    }

    /// By repeated squaring. No lesser power is larger than the result, unless the base is -1, 0 or 1.
    fn add_power(&mut self, base: Term, exponent: i64, result: Term) {
        if exponent == 1 {
            return self.add_equal(&[(1, base), (-1, result)], 0, TRUE);
        }
        let most = self.magnitude(result).max(1);
        let lesser = if exponent == 2 { base } else { self.add_variable(Domain::range(-most, most)) };
        if exponent > 2 {
            self.add_power(base, if exponent % 2 == 0 { exponent / 2 } else { exponent - 1 }, lesser);
        }
        self.add_product(lesser, if exponent % 2 == 0 { lesser } else { base }, result);
    }

    /// `dividend = quotient * divisor + remainder`, where the remainder is small and has the sign of the dividend.
    fn add_division(&mut self, dividend: Term, divisor: Term, quotient: Option<Term>, remainder: Option<Term>) {
        let (lower, upper) = (self.lower(dividend).min(0), self.upper(dividend).max(0));
        let (most, widest) = (self.magnitude(dividend), self.magnitude(divisor));
        let quotient = quotient.unwrap_or_else(|| self.add_variable(Domain::range(-most, most)));
        let rests = Domain::range(lower.max(-widest), upper.min(widest));
        let remainder = remainder.unwrap_or_else(|| self.add_variable(rests));
        let size = self.absolute(divisor);
        self.require(size.at_least(1));
        for (dividend, remainder) in [(dividend, remainder), (-dividend, -remainder)] {
            self.add_at_most(&[(1, remainder), (-1, size)], -1, TRUE);
            let is_natural = self.literal(dividend.at_least(0));
            self.add_at_most(&[(-1, remainder)], 0, is_natural);
        }
        if let Some(weight) = self.fixed(divisor) {
            return self.add_equal(&[(weight, quotient), (1, remainder), (-1, dividend)], 0, TRUE);
        }
        let product = self.add_variable(Domain::range(lower, upper));
        self.add_product(quotient, divisor, product);
        self.add_equal(&[(1, product), (1, remainder), (-1, dividend)], 0, TRUE);
    }

    fn absolute(&mut self, term: Term) -> Term {
        if self.lower(term) >= 0 || self.upper(term) <= 0 {
            return if self.lower(term) >= 0 { term } else { -term };
        }
        let result = self.add_variable(Domain::range(0, self.magnitude(term)));
        self.post_maximum(vec![term, -term], result);
        result
    }

    pub(super) fn post_abs(&mut self, operand: Term, result: Term) {
        self.require(result.at_least(0));
        let magnitude = |value: i64, _| Some(value.abs().into());
        if !(self.is_symbolic(result) && self.tabulate([operand, Term::constant(0), result], magnitude)) {
            self.post_maximum(vec![operand, -operand], result);
        }
    }

    pub(super) fn post_maximum(&mut self, mut operands: Vec<Term>, result: Term) {
        operands.sort_unstable();
        operands.dedup();
        operands.iter().for_each(|&operand| self.add_at_most(&[(1, operand), (-1, result)], 0, TRUE));
        let watched: Vec<Term> = operands.iter().copied().chain([result]).collect();
        self.add_propagator(Maximum { operands, result }, Priority::Cheap, watched, []);
    }
}
