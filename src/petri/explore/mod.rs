//! Engines that fire transitions.

mod directed;
mod relaxed;
mod schedule;
mod store;
mod stubborn;
mod walk;

pub(super) use directed::{Guide, Searched, search};
pub(super) use schedule::schedule;
pub(super) use walk::walk;
