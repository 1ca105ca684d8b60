//! Runs a system forwards. It shares no code with the unrolling, and so judges the plans.

use super::compiled::Compiled;
use super::condition::Formula;
use super::signal::{Definition, Role, Signal, Table, atom_of};
use super::trajectory::Trajectory;
use super::{Cause, System, Values};
use crate::model::{Atom, Error, Expr, Lit, Relation, Sense, limits, quoted};

/// What rounding and the solver's tolerance may add to a sum, relative to the size of its terms.
const NOISE: f64 = 1e-8;
/// A run may miss a constraint by this much, times `max(1, |side|)`, as a solution of a model may.
pub(super) const TOLERANCE: f64 = 1e-6;

/// How far past 0 a sum may lie and still count as 0, when its terms add up to `size` in magnitude.
pub(super) fn noise(size: f64) -> f64 {
    NOISE * size.max(1.0)
}

/// Whether an event is true. Rounding must not tip a state that lies on the threshold.
pub(super) fn is_triggered(excess: f64, size: f64, margin: f64) -> bool {
    excess <= noise(size).min(margin.max(super::unroll::LEAST_MARGIN) / 2.0)
}

/// Whether `difference` compares with 0 as `sense` asks, give or take `slack` where equality is allowed.
pub(super) fn meets(difference: f64, sense: Sense, slack: f64) -> bool {
    match sense {
        Sense::AtMost => difference <= slack,
        Sense::AtLeast => difference >= -slack,
        Sense::Equal => difference.abs() <= slack,
        Sense::Below => difference < 0.0,
        Sense::Above => difference > 0.0,
    }
}

/// The value of every signal at one time. What is unknown is NaN.
pub(super) type Frame = Table<f64>;

impl Frame {
    pub fn holds(&self, lit: Lit) -> bool {
        self[atom_of(lit)] == f64::from(lit.is_positive())
    }

    pub fn sum(&self, expr: &Expr) -> f64 {
        let products: f64 = expr.products.iter().map(|&(a, b, weight)| weight * self[a] * self[b]).sum();
        expr.terms.iter().map(|&(atom, weight)| weight * self[atom]).sum::<f64>() + products + expr.constant
    }

    fn size(&self, expr: &Expr) -> f64 {
        expr.terms.iter().map(|&(atom, weight)| (weight * self[atom]).abs()).sum::<f64>() + expr.constant.abs()
    }

    fn compute(&self, definition: &Definition) -> f64 {
        match definition {
            Definition::Affine(expr) => self.sum(expr),
            Definition::Cases(cases) => {
                cases.iter().find(|case| self.holds(case.0)).map_or(f64::NAN, |case| self.sum(&case.1))
            }
            Definition::Event { excess, margin } => is_triggered(self.sum(excess), self.size(excess), *margin).into(),
            Definition::All(literals) => literals.iter().all(|&lit| self.holds(lit)).into(),
            Definition::Differ(a, b) => (self.holds(*a) != self.holds(*b)).into(),
        }
    }

    pub fn satisfies(&self, formula: &Formula) -> bool {
        match formula {
            Formula::Holds(lit) => self.holds(*lit),
            Formula::Compare(Relation { difference, sense }) => {
                meets(self.sum(difference), *sense, TOLERANCE * difference.constant.abs().max(1.0))
            }
            Formula::All(parts) => parts.iter().all(|part| self.satisfies(part)),
            Formula::Any(parts) => parts.iter().any(|part| self.satisfies(part)),
        }
    }
}

impl Compiled {
    /// Computes the unknown signals of `frame`; without inputs, only those that the state decides.
    pub fn complete(&self, frame: &mut Frame, has_inputs: bool) {
        for &atom in self.order.iter().filter(|&&atom| has_inputs || !self.reads_input[atom]) {
            if let Some(definition) = self.system.signals[atom].within_step().filter(|_| frame[atom].is_nan()) {
                frame[atom] = frame.compute(definition);
            }
        }
    }

    /// A frame with the states alone.
    pub fn frame_of(&self, state: impl Fn(Atom) -> f64) -> Frame {
        let mut frame = self.system.signals.map(|_| f64::NAN);
        self.system.with_role(Role::State).for_each(|atom| frame[atom] = state(atom));
        frame
    }

