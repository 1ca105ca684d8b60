//! Judges values against the definition of each constraint. Shares no code with the search.

use std::collections::BTreeSet;

use dashu_int::IBig;

use super::{Comparison, Constraint, Flat, Guard, Int, Machine, Real, Task, Values};
use crate::model::check::{TOLERANCE, within_bounds};

impl Flat {
    /// The first thing that `values` breaks, in words.
    pub fn violation(&self, values: &Values) -> Option<String> {
        if values.ints.len() != self.ints.len() || values.reals.len() != self.reals.len() {
            return Some("some variables have no value".into());
        }
        if let Some(at) = self.ints.iter().zip(&values.ints).position(|(var, &value)| !var.domain.contains(value)) {
            return Some(format!("integer {} = {} is outside its domain", at + 1, values.ints[at]));
        }
        if let Some(at) = self.reals.iter().zip(&values.reals).position(|(var, &x)| !within_bounds(x, var.0, var.1)) {
            return Some(format!("float {} = {} is outside its bounds", at + 1, values.reals[at]));
        }
        self.constraints()
            .position(|constraint| !constraint.holds(values))
            .map(|at| format!("constraint {} fails", at + 1))
    }
}

impl Guard {
    /// `holds` and `fails` are both true for floats that are within the tolerance of either.
    fn allows(self, holds: bool, fails: bool, values: &Values) -> bool {
        match self {
            Guard::Always => holds,
            Guard::If(bit) => holds || !values.holds(bit),
            Guard::Iff(bit) if values.holds(bit) => holds,
            Guard::Iff(_) => fails,
        }
    }
}

/// The place of the entry that `index` names among `count`.
fn place(index: i64, first: i64, count: usize) -> Option<usize> {
    usize::try_from(index.checked_sub(first)?).ok().filter(|&place| place < count)
}

fn slack(side: f64) -> f64 {
    TOLERANCE * side.abs().max(1.0)
}

