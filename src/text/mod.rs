//! Text in and out, for every front end: decoding, places in errors, escaping, and files replaced whole.

mod archive;
pub(crate) mod escape;
mod number;
mod output;
#[cfg(feature = "cli")]
mod pipe;
mod source;

pub(crate) use number::{number_length, parse_number};
#[cfg(feature = "cli")]
pub(crate) use output::replace_packed;
pub(crate) use output::{refuse_to_overwrite, write_text};
#[cfg(feature = "cli")]
pub(crate) use pipe::Pipe;
#[cfg(feature = "cli")]
pub(crate) use source::read_unpacked;
pub(crate) use source::{Source, extension_of};
