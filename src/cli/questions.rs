//! What `solve` can be asked besides one solution: assumptions and cores, all solutions, and a proof.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

use clap::ValueEnum;

use super::Session;
use super::answer::{self, JsonAnswer};
use crate::formats::Format;
use crate::model::{Decimal, Error, ErrorKind, Lit, Model, Options, ProofFormat, Solution, Stats, Status, Var};
use crate::search::{Solver, unknown_if_stopped};
use crate::text;
use crate::text::escape::{JsonNumber, PlainText};

/// An answer, and whether the proof that was asked for has been written.
type Answered = (Solution, Result<(), Error>);

#[derive(clap::Args)]
#[command(next_help_heading = "Questions and proofs")]
pub(super) struct Questions {
    /// Solve with these literals true, such as `1,-2`; if they cannot be, an `f` line gives a core
    #[arg(long, value_name = "LITERALS", value_parser = numbers, allow_hyphen_values = true, conflicts_with = "proof")]
    assume: Vec<Numbers>,
    /// Shrink that core until no literal can be dropped
    #[arg(long, requires = "assume", conflicts_with = "listing")]
    minimal_core: bool,
    /// List all solutions
    #[arg(long, group = "listing", conflicts_with = "proof")]
    all: bool,
    /// List at most this many solutions
    #[arg(long, group = "listing", conflicts_with = "proof", value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    solutions: Option<u64>,
    /// List only solutions that differ on these Booleans, such as `1,4..9`
    #[arg(long, value_name = "BOOLEANS", value_parser = numbers, requires = "listing")]
    project: Vec<Numbers>,
    /// How to write PROOF [default: lrat for a name that ends in .lrat, else drat]
    #[arg(long, value_enum, requires = "proof")]
    proof_format: Option<ProofFormatName>,
    /// Print the verdict without the values of a solution
    #[arg(short = 'n', long, conflicts_with = "listing")]
    pub no_witness: bool,
    /// Print the Booleans as one string of 0 and 1, as the MaxSAT Evaluation asks
    #[arg(long, conflicts_with = "listing")]
    pub bit_string: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum ProofFormatName {
    Drat,
    BinaryDrat,
    Lrat,
}

/// Ranges of signed numbers, ends included.
#[derive(Clone)]
struct Numbers(Vec<(i64, i64)>);

fn numbers(list: &str) -> Result<Numbers, String> {
    let range = |word: &str| {
        let (first, last) = word.split_once("..").unwrap_or((word, word));
        let ends = first.parse().ok().zip(last.parse().ok()).filter(|(first, last)| first <= last);
        ends.ok_or_else(|| format!("{} is neither a number nor a rising range", crate::model::quoted(word)))
    };
    // A DIMACS list may bring its closing 0 along.
    let words = list.strip_suffix(" 0").unwrap_or(list).split([',', ' ']).filter(|word| !word.is_empty());
    words.map(range).collect::<Result<_, _>>().map(Numbers)
}

fn literals(lists: &[Numbers], model: &Model) -> Result<Vec<Lit>, Error> {
    let missing = |number: i64| {
        Error::invalid(format!("there is no literal {number}: the problem has {} Booleans", model.booleans))
    };
    let numbers = lists.iter().flat_map(|list| &list.0).flat_map(|&(first, last)| first..=last);
    numbers.map(|number| model.literal(number).ok_or_else(|| missing(number))).collect()
}

impl Questions {
    pub fn asks_more(&self) -> bool {
        !self.assume.is_empty() || self.lists_solutions()
    }

    /// How many solutions to list, if any. `None` if more than that is asked.
    pub fn plain_listing(&self) -> Option<Option<u64>> {
        (self.assume.is_empty() && self.project.is_empty()).then_some(self.solutions.or(self.all.then_some(u64::MAX)))
    }

    pub fn lists_solutions(&self) -> bool {
        self.all || self.solutions.is_some()
    }

    /// Solves a model that was read from `file`. Beside the answer is why its proof could not be written, if so.
    pub fn solve(&self, model: &Model, options: Options, file: &Path, proof: Option<&Path>) -> Result<Answered, Error> {
        if let Some(path) = proof {
            return self.solve_with_proof(model, &options, file, path);
        }
        let solution = if self.assume.is_empty() {
            model.solve(&options)
        } else {
            let (assumptions, mut solver) = (literals(&self.assume, model)?, Solver::new(model.clone(), options));
            if self.minimal_core { solver.minimal_core(&assumptions) } else { solver.solve_assuming(&assumptions) }
        };
        Ok((solution?, Ok(())))
    }

