//! Evaluates expressions over the names that a file has declared.

use std::collections::BTreeMap;

use super::matrix::{Cell, Fault, Matrix, multiply};
use super::syntax::{Form, Node};
use crate::control::System;
use crate::control::condition::Formula;
use crate::control::signal::{FALSE, Role, TRUE, constant};
use crate::model::{Error, Expr, Numerals, Rational, Relation, Sense, Stop, limits, quoted, unknown_name};
use crate::text::Source;

type Function = fn(f64) -> f64;

const FUNCTIONS: [(&str, Function); 15] = [
    ("exp", f64::exp),
    ("log", f64::ln),
    ("log2", f64::log2),
    ("log10", f64::log10),
    ("sqrt", f64::sqrt),
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("abs", f64::abs),
    ("round", f64::round),
    ("floor", f64::floor),
    ("ceil", f64::ceil),
];
const ARRAY_FUNCTIONS: [&str; 6] = ["sum", "all", "any", "zeros", "ones", "eye"];

pub(super) struct Symbol {
    pub value: Matrix,
    /// `None` for a constant.
    pub role: Option<Role>,
}

/// A system, with the names that expressions about it may use.
pub(crate) struct Scope {
    pub system: System,
    pub(super) symbols: BTreeMap<String, Symbol>,
    /// Whether expressions come from outside the file. Those may read outputs and be quadratic.
    pub(super) is_query: bool,
    stop: Stop,
    spent: usize,
}

impl Scope {
    pub fn new(numerals: &Numerals, stop: &Stop) -> Scope {
        let truth = |value| Matrix::scalar(Cell::Bool(Formula::Holds(constant(value))));
        let predefined = [
            ("pi", Matrix::number(numerals.adopt(std::f64::consts::PI))),
            ("MLD_epsilon", Matrix::number(1e-6)),
            ("TRUE", truth(true)),
            ("FALSE", truth(false)),
        ];
        let symbols = predefined.into_iter().map(|(name, value)| (name.into(), Symbol { value, role: None })).collect();
        let system = System { numerals: numerals.of_file(), ..System::new() };
        Scope { system, symbols, is_query: false, stop: stop.clone(), spent: 0 }
    }

    /// Counts work that is about to be done, against the limit on expansion.
    pub(super) fn spend(&mut self, amount: usize, source: &Source, place: &str) -> Result<(), Error> {
        let before = self.spent;
        self.spent = before.saturating_add(amount);
        if self.spent > limits::EXPANSION {
            return Err(
                source.locate(place, limits::exceeded("the expansion of loops and matrices", limits::EXPANSION))
            );
        }
        if before >> 12 == self.spent >> 12 { Ok(()) } else { self.stop.check() }
    }

    pub(super) fn constants(&mut self, node: &Node<'_>, source: &Source) -> Result<Vec<f64>, Error> {
        self.evaluate(node, source)?.constants().map_err(|fault| source.error(node.text, fault))
    }

