//! Rows over the literals of an engine, in 64 bits.

use crate::exact::{Form, Range};
use crate::model::{Lit, gcd};
use crate::sat::Trail;

/// `least <= terms <= most`, with positive weights on distinct Booleans. No side lies outside what the terms can sum
/// to, unless the row cannot hold.
#[derive(Clone, Debug)]
pub(super) struct Row {
    pub terms: Vec<(i64, Lit)>,
    pub least: i64,
    pub most: i64,
}

impl Row {
    pub fn at_most(terms: Vec<(i64, Lit)>, most: i64) -> Row {
        Row { terms, least: 0, most }
    }

    /// `None` if it always holds.
    pub fn of_clause(mut literals: Vec<Lit>) -> Option<Row> {
        literals.sort_unstable();
        literals.dedup();
        let most = literals.len() as i64 - 1;
        let is_trivial = literals.windows(2).any(|pair| pair[0] == !pair[1]);
        (!is_trivial).then(|| Row::at_most(literals.into_iter().map(|lit| (1, !lit)).collect(), most))
    }

    pub fn range(&self) -> i64 {
        self.terms.iter().map(|term| term.0).sum()
    }

    /// The same row on the negated literals.
    pub fn mirrored(&self) -> Row {
        let (range, terms) = (self.range(), self.terms.iter().map(|&(weight, lit)| (weight, !lit)).collect());
        Row { terms, least: range - self.most, most: range - self.least }
    }

    /// Takes out the literals that have a value, and tightens the rest. False if the row always holds.
    pub fn simplify(&mut self, trail: &Trail) -> bool {
        let paid: i64 = self.terms.iter().filter(|term| trail.is_true(term.1)).map(|term| term.0).sum();
        self.terms.retain(|term| trail.is_open(term.1));
        (self.least, self.most) = ((self.least - paid).max(0), (self.most - paid).min(self.range()));
        self.tighten()
    }

    /// Keeps the solutions, with smaller weights. False if the row always holds.
    pub fn tighten(&mut self) -> bool {
        if self.least == 0 && self.most >= self.range() {
            return false;
        }
        if self.most == self.range() {
            *self = self.mirrored();
        }
        if self.least == 0 {
            // One false literal need not free more than the row can exceed its side by.
            let excess = self.range() - self.most;
            self.terms.iter_mut().for_each(|term| term.0 = term.0.min(excess));
            self.most = self.range() - excess;
        }
        let divisor = self.terms.iter().fold(0, |divisor, term| gcd(divisor, term.0 as u64)).max(1) as i64;
        self.terms.iter_mut().for_each(|term| term.0 /= divisor);
        (self.least, self.most) = (-(-self.least).div_euclid(divisor), self.most.div_euclid(divisor));
        true
    }

    /// The terms over the columns that `columns` gives by Boolean, and the range of their sum.
    pub fn over(&self, columns: &[u32]) -> (Form, Range) {
        let signed = |&(weight, lit): &(i64, Lit)| if lit.is_positive() { weight } else { -weight };
        let mut form: Form = self.terms.iter().map(|term| (columns[term.1.boolean()], signed(term).into())).collect();
        form.sort_unstable_by_key(|term| term.0);
        let [least, most] = [self.least, self.most].map(|side| (side - self.constant()).into());
        (form, [(self.least > 0).then_some(least), (self.most < self.range()).then_some(most)])
    }

    /// Whether it holds where each Boolean has the value of its bit.
    #[cfg(test)]
    pub fn holds(&self, bits: usize) -> bool {
        let is_true = |term: &&(i64, Lit)| (bits >> term.1.boolean() & 1 == 1) == term.1.is_positive();
        (self.least..=self.most).contains(&self.terms.iter().filter(is_true).map(|term| term.0).sum())
    }

    /// The sum where all Booleans are false.
    pub fn constant(&self) -> i64 {
        self.terms.iter().filter(|term| !term.1.is_positive()).map(|term| term.0).sum()
    }
}
