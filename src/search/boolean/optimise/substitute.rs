//! Rows that follow from putting definitions in the place of what they define.
//!
//! Arithmetic is often stated as equations that set the digits of a number to a sum, and rows that compare such
//! numbers. Propagation through the digits is weak, while the row that compares the sums themselves has no digits.

use dashu_int::IBig;
use hashbrown::HashMap;

use super::Problem;
use crate::model::{LinearRow, LinearSum, Lit};

/// The weights of fewer Booleans are often proportional by chance.
const FEWEST_DIGITS: usize = 3;

/// The weight that a term gives to its Boolean.
fn signed((weight, lit): &(IBig, Lit)) -> IBig {
    if lit.is_positive() { weight.clone() } else { -weight }
}

fn is_equation(row: &LinearRow) -> bool {
    row.least == row.most
}

/// By Boolean that is in one equation and no clause: that equation, and its weight there.
fn digits(problem: &Problem) -> HashMap<usize, (usize, IBig)> {
    let equations = problem.inequalities.iter().enumerate().filter(|entry| is_equation(entry.1));
    let terms = equations.flat_map(|(index, row)| row.sum.terms.iter().map(move |term| (index, term)));
    let mut uses = vec![0_u8; problem.logic.booleans];
    for lit in problem.logic.clauses.iter().flatten().chain(terms.clone().map(|(_, term)| &term.1)) {
        uses[lit.boolean()] = uses[lit.boolean()].saturating_add(1);
    }
    let private = terms.filter(|(_, term)| uses[term.1.boolean()] == 1);
    private.map(|(index, term)| (term.1.boolean(), (index, signed(term)))).collect()
}

/// Redundant rows, with no more terms in all than the problem has literals.
pub(super) fn substituted_rows(problem: &Problem) -> Vec<LinearRow> {
    let (digits, mut rows, mut room) = (digits(problem), Vec::new(), problem.size() as usize);
    for (index, row) in problem.inequalities.iter().enumerate() {
        let multiple = |term: &(IBig, Lit)| {
            let (equation, weight) = digits.get(&term.1.boolean()).filter(|digit| digit.0 != index)?;
            (&term.0 % weight).is_zero().then(|| (*equation, signed(term) / weight))
        };
        let mut multiples: Vec<(usize, IBig)> = row.sum.terms.iter().filter_map(multiple).collect();
        multiples.sort_unstable();
        let mut sum = LinearSum::default();
        let groups = multiples.chunk_by(|a, b| a.0 == b.0);
        for group in groups.filter(|group| group.len() >= FEWEST_DIGITS && group[0] == group[group.len() - 1]) {
            let (equation, factor) = (&problem.inequalities[group[0].0], &group[0].1);
            let Some(left) = room.checked_sub(equation.sum.terms.len()) else { return rows };
            room = left;
            sum.terms.extend(equation.sum.terms.iter().map(|(weight, lit)| (-(weight * factor), *lit)));
            sum.constant += &equation.least * factor;
        }
        if !sum.terms.is_empty() {
            sum.terms.extend_from_slice(&row.sum.terms);
            rows.push(LinearRow::new(sum, Some(&row.least), Some(&row.most)));
        }
    }
    rows
}
