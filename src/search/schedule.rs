//! Shares the effort between the tree, the heuristics and root restarts, by counted work and by what has paid.

use super::engine::Engine;
use super::heuristics::{Dive, Neighbourhood};
use super::judge::{Judge, Lineage};
use super::nodes::Explorer;
use super::root::prepare;
use super::tree::Node;
use super::tune;
use crate::model::{Problem, Strategy};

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
        Some(mut engine) => (search(&mut engine, judge, budget).min(cutoff), engine.work()),
        None => (cutoff, 0),
    }
}

#[derive(Clone, Copy, Debug)]
enum Method {
    Dive(Dive),
    Nearby(Neighbourhood),
}

/// A heuristic and its record.
struct Arm {
    method: Method,
    spent: u64,
    wins: u32,
    calls: u32,
    /// The share of the integers that its neighbourhood leaves free.
    share: f64,
}

struct Heuristics {
    arms: Vec<Arm>,
    /// Work in the engines of neighbourhoods, which the main engine does not count.
    outside: u64,
}

impl Heuristics {
    fn new() -> Heuristics {
        let methods = [
            Method::Dive(Dive::InOrder),
            Method::Nearby(Neighbourhood::Rounding),
            Method::Nearby(Neighbourhood::Agreement),
            Method::Dive(Dive::Nearest),
            Method::Nearby(Neighbourhood::Window),
            Method::Dive(Dive::Guided),
            Method::Nearby(Neighbourhood::Connected),
            Method::Dive(Dive::Cheapest),
        ];
        Heuristics {
            arms: methods.map(|method| Arm { method, spent: 0, wins: 0, calls: 0, share: 0.3 }).into(),
            outside: 0,
        }
    }

    /// Runs heuristics, the most rewarding for their cost first, while they are within their share of the work.
    fn run(&mut self, engine: &mut Engine, judge: &Judge, point: &[f64], total: u64) {
        while !judge.is_over() && !engine.sat.is_unsat() {
            let (spent, wins, calls) =
                self.arms.iter().fold((0, 0, 0), |sum, arm| (sum.0 + arm.spent, sum.1 + arm.wins, sum.2 + arm.calls));
            let share = tune("heur", 0.05) + tune("heurw", 0.6) * f64::from(1 + wins) / f64::from(2 + calls);
            if spent as f64 > share * total as f64 {
                return;
            }
            let price = |arm: &&mut Arm| (arm.spent + 1) / u64::from(1 + 2 * arm.wins);
            let usable = |arm: &&mut Arm| {
                engine.incumbent.is_some()
                    || matches!(arm.method, Method::Dive(_) | Method::Nearby(Neighbourhood::Rounding))
            };
            let Some(arm) = self.arms.iter_mut().filter(usable).min_by_key(price) else { return };
            let (start, cost, allowed) = (engine.work(), judge.best_cost(), tune("hwork", 1000.0) as u64 + total / 20);
            let mut outside = 0;
            match arm.method {
                Method::Dive(kind) => engine.dive(judge, &engine.assumptions.clone(), kind, 10, start + 4 * allowed),
                Method::Nearby(kind) => {
                    let exhausted;
                    (exhausted, outside) = engine.search_nearby(judge, kind, point, arm.share, allowed);
                    arm.share = (arm.share * if exhausted { 1.25 } else { 0.8 }).clamp(0.02, 0.8);
                }
            }
            log::trace!("{:?} took {} and left {}", arm.method, engine.work() - start + outside, judge.best_cost());
            self.outside += outside;
            arm.spent += engine.work() - start + outside + 20;
            arm.calls += 1;
            arm.wins += u32::from(judge.best_cost() < cost);
            engine.adopt_incumbent(judge);
        }
    }
}

/// Searches the engine's problem under its assumptions. Returns a bound on the cost of all solutions.
pub(super) fn search(engine: &mut Engine, judge: &Judge, budget: Budget) -> f64 {
    if engine.strategy == Strategy::Baseline {
        return super::baseline::search(engine, judge);
    }
    let start = engine.work();
    engine.adopt_incumbent(judge);
    let rounds = if budget == Budget::Whole { tune("rootrounds", 30.0) } else { tune("subrounds", 3.0) };
    let mut bound = engine.cut_root(judge, rounds as usize);
    log::debug!("root bound {bound} after {} work, {} rows", engine.work() - start, engine.relaxation.rows().len());
    let (point, root_proof) = (engine.point.clone(), engine.proof.clone());
    let mut explorer = Explorer::default();
    if bound < f64::INFINITY {
        explorer.tree.stack.push(Node { bound, ..Node::root() });
        if bound.is_finite()
            && root_proof.guards.is_empty()
            && engine.epoch.is_none()
            && !engine.problem.is_continuous()
        {
            engine.theory.add(root_proof.terms.into(), root_proof.limit, None);
        }
    }
    let mut heuristics = Heuristics::new();
    let open_at_start = engine.open_integers();
    let mut slice = tune("slice", 300.0) as u64;
    loop {
        explorer.explore(engine, judge, engine.work() + slice);
        let total = engine.work() - start + heuristics.outside;
        let open = engine.round_up(explorer.tree.bound().min(engine.lost).min(engine.cutoff));
        bound = if bound == f64::INFINITY { open } else { open.max(bound) };
        engine.account(judge, if budget == Budget::Whole { bound } else { f64::NEG_INFINITY });
        let is_spent = match budget {
            Budget::Whole => judge.is_spent(),
            Budget::Heuristic(work) => total >= work,
        };
        if explorer.tree.len() == 0 || is_spent || judge.is_over() {
            log::debug!(
                "{} nodes, {} work, {} in trials, {} in heuristics",
                explorer.nodes,
                total,
                engine.history.trial_work,
                heuristics.arms.iter().map(|arm| arm.spent).sum::<u64>()
            );
            return bound;
        }
        if budget == Budget::Whole && !point.is_empty() {
            heuristics.run(engine, judge, &point, total);
        }
        if budget == Budget::Whole
            && engine.epoch.is_none()
            && (engine.open_integers() as f64) < tune("restart", 0.7) * open_at_start as f64
        {
            log::debug!("restarting with {} of {open_at_start} integers", engine.open_integers());
            engine.backtrack(0);
            engine.account(judge, bound);
            let (rest, _) =
                search_problem(engine.current_problem(), engine.lineage.clone(), judge, engine.cutoff, budget);
            return engine.round_up(rest).max(bound);
        }
        slice = slice.max(total / 8);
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
