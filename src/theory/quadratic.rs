//! Admits convex quadratic forms to a problem, and names the term that makes any other one non-convex.

use crate::model::{Column, Linear, Problem, Rational, Rounded, Square, Stop, Terms};
pub(crate) use crate::qp::NoSquares;
use crate::qp::{ExactSquare, blocks, exact_squares, sum_of_squares};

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
    let mut squares = Vec::new();
    for block in blocks(products) {
        // The weight goes into the side, so that the tolerance of a square is in the units of the row.
        if let Some(exact) =
            exact_squares(&block).and_then(|exact| exact.iter().map(balanced).collect::<Option<Vec<_>>>())
        {
            squares.extend(exact);
            continue;
        }
        for square in sum_of_squares(&block, stop)? {
            let terms = square.terms.iter().map(|&(column, weight)| (column, weight * square.weight.sqrt()));
            squares.push((1.0, terms.collect()));
        }
    }
    for (weight, mut terms) in squares {
        let [side, area] = [f64::NEG_INFINITY, 0.0]
            .map(|lower| problem.add_column(Column { protected: true, ..Column::real(lower, f64::INFINITY) }));
        terms.push((side, -1.0));
        problem.rows.push(Linear::new(terms, 0.0, 0.0));
        problem.squares.push(Square { side, area });
        row.terms.push((area, weight));
    }
    problem.rows.push(row);
    Ok(())
}

/// The same square with its terms scaled by a power of ten, so that its weight, which is rounded down, is just below 1.
fn balanced(square: &ExactSquare) -> Option<(f64, Terms)> {
    let scale = Rational::from_decimal(&format!("1e{}", (0.5 * square.weight.to_double().log10()).ceil()))?;
    let weight = Rounded::nearest(&(&square.weight / &(&scale * &scale)));
    let scaled = |&(column, whole): &(u32, f64)| (column, (&Rational::from(whole as i64) * &scale).to_double());
    Some((weight.value - weight.error, square.terms.iter().map(scaled).collect()))
}

/// Gives each square of the small blocks of the cost a column, where the products would cancel in their last digits.
pub(crate) fn factor_cost(problem: &mut Problem, stop: &Stop) {
    for block in blocks(&std::mem::take(&mut problem.products)) {
        let Some(squares) = (!stop.reached()).then(|| exact_squares(&block)).flatten() else {
            problem.products.extend(block);
            continue;
        };
        for square in &squares {
            let centre = complete_square(problem, square).unwrap_or(Rounded { value: 0.0, error: 0.0 });
            let side = problem.add_column(Column { protected: true, ..Column::real(f64::NEG_INFINITY, f64::INFINITY) });
            let terms = square.terms.iter().copied().chain([(side, -1.0)]).collect();
            problem.rows.push(Linear::new(terms, centre.value, centre.value).within(centre.error));
            let weight = Rounded::nearest(&square.weight);
            problem.products.push((side, side, weight.value - weight.error));
        }
    }
}

/// Moves linear costs and a constant into a square, if that is exact and leaves less to cancel. Returns its centre.
fn complete_square(problem: &mut Problem, square: &ExactSquare) -> Option<Rounded> {
    let cost = |column: u32| Rational::from_double(problem.columns[column as usize].cost);
    let (first, coefficient) = square.terms[0];
    let slope = (&(&cost(first)? / &(coefficient as i64).into()) + &Rational::half()).floor();
    let (centre, drop) = square.vertex(&slope);
    let offset = Rounded::nearest(&(&Rational::from_double(problem.offset)? - &drop));
    let rest = |&(column, whole): &(u32, f64)| {
        let rest = Rounded::nearest(&(&cost(column)? - &(&slope * &(whole as i64).into())));
        (rest.error == 0.0).then_some(rest.value)
    };
    let rests: Vec<f64> = square.terms.iter().map(rest).collect::<Option<_>>()?;
    (offset.value.abs() < problem.offset.abs()).then_some(())?;
    square.terms.iter().zip(rests).for_each(|(term, rest)| problem.columns[term.0 as usize].cost = rest);
    problem.offset = offset.value - offset.error;
    Some(Rounded::nearest(&centre))
}
