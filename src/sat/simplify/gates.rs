//! Finds, among the clauses of a Boolean, some that define it: without it, they cannot all hold.
//!
//! Conjunctions of any width are found by their shape. Everything else that is small (exclusive or, if-then-else,
//! majority, irregular gates) is found with truth tables.

use super::dense::Dense;
use crate::model::Lit;
use crate::sat::arena::ClauseRef;

const MOST_INPUTS: usize = 8;
const LONGEST_CLAUSE: usize = 6;
const MOST_CLAUSES: usize = 64;

/// A set of assignments to the inputs.
type Table = [u64; 4];

fn input_table(input: usize) -> Table {
    const IN_A_WORD: [u64; 6] = [
        0xaaaa_aaaa_aaaa_aaaa,
        0xcccc_cccc_cccc_cccc,
        0xf0f0_f0f0_f0f0_f0f0,
        0xff00_ff00_ff00_ff00,
        0xffff_0000_ffff_0000,
        0xffff_ffff_0000_0000,
    ];
    std::array::from_fn(|word| {
        IN_A_WORD.get(input).copied().unwrap_or_else(|| u64::MAX * (word as u64 >> (input - 6) & 1))
    })
}

fn both(a: Table, b: Table) -> Table {
    std::array::from_fn(|word| a[word] & b[word])
}

#[derive(Default)]
pub(super) struct GateFinder {
    candidates: Vec<ClauseRef>,
    gate: Vec<ClauseRef>,
    inputs: Vec<usize>,
    tables: Vec<Table>,
    prefixes: Vec<Table>,
}

impl GateFinder {
    /// Moves the clauses of a definition to the front of their sides, and counts them.
    pub fn find(&mut self, dense: &mut Dense, pivot: Lit, sides: &mut [Vec<ClauseRef>; 2]) -> Option<[usize; 2]> {
        if sides[0].len().min(sides[1].len()) == 0 || sides[0].len().max(sides[1].len()) == 1 {
            return None;
        }
        let found = self.conjunction(dense, pivot, &sides[0], &sides[1])
            || self.conjunction(dense, !pivot, &sides[1], &sides[0])
            || self.small_definition(dense, pivot, sides);
        found.then(|| {
            self.gate.sort_unstable();
            sides.each_mut().map(|side| {
                side.sort_by_key(|clause| self.gate.binary_search(clause).is_err());
                side.partition_point(|clause| self.gate.binary_search(clause).is_ok())
            })
        })
    }

    /// Looks for `output = a and b and ...`, given the clauses with `output` and those with its negation.
    fn conjunction(&mut self, dense: &mut Dense, output: Lit, with: &[ClauseRef], against: &[ClauseRef]) -> bool {
        let arena = &dense.sat.arena;
        let implied = against.iter().filter_map(|&clause| match *arena.literals(clause) {
            [first, second] => Some((clause, if first == !output { second } else { first })),
            _ => None,
        });
        implied.clone().for_each(|(_, input)| dense.marked[(!input).code()] = true);
        let covered =
            |clause: &&ClauseRef| arena.literals(**clause).iter().all(|&l| l == output || dense.marked[l.code()]);
        let base = with.iter().filter(covered).min_by_key(|&&clause| arena.len(clause)).copied();
        implied.clone().for_each(|(_, input)| dense.marked[(!input).code()] = false);
        let Some(base) = base else { return false };
        self.gate.clear();
        self.gate.push(base);
        self.gate
            .extend(implied.filter(|&(_, input)| arena.literals(base).contains(&!input)).map(|(clause, _)| clause));
        true
    }

    fn small_definition(&mut self, dense: &mut Dense, pivot: Lit, sides: &[Vec<ClauseRef>; 2]) -> bool {
        self.candidates.clear();
        self.candidates.extend(sides.iter().flatten().filter(|&&clause| dense.sat.arena.len(clause) <= LONGEST_CLAUSE));
        if self.candidates.len() > MOST_CLAUSES {
            return false;
        }
        self.drop_pure_clauses(dense, pivot);
        while self.candidates.len() >= 3 {
            dense.budget.spend(4 * self.candidates.len() as u64);
            self.take_connected(dense, pivot);
            if self.shrink_to_core(dense) {
                return true;
            }
        }
        false
    }

    /// A clause with a literal whose negation is in no candidate is in no minimal core.
    fn drop_pure_clauses(&mut self, dense: &mut Dense, pivot: Lit) {
        loop {
            self.gate.clone_from(&self.candidates);
            self.gate.iter().for_each(|&clause| dense.mark(clause, true));
            let opposed = |lit: &Lit| lit.boolean() == pivot.boolean() || dense.marked[(!*lit).code()];
            self.candidates.retain(|&clause| dense.literals(clause).iter().all(opposed));
            self.gate.iter().for_each(|&clause| dense.mark(clause, false));
            dense.budget.spend(self.gate.len() as u64);
            if self.candidates.len() == self.gate.len() || self.candidates.len() < 3 {
                return;
            }
        }
    }

    /// Moves candidates that share inputs to `gate`, for as long as the inputs are few.
    fn take_connected(&mut self, dense: &Dense, pivot: Lit) {
        self.gate.clear();
        self.inputs.clear();
        loop {
            let taken = self.gate.len();
            self.candidates.retain(|&clause| {
                let booleans = dense.literals(clause).iter().map(|lit| lit.boolean()).filter(|&b| b != pivot.boolean());
                let new = booleans.clone().filter(|boolean| !self.inputs.contains(boolean)).count();
                let connected = self.gate.is_empty() || new + 1 < dense.literals(clause).len();
                if !connected || self.inputs.len() + new > MOST_INPUTS {
                    return true;
                }
                for boolean in booleans {
                    if !self.inputs.contains(&boolean) {
                        self.inputs.push(boolean);
                    }
                }
                self.gate.push(clause);
                false
            });
            if self.gate.len() == taken {
                return;
            }
        }
    }

    /// If the clauses of `gate` cannot all hold without the pivot, leaves only those that this needs.
    fn shrink_to_core(&mut self, dense: &Dense) -> bool {
        self.gate.sort_by_key(|&clause| dense.sat.arena.len(clause));
        self.tables.clear();
        self.prefixes.clear();
        let mut all = [u64::MAX; 4];
        for &clause in &self.gate {
            let mut falsified = [u64::MAX; 4];
            for lit in dense.literals(clause) {
                if let Some(input) = self.inputs.iter().position(|&boolean| boolean == lit.boolean()) {
                    falsified = both(falsified, input_table(input).map(|w| if lit.is_positive() { !w } else { w }));
                }
            }
            self.tables.push(falsified.map(|word| !word));
            self.prefixes.push(all);
            all = both(all, falsified.map(|word| !word));
        }
        if all != [0; 4] {
            return false;
        }
        let mut kept = [u64::MAX; 4];
        for index in (0..self.gate.len()).rev() {
            if both(self.prefixes[index], kept) == [0; 4] {
                self.gate.swap_remove(index);
            } else {
                kept = both(kept, self.tables[index]);
            }
        }
        true
    }
}
