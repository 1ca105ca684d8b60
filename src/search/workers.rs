//! One slice of the search, on one thread or on several.
//!
//! Every thread has a copy of the engine as it was after the root. They take nodes from one tree, see each other's
//! solutions through the judge at once, and trade root bounds, pseudo-costs and short clauses between slices.

use std::sync::atomic::{AtomicBool, Ordering};

use super::engine::Engine;
use super::judge::Judge;
use super::nodes::Explorer;
use super::restarts::Restarts;

use crate::model::{Lit, Random};
use crate::theory::{Bound, Kind, View};

/// Work between two looks at the flag that ends a slice.
const STEP: u64 = 100;
/// Work that the tree has to itself.
const RESTARTS_FROM: f64 = 3000.0;

/// The two complete searches of one engine.
#[derive(Default)]
pub(super) struct Searches {
    pub explorer: Explorer,
    pub restarts: Restarts,
    /// The work done in the tree, and the conflicts that it met: all, and those from the relaxation.
    in_tree: u64,
    conflicts: u64,
    nogoods: u64,
    /// Whether the search by restarts has shown that nothing is left.
    pub is_exhausted: bool,
}

impl Searches {
    /// The work that restarts get for each unit in the tree. They suit problems whose conflicts come from
    /// propagation, and those in which the tree finds no solution.
    fn restart_share(&self, engine: &Engine) -> f64 {
        let from_logic = 1.0 - (self.nogoods + 5) as f64 / (self.conflicts + 10) as f64;
        let share = 0.03 + 3.0 * from_logic.max(0.0).powi(4);
        if engine.incumbent.is_none() { share + if engine.problem.has_cost() { 0.3 } else { 1.0 } } else { share }
    }

    /// Does about `work`. Returns false if this engine has run out of nodes.
    pub fn advance(&mut self, engine: &mut Engine, judge: &Judge, work: u64) -> bool {
        let (start, conflicts, nogoods) = (engine.work(), engine.sat.conflicts(), engine.nogoods);
        let owed = self.restart_share(engine) * (self.in_tree as f64 - RESTARTS_FROM) - self.restarts.spent as f64;
        if owed > 500.0_f64.max(self.in_tree as f64 / 50.0) && !self.restarts.is_stuck {
            self.is_exhausted |= self.restarts.run(engine, judge, start + owed as u64, true);
            return !self.is_exhausted;
        }
        let has_more = self.explorer.explore(engine, judge, start + work);
        self.in_tree += engine.work() - start;
        self.conflicts += engine.sat.conflicts() - conflicts;
        self.nogoods += engine.nogoods - nogoods;
        has_more
    }
}

/// The threads beside the main one.
#[derive(Default)]
pub(super) struct Crew(Vec<(Engine, Searches)>);

impl Crew {
    pub fn hire(main: &mut Engine, searches: &mut Searches, judge: &Judge) -> Crew {
        main.account(judge, f64::NEG_INFINITY);
        main.shared_booleans = main.sat.booleans();
        let helper = |index: usize| {
            let mut engine = main.clone();
            engine.random = Random::new(judge.options.seed.wrapping_add(index as u64));
            for _ in 0..engine.sat.booleans() {
                let lit = Lit::from_code(engine.random.below(2 * engine.sat.booleans()));
                engine.sat.bump(lit.boolean());
            }
            let explorer = Explorer::sharing(&searches.explorer);
            (engine, Searches { explorer, ..Searches::default() })
        };
        Crew((1..judge.stop.affordable_threads(judge.options.threads, 1.0)).map(helper).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Keeps the crew at work while `lead` runs on this thread. Afterwards all open nodes are in the shared tree.
    pub fn accompany(&mut self, judge: &Judge, lead: impl FnOnce()) {
        if self.is_empty() {
            return lead();
        }
        let is_done = AtomicBool::new(false);
        std::thread::scope(|scope| {
            for (engine, searches) in &mut self.0 {
                // A thread that the system refuses only means less help.
                let _ = std::thread::Builder::new().spawn_scoped(scope, || {
                    while !is_done.load(Ordering::Relaxed) && !judge.is_over() && !searches.is_exhausted {
                        if !searches.advance(engine, judge, STEP) {
                            std::thread::yield_now();
                        }
                    }
                    searches.explorer.tree.flush();
                    engine.account(judge, f64::NEG_INFINITY);
                });
            }
            lead();
            is_done.store(true, Ordering::Relaxed);
        });
    }

    /// Passes on what each engine has found out about the whole problem.
    pub fn confer(&mut self, main: &mut Engine, searches: &mut Searches, judge: &Judge) {
        let mut clauses = std::mem::take(&mut main.exports);
        for (engine, own) in &mut self.0 {
            searches.is_exhausted |= own.is_exhausted || engine.sat.is_unsat();
            main.lost = main.lost.min(engine.lost);
            main.catch_up(judge);
            main.import(engine, &engine.exports);
        }
        for (engine, _) in &mut self.0 {
            let own = std::mem::take(&mut engine.exports);
            engine.import(main, &clauses);
            clauses.extend(own);
        }
    }
}

impl Engine {
    fn import(&mut self, other: &Engine, clauses: &[Vec<Lit>]) {
        self.history.learn_from(&other.history);
        self.backtrack(0);
        clauses.iter().for_each(|clause| _ = self.sat.add_learned(clause));
        for view in (0..self.problem.columns.len()).flat_map(|column| [true, false].map(|sign| View::new(column, sign)))
        {
            let bound = Bound { view, value: other.theory.bounds().root_least(view) };
            if bound.value > self.theory.bounds().root_least(view) {
                match self.theory.bounds().kind(view.column()) {
                    Kind::Boolean => _ = self.sat.add_clause(&[view.lit()]),
                    Kind::Integer => _ = self.theory.add_bound(bound, None),
                    Kind::Real => {}
                }
            }
        }
    }
}
