//! The bounds of all variables, how they came about, and what waits for them to change.
//!
//! After each propagation, a literal for a bound is true if the bound holds and false if it cannot.
//! Changes at level 0 leave no step.

use std::collections::VecDeque;

use super::agenda::Agenda;
use super::lookout::Lookout;
use super::rows::{Arc, Edge, Row};
use super::term::{Fact, Side, Term};
use crate::model::Lit;
use crate::model::finite::{Domain, INFINITE};
use crate::sat::Trail;

/// The first Boolean is always true.
pub(crate) const TRUE: Lit = Lit::new(0, true);
pub(crate) const FALSE: Lit = Lit::new(0, false);
pub(super) const NONE: u32 = u32::MAX;

/// A variable whose bounds at the root are closer than this gets a literal for each bound that it reaches.
/// Wider ones do better without, except for the times at which tasks of a resource start.
const NARROW: i64 = 8;
const NARROW_TIMES: i64 = 1024;
/// After so many changes of one bound without a decision, small ones are dropped: they could go on for ever.
const CREEPING: u32 = 256;

/// A conflict, whose cause the store holds.
pub(crate) struct Failed;

pub(crate) type Outcome = Result<(), Failed>;

/// Why a bound or a literal holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    Lit(Lit),
    Row(u32),
    Edge(u32),
    /// A range of the store's facts.
    Facts(u32, u32),
    /// It rests on an infinite bound as if that were a number, so nothing follows.
    Unfounded,
}

/// What a true literal says about the variable that it was made for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Meaning {
    #[default]
    Nothing,
    AtLeast(Side, i64),
    Is(Side, i64),
    IsNot(Side, i64),
}

/// What else happens when a literal becomes true.
#[derive(Clone, Copy, Debug)]
pub(super) enum Hook {
    Bound(Side, i64),
    Edge(u32),
    Row(u32),
    Wake(u32),
    /// The other literals of this group become false.
    Exclusive(u32),
}

/// A bound that rose. For an implied literal that is no bound, the side is that of the constant 0.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub side: Side,
    /// The step before on this side.
    pub previous: u32,
    pub old: i64,
    pub value: i64,
    pub cause: Cause,
}

