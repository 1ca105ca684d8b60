//! Makes a problem smaller and tighter, and maps its solutions back.
//!
//! Every reduction keeps at least one optimal solution for each value of the protected columns, and keeps costs: a
//! solution of the reduced problem costs what its restored form costs. What a reduction rounds goes into the errors of
//! the rows, the columns and the cost, so that no solution of the user's model is lost to it.

mod clauses;
mod columns;
mod logic;
mod parallel;
mod postsolve;
mod rows;
mod switches;

pub(crate) use logic::simplify_logic;
pub(crate) use postsolve::Postsolve;
use postsolve::Step;

use crate::model::{Column, FEASIBILITY, Linear, Lit, Problem, Rounded, Stop, discard, is_small_whole};
use Ended::Infeasible;

/// Why there is nothing left to search.
#[derive(Debug)]
pub(crate) enum Ended {
    Infeasible,
    Stopped,
}

impl Ended {
    pub fn if_stopped(stop: &Stop) -> Result<(), Ended> {
        if stop.reached() { Err(Ended::Stopped) } else { Ok(()) }
    }
}

type Reduced = Result<(), Ended>;

/// The error that rounded coefficients may add to a row or the cost in one reduction.
const MOST_ERROR: f64 = 1e-9;
/// Bounds may cross by this share of their size, and still be equal as decimals.
const BOUND_NOISE: f64 = 1e-14;
const MOST_ROUNDS: usize = 30;
/// Enough that the allowance binds on large problems alone.
const LEAST_ALLOWANCE: usize = 10_000_000;

/// Reduces `problem`. In the result, columns that only clauses mention come last.
pub(crate) fn presolve(problem: Problem, stop: &Stop) -> Result<(Problem, Postsolve), Ended> {
    let mut reducer = Reducer::new(problem, stop);
    if let Err(ended) = reducer.reduce() {
        discard(reducer.problem.rows.len(), (reducer.problem, reducer.steps));
        return Err(ended);
    }
    Ok(reducer.finish())
}

/// Only puts the columns in the order that [`presolve`] promises.
pub(crate) fn arrange(problem: Problem, stop: &Stop) -> Result<(Problem, Postsolve), Ended> {
    let mut reducer = Reducer::new(problem, stop);
    reducer.round_domains()?;
    Ok(reducer.finish())
}

/// By column: whether anything but clauses mentions it.
fn arithmetic_columns(problem: &Problem) -> Vec<bool> {
    let by_itself = |column: &Column| !column.is_boolean() || column.cost != 0.0 || problem.is_growing;
    let mut arithmetic: Vec<bool> = problem.columns.iter().map(by_itself).collect();
    let in_rows = problem.rows.iter().flat_map(|row| &row.terms).map(|term| term.0 as usize);
    let guards = problem.rows.iter().filter_map(|row| row.guard.map(Lit::boolean));
    let in_products = problem.products.iter().flat_map(|&(a, b, _)| [a as usize, b as usize]);
    in_rows.chain(guards).chain(in_products).for_each(|column| arithmetic[column] = true);
    arithmetic
}

struct Reducer<'a> {
    /// A deleted row has no terms and no sides.
    problem: Problem,
    /// Columns that a step of postsolve will compute. Nothing mentions them any more.
    eliminated: Vec<bool>,
    steps: Vec<Step>,
    changes: usize,
    /// By how much rounding may have raised the cost of a solution.
    cost_error: f64,
    /// Terms that costly substitutions may still visit. It keeps presolve linear in the size of the problem.
    allowance: usize,
    continuous: bool,
    stop: &'a Stop,
}

fn deleted() -> Linear {
    Linear::new(Vec::new(), f64::NEG_INFINITY, f64::INFINITY)
}

fn is_deleted(row: &Linear) -> bool {
    row.lower == f64::NEG_INFINITY && row.upper == f64::INFINITY
}

