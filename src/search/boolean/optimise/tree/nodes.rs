//! Takes the most promising node, and plunges from it. Each node that the relaxation closes leaves a clause behind.

use super::relaxed::KEPT_PROOFS;
use super::{Halt, Problem, Search, Standings};
use crate::linalg::Engine as _;
use crate::model::Lit;
use crate::search::branching::Side;
use crate::search::exact::{Branch, Split};
use crate::search::tree::Node;
use crate::theory::Bound;

/// With more open nodes, the search goes depth first, which needs no more memory.
const MOST_OPEN_NODES: usize = 200_000;
/// Bytes that the bases of open nodes may take.
const BASIS_MEMORY: usize = 16 << 20;

/// A plunge goes on while it is within this share of the gap from the best node.
const PLUNGE: f64 = 0.25;
/// Observations after which a pseudo-cost needs no trial.
const RELIABLE: f64 = 1.0;
/// Trials may take this much work, and this share of all work on top.
const FREE_TRIALS: f64 = 3e5;
const TRIAL_SHARE: f64 = 0.3;
/// What a closed node counts as at most, where the largest weight of the cost is about 1.
const CLOSING_RISE: f64 = 10.0;

impl Search {
    /// Examines nodes until the work has reached `until`, or none is left.
    pub(super) fn explore(&mut self, until: u64, problem: &Problem, standings: &mut Standings) {
        let is_frugal = standings.stop.is_short_of_memory();
        if is_frugal {
            self.nodes.drop_bases();
        }
        while self.work() < until && !standings.stop.reached() && !self.engine.sat.is_unsat() {
            let Some(mut node) = self.next_node(is_frugal) else { return };
            self.examined += 1;
            match self.examine(&mut node, problem, standings) {
                Ok(split) => self.split(&node, &split, is_frugal),
                Err(Halt::Refuted) => {}
                Err(Halt::Unsolved) if self.work() >= until || standings.stop.reached() => self.nodes.stack.push(node),
                Err(Halt::Unsolved) => {
                    self.any_split(problem, standings)
                        .into_iter()
                        .for_each(|split| self.split(&node, &split, is_frugal));
                }
            }
        }
        if self.engine.sat.is_unsat() {
            self.nodes.clear();
        }
    }

    fn next_node(&mut self, is_frugal: bool) -> Option<Node> {
        let (best, cutoff) = (self.nodes.best_estimate(), self.relaxed.cutoff as f64);
        let may_jump = self.nodes.len() < MOST_OPEN_NODES && !is_frugal;
        let is_promising = |top: &mut Node| !may_jump || top.estimate <= best.max(best + PLUNGE * (cutoff - best));
        self.nodes.stack.pop_if(is_promising).or_else(|| {
            let node = self.nodes.jump()?;
            node.basis.iter().for_each(|basis| self.relaxed.theory.load_basis(basis));
            Some(node)
        })
    }

    /// Decides the literals of a path that are not true yet, after undoing all other decisions.
    fn enter(&mut self, node: &Node) -> Result<(), Halt> {
        let mut path: Vec<Lit> = node.path.bounds().map(|bound| bound.view.lit()).collect();
        path.reverse();
        let (trail, mut rest) = (self.engine.sat.trail(), path.iter());
        let shared = (1..=trail.level()).take_while(|&level| rest.any(|&lit| lit == trail.decision(level))).count();
        self.relaxed.backtrack(&mut self.engine, shared);
        self.relaxed.propagate(&mut self.engine)?;
        for lit in path {
            match self.engine.sat.trail().value(lit) {
                Some(true) => {}
                Some(false) => return Err(Halt::Refuted),
                None => {
                    self.engine.sat.decide(lit);
                    self.relaxed.propagate(&mut self.engine)?;
                }
            }
        }
        Ok(())
    }

