//! Factorises a basis: unit columns, then column and row singletons, which need no arithmetic, then what is left.

use super::markowitz::{Nucleus, SMALLEST_PIVOT};
use super::{Lists, Lu, NONE, Workspace, refill};
use crate::model::Stop;

/// Buffers for factorising, and the verdict on a singular basis.
#[derive(Clone, Debug, Default)]
pub(crate) struct Factorizer {
    /// The positions that got no pivot in the last factorisation.
    pub dependent_positions: Vec<u32>,
    /// The rows that got none.
    pub uncovered_rows: Vec<u32>,
    /// The positions of the columns that the first pass leaves, and their entries outside the rows it covers.
    positions: Vec<u32>,
    columns: Lists,
    rows: Lists,
    column_counts: Vec<u32>,
    row_counts: Vec<u32>,
    queue: Vec<u32>,
    nucleus: Nucleus,
}

impl Lu {
    #[inline(always)]
    pub(super) fn push_pivot(&mut self, row: u32, position: u32, pivot: f64) {
        let slot = self.row_of_slot.len() as u32;
        self.slot_of_row[row as usize] = slot;
        self.slot_of_position[position as usize] = slot;
        self.row_of_slot.push(row);
        self.position_of_slot.push(position);
        self.inverse_pivots.push(1.0 / pivot);
    }

    fn reset(&mut self, rows: usize, positions: usize) {
        refill(&mut self.slot_of_row, rows, NONE);
        refill(&mut self.slot_of_position, positions, NONE);
        self.row_of_slot.clear();
        self.position_of_slot.clear();
        self.inverse_pivots.clear();
        self.lower_columns.clear();
        self.upper_columns.clear();
        self.etas.clear();
        self.burden = 0;
    }

    /// Turns the row indices of L into slots, and derives its transpose and masks.
    fn finish_lower(&mut self) {
        let size = self.row_of_slot.len();
        self.has_lower_column.clear();
        self.has_lower_row.clear();
        if self.lower_columns.entries().is_empty() {
            return self.lower_rows.clear();
        }
        for entry in self.lower_columns.entries_mut() {
            entry.0 = self.slot_of_row[entry.0 as usize];
        }
        self.lower_rows.transpose_from(&self.lower_columns, size);
        self.lower_columns.index_owners();
        self.lower_rows.index_owners();
        self.has_lower_column.resize(size.div_ceil(64), 0);
        self.has_lower_row.resize(size.div_ceil(64), 0);
        for slot in self.singletons..size {
            self.has_lower_column[slot / 64] |= u64::from(!self.lower_columns.get(slot).is_empty()) << (slot % 64);
            self.has_lower_row[slot / 64] |= u64::from(!self.lower_rows.get(slot).is_empty()) << (slot % 64);
        }
    }
}

impl Factorizer {
    /// Factorises the columns `basis` of `matrix`, which has `size` rows. There may be too many or too few of them.
    ///
    /// Returns whether they form a regular basis. If not, or if `stop` was reached, `lu` is unusable, and the basis
    /// becomes regular when unit columns on `uncovered_rows` replace `dependent_positions`.
    pub fn factorize(
        &mut self,
        lu: &mut Lu,
        work: &mut Workspace,
        (matrix, size): (&Lists, usize),
        basis: &[u32],
        stop: &Stop,
    ) -> bool {
        work.fit(size);
        lu.reset(size, basis.len());
        self.take_unit_columns(lu, matrix, basis);
        self.rows.transpose_from(&self.columns, size);
        self.take_column_singletons(lu);
        lu.lower_columns.pad(lu.row_of_slot.len());
        let mut effort = 0;
        if lu.row_of_slot.len() < size {
            self.take_row_singletons(lu);
        }
        let triangular = lu.row_of_slot.len();
        if triangular < size {
            effort = self.nucleus.eliminate(lu, &self.columns, &self.positions, stop);
        }
        self.dependent_positions.clear();
        self.uncovered_rows.clear();
        if lu.row_of_slot.len() < size.max(basis.len()) {
            let missing = |(index, &slot): (u32, &u32)| (slot == NONE).then_some(index);
            self.dependent_positions.extend((0..).zip(&lu.slot_of_position).filter_map(missing));
            self.uncovered_rows.extend((0..).zip(&lu.slot_of_row).filter_map(missing));
            return false;
        }
        self.assemble_upper(lu, matrix, basis, triangular);
        lu.finish_lower();
        let entries = lu.upper_columns.entries().len() + lu.lower_columns.entries().len();
        // The caller recomputes its primal and dual values too, hence the whole matrix.
        lu.credit = (500 + 20 * size + 12 * entries + 2 * effort + 2 * matrix.entries().len()) as isize;
        true
    }

