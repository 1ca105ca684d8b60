//! Congruence closure: gates that compute one function of equal inputs have equal outputs (Biere and others, SAT 2024).
//!
//! Equal literals are tied by binary clauses, and left for substitution. So the clauses of a gate stay as they are, and
//! propagation through them and the ties proves each step once the gate's few inputs are assigned.

use std::collections::VecDeque;
use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::Budget;
use super::structure::{Circuit, Function, Gate};
use crate::model::Lit;
use crate::sat::Sat;

const NONE: u32 = u32::MAX;

struct Closure<'a> {
    sat: &'a mut Sat,
    circuit: Circuit,
    /// By Boolean: a literal equal to it, which is itself for the leader of a class.
    parents: Vec<Lit>,
    /// By Boolean, the first of its uses; a use is a gate and the next use.
    first_use: Vec<u32>,
    uses: Vec<(u32, u32)>,
    queue: VecDeque<u32>,
    queued: Vec<bool>,
    /// Gates by the hash of their normal form. An entry is stale once its gate has changed.
    table: HashTable<(u64, u32)>,
    hasher: DefaultHashBuilder,
    /// The inputs of the gate at hand, and the Booleans to split on in a proof about it.
    inputs: Vec<Lit>,
    cases: Vec<Lit>,
    found: usize,
}

impl Sat {
    /// Returns the number of equivalences and units found.
    pub(super) fn merge_congruent_gates(&mut self, budget: &mut Budget) -> usize {
        if !budget.remains() || !self.clean() {
            return 0;
        }
        let circuit = self.recover_circuit(budget);
        let mut closure = Closure {
            parents: (0..self.booleans()).map(|boolean| Lit::new(boolean, true)).collect(),
            first_use: vec![NONE; self.booleans()],
            uses: Vec::new(),
            queue: (0..circuit.gates.len() as u32).collect(),
            queued: vec![true; circuit.gates.len()],
            table: HashTable::with_capacity(circuit.gates.len()),
            hasher: DefaultHashBuilder::default(),
            inputs: Vec::new(),
            cases: Vec::new(),
            found: 0,
            circuit,
            sat: self,
        };
        closure.run(budget);
        closure.found
    }
}

/// The table of `function` after each input `i` became `sources[i]`: a constant, or a literal over `inputs`.
fn compose(function: u8, sources: &[Result<Lit, bool>], inputs: &[Lit]) -> u8 {
    let columns = [0xaa_u8, 0xcc, 0xf0];
    let mut column_of = [0; 3];
    for (column, source) in column_of.iter_mut().zip(sources) {
        *column = match *source {
            Ok(lit) => {
                let place = inputs.iter().position(|input| input.boolean() == lit.boolean());
                place.map_or(0, |place| columns[place]) ^ if lit.is_positive() { 0 } else { 0xff }
            }
            Err(constant) => 0xff * u8::from(constant),
        };
    }
    let minterm =
        |row: usize| (0..3).fold(0xff, |all, i| all & if row >> i & 1 == 1 { column_of[i] } else { !column_of[i] });
    (0..8).filter(|row| function >> row & 1 == 1).fold(0, |table, row| table | minterm(row))
}

