//! Engines in exact arithmetic. They keep the literal behind each bound, and know nothing else of logic.

mod cuts;
mod delta;
mod distances;
mod equations;
mod factors;
mod feasibility;
mod lattice;
mod optimise;
mod program;
pub(crate) mod ranges;
mod simplex;
mod splits;
mod tableau;

pub(crate) use delta::Delta;
pub(crate) use distances::{Distances, Edge};
pub(crate) use equations::Equations;
pub(crate) use feasibility::Feasibility;
pub(crate) use optimise::Descent;
pub(crate) use program::{Program, Range, Stand, Vertex};
pub(crate) use simplex::{Bound, Side, Simplex};

use crate::model::Rational;

/// Pairs of a variable and its coefficient.
pub(crate) type Form = Vec<(u32, Rational)>;

/// Sorts by variable, adds up repeats and drops zeros.
pub(crate) fn merge<K: Ord + Copy>(terms: &mut Vec<(K, Rational)>) {
    terms.sort_by_key(|term| term.0);
    terms.dedup_by(|next, kept| {
        next.0 == kept.0 && {
            kept.1 += &next.1;
            true
        }
    });
    terms.retain(|term| !term.1.is_zero());
}
