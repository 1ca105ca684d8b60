//! A program cut into stages. The state between two stages is the registers that later ones read.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use super::analyse::{Facts, Want, analyse};
use super::compile::Listing;
use super::function::{Function, Rows};
use super::network::Network;
use super::operation::{Code, Operation, Register, Span};
use crate::model::finite::Domain;

/// More candidates than this are first tried all at once, on spans, and halved if that does not rule them out.
pub(super) const FEW: u64 = 6;
/// Slots of all states together.
const MOST_SLOTS: usize = 20_000_000;
/// A domain with gaps is listed if it has at most this many values.
const LISTED: u64 = 1 << 12;

/// Which values of a choice are worth following.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Worth {
    All,
    /// The least that passes the checks of its step is as good as any.
    Least,
    Greatest,
}

pub(super) enum Candidates {
    Range(Span),
    List(Vec<i64>),
    /// What a table allows beside these registers.
    Completions(Arc<Rows>, Vec<Register>),
}

/// A choice, and what is computed and checked before the next.
pub(super) struct Step {
    pub choice: Register,
    pub candidates: Candidates,
    /// If some candidates are not in the domain.
    pub filter: Option<Domain>,
    pub worth: Worth,
    /// The operations that a check or a later step needs.
    pub work: Vec<Register>,
    pub can_fail: bool,
}

/// A part of a state: a register, negated if larger values are better.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub register: Register,
    pub sign: i64,
}

/// The slots that must match come first. In the others less is better, and the widest of those comes last.
#[derive(Clone, Default)]
pub(super) struct Layout {
    pub slots: Vec<Slot>,
    pub exact: usize,
}

impl Layout {
    /// States that agree on this many slots are merged.
    pub fn key(&self) -> usize {
        self.slots.len().saturating_sub(1).max(self.exact)
    }
}

pub(super) struct Stage {
    /// Only the first may have several values worth following.
    pub steps: Range<usize>,
    /// The state that it leaves.
    pub layout: Layout,
    /// Whether one state has many moves, of which some may beat others.
    pub is_wide: bool,
    /// There are at most so many such states.
    pub most_states: f64,
}

pub(super) struct Plan {
    pub operations: Vec<Operation>,
    pub registers: Vec<Option<Register>>,
    pub facts: Facts,
    pub steps: Vec<Step>,
    pub stages: Vec<Stage>,
    /// The stages make at most so many moves.
    pub most_moves: f64,
}

impl Plan {
    pub fn new(network: &Network, Listing { mut operations, registers }: Listing) -> Option<Plan> {
        let facts = analyse(&mut operations)?;
        let mut plan = Plan { operations, registers, facts, steps: Vec::new(), stages: Vec::new(), most_moves: 0.0 };
        plan.cut(network)?;
        plan.estimate();
        Some(plan)
    }

    /// Walks backwards, gathering what the rest of the program wants of each register.
    fn cut(&mut self, network: &Network) -> Option<()> {
        let (mut wants, mut live) = (vec![Want::NOTHING; self.operations.len()], BTreeSet::new());
        if let Some((objective, maximise)) = network.objective
            && let Some(register) = self.registers[objective.index()].filter(|&at| !self.facts.is_fixed(at))
        {
            wants[register as usize] = Want { not_above: !maximise, not_below: maximise };
            live.insert(register);
        }
        let choices = (0..self.operations.len()).filter(|&at| matches!(self.operations[at].code, Code::Choice));
        let choices: Vec<usize> = choices.collect();
        let (mut end, mut stage_end, mut slots) = (self.operations.len(), choices.len(), 0);
        let mut layout = self.layout(&live, &wants);
        for (number, &choice) in choices.iter().enumerate().rev() {
            let (worth, mut work) = (self.worth(choice, &wants[choice..end]), Vec::new());
            for at in (choice + 1..end).rev() {
                let want = wants[at].and(self.facts.checks[at]);
                work.extend((want != Want::NOTHING).then_some(at as Register));
                self.facts.pass_on(&self.operations[at], want, |register, want| {
                    wants[register as usize] = wants[register as usize].and(want);
                    live.extend(((register as usize) < choice).then_some(register));
                });
            }
            live.split_off(&(choice as Register));
            work.reverse();
            self.steps.push(self.step(choice, worth, work));
            if worth == Worth::All || number == 0 {
                let layout = std::mem::replace(&mut layout, self.layout(&live, &wants));
                slots += layout.slots.len();
                let is_own_exact = layout.slots[..layout.exact].iter().any(|slot| slot.register as usize == choice);
                let is_wide = self.spread(choice as Register) > FEW && !layout.slots.is_empty() && !is_own_exact;
                self.stages.push(Stage { steps: number..stage_end, layout, is_wide, most_states: 0.0 });
                stage_end = number;
            }
            if slots > MOST_SLOTS {
                return None;
            }
            end = choice;
        }
        self.steps.reverse();
        self.stages.reverse();
        Some(())
    }

