use std::collections::{BTreeMap, BTreeSet};

use super::count::lower_count;
use super::{Constraint, Rule};
use crate::model::{Assignment, Error, Expr, Lit, Model, Stop, limits};

/// A finite automaton over numbered states and symbols, for [`Model::accepts`]. It need not be deterministic.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Automaton {
    pub(crate) start: usize,
    pub(crate) accepting: BTreeSet<usize>,
    /// From, symbol, to.
    pub(crate) edges: BTreeSet<[usize; 3]>,
}

impl Automaton {
    /// An automaton that starts in `start` and may end in any of `accepting`.
    pub fn new(start: usize, accepting: impl IntoIterator<Item = usize>) -> Automaton {
        Automaton { start, accepting: accepting.into_iter().collect(), edges: BTreeSet::new() }
    }

    /// Lets `symbol` lead from one state to another.
    pub fn edge(mut self, from: usize, symbol: usize, to: usize) -> Automaton {
        self.edges.insert([from, symbol, to]);
        self
    }
}

/// Each step has a literal for each symbol. Exactly one is true, and the automaton accepts the word they spell.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Run {
    pub automaton: Automaton,
    pub steps: Vec<Vec<Lit>>,
}

impl Model {
    /// Requires `automaton` to accept a sequence.
    ///
    /// Each step lists one literal for each symbol, and exactly one of them must be true. For a sequence of
    /// Booleans, a step is `[!b, b]`.
    pub fn accepts(&mut self, automaton: &Automaton, steps: impl IntoIterator<Item = impl AsRef<[Lit]>>) {
        let steps: Vec<Vec<Lit>> = steps.into_iter().map(|step| step.as_ref().to_vec()).collect();
        let highest = automaton.edges.iter().map(|edge| edge[1]).max();
        if let Some((symbol, step)) = highest.and_then(|top| Some((top, steps.iter().position(|s| s.len() <= top)?))) {
            self.refuse(Error::invalid(format!("step {} has no literal for the symbol {symbol}", step + 1)));
        } else if automaton.edges.len().saturating_mul(steps.len()) > limits::UNROLLED_AUTOMATON {
            self.refuse(limits::exceeded("the number of edges times steps", limits::UNROLLED_AUTOMATON));
        } else if self.admit_literals(steps.iter().flatten().copied()) {
            self.constraints.push(Constraint::Run(Run { automaton: automaton.clone(), steps }));
        }
    }
}

impl Rule for Run {
    fn violation(&self, _: &Model, values: &Assignment) -> Option<String> {
        let mut states = BTreeSet::from([self.automaton.start]);
        for (time, step) in self.steps.iter().enumerate() {
            if step.iter().filter(|&&lit| values.holds(lit)).count() != 1 {
                return Some(format!("step {} of an automaton does not have exactly one symbol", time + 1));
            }
            let taken = self.automaton.edges.iter().filter(|e| states.contains(&e[0]) && values.holds(step[e[1]]));
            states = taken.map(|edge| edge[2]).collect();
        }
        states.is_disjoint(&self.automaton.accepting).then(|| "an automaton rejects its sequence".into())
    }

    /// One Boolean for each edge of each step that lies on an accepting path; the true ones form one path.
    fn lower(&self, target: &mut Model, stop: &Stop) {
        let Some(layers) = self.useful_edges(stop) else { return target.clause([]) };
        let mut entering: BTreeMap<usize, Vec<Lit>> = BTreeMap::new();
        for (step, layer) in self.steps.iter().zip(layers).take_while(|_| !stop.reached()) {
            lower_count(step, 1, 1, target);
            let mut leaving: BTreeMap<usize, Vec<Lit>> = BTreeMap::new();
            let mut arriving: BTreeMap<usize, Vec<Lit>> = BTreeMap::new();
            let mut reading = vec![Vec::new(); step.len()];
            for [from, symbol, to] in layer {
                let taken = target.boolean();
                leaving.entry(from).or_default().push(taken);
                reading[symbol].push(taken);
                arriving.entry(to).or_default().push(taken);
            }
            for (&symbol, edges) in step.iter().zip(&reading) {
                equate(symbol, edges, target);
            }
            for (state, edges) in &entering {
                let visited = if let [only] = edges[..] { only } else { target.boolean() };
                equate(visited, edges, target);
                equate(visited, &leaving[state], target);
            }
            entering = arriving;
        }
    }
}

/// Makes `lit` true exactly when one of `edges` is.
fn equate(lit: Lit, edges: &[Lit], target: &mut Model) {
    if edges == [lit] {
        return;
    }
    edges.iter().for_each(|&edge| target.implies(edge, lit));
    target.clause(edges.iter().copied().chain([!lit]));
    if edges.len() > 1 && target.has_arithmetic() {
        // With these flow equations, the relaxation is the convex hull of the accepted words.
        target.require(edges.iter().copied().sum::<Expr>().equals(lit));
    }
}

impl Run {
    /// For each step, the edges on some accepting path. `None` if there is no such path.
    fn useful_edges(&self, stop: &Stop) -> Option<Vec<Vec<[usize; 3]>>> {
        let mut states = BTreeSet::from([self.automaton.start]);
        let mut layers: Vec<Vec<[usize; 3]>> = Vec::new();
        for _ in self.steps.iter().take_while(|_| !stop.reached()) {
            let layer: Vec<_> = self.automaton.edges.iter().filter(|edge| states.contains(&edge[0])).copied().collect();
            states = layer.iter().map(|edge| edge[2]).collect();
            layers.push(layer);
        }
        states = &states & &self.automaton.accepting;
        for layer in layers.iter_mut().rev().take_while(|_| !stop.reached()) {
            layer.retain(|edge| states.contains(&edge[2]));
            states = layer.iter().map(|edge| edge[0]).collect();
        }
        (!states.is_empty()).then_some(layers)
    }
}
