//! Conflict-driven clause learning.
//!
//! [`Sat::search`] is the complete loop. Its steps are open too ([`Sat::decide`], [`Sat::propagate`], [`Sat::learn`],
//! [`Sat::backtrack`]), for a caller that runs a loop of its own; they never eliminate a Boolean.
//! Booleans keep their numbers for ever.

mod analyse;
mod arena;
mod decide;
mod extension;
mod heap;
mod linear;
mod minimise;
mod parity;
mod phases;
mod proof;
mod propagate;
mod queue;
mod reduce;
mod schedule;
mod search;
mod sharing;
mod simplify;
#[cfg(test)]
mod tests;
mod theory;
mod trail;
mod walk;
mod watches;

pub(crate) use extension::Extension;
pub(crate) use linear::{CuttingPlanes, Inequalities, MOST_WEIGHT};
pub(crate) use parity::Parities;
pub(crate) use search::Verdict;
pub(crate) use theory::{NoTheory, Theory};
pub(crate) use trail::Trail;

use crate::model::{Lit, Random};
use analyse::Analysis;
use arena::{Arena, ClauseRef, Flag};
use heap::Heap;
use phases::Phases;
use proof::ProofLog;
use queue::Queue;
use reduce::Tiers;
use schedule::Schedule;
use sharing::Outbox;
use simplify::Simplifier;
use trail::Reason;
use watches::{Watch, Watches};

/// A clause whose literals are all false.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Conflict {
    Binary([Lit; 2]),
    Clause(ClauseRef),
    /// It is in [`Sat::raised`].
    Raised,
}

impl Conflict {
    fn literals<'a>(&'a self, arena: &'a Arena, raised: &'a [Lit]) -> &'a [Lit] {
        match self {
            Conflict::Binary(pair) => pair,
            Conflict::Clause(clause) => arena.literals(*clause),
            Conflict::Raised => raised,
        }
    }
}

/// What simplification knows of a Boolean.
#[derive(Clone, Copy, Debug, Default)]
struct State {
    frozen: bool,
    /// An assumption of the running search.
    assumed: bool,
    eliminated: bool,
    /// It has lost a clause since its elimination was last tried.
    try_eliminating: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Sat {
    trail: Trail,
    arena: Arena,
    watches: Watches,
    states: Vec<State>,
    eliminated: usize,
    unsat: bool,
    conflict: Option<Conflict>,
    /// The conflict of the theory or the caller: true literals, until the analysis negates them.
    raised: Vec<Lit>,
    analysis: Analysis,
    heap: Heap,
    queue: Queue,
    phases: Phases,
    schedule: Schedule,
    tiers: Tiers,
    /// Keeps few learned clauses, and does not simplify.
    is_frugal: bool,
    simplifier: Simplifier,
    extension: Extension,
    proof: ProofLog,
    /// Only while copies of the engine search side by side.
    outbox: Option<Outbox>,
    random: Random,
    /// For each level that an assumption opened, the index of that assumption.
    assumed: Vec<usize>,
    core: Vec<Lit>,
    model: Vec<bool>,
    /// Holds a clause while it is being added.
    incoming: Vec<Lit>,
    conflicts: u64,
    decisions: u64,
    ticks: u64,
}

impl Sat {
    pub fn new(seed: u64) -> Sat {
        Sat {
            trail: Trail::default(),
            arena: Arena::default(),
            watches: Watches::default(),
            states: Vec::new(),
            eliminated: 0,
            unsat: false,
            conflict: None,
            raised: Vec::new(),
            analysis: Analysis::default(),
            heap: Heap::default(),
            queue: Queue::default(),
            phases: Phases::default(),
            schedule: Schedule::default(),
            tiers: Tiers::default(),
            is_frugal: false,
            simplifier: Simplifier::default(),
            extension: Extension::default(),
            proof: ProofLog::default(),
            outbox: None,
            random: Random::new(seed),
            assumed: Vec::new(),
            core: Vec::new(),
            model: Vec::new(),
            incoming: Vec::new(),
            conflicts: 0,
            decisions: 0,
            ticks: 0,
        }
    }

    /// Adds a Boolean, at any level. Its first phase is false.
    pub fn add_boolean(&mut self) -> Lit {
        let lit = self.trail.add_boolean();
        self.adopt_booleans(false);
        lit
    }

    /// Grows all tables to the Booleans of the trail.
    fn adopt_booleans(&mut self, frozen: bool) {
        for boolean in self.booleans()..self.trail.booleans() {
            self.states.push(State { frozen, try_eliminating: true, ..State::default() });
            self.watches.add_boolean();
            self.analysis.marks.push(0);
            self.heap.add_boolean(0.0);
            self.heap.insert(boolean);
            self.queue.add_boolean();
            self.phases.add_boolean(trail::FALSE);
        }
    }

    #[inline]
    pub fn booleans(&self) -> usize {
        self.states.len()
    }

    #[inline]
    pub fn trail(&self) -> &Trail {
        &self.trail
    }

    /// Whether the clauses have been refuted.
    pub fn is_unsat(&self) -> bool {
        self.unsat
    }

    pub fn conflicts(&self) -> u64 {
        self.conflicts
    }

    pub fn decisions(&self) -> u64 {
        self.decisions
    }

    /// Counted work: an estimate of the cache lines that the search has touched.
    pub fn ticks(&self) -> u64 {
        self.ticks
    }

