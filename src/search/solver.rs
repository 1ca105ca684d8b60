//! The public ways to solve a model.

use std::collections::BTreeMap;
use std::time::Instant;

use super::boolean::{self, BooleanSolver};
use super::judge::Judge;
use super::lazy::{Callback, LazyConstraints, Referee};
use super::persistent::{Persistent, Query};
use super::retry::{retry, search_model};
use crate::model::{Atom, Error, ErrorKind, Lit, LpEngine, Model, Options, Solution, Status, Var};

const MOST_THREADS: usize = 256;

fn validate(model: &Model, options: &Options) -> Result<(), Error> {
    model.fault.clone().map_or(Ok(()), Err)?;
    if !(1..=MOST_THREADS).contains(&options.threads) {
        return Err(Error::invalid(format!(
            "the number of threads must be from 1 to {MOST_THREADS}, not {}",
            options.threads
        )));
    }
    if options.lp_engine == LpEngine::Highs && !cfg!(feature = "highs") {
        return Err(Error::new(ErrorKind::Unsupported, "HiGHS is not built in: build with `--features highs`"));
    }
    if !(options.gap >= 0.0 && options.gap.is_finite()) {
        return Err(Error::invalid(format!("the gap must be a finite number of at least 0, not {}", options.gap)));
    }
    Ok(())
}

/// A stop that comes before the search is no error.
pub(crate) fn unknown_if_stopped(error: Error) -> Result<Solution, Error> {
    if error.is_stop() { Ok(Solution::new(Status::Unknown)) } else { Err(error) }
}

/// The answer of a solve under these running options, which says whether memory ended it.
pub(crate) fn concluded(answer: Result<Solution, Error>, options: &Options) -> Result<Solution, Error> {
    let mut solution = answer.or_else(unknown_if_stopped)?;
    solution.stats.out_of_memory = options.outer_stop.is_out_of_memory();
    Ok(solution)
}

impl Model {
    /// Solves the model once. This presolves harder than a [`Solver`], which must be ready for the next solve.
    pub fn solve(&self, options: &Options) -> Result<Solution, Error> {
        validate(self, options)?;
        let options = &options.started();
        let answer = if boolean::applies(self, &options.outer_stop) {
            BooleanSolver::new(options.seed).solve(self, &[], options)
        } else if options.exact {
            super::exact::solve(self, &[], &[], options)
        } else {
            super::finite::solve_model(self, options).unwrap_or_else(|| self.search(options, None))
        };
        concluded(answer, options)
    }

    /// Solves the model under constraints that are too many to write down, or that come from a subproblem.
    ///
    /// `callback` sees each solution before it is accepted, and rejects it by adding a constraint that it breaks.
    /// Whatever it adds must hold for every solution that it would accept. An unbounded model is not proved so.
    pub fn solve_lazily(
        &self,
        options: &Options,
        callback: impl FnMut(&Solution, &mut LazyConstraints) + Send,
    ) -> Result<Solution, Error> {
        validate(self, options)?;
        if options.exact {
            return Err(super::exact::not_covered("lazy constraints"));
        }
        let options = &options.started();
        concluded(self.search(options, Some(Box::new(callback))), options)
    }

    fn search(&self, options: &Options, callback: Option<Callback>) -> Result<Solution, Error> {
        let (started, stop) = (Instant::now(), options.start());
        let lowered = self.lowered(&stop)?;
        let referee = callback.map(|callback| Referee::new(self, callback));
        let mut judge = Judge::new(self, &lowered, options, started, stop).with(referee);
        let mut bound = search_model(&lowered, &judge)?;
        if judge.is_open(bound) {
            bound = retry(&lowered, &mut judge, bound)?;
        }
        judge.callback_fault().map_or_else(|| Ok(judge.conclude(bound)), Err)
    }
}

/// Solves one model many times: as it grows, under changing assumptions, or with some variables fixed.
///
/// Between solves of an unchanged model it keeps its basis, its cuts, and all that it learned independently of the
/// assumptions and the fixed values. A model of clauses alone keeps what was learned as it grows, too.
pub struct Solver {
    model: Model,
    pub(super) options: Options,
    boolean: BooleanSolver,
    general: Persistent,
    pins: BTreeMap<Var, f64>,
    hints: Vec<(Atom, f64)>,
}