impl Constraint {
    pub fn holds(&self, values: &Values) -> bool {
        let int = |var: &Int| values.int(*var);
        let exactly = |holds: bool| self.guard().allows(holds, !holds, values);
        let near = |var: &Real, value: f64| (values.real(*var) - value).abs() <= slack(value);
        match self {
            Constraint::Linear { terms, comparison, bound, .. } => {
                let mut products = terms.iter().map(|(weight, var)| i128::from(*weight) * i128::from(int(var)));
                let order = match products.clone().try_fold(0, i128::checked_add) {
                    Some(sum) => sum.cmp(&i128::from(*bound)),
                    None => products.by_ref().map(IBig::from).sum::<IBig>().cmp(&IBig::from(*bound)),
                };
                exactly(match comparison {
                    Comparison::AtMost => order.is_le(),
                    Comparison::Equal => order.is_eq(),
                    Comparison::Different => order.is_ne(),
                })
            }
            Constraint::Clause { bits, .. } => exactly(bits.iter().any(|&bit| values.holds(bit))),
            Constraint::Odd { bits, .. } => exactly(bits.iter().filter(|&&bit| values.holds(bit)).count() % 2 == 1),
            Constraint::Member { var, set, .. } => exactly(set.contains(int(var))),
            Constraint::Arithmetic { operation, left, right, result } => {
                operation.apply(int(left), int(right)) == Some(int(result).into())
            }
            Constraint::Abs { operand, result } => int(operand).checked_abs() == Some(int(result)),
            Constraint::Extremum { greatest, operands, result } => {
                let operands = operands.iter().map(int);
                Some(int(result)) == if *greatest { operands.max() } else { operands.min() }
            }
            Constraint::Lookup { index, first, table, result } => {
                place(int(index), *first, table.len()).is_some_and(|at| table[at] == int(result))
            }
            Constraint::Element { index, first, entries, result } => {
                place(int(index), *first, entries.len()).is_some_and(|at| int(&entries[at]) == int(result))
            }
            Constraint::AllDifferent { vars } => vars.iter().map(int).collect::<BTreeSet<_>>().len() == vars.len(),
            Constraint::Inverse { forward, forward_first, backward, backward_first } => {
                forward.len() == backward.len()
                    && forward.iter().enumerate().all(|(from, var)| {
                        let to = place(int(var), *backward_first, backward.len());
                        to.and_then(|to| place(int(&backward[to]), *forward_first, forward.len())) == Some(from)
                    })
            }
            Constraint::Table { vars, rows } => {
                rows.chunks(vars.len()).any(|row| vars.iter().map(int).eq(row.iter().copied()))
            }
            Constraint::Regular { word, machine, cost } => {
                accepts(machine, word.iter().map(int), cost.as_ref().map(int))
            }
            Constraint::Cardinality { vars, counts } => {
                let mut taken: Vec<i64> = vars.iter().map(int).collect();
                taken.sort_unstable();
                counts.iter().all(|(value, count)| {
                    (taken.partition_point(|x| x <= value) - taken.partition_point(|x| x < value)) as i64 == int(count)
                })
            }
            Constraint::Circuit { successors, first, partial } => {
                let next: Option<Vec<_>> =
                    successors.iter().map(|var| place(int(var), *first, successors.len())).collect();
                next.is_some_and(|next| is_circuit(&next, *partial))
            }
            Constraint::Cumulative { tasks, capacity } => fits(tasks, int(capacity), values),
            Constraint::Disjunctive { tasks, strict } => {
                let spans = tasks.iter().map(|(start, duration)| (i128::from(int(start)), i128::from(int(duration))));
                let mut spans: Vec<_> = spans.filter(|span| *strict || span.1 != 0).collect();
                spans.sort_unstable();
                spans.iter().all(|span| span.1 >= 0) && spans.windows(2).all(|two| two[0].0 + two[0].1 <= two[1].0)
            }
            Constraint::RealLinear { terms, comparison, strict, bound, guard } => {
                let excess = terms.iter().map(|&(weight, var)| weight * values.real(var)).sum::<f64>() - bound;
                // What is strict must hold outright; the rest gets the tolerance.
                let (equal, different) = (excess.abs() <= slack(*bound), excess != 0.0);
                let (holds, fails) = match comparison {
                    Comparison::AtMost if *strict => (excess < 0.0, excess >= -slack(*bound)),
                    Comparison::AtMost => (excess <= slack(*bound), excess > 0.0),
                    Comparison::Equal => (equal, different),
                    Comparison::Different => (different, equal),
                };
                excess.is_finite() && guard.allows(holds, fails, values)
            }
            Constraint::RealMember { var, ranges, guard } => {
                let x = values.real(*var);
                let inside =
                    ranges.iter().any(|&(lower, upper)| x >= lower - slack(lower) && x <= upper + slack(upper));
                guard.allows(inside, ranges.iter().all(|&(lower, upper)| x < lower || x > upper), values)
            }
            Constraint::RealOfInt { operand, result } => near(result, int(operand) as f64),
            Constraint::RealTimes { left, right, result } => near(result, values.real(*left) * values.real(*right)),
            Constraint::RealAbs { operand, result } => near(result, values.real(*operand).abs()),
            Constraint::RealExtremum { greatest, operands, result } => {
                let extremum =
                    operands.iter().map(|&var| values.real(var)).reduce(if *greatest { f64::max } else { f64::min });
                extremum.is_some_and(|extremum| near(result, extremum))
            }
            Constraint::RealElement { index, first, entries, result } => {
                place(int(index), *first, entries.len()).is_some_and(|at| near(result, values.real(entries[at])))
            }
        }
    }
}

fn accepts(machine: &Machine, word: impl Iterator<Item = i64>, cost: Option<i64>) -> bool {
    let mut reached = BTreeSet::from([(machine.start, 0_i128)]);
    for symbol in word {
        let steps = reached.iter().flat_map(|&(state, paid)| {
            let taken = machine.leaving(state).iter().filter(move |edge| edge.symbol == symbol);
            taken.map(move |edge| (edge.to, cost.map_or(0, |_| paid + i128::from(edge.cost))))
        });
        reached = steps.collect();
    }
    reached.iter().any(|&(state, paid)| machine.accepting[state as usize] && paid == i128::from(cost.unwrap_or(0)))
}

fn is_circuit(next: &[usize], partial: bool) -> bool {
    let members: Vec<usize> = (0..next.len()).filter(|&node| next[node] != node).collect();
    let closes = |&start: &usize| {
        let mut tour = std::iter::successors(Some(next[start]), |&node| Some(next[node])).take(members.len());
        tour.position(|node| node == start) == Some(members.len() - 1)
    };
    (partial || members.len() == next.len()) && members.first().is_none_or(closes)
}

fn fits(tasks: &[Task], capacity: i64, values: &Values) -> bool {
    let mut events = Vec::new();
    for task in tasks {
        let [start, duration, usage] = [task.start, task.duration, task.usage].map(|var| i128::from(values.int(var)));
        if duration < 0 || usage < 0 || capacity < 0 {
            return false;
        }
        events.extend([(start, usage), (start + duration, -usage)]);
    }
    events.sort_unstable();
    let mut used = 0;
    events.iter().all(|event| {
        used += event.1;
        used <= capacity.into()
    })
}
