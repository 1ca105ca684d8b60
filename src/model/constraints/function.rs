//! Variables that are functions of others: a variable subscript, a maximum, a minimum, an absolute value, or a
//! piecewise-linear function. Each lowers to alternatives with conditional rows, of which the search takes the hull.

use super::cases::chosen;
use super::{Constraint, Rule};
use crate::model::check::TOLERANCE;
use crate::model::{Assignment, Atom, Decimal, Error, Expr, FAR, Lit, Model, Rounded, Row, Stop, Var, quoted};

/// Up to this many operands, each alternative of an extremum compares itself with the others, for the exact hull.
const FEW_OPERANDS: usize = 3;
/// A wider range would make the shares of an entry leak.
const WIDEST_SHARE: f64 = 1e6;

pub(crate) type Corner = (f64, f64);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Operation {
    /// The operand at the place that this index names.
    Element(Atom),
    Max,
    Min,
    Abs,
    /// Lines through corners from left to right. Between two lines the function is not defined.
    Piecewise(Vec<Vec<Corner>>),
}

/// `result = operation(operands)`. The operands are linear; there is one for `Abs` and `Piecewise`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Function {
    pub result: Atom,
    pub operation: Operation,
    pub operands: Vec<Expr>,
}

impl Model {
    /// The entry at `index`, an integer that counts from 0 and must name one of the entries.
    ///
    /// Entries are linear, so this puts a variable subscript on constants, on variables, or on a coefficient:
    /// `model.element(y, prices.map(|price| price * x))`.
    pub fn element(&mut self, index: Var, entries: impl IntoIterator<Item = impl Into<Expr>>) -> Var {
        self.define(Operation::Element(Atom::Number(index.0)), entries)
    }

    /// The greatest of some linear expressions.
    pub fn max(&mut self, operands: impl IntoIterator<Item = impl Into<Expr>>) -> Var {
        self.define(Operation::Max, operands)
    }

    /// The least of some linear expressions.
    pub fn min(&mut self, operands: impl IntoIterator<Item = impl Into<Expr>>) -> Var {
        self.define(Operation::Min, operands)
    }

    /// The absolute value of a linear expression.
    pub fn abs(&mut self, operand: impl Into<Expr>) -> Var {
        self.define(Operation::Abs, [operand])
    }

    /// A piecewise-linear function of `argument`, whose graph is one or more lines through corners `(x, y)`.
    ///
    /// The argument must lie on a line, so several make a semi-continuous function; a line may be a single corner.
    /// Where lines overlap or one is vertical, any of the values may be taken.
    pub fn piecewise(
        &mut self,
        argument: impl Into<Expr>,
        lines: impl IntoIterator<Item = impl IntoIterator<Item = (f64, f64)>>,
    ) -> Var {
        self.define(
            Operation::Piecewise(lines.into_iter().map(|line| line.into_iter().collect()).collect()),
            [argument],
        )
    }

    fn define(&mut self, operation: Operation, operands: impl IntoIterator<Item = impl Into<Expr>>) -> Var {
        let result = self.real("", f64::NEG_INFINITY, f64::INFINITY);
        let operands = operands.into_iter().map(Into::into).collect();
        self.add_function(Function { result: Atom::Number(result.0), operation, operands });
        result
    }

    pub(crate) fn add_function(&mut self, mut function: Function) {
        let is_admitted = function.operands.iter_mut().all(|operand| self.admit_expr(operand))
            && match &function.operation {
                _ if function.operands.is_empty() => self.refuse(Error::invalid("a function needs an operand")),
                _ if function.operands.iter().any(|operand| !operand.products.is_empty()) => {
                    self.refuse(Error::invalid("the operands of a function must be linear"))
                }
                Operation::Element(index) => self.admit_index(*index),
                Operation::Piecewise(lines) => self.admit_lines(lines),
                _ => true,
            };
        self.constraints.extend(is_admitted.then_some(Constraint::Function(function)));
    }

    fn admit_lines(&mut self, lines: &[Vec<Corner>]) -> bool {
        if lines.is_empty() || lines.iter().any(Vec::is_empty) {
            return self.refuse(Error::invalid("a piecewise-linear function needs a line, and each line a corner"));
        }
        segments(lines).all(|[(x0, y0), (x1, y1)]| {
            let slope = if x0 == x1 { 0.0 } else { (y1 - y0) / (x1 - x0) };
            [x0, y0, x1, y1, slope, y0 - slope * x0].into_iter().all(|value| self.admit_expr(&mut value.into()))
                && (x0 <= x1 || self.refuse(Error::invalid(format!("the corner at {x1} follows that at {x0}"))))
        })
    }

