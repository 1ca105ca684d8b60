//! Finite domains by lazy clause generation (Ohrimenko, Stuckey and Codish, Constraints 2009).
//!
//! Bounds change on a trail of their own, beside that of the literals. A literal for a bound is made when a narrow
//! variable first reaches it, or when the search branches on it. An explanation passes through the changes that have
//! none, so a wide domain costs no Booleans. Single values have literals only where a constraint asks for them.
//!
//! [`Engine::new`] posts a whole [`Flat`](crate::model::finite::Flat). A new kind of reasoning is a [`Propagator`].

mod agenda;
mod context;
mod engine;
mod explain;
mod lagrangian;
mod literals;
mod lookout;
mod marks;
mod post;
mod propagators;
mod reasoner;
mod rows;
mod store;
mod term;
mod views;

pub(crate) use context::{Context, Priority, Propagator};
pub(crate) use engine::Engine;
pub(crate) use lagrangian::Scope;
pub(crate) use store::{Cause, FALSE, Meaning, Outcome, TRUE};
pub(crate) use term::{Fact, Term};
