//! `farkas conflict`.

use std::path::PathBuf;

use super::Session;
use super::answer::{self, JsonAnswer};
use crate::formats::Format;
use crate::model::{Error, Stats, Status};
use crate::text::escape::{JsonText, PlainText};

/// Say why a problem has no solution: a conflicting subset from which no part can be dropped
#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The problem, plain or compressed; `-` reads standard input
    file: PathBuf,
    /// Also write the subset as a problem, in the format that this name asks for
    out: Option<PathBuf>,
}

pub(super) fn run(arguments: &Arguments, session: &Session) -> Result<u8, Error> {
    super::solve::or_unknown(explain(arguments, session), session)
}

fn explain(Arguments { file, out }: &Arguments, session: &Session) -> Result<u8, Error> {
    out.iter().try_for_each(|path| crate::text::refuse_to_overwrite(path, &[file]))?;
    let source = session.open(file)?;
    let model = (Format::of(&source)?.read)(&source, &session.stop)?;
    let mut work = Stats::default();
    let conflict = model.counted_conflict(&session.options(), &mut work).map_err(|error| error.in_file(source.name))?;
    let status = if conflict.is_some() { Status::Unsat } else { Status::Sat };
    let parts = conflict.iter().flat_map(|conflict| conflict.parts());
    session.print(|out| {
        if session.json {
            let mut json = JsonAnswer::begin(out, status)?;
            json.list("conflict", parts.map(|part| JsonText(part)))?;
            json.field("irreducible", conflict.as_ref().is_some_and(|conflict| conflict.is_irreducible()))?;
            return json.end(&work, session.seconds());
        }
        writeln!(out, "{}", answer::status_line(status))?;
        parts.into_iter().try_for_each(|part| writeln!(out, "f {}", PlainText(part)))?;
        let is_rough = conflict.as_ref().is_some_and(|conflict| !conflict.is_irreducible());
        if is_rough { writeln!(out, "c a limit was reached, so some of these may not be needed") } else { Ok(()) }
    })?;
    conflict.zip(out.as_ref()).map_or(Ok(()), |(conflict, path)| conflict.model().write(path))?;
    Ok(0)
}
