//! Reads an answer back: the JSON or the lines of `solve`, or plain `NAME VALUE` lines.

use serde_json::Value;

use crate::model::{Error, ErrorKind, quoted};
use crate::text::Source;

#[derive(Default)]
pub(super) struct Claim {
    pub has_solution: bool,
    pub literals: Vec<i64>,
    pub values: Vec<(String, f64)>,
    /// A valid number, as it was written, since some formats need every digit.
    pub objective: Option<String>,
}

impl Claim {
    pub fn read(source: &Source) -> Result<Claim, Error> {
        if source.text.trim_start().starts_with('{') { Claim::from_json(source) } else { Claim::from_lines(source) }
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

    fn from_lines(source: &Source) -> Result<Claim, Error> {
        let mut claim = Claim::default();
        // Without an `s` line, `c`, `o` and `v` may be the names of variables.
        let is_status = |line: &str| line.strip_prefix("s ").is_some_and(|rest| rest.trim().parse::<f64>().is_err());
        let is_tagged = source.text.lines().any(|line| is_status(line) || line.starts_with("v ") && line.contains('='));
        for line in source.text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#')) {
            let (head, rest) = line.split_once([' ', '\t']).map_or((line, ""), |(head, rest)| (head, rest.trim()));
            let is_list = head.parse::<i64>().is_ok() || head == "v" && (is_tagged || rest.contains(' '));
            match (head, rest.rsplit_once('=')) {
                ("s", _) if is_tagged => claim.has_solution |= ["SATISFIABLE", "OPTIMUM FOUND"].contains(&rest),
                ("c", _) if is_tagged || rest.parse::<f64>().is_err() => {}
                ("SAT" | "UNSAT", _) if rest.is_empty() => {}
                ("o", _) if is_tagged => claim.objective = Some(source.number(rest).map(|_| rest.into())?),
                ("v", Some((name, value))) => {
                    let (above, below) = value.trim().split_once('/').unwrap_or((value.trim(), "1"));
                    claim.values.push((name.trim().into(), source.number(above)? / source.number(below)?));
                }
                _ if is_list => claim.add_literals(if head == "v" { rest } else { line }, source)?,
                _ if rest.is_empty() => {
                    return Err(source.error(line, "expected an `s`, `o` or `v` line, or NAME VALUE"));
                }
                _ => claim.values.push((head.into(), source.number(rest)?)),
            }
        }
        claim.has_solution |= !claim.literals.is_empty() || !claim.values.is_empty();
        Ok(claim)
    }

    /// Takes `1 -2 0`, and `x1 -x2` as well.
    fn add_literals(&mut self, words: &str, source: &Source) -> Result<(), Error> {
        for word in words.split_ascii_whitespace().filter(|&word| word != "0") {
            let literal = word.parse().or_else(|_| word.replacen('x', "", 1).parse());
            self.literals.push(literal.map_err(|_| source.error(word, format!("{} is not a literal", quoted(word))))?);
        }
        Ok(())
    }
}
