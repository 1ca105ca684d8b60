//! First-UIP conflict analysis, and the cores of failed assumptions.

use super::arena::{Arena, ClauseRef, Flag, Header};
use super::schedule::Mode;
use super::trail::Reason;
use super::{Conflict, Sat, Theory, Trail};
use crate::model::Lit;

/// In the conflict's implication graph.
pub(super) const SEEN: u8 = 1;
/// Implied by the literals of the learned clause.
pub(super) const REMOVABLE: u8 = 2;
/// Known not to be.
pub(super) const POISONED: u8 = 4;
/// Met while shrinking the current level.
pub(super) const SHRINKING: u8 = 8;

const ACTIVITY_DECAY: f64 = 0.95;
/// Explanations cost much, so minimising one clause asks the theory for no more than these.
const EXPLANATIONS_TO_MINIMISE: usize = 8;

/// What the learned clause has on one level.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct LevelUse {
    pub count: u32,
    pub earliest: u32,
    stamp: u64,
}

/// Buffers of the analysis. Between conflicts all marks and counts are zero.
#[derive(Clone, Debug, Default)]
pub(super) struct Analysis {
    /// By Boolean.
    pub marks: Vec<u8>,
    pub levels: Vec<LevelUse>,
    /// The clause; once complete, the asserted literal is first and one of the next highest level second.
    pub learned: Vec<Lit>,
    pub glue: u32,
    pub seen: Vec<Lit>,
    /// The literals marked by minimisation.
    pub touched: Vec<Lit>,
    pub scratch: Vec<Lit>,
    pub keys: Vec<u64>,
    used_levels: Vec<u32>,
    stamp: u64,
}

impl Analysis {
    /// Takes in false literals, and returns how many new ones are of the conflict's level.
    #[inline]
    fn absorb(&mut self, literals: &[Lit], trail: &Trail) -> usize {
        let (top, mut opened) = (trail.level() as u32, 0);
        for &lit in literals {
            if self.marks[lit.boolean()] != 0 {
                continue;
            }
            let assigned = &trail.assigned[lit.boolean()];
            if assigned.level == 0 {
                continue;
            }
            self.marks[lit.boolean()] = SEEN;
            self.seen.push(lit);
            if assigned.level == top {
                opened += 1;
                continue;
            }
            self.learned.push(lit);
            let level = &mut self.levels[assigned.level as usize];
            if level.count == 0 {
                self.used_levels.push(assigned.level);
                level.earliest = u32::MAX;
            }
            level.count += 1;
            level.earliest = level.earliest.min(assigned.position);
        }
        opened
    }

    /// The number of levels among assigned literals, less one; at most `limit`.
    #[inline]
    fn glue_of(&mut self, literals: &[Lit], trail: &Trail, limit: u32) -> u32 {
        self.stamp += 1;
        let mut levels = 0;
        for &lit in literals {
            let stamp = &mut self.levels[trail.level_of(lit)].stamp;
            levels += u32::from(*stamp != self.stamp);
            *stamp = self.stamp;
            if levels > limit {
                break;
            }
        }
        levels - 1
    }

    #[inline]
    fn shorten<T: Theory>(&mut self, trail: &Trail, theory: &mut T) {
        let before = self.learned.len();
        theory.shorten(&mut self.learned);
        if self.learned.len() < before {
            self.glue = self.learned[1..].chunk_by(|&a, &b| trail.level_of(a) == trail.level_of(b)).count() as u32;
        }
    }

    /// Also counts the reasons of the learned literals as part of the conflict, unless they are too many.
    fn see_reasons(&mut self, trail: &Trail, arena: &Arena) {
        let before = self.seen.len();
        for &lit in &self.learned[1..] {
            for &cause in trail.antecedents(lit, arena).unwrap_or_default() {
                if self.marks[cause.boolean()] & SEEN == 0 && trail.level_of(cause) > 0 {
                    self.marks[cause.boolean()] |= SEEN;
                    self.seen.push(cause);
                }
            }
            if self.seen.len() > 10 * before {
                self.seen.drain(before..).for_each(|lit| self.marks[lit.boolean()] &= !SEEN);
                return;
            }
        }
    }

    pub fn clear_marks(&mut self) {
        self.seen.drain(..).chain(self.touched.drain(..)).for_each(|lit| self.marks[lit.boolean()] = 0);
        self.used_levels.drain(..).for_each(|level| self.levels[level as usize].count = 0);
    }
}

impl Sat {
    /// Makes a conflict pending: these true literals cannot hold together.
    pub fn raise_conflict(&mut self, true_literals: &[Lit]) {
        self.raised.clear();
        self.raised.extend_from_slice(true_literals);
        self.conflict = Some(Conflict::Raised);
    }

    /// Analyses the pending conflict, backjumps and asserts the learned clause. False means unsatisfiable.
    pub fn learn<T: Theory>(&mut self, theory: &mut T) -> bool {
        let Some(conflict) = self.conflict.take().filter(|_| !self.unsat) else { return !self.unsat };
        self.conflicts += 1;
        if conflict == Conflict::Raised {
            debug_assert!(self.raised.iter().all(|&lit| self.trail.is_true(lit)));
            self.raised.iter_mut().for_each(|lit| *lit = !*lit);
        }
        let literals = conflict.literals(&self.arena, &self.raised);
        let level = literals.iter().map(|&lit| self.trail.level_of(lit)).max().unwrap_or(0);
        if level == 0 {
            self.analysis.learned.clear();
            return self.refute();
        }
        if level < self.trail.level() {
            self.backtrack(level, theory);
        }
        self.derive_first_uip(conflict, theory);
        self.explain_for_minimising(theory);
        self.analysis.minimise(&self.trail, &self.arena);
        self.analysis.shorten(&self.trail, theory);
        self.bump_conflict();
        self.analysis.clear_marks();
        self.schedule.note_conflict(self.analysis.glue, self.decisions);
        if self.schedule.mode == Mode::Stable {
            self.note_consistent_trail(self.trail.level_start(level));
        }
        self.backtrack(self.analysis.learned.get(1).map_or(0, |&lit| self.trail.level_of(lit)), theory);
        self.assert_learned();
        true
    }