impl<'a> Reducer<'a> {
    fn new(problem: Problem, stop: &'a Stop) -> Reducer<'a> {
        let (eliminated, continuous) = (vec![false; problem.columns.len()], problem.is_continuous());
        let allowance = LEAST_ALLOWANCE + 20 * problem.size();
        Reducer { problem, eliminated, steps: Vec::new(), changes: 0, cost_error: 0.0, allowance, continuous, stop }
    }

    fn reduce(&mut self) -> Reduced {
        self.round_domains()?;
        if !self.continuous {
            self.recognise_switches()?;
            self.merge_parallel_rows()?;
        }
        for round in 0..MOST_ROUNDS {
            Ended::if_stopped(self.stop)?;
            self.changes = 0;
            self.reduce_clauses()?;
            self.reduce_rows()?;
            self.merge_equivalent_literals()?;
            Ended::if_stopped(self.stop)?;
            self.reduce_columns()?;
            if round % 4 == 0 {
                self.merge_parallel_rows()?;
            }
            if self.changes * 200 <= self.problem.rows.len() * usize::from(round > 2) {
                break;
            }
        }
        Ended::if_stopped(self.stop)
    }

    fn column(&self, column: u32) -> &Column {
        &self.problem.columns[column as usize]
    }

    fn round_domains(&mut self) -> Reduced {
        (0..self.problem.columns.len() as u32).try_for_each(|index| {
            let Column { lower, upper, error, .. } = *self.column(index);
            let column = &mut self.problem.columns[index as usize];
            (column.lower, column.upper, column.error) = (f64::NEG_INFINITY, f64::INFINITY, 0.0);
            self.restrict_within(index, lower, upper, error)
        })
    }

    /// Intersects a column's domain with `[lower, upper]`.
    fn restrict(&mut self, column: u32, lower: f64, upper: f64) -> Reduced {
        self.restrict_within(column, lower, upper, 0.0)
    }

    /// Likewise, for bounds that may be off by `error`. A real with no more room than that is fixed, and keeps it.
    fn restrict_within(&mut self, column: u32, lower: f64, upper: f64, error: f64) -> Reduced {
        let column = &mut self.problem.columns[column as usize];
        let (mut low, mut high) = (lower - error, upper + error);
        if column.integer {
            (low, high) = ((low - FEASIBILITY).ceil(), (high + FEASIBILITY).floor());
        }
        (low, high) = (low.max(column.lower - column.error), high.min(column.upper + column.error));
        let give = if column.integer { 0.0 } else { FEASIBILITY + BOUND_NOISE * low.abs() };
        if low - high > give || low == f64::INFINITY || high == f64::NEG_INFINITY {
            return Err(Infeasible);
        }
        if column.is_fixed() {
            return Ok(());
        }
        if high - low <= if column.integer { 0.0 } else { 4.0 * error } {
            let value = if column.integer { low } else { upper.min(column.upper).max(column.lower) };
            column.error = if low < high { (value - low).max(high - value) } else { 0.0 };
            (low, high) = (value, value);
        }
        self.changes += usize::from((low, high) != (column.lower, column.upper));
        (column.lower, column.upper) = (low, high);
        Ok(())
    }

    fn value(&self, lit: Lit) -> Option<bool> {
        let column = &self.problem.columns[lit.boolean()];
        column.is_fixed().then_some((column.lower == 1.0) == lit.is_positive())
    }

    fn assign(&mut self, lit: Lit) -> Reduced {
        let value = f64::from(u8::from(lit.is_positive()));
        self.restrict(lit.boolean() as u32, value, value)
    }

    /// Moves fixed columns out of a row. Returns false if its guard is false.
    fn fold_constants(&self, row: &mut Linear) -> bool {
        match row.guard.and_then(|guard| self.value(guard)) {
            Some(false) => return false,
            Some(true) => row.guard = None,
            None => {}
        }
        let mut terms = std::mem::take(&mut row.terms);
        terms.retain(|&(index, weight)| {
            let column = self.column(index);
            let value = match row.guard.filter(|guard| guard.boolean() == index as usize) {
                Some(guard) => f64::from(u8::from(guard.is_positive())),
                None if column.is_fixed() => column.lower,
                None => return true,
            };
            row.shift(weight, value, 1.0);
            row.error += weight.abs() * column.error;
            false
        });
        row.terms = terms;
        true
    }

    /// Drops the error of a row in whole numbers, where it is too small to let in another integer.
    fn clear_error(&self, row: &mut Linear) {
        let is_whole = |&(column, weight): &(u32, f64)| self.column(column).integer && is_small_whole(weight);
        let sides = [row.lower, row.upper].map(|side| side.is_infinite() || is_small_whole(side));
        if row.error > 0.0 && row.error < 0.5 && sides == [true; 2] && row.terms.iter().all(is_whole) {
            row.error = 0.0;
        }
    }

    /// Drops what is fixed or eliminated, and renumbers the rest.
    fn finish(mut self) -> (Problem, Postsolve) {
        let mut rows = std::mem::take(&mut self.problem.rows);
        rows.retain_mut(|row| !is_deleted(row) && self.fold_constants(row));
        rows.iter_mut().for_each(|row| self.clear_error(row));
        let mut clauses = std::mem::take(&mut self.problem.clauses);
        clauses.retain_mut(|clause| self.shorten(clause));
        (self.problem.rows, self.problem.clauses) = (rows, clauses);
        let arithmetic = arithmetic_columns(&self.problem);
        let Problem { columns, mut offset, mut products, mut squares, mut rows, mut clauses, is_growing } =
            self.problem;
        let (mut kept, mut cost_error) = (Vec::new(), self.cost_error);
        for (index, column) in columns.iter().enumerate().filter(|&(index, _)| !self.eliminated[index]) {
            if column.is_fixed() && !column.protected {
                offset = Rounded::minus_product(offset, -column.cost, column.lower).charged_to(&mut cost_error);
                cost_error += column.cost.abs() * column.error;
            } else {
                kept.push(index as u32);
            }
        }
        offset -= cost_error;
        kept.sort_by_key(|&column| !arithmetic[column as usize]);
        let mut renamed = vec![u32::MAX; columns.len()];
        for (new, &old) in (0..).zip(&kept) {
            renamed[old as usize] = new;
        }
        let rename = |lit: Lit| Lit::new(renamed[lit.boolean()] as usize, lit.is_positive());
        for row in &mut rows {
            row.guard = row.guard.map(rename);
            row.terms.iter_mut().for_each(|term| term.0 = renamed[term.0 as usize]);
        }
        clauses.iter_mut().flatten().for_each(|lit| *lit = rename(*lit));
        for (a, b, _) in &mut products {
            (*a, *b) = (renamed[*a as usize], renamed[*b as usize]);
        }
        for square in &mut squares {
            (square.side, square.area) = (renamed[square.side as usize], renamed[square.area as usize]);
        }
        let fixed = columns.iter().map(|column| column.lower).collect();
        let columns = kept.iter().map(|&old| columns[old as usize]).collect();
        let postsolve = Postsolve { fixed, kept, renamed, steps: self.steps, extension: None };
        (Problem { columns, offset, products, squares, rows, clauses, is_growing }, postsolve)
    }
}
