//! The open nodes of the branch and bound. A node is a list of bounds, so any engine of the problem can take it.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::{Arc, Mutex};

use super::branching::Side;
use super::judge::lock;
use crate::linalg::Basis;
use crate::theory::Bound;

struct Link {
    bound: Bound,
    parent: Path,
}

/// The bounds from the root to a node, shared with its relatives.
#[derive(Clone, Default)]
pub(super) struct Path(Option<Arc<Link>>);

impl Path {
    pub fn then(&self, bound: Bound) -> Path {
        Path(Some(Arc::new(Link { bound, parent: self.clone() })))
    }

    /// From the node up to the root.
    pub fn bounds(&self) -> impl Iterator<Item = Bound> {
        std::iter::successors(self.0.as_deref(), |link| link.parent.0.as_deref()).map(|link| link.bound)
    }
}

impl Drop for Path {
    /// Unlinks in a loop, since recursion would overflow the stack on a deep path.
    fn drop(&mut self) {
        let mut next = self.0.take();
        while let Some(mut link) = next.and_then(Arc::into_inner) {
            next = link.parent.0.take();
        }
    }
}

pub(super) struct Node {
    pub path: Path,
    /// Proved.
    pub bound: f64,
    /// The order in which nodes are taken: a guess at the node's own bound.
    pub estimate: f64,
    /// The side that made it and the parent's objective, until the gain has been recorded.
    pub origin: Option<(Side, f64)>,
    pub basis: Option<Box<Basis>>,
    pub depth: u32,
}

impl Node {
    pub fn root() -> Node {
        let bound = f64::NEG_INFINITY;
        Node { path: Path::default(), bound, estimate: bound, origin: None, basis: None, depth: 0 }
    }
}

impl Ord for Node {
    fn cmp(&self, other: &Node) -> Ordering {
        other.estimate.total_cmp(&self.estimate).then(self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for Node {
    fn partial_cmp(&self, other: &Node) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Node {
    fn eq(&self, other: &Node) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node {}

/// Nodes that wait, the most promising first, and the stack of this thread's plunge.
#[derive(Default)]
pub(super) struct Tree {
    waiting: Arc<Mutex<BinaryHeap<Node>>>,
    pub stack: Vec<Node>,
}

impl Tree {
    /// Another thread's end of the same tree.
    pub fn share(&self) -> Tree {
        Tree { waiting: Arc::clone(&self.waiting), stack: Vec::new() }
    }

    pub fn len(&self) -> usize {
        lock(&self.waiting).len() + self.stack.len()
    }

    pub fn best_estimate(&self) -> f64 {
        lock(&self.waiting)
            .peek()
            .into_iter()
            .chain(&self.stack)
            .map(|node| node.estimate)
            .fold(f64::INFINITY, f64::min)
    }

    /// The least bound of all nodes. Takes a pass over them.
    pub fn bound(&self) -> f64 {
        lock(&self.waiting).iter().chain(&self.stack).map(|node| node.bound).fold(f64::INFINITY, f64::min)
    }

    /// Ends the plunge.
    pub fn flush(&mut self) {
        lock(&self.waiting).extend(self.stack.drain(..));
    }

    /// Gives up the largest subtree of the plunge, if other threads have nothing to take.
    pub fn feed_others(&mut self) {
        if Arc::strong_count(&self.waiting) > 1 && self.stack.len() > 1 {
            let mut waiting = lock(&self.waiting);
            if waiting.is_empty() {
                waiting.push(self.stack.remove(0));
            }
        }
    }

    /// Ends the plunge, and takes the most promising node.
    pub fn jump(&mut self) -> Option<Node> {
        self.flush();
        lock(&self.waiting).pop()
    }

    pub fn prune(&mut self, cutoff: f64) {
        lock(&self.waiting).retain(|node| node.bound <= cutoff);
        self.stack.retain(|node| node.bound <= cutoff);
    }

    pub fn drop_bases(&mut self) {
        let mut waiting = lock(&self.waiting);
        let mut nodes = std::mem::take(&mut *waiting).into_vec();
        nodes.iter_mut().chain(&mut self.stack).for_each(|node| node.basis = None);
        *waiting = nodes.into();
    }

    pub fn clear(&mut self) {
        lock(&self.waiting).clear();
        self.stack.clear();
    }
}
