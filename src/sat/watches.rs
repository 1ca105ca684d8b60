//! The watch lists of all literals, in one pool. A full list moves to the end of the pool with twice the room.

use super::arena::ClauseRef;
use crate::model::{Lit, memory};

/// A clause to visit when the list's literal becomes false, unless `blocker` is true.
/// For a binary clause, `blocker` is the other literal and there is nothing else to visit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C, align(8))]
pub(super) struct Watch {
    pub blocker: Lit,
    tag: u32,
}

impl Watch {
    const BINARY: u32 = u32::MAX - 1;
    const LEARNED_BINARY: u32 = u32::MAX;
    const UNUSED: Watch = Watch { blocker: Lit::from_code(0), tag: Watch::BINARY };

    #[inline]
    pub fn binary(other: Lit, learned: bool) -> Watch {
        Watch { blocker: other, tag: if learned { Watch::LEARNED_BINARY } else { Watch::BINARY } }
    }

    #[inline]
    pub fn long(blocker: Lit, clause: ClauseRef) -> Watch {
        Watch { blocker, tag: clause.0 }
    }

    #[inline]
    pub fn is_binary(self) -> bool {
        self.tag >= Watch::BINARY
    }

    #[inline]
    pub fn is_learned_binary(self) -> bool {
        self.tag == Watch::LEARNED_BINARY
    }

    #[inline]
    pub fn clause(self) -> ClauseRef {
        ClauseRef(self.tag)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Span {
    pub start: u32,
    pub len: u32,
    pub room: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Watches {
    /// By literal code. The spans lie inside the pool and do not overlap.
    pub spans: Vec<Span>,
    pub pool: Vec<Watch>,
    /// The part of the pool that moved lists have left behind.
    abandoned: usize,
}

impl Watches {
    pub fn add_boolean(&mut self) {
        self.spans.extend([Span::default(); 2]);
    }

    #[inline]
    pub fn of(&self, lit: Lit) -> &[Watch] {
        let span = self.spans[lit.code()];
        &self.pool[span.start as usize..][..span.len as usize]
    }

    #[inline]
    pub fn push(&mut self, lit: Lit, watch: Watch) {
        if self.is_full(lit) {
            self.grow(lit);
        }
        let span = &mut self.spans[lit.code()];
        self.pool[(span.start + span.len) as usize] = watch;
        span.len += 1;
    }

    /// Moves one list to where it has more room. The others keep their place in the pool.
    #[cold]
    #[inline(never)]
    pub fn grow(&mut self, lit: Lit) {
        let span = &mut self.spans[lit.code()];
        let (start, room) = (self.pool.len(), (2 * span.room as usize).max(2));
        assert!(start + room < u32::MAX as usize, "the watches need more than 32 GB");
        memory::reserve(&mut self.pool, room);
        self.pool.extend_from_within(span.start as usize..(span.start + span.len) as usize);
        self.pool.resize(start + room, Watch::UNUSED);
        self.abandoned += span.room as usize;
        (span.start, span.room) = (start as u32, room as u32);
    }

    /// Keeps the watches of `lit` that pass, in order.
    #[inline]
    pub fn retain(&mut self, lit: Lit, mut keep: impl FnMut(Watch) -> bool) {
        let span = &mut self.spans[lit.code()];
        let list = &mut self.pool[span.start as usize..][..span.len as usize];
        let mut kept = 0;
        for index in 0..list.len() {
            let watch = list[index];
            list[kept] = watch;
            kept += usize::from(keep(watch));
        }
        span.len = kept as u32;
    }

    #[inline]
    pub fn is_full(&self, lit: Lit) -> bool {
        self.spans[lit.code()].len == self.spans[lit.code()].room
    }

    /// Empties a list and gives up its room. Other lists may move.
    pub fn release(&mut self, lit: Lit) {
        self.abandoned += std::mem::take(&mut self.spans[lit.code()]).room as usize;
        if self.abandoned > (self.pool.len() / 2).max(2 * self.spans.len()) {
            self.defragment();
        }
    }

    pub fn clear(&mut self) {
        self.spans.iter_mut().for_each(|span| span.len = 0);
    }

    /// Empties all lists, and gives each literal the room that `counts` asks for.
    pub fn lay_out(&mut self, counts: &[u32]) {
        let total: usize = counts.iter().map(|&count| count as usize).sum();
        assert!(total < u32::MAX as usize, "the watches need more than 32 GB");
        let mut start = 0;
        for (span, &room) in self.spans.iter_mut().zip(counts) {
            *span = Span { start, len: 0, room };
            start += room;
        }
        self.pool.resize(total, Watch::UNUSED);
        self.abandoned = 0;
    }

    /// Closes the gaps in the pool, if they are a good part of it.
    pub fn defragment(&mut self) {
        let used: usize = self.spans.iter().map(|span| span.len as usize).sum();
        if 4 * self.abandoned <= self.pool.len() && 4 * used >= self.pool.len() {
            return;
        }
        let mut order: Vec<u32> = (0..self.spans.len() as u32).collect();
        order.sort_unstable_by_key(|&code| self.spans[code as usize].start);
        let mut end = 0;
        for code in order {
            let span = &mut self.spans[code as usize];
            self.pool.copy_within(span.start as usize..(span.start + span.len) as usize, end as usize);
            (span.start, span.room) = (end, span.room.min(2 * span.len));
            end += span.room;
        }
        self.pool.truncate(end as usize);
        self.abandoned = 0;
    }
}
