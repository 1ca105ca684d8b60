//! Admits convex quadratic forms to a problem, and names the term that makes any other one non-convex.

use crate::model::{Column, Linear, Problem, Square, Stop};
pub(crate) use crate::qp::NoSquares;
use crate::qp::sum_of_squares;

type Product = (u32, u32, f64);

/// Makes `products` the quadratic part of the cost.
pub(crate) fn add_quadratic_cost(problem: &mut Problem, products: Vec<Product>, stop: &Stop) -> Result<(), NoSquares> {
    sum_of_squares(&products, stop)?;
    products.iter().flat_map(|&(a, b, _)| [a, b]).for_each(|column| problem.columns[column as usize].protected = true);
    problem.products = products;
    Ok(())
}

/// Adds `products` to the upper side of `row` as a sum of squares, each of which gets two columns. Tangents to
/// single squares close in on a convex set far sooner than tangents to the whole form.
pub(crate) fn add_quadratic_row(
    problem: &mut Problem,
    mut row: Linear,
    products: &[Product],
    stop: &Stop,
) -> Result<(), NoSquares> {
    for square in sum_of_squares(products, stop)? {
        let [side, area] = [f64::NEG_INFINITY, 0.0]
            .map(|lower| problem.add_column(Column { protected: true, ..Column::real(lower, f64::INFINITY) }));
        // The weight goes into the side, so that the tolerance of a square is in the units of the row.
        let terms = square.terms.iter().map(|&(column, weight)| (column, weight * square.weight.sqrt()));
        problem.rows.push(Linear::new(terms.chain([(side, -1.0)]).collect(), 0.0, 0.0));
        problem.squares.push(Square { side, area });
        row.terms.push((area, 1.0));
    }
    problem.rows.push(row);
    Ok(())
}
