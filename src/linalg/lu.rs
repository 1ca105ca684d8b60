//! Solves with a factorised basis, and its Forrest-Tomlin update.
//!
//! A basis has *rows* and *positions* (its columns). The factors are indexed by *slot*, the place of a pivot in the
//! elimination order, so both are triangular as they stand. An update retires one slot and appends another, together
//! with a row transformation (an *eta*) that feeds it. A retired slot keeps its entries: its inverse pivot becomes
//! zero, which silences them.
//!
//! A solve keeps one bit for each slot that may be nonzero and visits the set bits in order. That is hypersparse
//! without a depth-first search, and yields a packed result. A forward solve carries several right-hand sides
//! (*lanes*) at once, which share the index traffic and the mispredicted branches. Once results are dense, a flat
//! sweep over the whole factor takes the place of the visits.

use super::lists::GrowingLists;
use super::{Entry, Lists, clone_in_place, extend_filtered, gather};

/// Smaller results of a solve are taken for cancellation noise.
const NEGLIGIBLE: f64 = 1e-14;
/// A visit to one nonzero costs about as much as this many entries of a flat sweep.
const VISIT_COST: usize = 8;
const MAX_LANES: usize = 4;
const MAX_UPDATES: usize = 1000;

/// The factors of one basis.
#[derive(Debug, Default)]
pub(crate) struct Lu {
    pub(super) slot_of_row: Vec<u32>,
    pub(super) row_of_slot: Vec<u32>,
    pub(super) slot_of_position: Vec<u32>,
    pub(super) position_of_slot: Vec<u32>,
    pub(super) inverse_pivots: Vec<f64>,
    /// The slots below this have no column in U.
    pub(super) singletons: usize,
    pub(super) lower_columns: Lists,
    pub(super) lower_rows: Lists,
    /// One bit for each slot whose column, or row, of L has entries. Empty when L has none.
    pub(super) has_lower_column: Vec<u64>,
    pub(super) has_lower_row: Vec<u64>,
    pub(super) upper_columns: Lists,
    pub(super) upper_rows: GrowingLists,
    pub(super) etas: Lists,
    /// The work that one solve loses to the updates so far.
    pub(super) burden: usize,
    /// The work of factorising, less what the updates have cost since.
    pub(super) credit: isize,
}
clone_in_place!(Lu {
    slot_of_row,
    row_of_slot,
    slot_of_position,
    position_of_slot,
    inverse_pivots,
    singletons,
    lower_columns,
    lower_rows,
    has_lower_column,
    has_lower_row,
    upper_columns,
    upper_rows,
    etas,
    burden,
    credit
});

/// The right-hand side of a solve, all zero between solves, and what an update needs from earlier solves.
#[derive(Clone, Debug, Default)]
pub(crate) struct Workspace {
    dense: Vec<f64>,
    marks: Vec<u64>,
    /// The entering column before the solve with U.
    spike: Vec<Entry>,
    /// The leaving position's row of the inverse of U.
    inverse_row: Vec<Entry>,
    /// Running averages of the nonzeros in a result: backward solves first, then forward ones by their lanes.
    expected: [usize; MAX_LANES + 1],
}

impl Workspace {
    /// Makes room for any basis of `size` rows.
    pub(super) fn fit(&mut self, size: usize) {
        let words = (size + MAX_UPDATES).div_ceil(64) + 1;
        if self.marks.len() < words {
            self.marks.resize(words, 0);
            self.dense.resize(words * 64 * MAX_LANES, 0.0);
        }
    }

    #[inline(always)]
    fn lanes<const N: usize>(&mut self, slots: usize) -> Marked<'_, N> {
        Marked { values: &mut self.dense.as_chunks_mut().0[..slots], marks: &mut self.marks[..slots.div_ceil(64)] }
    }
}

/// A dense vector with a bit for each element that may be nonzero.
struct Marked<'a, const N: usize> {
    values: &'a mut [[f64; N]],
    marks: &'a mut [u64],
}