impl Solver {
    /// A solver for `model`.
    pub fn new(model: Model, options: Options) -> Solver {
        let (boolean, general) = (BooleanSolver::new(options.seed), Persistent::default());
        Solver { model, options, boolean, general, pins: BTreeMap::new(), hints: Vec::new() }
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// The model, to add to.
    pub fn model_mut(&mut self) -> &mut Model {
        self.general.discard_engine();
        &mut self.model
    }

    /// Replaces the options for the following solves.
    pub fn set_options(&mut self, options: Options) {
        if (options.strategy, options.lp_engine) != (self.options.strategy, self.options.lp_engine) {
            self.general.discard_engine();
        }
        self.options = options;
    }

    /// Fixes a variable for the following solves, in place of any earlier value.
    pub fn fix(&mut self, var: Var, value: f64) {
        self.pins.insert(var, value);
    }

    /// Undoes [`Solver::fix`].
    pub fn unfix(&mut self, var: Var) {
        self.pins.remove(&var);
    }

    /// Adds a literal to the starting solution that the next solve tries to complete first.
    pub fn suggest(&mut self, lit: Lit) {
        self.hints.push((Atom::Boolean(lit.boolean() as u32), f64::from(u8::from(lit.is_positive()))));
    }

    /// Like [`Solver::suggest`], for a variable. The values of reals follow from the rest, so they are not needed.
    pub fn suggest_value(&mut self, var: Var, value: f64) {
        self.hints.push((Atom::Number(var.0), value));
    }

    /// Solves the model as it stands.
    pub fn solve(&mut self) -> Result<Solution, Error> {
        self.solve_assuming(&[])
    }

    /// Solves with `assumptions` true for this call only. If they cannot hold, see [`Solution::core`].
    pub fn solve_assuming(&mut self, assumptions: &[Lit]) -> Result<Solution, Error> {
        let hints = std::mem::take(&mut self.hints);
        validate(&self.model, &self.options)?;
        let assumed = assumptions.iter().map(|lit| (Atom::Boolean(lit.boolean() as u32), 0.0));
        let pinned = self.pins.iter().map(|(var, &value)| (Atom::Number(var.0), value));
        for (atom, value) in assumed.chain(pinned).chain(hints.iter().copied()) {
            let is_known = match atom {
                Atom::Boolean(index) => (index as usize) < self.model.booleans,
                Atom::Number(index) => (index as usize) < self.model.numbers.len(),
            };
            if !is_known {
                return Err(Error::invalid("an assumed, fixed or suggested variable belongs to another model"));
            }
            if value.is_nan() || value.abs() >= 1e15 {
                return Err(Error::invalid(format!("a variable cannot be fixed to or suggested as {value}")));
            }
        }
        let options = &self.options.started();
        concluded(self.answer(assumptions, &hints, options), options)
    }

    fn answer(&mut self, assumptions: &[Lit], hints: &[(Atom, f64)], options: &Options) -> Result<Solution, Error> {
        let (started, stop) = (Instant::now(), options.start());
        if boolean::applies(&self.model, &stop) {
            self.boolean.suggest(hints.iter().filter_map(|&(atom, value)| match atom {
                Atom::Boolean(index) => Some(Lit::new(index as usize, value != 0.0)),
                Atom::Number(_) => None,
            }));
            return self.boolean.solve(&self.model, assumptions, options);
        }
        if options.exact {
            let pins: Vec<(Var, f64)> = self.pins.iter().map(|(&var, &value)| (var, value)).collect();
            return super::exact::solve(&self.model, assumptions, &pins, options);
        }
        let lowered = self.model.lowered(&stop)?;
        let query = Query { assumptions, pins: &self.pins, hints };
        let mut judge = Judge::new(&self.model, &lowered, options, started, stop).under(&query);
        let (mut bound, mut core) = self.general.solve(&lowered, &query, &judge)?;
        if judge.is_open(bound) {
            bound = retry(&query.imposed_on(&lowered), &mut judge, bound)?;
            core.extend(assumptions.iter().filter(|_| bound == f64::INFINITY && judge.best_cost() == f64::INFINITY));
        }
        Ok(Solution { core, ..judge.conclude(bound) })
    }
}
