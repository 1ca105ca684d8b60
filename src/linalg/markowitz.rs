//! Gaussian elimination with Markowitz's rule and threshold pivoting, for the part of a basis that is not triangular.

use super::{Entry, Lists, Lu, NONE, larger, refill};
use crate::model::Stop;

/// A column with no larger entry left counts as dependent.
pub(super) const SMALLEST_PIVOT: f64 = 1e-11;
/// A pivot is at least this fraction of the largest entry in its column.
const THRESHOLD: f64 = 0.1;
/// The search settles for the best pivot of this many rows and columns.
const CANDIDATES: usize = 4;
/// Entries touched between two looks at the clock.
const POLL_EFFORT: usize = 1 << 22;

/// Rows or columns, chained by their number of entries. The heads of the chains follow the items in `links`.
#[derive(Clone, Debug, Default)]
struct Buckets {
    items: usize,
    /// The previous and the next node of a ring.
    links: Vec<(u32, u32)>,
}

impl Buckets {
    fn reset(&mut self, items: usize, largest_count: usize) {
        self.items = items;
        self.links.clear();
        self.links.extend((0..=(items + largest_count) as u32).map(|node| (node, node)));
    }

    #[inline(always)]
    fn insert(&mut self, item: usize, count: usize) {
        let head = self.items + count;
        let next = std::mem::replace(&mut self.links[head].1, item as u32);
        self.links[next as usize].0 = item as u32;
        self.links[item] = (head as u32, next);
    }

    #[inline(always)]
    fn remove(&mut self, item: usize) {
        let (previous, next) = self.links[item];
        self.links[previous as usize].1 = next;
        self.links[next as usize].0 = previous;
    }

    #[inline(always)]
    fn with_count(&self, count: usize) -> impl Iterator<Item = usize> {
        let mut node = self.items + count;
        std::iter::from_fn(move || {
            node = self.links[node].1 as usize;
            (node < self.items).then_some(node)
        })
    }
}

#[derive(Clone, Debug, Default)]
struct Column {
    position: u32,
    largest: f64,
    /// Entries in rows without a pivot, by the nucleus's own row numbers.
    active: Vec<Entry>,
    /// Entries that went to U, by the basis's row numbers.
    upper: Vec<Entry>,
}

/// The active submatrix: values by column, and the pattern by row. Buffers outlive one factorisation.
#[derive(Clone, Debug, Default)]
pub(super) struct Nucleus {
    columns: Vec<Column>,
    rows: Vec<Vec<u32>>,
    basis_row: Vec<u32>,
    own_row: Vec<u32>,
    column_buckets: Buckets,
    row_buckets: Buckets,
    pivot_columns: Vec<u32>,
    /// The pivot column over its pivot, packed and dense.
    multipliers: Vec<Entry>,
    dense_multipliers: Vec<f64>,
    /// For each row, the number of the last column update that met it.
    met: Vec<usize>,
    column_updates: usize,
}

impl Nucleus {
    /// Pivots on the open rows and columns until none is left or usable, and returns the work done.
    pub fn eliminate(&mut self, lu: &mut Lu, columns: &Lists, positions: &[u32], stop: &Stop) -> usize {
        let size = self.load(lu, columns, positions);
        let (mut effort, mut next_poll) = (0, POLL_EFFORT);
        while self.pivot_columns.len() < self.basis_row.len() {
            let Some((row, column)) = self.choose_pivot(size) else { break };
            effort += 40 + self.pivot(lu, row, column);
            if effort > next_poll {
                next_poll = effort + POLL_EFFORT;
                if stop.reached() {
                    break;
                }
            }
        }
        effort
    }

    /// The entries above the pivot number `step`.
    pub fn upper_column(&self, step: usize) -> &[Entry] {
        &self.columns[self.pivot_columns[step] as usize].upper
    }

    fn load(&mut self, lu: &Lu, columns: &Lists, positions: &[u32]) -> usize {
        self.basis_row.clear();
        self.own_row.clear();
        for (row, &slot) in (0..).zip(&lu.slot_of_row) {
            self.own_row.push(if slot == NONE { self.basis_row.len() as u32 } else { NONE });
            if slot == NONE {
                self.basis_row.push(row);
            }
        }
        let (height, width) = (self.basis_row.len(), lu.slot_of_position.len() - lu.row_of_slot.len());
        self.rows.resize_with(self.rows.len().max(height), Vec::new);
        self.columns.resize_with(self.columns.len().max(width), Column::default);
        self.rows[..height].iter_mut().for_each(Vec::clear);
        let size = height.max(width);
        self.column_buckets.reset(width, size);
        self.row_buckets.reset(height, size);
        let open = positions.iter().enumerate().filter(|entry| lu.slot_of_position[*entry.1 as usize] == NONE);
        for (index, (source, &position)) in open.enumerate() {
            let column = &mut self.columns[index];
            column.active.clear();
            column.upper.clear();
            (column.position, column.largest) = (position, 0.0);
            for &(row, value) in columns.get(source) {
                let row = self.own_row[row as usize];
                if row != NONE {
                    column.active.push((row, value));
                    column.largest = larger(column.largest, value.abs());
                    self.rows[row as usize].push(index as u32);
                }
            }
            self.column_buckets.insert(index, column.active.len());
        }
        for row in 0..height {
            self.row_buckets.insert(row, self.rows[row].len());
        }
        self.pivot_columns.clear();
        refill(&mut self.dense_multipliers, height, 0.0);
        refill(&mut self.met, height, 0);
        self.column_updates = 0;
        size
    }

