//! Output files are replaced whole or not at all, and never over an input.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::sync::atomic::{AtomicU32, Ordering};

use crate::model::{Error, ErrorKind, Stop};

/// Fails if `output` is one of `inputs`, under any name.
pub(crate) fn refuse_to_overwrite(output: &Path, inputs: &[&Path]) -> Result<(), Error> {
    let Ok(target) = fs::canonicalize(output) else { return Ok(()) };
    if target.is_file() && inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == target)) {
        let message = "this is also an input, which would be lost: choose another name";
        return Err(Error::invalid(message).in_file(output.display().to_string()));
    }
    Ok(())
}

/// Replaces a file by `text`, compressed if the name ends in `.gz` or `.bz2`.
pub(crate) fn write_text(path: &Path, text: &str, stop: &Stop) -> Result<(), Error> {
    replace_packed(path, |out| {
        let copy = |chunk| stop.check().and_then(|()| out.write_all(chunk).map_err(Error::io));
        text.as_bytes().chunks(1 << 18).try_for_each(copy)
    })
}

/// [`replace_file`], compressed if the name ends in `.gz` or `.bz2`.
pub(crate) fn replace_packed<T>(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<T, Error>,
) -> Result<T, Error> {
    replace_file(path, |out| match path.extension().map(|extension| extension.to_ascii_lowercase()) {
        Some(extension) if extension == "gz" => {
            let mut packer = flate2::write::GzEncoder::new(out, flate2::Compression::default());
            write(&mut packer).and_then(|value| packer.try_finish().map(|()| value).map_err(Error::io))
        }
        Some(extension) if extension == "bz2" => {
            let mut packer = bzip2::write::BzEncoder::new(out, bzip2::Compression::default());
            write(&mut packer).and_then(|value| packer.try_finish().map(|()| value).map_err(Error::io))
        }
        Some(extension) if extension == "xz" || extension == "lzma" || extension == "zst" => {
            Err(Error::new(ErrorKind::Unsupported, "output can be compressed as .gz or .bz2 only"))
        }
        _ => write(out),
    })
}

/// Lets `write` fill a file beside `path`, and renames it only if all went well. A device or a pipe is written to.
fn replace_file<T>(path: &Path, write: impl FnOnce(&mut dyn Write) -> Result<T, Error>) -> Result<T, Error> {
    static SERIAL: AtomicU32 = AtomicU32::new(0);
    let fill = |file: File| {
        let mut out = BufWriter::with_capacity(1 << 16, file);
        let value = write(&mut out)?;
        Ok((value, out.into_inner().map_err(|error| Error::io(error.into_error()))?))
    };
    let existing = fs::metadata(path).ok();
    let outcome = if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        File::create(path).map_err(Error::io).and_then(fill).map(|(value, _)| value)
    } else if existing.as_ref().is_some_and(|metadata| metadata.permissions().readonly()) {
        Err(Error::io(std::io::ErrorKind::PermissionDenied.into()))
    } else {
        // A symbolic link stays, and the file behind it is replaced.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let serial = SERIAL.fetch_add(1, Ordering::Relaxed);
        let draft = target.with_file_name(format!(".farkas-{}-{serial}.tmp", std::process::id()));
        File::create_new(&draft).map_err(Error::io).and_then(|file| {
            let finished = fill(file).and_then(|(value, file)| {
                existing.map_or(Ok(()), |old| file.set_permissions(old.permissions())).map_err(Error::io)?;
                file.sync_data().and_then(|()| fs::rename(&draft, &target)).map_err(Error::io)?;
                Ok(value)
            });
            finished.inspect_err(|_| drop(fs::remove_file(&draft)))
        })
    };
    outcome.map_err(|error: Error| error.in_file(path.display().to_string()))
}
