//! Gaussian elimination of a sparse matrix of rationals, in an order after Markowitz that keeps it sparse.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Form;
use crate::model::{Rational, Stop};

struct Step {
    row: usize,
    column: usize,
    pivot: Rational,
    /// The rest of the row, by column.
    upper: Form,
    /// By row, the multiple of this row that was added to it.
    lower: Form,
}

pub(super) struct Factors {
    steps: Vec<Step>,
    width: usize,
}

/// Where pivots are weighed, one is at least this share of the best in its row.
const PIVOT_SHARE: f64 = 1e-3;

/// The lines of a matrix that are still to be eliminated, by their numbers of entries.
struct Shortest {
    lengths: Vec<Option<usize>>,
    /// May hold lengths that are out of date.
    heap: BinaryHeap<Reverse<(usize, usize)>>,
}

impl Shortest {
    fn new(lengths: impl Iterator<Item = usize> + Clone) -> Shortest {
        Shortest { heap: lengths.clone().zip(0..).map(Reverse).collect(), lengths: lengths.map(Some).collect() }
    }

    fn length(&self, line: usize) -> usize {
        self.lengths[line].unwrap_or(0)
    }

    /// Makes the length of a line known to [`Shortest::line`].
    fn announce(&mut self, line: usize) {
        self.heap.extend(self.lengths[line].map(|length| Reverse((length, line))));
    }

    fn grow(&mut self, line: usize, change: isize) {
        self.lengths[line] = self.lengths[line].map(|length| length.saturating_add_signed(change));
    }

    fn line(&mut self) -> Option<usize> {
        loop {
            let Reverse((length, line)) = *self.heap.peek()?;
            if self.lengths[line] == Some(length) {
                return Some(line);
            }
            self.heap.pop();
        }
    }
}

fn place(row: &Form, column: usize) -> Option<usize> {
    row.binary_search_by_key(&(column as u32), |term| term.0).ok()
}

impl Factors {
    /// `None` if the square matrix is singular, or after a stop. Each row is sorted.
    pub fn new(rows: Vec<Form>, stop: &Stop) -> Option<Factors> {
        let width = rows.len();
        Factors::eliminate(rows, width, None, stop).filter(|factors| factors.steps.len() == width)
    }

    /// Factors of as many rows as are independent. Pivots go to the columns that have much room, times their entry.
    pub fn of_any_rank(rows: Vec<Form>, rooms: &[f64], stop: &Stop) -> Option<Factors> {
        Factors::eliminate(rows, rooms.len(), Some(rooms), stop)
    }