    /// `wants` is what later steps want of the registers from `choice` on.
    fn worth(&self, choice: usize, wants: &[Want]) -> Worth {
        let mut wants = wants.to_vec();
        for at in (1..wants.len()).rev() {
            self.facts.pass_on(&self.operations[choice + at], wants[at], |register, want| {
                if let Some(own) = (register as usize).checked_sub(choice) {
                    wants[own] = wants[own].and(want);
                }
            });
        }
        match wants[0] {
            Want::SAME => Worth::All,
            Want { not_below: true, .. } => Worth::Greatest,
            _ => Worth::Least,
        }
    }

    fn step(&self, choice: usize, worth: Worth, mut work: Vec<Register>) -> Step {
        let (operation, choice) = (&self.operations[choice], choice as Register);
        let guide = work.iter().enumerate().find_map(|(place, &at)| {
            let Operation { code: Code::Apply(Function::Row(rows)), terms, .. } = &self.operations[at as usize] else {
                return None;
            };
            let (last, others) = terms.split_last()?;
            let others: Vec<Register> = others.iter().map(|term| term.1).collect();
            (last.1 == choice && others.iter().all(|&other| other < choice)).then(|| (place, rows.clone(), others))
        });
        let whole = || Domain::range(operation.allowed.0, operation.allowed.1);
        let (candidates, filter) = match (guide, &operation.members) {
            (Some((place, rows, others)), members) => {
                work.remove(place);
                (Candidates::Completions(rows, others), Some(members.clone().unwrap_or_else(whole)))
            }
            (None, Some(members)) if members.size() <= LISTED => (Candidates::List(members.values().collect()), None),
            (None, members) => (Candidates::Range(operation.allowed), members.clone()),
        };
        let can_fail = work.iter().any(|&at| self.facts.checks[at as usize] != Want::NOTHING);
        Step { choice, candidates, filter, worth, work, can_fail }
    }

    fn layout(&self, live: &BTreeSet<Register>, wants: &[Want]) -> Layout {
        let want = |register: Register| wants[register as usize];
        let slot = |&register: &Register| Slot { register, sign: if want(register).not_above { 1 } else { -1 } };
        let mut slots: Vec<Slot> = live.iter().map(slot).collect();
        slots.sort_by_key(|slot| (want(slot.register) != Want::SAME, self.spread(slot.register)));
        Layout { exact: slots.partition_point(|slot| want(slot.register) == Want::SAME), slots }
    }

    /// The number of values of a register.
    fn spread(&self, register: Register) -> u64 {
        let (low, high) = self.facts.spans[register as usize];
        self.operations[register as usize].members.as_ref().map_or(u64::MAX, Domain::size).min(high.abs_diff(low) + 1)
    }

    fn estimate(&mut self) {
        let mut states = 1.0;
        for at in 0..self.stages.len() {
            let Stage { steps, layout, .. } = &self.stages[at];
            let step = &self.steps[steps.start];
            let values = self.spread(step.choice) as f64;
            let moves = states * if step.worth == Worth::All { values } else { 1.0 };
            let keys = layout.slots[..layout.key()].iter().map(|slot| self.spread(slot.register) as f64);
            states = keys.product::<f64>().min(moves).min(1e100);
            self.stages[at].most_states = states;
            self.most_moves += moves;
        }
    }
}
