//! The course of a search: the root, a first short tree, cuts if that was not enough, and then slices of tree,
//! restarts and heuristics. All is scheduled by counted work, so that a run repeats.

use super::engine::Engine;
use super::judge::{Judge, Lineage};
use super::portfolio::Portfolio;
use super::root::{Cuts, prepare};
use super::tree::Node;

use super::workers::{Crew, Searches};
use crate::model::{Problem, Strategy, discard};
use crate::presolve::Ended;

/// Work between two looks at the bound, at first and at most.
const FIRST_SLICE: u64 = 300;
const LONGEST_SLICE: u64 = 50_000;
/// The search starts over once only this share of its integers is still open at the root.
const RESTART_SHARE: f64 = 0.7;
/// A shorter search would be over before more threads had paid for their copies of the engine.
const CREW_FROM: u64 = 1500;

/// The work that heuristics wait for, and that after which rounding cuts come. Where conditional rows make up the
/// problem, hulls already give most of what those cuts would, and their density doubles the time of a pivot.
/// Fixed charges do not count, since flow covers are made for them.
fn delays(problem: &Problem) -> (u64, u64) {
    let mut is_fixed_charge = vec![false; problem.columns.len()];
    for row in &problem.rows {
        if let (Some(guard), &[(column, weight)]) = (row.guard, &row.terms[..]) {
            is_fixed_charge[guard.boolean()] |= row.upper / weight == problem.columns[column as usize].lower
                && weight > 0.0
                || row.lower / weight == problem.columns[column as usize].lower && weight < 0.0;
        }
    }
    let conditional =
        problem.rows.iter().filter_map(|row| row.guard).filter(|guard| !is_fixed_charge[guard.boolean()]).count();
    if 5 * conditional > problem.rows.len() { (2000, 100_000) } else { (500, 1000) }
}

/// How long a search may go on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Budget {
    /// Until it is done, or the judge ends it.
    Whole,
    /// For this much work, on a part of the problem, so that its bounds say nothing of the whole.
    Heuristic(u64),
}

/// Presolves and searches. Returns a bound on the cost of all solutions, and the work done.
pub(super) fn search_problem(
    problem: Problem,
    lineage: Lineage,
    judge: &Judge,
    cutoff: f64,
    budget: Budget,
) -> (f64, u64) {
    match prepare(problem, lineage, judge, cutoff) {
        Ok(mut engine) => {
            let result = (search(&mut engine, judge, budget).min(cutoff), engine.work());
            discard(engine.problem.size(), engine);
            result
        }
        Err(Ended::Infeasible) => (cutoff, 0),
        Err(Ended::Stopped) => (f64::NEG_INFINITY, 0),
    }
}

/// Searches the engine's problem under its assumptions. Returns a bound on the cost of all solutions.
pub(super) fn search(engine: &mut Engine, judge: &Judge, budget: Budget) -> f64 {
    if engine.strategy == Strategy::Baseline {
        return super::baseline::search(engine, judge);
    }
    engine.catch_up(judge);
    let (start, searches, portfolio) = (engine.work(), Searches::default(), Portfolio::new());
    let mut run =
        Run { engine, judge, budget, start, searches, portfolio, point: Vec::new(), bound: f64::NEG_INFINITY };
    run.search();
    log::debug!(
        "{} nodes and {} work, of which {} tried branches and {} went to restarts; {} exact repairs, {} proofs fell short",
        run.searches.explorer.nodes,
        run.total(),
        run.engine.history.trial_work,
        run.searches.restarts.spent,
        run.engine.relaxation.exact_repairs,
        run.engine.relaxation.unproved
    );
    run.bound
}

struct Run<'a, 'm> {
    engine: &'a mut Engine,
    judge: &'a Judge<'m>,
    budget: Budget,
    start: u64,
    searches: Searches,
    portfolio: Portfolio,
    /// The optimum of the relaxation at the root.
    point: Vec<f64>,
    bound: f64,
}

impl Run<'_, '_> {
    fn total(&self) -> u64 {
        self.engine.work() - self.start + self.portfolio.outside
    }

