//! The signals of a run over time.

use std::fmt;

use super::compiled::Compiled;
use super::signal::Role;
use super::simulate::Frame;
use super::{Cause, Values};
use crate::model::{Atom, Decimal};
use crate::text::escape::{CsvText, PlainText};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Series {
    pub name: String,
    pub role: Role,
    pub is_boolean: bool,
    /// From time 0 on. A signal that needs an input has no value at the last time.
    pub values: Vec<f64>,
    /// What a problem asked of it at each time; empty if nothing.
    pub reference: Vec<f64>,
}

/// The values of all named signals at the times `0..=steps`. It displays as a table.
#[derive(Clone, Debug, PartialEq)]
pub struct Trajectory {
    /// States, inputs, outputs and then the rest.
    pub(crate) series: Vec<Series>,
    steps: usize,
    violations: Vec<Cause>,
}

impl Trajectory {
    pub(super) fn new(compiled: &Compiled, frames: &[Frame]) -> Trajectory {
        let steps = frames.len() - 1;
        let named = compiled.system.signals.iter().filter(|(_, signal)| !signal.name.is_empty());
        let series = named.map(|(atom, signal)| Series {
            name: signal.name.clone(),
            role: if signal.is_chosen() { Role::Input } else { signal.role },
            is_boolean: matches!(atom, Atom::Boolean(_)),
            values: frames[..steps + usize::from(!compiled.reads_input[atom])]
                .iter()
                .map(|frame| frame[atom])
                .collect(),
            reference: Vec::new(),
        });
        let mut series: Vec<Series> = series.collect();
        series.sort_by_key(|series| series.role);
        Trajectory { series, steps, violations: compiled.violations(frames) }
    }

    /// The number of steps, which is the last time.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// A signal from time 0 on. One that depends on an input ends a step before the states do.
    pub fn signal(&self, name: &str) -> Option<&[f64]> {
        self.series.iter().find(|series| series.name == name).map(|series| &series.values[..])
    }

    /// A signal at one time.
    pub fn value(&self, name: &str, time: usize) -> Option<f64> {
        self.signal(name)?.get(time).copied()
    }

    /// The state at one time; empty past the end.
    pub fn state(&self, time: usize) -> Values {
        self.at(time, Role::State)
    }

    /// The inputs at one time; empty from the last time on.
    pub fn inputs(&self, time: usize) -> Values {
        self.at(time, Role::Input)
    }

    fn at(&self, time: usize, role: Role) -> Values {
        let chosen = self.series.iter().filter(|series| series.role == role);
        chosen.filter_map(|series| Some((&series.name, *series.values.get(time)?))).collect()
    }

    /// The bounds and constraints of the system that the run breaks.
    pub fn violations(&self) -> &[Cause] {
        &self.violations
    }

    /// The states, inputs and outputs.
    pub(crate) fn interface(&self) -> impl Iterator<Item = &Series> {
        self.series.iter().filter(|series| series.role != Role::Auxiliary)
    }

    /// The states, inputs and outputs as CSV, with a row for each time.
    pub fn to_csv(&self) -> String {
        let header = self.interface().map(|series| format!(",{}", CsvText(&series.name)));
        let mut text = self.time_column() + &header.collect::<String>() + "\n";
        for time in 0..=self.steps {
            let cell =
                |series: &Series| series.values.get(time).map_or(",".into(), |&value| format!(",{}", Decimal(value)));
            text += &format!("{time}{}\n", self.interface().map(cell).collect::<String>());
        }
        text
    }

    /// `k`, unless a signal has that name.
    fn time_column(&self) -> String {
        ["k", "step", "time"].into_iter().find(|name| self.signal(name).is_none()).unwrap_or("#").into()
    }
}

/// Six significant digits, without the dust that rounding leaves beside `scale`.
pub(crate) fn rounded(value: f64, scale: f64) -> Decimal {
    let value = if value.abs() < 1e-11 * scale { 0.0 } else { value };
    Decimal(format!("{value:.5e}").parse().unwrap_or(value))
}

impl fmt::Display for Trajectory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let times = [self.time_column()].into_iter().chain((0..=self.steps).map(|time| time.to_string()));
        let mut columns: Vec<Vec<String>> = vec![times.collect()];
        for series in self.interface() {
            let scale = series.values.iter().fold(1e-3, |most: f64, value| most.max(value.abs())).min(1e3);
            let cells = series.values.iter().map(|&value| rounded(value, scale).to_string());
            columns.push([PlainText(&series.name).to_string()].into_iter().chain(cells).collect());
        }
        let widths: Vec<usize> = columns
            .iter()
            .map(|cells| cells.iter().map(|cell| cell.chars().count()).max().unwrap_or(0).min(200))
            .collect();
        for row in 0..=self.steps + 1 {
            let cells = columns
                .iter()
                .zip(&widths)
                .map(|(cells, &width)| format!("{:>width$}", cells.get(row).map_or("", |cell| cell)));
            writeln!(f, "{}", cells.collect::<Vec<_>>().join("  ").trim_end())?;
        }
        Ok(())
    }
}
