//! `farkas convert`.

use std::path::{Path, PathBuf};

use super::Session;
use super::answer::json_object;
use crate::formats::Format;
use crate::model::{Error, Model, Numerals};
use crate::text::{extension_of, refuse_to_overwrite, write_text};

/// Write a problem in another format: cnf, hcnf, lp, mps or smt2
#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The problem, plain or compressed; `-` reads standard input
    input: PathBuf,
    /// The file to write, in the format of its extension; `-` writes standard output
    output: PathBuf,
    /// The format to write, whatever the extension [default for `-`: hcnf]
    #[arg(long, value_name = "FORMAT")]
    to: Option<String>,
}

pub(super) fn run(Arguments { input, output, to }: &Arguments, session: &Session) -> Result<u8, Error> {
    refuse_to_overwrite(output, &[input])?;
    let mut source = session.open(input)?;
    let extension = to.as_ref().map_or_else(|| extension_of(&output.to_string_lossy()), |name| name.to_lowercase());
    if Format::with_extension(&extension).is_some_and(|format| format.name() == "smt2") {
        source.numerals = Numerals::exact();
    }
    let model = (Format::of(&source)?.read)(&source, &session.stop)?;
    export(&model, output, to.as_deref(), session)?;
    if session.json && output != Path::new("-") {
        let counts = [
            ("booleans", model.booleans),
            ("numbers", model.numbers.len()),
            ("clauses", model.clauses.len()),
            ("rows", model.rows.len()),
        ];
        session.print(|out| writeln!(out, "{}", json_object(counts)))?;
    }
    Ok(0)
}

/// Writes `model` to a file or, for `-`, to standard output.
pub(super) fn export(model: &Model, output: &Path, format: Option<&str>, session: &Session) -> Result<(), Error> {
    if output == Path::new("-") {
        let text = session.or_exit(|| model.to_text(format.unwrap_or("hcnf")))?;
        return session.print(|out| out.write_all(text.as_bytes()));
    }
    let name = output.display().to_string();
    let text = session.or_exit(|| model.to_text(format.unwrap_or(&extension_of(&name))));
    let text = text.map_err(|error| error.in_file(name))?;
    write_text(output, &text, &session.stop)
}
