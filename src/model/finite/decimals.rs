//! Floats that are only sums of integers with short decimal weights are integers in a smaller unit.

use super::{Comparison, Constraint, Domain, Flat, Goal, Guard, Int, Real, Values};

/// The finest unit is one in this many.
const FINEST: i64 = 1_000_000;
/// A definition that needs the result of a later one waits for another pass.
const PASSES: usize = 8;

type Terms = Vec<(i64, Int)>;

/// A problem without floats, and for each float of the original the integer and the divisor that give it.
pub(crate) struct Decimals {
    pub flat: Flat,
    ints: usize,
    reals: Vec<Option<(Int, i64)>>,
}

/// The integer that `value` is but for rounding.
fn nearly_whole(value: f64) -> Option<i64> {
    (value.abs() < 1e12 && (value - value.round()).abs() <= 1e-14 * value.abs()).then_some(value.round() as i64)
}

/// The least power of ten that makes `value` whole.
fn divisor_of(value: f64) -> Option<i64> {
    (0..=FINEST.ilog10())
        .map(|digits| 10_i64.pow(digits))
        .find(|&divisor| nearly_whole(value * divisor as f64).is_some())
}

impl Decimals {
    /// `None` if there is no float, or one that is no such sum.
    pub fn of(original: &Flat) -> Option<Decimals> {
        let is_linear = |constraint: &Constraint| {
            !constraint.has_reals()
                || matches!(constraint, Constraint::RealOfInt { .. } | Constraint::RealLinear { .. })
        };
        (!original.reals.is_empty() && original.constraints().all(is_linear)).then_some(())?;
        let mut flat = original.clone();
        flat.items.retain(|item| !item.constraint.has_reals());
        flat.reals.clear();
        let mut decimals = Decimals { flat, ints: original.ints.len(), reals: vec![None; original.reals.len()] };
        decimals.find_units(original);
        for (place, &(lower, upper)) in original.reals.iter().enumerate() {
            let (var, divisor) = decimals.reals[place]?;
            let within = Domain::between(lower * divisor as f64, upper * divisor as f64);
            [lower, upper].iter().all(|bound| bound.is_infinite() || bound.abs() < 1e9).then_some(())?;
            decimals.flat.ints[var.index()].domain = decimals.flat.domain(var).intersection(&within);
        }
        original.constraints().try_for_each(|constraint| decimals.restate(constraint))?;
        if let Goal::OptimiseReal { objective, maximise } = original.goal {
            decimals.flat.goal = Goal::Optimise { objective: decimals.reals[objective.index()]?.0, maximise };
        }
        decimals.flat.shown.extend(original.shown_reals.iter().filter_map(|var| Some(decimals.reals[var.index()]?.0)));
        Some(decimals)
    }

    fn find_units(&mut self, original: &Flat) {
        for constraint in original.constraints() {
            if let Constraint::RealOfInt { operand, result } = constraint {
                self.reals[result.index()] = Some((*operand, 1));
            }
        }
        for (known, &(lower, _)) in self.reals.iter_mut().zip(&original.reals).filter(|entry| entry.1.0 == entry.1.1) {
            let fixed =
                divisor_of(lower).map(|divisor| (self.flat.constant((lower * divisor as f64).round() as i64), divisor));
            *known = known.or(fixed);
        }
        for constraint in (0..PASSES).flat_map(|_| original.constraints()) {
            let Constraint::RealLinear { terms, comparison: Comparison::Equal, bound, guard: Guard::Always, .. } =
                constraint
            else {
                continue;
            };
            let mut unknown = terms.iter().filter(|term| self.reals[term.1.index()].is_none());
            if let (Some(&(weight @ (1.0 | -1.0), sum)), None) = (unknown.next(), unknown.next()) {
                let others: Vec<_> =
                    terms.iter().filter(|term| term.1 != sum).map(|term| (-weight * term.0, term.1)).collect();
                self.reals[sum.index()] = self.scaled(&others, weight * bound).map(|(terms, constant, divisor)| {
                    (self.flat.add_int(self.flat.range_of(&terms, constant), true), divisor)
                });
            }
        }
    }

    /// The terms and the constant times the least power of ten that makes them whole, and that power.
    fn scaled(&self, terms: &[(f64, Real)], constant: f64) -> Option<(Terms, i64, i64)> {
        let in_units =
            |&(weight, var): &(f64, Real)| self.reals[var.index()].map(|(var, divisor)| (weight / divisor as f64, var));
        let terms: Vec<(f64, Int)> = terms.iter().map(in_units).collect::<Option<_>>()?;
        let divisor = terms.iter().try_fold(divisor_of(constant)?, |most, term| Some(most.max(divisor_of(term.0)?)))?;
        let whole = |value: f64| nearly_whole(value * divisor as f64);
        let terms = terms.iter().map(|&(weight, var)| Some((whole(weight)?, var))).collect::<Option<_>>()?;
        Some((terms, whole(constant)?, divisor))
    }

    fn restate(&mut self, constraint: &Constraint) -> Option<()> {
        let (terms, comparison, bound, guard) = match constraint {
            Constraint::RealOfInt { operand, result } => match self.reals[result.index()]? {
                (same, _) if same == *operand => return Some(()),
                (other, divisor) => (vec![(divisor, *operand), (-1, other)], Comparison::Equal, 0, Guard::Always),
            },
            Constraint::RealLinear { terms, comparison, strict, bound, guard } => {
                let (terms, bound, _) = self.scaled(terms, *bound)?;
                (terms, *comparison, bound - i64::from(*strict), *guard)
            }
            _ => return Some(()),
        };
        self.flat.post(Constraint::Linear { terms, comparison, bound, guard });
        Some(())
    }

    /// What the objective of `original` is multiplied by.
    pub fn objective_divisor(&self, original: &Flat) -> f64 {
        let Goal::OptimiseReal { objective, .. } = original.goal else { return 1.0 };
        self.reals[objective.index()].map_or(1.0, |unit| unit.1 as f64)
    }

    /// The values of the original.
    pub fn restore(&self, values: &Values) -> Values {
        let reals = self.reals.iter().flatten().map(|&(var, divisor)| values.int(var) as f64 / divisor as f64);
        Values { ints: values.ints[..self.ints].to_vec(), reals: reals.collect() }
    }
}
