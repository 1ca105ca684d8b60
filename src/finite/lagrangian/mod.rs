//! Bounds the objective by Lagrangian decomposition, after Hà, Quimper and Rousseau, "General Bounding Mechanism for
//! Constraint Programs" (CP 2015).
//!
//! Each regular or knapsack constraint is a layered graph with its own copy of its variables. The cost of a value is
//! shared out among the copies as prices, so the cheapest paths add up to a bound whatever the shares are. Subgradient
//! steps move the shares until the paths agree. Prices are whole numbers, in fractions of the objective's unit, and
//! always add up to the cost: no rounding can make a bound wrong.

mod find;
mod graph;
mod terms;
#[cfg(test)]
mod tests;
mod unroll;

use std::ops::Range;

use super::{Context, Fact, Outcome, Propagator, Term};
use crate::model::Lit;
pub(crate) use find::Scope;
use graph::{FAR, Graph, Scratch};

/// No price grows past this, and no path has more than [`MOST_LAYERS`] of them.
const HIGHEST_PRICE: i64 = 1 << 40;
const MOST_LAYERS: usize = 1 << 16;
/// Subgradient steps in the first call, in later ones at the root, and elsewhere.
const FIRST_STEPS: usize = 300;
const ROOT_STEPS: usize = 20;
const NODE_STEPS: usize = 2;
/// One call stops stepping once it has read so many edges.
const MOST_WORK: usize = 40_000_000;
/// The pace is halved after so many steps without a better bound.
const PATIENCE: usize = 8;

struct Position {
    /// The numbers of its values.
    values: Range<usize>,
    /// A graph and a layer.
    copies: Vec<(usize, usize)>,
}

/// `cost * scale` is the sum of the paths, the scaled constant and the scaled other terms.
struct Decomposition {
    graphs: Vec<Graph>,
    positions: Vec<Position>,
    /// By value.
    literals: Vec<Lit>,
    cost: Term,
    constant: i128,
    /// With positive weights.
    others: Vec<(i64, Term)>,
    scale: i64,
    /// The share of Polyak's step that is taken away from the root. It follows the success of the steps.
    pace: f64,
    is_started: bool,
    is_open: Vec<bool>,
    is_blamed: Vec<bool>,
    /// By graph and label.
    best_prices: Vec<Vec<i64>>,
    excesses: Vec<Vec<i64>>,
    scratch: Scratch,
}

/// What the paths say under the current prices.
enum Paths {
    Cost(i64),
    MissingIn(usize),
}

impl Decomposition {
    fn solve(&mut self) -> Paths {
        let mut total = 0;
        for (at, graph) in self.graphs.iter_mut().enumerate() {
            let Some(cost) = graph.solve(&self.is_open) else { return Paths::MissingIn(at) };
            total += cost;
        }
        Paths::Cost(total)
    }

    /// The place among its position's values of the one that a copy has taken.
    fn choice(&self, (graph, layer): (usize, usize)) -> usize {
        self.graphs[graph].path[layer] - self.graphs[graph].layers[layer].labels.start
    }

    fn is_disputed(&self, position: &Position) -> bool {
        position.copies.windows(2).any(|two| self.choice(two[0]) != self.choice(two[1]))
    }

