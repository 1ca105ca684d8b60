use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering};
use std::time::{Duration, Instant};

use super::{Error, ErrorKind};

/// Ends a running solve from another thread or a callback. Clones share one flag.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// A flag that is not set.
    pub fn new() -> Cancel {
        Cancel::default()
    }

    /// Asks every solve that holds this flag to return its best answer so far.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`Cancel::cancel`] has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// The deadline and the flags of one run. The default never stops.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stop {
    deadline: Option<Instant>,
    flags: Vec<Cancel>,
    /// The pivots that the LPs under this stop have left between them.
    pivots: Option<Arc<AtomicI64>>,
    /// The looks at this stop that will still find it unreached.
    looks: Option<Arc<AtomicI64>>,
}

impl Stop {
    /// Also stops once `limit` has passed from now.
    pub fn within(mut self, limit: Option<Duration>) -> Stop {
        let deadline = limit.and_then(|limit| Instant::now().checked_add(limit));
        self.deadline = self.deadline.into_iter().chain(deadline).min();
        self
    }

    /// Also stops once half the time that is left has passed.
    pub fn halfway(self) -> Stop {
        let left = self.deadline.map(|end| end.saturating_duration_since(Instant::now()) / 2);
        self.within(left)
    }

    /// Also stops once `flag` is set.
    pub fn or(mut self, flag: Cancel) -> Stop {
        self.flags.push(flag);
        self
    }

    /// Also stops once [`Stop::reached_after_pivots`] has counted so many: a limit that repeats from run to run.
    pub fn after_pivots(self, pivots: u64) -> Stop {
        Stop { pivots: Some(Arc::new(AtomicI64::new(pivots.min(1 << 62) as i64))), ..self }
    }

    /// Also stops once it has been looked at so often, which lets a test end a run at each place where one can end.
    pub fn after_looks(self, looks: u32) -> Stop {
        Stop { looks: Some(Arc::new(AtomicI64::new(looks.into()))), ..self }
    }

    /// [`Stop::reached`], for an LP that has made `pivots` more.
    pub fn reached_after_pivots(&self, pivots: i64) -> bool {
        self.pivots.iter().for_each(|left| _ = left.fetch_sub(pivots, Ordering::Relaxed));
        self.reached()
    }

    /// Fails once the stop is reached, for work that has no partial answer.
    pub fn check(&self) -> Result<(), Error> {
        if self.reached() {
            Err(Error::new(ErrorKind::Stopped, "stopped by the time limit or an interrupt"))
        } else {
            Ok(())
        }
    }

    /// The items, but only until the stop is reached. The caller must then look at the stop itself.
    pub fn cutting<T>(&self, items: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
        let goes_on = |(count, _): &(usize, T)| count % 256 != 255 && self.looks.is_none() || !self.reached();
        items.into_iter().enumerate().take_while(goes_on).map(|(_, item)| item)
    }

    /// Reads the clock, which takes some 30 ns: keep it out of innermost loops.
    #[inline]
    pub fn reached(&self) -> bool {
        self.flags.iter().any(Cancel::is_cancelled)
            || self.pivots.as_ref().is_some_and(|left| left.load(Ordering::Relaxed) < 0)
            || self.looks.as_ref().is_some_and(|left| left.fetch_sub(1, Ordering::Relaxed) <= 0)
            || self.deadline.is_some_and(|end| Instant::now() >= end)
    }
}

/// Frees `value`; on another thread if it has many `parts`, since that takes longer than a stop may.
pub(crate) fn discard(parts: usize, value: impl Send + 'static) {
    if parts > 50_000 {
        _ = std::thread::Builder::new().spawn(move || drop(value));
    }
}
