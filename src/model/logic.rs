//! Gates: each adds a Boolean and the clauses that define it.

use super::{Lit, Model};

impl Model {
    /// A literal that is true exactly when all of `literals` are.
    pub fn and(&mut self, literals: impl IntoIterator<Item = Lit>) -> Lit {
        let inputs: Vec<Lit> = literals.into_iter().collect();
        if let [only] = inputs[..] {
            return only;
        }
        self.admit_literals(inputs.iter().copied());
        let gate = self.boolean();
        for &input in &inputs {
            self.implies(gate, input);
        }
        self.clause(inputs.iter().map(|&input| !input).chain([gate]));
        gate
    }

    /// A literal that is true exactly when at least one of `literals` is.
    pub fn or(&mut self, literals: impl IntoIterator<Item = Lit>) -> Lit {
        !self.and(literals.into_iter().map(|lit| !lit))
    }

    /// A literal that is true exactly when `a` and `b` differ.
    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        self.admit_literals([a, b]);
        let gate = self.boolean();
        for clause in [[!a, !b, !gate], [a, b, !gate], [a, !b, gate], [!a, b, gate]] {
            self.clause(clause);
        }
        gate
    }

    /// Requires `conclusion` whenever `premise` is true.
    pub fn implies(&mut self, premise: Lit, conclusion: Lit) {
        self.clause([!premise, conclusion]);
    }
}
