//! Reads an answer back: the JSON or the lines of `solve`, plain `NAME VALUE` lines, or another solver's file.

mod solvers;

use std::cell::OnceCell;

use hashbrown::{HashMap, HashSet};
use serde_json::Value;

use crate::model::{Atom, Error, ErrorKind, Lit, Model, quoted};
use crate::text::Source;

/// The names of a problem, which decide how some lines of an answer are meant.
pub(super) struct Known<'a> {
    pub model: &'a Model,
    atoms: HashMap<&'a str, Atom>,
    rows: OnceCell<HashSet<&'a str>>,
}

impl<'a> Known<'a> {
    pub fn new(model: &'a Model) -> Known<'a> {
        Known { model, atoms: model.named_atoms().collect(), rows: OnceCell::new() }
    }

    /// The variable of this name. A Boolean without one is `x1`, `x2` and so on, as in OPB.
    pub fn atom(&self, name: &str) -> Option<Atom> {
        self.atoms.get(name).copied().or_else(|| {
            let boolean = self.model.literal(name.strip_prefix('x')?.parse::<u32>().ok()?.into())?.boolean() as u32;
            (!self.model.boolean_names.contains_key(&boolean)).then_some(Atom::Boolean(boolean))
        })
    }

    fn is_row(&self, name: &str) -> bool {
        self.rows.get_or_init(|| self.model.rows.iter().map(|row| row.name.as_str()).collect()).contains(name)
    }
}

#[derive(Default)]
pub(super) struct Claim {
    pub has_solution: bool,
    pub literals: Vec<i64>,
    /// In place of literals, a value for each Boolean in turn.
    pub bits: Option<Vec<bool>>,
    pub values: Vec<(String, f64)>,
    /// A valid number, as it was written, since some formats need every digit.
    pub objective: Option<String>,
    /// Whether its solver works in doubles, so that its integers and its objective may be a little off.
    pub is_approximate: bool,
    /// The significant digits of its values, if they are too few to carry every solution.
    pub digits: Option<u8>,
}

impl Claim {
    pub fn read(source: &Source, known: &Known) -> Result<Claim, Error> {
        if source.text.trim_start().starts_with('{') {
            return Claim::from_json(source);
        }
        solvers::read(source, known).unwrap_or_else(|| Claim::from_lines(source, known))
    }

    fn set_objective(&mut self, word: &str, source: &Source) -> Result<(), Error> {
        source.number(word).map(|_| self.objective = Some(word.into()))
    }

    fn from_json(source: &Source) -> Result<Claim, Error> {
        let fault = |message: String| Error::new(ErrorKind::Syntax, message).in_file(&source.name);
        let answer: Value = serde_json::from_str(&source.text).map_err(|error| fault(error.to_string()))?;
        let (literals, values) = (answer["literals"].as_array(), answer["values"].as_object());
        let mut claim = Claim { has_solution: literals.is_some() || values.is_some(), ..Claim::default() };
        for literal in literals.into_iter().flatten() {
            claim.literals.push(literal.as_i64().ok_or_else(|| fault("a literal is not a whole number".into()))?);
        }
        for (name, value) in values.into_iter().flatten() {
            let number = value.as_f64().or(value.as_bool().map(f64::from));
            claim
                .values
                .push((name.clone(), number.ok_or_else(|| fault(format!("{} is not a number", quoted(name))))?));
        }
        claim.objective = answer["objective"].as_number().map(ToString::to_string);
        Ok(claim)
    }

    fn from_lines(source: &Source, known: &Known) -> Result<Claim, Error> {
        let (mut claim, mut listed) = (Claim::default(), Vec::new());
        // Without an `s` line, `c`, `o` and `v` may be the names of variables.
        let is_status = |line: &str| line.strip_prefix("s ").is_some_and(|rest| rest.trim().parse::<f64>().is_err());
        let is_values = |line: &str| line.starts_with("v ") && (line.contains('=') || known.atom("v").is_none());
        let is_tagged = source.text.lines().any(|line| is_status(line) || is_values(line));
        for line in source.text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#')) {
            let (head, rest) = line.split_once([' ', '\t']).map_or((line, ""), |(head, rest)| (head, rest.trim()));
            let is_number = head.strip_prefix(['-', '+']).unwrap_or(head).bytes().all(|byte| byte.is_ascii_digit());
            let is_list = is_number && known.atom(head).is_none() || head == "v" && (is_tagged || rest.contains(' '));
            match (head, rest.rsplit_once('=')) {
                ("s", _) if is_tagged => claim.has_solution |= ["SATISFIABLE", "OPTIMUM FOUND"].contains(&rest),
                ("c", _) if is_tagged || rest.parse::<f64>().is_err() => {}
                ("SAT" | "UNSAT", _) if rest.is_empty() => {}
                ("o", _) if is_tagged => claim.set_objective(rest, source)?,
                ("v", Some((name, value))) => {
                    let (above, below) = value.trim().split_once('/').unwrap_or((value.trim(), "1"));
                    claim.values.push((name.trim().into(), source.number(above)? / source.number(below)?));
                }
                _ if is_list => listed.extend(if head == "v" { rest } else { line }.split_ascii_whitespace()),
                _ if rest.is_empty() => {
                    return Err(source.error(line, "expected an `s`, `o` or `v` line, or NAME VALUE"));
                }
                _ => claim.values.push((head.into(), source.number(rest)?)),
            }
        }
        claim.bits = bit_string(&listed, known.model.booleans);
        if claim.bits.is_none() {
            let literals = listed.into_iter().filter(|&word| word != "0").map(|word| {
                literal(word, known).ok_or_else(|| source.error(word, format!("{} is not a literal", quoted(word))))
            });
            claim.literals = literals.collect::<Result<_, _>>()?;
        }
        claim.has_solution |= !claim.literals.is_empty() || claim.bits.is_some() || !claim.values.is_empty();
        Ok(claim)
    }
}

/// Takes `-2`, and `-x2` as well.
fn literal(word: &str, known: &Known) -> Option<i64> {
    word.parse().ok().or_else(|| match known.atom(word.strip_prefix(['-', '~']).unwrap_or(word)) {
        Some(Atom::Boolean(index)) => Some(Lit::new(index as usize, !word.starts_with(['-', '~'])).to_dimacs()),
        _ => word.replacen('x', "", 1).parse().ok(),
    })
}

/// The values that `words` give with one digit for each Boolean, unless they are a list of literals.
fn bit_string(words: &[&str], booleans: usize) -> Option<Vec<bool>> {
    let is_binary = words.iter().flat_map(|word| word.bytes()).all(|byte| matches!(byte, b'0' | b'1'));
    let last = words.last().filter(|_| is_binary)?;
    // In a list, only the end is a 0, and it closes any list that is a single long word.
    let is_list = words[..words.len() - 1].iter().all(|word| !word.starts_with('0'))
        && (last.len() == 1 || words.len() > 1 && !last.starts_with('0'));
    let digits = words.concat();
    let digits = match digits.len() {
        length if length == booleans => &digits,
        // A solver may print each better solution.
        _ if booleans > 1 && words.iter().all(|word| word.len() == booleans) => *last,
        _ if is_list => return None,
        _ => &digits,
    };
    Some(digits.bytes().map(|digit| digit == b'1').collect())
}