    fn take_unit_columns(&mut self, lu: &mut Lu, matrix: &Lists, basis: &[u32]) {
        self.positions.clear();
        for (position, &column) in (0..).zip(basis) {
            match *matrix.get(column as usize) {
                [(row, pivot)] if lu.slot_of_row[row as usize] == NONE && pivot.abs() > SMALLEST_PIVOT => {
                    lu.push_pivot(row, position, pivot);
                }
                _ => self.positions.push(position),
            }
        }
        lu.singletons = lu.row_of_slot.len();
        self.columns.clear();
        for &position in &self.positions {
            let entries = matrix.get(basis[position as usize] as usize);
            self.columns.push_filtered(entries, |(row, value)| ((row, value), lu.slot_of_row[row as usize] == NONE));
        }
    }

    fn take_column_singletons(&mut self, lu: &mut Lu) {
        self.column_counts.clear();
        self.column_counts.extend((0..self.columns.len()).map(|column| self.columns.get(column).len() as u32));
        self.queue.clear();
        self.queue.extend((0..).zip(&self.column_counts).filter(|&(_, &count)| count == 1).map(|(column, _)| column));
        while let Some(column) = self.queue.pop() {
            let open = self.columns.get(column as usize).iter().find(|entry| lu.slot_of_row[entry.0 as usize] == NONE);
            let Some(&(row, pivot)) = open.filter(|entry| entry.1.abs() > SMALLEST_PIVOT) else { continue };
            lu.push_pivot(row, self.positions[column as usize], pivot);
            for &(other, _) in self.rows.get(row as usize) {
                self.column_counts[other as usize] -= 1;
                if self.column_counts[other as usize] == 1 {
                    self.queue.push(other);
                }
            }
        }
    }

    fn take_row_singletons(&mut self, lu: &mut Lu) {
        // A column singleton has no entry in a row that is still open, so these counts are current.
        self.row_counts.clear();
        self.row_counts.extend((0..self.rows.len()).map(|row| self.rows.get(row).len() as u32));
        let single = |&row: &u32| self.row_counts[row as usize] == 1 && lu.slot_of_row[row as usize] == NONE;
        self.queue.extend((0..self.rows.len() as u32).filter(single));
        while let Some(row) = self.queue.pop() {
            let is_open = |column: u32| lu.slot_of_position[self.positions[column as usize] as usize] == NONE;
            let open = self.rows.get(row as usize).iter().find(|entry| is_open(entry.0));
            let Some(&(column, pivot)) = open.filter(|entry| entry.1.abs() > SMALLEST_PIVOT) else { continue };
            lu.push_pivot(row, self.positions[column as usize], pivot);
            for &(other, value) in self.columns.get(column as usize) {
                if lu.slot_of_row[other as usize] == NONE {
                    lu.lower_columns.push(other, value / pivot);
                    self.row_counts[other as usize] -= 1;
                    if self.row_counts[other as usize] == 1 {
                        self.queue.push(other);
                    }
                }
            }
            lu.lower_columns.close();
        }
    }

    /// Elimination changes no row of the first `triangular` slots, so U takes those straight from the matrix.
    fn assemble_upper(&self, lu: &mut Lu, matrix: &Lists, basis: &[u32], triangular: usize) {
        lu.upper_columns.pad(lu.singletons);
        for slot in lu.singletons..basis.len() {
            if slot >= triangular {
                for &(row, value) in self.nucleus.upper_column(slot - triangular) {
                    lu.upper_columns.push(lu.slot_of_row[row as usize], value);
                }
            }
            let limit = slot.min(triangular) as u32;
            let entries = matrix.get(basis[lu.position_of_slot[slot] as usize] as usize);
            lu.upper_columns.push_filtered(entries, |(row, value)| {
                let above = lu.slot_of_row[row as usize];
                ((above, value), above < limit)
            });
        }
        lu.upper_columns.index_owners();
        lu.upper_rows.transpose_from(&lu.upper_columns, lu.singletons);
    }
}
