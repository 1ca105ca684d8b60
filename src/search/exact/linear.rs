//! The theory of linear arithmetic over reals and integers.

use super::atoms::Atoms;
use super::implied::Implied;
use crate::exact::{Delta, Descent, Feasibility, Form, Side};
use crate::model::{Lit, Random, Rational, Stop};
use crate::sat::{Theory, Trail};

/// A cut with wider coefficients slows the simplex more than it helps.
const CUT_BITS: usize = 24;
const FEW_VALUES: i64 = 3;

/// What the theory keeps from one search to the next.
pub(super) struct Memory {
    implied: Implied,
    /// For each level, the bounds and the stored reasons before it.
    marks: Vec<(usize, usize)>,
    /// Literals of the trail that have been read.
    pub read: usize,
    /// Full assignments whose point was not integer.
    fractional: u64,
    random: Random,
    pub checks: u64,
    pub conflicts: u64,
}

impl Memory {
    pub fn new(seed: u64) -> Memory {
        let (implied, marks, random) = (Implied::default(), Vec::new(), Random::new(seed));
        Memory { implied, marks, read: 0, fractional: 0, random, checks: 0, conflicts: 0 }
    }
}

pub(super) struct Linear<'a> {
    pub atoms: &'a mut Atoms,
    pub memory: &'a mut Memory,
    pub stop: &'a Stop,
    /// A variable to push towards a side at each full assignment.
    pub goal: Option<(u32, Side)>,
    /// How the last such push ended, or that any work was stopped.
    pub descent: Descent,
}

/// How an attempt to remove a fractional point ended.
enum Split {
    /// The search has a new literal to work on.
    Opened,
    /// A literal that was true already now bounds the simplex too.
    Tightened,
    Conflict,
}

impl Linear<'_> {
    fn mark_levels(&mut self, trail: &Trail) {
        let mark = (self.atoms.simplex.bounds().len(), self.memory.implied.stored());
        self.memory.marks.resize(trail.level(), mark);
    }

    fn tighten(&mut self, lit: Lit, conflict: &mut Vec<Lit>) -> bool {
        self.atoms.tighten(lit).map_err(|other| conflict.extend([lit, other])).is_ok()
    }

    fn check(&mut self, conflict: &mut Vec<Lit>) -> bool {
        let outcome = self.atoms.simplex.check(self.stop, conflict);
        if outcome == Feasibility::Stopped {
            self.descent = Descent::Stopped;
        }
        self.memory.conflicts += u64::from(outcome == Feasibility::Infeasible);
        outcome != Feasibility::Infeasible
    }

    /// Branches on a variable that has few values left, with a cut now and then. Others may never run out of values, so
    /// there it branches in a direction in which the equations, or else the bounds at this point, leave little room.
    fn split(&mut self, fractional: &[u32], trail: &mut Trail, conflict: &mut Vec<Lit>) -> Split {
        let (simplex, is_due) = (&mut self.atoms.simplex, self.memory.fractional % 4 == 1);
        let is_narrow = |variable: &u32| match Side::BOTH.map(|side| simplex.bound(*variable, side)) {
            [Some(lower), Some(upper)] => &upper.value.real - &lower.value.real <= FEW_VALUES.into(),
            _ => false,
        };
        let narrow: Vec<u32> = fractional.iter().copied().filter(is_narrow).collect();
        let choices = if narrow.is_empty() { fractional } else { &narrow };
        let chosen = choices[self.memory.random.below(choices.len())];
        if is_due && !narrow.is_empty() {
            let cuts = fractional.iter().take(20).filter_map(|&variable| simplex.gomory_cut(variable));
            let width = |form: &Form| form.iter().map(|term| term.1.bits()).max().unwrap_or(0);
            let best = cuts.filter(|cut| width(&cut.form) <= CUT_BITS).min_by_key(|cut| width(&cut.form));
            if let Some(cut) = best {
                let (variable, factor) = self.atoms.variable_for(cut.form);
                let (side, limit) = (Side::Lower.through(&factor), &cut.least / &factor);
                let lit = self.atoms.literal(variable, side, limit.into(), || trail.add_boolean());
                self.atoms.rely_on(lit);
                return self.impose(lit, cut.reasons, trail, conflict);
            }
        }
        let direction = narrow.is_empty().then(|| {
            let refuting = is_due.then(|| simplex.lattice_direction(true)).flatten();
            refuting.or_else(|| simplex.thin_direction(fractional)).or_else(|| simplex.lattice_direction(false))
        });
        let (variable, _) =
            self.atoms.variable_for(direction.flatten().unwrap_or_else(|| vec![(chosen, Rational::ONE)]));
        let floor = self.atoms.simplex.value(variable).floor();
        let lit = self.atoms.literal(variable, Side::Upper, floor.into(), || trail.add_boolean());
        self.atoms.rely_on(lit);
        self.atoms.rely_on(!lit);
        match trail.value(lit) {
            None => Split::Opened,
            Some(value) => self.impose(if value { lit } else { !lit }, Vec::new(), trail, conflict),
        }
    }

    /// Enforces a literal that follows from `reasons`, or is true.
    fn impose(&mut self, lit: Lit, reasons: Vec<Lit>, trail: &mut Trail, conflict: &mut Vec<Lit>) -> Split {
        match trail.value(lit) {
            None => {
                trail.imply(lit, self.memory.implied.store(reasons));
                Split::Opened
            }
            Some(true) if self.tighten(lit, conflict) => Split::Tightened,
            Some(true) => Split::Conflict,
            Some(false) => {
                conflict.extend(reasons.into_iter().chain([!lit]));
                Split::Conflict
            }
        }
    }
}

