//! Reads a stream to its end, and unpacks it if its first bytes say that it is compressed.

use std::cell::Cell;
use std::io::{self, BufRead, Read};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use lzma_rust2::{LzmaReader, XzReader};
use ruzstd::decoding::StreamingDecoder;

use crate::model::{Error, ErrorKind, Stop, limits};

/// Bytes between two looks at the stop. The slowest decoder makes them in some 30 ms.
const CHUNK: usize = 1 << 19;

/// Appends all of `stream` to `bytes`, which may grow to what `limit` gives at the time.
pub(super) fn drain(
    mut stream: impl Read,
    bytes: &mut Vec<u8>,
    limit: impl Fn() -> usize,
    stop: &Stop,
) -> Result<(), Error> {
    loop {
        if bytes.len() == bytes.capacity() || bytes.len() > CHUNK {
            reserve(bytes, CHUNK.min(bytes.len() + 4096))?;
        }
        let room = CHUNK.min(bytes.capacity() - bytes.len());
        if stream.by_ref().take(room as u64).read_to_end(bytes).map_err(Error::io)? < room {
            return Ok(());
        }
        if bytes.len() > limit() {
            return Err(too_large(limit()));
        }
        stop.check()?;
    }
}

pub(super) fn reserve(bytes: &mut Vec<u8>, more: usize) -> Result<(), Error> {
    bytes.try_reserve(more).map_err(|_| Error::new(ErrorKind::Limit, "the input does not fit in memory"))
}

pub(super) fn too_large(limit: usize) -> Error {
    match limit {
        limits::INPUT_BYTES => limits::exceeded("the size of the input", format!("{limit} bytes")),
        _ => limits::exceeded(
            "the growth of the archive",
            format!("{} times: unpack it first", limits::COMPRESSION_RATIO),
        ),
    }
}

/// Reads a pipe or a terminal, which may block for ever, on a thread of its own so that a stop is still noticed.
pub(super) fn drain_slow(
    open: impl FnOnce() -> io::Result<Box<dyn Read>> + Send + 'static,
    stop: &Stop,
) -> Result<Vec<u8>, Error> {
    let (sender, receiver) = mpsc::channel();
    let reader_stop = stop.clone();
    let read = move || {
        let mut bytes = Vec::new();
        drain(open().map_err(Error::io)?, &mut bytes, || limits::INPUT_BYTES, &reader_stop).map(|()| bytes)
    };
    std::thread::Builder::new().spawn(move || sender.send(read())).map_err(Error::io)?;
    loop {
        match receiver.recv_timeout(Duration::from_millis(20)) {
            Ok(bytes) => return bytes,
            Err(RecvTimeoutError::Timeout) => stop.check()?,
            Err(RecvTimeoutError::Disconnected) => return Err(Error::new(ErrorKind::Io, "the input broke off")),
        }
    }
}

/// An archive that a decoder reads while its progress is watched.
#[derive(Clone, Copy)]
struct Packed<'a> {
    bytes: &'a [u8],
    read: &'a Cell<usize>,
}

impl<'a> Packed<'a> {
    fn rest(self) -> &'a [u8] {
        &self.bytes[self.read.get()..]
    }

    /// How large the part that has been read may become. So a bomb is refused at its start, however long it is.
    fn limit(self) -> usize {
        let limit = self.read.get().saturating_mul(limits::COMPRESSION_RATIO);
        limit.clamp(limits::FREELY_UNPACKED_BYTES, limits::INPUT_BYTES)
    }

    /// Appends all that `decoder`, which reads this archive, makes of it.
    fn drain(self, decoder: impl Read, bytes: &mut Vec<u8>, stop: &Stop) -> Result<(), Error> {
        drain(decoder, bytes, || self.limit(), stop)
    }
}

impl Read for Packed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.rest().read(buffer).inspect(|&length| self.consume(length))
    }
}

impl BufRead for Packed<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        Ok(self.rest())
    }

    fn consume(&mut self, length: usize) {
        self.read.set(self.read.get() + length);
    }
}

/// Appends the content of the next stream of an archive.
type Unpacker = fn(Packed, &mut Vec<u8>, &Stop) -> Result<(), Error>;

