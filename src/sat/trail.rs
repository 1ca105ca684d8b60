//! The current assignment, in the order it was made. Levels never decrease along the trail.

use super::arena::{Arena, ClauseRef};
use crate::model::Lit;

pub(super) const TRUE: i8 = 1;
pub(super) const FALSE: i8 = -1;
pub(super) const OPEN: i8 = 0;

/// Why a literal is true. Never read at level 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    Decision,
    /// The other, false, literal of a binary clause.
    Binary(Lit),
    Clause(ClauseRef),
    /// The theory's token, not yet explained.
    Theory(u32),
    /// Where the theory's explanation starts among those of the literal's level.
    Explained(u32),
}

#[derive(Clone, Copy, Debug)]
#[repr(align(16))]
pub(super) struct Assigned {
    pub level: u32,
    pub position: u32,
    pub reason: Reason,
}

#[derive(Clone, Copy, Debug)]
struct Level {
    start: u32,
    /// How far propagation had come at the decision. It resumes there once the level is undone.
    propagated: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Trail {
    /// By literal code.
    pub(super) values: Vec<i8>,
    /// By Boolean; stale while it is unassigned.
    pub(super) assigned: Vec<Assigned>,
    pub(super) literals: Vec<Lit>,
    /// The watches of the literals before this index have been visited.
    pub(super) propagated: usize,
    levels: Vec<Level>,
    /// For each level, explanations as a count followed by that many false literals.
    explanations: Vec<Vec<Lit>>,
}

impl Trail {
    #[inline]
    pub fn value(&self, lit: Lit) -> Option<bool> {
        let value = self.values[lit.code()];
        (value != OPEN).then_some(value == TRUE)
    }

    #[inline]
    pub fn is_true(&self, lit: Lit) -> bool {
        self.values[lit.code()] > OPEN
    }

    #[inline]
    pub fn is_false(&self, lit: Lit) -> bool {
        self.values[lit.code()] < OPEN
    }

    #[inline]
    pub fn is_open(&self, lit: Lit) -> bool {
        self.values[lit.code()] == OPEN
    }

    /// The true literals, oldest first. Those of level 0 stay for ever.
    #[inline]
    pub fn literals(&self) -> &[Lit] {
        &self.literals
    }

    /// The number of decisions.
    #[inline]
    pub fn level(&self) -> usize {
        self.levels.len()
    }

    /// The level of an assigned literal, of either sign.
    #[inline]
    pub fn level_of(&self, lit: Lit) -> usize {
        self.assigned[lit.boolean()].level as usize
    }

    /// The index on the trail of an assigned literal, of either sign.
    #[inline]
    pub fn position(&self, lit: Lit) -> usize {
        self.assigned[lit.boolean()].position as usize
    }

    /// The decision of a level, counted from 1.
    #[inline]
    pub fn decision(&self, level: usize) -> Lit {
        self.literals[self.level_start(level)]
    }

    /// The index on the trail of a level's decision; 0 for level 0.
    #[inline]
    pub fn level_start(&self, level: usize) -> usize {
        level.checked_sub(1).map_or(0, |index| self.levels[index].start as usize)
    }

    /// Makes an unassigned literal true. The theory gets `token` back if it is asked why.
    #[inline]
    pub fn imply(&mut self, lit: Lit, token: u32) {
        self.assign(lit, Reason::Theory(token));
    }

    /// Makes an unassigned literal true because `cause` is. The theory is not asked why.
    #[inline]
    pub fn imply_from(&mut self, lit: Lit, cause: Lit) {
        self.assign(lit, Reason::Binary(!cause));
    }

    /// Adds a Boolean that no clause holds yet. A theory may call this in the middle of a search.
    pub fn add_boolean(&mut self) -> Lit {
        self.values.extend([OPEN; 2]);
        self.assigned.push(Assigned { level: 0, position: 0, reason: Reason::Decision });
        Lit::new(self.assigned.len() - 1, true)
    }

    #[inline]
    pub fn booleans(&self) -> usize {
        self.assigned.len()
    }

    #[inline]
    pub(super) fn reason(&self, lit: Lit) -> Reason {
        self.assigned[lit.boolean()].reason
    }

    #[inline]
    pub(super) fn assign(&mut self, lit: Lit, reason: Reason) {
        debug_assert!(self.is_open(lit));
        self.values[lit.code()] = TRUE;
        self.values[(!lit).code()] = FALSE;
        self.assigned[lit.boolean()] =
            Assigned { level: self.levels.len() as u32, position: self.literals.len() as u32, reason };
        self.literals.push(lit);
    }

    #[inline]
    pub(super) fn decide(&mut self, lit: Lit) {
        self.levels.push(Level { start: self.literals.len() as u32, propagated: self.propagated as u32 });
        self.assign(lit, Reason::Decision);
    }

    /// The number of literals of level 0.
    pub(super) fn fixed(&self) -> usize {
        self.levels.first().map_or(self.literals.len(), |level| level.start as usize)
    }

    /// Undoes the levels above `level`, and shows each literal that goes to `unassigned`.
    #[inline]
    pub(super) fn cut(&mut self, level: usize, mut unassigned: impl FnMut(Lit)) {
        let Some(&Level { start, propagated }) = self.levels.get(level) else { return };
        for &lit in &self.literals[start as usize..] {
            self.values[lit.code() & !1..][..2].fill(OPEN);
            unassigned(lit);
        }
        self.literals.truncate(start as usize);
        self.propagated = propagated as usize;
        self.explanations.iter_mut().take(self.levels.len() + 1).skip(level + 1).for_each(Vec::clear);
        self.levels.truncate(level);
    }

    /// Keeps the true literals that imply `lit` for as long as it stays assigned.
    pub(super) fn keep_explanation(&mut self, lit: Lit, causes: &[Lit]) {
        let level = self.level_of(lit);
        if self.explanations.len() <= level {
            self.explanations.resize_with(level + 1, Vec::new);
        }
        let store = &mut self.explanations[level];
        self.assigned[lit.boolean()].reason = Reason::Explained(store.len() as u32);
        store.push(Lit::from_code(causes.len()));
        store.extend(causes.iter().map(|&cause| !cause));
    }

    /// The false literals that force an assigned Boolean, perhaps with its own true literal among them.
    /// `None` for a decision, and for a literal that the theory has not explained yet.
    #[inline]
    pub(super) fn antecedents<'a>(&'a self, lit: Lit, arena: &'a Arena) -> Option<&'a [Lit]> {
        let assigned = &self.assigned[lit.boolean()];
        match &assigned.reason {
            Reason::Binary(other) => Some(std::slice::from_ref(other)),
            Reason::Clause(clause) => Some(arena.literals(*clause)),
            Reason::Explained(start) => {
                let stored = &self.explanations[assigned.level as usize][*start as usize..];
                Some(&stored[1..=stored[0].code()])
            }
            Reason::Decision | Reason::Theory(_) => None,
        }
    }
}
