//! A finished system, with the order in which its signals can be computed.

use std::collections::BTreeMap;

use super::System;
use super::signal::{Definition, Role, Signal, Table};
use crate::model::{Atom, Error, Lit, quoted};

#[derive(Clone, Debug)]
pub(super) struct Compiled {
    pub system: System,
    /// Every signal that is computed within a step, after those that it reads, unless they cut a loop.
    pub order: Vec<Atom>,
    /// Signals that cut a loop of definitions. Their definitions are constraints.
    pub looped: Vec<Atom>,
    /// Whether a signal needs more than the state.
    pub reads_input: Table<bool>,
    /// Pairs of events on one quantity, of which the first implies the second.
    pub implications: Vec<(Lit, Lit)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    New,
    Open,
    Looped,
    Done,
}

impl Signal {
    /// Its definition, if that gives its value at the current step.
    pub fn within_step(&self) -> Option<&Definition> {
        self.definition.as_ref().filter(|_| self.role != Role::State)
    }

    /// Whether a plan picks its value: an input, or an auxiliary signal without a definition.
    pub fn is_chosen(&self) -> bool {
        self.role != Role::State && self.definition.is_none()
    }
}

impl Compiled {
    pub fn new(system: &System) -> Result<Compiled, Error> {
        let mut system = system.clone();
        system.fault.clone().map_or(Ok(()), Err)?;
        system.close_automata();
        system.fault.clone().map_or(Ok(()), Err)?;
        if let Some((_, state)) = system.signals.iter().find(|(_, s)| s.role == Role::State && s.definition.is_none()) {
            return Err(Error::invalid(format!("the state {} has no next value", quoted(&state.name))));
        }
        let (order, looped) = sort(&system.signals);
        let mut reads_input = system.signals.map(Signal::is_chosen);
        looped.iter().for_each(|&atom| reads_input[atom] = true);
        for &atom in &order {
            let reads = system.signals[atom].within_step().map(Definition::reads).unwrap_or_default();
            reads_input[atom] |= reads.into_iter().any(|read| reads_input[read]);
        }
        Ok(Compiled { implications: implications(&system.signals), system, order, looped, reads_input })
    }

    /// Stands in for a system that could not be compiled.
    pub fn faulty(fault: Error) -> Compiled {
        let system = System { fault: Some(fault), ..System::new() };
        let reads_input = system.signals.map(|_| false);
        Compiled { system, order: Vec::new(), looped: Vec::new(), reads_input, implications: Vec::new() }
    }

    pub fn needs_input(&self, atoms: impl IntoIterator<Item = Atom>) -> bool {
        atoms.into_iter().any(|atom| self.reads_input[atom])
    }

    /// Marks `roots` and all that they read within a step.
    pub fn needed_by(&self, roots: impl IntoIterator<Item = Atom>) -> Table<bool> {
        let (mut needed, mut stack) = (self.system.signals.map(|_| false), Vec::from_iter(roots));
        while let Some(atom) = stack.pop() {
            if !std::mem::replace(&mut needed[atom], true) {
                stack.extend(self.system.signals[atom].within_step().into_iter().flat_map(Definition::reads));
            }
        }
        needed
    }

    pub fn events(&self) -> impl Iterator<Item = Atom> {
        let is_event = |signal: &Signal| matches!(signal.definition, Some(Definition::Event { .. }));
        self.system.signals.iter().filter(move |(_, signal)| is_event(signal)).map(|(atom, _)| atom)
    }

    /// The signal itself or, if it has no name, a named copy of it.
    pub fn named(&self, atom: Atom) -> Atom {
        let copies =
            |signal: &Signal| matches!(signal.within_step(), Some(copy @ Definition::All(_)) if copy.reads() == [atom]);
        let copy = self.system.signals.iter().find(|(_, signal)| !signal.name.is_empty() && copies(signal));
        copy.filter(|_| self.system.signals[atom].name.is_empty()).map_or(atom, |(copy, _)| copy)
    }
}

/// A depth-first order, with a stack of its own since chains of definitions may be long.
fn sort(signals: &Table<Signal>) -> (Vec<Atom>, Vec<Atom>) {
    let (mut order, mut looped) = (Vec::new(), Vec::new());
    let mut visits = signals.map(|_| Visit::New);
    let mut stack: Vec<(Atom, bool)> = signals.iter().map(|(atom, _)| (atom, false)).collect();
    stack.reverse();
    while let Some((atom, is_leaving)) = stack.pop() {
        match (visits[atom], signals[atom].within_step()) {
            (visit, _) if is_leaving => {
                if visit == Visit::Looped {
                    looped.push(atom)
                } else {
                    order.push(atom)
                }
                visits[atom] = Visit::Done;
            }
            (Visit::New, Some(definition)) => {
                visits[atom] = Visit::Open;
                stack.push((atom, true));
                stack.extend(definition.reads().into_iter().map(|read| (read, false)));
            }
            (Visit::Open, _) => visits[atom] = Visit::Looped,
            _ => {}
        }
    }
    (order, looped)
}

/// The terms of a sum whose first weight is 1, with the weights as bits.
type Quantity = Vec<(Atom, u64)>;

fn implications(signals: &Table<Signal>) -> Vec<(Lit, Lit)> {
    // For each quantity, literals that hold at its low values, with the highest value at which they do.
    let mut ladders: BTreeMap<Quantity, Vec<(f64, Lit)>> = BTreeMap::new();
    for (index, signal) in signals.booleans.iter().enumerate() {
        if let Some(Definition::Event { excess, margin }) = &signal.definition {
            let scale = excess.terms[0].1;
            let quantity = excess.terms.iter().map(|&(atom, weight)| (atom, (weight / scale).to_bits())).collect();
            let highest =
                (if scale > 0.0 { 0.0 } else { margin.max(super::unroll::LEAST_MARGIN) } - excess.constant) / scale;
            ladders.entry(quantity).or_default().push((highest, Lit::new(index, scale > 0.0)));
        }
    }
    let mut pairs = Vec::new();
    for ladder in ladders.values_mut() {
        ladder.sort_by(|a, b| a.0.total_cmp(&b.0));
        pairs.extend(ladder.windows(2).map(|rungs| (rungs[0].1, rungs[1].1)));
    }
    pairs
}