    fn choose_pivot(&self, size: usize) -> Option<(usize, usize)> {
        let usable = |column: &Column, value: f64| value.abs() >= larger(THRESHOLD * column.largest, SMALLEST_PIVOT);
        let (mut best, mut least_fill, mut seen) = (None, usize::MAX, 0);
        for count in 1..=size {
            for index in self.column_buckets.with_count(count) {
                let column = &self.columns[index];
                for &(row, value) in &column.active {
                    let fill = (count - 1) * (self.rows[row as usize].len() - 1);
                    if fill < least_fill && usable(column, value) {
                        (best, least_fill) = (Some((row as usize, index)), fill);
                    }
                }
                seen += 1;
                if best.is_some() && (seen >= CANDIDATES || least_fill <= (count - 1) * (count - 1)) {
                    return best;
                }
            }
            for row in self.row_buckets.with_count(count) {
                for &index in &self.rows[row] {
                    let column = &self.columns[index as usize];
                    let fill = (count - 1) * (column.active.len() - 1);
                    let entry = || column.active.iter().find(|entry| entry.0 as usize == row);
                    if fill < least_fill && entry().is_some_and(|entry| usable(column, entry.1)) {
                        (best, least_fill) = (Some((row, index as usize)), fill);
                    }
                }
                seen += 1;
                if best.is_some() && (seen >= CANDIDATES || least_fill <= count * (count - 1)) {
                    return best;
                }
            }
        }
        best
    }

    fn pivot(&mut self, lu: &mut Lu, row: usize, index: usize) -> usize {
        self.column_buckets.remove(index);
        self.row_buckets.remove(row);
        self.pivot_columns.push(index as u32);
        let column = &mut self.columns[index];
        let pivot = take_entry(&mut column.active, row);
        lu.push_pivot(self.basis_row[row], column.position, pivot);
        self.multipliers.clear();
        for &(other, value) in &column.active {
            let multiplier = value / pivot;
            if multiplier != 0.0 {
                self.multipliers.push((other, multiplier));
                self.dense_multipliers[other as usize] = multiplier;
                lu.lower_columns.push(self.basis_row[other as usize], multiplier);
            }
            let pattern = &mut self.rows[other as usize];
            if let Some(place) = pattern.iter().position(|&column| column as usize == index) {
                pattern.swap_remove(place);
            }
        }
        lu.lower_columns.close();
        let pattern = std::mem::take(&mut self.rows[row]);
        let others = pattern.iter().filter(|&&other| other as usize != index);
        let effort = others.map(|&other| self.update_column(other as usize, row)).sum();
        self.rows[row] = pattern;
        for &(other, _) in &self.columns[index].active {
            self.dense_multipliers[other as usize] = 0.0;
            self.row_buckets.remove(other as usize);
            self.row_buckets.insert(other as usize, self.rows[other as usize].len());
        }
        effort
    }

    /// Moves the column's entry in the pivot row to U, and subtracts that multiple of the pivot column.
    #[inline(always)]
    fn update_column(&mut self, index: usize, pivot_row: usize) -> usize {
        let column = &mut self.columns[index];
        let factor = take_entry(&mut column.active, pivot_row);
        if factor.abs() > 1e-16 {
            column.upper.push((self.basis_row[pivot_row], factor));
            self.column_updates += 1;
            let (mut largest, mut shared) = (0.0, 0);
            for (row, value) in &mut column.active {
                let multiplier = self.dense_multipliers[*row as usize];
                *value -= factor * multiplier;
                largest = larger(largest, value.abs());
                shared += usize::from(multiplier != 0.0);
                self.met[*row as usize] = self.column_updates;
            }
            if shared < self.multipliers.len() {
                for &(row, multiplier) in &self.multipliers {
                    if self.met[row as usize] != self.column_updates {
                        column.active.push((row, -factor * multiplier));
                        largest = larger(largest, (factor * multiplier).abs());
                        self.rows[row as usize].push(index as u32);
                    }
                }
            }
            column.largest = largest;
        }
        self.column_buckets.remove(index);
        self.column_buckets.insert(index, column.active.len());
        10 + column.active.len()
    }
}

#[inline(always)]
fn take_entry(entries: &mut Vec<Entry>, row: usize) -> f64 {
    entries.iter().position(|entry| entry.0 as usize == row).map_or(0.0, |place| entries.swap_remove(place).1)
}
