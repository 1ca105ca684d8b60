//! An optimal control problem: a system, a horizon, costs and further constraints.

use super::System;
use super::compiled::Compiled;
use super::condition::{Condition, Formula, Rule, When};
use super::signal::atoms_in;
use crate::model::{Atom, Error, Expr, Relation, Var, limits};

/// How the weighted deviations from the references add up to a cost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Norm {
    /// The sum of `weight * |deviation|`.
    #[default]
    One,
    /// At each time, the largest `weight * |deviation|` among the states, plus the largest among the inputs.
    Infinity,
    /// The sum of `weight * deviation^2`.
    Quadratic,
}

/// A constant, or a value for each time from 0 on, of which the last holds for ever.
#[derive(Clone, Debug, PartialEq)]
pub struct Reference(Vec<f64>);

impl Reference {
    pub(super) fn at(&self, time: usize) -> f64 {
        self.0.get(time).or(self.0.last()).copied().unwrap_or_default()
    }

    pub(super) fn varies(&self) -> bool {
        self.0.windows(2).any(|pair| pair[0] != pair[1])
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        let is_sound = !self.0.is_empty() && self.0.iter().all(|value| value.abs() <= limits::MAGNITUDE);
        if is_sound { Ok(()) } else { Err(Error::invalid("a reference needs at least one value, and finite ones")) }
    }
}

impl From<f64> for Reference {
    fn from(value: f64) -> Reference {
        Reference(vec![value])
    }
}

impl From<Vec<f64>> for Reference {
    fn from(values: Vec<f64>) -> Reference {
        Reference(values)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Target {
    pub expr: Expr,
    pub weight: f64,
    pub reference: Reference,
    pub when: When,
    /// Whether a controller must be able to change the reference between solves.
    pub moves: bool,
}

/// What to optimise over a horizon of `T` steps.
///
/// A cost or a constraint that reads only the state applies at the times `1..=T`. One that also reads an input
/// applies at `0..T`. The first misuse is kept, and solving returns it.
#[derive(Clone, Debug)]
#[must_use]
pub struct Problem {
    /// On a fault, an empty system that holds the fault.
    pub(super) compiled: Compiled,
    pub(super) horizon: usize,
    pub(super) norm: Norm,
    pub(super) targets: Vec<Target>,
    pub(super) costs: Vec<(Expr, When)>,
    /// The rules of the system come first.
    pub(super) rules: Vec<Rule>,
    pub(super) preferences: Vec<(Relation, f64, When)>,
    pub(super) rate_limits: Vec<(Atom, f64)>,
}

impl Problem {
    /// A problem over `horizon` steps, without costs so far.
    pub fn new(system: &System, horizon: usize) -> Problem {
        let compiled = Compiled::new(system).and_then(|compiled| compiled.check_length(horizon).map(|()| compiled));
        let compiled = compiled.unwrap_or_else(Compiled::faulty);
        Problem {
            rules: compiled.system.rules.clone(),
            compiled,
            horizon,
            norm: Norm::One,
            targets: Vec::new(),
            costs: Vec::new(),
            preferences: Vec::new(),
            rate_limits: Vec::new(),
        }
    }

    /// Selects the norm of all tracking costs.
    pub fn norm(self, norm: Norm) -> Problem {
        Problem { norm, ..self }
    }

    /// Charges for the deviation of a signal, or any affine expression, from a reference.
    pub fn track(self, signal: impl Into<Expr>, weight: f64, reference: impl Into<Reference>) -> Problem {
        self.add_target(signal.into(), weight, reference.into(), false)
    }

    /// Like [`Problem::track`], but at the last time only, on top of the running costs.
    pub fn track_at_end(self, signal: impl Into<Expr>, weight: f64, reference: impl Into<Reference>) -> Problem {
        self.add_target(signal.into(), weight, reference.into(), true)
    }

    /// Adds an affine or convex quadratic cost at every time, such as a full form `x'Qx`.
    pub fn cost(self, cost: impl Into<Expr>) -> Problem {
        self.add_cost(cost.into(), false)
    }

    /// Adds an affine or convex quadratic cost at the last time.
    pub fn terminal_cost(self, cost: impl Into<Expr>) -> Problem {
        self.add_cost(cost.into(), true)
    }

    /// Requires a condition at every time.
    pub fn require(self, condition: impl Into<Condition>) -> Problem {
        self.add_rule(condition.into().0, false)
    }

    /// Requires a condition at the last time. A convex quadratic relation gives an ellipsoid.
    pub fn terminal_set(self, condition: impl Into<Condition>) -> Problem {
        self.add_rule(condition.into().0, true)
    }

    /// Adds a soft constraint: each unit by which the relation is missed, at each time, costs `weight`.
    pub fn prefer(mut self, mut relation: Relation, weight: f64) -> Problem {
        if self.compiled.system.admit_expr(&mut relation.difference, 2) && self.admit_weight("a weight", weight) {
            let when = self.when(atoms_in(&relation.difference), false);
            self.preferences.push((relation, weight, when));
        }
        self
    }

    /// Lets a signal change by at most `limit` from one time to the next.
    ///
    /// If the start gives a value to an input, that counts as its value one step before time 0.
    pub fn rate_limit(mut self, signal: Var, limit: f64) -> Problem {
        if self.compiled.system.admit([Atom::Number(signal.0)]) && self.admit_weight("a rate limit", limit) {
            self.rate_limits.push((Atom::Number(signal.0), limit));
        }
        self
    }

    pub(super) fn has_cost(&self) -> bool {
        self.targets.len() + self.costs.len() + self.preferences.len() > 0
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        self.compiled.system.fault.clone().map_or(Ok(()), Err)
    }

    fn admit_weight(&mut self, what: &str, value: f64) -> bool {
        (0.0..=limits::MAGNITUDE).contains(&value)
            || self.compiled.system.refuse(Error::invalid(format!("{what} must be finite and at least 0, not {value}")))
    }

    fn when(&self, reads: impl IntoIterator<Item = Atom>, at_end: bool) -> When {
        match (self.compiled.needs_input(reads), at_end) {
            (true, true) => When::LastStep,
            (true, false) => When::Steps,
            (false, true) => When::End,
            (false, false) => When::Successors,
        }
    }

    fn add_target(mut self, mut expr: Expr, weight: f64, reference: Reference, at_end: bool) -> Problem {
        if let Err(fault) = reference.check() {
            self.compiled.system.refuse(fault);
        } else if self.compiled.system.admit_expr(&mut expr, 1) && self.admit_weight("a weight", weight) {
            let when = self.when(atoms_in(&expr), at_end);
            self.targets.push(Target { expr, weight, moves: reference.varies(), reference, when });
        }
        self
    }

    fn add_cost(mut self, mut cost: Expr, at_end: bool) -> Problem {
        if self.compiled.system.admit_expr(&mut cost, 2) {
            let when = self.when(atoms_in(&cost), at_end);
            self.costs.push((cost, when));
        }
        self
    }

    /// Each part of a conjunction is a rule of its own, with its own times.
    pub(super) fn add_rule(mut self, formula: Formula, at_end: bool) -> Problem {
        if let Formula::All(parts) = formula {
            return parts.into_iter().fold(self, |problem, part| problem.add_rule(part, at_end));
        }
        if let Some(mut rule) = self.compiled.system.rule(formula, When::Steps, None) {
            rule.when = self.when(rule.formula.reads(), at_end);
            self.rules.push(rule);
        }
        self
    }
}