    /// Makes each value dearer for the copies that take it, and cheaper for the others, to gain about `gain`.
    /// Returns whether any price has moved.
    fn step(&mut self, gain: f64) -> bool {
        let (mut moves, mut norm) = (Vec::new(), 0.0);
        for (at, position) in self.positions.iter().enumerate().filter(|(_, position)| self.is_disputed(position)) {
            let choices: Vec<usize> = position.copies.iter().map(|&copy| self.choice(copy)).collect();
            let takers = |choice: &usize| choices.iter().filter(|other| *other == choice).count() as f64;
            norm += choices.iter().map(|choice| 1.0 - takers(choice) / choices.len() as f64).sum::<f64>();
            moves.push((at, choices));
        }
        let mut has_moved = false;
        for (at, choices) in moves {
            let (copies, count) = (&self.positions[at].copies, choices.len() as i64);
            let share = ((gain / norm).min(HIGHEST_PRICE as f64) as i64) / count;
            let label = |graphs: &[Graph], (graph, layer): (usize, usize), choice| {
                graphs[graph].layers[layer].labels.start + choice
            };
            for (&taker, &choice) in copies.iter().zip(&choices) {
                let price = |copy: &(usize, usize)| self.graphs[copy.0].prices[label(&self.graphs, *copy, choice)];
                if share == 0 || copies.iter().any(|copy| price(copy).abs() + count * share > HIGHEST_PRICE) {
                    continue;
                }
                for &copy in copies {
                    let label = label(&self.graphs, copy, choice);
                    self.graphs[copy.0].prices[label] += if copy == taker { (count - 1) * share } else { -share };
                }
                has_moved = true;
            }
        }
        has_moved
    }

    fn work(&self) -> usize {
        self.graphs.iter().map(|graph| graph.work).sum()
    }

    /// Raises the cost of the paths from `best` towards `limit`, and leaves them at the highest that it found.
    fn ascend(&mut self, mut best: i64, limit: i64, is_root: bool) -> i64 {
        let is_first = !std::mem::replace(&mut self.is_started, true);
        let steps = if is_first {
            FIRST_STEPS
        } else if is_root {
            ROOT_STEPS
        } else {
            NODE_STEPS
        };
        let (mut pace, mut current, mut idle) = (if is_first { 1.0 } else { self.pace }, best, 0);
        self.best_prices.iter_mut().zip(&self.graphs).for_each(|(best, graph)| best.clone_from(&graph.prices));
        let (start, aim) = (best, limit + self.scale);
        for _ in 0..steps {
            if best > limit || self.work() > MOST_WORK || !self.step(pace * (aim - best) as f64) {
                break;
            }
            let Paths::Cost(cost) = self.solve() else { break };
            (current, idle) = (cost, idle + 1);
            if cost > best {
                (best, idle) = (cost, 0);
                self.best_prices.iter_mut().zip(&self.graphs).for_each(|(best, graph)| best.clone_from(&graph.prices));
            } else if idle % PATIENCE == 0 {
                pace /= 2.0;
            }
        }
        self.pace = (self.pace * if best > start { 1.1 } else { 0.8 }).clamp(1e-3, 2.0);
        if current < best || idle > 0 {
            self.best_prices.iter().zip(&mut self.graphs).for_each(|(best, graph)| graph.prices.clone_from(best));
            self.solve();
        }
        best
    }

    /// The facts that close the blamed values, and those that bound the other terms. Clears the blame.
    fn reason(&mut self, context: &Context) -> Vec<Fact> {
        let mut facts: Vec<Fact> = self.others.iter().map(|other| context.floor(other.1)).collect();
        for Position { values, .. } in &self.positions {
            let blamed = values.clone().filter(|&value| self.is_blamed[value]).map(|value| !self.literals[value]);
            match self.literals[values.clone()].iter().find(|&&lit| context.is_true(lit)) {
                Some(&taken)
                    if blamed.clone().count() > 1
                        && self.is_open[values.clone()].iter().filter(|&&open| open).count() == 1 =>
                {
                    facts.push(taken.into())
                }
                _ => facts.extend(blamed.map(Fact::from)),
            }
        }
        self.is_blamed.fill(false);
        facts
    }

    /// Why the paths cost more than `limit`, given that they cost `total`.
    fn reason_for_exceeding(&mut self, context: &Context, total: i64, limit: i64) -> Vec<Fact> {
        let mut spare = total - limit - 1;
        for (left, graph) in (1..=self.graphs.len() as i64).rev().zip(&mut self.graphs) {
            let cost = graph.rest[0];
            spare -=
                cost - graph.explain(&self.is_open, cost - spare / left, &[], &mut self.is_blamed, &mut self.scratch);
        }
        self.reason(context)
    }