    /// Protects a Boolean from elimination. A theory needs this for all that it reads or implies.
    /// One that is eliminated already comes back, which needs level 0.
    pub fn freeze(&mut self, boolean: usize) {
        self.restore(&[Lit::new(boolean, true)]);
        self.states[boolean].frozen = true;
    }

    /// Adds a clause, at level 0. A unit waits for the next propagation. False once unsatisfiable.
    pub fn add_clause(&mut self, literals: &[Lit]) -> bool {
        self.add(literals, None)
    }

    /// Like [`Sat::add_clause`], for a clause that follows from the rest and may be forgotten.
    pub fn add_learned(&mut self, literals: &[Lit]) -> bool {
        self.add(literals, Some(literals.len().saturating_sub(1) as u32))
    }

    /// For [`Trail::imply`] from outside a propagation. At level 0 that adds a unit.
    pub fn trail_mut(&mut self) -> &mut Trail {
        &mut self.trail
    }

    /// Lets `change` add Booleans and imply literals from outside a propagation.
    pub fn with_trail<R>(&mut self, change: impl FnOnce(&mut Trail) -> R) -> R {
        let outcome = change(&mut self.trail);
        self.adopt_booleans(true);
        outcome
    }

    /// Whether to restart now. Says yes once for each restart; the caller backtracks.
    #[inline]
    pub fn restart_due(&mut self) -> bool {
        self.schedule.take_restart(self.conflicts)
    }

    /// Shows `visit` every learned clause of 2 to `max_len` literals.
    #[cfg(test)]
    pub fn learned_clauses(&self, max_len: usize, mut visit: impl FnMut(&[Lit])) {
        for lit in self.literals().filter(|_| max_len >= 2) {
            let learned = self.watches.of(lit).iter().filter(|watch| watch.is_learned_binary() && lit < watch.blocker);
            learned.for_each(|watch| visit(&[lit, watch.blocker]));
        }
        for clause in self.arena.iter() {
            if self.arena.has(clause, Flag::Learned) && self.arena.len(clause) <= max_len {
                visit(self.arena.literals(clause));
            }
        }
    }

    fn literals(&self) -> impl Iterator<Item = Lit> + use<> {
        (0..2 * self.booleans()).map(Lit::from_code)
    }

    /// Whether a Boolean is neither assigned nor eliminated.
    #[inline]
    fn is_active(&self, boolean: usize) -> bool {
        self.trail.values[2 * boolean] == trail::OPEN && !self.states[boolean].eliminated
    }

    fn is_protected(&self, boolean: usize) -> bool {
        self.states[boolean].frozen || self.states[boolean].assumed
    }

    fn add(&mut self, literals: &[Lit], glue: Option<u32>) -> bool {
        if self.trail.level() > 0 {
            self.backtrack(0, &mut NoTheory);
        }
        self.restore(literals);
        let mut clause = std::mem::take(&mut self.incoming);
        if !self.unsat && self.normalise(literals, &mut clause) {
            if clause.len() < literals.len() && !clause.is_empty() {
                self.proof.add(&clause);
            }
            match clause[..] {
                [] => _ = self.refute(),
                [unit] => self.trail.assign(unit, Reason::Decision),
                _ => _ = self.attach(&clause, glue),
            }
        }
        self.incoming = clause;
        !self.unsat
    }

    /// Copies a clause without its false and repeated literals. False if it always holds. At level 0.
    fn normalise(&mut self, literals: &[Lit], clause: &mut Vec<Lit>) -> bool {
        clause.clear();
        let marks = &mut self.analysis.marks;
        let needed = literals.iter().all(|&lit| {
            let (mark, own) = (marks[lit.boolean()], 1 + u8::from(lit.is_positive()));
            if mark == 0 && self.trail.is_open(lit) {
                marks[lit.boolean()] = own;
                clause.push(lit);
                return true;
            }
            mark == own || self.trail.is_false(lit)
        });
        clause.iter().for_each(|lit| marks[lit.boolean()] = 0);
        needed
    }

    /// Stores a clause and watches its first two literals. Returns it as the reason of the first.
    fn attach(&mut self, literals: &[Lit], glue: Option<u32>) -> Reason {
        match *literals {
            [] | [_] => Reason::Decision,
            [first, second] => {
                self.watches.push(first, Watch::binary(second, glue.is_some()));
                self.watches.push(second, Watch::binary(first, glue.is_some()));
                Reason::Binary(second)
            }
            [first, second, ..] => {
                let clause = self.arena.push(literals, glue);
                self.watches.push(first, Watch::long(second, clause));
                self.watches.push(second, Watch::long(first, clause));
                Reason::Clause(clause)
            }
        }
    }

    /// Marks a clause as garbage. Its watches stay until the next collection.
    fn delete(&mut self, clause: ClauseRef) {
        self.note_removal(clause);
        self.arena.set(clause, Flag::Garbage, true);
    }

    fn note_removal(&mut self, clause: ClauseRef) {
        let literals = self.arena.literals(clause);
        self.proof.delete(literals, &self.trail.literals[..self.trail.fixed()]);
        if !self.arena.has(clause, Flag::Learned) {
            literals.iter().for_each(|lit| self.states[lit.boolean()].try_eliminating = true);
        }
    }

    /// Records that the empty clause follows, and returns false.
    fn refute(&mut self) -> bool {
        if !std::mem::replace(&mut self.unsat, true) {
            self.proof.add(&[]);
        }
        false
    }
}
