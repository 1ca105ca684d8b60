//! One input as clean text. Readers work on slices of it, and a slice's address gives the place of an error.

use std::fmt::Display;
use std::fs::{self, File};
use std::path::Path;

use super::{archive, parse_number};
use crate::model::{Error, ErrorKind, Numerals, Stop, limits};

const COMPRESSED_EXTENSIONS: [&str; 5] = ["gz", "xz", "lzma", "bz2", "zst"];

/// UTF-8 without a byte-order mark, whose lines end in `\n` alone.
#[derive(Clone, Debug, Default)]
pub(crate) struct Source {
    /// The path as the user gave it; empty for text from memory.
    pub name: String,
    pub text: String,
    /// How its numbers are read, and computed with.
    pub numerals: Numerals,
}

impl Source {
    /// Reads a file, or standard input for `-`.
    pub fn open(path: &Path, stop: &Stop) -> Result<Source, Error> {
        let name = if path == Path::new("-") { "<stdin>".into() } else { path.display().to_string() };
        Source::decode(&name, read_bytes(path, stop).map_err(|error| error.in_file(&name))?, stop)
    }

    /// Takes plain or compressed bytes in UTF-8, UTF-16 or Latin-1, with any line ends.
    pub fn decode(name: &str, bytes: Vec<u8>, stop: &Stop) -> Result<Source, Error> {
        let mut source = Source { name: name.into(), ..Source::default() };
        source.text = archive::unpack(bytes, stop).and_then(to_text).map_err(|error| source.named(error))?;
        Ok(source)
    }

    /// The extension of the name in lower case, ignoring that of a compressor.
    pub fn extension(&self) -> String {
        extension_of(&self.name)
    }

    fn named(&self, error: Error) -> Error {
        if self.name.is_empty() { error } else { error.in_file(&self.name) }
    }

    /// Where `part`, a slice of the text, starts. Any other string lies at the end.
    pub fn offset(&self, part: &str) -> usize {
        part.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr()).min(self.text.len())
    }

    /// The line of `part`, counted from 1. This takes a pass over the text.
    pub fn line_of(&self, part: &str) -> usize {
        1 + self.text.as_bytes()[..self.offset(part)].iter().filter(|&&byte| byte == b'\n').count()
    }

    /// The empty slice after the last word, for errors about what is missing.
    pub fn end(&self) -> &str {
        let end = self.text.trim_end().len();
        &self.text[end..end]
    }

    /// A syntax error at `part`, a slice of the text.
    pub fn error(&self, part: &str, message: impl Into<String>) -> Error {
        self.locate(part, Error::new(ErrorKind::Syntax, message))
    }

    /// Gives `error` the place of `part`, a slice of the text.
    pub fn locate(&self, part: &str, error: Error) -> Error {
        const CONTEXT: usize = 50;
        let (before, after) = self.text.split_at(self.offset(part));
        let printable = |letter: char| if letter.is_control() { ' ' } else { letter };
        let before: Vec<char> = before.chars().rev().take_while(|&c| c != '\n').take(CONTEXT).collect();
        let mut excerpt: String = before.into_iter().rev().map(printable).collect();
        let mut after = after.chars().take_while(|&c| c != '\n').map(printable);
        let start = excerpt.len();
        excerpt.extend(after.by_ref().take(part.chars().take(CONTEXT).count()));
        let span = start..excerpt.len();
        excerpt.extend(after.take(CONTEXT));
        self.named(error.at_line(self.line_of(part)).showing(excerpt, span))
    }

    /// Logs a warning about `part`, a slice of the text. It costs as much as [`Source::line_of`].
    pub fn warn(&self, part: &str, message: impl Display) {
        log::warn!("{}", self.error(part, message.to_string()));
    }

    /// The value of `word`, a slice of the text. See [`parse_number`].
    pub fn number(&self, word: &str) -> Result<f64, Error> {
        parse_number(word)
            .and_then(|nearest| self.numerals.read(word, nearest))
            .map_err(|error| self.locate(word, error))
    }
}

