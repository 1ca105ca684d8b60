//! Makes a problem smaller and tighter, and maps its solutions back.
//!
//! Every reduction keeps at least one optimal solution for each value of the protected columns, and keeps costs: a
//! solution of the reduced problem costs what its restored form costs.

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

use crate::model::{Column, FEASIBILITY, Linear, Lit, Problem, Stop, discard};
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
    /// Terms that costly substitutions may still visit. It keeps presolve linear in the size of the problem.
    allowance: usize,
    continuous: bool,
    stop: &'a Stop,
}

fn deleted() -> Linear {
    Linear { guard: None, terms: Vec::new(), lower: f64::NEG_INFINITY, upper: f64::INFINITY }
}

fn is_deleted(row: &Linear) -> bool {
    row.lower == f64::NEG_INFINITY && row.upper == f64::INFINITY
}

impl<'a> Reducer<'a> {
    fn new(problem: Problem, stop: &'a Stop) -> Reducer<'a> {
        let (eliminated, continuous) = (vec![false; problem.columns.len()], problem.is_continuous());
        let allowance = LEAST_ALLOWANCE + 20 * problem.size();
        Reducer { problem, eliminated, steps: Vec::new(), changes: 0, allowance, continuous, stop }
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
            let Column { lower, upper, .. } = *self.column(index);
            let column = &mut self.problem.columns[index as usize];
            (column.lower, column.upper) = (f64::NEG_INFINITY, f64::INFINITY);
            self.restrict(index, lower, upper)
        })
    }

    /// Intersects a column's domain with `[lower, upper]`.
    fn restrict(&mut self, column: u32, mut lower: f64, mut upper: f64) -> Reduced {
        let column = &mut self.problem.columns[column as usize];
        if column.integer {
            (lower, upper) = ((lower - FEASIBILITY).ceil(), (upper + FEASIBILITY).floor());
        }
        (lower, upper) = (lower.max(column.lower), upper.min(column.upper));
        if lower > upper {
            if lower - upper > FEASIBILITY + 1e-14 * lower.abs() || column.integer {
                return Err(Infeasible);
            }
            upper = upper.max(column.lower);
            lower = upper;
        }
        if lower == f64::INFINITY || upper == f64::NEG_INFINITY {
            return Err(Infeasible);
        }
        self.changes += usize::from((lower, upper) != (column.lower, column.upper));
        (column.lower, column.upper) = (lower, upper);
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
        let (guard, mut constant) = (row.guard, 0.0);
        row.terms.retain(|&(index, weight)| {
            let column = self.column(index);
            match guard.filter(|guard| guard.boolean() == index as usize) {
                Some(guard) => constant += if guard.is_positive() { weight } else { 0.0 },
                None if column.is_fixed() => constant += weight * column.lower,
                None => return true,
            }
            false
        });
        row.lower -= constant;
        row.upper -= constant;
        true
    }

    /// Drops what is fixed or eliminated, and renumbers the rest.
    fn finish(mut self) -> (Problem, Postsolve) {
        let mut rows = std::mem::take(&mut self.problem.rows);
        rows.retain_mut(|row| !is_deleted(row) && self.fold_constants(row));
        let mut clauses = std::mem::take(&mut self.problem.clauses);
        clauses.retain_mut(|clause| self.shorten(clause));
        (self.problem.rows, self.problem.clauses) = (rows, clauses);
        let arithmetic = arithmetic_columns(&self.problem);
        let Problem { columns, mut offset, mut products, mut squares, mut rows, mut clauses, is_growing } =
            self.problem;
        let mut kept = Vec::new();
        for (index, column) in columns.iter().enumerate().filter(|&(index, _)| !self.eliminated[index]) {
            if column.is_fixed() && !column.protected {
                offset += column.cost * column.lower;
            } else {
                kept.push(index as u32);
            }
        }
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
