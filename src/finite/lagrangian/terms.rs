//! Reads the variables of a flat problem as functions of single others, and its objective as a sum.

use std::collections::BTreeMap;

use crate::model::finite::{Comparison, Constraint, Flat, Guard, Int};

/// The longest chain of functions that is followed.
const DEPTH: usize = 8;

pub(super) struct Terms<'a> {
    flat: &'a Flat,
    /// By variable: the one that it is a function of, and by which constraint.
    sources: Vec<Option<(Int, &'a Constraint)>>,
}

/// `constant + sum of weight * variable`.
#[derive(Default)]
pub(super) struct Sum {
    pub weights: BTreeMap<Int, i64>,
    pub constant: i128,
    /// The equations, by their places in the problem, that were substituted to reach it.
    pub equations: Vec<usize>,
}

impl<'a> Terms<'a> {
    /// The letters of regular constraints are functions of nothing.
    pub fn new(flat: &'a Flat) -> Terms<'a> {
        let mut sources = vec![None; flat.ints.len()];
        for item in &flat.items {
            let link = match &item.constraint {
                Constraint::Lookup { index, result, .. } => Some((*result, *index)),
                Constraint::Member { var, guard: Guard::Iff(bit), .. } => Some((bit.var, *var)),
                Constraint::Linear { terms, comparison, guard, .. } => match (&terms[..], comparison, guard) {
                    (&[(_, var)], _, Guard::Iff(bit)) => Some((bit.var, var)),
                    (&[a, b], Comparison::Equal, Guard::Always) => {
                        let (own, other) = if item.defines.unwrap_or(a.1.max(b.1)) == a.1 { (a, b) } else { (b, a) };
                        matches!(own.0, 1 | -1).then_some((own.1, other.1))
                    }
                    _ => None,
                },
                _ => None,
            };
            if let Some((var, source)) =
                link.filter(|&(var, source)| var != source && flat.domain(var).fixed().is_none())
            {
                sources[var.index()].get_or_insert((source, &item.constraint));
            }
        }
        for constraint in flat.constraints() {
            if let Constraint::Regular { word, .. } = constraint {
                word.iter().for_each(|letter| sources[letter.index()] = None);
            }
        }
        Terms { flat, sources }
    }

    /// The variable whose value settles that of `var`. It may be `var`.
    pub fn root(&self, var: Int) -> Int {
        (0..DEPTH).fold(var, |var, _| self.sources[var.index()].map_or(var, |source| source.0))
    }

    /// The value of `var` when its root has `value`. Where no solution gives the root that value, any will do.
    pub fn value(&self, var: Int, value: i64) -> i64 {
        self.follow(var, value, DEPTH).unwrap_or(0)
    }

    fn follow(&self, var: Int, root: i64, depth: usize) -> Option<i64> {
        let Some((source, constraint)) = self.sources[var.index()].filter(|_| depth > 0) else { return Some(root) };
        let value = self.follow(source, root, depth - 1)?;
        let truth = |holds: bool| constraint.guard().bit().map(|bit| i64::from(holds == bit.positive));
        match constraint {
            Constraint::Lookup { first, table, .. } => {
                table.get(usize::try_from(value.checked_sub(*first)?).ok()?).copied()
            }
            Constraint::Member { set, .. } => truth(set.contains(value)),
            Constraint::Linear { terms, comparison, bound, .. } => {
                let weight = |var: Int| terms.iter().find(|term| term.1 == var).map(|term| i128::from(term.0));
                let left = i128::from(*bound) - weight(source)? * i128::from(value);
                match comparison {
                    _ if terms.len() == 2 => (left * weight(var)?).try_into().ok(),
                    Comparison::AtMost => truth(left >= 0),
                    Comparison::Equal => truth(left == 0),
                    Comparison::Different => truth(left != 0),
                }
            }
            _ => None,
        }
    }

    /// `sign * objective`, with the sums that define it substituted. `None` if a weight overflows.
    pub fn expand(&self, objective: Int, sign: i64) -> Option<Sum> {
        let mut definitions = BTreeMap::new();
        for (at, item) in self.flat.items.iter().enumerate() {
            let Constraint::Linear { terms, comparison: Comparison::Equal, bound, guard: Guard::Always } =
                &item.constraint
            else {
                continue;
            };
            let place = |var: Int| terms.iter().position(|term| term.1 == var && matches!(term.0, 1 | -1));
            if let Some(place) = item.defines.and_then(place).or_else(|| place(objective)) {
                definitions.entry(terms[place].1).or_insert((at, terms, place, *bound));
            }
        }
        let (mut sum, mut pending) = (Sum::default(), vec![(sign, objective)]);
        while let Some((weight, var)) = pending.pop() {
            if let Some(value) = self.flat.domain(var).fixed() {
                sum.constant = sum.constant.checked_add(i128::from(weight) * i128::from(value))?;
            } else if let Some((at, terms, place, bound)) = definitions.remove(&var) {
                let factor = weight.checked_mul(terms[place].0)?;
                sum.constant = sum.constant.checked_add(i128::from(factor) * i128::from(bound))?;
                sum.equations.push(at);
                for (_, term) in terms.iter().enumerate().filter(|(other, _)| *other != place) {
                    pending.push((factor.checked_mul(term.0)?.checked_neg()?, term.1));
                }
            } else {
                let total = sum.weights.entry(var).or_default();
                *total = total.checked_add(weight)?;
            }
        }
        Some(sum)
    }
}
