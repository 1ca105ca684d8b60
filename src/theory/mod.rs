//! Where clauses meet arithmetic: bound propagation, the relaxation, its cuts, and no-goods in both directions.

#[cfg(test)]
mod audit;
mod bounds;
mod certificate;
mod convex;
mod cuts;
mod explain;
mod formulation;
mod probing;
mod propagator;
mod quadratic;
mod relaxation;
mod repair;

pub(crate) use bounds::{Bound, Bounds, Kind, View};
pub(crate) use convex::{Convex, Snapshot};
pub(crate) use cuts::Separator;
pub(crate) use formulation::Formulation;
pub(crate) use probing::{Consequences, probe};
pub(crate) use propagator::{Effect, Proof, Propagator};
pub(crate) use quadratic::{NoSquares, add_quadratic_cost, add_quadratic_row, factor_cost};
pub(crate) use relaxation::{Origin, Relaxation};
