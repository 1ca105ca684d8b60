//! Values over time: constants from the command line, or the columns of a CSV file.

use std::path::Path;

use super::csv::columns;
use crate::cli::Session;
use crate::control::hysdel::Scope;
use crate::control::{Role, System, Values};
use crate::model::{Atom, Error};
use crate::text::Source;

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
        let source = Source { numerals: scope.system.numerals.clone(), ..session.open(Path::new(text))? };
        Ok(Schedule {
            columns: columns(&source, &scope.system, &session.stop)?,
            origin: source.name,
            is_constant: false,
        })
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
