//! Finds the constraints that are layered graphs, and shares the objective out among them.

use std::collections::{BTreeMap, BTreeSet};

use super::graph::{Graph, Scratch};
use super::terms::{Sum, Terms};
use super::unroll::{Unrolling, knapsack};
use super::{Decomposition, HIGHEST_PRICE, MOST_LAYERS, Position};
use crate::finite::{Engine, Priority, Term};
use crate::model::finite::{Comparison, Constraint, Flat, Goal, Guard, INFINITE, Int, Machine};

/// The most values of a variable in a graph.
const MOST_VALUES: u64 = 256;
const MOST_EDGES: usize = 4_000_000;
/// A knapsack with more edges than this is left to the linear relaxation, which bounds it nearly as well.
const SMALL_KNAPSACK: usize = 20_000;
/// A knapsack over fewer variables than this gains nothing over its own propagation.
const FEWEST_ITEMS: usize = 3;
/// No weight or cost is larger, so that prices have room to move and to be fractions.
const LARGEST_COST: i64 = 1 << 30;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    /// Problems with a regular constraint, most of whose objective the graphs can see.
    WhereItWins,
    Everywhere,
}

/// A graph with the variables of its layers.
type Part = (Graph, Vec<Int>);

struct Finder<'a> {
    flat: &'a Flat,
    terms: Terms<'a>,
    /// What is left of the objective to be shared out.
    sum: Sum,
    parts: Vec<Part>,
    edges_left: usize,
    layers_left: usize,
}

fn moderate(value: i128) -> Option<i64> {
    (value.abs() <= LARGEST_COST.into()).then_some(value as i64)
}

