use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::{Cancel, Stats, Stop};

/// How to search. All but the default exist for comparison.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// Everything, with no-goods flowing both ways.
    #[default]
    Full,
    /// The relaxation prunes, but does not explain itself to the clause learner.
    NoLpToSat,
    /// Clauses, cliques and implied bounds never become rows of the relaxation.
    NoSatToLp,
    /// The SAT-based branch and bound of Bemporad and Giorgetti (CPAIOR 2004, section 3.2).
    Baseline,
}

/// What solves the linear relaxations. Either way, its answers are checked before the search relies on them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LpEngine {
    /// The built-in dual simplex.
    #[default]
    Farkas,
    /// The simplex of HiGHS, for comparison. Without the feature `highs`, solving returns an error.
    Highs,
}

/// A report from a running solve.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The objective of the best solution so far.
    pub objective: Option<f64>,
    /// The proved bound on the optimum so far.
    pub bound: Option<f64>,
    /// Whether a better solution caused this report.
    pub improved: bool,
    /// The work so far.
    pub stats: Stats,
    pub(crate) exact_objective: Option<dashu_int::IBig>,
    /// The better solution, under [`Options::reports_all`].
    pub(crate) values: Option<super::Assignment>,
}

impl Progress {
    /// The objective in decimal, with every digit where the model is a WCNF or OPB one.
    pub fn objective_text(&self) -> Option<String> {
        super::solution::in_full(&self.exact_objective, self.objective)
    }
}

#[derive(Clone)]
struct Callback(Arc<dyn Fn(&Progress) + Send + Sync>);

impl fmt::Debug for Callback {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Callback")
    }
}

/// Limits and settings of a solve.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(crate) time_limit: Option<Duration>,
    memory_limit: Option<u64>,
    pub(crate) gap: f64,
    pub(crate) exact: bool,
    pub(crate) seed: u64,
    pub(crate) threads: usize,
    pub(crate) strategy: Strategy,
    pub(crate) lp_engine: LpEngine,
    /// Stops that the caller already runs under; the time limit is added when a solve starts.
    pub(crate) outer_stop: Stop,
    /// Gives up after this many conflicts: a budget that repeats from run to run.
    pub(crate) conflict_limit: Option<u64>,
    /// Reports each piece of counted work, whatever the clock says, and each solution with its values.
    pub(crate) reports_all: bool,
    progress: Option<Callback>,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            time_limit: None,
            memory_limit: None,
            gap: 1e-6,
            exact: false,
            seed: 0,
            threads: 1,
            strategy: Strategy::Full,
            lp_engine: LpEngine::Farkas,
            outer_stop: Stop::default(),
            conflict_limit: None,
            reports_all: false,
            progress: None,
        }
    }
}

impl Options {
    /// No time limit, a gap of 1e-6, seed 0 and one thread.
    pub fn new() -> Options {
        Options::default()
    }

    /// Returns the best answer so far once a solve has run this long.
    pub fn time_limit(self, limit: Duration) -> Options {
        Options { time_limit: Some(limit), ..self }
    }

    /// Returns the best answer so far before the whole process has so many bytes resident, and then sets
    /// [`Stats::out_of_memory`]. The limits of the system hold with or without this one.
    pub fn memory_limit(self, bytes: u64) -> Options {
        Options { memory_limit: Some(bytes), ..self }
    }

    /// Calls a solution optimal once it is within `gap * max(1, |objective|)` of the bound.
    pub fn gap(self, gap: f64) -> Options {
        Options { gap, ..self }
    }

    /// Solves a linear model in rational arithmetic: the verdict and the optimum carry no tolerance and no gap.
    ///
    /// Each double of the model counts as the shortest decimal that rounds to it, so `0.1` is 1/10. A file must be read
    /// with this option too, by [`Model::read_with`](super::Model::read_with).
    pub fn exact(self, exact: bool) -> Options {
        Options { exact, ..self }
    }

    /// Seeds the random choices. One thread and one seed give the same answer on every run.
    pub fn seed(self, seed: u64) -> Options {
        Options { seed, ..self }
    }

    /// Searches on this many threads.
    pub fn threads(self, threads: usize) -> Options {
        Options { threads, ..self }
    }

    /// Selects the search.
    pub fn strategy(self, strategy: Strategy) -> Options {
        Options { strategy, ..self }
    }

    /// Selects the engine for linear relaxations.
    pub fn lp_engine(self, lp_engine: LpEngine) -> Options {
        Options { lp_engine, ..self }
    }

    /// Returns the best answer so far once `flag` is set.
    pub fn cancel_on(self, flag: Cancel) -> Options {
        Options { outer_stop: self.outer_stop.or(flag), ..self }
    }

    /// Calls `callback` at each better solution, and a few times a second between them.
    pub fn on_progress(self, callback: impl Fn(&Progress) + Send + Sync + 'static) -> Options {
        Options { progress: Some(Callback(Arc::new(callback))), ..self }
    }

    /// The same limits for a subordinate solve, whose progress means nothing to the user.
    pub(crate) fn without_progress(&self) -> Options {
        Options { progress: None, ..self.clone() }
    }

    /// Starts the clock of one solve, and the watch on its memory.
    pub(crate) fn start(&self) -> Stop {
        self.outer_stop.clone().within(self.time_limit).watching_memory(self.memory_limit)
    }

    /// The same options with the clock running, for several searches that share one limit.
    pub(crate) fn started(&self) -> Options {
        Options { outer_stop: self.start(), time_limit: None, ..self.clone() }
    }

    pub(crate) fn report(&self, progress: &Progress) {
        if let Some(Callback(callback)) = &self.progress {
            callback(progress);
        }
    }
}
