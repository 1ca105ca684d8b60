//! From a lowered model to the problem that the search works on.

use super::binary_products::{BinaryProducts, Product};
use crate::model::{Atom, Column, Error, ErrorKind, Linear, Model, Problem, Stop, Terms, merge_terms};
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
    let mut binary_products = BinaryProducts::default();
    for (index, row) in model.rows.iter().enumerate() {
        let plain = Linear { guard: row.guard, ..Linear::new(linear(&row.terms, 1.0), row.lower, row.upper) };
        if row.products.is_empty() {
            problem.rows.push(plain);
        } else if let Err(fault) =
            add_row(&mut problem, plain, quadratic(&row.products, 1.0), &mut binary_products, stop)
        {
            let name = if row.name.is_empty() { (index + 1).to_string() } else { crate::model::quoted(&row.name) };
            return refuse(model, fault, &format!("row {name}"));
        }
    }
    if let Some(objective) = &model.objective {
        let sign = if objective.maximise { -1.0 } else { 1.0 };
        problem.offset = sign * objective.expr.constant;
        let (terms, products) = (linear(&objective.expr.terms, sign), quadratic(&objective.expr.products, sign));
        if let Err(fault) = add_cost(&mut problem, terms, products, &mut binary_products, stop) {
            return refuse(model, fault, "the objective");
        }
    }
    Ok(Some(problem))
}

/// Adds `row` with `products` in its sum. One that is convex as written stays so, which relaxes it more tightly.
fn add_row(
    problem: &mut Problem,
    mut row: Linear,
    mut products: Vec<Product>,
    binary_products: &mut BinaryProducts,
    stop: &Stop,
) -> Result<(), NoSquares> {
    // No form is convex both ways.
    if row.sides().count() < 2 {
        match add_convex_sides(problem, &row, &products, stop) {
            Err(NoSquares::NotConvex(..)) => {}
            outcome => return outcome,
        }
    }
    row.terms.extend(binary_products.linearise(&mut products, problem));
    merge_terms(&mut row.terms);
    if products.is_empty() {
        problem.rows.push(row);
        return Ok(());
    }
    add_convex_sides(problem, &row, &products, stop)
}

fn add_convex_sides(problem: &mut Problem, row: &Linear, products: &[Product], stop: &Stop) -> Result<(), NoSquares> {
    row.sides().try_for_each(|(sign, limit)| {
        let terms = row.terms.iter().map(|&(column, weight)| (column, sign * weight)).collect();
        let products: Vec<_> = products.iter().map(|&(a, b, weight)| (a, b, sign * weight)).collect();
        add_quadratic_row(problem, Linear { guard: row.guard, ..Linear::at_most(terms, limit) }, &products, stop)
    })
}

fn add_cost(
    problem: &mut Problem,
    mut terms: Terms,
    mut products: Vec<Product>,
    binary_products: &mut BinaryProducts,
    stop: &Stop,
) -> Result<(), NoSquares> {
    match add_quadratic_cost(problem, products.clone(), stop) {
        Err(NoSquares::NotConvex(..)) => {
            terms.extend(binary_products.linearise(&mut products, problem));
            add_quadratic_cost(problem, products, stop)?;
        }
        outcome => outcome?,
    }
    terms.into_iter().for_each(|(column, cost)| problem.columns[column as usize].cost += cost);
    Ok(())
}

fn refuse(model: &Model, fault: NoSquares, place: &str) -> Result<Option<Problem>, Error> {
    let NoSquares::NotConvex(a, b) = fault else { return Ok(None) };
    let [a, b] = [a, b].map(|column| match column.checked_sub(model.booleans as u32) {
        Some(number) => model.name_of(Atom::Number(number)),
        None => model.name_of(Atom::Boolean(column)),
    });
    Err(Error::new(ErrorKind::Unsupported, format!("{place} is not convex, because of its term {a}*{b}")))
}
