//! The engine behind the relaxation: the simplex for a linear cost, the active-set method for a quadratic one.

use crate::linalg::{Basis, Engine, Entry, Outcome};
use crate::lp::Lp;
use crate::model::{LpEngine, Stop};
use crate::qp::Qp;

#[derive(Clone)]
pub(crate) enum Convex {
    Linear(Box<Lp>),
    Quadratic(Box<Qp>),
    #[cfg(feature = "highs")]
    Highs(Box<crate::lp::Highs>),
}

/// The warm state of either engine, to return to while its rows stay the same.
#[derive(Default)]
pub(crate) struct Snapshot {
    linear: <Lp as Engine>::Checkpoint,
    quadratic: <Qp as Engine>::Checkpoint,
    #[cfg(feature = "highs")]
    highs: <crate::lp::Highs as Engine>::Checkpoint,
}

impl Convex {
    pub fn new(
        costs: &[f64],
        products: &[(u32, u32, f64)],
        (lower, upper): (&[f64], &[f64]),
        engine: LpEngine,
        stop: Stop,
    ) -> Convex {
        match engine {
            _ if !products.is_empty() => Convex::Quadratic(Box::new(Qp::new(costs, products, lower, upper, stop))),
            #[cfg(feature = "highs")]
            LpEngine::Highs if !costs.is_empty() => {
                Convex::Highs(Box::new(crate::lp::Highs::new(costs, lower, upper, stop)))
            }
            _ => Convex::Linear(Box::new(Lp::new(costs, lower, upper, stop))),
        }
    }

    /// The multipliers behind a basic column's row of the tableau; none if there is no tableau.
    pub fn tableau_multipliers(&mut self, basic_column: usize) -> Vec<Entry> {
        let mut multipliers = Vec::new();
        if let Convex::Linear(lp) = self {
            lp.tableau_multipliers(basic_column, &mut multipliers);
        }
        multipliers
    }
}

macro_rules! forward {
    ($(fn $name:ident($this:ident: $receiver:ty $(, $argument:ident: $kind:ty)*) $(-> $result:ty)?;)*) => {$(
        #[inline]
        fn $name($this: $receiver $(, $argument: $kind)*) $(-> $result)? {
            match $this {
                Convex::Linear(engine) => engine.$name($($argument),*),
                Convex::Quadratic(engine) => engine.$name($($argument),*),
                #[cfg(feature = "highs")]
                Convex::Highs(engine) => engine.$name($($argument),*),
            }
        }
    )*};
}

impl Engine for Convex {
    type Checkpoint = Snapshot;

    forward! {
        fn rows(self: &Self) -> usize;
        fn columns(self: &Self) -> usize;
        fn add_row(self: &mut Self, terms: &[Entry], lower: f64, upper: f64) -> usize;
        fn remove_rows(self: &mut Self, remove: &[bool]);
        fn set_column_bounds(self: &mut Self, column: usize, lower: f64, upper: f64);
        fn set_row_bounds(self: &mut Self, row: usize, lower: f64, upper: f64);
        fn set_costs(self: &mut Self, costs: &[f64]);
        fn set_stop(self: &mut Self, stop: Stop);
        fn set_tolerance(self: &mut Self, primal: f64);
        fn solve(self: &mut Self, cutoff: f64, max_pivots: u64) -> Outcome;
        fn cost_tolerance(self: &Self, column: usize) -> f64;
        fn objective(self: &Self) -> f64;
        fn values(self: &Self) -> &[f64];
        fn refactor(self: &mut Self);
        fn duals(self: &mut Self, out: &mut Vec<Entry>);
        fn ray(self: &mut Self, out: &mut Vec<Entry>);
        fn primal_ray(self: &Self) -> &[f64];
        fn row_is_basic(self: &Self, row: usize) -> bool;
        fn column_is_basic(self: &Self, column: usize) -> bool;
        fn save_basis(self: &Self, into: &mut Basis);
        fn load_basis(self: &mut Self, basis: &Basis);
        fn pivots(self: &Self) -> u64;
    }

    fn checkpoint(&mut self, into: &mut Snapshot) {
        match self {
            Convex::Linear(engine) => engine.checkpoint(&mut into.linear),
            Convex::Quadratic(engine) => engine.checkpoint(&mut into.quadratic),
            #[cfg(feature = "highs")]
            Convex::Highs(engine) => engine.checkpoint(&mut into.highs),
        }
    }

    fn rollback(&mut self, from: &Snapshot) {
        match self {
            Convex::Linear(engine) => engine.rollback(&from.linear),
            Convex::Quadratic(engine) => engine.rollback(&from.quadratic),
            #[cfg(feature = "highs")]
            Convex::Highs(engine) => engine.rollback(&from.highs),
        }
    }
}
