//! Recovers the gates of a circuit from its clauses: conjunctions, exclusive ors and if-then-elses.

use super::Budget;
use crate::model::Lit;
use crate::sat::Sat;
use crate::sat::arena::Flag;

/// `output = function(inputs)`, where the inputs are a range of [`Circuit::inputs`].
#[derive(Clone, Copy)]
pub(super) struct Gate {
    pub output: Lit,
    pub function: Function,
    pub start: u32,
    pub len: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Function {
    And,
    /// Bit `r` is the output when input `i` has the value of bit `i` of `r`. Up to three inputs.
    Table(u8),
}

const XOR: u8 = 0b1001_0110;
/// If the first input then the second, else the third.
const IF_THEN_ELSE: u8 = 0b1101_1000;
/// A literal with more half-gates than this under one condition would give too many gates.
const MOST_BRANCHES: usize = 8;

#[derive(Default)]
pub(super) struct Circuit {
    pub gates: Vec<Gate>,
    pub inputs: Vec<Lit>,
}

impl Circuit {
    fn push(&mut self, output: Lit, function: Function, inputs: impl IntoIterator<Item = Lit>) {
        let start = self.inputs.len() as u32;
        self.inputs.extend(inputs);
        self.gates.push(Gate { output, function, start, len: self.inputs.len() as u32 - start });
    }
}

impl Sat {
    pub(super) fn recover_circuit(&self, budget: &mut Budget) -> Circuit {
        let mut circuit = Circuit::default();
        let (mut ternaries, mut quaternaries) = (Vec::new(), Vec::new());
        let partner_counts: Vec<u32> = self.literals().map(|lit| self.partners(lit).count() as u32).collect();
        let mut marked = vec![false; partner_counts.len()];
        for clause in self.arena.iter().filter(|&clause| !self.arena.has(clause, Flag::Learned)) {
            if !budget.remains() {
                return circuit;
            }
            let literals = self.arena.literals(clause);
            match *literals {
                [a, b, c] => ternaries.push([a, b, c]),
                [a, b, c, d] => quaternaries.push([a, b, c, d]),
                _ => {}
            }
            // Every literal of a conjunction's long clause is negated in a binary clause.
            if literals.iter().any(|&lit| partner_counts[(!lit).code()] == 0) {
                continue;
            }
            literals.iter().for_each(|&lit| marked[(!lit).code()] = true);
            for &output in literals.iter().filter(|&&lit| partner_counts[(!lit).code()] as usize + 1 >= literals.len())
            {
                budget.spend(1 + self.watches.of(!output).len() as u64 / 4);
                let mut implied = self.partners(!output).filter(|other| std::mem::take(&mut marked[other.code()]));
                if implied.by_ref().count() + 1 == literals.len() {
                    circuit.push(output, Function::And, literals.iter().filter(|&&lit| lit != output).map(|&lit| !lit));
                }
                literals.iter().for_each(|&lit| marked[(!lit).code()] = true);
            }
            literals.iter().for_each(|&lit| marked[(!lit).code()] = false);
        }
        find_choices(&ternaries, &mut circuit, budget);
        find_parities(quaternaries, &mut circuit);
        circuit
    }
}

/// Finds if-then-elses, and with them the exclusive ors of two inputs.
fn find_choices(ternaries: &[[Lit; 3]], circuit: &mut Circuit, budget: &mut Budget) {
    // The clauses `c or a or b` and `c or not a or not b` say that `a = not b` unless `c`.
    let mut keyed: Vec<([usize; 3], [Lit; 3])> = Vec::with_capacity(ternaries.len());
    for &(mut clause) in ternaries {
        clause.sort_unstable();
        keyed.push((clause.map(Lit::boolean), clause));
    }
    keyed.sort_unstable_by_key(|(booleans, clause)| (booleans[0], booleans[1], booleans[2], *clause));
    keyed.dedup();
    // Each is an output, a condition, and what the output equals under it.
    let mut branches: Vec<[Lit; 3]> = Vec::new();
    for group in keyed.chunk_by(|a, b| a.0 == b.0).filter(|group| group.len() > 1) {
        for (_, [x, y, z]) in group.iter().copied() {
            for [c, a, b] in [[x, y, z], [y, x, z], [z, x, y]].into_iter().filter(|[_, a, _]| a.is_positive()) {
                if group.iter().any(|(_, other)| [c, !a, !b].iter().all(|lit| other.contains(lit))) {
                    branches.push([a, !c, !b]);
                    branches.push(if b.is_positive() { [b, !c, !a] } else { [!b, !c, a] });
                }
            }
        }
    }
    budget.spend(10 * (keyed.len() + branches.len()) as u64);
    branches.sort_unstable();
    for group in branches.chunk_by(|a, b| a[0] == b[0] && a[1].boolean() == b[1].boolean()) {
        let (thens, elses) = group.split_at(group.partition_point(|branch| branch[1].is_positive()));
        for &[output, condition, then] in thens.iter().take(MOST_BRANCHES) {
            for &[_, _, otherwise] in elses.iter().take(MOST_BRANCHES) {
                // An exclusive or shows up under both of its inputs.
                if then != !otherwise || condition < then {
                    circuit.push(output, Function::Table(IF_THEN_ELSE), [condition, then, otherwise]);
                }
            }
        }
    }
}

/// Finds the exclusive ors of three inputs.
fn find_parities(mut clauses: Vec<[Lit; 4]>, circuit: &mut Circuit) {
    let odd = |clause: &[Lit; 4]| clause.iter().filter(|lit| !lit.is_positive()).count() % 2 == 1;
    let key = |clause: &[Lit; 4]| (clause.map(|lit| lit.boolean() as u32), odd(clause));
    clauses.iter_mut().for_each(|clause| clause.sort_unstable());
    clauses.sort_unstable_by_key(|clause| (key(clause), *clause));
    clauses.dedup();
    for group in clauses.chunk_by(|a, b| key(a) == key(b)).filter(|group| group.len() == 8) {
        // An odd number of the literals of any one of these clauses is true.
        for &lit in &group[0] {
            circuit.push(!lit, Function::Table(XOR), group[0].into_iter().filter(|&other| other != lit));
        }
    }
}
