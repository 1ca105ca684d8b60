//! Bounds through arithmetic, in 128 bits.

use std::sync::Arc;

use crate::finite::term::{ceil_div, floor_div};
use crate::finite::{Cause, Context, Fact, Outcome, Propagator, Term};
use crate::model::Lit;
use crate::model::finite::{Arithmetic, INFINITE};

/// `guard -> sum <= bound` with positive weights, where a sum may pass 62 bits or a bound be infinite.
pub(crate) struct WideSum {
    pub summands: Vec<(i128, Term)>,
    pub bound: i128,
    pub guard: Lit,
}

impl Propagator for WideSum {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        context.spend(2 * self.summands.len());
        let is_open = |term: Term, context: &Context| context.lower(term) == -INFINITE;
        let open = self.summands.iter().filter(|summand| is_open(summand.1, context)).count();
        if open > 1 || context.is_false(self.guard) {
            return Ok(());
        }
        let least = |&(weight, term): &(i128, Term), context: &Context| weight * i128::from(context.lower(term));
        let slack = self.bound - self.summands.iter().map(|summand| least(summand, context)).sum::<i128>();
        let floors: Vec<Fact> = self.summands.iter().map(|summand| context.floor(summand.1)).collect();
        if open == 0 && slack < 0 {
            return context.infer(!self.guard, floors);
        }
        for (place, &(weight, term)) in self.summands.iter().enumerate() {
            if context.is_true(self.guard) && (open == 0 || is_open(term, context)) {
                let others = floors[..place].iter().chain(&floors[place + 1..]).copied();
                let most = floor_div(slack + least(&(weight, term), context), weight);
                context.infer(term.at_most(most), others.chain([self.guard.into()]))?;
            }
        }
        Ok(())
    }
}

/// The result is at most the greatest operand. That it is at least each is posted as rows.
pub(crate) struct Maximum {
    pub operands: Vec<Term>,
    pub result: Term,
}

impl Propagator for Maximum {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        context.spend(self.operands.len());
        let Maximum { operands, result } = &*self;
        let most = operands.iter().map(|&operand| context.upper(operand)).max().unwrap_or(-INFINITE);
        context.infer(result.at_most(most), operands.iter().map(|operand| operand.at_most(most)))?;
        let least = context.lower(*result);
        let mut candidates = (0..operands.len()).filter(|&place| context.upper(operands[place]) >= least);
        let (Some(only), None) = (candidates.next(), candidates.next()) else { return Ok(()) };
        let others =
            operands[..only].iter().chain(&operands[only + 1..]).map(|other| other.at_most(i128::from(least) - 1));
        context.infer(operands[only].at_least(least), others.chain([result.at_least(least)]))
    }
}

pub(crate) struct Product {
    pub left: Term,
    pub right: Term,
    pub result: Term,
}

impl Propagator for Product {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        context.spend(12);
        let Product { left, right, result } = *self;
        if left == right && context.lower(left) >= 0 {
            return square(context, left, result);
        }
        let mut has_sign = false;
        for (x, y, z) in
            [(left, right, result), (-left, right, -result), (right, left, result), (-right, left, -result)]
        {
            if context.lower(x) >= 0 {
                has_sign = true;
                scale(context, x, y, z)?;
                scale(context, x, -y, -z)?;
            }
        }
        if has_sign {
            return Ok(());
        }
        let ends = |term| [context.lower(term), context.upper(term)].map(i128::from);
        let ([a, b], [c, d]) = (ends(left), ends(right));
        let all = [left, -left, right, -right].map(|term| context.floor(term));
        context.infer(result.at_least((a * d).min(b * c)), all)?;
        context.infer(result.at_most((a * c).max(b * d)), all)
    }
}

/// Lower bounds through `x * y = z`, where `x` is not negative.
fn scale(context: &mut Context, x: Term, y: Term, z: Term) -> Outcome {
    let [least_x, most_x, least_y] = [context.lower(x), context.upper(x), context.lower(y)].map(i128::from);
    if least_y >= 0 {
        context.infer(z.at_least(least_x * least_y), [x.at_least(least_x), y.at_least(least_y)])?;
    } else if most_x == 0 {
        context.infer(z.at_least(0), [x.at_least(0), x.at_most(0)])?;
    } else {
        context.infer(z.at_least(most_x * least_y), [x.at_least(0), x.at_most(most_x), y.at_least(least_y)])?;
    }
    let least_z = i128::from(context.lower(z));
    if least_z > 0 && most_x > 0 {
        context.infer(y.at_least(ceil_div(least_z, most_x)), [x.at_least(0), x.at_most(most_x), z.at_least(least_z)])
    } else if least_z <= 0 && least_x > 0 {
        context.infer(y.at_least(ceil_div(least_z, least_x)), [x.at_least(least_x), z.at_least(least_z)])
    } else {
        Ok(())
    }
}

/// `x * x = z`, where `x` is not negative.
fn square(context: &mut Context, x: Term, z: Term) -> Outcome {
    let [least, most] = [context.lower(x), context.upper(x)].map(i128::from);
    context.infer(z.at_least(least * least), [x.at_least(least)])?;
    context.infer(z.at_most(most * most), [x.at_least(0), x.at_most(most)])?;
    let (least, most) = (context.lower(z), context.upper(z));
    if least > 0 {
        let below = (least - 1).isqrt();
        context.infer(x.at_least(below + 1), [x.at_least(0), z.at_least(below * below + 1)])?;
    }
    context.infer(x.at_most(most.max(0).isqrt()), [z.at_most(most)])
}

pub(crate) struct Power {
    pub base: Term,
    pub exponent: Term,
    pub result: Term,
}

impl Propagator for Power {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        context.spend(20);
        let Power { base, exponent, result } = *self;
        let all = [base, exponent, -base, -exponent].map(|term| context.floor(term));
        let least = Arithmetic::Power.apply(context.lower(base), context.lower(exponent));
        let most = Arithmetic::Power.apply(context.upper(base), context.upper(exponent));
        let is_fixed = context.fixed(base).is_some() && context.fixed(exponent).is_some();
        let is_rising = context.lower(base) >= 1 && context.lower(exponent) >= 0;
        match least.zip(most) {
            None if is_fixed => context.fail(all),
            Some((least, most)) if is_fixed || is_rising => {
                context.infer(result.at_least(least), all[..if is_rising { 2 } else { 4 }].iter().copied())?;
                context.infer(result.at_most(most), all)
            }
            _ => Ok(()),
        }
    }
}

/// A term, and the literals of all values of its side, which many constraints can share.
type Encoded = (Term, Arc<[(i64, Lit)]>);

/// Two terms differ.
pub(crate) struct Unequal(pub [Encoded; 2]);

impl Propagator for Unequal {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        context.spend(4);
        for (own, other) in [(&self.0[0], &self.0[1]), (&self.0[1], &self.0[0])] {
            let Some(value) = context.fixed(own.0) else { continue };
            let find = |(term, values): &Encoded| {
                values.binary_search_by_key(&value, |entry| entry.0 + term.offset).ok().map(|place| values[place].1)
            };
            if let Some(clash) = find(other) {
                match find(own).filter(|&lit| context.is_true(lit)) {
                    Some(lit) => context.conclude(!clash, Cause::Lit(lit))?,
                    None => context.infer(!clash, [own.0.at_least(value), own.0.at_most(value)])?,
                }
            }
        }
        Ok(())
    }
}
