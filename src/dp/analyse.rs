//! What can be told of a program without running it: the span of each register, which checks can fail, and whether a
//! smaller or a larger value of a register is never worse.

use hashbrown::HashMap;

use super::function::{Function, WORD};
use super::operation::{ANY, Code, LARGEST, Operation, Register, Span};
use crate::model::finite::Arithmetic;

/// How a register may differ from that of another run, if the rest of this run is to fare no worse.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Want {
    pub not_above: bool,
    pub not_below: bool,
}

impl Want {
    pub const NOTHING: Want = Want { not_above: false, not_below: false };
    pub const SAME: Want = Want { not_above: true, not_below: true };

    pub fn and(self, other: Want) -> Want {
        Want { not_above: self.not_above || other.not_above, not_below: self.not_below || other.not_below }
    }

    /// What is wanted of an operand, where the slope of the result in it lies in `slope`.
    fn through(self, slope: Span) -> Want {
        let (rises, falls) = (slope.1 > 0, slope.0 < 0);
        Want {
            not_above: rises && self.not_above || falls && self.not_below,
            not_below: rises && self.not_below || falls && self.not_above,
        }
    }
}

pub(super) struct Facts {
    /// Encloses the value of each register in every run that has not failed.
    pub spans: Vec<Span>,
    /// What each operation's own checks want of its result.
    pub checks: Vec<Want>,
}

/// Also makes running sums fail, and merge, as early as they can. `None` if a number may overflow or no run succeeds.
pub(super) fn analyse(operations: &mut [Operation]) -> Option<Facts> {
    let mut facts = Facts { spans: Vec::with_capacity(operations.len()), checks: Vec::with_capacity(operations.len()) };
    let mut tables = HashMap::new();
    for operation in operations.iter_mut() {
        let span = |register: Register| facts.spans[register as usize];
        let (raw, is_total) = match &operation.code {
            _ if !fits(operation, span) => return None,
            Code::Choice => (operation.allowed, true),
            Code::Apply(Function::Lookup { table, .. }) => {
                let ends = || table.iter().fold((i64::MAX, i64::MIN), |ends, &x| (ends.0.min(x), ends.1.max(x)));
                (*tables.entry(table.as_ptr()).or_insert_with(ends), true)
            }
            Code::Apply(Function::Take(_)) => ((0, (1 << WORD) - 1), false),
            Code::Apply(Function::Row(_)) => ((0, 0), false),
            Code::Quotient(_) => (operation.span(span)?, false),
            _ => operation.span(span).map_or_else(|| (undivided(operation, span), false), |raw| (raw, true)),
        };
        if raw.0 <= -LARGEST || raw.1 >= LARGEST {
            return None;
        }
        let has_gaps = operation.members.is_some() && !matches!(operation.code, Code::Choice);
        let check = Want { not_above: raw.1 > operation.allowed.1, not_below: raw.0 < operation.allowed.0 };
        facts.checks.push(if is_total && !has_gaps { check } else { Want::SAME });
        facts.spans.push(raw);
        facts.confine(facts.spans.len() - 1, operation)?;
    }
    for at in (0..operations.len()).rev() {
        if operations[at].carries {
            let running = operations[at].terms[0].1 as usize;
            (operations[running].allowed, operations[running].distinct) = facts.limits_of_running(at, &operations[at]);
            let ((low, high), allowed) = (facts.spans[running], operations[running].allowed);
            facts.checks[running] = Want { not_above: high > allowed.1, not_below: low < allowed.0 };
            facts.confine(running, &mut operations[running])?;
        }
    }
    Some(facts)
}

/// Whether the sums and products of an operation stay below [`LARGEST`].
fn fits(operation: &Operation, span: impl Fn(Register) -> Span) -> bool {
    let size =
        |&(weight, register): &(i64, Register)| weight.abs().saturating_mul(span(register).1.max(-span(register).0));
    let sizes = operation.terms.iter().map(size);
    LARGEST
        > match operation.code {
            Code::Apply(Function::Arithmetic(Arithmetic::Times)) => sizes.fold(1, i64::saturating_mul),
            Code::Apply(_) | Code::Greatest | Code::Least => 0,
            _ => sizes.fold(operation.constant.saturating_abs(), i64::saturating_add),
        }
}