    fn examine(&mut self, node: &mut Node, problem: &Problem, standings: &mut Standings) -> Result<Split, Halt> {
        if self.engine.rows.learned() > 2 * KEPT_PROOFS {
            self.relaxed.backtrack(&mut self.engine, 0);
            self.engine.rows.keep_latest(KEPT_PROOFS, self.engine.sat.trail());
        }
        self.enter(node)?;
        loop {
            let solved = self.relaxed.solve(&mut self.engine, &standings.stop);
            if let Some((side, base)) = node.origin.take().filter(|_| solved != Err(Halt::Unsolved)) {
                self.observe(side, base, solved.is_ok());
            }
            solved?;
            node.bound = self.relaxed.bound().map_or(node.bound, |bound| node.bound.max(bound as f64));
            let (before, free) = (self.work(), if self.is_part { FREE_TRIALS / 10.0 } else { FREE_TRIALS });
            let may_try = self.trial_work as f64 <= free + TRIAL_SHARE * before as f64;
            let split = self.relaxed.costs.choose(&mut self.relaxed.theory, if may_try { RELIABLE } else { 0.0 });
            self.trial_work += self.work() - before;
            if let Some(split) = split {
                return Ok(split);
            }
            self.offer_point(problem, standings);
            if !self.catch_up(problem, standings) {
                return self.any_split(problem, standings).ok_or(Halt::Refuted);
            }
        }
    }

    /// Teaches the pseudo-costs what a branch has done to the cost of its parent.
    fn observe(&mut self, side: Side, parent: f64, is_open: bool) {
        let (relaxed, lit) = (&mut self.relaxed, side.bound.view.lit());
        if let Some(column) = relaxed.column_of(lit.boolean()) {
            let branch =
                Branch { column, up: lit.is_positive(), distance: side.distance, base: relaxed.scaled(parent) };
            let reached = if is_open {
                relaxed.theory.twin.objective()
            } else {
                relaxed.theory.cutoff().min(branch.base + CLOSING_RISE)
            };
            relaxed.costs.note(branch, reached, &relaxed.theory);
        }
    }

    /// For a node on which rounding has defeated the relaxation. `None` if all is fixed: the node is then one solution,
    /// since the Booleans that are no column count in no row and no cost, and that has been offered.
    fn any_split(&mut self, problem: &Problem, standings: &mut Standings) -> Option<Split> {
        let trail = self.engine.sat.trail();
        let open = self.relaxed.theory.literals.iter().flatten().position(|&lit| trail.is_open(lit));
        if open.is_none() {
            self.has_lost_node |= !self.offer_point(problem, standings);
            self.catch_up(problem, standings);
        }
        self.work += self.relaxed.theory.literals.len() as u64;
        open.map(|column| Split { column, value: 0.5, distances: [0.5; 2], rises: [0.0; 2] })
    }

    /// Stacks both children, the one to look at first on top.
    fn split(&mut self, node: &Node, split: &Split, is_frugal: bool) {
        let (relaxed, first) = (&self.relaxed, split.starts_up() || split.rises[0] == split.rises[1]);
        let (lp, cost) = (&relaxed.theory.twin.lp, relaxed.cost());
        let has_room = !is_frugal && self.nodes.len() * (lp.columns() + 4 * lp.rows()) < BASIS_MEMORY;
        for up in [!first, first] {
            let (bound, index) = (Bound::of(relaxed.literal(split.column, up)), usize::from(up));
            let basis = (up != first && has_room).then(|| {
                let mut basis = Box::default();
                lp.save_basis(&mut basis);
                basis
            });
            let rise = if split.rises[index].is_finite() { 0.5 * relaxed.unit * split.rises[index] } else { 0.0 };
            let estimate = (node.bound.max(cost) + rise).min(relaxed.cutoff as f64);
            let (path, origin) =
                (node.path.then(bound), Some((Side { bound, distance: split.distances[index] }, cost)));
            self.nodes.stack.push(Node { path, bound: node.bound, estimate, origin, basis, depth: node.depth + 1 });
        }
    }
}
