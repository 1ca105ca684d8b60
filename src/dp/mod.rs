//! Finds in a flat problem a sequence of stages with a small state, and solves it by dynamic programming.
//!
//! The aim is that of Lin, Meng and Li, "Optimizing Constraint Solving via Dynamic Programming" (IJCAI 2019). The
//! problem becomes a `network` of rules, which are put in `order` and compiled to a straight-line program with
//! choices. Its live registers are the state, and `analyse` tells in which of them less is never worse. A `sweep`
//! then runs the program on all states that no other dominates.

mod analyse;
mod compile;
mod dominance;
mod function;
mod layer;
mod lengths;
mod machine;
mod network;
mod operation;
mod order;
mod permutations;
mod plan;
mod sequences;
mod simplify;
mod sweep;
#[cfg(test)]
mod tests;

use crate::model::finite::{Flat, Int, Values};
use crate::model::{Stop, discard};
use network::Network;
use order::{Graph, Style};
use plan::Plan;
use sweep::{Ending, Sweep};

/// Bytes for states. Past this, the problem is left to the search.
const MEMORY: usize = 3 << 29;
/// After a plan with at most so many moves no other start is tried; and after one with so many, not the author's order.
const FEW_MOVES: f64 = 3e6;
const MANY_MOVES: f64 = 1e10;
/// Each long rule is tried as a start, if there are fewer than this.
const MOST_STARTS: usize = 6;
/// Where constraints were left out, only a plan with at most so many moves is run.
const MOVES_FOR_A_BOUND: f64 = 1e7;

pub(crate) enum Outcome {
    Pending,
    /// The best values for the constraints that stages can hold. Where they meet all others too, they are optimal;
    /// else their objective is a bound.
    Best(Values),
    Infeasible,
    GaveUp,
}

pub(crate) struct Stages {
    network: Network,
    /// The variables that the model asks to branch on.
    searched: Vec<Int>,
    /// The plans to try, the most promising last.
    sweeps: Vec<Sweep>,
    /// Whether the objective may be better than its domain allows. Then a better value is never a worse state.
    is_open_ended: bool,
}

impl Drop for Stages {
    fn drop(&mut self) {
        discard(self.network.rules.len(), (std::mem::take(&mut self.network), std::mem::take(&mut self.sweeps)));
    }
}

impl Stages {
    /// `None` if the problem has no stages.
    pub fn find(flat: &Flat, stop: &Stop) -> Option<Stages> {
        let network = Network::of(flat, stop).filter(|network| !network.relaxed || network.objective.is_some())?;
        let searched = flat.phases.iter().flat_map(|phase| network.aliases_of(&phase.vars)).collect();
        let mut stages = Stages { network, searched, sweeps: Vec::new(), is_open_ended: true };
        if !stop.reached() {
            stages.make_plans(stop);
        }
        (!stages.sweeps.is_empty()).then_some(stages)
    }

    fn make_plans(&mut self, stop: &Stop) {
        let network = &self.network;
        let searched = self.searched.iter().copied();
        let (graph, mut orders, mut plans) = (Graph::new(network, searched), Vec::new(), Vec::<Plan>::new());
        let running = (0..).zip(&network.rules).filter(|(_, rule)| rule.is_running()).map(|(at, _)| Some(at));
        let mut starts: Vec<Option<u32>> = [None].into_iter().chain(running).collect();
        starts.truncate(if starts.len() > MOST_STARTS { 1 } else { MOST_STARTS });
        for style in starts.into_iter().map(Style::Narrow).chain((!network.relaxed).then_some(Style::Written)) {
            let enough = if style == Style::Written { MANY_MOVES } else { FEW_MOVES };
            if plans.iter().any(|plan| plan.most_moves <= enough) {
                continue;
            }
            let Some(events) = graph.order(style, stop).filter(|events| !orders.contains(events)) else { continue };
            let listing = compile::compile(network, &graph, &events, self.is_open_ended, stop);
            plans.extend(listing.filter(|_| !stop.reached()).and_then(|listing| Plan::new(network, listing)));
            orders.push(events);
        }
        plans.retain(|plan| !network.relaxed || plan.most_moves <= MOVES_FOR_A_BOUND);
        plans.sort_by(|a, b| b.most_moves.total_cmp(&a.most_moves));
        plans.drain(..plans.len().saturating_sub(2));
        self.sweeps = plans.into_iter().map(|plan| Sweep::new(plan, network.objective.is_none(), MEMORY)).collect();
        for Sweep { plan, .. } in self.sweeps.iter().rev() {
            let slots = plan.stages.iter().map(|stage| stage.layout.slots.len()).max().unwrap_or(0);
            log::info!(
                "{} stages, up to {slots} numbers a state, at most {:.1e} moves",
                plan.stages.len(),
                plan.most_moves
            );
        }
    }

    /// Whether the stages hold all constraints.
    pub fn is_exact(&self) -> bool {
        !self.network.relaxed
    }

    /// The number of stages in the plan being run.
    pub fn count(&self) -> usize {
        self.sweeps.last().map_or(0, |sweep| sweep.plan.stages.len())
    }

    /// The plan being run makes at most so many moves.
    pub fn most_moves(&self) -> f64 {
        self.sweeps.last().map_or(0.0, |sweep| sweep.plan.most_moves)
    }

    /// The logarithm, to base 2, of the factor by which merging and dominance have shrunk the search tree so far.
    pub fn gain(&self) -> f64 {
        self.sweeps.last().map_or(0.0, Sweep::gain)
    }

    /// Works for about `effort` operations.
    pub fn run(&mut self, effort: u64, stop: &Stop) -> Outcome {
        let Some(sweep) = self.sweeps.last_mut() else { return Outcome::GaveUp };
        let Some(ending) = sweep.run(effort, stop) else { return Outcome::Pending };
        let (moves, depth) = (sweep.moves.iter().sum::<u64>(), 100.0 * sweep.depth());
        log::info!("dynamic programming made {moves} moves, and passed {depth:.0}% of the stages");
        let Some(Sweep { plan, .. }) = self.sweeps.pop() else { return Outcome::GaveUp };
        match ending {
            Ending::Infeasible => Outcome::Infeasible,
            Ending::TooLarge if self.sweeps.is_empty() => Outcome::GaveUp,
            Ending::TooLarge => Outcome::Pending,
            Ending::Solved(registers) => {
                let values = self.values(&plan, &registers);
                let is_allowed = |(var, _)| self.network.domain(var).contains(values.int(var));
                if self.network.objective.is_none_or(is_allowed) || !std::mem::take(&mut self.is_open_ended) {
                    return Outcome::Best(values);
                }
                self.make_plans(stop);
                Outcome::Pending
            }
        }
    }

    fn values(&self, plan: &Plan, registers: &[i64]) -> Values {
        let value = |(register, var): (&Option<u32>, Int)| match (register, self.network.domain(var)) {
            (Some(register), _) => registers[*register as usize],
            (None, domain) => domain.at_or_above(0).unwrap_or(domain.upper()),
        };
        let mut ints: Vec<i64> = plan.registers.iter().zip((0..).map(Int)).map(value).collect();
        for side in &self.network.places {
            for (place, var) in (side.first_place..).zip(&side.sequence) {
                let value = ints[var.index()];
                ints[side.places[(value - side.first_value) as usize].index()] = place;
            }
        }
        Values { ints: self.network.aliases.iter().map(|var| ints[var.index()]).collect(), reals: Vec::new() }
    }
}
