//! How to search, and what a search answers.

use std::fmt;

use super::Witness;
use super::steps::Firing;
use crate::model::{Error, Stats, Status};

/// What searches. All but the default run one engine alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// All engines in turn, with growing budgets.
    #[default]
    Auto,
    /// The unrolled step sequence, with its relaxations.
    Steps,
    /// Random and guided walks. They find witnesses only.
    Walk,
    /// Best-first search of the markings.
    Directed,
    /// The state equation with traps. Its solutions are tried as witnesses.
    StateEquation,
    /// k-induction.
    Induction,
}

/// What to minimise among the sequences within a depth.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// Nothing: any sequence will do.
    #[default]
    None,
    /// The number of firings.
    Firings,
    /// The number of steps that are not empty.
    Steps,
}

/// What refutes a depth before its search starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Relaxation {
    /// Nothing: every depth is searched.
    None,
    /// The sum of all steps, with the state equation. It bounds the depth from below once.
    #[default]
    Surrogate,
    /// That, and at each depth the program with fractional firings.
    Linear,
}

/// The kind of witness to look for, and the way. Time limit, seed and threads are in [`Options`](crate::Options).
///
/// A depth, an objective or 0-1 steps leave the search to [`Engine::Steps`].
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Query {
    pub(super) engine: Engine,
    pub(super) shortest: bool,
    pub(super) depth: Option<usize>,
    pub(super) binary: bool,
    pub(super) objective: Objective,
    pub(super) relaxation: Relaxation,
    pub(super) jump: Option<usize>,
    pub(super) unreduced: bool,
    pub(super) rounds: Option<u32>,
}

impl Query {
    /// Any witness, by all engines.
    pub fn new() -> Query {
        Query::default()
    }

    /// Selects the engine.
    pub fn engine(self, engine: Engine) -> Query {
        Query { engine, ..self }
    }

    /// Asks for the least number of steps.
    pub fn shortest(self, shortest: bool) -> Query {
        Query { shortest, ..self }
    }

    /// Asks for at most this many steps.
    pub fn depth(self, depth: usize) -> Query {
        Query { depth: Some(depth), ..self }
    }

    /// Lets a transition fire at most once in a step.
    pub fn binary(self, binary: bool) -> Query {
        Query { binary, ..self }
    }

    /// Selects what to minimise: within the depth if one is set, else at the least depth.
    pub fn objective(self, objective: Objective) -> Query {
        Query { objective, ..self }
    }

    /// Selects what refutes a depth early.
    pub fn relaxation(self, relaxation: Relaxation) -> Query {
        Query { relaxation, ..self }
    }

    /// Adds this many steps after each refuted depth. By default the jumps start at 1 and grow.
    pub fn jump(self, jump: usize) -> Query {
        Query { jump: Some(jump), ..self }
    }

    /// Whether to reduce the net for each goal, which is the default. Steps are always counted on the whole net.
    pub fn reduce(self, reduce: bool) -> Query {
        Query { unreduced: !reduce, ..self }
    }

    /// Gives up after this many rounds, each with three times the work of the last. Unlike a time limit, it repeats.
    pub fn rounds(self, rounds: u32) -> Query {
        Query { rounds: Some(rounds), ..self }
    }

    pub(super) fn seeks_least_depth(&self) -> bool {
        self.shortest || self.objective != Objective::None && self.depth.is_none()
    }

    pub(super) fn needs_steps_engine(&self) -> bool {
        self.engine == Engine::Steps || self.depth.is_some() || self.binary || self.objective != Objective::None
    }

    pub(super) fn firing(&self) -> Firing {
        if self.binary { Firing::Set } else { Firing::Multiset }
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        if self.jump == Some(0) {
            return Err(Error::invalid("a jump must be at least 1"));
        }
        if (self.shortest || self.needs_steps_engine()) && !matches!(self.engine, Engine::Auto | Engine::Steps) {
            return Err(Error::invalid("only the steps engine can bound or minimise steps"));
        }
        Ok(())
    }
}

/// Why no reachable marking meets a goal. Each proof is in integers that cannot round or wrap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Proof {
    /// The goal is false on the reduced net, or within the bounds that place invariants give.
    Structure,
    /// The state equation has no solution in integers.
    StateEquation,
    /// It has none that respects the net's traps and siphons.
    Traps,
    /// No run of fewer than this many firings meets the goal, and none meets it after missing it this often.
    Induction(usize),
    /// The search ran out of markings.
    Exhaustion,
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Proof::Structure => f.write_str("structural reduction and place invariants"),
            Proof::StateEquation => f.write_str("the state equation"),
            Proof::Traps => f.write_str("the state equation with traps"),
            Proof::Induction(depth) => write!(f, "{depth}-induction"),
            Proof::Exhaustion => f.write_str("exhaustive search"),
        }
    }
}

/// A witness, a proof, or neither.
#[derive(Clone, Debug, Default)]
pub struct Answer {
    pub(super) witness: Option<Witness>,
    pub(super) proof: Option<Proof>,
    pub(super) optimal: bool,
    pub(super) least_depth: usize,
    pub(super) engine: Option<Engine>,
    pub(super) stats: Stats,
}

impl Answer {
    /// `Sat` or `Optimal` with a witness, `Unsat` with a proof, and else `Unknown`, as when a fixed depth is too small.
    pub fn status(&self) -> Status {
        match self.reachable() {
            Some(true) if self.optimal => Status::Optimal,
            Some(true) => Status::Sat,
            Some(false) => Status::Unsat,
            None => Status::Unknown,
        }
    }

    /// Whether the goal can be reached, if that is known.
    pub fn reachable(&self) -> Option<bool> {
        self.witness.as_ref().map(|_| true).or(self.proof.map(|_| false))
    }

    /// The best sequence that was found.
    pub fn witness(&self) -> Option<&Witness> {
        self.witness.as_ref()
    }

    /// Why the goal cannot be reached.
    pub fn proof(&self) -> Option<Proof> {
        self.proof
    }

    /// No sequence reaches the goal in fewer steps.
    pub fn least_depth(&self) -> usize {
        self.least_depth
    }

    /// The engine that found the witness or the proof. `None` if none was needed.
    pub fn engine(&self) -> Option<Engine> {
        self.engine
    }

    /// The work done for this goal.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}