    /// The least and the greatest value that the bounds of its variables leave a linear expression.
    pub(crate) fn range_of(&self, expr: &Expr) -> (f64, f64) {
        expr.terms.iter().fold((expr.constant, expr.constant), |(low, high), &(atom, weight)| {
            let (lower, upper) = match atom {
                Atom::Boolean(_) => (0.0, 1.0),
                Atom::Number(index) => (self.numbers[index as usize].lower, self.numbers[index as usize].upper),
            };
            let outwards = |sum: f64, bound: f64, sign: f64| {
                if bound.is_infinite() {
                    return sign * f64::INFINITY;
                }
                let Rounded { value, error } = Rounded::minus_product(sum, -weight, bound);
                value + sign * error
            };
            let (least, most) = if weight > 0.0 { (lower, upper) } else { (upper, lower) };
            (outwards(low, least, -1.0), outwards(high, most, 1.0))
        })
    }
}

fn segments(lines: &[Vec<Corner>]) -> impl Iterator<Item = [Corner; 2]> {
    lines
        .iter()
        .flat_map(|line| (usize::from(line.len() > 1)..line.len()).map(|end| [line[end.saturating_sub(1)], line[end]]))
}

impl Rule for Function {
    fn violation(&self, model: &Model, values: &Assignment) -> Option<String> {
        let result = values.atom(self.result);
        let operands: Vec<f64> = self.operands.iter().map(|operand| values.evaluate(operand)).collect();
        let within = |value: f64, a: f64, b: f64| {
            (value - value.max(a.min(b)).min(a.max(b))).abs() <= TOLERANCE * value.abs().max(1.0)
        };
        let is = |value: f64| within(result, value, value);
        let holds = match &self.operation {
            Operation::Element(index) => chosen(&operands, *index, values).is_some_and(|&entry| is(entry)),
            Operation::Max => is(operands.iter().copied().fold(f64::NEG_INFINITY, f64::max)),
            Operation::Min => is(operands.iter().copied().fold(f64::INFINITY, f64::min)),
            Operation::Abs => is(operands[0].abs()),
            Operation::Piecewise(lines) => segments(lines).any(|[(x0, y0), (x1, y1)]| {
                within(operands[0], x0, x1)
                    && if x0 == x1 {
                        within(result, y0, y1)
                    } else {
                        is(y0 + (y1 - y0) / (x1 - x0) * (operands[0] - x0))
                    }
            }),
        };
        (!holds).then(|| {
            format!("{} = {} is not the value of its function", quoted(&model.name_of(self.result)), Decimal(result))
        })
    }

    fn lower(&self, target: &mut Model, _: &Stop) {
        let (result, first) = (Expr::from(self.result), &self.operands[0]);
        match &self.operation {
            Operation::Element(index) => {
                let literals = target.values_of(*index, self.operands.len());
                select(&result, &literals, &self.operands, target);
                self.confine(self.operands.iter().map(|entry| target.range_of(entry)).collect(), target);
            }
            Operation::Max => self.lower_extremum(1.0, &self.operands, target),
            Operation::Min => self.lower_extremum(-1.0, &self.operands, target),
            Operation::Abs => self.lower_extremum(1.0, &[first.clone(), -first.clone()], target),
            // Far from the origin, a rounded slope would miss the corners.
            Operation::Piecewise(lines) if lines.iter().flatten().any(|&(x, y)| x.abs().max(y.abs()) > FAR) => {
                self.lower_exactly(target);
            }
            Operation::Piecewise(lines) => {
                let literals = target.alternatives(segments(lines).count());
                for (lit, [(x0, y0), (x1, y1)]) in literals.into_iter().zip(segments(lines)) {
                    target.add_row(String::new(), Some(lit), first.clone(), x0, x1);
                    if x0 == x1 {
                        target.add_row(String::new(), Some(lit), result.clone(), y0.min(y1), y0.max(y1));
                    } else {
                        let slope = Rounded::sum(y1, -y0).value / Rounded::sum(x1, -x0).value;
                        target.require_if(lit, result.clone().equals(y0 + slope * (first.clone() - x0)));
                    }
                }
                self.confine(lines.iter().flatten().map(|corner| (corner.1, corner.1)).collect(), target);
            }
        }
    }
}

