//! Optimal control, simulation and verification of discrete hybrid automata.
//!
//! A [`System`] is built by name or read from HYSDEL. A [`Problem`] adds a horizon, costs and constraints, and is
//! solved once or handed to a receding-horizon [`Controller`]. A [`Reachability`] asks whether a bad set can be met.
//!
//! ```
//! use farkas::Options;
//! use farkas::control::{Problem, System};
//!
//! // A tank whose overflow drains it from level 2 on.
//! let mut tank = System::new();
//! let level = tank.state("level", 0.0, 10.0);
//! let inflow = tank.input("inflow", 0.0, 1.0);
//! let high = tank.event("high", level.at_least(2));
//! let overflow = tank.switch("overflow", high, 0.25 * level, 0);
//! tank.next(level, level + inflow - overflow);
//!
//! let problem = Problem::new(&tank, 5).track(level, 1.0, 3.0).track(inflow, 0.1, 0.0);
//! let plan = problem.solve([("level", 0.0)], &Options::new())?;
//! let run = plan.trajectory().expect("the tank can be filled");
//! assert!((run.value("level", 5).unwrap() - 3.0).abs() < 1e-6);
//! # Ok::<(), farkas::Error>(())
//! ```

mod assess;
mod automata;
mod closed_loop;
mod compiled;
mod condition;
mod controller;
mod cost;
mod exact;
mod explain;
pub(crate) mod hysdel;
mod logic;
mod plan;
mod plot;
mod problem;
mod reach;
mod region;
mod regions;
mod signal;
mod simulate;
mod system;
mod trajectory;
mod unroll;
mod values;

pub use condition::Condition;
pub use controller::Controller;
pub use explain::Cause;
pub use plan::Plan;
pub use problem::{Norm, Problem, Reference};
pub use reach::Reachability;
#[cfg(feature = "cli")]
pub(crate) use signal::Role;
pub use system::System;
pub use trajectory::Trajectory;
pub use values::Values;