    fn eliminate(mut rows: Vec<Form>, width: usize, rooms: Option<&[f64]>, stop: &Stop) -> Option<Factors> {
        // For each column, at least the rows that hold it.
        let mut holders = vec![Vec::new(); width];
        for (index, row) in rows.iter().enumerate() {
            row.iter().for_each(|term| holders[term.0 as usize].push(index));
        }
        let (mut by_row, mut by_column) =
            (Shortest::new(rows.iter().map(Vec::len)), Shortest::new(holders.iter().map(Vec::len)));
        let mut steps = Vec::with_capacity(rows.len());
        while let Some(row) = by_row.line() {
            let column = by_column.line();
            if rows[row].is_empty() {
                by_row.lengths[row] = None;
                continue;
            }
            // The entries of a row that may be pivots.
            let sound = |row: usize| {
                let merit = move |term: &(u32, Rational)| {
                    rooms.map_or(1.0, |rooms| term.1.estimate().abs() * rooms[term.0 as usize])
                };
                let least = rooms.map_or(0.0, |_| PIVOT_SHARE * rows[row].iter().map(merit).fold(0.0, f64::max));
                rows[row].iter().filter(move |term| merit(term) >= least).map(move |term| (row, term.0 as usize))
            };
            let mut along_column = Vec::new();
            if let Some(column) = column {
                let holding = holders[column].iter().filter(|&&row| place(&rows[row], column).is_some());
                along_column.extend(
                    holding
                        .map(|&row| (row, column))
                        .filter(|&at| rooms.is_none() || sound(at.0).any(|other| other == at)),
                );
                if along_column.is_empty() {
                    // It may still become a pivot along a row.
                    by_column.heap.pop();
                    continue;
                }
            }
            let candidates = sound(row).chain(along_column).filter_map(|(row, column)| {
                let bits = rows[row][place(&rows[row], column)?].1.bits();
                Some(((rows[row].len() - 1) * (by_column.length(column) - 1), bits, row, column))
            });
            let (.., row, column) = candidates.min()?;
            let mut upper = std::mem::take(&mut rows[row]);
            let (pivot, mut lower) = (upper.remove(place(&upper, column)?).1, Form::new());
            (by_row.lengths[row], by_column.lengths[column]) = (None, None);
            for other in std::mem::take(&mut holders[column]) {
                let target = &mut rows[other];
                let Some(at) = place(target, column) else { continue };
                if stop.reached() {
                    return None;
                }
                let factor = &-&target.remove(at).1 / &pivot;
                for (column, _) in &upper {
                    match place(target, *column as usize) {
                        Some(_) => by_column.grow(*column as usize, -1),
                        None => holders[*column as usize].push(other),
                    }
                }
                target.extend(upper.iter().map(|term| (term.0, &term.1 * &factor)));
                super::merge(target);
                let kept = upper.iter().filter(|term| place(target, term.0 as usize).is_some());
                kept.for_each(|term| by_column.grow(term.0 as usize, 1));
                by_row.lengths[other] = Some(target.len());
                by_row.announce(other);
                lower.push((other as u32, factor));
            }
            for (column, _) in &upper {
                by_column.grow(*column as usize, -1);
                by_column.announce(*column as usize);
            }
            steps.push(Step { row, column, pivot, upper, lower });
        }
        Some(Factors { steps, width })
    }

    /// The columns' values at which the independent rows have these. `None` after a stop.
    pub fn solve(&self, mut sides: Vec<Rational>, stop: &Stop) -> Option<Vec<Rational>> {
        for step in &self.steps {
            let side = sides[step.row].clone();
            scatter(&mut sides, &step.lower, &side, stop)?;
        }
        let mut values = vec![Rational::ZERO; self.width];
        for step in self.steps.iter().rev() {
            values[step.column] = &(&sides[step.row] - &dot(&step.upper, &values, stop)?) / &step.pivot;
        }
        Some(values)
    }

    /// The multiples of the rows that add up to these weights of the columns. `None` after a stop.
    pub fn combine(&self, mut weights: Vec<Rational>, stop: &Stop) -> Option<Vec<Rational>> {
        let mut multiples = vec![Rational::ZERO; weights.len()];
        for step in &self.steps {
            multiples[step.row] = &weights[step.column] / &step.pivot;
            scatter(&mut weights, &step.upper, &-&multiples[step.row], stop)?;
        }
        for step in self.steps.iter().rev() {
            let passed_on = dot(&step.lower, &multiples, stop)?;
            multiples[step.row] += &passed_on;
        }
        Some(multiples)
    }
}

/// Adds a multiple of a form to a dense vector. `None` after a stop.
pub(super) fn scatter(dense: &mut [Rational], form: &Form, factor: &Rational, stop: &Stop) -> Option<()> {
    for (index, weight) in form.iter().filter(|_| !factor.is_zero()) {
        dense[*index as usize] += &(weight * factor);
        goes_on(&dense[*index as usize], stop)?;
    }
    Some(())
}

/// `None` after a stop.
pub(super) fn dot(form: &Form, dense: &[Rational], stop: &Stop) -> Option<Rational> {
    let mut sum = Rational::ZERO;
    for (index, weight) in form.iter().filter(|term| !dense[term.0 as usize].is_zero()) {
        sum += &(weight * &dense[*index as usize]);
        goes_on(&sum, stop)?;
    }
    Some(sum)
}

/// Looks at the stop only after work on a long number, which takes much longer than the look.
#[inline]
fn goes_on(result: &Rational, stop: &Stop) -> Option<()> {
    (result.bits() < 256 || !stop.reached()).then_some(())
}
