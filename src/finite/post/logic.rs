//! Clauses, parities and membership in a fixed set.

use crate::finite::store::Hook;
use crate::finite::{Engine, FALSE, TRUE, Term};
use crate::model::Lit;
use crate::model::finite::{Bit, Domain, Guard, INFINITE, Int};

/// At most one of so many literals is a clause for each pair.
const PAIRWISE: usize = 6;
/// Membership is decided value by value for a symbolic variable with at most so many.
const FEW_VALUES: u64 = 256;

impl Engine {
    /// The literals under which a condition must hold, and must fail.
    fn guards(&mut self, guard: Guard) -> (Lit, Lit) {
        let holds = guard.bit().map_or(TRUE, |bit| self.bit(bit));
        (holds, if matches!(guard, Guard::Iff(_)) { !holds } else { FALSE })
    }

    pub(super) fn post_clause(&mut self, bits: &[Bit], guard: Guard) {
        let mut literals: Vec<Lit> = bits.iter().map(|&bit| self.bit(bit)).collect();
        let (holds, fails) = self.guards(guard);
        if fails != FALSE {
            literals.iter().for_each(|&lit| self.add_clause([!fails, !lit]));
        }
        literals.push(!holds);
        self.add_clause(literals);
    }

    pub(super) fn post_odd(&mut self, bits: &[Bit], guard: Guard) {
        let mut literals: Vec<Lit> = bits.iter().map(|&bit| self.bit(bit)).collect();
        let mut next = 0;
        // Pairing them in the order of a queue gives a balanced tree.
        while literals.len() - next > 2 {
            let parity = self.add_boolean();
            self.add_different(literals[next], literals[next + 1], parity);
            self.add_different(literals[next], !literals[next + 1], !parity);
            literals.push(parity);
            next += 2;
        }
        literals.resize(next + 2, FALSE);
        let (holds, fails) = self.guards(guard);
        self.add_different(literals[next], literals[next + 1], holds);
        self.add_different(literals[next], !literals[next + 1], fails);
    }

    fn add_different(&mut self, a: Lit, b: Lit, guard: Lit) {
        self.add_clause([!guard, a, b]);
        self.add_clause([!guard, !a, !b]);
    }

    pub(super) fn post_member(&mut self, var: Int, set: &Domain, guard: Guard) {
        let (term, (holds, fails)) = (self.term(var), self.guards(guard));
        self.add_member(term, set, holds);
        if fails != FALSE {
            self.add_member(term, &set.complement(), fails);
        }
    }

    fn add_member(&mut self, term: Term, set: &Domain, guard: Lit) {
        if self.is_symbolic(term) && self.size(term) <= FEW_VALUES {
            let (inside, outside): (Vec<_>, Vec<_>) =
                self.encode(term).into_iter().partition(|entry| set.contains(entry.0));
            outside.iter().for_each(|entry| self.add_clause([!guard, !entry.1]));
            return self.add_clause(inside.iter().map(|entry| entry.1).chain([!guard]).collect::<Vec<_>>());
        }
        for (start, end) in set.complement().ranges() {
            let before = if start == -INFINITE { FALSE } else { !self.literal(term.at_least(start)) };
            let after = if end == INFINITE { FALSE } else { !self.literal(term.at_most(end)) };
            self.add_clause([!guard, before, after]);
        }
    }

    /// A literal that repeats counts each time. At level 0.
    pub fn add_at_most_one(&mut self, mut literals: Vec<Lit>) {
        literals.retain(|&lit| !self.sat.trail().is_false(lit));
        literals.sort_unstable();
        literals.windows(2).filter(|pair| pair[0] == pair[1]).for_each(|pair| self.add_clause([!pair[0]]));
        if let Some(&chosen) = literals.iter().find(|&&lit| self.sat.trail().is_true(lit)) {
            literals.iter().filter(|&&lit| lit != chosen).for_each(|&lit| self.add_clause([!lit]));
        } else if literals.len() <= PAIRWISE {
            for (place, &lit) in literals.iter().enumerate() {
                literals[..place].iter().for_each(|&other| self.add_clause([!lit, !other]));
            }
        } else {
            let store = &mut self.reasoner.store;
            literals.iter().for_each(|lit| store.hooks[lit.code()].push(Hook::Exclusive(store.groups.len() as u32)));
            store.groups.push(literals);
        }
    }

    /// A literal that is true exactly when both are.
    pub(super) fn conjunction(&mut self, a: Lit, b: Lit) -> Lit {
        if a == TRUE || b == TRUE {
            return if a == TRUE { b } else { a };
        }
        let both = self.add_boolean();
        self.add_clause([!both, a]);
        self.add_clause([!both, b]);
        self.add_clause([both, !a, !b]);
        both
    }
}
