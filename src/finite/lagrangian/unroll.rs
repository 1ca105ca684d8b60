//! The layered graphs of regular constraints (Pesant, CP 2004) and of knapsacks (Trick, Annals of OR 2003).

use hashbrown::HashMap;

use super::graph::{Edge, Graph, Label, Layer};

/// Builds a graph layer by layer, from states that are numbers. Positions and values are filled in later.
pub(super) struct Unrolling {
    graph: Graph,
    /// The states of the last layer, in the order of their nodes.
    states: Vec<i64>,
}

impl Unrolling {
    pub fn from(start: i64) -> Unrolling {
        Unrolling { graph: Graph { ends: 0..1, ..Graph::default() }, states: vec![start] }
    }

    pub fn edges(&self) -> usize {
        self.graph.edges.len()
    }

    /// `moves` tells, for a state and the place of a value, the states that follow and at what cost.
    pub fn add_layer<M: IntoIterator<Item = (i64, i64)>>(&mut self, values: usize, moves: impl Fn(i64, usize) -> M) {
        let Graph { layers, labels, edges, ends, .. } = &mut self.graph;
        let (mut nodes, mut states) = (HashMap::new(), Vec::new());
        layers.push(Layer { position: 0, labels: labels.len()..labels.len() + values });
        for value in 0..values {
            let start = edges.len();
            for (from, &state) in ends.clone().zip(&self.states) {
                for (next, cost) in moves(state, value) {
                    let to = *nodes.entry(next).or_insert_with(|| {
                        states.push(next);
                        ends.end + states.len() - 1
                    });
                    edges.push(Edge { from: from as u32, to: to as u32, cost });
                }
            }
            labels.push(Label { value: 0, edges: start..edges.len() });
        }
        (*ends, self.states) = (ends.end..ends.end + states.len(), states);
    }

    pub fn finish(self) -> Graph {
        self.graph
    }
}

/// The graph of `low <= sum <= high`, given each layer's share of the sum by value. `None` past `most_edges`.
pub(super) fn knapsack(shares: &[Vec<i64>], (low, high): (i64, i64), most_edges: usize) -> Option<Graph> {
    let ends = |layer: &Vec<i64>| (layer.iter().copied().min().unwrap_or(0), layer.iter().copied().max().unwrap_or(0));
    let (mut least, mut most) = shares.iter().map(ends).fold((0, 0), |all, own| (all.0 + own.0, all.1 + own.1));
    let (low, high) = (low.max(least), high.min(most));
    let (is_floored, is_capped) = (low > least, high < most);
    if !is_floored && !is_capped || low > high {
        return None;
    }
    let mut unrolling = Unrolling::from(0);
    for layer in shares {
        (least, most) = (least - ends(layer).0, most - ends(layer).1);
        if unrolling.edges() + unrolling.states.len() * layer.len() > most_edges {
            return None;
        }
        unrolling.add_layer(layer.len(), |sum, value| {
            let sum = sum + layer[value];
            // Sums that the rest cannot take past the only bound are all alike.
            let state = match (is_floored, is_capped) {
                (false, _) => sum.max(high - most),
                (_, false) => sum.min(low - least),
                _ => sum,
            };
            (sum + least <= high && sum + most >= low).then_some((state, 0))
        });
    }
    Some(unrolling.finish())
}
