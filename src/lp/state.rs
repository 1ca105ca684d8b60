//! Everything that a pivot or a bound change alters.

use crate::linalg::{Lu, Place, Pricing, clone_in_place};

/// What must be recomputed before the next pivot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Stale {
    /// The rows or the basis changed: the factors, and `basic` may not even be a basis.
    pub factors: bool,
    /// The reduced costs, and with them the place of every variable.
    pub duals: bool,
    /// The costs changed, so the primal simplex may be the shorter way.
    pub costs: bool,
    /// The primal simplex was cut short, so any reduced cost may have the wrong sign.
    pub places: bool,
}

#[derive(Debug, Default)]
pub(super) struct State {
    // By variable.
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// The scaled costs, and those in use. They differ only during a solve, while `costs_are_shifted`.
    pub true_costs: Vec<f64>,
    pub costs: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    /// For a basic variable this is a copy, made when a solve ends; `pricing` has the original.
    pub values: Vec<f64>,
    pub places: Vec<Place>,
    /// Meaningful for basic variables only.
    pub positions: Vec<u32>,

    // By position in the basis.
    pub basic: Vec<u32>,
    pub pricing: Pricing,
    pub lu: Lu,

    /// Variables outside the basis whose bounds changed since the last solve.
    pub moved: Vec<u32>,
    /// Variables outside the basis that stand at a made-up bound, for want of the one their reduced cost asks for.
    pub artificial: Vec<u32>,
    pub stale: Stale,
    pub costs_are_shifted: bool,
    /// The caller's costs are the scaled ones times this, column scaling apart.
    pub cost_unit: f64,
    /// The scaled cost of the current point.
    pub objective: f64,
    /// The sum of the largest primal changes since the rows were last checked: a measure of the rounding error.
    pub drift: f64,

    // The last result, in the caller's units.
    pub solution: Vec<f64>,
    pub bound: f64,
}
clone_in_place!(State {
    lower,
    upper,
    true_costs,
    costs,
    reduced_costs,
    values,
    places,
    positions,
    basic,
    pricing,
    lu,
    moved,
    artificial,
    stale,
    costs_are_shifted,
    cost_unit,
    objective,
    drift,
    solution,
    bound
});

/// A copy of the warm state of an [`Lp`](super::Lp).
#[derive(Clone, Debug, Default)]
pub(crate) struct Checkpoint {
    pub(super) state: State,
    pub(super) tolerance: f64,
}
