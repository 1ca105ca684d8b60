//! Sparse rows in whole numbers. They relate changes of variables, so they need no constants.
//!
//! Entries are in no order. Each knows its place in its column, and the other way round, so that one goes in constant
//! time. A row stays in machine words for as long as all its numbers fit.

use super::Form;
use crate::model::{Rational, gcd};

/// `scale * basic = terms`. All numbers are integers, and the scale is positive.
#[derive(Clone, Debug, Default)]
pub(super) struct Row {
    pub scale: Rational,
    pub terms: Form,
}

impl Row {
    /// Divides by the greatest common divisor.
    pub fn reduce(&mut self) {
        let mut divisor = self.scale.clone();
        for (_, weight) in &self.terms {
            if divisor.is_one() {
                return;
            }
            divisor = divisor.gcd(weight);
        }
        if !divisor.is_one() {
            self.scale = self.scale.divided_exactly(&divisor);
            self.terms.iter_mut().for_each(|term| term.1 = term.1.divided_exactly(&divisor));
        }
    }

    /// Turns the row of `leaving` into that of the term at `place`. Without `leaving`, that is a constant from now on.
    pub fn solve_for(&mut self, place: usize, leaving: Option<u32>) {
        let (_, pivot) = self.terms.swap_remove(place);
        let scale = std::mem::replace(&mut self.scale, pivot.abs());
        self.terms.extend(leaving.map(|leaving| (leaving, -&scale)));
        if pivot.is_positive() {
            self.terms.iter_mut().for_each(|term| term.1 = -&term.1);
        }
    }

    /// A number with a bit wherever one of the magnitudes has one, if they all fit a machine word.
    fn magnitudes(&self) -> Option<u64> {
        let numbers = self.terms.iter().map(|term| &term.1).chain([&self.scale]);
        numbers.map(Rational::to_i64).try_fold(0, |bits, number| Some(bits | number?.unsigned_abs()))
    }
}

/// Adds up terms in any order.
#[derive(Debug, Default)]
pub(super) struct Accumulator {
    /// By variable: 1 more than its place among the terms, or 0.
    places: Vec<u32>,
}

impl Accumulator {
    #[inline]
    pub fn add(&mut self, terms: &mut Form, variable: u32, weight: Rational) {
        match self.places[variable as usize] {
            0 => {
                terms.push((variable, weight));
                self.places[variable as usize] = terms.len() as u32;
            }
            place => terms[place as usize - 1].1 += &weight,
        }
    }

    /// Drops the zeros, and gets ready for another sum.
    pub fn finish(&mut self, terms: &mut Form) {
        terms.retain(|term| {
            self.places[term.0 as usize] = 0;
            !term.1.is_zero()
        });
    }
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    variable: u32,
    /// Its place in the column.
    link: u32,
    weight: i64,
}

/// Where a column meets a row.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cell {
    pub basic: u32,
    place: u32,
}

#[derive(Debug, Default)]
pub(super) struct Stored {
    entries: Vec<Entry>,
    scale: i64,
    /// At least the magnitude of each weight and of the scale.
    largest: u64,
    /// The true numbers, in the order of the entries, if one is too large for them.
    wide: Option<Box<Row>>,
}

impl Stored {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn scale(&self) -> Rational {
        self.wide.as_ref().map_or_else(|| self.scale.into(), |row| row.scale.clone())
    }

    /// Shows each variable with its weight times `factor`.
    #[inline]
    pub fn for_each(&self, factor: &Rational, mut visit: impl FnMut(u32, Rational)) {
        match &self.wide {
            None => self.entries.iter().for_each(|entry| visit(entry.variable, &Rational::from(entry.weight) * factor)),
            Some(row) => row.terms.iter().for_each(|term| visit(term.0, &term.1 * factor)),
        }
    }

    fn weight(&self, place: u32) -> Rational {
        let small = || self.entries[place as usize].weight.into();
        self.wide.as_ref().map_or_else(small, |row| row.terms[place as usize].1.clone())
    }

