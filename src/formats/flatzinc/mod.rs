//! FlatZinc, the language that MiniZinc compiles models to: Booleans, integers, and floats in sums and products.

mod annotations;
mod builtins;
mod globals;
mod output;
mod read;
mod scanner;
mod value;

pub(crate) use output::Output;
pub(crate) use read::read;

use super::Format;
use crate::model::finite::Flat;
use crate::model::{Error, ErrorKind};

pub(super) const FLATZINC: Format = Format {
    extensions: &["fzn"],
    recognises: |text| {
        let starts = ["var ", "array ", "predicate ", "constraint ", "solve ", "set of ", "int:", "bool:", "float:"];
        let first = super::significant_lines(text, '%').next().unwrap_or_default();
        first.contains(';') && starts.iter().any(|start| first.starts_with(start))
    },
    read: |source, _| {
        let message = "FlatZinc can be solved, but not read as a `Model`";
        Err(source.locate(&source.text[..0], Error::new(ErrorKind::Unsupported, message)))
    },
    write: None,
    numbered: false,
    competition: false,
};

/// A FlatZinc file.
#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub flat: Flat,
    pub outputs: Vec<Output>,
}
