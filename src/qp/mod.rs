//! Convex quadratic programs: an active-set engine that stays warm, and tests for convexity.
//!
//! Each variable `x` of the [`Matrix`] has a reduced cost `z`, and together they are the *unknowns* of the system
//!
//! ```text
//! A x + slack               = 0
//! Q x + A' z(slack) - z(x)  = -c
//! ```
//!
//! A basis holds one unknown of each pair. The point is optimal when every pair is *complementary*: `x` is within
//! its bounds, at the lower one if `z > 0` and at the upper if `z < 0`. The engine restores one pair at a time by
//! ordinary pivots on this system (van de Panne and Whinston's method), so a singular `Q` needs no regularisation.

mod exact_squares;
mod interface;
mod path;
mod solve;
mod squares;
mod system;
#[cfg(test)]
mod tests;

use crate::linalg::{
    Combination, Entry, Factorizer, Lists, Lu, Matrix, Place, Pricing, Solved, Workspace, clone_in_place,
};
use crate::model::{Random, Stop};
pub(crate) use exact_squares::{ExactSquare, exact_squares};
pub(crate) use squares::{NoSquares, blocks, curvatures, sum_of_squares};

/// Adds `weight * x[first] * x[second]` to a form.
pub(crate) type Product = (u32, u32, f64);

/// How far a scaled reduced cost may have the wrong sign.
const DUAL_TOLERANCE: f64 = 2e-9;

/// A convex quadratic program with its warm state. Its methods are those of [`Engine`](crate::linalg::Engine).
#[derive(Clone, Default)]
pub(crate) struct Qp {
    matrix: Matrix,
    /// Both triangles of the scaled `Q`.
    hessian: Lists,
    /// The column of each unknown: every `x`, then every `z`. Empty when the rows have changed.
    system: Lists,
    /// The caller's objective is the scaled one times this.
    cost_unit: f64,
    state: State,
    stop: Stop,
    random: Random,
    pivots: u64,
    pivot_limit: u64,
    /// Those of the running solve.
    paths: usize,
    /// By variable, the value that stands in for a reduced cost of zero. All zero unless `costs_are_shifted`.
    shifts: Vec<f64>,
    costs_are_shifted: bool,
    tolerance: f64,
    farkas: Vec<Entry>,
    primal_ray: Vec<f64>,

    factorizer: Factorizer,
    work: Workspace,
    combination: Combination,
    /// The driving unknown's column of the tableau.
    column: Vec<Solved<1>>,
    blockers: Vec<path::Blocker>,
    entries: Vec<Entry>,
}

/// Everything that a pivot or a bound change alters. It also serves as the checkpoint.
#[derive(Debug, Default)]
pub(crate) struct State {
    /// By column.
    costs: Vec<f64>,
    // By variable.
    lower: Vec<f64>,
    upper: Vec<f64>,
    places: Vec<Place>,
    /// Holds every `x`, basic or not, with a Devex weight.
    primal: Pricing,
    reduced_costs: Vec<f64>,
    /// The unknown at each position. Empty when the factors are stale.
    basic: Vec<u32>,
    lu: Lu,
    /// The scaled cost of the current point.
    objective: f64,
    /// The sum of the largest changes since the system was last checked: a measure of the rounding error.
    drift: f64,
    /// The tolerance by which `primal` has its bounds widened.
    tolerance: f64,
    // The last result, in the caller's units.
    solution: Vec<f64>,
    bound: f64,
}
clone_in_place!(State {
    costs,
    lower,
    upper,
    places,
    primal,
    reduced_costs,
    basic,
    lu,
    objective,
    drift,
    tolerance,
    solution,
    bound
});
