//! Reductions that look at one row at a time.

use super::{BOUND_NOISE, Ended, Infeasible, MOST_ERROR, Reduced, Reducer, deleted, is_deleted};
use crate::model::{Column, FEASIBILITY, Linear, Lit, Rounded, common_step};

/// The least value of `sign * terms` over the domains: a finite part, and a count of terms without a bound.
#[derive(Clone, Copy)]
pub(super) struct Least {
    finite: f64,
    unbounded: u32,
    /// A bound on the rounding error of `finite`, with those of the row and its columns.
    error: f64,
}

fn least_term(weight: f64, column: &Column) -> f64 {
    weight * if weight > 0.0 { column.lower } else { column.upper }
}

impl Least {
    pub fn of<'a>(row: &Linear, sign: f64, domain: impl Fn(u32) -> &'a Column) -> Least {
        let mut least = Least { finite: 0.0, unbounded: 0, error: row.error };
        let mut size = 0.0;
        for &(column, weight) in &row.terms {
            let column = domain(column);
            let term = least_term(sign * weight, column);
            if term.is_finite() {
                least.finite += term;
                least.error += weight.abs() * column.error;
                size += term.abs();
            } else {
                least.unbounded += 1;
            }
        }
        least.error += size * f64::EPSILON * (row.terms.len() + 1) as f64;
        least
    }

    pub fn value(self) -> f64 {
        if self.unbounded > 0 { f64::NEG_INFINITY } else { self.finite }
    }

    /// The most that the term `weight * column` can be while the whole stays within `limit`.
    pub fn room_for(self, weight: f64, column: &Column, limit: f64) -> f64 {
        let (own, error) = (least_term(weight, column), self.error + 3.0 * f64::EPSILON * limit.abs());
        match (self.unbounded, own.is_finite()) {
            (0, _) => limit - (self.finite - own) + error,
            (1, false) => limit - self.finite + error,
            _ => f64::INFINITY,
        }
    }
}

