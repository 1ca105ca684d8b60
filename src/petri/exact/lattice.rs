//! Whether the forms whose bounds meet have a solution in integers. Splitting alone never shows that `2x - 2y` is even.

use super::forms::Forms;
use crate::model::Lit;
use crate::petri::budget::Budget;
use crate::petri::system::{Terms, amount, combine, common_divisor};

/// One test may cost this many ticks for each form.
const TICKS_PER_FORM: u64 = 2000;

#[derive(Clone, Default)]
struct Equation {
    terms: Terms,
    side: i128,
    reasons: Vec<Lit>,
}

impl Equation {
    fn subtract(&mut self, factor: i64, other: &Equation) -> Option<()> {
        self.terms = combine(1, &self.terms, -factor, &other.terms)?;
        self.side = self.side.checked_sub(other.side.checked_mul(factor.into())?)?;
        self.reasons.extend(&other.reasons);
        self.reasons.sort_unstable();
        self.reasons.dedup();
        Some(())
    }
}

/// The reasons of equalities that no integers meet. `None` if there are none, or on overflow.
pub(super) fn refute(forms: &Forms, budget: &mut Budget) -> Option<Vec<Lit>> {
    let fixed = forms.all.iter().filter_map(|form| match form.bounds {
        [Some(lower), Some(upper)] if lower.value == upper.value => Some(Equation {
            terms: form.terms.clone(),
            side: lower.value,
            reasons: lower.reason.into_iter().chain(upper.reason).collect(),
        }),
        _ => None,
    });
    budget.within(TICKS_PER_FORM * forms.all.len() as u64, |budget| eliminate(fixed.collect(), forms.all.len(), budget))
}

/// Euclid's algorithm on one equation after another, until a variable has the coefficient 1 and can be replaced.
fn eliminate(mut equations: Vec<Equation>, variables: usize, budget: &mut Budget) -> Option<Vec<Lit>> {
    let mut occurrences = vec![Vec::new(); variables];
    for (index, equation) in equations.iter().enumerate() {
        equation.terms.iter().for_each(|term| occurrences[term.0].push(index));
    }
    for index in 0..equations.len() {
        loop {
            let equation = &mut equations[index];
            let divisor = common_divisor(&equation.terms);
            if equation.side.checked_rem(divisor.into()).unwrap_or(equation.side) != 0 {
                return Some(std::mem::take(&mut equation.reasons));
            }
            if divisor == 0 {
                break;
            }
            equation.side /= i128::from(divisor);
            equation.terms.iter_mut().for_each(|term| term.1 /= divisor);
            let &(pivot, weight) =
                equation.terms.iter().min_by_key(|term| (term.1.abs(), occurrences[term.0].len()))?;
            // With a larger weight, the pivot is renamed to itself plus whole multiples of the other variables.
            let (subtrahend, sign) = if weight.abs() == 1 {
                (equation.clone(), weight)
            } else {
                let others = equation.terms.iter().filter(|term| term.0 != pivot);
                (Equation { terms: others.map(|term| (term.0, term.1 / weight)).collect(), ..Equation::default() }, 1)
            };
            for other in occurrences[pivot].clone().into_iter().filter(|&other| other >= index) {
                let factor = amount(&equations[other].terms, pivot) * sign;
                let fresh = subtrahend.terms.iter().filter(|term| amount(&equations[other].terms, term.0) == 0);
                for term in fresh.filter(|_| factor != 0) {
                    if !occurrences[term.0].contains(&other) {
                        occurrences[term.0].push(other);
                    }
                }
                budget.spend(30 + 8 * (equations[other].terms.len() + subtrahend.terms.len())).then_some(())?;
                if factor != 0 {
                    equations[other].subtract(factor, &subtrahend)?;
                }
            }
        }
    }
    None
}
