//! The sorts and functions of the theories Core, Ints and Reals.

use super::tokens::{syntax, unsupported};
use crate::model::{Error, Rational, Stop, limits};
use crate::search::exact::{Graph, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Sort {
    Bool,
    Int,
    Real,
}

impl Sort {
    /// An integer may stand where a real is asked for.
    pub fn fits(self, wanted: Sort) -> bool {
        self == wanted || (self, wanted) == (Sort::Int, Sort::Real)
    }
}

macro_rules! operators {
    ($($variant:ident $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(super) enum Operator {
            $($variant,)*
        }

        impl Operator {
            pub fn named(name: &str) -> Option<Operator> {
                match name {
                    $($name => Some(Operator::$variant),)*
                    _ => None,
                }
            }

            fn name(self) -> &'static str {
                match self {
                    $(Operator::$variant => $name,)*
                }
            }
        }
    };
}

operators! {
    Not "not", And "and", Or "or", Xor "xor", Implies "=>", Equal "=", Distinct "distinct", Ite "ite",
    AtMost "<=", Below "<", AtLeast ">=", Above ">", Plus "+", Minus "-", Times "*", Over "/",
    Div "div", Mod "mod", Abs "abs", ToReal "to_real", ToInt "to_int", IsInt "is_int",
}

use Operator::*;

impl Operator {
    /// The sort of the result, if the arguments are right.
    pub fn sort(self, arguments: &[Sort]) -> Result<Sort, Error> {
        let (least, most) = match self {
            And | Or => (0, usize::MAX),
            Not | Abs | ToReal | ToInt | IsInt => (1, 1),
            Plus | Minus | Times | Xor | Distinct => (1, usize::MAX),
            Mod => (2, 2),
            Ite => (3, 3),
            Implies | Equal | AtMost | Below | AtLeast | Above | Over | Div => (2, usize::MAX),
        };
        if !(least..=most).contains(&arguments.len()) {
            let (name, more) = (self.name(), if least == most { "" } else { " or more" });
            return Err(syntax(format!("`{name}` takes {least}{more} argument(s), not {}", arguments.len())));
        }
        let operands = &arguments[usize::from(self == Ite)..];
        let common = [Sort::Bool, Sort::Int, Sort::Real].into_iter().find(|&all| operands.iter().all(|s| s.fits(all)));
        match (self, common) {
            (Not | And | Or | Xor | Implies, Some(Sort::Bool)) | (Equal | Distinct, Some(_)) => Ok(Sort::Bool),
            (Ite, Some(sort)) if arguments[0] == Sort::Bool => Ok(sort),
            (AtMost | Below | AtLeast | Above | IsInt, Some(Sort::Int | Sort::Real)) => Ok(Sort::Bool),
            (Plus | Minus | Times | Abs, Some(sort @ (Sort::Int | Sort::Real))) => Ok(sort),
            (Over | ToReal, Some(Sort::Int | Sort::Real)) => Ok(Sort::Real),
            (Div | Mod, Some(Sort::Int)) | (ToInt, Some(Sort::Int | Sort::Real)) => Ok(Sort::Int),
            _ => {
                let shown = &arguments[..arguments.len().min(8)];
                Err(syntax(format!("`{}` does not apply to arguments of the sorts {shown:?}", self.name())))
            }
        }
    }

    /// The term for arguments that [`Operator::sort`] has accepted. `logical` says whether the last is a formula.
    pub fn build(self, graph: &mut Graph, terms: &[Term], logical: bool, stop: &Stop) -> Result<Term, Error> {
        let Some((&first, rest)) = terms.split_first() else {
            return Ok(if self == And { Term::TRUE } else { Term::FALSE });
        };
        let relate = |graph: &mut Graph, a: Term, b: Term| match self {
            AtMost => graph.at_most(a, b),
            Below => !graph.at_most(b, a),
            AtLeast => graph.at_most(b, a),
            Above => !graph.at_most(a, b),
            _ if logical => graph.same(a, b),
            _ => graph.equal(a, b),
        };
        let term = match self {
            Not => !first,
            And => graph.all(terms.iter().copied()),
            Or => graph.any(terms.iter().copied()),
            Xor => rest.iter().fold(first, |parity, &next| !graph.same(parity, next)),
            Implies => graph.any(terms[..rest.len()].iter().map(|&premise| !premise).chain(rest.last().copied())),
            Equal | AtMost | Below | AtLeast | Above if rest.len() == 1 => relate(graph, first, rest[0]),
            Equal | AtMost | Below | AtLeast | Above => {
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
            Ite if logical => graph.choice(first, rest[0], rest[1]),
            Ite => graph.select(first, rest[0], rest[1]),
            Plus => graph.sum(terms.iter().map(|&term| (term, Rational::ONE)), Rational::ZERO),
            Minus if rest.is_empty() => graph.scaled(first, Rational::MINUS_ONE),
            Minus => {
                let subtracted = rest.iter().map(|&term| (term, Rational::MINUS_ONE));
                graph.sum(subtracted.chain([(first, Rational::ONE)]), Rational::ZERO)
            }
            Times | Over | Div | Mod => rest.iter().try_fold(first, |left, &right| self.scale(graph, left, right))?,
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

    /// A product, quotient or remainder.
    fn scale(self, graph: &mut Graph, left: Term, right: Term) -> Result<Term, Error> {
        let (term, factor) = match (graph.as_constant(left), graph.as_constant(right)) {
            (_, Some(factor)) => (left, factor.clone()),
            (Some(factor), None) if self == Times => (right, factor.clone()),
            _ if self == Times => return Err(unsupported("nonlinear arithmetic (a product of two variable terms)")),
            _ => return Err(unsupported(format!("nonlinear arithmetic (`{}` by a variable term)", self.name()))),
        };
        let result = match self {
            Times => graph.scaled(term, factor),
            _ if factor.is_zero() => return Err(unsupported("division by zero")),
            Over => graph.scaled(term, &Rational::ONE / &factor),
            _ => {
                // The remainder is never negative, whatever the signs.
                let ratio = graph.scaled(term, &Rational::ONE / &factor.abs());
                let times = graph.floor(ratio);
                match self {
                    Div => graph.scaled(times, &factor / &factor.abs()),
                    _ => graph.sum([(term, Rational::ONE), (times, -&factor.abs())], Rational::ZERO),
                }
            }
        };
        moderate(graph, result)
    }
}

fn moderate(graph: &Graph, term: Term) -> Result<Term, Error> {
    if graph.widest_number(term) > limits::EXACT_BITS {
        return Err(limits::exceeded("the size of a number", format!("{} bits", limits::EXACT_BITS)));
    }
    Ok(term)
}
