//! Reductions that remove a column: by the direction of its cost, as a slack, or through an equation.

use super::postsolve::Step;
use super::rows::Least;
use super::{Ended, Reduced, Reducer, deleted};
use crate::model::{Column, Linear, Lit, Terms};

/// Longer rows are not searched for a bound that they imply, nor added to others.
const LONGEST_ROW: usize = 200;
/// A pivot is at least this share of the largest coefficient in its row.
const PIVOT_SHARE: f64 = 0.01;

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
            for (sign, limit) in row.sides() {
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
                || row.sides().all(|side| whole(side.1))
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
        let (needs_lower, needs_upper) = (lower < domain.lower - 1e-11, upper > domain.upper + 1e-11);
        let as_slack = alone && (self.continuous || domain.cost == 0.0) && !domain.is_boolean();
        if (needs_lower || needs_upper) && length > 2 && !as_slack
            || domain.is_boolean() && (needs_lower || needs_upper)
        {
            return Ok(());
        }
        self.allowance -= price;
        let row = std::mem::replace(&mut self.problem.rows[pivot as usize], deleted());
        // What is left of the row holds the column's bounds.
        let ends = [(domain.lower, needs_lower, f64::NEG_INFINITY), (domain.upper, needs_upper, f64::INFINITY)]
            .map(|(bound, needed, none)| weight * if needed { bound } else { none });
        let rest = row.terms.iter().copied().filter(|term| term.0 != column).collect();
        self.problem.rows[pivot as usize] =
            Linear::new(rest, row.lower - ends[0].max(ends[1]), row.upper - ends[0].min(ends[1]));
        if super::is_deleted(&self.problem.rows[pivot as usize]) {
            self.problem.rows[pivot as usize] = deleted();
        }
        for &(other, other_weight) in uses.iter().filter(|used| used.0 != pivot) {
            subtract(&mut self.problem.rows[other as usize], &row, other_weight / weight, column);
            row.terms.iter().for_each(|term| occurrences.rows[term.0 as usize].push(other));
        }
        self.move_cost(column, &row);
        self.eliminate(Step { column, domain, rows: vec![row] });
        Ok(())
    }

    /// Rewrites the cost without `column`, through an equation that holds it.
    pub(super) fn move_cost(&mut self, column: u32, equation: &Linear) {
        let cost = self.column(column).cost;
        if let Some(weight) = equation.weight_of(column).filter(|_| cost != 0.0) {
            self.problem.offset += cost / weight * equation.upper;
            for &(other, other_weight) in &equation.terms {
                let other = &mut self.problem.columns[other as usize];
                other.cost = cancelled(other.cost, cost / weight * other_weight);
            }
        }
    }

    pub(super) fn eliminate(&mut self, step: Step) {
        self.problem.columns[step.column as usize].cost = 0.0;
        self.eliminated[step.column as usize] = true;
        self.steps.push(step);
        self.changes += 1;
    }
}

/// `a - b`, or zero if only rounding noise would be left.
fn cancelled(a: f64, b: f64) -> f64 {
    if (a - b).abs() <= 1e-14 * a.abs() { 0.0 } else { a - b }
}

/// Takes `factor` times an equation from `row`, which cancels `column`.
fn subtract(row: &mut Linear, equation: &Linear, factor: f64, column: u32) {
    for &(other, weight) in &equation.terms {
        match row.terms.binary_search_by_key(&other, |term| term.0) {
            Ok(place) => row.terms[place].1 = cancelled(row.terms[place].1, factor * weight),
            Err(place) => row.terms.insert(place, (other, -factor * weight)),
        }
    }
    row.terms.retain(|term| term.1 != 0.0 && term.0 != column);
    row.lower -= factor * equation.upper;
    row.upper -= factor * equation.upper;
}