/// Encloses a quotient, a remainder or a power that may be undefined.
fn undivided(operation: &Operation, span: impl Fn(Register) -> Span) -> Span {
    let size = |at: usize| span(operation.terms[at].1).1.max(-span(operation.terms[at].1).0);
    let most = match operation.code {
        Code::Apply(Function::Arithmetic(Arithmetic::Divide)) => size(0),
        Code::Apply(Function::Arithmetic(Arithmetic::Remainder)) => size(0).min(size(1)),
        Code::Apply(Function::Arithmetic(Arithmetic::Power)) => size(0).max(1).saturating_pow(size(1).min(64) as u32),
        _ => LARGEST,
    };
    (-most, most)
}

impl Facts {
    /// Narrows a span to what its operation lets through.
    fn confine(&mut self, at: usize, operation: &mut Operation) -> Option<()> {
        let (low, high) = (self.spans[at].0.max(operation.allowed.0), self.spans[at].1.min(operation.allowed.1));
        operation.distinct = (operation.distinct.0.min(high), operation.distinct.1.max(low));
        self.spans[at] = (low.max(operation.distinct.0), high.min(operation.distinct.1));
        (low <= high).then_some(())
    }

    /// The values of the running sum of an operation that may pass, and those that may make a difference.
    fn limits_of_running(&self, at: usize, operation: &Operation) -> (Span, Span) {
        let check = self.checks[at];
        let (allowed, distinct) = match operation.code {
            Code::Sum => {
                let low = if check.not_below { operation.allowed.0 } else { ANY.0 };
                ((low, if check.not_above { operation.allowed.1 } else { ANY.1 }), operation.distinct)
            }
            Code::NotPositive => (ANY, (0, 1)),
            _ => (ANY, (-1, 1)),
        };
        let (least, most) = operation.sum_span(1, |register| self.spans[register as usize]);
        let before = |(low, high): Span| {
            let low = if low == ANY.0 { low } else { (low - most).clamp(ANY.0, ANY.1) };
            let high = if high == ANY.1 { high } else { (high - least).clamp(ANY.0, ANY.1) };
            if operation.terms[0].0 > 0 { (low, high) } else { (-high, -low) }
        };
        (before(allowed), before(distinct))
    }

    pub fn is_fixed(&self, register: Register) -> bool {
        self.spans[register as usize].0 == self.spans[register as usize].1
    }

    /// Tells `visit` what `want`, of the result of an operation, asks of each operand that is not fixed.
    pub fn pass_on(&self, operation: &Operation, want: Want, mut visit: impl FnMut(Register, Want)) {
        const UNKNOWN: Span = (-1, 1);
        let span = |at: usize| self.spans[operation.terms[at].1 as usize];
        for (at, &(weight, register)) in operation.terms.iter().enumerate() {
            let slope = match &operation.code {
                Code::Sum | Code::Greatest | Code::Least => (weight, weight),
                Code::NotPositive => (-weight, -weight),
                Code::Zero(wanted) => {
                    // A sum that cannot pass 0 is merely compared with it.
                    let (low, high) = operation.sum_span(0, |register| self.spans[register as usize]);
                    let away = if *wanted { -weight } else { weight };
                    if low >= 0 {
                        (away, away)
                    } else if high <= 0 {
                        (-away, -away)
                    } else {
                        UNKNOWN
                    }
                }
                Code::Apply(Function::Arithmetic(Arithmetic::Times)) => span(1 - at),
                Code::Apply(Function::Arithmetic(Arithmetic::Divide)) if at == 0 && span(1).0 > 0 => (1, 1),
                Code::Apply(Function::Select { .. }) if at > 0 => (1, 1),
                _ => UNKNOWN,
            };
            let want = want.through(slope);
            if want != Want::NOTHING && !self.is_fixed(register) {
                visit(register, want);
            }
        }
    }
}