    fn reduce(&mut self) {
        let mut divisor = self.scale;
        for entry in &self.entries {
            if divisor == 1 {
                return;
            }
            divisor = gcd(divisor as u64, (entry.weight % divisor).unsigned_abs()) as i64;
        }
        if divisor != 1 {
            self.scale /= divisor;
            self.largest /= divisor as u64;
            self.entries.iter_mut().for_each(|entry| entry.weight /= divisor);
        }
    }
}

/// What the row that is being substituted holds of a variable, and the last row in which that was met.
#[derive(Clone, Copy, Debug, Default)]
struct Scattered {
    weight: i64,
    seen: u64,
}

/// The rows by their basic variable, and for each other variable the rows that hold it.
#[derive(Debug, Default)]
pub(super) struct Tableau {
    pub rows: Vec<Stored>,
    pub columns: Vec<Vec<Cell>>,
    pub accumulator: Accumulator,
    scattered: Vec<Scattered>,
    source: Vec<(u32, i64)>,
    combinations: u64,
    /// An estimate, in units of about ten nanoseconds.
    pub work: u64,
}

impl Tableau {
    pub fn add_variable(&mut self) {
        self.rows.push(Stored::default());
        self.columns.push(Vec::new());
        self.scattered.push(Scattered::default());
        self.accumulator.places.push(0);
    }

    /// How fast the basic variable of a cell changes with that of its column.
    #[inline]
    pub fn rate(&self, cell: Cell) -> Rational {
        let row = &self.rows[cell.basic as usize];
        match row.wide {
            None if row.scale == 1 => row.entries[cell.place as usize].weight.into(),
            _ => &row.weight(cell.place) / &row.scale(),
        }
    }

    #[inline]
    fn push(&mut self, basic: u32, variable: u32, weight: i64) {
        let (entries, column) = (&mut self.rows[basic as usize].entries, &mut self.columns[variable as usize]);
        let (place, link) = (entries.len() as u32, column.len() as u32);
        entries.push(Entry { variable, link, weight });
        column.push(Cell { basic, place });
    }

    /// Takes an entry out of its column.
    #[inline]
    fn unlink(&mut self, Entry { variable, link, .. }: Entry) {
        let column = &mut self.columns[variable as usize];
        column.swap_remove(link as usize);
        if let Some(moved) = column.get(link as usize) {
            self.rows[moved.basic as usize].entries[moved.place as usize].link = link;
        }
    }

    /// Takes an entry out of its row and its column.
    #[inline]
    fn erase(&mut self, Cell { basic, place }: Cell) {
        let entries = &mut self.rows[basic as usize].entries;
        let erased = entries.swap_remove(place as usize);
        if let Some(moved) = entries.get(place as usize) {
            self.columns[moved.variable as usize][moved.link as usize].place = place;
        }
        self.unlink(erased);
    }

    pub fn insert(&mut self, basic: u32, row: &Row) {
        row.terms.iter().for_each(|term| self.push(basic, term.0, term.1.to_i64().unwrap_or(0)));
        let (stored, largest) = (&mut self.rows[basic as usize], row.magnitudes());
        (stored.scale, stored.largest) = (row.scale.to_i64().unwrap_or(0), largest.unwrap_or(u64::MAX));
        stored.wide = largest.is_none().then(|| Box::new(row.clone()));
    }

    pub fn remove(&mut self, basic: u32) {
        while let Some(entry) = self.rows[basic as usize].entries.pop() {
            self.unlink(entry);
        }
        self.rows[basic as usize].wide = None;
    }

    pub fn drop_column(&mut self, variable: u32) {
        while let Some(&cell) = self.columns[variable as usize].last() {
            self.erase(cell);
            if let Some(row) = &mut self.rows[cell.basic as usize].wide {
                row.terms.swap_remove(cell.place as usize);
            }
        }
    }

