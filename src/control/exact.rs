//! Plans in exact arithmetic. The floating-point plan goes first, and its modes are tried first.
//!
//! This unrolls the system by itself, straight into terms, since [`unroll`](super::unroll) folds constants in doubles.

use std::time::Instant;

use super::condition::{Formula, When};
use super::signal::{Definition, Role, Table, atom_of};
use super::simulate::Frame;
use super::unroll::{LEAST_MARGIN, needed};
use super::values::Start;
use super::{Norm, Plan, Problem};
use crate::model::{Atom, Error, Expr, Lit, Model, Numerals, Options, Rational, Relation, Sense, Stats, Status};
use crate::search::exact::{Decision, Graph, Minimisation, Term, guiding, not_covered};

/// The term of each signal at one time.
type Step = Table<Term>;

fn literal(step: &Step, lit: Lit) -> Term {
    if lit.is_positive() { step[atom_of(lit)] } else { !step[atom_of(lit)] }
}

struct Unroller<'a> {
    problem: &'a Problem,
    start: &'a Start,
    graph: Graph,
    assertions: Vec<Term>,
    costs: Vec<(Term, Rational)>,
    steps: Vec<Step>,
}

impl Problem {
    pub(super) fn solve_exactly(&self, start: &Start, options: &Options) -> Result<Plan, Error> {
        let (began, system, stop) = (Instant::now(), &self.compiled.system, options.start());
        if matches!(system.numerals, Numerals::Rounded) {
            return Err(not_covered("a system that was read without `Options::exact`"));
        }
        let (graph, assertions, costs, steps) = Default::default();
        let mut unroller = Unroller { problem: self, start, graph, assertions, costs, steps };
        let needed = [false, true].map(|at_end| needed(self, at_end));
        for time in 0..=self.horizon {
            if stop.reached() {
                return Ok(Plan::new(Status::Unknown));
            }
            unroller.add_step(&needed[usize::from(time == self.horizon)])?;
        }
        let Unroller { mut graph, assertions, costs, steps, .. } = unroller;
        let guess = self.solve_in_doubles(start, &guiding(options))?;
        let booleans = steps.iter().zip(&guess.frames).take(self.horizon);
        let booleans = booleans.flat_map(|(step, frame)| step.booleans.iter().zip(&frame.booleans));
        let hints: Vec<Term> = booleans
            .filter(|(term, _)| **term != Term::TRUE)
            .map(|(&term, &value)| if value == 1.0 { term } else { !term })
            .collect();
        let (cost, mut stats) = (graph.sum(costs, Rational::ZERO), guess.plan.stats);
        let (assertions, hints, stop) = (&assertions[..], Some(&hints[..]), &stop);
        let task = Minimisation { graph: &graph, assertions, assumptions: &[], cost, hints, options, stop };
        let (decision, least) = task.run(&mut stats);
        let mut plan = Plan::new(decision.status(self.has_cost().then_some(&least)));
        if let Decision::Sat(mut valuation) = decision {
            let mut frame = |(time, step): (usize, &Step)| -> Frame {
                let mut frame = system.signals.map(|_| f64::NAN);
                for (atom, signal) in system.signals.iter() {
                    let is_input = signal.is_chosen() || self.compiled.looped.contains(&atom);
                    let at_end = time == self.horizon;
                    if signal.role == Role::State || needed[usize::from(at_end)][atom] || is_input && !at_end {
                        frame[atom] = match atom {
                            Atom::Boolean(_) => valuation.holds(&graph, step[atom]).into(),
                            Atom::Number(_) => valuation.number(&graph, step[atom]).to_double(),
                        };
                    }
                }
                self.compiled.complete(&mut frame, time < self.horizon);
                frame
            };
            let frames: Vec<Frame> = steps.iter().enumerate().map(&mut frame).collect();
            plan.trajectory = Some(self.trajectory(&frames, start.time));
            plan.exact_cost = self.has_cost().then(|| valuation.number(&graph, cost));
            plan.cost = plan.exact_cost.as_ref().map(Rational::to_double);
            plan.bound = plan.cost.filter(|_| plan.status == Status::Optimal);
        }
        plan.stats = Stats { seconds: began.elapsed().as_secs_f64(), ..stats };
        Ok(plan)
    }
}

