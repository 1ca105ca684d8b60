//! The primal simplex method, from a point within all bounds.

use super::tableau::Row;
use super::{Delta, Form, Side, Simplex};
use crate::model::{Rational, Stop};

/// Steps in a row that move nothing, after which Bland's rule ensures an end.
const STALLED_STEPS: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Descent {
    Optimal,
    Unbounded,
    Stopped,
}

impl Simplex {
    /// Pushes a variable as far towards `side` as the bounds allow.
    pub fn push(&mut self, goal: u32, side: Side, stop: &Stop) -> Descent {
        let (mut stalled, mut row) = (0, Row::default());
        while !self.is_stopped(stop) {
            self.load_row(goal, &mut row);
            self.tableau.work += 10 * row.terms.len() as u64;
            let useful = row.terms.iter().filter(|term| self.has_room(term.0, side.through(&term.1)));
            let chosen = if stalled > STALLED_STEPS {
                useful.min_by_key(|term| term.0)
            } else {
                useful.max_by_key(|term| term.1.abs())
            };
            let Some((entering, weight)) = chosen else { return Descent::Optimal };
            let (entering, towards) = (*entering, side.through(weight));
            let Some((blocker, step)) = self.longest_step(entering, towards) else { return Descent::Unbounded };
            if step == Delta::default() {
                stalled += 1;
            } else {
                stalled = 0;
                self.shift(entering, &step);
            }
            if blocker != entering {
                self.load_row(blocker, &mut row);
                let place = row.terms.iter().position(|term| term.0 == entering).expect("a blocker depends on it");
                self.pivot(blocker, &mut row, place);
            }
        }
        Descent::Stopped
    }

    /// How fast each bounded variable changes with a nonbasic one, sorted.
    fn rates(&self, nonbasic: u32) -> Form {
        let mut rates = vec![(nonbasic, Rational::ONE)];
        rates.extend(self.tableau.columns[nonbasic as usize].iter().map(|&cell| (cell.basic, self.tableau.rate(cell))));
        for place in 0..rates.len() {
            let (structural, rate) = rates[place].clone();
            for &slack in self.users(structural) {
                if self.states[slack as usize].basic && self.is_bounded(slack) {
                    let form = self.form(slack);
                    rates.push((slack, &rate * &form[form.partition_point(|term| term.0 < structural)].1));
                }
            }
        }
        super::merge(&mut rates);
        rates
    }

    /// The first variable to reach a bound, and the step of `entering` until then.
    fn longest_step(&mut self, entering: u32, towards: Side) -> Option<(u32, Delta)> {
        let mut best: Option<(u32, Delta)> = None;
        for (variable, rate) in self.rates(entering) {
            self.value(variable);
            let Some(bound) = self.bound(variable, towards.through(&rate)) else { continue };
            let step = (&bound.value - &self.values[variable as usize]).divided(&rate);
            if best.as_ref().is_none_or(|(_, longest)| towards.passes(longest, &step)) {
                best = Some((variable, step));
            }
        }
        best
    }
}