impl Finder<'_> {
    fn values(&self, var: Int) -> Option<Vec<i64>> {
        let domain = self.flat.domain(var);
        (1..=MOST_VALUES).contains(&domain.size()).then(|| domain.values().collect())
    }

    fn keep(&mut self, graph: Graph, vars: Vec<Int>) -> Option<()> {
        let left = self.edges_left.checked_sub(graph.edges.len() + graph.labels.len());
        (self.edges_left, self.layers_left) = left.zip(self.layers_left.checked_sub(vars.len()))?;
        self.parts.push((graph, vars));
        Some(())
    }

    fn add_regular(&mut self, word: &[Int], machine: &Machine, cost: Option<Int>) -> Option<()> {
        // What a value adds is summed over its copies, which must therefore lie in different graphs.
        let mut seen = BTreeSet::new();
        let is_distinct = word.iter().all(|&var| self.flat.domain(var).fixed().is_some() || seen.insert(var));
        let weight = cost.and_then(|cost| self.sum.weights.get(&cost)).copied().unwrap_or(0);
        let is_moderate =
            machine.transitions.iter().all(|edge| moderate(i128::from(weight) * i128::from(edge.cost)).is_some());
        if !is_distinct || !is_moderate || word.is_empty() || word.len() * machine.transitions.len() > self.edges_left {
            return None;
        }
        let mut unrolling = Unrolling::from(machine.start.into());
        for (at, &letter) in word.iter().enumerate() {
            let symbols = self.values(letter)?;
            unrolling.add_layer(symbols.len(), |state, value| {
                let (leaving, symbol) = (machine.leaving(state as u32), symbols[value]);
                let edges = leaving[leaving.partition_point(|edge| edge.symbol < symbol)..].iter();
                let edges = edges.take_while(move |edge| edge.symbol == symbol);
                let useful = edges.filter(|edge| at + 1 < word.len() || machine.accepting[edge.to as usize]);
                useful.map(|edge| (edge.to.into(), weight * edge.cost))
            });
        }
        self.keep(unrolling.finish(), word.to_vec())?;
        cost.and_then(|cost| self.sum.weights.remove(&cost));
        Some(())
    }

    /// The sum of `share(weight, value)` over the terms lies in `range`.
    fn add_knapsack(
        &mut self,
        terms: &[(i64, Int)],
        share: impl Fn(i64, i64) -> i128,
        range: (i64, i64),
        most_edges: usize,
    ) -> Option<()> {
        let mut layers: BTreeMap<Int, Vec<i64>> = BTreeMap::new();
        for &(weight, var) in terms {
            let values = self.values(self.terms.root(var))?;
            let shares = layers.entry(self.terms.root(var)).or_insert_with(|| vec![0; values.len()]);
            for (total, value) in shares.iter_mut().zip(values) {
                *total = moderate(i128::from(*total) + share(weight, self.terms.value(var, value)))?;
            }
        }
        // With the heavy items first, the last layers have few sums left that matter.
        let mut layers: Vec<(Int, Vec<i64>)> = layers.into_iter().collect();
        layers
            .sort_by_key(|(_, shares)| shares.iter().min().zip(shares.iter().max()).map(|(least, most)| least - most));
        let (vars, shares): (Vec<Int>, Vec<Vec<i64>>) = layers.into_iter().unzip();
        if vars.len() < FEWEST_ITEMS {
            return None;
        }
        let graph = knapsack(&shares, range, most_edges.min(self.edges_left));
        // A failure costs work too.
        self.edges_left -= if graph.is_none() { SMALL_KNAPSACK.min(self.edges_left) / 4 } else { 0 };
        self.keep(graph?, vars)
    }

    fn add_knapsacks(&mut self, most_edges: usize) {
        let substituted: BTreeSet<usize> = self.sum.equations.iter().copied().collect();
        for (at, constraint) in self.flat.constraints().enumerate() {
            match constraint {
                _ if self.edges_left < 100 => return,
                Constraint::Linear { terms, comparison, bound, guard: Guard::Always } if !substituted.contains(&at) => {
                    let range = match comparison {
                        Comparison::AtMost => (-INFINITE, *bound),
                        Comparison::Equal => (*bound, *bound),
                        Comparison::Different => continue,
                    };
                    self.add_knapsack(terms, |weight, value| i128::from(weight) * i128::from(value), range, most_edges);
                }
                Constraint::Cardinality { vars, counts } if vars.len() * counts.len() <= self.edges_left => {
                    for &(wanted, count) in counts {
                        let terms: Vec<(i64, Int)> = vars.iter().map(|&var| (wanted, var)).collect();
                        let range = (self.flat.domain(count).lower(), self.flat.domain(count).upper());
                        self.add_knapsack(&terms, |wanted, value| (value == wanted).into(), range, most_edges);
                    }
                }
                _ => {}
            }
        }
    }

    /// Moves out of the sum the terms that are functions of a variable in a graph. Returns their costs by value.
    fn take_costs(&mut self) -> Option<BTreeMap<Int, Vec<i64>>> {
        let vars = self.parts.iter().flat_map(|part| &part.1);
        let mut costs: BTreeMap<Int, Vec<i64>> =
            vars.map(|&var| (var, vec![0; self.flat.domain(var).size() as usize])).collect();
        for (var, weight) in std::mem::take(&mut self.sum.weights) {
            let root = self.terms.root(var);
            let Some(costs) = costs.get_mut(&root).filter(|costs| costs.len() > 1) else {
                self.sum.weights.extend((weight != 0).then_some((var, weight)));
                continue;
            };
            for (cost, value) in costs.iter_mut().zip(self.flat.domain(root).values()) {
                *cost = moderate(i128::from(*cost) + i128::from(weight) * i128::from(self.terms.value(var, value)))?;
            }
        }
        Some(costs)
    }
}

impl Engine {
    /// Adds the Lagrangian bound on the objective of `flat`, if it is within `scope`. At level 0.
    pub fn add_lagrangian(&mut self, flat: &Flat, scope: Scope) -> Option<()> {
        let Goal::Optimise { objective, maximise } = flat.goal else { return None };
        let is_regular = |constraint: &Constraint| matches!(constraint, Constraint::Regular { .. });
        if self.sat.is_unsat() || scope == Scope::WhereItWins && !flat.constraints().any(is_regular) {
            return None;
        }
        let terms = Terms::new(flat);
        let sum = terms.expand(objective, if maximise { -1 } else { 1 })?;
        let mut finder =
            Finder { flat, terms, sum, parts: Vec::new(), edges_left: MOST_EDGES, layers_left: MOST_LAYERS };
        for constraint in flat.constraints() {
            if let Constraint::Regular { word, machine, cost } = constraint {
                finder.add_regular(word, machine, *cost);
            }
        }
        let automata = finder.parts.len();
        finder.add_knapsacks(if scope == Scope::Everywhere { MOST_EDGES } else { SMALL_KNAPSACK });
        let costs = finder.take_costs()?;
        let Finder { parts, sum, .. } = finder;
        let others = self.other_terms(&sum)?;

        let edges = || parts.iter().flat_map(|part| &part.0.edges);
        let dearest_edge = edges().map(|edge| edge.cost.abs()).max().unwrap_or(0);
        let spread =
            |costs: &Vec<i64>| costs.iter().max().zip(costs.iter().min()).map_or(0, |(most, least)| most - least);
        let seen = (costs.values().map(spread).sum::<i64>() + dearest_edge * costs.len() as i64) as f64;
        let unseen: f64 = others.iter().map(|&(weight, term)| weight as f64 * self.width(term) as f64).sum();
        if seen == 0.0 || scope == Scope::WhereItWins && (automata == 0 || unseen > seen) {
            return None;
        }
        log::info!("Lagrangian decomposition into {} graphs of {} edges", parts.len(), edges().count());
        let dearest = costs.values().flatten().map(|cost| cost.abs()).fold(dearest_edge, i64::max);
        let scale = (HIGHEST_PRICE / 1024 / dearest).clamp(1, 1 << 20);
        let cost = if maximise { -self.term(objective) } else { self.term(objective) };
        let mut whole = Decomposition::empty(cost, sum.constant, others, scale, parts.len());
        self.share_out(flat, parts, &costs, &mut whole);
        let watched: Vec<Term> = whole.others.iter().map(|other| other.1).chain([cost]).collect();
        let closures: Vec<_> = whole.literals.iter().map(|&lit| !lit).collect();
        self.add_propagator(whole, Priority::Redundant, watched, closures);
        Some(())
    }

