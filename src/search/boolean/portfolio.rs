//! Races differently tuned copies of the engine on several threads.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;

use crate::model::{Cancel, Clauses, Lit, Stats, Stop};
use crate::sat::{Sat, Theory, Verdict};

/// Most questions of an incremental user end sooner than this, and so never pay for the copies.
const CONFLICTS_ALONE: u64 = 1000;
const CONFLICTS_PER_EXCHANGE: u64 = 1000;
/// Each holds a copy of the clauses, and more would only repeat each other.
const MOST_THREADS: usize = 64;

/// One search, as it is put to each engine.
pub(super) struct Question<'a> {
    pub assumptions: &'a [Lit],
    pub conflicts: u64,
    pub stop: &'a Stop,
    pub threads: usize,
}

struct Racer<'a> {
    rank: usize,
    inbox: Receiver<Arc<Clauses>>,
    everyone: &'a [Sender<Arc<Clauses>>],
    finished: &'a Cancel,
}

impl Racer<'_> {
    fn run<T: Theory>(
        self,
        question: &Question,
        sat: &mut Sat,
        theory: &mut T,
        observer: &mut dyn FnMut(&mut Sat),
    ) -> Verdict {
        let stop = question.stop.clone().or(self.finished.clone());
        let limit = sat.conflicts().saturating_add(question.conflicts);
        while sat.conflicts() < limit && !stop.reached() && !(self.rank > 0 && stop.is_short_of_memory()) {
            self.inbox.try_iter().for_each(|clauses| sat.import(&clauses));
            let verdict = sat.search_observed(question.assumptions, CONFLICTS_PER_EXCHANGE, &stop, theory, observer);
            if verdict != Verdict::Unknown {
                self.finished.cancel();
                return verdict;
            }
            let clauses = Arc::new(sat.export());
            for (_, other) in self.everyone.iter().enumerate().filter(|&(rank, _)| rank != self.rank) {
                // One that has left the race needs no more.
                _ = other.send(Arc::clone(&clauses));
            }
        }
        Verdict::Unknown
    }
}

impl Question<'_> {
    /// Leaves the engine that answered in `sat`, at level 0. Returns its verdict, and the work of all.
    pub fn ask<T: Theory + Clone + Send>(
        &self,
        sat: &mut Sat,
        theory: &mut T,
        observer: &mut dyn FnMut(&mut Sat),
    ) -> (Verdict, Stats) {
        let alone = if self.threads > 1 { self.conflicts.min(CONFLICTS_ALONE) } else { self.conflicts };
        let (start, mut stats) = (counts(sat), Stats::default());
        let mut verdict = sat.search_observed(self.assumptions, alone, self.stop, theory, observer);
        stats.absorb(&work_since(start, sat));
        if verdict == Verdict::Unknown && alone < self.conflicts && !self.stop.reached() {
            sat.start_sharing();
            verdict = self.race(sat, theory, observer, &mut stats);
            sat.stop_sharing();
        }
        sat.backtrack(0, theory);
        (verdict, stats)
    }

    fn race<T: Theory + Clone + Send>(
        &self,
        sat: &mut Sat,
        theory: &mut T,
        observer: &mut dyn FnMut(&mut Sat),
        stats: &mut Stats,
    ) -> Verdict {
        let threads = self.stop.affordable_threads(self.threads.min(MOST_THREADS), 1.0);
        let (everyone, inboxes): (Vec<_>, Vec<_>) = (0..threads).map(|_| channel()).unzip();
        let (finished, start) = (&Cancel::new(), counts(sat));
        let racer = |(rank, inbox)| Racer { rank, inbox, everyone: &everyone, finished };
        let mut racers = inboxes.into_iter().enumerate().map(racer);
        let Some(first) = racers.next() else { return Verdict::Unknown };
        thread::scope(|scope| {
            let mut rivals = Vec::new();
            for racer in racers.take_while(|_| !self.stop.reached()) {
                let (mut sat, mut theory) = (sat.clone(), theory.clone());
                let work = move || {
                    sat.diversify(racer.rank);
                    let verdict = racer.run(self, &mut sat, &mut theory, &mut |_| {});
                    (work_since(start, &sat), (verdict != Verdict::Unknown).then_some((verdict, sat, theory)))
                };
                // If the system grants fewer threads, the race has fewer runners.
                rivals.extend(thread::Builder::new().spawn_scoped(scope, work));
            }
            let mut verdict = first.run(self, sat, theory, observer);
            finished.cancel();
            stats.absorb(&work_since(start, sat));
            for rival in rivals {
                let (work, outcome) = rival.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
                stats.absorb(&work);
                if let Some(outcome) = outcome.filter(|_| verdict == Verdict::Unknown) {
                    (verdict, *sat, *theory) = outcome;
                }
            }
            verdict
        })
    }
}

/// Conflicts and decisions.
pub(super) fn counts(sat: &Sat) -> (u64, u64) {
    (sat.conflicts(), sat.decisions())
}

pub(super) fn work_since((conflicts, decisions): (u64, u64), sat: &Sat) -> Stats {
    Stats { conflicts: sat.conflicts() - conflicts, decisions: sat.decisions() - decisions, ..Stats::default() }
}
