//! Ways in for `fuzz/` to what the library does not offer. None of this is a stable interface.

use std::sync::Mutex;

use clap::Parser;

use super::flatzinc::{Flags, closing_line, solution_text};
use crate::control::hysdel::Scope;
use crate::control::{System, Values};
use crate::formats::Format;
use crate::model::{Error, Model, Options, Stop};
use crate::search::finite;
use crate::text::Source;

fn source(name: &str, content: &[u8]) -> Result<Source, Error> {
    Source::decode(name, content.to_vec(), &Stop::default())
}

/// Reads a file of this name and content.
pub fn read_model(name: &str, content: &[u8]) -> Result<Model, Error> {
    let source = source(name, content)?;
    (Format::of(&source)?.read)(&source, &Stop::default())
}

/// Whether `farkas check` takes an answer for a solution.
pub fn check_answer(model: &Model, answer: &[u8]) -> Result<bool, Error> {
    Ok(super::check::judge(model, &source("answer", answer)?)?.is_ok())
}

/// The columns of a CSV file of references.
pub fn read_csv(system: &System, content: &[u8]) -> Result<Vec<(String, Vec<f64>)>, Error> {
    super::control::csv::columns(&source("a.csv", content)?, system, &Stop::default())
}

/// The value of an option such as `--init`, for a HYSDEL model.
pub fn read_values(hysdel: &[u8], text: &[u8]) -> Result<Values, Error> {
    Scope::read(&source("a.hys", hysdel)?, &Values::default(), &Stop::default())?.values(&source("option", text)?)
}

/// Reads FlatZinc. The result solves it under the flags of `farkas flatzinc`, and lists every solution on the way.
pub fn read_flatzinc(
    content: &[u8],
    options: &Options,
) -> Result<impl Fn(&str, &Options) -> Result<String, Error> + use<>, Error> {
    let program = crate::formats::flatzinc::read(&source("a.fzn", content)?, &options.start())?;
    Ok(move |flags: &str, options: &Options| {
        let flags = Flags::try_parse_from(["flatzinc"].into_iter().chain(flags.split_whitespace()));
        let (request, listing) =
            (flags.map_err(|error| Error::invalid(error.to_string()))?.request(), Mutex::new(String::new()));
        let list = |values: &_| _ = listing.lock().map(|mut text| *text += &solution_text(&program, values));
        let report = finite::solve(&program.flat, options, request, &list)?;
        Ok(listing.into_inner().unwrap_or_default() + closing_line(&program, &report))
    })
}

/// Options under which a run is stopped at the same place every time.
pub fn stopping_after(mut options: Options, looks: u32) -> Options {
    options.outer_stop = options.outer_stop.after_looks(looks);
    options
}

/// An error as the program shows it.
pub fn render(error: &Error) -> String {
    super::console::render(error, false)
}
