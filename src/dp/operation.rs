//! One line of a straight-line program. Line `k` writes register `k`, and reads only earlier ones.

use super::function::Function;
use crate::model::finite::{Arithmetic, Domain};

/// No register, and no sum or product on the way to one, is larger. So nothing overflows.
pub(super) const LARGEST: i64 = 1 << 61;

pub(super) type Register = u32;
/// The least and the greatest value.
pub(super) type Span = (i64, i64);

pub(super) const ANY: Span = (-LARGEST, LARGEST);

/// "The sum" is that of the weighted terms and the constant.
#[derive(Clone, Debug)]
pub(super) enum Code {
    /// Is written from outside.
    Choice,
    Sum,
    /// The sum over a positive number that must divide it.
    Quotient(i64),
    Residue(i64),
    /// 1 if the sum is at most 0, else 0.
    NotPositive,
    /// 1 if whether the sum is 0 equals this, else 0.
    Zero(bool),
    Greatest,
    Least,
    Apply(Function),
}

#[derive(Clone, Debug)]
pub(super) struct Operation {
    pub code: Code,
    pub terms: Box<[(i64, Register)]>,
    pub constant: i64,
    /// A result outside this fails.
    pub allowed: Span,
    /// So does one outside this.
    pub members: Option<Domain>,
    /// A result beyond an end is as good as that end, and is replaced by it.
    pub distinct: Span,
    /// Whether the first term is a running sum that nothing else reads.
    pub carries: bool,
}

impl Operation {
    pub fn new(code: Code, terms: Vec<(i64, Register)>, constant: i64) -> Operation {
        Operation { code, terms: terms.into(), constant, allowed: ANY, members: None, distinct: ANY, carries: false }
    }

    pub fn within(self, domain: &Domain) -> Operation {
        let allowed = (domain.lower().max(-LARGEST), domain.upper().min(LARGEST));
        Operation { allowed, members: domain.has_gaps().then(|| domain.clone()), ..self }
    }

    /// The result, or `None` if the operation fails.
    #[inline(always)]
    pub fn run(&self, value: impl Fn(Register) -> i64) -> Option<i64> {
        let terms = || self.terms.iter().map(|&(weight, register)| weight * value(register));
        let sum = || terms().fold(self.constant, |sum, term| sum + term);
        let result = match &self.code {
            Code::Sum | Code::Choice => sum(),
            Code::Quotient(divisor) => Some(sum()).filter(|sum| sum % divisor == 0)? / divisor,
            Code::Residue(modulus) => sum().rem_euclid(*modulus),
            Code::NotPositive => (sum() <= 0).into(),
            Code::Zero(wanted) => ((sum() == 0) == *wanted).into(),
            Code::Greatest => terms().max()?,
            Code::Least => terms().min()?,
            Code::Apply(function) => function.apply(self.terms.len(), |at| value(self.terms[at].1))?,
        };
        let is_allowed = self.allowed.0 <= result
            && result <= self.allowed.1
            && self.members.as_ref().is_none_or(|members| members.contains(result));
        is_allowed.then(|| result.max(self.distinct.0).min(self.distinct.1))
    }

    /// The span of the sum, without the first `skipped` terms.
    #[inline]
    pub fn sum_span(&self, skipped: usize, span: impl Fn(Register) -> Span) -> Span {
        self.terms[skipped..].iter().fold((self.constant, self.constant), |(low, high), &(weight, register)| {
            let (a, b) = (weight * span(register).0, weight * span(register).1);
            (low + a.min(b), high + a.max(b))
        })
    }

    /// Encloses the results before they are checked. `None` where that takes more than the ends of the operands.
    #[inline]
    pub fn span(&self, span: impl Fn(Register) -> Span) -> Option<Span> {
        let operand = |at: usize| span(self.terms[at].1);
        let operands = || self.terms.iter().map(|term| span(term.1));
        Some(match &self.code {
            Code::Sum => self.sum_span(0, &span),
            Code::Quotient(divisor) => {
                let (low, high) = self.sum_span(0, &span);
                (-(-low).div_euclid(*divisor), high.div_euclid(*divisor))
            }
            Code::Residue(modulus) => (0, modulus - 1),
            Code::NotPositive => {
                let (low, high) = self.sum_span(0, &span);
                ((high <= 0).into(), (low <= 0).into())
            }
            Code::Zero(wanted) => {
                let (low, high) = self.sum_span(0, &span);
                let (must, may) = (low == 0 && high == 0, low <= 0 && 0 <= high);
                if *wanted { (must.into(), may.into()) } else { ((!may).into(), (!must).into()) }
            }
            Code::Greatest => operands().reduce(|a, b| (a.0.max(b.0), a.1.max(b.1)))?,
            Code::Least => operands().reduce(|a, b| (a.0.min(b.0), a.1.min(b.1)))?,
            Code::Apply(Function::Arithmetic(Arithmetic::Times)) => {
                let ((a, b), (c, d)) = (operand(0), operand(1));
                ((a * c).min(a * d).min(b * c).min(b * d), (a * c).max(a * d).max(b * c).max(b * d))
            }
            Code::Apply(Function::Arithmetic(Arithmetic::Divide)) if operand(1).0 > 0 => {
                let ((a, b), (c, d)) = (operand(0), operand(1));
                ((a / c).min(a / d), (b / c).max(b / d))
            }
            Code::Apply(Function::Abs) => {
                let (low, high) = operand(0);
                (low.max(-high).max(0), high.max(-low))
            }
            Code::Apply(Function::Member(set)) => {
                let (low, high) = operand(0);
                let may = set.at_or_above(low).is_some_and(|member| member <= high);
                ((may && low == high).into(), may.into())
            }
            Code::Apply(Function::Select { first }) => {
                let (low, high) = operand(0);
                let places = (low - first).max(0)..=(high - first).min(self.terms.len() as i64 - 2);
                places.map(|place| operand(place as usize + 1)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?
            }
            Code::Choice | Code::Apply(_) => return None,
        })
    }
}
