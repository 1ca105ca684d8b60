//! One cycle through all nodes that are not their own successors (Francis and Stuckey, Constraints 2014).

use std::sync::Arc;

use crate::finite::{Context, Fact, Outcome, Propagator};
use crate::model::Lit;

/// That each node has one successor and one predecessor is posted apart.
pub(crate) struct Graph {
    /// By node: the other nodes that may follow it, rising, each with its literal.
    pub leaving: Vec<Vec<(u32, Lit)>>,
    pub entering: Vec<Vec<(u32, Lit)>>,
    /// By node: that it is on the cycle.
    pub visited: Vec<Lit>,
}

/// A path of fixed arcs may not close while a node outside it must be visited.
pub(crate) struct NoSubtour(pub Arc<Graph>);

impl Propagator for NoSubtour {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        let Graph { leaving, visited, .. } = &*self.0;
        context.spend(leaving.iter().map(|arcs| 2 + arcs.len() / 8).sum());
        let next: Vec<_> = leaving.iter().map(|arcs| arcs.iter().copied().find(|arc| context.is_true(arc.1))).collect();
        let mut is_entered = vec![false; next.len()];
        next.iter().flatten().for_each(|arc| is_entered[arc.0 as usize] = true);
        let (mut path_of, mut arcs) = (vec![usize::MAX; next.len()], Vec::<Fact>::new());
        // What the paths leave over are cycles.
        for start in (0..next.len()).filter(|&node| !is_entered[node]).chain(0..next.len()) {
            if next[start].is_none() || path_of[start] != usize::MAX {
                continue;
            }
            arcs.clear();
            let mut end = start;
            while path_of[end] == usize::MAX {
                path_of[end] = start;
                let Some((to, lit)) = next[end] else { break };
                arcs.push(lit.into());
                end = to as usize;
            }
            let mut outside = (0..next.len()).filter(|&node| path_of[node] != start).map(|node| visited[node]);
            if end == start {
                let cause = context.because(arcs.iter().copied());
                outside.try_for_each(|lit| context.conclude(!lit, cause))?;
            } else if let Ok(place) = leaving[end].binary_search_by_key(&(start as u32), |arc| arc.0)
                && path_of[end] == start
                && !context.is_false(leaving[end][place].1)
                && let Some(witness) = outside.find(|&lit| context.is_true(lit))
            {
                context.infer(!leaving[end][place].1, arcs.iter().copied().chain([witness.into()]))?;
            }
        }
        Ok(())
    }
}

/// All nodes of the cycle reach each other.
pub(crate) struct Connected {
    pub graph: Arc<Graph>,
    /// The root moves on with each call.
    pub turn: usize,
}

impl Propagator for Connected {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        let Graph { leaving, entering, visited } = &*self.graph;
        let count = visited.len();
        let mut nodes = (0..count).map(|node| (node + self.turn) % count);
        let Some(root) = nodes.find(|&node| context.is_true(visited[node])) else { return Ok(()) };
        self.turn = root + 1;
        for arcs in [leaving, entering] {
            let (mut is_reached, mut reached, mut next) = (vec![false; count], vec![root], 0);
            is_reached[root] = true;
            while let Some(&node) = reached.get(next).filter(|_| reached.len() < count) {
                next += 1;
                context.spend(2 + arcs[node].len() / 4);
                for &(to, _) in arcs[node].iter().filter(|arc| !context.is_false(arc.1)) {
                    reached.extend((!std::mem::replace(&mut is_reached[to as usize], true)).then_some(to as usize));
                }
            }
            let cut_off: Vec<Lit> = (0..count).filter(|&node| !is_reached[node]).map(|node| visited[node]).collect();
            if cut_off.iter().any(|&lit| !context.is_false(lit)) {
                let cut = reached.iter().flat_map(|&node| &arcs[node]).filter(|arc| !is_reached[arc.0 as usize]);
                let cause = context.because(cut.map(|arc| (!arc.1).into()).chain([visited[root].into()]));
                cut_off.into_iter().try_for_each(|lit| context.conclude(!lit, cause))?;
            }
        }
        Ok(())
    }
}