impl<const N: usize> Marked<'_, N> {
    /// Subtracts `factor` times a list of the factors.
    #[inline(always)]
    fn subtract(&mut self, entries: &[Entry], factor: [f64; N]) {
        for &(slot, value) in entries {
            let slot = slot as usize;
            debug_assert!(slot < self.values.len());
            // SAFETY: the factors hold only indices of their own slots, and `Workspace::lanes` cut both slices, with
            // a check, to that many slots.
            let (target, word) =
                unsafe { (self.values.get_unchecked_mut(slot), self.marks.get_unchecked_mut(slot / 64)) };
            *target = std::array::from_fn(|lane| target[lane] - value * factor[lane]);
            *word |= 1 << (slot % 64);
        }
    }

    /// Applies a whole triangular factor, whose entries come with the slot that they multiply. Sets no marks.
    #[inline(always)]
    fn sweep(&mut self, entries: impl Iterator<Item = (usize, Entry)>, scale: impl Fn(usize) -> f64) {
        for (source, (slot, value)) in entries {
            debug_assert!(source.max(slot as usize) < self.values.len());
            // SAFETY: as in `subtract`.
            let (factor, target) =
                unsafe { (*self.values.get_unchecked(source), self.values.get_unchecked_mut(slot as usize)) };
            let value = value * scale(source);
            *target = std::array::from_fn(|lane| target[lane] - value * factor[lane]);
        }
    }

    #[inline(always)]
    fn count(&self) -> usize {
        self.marks.iter().map(|word| word.count_ones() as usize).sum()
    }

    #[inline(always)]
    fn take(&mut self, slot: usize) -> [f64; N] {
        std::mem::replace(&mut self.values[slot], [0.0; N])
    }
}

#[inline(always)]
fn matters<const N: usize>(values: [f64; N]) -> bool {
    values.iter().fold(false, |any, value| any | (value.abs() > NEGLIGIBLE))
}

/// Whether sweeping a factor with this many `entries` wastes less than visiting `nonzeros` slots one by one would.
#[inline(always)]
fn sweep_pays(size: usize, entries: usize, nonzeros: usize, useful: usize) -> bool {
    (nonzeros * VISIT_COST) as u64 * size as u64 > (2 * size + entries) as u64 * size.saturating_sub(useful) as u64
}

/// One position of a forward solve's result, with a value for each lane.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Solved<const N: usize>(pub u32, pub [f64; N]);

impl Lu {
    #[inline(always)]
    fn slots(&self) -> usize {
        self.inverse_pivots.len()
    }

    /// How many columns were replaced since the factorisation.
    pub fn updates(&self) -> usize {
        self.etas.len()
    }

    /// Whether the updates have cost as much as a new factorisation would.
    pub fn is_worn(&self) -> bool {
        self.credit < 0 || self.updates() >= (100 + self.row_of_slot.len() / 50).min(MAX_UPDATES)
    }

    /// Whether a few more updates would wear it out.
    pub fn is_half_worn(&self) -> bool {
        self.credit < 10 * self.burden as isize || self.updates() >= 50
    }

    /// Adds `factor` times a column, indexed by row, to one lane of the next [`Lu::forward`].
    #[inline(always)]
    pub fn load<const N: usize>(&self, work: &mut Workspace, lane: usize, column: &[Entry], factor: f64) {
        let vector = work.lanes::<N>(self.slots());
        for &(row, value) in column {
            let slot = self.slot_of_row[row as usize] as usize;
            vector.values[slot][lane] += factor * value;
            vector.marks[slot / 64] |= 1 << (slot % 64);
        }
    }

    /// Solves `B x = loaded` for each lane. With `entering`, lane 0 is the column of the next [`Lu::update`].
    #[inline(always)]
    pub fn forward<const N: usize>(&self, work: &mut Workspace, entering: bool, out: &mut Vec<Solved<N>>) {
        let mut spike = std::mem::take(&mut work.spike);
        let size = self.row_of_slot.len();
        let is_dense = self.is_dense(work.expected[N]);
        let mut vector = work.lanes::<N>(self.slots());
        let sweeps_lower = is_dense && !self.has_lower_column.is_empty() && 2 * VISIT_COST * vector.count() > size;
        if sweeps_lower {
            vector.sweep(self.lower_columns.flat(), |_| 1.0);
        } else {
            self.forward_lower(&mut vector);
        }
        self.forward_etas(&mut vector);
        if entering {
            spike.clear();
            let item = |slot: usize| {
                let value = vector.values[slot][0];
                ((slot as u32, value), (value.abs() > NEGLIGIBLE) & (self.inverse_pivots[slot] != 0.0))
            };
            if sweeps_lower {
                extend_filtered(&mut spike, self.slots(), item);
            } else {
                vector.marks.iter().enumerate().for_each(|(word, &bits)| gather(&mut spike, word, bits, item));
            }
        }
        out.clear();
        if is_dense {
            vector.marks.fill(0);
            vector.sweep(self.upper_columns.flat().rev(), |slot| self.inverse_pivots[slot]);
            let (inverse_pivots, positions) = (&self.inverse_pivots[..], &self.position_of_slot[..self.slots()]);
            extend_filtered(out, inverse_pivots.len(), |slot| {
                let value = vector.take(slot).map(|value| value * inverse_pivots[slot]);
                (Solved(positions[slot], value), matters(value))
            });
        } else {
            self.forward_upper(&mut vector, out);
        }
        work.expected[N] = (3 * work.expected[N] + out.len()) / 4;
        work.spike = spike;
    }

