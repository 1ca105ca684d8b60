//! Restates what the readers of MPS and LP files differ on, in terms that they share.

use crate::model::{Atom, Expr, FEASIBILITY, Model, Number};

impl Model {
    /// Keeps the solutions and their objective. Bounds stay as they are where `is_semi_continuous`.
    pub(super) fn suit_all_readers(&mut self, is_semi_continuous: impl Fn(Atom) -> bool) {
        for index in (0..self.numbers.len() as u32).filter(|&index| !is_semi_continuous(Atom::Number(index))) {
            self.tidy_bounds(index);
        }
        for index in 0..self.rows.len() {
            self.separate_products_from_guard(index);
        }
        self.move_constant_to_column();
        // GLPK needs a row in an LP file.
        if self.rows.iter().all(|row| row.comparisons().next().is_none()) {
            self.add_row(String::new(), None, Expr::default(), 0.0, f64::INFINITY);
        }
    }

    /// A real to carry the semi-continuity of `atom`. In MPS, HiGHS forgets that such a column is an integer.
    pub(super) fn real_equal_to(&mut self, atom: Atom) -> Atom {
        if !self.is_whole(atom) {
            return atom;
        }
        let real = self.real("", f64::NEG_INFINITY, f64::INFINITY);
        self.require(real.equals(atom));
        Atom::Number(real.0)
    }

    /// GLPK solves nothing with a fractional bound on an integer, or with bounds that cross.
    fn tidy_bounds(&mut self, index: u32) {
        let Number { integer, lower, upper, .. } = &mut self.numbers[index as usize];
        if *integer {
            (*lower, *upper) = ((*lower - FEASIBILITY).ceil(), (*upper + FEASIBILITY).floor());
        }
        if lower > upper {
            let upper = std::mem::replace(upper, f64::INFINITY);
            self.add_row(String::new(), None, Atom::Number(index).into(), f64::NEG_INFINITY, upper);
        }
    }

    /// An indicator row must be linear. So the row gets a slack and always holds, and the guard makes the slack 0.
    fn separate_products_from_guard(&mut self, index: usize) {
        let row = &mut self.rows[index];
        let Some(guard) = row.guard.take_if(|_| !row.products.is_empty()) else { return };
        let slack = self.real("", f64::NEG_INFINITY, f64::INFINITY);
        self.rows[index].terms.push((Atom::Number(slack.0), 1.0));
        self.add_row(String::new(), Some(guard), slack.into(), 0.0, 0.0);
    }

    /// Readers drop a constant in the objective, refuse it or negate it. An empty sum needs a column to name, too.
    fn move_constant_to_column(&mut self) {
        let constant = self.objective.as_ref().map_or(0.0, |objective| objective.expr.constant);
        if constant == 0.0 && self.numbers.len() + self.booleans > 0 {
            return;
        }
        let is_taken = self.named_atoms().any(|named| named.0 == "constant");
        let one = self.real(if is_taken { "" } else { "constant" }, 1.0, 1.0);
        if let Some(objective) = self.objective.as_mut().filter(|_| constant != 0.0) {
            objective.expr.constant = 0.0;
            objective.expr.terms.push((Atom::Number(one.0), constant));
        }
    }
}
