//! The general simplex method of Dutertre and de Moura (CAV 2006), with most rows left out.
//!
//! A variable is *structural*, or a *slack* that stands for a form over structurals. Formulas have far more slacks than
//! structurals, so the tableau holds only the rows of basic structurals. A basic slack has no row: its value comes
//! from its form when it is asked for, and its row is put together when it must leave the basis.
//!
//! Nonbasic variables are always within their bounds. A basic one that may not be is among the suspects.

use std::cmp::Ordering;

use super::tableau::{Row, Tableau};
use super::{Delta, Form};
use crate::model::{Lit, Rational};

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Lower,
    Upper,
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Lower, Side::Upper];

    #[inline]
    pub fn opposite(self) -> Side {
        if self == Side::Lower { Side::Upper } else { Side::Lower }
    }

    /// The side of a variable that bounds this side of `weight` times the variable.
    #[inline]
    pub fn through(self, weight: &Rational) -> Side {
        if weight.is_negative() { self.opposite() } else { self }
    }

    /// How a value beyond a limit on this side compares with it.
    pub fn order(self) -> Ordering {
        if self == Side::Lower { Ordering::Less } else { Ordering::Greater }
    }

    /// Whether `value` is strictly beyond `limit` on this side.
    #[inline]
    pub fn passes(self, value: &Delta, limit: &Delta) -> bool {
        if self == Side::Lower { value < limit } else { value > limit }
    }
}

#[derive(Debug)]
pub(crate) struct Bound {
    pub value: Delta,
    pub reason: Lit,
    pub variable: u32,
    pub side: Side,
    previous: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct State {
    /// By side, the place among the bounds.
    bounds: [u32; 2],
    pub basic: bool,
    pub slack: bool,
    pub integer: bool,
    /// A basic slack whose stored value is out of date.
    stale: bool,
    /// Fixed for ever, so that no row needs its column.
    constant: bool,
}

/// A set that gives up its least member first.
#[derive(Debug, Default)]
pub(super) struct Suspects {
    words: Vec<u64>,
    first: usize,
}

impl Suspects {
    #[inline]
    pub fn insert(&mut self, variable: u32) {
        let word = variable as usize / 64;
        self.words[word] |= 1 << (variable % 64);
        self.first = self.first.min(word);
    }

