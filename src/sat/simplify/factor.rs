//! Bounded variable addition (Manthey, Heule and Biere, HVC 2012).
//!
//! If `l or q` is a clause for every literal `l` of one set and every remainder `q` of another, a new Boolean `x`
//! replaces the product of the sets by their sum: `x or l`, and `not x or q`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Budget;
use super::dense::{Dense, signature};
use crate::model::Lit;
use crate::sat::Sat;
use crate::sat::arena::ClauseRef;

const LONGEST_CLAUSE: usize = 5;

/// `clause` is the remainder numbered `row` together with `lit`.
#[derive(Clone, Copy)]
struct Match {
    lit: Lit,
    row: u32,
    clause: ClauseRef,
}

#[derive(Default)]
struct Product {
    /// The clauses of the first literal, each of which gives a remainder.
    rows: Vec<ClauseRef>,
    /// By row: whether every chosen literal has it.
    alive: Vec<bool>,
    chosen: Vec<Lit>,
    /// The matches of the chosen literals, and of all others.
    taken: Vec<Match>,
    open: Vec<Match>,
    /// By literal; zero between uses.
    tally: Vec<u32>,
}

/// The clauses that factoring saves.
fn saving(literals: usize, rows: usize) -> isize {
    (literals * rows) as isize - (literals + rows) as isize
}

impl Sat {
    /// Returns the number of new Booleans.
    pub(super) fn factor(&mut self, budget: &mut Budget) -> usize {
        let before = self.booleans();
        self.densely(budget, |dense| dense.factor_all());
        // The new Booleans come last in the decision order, until conflicts say otherwise.
        (before..self.booleans()).for_each(|boolean| self.queue.demote(boolean));
        self.queue.restamp();
        self.booleans() - before
    }
}

impl Dense<'_, '_> {
    fn factor_all(&mut self) {
        let entry = |dense: &Dense, lit: Lit| (dense.counts[lit.code()], Reverse(lit));
        let mut queue: BinaryHeap<_> = self.sat.literals().map(|lit| entry(self, lit)).filter(|e| e.0 > 2).collect();
        let mut product = Product::default();
        while let Some((count, Reverse(first))) = queue.pop().filter(|&(count, _)| count > 2 && self.goes_on()) {
            if count != self.counts[first.code()] {
                queue.push(entry(self, first));
                continue;
            }
            self.find_matches(first, &mut product);
            if self.choose_literals(&mut product) > self.sat.simplifier.growth as isize {
                let fresh = self.replace_product(&product);
                queue.extend([first, fresh, !fresh].map(|lit| entry(self, lit)));
                self.changed.clear();
            }
        }
    }

    /// Finds the clauses that differ from one of `first` in that literal alone.
    fn find_matches(&mut self, first: Lit, product: &mut Product) {
        self.occurrences(first, &mut product.rows);
        product.rows.retain(|&clause| self.sat.arena.len(clause) <= LONGEST_CLAUSE);
        product.chosen = vec![first];
        product.taken.clear();
        product.open.clear();
        product.tally.resize(self.counts.len(), 0);
        let mut remainder: Vec<Lit> = Vec::new();
        for (row, &clause) in (0..).zip(&product.rows) {
            product.taken.push(Match { lit: first, row, clause });
            remainder.clear();
            remainder.extend(self.literals(clause).iter().filter(|&&lit| lit != first));
            let Some(&rarest) = remainder.iter().min_by_key(|lit| self.counts[lit.code()]) else { continue };
            let (bits, start, mut ticks) = (signature(&remainder), product.open.len(), 1);
            for entry in self.sat.watches.of(rarest) {
                let (other, other_bits) = (entry.clause(), entry.blocker.code());
                if bits & !other_bits != 0 || other_bits.count_ones() as usize > remainder.len() + 1 {
                    continue;
                }
                ticks += 1;
                if self.sat.arena.len(other) != remainder.len() + 1 || self.is_deleted(other) {
                    continue;
                }
                let mut rest = self.literals(other).iter().filter(|lit| !remainder.contains(lit));
                if let (Some(&lit), None) = (rest.next(), rest.next())
                    && lit.boolean() != first.boolean()
                    && std::mem::replace(&mut product.tally[lit.code()], 1) == 0
                {
                    product.open.push(Match { lit, row, clause: other });
                }
            }
            product.open[start..].iter().for_each(|found| product.tally[found.lit.code()] = 0);
            self.budget.spend(ticks + self.sat.watches.of(rarest).len() as u64 / 8);
        }
    }

    /// Takes the literal that keeps the most rows for as long as that pays, and returns the saving.
    fn choose_literals(&mut self, product: &mut Product) -> isize {
        let Product { rows, alive, chosen, taken, open, tally } = product;
        alive.clear();
        alive.resize(rows.len(), true);
        let mut best = saving(1, rows.len());
        loop {
            self.budget.spend(open.len() as u64 / 2);
            open.iter().for_each(|found| tally[found.lit.code()] += 1);
            // Neighbours in the numbering tend to belong together, and grouping them alike everywhere helps the search.
            let next = open.iter().map(|found| (tally[found.lit.code()], Reverse(found.lit))).max();
            open.iter().for_each(|found| tally[found.lit.code()] = 0);
            let Some((kept, Reverse(lit))) = next.filter(|next| saving(chosen.len() + 1, next.0 as usize) > best)
            else {
                return best;
            };
            chosen.push(lit);
            best = saving(chosen.len(), kept as usize);
            alive.fill(false);
            for &found in open.iter().filter(|found| found.lit == lit) {
                alive[found.row as usize] = true;
                taken.push(found);
            }
            open.retain(|found| alive[found.row as usize] && found.lit != lit);
        }
    }

    fn replace_product(&mut self, product: &Product) -> Lit {
        // The new Boolean goes first in each clause, where a proof checker looks for it.
        let fresh = self.add_boolean();
        product.chosen.iter().for_each(|&lit| _ = self.add(&[fresh, lit]));
        for (&clause, _) in product.rows.iter().zip(&product.alive).filter(|(_, alive)| **alive) {
            let remainder = self.literals(clause).iter().copied().filter(|&lit| lit != product.chosen[0]);
            let clause: Vec<Lit> = std::iter::once(!fresh).chain(remainder).collect();
            self.add(&clause);
        }
        for found in product.taken.iter().filter(|found| product.alive[found.row as usize]) {
            if !self.is_deleted(found.clause) {
                self.remove(found.clause);
            }
        }
        fresh
    }
}
