//! Answers as `s`, `o` and `v` lines or as JSON, and their exit codes.

use std::fmt::Display;
use std::io::{self, Write};

use crate::formats::Format;
use crate::model::{Assignment, Atom, Decimal, Lit, Model, Solution, Stats, Status};
use crate::text::escape::{JsonNumber, JsonText, PlainText};

pub(super) fn status_word(status: Status) -> &'static str {
    match status {
        Status::Sat => "sat",
        Status::Unsat => "unsat",
        Status::Optimal => "optimal",
        Status::Unbounded => "unbounded",
        Status::Unknown => "unknown",
    }
}

pub(super) fn status_line(status: Status) -> &'static str {
    match status {
        Status::Sat => "s SATISFIABLE",
        Status::Unsat => "s UNSATISFIABLE",
        Status::Optimal => "s OPTIMUM FOUND",
        Status::Unbounded => "s UNBOUNDED",
        Status::Unknown => "s UNKNOWN",
    }
}

pub(super) fn competition_code(status: Status) -> u8 {
    match status {
        Status::Sat => 10,
        Status::Unsat => 20,
        Status::Optimal => 30,
        Status::Unbounded | Status::Unknown => 0,
    }
}

/// Writes one JSON answer, key by key.
pub(super) struct JsonAnswer<'a>(&'a mut dyn Write);

impl<'a> JsonAnswer<'a> {
    pub fn begin(out: &'a mut dyn Write, status: Status) -> io::Result<JsonAnswer<'a>> {
        write!(out, "{{\"status\": \"{}\"", status_word(status)).map(|()| JsonAnswer(out))
    }

    /// `value` must show as JSON.
    pub fn field(&mut self, key: &str, value: impl Display) -> io::Result<()> {
        write!(self.0, ", \"{key}\": {value}")
    }

    /// Each item must show as JSON.
    pub fn list(&mut self, key: &str, items: impl IntoIterator<Item = impl Display>) -> io::Result<()> {
        self.field(key, '[')?;
        for (index, item) in items.into_iter().enumerate() {
            write!(self.0, "{}{item}", if index == 0 { "" } else { ", " })?;
        }
        self.0.write_all(b"]")
    }

    pub fn end(mut self, stats: &Stats, seconds: f64) -> io::Result<()> {
        if super::session::is_out_of_memory() {
            self.field("out_of_memory", true)?;
        }
        let counts = [
            ("decisions", stats.decisions),
            ("conflicts", stats.conflicts),
            ("lp_solves", stats.lp_solves),
            ("lp_iterations", stats.lp_iterations),
            ("nogoods_from_lp", stats.nogoods_from_lp),
            ("nogoods_to_lp", stats.nogoods_to_lp),
        ];
        write!(self.0, ", \"stats\": {{\"seconds\": {seconds:.6}")?;
        counts.iter().try_for_each(|(key, count)| write!(self.0, ", \"{key}\": {count}"))?;
        self.0.write_all(b"}}\n")
    }
}

/// A JSON object. Each value must show as JSON.
pub(super) fn json_object<'a>(entries: impl IntoIterator<Item = (&'a str, impl Display)>) -> String {
    use std::fmt::Write;
    let mut object = String::from("{");
    for (key, value) in entries {
        let separator = if object.len() == 1 { "" } else { ", " };
        _ = write!(object, "{separator}{}: {value}", JsonText(key));
    }
    object + "}"
}

/// The first `count` Booleans as DIMACS literals.
pub(super) fn literals(values: &Assignment, count: usize) -> impl Iterator<Item = i64> {
    (0..count).map(|boolean| Lit::new(boolean, values.booleans[boolean]).to_dimacs())
}

/// `v` lines of literals that end in 0.
pub(super) fn write_literals(out: &mut dyn Write, literals: impl Iterator<Item = i64>) -> io::Result<()> {
    const WIDTH: usize = 68;
    let mut line = b"v".to_vec();
    for literal in literals {
        write!(line, " {literal}")?;
        if line.len() > WIDTH {
            line.push(b'\n');
            out.write_all(&line)?;
            line.truncate(1);
        }
    }
    out.write_all(&line).and_then(|()| out.write_all(b" 0\n"))
}