impl Reducer<'_> {
    pub(super) fn reduce_rows(&mut self) -> Reduced {
        for index in 0..self.problem.rows.len() {
            if index % 1024 == 1023 {
                Ended::if_stopped(self.stop)?;
            }
            let mut row = std::mem::replace(&mut self.problem.rows[index], deleted());
            if is_deleted(&row) {
                continue;
            }
            if self.fold_constants(&mut row) && self.reduce_row(&mut row)? {
                self.problem.rows[index] = row;
            } else {
                self.changes += 1;
            }
        }
        Ok(())
    }

    /// Returns whether the row is still needed.
    fn reduce_row(&mut self, row: &mut Linear) -> Result<bool, Ended> {
        let integral = row.terms.iter().all(|term| self.column(term.0).integer);
        if integral {
            divide_and_round(row);
        }
        let [low, high] = [1.0, -1.0].map(|sign| Least::of(row, sign, |column| self.column(column)));
        let (least, most) = (low.value(), -high.value());
        if least - low.error > row.upper + FEASIBILITY
            || most + high.error < row.lower - FEASIBILITY
            || row.lower - row.upper > FEASIBILITY + 2.0 * row.error + BOUND_NOISE * row.upper.abs()
        {
            return row.guard.map_or(Err(Infeasible), |guard| self.assign(!guard)).map(|()| false);
        }
        row.lower = row.lower.min(row.upper);
        let (lower_holds, upper_holds) = (least >= row.lower - 1e-10, most <= row.upper + 1e-10);
        if lower_holds && upper_holds {
            return Ok(false);
        }
        if row.guard.is_none() {
            if let [(column, weight)] = row.terms[..] {
                let [first, second] = [row.lower, row.upper].map(|side| Rounded::scaled(side, 1.0, weight));
                let Column { lower, upper, integer, .. } = *self.column(column);
                // The row was found feasible in its own units; an integer's bound takes the tolerance in those too.
                let give = if integer { FEASIBILITY / weight.abs().max(1.0) - FEASIBILITY } else { 0.0 };
                self.restrict_within(
                    column,
                    (first.value.min(second.value) - give).min(upper),
                    (first.value.max(second.value) + give).max(lower),
                    row.error / weight.abs() + first.error.max(second.error),
                )?;
                return Ok(false);
            }
            for (sign, limit, activity) in [(1.0, row.upper, low), (-1.0, -row.lower, high)] {
                if activity.value() >= limit && row.terms.iter().all(|term| activity.error <= MOST_ERROR * term.1.abs())
                {
                    return self.fix_at_least(row, sign, activity.error).map(|()| false);
                }
                self.tighten_integers(row, sign, limit, activity)?;
            }
        }
        let may_open = !row.is_equation() || row.guard.is_some();
        if lower_holds && may_open {
            row.lower = f64::NEG_INFINITY;
        } else if upper_holds && may_open {
            row.upper = f64::INFINITY;
        }
        if row.lower == f64::NEG_INFINITY || row.upper == f64::INFINITY {
            let (sign, most) = if row.upper < f64::INFINITY { (1.0, high) } else { (-1.0, low) };
            if self.as_clause(row, sign, most.error) {
                return Ok(false);
            }
            self.tighten_coefficients(row, sign, most);
        }
        Ok(true)
    }

    /// A forcing row holds only with every term at its least, or as close to it as `error` leaves room for.
    fn fix_at_least(&mut self, row: &Linear, sign: f64, error: f64) -> Reduced {
        row.terms.iter().try_for_each(|&(index, weight)| {
            let column = self.column(index);
            let value = if sign * weight > 0.0 { column.lower } else { column.upper };
            self.restrict_within(index, value, value, error / weight.abs())
        })
    }

    fn tighten_integers(&mut self, row: &Linear, sign: f64, limit: f64, least: Least) -> Reduced {
        if limit == f64::INFINITY || least.unbounded > 1 {
            return Ok(());
        }
        for &(index, weight) in &row.terms {
            let (column, weight) = (self.column(index), sign * weight);
            if !column.integer {
                continue;
            }
            let end = (least.room_for(weight, column, limit) + FEASIBILITY) / weight;
            if end.abs() < 1e15 && (if weight > 0.0 { end < column.upper } else { end > column.lower }) {
                let (lower, upper) = if weight > 0.0 { (f64::NEG_INFINITY, end) } else { (end, f64::INFINITY) };
                self.restrict(index, lower, upper)?;
            }
        }
        Ok(())
    }

    /// Moves `sign * terms <= limit` to the clauses if it only forbids all its Booleans being at their worst.
    fn as_clause(&mut self, row: &Linear, sign: f64, error: f64) -> bool {
        if !row.terms.iter().all(|term| self.column(term.0).is_boolean()) {
            return false;
        }
        let limit = if sign > 0.0 { row.upper } else { -row.lower };
        let excess = row.terms.iter().map(|term| (sign * term.1).max(0.0)).sum::<f64>() - limit;
        let is_clause = excess > 2.0 * FEASIBILITY + error && row.terms.iter().all(|term| term.1.abs() >= excess);
        if is_clause {
            let relief = row.terms.iter().map(|&(column, weight)| Lit::new(column as usize, sign * weight < 0.0));
            self.problem.clauses.push(relief.chain(row.guard.map(|guard| !guard)).collect());
        }
        is_clause
    }

    /// Lowers an integer's coefficient when one step from its worst bound already makes the row redundant.
    fn tighten_coefficients(&mut self, row: &mut Linear, sign: f64, opposite: Least) {
        let mut limit = if sign > 0.0 { row.upper } else { -row.lower };
        let excess = -opposite.value() - limit;
        // With a huge coefficient, the subtraction loses the digits that the new one is made of.
        if !excess.is_finite() || excess < 1e-4 || opposite.error > 1e-10 * excess.max(1.0) {
            return;
        }
        // Beside a tiny coefficient, even the last digit of the new limit is a long way for that variable.
        let is_swamped = |term: &(u32, f64)| opposite.error > FEASIBILITY * term.1.abs();
        if row.terms.iter().any(|term| is_swamped(term) && !self.column(term.0).integer) {
            return;
        }
        let mut error = 0.0;
        for (index, weight) in &mut row.terms {
            let (column, signed) = (&self.problem.columns[*index as usize], sign * *weight);
            if column.integer && signed.abs() > excess * (1.0 + 1e-6) {
                let tighter = excess.copysign(signed);
                let worst = if signed > 0.0 { column.upper } else { column.lower };
                limit = Rounded::minus_product(limit, signed, worst).charged_to(&mut error);
                limit = Rounded::minus_product(limit, -tighter, worst).charged_to(&mut error);
                error += 2.0 * opposite.error;
                *weight = sign * tighter;
                self.changes += 1;
            }
        }
        if sign > 0.0 {
            row.upper = limit
        } else {
            row.lower = -limit
        }
        row.error += error;
        self.clear_error(row);
    }
}

/// Scales a row over integers to coprime whole coefficients, and rounds its sides inwards.
fn divide_and_round(row: &mut Linear) {
    let Some(step) = common_step(row.terms.iter().map(|term| term.1)) else { return };
    row.terms.iter_mut().for_each(|term| term.1 = (term.1 / step).round());
    let tolerance = (FEASIBILITY + std::mem::take(&mut row.error)) / step;
    let give = |side: f64| if step == 1.0 { tolerance } else { tolerance + 2.0 * f64::EPSILON * side.abs() };
    let (lower, upper) = (row.lower / step, row.upper / step);
    (row.lower, row.upper) = ((lower - give(lower)).ceil(), (upper + give(upper)).floor());
}
