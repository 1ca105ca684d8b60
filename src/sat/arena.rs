//! Clauses of three or more literals, end to end in one array. Binary clauses live in the watches alone.
//!
//! A clause is three words (its header, where the last search for a watch ended, its length) and then its literals.
//! The first two literals are the watched ones. A clause that shrinks leaves padding behind it.

use crate::model::{Lit, memory};

pub(super) const SEARCHED: usize = 1;
pub(super) const LENGTH: usize = 2;
pub(super) const LITERALS: usize = 3;
const PADDING: Lit = Lit::from_code(u32::MAX as usize);

/// The index of a clause's first word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ClauseRef(pub u32);

/// One bit of a header.
#[derive(Clone, Copy)]
pub(super) enum Flag {
    Garbage = 1,
    Learned = 2,
    /// Has had its turn in the current round of vivification.
    Vivified = 4,
    /// A passing mark: the reason of a literal during a reduction, or taken during a sweep.
    Marked = 8,
    /// What it subsumes has been removed.
    Subsumed = 16,
}

/// Five flags, five bits of recent use, and the glue.
#[derive(Clone, Copy)]
pub(super) struct Header(u32);

impl Header {
    /// A clause gets this much credit when it is used, and loses one at each reduction.
    pub const JUST_USED: u32 = 31;
    const MOST_GLUE: u32 = 1 << 20;

    #[inline]
    pub fn has(self, flag: Flag) -> bool {
        self.0 & flag as u32 != 0
    }

    #[inline]
    pub fn used(self) -> u32 {
        self.0 >> 5 & 31
    }

    #[inline]
    pub fn glue(self) -> u32 {
        self.0 >> 10
    }

    #[inline]
    pub fn with(self, flag: Flag, on: bool) -> Header {
        Header(if on { self.0 | flag as u32 } else { self.0 & !(flag as u32) })
    }

    #[inline]
    pub fn with_used(self, used: u32) -> Header {
        Header(self.0 & !(31 << 5) | used << 5)
    }

    #[inline]
    pub fn with_glue(self, glue: u32) -> Header {
        Header(self.0 & 1023 | glue.min(Header::MOST_GLUE) << 10)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Arena {
    pub words: Vec<Lit>,
}

impl Arena {
    /// Adds a clause; it is a learned one if it has a glue.
    pub fn push(&mut self, literals: &[Lit], glue: Option<u32>) -> ClauseRef {
        let start = self.words.len();
        // Propagation trusts references, so one must never wrap.
        assert!(start + literals.len() < (u32::MAX - 8) as usize, "the clauses need more than 16 GB");
        let header = glue
            .map_or(Header(0), |glue| Header(0).with(Flag::Learned, true).with_glue(glue).with_used(Header::JUST_USED));
        memory::reserve(&mut self.words, LITERALS + literals.len());
        self.words.extend([header.0 as usize, 2, literals.len()].map(Lit::from_code));
        self.words.extend_from_slice(literals);
        ClauseRef(start as u32)
    }

    #[inline]
    pub fn header(&self, clause: ClauseRef) -> Header {
        Header(self.words[clause.0 as usize].code() as u32)
    }

    #[inline]
    pub fn set_header(&mut self, clause: ClauseRef, header: Header) {
        self.words[clause.0 as usize] = Lit::from_code(header.0 as usize);
    }

    #[inline]
    pub fn has(&self, clause: ClauseRef, flag: Flag) -> bool {
        self.header(clause).has(flag)
    }

    #[inline]
    pub fn set(&mut self, clause: ClauseRef, flag: Flag, on: bool) {
        self.set_header(clause, self.header(clause).with(flag, on));
    }

    #[inline]
    pub fn len(&self, clause: ClauseRef) -> usize {
        self.words[clause.0 as usize + LENGTH].code()
    }

    #[inline]
    pub fn literals(&self, clause: ClauseRef) -> &[Lit] {
        let start = clause.0 as usize + LITERALS;
        &self.words[start..start + self.len(clause)]
    }

    #[inline]
    pub fn literals_mut(&mut self, clause: ClauseRef) -> &mut [Lit] {
        let (start, len) = (clause.0 as usize + LITERALS, self.len(clause));
        &mut self.words[start..start + len]
    }

    /// Replaces the literals of an unwatched clause by no more than it has.
    pub fn rewrite(&mut self, clause: ClauseRef, literals: &[Lit]) {
        let (kept, freed) = self.literals_mut(clause).split_at_mut(literals.len());
        kept.copy_from_slice(literals);
        freed.fill(PADDING);
        self.words[clause.0 as usize + SEARCHED] = Lit::from_code(2);
        self.words[clause.0 as usize + LENGTH] = Lit::from_code(literals.len());
    }

    /// The next clause that is not garbage, from word `cursor` on; moves the cursor past it.
    #[inline]
    pub fn next(&self, cursor: &mut usize) -> Option<ClauseRef> {
        loop {
            if *self.words.get(*cursor)? == PADDING {
                *cursor += 1;
                continue;
            }
            let clause = ClauseRef(*cursor as u32);
            *cursor += LITERALS + self.len(clause);
            if !self.has(clause, Flag::Garbage) {
                return Some(clause);
            }
        }
    }

    /// The clauses that are not garbage, oldest first.
    pub fn iter(&self) -> impl Iterator<Item = ClauseRef> + '_ {
        let mut cursor = 0;
        std::iter::from_fn(move || self.next(&mut cursor))
    }

    /// Squeezes out the garbage, and shows `moved` each clause at its new place.
    pub fn compact(&mut self, mut moved: impl FnMut(&mut Arena, ClauseRef)) {
        let (mut cursor, mut end) = (0, 0);
        while let Some(clause) = self.next(&mut cursor) {
            self.words.copy_within(clause.0 as usize..cursor, end);
            moved(self, ClauseRef(end as u32));
            end += cursor - clause.0 as usize;
        }
        self.words.truncate(end);
    }
}
