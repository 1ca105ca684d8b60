//! Standard input in the pieces in which it arrives.

use std::io::{self, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use super::{Source, archive};
use crate::model::{Error, Stop, limits};

/// Reads on a thread of its own, so that a stop is noticed while nothing comes.
pub(crate) struct Pipe(Receiver<io::Result<Vec<u8>>>);

impl Pipe {
    pub const NAME: &str = "<stdin>";

    pub fn open() -> Result<Pipe, Error> {
        let (sender, receiver) = mpsc::sync_channel(16);
        let read = move || {
            let mut buffer = vec![0; 1 << 16];
            loop {
                match io::stdin().read(&mut buffer) {
                    Ok(0) => return,
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    piece => {
                        if sender.send(piece.map(|length| buffer[..length].to_vec())).is_err() {
                            return;
                        }
                    }
                }
            }
        };
        std::thread::Builder::new().spawn(read).map(|_| Pipe(receiver)).map_err(Error::io)
    }

    /// The next piece, or `None` at the end.
    pub fn next(&self, stop: &Stop) -> Result<Option<Vec<u8>>, Error> {
        loop {
            match self.0.recv_timeout(Duration::from_millis(20)) {
                Ok(piece) => return piece.map(Some).map_err(|error| Error::io(error).in_file(Pipe::NAME)),
                Err(RecvTimeoutError::Timeout) => stop.check()?,
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
            }
        }
    }

    /// Adds the next piece to `bytes`. False at the end.
    pub fn append(&self, bytes: &mut Vec<u8>, stop: &Stop) -> Result<bool, Error> {
        let Some(piece) = self.next(stop)? else { return Ok(false) };
        if bytes.len() + piece.len() > limits::INPUT_BYTES {
            return Err(archive::too_large(limits::INPUT_BYTES).in_file(Pipe::NAME));
        }
        archive::reserve(bytes, piece.len())?;
        bytes.extend(piece);
        Ok(true)
    }

    /// All of the input, of which `bytes` has been read already.
    pub fn into_source(self, mut bytes: Vec<u8>, stop: &Stop) -> Result<Source, Error> {
        while self.append(&mut bytes, stop)? {
            stop.check()?;
        }
        Source::decode(Pipe::NAME, bytes, stop)
    }
}
