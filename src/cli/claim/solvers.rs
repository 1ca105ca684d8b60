//! The solution files of HiGHS, SCIP and CBC.

use super::{Claim, Known};
use crate::model::Error;
use crate::text::Source;

const HIGHS_PRIMAL: &str = "# Primal solution values";
const CBC_OBJECTIVE: &str = " - objective value ";
/// How the names start of the variables that SCIP adds to a problem as it reads it.
const SCIP_HELPERS: [&str; 6] = ["indslack_", "quadobjvar", "qmatrixvar", "andresultant_", "nlobjvar", "indlin_"];

/// `None` for a text that none of them wrote.
pub(super) fn read(source: &Source, known: &Known) -> Option<Result<Claim, Error>> {
    let lines: Vec<&str> = source.text.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    let mut reader = Reader { source, known, claim: Claim { is_approximate: true, ..Claim::default() } };
    let is_scip = |line: &str| {
        ["solution status:", "objective value:", "no solution available"].iter().any(|start| line.starts_with(start))
    };
    let outcome = match lines[..] {
        [first, ..] if first.starts_with("Model status") => reader.highs_raw(&lines),
        ["Columns", header, ref rest @ ..] if header.starts_with("Index") => reader.highs_pretty(rest),
        [first, ..] if is_scip(first) || first.starts_with("=obj=") || first.starts_with("=infeas=") => {
            reader.scip(&lines)
        }
        [first, ref rest @ ..] if first.contains(CBC_OBJECTIVE) && first.starts_with(char::is_uppercase) => {
            reader.cbc(first, rest)
        }
        ["name,solution", ref rest @ ..] => reader.cbc_csv(rest),
        _ => return None,
    };
    Some(outcome.map(|()| reader.claim))
}

struct Reader<'a, 'm> {
    source: &'a Source,
    known: &'a Known<'m>,
    claim: Claim,
}

impl Reader<'_, '_> {
    fn value(&mut self, name: &str, value: &str) -> Result<(), Error> {
        self.claim.values.push((name.into(), self.source.number(value)?));
        Ok(())
    }

    /// What comes before the last word of `line`, and that word.
    fn split<'t>(&self, line: &'t str) -> Result<(&'t str, &'t str), Error> {
        let parts = line.rsplit_once([' ', '\t']).map(|(name, value)| (name.trim_end(), value));
        parts.ok_or_else(|| self.source.error(line, "expected a name and a value"))
    }

    fn objective(&mut self, word: &str) -> Result<(), Error> {
        self.claim.set_objective(word.trim(), self.source)
    }

    /// The default style, and the sparse one, whose count is negative and whose lines end in an index.
    fn highs_raw(&mut self, lines: &[&str]) -> Result<(), Error> {
        let cut_off = || self.source.error(self.source.end(), "the file ends before the values of all columns");
        let mut lines = lines.iter().skip_while(|line| **line != HIGHS_PRIMAL).skip(1);
        if *lines.next().ok_or_else(cut_off)? == "None" {
            return Ok(());
        }
        let count = loop {
            match lines.next().ok_or_else(cut_off)?.split_ascii_whitespace().collect::<Vec<_>>()[..] {
                ["Objective", value] => self.objective(value)?,
                ["#", "Columns", count, ..] => break self.source.number(count)?,
                _ => {}
            }
        };
        for _ in 0..count.abs() as usize {
            let line = *lines.next().ok_or_else(cut_off)?;
            let (name, value) = self.split(if count < 0.0 { self.split(line)?.0 } else { line })?;
            self.value(name, value)?;
        }
        self.claim.has_solution = true;
        Ok(())
    }

    /// A line is an index, perhaps a status, two bounds, the value, perhaps a dual and a type, and the name.
    fn highs_pretty(&mut self, lines: &[&str]) -> Result<(), Error> {
        let Some(end) = lines.iter().position(|line| *line == "Rows") else {
            return Err(self.source.error(self.source.end(), "the file ends before the values of all columns"));
        };
        for line in &lines[..end] {
            let (fields, name) = self.split(line)?;
            let mut numbers = fields.split_ascii_whitespace().filter(|word| word.parse::<f64>().is_ok());
            let Some(value) = numbers.nth(3) else { return Ok(()) };
            self.value(name, value)?;
        }
        (self.claim.has_solution, self.claim.digits) = (true, Some(6));
        lines.iter().find_map(|line| line.strip_prefix("Objective value:")).map_or(Ok(()), |word| self.objective(word))
    }

    /// Also the format of MIPLIB, which differs in the line of the objective.
    fn scip(&mut self, lines: &[&str]) -> Result<(), Error> {
        for line in lines.iter().filter(|line| !line.starts_with('#')) {
            if let Some(value) = line.strip_prefix("objective value:").or(line.strip_prefix("=obj=")) {
                self.objective(value)?;
                self.claim.has_solution = true;
            } else if !line.starts_with("solution status:") && !["no solution available", "=infeas="].contains(line) {
                let (name, value) = self.split(line.rsplit_once("(obj:").map_or(line, |parts| parts.0.trim_end()))?;
                if self.known.atom(name).is_some() || !SCIP_HELPERS.iter().any(|start| name.starts_with(start)) {
                    self.value(name, value)?;
                }
            }
        }
        Ok(())
    }

    /// A line is `**` if its value is out of bounds, an index, a name, the value and a dual. Rows may come first.
    fn cbc(&mut self, status: &str, lines: &[&str]) -> Result<(), Error> {
        let (verdict, objective) = status.split_once(CBC_OBJECTIVE).unwrap_or_default();
        if ["nfeasible", "no integer solution"].iter().any(|words| verdict.contains(words)) {
            return Ok(());
        }
        let mut previous = f64::NEG_INFINITY;
        for line in lines {
            let (fields, value) = self.split(self.split(line.trim_start_matches(['*', ' ']))?.0)?;
            let (index, name) = fields
                .split_once([' ', '\t'])
                .ok_or_else(|| self.source.error(line, "expected an index, a name and two values"))?;
            let (index, name) = (self.source.number(index)?, name.trim_start());
            if std::mem::replace(&mut previous, index) >= index {
                self.claim.values.clear();
            }
            if self.known.atom(name).is_some() || !self.known.is_row(name) {
                self.value(name, value)?;
            }
        }
        (self.claim.has_solution, self.claim.digits) = (true, Some(8));
        self.objective(objective)
    }

    fn cbc_csv(&mut self, lines: &[&str]) -> Result<(), Error> {
        (self.claim.has_solution, self.claim.digits) = (true, Some(8));
        lines.iter().try_for_each(|line| {
            let (name, value) = line.rsplit_once(',').ok_or_else(|| self.source.error(line, "expected NAME,VALUE"))?;
            self.value(name, value)
        })
    }
}
