//! All shortest paths of a small graph, kept up to date as edges come and go: the engine of difference logic.
//!
//! Each change of a distance links to the one before, so that a path can be read as it was at any earlier time.

use crate::model::Lit;

const NONE: u32 = u32::MAX;
/// About 350 MB.
const MOST_CHANGES: usize = 15_000_000;

/// `to - from <= length`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge {
    pub from: u32,
    pub to: u32,
    pub length: i64,
    pub reason: Lit,
}

#[derive(Clone, Copy, Debug)]
struct Change {
    cell: u32,
    /// The newest edge of the new path.
    edge: u32,
    previous: u32,
    old_distance: i64,
}

#[derive(Debug)]
pub(crate) struct Distances {
    nodes: usize,
    /// By cell: `from * nodes + to`.
    distances: Vec<i64>,
    last_change: Vec<u32>,
    changes: Vec<Change>,
    edges: Vec<Edge>,
    targets: Vec<(u32, i64)>,
    pending: Vec<(u32, u32, u32)>,
}

impl Distances {
    /// The distance where there is no path. All paths must be shorter than a quarter of it, in magnitude.
    pub const FAR: i64 = 1 << 61;

    pub fn new(nodes: usize) -> Distances {
        let mut distances = vec![Distances::FAR; nodes * nodes];
        distances.iter_mut().step_by(nodes + 1).for_each(|own| *own = 0);
        let (changes, edges, targets, pending) = Default::default();
        Distances { nodes, distances, last_change: vec![NONE; nodes * nodes], changes, edges, targets, pending }
    }

    #[inline]
    pub fn cell(&self, from: u32, to: u32) -> usize {
        from as usize * self.nodes + to as usize
    }

    #[inline]
    pub fn between(&self, from: u32, to: u32) -> i64 {
        self.distances[self.cell(from, to)]
    }

    /// Whether the history has grown too large for another edge.
    pub fn is_full(&self) -> bool {
        self.changes.len() > MOST_CHANGES
    }

    /// What the history takes, and takes again when it next grows.
    pub fn history_bytes(&self) -> usize {
        self.changes.capacity() * size_of::<Change>()
    }

    /// The number of edges, which serves as the time.
    pub fn now(&self) -> u32 {
        self.edges.len() as u32
    }

    /// Adds an edge that closes no negative cycle, and shows each cell that falls with its new distance.
    /// A `lasting` edge is never undone and is left out of paths. Those must come before all others.
    #[inline]
    pub fn add(&mut self, edge: Edge, lasting: bool, mut fallen: impl FnMut(usize, i64)) {
        if self.between(edge.from, edge.to) <= edge.length {
            return;
        }
        let (nodes, index) = (self.nodes, self.now());
        self.edges.push(edge);
        self.targets.clear();
        let [old, onward] = [edge.from, edge.to].map(|node| &self.distances[node as usize * nodes..][..nodes]);
        for (target, (&old, &onward)) in (0..).zip(old.iter().zip(onward)) {
            if onward != Distances::FAR && edge.length + onward < old {
                self.targets.push((target, edge.length + onward));
            }
        }
        for start in (0..nodes).map(|source| source * nodes) {
            let lead = self.distances[start + edge.from as usize];
            if lead == Distances::FAR || lead + edge.length >= self.distances[start + edge.to as usize] {
                continue;
            }
            for &(target, rest) in &self.targets {
                let cell = start + target as usize;
                let old_distance = self.distances[cell];
                if lead + rest < old_distance {
                    self.distances[cell] = lead + rest;
                    if !lasting {
                        let previous = std::mem::replace(&mut self.last_change[cell], self.changes.len() as u32);
                        self.changes.push(Change { cell: cell as u32, edge: index, previous, old_distance });
                    }
                    fallen(cell, lead + rest);
                }
            }
        }
    }

    /// Goes back to an earlier time.
    pub fn rewind(&mut self, time: u32) {
        while let Some(change) = self.changes.pop_if(|change| change.edge >= time) {
            self.distances[change.cell as usize] = change.old_distance;
            self.last_change[change.cell as usize] = change.previous;
        }
        self.edges.truncate(time as usize);
    }

    /// Pushes the reasons of the oldest path that is no longer than `most`. There must be one.
    pub fn explain(&mut self, from: u32, to: u32, most: i64, reasons: &mut Vec<Lit>) {
        let mut place = self.last_change[self.cell(from, to)];
        while let Some(change) = self.changes.get(place as usize).filter(|change| change.old_distance <= most) {
            place = change.previous;
        }
        self.pending.extend(self.changes.get(place as usize).map(|change| (from, to, change.edge + 1)));
        while let Some((from, to, time)) = self.pending.pop() {
            let mut change = self.changes.get(self.last_change[self.cell(from, to)] as usize);
            while let Some(later) = change.filter(|change| change.edge >= time) {
                change = self.changes.get(later.previous as usize);
            }
            if let Some(change) = change {
                let edge = self.edges[change.edge as usize];
                reasons.push(edge.reason);
                self.pending.extend([(from, edge.from, change.edge), (edge.to, to, change.edge)]);
            }
        }
    }

    /// Values that meet all edges, with each node as far above `anchor` as a path from there allows.
    pub fn potentials(&self, anchor: Option<u32>) -> Vec<i64> {
        let nodes = 0..self.nodes as u32;
        let lowest = |to: u32| nodes.clone().map(|from| self.between(from, to)).min().unwrap_or(0);
        let free: Vec<i64> = nodes.clone().map(lowest).collect();
        let Some(anchor) = anchor else { return free };
        let reached = nodes.clone().filter(|&node| self.between(anchor, node) != Distances::FAR);
        let lift = reached.map(|node| self.between(anchor, node) - free[node as usize]).max().unwrap_or(0);
        nodes.map(|node| self.between(anchor, node).min(free[node as usize] + lift)).collect()
    }
}
