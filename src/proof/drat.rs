//! Checks DRAT backwards (Wetzler, Heule and Hunt, SAT 2014), and can keep the hints that make LRAT of it.
//!
//! The steps are first replayed unchecked, until propagation alone finds a conflict. They are then undone one by one,
//! and a lemma is checked if a later check used it. As in most checkers, the reason of a unit is never deleted.

use hashbrown::HashTable;

use super::database::{ASSUMED, Database};
use super::{Step, poll, rejected};
use crate::model::{Clauses, Error, Lit, Random, Stop};

enum Event {
    /// With the first literal as written, and the length of the trail before.
    Added {
        clause: u32,
        pivot: Option<Lit>,
        trail: u32,
        step: u64,
    },
    Deleted(u32),
}

/// A checked lemma. Nodes count from 1: the stored clauses, then for each Boolean the unit that fixes it.
pub(super) struct Derivation {
    pub node: i64,
    pub literals: Box<[Lit]>,
    pub hints: Box<[i64]>,
}

#[derive(Default)]
pub(super) struct Checker {
    database: Database,
    originals: usize,
    /// The active clauses by a hash that ignores order.
    index: HashTable<(u64, u32)>,
    events: Vec<Event>,
    steps: u64,
    conflict: Option<u32>,
    /// By literal: the clauses that ever held it. Made when the first lemma needs resolution.
    occurrences: Vec<Vec<u32>>,
    /// By Boolean.
    unit_needed: Vec<bool>,
    seen: Vec<bool>,
    hints: Vec<i64>,
    sorted: Vec<Lit>,
}

impl Checker {
    pub fn new(booleans: usize, formula: &Clauses, stop: &Stop) -> Result<Checker, Error> {
        let mut checker = Checker { originals: formula.len(), ..Checker::default() };
        checker.database.make_room(booleans);
        for (index, clause) in formula.iter().enumerate() {
            if index.is_multiple_of(4096) {
                poll(stop)?;
            }
            checker.add(clause);
        }
        Ok(checker)
    }

    pub fn originals(&self) -> usize {
        self.originals
    }

    pub fn apply(&mut self, step: Step) {
        self.steps += 1;
        if self.conflict.is_some() {
        } else if step.deletes {
            self.delete(step.literals);
        } else {
            let (trail, pivot) = (self.database.trail.len() as u32, step.literals.first().copied());
            let clause = self.add(step.literals);
            self.events.push(Event::Added { clause, pivot, trail, step: self.steps });
        }
    }

    /// Puts the distinct literals in `sorted`, and returns their hash.
    fn sort(&mut self, literals: &[Lit]) -> u64 {
        self.sorted.clear();
        self.sorted.extend_from_slice(literals);
        self.sorted.sort_unstable();
        self.sorted.dedup();
        self.sorted.iter().fold(0, |hash, lit| hash.wrapping_add(Random::new(lit.code() as u64).next()))
    }

    fn add(&mut self, literals: &[Lit]) -> u32 {
        let hash = self.sort(literals);
        let database = &mut self.database;
        let clause = database.store(&self.sorted);
        if self.conflict.is_none() {
            self.index.insert_unique(hash, (hash, clause), |entry| entry.0);
            database.activate(clause);
            let mut open = self.sorted.iter().filter(|&&lit| !database.is_true(!lit));
            match (open.next(), open.next()) {
                (None, _) => self.conflict = Some(clause),
                (Some(&unit), None) if !database.is_true(unit) => {
                    database.assign(unit, clause);
                    self.conflict = database.propagate();
                }
                _ => {}
            }
        }
        clause
    }

    fn delete(&mut self, literals: &[Lit]) {
        let hash = self.sort(literals);
        let (database, sorted) = (&self.database, &self.sorted);
        let deletable = |&(other_hash, clause): &(u64, u32)| {
            let stored = database.literals(clause);
            let implies = |lit: Lit| database.is_true(lit) && database.reasons[lit.boolean()] == clause;
            other_hash == hash
                && stored.len() == sorted.len()
                && stored.iter().all(|&lit| sorted.binary_search(&lit).is_ok() && !implies(lit))
        };
        if let Ok(entry) = self.index.find_entry(hash, deletable) {
            let ((_, clause), _) = entry.remove();
            self.database.deactivate(clause);
            self.events.push(Event::Deleted(clause));
        }
    }

