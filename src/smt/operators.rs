//! The sorts and functions of the theories Core, Ints and Reals, and those that Z3 adds to them.

use super::symbols::Symbols;
use super::tokens::{syntax, unsupported};
use super::{counts, enumerations};
use crate::model::{Error, Rational, Stop, limits};
use crate::search::exact::{Graph, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Sort {
    Bool,
    Int,
    Real,
    /// Its constructors are `size` symbols in a row, from the place `first` on.
    Enumeration {
        first: u32,
        size: u32,
    },
}

impl Sort {
    /// An integer may stand where a real is asked for.
    pub fn fits(self, wanted: Sort) -> bool {
        self == wanted || (self, wanted) == (Sort::Int, Sort::Real)
    }
}

macro_rules! operators {
    ($($variant:ident $name:literal $(| $alias:literal)*,)* ; $($indexed:ident $indexed_name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(super) enum Operator {
            $($variant,)*
            $($indexed,)*
        }

        impl Operator {
            pub fn named(name: &str) -> Option<Operator> {
                match name {
                    $($name $(| $alias)* => Some(Operator::$variant),)*
                    _ => None,
                }
            }

            /// One that is written `(_ name indices)`. The indices are its first arguments.
            pub fn indexed(name: &str) -> Option<Operator> {
                match name {
                    $($indexed_name => Some(Operator::$indexed),)*
                    _ => None,
                }
            }

            pub fn name(self) -> &'static str {
                match self {
                    $(Operator::$variant => $name,)*
                    $(Operator::$indexed => $indexed_name,)*
                }
            }
        }
    };
}

operators! {
    Not "not", And "and", Or "or", Xor "xor", Implies "=>" | "implies", Equal "=", Iff "iff",
    Distinct "distinct", Ite "ite" | "if",
    AtMost "<=", Below "<", AtLeast ">=", Above ">", Plus "+", Minus "-", Times "*", Over "/", Power "^" | "**",
    Div "div", Mod "mod", Rem "rem", Abs "abs", ToReal "to_real", ToInt "to_int", IsInt "is_int",
    ;
    Divisible "divisible", Is "is", CountAtMost "at-most", CountAtLeast "at-least",
    WeightAtMost "pble", WeightAtLeast "pbge", WeightEqual "pbeq",
}

use Operator::*;

impl Operator {
    /// Whether it goes with so many indices and operands.
    pub fn takes(self, indices: usize, operands: usize) -> bool {
        match self {
            CountAtMost | CountAtLeast => indices == 1,
            WeightAtMost | WeightAtLeast | WeightEqual => indices == operands + 1,
            _ => (indices, operands) == (1, 1),
        }
    }

    /// Whether the standard defines it for integers, so that they need not stand in for reals.
    pub fn is_for_integers(self) -> bool {
        matches!(self, Equal | Distinct | Ite | AtMost | Below | AtLeast | Above)
            || matches!(self, Plus | Minus | Times | Div | Mod | Abs | ToReal)
    }

    /// The sort of the result, if the arguments are right.
    pub fn sort(self, arguments: &[Sort], symbols: &Symbols) -> Result<Sort, Error> {
        let (least, most) = match self {
            And | Or | CountAtMost | CountAtLeast | WeightAtMost | WeightAtLeast | WeightEqual => (0, usize::MAX),
            Not | Abs | ToReal | ToInt | IsInt => (1, 1),
            Plus | Minus | Times | Xor | Distinct => (1, usize::MAX),
            Mod | Rem | Power | Divisible | Is => (2, 2),
            Ite => (3, 3),
            Implies | Equal | Iff | AtMost | Below | AtLeast | Above | Over | Div => (2, usize::MAX),
        };
        if !(least..=most).contains(&arguments.len()) {
            let (name, more) = (self.name(), if least == most { "" } else { " or more" });
            return Err(syntax(format!("`{name}` takes {least}{more} argument(s), not {}", arguments.len())));
        }
        let operands = &arguments[self.leading(arguments.len())..];
        let first = operands.first().copied().unwrap_or(Sort::Bool);
        let common = [first, Sort::Real].into_iter().find(|&all| operands.iter().all(|sort| sort.fits(all)));
        match (self, common) {
            (Not | And | Or | Xor | Implies | Iff, Some(Sort::Bool))
            | (CountAtMost | CountAtLeast | WeightAtMost | WeightAtLeast | WeightEqual, Some(Sort::Bool))
            | (Equal | Is | Distinct, Some(_))
            | (Divisible, Some(Sort::Int)) => Ok(Sort::Bool),
            (Ite, Some(sort)) if arguments[0] == Sort::Bool => Ok(sort),
            (AtMost | Below | AtLeast | Above | IsInt, Some(Sort::Int | Sort::Real)) => Ok(Sort::Bool),
            (Plus | Minus | Times | Power | Abs, Some(sort @ (Sort::Int | Sort::Real))) => Ok(sort),
            (Over | ToReal, Some(Sort::Int | Sort::Real)) => Ok(Sort::Real),
            (Div | Mod | Rem, Some(Sort::Int)) | (ToInt, Some(Sort::Int | Sort::Real)) => Ok(Sort::Int),
            _ => {
                let shown = symbols.sort_names(&arguments[..arguments.len().min(8)]);
                Err(syntax(format!("`{}` does not apply to arguments of the sorts {shown}", self.name())))
            }
        }
    }

    /// How many of `count` arguments need not share the sort of the last.
    fn leading(self, count: usize) -> usize {
        match self {
            Ite | Divisible | CountAtMost | CountAtLeast => 1,
            WeightAtMost | WeightAtLeast | WeightEqual => count / 2 + 1,
            _ => 0,
        }
    }

    /// The term for arguments that [`Operator::sort`] has accepted.
    pub fn build(self, graph: &mut Graph, terms: &[Term], sorts: &[Sort], stop: &Stop) -> Result<Term, Error> {
        let Some((&first, rest)) = terms.split_first() else {
            return Ok(if self == And { Term::TRUE } else { Term::FALSE });
        };
        let last_sort = sorts[rest.len()];
        let relate = |graph: &mut Graph, a: Term, b: Term| match (self, last_sort) {
            (AtMost, _) => graph.at_most(a, b),
            (Below, _) => !graph.at_most(b, a),
            (AtLeast, _) => graph.at_most(b, a),
            (Above, _) => !graph.at_most(a, b),
            (_, Sort::Bool) => graph.same(a, b),
            (_, Sort::Enumeration { size, .. }) => enumerations::equal(graph, a, b, size),
            _ => graph.equal(a, b),
        };
        let term = match self {
            Not => !first,
            And => graph.all(terms.iter().copied()),
            Or => graph.any(terms.iter().copied()),
            Xor => rest.iter().fold(first, |parity, &next| !graph.same(parity, next)),
            Implies => graph.any(terms[..rest.len()].iter().map(|&premise| !premise).chain(rest.last().copied())),
            Equal | Iff | Is | AtMost | Below | AtLeast | Above if rest.len() == 1 => relate(graph, first, rest[0]),
            Equal | Iff | Is | AtMost | Below | AtLeast | Above => {
                let links: Vec<Term> = terms.windows(2).map(|pair| relate(graph, pair[0], pair[1])).collect();
                graph.all(links)
            }
            Distinct if terms.len() > limits::DISTINCT => {
                return Err(limits::exceeded("the number of arguments of `distinct`", limits::DISTINCT));
            }
            Distinct => {
                let pairs = (0..terms.len()).flat_map(|later| terms[..later].iter().map(move |&a| (a, terms[later])));
                let differences: Vec<Term> = stop.cutting(pairs).map(|(a, b)| !relate(graph, a, b)).collect();
                stop.check()?;
                graph.all(differences)
            }
            Ite if last_sort == Sort::Bool => graph.choice(first, rest[0], rest[1]),
            Ite => graph.select(first, rest[0], rest[1]),
            Plus => graph.sum(terms.iter().map(|&term| (term, Rational::ONE)), Rational::ZERO),
            Minus if rest.is_empty() => graph.scaled(first, Rational::MINUS_ONE),
            Minus => {
                let subtracted = rest.iter().map(|&term| (term, Rational::MINUS_ONE));
                graph.sum(subtracted.chain([(first, Rational::ONE)]), Rational::ZERO)
            }
            Times | Over | Div | Mod | Rem => {
                rest.iter().try_fold(first, |left, &right| self.scale(graph, left, right, stop))?
            }
            Power => power(graph, first, rest[0], sorts == [Sort::Int; 2], stop)?,
            Divisible => {
                let (remainder, zero) = (Mod.scale(graph, rest[0], first, stop)?, graph.constant(Rational::ZERO));
                graph.equal(remainder, zero)
            }
            CountAtMost | CountAtLeast | WeightAtMost | WeightAtLeast | WeightEqual => {
                self.count(graph, terms, stop)?
            }
            Abs => {
                let negated = graph.scaled(first, Rational::MINUS_ONE);
                let is_larger = graph.at_most(negated, first);
                graph.select(is_larger, first, negated)
            }
            ToReal => first,
            ToInt => graph.floor(first),
            IsInt => {
                let floor = graph.floor(first);
                graph.at_most(first, floor)
            }
        };
        moderate(graph, term)
    }

    /// `terms` are the bound, the weights if there are any, and the formulas.
    fn count(self, graph: &mut Graph, terms: &[Term], stop: &Stop) -> Result<Term, Error> {
        let (indices, formulas) = terms.split_at(self.leading(terms.len()));
        let numbers: Vec<Rational> = indices.iter().filter_map(|&index| graph.as_constant(index).cloned()).collect();
        let mut side = |sign: &Rational| {
            let weights = numbers[1..].iter().map(|weight| weight * sign).chain(std::iter::repeat(sign.clone()));
            let parts: Vec<_> = formulas.iter().copied().zip(weights).collect();
            counts::at_most(graph, &parts, &(&numbers[0] * sign), stop)
        };
        let upper = if matches!(self, CountAtLeast | WeightAtLeast) { Term::TRUE } else { side(&Rational::ONE)? };
        let lower = if matches!(self, CountAtMost | WeightAtMost) { Term::TRUE } else { side(&Rational::MINUS_ONE)? };
        Ok(graph.all([upper, lower]))
    }

    /// A product, quotient or remainder.
    fn scale(self, graph: &mut Graph, left: Term, right: Term, stop: &Stop) -> Result<Term, Error> {
        let result = match (graph.as_constant(left).cloned(), graph.as_constant(right).cloned()) {
            (_, Some(factor)) => self.scale_by(graph, left, factor)?,
            (Some(factor), None) if self == Times => graph.scaled(right, factor),
            _ if self == Times && graph.is_stepped(right) => graph.product(left, right, stop)?,
            _ if self == Times && graph.is_stepped(left) => graph.product(right, left, stop)?,
            _ if self == Times => return Err(unsupported("nonlinear arithmetic (a product of two variable terms)")),
            _ if graph.is_stepped(right) => {
                let mut result = None;
                for value in graph.possible_values(right, stop)? {
                    let (case, value) = (self.scale_by(graph, left, value.clone())?, graph.constant(value));
                    let applies = graph.equal(right, value);
                    result = Some(result.map_or(case, |others| graph.select(applies, case, others)));
                }
                result.unwrap_or(left)
            }
            _ => return Err(unsupported(format!("nonlinear arithmetic (`{}` by a variable term)", self.name()))),
        };
        moderate(graph, result)
    }

    fn scale_by(self, graph: &mut Graph, term: Term, factor: Rational) -> Result<Term, Error> {
        Ok(match self {
            Times => graph.scaled(term, factor),
            _ if factor.is_zero() => return Err(unsupported("division by zero")),
            Over => graph.scaled(term, &Rational::ONE / &factor),
            _ => {
                // What `mod` leaves is never negative. `rem` gives it the sign of the divisor.
                let (ratio, sign) = (graph.scaled(term, &Rational::ONE / &factor.abs()), &factor / &factor.abs());
                let times = graph.floor(ratio);
                match self {
                    Div => graph.scaled(times, sign),
                    Rem => graph.sum([(term, sign), (times, -&factor)], Rational::ZERO),
                    _ => graph.sum([(term, Rational::ONE), (times, -&factor.abs())], Rational::ZERO),
                }
            }
        })
    }
}

/// By repeated squaring. What versions of Z3 disagree on or leave open is refused.
fn power(graph: &mut Graph, base: Term, exponent: Term, is_whole: bool, stop: &Stop) -> Result<Term, Error> {
    let count = graph.as_constant(exponent).filter(|value| value.is_integer()).and_then(Rational::to_i64);
    let count = count.ok_or_else(|| unsupported("nonlinear arithmetic (an exponent that is no whole constant)"))?;
    if count == 0 && graph.as_constant(base).is_none_or(Rational::is_zero) {
        return Err(unsupported("the exponent 0 on a term that may be 0"));
    } else if count < 0 && is_whole {
        return Err(unsupported("a negative power of an integer"));
    }
    let one = graph.constant(Rational::ONE);
    let mut result = one;
    for digit in (0..u64::BITS - count.unsigned_abs().leading_zeros()).rev() {
        result = Times.scale(graph, result, result, stop)?;
        if count.unsigned_abs() >> digit & 1 == 1 {
            result = Times.scale(graph, result, base, stop)?;
        }
    }
    if count < 0 { Over.scale(graph, one, result, stop) } else { Ok(result) }
}

fn moderate(graph: &Graph, term: Term) -> Result<Term, Error> {
    if graph.widest_number(term) > limits::EXACT_BITS {
        return Err(limits::exceeded("the size of a number", format!("{} bits", limits::EXACT_BITS)));
    }
    Ok(term)
}
