//! Values of signals by name, and the start of a run.

use super::System;
use super::signal::{Role, Signal, Table, atom_of};
use crate::model::{Atom, Decimal, Error, limits, quoted};

/// Values by name: a state, the inputs of one step, or parameters. A Boolean is 0 or 1.
///
/// An element of a vector is named `x(2)`, and `x` alone stands for all of them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Values(std::collections::BTreeMap<String, f64>);

impl Values {
    /// No values.
    pub fn new() -> Values {
        Values::default()
    }

    /// The value of this name.
    pub fn get(&self, name: &str) -> Option<f64> {
        self.0.get(name).copied()
    }

    /// Gives a name its value.
    pub fn set(&mut self, name: impl Into<String>, value: f64) {
        self.0.insert(name.into(), value);
    }

    /// Names and values, in the order of the names.
    pub fn iter(&self) -> impl Iterator<Item = (&str, f64)> {
        self.0.iter().map(|(name, &value)| (name.as_str(), value))
    }
}

impl<N: Into<String>> FromIterator<(N, f64)> for Values {
    fn from_iter<I: IntoIterator<Item = (N, f64)>>(pairs: I) -> Values {
        Values(pairs.into_iter().map(|(name, value)| (name.into(), value)).collect())
    }
}

impl<const N: usize> From<[(&str, f64); N]> for Values {
    fn from(pairs: [(&str, f64); N]) -> Values {
        pairs.into_iter().collect()
    }
}

impl From<&Values> for Values {
    fn from(values: &Values) -> Values {
        values.clone()
    }
}

/// What is known at time 0.
#[derive(Clone, Debug)]
pub(super) struct Start {
    /// For a state, its value. For an input, its value one step earlier, which rate limits refer to.
    pub known: Table<Option<f64>>,
    /// The time of step 0 in the references.
    pub time: usize,
    /// Whether it was measured on a running plant, so that it may lie inside the margin of an event.
    pub measured: bool,
}

impl System {
    /// Places `values`, which must name signals that `accepts`.
    pub(super) fn resolve(
        &self,
        values: &Values,
        kind: &str,
        accepts: fn(&Signal) -> bool,
    ) -> Result<Table<Option<f64>>, Error> {
        let mut known = self.signals.map(|_| None);
        for (name, value) in values.iter() {
            for atom in self.matching(name).map_err(|error| self.locate(error, None))? {
                let fault = match atom {
                    _ if !accepts(&self.signals[atom]) => format!("{} is not {kind}", quoted(name)),
                    Atom::Boolean(_) if value != 0.0 && value != 1.0 => {
                        format!("{} is Boolean, so it is 0 or 1, not {}", quoted(name), Decimal(value))
                    }
                    _ if value.abs() <= limits::MAGNITUDE => {
                        known[atom] = Some(value);
                        continue;
                    }
                    _ => format!("{} cannot be {}", quoted(name), Decimal(value)),
                };
                return Err(self.locate(Error::invalid(fault), self.signals[atom].declared_at));
            }
        }
        Ok(known)
    }

    /// The start that `values` gives. Boolean states default to false, and real ones must be given, unless `is_open`.
    pub(super) fn start(&self, values: &Values, is_open: impl Fn(Atom) -> bool) -> Result<Start, Error> {
        let mut known = self.resolve(values, "a state", |signal| signal.role <= Role::Input)?;
        let mut open = self.signals.map(|_| false);
        self.with_role(Role::State).for_each(|state| open[state] = is_open(state));
        for machine in &self.machines {
            let states: Vec<Atom> = machine.states.iter().copied().map(atom_of).collect();
            match states.iter().filter(|&&state| known[state] == Some(1.0)).count() {
                0 if states.iter().any(|&state| open[state]) => states.iter().for_each(|&state| open[state] = true),
                0 if known[states[0]].is_none() => known[states[0]] = Some(1.0),
                1 => states.iter().for_each(|&state| open[state] = false),
                _ => return Err(Error::invalid(format!("{} must start in exactly one state", quoted(&machine.name)))),
            }
        }
        for state in self.with_role(Role::State).filter(|&state| !open[state]) {
            if let (Atom::Number(_), None) = (state, known[state]) {
                let signal = &self.signals[state];
                let fault = Error::invalid(format!("the state {} has no start value", quoted(&signal.name)));
                return Err(self.locate(fault, signal.declared_at));
            }
            known[state].get_or_insert(0.0);
        }
        Ok(Start { known, time: 0, measured: false })
    }
}