    fn search(&mut self) {
        let open_at_start = self.engine.open_integers();
        self.searches.explorer.tree.stack.push(Node::root());
        if !self.reach_root_optimum() {
            return;
        }
        self.plant_root(Cuts::Logic);
        let mut slice = FIRST_SLICE + self.total();
        let (heuristics_from, cuts_from) = delays(&self.engine.problem);
        let (mut crew, mut has_cut) = (Crew::default(), self.budget != Budget::Whole);
        loop {
            let Run { engine, judge, searches, portfolio, point, .. } = self;
            let total = engine.work() - self.start + portfolio.outside;
            crew.accompany(judge, || {
                if searches.advance(engine, judge, slice) && self.budget == Budget::Whole {
                    portfolio.run(engine, judge, point, total + slice, heuristics_from);
                }
            });
            crew.confer(engine, searches, judge);
            if !self.take_stock() {
                return;
            }
            let has_shrunk = (self.engine.open_integers() as f64) < RESTART_SHARE * open_at_start as f64;
            // A restart and a crew both copy the engine.
            let is_short = self.judge.stop.is_short_of_memory();
            if has_shrunk && self.budget == Budget::Whole && self.engine.epoch.is_none() && !is_short {
                return self.restart();
            }
            if !has_cut && self.total() >= cuts_from {
                has_cut = true;
                self.plant_root(Cuts::All);
                // The crew's copies of the engine lack the cuts.
                crew = Crew::default();
            } else if is_short {
                crew = Crew::default();
            } else if crew.is_empty()
                && self.judge.options.threads > 1
                && self.budget == Budget::Whole
                && self.total() >= CREW_FROM
            {
                crew = Crew::hire(self.engine, &mut self.searches, self.judge);
            }
            slice = slice.max(self.total() / 8).min(LONGEST_SLICE);
        }
    }

    /// Solves the root relaxation. Without reals a search can do without it, so the two take turns, in case the
    /// relaxation is large and useless. Returns false if the search has ended.
    fn reach_root_optimum(&mut self) -> bool {
        let mut work = 1000;
        while self.engine.problem.columns.iter().all(|column| column.integer) && !self.engine.try_root(work) {
            let until = self.engine.work() + 3 * work;
            self.searches.is_exhausted = self.searches.restarts.run(self.engine, self.judge, until, false);
            if !self.take_stock() {
                return false;
            }
            work += work / 2;
        }
        true
    }

    /// Strengthens the root, and starts the tree afresh unless that is large and further on.
    fn plant_root(&mut self, cuts: Cuts) {
        let Some(bound) = self.engine.cut_root(self.judge, cuts) else { return };
        log::debug!(
            "root bound {bound} after {} work, with {} rows",
            self.total(),
            self.engine.relaxation.rows().len()
        );
        self.point.clone_from(&self.engine.point);
        if bound < self.bound && self.searches.explorer.nodes > 1000 {
            return;
        }
        self.searches.explorer.tree.clear();
        if bound < f64::INFINITY {
            self.bound = self.bound.max(self.engine.round_up(bound.min(self.engine.cutoff)));
            self.searches.explorer.tree.stack.push(Node { bound, ..Node::root() });
        }
    }

    /// Updates and reports the bound. Returns whether the search goes on.
    fn take_stock(&mut self) -> bool {
        let (engine, tree) = (&mut *self.engine, &mut self.searches.explorer.tree);
        if self.searches.is_exhausted {
            tree.clear();
            engine.lost = f64::INFINITY;
        }
        engine.catch_up(self.judge);
        self.bound = self.bound.max(engine.round_up(tree.bound().min(engine.lost).min(engine.cutoff)));
        engine.account(self.judge, if self.budget == Budget::Whole { self.bound } else { f64::NEG_INFINITY });
        let is_open = tree.len() > 0 && !self.judge.is_over() && !self.judge.is_proved(self.bound);
        is_open
            && match self.budget {
                Budget::Whole => !self.judge.is_spent(),
                Budget::Heuristic(work) => self.total() < work,
            }
    }

    /// Presolves again, now that the root has fixed many integers.
    fn restart(&mut self) {
        let engine = &mut *self.engine;
        log::debug!("restarting with {} integers", engine.open_integers());
        engine.backtrack(0);
        self.searches.explorer.tree.clear();
        let (rest, _) =
            search_problem(engine.current_problem(), engine.lineage.clone(), self.judge, engine.cutoff, self.budget);
        self.bound = self.bound.max(engine.round_up(rest));
    }
}

impl Engine {
    fn open_integers(&self) -> usize {
        let is_open = |column: &&u32| {
            let (lower, upper) = self.theory.bounds().root_range(**column as usize);
            lower < upper
        };
        self.history.integers().iter().filter(is_open).count()
    }
}
