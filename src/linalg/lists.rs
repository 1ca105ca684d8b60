//! Sparse vectors stored end to end.

use super::{clone_in_place, refill};

/// An index with its coefficient.
pub(crate) type Entry = (u32, f64);

/// Sorts by index, adds up repeats, and drops zeros.
pub(crate) fn merge_terms(terms: &mut Vec<Entry>) {
    if !terms.is_sorted_by(|a, b| a.0 < b.0) {
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            kept.1 += if same { next.1 } else { 0.0 };
            same
        });
    }
    terms.retain(|term| term.1 != 0.0);
}

/// Calls `item` for `0..count` and appends the values that it accepts. In the simplex such answers are close to
/// random, so every value is written and only the length depends on them.
#[inline(always)]
pub(crate) fn extend_filtered<T: Copy>(out: &mut Vec<T>, count: usize, mut item: impl FnMut(usize) -> (T, bool)) {
    out.reserve(count);
    let (room, mut kept) = (out.spare_capacity_mut(), 0);
    for index in 0..count {
        let (value, keep) = item(index);
        // SAFETY: `kept <= index < count`, and there is room for `count`.
        unsafe { room.get_unchecked_mut(kept) }.write(value);
        kept += usize::from(keep);
    }
    // SAFETY: `kept` passed each place only after that place was written.
    unsafe { out.set_len(out.len() + kept) };
}

/// Like [`extend_filtered`], for the set bits of the word number `word` of a bit set.
#[inline(always)]
pub(crate) fn gather<T: Copy>(out: &mut Vec<T>, word: usize, mut bits: u64, mut item: impl FnMut(usize) -> (T, bool)) {
    if bits != 0 {
        extend_filtered(out, bits.count_ones() as usize, |_| {
            let bit = bits.trailing_zeros() as usize;
            bits &= bits.wrapping_sub(1);
            item(word * 64 + bit)
        });
    }
}

/// The rows or the columns of a sparse matrix. Only the last list can grow.
#[derive(Debug)]
pub(crate) struct Lists {
    starts: Vec<u32>,
    entries: Vec<Entry>,
    /// The list of each entry, as far as [`Lists::index_owners`] has got.
    owners: Vec<u32>,
}
clone_in_place!(Lists { starts, entries, owners });

impl Default for Lists {
    fn default() -> Lists {
        Lists { starts: vec![0], entries: Vec::new(), owners: Vec::new() }
    }
}

