//! Watches the memory of a run, for its stop.
//!
//! A library cannot see allocations, so the watch asks the system from time to time, the more often the less is left.
//! A run may grow a good deal between two looks at its stop, so it ends while a reserve is left. That is a share of
//! what the run itself has taken, and so a small solve goes on in a large process.

mod system;

use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64};
use std::time::Instant;

use system::{Group, Quotas, Usage};

/// The reserve is what the run holds, divided by this. A vector that doubles takes its addresses at once, but its pages
/// only as it fills.
const MAPPED_PER_RESERVE: i64 = 3;
const RESIDENT_PER_RESERVE: i64 = 8;
/// Bytes on top of that, for the answer to be put together.
const FIXED_RESERVE: i64 = 1 << 20;
/// A run that holds fewer bytes does not ask about the machine and its groups, which takes many system calls.
const SMALL_RUN: i64 = 8 << 20;
/// Bytes a nanosecond that no run grows by for long.
const FASTEST_GROWTH: i64 = 8;
/// Nanoseconds between two samples, and before the first where neither the user nor a quota sets a limit.
const SHORTEST_WAIT: i64 = 200_000;
const LONGEST_WAIT: i64 = 50_000_000;
const FIRST_WAIT: u64 = 5_000_000;
/// The largest stack of any thread of a search.
const THREAD_STACK: i64 = 16 << 20;
/// Beside its stack, glibc maps 128 MB to align a heap for a thread. Without it, each allocation takes whole pages.
const THREAD_ADDRESSES: i64 = THREAD_STACK + (128 << 20);
/// Under a smaller quota of addresses, a thread's are too many to spend on freeing sooner.
const AMPLE_ADDRESSES: i64 = 4 * THREAD_ADDRESSES;

/// How a run stands to one limit, in bytes.
#[derive(Clone, Copy, Debug)]
struct Margin {
    limit: &'static str,
    /// What the run has taken, and what is left.
    held: i64,
    left: i64,
    held_per_reserve: i64,
    /// What a thread takes before it has allocated anything.
    per_thread: i64,
}

impl Margin {
    fn reserve(&self) -> i64 {
        self.held / self.held_per_reserve + self.held.min(FIXED_RESERVE)
    }

    /// By how much the run may grow before it has to stop.
    fn spare(&self) -> i64 {
        (self.left - self.reserve()) / (self.held_per_reserve + 1) * self.held_per_reserve
    }
}

#[derive(Debug)]
pub(super) struct Memory {
    /// The user's, on the resident size of the process.
    limit: Option<i64>,
    quotas: Quotas,
    groups: OnceLock<Vec<Group>>,
    /// What the process held before the run.
    before: OnceLock<Usage>,
    started: Instant,
    /// The nanoseconds from the start to the next sample.
    due: AtomicU64,
    /// As of the last sample.
    spare: AtomicI64,
    is_short: AtomicBool,
    /// Whether some part of the run has been told that there is no room for it.
    has_refused: AtomicBool,
    /// The limit that has ended the run.
    ended_by: OnceLock<&'static str>,
}

impl Memory {
    pub fn new(limit: Option<u64>) -> Memory {
        let (limit, quotas) = (limit.and_then(|limit| i64::try_from(limit).ok()), Quotas::now());
        Memory {
            limit,
            quotas,
            groups: OnceLock::new(),
            before: OnceLock::new(),
            started: Instant::now(),
            due: AtomicU64::new(if limit.is_some() || quotas.any() { 0 } else { FIRST_WAIT }),
            spare: AtomicI64::new(i64::MAX),
            is_short: AtomicBool::new(false),
            has_refused: AtomicBool::new(false),
            ended_by: OnceLock::new(),
        }
    }

    /// For a run that is all that its process does.
    pub fn of_process(limit: Option<u64>) -> Memory {
        Memory { before: Usage::default().into(), ..Memory::new(limit) }
    }

    /// Whether the run must end. Once it must, that stays so.
    #[inline]
    pub fn is_exhausted(&self, now: Instant) -> bool {
        if self.nanoseconds_to(now) >= self.due.load(Relaxed) && self.ended_by().is_none() {
            self.sample();
        }
        self.ended_by().is_some()
    }

