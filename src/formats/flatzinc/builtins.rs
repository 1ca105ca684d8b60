//! The standard predicates.

use super::globals;
use super::value::{Converted, Value};
use crate::model::finite::{Arithmetic, Bit, Comparison, Constraint, Flat, Guard, Int};

pub(super) enum Refusal {
    Unknown,
    NotLinear,
    Expected(&'static str),
}

impl From<&'static str> for Refusal {
    fn from(wanted: &'static str) -> Refusal {
        Refusal::Expected(wanted)
    }
}

const NOT_LINEAR: [&str; 20] = [
    "acos",
    "acosh",
    "asin",
    "asinh",
    "atan",
    "atanh",
    "cos",
    "cosh",
    "div",
    "exp",
    "ln",
    "log10",
    "log2",
    "pow",
    "sin",
    "sinh",
    "sqrt",
    "tan",
    "tanh",
    "pow_fixed",
];

pub(super) fn post(name: &str, arguments: &[Value], flat: &mut Flat) -> Result<(), Refusal> {
    let (stem, arguments, guard) = match (name.strip_suffix("_reif"), name.strip_suffix("_imp"), arguments) {
        (Some(stem), _, [rest @ .., bit]) => (stem, rest, Guard::Iff(bit.bit(flat)?)),
        (_, Some(stem), [rest @ .., bit]) => (stem, rest, Guard::If(bit.bit(flat)?)),
        _ => match (name, arguments) {
            ("bool_and" | "bool_or" | "bool_xor", [_, _, bit]) | ("array_bool_and" | "array_bool_or", [_, bit]) => {
                (name, &arguments[..arguments.len() - 1], Guard::Iff(bit.bit(flat)?))
            }
            _ => (name, arguments, Guard::Always),
        },
    };
    let guard = match guard {
        Guard::If(bit) | Guard::Iff(bit) if flat.domain(bit.var).fixed() == Some(1) => Guard::Always,
        other => other,
    };
    let conjuncts = match (stem, arguments) {
        ("bool_and", [a, b]) => vec![a.bit(flat)?, b.bit(flat)?],
        ("bool_lt", [a, b]) => vec![!a.bit(flat)?, b.bit(flat)?],
        ("array_bool_and", [bits]) => bits.bits(flat)?,
        _ => {
            let constraint = match condition(stem, arguments, guard, flat) {
                Err(Refusal::Unknown) if stem == name => function(name, arguments, flat),
                other => other,
            };
            return constraint.map(|constraint| flat.post(constraint));
        }
    };
    post_conjunction(conjuncts, guard, flat);
    Ok(())
}

fn post_conjunction(bits: Vec<Bit>, guard: Guard, flat: &mut Flat) {
    match guard {
        Guard::Iff(all) => {
            flat.post(Constraint::Clause { bits: bits.into_iter().map(|bit| !bit).collect(), guard: Guard::Iff(!all) });
        }
        _ => bits.into_iter().for_each(|bit| flat.post(Constraint::Clause { bits: vec![bit], guard })),
    }
}

/// The comparison that a name such as `int_lin_lt` ends in, and whether it is strict.
fn comparison_of(name: &str) -> Result<(Comparison, bool), Refusal> {
    match name.rsplit('_').next() {
        Some("le") => Ok((Comparison::AtMost, false)),
        Some("lt") => Ok((Comparison::AtMost, true)),
        Some("eq" | "bool2int") => Ok((Comparison::Equal, false)),
        Some("ne") => Ok((Comparison::Different, false)),
        _ => Err(Refusal::Unknown),
    }
}

/// `sum of terms` compared with `bound`. Constants move to the bound where it can hold them.
fn linear<'a, 'b: 'a>(
    terms: impl IntoIterator<Item = (i64, &'a Value<'b>)>,
    (comparison, strict): (Comparison, bool),
    guard: Guard,
    flat: &mut Flat,
) -> Converted<Constraint> {
    let terms = terms.into_iter();
    let (mut kept, mut bound) = (Vec::with_capacity(terms.size_hint().0), -i64::from(strict));
    for (weight, value) in terms {
        match value.number().ok().and_then(|number| bound.checked_sub(weight.checked_mul(number)?)) {
            Some(moved) => bound = moved,
            None => kept.push((weight, value.int(flat)?)),
        }
    }
    Ok(Constraint::Linear { terms: kept, comparison, bound, guard })
}

