//! Hybrid control, through the library and through the command.

#[cfg(feature = "cli")]
mod command;
mod hysdel;
mod library;
mod plant;
#[cfg(feature = "cli")]
#[path = "../cli/program.rs"]
mod program;
mod properties;
mod reference;
#[path = "../../examples/room/system.rs"]
mod room;

#[track_caller]
fn assert_close(value: Option<f64>, expected: f64) {
    let is_close = value.is_some_and(|value| (value - expected).abs() <= 1e-5 * expected.abs().max(1.0));
    assert!(is_close, "expected {expected}, found {value:?}");
}
