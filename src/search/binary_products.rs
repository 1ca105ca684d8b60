//! Linearises products with a binary factor: each distinct one gets a column that equals it in every solution.
//!
//! What remains of a form is over the other columns alone. So it is convex exactly if the form is convex for every
//! value of the binaries.

use hashbrown::HashMap;

use crate::model::{Column, Linear, Lit, Problem, Terms};

pub(super) type Product = (u32, u32, f64);

/// The column of each product so far, which the cost and all rows share.
#[derive(Default)]
pub(super) struct BinaryProducts(HashMap<(u32, u32), u32>);

impl BinaryProducts {
    /// Takes the products with a binary factor out of `products`, and returns the terms that replace them.
    pub fn linearise(&mut self, products: &mut Vec<Product>, problem: &mut Problem) -> Terms {
        let mut terms = Terms::new();
        products.retain(|&(a, b, weight)| {
            let column = match [a, b].map(|factor| problem.columns[factor as usize].is_boolean()) {
                [false, false] => return true,
                _ if a == b => a,
                binary => *self.0.entry((a.min(b), a.max(b))).or_insert_with(|| match binary {
                    [true, true] => add_conjunction(a, b, problem),
                    [true, false] => add_switched(a, b, problem),
                    _ => add_switched(b, a, problem),
                }),
            };
            terms.push((column, weight));
            false
        });
        terms
    }
}

fn add_conjunction(a: u32, b: u32, problem: &mut Problem) -> u32 {
    let product = problem.add_column(Column { integer: true, ..Column::real(0.0, 1.0) });
    let [a, b, both] = [a, b, product].map(|column| Lit::new(column as usize, true));
    problem.clauses.extend([vec![!both, a], vec![!both, b], vec![both, !a, !b]]);
    product
}

/// A column that is `factor` if `binary` is 1, and else 0. Conditional rows need no bound on the factor.
fn add_switched(binary: u32, factor: u32, problem: &mut Problem) -> u32 {
    let Column { lower, upper, .. } = problem.columns[factor as usize];
    let product = problem.add_column(Column::real(lower.min(0.0), upper.max(0.0)));
    let on = Lit::new(binary as usize, true);
    for (guard, terms) in [(on, vec![(factor, -1.0), (product, 1.0)]), (!on, vec![(product, 1.0)])] {
        problem.rows.push(Linear { guard: Some(guard), ..Linear::new(terms, 0.0, 0.0) });
    }
    product
}