    /// A matrix of zeros with the sizes that `sizes` gives: none for a scalar, one for a column.
    pub(super) fn blank(&mut self, sizes: &[Node<'_>], source: &Source) -> Result<Matrix, Error> {
        let mut shape = [1; 2];
        for (index, node) in sizes.iter().enumerate() {
            match self.constants(node, source)?[..] {
                [size] if index < 2 && size >= 1.0 && size.fract() == 0.0 => shape[index] = size as usize,
                _ => return Err(source.error(node.text, "a size is one or two whole numbers, from 1 up")),
            }
            self.spend(shape[0].saturating_mul(shape[1]), source, node.text)?;
        }
        Ok(Matrix { rows: shape[0], columns: shape[1], cells: vec![Cell::Real(Expr::default()); shape[0] * shape[1]] })
    }

    pub(super) fn evaluate(&mut self, node: &Node<'_>, source: &Source) -> Result<Matrix, Error> {
        let placed = |fault: Fault| source.error(node.text, fault);
        self.spend(1, source, node.text)?;
        match &node.form {
            Form::Number(value) => Ok(Matrix::number(*value)),
            Form::Everything => Err(placed("a lone `:` is an index only".into())),
            Form::Name(name, arguments) => match self.symbols.get(*name).map(|symbol| symbol.role) {
                Some(Some(Role::Output)) if !self.is_query => {
                    Err(placed(format!("the output {} cannot be read", quoted(name))))
                }
                Some(_) => self.select(name, arguments, source),
                None => self.call(node, name, arguments, source),
            },
            Form::Unary(operator, operand) => {
                let value = self.evaluate(operand, source)?;
                self.unary(operator, value).map_err(placed)
            }
            Form::Matrix(rows) => {
                let mut blocks = Vec::new();
                for row in rows {
                    let columns = row.iter().map(|element| self.evaluate(element, source).map(Matrix::transposed));
                    blocks.push(Matrix::stacked(columns.collect::<Result<_, _>>()?).map_err(placed)?.transposed());
                }
                Matrix::stacked(blocks).map_err(placed)
            }
            Form::Chain(first, rest) => self.chain(node, first, rest, source),
        }
    }

    /// The cells of a declared name that `arguments` pick.
    pub(super) fn select(&mut self, name: &str, arguments: &[Node<'_>], source: &Source) -> Result<Matrix, Error> {
        let index = |node: &Node<'_>| {
            (!matches!(node.form, Form::Everything)).then(|| self.constants(node, source)).transpose()
        };
        let indices: Vec<Option<Vec<f64>>> = arguments.iter().map(index).collect::<Result<_, _>>()?;
        let Some(Symbol { value, .. }) = self.symbols.get(name) else { return Err(self.unknown(name, source)) };
        let count = match &indices[..] {
            [Some(only)] => only.len(),
            [rows, columns] => rows
                .as_ref()
                .map_or(value.rows, Vec::len)
                .saturating_mul(columns.as_ref().map_or(value.columns, Vec::len)),
            _ => value.cells.len(),
        };
        self.spend(count, source, name)?;
        self.symbols[name]
            .value
            .select(&indices)
            .map_err(|fault| source.error(name, format!("{}: {fault}", quoted(name))))
    }

    fn unknown(&self, name: &str, source: &Source) -> Error {
        source.error(name, unknown_name("name", name, self.symbols.keys().map(String::as_str)))
    }

    fn call(&mut self, node: &Node<'_>, name: &str, arguments: &[Node<'_>], source: &Source) -> Result<Matrix, Error> {
        let function = FUNCTIONS.iter().find(|entry| entry.0 == name);
        if arguments.is_empty() {
            return Err(self.unknown(name, source));
        } else if function.is_none() && !ARRAY_FUNCTIONS.contains(&name) {
            let known =
                self.symbols.keys().map(String::as_str).chain(FUNCTIONS.map(|entry| entry.0)).chain(ARRAY_FUNCTIONS);
            return Err(source.error(name, unknown_name("name", name, known)));
        } else if let "zeros" | "ones" | "eye" = name {
            let mut matrix = self.blank(arguments, source)?;
            if let [size] = arguments {
                self.spend(matrix.rows.saturating_mul(matrix.rows), source, size.text)?;
                matrix.columns = matrix.rows;
            }
            let is_one = |at: usize| name == "ones" || name == "eye" && at / matrix.columns == at % matrix.columns;
            let cells = (0..matrix.rows * matrix.columns).map(|at| Cell::Real(f64::from(is_one(at)).into())).collect();
            return Ok(Matrix { cells, ..matrix });
        }
        let [argument] = arguments else { return Err(source.error(node.text, format!("`{name}` takes one argument"))) };
        let value = self.evaluate(argument, source)?;
        let outcome = match function {
            Some((_, function)) => value.map(|cell| {
                let argument =
                    cell.constant().map_err(|_| format!("this term is not affine: `{name}` takes constants only"))?;
                finite(apply(name, *function, argument, &self.system.numerals), || {
                    format!("{name}({argument}) is out of range")
                })
            }),
            None => reduce(name, value, &self.system.numerals),
        };
        outcome.map_err(|fault| source.error(node.text, fault))
    }

    fn unary(&mut self, operator: &str, value: Matrix) -> Result<Matrix, Fault> {
        match operator {
            "'" => Ok(value.transposed()),
            "+" => value.map(|cell| cell.real().map(Cell::Real)),
            "-" => value.map(|cell| Ok(Cell::Real(cell.real()?.map_numbers(|number| -number)))),
            "REAL" => value.map(|cell| {
                Ok(Cell::Real(match self.system.literal_of(cell.formula()?) {
                    lit @ (TRUE | FALSE) => f64::from(lit == TRUE).into(),
                    lit => lit.into(),
                }))
            }),
            _ => value.map(|cell| Ok(Cell::Bool(cell.formula()?.negated()))),
        }
    }

