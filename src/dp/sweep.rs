//! Fills the layers of a plan: one after the other for an optimum, and deepest first for any solution.

use super::dominance::Sieve;
use super::layer::{Layer, Link};
use super::machine::Machine;
use super::plan::{Layout, Plan};
use crate::model::Stop;

/// The steps on a layer between two looks at the stop grow with its states.
const WIDEST_LAYER: usize = 1 << 22;
/// Once a layer has this many states, each must stand for several partial solutions.
const TELLING_LAYER: usize = 20_000;
/// Work between two looks at the stop.
const STRIDE: u64 = 200_000;

pub(super) enum Ending {
    /// The value of every register in a solution, which is optimal if there is an objective.
    Solved(Vec<i64>),
    Infeasible,
    TooLarge,
}

pub(super) struct Sweep {
    pub plan: Plan,
    machine: Machine,
    sieve: Sieve,
    /// Layer `k` holds the states before stage `k`. Breadth first, only the links of earlier layers remain.
    layers: Vec<Layer>,
    /// The stage to run next.
    stage: usize,
    is_depth_first: bool,
    memory: usize,
    /// Taken by all layers but the one being filled.
    bytes: usize,
    /// By stage.
    pub moves: Vec<u64>,
}

impl Sweep {
    /// May take `memory` bytes.
    pub fn new(plan: Plan, is_depth_first: bool, memory: usize) -> Sweep {
        let mut layers: Vec<Layer> = (0..=plan.stages.len()).map(|_| Layer::default()).collect();
        layers[1..].iter_mut().zip(&plan.stages).for_each(|(layer, stage)| layer.reset(&stage.layout, 0));
        let mut machine = Machine::new(&plan);
        layers[0].links.extend(machine.start(&plan).then(Link::default));
        let (sieve, bytes) = (Sieve::default(), layers.iter().map(Layer::bytes).sum());
        let moves = vec![0; plan.stages.len()];
        Sweep { plan, machine, sieve, layers, stage: 0, is_depth_first, memory, bytes, moves }
    }

    pub fn work(&self) -> u64 {
        self.machine.work + self.sieve.work
    }

    /// The logarithm, to base 2, of the number of partial solutions for which one of the deepest states stands.
    pub fn gain(&self) -> f64 {
        let reached = self.moves.iter().zip(&self.layers[1..]).take_while(|(_, layer)| layer.len() > 0);
        reached.map(|(&moves, layer)| (moves as f64 / layer.len() as f64).log2()).sum()
    }

    /// The share of the stages that are done, or have been reached.
    pub fn depth(&self) -> f64 {
        self.stage as f64 / self.plan.stages.len().max(1) as f64
    }

    /// Works for about `effort`. `None` if there is more to do.
    pub fn run(&mut self, effort: u64, stop: &Stop) -> Option<Ending> {
        let end = self.work().saturating_add(effort);
        while self.work() < end && !stop.reached() {
            let pause = end.min(self.work() + STRIDE);
            while self.work() < pause {
                let layer = &self.layers[self.stage];
                let is_done = layer.expanded == layer.len();
                if layer.len() == 0 && !self.is_depth_first || is_done && self.is_depth_first && self.stage == 0 {
                    return Some(Ending::Infeasible);
                } else if self.stage == self.plan.stages.len() && !is_done {
                    return Some(self.trace());
                } else if !is_done {
                    if !self.expand(pause - self.sieve.work, stop) {
                        return Some(Ending::TooLarge);
                    }
                } else if self.is_depth_first {
                    self.stage -= 1;
                } else {
                    self.close_layer(stop)?;
                    if !self.has_prospects() {
                        return Some(Ending::TooLarge);
                    }
                }
            }
        }
        None
    }

