//! Ways to an integer point besides branching: Gomory's mixed-integer cut, and rounding from a cube's centre.

use super::tableau::Row;
use super::{Delta, Feasibility, Form, Side, Simplex};
use crate::model::{Lit, Rational, Stop};

/// `form >= least` over structurals, which holds at all integer points where the reasons hold.
pub(crate) struct Cut {
    pub form: Form,
    pub least: Rational,
    pub reasons: Vec<Lit>,
}

impl Simplex {
    /// The integer structurals whose values are not whole.
    pub fn fractional(&self) -> impl Iterator<Item = u32> {
        (0..self.variables()).filter(|&variable| {
            let state = self.states[variable as usize];
            state.integer && !state.slack && !self.values[variable as usize].is_integer()
        })
    }

    /// A cut that removes the present point, from the row of a fractional variable. It needs a vertex.
    pub fn gomory_cut(&mut self, variable: u32) -> Option<Cut> {
        let mut row = Row::default();
        self.load_row(variable, &mut row);
        let value = &self.values[variable as usize];
        let below = value.real.fraction();
        if below.is_zero() || !value.tiny.is_zero() {
            return None;
        }
        let above = &Rational::ONE - &below;
        let mut cut = Cut { form: Form::new(), least: Rational::ONE, reasons: Vec::new() };
        for (nonbasic, weight) in &row.terms {
            let (rate, at) = (weight / &row.scale, &self.values[*nonbasic as usize]);
            let is_whole = self.is_integer(*nonbasic) && at.is_integer();
            if is_whole && rate.is_integer() {
                continue;
            }
            let side = Side::BOTH.into_iter().find(|&side| !self.has_room(*nonbasic, side) && at.tiny.is_zero())?;
            // How fast the variable falls as this one leaves its bound.
            let fall = if side == Side::Lower { -&rate } else { rate };
            let share = if is_whole {
                let part = fall.fraction();
                if part <= below { &part / &below } else { &(&Rational::ONE - &part) / &above }
            } else if fall.is_negative() {
                &-&fall / &above
            } else {
                &fall / &below
            };
            let share = if side == Side::Lower { share } else { -&share };
            cut.least += &(&share * &at.real);
            cut.form.extend(self.spelled_out(*nonbasic).iter().map(|term| (term.0, &term.1 * &share)));
            cut.reasons.push(self.bound(*nonbasic, side)?.reason);
        }
        super::merge(&mut cut.form);
        (!cut.form.is_empty()).then_some(cut)
    }

    /// Looks for a unit cube within the bounds, whose centre rounds to an integer point (Bromberger and Weidenbach,
    /// IJCAR 2016), and moves there. If there is none, the point stays. It must be within the bounds.
    pub fn round_from_cube(&mut self, stop: &Stop) -> bool {
        let (count, mut point) = (self.bounds().len(), self.values.clone());
        let found = self.shrink_by_cube().is_ok() && self.check(stop, &mut Vec::new()) == Feasibility::Feasible;
        self.loosen(count);
        if found {
            point.clone_from(&self.values);
            for variable in self.fractional() {
                let value = &mut point[variable as usize];
                *value = (&*value + &Rational::half().into()).floor().into();
            }
        }
        self.jump(&point);
        found
    }

    fn shrink_by_cube(&mut self) -> Result<(), Lit> {
        for slack in 0..self.variables() {
            let rounded = self.form(slack).iter().filter(|term| self.is_integer(term.0));
            let mut reach = Delta::default();
            rounded.for_each(|term| reach.real += &(&term.1.abs() * &Rational::half()));
            if reach.real.is_zero() {
                continue;
            }
            if self.is_integer(slack) {
                // A whole value that misses a bound by less than 1 does not miss it.
                reach = Delta { real: &reach.real - &Rational::ONE, tiny: Rational::ONE };
            }
            for side in Side::BOTH {
                let Some(bound) = self.bound(slack, side) else { continue };
                let value = if side == Side::Lower { &bound.value + &reach } else { &bound.value - &reach };
                self.tighten(slack, side, &value, bound.reason)?;
            }
        }
        Ok(())
    }
}