    fn chain(
        &mut self,
        node: &Node<'_>,
        first: &Node<'_>,
        rest: &[(&str, Node<'_>)],
        source: &Source,
    ) -> Result<Matrix, Error> {
        match rest {
            [(":", last)] => return self.range(node, [first, last].as_slice(), source),
            [(":", step), (_, last)] => return self.range(node, [first, step, last].as_slice(), source),
            [(":" | "<=" | ">=" | "==" | "=" | "^" | ".^", _), (second, _), ..] if !is_between(rest) => {
                return Err(source.error(second, "this chain of operators is ambiguous: add brackets"));
            }
            _ => {}
        }
        let mut value = self.evaluate(first, source)?;
        if let ([(low, middle), (high, last)], true) = (rest, is_between(rest)) {
            let (middle, last) = (self.evaluate(middle, source)?, self.evaluate(last, source)?);
            let sides =
                self.binary(low, value, middle.clone()).and_then(|left| Ok((left, self.binary(high, middle, last)?)));
            return sides
                .and_then(|(left, right)| self.binary("&", left, right))
                .map_err(|fault| source.error(node.text, fault));
        }
        for (operator, operand) in rest {
            let right = self.evaluate(operand, source)?;
            let work = match *operator {
                "+" | "-" | "&" | "&&" | "|" | "||" if value.cells.len() == right.cells.len() => value.cells.len(),
                "*" if !value.is_scalar() && !right.is_scalar() => {
                    value.size().saturating_mul(right.columns).max(right.size().saturating_mul(value.rows))
                }
                _ if value.is_scalar() || right.is_scalar() => value.size().saturating_mul(right.size()),
                _ => value.size() + right.size(),
            };
            self.spend(work, source, operator)?;
            let so_far = &source.text[source.offset(first.text)..source.offset(operand.text) + operand.text.len()];
            value = self.binary(operator, value, right).map_err(|fault| source.error(so_far, fault))?;
        }
        Ok(value)
    }

    /// `first:last` or `first:step:last`.
    fn range(&mut self, node: &Node<'_>, parts: &[&Node<'_>], source: &Source) -> Result<Matrix, Error> {
        let numbers = parts.iter().map(|part| self.constants(part, source)).collect::<Result<Vec<_>, _>>()?.concat();
        let (first, step, last) = match numbers[..] {
            [first, last] if parts.len() == 2 => (first, 1.0, last),
            [first, step, last] if parts.len() == 3 && step != 0.0 => (first, step, last),
            _ => return Err(source.error(node.text, "a range takes scalars, and a step other than 0")),
        };
        let count = ((last - first) / step + 1.0 + 1e-9).floor() as usize;
        self.spend(count, source, node.text)?;
        let numerals = &self.system.numerals;
        Ok(Matrix {
            rows: 1,
            columns: count,
            cells: (0..count)
                .map(|i| Cell::Real(numerals.add(first, numerals.multiply(step, i as f64)).into()))
                .collect(),
        })
    }

    fn binary(&mut self, operator: &str, left: Matrix, right: Matrix) -> Result<Matrix, Fault> {
        let (degree, numerals) = (1 + u32::from(self.is_query), &self.system.numerals.clone());
        let subtract =
            |a: Cell, b: Cell| Ok::<_, Fault>(numerals.sum(a.real()?, b.real()?.map_numbers(|number| -number)));
        let compare =
            |a: Cell, b: Cell, sense| Ok(Cell::Bool(Formula::Compare(Relation { difference: subtract(a, b)?, sense })));
        match operator {
            "*" if !left.is_scalar() && !right.is_scalar() => return left.product(&right, degree, numerals),
            "/" if !right.is_scalar() => return Err("`/` divides by a scalar; `./` divides cell by cell".into()),
            "^" if !left.is_scalar() || !right.is_scalar() => {
                return Err("`^` takes scalars; `.^` works cell by cell".into());
            }
            _ => {}
        }
        left.zip(right, |a, b| match operator {
            "+" => Ok(Cell::Real(numerals.sum(a.real()?, b.real()?))),
            "-" => subtract(a, b).map(Cell::Real),
            "*" | ".*" => multiply(a.real()?, b.real()?, degree, numerals).map(Cell::Real),
            "/" | "./" => match b.constant().map_err(|_| "this term is not affine: it divides by a variable")? {
                0.0 => Err("division by zero".into()),
                divisor => Ok(Cell::Real(a.real()?.map_numbers(|number| numerals.divide(number, divisor)))),
            },
            "^" | ".^" => match (a.constant(), b.constant()) {
                (Ok(base), Ok(power)) => {
                    finite(raise(base, power, numerals), || format!("{base}^{power} is out of range"))
                }
                (_, Ok(1.0)) => Ok(a),
                (_, Ok(2.0)) => multiply(a.clone().real()?, a.real()?, degree, numerals).map(Cell::Real),
                _ => Err("this term is not affine: it is a power with a variable".into()),
            },
            "<=" => compare(a, b, Sense::AtMost),
            ">=" => compare(a, b, Sense::AtLeast),
            "==" | "=" if matches!((&a, &b), (Cell::Real(_), Cell::Real(_))) => compare(a, b, Sense::Equal),
            "&" | "&&" => Ok(Cell::Bool(Formula::all([a.formula()?, b.formula()?]))),
            "|" | "||" => Ok(Cell::Bool(Formula::any([a.formula()?, b.formula()?]))),
            "->" => Ok(Cell::Bool(Formula::any([a.formula()?.negated(), b.formula()?]))),
            "<-" => Ok(Cell::Bool(Formula::any([a.formula()?, b.formula()?.negated()]))),
            _ => {
                let (a, b) = (self.system.literal_of(a.formula()?), self.system.literal_of(b.formula()?));
                Ok(Cell::Bool(Formula::Holds(!self.system.xor(a, b))))
            }
        })
    }
}

/// Whether a chain is `a <= b <= c` or `a >= b >= c`.
fn is_between(rest: &[(&str, Node<'_>)]) -> bool {
    matches!(rest, [("<=", _), ("<=", _)] | [(">=", _), (">=", _)])
}

/// One of [`FUNCTIONS`]. In exact arithmetic, those with irrational values give the shortest decimal of their double.
fn apply(name: &str, function: Function, argument: f64, numerals: &Numerals) -> f64 {
    match (name, numerals.value(argument).filter(|_| numerals.is_exact())) {
        (_, None) | ("abs", _) => function(argument),
        ("floor", Some(value)) => numerals.enter(&value.floor()),
        ("ceil", Some(value)) => -numerals.enter(&(-&value).floor()),
        ("round", Some(value)) => numerals.enter(&(&value.abs() + &Rational::half()).floor()).copysign(argument),
        (_, Some(value)) => numerals.adopt(function(value.to_double())),
    }
}

fn raise(base: f64, power: f64, numerals: &Numerals) -> f64 {
    const LARGEST_EXACT_POWER: f64 = 1000.0;
    if !numerals.is_exact() || power.fract() != 0.0 {
        return numerals.adopt(base.powf(power));
    } else if power.abs() > LARGEST_EXACT_POWER {
        return f64::NAN;
    }
    let product = (0..power.abs() as u32).fold(1.0, |product, _| numerals.multiply(product, base));
    if power < 0.0 { numerals.divide(1.0, product) } else { product }
}

fn finite(value: f64, fault: impl FnOnce() -> Fault) -> Result<Cell, Fault> {
    if value.is_finite() { Ok(Cell::Real(value.into())) } else { Err(fault()) }
}

/// `sum`, `all` or `any` of a vector, or of each column of a matrix.
fn reduce(name: &str, value: Matrix, numerals: &Numerals) -> Result<Matrix, Fault> {
    let (length, cells) =
        if value.is_vector() { (value.cells.len(), value.cells) } else { (value.rows, value.transposed().cells) };
    let combine = |column: &[Cell]| {
        let formulas = || column.iter().cloned().map(Cell::formula).collect::<Result<Vec<_>, _>>();
        Ok(match name {
            "sum" => Cell::Real(
                column
                    .iter()
                    .try_fold(Expr::default(), |sum, cell| cell.clone().real().map(|part| numerals.sum(sum, part)))?,
            ),
            "all" => Cell::Bool(Formula::all(formulas()?)),
            _ => Cell::Bool(Formula::any(formulas()?)),
        })
    };
    if cells.is_empty() {
        return combine(&[]).map(Matrix::scalar);
    }
    let cells: Vec<Cell> = cells.chunks(length).map(combine).collect::<Result<_, Fault>>()?;
    Ok(Matrix { rows: 1, columns: cells.len(), cells })
}
