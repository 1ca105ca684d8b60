//! Directions to branch in that respect the lattice of the equations.
//!
//! Branching on single variables may never end, as on `3x - 3y + z = 1, z = 0`. Euclid's algorithm on the coefficients
//! of an equation changes variables, keeping integers integers, until the equation fixes one of them. If that one is
//! fractional, a branch on it refutes the equations at once.

use super::{Form, Simplex};
use crate::model::Rational;

/// Coefficients of more bits are not worth branching on.
const WIDEST: usize = 62;
/// Terms that one search for a direction may write.
const BUDGET: usize = 2_000_000;

/// Variables that were changed: each is a form over the structurals.
struct Basis {
    forms: Vec<Form>,
    fixed: Vec<bool>,
    equations: Vec<Form>,
    /// For each variable, at least the equations that hold it.
    holders: Vec<Vec<usize>>,
    work: usize,
}

fn add_multiple(target: &mut Form, source: &[(u32, Rational)], factor: &Rational) -> usize {
    target.extend(source.iter().map(|term| (term.0, &term.1 * factor)));
    super::merge(target);
    target.len()
}

impl Basis {
    /// Changes variables until the equation holds a single one that is not fixed, if any. Gives up with `None`.
    fn isolate(&mut self, index: usize) -> Option<Option<u32>> {
        loop {
            self.equations[index].retain(|term| !self.fixed[term.0 as usize]);
            let equation = &self.equations[index];
            let cost = |term: &&(u32, Rational)| (term.1.abs(), self.holders[term.0 as usize].len());
            let Some((pivot, least)) = equation.iter().min_by_key(cost).cloned() else { return Some(None) };
            if equation.len() == 1 {
                self.fixed[pivot as usize] = true;
                return Some(Some(pivot));
            }
            if self.work > BUDGET || least.bits() > 2 * WIDEST {
                return None;
            }
            let nearest = |weight: &Rational| (&(weight / &least) + &Rational::half()).floor();
            let others = equation.iter().filter(|term| term.0 != pivot);
            let quotients: Form = others.map(|term| (term.0, nearest(&term.1))).collect();
            let mut form = std::mem::take(&mut self.forms[pivot as usize]);
            for (other, quotient) in &quotients {
                form.extend(self.forms[*other as usize].iter().map(|term| (term.0, &term.1 * quotient)));
            }
            self.work += form.len();
            super::merge(&mut form);
            self.forms[pivot as usize] = form;
            let mut holders = std::mem::take(&mut self.holders[pivot as usize]);
            holders.retain(|&holder| holder >= index);
            holders.sort_unstable();
            holders.dedup();
            for &holder in &holders {
                let equation = &mut self.equations[holder];
                if let Ok(place) = equation.binary_search_by_key(&pivot, |term| term.0) {
                    let factor = -&equation[place].1;
                    self.work += add_multiple(equation, &quotients, &factor);
                    quotients.iter().for_each(|term| self.holders[term.0 as usize].push(holder));
                }
            }
            self.holders[pivot as usize] = holders;
        }
    }
}

impl Simplex {
    /// A form in whole numbers over integer structurals whose value is not whole. One that refutes is fixed by
    /// the equations.
    pub fn lattice_direction(&self, must_refute: bool) -> Option<Form> {
        let integers = || (0..self.variables()).filter(|&variable| self.is_integer(variable));
        let mut equations: Vec<Form> = integers().filter(|&v| self.is_fixed(v)).map(|v| self.spelled_out(v)).collect();
        equations.sort_by_key(Vec::len);
        let mut holders = vec![Vec::new(); self.states.len()];
        for (index, equation) in equations.iter().enumerate() {
            equation.iter().for_each(|term| holders[term.0 as usize].push(index));
        }
        let own =
            |v: u32| if self.is_integer(v) && self.form(v).is_empty() { self.spelled_out(v) } else { Form::new() };
        let forms = (0..self.variables()).map(own).collect();
        let mut basis = Basis { forms, fixed: vec![false; self.states.len()], equations, holders, work: 0 };
        let serves = |form: &Form| !self.evaluate(form).is_integer() && form.iter().all(|term| term.1.bits() <= WIDEST);
        for index in 0..basis.equations.len() {
            if let Some(fixed) = basis.isolate(index)?.filter(|&fixed| serves(&basis.forms[fixed as usize])) {
                return Some(basis.forms.swap_remove(fixed as usize));
            }
        }
        basis.forms.into_iter().filter(|form| !must_refute && serves(form)).max_by_key(Vec::len)
    }
}