    #[inline]
    pub fn ended_by(&self) -> Option<&'static str> {
        self.ended_by.get().copied()
    }

    #[inline]
    pub fn is_short(&self) -> bool {
        self.is_short.load(Relaxed)
    }

    #[inline]
    pub fn has_room_for(&self, bytes: usize) -> bool {
        let has_room = self.spare.load(Relaxed) >= bytes as i64;
        if !has_room {
            self.has_refused.store(true, Relaxed);
        }
        has_room
    }

    /// Ends the run if it has been refused room.
    pub fn end_if_refused(&self) {
        if self.has_refused.load(Relaxed)
            && let Some(margin) = self.margins().into_iter().min_by_key(Margin::spare)
            && self.ended_by.set(margin.limit).is_ok()
        {
            log::warn!("out of memory: the search cannot go on within {}", margin.limit);
        }
    }

    #[inline]
    fn nanoseconds_to(&self, now: Instant) -> u64 {
        now.saturating_duration_since(self.started).as_nanos() as u64
    }

    /// How many more threads fit, if each comes to hold `share` of what the run holds now.
    pub fn threads(&self, share: f64) -> usize {
        let fitting = |margin: &Margin| {
            let each = share * margin.held as f64 + margin.per_thread as f64;
            ((margin.spare() - margin.reserve()) as f64 / each.max(1.0)) as usize
        };
        self.margins().iter().map(fitting).min().unwrap_or(usize::MAX)
    }

    fn margins(&self) -> Vec<Margin> {
        let Some(usage) = Usage::now() else { return Vec::new() };
        let before = self.before.get_or_init(|| usage);
        let (resident, data) = ((usage.resident - before.resident).max(0), (usage.data - before.data).max(0));
        let of_pages =
            |limit, left| Margin { limit, held: resident, left, held_per_reserve: RESIDENT_PER_RESERVE, per_thread: 0 };
        let of_addresses = |limit, left, per_thread| Margin {
            limit,
            held: data,
            left,
            held_per_reserve: MAPPED_PER_RESERVE,
            per_thread,
        };
        let mut margins = Vec::new();
        margins.extend(self.limit.map(|limit| of_pages("the memory limit", limit - usage.resident)));
        let Quotas { mapped, data } = self.quotas;
        margins.extend(
            mapped.map(|quota| of_addresses("the limit on address space", quota - usage.mapped, THREAD_ADDRESSES)),
        );
        margins.extend(data.map(|quota| of_addresses("the limit on data", quota - usage.data, THREAD_STACK)));
        if resident >= SMALL_RUN {
            let root = Path::new("/");
            let groups = self.groups.get_or_init(|| Group::all(root)).iter().filter_map(Group::available);
            margins.extend(groups.map(|left| of_pages("the limit of the control group", left)));
            margins.extend(system::available(root).map(|left| of_pages("the limit of the machine", left)));
        }
        margins
    }

    #[cold]
    pub fn sample(&self) {
        let (margins, elapsed) = (self.margins(), self.nanoseconds_to(Instant::now()));
        let tightest = margins.iter().min_by_key(|margin| margin.spare());
        let wait = tightest.map_or(i64::MAX, |margin| (margin.spare() + margin.reserve() / 2) / FASTEST_GROWTH);
        // A small run has yet to learn of the machine's limits, which may be near.
        let longest = if self.groups.get().is_some() { LONGEST_WAIT } else { FIRST_WAIT as i64 };
        self.due.store(elapsed + wait.clamp(SHORTEST_WAIT, longest) as u64, Relaxed);
        let Some(margin) = tightest else { return };
        self.spare.store(margin.spare(), Relaxed);
        let is_short = margins.iter().any(|margin| margin.spare() < margin.reserve());
        if !self.is_short.swap(is_short, Relaxed) && is_short {
            log::info!("memory is short: {} MB are left before {}", margin.left >> 20, margin.limit);
        }
        if margin.spare() < 0 && self.ended_by.set(margin.limit).is_ok() {
            log::warn!("out of memory: stopping {} MB before {}", margin.left.max(0) >> 20, margin.limit);
        }
    }
}

/// Whether an allocation may fail, rather than the system ending the process.
pub(crate) fn has_quota() -> bool {
    Quotas::now().any()
}

pub(super) fn has_ample_addresses() -> bool {
    Quotas::now().mapped.is_none_or(|quota| quota >= AMPLE_ADDRESSES)
}

/// Like [`Vec::reserve`], but where there is no room to double, the vector grows by a small share.
#[inline]
pub(crate) fn reserve<T>(vector: &mut Vec<T>, more: usize) {
    if vector.try_reserve(more).is_err() {
        vector.reserve_exact(more.max(vector.len() / 16));
    }
}
