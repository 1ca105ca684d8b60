//! Global constraints over integers. The search over finite domains keeps them whole; all else takes their linear form.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Automaton, Constraint, Rule};
use crate::model::check::TOLERANCE;
use crate::model::finite::{self, Domain, Flat, Int, Lowering, Machine, Task, Transition, Values};
use crate::model::{Assignment, Atom, Error, Expr, Model, Stop, Var, limits};

/// What is required of the arguments, and how they are laid out.
#[derive(Clone, Debug, PartialEq)]
enum Kind {
    AllDifferent,
    Table(Arc<[i64]>),
    Regular(Arc<Machine>),
    /// The word, then the cost.
    CostRegular(Arc<Machine>),
    /// The counts of these values, then the variables.
    Cardinality(Vec<i64>),
    Circuit {
        partial: bool,
    },
    /// The capacity, then the start, duration and usage of each task.
    Cumulative,
    /// The start and duration of each task.
    Disjunctive,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Global {
    kind: Kind,
    /// Linear. Each must take a whole value.
    pub arguments: Vec<Expr>,
}

fn expressions(items: impl IntoIterator<Item = impl Into<Expr>>) -> Vec<Expr> {
    items.into_iter().map(Into::into).collect()
}

/// Each argument of a global constraint is a linear expression, which the constraint also requires to be whole.
impl Model {
    /// Requires no two of the values to be equal.
    pub fn all_different(&mut self, values: impl IntoIterator<Item = impl Into<Expr>>) {
        self.add_global(Kind::AllDifferent, expressions(values));
    }

    /// Requires the values, of which there must be at least one, to equal one of the rows.
    pub fn table(
        &mut self,
        values: impl IntoIterator<Item = impl Into<Expr>>,
        rows: impl IntoIterator<Item = impl AsRef<[i64]>>,
    ) {
        let (values, mut entries) = (expressions(values), Vec::new());
        let fits =
            rows.into_iter().inspect(|row| entries.extend(row.as_ref())).all(|row| row.as_ref().len() == values.len());
        if !fits || values.is_empty() {
            self.refuse(Error::invalid("a table needs a value, and each row an entry for each value"));
        } else if self.admit_whole(&entries) {
            self.add_global(Kind::Table(entries.into()), values);
        }
    }

    /// Requires `automaton` to accept the word whose symbols are these values.
    pub fn regular(&mut self, automaton: &Automaton, word: impl IntoIterator<Item = impl Into<Expr>>) {
        if let Some(machine) = self.machine(automaton, |_, _| 0) {
            self.add_global(Kind::Regular(machine), expressions(word));
        }
    }

    /// Like [`Model::regular`], and returns the sum of `cost(state, symbol)` over the steps of an accepting run.
    pub fn cost_regular(
        &mut self,
        automaton: &Automaton,
        word: impl IntoIterator<Item = impl Into<Expr>>,
        cost: impl FnMut(usize, usize) -> i64,
    ) -> Var {
        let total = self.integer("", f64::NEG_INFINITY, f64::INFINITY);
        if let Some(machine) = self.machine(automaton, cost) {
            self.add_global(Kind::CostRegular(machine), expressions(word).into_iter().chain([total.into()]).collect());
        }
        total
    }

    /// For each `(value, count)`, requires `count` of the values to equal `value`. They may take other values too.
    pub fn cardinality(
        &mut self,
        values: impl IntoIterator<Item = impl Into<Expr>>,
        counts: impl IntoIterator<Item = (i64, impl Into<Expr>)>,
    ) {
        let (cover, counts): (Vec<i64>, Vec<Expr>) =
            counts.into_iter().map(|(value, count)| (value, count.into())).unzip();
        if self.admit_whole(&cover) {
            self.add_global(Kind::Cardinality(cover), counts.into_iter().chain(expressions(values)).collect());
        }
    }

    /// Requires one cycle through all nodes, given the successor of each. Nodes count from 0, and none follows itself.
    pub fn circuit(&mut self, successors: impl IntoIterator<Item = impl Into<Expr>>) {
        self.add_global(Kind::Circuit { partial: false }, expressions(successors));
    }

    /// Like [`Model::circuit`], but any nodes may stay out of the cycle by being their own successors.
    pub fn subcircuit(&mut self, successors: impl IntoIterator<Item = impl Into<Expr>>) {
        self.add_global(Kind::Circuit { partial: true }, expressions(successors));
    }

    /// Requires tasks `(start, duration, usage)` never to use more than `capacity` together, and no size to be negative.
    ///
    /// A task runs until just before `start + duration`. For an optional one, multiply its usage by a literal.
    pub fn cumulative(
        &mut self,
        tasks: impl IntoIterator<Item = (impl Into<Expr>, impl Into<Expr>, impl Into<Expr>)>,
        capacity: impl Into<Expr>,
    ) {
        let tasks =
            tasks.into_iter().flat_map(|(start, duration, usage)| [start.into(), duration.into(), usage.into()]);
        self.add_global(Kind::Cumulative, [capacity.into()].into_iter().chain(tasks).collect());
    }

    /// Requires tasks `(start, duration)` not to overlap, and no duration to be negative. One of 0 may lie anywhere.
    pub fn disjunctive(&mut self, tasks: impl IntoIterator<Item = (impl Into<Expr>, impl Into<Expr>)>) {
        self.add_global(
            Kind::Disjunctive,
            tasks.into_iter().flat_map(|(start, duration)| [start.into(), duration.into()]).collect(),
        );
    }