    #[inline]
    pub fn pop(&mut self) -> Option<u32> {
        while *self.words.get(self.first)? == 0 {
            self.first += 1;
        }
        let word = &mut self.words[self.first];
        let bit = word.trailing_zeros();
        *word &= *word - 1;
        Some(self.first as u32 * 64 + bit)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Simplex {
    pub(super) states: Vec<State>,
    pub(super) values: Vec<Delta>,
    /// Of a slack: coprime integers over structurals.
    forms: Vec<Form>,
    /// Of a structural: the slacks whose forms hold it.
    users: Vec<Vec<u32>>,
    pub(super) tableau: Tableau,
    /// Oldest first. Each is tighter than the one it replaced.
    bounds: Vec<Bound>,
    /// So many bounds have been looked at for constants.
    settled: usize,
    pub(super) suspects: Suspects,
    /// Scratch space for one step.
    pub(super) row: Row,
    pub(super) broken: Vec<u32>,
    pub pivots: u64,
}

impl Simplex {
    pub fn variables(&self) -> u32 {
        self.states.len() as u32
    }

    pub fn add_structural(&mut self, integer: bool) -> u32 {
        self.add(Form::new(), integer)
    }

    /// `form` is sorted, in whole numbers, and over structurals.
    pub fn add_slack(&mut self, form: Form) -> u32 {
        let slack = self.variables();
        form.iter().for_each(|term| self.users[term.0 as usize].push(slack));
        let integer = form.iter().all(|term| self.is_integer(term.0));
        self.add(form, integer)
    }

    fn add(&mut self, form: Form, integer: bool) -> u32 {
        let slack = !form.is_empty();
        let bounds = [NONE; 2];
        self.states.push(State { bounds, basic: slack, slack, integer, stale: slack, constant: false });
        self.values.push(Delta::default());
        self.forms.push(form);
        self.users.push(Vec::new());
        self.tableau.add_variable();
        self.suspects.words.resize(self.states.len().div_ceil(64), 0);
        self.variables() - 1
    }

    pub fn is_integer(&self, variable: u32) -> bool {
        self.states[variable as usize].integer
    }

    /// Empty for a structural.
    pub fn form(&self, variable: u32) -> &[(u32, Rational)] {
        &self.forms[variable as usize]
    }

    /// Any variable as a form over structurals.
    pub fn spelled_out(&self, variable: u32) -> Form {
        if self.states[variable as usize].slack {
            self.form(variable).to_vec()
        } else {
            vec![(variable, Rational::ONE)]
        }
    }

    pub fn users(&self, structural: u32) -> &[u32] {
        &self.users[structural as usize]
    }

    pub fn bounds(&self) -> &[Bound] {
        &self.bounds
    }

    #[inline]
    pub fn bound(&self, variable: u32, side: Side) -> Option<&Bound> {
        self.bounds.get(self.states[variable as usize].bounds[side as usize] as usize)
    }

    #[inline]
    pub(super) fn is_bounded(&self, variable: u32) -> bool {
        self.states[variable as usize].bounds != [NONE; 2]
    }

    pub(super) fn is_fixed(&self, variable: u32) -> bool {
        let bounds = self.bound(variable, Side::Lower).zip(self.bound(variable, Side::Upper));
        bounds.is_some_and(|(lower, upper)| lower.value == upper.value)
    }

    /// Whether a nonbasic variable can move towards `side`.
    #[inline]
    pub(super) fn has_room(&self, variable: u32, side: Side) -> bool {
        self.bound(variable, side).is_none_or(|bound| bound.value != self.values[variable as usize])
    }

    #[inline]
    pub fn value(&mut self, variable: u32) -> &Delta {
        let index = variable as usize;
        if std::mem::take(&mut self.states[index].stale) {
            self.values[index] = self.evaluate(&self.forms[index]);
        }
        &self.values[index]
    }

    /// The value of a form over structurals.
    pub fn evaluate(&self, form: &[(u32, Rational)]) -> Delta {
        let mut sum = Delta::default();
        form.iter().for_each(|(structural, weight)| sum.add_scaled(&self.values[*structural as usize], weight));
        sum
    }

    /// Adds a bound. If it crosses the opposite one, nothing changes and the error is the reason of that one.
    pub fn tighten(&mut self, variable: u32, side: Side, value: &Delta, reason: Lit) -> Result<(), Lit> {
        if self.bound(variable, side).is_some_and(|old| !side.passes(&old.value, value)) {
            return Ok(());
        }
        if let Some(other) = self.bound(variable, side.opposite()).filter(|other| side.passes(&other.value, value)) {
            return Err(other.reason);
        }
        let state = &mut self.states[variable as usize];
        let previous = std::mem::replace(&mut state.bounds[side as usize], self.bounds.len() as u32);
        self.bounds.push(Bound { value: value.clone(), reason, variable, side, previous });
        if state.basic {
            self.suspects.insert(variable);
        } else if side.passes(&self.values[variable as usize], value) {
            self.shift(variable, &(value - &self.values[variable as usize]));
        }
        Ok(())
    }

    /// Keeps only the oldest `count` bounds.
    pub fn loosen(&mut self, count: usize) {
        for bound in self.bounds.drain(count..).rev() {
            self.states[bound.variable as usize].bounds[bound.side as usize] = bound.previous;
        }
    }

    /// Declares that the present bounds stay for ever. Conflicts may leave out their reasons from now on.
    pub fn settle(&mut self) {
        for place in std::mem::replace(&mut self.settled, self.bounds.len())..self.bounds.len() {
            let variable = self.bounds[place].variable;
            if self.is_fixed(variable) {
                self.states[variable as usize].constant = true;
                self.tableau.drop_column(variable);
            }
        }
    }

    /// Moves a nonbasic variable, and with it all that depend on it.
    pub(super) fn shift(&mut self, variable: u32, step: &Delta) {
        self.values[variable as usize] = &self.values[variable as usize] + step;
        self.outdate_users(variable);
        for place in 0..self.tableau.columns[variable as usize].len() {
            let cell = self.tableau.columns[variable as usize][place];
            let basic = cell.basic;
            self.values[basic as usize].add_scaled(step, &self.tableau.rate(cell));
            if self.is_bounded(basic) {
                self.suspects.insert(basic);
            }
            self.outdate_users(basic);
        }
    }

    #[inline]
    fn outdate_users(&mut self, structural: u32) {
        for &slack in &self.users[structural as usize] {
            let state = &mut self.states[slack as usize];
            if state.basic && !state.stale {
                state.stale = true;
                if state.bounds != [NONE; 2] {
                    self.suspects.insert(slack);
                }
            }
        }
    }

    /// Overwrites `row` with any variable in terms of the nonbasic ones that are not constant.
    pub(super) fn load_row(&mut self, variable: u32, row: &mut Row) {
        let (state, Tableau { rows, accumulator, .. }) = (self.states[variable as usize], &mut self.tableau);
        row.terms.clear();
        row.scale = Rational::ONE;
        if !state.basic {
            return row.terms.push((variable, Rational::ONE));
        }
        if !state.slack {
            row.scale = rows[variable as usize].scale();
            return rows[variable as usize].for_each(&Rational::ONE, |other, weight| row.terms.push((other, weight)));
        }
        let form = &self.forms[variable as usize];
        for (structural, _) in form.iter().filter(|term| self.states[term.0 as usize].basic) {
            let scale = rows[*structural as usize].scale();
            if scale != row.scale {
                row.scale = row.scale.lcm(&scale);
            }
        }
        for (structural, weight) in form {
            let (state, stored) = (self.states[*structural as usize], &rows[*structural as usize]);
            if state.basic {
                let factor = weight * &row.scale.divided_exactly(&stored.scale());
                stored.for_each(&factor, |other, weight| accumulator.add(&mut row.terms, other, weight));
            } else if !state.constant {
                accumulator.add(&mut row.terms, *structural, weight * &row.scale);
            }
        }
        accumulator.finish(&mut row.terms);
        row.reduce();
    }

    /// Exchanges a basic variable for the one at `place` in its row, and spoils that row.
    pub(super) fn pivot(&mut self, leaving: u32, row: &mut Row, place: usize) {
        let entering = row.terms[place].0;
        self.pivots += 1;
        self.tableau.work += 200 + (row.terms.len() * (4 + row.scale.bits() / 8)) as u64;
        self.value(leaving);
        self.tableau.remove(leaving);
        row.solve_for(place, (!self.states[leaving as usize].constant).then_some(leaving));
        self.tableau.substitute(entering, row);
        if !self.states[entering as usize].slack {
            self.tableau.insert(entering, row);
        }
        self.states[leaving as usize].basic = false;
        self.states[entering as usize].basic = true;
        self.suspects.insert(entering);
    }

    /// The values of the structurals, for an epsilon small enough to keep all bounds. Slacks get zero.
    pub fn solution(&mut self) -> Vec<Rational> {
        let mut epsilon = Rational::ONE;
        for place in 0..self.bounds.len() {
            let value = self.value(self.bounds[place].variable).clone();
            let gap = &value - &self.bounds[place].value;
            if !gap.real.is_zero() && !gap.tiny.is_zero() && gap.real.is_negative() != gap.tiny.is_negative() {
                let limit = (&gap.real / &gap.tiny).abs();
                while epsilon > limit {
                    epsilon = &epsilon * &Rational::half();
                }
            }
        }
        let pairs = self.states.iter().zip(&self.values);
        pairs.map(|(state, value)| if state.slack { Rational::ZERO } else { value.at(&epsilon) }).collect()
    }

    /// Moves to a point given by its structurals, which is within all bounds.
    pub(super) fn jump(&mut self, point: &[Delta]) {
        for (variable, target) in point.iter().enumerate() {
            self.states[variable].stale = self.states[variable].slack;
            self.values[variable] = target.clone();
        }
        (0..self.variables()).for_each(|variable| _ = self.value(variable));
    }
}
