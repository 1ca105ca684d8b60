//! Pseudo-Boolean inequalities as a theory: the weights of the true literals must reach a degree.
//!
//! Each keeps its slack, which is the weight of its literals that are not false, less its degree. It forces every
//! literal that weighs more than the slack, and is violated once the slack is negative.

mod cutting_planes;
mod exclusions;

pub(crate) use cutting_planes::CuttingPlanes;

use super::{Sat, Theory, Trail};
use crate::model::Lit;

/// The weights of one inequality sum to no more than this, so that no slack overflows.
pub(crate) const MOST_WEIGHT: i64 = 1 << 61;

#[derive(Clone, Debug)]
struct Inequality {
    /// Heaviest first.
    terms: Vec<(i64, Lit)>,
    degree: i64,
    /// The slack with nothing assigned.
    full_slack: i64,
    /// When it last took part in a conflict, if it was learned.
    last_used: Option<u64>,
    /// The ticks when it was added, or last gave a reason.
    last_blamed: u64,
}

#[derive(Clone, Copy, Debug)]
struct Counter {
    slack: i64,
    heaviest: i64,
    queued: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Inequalities {
    rows: Vec<Inequality>,
    counters: Vec<Counter>,
    /// By literal: the inequalities that lose slack when it becomes true, and how much.
    losses: Vec<Vec<(u32, i64)>>,
    /// The start of the trail that the slacks account for.
    counted: Vec<Lit>,
    queue: Vec<u32>,
    violated: Option<u32>,
    ticks: u64,
}

impl Inequalities {
    /// Adds an inequality over distinct Booleans, at level 0.
    pub fn add(&mut self, sat: &mut Sat, mut terms: Vec<(i64, Lit)>, degree: i64) {
        terms.iter_mut().for_each(|term| term.0 = term.0.min(degree));
        if terms.iter().all(|term| term.0 == degree) {
            sat.add_clause(&terms.iter().map(|term| term.1).collect::<Vec<_>>());
        } else {
            self.add_adjustable(sat, terms, degree);
        }
    }

    /// Adds an inequality whose degree [`Inequalities::tighten`] may raise later.
    pub fn add_adjustable(&mut self, sat: &mut Sat, terms: Vec<(i64, Lit)>, degree: i64) -> u32 {
        terms.iter().for_each(|term| sat.freeze(term.1.boolean()));
        self.insert(terms, degree, None, &sat.trail)
    }

    /// Adds an inequality that follows from the rest, and may be forgotten. At any level, after all given ones.
    pub fn add_learned(&mut self, terms: Vec<(i64, Lit)>, degree: i64, trail: &Trail) {
        self.insert(terms, degree, Some(0), trail);
    }

    /// The number of learned inequalities.
    pub fn learned(&self) -> usize {
        self.rows.len() - self.rows.partition_point(|row| row.last_used.is_none())
    }

    /// Forgets all but about `count` learned inequalities: those that have last given a reason. At level 0.
    pub fn keep_latest(&mut self, count: usize, trail: &Trail) {
        let mut times: Vec<u64> = self.rows.iter().filter_map(|row| row.last_used.map(|_| row.last_blamed)).collect();
        times.sort_unstable_by(|a, b| b.cmp(a));
        if let Some(&too_old) = times.get(count) {
            self.keep_learned(|row| row.last_blamed > too_old, trail);
        }
    }

    /// At level 0. The given inequalities come first, so they keep their indices.
    fn keep_learned(&mut self, keeps: impl Fn(&Inequality) -> bool, trail: &Trail) {
        self.losses.iter_mut().for_each(Vec::clear);
        self.counters.clear();
        self.queue.clear();
        for row in std::mem::take(&mut self.rows).into_iter().filter(|row| row.last_used.is_none() || keeps(row)) {
            let index = self.insert(row.terms, row.degree, row.last_used, trail);
            self.rows[index as usize].last_blamed = row.last_blamed;
        }
    }

    /// At any level, though what follows at lower ones is then found late.
    pub fn tighten(&mut self, index: u32, degree: i64) {
        let row = &mut self.rows[index as usize];
        let rise = (degree - row.degree).max(0);
        row.degree += rise;
        row.full_slack -= rise;
        self.counters[index as usize].slack -= rise;
        self.enqueue(index);
    }

