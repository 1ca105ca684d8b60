//! Events, gates and the mode selector. Equal expressions share one literal.

use super::System;
use super::condition::{Condition, Formula, When};
use super::signal::{Definition, FALSE, Role, TRUE, atom_of, constant};
use crate::model::{Atom, Error, Expr, Lit, Relation, Sense};

/// Sorts a conjunction and drops its constants. Gives a literal if it needs no gate.
pub(super) fn simplify_all(literals: &mut Vec<Lit>) -> Option<Lit> {
    literals.retain(|&lit| lit != TRUE);
    literals.sort_unstable();
    literals.dedup();
    match literals[..] {
        [] => Some(TRUE),
        [only] => Some(only),
        [FALSE, ..] => Some(FALSE),
        _ => literals.windows(2).any(|pair| pair[0] == !pair[1]).then_some(FALSE),
    }
}

/// The literal for `a != b`, if it needs no gate.
pub(super) fn simplify_differ(a: Lit, b: Lit) -> Option<Lit> {
    match (a.min(b), a.max(b)) {
        (TRUE, other) => Some(!other),
        (FALSE, other) => Some(other),
        _ => (a.boolean() == b.boolean()).then(|| constant(a != b)),
    }
}

impl System {
    /// Adds a threshold event, which is true exactly when `relation` holds.
    ///
    /// The threshold itself belongs to the side that is not strict. Plans keep the other side a margin away from it.
    pub fn event(&mut self, name: &str, relation: Relation) -> Lit {
        let lit = self.test(relation);
        self.name(name, lit)
    }

    /// Sets the margin of later events. The default is 1e-6.
    pub fn set_margin(&mut self, margin: f64) {
        if margin >= 0.0 && margin.is_finite() {
            self.margin = margin;
        } else {
            self.refuse(Error::invalid(format!("a margin must be finite and at least 0, not {margin}")));
        }
    }

    /// A literal that is true exactly when `condition` holds, such as a polyhedral region. Each relation is an event.
    pub fn test(&mut self, condition: impl Into<Condition>) -> Lit {
        self.literal_of(condition.into().0)
    }

    /// A literal that is true when all of `literals` are. With none, it is always true.
    pub fn and(&mut self, literals: impl IntoIterator<Item = Lit>) -> Lit {
        let mut literals: Vec<Lit> = literals.into_iter().collect();
        simplify_all(&mut literals).unwrap_or_else(|| {
            let key = [0].into_iter().chain(literals.iter().map(|lit| lit.code() as u64)).collect();
            self.share(key, Definition::All(literals))
        })
    }

    /// A literal that is true when at least one of `literals` is.
    pub fn or(&mut self, literals: impl IntoIterator<Item = Lit>) -> Lit {
        !self.and(literals.into_iter().map(|lit| !lit))
    }

    /// A literal that is true when `a` and `b` differ.
    pub fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let key = vec![1, a.min(b).code() as u64, a.max(b).code() as u64];
        simplify_differ(a, b).unwrap_or_else(|| self.share(key, Definition::Differ(a, b)))
    }

    /// Adds a mode selector: a named literal for each mode, true for the first whose condition holds. One must.
    ///
    /// With polyhedra as conditions, the modes are the regions of a piecewise-affine system.
    pub fn modes<'a, C: Into<Condition>>(&mut self, modes: impl IntoIterator<Item = (&'a str, C)>) -> Vec<Lit> {
        let (names, guards): (Vec<&str>, Vec<Lit>) =
            modes.into_iter().map(|(name, when)| (name, self.test(when))).unzip();
        let chosen = self.first_of(guards, &format!("one of the modes {} applies", names.join(", ")));
        let named: Vec<Lit> = names.into_iter().zip(chosen).map(|(name, lit)| self.name(name, lit)).collect();
        self.choices.push(named.clone());
        named
    }

    /// For each guard, a literal that says that it is the first to hold. A rule with this `text` demands one.
    pub(super) fn first_of(&mut self, guards: Vec<Lit>, text: &str) -> Vec<Lit> {
        let is_permutation =
            |choice: &Vec<Lit>| choice.len() == guards.len() && choice.iter().all(|lit| guards.contains(lit));
        if !self.admit(guards.iter().copied().map(atom_of)) || self.choices.iter().any(is_permutation) {
            return guards;
        }
        let (mut firsts, mut none_so_far) = (Vec::new(), TRUE);
        for guard in guards {
            firsts.push(self.and([none_so_far, guard]));
            none_so_far = self.and([none_so_far, !guard]);
        }
        if !self.choices.contains(&firsts) {
            let some = Formula::Any(firsts.iter().copied().map(Formula::Holds).collect());
            let rule = self.rule(some, When::Steps, Some(text.into()));
            self.rules.extend(rule);
            self.choices.push(firsts.clone());
        }
        firsts
    }

    /// A signal of this name that copies `lit`.
    fn name(&mut self, name: &str, lit: Lit) -> Lit {
        let named = self.declare_boolean(name, Role::Auxiliary);
        self.define(atom_of(named), Definition::All(vec![lit]));
        named
    }

    pub(super) fn literal_of(&mut self, formula: Formula) -> Lit {
        match formula {
            Formula::Holds(lit) => lit,
            Formula::All(parts) => {
                let literals: Vec<Lit> = parts.into_iter().map(|part| self.literal_of(part)).collect();
                self.and(literals)
            }
            Formula::Any(parts) => {
                let literals: Vec<Lit> = parts.into_iter().map(|part| self.literal_of(part)).collect();
                self.or(literals)
            }
            Formula::Compare(Relation { difference, sense }) => match sense {
                Sense::AtMost => self.threshold(difference),
                Sense::AtLeast => self.threshold(-difference),
                Sense::Above => !self.threshold(difference),
                Sense::Below => !self.threshold(-difference),
                Sense::Equal => {
                    let sides = [self.threshold(-&difference), self.threshold(difference)];
                    self.and(sides)
                }
            },
        }
    }

    fn threshold(&mut self, mut excess: Expr) -> Lit {
        if !self.admit_expr(&mut excess, 1) || excess.terms.is_empty() {
            return constant(excess.constant <= 0.0);
        }
        let mut key = vec![2, self.margin.to_bits(), (excess.constant + 0.0).to_bits()];
        for &(atom, weight) in &excess.terms {
            let (Atom::Boolean(index) | Atom::Number(index)) = atom;
            key.extend([u64::from(index) << 1 | u64::from(matches!(atom, Atom::Number(_))), weight.to_bits()]);
        }
        self.share(key, Definition::Event { excess, margin: self.margin })
    }

    fn share(&mut self, key: Vec<u64>, definition: Definition) -> Lit {
        if let Some(&lit) = self.shared.get(&key) {
            return lit;
        }
        let lit = self.declare_boolean("", Role::Auxiliary);
        self.define(atom_of(lit), definition);
        *self.shared.entry(key).or_insert(lit)
    }
}