    /// Replaces `variable` by its row, `source`, in all rows.
    pub fn substitute(&mut self, variable: u32, source: &Row) {
        if self.columns[variable as usize].is_empty() {
            return;
        }
        let (largest, scale) = (source.magnitudes(), source.scale.to_i64().unwrap_or(0));
        self.source.extend(source.terms.iter().filter_map(|term| Some((term.0, term.1.to_i64()?))));
        self.source.iter().for_each(|&(other, weight)| self.scattered[other as usize].weight = weight);
        self.scattered[variable as usize].weight = -scale;
        while let Some(&cell) = self.columns[variable as usize].last() {
            if largest.and_then(|largest| self.combine(cell, scale, largest)).is_none() {
                self.combine_wide(cell, variable, source);
            }
        }
        self.source.drain(..).for_each(|(other, _)| self.scattered[other as usize].weight = 0);
        self.scattered[variable as usize].weight = 0;
    }

    /// Cancels a cell with the scattered row, unless that might overflow.
    fn combine(&mut self, Cell { basic, place }: Cell, scale: i64, largest: u64) -> Option<()> {
        let row = Some(&self.rows[basic as usize]).filter(|row| row.wide.is_none())?;
        let weight = row.entries[place as usize].weight;
        let (own, theirs) = match gcd(weight.unsigned_abs(), scale as u64) as i64 {
            1 => (scale, weight),
            common => (scale / common, weight / common),
        };
        let reach = row.largest.checked_mul(own as u64)?.checked_add(largest.checked_mul(theirs.unsigned_abs())?)?;
        i64::try_from(reach).ok()?;
        self.combinations += 1;
        self.work += 10 + row.len() as u64 / 2;
        let (scale, seen) = (row.scale * own, self.combinations);
        let (mut largest, mut met, mut cancelled) = (scale as u64, 0, 0);
        for entry in &mut self.rows[basic as usize].entries {
            let source = &mut self.scattered[entry.variable as usize];
            source.seen = seen;
            entry.weight = entry.weight * own + source.weight * theirs;
            largest |= entry.weight.unsigned_abs();
            met += usize::from(source.weight != 0);
            cancelled += usize::from(entry.weight == 0);
        }
        let mut place = self.rows[basic as usize].len();
        for _ in 0..cancelled {
            place = self.rows[basic as usize].entries[..place].iter().rposition(|entry| entry.weight == 0).unwrap_or(0);
            self.erase(Cell { basic, place: place as u32 });
        }
        // The cancelled variable was met too, and is not in the source.
        let mut next = 0;
        for _ in met..=self.source.len() {
            while self.scattered[self.source[next].0 as usize].seen == seen {
                next += 1;
            }
            let (variable, weight) = self.source[next];
            largest |= (weight * theirs).unsigned_abs();
            self.push(basic, variable, weight * theirs);
            next += 1;
        }
        let row = &mut self.rows[basic as usize];
        (row.scale, row.largest) = (scale, largest);
        row.reduce();
        Some(())
    }

    #[cold]
    fn combine_wide(&mut self, cell: Cell, variable: u32, source: &Row) {
        let (old, accumulator) = (&self.rows[cell.basic as usize], &mut self.accumulator);
        let weight = old.weight(cell.place);
        let common = weight.gcd(&source.scale);
        let (own, theirs) = (source.scale.divided_exactly(&common), weight.divided_exactly(&common));
        let mut row = Row { scale: &old.scale() * &own, terms: Form::with_capacity(old.len() + source.terms.len()) };
        old.for_each(&own, |other, weight| {
            if other != variable {
                accumulator.add(&mut row.terms, other, weight);
            }
        });
        source.terms.iter().for_each(|term| accumulator.add(&mut row.terms, term.0, &term.1 * &theirs));
        accumulator.finish(&mut row.terms);
        self.work += (row.terms.len() * (50 + row.scale.bits() / 4)) as u64;
        row.reduce();
        self.remove(cell.basic);
        self.insert(cell.basic, &row);
    }
}