    /// Expands one state, or breadth first as many as `pause` allows. Returns whether all fits.
    fn expand(&mut self, pause: u64, stop: &Stop) -> bool {
        let (plan, start) = (&self.plan, Layout::default());
        let (stage, before) = (&plan.stages[self.stage], self.stage.checked_sub(1));
        let before = before.map_or(&start, |before| &plan.stages[before].layout);
        let least = plan.operations[plan.steps[stage.steps.start].choice as usize].allowed.0;
        let [from, to, ..] = &mut self.layers[self.stage..] else { return false };
        self.bytes -= to.bytes();
        while from.expanded < from.len() {
            let parent = from.expanded as u32;
            self.machine.load(before, from.state(from.expanded));
            let arrive = |registers: &[i64], value: i64| {
                to.insert(&stage.layout, registers, Link { parent, offset: (value - least) as u32 });
            };
            if self.machine.expand(plan, stage, arrive).is_err() {
                return false;
            }
            from.expanded += 1;
            if self.is_depth_first || self.machine.work >= pause {
                break;
            }
        }
        self.bytes += to.bytes();
        self.moves[self.stage] += std::mem::take(&mut self.machine.moves);
        self.stage += usize::from(self.is_depth_first);
        // A layer doubles as it grows, and for a moment has both sizes.
        to.len() <= WIDEST_LAYER && self.bytes + 2 * to.bytes() <= self.memory && stop.has_room_for(2 * to.bytes())
    }

    /// Keeps the best states of the layer that has been filled, and moves on to it.
    fn close_layer(&mut self, stop: &Stop) -> Option<()> {
        let at = self.stage;
        self.sieve.sift(&self.layers[at + 1], self.plan.stages[at].layout.exact, stop)?;
        let touched = at..self.layers.len().min(at + 3);
        self.bytes -= self.layers[touched.clone()].iter().map(Layer::bytes).sum::<usize>();
        let (mut filled, mut kept) = (std::mem::take(&mut self.layers[at + 1]), Layer::default());
        kept.width = filled.width;
        kept.slots = std::mem::take(&mut self.layers[at].slots);
        kept.slots.clear();
        self.sieve.order.iter().for_each(|&place| kept.slots.extend(filled.state(place as usize).iter().copied()));
        kept.links = self.sieve.order.iter().map(|&place| filled.links[place as usize]).collect();
        if let Some(next) = self.plan.stages.get(at + 1) {
            filled.reset(&next.layout, filled.len().min(WIDEST_LAYER / 2));
            self.layers[at + 2] = filled;
        }
        self.sieve.work += 20 + kept.slots.len() as u64;
        self.layers[at + 1] = kept;
        self.bytes += self.layers[touched].iter().map(Layer::bytes).sum::<usize>();
        self.stage += 1;
        Some(())
    }

    /// False if the layers to come would not fit even at the size of the last, or if the states are a mere tree.
    fn has_prospects(&self) -> bool {
        let states = self.layers[self.stage].len();
        if states < TELLING_LAYER {
            return true;
        }
        let later = self.plan.stages[self.stage..].iter();
        let links: f64 = later.clone().map(|stage| stage.most_states.min(states as f64)).sum();
        let is_bounded = later.clone().all(|stage| stage.most_states <= WIDEST_LAYER as f64);
        // Layers often narrow towards the end.
        self.bytes as f64 + 4.0 * links <= self.memory as f64 && (is_bounded || self.gain() > 1.0)
    }

    /// Follows the links back from the first state of the last layer.
    fn trace(&mut self) -> Ending {
        let (mut choices, mut place) = (Vec::new(), 0);
        for (layer, stage) in self.layers[1..].iter().zip(&self.plan.stages).rev() {
            let choice = &self.plan.operations[self.plan.steps[stage.steps.start].choice as usize];
            choices.push(choice.allowed.0 + i64::from(layer.links[place].offset));
            place = layer.links[place].parent as usize;
        }
        choices.reverse();
        let is_replayed = self.machine.replay(&self.plan, &choices);
        debug_assert!(is_replayed, "a run that passed must pass again");
        if is_replayed { Ending::Solved(self.machine.values.clone()) } else { Ending::TooLarge }
    }
}
