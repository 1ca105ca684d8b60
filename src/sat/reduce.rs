//! Forgets learned clauses, and collects the garbage.

use super::Sat;
use super::arena::{ClauseRef, Flag, Header};
use super::schedule::Mode;
use super::trail::Reason;
use super::watches::Watch;
use crate::model::{Lit, Stop};

const GLUES_COUNTED: usize = 64;
/// Conflicts before the first reduction, and between any two while memory is short.
const SHORTEST_INTERVAL: u64 = 1000;
/// The glues that are protected then, like those of [`Tiers::limits`].
const FRUGAL_TIERS: [u32; 2] = [1, 2];

/// How often clauses of each glue were used, apart for the stable mode and the others.
#[derive(Clone, Debug)]
pub(super) struct Tiers([[u64; GLUES_COUNTED]; 2]);

impl Default for Tiers {
    fn default() -> Tiers {
        Tiers([[0; GLUES_COUNTED]; 2])
    }
}

impl Tiers {
    #[inline]
    pub fn note_use(&mut self, mode: Mode, glue: u32) {
        self.0[usize::from(mode == Mode::Stable)][(glue as usize).min(GLUES_COUNTED - 1)] += 1;
    }

    /// The glues up to which clauses account for half, and for nine tenths, of all uses.
    pub fn limits(&self, mode: Mode) -> [u32; 2] {
        let uses = &self.0[usize::from(mode == Mode::Stable)];
        let total: u64 = uses.iter().sum();
        if total == 0 {
            return [2, 6];
        }
        [total / 2, total / 10 * 9].map(|share| {
            let mut sum = 0;
            let short = uses.iter().take_while(|&&count| {
                sum += count;
                sum < share
            });
            (short.count() as u32).max(1)
        })
    }
}

impl Sat {
    /// While memory is short, the learned clauses stop growing in number.
    #[inline]
    pub fn heed_memory(&mut self, stop: &Stop) {
        self.is_frugal = stop.is_short_of_memory();
        if self.is_frugal {
            self.schedule.reduce.due = self.schedule.reduce.due.min(self.conflicts + SHORTEST_INTERVAL);
        }
    }

    /// Forgets the less useful learned clauses, if it is time to. Safe at any level.
    #[inline]
    pub fn reduce_if_due(&mut self) {
        if self.conflicts >= self.schedule.reduce.due && self.conflict.is_none() {
            self.reduce();
        }
    }

    pub(super) fn reduce(&mut self) {
        let timer = &mut self.schedule.reduce;
        timer.count += 1;
        let count = timer.count as f64;
        timer.due = self.conflicts + (SHORTEST_INTERVAL as f64 * count.sqrt()) as u64;
        for &lit in &self.trail.literals[self.trail.fixed()..] {
            if let Reason::Clause(clause) = self.trail.reason(lit) {
                self.arena.set(clause, Flag::Marked, true);
            }
        }
        let mut candidates = self.age_learned_clauses();
        let doomed = (candidates.len() as f64 * (0.9 - 0.4 / (count + 9.0).log10())) as usize;
        if doomed > 0 {
            candidates.select_nth_unstable(doomed);
        }
        candidates[..doomed].iter().for_each(|&(_, clause)| self.delete(clause));
        self.collect_garbage();
    }

    /// Returns the clauses that their tier does not protect, each with a key that is least for the least useful.
    fn age_learned_clauses(&mut self) -> Vec<(u64, ClauseRef)> {
        let [core, middle] = if self.is_frugal { FRUGAL_TIERS } else { self.tiers.limits(self.schedule.mode) };
        let (mut candidates, mut cursor) = (Vec::new(), 0);
        while let Some(clause) = self.arena.next(&mut cursor) {
            let header = self.arena.header(clause);
            if !header.has(Flag::Learned) {
                continue;
            }
            let (glue, used) = (header.glue(), header.used());
            self.arena.set_header(clause, header.with_used(used.saturating_sub(1)));
            let protected = glue <= core && used > 0 || glue <= middle && used >= Header::JUST_USED - 1;
            if !protected && !header.has(Flag::Marked) {
                candidates.push((!(u64::from(glue) << 32 | self.arena.len(clause) as u64), clause));
            }
        }
        candidates
    }

    /// Frees deleted clauses and renews the watches. Above level 0, reasons must carry their flag.
    pub(super) fn collect_garbage(&mut self) {
        for code in 0..2 * self.booleans() {
            self.watches.retain(Lit::from_code(code), Watch::is_binary);
        }
        let Sat { arena, trail, watches, .. } = self;
        arena.compact(|arena, clause| {
            let (first, second) = (arena.literals(clause)[0], arena.literals(clause)[1]);
            if arena.has(clause, Flag::Marked) {
                arena.set(clause, Flag::Marked, false);
                let implied = if trail.is_true(first) { first } else { second };
                trail.assigned[implied.boolean()].reason = Reason::Clause(clause);
            }
            // A false watch may have relied on a true blocker further down the clause.
            let blocker = |watched: Lit, other: Lit| {
                let true_literals = arena.literals(clause).iter().copied().filter(|&lit| trail.is_true(lit));
                let earliest = || true_literals.min_by_key(|&lit| trail.position(lit));
                trail.is_false(watched).then(earliest).flatten().unwrap_or(other)
            };
            watches.push(first, Watch::long(blocker(first, second), clause));
            watches.push(second, Watch::long(blocker(second, first), clause));
        });
        self.watches.defragment();
    }
}