    /// Counted work, in the unit of [`Sat::ticks`].
    pub fn ticks(&self) -> u64 {
        self.ticks
    }

    /// Counts work done on behalf of the search.
    pub fn spend(&mut self, ticks: u64) {
        self.ticks += ticks;
    }

    fn insert(&mut self, mut terms: Vec<(i64, Lit)>, degree: i64, last_used: Option<u64>, trail: &Trail) -> u32 {
        let index = self.rows.len() as u32;
        terms.sort_by_key(|term| -term.0);
        let full_slack = terms.iter().map(|term| term.0).sum::<i64>() - degree;
        let mut slack = full_slack;
        self.losses.resize_with(2 * trail.booleans(), Vec::new);
        for &(weight, lit) in &terms {
            self.losses[(!lit).code()].push((index, weight));
            if trail.is_false(lit) && trail.position(lit) < self.counted.len() {
                slack -= weight;
            }
        }
        self.ticks += terms.len() as u64;
        self.counters.push(Counter { slack, heaviest: terms.first().map_or(0, |term| term.0), queued: false });
        self.rows.push(Inequality { terms, degree, full_slack, last_used, last_blamed: self.ticks });
        self.enqueue(index);
        index
    }

    fn enqueue(&mut self, index: u32) {
        if !std::mem::replace(&mut self.counters[index as usize].queued, true) {
            self.queue.push(index);
        }
    }

    /// Pushes the negations of the heaviest literals that were false before `position`, until over `spare` is lost.
    fn blame(&mut self, index: u32, mut spare: i64, position: usize, trail: &Trail, out: &mut Vec<Lit>) {
        self.rows[index as usize].last_blamed = self.ticks;
        let terms = &self.rows[index as usize].terms;
        self.ticks += 1 + terms.len() as u64 / 2;
        let lost = terms.iter().filter(|&&(_, lit)| trail.is_false(lit) && trail.position(lit) < position);
        spare -= lost.clone().filter(|term| trail.level_of(term.1) == 0).map(|term| term.0).sum::<i64>();
        for &(weight, lit) in lost.filter(|term| trail.level_of(term.1) > 0) {
            if spare < 0 {
                break;
            }
            spare -= weight;
            out.push(!lit);
        }
    }
}

impl Theory for Inequalities {
    fn propagate(&mut self, trail: &mut Trail, conflict: &mut Vec<Lit>) -> bool {
        if self.rows.is_empty() {
            return true;
        }
        for &lit in &trail.literals()[self.counted.len()..] {
            self.counted.push(lit);
            let Some(losses) = self.losses.get(lit.code()) else { continue };
            self.ticks += 1 + losses.len() as u64 / 3;
            for &(index, weight) in losses {
                let counter = &mut self.counters[index as usize];
                counter.slack -= weight;
                if counter.slack < counter.heaviest && !std::mem::replace(&mut counter.queued, true) {
                    self.queue.push(index);
                }
            }
        }
        // A violated inequality stays in the queue, since it may still force literals after the backjump.
        self.violated = self.queue.iter().copied().find(|&index| self.counters[index as usize].slack < 0);
        if let Some(index) = self.violated {
            self.blame(index, self.rows[index as usize].full_slack, usize::MAX, trail, conflict);
            return false;
        }
        for index in self.queue.drain(..) {
            let counter = &mut self.counters[index as usize];
            counter.queued = false;
            let mut visited = 0;
            for &(_, lit) in self.rows[index as usize].terms.iter().take_while(|term| term.0 > counter.slack) {
                visited += 1;
                if trail.is_open(lit) {
                    trail.imply(lit, index);
                }
            }
            self.ticks += 1 + visited / 8;
        }
        true
    }

    fn explain(&mut self, lit: Lit, index: u32, trail: &Trail, reason: &mut Vec<Lit>) {
        let row = &self.rows[index as usize];
        let own = row.terms.iter().find(|term| term.1 == lit).map_or(0, |term| term.0);
        self.blame(index, row.full_slack - own, trail.position(lit), trail, reason);
    }

    fn backtrack(&mut self, _: usize, trail: &Trail) {
        for lit in self.counted.drain(trail.literals().len().min(self.counted.len())..) {
            for &(index, weight) in self.losses.get(lit.code()).into_iter().flatten() {
                self.counters[index as usize].slack += weight;
            }
        }
    }
}