    /// Whether a flat sweep over U is the faster way to a result with this many nonzeros.
    #[inline(always)]
    fn is_dense(&self, nonzeros: usize) -> bool {
        let size = self.row_of_slot.len();
        sweep_pays(size, self.upper_columns.entries().len(), nonzeros, nonzeros)
    }

    #[inline(always)]
    fn forward_lower<const N: usize>(&self, vector: &mut Marked<N>) {
        for (word, &mask) in self.has_lower_column.iter().enumerate() {
            let mut ahead = mask;
            while vector.marks[word] & ahead != 0 {
                let bit = (vector.marks[word] & ahead).trailing_zeros() as usize;
                ahead &= !1 << bit;
                let value = vector.values[word * 64 + bit];
                if matters(value) {
                    vector.subtract(self.lower_columns.get(word * 64 + bit), value);
                }
            }
        }
    }

    #[inline(always)]
    fn forward_etas<const N: usize>(&self, vector: &mut Marked<N>) {
        for (eta, slot) in (self.row_of_slot.len()..self.slots()).enumerate() {
            let mut sum = [0.0; N];
            for &(source, factor) in self.etas.get(eta) {
                let value = vector.values[source as usize];
                sum = std::array::from_fn(|lane| sum[lane] + factor * value[lane]);
            }
            let keep = matters(sum);
            vector.values[slot] = if keep { sum } else { [0.0; N] };
            vector.marks[slot / 64] |= u64::from(keep) << (slot % 64);
        }
    }

    #[inline(always)]
    fn forward_upper<const N: usize>(&self, vector: &mut Marked<N>, out: &mut Vec<Solved<N>>) {
        for word in (0..vector.marks.len()).rev() {
            let plain = self.singletons.saturating_sub(word * 64);
            let mut ahead = if plain >= 64 { 0 } else { !0 << plain };
            let singletons = !ahead;
            while vector.marks[word] & ahead != 0 {
                let bit = (vector.marks[word] & ahead).ilog2() as usize;
                ahead &= (1 << bit) - 1;
                let slot = word * 64 + bit;
                let value = vector.take(slot).map(|value| value * self.inverse_pivots[slot]);
                if matters(value) {
                    out.push(Solved(self.position_of_slot[slot], value));
                    vector.subtract(self.upper_columns.get(slot), value);
                }
            }
            gather(out, word, std::mem::take(&mut vector.marks[word]) & singletons, |slot| {
                let value = vector.take(slot).map(|value| value * self.inverse_pivots[slot]);
                (Solved(self.position_of_slot[slot], value), matters(value))
            });
        }
    }

    /// Solves `y' B = right'`, where `right` is indexed by position and `out` by row.
    pub fn backward(&self, work: &mut Workspace, right: impl Iterator<Item = Entry>, out: &mut Vec<Entry>) {
        let mut vector = work.lanes::<1>(self.slots());
        for (position, value) in right.filter(|entry| entry.1 != 0.0) {
            vector.subtract(&[(self.slot_of_position[position as usize], value)], [-1.0]);
        }
        self.backward_upper(&mut vector, |_| {});
        self.backward_rest(&mut vector, 0, out);
    }

    /// One row of the inverse. It also prepares [`Lu::update`] for that position.
    #[inline(always)]
    pub fn inverse_row(&self, work: &mut Workspace, position: usize, out: &mut Vec<Entry>) {
        self.prepare(work, position);
        let expected = work.expected[0];
        self.backward_rest(&mut work.lanes(self.slots()), expected, out);
        work.expected[0] = (3 * expected + out.len()) / 4;
    }

    /// Prepares [`Lu::update`] for a position whose row of the inverse is not needed. Returns the pivot as
    /// computed from this side, to be compared with that of the entering column.
    #[inline(always)]
    pub fn prepare_update(&self, work: &mut Workspace, position: usize) -> f64 {
        self.prepare(work, position);
        let pivot = work.spike.iter().map(|&(slot, value)| value * work.dense[slot as usize]).sum();
        for &(slot, _) in &work.inverse_row {
            work.dense[slot as usize] = 0.0;
        }
        work.marks[..self.slots().div_ceil(64)].fill(0);
        pivot
    }

