//! The part of `farkas check` that takes proofs of CNF files.

use std::path::Path;

use super::Session;
use super::check::{Verdict, judge};
use crate::formats::Format;
use crate::model::{Error, ErrorKind};
use crate::text::{self, Source};

/// Checks an answer that may be a proof or a solution. It is read only once, since it may come through a pipe.
pub(super) fn check(problem: &Source, answer: &Path, session: &Session) -> Result<Option<Verdict>, Error> {
    let model = (Format::of(problem)?.read)(problem, &session.stop)?;
    let name = answer.display().to_string();
    let bytes = text::read_unpacked(answer, &session.stop).map_err(|error| error.in_file(&name))?;
    let as_solution = || judge(&model, &Source::decode(&name, bytes.clone(), &session.stop)?);
    let is_binary = matches!(bytes[..], [b'a' | b'd', ..]) && bytes.contains(&0);
    let mut lines = bytes.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii).filter(|line| !line.is_empty());
    let first = lines.by_ref().find(|line| line[0] != b'c').unwrap_or(b"0");
    if !is_binary && !matches!(first[0], b'0'..=b'9' | b'-' | b'd') {
        return as_solution().map(Some);
    }
    let verdict = match model.check_proof_until(&bytes, &session.stop) {
        Ok(()) => return Ok(Some(Ok("the proof refutes the clauses".into()))),
        Err(error) if error.kind() == ErrorKind::Invalid => Ok(Err(error.to_string())),
        Err(error) if error.kind() == ErrorKind::Syntax => Err(error.in_file(&name)),
        Err(error) => return Err(error),
    };
    // A bare list of literals, with one 0 at most, is a solution rather than a proof.
    let zeros = bytes.split(u8::is_ascii_whitespace).filter(|word| word == b"0").take(2).count();
    if !is_binary && zeros < 2 && first != b"0" { as_solution() } else { verdict }.map(Some)
}
