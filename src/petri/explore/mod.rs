//! Engines that fire transitions.

mod directed;
mod novelty;
mod relaxed;
mod schedule;
mod store;
mod stubborn;
mod sweep;
mod walk;

pub(super) use directed::{Guide, Searched, search, search_among};
pub(super) use schedule::schedule;
pub(super) use sweep::{Sweep, Swept};
pub(super) use walk::walk;
