//! `farkas solve`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use super::answer::{self, Answer, JsonAnswer};
use super::questions::Questions;
use super::{Session, flatzinc, smt};
use crate::formats::Format;
use crate::model::{Error, ErrorKind, Numerals, Stats, Status};
use crate::text::{Pipe, Source};

/// Solve a problem in any format that is read (the default subcommand)
#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The problem, plain or compressed; `-` reads standard input
    pub file: PathBuf,
    /// Where to write a proof that a problem of clauses is unsatisfiable
    pub proof: Option<PathBuf>,
    /// Read decimals as rationals, and give a verdict and an optimum without tolerance
    #[arg(long, conflicts_with = "listing")]
    exact: bool,
    #[command(flatten)]
    pub questions: Questions,
}

impl Arguments {
    /// How many solutions to list, for a format that takes no other question.
    pub fn listing_only(&self, format: &str) -> Result<Option<u64>, Error> {
        let listing = self.questions.plain_listing().filter(|_| self.proof.is_none() && !self.exact);
        listing.ok_or_else(|| Error::invalid(format!("{format} takes no proof, assumptions, projection or `--exact`")))
    }
}

type Protocol = fn(&Source, &Arguments, &Session) -> Result<u8, Error>;

/// Formats, by name, that are not solved and answered as one plain [`Model`](crate::Model).
const PROTOCOLS: &[(&str, Protocol)] = &[("smt2", smt::run), ("fzn", flatzinc::run_source)];

pub(super) fn run(arguments: &Arguments, session: &Session) -> Result<u8, Error> {
    let outcome = match arguments.file == Path::new("-") {
        true => answer_pipe(arguments, session),
        false => session.open(&arguments.file).and_then(|source| answer(source, arguments, session)),
    };
    or_unknown(outcome, session)
}

/// An SMT-LIB client waits for each response before it writes on, so a script cannot be read to its end first.
fn answer_pipe(arguments: &Arguments, session: &Session) -> Result<u8, Error> {
    let (pipe, mut start) = (Pipe::open()?, Vec::new());
    while smt::starts_script(&start).is_none() && pipe.append(&mut start, &session.stop)? {}
    if smt::starts_script(&start) == Some(true) {
        return smt::converse(&start, &pipe, arguments, session);
    }
    answer(pipe.into_source(start, &session.stop)?, arguments, session)
}

fn answer(mut source: Source, arguments: &Arguments, session: &Session) -> Result<u8, Error> {
    source.numerals = Numerals::exact_if(arguments.exact);
    let format = Format::of(&source)?;
    if arguments.questions.bit_string && !format.numbered {
        return Err(Error::invalid("`--bit-string` needs a format that numbers its Booleans").in_file(source.name));
    }
    match PROTOCOLS.iter().find(|entry| entry.0 == format.name()) {
        Some((_, protocol)) => protocol(&source, arguments, session),
        None => solve_model(source, format, arguments, session),
    }
}

/// Answers `unknown` to a stop that came while reading.
pub(super) fn or_unknown(outcome: Result<u8, Error>, session: &Session) -> Result<u8, Error> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::Stopped => {
            session.print(|out| match session.json {
                true => JsonAnswer::begin(out, Status::Unknown)?.end(&Stats::default(), session.seconds()),
                false => writeln!(out, "{}", answer::status_line(Status::Unknown)),
            })?;
            Ok(0)
        }
        other => other,
    }
}

fn solve_model(source: Source, format: &Format, arguments: &Arguments, session: &Session) -> Result<u8, Error> {
    let model = (format.read)(&source, &session.stop)?;
    let Source { name, text, .. } = source;
    drop(text);
    if arguments.questions.lists_solutions() {
        let status = arguments.questions.list_solutions(model, session).map_err(|error| error.in_file(name))?;
        return Ok(if format.competition { answer::competition_code(status) } else { 0 });
    }
    log::info!(
        "read {} Booleans, {} numbers, {} clauses and {} rows in {:.3} s",
        model.booleans,
        model.numbers.len(),
        model.clauses.len(),
        model.rows.len(),
        session.seconds()
    );
    let announced = Arc::new(Mutex::new(None));
    let (shared, streams) = (Arc::clone(&announced), !session.json && !session.quiet);
    let options = session.options_with(move |progress| {
        if streams && let (Some(value), Ok(mut last)) = (progress.objective_text(), shared.lock()) {
            // A failure to write shows again with the answer.
            _ = writeln!(io::stdout(), "o {}", last.insert(value));
        }
    });
    let options = if arguments.exact { options.exact(true).gap(0.0) } else { options };
    let solution = arguments.questions.solve(&model, options, &arguments.file, arguments.proof.as_deref());
    let (mut solution, proof) = solution.map_err(|error| error.in_file(name))?;
    solution.values.take_if(|_| arguments.questions.no_witness);
    let answer = Answer { format, model: &model, solution: &solution, bit_string: arguments.questions.bit_string };
    let code = print(&answer, announced.lock().map_or(None, |last| last.clone()), session);
    // The process is about to end, and freeing a large model row by row would delay that.
    std::mem::forget(model);
    proof.and(code)
}

/// Prints the answer and gives the exit code. `announced` is the objective of the last `o` line so far.
fn print(answer: &Answer, announced: Option<String>, session: &Session) -> Result<u8, Error> {
    let Answer { format, solution, .. } = answer;
    session.print(|out| {
        if session.json {
            return answer.write_json(out, session.seconds());
        }
        if let Some(value) = solution.objective_text().filter(|value| Some(value) != announced.as_ref()) {
            writeln!(out, "o {value}")?;
        }
        if let Some(value) = solution.exact.as_ref().and_then(|point| point.objective.as_ref()) {
            writeln!(out, "c exact objective {value}")?;
        }
        if let Some(bound) = solution.bound_text().filter(|_| solution.status != Status::Optimal) {
            writeln!(out, "c bound {bound}")?;
        }
        if !session.quiet {
            answer::write_stats(out, &solution.stats, session.seconds())?;
        }
        answer.write_lines(out)
    })?;
    Ok(if format.competition { answer::competition_code(solution.status) } else { 0 })
}