    #[inline(always)]
    fn prepare(&self, work: &mut Workspace, position: usize) {
        let mut row = std::mem::take(&mut work.inverse_row);
        row.clear();
        let mut vector = work.lanes::<1>(self.slots());
        vector.subtract(&[(self.slot_of_position[position], 1.0)], [-1.0]);
        self.backward_upper(&mut vector, |entry| row.push(entry));
        work.inverse_row = row;
    }

    #[inline(always)]
    fn backward_upper(&self, vector: &mut Marked<1>, mut found: impl FnMut(Entry)) {
        for word in 0..vector.marks.len() {
            let mut ahead = !0;
            while vector.marks[word] & ahead != 0 {
                let bit = (vector.marks[word] & ahead).trailing_zeros() as usize;
                ahead &= !1 << bit;
                let slot = word * 64 + bit;
                let [sum] = vector.take(slot);
                let value = sum * self.inverse_pivots[slot];
                if (sum.abs() > NEGLIGIBLE) & (value != 0.0) {
                    vector.values[slot] = [value];
                    found((slot as u32, value));
                    vector.subtract(self.upper_rows.get(slot), [value]);
                }
            }
        }
    }

    #[inline(always)]
    fn backward_rest(&self, vector: &mut Marked<1>, expected: usize, out: &mut Vec<Entry>) {
        let size = self.row_of_slot.len();
        for word in (size / 64..vector.marks.len()).rev() {
            let mut ahead = !0 << size.saturating_sub(word * 64);
            while vector.marks[word] & ahead != 0 {
                let bit = (vector.marks[word] & ahead).ilog2() as usize;
                ahead &= (1 << bit) - 1;
                vector.marks[word] ^= 1 << bit;
                let [value] = vector.take(word * 64 + bit);
                if value.abs() > NEGLIGIBLE {
                    vector.subtract(self.etas.get(word * 64 + bit - size), [-value]);
                }
            }
        }
        out.clear();
        let (lower, nonzeros) = (self.lower_rows.entries().len(), expected.max(vector.count()));
        if lower > 0 && sweep_pays(size, lower, nonzeros, 2 * nonzeros) {
            vector.marks.fill(0);
            vector.sweep(self.lower_rows.flat().rev(), |_| 1.0);
            return extend_filtered(out, size, |slot| {
                let [value] = vector.take(slot);
                ((self.row_of_slot[slot], value), value.abs() > NEGLIGIBLE)
            });
        }
        for (word, &mask) in self.has_lower_row.iter().enumerate().rev() {
            let mut ahead = mask;
            while vector.marks[word] & ahead != 0 {
                let bit = (vector.marks[word] & ahead).ilog2() as usize;
                ahead &= (1 << bit) - 1;
                let value = vector.values[word * 64 + bit];
                if matters(value) {
                    vector.subtract(self.lower_rows.get(word * 64 + bit), value);
                }
            }
        }
        for word in 0..size.div_ceil(64) {
            gather(out, word, std::mem::take(&mut vector.marks[word]), |slot| {
                let [value] = vector.take(slot);
                ((self.row_of_slot[slot], value), value.abs() > NEGLIGIBLE)
            });
        }
    }

    /// Replaces the column at the prepared `position` by the last entering column, whose solve gave `pivot` there.
    #[inline(always)]
    pub fn update(&mut self, work: &Workspace, position: usize, pivot: f64) {
        let (old, new) = (self.slot_of_position[position], self.slots() as u32);
        let old_inverse = std::mem::take(&mut self.inverse_pivots[old as usize]);
        let old_pivot = 1.0 / old_inverse;
        self.etas.push_list(work.inverse_row.iter().map(|&(slot, value)| (slot, value * old_pivot)));
        for &(slot, value) in &work.spike {
            if slot != old {
                self.upper_columns.push(slot, value);
                self.upper_rows.push(slot as usize, (new, value));
            }
        }
        self.upper_columns.close_indexed();
        self.upper_rows.push_empty();
        self.inverse_pivots.push(old_inverse / pivot);
        self.position_of_slot.push(position as u32);
        self.slot_of_position[position] = new;
        self.burden += 4 + work.inverse_row.len() + work.spike.len() / 2;
        self.credit -= self.burden as isize;
    }
}
