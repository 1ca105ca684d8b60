//! The interface of a continuous relaxation.

use super::Entry;
use crate::model::Stop;

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Optimal,
    Infeasible,
    /// There is a feasible point and a ray from it along which the cost falls.
    Unbounded,
    /// The dual objective passed the cutoff.
    PastCutoff,
    /// The pivots ran out, or the stop was reached.
    OutOfBudget,
    /// Rounding errors kept the engine from any verdict.
    Unstable,
}

/// Where a variable stands. Bit 0 says that it may rise from there, and bit 1 that it may fall.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Place {
    Fixed = 0,
    Lower = 1,
    Upper = 2,
    /// Outside the basis, yet at no bound.
    Free = 3,
    Basic = 4,
}

impl Place {
    /// The bound nearest to `value`, or `value` itself if there is none.
    #[inline]
    pub fn nearest(lower: f64, upper: f64, value: f64) -> (Place, f64) {
        if lower == upper {
            (Place::Fixed, lower)
        } else if lower.is_infinite() && upper.is_infinite() {
            (Place::Free, value)
        } else if value - lower <= upper - value {
            (Place::Lower, lower)
        } else {
            (Place::Upper, upper)
        }
    }

    /// Whether a variable outside the basis may move in the direction of `sign`.
    #[inline(always)]
    pub fn allows(self, sign: f64) -> bool {
        self as u8 & (1 + u8::from(sign < 0.0)) != 0
    }
}

/// A compact starting point. It stays usable when rows come and go.
#[derive(Clone, Debug, Default)]
pub(crate) struct Basis {
    columns: Vec<Place>,
    /// The rows outside the basis, by rising identifier.
    rows: Vec<(u32, Place)>,
}

impl Basis {
    /// Records `places`, which has the columns and then the rows named by `row_ids`.
    pub(crate) fn store(&mut self, places: &[Place], row_ids: &[u32]) {
        let (columns, rows) = places.split_at(places.len() - row_ids.len());
        self.columns.clear();
        self.columns.extend_from_slice(columns);
        self.rows.clear();
        self.rows.extend(row_ids.iter().copied().zip(rows.iter().copied()).filter(|row| row.1 != Place::Basic));
    }

    /// The recorded place of each column and then each row. Unknown rows are basic.
    pub(crate) fn places<'a>(&'a self, row_ids: &'a [u32]) -> impl Iterator<Item = Place> + 'a {
        let mut known = self.rows.iter().peekable();
        self.columns.iter().copied().chain(row_ids.iter().map(move |&id| {
            while known.next_if(|row| row.0 < id).is_some() {}
            known.next_if(|row| row.0 == id).map_or(Place::Basic, |row| row.1)
        }))
    }

    /// Whether it was saved from a problem with this many columns.
    pub(crate) fn fits(&self, columns: usize) -> bool {
        self.columns.len() == columns
    }
}

/// Minimises a convex cost over bounded columns and rows, and stays warm while they change.
///
/// All numbers are in the caller's units. Results refer to the last solve, and hold until the next change.
pub(crate) trait Engine {
    /// The whole warm state, bounds included.
    type Checkpoint: Default;

    fn rows(&self) -> usize;
    fn columns(&self) -> usize;
    /// Appends a row and returns its index. Repeated columns add up.
    fn add_row(&mut self, terms: &[Entry], lower: f64, upper: f64) -> usize;
    /// Drops the flagged rows. The others keep their order. Dropping only basic rows keeps the solution.
    fn remove_rows(&mut self, remove: &[bool]);
    fn set_column_bounds(&mut self, column: usize, lower: f64, upper: f64);
    fn set_row_bounds(&mut self, row: usize, lower: f64, upper: f64);
    /// Replaces the linear costs.
    fn set_costs(&mut self, costs: &[f64]);
    fn set_stop(&mut self, stop: Stop);
    /// Sets how far an optimal point may pass a bound. The default is 1e-7.
    fn set_tolerance(&mut self, primal: f64);
    /// After a solve: how far the reduced cost of a column may have the wrong sign at an optimum.
    fn cost_tolerance(&self, column: usize) -> f64;

    /// Solves, but gives up once the optimum is known to exceed `cutoff`, or after `max_pivots`.
    fn solve(&mut self, cutoff: f64, max_pivots: u64) -> Outcome;
    /// The optimum. After an early end it is the dual objective reached, or minus infinity if there is none.
    fn objective(&self) -> f64;
    /// The columns of the last basic point. They are not refreshed by [`Outcome::Infeasible`].
    fn values(&self) -> &[f64];
    /// The nonzero multipliers `y` by row. Reduced costs are the gradient less `A'y`; `y > 0` uses the lower side.
    fn duals(&mut self, out: &mut Vec<Entry>);
    /// After [`Outcome::Infeasible`]: multipliers for which `sum(y * side) + min over the box of (-A'y) x > 0`.
    fn ray(&mut self, out: &mut Vec<Entry>);
    /// After [`Outcome::Unbounded`]: the direction, by column.
    fn primal_ray(&self) -> &[f64];
    fn row_is_basic(&self, row: usize) -> bool;
    fn column_is_basic(&self, column: usize) -> bool;

    /// Makes the next solve start from fresh factors, after rounding errors have piled up.
    fn refactor(&mut self);
    fn save_basis(&self, into: &mut Basis);
    fn load_basis(&mut self, basis: &Basis);
    fn checkpoint(&mut self, into: &mut Self::Checkpoint);
    /// Returns to a checkpoint, any number of times. The rows must be those it was taken with.
    fn rollback(&mut self, from: &Self::Checkpoint);
    /// The pivots of all solves so far.
    fn pivots(&self) -> u64;
}
