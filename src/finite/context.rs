//! What a propagator may read and do.

use super::store::{Cause, Outcome, Store, TRUE};
use super::term::{Fact, Term};
use crate::model::Lit;
use crate::sat::Trail;

/// Reasons about one constraint. It keeps no state that a backtrack would have to undo.
pub(crate) trait Propagator: Send {
    /// Called after any watched bound or literal has changed, also by an earlier call.
    fn propagate(&mut self, context: &mut Context) -> Outcome;
}

/// A propagator runs once all of an earlier priority are done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Priority {
    Cheap,
    Costly,
    /// Other constraints imply this one, so it runs less often while it finds nothing.
    Redundant,
}

pub(crate) struct Context<'a> {
    pub(super) store: &'a mut Store,
    pub(super) trail: &'a mut Trail,
}

impl Context<'_> {
    #[inline]
    pub fn lower(&self, term: Term) -> i64 {
        self.store.lower(term)
    }

    #[inline]
    pub fn upper(&self, term: Term) -> i64 {
        self.store.upper(term)
    }

    #[inline]
    pub fn fixed(&self, term: Term) -> Option<i64> {
        Some(self.lower(term)).filter(|&value| value == self.upper(term))
    }

    /// The current lower bound.
    #[inline]
    pub fn floor(&self, term: Term) -> Fact {
        Fact::AtLeast(term.side, self.store.lower[term.side.index()])
    }

    /// The current upper bound.
    #[inline]
    pub fn ceiling(&self, term: Term) -> Fact {
        self.floor(-term)
    }

    #[inline]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.trail.is_true(lit)
    }

    #[inline]
    pub fn is_false(&self, lit: Lit) -> bool {
        self.trail.is_false(lit)
    }

    #[inline]
    pub fn holds(&self, fact: Fact) -> bool {
        match fact {
            Fact::Holds(lit) => self.is_true(lit),
            Fact::AtLeast(side, value) => self.store.lower[side.index()] >= value,
        }
    }

    /// Counts work, in units of some ten nanoseconds.
    #[inline]
    pub fn spend(&mut self, ticks: usize) {
        self.store.ticks += ticks as u64;
    }

    /// Whether to leave the call at once, given up to `work` steps since it last asked. For calls that may take long.
    #[inline]
    pub fn is_stopped_after(&mut self, work: usize) -> bool {
        self.store.lookout.look_after(work)
    }

    /// A cause that any number of inferences of this call may share. All the facts must hold.
    #[inline]
    pub fn because(&mut self, facts: impl IntoIterator<Item = Fact>) -> Cause {
        let cause = self.store.because(facts);
        if let Cause::Facts(start, end) = cause {
            debug_assert!(self.store.facts[start as usize..end as usize].iter().all(|&fact| self.holds(fact)));
        }
        cause
    }

    #[inline]
    pub fn conclude(&mut self, fact: impl Into<Fact>, cause: Cause) -> Outcome {
        match fact.into() {
            Fact::Holds(lit) => self.store.imply(self.trail, lit, cause),
            Fact::AtLeast(side, value) => self.store.raise(self.trail, side, value, cause),
        }
    }

    /// Makes `fact` hold because the premises do. They are read only if it is new.
    #[inline]
    pub fn infer(&mut self, fact: impl Into<Fact>, premises: impl IntoIterator<Item = Fact>) -> Outcome {
        let fact = fact.into();
        if self.holds(fact) {
            return Ok(());
        }
        let cause = self.because(premises);
        self.conclude(fact, cause)
    }

    /// Proposes literals to branch on, in place of those proposed before.
    pub fn advise(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.store.advice.clear();
        self.store.advice.extend(literals);
    }

    /// Gives up on facts under which the numbers are too large, so that no refutation is claimed.
    pub fn overflow(&mut self, facts: impl IntoIterator<Item = Fact>) -> Outcome {
        self.store.overflowed = true;
        self.fail(facts)
    }

    /// Reports facts that cannot hold together.
    pub fn fail(&mut self, facts: impl IntoIterator<Item = Fact>) -> Outcome {
        self.infer(!TRUE, facts)
    }
}
