//! MPS, fixed and free, with the usual sections for quadratics, indicators and special ordered sets.

mod bounds;
mod fields;
mod read;
mod write;

use super::{Format, significant_lines};

pub(super) const MPS: Format = Format {
    extensions: &["mps", "qps", "fmps"],
    recognises: |text| {
        let first = significant_lines(text, '*').next().and_then(|line| line.split_ascii_whitespace().next());
        first.is_some_and(|word| ["NAME", "ROWS", "OBJSENSE"].iter().any(|known| word.eq_ignore_ascii_case(known)))
    },
    read: read::read,
    write: Some(write::write),
    numbered: false,
    competition: false,
};
