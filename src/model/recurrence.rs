//! Dynamic programs as constraints, with one variable a state, after Prestwich, Rossi, Tarim and Visentin, "Towards a
//! Closer Integration of Dynamic Programming and Constraint Programming" (2018).

use std::collections::BTreeMap;
use std::iter::Sum;
use std::ops::Add;

use super::{Atom, Error, Expr, Function, Model, Operation, Var, limits};

/// How far the probabilities of an expectation may miss a total of one.
const PROBABILITY_TOLERANCE: f64 = 1e-9;

/// The value of one state of a dynamic program, in terms of other states `S` and of a model's variables.
///
/// Values add with `+` and [`Iterator::sum`]; a number or a linear expression may be added too.
/// See [`Model::recurrence`].
#[derive(Clone, Debug)]
pub struct Recurrence<S> {
    own: Expr,
    parts: Vec<(f64, Part<S>)>,
}

#[derive(Clone, Debug)]
enum Part<S> {
    State(S),
    Extremum(Operation, Vec<Recurrence<S>>),
    Misuse(&'static str),
}

impl<S> Recurrence<S> {
    /// A number, or a linear expression over the model's variables.
    pub fn value(value: impl Into<Expr>) -> Self {
        Recurrence { own: value.into(), parts: Vec::new() }
    }

    /// The value of another state.
    pub fn state(state: S) -> Self {
        Part::State(state).into_value()
    }

    /// The least of one or more values.
    pub fn min(values: impl IntoIterator<Item = Self>) -> Self {
        Part::Extremum(Operation::Min, values.into_iter().collect()).into_value()
    }

    /// The greatest of one or more values.
    pub fn max(values: impl IntoIterator<Item = Self>) -> Self {
        Part::Extremum(Operation::Max, values.into_iter().collect()).into_value()
    }

    /// The mean of some outcomes, each a probability and a value. The probabilities must add up to 1.
    pub fn expectation(outcomes: impl IntoIterator<Item = (f64, Self)>) -> Self {
        let (mut mean, mut total) = (Self::value(0.0), 0.0);
        for (probability, outcome) in outcomes {
            total += if probability >= 0.0 { probability } else { f64::INFINITY };
            mean = mean + outcome.times(probability);
        }
        if (total - 1.0).abs() > PROBABILITY_TOLERANCE {
            return Part::Misuse("the probabilities of an expectation must be at least 0 and add up to 1").into_value();
        }
        mean
    }

    /// The value times a number, such as a discount factor.
    pub fn times(mut self, factor: f64) -> Self {
        self.parts.iter_mut().for_each(|part| part.0 *= factor);
        Recurrence { own: factor * self.own, parts: self.parts }
    }

    /// Lists the states that the value rests on.
    fn mentions<'a>(&'a self, depth: usize, states: &mut Vec<&'a S>) -> Result<(), Error> {
        if depth > limits::NESTING {
            return Err(limits::exceeded("the nesting of a recurrence", limits::NESTING));
        }
        if self.own.degree() > 1 || self.own.above_quadratic {
            return Err(Error::invalid("the values of a recurrence must be linear"));
        }
        self.parts.iter().try_for_each(|(_, part)| match part {
            Part::State(state) => {
                states.push(state);
                Ok(())
            }
            Part::Extremum(_, values) if values.is_empty() => {
                Err(Error::invalid("a minimum or maximum in a recurrence needs a value"))
            }
            Part::Extremum(_, values) => values.iter().try_for_each(|value| value.mentions(depth + 1, states)),
            Part::Misuse(cause) => Err(Error::invalid(*cause)),
        })
    }
}

impl<S> Part<S> {
    fn into_value(self) -> Recurrence<S> {
        Recurrence { own: Expr::default(), parts: vec![(1.0, self)] }
    }
}

impl<S> Add for Recurrence<S> {
    type Output = Self;

    fn add(mut self, other: Self) -> Self {
        self.parts.extend(other.parts);
        self + other.own
    }
}

impl<S, T: Into<Expr>> Add<T> for Recurrence<S> {
    type Output = Self;

    fn add(mut self, other: T) -> Self {
        self.own += other;
        self
    }
}

impl<S> Sum for Recurrence<S> {
    fn sum<I: Iterator<Item = Self>>(values: I) -> Self {
        values.fold(Self::value(0.0), |total, value| total + value)
    }
}

enum Visit<S> {
    Enter(S),
    Leave(Var, Recurrence<S>),
}

