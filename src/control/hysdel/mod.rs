//! HYSDEL 2, and the vectors, matrices and loops of HYSDEL 3.
//!
//! `tokens` and `parse` give a tree of slices of the source; `evaluate` turns its expressions into matrices of
//! affine or Boolean cells; `build` declares and defines the signals of a [`System`].

mod build;
mod evaluate;
mod matrix;
mod parse;
#[cfg(feature = "cli")]
mod query;
mod syntax;
mod tokens;

use std::path::Path;

pub(crate) use evaluate::Scope;

use super::{System, Values};
use crate::model::{Error, Numerals, Options, Stop};
use crate::text::Source;

impl System {
    /// Reads a HYSDEL file. `parameters` gives the symbolic parameters their values, and may override others.
    pub fn read_hysdel(path: impl AsRef<Path>, parameters: impl Into<Values>) -> Result<System, Error> {
        System::read_hysdel_with(path, parameters, &Options::new())
    }

    /// Like [`System::read_hysdel`]. The time limit and the cancellation of `options` end the reading, and
    /// with [`Options::exact`] its arithmetic is exact.
    pub fn read_hysdel_with(
        path: impl AsRef<Path>,
        parameters: impl Into<Values>,
        options: &Options,
    ) -> Result<System, Error> {
        let stop = options.start();
        read(Source::open(path.as_ref(), &stop)?, &parameters.into(), options, &stop)
    }

    /// Like [`System::read_hysdel`], for the content of a file.
    pub fn parse_hysdel(content: impl AsRef<[u8]>, parameters: impl Into<Values>) -> Result<System, Error> {
        System::parse_hysdel_with(content, parameters, &Options::new())
    }

    /// Like [`System::read_hysdel_with`], for the content of a file.
    pub fn parse_hysdel_with(
        content: impl AsRef<[u8]>,
        parameters: impl Into<Values>,
        options: &Options,
    ) -> Result<System, Error> {
        let stop = options.start();
        read(Source::decode("", content.as_ref().to_vec(), &stop)?, &parameters.into(), options, &stop)
    }
}

fn read(mut source: Source, parameters: &Values, options: &Options, stop: &Stop) -> Result<System, Error> {
    source.numerals = Numerals::exact_if(options.exact);
    let parameters = parameters.iter().map(|(name, value)| (name, source.numerals.adopt(value))).collect();
    Ok(Scope::read(&source, &parameters, stop)?.system)
}