    fn add_global(&mut self, kind: Kind, mut arguments: Vec<Expr>) {
        if !arguments.iter_mut().all(|argument| self.admit_expr(argument)) {
        } else if arguments.iter().any(|argument| !argument.products.is_empty()) {
            self.refuse(Error::invalid("the arguments of a global constraint must be linear"));
        } else {
            self.constraints.push(Constraint::Global(Global { kind, arguments }));
        }
    }

    fn admit_whole(&mut self, numbers: &[i64]) -> bool {
        numbers.iter().all(|number| number.unsigned_abs() <= limits::WHOLE as u64)
            || self.refuse(limits::exceeded("the magnitude of an integer in a global constraint", "2^50"))
    }

    /// The same automaton with its states numbered densely.
    fn machine(&mut self, automaton: &Automaton, mut cost: impl FnMut(usize, usize) -> i64) -> Option<Arc<Machine>> {
        let mut numbers = BTreeMap::from([(automaton.start, 0)]);
        let mut number = |state: usize| {
            let next = numbers.len() as u32;
            *numbers.entry(state).or_insert(next)
        };
        let transition = |&[from, symbol, to]: &[usize; 3]| Transition {
            from: number(from),
            symbol: symbol.try_into().unwrap_or(i64::MAX),
            to: number(to),
            cost: cost(from, symbol),
        };
        let mut transitions: Vec<Transition> = automaton.edges.iter().map(transition).collect();
        transitions.sort_unstable();
        let mut accepting = vec![false; numbers.len()];
        numbers.iter().for_each(|(state, &number)| accepting[number as usize] = automaton.accepting.contains(state));
        let is_admitted = transitions.iter().all(|edge| self.admit_whole(&[edge.symbol, edge.cost]));
        is_admitted.then(|| Arc::new(Machine { start: 0, accepting, transitions }))
    }
}

impl Global {
    /// The constraint, given a variable for each argument.
    pub fn over(&self, mut vars: Vec<Int>) -> finite::Constraint {
        use finite::Constraint::{AllDifferent, Cardinality, Circuit, Cumulative, Disjunctive, Regular, Table};
        match &self.kind {
            Kind::AllDifferent => AllDifferent { vars },
            Kind::Table(rows) => Table { vars, rows: Arc::clone(rows) },
            Kind::Regular(machine) => Regular { word: vars, machine: Arc::clone(machine), cost: None },
            Kind::CostRegular(machine) => Regular { cost: vars.pop(), word: vars, machine: Arc::clone(machine) },
            Kind::Cardinality(cover) => {
                Cardinality { counts: cover.iter().copied().zip(vars.drain(..cover.len())).collect(), vars }
            }
            Kind::Circuit { partial } => Circuit { successors: vars, first: 0, partial: *partial },
            Kind::Cumulative => {
                let tasks =
                    vars[1..].as_chunks().0.iter().map(|&[start, duration, usage]| Task { start, duration, usage });
                Cumulative { tasks: tasks.collect(), capacity: vars[0] }
            }
            Kind::Disjunctive => {
                Disjunctive { tasks: vars.as_chunks().0.iter().map(|&task| task.into()).collect(), strict: false }
            }
        }
    }

    fn name(&self) -> &'static str {
        match self.kind {
            Kind::AllDifferent => "an all-different",
            Kind::Table(_) => "a table",
            Kind::Regular(_) | Kind::CostRegular(_) => "a regular",
            Kind::Cardinality(_) => "a cardinality",
            Kind::Circuit { .. } => "a circuit",
            Kind::Cumulative => "a cumulative",
            Kind::Disjunctive => "a disjunctive",
        }
    }
}

impl Rule for Global {
    fn violation(&self, _: &Model, values: &Assignment) -> Option<String> {
        let whole = |value: f64| ((value - value.round()).abs() <= TOLERANCE).then_some(value.round() as i64);
        let ints: Option<Vec<i64>> = self.arguments.iter().map(|argument| whole(values.evaluate(argument))).collect();
        let constraint = self.over((0..self.arguments.len() as u32).map(Int).collect());
        let holds = ints.is_some_and(|ints| constraint.holds(&Values { ints, reals: Vec::new() }));
        (!holds).then(|| format!("{} constraint fails", self.name()))
    }

    fn lower(&self, target: &mut Model, stop: &Stop) {
        let (mut flat, mut atoms) = (Flat::default(), Vec::new());
        for argument in &self.arguments {
            let (lower, upper) = target.range_of(argument);
            let atom = match argument.terms[..] {
                [] if argument.constant.fract() == 0.0 => None,
                [(atom, 1.0)] if argument.constant == 0.0 && target.is_whole(atom) => Some(atom),
                _ => {
                    let copy = target.integer("", lower.floor(), upper.ceil());
                    target.require(copy.equals(argument));
                    Some(Atom::Number(copy.0))
                }
            };
            flat.add_int(Domain::between(lower, upper), false);
            atoms.push(atom);
        }
        flat.post(self.over((0..atoms.len() as u32).map(Int).collect()));
        if let Err(fault) = Lowering::onto(target, &flat, atoms, stop).lower_all() {
            target.refuse(fault);
        }
    }
}
