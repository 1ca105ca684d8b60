//! Target phases and rephasing (Biere and Fleury, POS 2020).

use super::Sat;
use super::decide::sign;
use super::simplify::Budget;
use super::trail::{FALSE, OPEN, TRUE};
use crate::model::{Lit, Stop};

/// Values by Boolean; `OPEN` means no preference.
#[derive(Clone, Debug, Default)]
pub(super) struct Phases {
    /// The last value. Never `OPEN`.
    pub saved: Vec<i8>,
    /// From the longest trail without a conflict since the last rephasing.
    pub target: Vec<i8>,
    /// Likewise, since it was last used.
    best: Vec<i8>,
    target_len: usize,
    best_len: usize,
    pub walks: usize,
    ticks_at_walk: u64,
}

impl Phases {
    pub fn add_boolean(&mut self, phase: i8) {
        self.saved.push(phase);
        self.target.push(OPEN);
        self.best.push(OPEN);
    }
}

impl Sat {
    /// Notes that the first `len` literals of the trail propagate without a conflict.
    pub(super) fn note_consistent_trail(&mut self, len: usize) {
        let Phases { target, best, target_len, best_len, .. } = &mut self.phases;
        for (phases, record) in [(target, target_len), (best, best_len)] {
            if len > *record {
                *record = len;
                self.trail.literals[self.trail.fixed()..len].iter().for_each(|&lit| phases[lit.boolean()] = sign(lit));
            }
        }
    }

    /// Replaces the saved phases, in turn by the best ones, those of a local search, all false and all true.
    /// At level 0.
    pub(super) fn rephase(&mut self, turn: u64, assumptions: &[Lit], stop: &Stop) {
        if turn % 3 == 1 {
            let ticks = self.ticks;
            let spent = ticks - std::mem::replace(&mut self.phases.ticks_at_walk, ticks);
            self.walk(assumptions, &mut Budget::new(spent / 12, stop));
            self.ticks = ticks;
        }
        let Phases { saved, best, target, target_len, best_len, .. } = &mut self.phases;
        match turn % 6 {
            0 | 3 => {
                saved.iter_mut().zip(best).filter(|(_, best)| **best != OPEN).for_each(|(saved, best)| *saved = *best);
                *best_len = 0;
            }
            2 => saved.fill(FALSE),
            5 => saved.fill(TRUE),
            _ => {}
        }
        target.copy_from_slice(saved);
        *target_len = 0;
    }
}
