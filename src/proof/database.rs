//! The clauses and the unit propagation of the DRAT checker.
//!
//! Clauses that the proof is known to need are watched apart and propagated first, which keeps that set small.

use crate::model::Lit;

pub(super) const ASSUMED: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Clause {
    start: usize,
    len: u32,
    pub active: bool,
    pub needed: bool,
}

#[derive(Clone, Copy)]
struct Watcher {
    clause: u32,
    /// Another literal of the clause: while it is true there is nothing to do.
    guard: Lit,
}

#[derive(Default)]
pub(super) struct Database {
    literals: Vec<Lit>,
    pub clauses: Vec<Clause>,
    /// For the other clauses and the needed ones, by literal. A clause watches its first two literals.
    watchers: [Vec<Vec<Watcher>>; 2],
    heads: [usize; 2],
    is_true: Vec<bool>,
    pub trail: Vec<Lit>,
    /// By Boolean.
    pub reasons: Vec<u32>,
    pub positions: Vec<u32>,
}

impl Database {
    pub fn make_room(&mut self, booleans: usize) {
        if booleans > self.reasons.len() {
            self.reasons.resize(booleans, ASSUMED);
            self.positions.resize(booleans, 0);
            self.is_true.resize(2 * booleans, false);
            self.watchers.iter_mut().for_each(|lists| lists.resize_with(2 * booleans, Vec::new));
        }
    }

    /// Stores a clause without repeated literals. It is not active yet.
    pub fn store(&mut self, literals: &[Lit]) -> u32 {
        self.make_room(literals.iter().map(|lit| lit.boolean() + 1).max().unwrap_or(0));
        self.clauses.push(Clause {
            start: self.literals.len(),
            len: literals.len() as u32,
            active: false,
            needed: false,
        });
        self.literals.extend_from_slice(literals);
        self.clauses.len() as u32 - 1
    }

    pub fn literals(&self, clause: u32) -> &[Lit] {
        let Clause { start, len, .. } = self.clauses[clause as usize];
        &self.literals[start..][..len as usize]
    }

    pub fn is_true(&self, lit: Lit) -> bool {
        self.is_true[lit.code()]
    }

    pub fn assign(&mut self, lit: Lit, reason: u32) {
        self.is_true[lit.code()] = true;
        self.reasons[lit.boolean()] = reason;
        self.positions[lit.boolean()] = self.trail.len() as u32;
        self.trail.push(lit);
    }

    /// Goes back to a length of the trail at which propagation was complete.
    pub fn truncate(&mut self, len: usize) {
        self.trail.drain(len..).for_each(|lit| self.is_true[lit.code()] = false);
        self.heads = [len; 2];
    }

    /// Activates a clause, watching the literals that stay usable longest as the trail shrinks.
    pub fn activate(&mut self, clause: u32) {
        let Clause { start, len, needed, .. } = self.clauses[clause as usize];
        self.clauses[clause as usize].active = true;
        let literals = &mut self.literals[start..][..len as usize];
        if literals.len() < 2 {
            return;
        }
        literals.select_nth_unstable_by_key(1, |&lit| {
            let position = self.positions[lit.boolean()];
            match (self.is_true[lit.code()], self.is_true[(!lit).code()]) {
                (true, _) => (0, position),
                (_, false) => (1, 0),
                _ => (2, !position),
            }
        });
        for (own, guard) in [(literals[0], literals[1]), (literals[1], literals[0])] {
            self.watchers[usize::from(needed)][own.code()].push(Watcher { clause, guard });
        }
    }

    pub fn deactivate(&mut self, clause: u32) {
        self.clauses[clause as usize].active = false;
        self.take_watchers(clause);
    }

    /// Marks a clause as needed. False if it was already.
    pub fn need(&mut self, clause: u32) -> bool {
        if self.clauses[clause as usize].needed {
            return false;
        }
        for (lit, watcher) in self.take_watchers(clause).into_iter().flatten() {
            self.watchers[1][lit.code()].push(watcher);
        }
        self.clauses[clause as usize].needed = true;
        true
    }

    fn take_watchers(&mut self, clause: u32) -> [Option<(Lit, Watcher)>; 2] {
        [0, 1].map(|index| {
            let lit = *self.literals(clause).get(index)?;
            let list = &mut self.watchers[usize::from(self.clauses[clause as usize].needed)][lit.code()];
            Some((lit, list.swap_remove(list.iter().rposition(|watcher| watcher.clause == clause)?)))
        })
    }

    /// Returns a clause that is false, if propagation finds one.
    pub fn propagate(&mut self) -> Option<u32> {
        while let Some(kind) = [1, 0].into_iter().find(|&kind| self.heads[kind] < self.trail.len()) {
            let falsified = !self.trail[self.heads[kind]];
            self.heads[kind] += 1;
            let mut list = std::mem::take(&mut self.watchers[kind][falsified.code()]);
            let mut conflict = None;
            list.retain_mut(|watcher| {
                self.is_true(watcher.guard) || conflict.is_some() || self.visit(watcher, falsified, kind, &mut conflict)
            });
            self.watchers[kind][falsified.code()] = list;
            if conflict.is_some() {
                return conflict;
            }
        }
        None
    }

    /// Returns whether the watcher stays with `falsified`.
    fn visit(&mut self, watcher: &mut Watcher, falsified: Lit, kind: usize, conflict: &mut Option<u32>) -> bool {
        let Clause { start, len, .. } = self.clauses[watcher.clause as usize];
        let literals = &mut self.literals[start..][..len as usize];
        if literals[0] == falsified {
            literals.swap(0, 1);
        }
        watcher.guard = literals[0];
        if self.is_true[literals[0].code()] {
            return true;
        }
        if let Some(index) = (2..literals.len()).find(|&index| !self.is_true[(!literals[index]).code()]) {
            literals.swap(1, index);
            self.watchers[kind][literals[1].code()].push(*watcher);
            return false;
        }
        if self.is_true(!watcher.guard) {
            *conflict = Some(watcher.clause);
        } else {
            self.assign(watcher.guard, watcher.clause);
        }
        true
    }
}