impl Function {
    /// Alternatives whose rows hold the numbers of the function as they are.
    pub(super) fn lower_exactly(&self, target: &mut Model) {
        // `terms - operand` is at least 0 if `sign` is 1, at most 0 if it is -1, and else 0.
        let compare = |target: &mut Model, guard: Option<Lit>, terms: &[(Atom, f64)], sign: i8, operand: &Expr| {
            let terms = operand.terms.iter().map(|&(atom, weight)| (atom, -weight)).chain(terms.iter().copied());
            let lower = if sign < 0 { f64::NEG_INFINITY } else { operand.constant };
            let upper = if sign > 0 { f64::INFINITY } else { operand.constant };
            let (name, products) = Default::default();
            target.rows.push(Row { name, guard, terms: terms.collect(), products, lower, upper });
        };
        let (result, mut operands) = ([(self.result, 1.0)], self.operands.clone());
        let (literals, sign) = match &self.operation {
            Operation::Element(index) => (target.values_of(*index, operands.len()), None),
            Operation::Max => (target.alternatives(operands.len()), Some(1)),
            Operation::Min => (target.alternatives(operands.len()), Some(-1)),
            Operation::Abs => {
                operands.push(-&operands[0]);
                (target.alternatives(2), Some(1))
            }
            Operation::Piecewise(lines) => {
                let [left, right] = [(); 2].map(|()| Atom::Number(target.real("", 0.0, 1.0).0));
                compare(target, None, &[(left, 1.0), (right, 1.0)], 0, &1.0.into());
                let literals = target.alternatives(segments(lines).count());
                for (lit, [(x0, y0), (x1, y1)]) in literals.into_iter().zip(segments(lines)) {
                    compare(target, Some(lit), &[(left, x0), (right, x1)], 0, &operands[0]);
                    compare(target, Some(lit), &[(left, y0), (right, y1)], 0, &self.result.into());
                }
                return;
            }
        };
        for (lit, operand) in literals.into_iter().zip(&operands) {
            compare(target, Some(lit), &result, 0, operand);
            sign.into_iter().for_each(|sign| compare(target, None, &result, sign, operand));
        }
    }

    /// The greatest of the operands if `sign` is 1, and the least if it is -1.
    fn lower_extremum(&self, sign: f64, operands: &[Expr], target: &mut Model) {
        let (result, literals) = (Expr::from(self.result), target.alternatives(operands.len()));
        select(&result, &literals, operands, target);
        for (&lit, operand) in literals.iter().zip(operands) {
            target.require((sign * (result.clone() - operand.clone())).at_least(0.0));
            for other in operands.iter().filter(|&other| other != operand && operands.len() <= FEW_OPERANDS) {
                target.require_if(lit, (sign * (operand.clone() - other.clone())).at_least(0.0));
            }
        }
        self.confine(operands.iter().map(|operand| target.range_of(operand)).collect(), target);
    }

    /// Bounds the result by the ranges of its alternatives, for the functions that take it as an operand.
    fn confine(&self, ranges: Vec<(f64, f64)>, target: &mut Model) {
        let Atom::Number(index) = self.result else { return };
        let (low, high) =
            ranges.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |all, own| (all.0.min(own.0), all.1.max(own.1)));
        let number = &mut target.numbers[index as usize];
        if low.abs() <= WIDEST_SHARE && high.abs() <= WIDEST_SHARE {
            (number.lower, number.upper) = (number.lower.max(low - 1e-9), number.upper.min(high + 1e-9));
        }
    }
}

/// Makes `result` the entry whose literal is true.
///
/// Entries over many variables have too many corners for the search to list. Their hull is written out here: each
/// entry has a share, which is its value if it is chosen and else 0, and the shares add up to the result.
fn select(result: &Expr, literals: &[Lit], entries: &[Expr], target: &mut Model) {
    for (&lit, entry) in literals.iter().zip(entries) {
        target.require_if(lit, result.clone().equals(entry.clone()));
    }
    let mut atoms: Vec<Atom> = entries.iter().flat_map(|entry| &entry.terms).map(|term| term.0).collect();
    atoms.sort_unstable();
    atoms.dedup();
    let ranges: Vec<(f64, f64)> = entries.iter().map(|entry| target.range_of(entry)).collect();
    if atoms.len() <= FEW_OPERANDS || !ranges.iter().all(|range| range.0.abs().max(range.1.abs()) <= WIDEST_SHARE) {
        return;
    }
    let mut total = Expr::default();
    for ((&lit, entry), (low, high)) in literals.iter().zip(entries).zip(ranges) {
        let share = target.real("", low.min(0.0), high.max(0.0));
        for (part, chosen) in [(Expr::from(share), lit), (entry.clone() - share, !lit)] {
            target.require(part.clone().at_least(low * chosen));
            target.require(part.at_most(high * chosen));
        }
        total += share;
    }
    target.require(total.equals(result.clone()));
}
