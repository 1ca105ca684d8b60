//! Turns big-M rows back into the conditional rows that they stand for.
//!
//! `rest + M * literal <= limit` says the same as `rest <= limit` together with `literal -> rest <= limit - M`. Where
//! the first of those always holds, only the conditional row is left, and hulls can be built from it.

use super::rows::Least;
use super::{Ended, Reduced, Reducer, deleted};
use crate::model::{Linear, Lit};

/// From this ratio to the other coefficients, a constant leaks through the integrality tolerance.
const HUGE: f64 = 1e6;
/// By how much a switched-off row may still bind: constants are often written with a dozen digits.
const OVERHANG: f64 = 1e-8;

/// A row that `guard` switches on.
struct Switch {
    place: usize,
    guard: Lit,
    /// Whether it always holds while it is off.
    is_idle: bool,
    is_huge: bool,
}

impl Reducer<'_> {
    /// Converts the rows whose constant is huge, and those that are one of several alternatives. A lone fixed charge
    /// stays as it is, since it would only be tied to its literal by the same row again.
    pub(super) fn recognise_switches(&mut self) -> Reduced {
        let stop = self.stop;
        let switches: Vec<Switch> =
            stop.cutting(0..self.problem.rows.len()).filter_map(|place| self.switch_at(place)).collect();
        let mut is_guard = vec![false; 2 * self.problem.columns.len()];
        switches.iter().for_each(|switch| is_guard[switch.guard.code()] = true);
        let mut is_alternative: Vec<bool> = (0..is_guard.len()).map(|code| is_guard[code ^ 1]).collect();
        for choice in
            stop.cutting(self.choices()).filter(|choice| choice.iter().filter(|lit| is_guard[lit.code()]).count() > 1)
        {
            choice.iter().for_each(|lit| is_alternative[lit.code()] = true);
        }
        for switch in stop.cutting(&switches).filter(|switch| switch.is_huge || is_alternative[switch.guard.code()]) {
            let row = std::mem::replace(&mut self.problem.rows[switch.place], deleted());
            let [mut on, off] = [switch.guard, !switch.guard].map(|lit| given(&row, lit));
            on.guard = Some(switch.guard);
            self.problem.rows[switch.place] = on;
            self.problem.rows.extend((!switch.is_idle).then_some(off));
        }
        Ended::if_stopped(stop)
    }

    /// Sets of literals of which at least one holds: from clauses, and from rows over Booleans with unit weights.
    fn choices(&self) -> impl Iterator<Item = Vec<Lit>> {
        let is_unit = |term: &(u32, f64)| term.1.abs() == 1.0 && self.column(term.0).is_boolean();
        let rows = self.problem.rows.iter().filter(move |row| row.guard.is_none() && row.terms.iter().all(is_unit));
        let from_rows = rows.flat_map(|row| {
            row.sides().filter_map(move |(sign, limit)| {
                let rising = row.terms.iter().filter(|term| sign * term.1 > 0.0).count();
                let relief = row.terms.iter().map(|term| Lit::new(term.0 as usize, sign * term.1 < 0.0));
                (limit + 1.0 == rising as f64).then(|| relief.collect())
            })
        });
        from_rows.chain(self.problem.clauses.iter().cloned())
    }

    fn switch_at(&self, place: usize) -> Option<Switch> {
        let row = &self.problem.rows[place];
        let (sign, limit) = row.sides().next().filter(|_| row.guard.is_none() && row.sides().count() == 1)?;
        let is_boolean = |term: &&(u32, f64)| self.column(term.0).is_boolean();
        let &(column, weight) = row.terms.iter().filter(is_boolean).max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
        let others = row.terms.iter().filter(|term| term.0 != column);
        if self.column(column).is_fixed() || others.clone().all(|term| is_boolean(&term)) {
            return None;
        }
        let most = -Least::of(row, -sign, |column| self.column(column)).value();
        let is_idle = most - weight.abs() <= limit + OVERHANG && weight.abs() < HUGE;
        let is_huge = others.clone().all(|term| weight.abs() >= HUGE * term.1.abs());
        let guard = Lit::new(column as usize, sign * weight > 0.0);
        (is_idle || is_huge).then_some(Switch { place, guard, is_idle, is_huge })
    }
}

/// What is left of a row when `lit` holds.
fn given(row: &Linear, lit: Lit) -> Linear {
    let column = lit.boolean() as u32;
    let shift = row.weight_of(column).filter(|_| lit.is_positive()).unwrap_or(0.0);
    let terms = row.terms.iter().copied().filter(|term| term.0 != column).collect();
    let mut rest = Linear { guard: None, terms, ..*row };
    rest.shift(shift, 1.0, 1.0);
    rest
}