    fn solve_with_proof(&self, model: &Model, options: &Options, file: &Path, path: &Path) -> Result<Answered, Error> {
        if let Err(error) = model.as_clauses(&options.outer_stop) {
            return unknown_if_stopped(error).map(|unknown| (unknown, Ok(())));
        }
        text::refuse_to_overwrite(path, &[file])?;
        let extension = text::extension_of(&path.to_string_lossy());
        // `farkas *.cnf` must not put the proof of one problem in the place of another.
        if Format::with_extension(&extension).is_some() {
            let message = "the second argument is where a proof goes, but this is the name of a problem";
            return Err(Error::invalid(message).in_file(path.display().to_string()));
        }
        let format = match self.proof_format {
            Some(ProofFormatName::BinaryDrat) => ProofFormat::BinaryDrat,
            Some(ProofFormatName::Lrat) => ProofFormat::Lrat,
            None if extension == "lrat" => ProofFormat::Lrat,
            Some(ProofFormatName::Drat) | None => ProofFormat::Drat,
        };
        let warn = |cause: &dyn Display| log::warn!("cannot write the proof, so the search goes on without: {cause}");
        let mut answer = None;
        let mut prove = |out: &mut dyn Write| {
            let (solution, proof) =
                model.solve_and_prove(options, &options.start(), format, out, |cause| warn(cause))?;
            answer = Some(solution);
            let unfinished = || Error::new(ErrorKind::Io, "stopped before the proof was written");
            proof.map_err(|error| if error.is_stop() { unfinished() } else { error })
        };
        let written = if path == Path::new("-") { prove(&mut io::stdout()) } else { text::replace_packed(path, prove) };
        match (answer, written) {
            (Some(solution), written) => Ok((solution, written)),
            (None, Err(error)) if error.kind() != ErrorKind::Io => Err(error),
            (None, unopened) => {
                let unopened = unopened.inspect_err(|error| warn(error));
                Ok((model.solve(options)?, unopened))
            }
        }
    }

    /// Prints the solutions, as lines while they come or as JSON at the end, and gives the status.
    pub fn list_solutions(&self, mut model: Model, session: &Session) -> Result<Status, Error> {
        literals(&self.assume, &model)?.into_iter().for_each(|lit| model.clause([lit]));
        let mut projection = literals(&self.project, &model)?;
        if self.project.is_empty() {
            projection.extend((0..model.booleans).map(|boolean| Lit::new(boolean, true)));
        }
        let is_integer = |var: &Var| model.numbers[var.index()].integer && self.project.is_empty();
        let integers = (0..model.numbers.len() as u32).map(Var).filter(is_integer);
        let mut solutions = model.integer_solutions(projection.iter().copied(), integers, &session.options());
        let mut kept_values = Vec::new();
        let (mut kept, mut stats, mut count, mut outcome) = (Vec::new(), Stats::default(), 0, Ok(Status::Unknown));
        session.print(|out| {
            while self.solutions != Some(count) {
                let solution = match solutions.next() {
                    Some(Ok(solution)) => solution,
                    Some(Err(error)) => {
                        outcome = Err(error);
                        return Ok(());
                    }
                    None => break,
                };
                count += 1;
                stats.absorb(&solution.stats);
                let value = |&lit: &Lit| if solution.holds(lit) == Some(true) { lit } else { !lit }.to_dimacs();
                let named = model.named_atoms().filter(|_| !model.numbers.is_empty());
                let mut named = named.map(|(name, atom)| (name, solution.value(atom).unwrap_or_default()));
                if session.json {
                    kept_values.push(answer::json_object(named.map(|(name, value)| (name, JsonNumber(Some(value))))));
                    kept.push(format!("{:?}", projection.iter().map(value).collect::<Vec<_>>()));
                    continue;
                }
                solution.objective_text().map_or(Ok(()), |objective| writeln!(out, "o {objective}"))?;
                answer::write_literals(out, projection.iter().map(value))?;
                named.try_for_each(|(name, value)| writeln!(out, "v {} = {}", PlainText(name), Decimal(value)))?;
                if solution.stats.conflicts > 0 {
                    out.flush()?;
                }
            }
            let complete = solutions.is_complete();
            let status = if count > 0 {
                Status::Sat
            } else if complete {
                Status::Unsat
            } else {
                Status::Unknown
            };
            outcome = Ok(status);
            if !session.json {
                let more = if complete { "no more" } else { "perhaps more" };
                return writeln!(out, "c {count} solutions, and {more}\n{}", answer::status_line(status));
            }
            let mut json = JsonAnswer::begin(out, status)?;
            json.field("count", count)?;
            json.field("complete", complete)?;
            json.list("solutions", &kept)?;
            if !model.numbers.is_empty() {
                json.list("solution_values", &kept_values)?;
            }
            json.end(&stats, session.seconds())
        })?;
        outcome
    }
}