    /// Closes the values that would add more than `room` to the paths. Advises the value that adds least.
    fn filter(&mut self, context: &mut Context, room: i64, ceiling: Fact) -> Outcome {
        let mut added = vec![0_i64; self.literals.len()];
        for (graph, excesses) in self.graphs.iter_mut().zip(&mut self.excesses) {
            graph.excesses(&self.is_open, room + 1, &mut self.scratch, excesses);
            graph
                .labels
                .iter()
                .zip(excesses)
                .for_each(|(label, excess)| added[label.value] = added[label.value].saturating_add(*excess));
        }
        let open = |position: &Position| position.values.clone().filter(|&value| self.is_open[value]);
        // Branching in the order of the layers makes learned clauses recur, like the states of a dynamic program.
        let cheapest = self.positions.iter().filter_map(|position| open(position).min_by_key(|&value| added[value]));
        context.advise(cheapest.map(|value| self.literals[value]));

        let is_doomed = |value: usize| self.is_open[value] && added[value] > room;
        let doomed: Vec<Lit> =
            (0..added.len()).filter(|&value| is_doomed(value)).map(|value| self.literals[value]).collect();
        if doomed.is_empty() {
            return Ok(());
        }
        // The copies of a doomed value share the burden of showing it.
        for (graph, excesses) in self.graphs.iter_mut().zip(&mut self.excesses) {
            for (label, excess) in graph.labels.iter().zip(excesses.iter_mut()) {
                let share = || (*excess as u128 * (room + 1) as u128).div_ceil(added[label.value] as u128) as i64;
                *excess = if is_doomed(label.value) { share() } else { 0 };
            }
            graph.explain(&self.is_open, graph.rest[0], excesses, &mut self.is_blamed, &mut self.scratch);
        }
        let cause = context.because(self.reason(context).into_iter().chain([ceiling]));
        doomed.into_iter().try_for_each(|lit| context.conclude(!lit, cause))
    }

    fn reason_about(&mut self, context: &mut Context) -> Outcome {
        self.is_open.iter_mut().zip(&self.literals).for_each(|(is_open, &lit)| *is_open = !context.is_false(lit));
        let total = match self.solve() {
            Paths::Cost(total) => total,
            Paths::MissingIn(graph) => {
                self.graphs[graph].explain(&self.is_open, FAR / 2, &[], &mut self.is_blamed, &mut self.scratch);
                return context.fail(self.reason(context));
            }
        };
        let others = self.others.iter().map(|&(weight, term)| i128::from(weight) * i128::from(context.lower(term)));
        let (base, scale) = (self.constant + others.sum::<i128>(), i128::from(self.scale));
        let scaled =
            |cost: i128| (cost - base).saturating_mul(scale).clamp((-FAR / 16).into(), (FAR / 16).into()) as i64;
        let (limit, ceiling) = (scaled(context.upper(self.cost).into()), context.ceiling(self.cost));
        let (is_first, is_root) = (!self.is_started, context.trail.level() == 0);
        let total = self.ascend(total, limit, is_root);
        if is_first {
            log::info!("the Lagrangian bound on the cost is {:.2}", base as f64 + total as f64 / scale as f64);
        }
        if total > limit {
            return context.fail(self.reason_for_exceeding(context, total, limit).into_iter().chain([ceiling]));
        }
        let least = base - (-i128::from(total)).div_euclid(scale);
        if is_root && !context.holds(self.cost.at_least(least)) {
            context.infer(self.cost.at_least(least), self.reason_for_exceeding(context, total, scaled(least - 1)))?;
        }
        self.filter(context, limit - total, ceiling)
    }
}

impl Propagator for Decomposition {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        let outcome = self.reason_about(context);
        context.spend(self.graphs.iter_mut().map(|graph| std::mem::take(&mut graph.work)).sum::<usize>() / 6);
        outcome
    }
}
