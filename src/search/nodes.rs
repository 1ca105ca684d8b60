//! Branch and bound on top of the clause learner: each closed node leaves a clause behind.

use super::back_propagation::BackPropagation;
use super::branching::{Candidate, Choice};
use super::engine::{Engine, Relaxed};
use super::judge::Judge;
use super::leaf::Finish;
use super::tree::{Node, Tree};

use crate::linalg::Engine as _;
use crate::model::Lit;
use crate::theory::Snapshot;

/// With more open nodes, the search goes depth first, which needs no more memory.
const MOST_OPEN_NODES: usize = 200_000;
/// Bytes that the bases of open nodes may take.
const BASIS_MEMORY: usize = 16 << 20;
/// A plunge goes on while it is within this share of the gap from the best node.
const PLUNGE: f64 = 0.5;
/// Trying branches may take this much work, and this share of all work on top.
const FREE_TRIALS: f64 = 2000.0;
const TRIAL_SHARE: f64 = 0.4;

enum Examined {
    Closed,
    Split(Candidate),
    Interrupted,
}

/// The state of one tree search.
#[derive(Default)]
pub(super) struct Explorer {
    pub tree: Tree,
    pub nodes: u64,
    snapshot: Snapshot,
    back_propagation: BackPropagation,
    path: Vec<Lit>,
    /// The relaxation's objective at the last node.
    objective: f64,
    /// While memory is short, the search goes depth first and keeps no bases.
    is_frugal: bool,
}

impl Explorer {
    pub fn sharing(other: &Explorer) -> Explorer {
        Explorer { tree: other.tree.share(), ..Explorer::default() }
    }

    /// Works on the tree until the engine's work has reached `until`. Returns false if it runs out of nodes first.
    pub fn explore(&mut self, engine: &mut Engine, judge: &Judge, until: u64) -> bool {
        while engine.work() < until {
            if engine.sat.is_unsat() {
                self.tree.clear();
            }
            self.heed_memory(engine, judge);
            let Some(mut node) = self.next_node(engine) else { return false };
            self.nodes += 1;
            match self.examine(engine, judge, &mut node) {
                Examined::Closed => {}
                Examined::Split(candidate) => self.split(engine, &node, candidate),
                Examined::Interrupted => {
                    self.tree.stack.push(node);
                    break;
                }
            }
            self.tree.feed_others();
        }
        true
    }

    fn heed_memory(&mut self, engine: &mut Engine, judge: &Judge) {
        engine.sat.heed_memory(&judge.stop);
        if !std::mem::replace(&mut self.is_frugal, judge.stop.is_short_of_memory()) && self.is_frugal {
            self.tree.drop_bases();
            engine.relaxation.prune_pool(0);
        }
    }

    /// Plunges while the top of the stack is not much worse than the best node.
    fn next_node(&mut self, engine: &mut Engine) -> Option<Node> {
        let best = self.tree.best_estimate();
        let limit = best + PLUNGE * (engine.cutoff - best);
        while let Some(top) = self.tree.stack.last() {
            if top.bound > engine.cutoff {
                self.tree.stack.pop();
            } else if top.estimate > limit && self.tree.len() < MOST_OPEN_NODES && !self.is_frugal {
                break;
            } else {
                return self.tree.stack.pop();
            }
        }
        let node = std::iter::from_fn(|| self.tree.jump()).find(|node| node.bound <= engine.cutoff)?;
        node.basis.iter().for_each(|basis| engine.relaxation.lp.load_basis(basis));
        Some(node)
    }

    fn examine(&mut self, engine: &mut Engine, judge: &Judge, node: &mut Node) -> Examined {
        let mut is_first_point = true;
        loop {
            if judge.is_over() {
                return Examined::Interrupted;
            }
            if engine.catch_up(judge) {
                self.tree.prune(engine.cutoff);
            }
            engine.forget_proofs();
            self.path.clear();
            self.path.extend(node.path.bounds().map(|bound| engine.literal_for(bound)));
            self.path.extend(engine.assumptions.iter().rev());
            self.path.reverse();
            let entered = node.bound <= engine.cutoff && engine.enter(&self.path);
            let relaxed = entered.then(|| engine.relax(1));
            self.objective = engine.relaxation.objective();
            if let Some((side, before)) = node.origin.take() {
                let closed = matches!(relaxed, None | Some(Relaxed::Conflict));
                engine.history.record(side, Some(if closed { engine.cutoff } else { self.objective } - before), closed);
            }
            let finish = match relaxed {
                None => return Examined::Closed,
                Some(Relaxed::Conflict) => {
                    engine.learn();
                    return Examined::Closed;
                }
                Some(Relaxed::Failed) if judge.is_over() => return Examined::Interrupted,
                Some(Relaxed::Failed) => engine.least_settled(false).map_or(Finish::Stuck, Finish::Split),
                Some(relaxed) => {
                    if let Relaxed::Bounded(bound) = relaxed {
                        node.bound = node.bound.max(bound);
                    } else {
                        self.objective = f64::NEG_INFINITY;
                    }
                    let candidates = engine.candidates();
                    if candidates.is_empty() {
                        engine.finish(judge, relaxed == Relaxed::Unbounded)
                    } else if std::mem::take(&mut is_first_point)
                        && self.objective.is_finite()
                        && self.back_propagation.attempt(engine, judge, self.nodes)
                    {
                        Finish::Progress
                    } else {
                        let allowed = FREE_TRIALS + TRIAL_SHARE * engine.work() as f64;
                        let effort = (allowed as u64).saturating_sub(engine.history.trial_work);
                        match engine.choose(candidates, &mut self.snapshot, effort) {
                            Choice::Split(candidate) => Finish::Split(candidate),
                            Choice::Forced(bound) => {
                                node.path = node.path.then(bound);
                                Finish::Progress
                            }
                        }
                    }
                }
            };
            match finish {
                Finish::Progress => {}
                Finish::Split(candidate) => return Examined::Split(candidate),
                Finish::Stuck => {
                    log::debug!("gave up a node with bound {}", node.bound);
                    engine.lost = engine.lost.min(node.bound);
                    return Examined::Closed;
                }
            }
        }
    }

    /// Stacks both children, the one to look at first on top.
    fn split(&mut self, engine: &mut Engine, node: &Node, candidate: Candidate) {
        engine.tidy_relaxation(Relaxed::Bounded(node.bound));
        let first = usize::from(candidate.gains[1] <= candidate.gains[0]);
        let lp = &engine.relaxation.lp;
        for index in [1 - first, first] {
            let side = candidate.sides[index];
            let has_room = !self.is_frugal && self.tree.len() * (lp.columns() + 4 * lp.rows()) < BASIS_MEMORY;
            let basis = (index != first && has_room).then(|| {
                let mut basis = Box::default();
                lp.save_basis(&mut basis);
                basis
            });
            let estimate = (node.bound.max(self.objective) + 0.5 * candidate.gains[index]).min(engine.cutoff);
            let (path, origin) = (node.path.then(side.bound), Some((side, self.objective)));
            self.tree.stack.push(Node { path, bound: node.bound, estimate, origin, basis, depth: node.depth + 1 });
        }
    }
}
