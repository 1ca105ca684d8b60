//! File formats. A new one is a module and a line in [`FORMATS`].

pub(crate) mod dimacs;
mod flat;
pub(crate) mod flatzinc;
mod lp;
mod mps;
mod names;
mod opb;
mod portable;
mod program;
pub(crate) mod smt;
mod wcnf;
mod whole;

use std::path::Path;

use crate::model::{Error, ErrorKind, Model, Numerals, Options, Stop};
use crate::text::Source;

/// In the order in which they are tried on content.
#[rustfmt::skip]
const FORMATS: &[&Format] = &[
    &dimacs::CNF,
    &dimacs::HCNF,
    &wcnf::WCNF,
    &opb::OPB,
    &smt::SMT,
    &flatzinc::FLATZINC,
    &mps::MPS,
    &lp::LP,
];

pub(crate) type Writer = fn(&Model) -> Result<String, Error>;

pub(crate) struct Format {
    /// In lower case, without the dot. The first is the format's name.
    pub extensions: &'static [&'static str],
    /// Whether the start of a text looks like this format.
    pub recognises: fn(&str) -> bool,
    pub read: fn(&Source, &Stop) -> Result<Model, Error>,
    pub write: Option<Writer>,
    /// Whether answers list the Booleans by number, as in the DIMACS family.
    pub numbered: bool,
    /// Whether the program exits with 10, 20 or 30, as competition scripts expect.
    pub competition: bool,
}

impl Format {
    pub fn name(&self) -> &'static str {
        self.extensions[0]
    }

    pub fn with_extension(extension: &str) -> Option<&'static Format> {
        FORMATS.iter().copied().find(|format| format.extensions.contains(&extension))
    }

    /// The format that the name of `source` gives, unless its content is plainly another.
    pub fn of(source: &Source) -> Result<&'static Format, Error> {
        let named = Format::with_extension(&source.extension());
        let mut candidates = named.into_iter().chain(FORMATS.iter().copied());
        if source.text.trim_start().is_empty() {
            // WCNF needs no header, and nothing else is left of a problem without clauses.
            let weighted = named.filter(|format| format.name() == wcnf::WCNF.name());
            return weighted.ok_or_else(|| source.error(source.end(), "the input is empty"));
        }
        candidates.find(|format| (format.recognises)(&source.text)).or(named).ok_or_else(|| {
            let message = format!("neither the name nor the content shows a known format ({})", list(|_| true));
            source.locate(&source.text[..0], Error::new(ErrorKind::Unsupported, message))
        })
    }
}

fn list(keep: impl Fn(&Format) -> bool) -> String {
    FORMATS.iter().filter(|format| keep(format)).map(|format| format.name()).collect::<Vec<_>>().join(", ")
}

/// The text that `write` makes.
pub(crate) fn render(write: impl FnOnce(&mut String) -> std::fmt::Result) -> Result<String, Error> {
    let mut text = String::new();
    write(&mut text).map(|()| text).map_err(|_| Error::new(ErrorKind::Unsupported, "the format cannot hold this model"))
}

/// The lines that are neither blank nor comments, trimmed.
pub(crate) fn significant_lines(text: &str, comment: char) -> impl Iterator<Item = &str> {
    text.lines().map(str::trim).filter(move |line| !line.is_empty() && !line.starts_with(comment))
}

/// Looks at a stop once in so many lines or tokens.
pub(crate) struct Pace<'a> {
    stop: &'a Stop,
    count: usize,
}

impl Pace<'_> {
    pub fn new(stop: &Stop) -> Pace<'_> {
        Pace { stop, count: 0 }
    }

    #[inline]
    pub fn tick(&mut self) -> Result<(), Error> {
        self.advance(1)
    }

    /// Counts as so many ticks.
    #[inline]
    pub fn advance(&mut self, ticks: usize) -> Result<(), Error> {
        self.count += ticks;
        if self.count < 4096 {
            return Ok(());
        }
        self.count = 0;
        self.stop.check()
    }
}

impl Model {
    /// Reads a file, which may be compressed. Its name gives the format, or else its content does.
    pub fn read(path: impl AsRef<Path>) -> Result<Model, Error> {
        Model::read_with(path, &Options::new())
    }

    /// Like [`Model::read`]. The time limit and the cancellation of `options` end the reading, and with
    /// [`Options::exact`] every number is kept as it is written.
    pub fn read_with(path: impl AsRef<Path>, options: &Options) -> Result<Model, Error> {
        let stop = options.start();
        read(Source::open(path.as_ref(), &stop)?, options, &stop)
    }

    /// Reads the content of a file, in any format that [`Model::read`] takes.
    pub fn parse(content: impl AsRef<[u8]>) -> Result<Model, Error> {
        Model::parse_with(content, &Options::new())
    }

    /// Like [`Model::parse`], with `options` as in [`Model::read_with`].
    pub fn parse_with(content: impl AsRef<[u8]>, options: &Options) -> Result<Model, Error> {
        let stop = options.start();
        read(Source::decode("", content.as_ref().to_vec(), &stop)?, options, &stop)
    }

    /// The model as the text of a file. `format` is an extension: `cnf`, `hcnf`, `lp`, `mps` or `smt2`.
    ///
    /// What the format has no statement for is written in clauses and rows, with helper variables.
    pub fn to_text(&self, format: &str) -> Result<String, Error> {
        let Some(write) = Format::with_extension(&format.to_lowercase()).and_then(|format| format.write) else {
            let known = list(|format| format.write.is_some());
            let message = format!("cannot write the format {}: choose from {known}", crate::model::quoted(format));
            return Err(Error::new(ErrorKind::Unsupported, message));
        };
        self.fault.clone().map_or_else(|| write(self), Err)
    }

    /// Writes a file in the format of its extension. The file is replaced whole or not at all.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let name = path.as_ref().display().to_string();
        let text = self.to_text(&crate::text::extension_of(&name)).map_err(|error| error.in_file(name))?;
        crate::text::write_text(path.as_ref(), &text, &Stop::default())
    }
}

fn read(mut source: Source, options: &Options, stop: &Stop) -> Result<Model, Error> {
    source.numerals = Numerals::exact_if(options.exact);
    let mut model = (Format::of(&source)?.read)(&source, stop)?;
    let has_doubles = !model.numbers.is_empty() || !model.rows.is_empty() || model.objective.is_some();
    if has_doubles && !options.exact {
        model.numerals = Numerals::Rounded;
    }
    Ok(model)
}