fn real_linear<'a, 'b: 'a>(
    terms: impl IntoIterator<Item = (f64, &'a Value<'b>)>,
    (comparison, strict): (Comparison, bool),
    guard: Guard,
    flat: &mut Flat,
) -> Converted<Constraint> {
    let (mut kept, mut bound) = (Vec::new(), 0.0);
    for (weight, value) in terms {
        match value.float() {
            Ok(number) => bound -= weight * number,
            Err(_) => kept.push((weight, value.real(flat)?)),
        }
    }
    let is_finite = bound.is_finite() && kept.iter().all(|term| term.0.is_finite());
    is_finite
        .then_some(Constraint::RealLinear { terms: kept, comparison, strict, bound, guard })
        .ok_or("finite numbers")
}

pub(super) fn same_length(left: usize, right: usize) -> Converted<()> {
    if left == right { Ok(()) } else { Err("arrays of matching lengths") }
}

/// A predicate that may be reified.
fn condition(name: &str, arguments: &[Value], guard: Guard, flat: &mut Flat) -> Result<Constraint, Refusal> {
    Ok(match (name, arguments) {
        ("int_eq" | "int_ne" | "int_le" | "int_lt" | "bool2int", [a, b]) => {
            linear([(1, a), (-1, b)], comparison_of(name)?, guard, flat)?
        }
        (
            "int_lin_eq" | "int_lin_ne" | "int_lin_le" | "bool_lin_eq" | "bool_lin_ne" | "bool_lin_le",
            [weights, vars, bound],
        ) => {
            let (weights, vars) = (weights.numbers()?, vars.items()?);
            same_length(weights.len(), vars.len())?;
            linear(
                [(-1, bound)].into_iter().chain(weights.iter().copied().zip(vars)),
                comparison_of(name)?,
                guard,
                flat,
            )?
        }
        ("set_in", [var, set]) => Constraint::Member { var: var.int(flat)?, set: set.set()?, guard },
        ("bool_clause", [positive, negative]) => {
            let mut bits = positive.bits(flat)?;
            bits.extend(negative.bits(flat)?.into_iter().map(|bit| !bit));
            Constraint::Clause { bits, guard }
        }
        ("array_bool_or", [bits]) => Constraint::Clause { bits: bits.bits(flat)?, guard },
        ("bool_or", [a, b]) => Constraint::Clause { bits: vec![a.bit(flat)?, b.bit(flat)?], guard },
        ("bool_le", [a, b]) => Constraint::Clause { bits: vec![!a.bit(flat)?, b.bit(flat)?], guard },
        ("bool_eq", [a, b]) => Constraint::Odd { bits: vec![!a.bit(flat)?, b.bit(flat)?], guard },
        ("bool_xor" | "bool_not" | "bool_ne", [a, b]) => {
            Constraint::Odd { bits: vec![a.bit(flat)?, b.bit(flat)?], guard }
        }
        ("array_bool_xor", [bits]) => Constraint::Odd { bits: bits.bits(flat)?, guard },
        ("float_eq" | "float_ne" | "float_le" | "float_lt", [a, b]) => {
            real_linear([(1.0, a), (-1.0, b)], comparison_of(name)?, guard, flat)?
        }
        ("float_lin_eq" | "float_lin_ne" | "float_lin_le" | "float_lin_lt", [weights, vars, bound]) => {
            let weights: Vec<f64> = weights.items()?.iter().map(Value::float).collect::<Converted<_>>()?;
            same_length(weights.len(), vars.items()?.len())?;
            real_linear(
                weights.into_iter().zip(vars.items()?).chain([(-1.0, bound)]),
                comparison_of(name)?,
                guard,
                flat,
            )?
        }
        ("float_in", [var, lower, upper]) => {
            Constraint::RealMember { var: var.real(flat)?, ranges: vec![(lower.float()?, upper.float()?)], guard }
        }
        ("float_set_in", [var, set]) => {
            Constraint::RealMember { var: var.real(flat)?, ranges: set.float_set()?, guard }
        }
        ("float_dom", [var, ends]) => {
            let (pairs, odd) = ends.items()?.as_chunks();
            same_length(odd.len(), 0)?;
            let ranges = pairs.iter().map(|[lower, upper]| Ok((lower.float()?, upper.float()?)));
            Constraint::RealMember { var: var.real(flat)?, ranges: ranges.collect::<Converted<_>>()?, guard }
        }
        _ => return Err(Refusal::Unknown),
    })
}

fn not_empty<T>(operands: Vec<T>) -> Converted<Vec<T>> {
    if operands.is_empty() { Err("an array that is not empty") } else { Ok(operands) }
}

fn element(index: Int, entries: &Value, result: Int, flat: &mut Flat) -> Converted<Constraint> {
    Ok(match entries.numbers() {
        Ok(table) => Constraint::Lookup { index, first: 1, table, result },
        Err(_) => Constraint::Element { index, first: 1, entries: entries.shared_ints(flat)?, result },
    })
}

