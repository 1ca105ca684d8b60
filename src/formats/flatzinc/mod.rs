//! FlatZinc, the language that MiniZinc compiles models to: Booleans, integers and linear floats.

mod annotations;
mod builtins;
mod globals;
mod output;
mod read;
mod scanner;
mod value;

pub(crate) use output::Output;
pub(crate) use read::read;

use crate::model::finite::Flat;

/// A FlatZinc file.
#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub flat: Flat,
    pub outputs: Vec<Output>,
}