    pub fn successor(&self, frame: &Frame) -> Frame {
        self.frame_of(|state| {
            self.system.signals[state].definition.as_ref().map_or(f64::NAN, |next| frame.compute(next))
        })
    }

    /// The frames of a run. `input` gives each chosen signal at each step.
    pub fn run(&self, mut frame: Frame, steps: usize, input: impl Fn(usize, Atom) -> f64) -> Vec<Frame> {
        let mut frames = Vec::with_capacity(steps + 1);
        for step in 0..steps {
            for (atom, _) in self.system.signals.iter().filter(|(_, signal)| signal.is_chosen()) {
                frame[atom] = input(step, atom);
            }
            self.complete(&mut frame, true);
            let next = self.successor(&frame);
            frames.push(std::mem::replace(&mut frame, next));
        }
        self.complete(&mut frame, false);
        frames.push(frame);
        frames
    }

    /// The bounds and the rules of the system that a run breaks.
    pub fn violations(&self, frames: &[Frame]) -> Vec<Cause> {
        let mut causes = Vec::new();
        for (time, frame) in frames.iter().enumerate() {
            for (atom, signal) in self.system.signals.iter() {
                let applies = signal.is_chosen() || signal.role == Role::State && time > 0;
                let slack = |bound: f64| TOLERANCE * bound.abs().max(1.0);
                if applies && frame[atom] < signal.lower - slack(signal.lower) {
                    causes.push(Cause::bound(signal, false, time));
                } else if applies && frame[atom] > signal.upper + slack(signal.upper) {
                    causes.push(Cause::bound(signal, true, time));
                }
            }
            let rules = self.system.rules.iter().filter(|rule| rule.when.includes(time, frames.len() - 1));
            causes.extend(rules.filter(|rule| !frame.satisfies(&rule.formula)).map(|rule| Cause::rule(rule, time)));
        }
        causes
    }

    pub fn check_length(&self, steps: usize) -> Result<(), Error> {
        let definitions = self.system.signals.iter().filter_map(|(_, signal)| signal.definition.as_ref());
        let size = definitions.map(|definition| definition.reads().len()).sum::<usize>()
            + self.system.signals.iter().count()
            + self.system.rules.iter().map(|rule| rule.formula.reads().len()).sum::<usize>();
        if steps > limits::HORIZON {
            Err(limits::exceeded(format!("a run of {steps} steps"), limits::HORIZON))
        } else if size.saturating_mul(steps) > limits::UNROLLED_SYSTEM {
            Err(limits::exceeded("the size of the system times its steps", limits::UNROLLED_SYSTEM))
        } else {
            Ok(())
        }
    }

    pub fn check_simulable(&self) -> Result<(), Error> {
        let Some(&atom) = self.looped.first() else { return Ok(()) };
        let signal = &self.system.signals[self.named(atom)];
        let message = format!("{} depends on itself within one step, so it cannot be simulated", quoted(&signal.name));
        Err(self.system.locate(Error::invalid(message), signal.defined_at))
    }
}

impl System {
    /// Runs the system from `start`, one step for each entry of `inputs`. An input that is left out is 0.
    ///
    /// The run goes on past a broken bound or constraint; [`Trajectory::violations`] lists them.
    pub fn simulate(&self, start: impl Into<Values>, inputs: &[Values]) -> Result<Trajectory, Error> {
        let compiled = Compiled::new(self)?;
        compiled.check_simulable()?;
        compiled.check_length(inputs.len())?;
        let system = &compiled.system;
        let start = system.start(&start.into(), |_| false)?;
        let inputs = inputs.iter().map(|values| system.resolve(values, "an input", Signal::is_chosen));
        let inputs = inputs.collect::<Result<Vec<_>, Error>>()?;
        let first = compiled.frame_of(|state| start.known[state].unwrap_or_default());
        let frames = compiled.run(first, inputs.len(), |step, atom| inputs[step][atom].unwrap_or_default());
        for (time, frame) in frames.iter().enumerate() {
            if let Some(state) = system.with_role(Role::State).find(|&state| !frame[state].is_finite()) {
                let cause = if frame[state].is_nan() { "no mode applies" } else { "it overflows" };
                let message = format!("{} has no value at time {time}: {cause}", quoted(&system.signals[state].name));
                return Err(system.locate(Error::invalid(message), system.signals[state].defined_at));
            }
        }
        Ok(Trajectory::new(&compiled, &frames))
    }
}
