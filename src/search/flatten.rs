//! From a lowered model to the problem that the search works on.

use crate::model::{Atom, Column, Error, ErrorKind, Linear, Model, Problem, Stop, Terms};
use crate::theory::{NoSquares, add_quadratic_cost, add_quadratic_row};

/// `None` if the stop came first.
pub(super) fn flatten(model: &Model, stop: &Stop) -> Result<Option<Problem>, Error> {
    let mut problem = Problem::default();
    problem.columns.resize(model.booleans, Column { integer: true, ..Column::real(0.0, 1.0) });
    let numbers = model
        .numbers
        .iter()
        .map(|number| Column { integer: number.integer, ..Column::real(number.lower, number.upper) });
    problem.columns.extend(numbers);
    problem.clauses = model.clauses.iter().map(<[_]>::to_vec).collect();
    let linear = |terms: &[(Atom, f64)], sign: f64| -> Terms {
        terms.iter().map(|&(atom, weight)| (model.column_of(atom), sign * weight)).collect()
    };
    let quadratic = |products: &[(Atom, Atom, f64)], sign: f64| -> Vec<_> {
        products.iter().map(|&(a, b, weight)| (model.column_of(a), model.column_of(b), sign * weight)).collect()
    };
    for (index, row) in model.rows.iter().enumerate() {
        let plain = Linear { guard: row.guard, ..Linear::new(linear(&row.terms, 1.0), row.lower, row.upper) };
        if row.products.is_empty() {
            problem.rows.push(plain);
            continue;
        }
        for (sign, limit) in plain.sides() {
            let side = Linear { guard: row.guard, ..Linear::at_most(linear(&row.terms, sign), limit) };
            if let Err(fault) = add_quadratic_row(&mut problem, side, &quadratic(&row.products, sign), stop) {
                let name = if row.name.is_empty() { (index + 1).to_string() } else { crate::model::quoted(&row.name) };
                return refuse(model, fault, &format!("row {name}"));
            }
        }
    }
    if let Some(objective) = &model.objective {
        let sign = if objective.maximise { -1.0 } else { 1.0 };
        problem.offset = sign * objective.expr.constant;
        linear(&objective.expr.terms, sign)
            .into_iter()
            .for_each(|(column, cost)| problem.columns[column as usize].cost += cost);
        if let Err(fault) = add_quadratic_cost(&mut problem, quadratic(&objective.expr.products, sign), stop) {
            return refuse(model, fault, "the objective");
        }
    }
    Ok(Some(problem))
}

fn refuse(model: &Model, fault: NoSquares, place: &str) -> Result<Option<Problem>, Error> {
    let NoSquares::NotConvex(a, b) = fault else { return Ok(None) };
    let [a, b] = [a, b].map(|column| match column.checked_sub(model.booleans as u32) {
        Some(number) => model.name_of(Atom::Number(number)),
        None => model.name_of(Atom::Boolean(column)),
    });
    Err(Error::new(ErrorKind::Unsupported, format!("{place} is not convex, because of its term {a}*{b}")))
}
