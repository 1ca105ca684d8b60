//! Extrema, subscripts and products, as alternatives with conditional rows.

use super::{FEW_VALUES, Lowering};
use crate::model::finite::{Arithmetic, Domain, Int};
use crate::model::limits::{self, WHOLE};
use crate::model::{Error, ErrorKind, Expr, Lit};

impl Lowering<'_> {
    pub(super) fn extremum(&mut self, greatest: bool, operands: Vec<Expr>, result: &Expr) {
        let sign = if greatest { 1.0 } else { -1.0 };
        for (lit, operand) in self.model.alternatives(operands.len()).into_iter().zip(operands) {
            let lead = sign * (result.clone() - operand);
            self.model.require(lead.clone().at_least(0.0));
            self.model.require_if(lit, lead.at_most(0.0));
        }
    }

    pub(super) fn select(
        &mut self,
        index: Int,
        first: i64,
        count: usize,
        entry: impl Fn(&Self, usize) -> Expr,
        result: &Expr,
    ) -> Result<(), Error> {
        let encoding = self.encode(index, &Domain::range(first, first + count as i64 - 1))?;
        self.spend(encoding.len() as u64)?;
        let cases: Vec<(Lit, Expr)> =
            encoding.iter().map(|&(at, lit)| (lit, entry(self, (at - first) as usize))).collect();
        if cases.iter().all(|case| case.1.degree() == 0) {
            self.model.require(cases.iter().map(|(lit, entry)| entry.constant * *lit).sum::<Expr>().equals(result));
        } else {
            cases.into_iter().for_each(|(lit, entry)| self.model.require_if(lit, entry.equals(result)));
        }
        Ok(())
    }

    /// Goes through the values of one argument, for each of which the constraint is linear.
    pub(super) fn arithmetic(
        &mut self,
        operation: Arithmetic,
        left: Int,
        right: Int,
        result: Int,
    ) -> Result<(), Error> {
        let size = |var| self.flat.domain(var).size();
        let (left, right) =
            if operation == Arithmetic::Times && size(left) < size(right) { (right, left) } else { (left, right) };
        let (operand, result) = (self.int(left), self.int(result));
        if !self.flat.domain(right).is_bounded()
            || operation == Arithmetic::Power && !self.flat.domain(left).is_bounded()
        {
            let message = "beside floats, a product needs a bounded factor, a quotient a bounded divisor and a power bounded arguments";
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        if operation == Arithmetic::Times && left == right && size(left) <= 8 * FEW_VALUES {
            let squares = self.encode(left, &Domain::ALL)?.into_iter().map(|(value, lit)| (value as f64).powi(2) * lit);
            self.model.require(squares.sum::<Expr>().equals(result));
            return Ok(());
        }
        if operation == Arithmetic::Times && size(right) > FEW_VALUES {
            return self.long_product(&operand, right, &result);
        }
        let cases = self.encode(right, &Domain::ALL)?;
        self.spend(8 * cases.len() as u64)?;
        let guard = |lit: Lit| (cases.len() > 1).then_some(lit);
        match operation {
            Arithmetic::Times => cases
                .iter()
                .for_each(|&(value, lit)| self.require(guard(lit), (value as f64 * operand.clone()).equals(&result))),
            Arithmetic::Divide | Arithmetic::Remainder => {
                let other = Expr::from(self.model.integer("", f64::NEG_INFINITY, f64::INFINITY));
                let (quotient, rest) =
                    if operation == Arithmetic::Divide { (&result, &other) } else { (&other, &result) };
                let natural = if self.flat.domain(left).lower() >= 0 { self.truth() } else { self.model.boolean() };
                for expr in [&operand, rest] {
                    self.model.require_if(natural, expr.clone().at_least(0.0));
                    self.model.require_if(!natural, expr.clone().at_most(0.0));
                }
                for &(value, lit) in &cases {
                    self.require(guard(lit), (value as f64 * quotient.clone() + rest).equals(&operand));
                    self.model.add_row(
                        String::new(),
                        guard(lit),
                        rest.clone(),
                        1.0 - value.abs() as f64,
                        value.abs() as f64 - 1.0,
                    );
                }
            }
            Arithmetic::Power => {
                for (base, base_lit) in self.encode(left, &Domain::ALL)? {
                    self.spend(4 * cases.len() as u64)?;
                    for &(exponent, lit) in &cases {
                        let both = self.model.and([base_lit, lit]);
                        match operation.apply(base, exponent) {
                            Some(power) if power.unsigned_abs() <= WHOLE as u128 => {
                                self.model.require_if(both, result.clone().equals(power as f64))
                            }
                            Some(_)
                                if self.model.range_of(&result).0 < -WHOLE as f64
                                    || self.model.range_of(&result).1 > WHOLE as f64 =>
                            {
                                return Err(limits::exceeded("the magnitude of a power beside floats", "2^50"));
                            }
                            _ => self.model.clause([!both]),
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// The binary digits of a bounded variable less its lower bound, each with its worth.
    pub(super) fn digits(&mut self, var: Int) -> Vec<(f64, Lit)> {
        let (lower, upper) = (self.flat.domain(var).lower(), self.flat.domain(var).upper());
        let places = 0..=upper.abs_diff(lower).ilog2();
        let digits: Vec<_> = places.map(|place| (2.0_f64.powi(place as i32), self.model.boolean())).collect();
        let value: Expr = digits.iter().map(|&(worth, digit)| worth * digit).sum();
        self.model.require((value + lower as f64).equals(self.int(var)));
        digits
    }

    /// Multiplies by each binary digit of the factor.
    fn long_product(&mut self, operand: &Expr, factor: Int, result: &Expr) -> Result<(), Error> {
        let mut product = self.flat.domain(factor).lower() as f64 * operand.clone();
        for (worth, digit) in self.digits(factor) {
            let part = self.model.real("", f64::NEG_INFINITY, f64::INFINITY);
            self.model.require_if(digit, part.equals(operand));
            self.model.require_if(!digit, part.equals(0.0));
            product += worth * part;
            self.spend(8)?;
        }
        self.model.require(product.equals(result));
        Ok(())
    }
}
