//! A sparse bounded dual simplex, built for re-solves of a few pivots. `docs/search.md` describes the method.
//!
//! Inside, all is scaled, and the variables are those of [`Matrix`]. Between solves the factors, the reduced costs
//! and the edge weights stay valid, and the primal values satisfy the rows. A bound change on a variable outside
//! the basis is queued, and the next solve moves all of those with one forward solve.

mod basis;
mod dual;
#[cfg(feature = "highs")]
mod highs;
mod interface;
mod primal;
mod ratio;
mod solve;
mod state;
#[cfg(test)]
mod tests;

use crate::linalg::{Combination, Entry, Factorizer, Matrix, Solved, Workspace};
use crate::model::{Random, Stop};
#[cfg(feature = "highs")]
pub(crate) use highs::Highs;
use ratio::RatioTest;
pub(crate) use state::Checkpoint;
use state::State;

/// How far a scaled reduced cost may have the wrong sign.
const DUAL_TOLERANCE: f64 = 1e-8;
/// A smaller scaled entry of the tableau is taken for zero.
const ZERO_TOLERANCE: f64 = 1e-9;

/// A linear program with its warm state. Most of its methods are those of [`Engine`](crate::linalg::Engine).
#[derive(Clone)]
pub(crate) struct Lp {
    matrix: Matrix,
    state: State,
    /// How far the caller lets a value pass a bound, and what that is for each variable once scaled.
    tolerance: f64,
    tolerances: Vec<f64>,
    stop: Stop,
    random: Random,
    pivots: u64,
    /// The running solve ends when `pivots` gets here.
    pivot_limit: u64,
    /// Scaled multipliers that prove infeasibility.
    farkas: Vec<Entry>,
    primal_ray: Vec<f64>,

    factorizer: Factorizer,
    work: Workspace,
    /// The leaving position's row of the inverse.
    inverse_row: Vec<Entry>,
    pivot_row: Combination,
    ratio_test: RatioTest,
    /// Results of forward solves with one, two and four lanes.
    single: Vec<Solved<1>>,
    double: Vec<Solved<2>>,
    quadruple: Vec<Solved<4>>,
    /// Variables whose reduced cost asks for a bound that they lack.
    dual_infeasible: Vec<u32>,
    /// Devex weights of the primal simplex.
    reference_weights: Vec<f64>,
    /// The lower and upper bounds, while the first phase uses others.
    real_bounds: (Vec<f64>, Vec<f64>),
    /// Scratch space for one call.
    entries: Vec<Entry>,
}