impl Theory for Linear<'_> {
    fn propagate(&mut self, trail: &mut Trail, conflict: &mut Vec<Lit>) -> bool {
        self.mark_levels(trail);
        let old_bounds = self.atoms.simplex.bounds().len();
        while let Some(&lit) = trail.literals().get(self.memory.read) {
            self.memory.read += 1;
            // A bound that nothing relies on finds conflicts early, but it would stand in the way of the goal.
            if (self.goal.is_none() || self.atoms.is_relied_on(lit)) && !self.tighten(lit, conflict) {
                return false;
            }
        }
        if trail.level() == 0 {
            self.atoms.simplex.settle();
        }
        self.memory.implied.propagate(self.atoms, old_bounds, trail);
        // The clauses are cheaper, and this is called again once they have had their turn.
        if self.memory.read < trail.literals().len() {
            return true;
        }
        self.memory.checks += u64::from(old_bounds < self.atoms.simplex.bounds().len());
        self.check(conflict)
    }

    fn explain(&mut self, _: Lit, token: u32, _: &Trail, reason: &mut Vec<Lit>) {
        reason.extend(self.memory.implied.reasons(token));
    }

    fn backtrack(&mut self, level: usize, trail: &Trail) {
        if let Some(&(bounds, reasons)) = self.memory.marks.get(level) {
            self.atoms.simplex.loosen(bounds);
            self.memory.implied.forget(reasons);
            self.memory.marks.truncate(level);
        }
        self.memory.read = self.memory.read.min(trail.literals().len());
    }

    fn final_check(&mut self, trail: &mut Trail, conflict: &mut Vec<Lit>) -> bool {
        self.mark_levels(trail);
        loop {
            if !self.check(conflict) {
                return false;
            }
            if let Some((variable, side)) = self.goal.filter(|_| self.descent != Descent::Stopped) {
                self.descent = self.atoms.simplex.push(variable, side, self.stop);
            }
            let fractional: Vec<u32> = self.atoms.simplex.fractional().collect();
            if fractional.is_empty() || self.descent == Descent::Stopped {
                return true;
            }
            self.memory.fractional += 1;
            let any_point_will_do = self.goal.is_none() || self.descent == Descent::Unbounded;
            let cube_is_due = any_point_will_do && self.memory.fractional.is_power_of_two();
            if cube_is_due && self.atoms.simplex.round_from_cube(self.stop) {
                return true;
            }
            match self.split(&fractional, trail, conflict) {
                Split::Opened => return true,
                Split::Tightened => {}
                Split::Conflict => return false,
            }
        }
    }

    /// The sign that the present point satisfies, which costs no pivot.
    fn phase(&mut self, lit: Lit) -> Lit {
        let Some((variable, ..)) = self.atoms.bound(lit) else { return lit };
        let value: Delta = self.atoms.simplex.value(variable).clone();
        let holds = |lit: Lit| self.atoms.bound(lit).is_some_and(|(_, side, limit)| !side.passes(&value, limit));
        let integer = self.atoms.simplex.is_integer(variable);
        match (holds(lit), holds(!lit)) {
            (true, _) => lit,
            (_, true) => !lit,
            // A branch goes towards zero first, where small solutions lie.
            _ if integer => Lit::new(lit.boolean(), !value.real.is_negative()),
            _ => lit,
        }
    }
}
