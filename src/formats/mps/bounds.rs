//! What each type of bound does to a column.

use crate::formats::program::Column;

/// The first [`WITH_VALUE`] need a value.
pub(super) const KINDS: [&str; 11] = ["UP", "LO", "FX", "LI", "UI", "FR", "MI", "PL", "BV", "SC", "SI"];
pub(super) const WITH_VALUE: usize = 5;

/// Applies a bound of one of the [`KINDS`]. Returns a warning if other readers make something else of it.
pub(super) fn apply(kind: &str, value: f64, column: &mut Column) -> Option<&'static str> {
    let (lower, upper) = match kind {
        "LO" | "LI" => (Some(value), None),
        "FX" => (Some(value), Some(value)),
        "FR" => (Some(f64::NEG_INFINITY), Some(f64::INFINITY)),
        "MI" => (Some(f64::NEG_INFINITY), None),
        "PL" => (None, Some(f64::INFINITY)),
        "BV" => (Some(column.bounds().0.max(0.0)), Some(column.bounds().1.min(1.0))),
        _ => (None, Some(value)),
    };
    let replaces = |new: Option<f64>, old: Option<f64>| new.zip(old).is_some_and(|(new, old)| new != old);
    let warning = match kind {
        "BV" => ((lower, upper) != (Some(0.0), Some(1.0)))
            .then_some("this binary keeps the tighter bound that came before; readers differ on that"),
        "SC" | "SI" if value == 0.0 => Some("this upper bound is taken as 0; some readers take it as infinite"),
        _ => (replaces(lower, column.lower) || replaces(upper, column.upper))
            .then_some("this bound replaces one that came before; readers differ on that"),
    };
    (column.lower, column.upper) = (lower.or(column.lower), upper.or(column.upper));
    column.integer |= matches!(kind, "LI" | "UI" | "BV" | "SI");
    column.semi_continuous |= matches!(kind, "SC" | "SI");
    warning
}