pub(super) fn write_stats(out: &mut dyn Write, stats: &Stats, seconds: f64) -> io::Result<()> {
    write!(out, "c {seconds:.3} s, {} decisions, {} conflicts", stats.decisions, stats.conflicts)?;
    if stats.lp_solves > 0 {
        write!(out, ", {} LP solves, {} pivots", stats.lp_solves, stats.lp_iterations)?;
    }
    writeln!(out)
}

/// The solution of a model that was read from a file.
pub(super) struct Answer<'a> {
    pub format: &'a Format,
    pub model: &'a Model,
    pub solution: &'a Solution,
    /// Whether the `v` line has a digit for each Boolean, in place of literals.
    pub bit_string: bool,
}

impl Answer<'_> {
    pub fn write_json(&self, out: &mut dyn Write, seconds: f64) -> io::Result<()> {
        let Answer { format, model, solution, .. } = self;
        let mut json = JsonAnswer::begin(out, solution.status)?;
        json.field("objective", solution.objective_text().as_deref().unwrap_or("null"))?;
        json.field("bound", solution.bound_text().as_deref().unwrap_or("null"))?;
        if let Some(value) = solution.exact.as_ref().and_then(|point| point.objective.as_ref()) {
            json.field("exact_objective", format_args!("\"{value}\""))?;
        }
        if !solution.core.is_empty() {
            json.list("core", solution.core.iter().map(|lit| lit.to_dimacs()))?;
        }
        if let Some(values) = &solution.values {
            if format.numbered {
                json.list("literals", literals(values, model.booleans))?;
            }
            let named = model.named_atoms().map(|(name, atom)| (name, JsonNumber(Some(values.atom(atom)))));
            json.field("values", json_object(named))?;
            if let Some(point) = &solution.exact {
                let numbers = model.numbers.iter().zip(&point.numbers).filter(|(number, _)| !number.name.is_empty());
                json.field(
                    "exact_values",
                    json_object(numbers.map(|(number, value)| (&*number.name, format!("\"{value}\"")))),
                )?;
            }
        }
        json.end(&solution.stats, seconds)
    }

    /// The `s` line and the `v` lines.
    pub fn write_lines(&self, out: &mut dyn Write) -> io::Result<()> {
        let Answer { format, model, solution, bit_string } = self;
        writeln!(out, "{}", status_line(solution.status))?;
        if !solution.core.is_empty() {
            writeln!(out, "f {}0", solution.core.iter().map(|lit| format!("{lit:?} ")).collect::<String>())?;
        }
        let Some(values) = &solution.values else { return Ok(()) };
        if *bit_string {
            let digits = (0..model.booleans).map(|boolean| if values.booleans[boolean] { '1' } else { '0' });
            writeln!(out, "v {}", digits.collect::<String>())?;
        } else if format.name() == "opb" {
            let word = |boolean: usize| {
                let sign = if values.booleans[boolean] { "" } else { "-" };
                let name = model.boolean_names.get(&(boolean as u32));
                name.map_or_else(|| format!(" {sign}x{}", boolean + 1), |name| format!(" {sign}{name}"))
            };
            let words: Vec<String> = (0..model.booleans).map(word).collect();
            return words.chunks(10).try_for_each(|line| writeln!(out, "v{}", line.concat()));
        } else if format.numbered {
            write_literals(out, literals(values, model.booleans))?;
        }
        model.named_atoms().try_for_each(|(name, atom)| match (atom, &solution.exact) {
            (Atom::Number(index), Some(point)) => {
                let value = &point.numbers[index as usize];
                writeln!(out, "v {} = {}", PlainText(name), value.to_decimal().unwrap_or_else(|| value.to_string()))
            }
            _ => writeln!(out, "v {} = {}", PlainText(name), Decimal(values.atom(atom))),
        })
    }
}