impl Unroller<'_> {
    fn exact(&self, double: f64) -> Rational {
        self.problem.compiled.system.numerals.value(double).unwrap_or_default()
    }

    fn constant(&mut self, double: f64) -> Term {
        self.graph.constant(self.exact(double))
    }

    fn variable(&mut self, atom: Atom) -> Term {
        if matches!(atom, Atom::Boolean(_)) { self.graph.boolean() } else { self.graph.number(false) }
    }

    fn sum(&mut self, expr: &Expr, step: &Step) -> Result<Term, Error> {
        if !expr.products.is_empty() {
            return Err(not_covered("quadratic terms"));
        }
        let mut part = |&(atom, weight): &(Atom, f64)| match atom {
            Atom::Boolean(_) => (self.graph.indicator(step[atom]), self.exact(weight)),
            Atom::Number(_) => (step[atom], self.exact(weight)),
        };
        let parts: Vec<(Term, Rational)> = expr.terms.iter().map(&mut part).collect();
        Ok(self.graph.sum(parts, self.exact(expr.constant)))
    }

    fn require_at_most(&mut self, a: Term, b: Term) {
        self.assertions.push(self.graph.at_most(a, b));
    }

    fn require_same(&mut self, atom: Atom, a: Term, b: Term) {
        let is_boolean = matches!(atom, Atom::Boolean(_));
        self.assertions.push(if is_boolean { self.graph.same(a, b) } else { self.graph.equal(a, b) });
    }

    /// A variable within the declared bounds of a signal.
    fn bounded(&mut self, atom: Atom) -> Term {
        let (variable, signal) = (self.variable(atom), &self.problem.compiled.system.signals[atom]);
        for (bound, is_lower) in [(signal.lower, true), (signal.upper, false)] {
            if bound.is_finite() && matches!(atom, Atom::Number(_)) {
                let bound = self.constant(bound);
                if is_lower { self.require_at_most(bound, variable) } else { self.require_at_most(variable, bound) }
            }
        }
        variable
    }

    fn require_one(&mut self, choice: &[Lit], step: &Step) {
        let mut some = Term::FALSE;
        for &lit in choice {
            self.assertions.push(!self.graph.all([some, literal(step, lit)]));
            some = self.graph.any([some, literal(step, lit)]);
        }
        self.assertions.push(some);
    }

    /// The value that the definition of a signal gives. An event also keeps the run out of its margin.
    fn defined(&mut self, atom: Atom, step: &Step) -> Result<Term, Error> {
        Ok(match &self.problem.compiled.system.signals[atom].definition {
            Some(Definition::Affine(expr)) => self.sum(expr, step)?,
            Some(Definition::Cases(cases)) => {
                let mut value = None;
                for (guard, expr) in cases.iter().rev() {
                    let then = self.sum(expr, step)?;
                    value = Some(self.graph.select(literal(step, *guard), then, value.unwrap_or(then)));
                }
                value.unwrap_or_else(|| self.constant(0.0))
            }
            Some(Definition::Event { excess, margin }) => {
                let excess = self.sum(excess, step)?;
                let [zero, margin] = [0.0, margin.max(LEAST_MARGIN)].map(|value| self.constant(value));
                let (triggered, clear) = (self.graph.at_most(excess, zero), self.graph.at_most(margin, excess));
                self.assertions.push(self.graph.any([triggered, clear]));
                triggered
            }
            Some(Definition::All(inputs)) => self.graph.all(inputs.iter().map(|&lit| literal(step, lit))),
            Some(Definition::Differ(a, b)) => !self.graph.same(literal(step, *a), literal(step, *b)),
            None => step[atom],
        })
    }

    fn states(&mut self) -> Result<Step, Error> {
        let system = &self.problem.compiled.system;
        let (mut step, before) = (system.signals.map(|_| Term::TRUE), self.steps.last().cloned());
        for state in system.with_role(Role::State) {
            step[state] = match (&before, self.start.known[state], state) {
                (None, None, _) => self.bounded(state),
                (None, Some(value), Atom::Number(_)) => self.constant(value),
                (None, Some(1.0), Atom::Boolean(_)) => Term::TRUE,
                (None, Some(_), Atom::Boolean(_)) => Term::FALSE,
                (Some(before), _, Atom::Boolean(_)) => self.defined(state, before)?,
                (Some(before), _, Atom::Number(_)) => {
                    let (variable, value) = (self.bounded(state), self.defined(state, before)?);
                    self.require_same(state, variable, value);
                    variable
                }
            };
        }
        if before.is_none() {
            system.machines.iter().for_each(|machine| self.require_one(&machine.states, &step));
        }
        Ok(step)
    }

    fn add_step(&mut self, needed: &Table<bool>) -> Result<(), Error> {
        let (compiled, mut step) = (&self.problem.compiled, self.states()?);
        let has_inputs = self.steps.len() < self.problem.horizon;
        if has_inputs {
            for (atom, _) in compiled.system.signals.iter().filter(|(_, signal)| signal.is_chosen()) {
                step[atom] = self.bounded(atom);
            }
            compiled.looped.iter().for_each(|&atom| step[atom] = self.variable(atom));
        }
        for &atom in compiled.order.iter().filter(|&&atom| needed[atom]) {
            step[atom] = self.defined(atom, &step)?;
        }
        if has_inputs {
            for &atom in &compiled.looped {
                let value = self.defined(atom, &step)?;
                self.require_same(atom, step[atom], value);
            }
            compiled.system.choices.iter().for_each(|choice| self.require_one(choice, &step));
        }
        self.constrain(&step)?;
        self.charge(&step)?;
        self.steps.push(step);
        Ok(())
    }

    fn applies(&self, when: When) -> bool {
        when.includes(self.steps.len(), self.problem.horizon)
    }

    fn formula(&mut self, formula: &Formula, step: &Step) -> Result<Term, Error> {
        Ok(match formula {
            Formula::Holds(lit) => literal(step, *lit),
            Formula::All(parts) | Formula::Any(parts) => {
                let parts = parts.iter().map(|part| self.formula(part, step)).collect::<Result<Vec<_>, _>>()?;
                if matches!(formula, Formula::All(_)) { self.graph.all(parts) } else { self.graph.any(parts) }
            }
            Formula::Compare(Relation { difference, sense }) => {
                let sign = if matches!(sense, Sense::AtLeast | Sense::Above) { -1 } else { 1 };
                let (difference, zero) = (self.sum(difference, step)?, self.constant(0.0));
                let excess = self.graph.scaled(difference, sign.into());
                match sense {
                    Sense::Equal => self.graph.equal(excess, zero),
                    Sense::AtMost | Sense::AtLeast => self.graph.at_most(excess, zero),
                    _ if self.graph.as_constant(excess).is_some() => !self.graph.at_most(zero, excess),
                    Sense::Below | Sense::Above => {
                        let limit = self.constant(-Model::DEFAULT_MARGIN);
                        self.graph.at_most(excess, limit)
                    }
                }
            }
        })
    }

    fn constrain(&mut self, step: &Step) -> Result<(), Error> {
        let Problem { compiled, rules, rate_limits, horizon, .. } = self.problem;
        for rule in rules {
            if self.applies(rule.when) {
                let holds = self.formula(&rule.formula, step)?;
                self.assertions.push(holds);
            }
        }
        for &(atom, limit) in rate_limits {
            let is_input = compiled.system.signals[atom].role == Role::Input;
            let before = match self.steps.last() {
                _ if self.steps.len() == *horizon && compiled.reads_input[atom] => None,
                Some(before) => Some(before[atom]),
                None => self.start.known[atom].filter(|_| is_input).map(|value| self.constant(value)),
            };
            for (a, b) in before.into_iter().flat_map(|before| [(before, step[atom]), (step[atom], before)]) {
                let (change, limit) = (self.graph.difference(a, b), self.constant(limit));
                self.require_at_most(change, limit);
            }
        }
        Ok(())
    }

    /// Charges `weight` times the largest of `values` and zero.
    fn charge_largest(&mut self, weight: f64, values: Vec<Term>) {
        let (largest, zero) = (self.graph.number(false), self.constant(0.0));
        values.into_iter().chain([zero]).for_each(|value| self.require_at_most(value, largest));
        self.costs.push((largest, self.exact(weight)));
    }

    fn charge(&mut self, step: &Step) -> Result<(), Error> {
        let (problem, time) = (self.problem, self.start.time.saturating_add(self.steps.len()));
        let mut groups = [When::Successors, When::Steps, When::End, When::LastStep].map(|when| (when, Vec::new()));
        for target in &problem.targets {
            if !self.applies(target.when) || target.weight == 0.0 {
                continue;
            }
            let (signal, reference) = (self.sum(&target.expr, step)?, self.constant(target.reference.at(time)));
            let deviations = [(signal, reference), (reference, signal)].map(|(a, b)| self.graph.difference(a, b));
            match problem.norm {
                Norm::One => self.charge_largest(target.weight, deviations.into()),
                Norm::Quadratic => return Err(not_covered("quadratic terms")),
                Norm::Infinity => {
                    let weighted = deviations.map(|deviation| self.graph.scaled(deviation, self.exact(target.weight)));
                    groups.iter_mut().filter(|group| group.0 == target.when).for_each(|group| group.1.extend(weighted));
                }
            }
        }
        groups.into_iter().filter(|group| !group.1.is_empty()).for_each(|group| self.charge_largest(1.0, group.1));
        for (cost, when) in &problem.costs {
            if self.applies(*when) {
                let cost = self.sum(cost, step)?;
                self.costs.push((cost, Rational::ONE));
            }
        }
        for (Relation { difference, sense }, weight, when) in &problem.preferences {
            if self.applies(*when) {
                let above = self.sum(difference, step)?;
                let below = self.graph.scaled(above, Rational::MINUS_ONE);
                let misses = match sense {
                    Sense::AtMost | Sense::Below => vec![above],
                    Sense::AtLeast | Sense::Above => vec![below],
                    Sense::Equal => vec![above, below],
                };
                self.charge_largest(*weight, misses);
            }
        }
        Ok(())
    }
}
