//! Sparse rows in whole numbers. They relate changes of variables, so they need no constants.

use super::Form;
use crate::model::Rational;

/// `scale * basic = terms`. All numbers are integers, the scale is positive, and the terms are sorted.
#[derive(Clone, Debug, Default)]
pub(super) struct Row {
    pub scale: Rational,
    pub terms: Form,
}

impl Row {
    pub fn unit(variable: u32) -> Row {
        Row { scale: Rational::ONE, terms: vec![(variable, Rational::ONE)] }
    }

    fn place(&self, variable: u32) -> usize {
        self.terms.partition_point(|term| term.0 < variable)
    }

    /// The coefficient of a variable that the row holds.
    #[inline]
    pub fn weight(&self, variable: u32) -> &Rational {
        &self.terms[self.place(variable)].1
    }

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

    /// Turns the row of `leaving` into that of `entering`. Without `leaving`, that is a constant from now on.
    pub fn solve_for(&mut self, entering: u32, leaving: Option<u32>) {
        let (_, pivot) = self.terms.remove(self.place(entering));
        let scale = std::mem::replace(&mut self.scale, pivot.abs());
        if let Some(leaving) = leaving {
            self.terms.insert(self.place(leaving), (leaving, -&scale));
        }
        if pivot.is_positive() {
            self.terms.iter_mut().for_each(|term| term.1 = -&term.1);
        }
    }
}

/// The rows by their basic variable, and for each other variable the rows that hold it.
#[derive(Debug, Default)]
pub(super) struct Tableau {
    pub rows: Vec<Row>,
    pub columns: Vec<Vec<u32>>,
    spare: Form,
}

fn unlink(column: &mut Vec<u32>, basic: u32) {
    if let Some(place) = column.iter().rposition(|&other| other == basic) {
        column.swap_remove(place);
    }
}

impl Tableau {
    pub fn add_variable(&mut self) {
        self.rows.push(Row::default());
        self.columns.push(Vec::new());
    }

    pub fn insert(&mut self, basic: u32, row: Row) {
        row.terms.iter().for_each(|term| self.columns[term.0 as usize].push(basic));
        self.rows[basic as usize] = row;
    }

    pub fn remove(&mut self, basic: u32) {
        let row = std::mem::take(&mut self.rows[basic as usize]);
        row.terms.iter().for_each(|term| unlink(&mut self.columns[term.0 as usize], basic));
    }

    pub fn drop_column(&mut self, variable: u32) {
        for basic in std::mem::take(&mut self.columns[variable as usize]) {
            let row = &mut self.rows[basic as usize];
            row.terms.remove(row.place(variable));
        }
    }

    /// Replaces `variable` by its row, `source`, in all rows.
    pub fn substitute(&mut self, variable: u32, source: &Row) {
        let mut holders = std::mem::take(&mut self.columns[variable as usize]);
        for basic in holders.drain(..) {
            let row = &mut self.rows[basic as usize];
            let weight = row.weight(variable);
            let common = weight.gcd(&source.scale);
            let (own, theirs) = (source.scale.divided_exactly(&common), weight.divided_exactly(&common));
            let scaled = |weight: Rational| if own.is_one() { weight } else { &weight * &own };
            let merged = &mut self.spare;
            merged.reserve(row.terms.len() + source.terms.len());
            let mut added = source.terms.as_slice();
            for (held, weight) in row.terms.drain(..) {
                while let [(new, factor), rest @ ..] = added
                    && *new < held
                {
                    merged.push((*new, factor * &theirs));
                    self.columns[*new as usize].push(basic);
                    added = rest;
                }
                match added {
                    [(new, factor), rest @ ..] if *new == held => {
                        added = rest;
                        match &scaled(weight) + &(factor * &theirs) {
                            sum if sum.is_zero() => unlink(&mut self.columns[held as usize], basic),
                            sum => merged.push((held, sum)),
                        }
                    }
                    _ if held == variable => {}
                    _ => merged.push((held, scaled(weight))),
                }
            }
            for (new, factor) in added {
                merged.push((*new, factor * &theirs));
                self.columns[*new as usize].push(basic);
            }
            std::mem::swap(&mut row.terms, merged);
            row.scale = &row.scale * &own;
            row.reduce();
        }
        self.columns[variable as usize] = holders;
    }
}