    /// Checks the steps applied. With `keep`, returns the lemmas that the refutation needs, last first.
    pub fn verify(&mut self, keep: bool, stop: &Stop) -> Result<Vec<Derivation>, Error> {
        let conflict = self.conflict.ok_or_else(|| rejected("the proof ends before the clauses are refuted"))?;
        self.index = HashTable::new();
        self.unit_needed = vec![false; self.database.reasons.len()];
        self.seen = self.unit_needed.clone();
        let mut derivations = Vec::new();
        let mut record = |node: i64, literals: &[Lit], hints: &mut Vec<i64>| {
            if keep {
                derivations.push(Derivation { node, literals: literals.into(), hints: hints[..].into() });
            }
            hints.clear();
        };
        self.trace(conflict, &[], self.database.trail.len());
        record(0, &[], &mut self.hints);
        for event in std::mem::take(&mut self.events).into_iter().rev() {
            let (clause, pivot, trail, step) = match event {
                Event::Added { clause, pivot, trail, step } => (clause, pivot, trail, step),
                Event::Deleted(clause) => {
                    self.database.activate(clause);
                    continue;
                }
            };
            self.retract_units(trail as usize, &mut record);
            self.database.deactivate(clause);
            if self.database.clauses[clause as usize].needed {
                poll(stop)?;
                let mut lemma = self.database.literals(clause).to_vec();
                lemma.sort_by_key(|&lit| Some(lit) != pivot);
                if !self.propagation_proves(&lemma) && !self.resolvents_follow(&lemma, stop)? {
                    return Err(rejected(format!("step {step}: the clause {lemma:?} does not follow")));
                }
                record(i64::from(clause) + 1, &lemma, &mut self.hints);
            }
        }
        self.retract_units(0, &mut record);
        Ok(derivations)
    }

    fn unit_node(&self, lit: Lit) -> i64 {
        (self.database.clauses.len() + lit.boolean() + 1) as i64
    }

    /// Shortens the trail. Each unit that a check used is derived from its reason on the way.
    fn retract_units(&mut self, len: usize, record: &mut impl FnMut(i64, &[Lit], &mut Vec<i64>)) {
        for position in (len..self.database.trail.len()).rev() {
            let unit = self.database.trail[position];
            if std::mem::take(&mut self.unit_needed[unit.boolean()]) {
                self.trace(self.database.reasons[unit.boolean()], &[unit], position);
                record(self.unit_node(unit), &[unit], &mut self.hints);
            }
        }
        self.database.truncate(len);
    }

    fn propagation_proves(&mut self, lemma: &[Lit]) -> bool {
        let fixed = self.database.trail.len();
        if let Some(&lit) = lemma.iter().find(|&&lit| self.database.is_true(lit)) {
            if !lemma.contains(&!lit) {
                self.unit_needed[lit.boolean()] = true;
                self.hints.push(self.unit_node(lit));
            }
            return true;
        }
        let tautology = lemma.iter().any(|&lit| {
            if !self.database.is_true(lit) && !self.database.is_true(!lit) {
                self.database.assign(!lit, ASSUMED);
            }
            self.database.is_true(lit)
        });
        let proved =
            tautology || self.database.propagate().map(|conflict| self.trace(conflict, lemma, fixed)).is_some();
        self.database.truncate(fixed);
        proved
    }

    /// Whether the lemma is a resolution asymmetric tautology on its first literal.
    fn resolvents_follow(&mut self, lemma: &[Lit], stop: &Stop) -> Result<bool, Error> {
        let Some(&pivot) = lemma.first() else { return Ok(false) };
        if self.occurrences.is_empty() {
            self.occurrences = vec![Vec::new(); 2 * self.seen.len()];
            for clause in 0..self.database.clauses.len() as u32 {
                self.database.literals(clause).iter().for_each(|lit| self.occurrences[lit.code()].push(clause));
            }
        }
        for partner in self.occurrences[(!pivot).code()].clone() {
            if self.database.clauses[partner as usize].active {
                poll(stop)?;
                let rest = self.database.literals(partner).iter().filter(|&&lit| lit != !pivot);
                let resolvent: Vec<Lit> = lemma.iter().chain(rest).copied().collect();
                self.database.need(partner);
                self.hints.push(-(i64::from(partner) + 1));
                if !self.propagation_proves(&resolvent) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Marks what makes `conflict` false once `lemma` is, and appends it to the hints in the order of propagation.
    /// The first `fixed` literals of the trail are units.
    fn trace(&mut self, conflict: u32, lemma: &[Lit], fixed: usize) {
        let mut met: Vec<Lit> = lemma.to_vec();
        met.iter().for_each(|lit| self.seen[lit.boolean()] = true);
        let (mut chain, mut next) = (vec![(u32::MAX, conflict)], 0);
        while let Some(&(_, clause)) = chain.get(next) {
            next += 1;
            self.database.need(clause);
            for &lit in self.database.literals(clause) {
                if std::mem::replace(&mut self.seen[lit.boolean()], true) {
                    continue;
                }
                met.push(lit);
                let position = self.database.positions[lit.boolean()];
                if (position as usize) < fixed {
                    self.unit_needed[lit.boolean()] = true;
                    self.hints.push(self.unit_node(lit));
                } else {
                    chain.push((position, self.database.reasons[lit.boolean()]));
                }
            }
        }
        met.iter().for_each(|lit| self.seen[lit.boolean()] = false);
        chain.sort_unstable();
        self.hints.extend(chain.iter().map(|&(_, clause)| i64::from(clause) + 1));
    }
}