impl Model {
    /// States a dynamic program as constraints, and returns a variable for each state that `goals` lead to.
    ///
    /// `rule` is asked once for the value of each state. Where values hold variables of the model, the program is
    /// solved for whichever values those take, so it can be constrained, run backwards, or optimised against.
    /// States that rest on each other in a circle take any values that meet their equations.
    ///
    /// ```
    /// use farkas::{Model, Options, Recurrence};
    ///
    /// let mut model = Model::new();
    /// let seeds = [model.integer("first", 1.0, 100.0), model.integer("second", 1.0, 100.0)];
    /// let fibonacci = model.recurrence([10], |&n| match n {
    ///     1 | 2 => Recurrence::value(seeds[n - 1]),
    ///     _ => Recurrence::state(n - 1) + Recurrence::state(n - 2),
    /// });
    /// model.require(fibonacci[&10].equals(55.0));
    /// assert_eq!(model.solve(&Options::new())?.value(seeds[0]), Some(1.0));
    /// # Ok::<(), farkas::Error>(())
    /// ```
    pub fn recurrence<S: Ord + Clone>(
        &mut self,
        goals: impl IntoIterator<Item = S>,
        mut rule: impl FnMut(&S) -> Recurrence<S>,
    ) -> BTreeMap<S, Var> {
        let mut variables = BTreeMap::new();
        // Depth first, so that a state is defined after those it rests on and can take its bounds from theirs.
        let mut stack: Vec<Visit<S>> = goals.into_iter().map(Visit::Enter).collect();
        while let Some(visit) = stack.pop() {
            match visit {
                Visit::Enter(state) if variables.contains_key(&state) => {}
                Visit::Enter(state) => {
                    let variable = self.real("", f64::NEG_INFINITY, f64::INFINITY);
                    variables.insert(state.clone(), variable);
                    if variables.len() > limits::RECURRENCE_STATES {
                        self.refuse(limits::exceeded("the number of states", limits::RECURRENCE_STATES));
                    }
                    if self.fault.is_some() {
                        continue;
                    }
                    let (value, mut mentioned) = (rule(&state), Vec::new());
                    if let Err(fault) = value.mentions(0, &mut mentioned) {
                        self.refuse(fault);
                    }
                    mentioned.retain(|state| !variables.contains_key(state));
                    let fresh: Vec<Visit<S>> = mentioned.into_iter().cloned().map(Visit::Enter).collect();
                    stack.push(Visit::Leave(variable, value));
                    stack.extend(fresh);
                }
                Visit::Leave(variable, value) if self.fault.is_none() => {
                    let value = self.express(value, &variables);
                    self.define_state(variable, value);
                }
                Visit::Leave(..) => {}
            }
        }
        variables
    }

    /// The value as a linear expression. What rests on numbers alone is worked out here, and costs the search nothing.
    fn express<S: Ord>(&mut self, value: Recurrence<S>, variables: &BTreeMap<S, Var>) -> Expr {
        let mut total = value.own;
        for (weight, part) in value.parts {
            let term = match part {
                Part::State(state) => {
                    let variable = variables[&state];
                    let number = &self.numbers[variable.index()];
                    if number.lower == number.upper { number.lower.into() } else { variable.into() }
                }
                Part::Extremum(operation, values) => {
                    let operands = values.into_iter().map(|value| self.express(value, variables)).collect();
                    self.extremum(operation, operands)
                }
                Part::Misuse(_) => continue,
            };
            total.add_scaled(&term, weight);
        }
        if self.admit_expr(&mut total) { total } else { Expr::default() }
    }

    fn extremum(&mut self, operation: Operation, mut operands: Vec<Expr>) -> Expr {
        let pick = if operation == Operation::Min { f64::min } else { f64::max };
        let numbers = operands.iter().filter(|operand| operand.terms.is_empty());
        let best_number = numbers.map(|number| number.constant).reduce(pick);
        operands.retain(|operand| !operand.terms.is_empty());
        operands.extend(best_number.map(Expr::from));
        if operands.len() == 1 {
            return operands.remove(0);
        }
        let ranges = operands.iter().map(|operand| self.enclosure(operand));
        let (lower, upper) = ranges.reduce(|a, b| (pick(a.0, b.0), pick(a.1, b.1))).unwrap_or_default();
        let result = self.real("", lower, upper);
        self.add_function(Function { result: Atom::Number(result.0), operation, operands });
        result.into()
    }

    fn define_state(&mut self, variable: Var, value: Expr) {
        let is_number = value.terms.is_empty();
        let range = if is_number { (value.constant, value.constant) } else { self.enclosure(&value) };
        let number = &mut self.numbers[variable.index()];
        (number.lower, number.upper) = range;
        if !is_number {
            self.require(variable.equals(value));
        }
    }

    /// Bounds on an expression that rounding cannot make too tight.
    fn enclosure(&self, expr: &Expr) -> (f64, f64) {
        const WIDEST: f64 = 1e9;
        let (low, high) = self.range_of(expr);
        // Sums and products of small multiples of 1/1024 are exact.
        let is_round = |value: f64| (1024.0 * value).fract() == 0.0;
        let (mut size, mut is_exact) = (expr.constant.abs(), is_round(expr.constant));
        for &(atom, weight) in &expr.terms {
            let (lower, upper) = self.range_of(&atom.into());
            for end in [lower, upper].into_iter().filter(|end| end.is_finite()) {
                size += (weight * end).abs();
                is_exact &= is_round(weight) && is_round(end);
            }
        }
        let slack = if is_exact { 0.0 } else { 1e-9 * (1.0 + size) };
        if size <= WIDEST { (low - slack, high + slack) } else { (f64::NEG_INFINITY, f64::INFINITY) }
    }
}
