//! DIMACS CNF with `x` lines, and its extension `.hcnf`.

mod functions;
mod line;
mod read;
mod statements;
mod write;

use super::{Format, significant_lines};

pub(super) const CNF: Format = Format {
    extensions: &["cnf", "dimacs", "xcnf"],
    recognises: |text| has_header(text, "cnf"),
    read: |source, stop| read::read(source, stop, false),
    write: Some(write::cnf),
    numbered: true,
    competition: true,
};

pub(super) const HCNF: Format = Format {
    extensions: &["hcnf"],
    recognises: |text| has_header(text, "hcnf") || has_header(text, "cnf"),
    read: |source, stop| read::read(source, stop, true),
    write: Some(write::hcnf),
    numbered: true,
    competition: false,
};

/// Whether the first line that is no comment starts with `p KIND`.
pub(crate) fn has_header(text: &str, kind: &str) -> bool {
    let header = significant_lines(text, 'c').find(|line| !line.starts_with('C')).unwrap_or_default();
    let mut words = header.split_ascii_whitespace();
    ["p", kind].iter().all(|expected| words.next().is_some_and(|word| word.eq_ignore_ascii_case(expected)))
}
