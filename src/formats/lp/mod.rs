//! The CPLEX LP format, with quadratics, indicators, special ordered sets and semi-continuous variables.

mod keywords;
mod read;
mod tokens;
mod write;

use super::{Format, significant_lines};
use keywords::{Section, section_at};

pub(super) const LP: Format = Format {
    extensions: &["lp"],
    recognises: |text| {
        let first = significant_lines(text, '\\').next().unwrap_or_default();
        matches!(section_at(first), Some((Section::Minimise | Section::Maximise, _)))
    },
    read: read::read,
    write: Some(write::write),
    numbered: false,
    competition: false,
};