impl Closure<'_> {
    fn run(&mut self, budget: &mut Budget) {
        for index in 0..self.circuit.gates.len() {
            let gate = self.circuit.gates[index];
            for input in &self.circuit.inputs[gate.start as usize..][..gate.len as usize] {
                self.uses.push((index as u32, self.first_use[input.boolean()]));
                self.first_use[input.boolean()] = self.uses.len() as u32 - 1;
            }
        }
        let mut units = self.sat.trail.literals.len();
        while let Some(index) = self.queue.pop_front().filter(|_| budget.remains()) {
            self.queued[index as usize] = false;
            budget.spend(5 + u64::from(self.circuit.gates[index as usize].len));
            self.visit(index);
            if !self.sat.settle() {
                return;
            }
            while let Some(&unit) = self.sat.trail.literals.get(units) {
                units += 1;
                self.wake(unit, None);
            }
        }
    }

    fn leader(&self, mut lit: Lit) -> Lit {
        while self.parents[lit.boolean()].boolean() != lit.boolean() {
            lit = if lit.is_positive() { self.parents[lit.boolean()] } else { !self.parents[lit.boolean()] };
        }
        lit
    }

    /// Queues the gates that read `lit`, and hands them to its new leader.
    fn wake(&mut self, lit: Lit, heir: Option<Lit>) {
        let mut next = std::mem::replace(&mut self.first_use[lit.boolean()], NONE);
        while let Some(&(gate, after)) = self.uses.get(next as usize) {
            if !std::mem::replace(&mut self.queued[gate as usize], true) {
                self.queue.push_back(gate);
            }
            if let Some(heir) = heir {
                self.uses[next as usize].1 = std::mem::replace(&mut self.first_use[heir.boolean()], next);
            }
            next = after;
        }
    }

    fn visit(&mut self, index: u32) {
        let mut gate = self.circuit.gates[index as usize];
        self.inputs.clear();
        self.cases.clear();
        if gate.function == Function::And && !self.normalise_conjunction(&mut gate) {
            return self.fix(!gate.output);
        }
        if let Function::Table(function) = gate.function {
            self.normalise_table(function, &mut gate);
        }
        gate.len = self.inputs.len() as u32;
        self.circuit.inputs[gate.start as usize..][..self.inputs.len()].copy_from_slice(&self.inputs);
        self.circuit.gates[index as usize] = gate;
        match (gate.function, &self.inputs[..]) {
            (Function::Table(0), _) => return self.fix(!gate.output),
            (Function::Table(0xaa), &[input, ..]) | (Function::Table(0xcc), &[_, input, ..]) => {
                return self.merge(gate.output, input);
            }
            (Function::Table(0xf0), &[_, _, input]) => return self.merge(gate.output, input),
            _ => {}
        }
        let hash = self.hasher.hash_one((gate.function, &self.inputs));
        let Circuit { gates, inputs } = &self.circuit;
        let same = |&(other_hash, other): &(u64, u32)| {
            let other = gates[other as usize];
            other_hash == hash
                && other.function == gate.function
                && inputs[other.start as usize..][..other.len as usize] == self.inputs
        };
        match self.table.find(hash, same) {
            Some(&(_, twin)) => self.merge(gate.output, gates[twin as usize].output),
            None => _ = self.table.insert_unique(hash, (hash, index), |entry| entry.0),
        }
    }

    /// False if the conjunction cannot hold. A narrow one becomes a table.
    fn normalise_conjunction(&mut self, gate: &mut Gate) -> bool {
        for index in gate.start..gate.start + gate.len {
            let input = self.leader(self.circuit.inputs[index as usize]);
            match self.sat.trail.value(input) {
                None => self.inputs.push(input),
                Some(true) => {}
                Some(false) => return false,
            }
        }
        self.inputs.sort_unstable();
        self.inputs.dedup();
        if self.inputs.windows(2).any(|pair| pair[0] == !pair[1]) {
            return false;
        }
        if let Some(&table) = [0xff, 0xaa, 0x88, 0x80].get(self.inputs.len()) {
            (gate.function, gate.len) = (Function::Table(table), self.inputs.len() as u32);
            self.circuit.inputs[gate.start as usize..][..self.inputs.len()].copy_from_slice(&self.inputs);
            self.inputs.clear();
        }
        true
    }

    /// Leaves sorted, distinct, positive inputs, and a function that is false when they all are.
    fn normalise_table(&mut self, function: u8, gate: &mut Gate) {
        let mut sources = [Err(false); 3];
        for (source, index) in sources.iter_mut().zip(gate.start..gate.start + gate.len) {
            let input = self.leader(self.circuit.inputs[index as usize]);
            *source = self.sat.trail.value(input).map_or(Ok(input), Err);
        }
        self.inputs.extend(sources.iter().flatten().map(|lit| Lit::new(lit.boolean(), true)));
        self.inputs.sort_unstable();
        self.inputs.dedup();
        self.cases.clone_from(&self.inputs);
        let table = compose(function, &sources, &self.inputs);
        (gate.function, gate.output) = match table & 1 {
            0 => (Function::Table(table), gate.output),
            _ => (Function::Table(!table), !gate.output),
        };
    }

    fn prove(&mut self, clause: &[Lit]) {
        if self.sat.proof.is_on() {
            self.sat.proof.add_by_cases(&mut clause.to_vec(), &self.cases, &self.sat.trail.literals);
        }
    }

    fn fix(&mut self, lit: Lit) {
        if !self.sat.trail.is_true(lit) {
            self.prove(&[lit]);
            self.sat.fix(lit);
            self.found += 1;
        }
    }

    fn merge(&mut self, a: Lit, b: Lit) {
        let (a, b) = (self.leader(a), self.leader(b));
        let (leader, follower) = (a.min(b), a.max(b));
        match (self.sat.trail.value(a), self.sat.trail.value(b)) {
            _ if a == b => {}
            (Some(value), _) => self.fix(if value { b } else { !b }),
            (_, Some(value)) => self.fix(if value { a } else { !a }),
            _ if a == !b => [a, b].into_iter().for_each(|lit| self.fix(lit)),
            _ => {
                for tie in [[leader, !follower], [!leader, follower]] {
                    self.prove(&tie);
                    self.sat.attach(&tie, None);
                }
                self.parents[follower.boolean()] = if follower.is_positive() { leader } else { !leader };
                self.wake(follower, Some(leader));
                self.found += 1;
            }
        }
    }
}