impl Lists {
    pub fn clear(&mut self) {
        self.starts.truncate(1);
        self.entries.clear();
        self.owners.clear();
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn get(&self, list: usize) -> &[Entry] {
        &self.entries[self.starts[list] as usize..self.starts[list + 1] as usize]
    }

    pub fn get_mut(&mut self, list: usize) -> &mut [Entry] {
        &mut self.entries[self.starts[list] as usize..self.starts[list + 1] as usize]
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// All entries with their lists. One flat loop over these has no branch to mispredict, so it beats a visit to
    /// each list even when most lists could be skipped.
    #[inline(always)]
    pub fn flat(&self) -> impl DoubleEndedIterator<Item = (usize, Entry)> {
        debug_assert_eq!(self.owners.len(), self.entries.len());
        self.owners.iter().zip(&self.entries).map(|(&owner, &entry)| (owner as usize, entry))
    }

    /// Prepares [`Lists::flat`].
    pub fn index_owners(&mut self) {
        refill(&mut self.owners, self.entries.len() + 1, 0);
        for (list, &start) in (0..).zip(&self.starts) {
            self.owners[start as usize] = list;
        }
        self.owners.pop();
        let mut owner = 0;
        for slot in &mut self.owners {
            owner = owner.max(*slot);
            *slot = owner;
        }
    }

    /// Ends the open list, and keeps [`Lists::flat`] prepared.
    #[inline(always)]
    pub fn close_indexed(&mut self) {
        self.owners.resize(self.entries.len(), self.len() as u32);
        self.close();
    }

    pub fn entries_mut(&mut self) -> &mut [Entry] {
        &mut self.entries
    }

    /// Adds an entry to the list that the next [`Lists::close`] ends.
    #[inline(always)]
    pub fn push(&mut self, index: u32, value: f64) {
        self.entries.push((index, value));
    }

    #[inline(always)]
    pub fn close(&mut self) {
        self.starts.push(self.entries.len() as u32);
    }

    /// Adds empty lists until there are `count`.
    pub fn pad(&mut self, count: usize) {
        self.starts.resize(count + 1, self.entries.len() as u32);
    }

    #[inline]
    pub fn push_list(&mut self, entries: impl IntoIterator<Item = Entry>) {
        self.entries.extend(entries);
        self.close();
    }

    /// Ends the open list with the images of those `entries` that `map` accepts, without a branch on its answer.
    #[inline(always)]
    pub fn push_filtered(&mut self, entries: &[Entry], map: impl Fn(Entry) -> (Entry, bool)) {
        extend_filtered(&mut self.entries, entries.len(), |index| map(entries[index]));
        self.close();
    }

    /// Drops the flagged lists. The others keep their order.
    pub fn remove(&mut self, remove: &[bool]) {
        self.owners.clear();
        let (mut kept, mut start) = (0, 0);
        for (list, &goes) in remove.iter().enumerate() {
            let end = self.starts[list + 1];
            if !goes {
                let target = self.starts[kept];
                self.entries.copy_within(start as usize..end as usize, target as usize);
                kept += 1;
                self.starts[kept] = target + (end - start);
            }
            start = end;
        }
        self.starts.truncate(kept + 1);
        self.entries.truncate(self.starts[kept] as usize);
    }

    /// Becomes the transpose of `source`, whose indices are below `count`.
    pub fn transpose_from(&mut self, source: &Lists, count: usize) {
        self.owners.clear();
        refill(&mut self.starts, count + 2, 0);
        for &(index, _) in &source.entries {
            self.starts[index as usize + 2] += 1;
        }
        let mut total = 0;
        for start in &mut self.starts {
            total += *start;
            *start = total;
        }
        self.entries.resize(source.entries.len(), (0, 0.0));
        for list in 0..source.len() {
            for &(index, value) in source.get(list) {
                let next = &mut self.starts[index as usize + 1];
                self.entries[*next as usize] = (list as u32, value);
                *next += 1;
            }
        }
        self.starts.pop();
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Span {
    start: u32,
    end: u32,
    limit: u32,
}

/// Lists that can all grow: one that runs out of room moves to the end.
#[derive(Debug, Default)]
pub(super) struct GrowingLists {
    spans: Vec<Span>,
    entries: Vec<Entry>,
}
clone_in_place!(GrowingLists { spans, entries });

impl GrowingLists {
    #[inline(always)]
    pub fn get(&self, list: usize) -> &[Entry] {
        let span = self.spans[list];
        &self.entries[span.start as usize..span.end as usize]
    }

    pub fn push_empty(&mut self) {
        self.spans.push(Span::default());
    }

    #[inline(always)]
    pub fn push(&mut self, list: usize, entry: Entry) {
        let span = &mut self.spans[list];
        if span.end == span.limit {
            let (start, length) = (self.entries.len() as u32, span.end - span.start);
            self.entries.extend_from_within(span.start as usize..span.end as usize);
            *span = Span { start, end: start + length, limit: start + 2 * length + 4 };
            self.entries.resize(span.limit as usize, (0, 0.0));
        }
        self.entries[span.end as usize] = entry;
        span.end += 1;
    }

    /// Becomes the transpose of the square matrix `source`, whose lists before `first` are empty.
    pub fn transpose_from(&mut self, source: &Lists, first: usize) {
        const SPARE: u32 = 3;
        refill(&mut self.spans, source.len(), Span::default());
        for &(index, _) in source.entries() {
            self.spans[index as usize].limit += 1;
        }
        let mut total = 0;
        for span in &mut self.spans {
            *span = Span { start: total, end: total, limit: total + span.limit + SPARE };
            total = span.limit;
        }
        self.entries.resize(total as usize, (0, 0.0));
        for list in first..source.len() {
            for &(index, value) in source.get(list) {
                let span = &mut self.spans[index as usize];
                self.entries[span.end as usize] = (list as u32, value);
                span.end += 1;
            }
        }
    }
}
