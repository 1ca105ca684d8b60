//! The logic of a circuit over columns of 0 and 1: clauses, and guards that imply bounds.

use hashbrown::{HashMap, HashSet};

use super::circuit::{Circuit, Gate, TRUE};
use crate::model::{Lit, Stop};

/// Pairs of a guard and a formula, after which the rest is left out.
const MOST_PAIRS: usize = 500_000;

pub(super) struct Guards<'a> {
    circuit: &'a Circuit,
    /// So many columns come first.
    structurals: u32,
    /// By column, the literal that is true when it is 1.
    pub literals: Vec<Option<Lit>>,
    /// By literal: its column, and its value there.
    columns: HashMap<Lit, (u32, bool)>,
    pub clauses: Vec<Vec<(u32, bool)>>,
    /// Pairs of a guard and an atom.
    pub guarded: Vec<((u32, bool), Lit)>,
    pending: Vec<(Lit, Lit)>,
    seen: HashSet<(Lit, Lit)>,
}

impl<'a> Guards<'a> {
    /// `literals` are those of the structurals.
    pub fn read(circuit: &'a Circuit, literals: Vec<Option<Lit>>, stop: &Stop) -> Option<Guards<'a>> {
        let (columns, clauses, guarded, pending, seen) = Default::default();
        let structurals = literals.len() as u32;
        let mut guards =
            Guards { circuit, structurals, literals: literals.clone(), columns, clauses, guarded, pending, seen };
        (0..)
            .zip(literals)
            .filter_map(|(column, lit)| Some((column, lit?)))
            .for_each(|(column, lit)| guards.name(lit, (column, true)));
        // A Boolean shares the column of the integer that is its indicator.
        let pairs = || circuit.required.iter().filter_map(|clause| <[Lit; 2]>::try_from(clause).ok());
        let known: HashSet<[Lit; 2]> = pairs().collect();
        for [boolean, atom] in pairs().filter(|pair| known.contains(&[!pair[0], !pair[1]])) {
            if let (None, Some(&column)) = (guards.columns.get(&boolean), guards.columns.get(&atom))
                && guards.is_plain(boolean)
            {
                guards.name(!boolean, column);
            }
        }
        for clause in circuit.required.iter() {
            guards.clause(TRUE, clause.to_vec());
            while let Some((guard, lit)) = guards.pending.pop() {
                stop.check().ok()?;
                guards.expand(guard, lit);
            }
        }
        Some(guards)
    }

    fn name(&mut self, lit: Lit, (column, value): (u32, bool)) {
        self.columns.extend([(lit, (column, value)), (!lit, (column, !value))]);
    }

    fn column(&mut self, lit: Lit) -> (u32, bool) {
        if !self.columns.contains_key(&lit) {
            self.name(lit, (self.literals.len() as u32, true));
            self.literals.push(Some(lit));
        }
        self.columns[&lit]
    }

    /// Whether its column says all that it means.
    fn is_plain(&self, lit: Lit) -> bool {
        let is_binary = self.columns.get(&lit).is_some_and(|column| column.0 < self.structurals);
        self.circuit.gate(lit).is_none() && (is_binary || self.circuit.atoms.bound(lit).is_none())
    }

    fn clause(&mut self, guard: Lit, mut literals: Vec<Lit>) {
        let trail = self.circuit.sat.trail();
        if let Some(&true_one) = literals.iter().find(|&&lit| trail.is_true(lit)) {
            return self.pending.push((TRUE, true_one));
        }
        literals.retain(|&lit| trail.is_open(lit));
        literals.sort_by_key(|&lit| !self.is_plain(lit));
        match literals[..] {
            [only] if !self.is_plain(only) => self.pending.push((guard, only)),
            [first, second] if guard == TRUE && !self.is_plain(second) => {
                self.pending.extend([(first, first), (!first, second)]);
            }
            _ => {
                self.pending.extend(literals.iter().map(|&lit| (lit, lit)));
                let all = literals.into_iter().chain((guard != TRUE).then_some(!guard));
                let clause = all.map(|lit| self.column(lit)).collect();
                self.clauses.push(clause);
            }
        }
    }

    /// States that `guard` implies `lit`.
    fn expand(&mut self, guard: Lit, lit: Lit) {
        let trail = self.circuit.sat.trail();
        let guard = if trail.is_true(guard) || trail.is_true(lit) { TRUE } else { guard };
        if trail.is_false(guard) || self.seen.len() > MOST_PAIRS || !self.seen.insert((guard, lit)) {
            return;
        }
        let signed = |input: Lit| if lit.is_positive() { input } else { !input };
        match self.circuit.gate(lit) {
            Some(Gate::All(inputs)) if lit.is_positive() => {
                self.pending.extend(inputs.iter().map(|&part| (guard, part)))
            }
            Some(Gate::All(inputs)) => self.clause(guard, inputs.iter().map(|&input| !input).collect()),
            Some(&Gate::Choice([condition, then, otherwise])) => {
                self.clause(guard, vec![!condition, signed(then)]);
                self.clause(guard, vec![condition, signed(otherwise)]);
            }
            None if guard == TRUE => {}
            None if !self.is_plain(lit) => {
                let guard = self.column(guard);
                self.guarded.push((guard, lit));
            }
            None if guard != lit => self.clause(guard, vec![lit]),
            None => {}
        }
    }
}