pub(crate) fn extension_of(name: &str) -> String {
    let name = Path::new(name).file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let mut extensions = name.rsplit('.').take(name.matches('.').count());
    extensions.find(|extension| !COMPRESSED_EXTENSIONS.contains(extension)).unwrap_or_default().into()
}

/// The bytes of a file that need not be text, or of standard input for `-`, decompressed. Text that starts with a
/// byte-order mark, or has line ends of old Macs, comes back as plain UTF-8.
#[cfg(feature = "cli")]
pub(crate) fn read_unpacked(path: &Path, stop: &Stop) -> Result<Vec<u8>, Error> {
    let bytes = archive::unpack(read_bytes(path, stop)?, stop)?;
    let is_marked = matches!(bytes[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0xef, 0xbb, 0xbf, ..]);
    let is_from_mac = || bytes.ends_with(b"\r") && !bytes.contains(&0);
    if is_marked || is_from_mac() { to_text(bytes).map(String::into_bytes) } else { Ok(bytes) }
}

fn read_bytes(path: &Path, stop: &Stop) -> Result<Vec<u8>, Error> {
    if path == Path::new("-") {
        return archive::drain_slow(|| Ok(Box::new(std::io::stdin())), stop);
    }
    let metadata = fs::metadata(path).map_err(Error::io)?;
    if !metadata.is_file() {
        let path = path.to_owned();
        return archive::drain_slow(move || Ok(Box::new(File::open(path)?)), stop);
    }
    if metadata.len() > limits::INPUT_BYTES as u64 {
        return Err(archive::too_large(limits::INPUT_BYTES));
    }
    let mut bytes = Vec::new();
    archive::reserve(&mut bytes, (metadata.len() as usize).saturating_add(1))?;
    archive::drain(File::open(path).map_err(Error::io)?, &mut bytes, || limits::INPUT_BYTES, stop).map(|()| bytes)
}

fn to_text(mut bytes: Vec<u8>) -> Result<String, Error> {
    bytes = match bytes[..] {
        [0xff, 0xfe, ..] | [1..=255, 0, _, 0, ..] => from_utf16(&bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=255, 0, ..] => from_utf16(&bytes, u16::from_be_bytes)?,
        _ => bytes,
    };
    if bytes.starts_with("\u{feff}".as_bytes()) {
        bytes.drain(..3);
    }
    if bytes.contains(&0) {
        return Err(Error::new(ErrorKind::Syntax, "this is not a text file: it holds a zero byte"));
    }
    if bytes.contains(&b'\r') {
        let mut previous = 0;
        bytes.retain_mut(|byte| {
            let ends_pair = std::mem::replace(&mut previous, *byte) == b'\r' && *byte == b'\n';
            *byte = if *byte == b'\r' { b'\n' } else { *byte };
            !ends_pair
        });
    }
    // DOS editors end a file with Ctrl-Z.
    bytes.pop_if(|byte| *byte == 0x1a);
    let latin1 = |bytes: Vec<u8>| bytes.into_iter().map(char::from).collect();
    let text: String = String::from_utf8(bytes).unwrap_or_else(|error| latin1(error.into_bytes()));
    // Text pasted from a web page holds no-break spaces, and joined files hold byte-order marks.
    Ok(if text.is_ascii() { text } else { text.replace('\u{a0}', " ").replace('\u{feff}', "") })
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Vec<u8>, Error> {
    let (pairs, rest) = bytes.as_chunks::<2>();
    let text: Result<String, _> = char::decode_utf16(pairs.iter().map(|&pair| unit(pair))).collect();
    let text = text.ok().filter(|_| rest.is_empty());
    text.map(String::into_bytes).ok_or_else(|| Error::new(ErrorKind::Syntax, "the UTF-16 text is cut off or damaged"))
}
