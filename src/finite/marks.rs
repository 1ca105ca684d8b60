//! The literals for bounds.

use super::store::{Cause, Hook, Meaning, Outcome, Step, Store};
use super::term::Side;
use crate::model::Lit;
use crate::sat::Trail;

impl Store {
    /// The least value of the domain that is not below `value`, which is within the bounds at the root.
    #[inline]
    pub fn snap(&self, side: Side, value: i64) -> i64 {
        let domain = &self.variables[side.var()].domain;
        match (domain.has_gaps(), side.is_negated()) {
            (false, _) => value,
            (true, false) => domain.at_or_above(value).unwrap_or(value),
            (true, true) => domain.at_or_below(-value).map_or(value, |member| -member),
        }
    }

    /// The greatest value of the domain below `value`.
    #[inline]
    pub fn before(&self, side: Side, value: i64) -> i64 {
        -self.snap(-side, 1 - value)
    }

    /// The number of marks of `side` below `value`.
    #[inline]
    pub fn marks_below(&self, side: Side, value: i64) -> usize {
        let marks = &self.watchers[side.index()].marks;
        let Some(first) = marks.first().filter(|first| first.0 < value) else { return 0 };
        let guess = value.wrapping_sub(first.0) as usize;
        if marks.get(guess).is_some_and(|mark| mark.0 == value) {
            guess
        } else {
            marks.partition_point(|mark| mark.0 < value)
        }
    }

    /// Makes `lit` stand for `side >= value`, a value of the domain that the bounds neither imply nor exclude.
    pub fn add_mark(&mut self, side: Side, value: i64, lit: Lit) {
        for (side, value, lit) in [(side, value, lit), (-side, -self.before(side, value), !lit)] {
            let place = self.marks_below(side, value);
            self.watchers[side.index()].marks.insert(place, (value, lit));
            match &mut self.meanings[lit.code()] {
                unused @ Meaning::Nothing => *unused = Meaning::AtLeast(side, value),
                _ => self.hooks[lit.code()].push(Hook::Bound(side, value)),
            }
        }
    }

    /// The literal for `side >= value`, which the bounds neither imply nor exclude.
    pub fn mark(&mut self, trail: &mut Trail, side: Side, value: i64) -> Lit {
        let value = self.snap(side, value);
        match self.watchers[side.index()].marks.get(self.marks_below(side, value)) {
            Some(&(marked, lit)) if marked == value => lit,
            _ => {
                let lit = self.add_boolean(trail);
                let lit = if side.is_negated() { !lit } else { lit };
                self.add_mark(side, value, lit);
                lit
            }
        }
    }

    /// Like [`Store::mark`] for each of many values of the domain, on a positive side. One by one, each would shift all
    /// the marks of the opposite side.
    pub fn mark_all(&mut self, trail: &mut Trail, side: Side, values: impl Iterator<Item = i64>) {
        let marks = &self.watchers[side.index()].marks;
        let missing: Vec<i64> =
            values.filter(|value| marks.binary_search_by_key(value, |mark| mark.0).is_err()).collect();
        for value in missing {
            let lit = self.add_boolean(trail);
            for (side, value, lit) in [(side, value, lit), (-side, -self.before(side, value), !lit)] {
                self.watchers[side.index()].marks.push((value, lit));
                self.meanings[lit.code()] = Meaning::AtLeast(side, value);
            }
        }
        [side, -side].into_iter().for_each(|side| self.watchers[side.index()].marks.sort_by_key(|mark| mark.0));
    }

    /// Makes true the literals that a step has passed: the strongest by its cause, each other by its neighbour.
    #[inline]
    pub fn set_marks(&mut self, trail: &mut Trail, Step { side, old, value, cause, .. }: Step, token: u32) -> Outcome {
        let is_encoded = self.variables[side.var()].is_encoded;
        if is_encoded && matches!(cause, Cause::Lit(lit) if self.meanings[lit.code()] == Meaning::AtLeast(side, value))
        {
            return Ok(());
        }
        let mut stronger = None;
        for place in (0..self.marks_below(side, value + 1)).rev() {
            let (marked, lit) = self.watchers[side.index()].marks[place];
            match (trail.value(lit), stronger) {
                _ if marked <= old || is_encoded && stronger.is_some() => break,
                (Some(true), _) => {}
                (Some(false), None) => return self.fail(cause, Some((side, marked)), !lit),
                (Some(false), Some(stronger)) => return self.fail(Cause::Lit(stronger), None, !lit),
                (None, None) => trail.imply(lit, token),
                (None, Some(stronger)) => trail.imply_from(lit, stronger),
            }
            self.ticks += 1;
            stronger = Some(lit);
        }
        Ok(())
    }
}
