//! Gates over literals, as clauses of the engine.

use hashbrown::HashMap;

use super::atoms::Atoms;
use crate::exact::{Delta, Side};
use crate::model::{Clauses, Lit};
use crate::sat::Sat;

pub(super) const TRUE: Lit = Lit::new(0, true);
pub(super) const FALSE: Lit = Lit::new(0, false);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Gate {
    All(Box<[Lit]>),
    Choice([Lit; 3]),
}

pub(super) struct Circuit {
    pub sat: Sat,
    pub atoms: Atoms,
    /// A copy of the clauses, if one is wanted.
    pub transcript: Option<Clauses>,
    /// The clauses that define no gate and order no atoms.
    pub required: Clauses,
    /// By the Boolean of the output.
    gates: Vec<Option<Gate>>,
    outputs: HashMap<Gate, Lit>,
    pending: Vec<Lit>,
}

impl Circuit {
    pub fn new(seed: u64, transcript: Option<Clauses>) -> Circuit {
        let (atoms, required, gates, outputs, pending) = Default::default();
        let mut circuit = Circuit { sat: Sat::new(seed), atoms, transcript, required, gates, outputs, pending };
        circuit.sat.add_boolean();
        circuit.define(&[TRUE]);
        circuit
    }

    fn define(&mut self, clause: &[Lit]) {
        self.transcript.iter_mut().for_each(|transcript| transcript.push(clause.iter().copied()));
        self.sat.add_clause(clause);
    }

    pub fn require(&mut self, clause: &[Lit]) {
        if !clause.contains(&TRUE) {
            clause.iter().for_each(|&lit| self.rely_on(lit));
            self.required.push(clause.iter().copied());
            self.define(clause);
        }
    }

    /// The gate whose output is this literal or its negation.
    pub fn gate(&self, lit: Lit) -> Option<&Gate> {
        self.gates.get(lit.boolean())?.as_ref()
    }

    /// Makes a literal mean what it says whenever it is true.
    pub fn rely_on(&mut self, lit: Lit) {
        self.pending.push(lit);
        while let Some(lit) = self.pending.pop() {
            if !self.atoms.rely_on(lit) {
                continue;
            }
            let signed = |input: Lit| if lit.is_positive() { input } else { !input };
            match self.gates.get(lit.boolean()) {
                Some(Some(Gate::All(inputs))) => self.pending.extend(inputs.iter().copied().map(signed)),
                Some(&Some(Gate::Choice([condition, then, otherwise]))) => {
                    self.pending.extend([condition, !condition, signed(then), signed(otherwise)]);
                }
                _ => {}
            }
        }
    }

    pub fn bound(&mut self, variable: u32, side: Side, limit: Delta) -> Lit {
        self.atoms.literal(variable, side, limit, || {
            let lit = self.sat.add_boolean();
            self.sat.freeze(lit.boolean());
            lit
        })
    }

    /// Adds the clauses between the bounds of each variable.
    pub fn order_atoms(&mut self) {
        self.atoms.order().iter().for_each(|clause| self.define(clause));
    }

    fn output(&mut self, gate: Gate) -> Lit {
        if let Some(&known) = self.outputs.get(&gate) {
            return known;
        }
        let out = self.sat.add_boolean();
        match gate {
            Gate::All(ref inputs) => {
                inputs.iter().for_each(|&input| self.define(&[!out, input]));
                self.define(&inputs.iter().map(|&input| !input).chain([out]).collect::<Vec<_>>());
            }
            Gate::Choice([condition, then, otherwise]) => {
                for (when, input) in [(condition, then), (!condition, otherwise)] {
                    self.define(&[!when, !input, out]);
                    self.define(&[!when, input, !out]);
                }
            }
        }
        self.gates.resize(out.boolean(), None);
        self.gates.push(Some(gate.clone()));
        self.outputs.insert(gate, out);
        out
    }

    pub fn all(&mut self, mut inputs: Vec<Lit>) -> Lit {
        inputs.retain(|&input| input != TRUE);
        inputs.sort_unstable();
        inputs.dedup();
        match inputs[..] {
            [] => TRUE,
            [only] => only,
            [FALSE, ..] => FALSE,
            _ if inputs.windows(2).any(|pair| pair[0] == !pair[1]) => FALSE,
            _ => self.output(Gate::All(inputs.into())),
        }
    }

    pub fn choice(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        match (then, otherwise) {
            _ if !condition.is_positive() => self.choice(!condition, otherwise, then),
            _ if condition == TRUE || then == otherwise => then,
            (TRUE, _) => !self.all(vec![!condition, !otherwise]),
            (FALSE, _) => self.all(vec![!condition, otherwise]),
            (_, TRUE) => !self.all(vec![condition, !then]),
            (_, FALSE) => self.all(vec![condition, then]),
            _ => self.output(Gate::Choice([condition, then, otherwise])),
        }
    }
}
