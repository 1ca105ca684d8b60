//! Values over time: constants from the command line, or the columns of a CSV file.

use std::path::Path;

use crate::cli::Session;
use crate::control::hysdel::Scope;
use crate::control::{Role, System, Values};
use crate::model::{Atom, Error, quoted};
use crate::text::Source;

const TIME_COLUMNS: [&str; 6] = ["k", "t", "step", "time", "#", ""];

pub(super) struct Schedule {
    origin: String,
    /// A value for each time from 0 on; a column may end early.
    columns: Vec<(String, Vec<f64>)>,
    is_constant: bool,
}

impl Schedule {
    /// `text`, the value of an option, is a list of `NAME=VALUE` or the name of a CSV file.
    pub fn read(option: &str, text: &str, scope: &mut Scope, session: &Session) -> Result<Schedule, Error> {
        if (text.is_empty() || text.contains('=')) && !Path::new(text).is_file() {
            let source = super::option(option, text);
            let columns = scope.values(&source)?.iter().map(|(name, value)| (name.into(), vec![value])).collect();
            return Ok(Schedule { origin: source.name, columns, is_constant: true });
        }
        let source = session.open(Path::new(text))?;
        Ok(Schedule { columns: columns(&source, &scope.system, session)?, origin: source.name, is_constant: false })
    }

    /// The number of times in a file.
    pub fn length(&self) -> Option<usize> {
        self.columns.iter().map(|column| column.1.len()).max().filter(|_| !self.is_constant)
    }

    /// Drops the states and outputs of a file, so that the CSV of a plan serves as its inputs.
    pub fn only(mut self, system: &System, role: Role) -> Result<Schedule, Error> {
        self.by_signal(system)?;
        let others: Vec<Atom> = [Role::State, Role::Output]
            .into_iter()
            .filter(|&other| other != role)
            .flat_map(|other| system.with_role(other))
            .collect();
        let is_other = |name: &str| system.matching(name).is_ok_and(|atoms| others.contains(&atoms[0]));
        self.columns.retain(|column| self.is_constant || !is_other(&column.0));
        Ok(self)
    }

    pub fn by_signal(&self, system: &System) -> Result<Vec<(Atom, Vec<f64>)>, Error> {
        let mut signals = Vec::new();
        for (name, values) in &self.columns {
            let atoms = system.matching(name).map_err(|error| error.in_file(&self.origin))?;
            signals.extend(atoms.into_iter().map(|atom| (atom, values.clone())));
        }
        Ok(signals)
    }

    /// The values at one time. A column that has ended holds its last value.
    pub fn held_at(&self, time: usize) -> Values {
        self.columns.iter().filter_map(|(name, values)| Some((name, *values.get(time).or(values.last())?))).collect()
    }

    /// The values at one time. A column of a file that has ended gives none.
    pub fn at(&self, time: usize) -> Values {
        let time = if self.is_constant { 0 } else { time };
        self.columns.iter().filter_map(|(name, values)| Some((name, *values.get(time)?))).collect()
    }
}

/// Splits at separators outside quotes and brackets, so that `A(1,2)` is one field. A space stands for any blanks.
fn fields(line: &str, separator: char) -> Vec<&str> {
    let (mut is_quoted, mut depth) = (false, 0);
    let parts = line.split(|letter: char| {
        is_quoted ^= letter == '"';
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        letter == separator && !is_quoted && depth == 0
    });
    parts.filter(|part| separator != ' ' || !part.is_empty()).map(|part| part.trim().trim_matches('"').trim()).collect()
}

/// A header of names, then a row for each time. A first column of times may skip some, and values hold in between.
fn columns(source: &Source, system: &System, session: &Session) -> Result<Vec<(String, Vec<f64>)>, Error> {
    let mut lines = source.text.lines().filter(|line| !line.trim_matches([' ', '\t', ',', ';']).is_empty());
    let header = lines.next().ok_or_else(|| source.error(source.end(), "the file is empty"))?;
    let separator = [';', ',', '\t'].into_iter().find(|&mark| fields(header.trim(), mark).len() > 1);
    let separator = separator.unwrap_or(' ');
    let names = fields(header, separator);
    let has_times = TIME_COLUMNS.contains(&names[0].to_lowercase().as_str()) && system.matching(names[0]).is_err();
    let names = &names[usize::from(has_times)..];
    for (place, name) in names.iter().enumerate() {
        let is_number = name.parse::<f64>().is_ok();
        system.matching(name).map_err(|error| {
            if is_number {
                source.error(name, "the first row must name the signals")
            } else {
                source.locate(name, error)
            }
        })?;
        if names[..place].contains(name) {
            return Err(source.error(name, format!("the column {} appears twice", quoted(name))));
        }
    }
    let mut columns: Vec<(String, Vec<f64>)> = names.iter().map(|&name| (name.into(), Vec::new())).collect();
    let mut next_time = 0;
    for line in lines {
        session.stop.check()?;
        let cells = fields(line, separator);
        if cells.len() != names.len() + usize::from(has_times) {
            let hint = if separator == ',' && cells.len() > names.len() {
                "; a decimal comma splits a number in two"
            } else {
                ""
            };
            return Err(source
                .error(line, format!("this row has {} fields, which the header does not match{hint}", cells.len())));
        }
        let time = if has_times { source.number(cells[0])? } else { next_time as f64 };
        if time.fract() != 0.0 || time < next_time as f64 || time > 2.0 * crate::model::limits::HORIZON as f64 {
            return Err(source
                .error(line, "times are whole steps that increase from row to row, up to twice the limit on a run"));
        }
        for ((_, values), cell) in
            columns.iter_mut().zip(&cells[usize::from(has_times)..]).filter(|(_, cell)| !cell.is_empty())
        {
            let value = match cell.to_lowercase().as_str() {
                word @ ("true" | "false") => (word == "true").into(),
                _ => Some(source.number(cell)?)
                    .filter(|value| value.is_finite())
                    .ok_or_else(|| source.error(cell, "expected a finite number"))?,
            };
            values.resize(time as usize, values.last().copied().unwrap_or(value));
            values.push(value);
        }
        next_time = time as usize + 1;
    }
    match columns.iter().position(|column| column.1.is_empty()) {
        Some(place) => Err(source.error(names[place], "this column holds no value")),
        None => Ok(columns),
    }
}
