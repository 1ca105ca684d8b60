//! Reductions that remove a column: by the direction of its cost, as a slack, or through an equation.

use super::postsolve::Step;
use super::rows::Least;
use super::{Ended, MOST_ERROR, Reduced, Reducer, deleted};
use crate::model::{Column, Linear, Lit, Rounded, Terms};

/// Longer rows are not searched for a bound that they imply, nor added to others.
const LONGEST_ROW: usize = 200;
/// A pivot is at least this share of the largest coefficient in its row.
const PIVOT_SHARE: f64 = 0.01;

/// A bound counts as implied by rows that miss it by this much.
const IMPLIED: f64 = 1e-11;

/// The share of a coefficient that rounding may leave when it cancels.
const NOISE: f64 = 1e-14;

/// Where each column appears. The lists of rows may name rows that have lost the column since.
struct Occurrences {
    rows: Vec<Vec<u32>>,
    /// By literal: whether a clause or a guard objects to its being false.
    wanted: Vec<bool>,
}

impl Reducer<'_> {
    pub(super) fn reduce_columns(&mut self) -> Reduced {
        let count = self.problem.columns.len();
        let mut occurrences = Occurrences { rows: vec![Vec::new(); count], wanted: vec![false; 2 * count] };
        for (index, row) in (0..).zip(&self.problem.rows) {
            if index % 4096 == 4095 {
                Ended::if_stopped(self.stop)?;
            }
            row.terms.iter().for_each(|term| occurrences.rows[term.0 as usize].push(index));
            row.guard.inspect(|&guard| occurrences.wanted[(!guard).code()] = true);
        }
        self.problem.clauses.iter().flatten().for_each(|lit| occurrences.wanted[lit.code()] = true);
        let mut uses = Vec::new();
        for column in 0..count as u32 {
            if column % 256 == 255 {
                Ended::if_stopped(self.stop)?;
            }
            let domain = self.column(column);
            if domain.protected || domain.is_fixed() || self.eliminated[column as usize] {
                continue;
            }
            let rows = &mut occurrences.rows[column as usize];
            rows.sort_unstable();
            rows.dedup();
            uses.clear();
            uses.extend(rows.iter().filter_map(|&row| Some((row, self.problem.rows[row as usize].weight_of(column)?))));
            self.reduce_column(column, &uses, &mut occurrences)?;
        }
        Ok(())
    }

    /// `uses` holds the rows that mention the column, with its weight there.
    fn reduce_column(&mut self, column: u32, uses: &Terms, occurrences: &mut Occurrences) -> Reduced {
        let domain = *self.column(column);
        let lit = Lit::new(column as usize, true);
        let (wanted_true, wanted_false) = (occurrences.wanted[lit.code()], occurrences.wanted[(!lit).code()]);
        for (direction, end, logic_objects) in [(-1.0, domain.lower, wanted_true), (1.0, domain.upper, wanted_false)] {
            if logic_objects || direction * domain.cost > 0.0 {
                continue;
            }
            let mut blockers = uses.iter().filter(|&&(row, weight)| {
                let row = &self.problem.rows[row as usize];
                if direction * weight > 0.0 { row.upper.is_finite() } else { row.lower.is_finite() }
            });
            match (blockers.next(), blockers.next()) {
                // A huge bound stands for none, and would swamp the sides of the rows.
                (None, _) if end.abs() < 1e7 || end.is_finite() && domain.cost != 0.0 => {
                    return self.restrict(column, end, end);
                }
                (None, _) if domain.cost == 0.0 && end.is_infinite() && !wanted_true && !wanted_false => {
                    self.drop_with_rows(column, uses);
                    return Ok(());
                }
                (Some(&(row, weight)), None) if !domain.integer => self.make_tight(column, row, weight, direction),
                _ => {}
            }
        }
        if !wanted_true && !wanted_false {
            self.try_substitution(column, uses, occurrences)?;
        }
        Ok(())
    }

    /// A free-running column without cost can satisfy all its rows alone.
    fn drop_with_rows(&mut self, column: u32, uses: &Terms) {
        let take = |&(row, _): &(u32, f64)| std::mem::replace(&mut self.problem.rows[row as usize], deleted());
        let rows = uses.iter().map(take).collect();
        self.eliminate(Step { column, domain: *self.column(column), rows });
    }

    /// If one row alone stops a column from improving, and does so before its bound does, that row is tight.
    fn make_tight(&mut self, column: u32, index: u32, weight: f64, direction: f64) {
        let (row, domain) = (&self.problem.rows[index as usize], self.column(column));
        if row.guard.is_some() || row.is_equation() || domain.cost == 0.0 {
            return;
        }
        let (lower, upper) = self.implied_range(column, &[(index, weight)]);
        if if direction > 0.0 { upper <= domain.upper } else { lower >= domain.lower } {
            let row = &mut self.problem.rows[index as usize];
            if direction * weight > 0.0 {
                row.lower = row.upper
            } else {
                row.upper = row.lower
            }
            self.changes += 1;
        }
    }

    /// The range to which the given rows and the other columns' bounds confine a column.
    fn implied_range(&self, column: u32, uses: &[(u32, f64)]) -> (f64, f64) {
        let (mut lower, mut upper) = (f64::NEG_INFINITY, f64::INFINITY);
        let free = Column::real(f64::NEG_INFINITY, f64::INFINITY);
        for &(row, weight) in uses {
            let row = &self.problem.rows[row as usize];
            if row.guard.is_some() || row.terms.len() > LONGEST_ROW {
                continue;
            }
            for (sign, limit) in [(1.0, row.upper), (-1.0, -row.lower)].into_iter().filter(|side| side.1.is_finite()) {
                let least = Least::of(row, sign, |other| if other == column { &free } else { self.column(other) });
                let end = least.room_for(sign * weight, &free, limit) / (sign * weight);
                if sign * weight > 0.0 { upper = upper.min(end) } else { lower = lower.max(end) }
            }
        }
        (lower, upper)
    }

    /// Whether solving `row` for `column` is stable, and leaves an integer whole.
    fn can_pivot(&self, column: u32, row: &Linear, weight: f64, alone: bool) -> bool {
        let whole = |value: f64| (value / weight).fract() == 0.0;
        row.guard.is_none()
            && row.terms.len() > 1
            && row.terms.iter().all(|term| weight.abs() >= PIVOT_SHARE * term.1.abs() * if alone { 0.01 } else { 1.0 })
            && (!self.column(column).integer
                || row.error == 0.0
                    && row.sides().all(|side| whole(side.1))
                    && row.terms.iter().all(|term| self.column(term.0).integer && whole(term.1)))
    }

    fn try_substitution(&mut self, column: u32, uses: &Terms, occurrences: &mut Occurrences) -> Reduced {
        let domain = *self.column(column);
        let row_of = |row: u32| &self.problem.rows[row as usize];
        let (alone, longest_alone) = (uses.len() == 1, self.allowance.clamp(LONGEST_ROW, 50 * LONGEST_ROW));
        let pivot = uses
            .iter()
            .filter(|&&(row, _)| row_of(row).is_equation() || alone && domain.cost == 0.0)
            .filter(|&&(row, _)| row_of(row).terms.len() <= if alone { longest_alone } else { LONGEST_ROW })
            .filter(|&&(row, weight)| self.can_pivot(column, row_of(row), weight, alone))
            .min_by_key(|&&(row, _)| row_of(row).terms.len());
        let Some(&(pivot, weight)) = pivot else { return Ok(()) };
        let length = row_of(pivot).terms.len();
        // Longer conditional rows would make their hulls larger and their thresholds unrecognisable.
        if length > 2 && uses.iter().any(|used| row_of(used.0).guard.is_some()) {
            return Ok(());
        }
        let allowed_fill = if self.continuous { 4 } else { 0 };
        if (length - 1) * (uses.len() - 1) > length + uses.len() - 1 + allowed_fill {
            return Ok(());
        }
        let visited: usize = uses.iter().map(|used| row_of(used.0).terms.len()).sum();
        let price = visited.saturating_sub(LONGEST_ROW);
        if price > self.allowance {
            return Ok(());
        }
        let (lower, upper) = self.implied_range(column, uses);
        let (needs_lower, needs_upper) = (lower < domain.lower - IMPLIED, upper > domain.upper + IMPLIED);
        let as_slack = alone && (self.continuous || domain.cost == 0.0) && !domain.is_boolean();
        if (needs_lower || needs_upper) && length > 2 && !as_slack
            || domain.is_boolean() && (needs_lower || needs_upper)
        {
            return Ok(());
        }
        self.allowance -= price;
        let others = uses.iter().filter(|used| used.0 != pivot);
        let reduced =
            others.clone().map(|&(other, own)| self.subtract(row_of(other), own, row_of(pivot), (column, weight)));
        let cost_error =
            || self.moved_costs(column, row_of(pivot)).map(|(other, cost)| over(self.column(other), cost.error));
        let Some(reduced) = reduced.collect::<Option<Vec<_>>>().filter(|_| cost_error().sum::<f64>() <= MOST_ERROR)
        else {
            return Ok(());
        };
        let row = std::mem::replace(&mut self.problem.rows[pivot as usize], deleted());
        // What is left of the row holds the column's bounds.
        let mut ends = [needs_lower.then_some(domain.lower), needs_upper.then_some(domain.upper)];
        if weight > 0.0 {
            ends.reverse();
        }
        let side = |side: f64, end: Option<f64>, none: f64| {
            Rounded::minus_product(end.map_or(none, |_| side), weight, end.unwrap_or(0.0))
        };
        let (lower, upper) = (side(row.lower, ends[0], f64::NEG_INFINITY), side(row.upper, ends[1], f64::INFINITY));
        if lower.value.is_finite() || upper.value.is_finite() {
            let rest = row.terms.iter().copied().filter(|term| term.0 != column).collect();
            self.problem.rows[pivot as usize] =
                Linear::new(rest, lower.value, upper.value).within(row.error + lower.error.max(upper.error));
        }
        for (&(other, _), reduced) in others.zip(reduced) {
            self.problem.rows[other as usize] = reduced;
            row.terms.iter().for_each(|term| occurrences.rows[term.0 as usize].push(other));
        }
        self.move_cost(column, &row);
        self.eliminate(Step { column, domain, rows: vec![row] });
        Ok(())
    }

    /// `row` less the multiple of an equation that cancels its `own` weight of a column, unless that rounds too much.
    fn subtract(&self, row: &Linear, own: f64, equation: &Linear, (column, pivot): (u32, f64)) -> Option<Linear> {
        let (mut terms, mut error) = (Vec::with_capacity(row.terms.len() + equation.terms.len()), 0.0);
        let mut old = row.terms.iter().copied().peekable();
        for &(other, weight) in &equation.terms {
            terms.extend(std::iter::from_fn(|| old.next_if(|term| term.0 < other)));
            let before = old.next_if(|term| term.0 == other).map_or(0.0, |term| term.1);
            if other != column {
                let after = cancelled(before, Rounded::coefficient(before, own, weight, pivot));
                error += over(self.column(other), after.error);
                terms.extend((after.value != 0.0).then_some((other, after.value)));
            }
        }
        (error <= MOST_ERROR).then_some(())?;
        terms.extend(old);
        let mut reduced = Linear { terms, ..*row }.within(error + (own / pivot).abs() * equation.error);
        reduced.shift(own, equation.upper, pivot);
        Some(reduced)
    }

    /// The new costs of the other columns of an equation, once it has taken the cost off `column`.
    fn moved_costs<'e>(&'e self, column: u32, equation: &'e Linear) -> impl Iterator<Item = (u32, Rounded)> + 'e {
        let (cost, pivot) = (self.column(column).cost, equation.weight_of(column).unwrap_or(1.0));
        equation.terms.iter().filter(move |term| cost != 0.0 && term.0 != column).map(move |&(other, weight)| {
            let before = self.column(other).cost;
            (other, cancelled(before, Rounded::coefficient(before, cost, weight, pivot)))
        })
    }

    /// Rewrites the cost without `column`, through an equation that holds it.
    pub(super) fn move_cost(&mut self, column: u32, equation: &Linear) {
        let cost = self.column(column).cost;
        let Some(weight) = equation.weight_of(column).filter(|_| cost != 0.0) else { return };
        for (other, moved) in self.moved_costs(column, equation).collect::<Vec<_>>() {
            self.cost_error += over(self.column(other), moved.error);
            self.problem.columns[other as usize].cost = moved.value;
        }
        let offset = Rounded::minus_share(self.problem.offset, -cost, equation.upper, weight);
        self.problem.offset = offset.value;
        self.cost_error += offset.error + (cost / weight).abs() * equation.error;
    }

    pub(super) fn eliminate(&mut self, step: Step) {
        self.problem.columns[step.column as usize].cost = 0.0;
        self.eliminated[step.column as usize] = true;
        self.steps.push(step);
        self.changes += 1;
    }
}

/// By how much a coefficient that is off by `error` can move a sum.
fn over(column: &Column, error: f64) -> f64 {
    if error == 0.0 { 0.0 } else { error * column.reach() }
}

/// Moves what is left of a coefficient into its error, if it is no more than noise.
fn cancelled(before: f64, after: Rounded) -> Rounded {
    let is_noise = after.error > 0.0 && after.value.abs() <= NOISE * before.abs();
    if is_noise { Rounded { value: 0.0, error: after.error + after.value.abs() } } else { after }
}
