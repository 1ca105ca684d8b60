//! Branch and cut over the LP. The simplex works in floating point, and only suggests what is then derived in whole
//! numbers: conflicts, implied literals, bounds and cuts.
//!
//! Costs here leave out the constant of the problem's cost. They stay under 2^53, so a double holds a bound exactly.

mod cuts;
mod heuristics;
mod merging;
mod nodes;
mod parts;
mod relaxed;
mod root;
mod rows;
#[cfg(test)]
mod tests;

use super::problem::{Loaded, small};
use super::{Method, Problem, Standings};
use crate::model::Stats;
use crate::search::tree::{Node, Tree as Nodes};
use heuristics::Heuristics;
use relaxed::Relaxed;
use root::Root;
use rows::Row;

/// The work of the first turn. Later ones add this share of all so far.
const FIRST_TURN: u64 = 300_000;
const TURN_SHARE: u64 = 8;
/// The work of a step in a short search, and the least that anything is given.
const STEP: u64 = 100_000;
/// Work that takes as long as a tick of the other methods.
const WORK_PER_TICK: u64 = 3;
/// How many turns' work one run of the simplex may take.
const TURNS_A_SOLVE: u64 = 10;

/// Why a part of the search ends early.
#[derive(Clone, Copy, PartialEq)]
enum Halt {
    /// It has no solution that beats the best one.
    Refuted,
    /// The simplex has not reached the optimum.
    Unsolved,
}

/// The search of a problem, or of a part of it.
struct Search {
    engine: Loaded,
    relaxed: Relaxed,
    root: Root,
    nodes: Nodes,
    /// A part is searched for solutions alone, and so spends less on cuts and on trials of branches.
    is_part: bool,
    /// Set if a node had to be given up, after which the open ones prove nothing.
    has_lost_node: bool,
    /// The nodes since the tree was last planted, and the work that has gone to trials of branches.
    examined: u64,
    trial_work: u64,
    /// The work that neither the engine nor the present relaxation counts.
    work: u64,
    /// The engine's ticks before this search, and its conflicts and decisions when they were last reported.
    inherited: u64,
    reported: [u64; 2],
}

impl Search {
    /// The engine is at level 0.
    fn new(mut engine: Loaded, [rows, cuts]: [Vec<Row>; 2], problem: &Problem, standings: &Standings) -> Search {
        if !engine.sat.propagate(&mut engine.rows) {
            engine.sat.learn(&mut engine.rows);
        }
        let (relaxed, mut nodes) =
            (Relaxed::new([rows, cuts], problem, &mut engine, &standings.stop), Nodes::default());
        nodes.stack.push(Node::root());
        let (inherited, reported) = (engine.ticks(), [engine.sat.conflicts(), engine.sat.decisions()]);
        Search {
            engine,
            relaxed,
            root: Root::default(),
            nodes,
            is_part: false,
            has_lost_node: false,
            examined: 0,
            trial_work: 0,
            work: 0,
            inherited,
            reported,
        }
    }

    fn work(&self) -> u64 {
        self.work + self.relaxed.theory.work + self.root.work() + self.engine.ticks() - self.inherited
    }

    /// Does about so much more work. Returns whether a better solution may be left.
    fn advance(&mut self, work: u64, problem: &Problem, standings: &mut Standings) -> bool {
        let until = self.work() + work;
        self.engine.sat.heed_memory(&standings.stop);
        self.catch_up(problem, standings);
        self.relaxed.theory.limit_solves(TURNS_A_SOLVE * work);
        match self.visit_root(problem, standings) {
            Err(Halt::Refuted) => self.nodes.clear(),
            Err(Halt::Unsolved) if self.work() > until => {}
            _ => self.explore(until, problem, standings),
        }
        self.report(&mut standings.stats);
        self.nodes.len() > 0
    }

    /// Offers the point of the relaxation, rounded. Returns false if the model refuses it.
    fn offer_point(&self, problem: &Problem, standings: &mut Standings) -> bool {
        let (point, Loaded { sat, numbering, .. }) = (self.relaxed.point(), &self.engine);
        let holds = |lit| sat.trail().value(lit).unwrap_or(point.of(lit) > 0.5);
        standings.offer(numbering.assignment_by(problem.logic.booleans, holds))
    }

    /// Takes in a better solution. Returns whether there was one.
    fn catch_up(&mut self, problem: &Problem, standings: &Standings) -> bool {
        let cutoff = standings.best_cost().map(|best| small(&(best - &problem.cost.constant)) - 1);
        let Some(cutoff) = cutoff.filter(|&cutoff| cutoff < self.relaxed.cutoff) else { return false };
        self.relaxed.cut_off(cutoff);
        self.nodes.prune(cutoff as f64);
        self.root.has_news = true;
        true
    }

    fn report(&mut self, stats: &mut Stats) {
        let now = [self.engine.sat.conflicts(), self.engine.sat.decisions()];
        let [conflicts, decisions] = std::mem::replace(&mut self.reported, now);
        stats.conflicts += now[0] - conflicts;
        stats.decisions += now[1] - decisions;
        self.relaxed.report(stats);
    }
}

pub(super) struct Tree {
    search: Search,
    heuristics: Heuristics,
    /// The work that has been paid for.
    charged: u64,
}

impl Tree {
    pub fn new(problem: &Problem, standings: &Standings) -> Tree {
        let stop = &standings.stop;
        let (mut engine, mut rows) = (problem.load(standings.options.seed, stop), Vec::new());
        let Loaded { sat, numbering, .. } = &mut engine;
        for clause in stop.cutting(problem.logic.clauses.iter()) {
            rows.extend(Row::of_clause(clause.iter().map(|&lit| numbering.inner(lit, sat)).collect()));
        }
        for row in stop.cutting(&problem.inequalities) {
            let terms = row.sum.terms.iter().map(|(weight, lit)| (small(weight), numbering.inner(*lit, sat))).collect();
            rows.push(Row { terms, least: small(&row.least), most: small(&row.most) });
        }
        merging::merge_pairs(&mut rows, sat.booleans(), stop);
        Tree {
            search: Search::new(engine, [rows, Vec::new()], problem, standings),
            heuristics: Heuristics::default(),
            charged: 0,
        }
    }
}

impl Method for Tree {
    fn turn(&mut self, problem: &Problem, standings: &mut Standings) -> Option<u64> {
        let is_open = self.search.advance(FIRST_TURN + self.charged / TURN_SHARE, problem, standings);
        if self.search.has_lost_node {
            return None;
        }
        if !is_open {
            standings.exhaust();
            return None;
        }
        let bound = self.search.nodes.bound();
        if bound.is_finite() {
            standings.raise_bound(&problem.cost.constant + bound as i64);
        }
        if !problem.cost.terms.is_empty() {
            self.heuristics.run(&mut self.search, problem, standings);
        }
        self.search.report(&mut standings.stats);
        let work = self.search.work() + self.heuristics.outside;
        Some((work - std::mem::replace(&mut self.charged, work)) / WORK_PER_TICK)
    }
}
