//! Reachability in Petri nets: a witness that has been replayed, a proof in exact arithmetic, or `unknown`.
//!
//! ```
//! use farkas::Options;
//! use farkas::petri::{ArcKind, Goal, Net, Query};
//!
//! let mut net = Net::new();
//! let (parts, boxes) = (net.place("parts", 7), net.place("boxes", 0));
//! let pack = net.transition("pack");
//! net.arc(ArcKind::Input, parts, pack, 2);
//! net.arc(ArcKind::Output, boxes, pack, 1);
//!
//! let answer = net.reach(&Goal::cover([(boxes, 3)]), &Query::new().shortest(true), &Options::new())?;
//! assert_eq!(answer.witness().unwrap().steps(), [[(pack, 3)]]);
//! let answer = net.reach(&Goal::cover([(boxes, 4)]), &Query::new(), &Options::new())?;
//! assert_eq!(answer.reachable(), Some(false));
//! # Ok::<(), farkas::Error>(())
//! ```

mod budget;
mod draw;
mod exact;
mod explore;
mod formula;
mod goal;
mod invariants;
mod net;
mod portfolio;
mod program;
mod proof;
mod query;
mod read;
mod reduce;
mod stepper;
mod steps;
mod system;
mod task;
mod witness;
mod workbench;

pub use goal::{Goal, Property};
pub use net::{ArcKind, Net, Place, Transition};
pub use query::{Answer, Engine, Objective, Proof, Query, Relaxation};
pub use witness::Witness;
