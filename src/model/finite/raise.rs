//! States a model of integers and Booleans as a flat problem.

use super::{Bit, Comparison, Constraint, Domain, Flat, Goal, Guard, Int, Values};
use crate::model::{self, Assignment, Atom, Expr, Function, Lit, Model, Operation, Row, Stop, limits};

fn whole(value: f64) -> Option<i64> {
    (value.fract() == 0.0 && value.abs() <= limits::WHOLE as f64).then_some(value as i64)
}

/// The Booleans of the model come first, then its numbers.
struct Raising {
    flat: Flat,
    booleans: u32,
    /// By number: whether it can only take whole values.
    is_whole: Vec<bool>,
}

impl Model {
    /// `None` unless the model has a global constraint, and all its variables and coefficients are whole.
    pub(crate) fn to_flat(&self, stop: &Stop) -> Option<(Flat, impl Fn(&Values) -> Assignment + Sync + use<>)> {
        self.constraints.iter().find(|constraint| matches!(constraint, model::Constraint::Global(_)))?;
        let is_kept = |kept: &_| matches!(kept, model::Constraint::Global(_) | model::Constraint::Function(_));
        let model = self.lowered_except(is_kept, stop).ok()?;
        let is_whole = model.numbers.iter().map(|number| number.integer).collect();
        let mut raising = Raising { flat: Flat::default(), booleans: model.booleans as u32, is_whole };
        (0..model.booleans).for_each(|boolean| _ = raising.flat.add_int(Domain::BOOLEAN, boolean >= self.booleans));
        for (place, number) in model.numbers.iter().enumerate() {
            let is_exact = |bound: f64| bound.is_infinite() || bound.abs() <= limits::WHOLE as f64;
            (is_exact(number.lower) && is_exact(number.upper)).then_some(())?;
            raising.flat.add_int(Domain::between(number.lower, number.upper), place >= self.numbers.len());
        }
        raising.add(&model)?;
        let (booleans, first_number, numbers) = (self.booleans, model.booleans, self.numbers.len());
        let assignment = move |values: &Values| Assignment {
            booleans: values.ints[..booleans].iter().map(|&value| value != 0).collect(),
            numbers: values.ints[first_number..][..numbers].iter().map(|&value| value as f64).collect(),
        };
        raising.is_whole.iter().all(|&is_whole| is_whole).then_some((raising.flat, assignment))
    }
}

fn bit(lit: Lit) -> Bit {
    Bit { var: Int(lit.boolean() as u32), positive: lit.is_positive() }
}

impl Raising {
    fn add(&mut self, model: &Model) -> Option<()> {
        for constraint in &model.constraints {
            match constraint {
                model::Constraint::Function(function) => self.add_function(function)?,
                model::Constraint::Global(global) => {
                    let vars = self.variables(&global.arguments)?;
                    self.flat.post(global.over(vars));
                }
                _ => return None,
            }
        }
        for clause in model.clauses.iter() {
            self.flat
                .post(Constraint::Clause { bits: clause.iter().copied().map(bit).collect(), guard: Guard::Always });
        }
        model.rows.iter().try_for_each(|row| self.add_row(row))?;
        if let Some(objective) = &model.objective {
            self.flat.goal =
                Goal::Optimise { objective: self.variable(&objective.expr)?, maximise: objective.maximise };
        }
        Some(())
    }

    fn int(&self, atom: Atom) -> Option<Int> {
        match atom {
            Atom::Boolean(index) => Some(Int(index)),
            Atom::Number(index) => self.is_whole[index as usize].then_some(Int(self.booleans + index)),
        }
    }

    fn terms(&self, terms: &[(Atom, f64)]) -> Option<Vec<(i64, Int)>> {
        terms.iter().map(|&(atom, weight)| whole(weight).zip(self.int(atom))).collect()
    }

    /// A variable that equals a linear expression.
    fn variable(&mut self, expr: &Expr) -> Option<Int> {
        let (mut terms, constant) =
            (self.terms(&expr.terms).filter(|_| expr.products.is_empty())?, whole(expr.constant)?);
        match (&terms[..], constant) {
            ([], _) => Some(self.flat.constant(constant)),
            (&[(1, var)], 0) => Some(var),
            _ => {
                let sum = self.flat.add_int(self.flat.range_of(&terms, constant), true);
                terms.push((-1, sum));
                self.flat.define(
                    sum,
                    Constraint::Linear { terms, comparison: Comparison::Equal, bound: -constant, guard: Guard::Always },
                );
                Some(sum)
            }
        }
    }

    fn variables(&mut self, exprs: &[Expr]) -> Option<Vec<Int>> {
        exprs.iter().map(|expr| self.variable(expr)).collect()
    }

    fn add_row(&mut self, row: &Row) -> Option<()> {
        let terms = self.terms(&row.terms).filter(|_| row.products.is_empty())?;
        let guard = row.guard.map_or(Guard::Always, |guard| Guard::If(bit(guard)));
        if row.lower == row.upper
            && let Some(bound) = whole(row.upper)
        {
            self.flat.post(Constraint::Linear { terms, comparison: Comparison::Equal, bound, guard });
            return Some(());
        }
        for (sign, side) in [(1, row.upper), (-1, -row.lower)].into_iter().filter(|side| side.1.is_finite()) {
            let terms = terms.iter().map(|&(weight, var)| (sign * weight, var)).collect();
            self.flat.post(Constraint::Linear {
                terms,
                comparison: Comparison::AtMost,
                bound: whole((side + 1e-9).floor())?,
                guard,
            });
        }
        Some(())
    }

    fn add_function(&mut self, function: &Function) -> Option<()> {
        let operands = self.variables(&function.operands)?;
        if let Atom::Number(index) = function.result {
            self.is_whole[index as usize] = true;
        }
        let result = self.int(function.result)?;
        let constraint = match function.operation {
            Operation::Element(index) => match operands.iter().map(|&var| self.flat.domain(var).fixed()).collect() {
                Some(table) => Constraint::Lookup { index: self.int(index)?, first: 0, table, result },
                None => {
                    Constraint::Element { index: self.int(index)?, first: 0, entries: operands.clone().into(), result }
                }
            },
            Operation::Max | Operation::Min => Constraint::Extremum {
                greatest: function.operation == Operation::Max,
                operands: operands.clone(),
                result,
            },
            Operation::Abs => Constraint::Abs { operand: operands[0], result },
            Operation::Piecewise(_) => return None,
        };
        let ends = operands.iter().map(|&var| (self.flat.domain(var).lower(), self.flat.domain(var).upper()));
        let (lower, upper) = ends.reduce(|all, own| (all.0.min(own.0), all.1.max(own.1)))?;
        let hull = if function.operation == Operation::Abs {
            Domain::range(0, upper.max(-lower))
        } else {
            Domain::range(lower, upper)
        };
        self.flat.ints[result.index()].domain = self.flat.domain(result).intersection(&hull);
        self.flat.define(result, constraint);
        Some(())
    }
}