    /// The clause of the last [`Sat::learn`], with the asserted literal first.
    pub fn last_learned(&self) -> &[Lit] {
        &self.analysis.learned
    }

    pub(super) fn derive_first_uip<T: Theory>(&mut self, conflict: Conflict, theory: &mut T) {
        if self.analysis.levels.len() <= self.trail.level() {
            self.analysis.levels.resize(self.trail.level() + 1, LevelUse::default());
        }
        self.analysis.learned.clear();
        self.analysis.learned.push(Lit::from_code(0));
        if let Conflict::Clause(clause) = conflict {
            self.note_use(clause);
        }
        let mut open = self.analysis.absorb(conflict.literals(&self.arena, &self.raised), &self.trail);
        let mut position = self.trail.literals.len();
        loop {
            position -= 1;
            let lit = self.trail.literals[position];
            if self.analysis.marks[lit.boolean()] == 0 {
                continue;
            }
            open -= 1;
            if open == 0 {
                self.analysis.learned[0] = !lit;
                break;
            }
            match self.trail.reason(lit) {
                Reason::Clause(clause) => self.note_use(clause),
                Reason::Theory(_) => self.explain(lit, theory),
                _ => {}
            }
            open += self.analysis.absorb(self.trail.antecedents(lit, &self.arena).unwrap_or_default(), &self.trail);
        }
    }

    /// Has the theory explain a true literal, if that is still to do.
    fn explain<T: Theory>(&mut self, lit: Lit, theory: &mut T) {
        let Reason::Theory(token) = self.trail.reason(lit) else { return };
        let (causes, trail) = (&mut self.analysis.scratch, &mut self.trail);
        causes.clear();
        theory.explain(lit, token, trail, causes);
        debug_assert!(causes.iter().all(|&cause| trail.is_true(cause) && trail.position(cause) < trail.position(lit)));
        trail.keep_explanation(lit, causes);
    }

    /// Explains a few of the learned literals that follow another on their level: those may well be redundant.
    fn explain_for_minimising<T: Theory>(&mut self, theory: &mut T) {
        let mut left = EXPLANATIONS_TO_MINIMISE;
        for index in 1..self.analysis.learned.len() {
            let lit = self.analysis.learned[index];
            let assigned = self.trail.assigned[lit.boolean()];
            if matches!(assigned.reason, Reason::Theory(_))
                && left > 0
                && assigned.position > self.analysis.levels[assigned.level as usize].earliest
            {
                left -= 1;
                self.explain(!lit, theory);
            }
        }
    }

    #[inline]
    fn note_use(&mut self, clause: ClauseRef) {
        let header = self.arena.header(clause);
        if header.has(Flag::Learned) {
            let glue = self.analysis.glue_of(self.arena.literals(clause), &self.trail, header.glue());
            self.arena.set_header(clause, header.with_used(Header::JUST_USED).with_glue(glue));
            self.tiers.note_use(self.schedule.mode, glue);
        }
    }

    fn bump_conflict(&mut self) {
        let analysis = &mut self.analysis;
        if self.schedule.mode == Mode::Focused {
            // Bumping in the queue's own order keeps that order among the bumped.
            analysis.keys.clear();
            let key = |lit: &Lit| u64::from(self.queue.stamp(lit.boolean())) << 32 | lit.boolean() as u64;
            analysis.keys.extend(analysis.seen.iter().map(key));
            analysis.keys.sort_unstable();
            analysis.keys.iter().for_each(|&key| self.queue.bump(key as u32 as usize));
            return;
        }
        if self.schedule.mode == Mode::Stable && self.schedule.averages().decisions_per_conflict.value < 10.0 {
            analysis.see_reasons(&self.trail, &self.arena);
        }
        analysis.seen.iter().for_each(|lit| self.heap.bump(lit.boolean()));
        self.heap.decay(ACTIVITY_DECAY);
    }

    fn assert_learned(&mut self) {
        let learned = std::mem::take(&mut self.analysis.learned);
        self.proof.add(&learned);
        if let Some(outbox) = self.outbox.as_mut().filter(|_| learned.len() > 1) {
            outbox.offer(&learned, self.analysis.glue);
        }
        let reason = self.attach(&learned, Some(self.analysis.glue));
        self.trail.assign(learned[0], reason);
        self.analysis.learned = learned;
    }

    /// A false assumption, and the decisions that make it false.
    pub fn failed_core<T: Theory>(&mut self, falsified_assumption: Lit, theory: &mut T) -> Vec<Lit> {
        let mut core = vec![falsified_assumption];
        let mut next = 0;
        self.analysis.seen.push(falsified_assumption);
        while let Some(&lit) = self.analysis.seen.get(next) {
            next += 1;
            if self.trail.level_of(lit) == 0 {
                continue;
            }
            self.explain(!lit, theory);
            let Some(causes) = self.trail.antecedents(lit, &self.arena) else {
                core.push(!lit);
                continue;
            };
            for &cause in causes.iter().filter(|&&cause| cause != !lit) {
                if std::mem::replace(&mut self.analysis.marks[cause.boolean()], SEEN) == 0 {
                    self.analysis.seen.push(cause);
                }
            }
        }
        self.analysis.clear_marks();
        core
    }
}
