//! The CPLEX LP format, with quadratics, indicators, special ordered sets and semi-continuous variables.

mod read;
mod tokens;
mod write;

use super::{Format, significant_lines};

pub(super) const LP: Format = Format {
    extensions: &["lp"],
    recognises: |text| {
        let first = significant_lines(text, '\\').next().unwrap_or_default();
        matches!(tokens::section_at(first), Some((tokens::Section::Minimise | tokens::Section::Maximise, _)))
    },
    read: read::read,
    write: Some(write::write),
    numbered: false,
    competition: false,
};
