//! Values as responses show them.

use super::check::Objective;
use super::operators::Sort;
use super::symbols::Symbols;
pub(super) use crate::formats::smt::symbol;
use crate::formats::smt::{number, signed};
use crate::model::Rational;
use crate::search::exact::{Graph, Least, Term, Valuation};

pub(super) fn text(content: &str) -> String {
    format!("\"{}\"", content.replace('"', "\"\""))
}

pub(super) fn value(graph: &Graph, symbols: &Symbols, valuation: &mut Valuation, sort: Sort, term: Term) -> String {
    match sort {
        Sort::Bool => valuation.holds(graph, term).to_string(),
        Sort::Int => signed(&valuation.number(graph, term), Rational::to_string),
        Sort::Real => number(&valuation.number(graph, term)),
        Sort::Enumeration { first, .. } => symbol(symbols.constructor(first, &valuation.number(graph, term))),
    }
}

/// An optimum as Z3 writes it. `reached` is the cost of the model.
pub(super) fn optimum(objective: &Objective, reached: Rational) -> String {
    let plain = |value: &Rational| if value.is_integer() { signed(value, Rational::to_string) } else { number(value) };
    let own = |cost: &Rational| if objective.maximise { -cost } else { cost.clone() };
    let (minus_one, real) = if objective.sort == Sort::Int { ("(- 1)", false) } else { ("(- 1.0)", true) };
    match &objective.least {
        Least::Proved(least) if least.tiny.is_zero() => plain(&own(&least.real)),
        Least::Proved(least) => {
            let epsilon = if objective.maximise { format!("(* {minus_one} epsilon)") } else { "epsilon".into() };
            let limit = if real { number(&own(&least.real)) } else { plain(&own(&least.real)) };
            if least.real.is_zero() { epsilon } else { format!("(+ {limit} {epsilon})") }
        }
        Least::Unbounded => if objective.maximise { "oo" } else { "(* (- 1) oo)" }.into(),
        Least::Unknown if objective.maximise => format!("(interval {} oo)", plain(&own(&reached))),
        Least::Unknown => format!("(interval (* (- 1) oo) {})", plain(&reached)),
    }
}
