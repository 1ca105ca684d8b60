//! Says why there is no plan: a few constraints, by line and time, that cannot hold together.

use std::collections::BTreeSet;
use std::fmt;

use super::condition::Rule;
use super::signal::{Definition, Signal};
use super::unroll::{Demand, Setting, unroll};
use super::values::Start;
use super::{Problem, Values};
use crate::model::{Decimal, Error, Options, Status};

/// A trial that takes more conflicts than this keeps its constraints.
const TRIAL_CONFLICTS: u64 = 2_000;
/// Rows, clauses, pivots and conflicts of all trials together. Past it, the set stays as large as it is.
const WORK: u64 = 2_000_000;

/// A constraint at one time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cause {
    text: String,
    line: Option<usize>,
    time: usize,
}

impl Cause {
    pub(super) fn bound(signal: &Signal, is_upper: bool, time: usize) -> Cause {
        let (relation, bound) = if is_upper { ("<=", signal.upper) } else { (">=", signal.lower) };
        Cause { text: format!("{} {relation} {}", signal.name, Decimal(bound)), line: signal.declared_at, time }
    }

    pub(super) fn rule(rule: &Rule, time: usize) -> Cause {
        Cause { text: rule.text.clone(), line: rule.line, time }
    }

    /// The constraint, in words or as it was written.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Its line, if it comes from a HYSDEL file.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// The time at which it applies.
    pub fn time(&self) -> usize {
        self.time
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.line.map_or(Ok(()), |line| write!(f, "line {line}, "))?;
        write!(f, "time {}: {}", self.time, self.text)
    }
}

impl Problem {
    /// Constraints that no run from `start` meets together. Empty if there is a plan, or no proof that there is none.
    ///
    /// Within a budget of work the set is minimal: without any one of them, the dynamics can meet the others.
    pub fn explain(&self, start: impl Into<Values>, options: &Options) -> Result<Vec<Cause>, Error> {
        self.explain_from(&self.start(&start.into())?, options, false)
    }

    #[cfg(feature = "cli")]
    pub(crate) fn explain_refuted(&self, start: &Values, options: &Options) -> Result<Vec<Cause>, Error> {
        self.explain_from(&self.start(start)?, options, true)
    }

    /// Drops halves of the demands for as long as the rest is still proved to conflict.
    pub(super) fn explain_from(&self, start: &Start, options: &Options, is_refuted: bool) -> Result<Vec<Cause>, Error> {
        // The trials run in floating point, so they must see a conflict too.
        let is_refuted = is_refuted && !options.exact;
        let mut options = options.started().without_progress().exact(false);
        let mut work = 0;
        let mut conflicts = |only: &BTreeSet<(usize, Demand)>, options: &Options| {
            let trial = unroll(self, start, Setting { only: Some(only), ..Setting::default() }, &options.outer_stop);
            match trial.and_then(|trial| Ok((trial.model.solve(options)?, trial.model))) {
                Ok((solution, model)) => {
                    work += (model.rows.len() + model.clauses.len()) as u64
                        + solution.stats.lp_iterations
                        + solution.stats.conflicts;
                    Ok((solution.status == Status::Unsat, work < WORK))
                }
                Err(error) if error.is_stop() => Ok((false, false)),
                Err(error) => Err(error),
            }
        };
        let mut demands = match unroll(self, start, Setting::default(), &options.outer_stop) {
            Err(error) if error.is_stop() => return Ok(Vec::new()),
            unrolled => unrolled?.demands,
        };
        let mut kept: BTreeSet<(usize, Demand)> = demands.iter().copied().collect();
        if !is_refuted && !conflicts(&kept, &options)?.0 {
            return Ok(Vec::new());
        }
        options.conflict_limit = Some(TRIAL_CONFLICTS);
        // Margins go first, so that one is named only where it matters. Then late times go, to shorten the trials.
        demands.sort_by_key(|&(time, demand)| (!matches!(demand, Demand::Margin(_)), std::cmp::Reverse(time), demand));
        let (margins, others) =
            demands.split_at(demands.partition_point(|demand| matches!(demand.1, Demand::Margin(_))));
        let mut pending = vec![others, margins];
        while let Some(group) = pending.pop().filter(|_| !options.outer_stop.reached()) {
            if group.is_empty() {
                continue;
            }
            group.iter().for_each(|demand| _ = kept.remove(demand));
            let (still_conflicts, has_budget) = conflicts(&kept, &options)?;
            if !still_conflicts {
                kept.extend(group);
                let (first, second) = group.split_at(group.len() / 2);
                pending.extend(if group.len() > 1 { [second, first] } else { [&[][..]; 2] });
            }
            if !has_budget {
                break;
            }
        }
        Ok(kept.into_iter().map(|(time, demand)| self.cause(time, demand)).collect())
    }

    fn cause(&self, time: usize, demand: Demand) -> Cause {
        let system = &self.compiled.system;
        let label = |atom| system.label(self.compiled.named(atom));
        let (text, line) = match demand {
            Demand::Lower(atom) => return Cause::bound(&system.signals[atom], false, time),
            Demand::Upper(atom) => return Cause::bound(&system.signals[atom], true, time),
            Demand::Rule(index) => return Cause::rule(&self.rules[index], time),
            Demand::Loop(atom) => {
                (format!("the circular definition of {}", label(atom)), system.signals[atom].defined_at)
            }
            Demand::Rate(index) => {
                let (atom, limit) = self.rate_limits[index];
                (format!("{} changes by at most {}", label(atom), Decimal(limit)), None)
            }
            Demand::Margin(atom) => {
                let signal = &system.signals[atom];
                let margin = if let Some(Definition::Event { margin, .. }) = signal.definition { margin } else { 0.0 };
                let place = format!(
                    "the margin of the event {}, less than {} past its threshold",
                    label(atom),
                    Decimal(margin)
                );
                let is_start = time == 0 && !self.compiled.reads_input[atom];
                (
                    format!("{} {place}", if is_start { "the start lies inside" } else { "no run may stay inside" }),
                    signal.defined_at,
                )
            }
        };
        Cause { text, line, time }
    }
}
