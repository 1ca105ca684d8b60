//! `farkas check`.

use std::path::{Path, PathBuf};

use super::Session;
use super::answer::json_object;
use super::claim::{Claim, Known};
use crate::formats::Format;
use crate::model::{Assignment, Atom, Decimal, Error, Model, quoted, unknown_name};
use crate::text::Source;
use crate::text::escape::JsonText;

/// A claimed objective may differ from the true one by this much, times `max(1, |objective|)`.
const OBJECTIVE_TOLERANCE: f64 = 1e-6;

/// Other solvers take a value this close to an integer for that integer.
const INTEGER_TOLERANCE: f64 = 1e-6;

/// Verify a solution or a proof against a problem
#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The problem
    file: PathBuf,
    /// The output of `solve`, a solution file of HiGHS, SCIP or CBC, or a proof; `-` reads standard input
    answer: PathBuf,
}

/// What was verified, or why it was not.
pub(super) type Verdict = Result<String, String>;

/// Gives `None` for an answer that is not of its kind.
type Checker = fn(problem: &Source, answer: &Path, &Session) -> Result<Option<Verdict>, Error>;

/// Checkers, by the name of a format, that are asked before an answer is taken for a solution of a plain [`Model`].
const CHECKERS: &[(&str, Checker)] = &[("cnf", super::refutation::check)];

pub(super) fn run(Arguments { file, answer }: &Arguments, session: &Session) -> Result<u8, Error> {
    let problem = session.open(file)?;
    let format = Format::of(&problem)?;
    let mut checkers = CHECKERS.iter().filter(|entry| entry.0 == format.name());
    let verdict = checkers
        .find_map(|(_, checker)| checker(&problem, answer, session).transpose())
        .unwrap_or_else(|| judge(&(format.read)(&problem, &session.stop)?, &session.open(answer)?))?;
    let (Ok(detail) | Err(detail)) = &verdict;
    session.print(|out| {
        if session.json {
            let fields = [("verified", verdict.is_ok().to_string()), ("detail", JsonText(detail).to_string())];
            return writeln!(out, "{}", json_object(fields));
        }
        writeln!(out, "c {detail}\ns {}", if verdict.is_ok() { "VERIFIED" } else { "NOT VERIFIED" })
    })?;
    Ok(u8::from(verdict.is_err()))
}

/// The claim's values for the model. What it leaves out is false or zero.
fn assignment(known: &Known, claim: &Claim) -> Result<Assignment, String> {
    let model = known.model;
    if !claim.has_solution {
        return Err("the answer holds no solution, and a verdict alone cannot be checked".into());
    }
    let mut booleans: Vec<Option<bool>> = vec![None; model.booleans];
    let mut numbers = vec![0.0; model.numbers.len()];
    let mut set = |boolean: usize, value: bool| match booleans[boolean].replace(value) {
        Some(other) if other != value => Err(format!("Boolean {} is both true and false", boolean + 1)),
        _ => Ok(()),
    };
    for &number in &claim.literals {
        let lit = model.literal(number).ok_or_else(|| format!("the problem has no literal {number}"))?;
        set(lit.boolean(), lit.is_positive())?;
    }
    if let Some(bits) = &claim.bits {
        if bits.len() != model.booleans {
            return Err(format!(
                "the string has {} digits, but the problem has {} Booleans",
                bits.len(),
                model.booleans
            ));
        }
        bits.iter().enumerate().try_for_each(|(boolean, &value)| set(boolean, value))?;
    }
    for (name, written) in &claim.values {
        let is_nearly_whole = claim.is_approximate && (written - written.round()).abs() <= INTEGER_TOLERANCE;
        let atom = known.atom(name);
        let value =
            if is_nearly_whole && atom.is_some_and(|atom| model.is_whole(atom)) { written.round() } else { *written };
        match atom {
            Some(Atom::Number(index)) => numbers[index as usize] = value,
            Some(Atom::Boolean(index)) if [0.0, 1.0].contains(&value) => set(index as usize, value == 1.0)?,
            Some(_) => return Err(format!("{} is neither 0 nor 1", quoted(name))),
            None => return Err(unknown_name("variable", name, model.named_atoms().map(|named| named.0))),
        }
    }
    Ok(Assignment { booleans: booleans.into_iter().map(|value| value == Some(true)).collect(), numbers })
}

/// Checks the solution in `answer`.
pub(super) fn judge(model: &Model, answer: &Source) -> Result<Verdict, Error> {
    let known = Known::new(model);
    let claim = Claim::read(answer, &known)?;
    Ok(assignment(&known, &claim).and_then(|values| {
        judge_values(model, &values, &claim).map_err(|fault| match claim.digits {
            Some(digits) => format!("{fault} (this kind of file rounds to {digits} digits)"),
            None => fault,
        })
    }))
}

fn judge_values(model: &Model, values: &Assignment, claim: &Claim) -> Verdict {
    if let Some(violation) = model.violation(values) {
        return Err(violation);
    }
    if let Some(exact) = model.exact_cost.as_ref().filter(|_| !claim.is_approximate).map(|cost| cost.at(values)) {
        return match &claim.objective {
            Some(claimed) if claimed.strip_suffix(".0").unwrap_or(claimed).parse().as_ref() != Ok(&exact) => {
                Err(format!("the objective is {exact}, not {claimed}"))
            }
            _ => Ok(format!("the solution meets every constraint, with the objective {exact}")),
        };
    }
    let Some(objective) = model.objective_at(values) else { return Ok("the solution meets every constraint".into()) };
    match claim.objective.as_ref().and_then(|claimed| claimed.parse::<f64>().ok()) {
        Some(claimed) if (claimed - objective).abs() > OBJECTIVE_TOLERANCE * objective.abs().max(1.0) => {
            Err(format!("the objective is {}, not {}", Decimal(objective), Decimal(claimed)))
        }
        _ => Ok(format!("the solution meets every constraint, with the objective {}", Decimal(objective))),
    }
}