/// Unpacks gzip, bzip2, xz, lzma or zstd, with all their concatenated streams. Anything else comes back as it is.
pub(super) fn unpack(packed: Vec<u8>, stop: &Stop) -> Result<Vec<u8>, Error> {
    let (input, mut bytes) = (Packed { bytes: &packed, read: &Cell::new(0) }, Vec::new());
    let (kind, unpack_stream): (_, Unpacker) = match input.rest() {
        [0x1f, 0x8b, ..] => ("gzip", |input, bytes, stop| input.drain(GzDecoder::new(input), bytes, stop)),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => {
            ("bzip2", |input, bytes, stop| input.drain(BzDecoder::new(input), bytes, stop))
        }
        [0xfd, b'7', b'z', b'X', b'Z', ..] => {
            ("xz", |input, bytes, stop| input.drain(XzReader::new(input, true), bytes, stop))
        }
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => ("zstd", unpack_zstd),
        start if is_lzma(start) => ("lzma", unpack_lzma),
        [b'P', b'K', 3, 4, ..] => {
            return Err(Error::new(ErrorKind::Unsupported, "this is a zip archive: unpack it first"));
        }
        _ => return Ok(packed),
    };
    // Tapes and block devices pad an archive with zeros.
    while input.rest().iter().any(|&byte| byte != 0) {
        unpack_stream(input, &mut bytes, stop).map_err(|error| match error.kind() {
            ErrorKind::Io => Error::new(ErrorKind::Io, format!("the {kind} archive is cut off or damaged: {error}")),
            _ => error,
        })?;
        if bytes.len() > input.limit() {
            return Err(too_large(input.limit()));
        }
        stop.check()?;
    }
    Ok(bytes)
}

/// The container has no magic number, so this goes by what encoders put in its header: the properties, the size of
/// the dictionary, that of the content, and the 0 that the range coder starts with.
fn is_lzma(start: &[u8]) -> bool {
    let [0..225, a, b, c, d, _, _, _, _, e, f, g, h, 0, ..] = *start else { return false };
    let dictionary = u32::from_le_bytes([a, b, c, d]);
    let is_round =
        dictionary >= 1 << 12 && (dictionary >> dictionary.trailing_zeros() <= 3 || dictionary % (1 << 20) == 0);
    is_round && matches!([e, f, g, h], [_, 0, 0, 0] | [0xff, 0xff, 0xff, 0xff])
}

fn unpack_lzma(mut input: Packed, bytes: &mut Vec<u8>, stop: &Stop) -> Result<(), Error> {
    /// Bytes of the mark that may end a stream although its size is stated, and that the decoder then leaves.
    const END_MARK: usize = 8;
    if !is_lzma(input.rest()) {
        return Err(Error::new(ErrorKind::Io, "other data follows it"));
    }
    let is_sized = input.rest().get(12) == Some(&0);
    // The dictionary grows with the output, which has a limit of its own.
    let mut stream = LzmaReader::new_mem_limit(input, u32::MAX, None).map_err(Error::io)?;
    input.drain(&mut stream, bytes, stop)?;
    let (_, unused) = stream.into_parts();
    input.read.set(input.read.get() - unused.len());
    if is_sized && !is_lzma(input.rest()) {
        input.consume(END_MARK.min(input.rest().len()));
    }
    Ok(())
}

fn unpack_zstd(mut input: Packed, bytes: &mut Vec<u8>, stop: &Stop) -> Result<(), Error> {
    let damaged = |cause: &dyn std::fmt::Display| Error::new(ErrorKind::Io, cause.to_string());
    if let [0x50..=0x5f, 0x2a, 0x4d, 0x18, a, b, c, d, ref rest @ ..] = *input.rest() {
        let skipped = u32::from_le_bytes([a, b, c, d]) as usize;
        rest.get(skipped..).ok_or_else(|| damaged(&"a skippable frame ends early"))?;
        input.consume(8 + skipped);
        return Ok(());
    }
    let mut frame = StreamingDecoder::new(input).map_err(|error| damaged(&error))?;
    input.drain(&mut frame, bytes, stop)?;
    let stated = frame.decoder.get_checksum_from_data();
    if stated.is_some() && stated != frame.decoder.get_calculated_checksum() {
        return Err(damaged(&"the checksum differs"));
    }
    Ok(())
}