/// `cause` gives the bound `target`, if there is one, and that contradicts `against`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Failure {
    pub cause: Cause,
    pub target: Option<(Side, i64)>,
    pub against: Fact,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Watchers {
    /// The literals for `side >= value`, by rising value. Each value is in the domain.
    pub marks: Vec<(i64, Lit)>,
    pub arcs: Vec<Arc>,
    /// With the weight of this side in each.
    pub rows: Vec<(u32, i64)>,
    pub propagators: Vec<u32>,
    /// The edge that last raised the bound.
    pub parent: u32,
    /// A round, and how often the bound rose in it.
    pub rises: (u32, u32),
    pub is_queued: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Variable {
    pub domain: Domain,
    /// The literals for single values, by rising value.
    pub values: Vec<(i64, Lit)>,
    /// Whether all values and bounds have literals, which clauses keep consistent.
    pub is_encoded: bool,
    /// Whether explanations speak of it at points in time.
    pub is_time: bool,
    /// Propagators that wait until one value is left.
    pub on_fixed: Vec<u32>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Store {
    /// These four go by side.
    pub lower: Vec<i64>,
    pub root: Vec<i64>,
    pub latest: Vec<u32>,
    pub watchers: Vec<Watchers>,
    pub variables: Vec<Variable>,
    /// These two go by literal.
    pub meanings: Vec<Meaning>,
    pub hooks: Vec<Vec<Hook>>,
    pub steps: Vec<Step>,
    pub facts: Vec<Fact>,
    /// For each decision, how many steps and facts came before it.
    levels: Vec<(u32, u32)>,
    pub rows: Vec<Row>,
    pub edges: Vec<Edge>,
    pub groups: Vec<Vec<Lit>>,
    pub risen: VecDeque<Side>,
    pub row_agenda: Agenda,
    pub agenda: Agenda,
    /// The literals of the trail before this index have been read.
    pub read: usize,
    pub failure: Option<Failure>,
    pub lookout: Lookout,
    /// Changes with each decision and each backtrack.
    round: u32,
    /// Set once something was ruled out only because a value would need more than 64 bits.
    pub overflowed: bool,
    pub ticks: u64,
    /// Literals that a propagator expects in a good solution, the most telling first.
    pub advice: Vec<Lit>,
}

impl Store {
    pub fn add_variable(&mut self, domain: Domain) -> Side {
        for bound in [domain.lower(), -domain.upper()] {
            self.lower.push(bound);
            self.root.push(bound);
            self.latest.push(NONE);
            self.watchers.push(Watchers { parent: NONE, ..Watchers::default() });
        }
        self.variables.push(Variable {
            domain,
            values: Vec::new(),
            is_encoded: false,
            is_time: false,
            on_fixed: Vec::new(),
        });
        Side(self.lower.len() as u32 - 2)
    }

    pub fn add_boolean(&mut self, trail: &mut Trail) -> Lit {
        self.meanings.extend([Meaning::Nothing; 2]);
        self.hooks.extend([Vec::new(), Vec::new()]);
        trail.add_boolean()
    }

    #[inline]
    pub fn lower(&self, term: Term) -> i64 {
        self.lower[term.side.index()] + term.offset
    }

    #[inline]
    pub fn upper(&self, term: Term) -> i64 {
        term.offset - self.lower[(-term.side).index()]
    }

    pub fn because(&mut self, facts: impl IntoIterator<Item = Fact>) -> Cause {
        let start = self.facts.len();
        self.facts.extend(facts);
        self.ticks += (self.facts.len() - start) as u64 / 4;
        if self.facts[start..].iter().any(|fact| matches!(fact, Fact::AtLeast(_, value) if *value == -INFINITE)) {
            self.facts.truncate(start);
            return Cause::Unfounded;
        }
        Cause::Facts(start as u32, self.facts.len() as u32)
    }

    pub fn fail(&mut self, cause: Cause, target: Option<(Side, i64)>, against: impl Into<Fact>) -> Outcome {
        self.failure = Some(Failure { cause, target, against: against.into() });
        Err(Failed)
    }

    #[inline]
    pub fn imply(&mut self, trail: &mut Trail, lit: Lit, cause: Cause) -> Outcome {
        match (trail.value(lit), cause) {
            (Some(true), _) | (_, Cause::Unfounded) => {}
            (Some(false), _) => return self.fail(cause, None, !lit),
            (None, Cause::Lit(premise)) => trail.imply_from(lit, premise),
            (None, _) => {
                trail.imply(lit, self.steps.len() as u32);
                if trail.level() > 0 {
                    self.steps.push(Step { side: Side(0), previous: NONE, old: 0, value: 0, cause });
                }
            }
        }
        Ok(())
    }

    /// How often the bound has risen in this round.
    #[inline]
    pub fn rises(&self, side: Side) -> u32 {
        let (round, rises) = self.watchers[side.index()].rises;
        if round == self.round { rises } else { 0 }
    }

    /// Makes `side >= value` hold.
    #[inline]
    pub fn raise(&mut self, trail: &mut Trail, side: Side, value: i64, cause: Cause) -> Outcome {
        if value <= self.lower[side.index()] { Ok(()) } else { self.raise_further(trail, side, value, cause) }
    }

    fn raise_further(&mut self, trail: &mut Trail, side: Side, value: i64, cause: Cause) -> Outcome {
        let (old, upper) = (self.lower[side.index()], -self.lower[(-side).index()]);
        if cause == Cause::Unfounded {
            return Ok(());
        }
        if value > upper || value == INFINITE {
            self.overflowed |= upper == INFINITE;
            return self.fail(cause, Some((side, upper.saturating_add(1))), Fact::AtLeast(-side, -upper));
        }
        let (value, rises) = (self.snap(side, value), self.rises(side));
        let is_slight = || value.abs_diff(old) < (upper.abs_diff(old) / 8).saturating_sub(CREEPING.into());
        if rises > CREEPING && !matches!(cause, Cause::Lit(_)) && is_slight() {
            return Ok(());
        }
        self.watchers[side.index()].rises = (self.round, rises + 1);
        let step = self.steps.len() as u32;
        if trail.level() == 0 {
            self.root[side.index()] = value;
        } else {
            let narrow = if self.variables[side.var()].is_time { NARROW_TIMES } else { NARROW };
            let is_narrow = self.root[side.index()].saturating_add(self.root[(-side).index()]) > -narrow;
            if is_narrow && !matches!(cause, Cause::Lit(_)) {
                self.mark(trail, side, value);
            }
            let previous = std::mem::replace(&mut self.latest[side.index()], step);
            self.steps.push(Step { side, previous, old, value, cause });
        }
        self.lower[side.index()] = value;
        self.wake(trail, side, value.wrapping_sub(old), value == upper);
        self.set_marks(trail, Step { side, previous: NONE, old, value, cause }, step)
    }

    #[inline]
    fn wake(&mut self, trail: &Trail, side: Side, rise: i64, is_fixed: bool) {
        let watchers = &mut self.watchers[side.index()];
        self.ticks += 2 + (watchers.rows.len() + watchers.propagators.len()) as u64 / 2;
        for &(number, weight) in &watchers.rows {
            let row = &mut self.rows[number as usize];
            row.slack -= weight * rise;
            if row.slack < row.reach && (trail.is_true(row.guard) || row.slack < 0 && trail.is_open(row.guard)) {
                self.row_agenda.wake(number);
            }
        }
        watchers.propagators.iter().for_each(|&number| self.agenda.wake(number));
        if !watchers.arcs.is_empty() && !std::mem::replace(&mut watchers.is_queued, true) {
            self.risen.push_back(side);
        }
        if is_fixed {
            self.variables[side.var()].on_fixed.iter().for_each(|&number| self.agenda.wake(number));
        }
    }

    /// Takes in the decisions and the literals that are new on the trail.
    pub fn read_trail(&mut self, trail: &mut Trail) -> Outcome {
        while self.levels.len() < trail.level() {
            self.levels.push((self.steps.len() as u32, self.facts.len() as u32));
            self.round = self.round.wrapping_add(1);
        }
        // The clauses make a weak bound true after a strong one, so most of these change nothing.
        while let Some(&lit) = trail.literals().get(self.read) {
            self.read += 1;
            if let Meaning::AtLeast(side, value) = self.meanings[lit.code()] {
                self.raise(trail, side, value, Cause::Lit(lit))?;
            }
            for place in 0..self.hooks[lit.code()].len() {
                self.ticks += 1;
                match self.hooks[lit.code()][place] {
                    Hook::Bound(side, value) => self.raise(trail, side, value, Cause::Lit(lit))?,
                    Hook::Edge(edge) => self.follow_edge(trail, edge)?,
                    Hook::Row(row) => self.row_agenda.wake(row),
                    Hook::Wake(propagator) => self.agenda.wake(propagator),
                    Hook::Exclusive(group) => self.exclude_others(trail, group, lit)?,
                }
            }
        }
        Ok(())
    }

    fn exclude_others(&mut self, trail: &mut Trail, group: u32, chosen: Lit) -> Outcome {
        self.ticks += self.groups[group as usize].len() as u64 / 4;
        for &other in &self.groups[group as usize] {
            match trail.value(other) {
                None => trail.imply_from(!other, chosen),
                Some(true) if other != chosen => return self.fail(Cause::Lit(chosen), None, other),
                Some(_) => {}
            }
        }
        Ok(())
    }

    pub fn backtrack(&mut self, level: usize, trail: &Trail) {
        self.read = self.read.min(trail.literals().len());
        self.round = self.round.wrapping_add(1);
        let Some(&(steps, facts)) = self.levels.get(level) else { return };
        for step in self.steps.drain(steps as usize..).rev().filter(|step| step.side != Side(0)) {
            (self.lower[step.side.index()], self.latest[step.side.index()]) = (step.old, step.previous);
            for &(row, weight) in &self.watchers[step.side.index()].rows {
                self.rows[row as usize].slack += weight * (step.value - step.old);
            }
        }
        self.facts.truncate(facts as usize);
        self.levels.truncate(level);
        self.risen.drain(..).for_each(|side| self.watchers[side.index()].is_queued = false);
        self.row_agenda.clear();
        self.agenda.clear();
    }
}
