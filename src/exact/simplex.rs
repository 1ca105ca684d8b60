//! The general simplex method of Dutertre and de Moura (CAV 2006), with most rows left out.
//!
//! A variable is *structural*, or a *slack* that stands for a form over structurals. Formulas have far more slacks than
//! structurals, so the tableau holds only the rows of basic structurals. A basic slack has no row: its value comes
//! from its form when it is asked for, and its row is put together when it must leave the basis.
//!
//! Nonbasic variables are always within their bounds. A basic one that may not be is among the suspects.

use super::tableau::{Row, Tableau};
use super::{Delta, Form};
use crate::model::{Lit, Rational, Stop};

const NONE: u32 = u32::MAX;
/// Steps of one check, beyond the number of variables, after which Bland's rule ensures an end.
const FREE_STEPS: usize = 1000;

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

    /// Whether `value` is strictly beyond `limit` on this side.
    #[inline]
    pub fn passes(self, value: &Delta, limit: &Delta) -> bool {
        if self == Side::Lower { value < limit } else { value > limit }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Feasibility {
    Feasible,
    Infeasible,
    Stopped,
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
    /// The last check in which it was moved to a bound.
    repaired: u32,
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
struct Suspects {
    words: Vec<u64>,
    first: usize,
}

impl Suspects {
    #[inline]
    fn insert(&mut self, variable: u32) {
        let word = variable as usize / 64;
        self.words[word] |= 1 << (variable % 64);
        self.first = self.first.min(word);
    }

    #[inline]
    fn pop(&mut self) -> Option<u32> {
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
    suspects: Suspects,
    checks: u32,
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
        self.states.push(State { bounds, repaired: 0, basic: slack, slack, integer, stale: slack, constant: false });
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
        if self.states[variable as usize].slack { self.form(variable).to_vec() } else { Row::unit(variable).terms }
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
            let basic = self.tableau.columns[variable as usize][place];
            let row = &self.tableau.rows[basic as usize];
            self.values[basic as usize].add_scaled(step, &(row.weight(variable) / &row.scale));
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

    /// Any variable in terms of the nonbasic ones that are not constant.
    pub(super) fn row_of(&self, variable: u32) -> Row {
        let state = self.states[variable as usize];
        if !state.basic {
            return Row::unit(variable);
        }
        if !state.slack {
            return self.tableau.rows[variable as usize].clone();
        }
        let (mut scale, mut length) = (Rational::ONE, 0);
        for (structural, _) in self.form(variable) {
            let row = &self.tableau.rows[*structural as usize];
            length += row.terms.len().max(1);
            if self.states[*structural as usize].basic && row.scale != scale {
                scale = scale.lcm(&row.scale);
            }
        }
        let mut terms = Form::with_capacity(length + 1);
        for (structural, weight) in self.form(variable) {
            let state = self.states[*structural as usize];
            if state.basic {
                let row = &self.tableau.rows[*structural as usize];
                let factor = weight * &scale.divided_exactly(&row.scale);
                terms.extend(row.terms.iter().map(|(nonbasic, weight)| (*nonbasic, weight * &factor)));
            } else if !state.constant {
                terms.push((*structural, weight * &scale));
            }
        }
        super::merge(&mut terms);
        let mut row = Row { scale, terms };
        row.reduce();
        row
    }

    /// Exchanges two variables, given the row of the one that leaves the basis.
    pub(super) fn pivot(&mut self, leaving: u32, entering: u32, mut row: Row) {
        self.pivots += 1;
        self.value(leaving);
        self.tableau.remove(leaving);
        row.solve_for(entering, (!self.states[leaving as usize].constant).then_some(leaving));
        self.tableau.substitute(entering, &row);
        if !self.states[entering as usize].slack {
            self.tableau.insert(entering, row);
        }
        self.states[leaving as usize].basic = false;
        self.states[entering as usize].basic = true;
        self.suspects.insert(entering);
    }

    fn broken_side(&mut self, variable: u32) -> Option<Side> {
        if !self.states[variable as usize].basic || !self.is_bounded(variable) {
            return None;
        }
        self.value(variable);
        let value = &self.values[variable as usize];
        Side::BOTH.into_iter().find(|&side| self.bound(variable, side).is_some_and(|b| side.passes(value, &b.value)))
    }

    /// Brings all variables within their bounds, or pushes the reasons of bounds that cannot hold together.
    pub fn check(&mut self, stop: &Stop, conflict: &mut Vec<Lit>) -> Feasibility {
        self.checks = self.checks.wrapping_add(1);
        let mut steps = 0;
        while let Some(leaving) = self.suspects.pop() {
            let Some(side) = self.broken_side(leaving) else { continue };
            steps += 1;
            if steps % 8 == 0 && stop.reached() {
                self.suspects.insert(leaving);
                return Feasibility::Stopped;
            }
            let row = self.row_of(leaving);
            let mut movable = row.terms.iter().filter(|term| self.has_room(term.0, side.opposite().through(&term.1)));
            let blands_rule = steps > FREE_STEPS + self.states.len();
            let chosen = if blands_rule { movable.next() } else { movable.min_by_key(|term| self.disturbance(term.0)) };
            let (Some((entering, weight)), Some(target)) = (chosen, self.bound(leaving, side)) else {
                let blocking = row.terms.iter().map(|term| self.bound(term.0, side.opposite().through(&term.1)));
                conflict.extend(blocking.chain([self.bound(leaving, side)]).flatten().map(|bound| bound.reason));
                self.suspects.insert(leaving);
                return Feasibility::Infeasible;
            };
            let (entering, towards) = (*entering, side.opposite().through(weight));
            let step = (&target.value - &self.values[leaving as usize]).scaled(&(&row.scale / weight));
            self.shift(entering, &step);
            // A first repair that keeps the moved variable within its bounds needs no pivot.
            let again = std::mem::replace(&mut self.states[leaving as usize].repaired, self.checks) == self.checks;
            let value = &self.values[entering as usize];
            let overshoots = self.bound(entering, towards).is_some_and(|bound| towards.passes(value, &bound.value));
            if again || overshoots || blands_rule || self.states[entering as usize].integer {
                self.pivot(leaving, entering, row);
            }
        }
        Feasibility::Feasible
    }

    /// An estimate of the work that moving a nonbasic variable causes.
    #[inline]
    fn disturbance(&self, variable: u32) -> usize {
        let (rows, users) = (self.tableau.columns[variable as usize].len(), self.users[variable as usize].len());
        4 * rows + users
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