/// A predicate whose last argument, or first, is a function of the others.
fn function(name: &str, arguments: &[Value], flat: &mut Flat) -> Result<Constraint, Refusal> {
    const EQUAL: (Comparison, bool) = (Comparison::Equal, false);
    let greatest = name.ends_with("max") || name.ends_with("maximum");
    let fixed = |value: &Value, flat: &Flat| match *value {
        Value::FloatVar(var) => Some(flat.reals[var.index()]).filter(|ends| ends.0 == ends.1).map(|ends| ends.0),
        _ => value.float().ok(),
    };
    Ok(match (name, arguments) {
        ("int_plus", [a, b, sum]) => linear([(1, a), (1, b), (-1, sum)], EQUAL, Guard::Always, flat)?,
        ("int_times" | "int_div" | "int_mod" | "int_pow" | "int_pow_fixed", [left, right, result]) => {
            let operation = match name {
                "int_times" => Arithmetic::Times,
                "int_div" => Arithmetic::Divide,
                "int_mod" => Arithmetic::Remainder,
                _ => Arithmetic::Power,
            };
            Constraint::Arithmetic {
                operation,
                left: left.int(flat)?,
                right: right.int(flat)?,
                result: result.int(flat)?,
            }
        }
        ("int_abs", [operand, result]) => Constraint::Abs { operand: operand.int(flat)?, result: result.int(flat)? },
        ("int_max" | "int_min", [a, b, result]) => {
            Constraint::Extremum { greatest, operands: vec![a.int(flat)?, b.int(flat)?], result: result.int(flat)? }
        }
        ("array_int_maximum" | "array_int_minimum", [result, operands]) => {
            Constraint::Extremum { greatest, operands: not_empty(operands.ints(flat)?)?, result: result.int(flat)? }
        }
        (
            "array_int_element" | "array_bool_element" | "array_var_int_element" | "array_var_bool_element",
            [index, entries, result],
        ) => element(index.int(flat)?, entries, result.int(flat)?, flat)?,
        ("int2float", [operand, result]) => {
            Constraint::RealOfInt { operand: operand.int(flat)?, result: result.real(flat)? }
        }
        ("float_plus", [a, b, sum]) => real_linear([(1.0, a), (1.0, b), (-1.0, sum)], EQUAL, Guard::Always, flat)?,
        ("float_times", [a, b, product]) => {
            match fixed(a, flat).map(|factor| (factor, b)).or(fixed(b, flat).map(|factor| (factor, a))) {
                Some(scaled) => real_linear([scaled, (-1.0, product)], EQUAL, Guard::Always, flat)?,
                None => {
                    Constraint::RealTimes { left: a.real(flat)?, right: b.real(flat)?, result: product.real(flat)? }
                }
            }
        }
        ("float_pow" | "float_pow_fixed", [base, exponent, power]) => match fixed(exponent, flat) {
            Some(1.0) => real_linear([(1.0, base), (-1.0, power)], EQUAL, Guard::Always, flat)?,
            Some(2.0) => function("float_times", &[base.clone(), base.clone(), power.clone()], flat)?,
            _ => return Err(Refusal::NotLinear),
        },
        ("float_div", [dividend, divisor, quotient]) => match fixed(divisor, flat).ok_or(Refusal::NotLinear)? {
            0.0 => Constraint::Clause { bits: Vec::new(), guard: Guard::Always },
            divisor => real_linear([(divisor, quotient), (-1.0, dividend)], EQUAL, Guard::Always, flat)?,
        },
        ("float_abs", [operand, result]) => {
            Constraint::RealAbs { operand: operand.real(flat)?, result: result.real(flat)? }
        }
        ("float_max" | "float_min", [a, b, result]) => Constraint::RealExtremum {
            greatest,
            operands: vec![a.real(flat)?, b.real(flat)?],
            result: result.real(flat)?,
        },
        ("array_float_maximum" | "array_float_minimum", [result, operands]) => Constraint::RealExtremum {
            greatest,
            operands: not_empty(operands.reals(flat)?)?,
            result: result.real(flat)?,
        },
        ("array_float_element" | "array_var_float_element", [index, entries, result]) => Constraint::RealElement {
            index: index.int(flat)?,
            first: 1,
            entries: entries.reals(flat)?,
            result: result.real(flat)?,
        },
        _ if name.strip_prefix("float_").is_some_and(|stem| NOT_LINEAR.contains(&stem)) => {
            return Err(Refusal::NotLinear);
        }
        _ => globals::global(name, arguments, flat)?,
    })
}
