//! One constraint as a layered graph whose paths are its solutions.
//!
//! A layer belongs to a position, which is a variable, and has a label for each of its values. A label has a price,
//! and some edges. Nodes are numbered by layer: paths start at node 0, and end at any node of the last layer.

use std::ops::Range;

/// The cost where there is no path. Costs of paths stay far below it, so that anything above half of it means the same.
pub(super) const FAR: i64 = 1 << 61;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Edge {
    pub from: u32,
    pub to: u32,
    /// On top of the price of its label.
    pub cost: i64,
}

#[derive(Clone, Debug)]
pub(super) struct Layer {
    pub position: usize,
    pub labels: Range<usize>,
}

#[derive(Clone, Debug)]
pub(super) struct Label {
    /// The number of its value, among those of all positions.
    pub value: usize,
    /// Sorted by source.
    pub edges: Range<usize>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Graph {
    pub layers: Vec<Layer>,
    pub labels: Vec<Label>,
    pub edges: Vec<Edge>,
    /// The nodes of the last layer, which are the last.
    pub ends: Range<usize>,
    /// By label.
    pub prices: Vec<i64>,
    /// By node: the least cost from it to an end, as of the last [`Graph::solve`].
    pub rest: Vec<i64>,
    /// By layer: the label on a cheapest path, likewise.
    pub path: Vec<usize>,
    /// Edges read.
    pub work: usize,
}

/// Costs by node, for [`Graph::explain`] and [`Graph::excesses`].
#[derive(Default)]
pub(super) struct Scratch {
    before: Vec<i64>,
    /// The least cost of a path less the greatest surcharge on it.
    before_net: Vec<i64>,
    rest_net: Vec<i64>,
}

fn start_at_root(costs: &mut Vec<i64>, nodes: usize) {
    costs.clear();
    costs.resize(nodes, FAR);
    costs[0] = 0;
}

#[inline]
fn lower(cost: &mut i64, other: i64) {
    *cost = other.min(*cost);
}

impl Graph {
    /// The cost of a cheapest path over open values, if there is a path.
    pub fn solve(&mut self, is_open: &[bool]) -> Option<i64> {
        self.rest.clear();
        self.rest.resize(self.ends.start, FAR);
        self.rest.resize(self.ends.end, 0);
        for (label, &price) in self.labels.iter().zip(&self.prices).rev().filter(|(label, _)| is_open[label.value]) {
            self.work += label.edges.len();
            for edge in &self.edges[label.edges.clone()] {
                let cost = self.rest[edge.to as usize] + edge.cost + price;
                lower(&mut self.rest[edge.from as usize], cost);
            }
        }
        self.work += 4 * self.labels.len() + self.rest.len() / 4;
        if self.rest[0] > FAR / 2 {
            return None;
        }
        let (mut path, mut node) = (std::mem::take(&mut self.path), 0);
        path.clear();
        for layer in &self.layers {
            let open = layer.labels.clone().filter(|&label| is_open[self.labels[label].value]);
            let (label, next) = open.into_iter().find_map(|label| Some((label, self.cheapest_move(node, label)?)))?;
            path.push(label);
            node = next;
        }
        self.path = path;
        Some(self.rest[0])
    }

    /// Where a cheapest path from `node` leads by `label`, if one does.
    fn cheapest_move(&self, node: u32, label: usize) -> Option<u32> {
        let edges = &self.edges[self.labels[label].edges.clone()];
        let mut leaving =
            edges[edges.partition_point(|edge| edge.from < node)..].iter().take_while(|edge| edge.from == node);
        let is_tight =
            |edge: &&Edge| self.rest[edge.to as usize] + edge.cost + self.prices[label] == self.rest[node as usize];
        leaving.find(is_tight).map(|edge| edge.to)
    }

    /// For each open label, by how much the cheapest path through it costs more than the cheapest, up to `most`.
    pub fn excesses(&mut self, is_open: &[bool], most: i64, scratch: &mut Scratch, excesses: &mut Vec<i64>) {
        let before = &mut scratch.before;
        start_at_root(before, self.ends.end);
        excesses.clear();
        for (label, &price) in self.labels.iter().zip(&self.prices) {
            let edges = if is_open[label.value] { &self.edges[label.edges.clone()] } else { &[] };
            let mut through = FAR;
            for edge in edges {
                let cost = before[edge.from as usize] + edge.cost + price;
                lower(&mut before[edge.to as usize], cost);
                lower(&mut through, cost + self.rest[edge.to as usize]);
            }
            self.work += 2 + 2 * edges.len();
            excesses.push((through - self.rest[0]).min(most));
        }
    }

    /// Blames enough closed values to show that every path costs at least `least` plus the surcharge of any one of
    /// its labels. That must be so over the open values. Returns the greatest such `least` that the blamed ones show.
    ///
    /// A closed label is opened again if no path then breaks the claim, as in Gange, Stuckey and Van Hentenryck,
    /// "Explaining Propagators for Edge-Valued Decision Diagrams" (CP 2013).
    pub fn explain(
        &mut self,
        is_open: &[bool],
        least: i64,
        surcharges: &[i64],
        is_blamed: &mut [bool],
        scratch: &mut Scratch,
    ) -> i64 {
        let Scratch { before, before_net, rest_net } = scratch;
        let surcharge = |label: usize| surcharges.get(label).copied().unwrap_or(0);
        rest_net.clone_from(&self.rest);
        for (at, label) in
            self.labels[..surcharges.len()].iter().enumerate().rev().filter(|(_, label)| is_open[label.value])
        {
            for edge in &self.edges[label.edges.clone()] {
                let onward = rest_net[edge.to as usize].min(self.rest[edge.to as usize] - surcharge(at));
                lower(&mut rest_net[edge.from as usize], onward + edge.cost + self.prices[at]);
            }
        }
        start_at_root(before, self.ends.end);
        start_at_root(before_net, self.ends.end);
        for (at, label) in self.labels.iter().enumerate() {
            let (edges, price) = (&self.edges[label.edges.clone()], self.prices[at]);
            let breaks = |edge: &Edge| {
                let (from, to) = (edge.from as usize, edge.to as usize);
                (before_net[from] + self.rest[to]).min(before[from] + rest_net[to]) + edge.cost + price < least
            };
            is_blamed[label.value] = is_blamed[label.value] || !is_open[label.value] && edges.iter().any(breaks);
            for edge in if is_blamed[label.value] { &[] } else { edges } {
                let (from, to, cost) = (edge.from as usize, edge.to as usize, edge.cost + price);
                let (gross, net) = (before[from] + cost, before_net[from].min(before[from] - surcharge(at)) + cost);
                lower(&mut before[to], gross);
                lower(&mut before_net[to], net);
            }
        }
        self.work += 4 * self.edges.len();
        before_net[self.ends.clone()].iter().copied().min().unwrap_or(FAR)
    }
}
