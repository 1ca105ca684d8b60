//! Runs an SMT-LIB script: from a file, or command by command from standard input.

use std::io::{self, Write};

use super::Session;
use super::answer::{JsonAnswer, json_object};
use super::solve::Arguments;
use crate::model::{Error, Status};
use crate::smt::{Channel, Interpreter, Kind, Reply, Summary};
use crate::text::escape::{JsonNumber, JsonText};
use crate::text::{Pipe, Source};

/// A file is passed on in pieces of so many bytes, which spares a copy of it.
const PIECE: usize = 1 << 16;

struct Dialogue<'a> {
    interpreter: Interpreter,
    name: &'a str,
    session: &'a Session,
    /// Responses that have not been written yet.
    output: String,
    summary: Summary,
    has_failed: bool,
    /// Whether a check has been answered since the stop, and whether the rest of the script is given up.
    has_answered_stop: bool,
    is_stopped: bool,
}

pub(super) fn run(source: &Source, arguments: &Arguments, session: &Session) -> Result<u8, Error> {
    let mut dialogue = Dialogue::new(&source.name, arguments, session)?;
    for piece in source.text.as_bytes().chunks(PIECE) {
        if !dialogue.is_stopped {
            dialogue.hear(piece)?;
        }
    }
    dialogue.end()
}

/// Whether the start of an input is that of a script. `None` while it is all blank.
pub(super) fn starts_script(start: &[u8]) -> Option<bool> {
    let text = start.strip_prefix("\u{feff}".as_bytes()).unwrap_or(start).trim_ascii_start();
    text.first().map(|first| b"(;".contains(first) && !start.contains(&0))
}

/// Answers each command as soon as it has arrived. `start` has been read already.
pub(super) fn converse(start: &[u8], pipe: &Pipe, arguments: &Arguments, session: &Session) -> Result<u8, Error> {
    let mut dialogue = Dialogue::new(Pipe::NAME, arguments, session)?;
    dialogue.hear(start)?;
    while !dialogue.interpreter.has_exited() && !dialogue.is_stopped {
        match pipe.next(&session.stop) {
            Ok(Some(bytes)) => dialogue.hear(&bytes)?,
            Ok(None) => break,
            Err(_) if session.stop.reached() => return dialogue.conclude(),
            Err(error) => return Err(error),
        }
    }
    dialogue.end()
}

impl<'a> Dialogue<'a> {
    fn new(name: &'a str, arguments: &Arguments, session: &'a Session) -> Result<Dialogue<'a>, Error> {
        if arguments.proof.is_some() || arguments.questions.asks_more() {
            let message =
                "a script asks its own questions: it takes no proof file, `--assume`, `--all` or `--solutions`";
            return Err(Error::invalid(message).in_file(name));
        }
        let (interpreter, output) = (Interpreter::new(session.options()), String::new());
        Ok(Dialogue {
            interpreter,
            name,
            session,
            output,
            summary: Summary::default(),
            has_failed: false,
            has_answered_stop: false,
            is_stopped: false,
        })
    }

    fn hear(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.interpreter.receive(bytes);
        while !self.is_stopped
            && let Some(reply) = self.interpreter.step()
        {
            // After a stop, the check that it has cut short may still be asked about.
            let is_late = self.session.stop.reached() && !self.interpreter.has_exited();
            self.has_answered_stop |= is_late && reply.kind == Kind::Check;
            self.is_stopped = is_late && reply.kind == Kind::Other;
            if !self.is_stopped {
                self.pass_on(reply)?;
            } else if !self.has_answered_stop && self.session.stop.is_out_of_memory() {
                return self.session.stop.check().map_err(|error| error.in_file(self.name));
            } else if !self.has_answered_stop {
                self.summary = Summary::default();
                self.output += if self.session.json { "" } else { "unknown\n" };
            }
        }
        self.flush()
    }

    fn pass_on(&mut self, mut reply: Reply) -> Result<(), Error> {
        reply.response = reply.response.map_err(|error| error.in_file(self.name));
        if self.session.json {
            if reply.kind == Kind::Check {
                self.summary = self.interpreter.summary();
            }
            return if reply.kind == Kind::Question { Ok(()) } else { reply.response.map(drop) };
        }
        self.has_failed |= reply.response.is_err();
        match reply.channel {
            Channel::Output => self.output += &reply.text(),
            Channel::Diagnostic => _ = io::stderr().write_all(reply.text().as_bytes()),
            Channel::Nowhere => {}
        }
        // The next command may take long.
        self.flush()
    }

    fn flush(&mut self) -> Result<(), Error> {
        let text = std::mem::take(&mut self.output);
        if text.is_empty() { Ok(()) } else { self.session.print(|out| out.write_all(text.as_bytes())) }
    }

    fn end(mut self) -> Result<u8, Error> {
        self.interpreter.leftover().filter(|_| !self.is_stopped).map_or(Ok(()), |reply| self.pass_on(reply))?;
        self.conclude()
    }

    fn conclude(self) -> Result<u8, Error> {
        if self.session.json {
            self.session.print(|out| write_json(out, &self.summary, self.session.seconds()))?;
        }
        // The process is about to end, and freeing all terms would delay that.
        std::mem::forget(self.interpreter);
        Ok(self.has_failed.into())
    }
}

fn write_json(out: &mut dyn Write, summary: &Summary, seconds: f64) -> io::Result<()> {
    let mut json = JsonAnswer::begin(out, summary.status)?;
    let first = summary.objectives.first().and_then(Option::as_ref).map(|optimum| optimum.0.to_double());
    json.field("objective", JsonNumber(first))?;
    json.field("bound", JsonNumber(first.filter(|_| summary.status == Status::Optimal)))?;
    if !summary.objectives.is_empty() {
        let entry = |(value, attained): &(_, bool)| format!("{{\"value\": \"{value}\", \"attained\": {attained}}}");
        json.list(
            "objectives",
            summary.objectives.iter().map(|optimum| optimum.as_ref().map_or("null".into(), entry)),
        )?;
    }
    if let Some(values) = &summary.values {
        let shown = values.iter().map(|(name, value)| match value {
            Ok(text) => (name.as_str(), JsonText(text).to_string()),
            Err(truth) => (name.as_str(), truth.to_string()),
        });
        json.field("values", json_object(shown))?;
    }
    json.end(&summary.stats, seconds)
}