    /// The terms that no graph has, with positive weights. `None` unless all are of moderate size.
    fn other_terms(&mut self, sum: &Sum) -> Option<Vec<(i64, Term)>> {
        let other = |(&var, &weight): (&Int, &i64)| {
            let term = if weight > 0 { self.term(var) } else { -self.term(var) };
            let is_bounded = self.lower(term) > -INFINITE && self.upper(term) < INFINITE;
            Some((moderate(weight.into()).filter(|_| is_bounded)?.abs(), term))
        };
        sum.weights.iter().map(other).collect::<Option<_>>().filter(|_| sum.constant.abs() < 1 << 100)
    }

    /// Numbers the positions and their values, and gives each copy of a value an equal share of its cost.
    fn share_out(&mut self, flat: &Flat, parts: Vec<Part>, costs: &BTreeMap<Int, Vec<i64>>, whole: &mut Decomposition) {
        let (mut numbers, mut vars) = (BTreeMap::new(), Vec::new());
        for (mut graph, own) in parts {
            for (at, (layer, var)) in graph.layers.iter_mut().zip(own).enumerate() {
                // A constant may repeat in one graph, and needs no prices.
                let number = numbers.get(&var).copied().filter(|_| costs[&var].len() > 1);
                layer.position = number.unwrap_or_else(|| {
                    let (term, first) = (self.term(var), whole.literals.len());
                    whole.literals.extend(flat.domain(var).values().map(|value| self.equality(term, value)));
                    whole.positions.push(Position { values: first..whole.literals.len(), copies: Vec::new() });
                    numbers.insert(var, vars.len());
                    vars.push(var);
                    vars.len() - 1
                });
                let position = &mut whole.positions[layer.position];
                position.copies.push((whole.graphs.len(), at));
                graph.labels[layer.labels.clone()]
                    .iter_mut()
                    .zip(position.values.clone())
                    .for_each(|(label, value)| label.value = value);
            }
            graph.edges.iter_mut().for_each(|edge| edge.cost *= whole.scale);
            graph.prices = vec![0; graph.labels.len()];
            whole.graphs.push(graph);
        }
        for (Position { copies, .. }, var) in whole.positions.iter().zip(vars) {
            for (rank, &(graph, layer)) in (0..).zip(copies) {
                let Graph { layers, prices, .. } = &mut whole.graphs[graph];
                for (price, cost) in prices[layers[layer].labels.clone()].iter_mut().zip(&costs[&var]) {
                    *price = (cost * whole.scale + rank).div_euclid(copies.len() as i64);
                }
            }
        }
        (whole.is_open, whole.is_blamed) = (vec![true; whole.literals.len()], vec![false; whole.literals.len()]);
    }
}

impl Decomposition {
    fn empty(cost: Term, constant: i128, others: Vec<(i64, Term)>, scale: i64, graphs: usize) -> Decomposition {
        Decomposition {
            graphs: Vec::new(),
            positions: Vec::new(),
            literals: Vec::new(),
            cost,
            constant,
            others,
            scale,
            pace: 1.0,
            is_started: false,
            is_open: Vec::new(),
            is_blamed: Vec::new(),
            best_prices: vec![Vec::new(); graphs],
            excesses: vec![Vec::new(); graphs],
            scratch: Scratch::default(),
        }
    }
}
