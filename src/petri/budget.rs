//! Work is counted and not timed, so that a run repeats.

use crate::model::{Random, Stats, Stop};

/// Ticks between two looks at the clock.
const POLL_INTERVAL: u64 = 50_000;

/// What one engine may spend. A tick is a few nanoseconds of work.
pub(super) struct Budget {
    left: u64,
    since_poll: u64,
    pub stop: Stop,
    pub random: Random,
    pub stats: Stats,
}

impl Budget {
    pub fn new(ticks: u64, seed: u64, stop: Stop) -> Budget {
        Budget { left: ticks, since_poll: POLL_INTERVAL, stop, random: Random::new(seed), stats: Stats::default() }
    }

    /// Starts the turn of another engine.
    pub fn refill(&mut self, ticks: u64) -> &mut Budget {
        (self.left, self.since_poll) = (ticks, POLL_INTERVAL);
        self
    }

    /// Runs `work` on at most `ticks` of what is left.
    pub fn within<T>(&mut self, ticks: u64, work: impl FnOnce(&mut Budget) -> T) -> T {
        let reserved = self.left.saturating_sub(ticks);
        self.left -= reserved;
        let result = work(self);
        self.refill(self.left + reserved);
        result
    }

    pub fn left(&self) -> u64 {
        self.left
    }

    /// False once the ticks are spent or the stop is reached.
    #[inline]
    pub fn spend(&mut self, ticks: usize) -> bool {
        self.left = self.left.saturating_sub(ticks as u64);
        self.since_poll = self.since_poll.saturating_add(ticks as u64);
        if self.since_poll >= POLL_INTERVAL {
            self.since_poll = 0;
            if self.stop.reached() {
                self.left = 0;
            }
        }
        self.left > 0
    }
}
