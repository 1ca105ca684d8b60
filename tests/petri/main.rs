//! Petri nets, through the public API and the command line.

#[cfg(feature = "cli")]
mod command;
mod engines;
mod families;
mod files;
mod reference;
mod steps;
