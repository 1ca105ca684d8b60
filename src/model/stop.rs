use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering};
use std::time::{Duration, Instant};

use super::memory::{self, Memory};
use super::{Error, ErrorKind};

/// Bytes that are not taken on the word of the last sample.
const WORTH_ASKING: usize = 1 << 20;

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

    /// For a signal handler to set.
    pub(crate) fn flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.0)
    }
}

/// The deadline, the flags and the memory of one run. The default never stops.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stop {
    deadline: Option<Instant>,
    flags: Vec<Cancel>,
    memory: Option<Arc<Memory>>,
    /// One of the flags, which a shortage of memory sets: that may pass, and a stop must stay reached.
    on_shortage: Option<Cancel>,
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

    /// Also stops near the system's limits on memory, and before the process has `limit` resident bytes.
    /// A part of a run stays under the watch of the whole.
    pub fn watching_memory(mut self, limit: Option<u64>) -> Stop {
        self.memory.get_or_insert_with(|| Arc::new(Memory::new(limit)));
        self
    }

    /// Like [`Stop::watching_memory`], for a run that is all that its process does.
    pub fn watching_process(self, limit: Option<u64>) -> Stop {
        Stop { memory: Some(Arc::new(Memory::of_process(limit))), ..self }
    }

    /// Whether memory has been the cause of the stop.
    pub fn is_out_of_memory(&self) -> bool {
        self.memory.as_ref().is_some_and(|memory| memory.ended_by().is_some())
    }

    /// Whether a search should do without what it can. Like [`Stop::has_room_for`], it is as fresh as the last look.
    #[inline]
    pub fn is_short_of_memory(&self) -> bool {
        self.memory.as_ref().is_some_and(|memory| memory.is_short())
    }

    /// Whether the run can take so many bytes more and go on.
    #[inline]
    pub fn has_room_for(&self, bytes: usize) -> bool {
        self.memory.as_ref().is_none_or(|memory| memory.has_room_for(bytes))
    }

    /// Like [`Stop::has_room_for`], but asks the system at once if the bytes are many, which takes microseconds.
    pub fn affords(&self, bytes: usize) -> bool {
        self.memory.iter().filter(|_| bytes >= WORTH_ASKING).for_each(|memory| memory.sample());
        self.has_room_for(bytes)
    }

    /// For a search that has nothing left to try: memory is the cause, if a part of it has found no room.
    pub fn blame_memory(&self) {
        self.memory.iter().for_each(|memory| memory.end_if_refused());
    }

    /// Also stops once memory is short, for work that the run can do without.
    pub fn until_short_of_memory(self) -> Stop {
        let flag = Cancel::new();
        Stop { on_shortage: Some(flag.clone()), ..self.or(flag) }
    }

    /// How many of `threads` there is room for, this one included, if each holds `share` of what the run holds now.
    pub fn affordable_threads(&self, threads: usize, share: f64) -> usize {
        let memory = self.memory.as_ref().filter(|_| threads > 1);
        memory.map_or(threads, |memory| 1 + memory.threads(share).min(threads - 1))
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
        if !self.reached() {
            return Ok(());
        }
        Err(match self.memory.as_ref().and_then(|memory| memory.ended_by()) {
            Some(limit) => Error::out_of_memory(limit),
            None => Error::new(ErrorKind::Stopped, "stopped by the time limit or an interrupt"),
        })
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
            || (self.deadline.is_some() || self.memory.is_some()) && self.is_over_at(Instant::now())
    }

    fn is_over_at(&self, now: Instant) -> bool {
        self.deadline.is_some_and(|end| now >= end)
            || self.memory.as_ref().is_some_and(|memory| memory.is_exhausted(now))
            || self.on_shortage.as_ref().filter(|_| self.is_short_of_memory()).inspect(|flag| flag.cancel()).is_some()
    }
}

/// Frees `value`; on another thread if it has many `parts`, since that takes longer than a stop may.
pub(crate) fn discard(parts: usize, value: impl Send + 'static) {
    if parts > 50_000 && memory::has_ample_addresses() {
        _ = std::thread::Builder::new().spawn(move || drop(value));
    }
}
