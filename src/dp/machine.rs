//! Runs the stages of a plan, one state at a time.

use std::ops::ControlFlow::{self, Break, Continue};

use super::operation::{Code, Register, Span};
use super::plan::{Candidates, FEW, Layout, Plan, Stage, Step, Worth};
use crate::model::finite::Domain;

/// So many of the states that one state leads to are kept, to rule out others that it leads to.
const SIBLINGS: usize = 3;
/// The most work that one state may take.
const PATIENCE: u64 = 10_000_000;

/// Why the values of a choice were not all tried.
enum Halt {
    Settled,
    Exhausted,
}

/// One state has too many moves.
pub(super) struct Exhausted;

pub(super) struct Machine {
    pub values: Vec<i64>,
    /// Of the registers of one step, while many candidates are tried at once.
    spans: Vec<Span>,
    /// The first states, end to end, that the state being expanded has led to.
    siblings: Vec<i64>,
    /// Operations run and slots written.
    pub work: u64,
    /// Those that passed all checks.
    pub moves: u64,
    give_up_at: u64,
}

impl Machine {
    pub fn new(plan: &Plan) -> Machine {
        // Fixed registers are in no state, and keep these values.
        let values = plan.facts.spans.iter().map(|span| span.0).collect();
        Machine { values, spans: plan.facts.spans.clone(), siblings: Vec::new(), work: 0, moves: 0, give_up_at: 0 }
    }

    /// Runs what comes before the first choice. Returns whether its checks pass.
    pub fn start(&mut self, plan: &Plan) -> bool {
        let end = plan.steps.first().map_or(plan.operations.len() as Register, |step| step.choice);
        (0..end).all(|at| self.run(plan, at))
    }

    #[inline]
    pub fn load(&mut self, layout: &Layout, state: &[i64]) {
        for (slot, value) in layout.slots.iter().zip(state) {
            self.values[slot.register as usize] = slot.sign * value;
        }
    }

    /// Shows `arrive` the registers, and the value of the first choice, after each move from the loaded state.
    #[inline]
    pub fn expand(&mut self, plan: &Plan, stage: &Stage, mut arrive: impl FnMut(&[i64], i64)) -> Result<(), Exhausted> {
        self.give_up_at = self.work + PATIENCE;
        let (first, others) = (&plan.steps[stage.steps.start], &plan.steps[stage.steps.start + 1..stage.steps.end]);
        let (layout, is_wide) = (&stage.layout, stage.is_wide);
        self.siblings.clear();
        let flow = self.each_value(plan, first, is_wide.then_some(stage), &mut |machine, value| {
            let passes = machine.settle(plan, others)?;
            machine.moves += u64::from(passes);
            if passes && (!is_wide || machine.join_siblings(layout)) {
                machine.work += 4 + layout.slots.len() as u64;
                arrive(&machine.values, value);
            }
            if first.worth == Worth::All { Continue(()) } else { Break(Halt::Settled) }
        });
        if matches!(flow, Break(Halt::Exhausted)) { Err(Exhausted) } else { Ok(()) }
    }

    /// Returns whether the state in the registers is not beaten by a sibling.
    #[inline]
    fn join_siblings(&mut self, layout: &Layout) -> bool {
        if self.is_beaten(layout, |register| (self.values[register as usize], self.values[register as usize])) {
            return false;
        }
        if self.siblings.len() < SIBLINGS * layout.slots.len() {
            self.siblings.extend(layout.slots.iter().map(|slot| slot.sign * self.values[slot.register as usize]));
        }
        true
    }

    /// Whether a sibling is as good as every state whose registers lie in the given spans.
    #[inline]
    fn is_beaten(&self, layout: &Layout, span: impl Fn(Register) -> Span) -> bool {
        self.siblings.chunks(layout.slots.len()).any(|sibling| {
            layout.slots.iter().zip(sibling).enumerate().all(|(at, (slot, &own))| {
                let (low, high) = span(slot.register);
                let (low, high) = if slot.sign > 0 { (low, high) } else { (-high, -low) };
                own <= low && (at >= layout.exact || high <= own)
            })
        })
    }

    /// Gives each step its best value. Continues with whether all have one.
    #[inline]
    fn settle(&mut self, plan: &Plan, steps: &[Step]) -> ControlFlow<Halt, bool> {
        for step in steps {
            match self.each_value(plan, step, None, &mut |_, _| Break(Halt::Settled)) {
                Break(Halt::Settled) => {}
                Break(halt) => return Break(halt),
                Continue(()) => return Continue(false),
            }
        }
        Continue(true)
    }

    /// Repeats a run from the value of each stage's first choice, and computes all registers.
    pub fn replay(&mut self, plan: &Plan, choices: &[i64]) -> bool {
        self.give_up_at = u64::MAX;
        let passes = plan.stages.iter().zip(choices).all(|(stage, &value)| {
            self.attempt(plan, &plan.steps[stage.steps.start], value)
                && matches!(self.settle(plan, &plan.steps[stage.steps.start + 1..stage.steps.end]), Continue(true))
        });
        let is_choice = |at: Register| matches!(plan.operations[at as usize].code, Code::Choice);
        passes && (0..plan.operations.len() as Register).all(|at| is_choice(at) || self.run(plan, at))
    }

    #[inline(always)]
    fn run(&mut self, plan: &Plan, at: Register) -> bool {
        let result = plan.operations[at as usize].run(|register| self.values[register as usize]);
        result.map(|result| self.values[at as usize] = result).is_some()
    }

    #[inline(always)]
    fn attempt(&mut self, plan: &Plan, step: &Step, value: i64) -> bool {
        self.work += 1 + step.work.len() as u64;
        if step.filter.as_ref().is_some_and(|domain| !domain.contains(value)) {
            return false;
        }
        self.values[step.choice as usize] = value;
        step.work.iter().all(|&at| self.run(plan, at))
    }

    /// Follows the candidates that pass the checks of the step. Given the wide stage that it starts, skips some that
    /// siblings beat.
    #[inline]
    fn each_value(
        &mut self,
        plan: &Plan,
        step: &Step,
        stage: Option<&Stage>,
        follow: &mut impl FnMut(&mut Machine, i64) -> ControlFlow<Halt>,
    ) -> ControlFlow<Halt> {
        let list = match &step.candidates {
            Candidates::Range(span) => return self.explore(plan, step, stage, *span, &|value| value, follow),
            Candidates::List(values) => values,
            Candidates::Completions(rows, others) => rows.completions(|at| self.values[others[at] as usize]),
        };
        self.explore(plan, step, stage, (0, list.len() as i64 - 1), &|place| list[place as usize], follow)
    }

    /// [`Machine::each_value`] for the candidates at some places.
    fn explore(
        &mut self,
        plan: &Plan,
        step: &Step,
        stage: Option<&Stage>,
        (low, high): Span,
        value_at: &impl Fn(i64) -> i64,
        follow: &mut impl FnMut(&mut Machine, i64) -> ControlFlow<Halt>,
    ) -> ControlFlow<Halt> {
        let falling = step.worth == Worth::Greatest;
        if self.work > self.give_up_at {
            return Break(Halt::Exhausted);
        }
        if high - low < FEW as i64 {
            for offset in 0..high - low + 1 {
                let value = value_at(if falling { high - offset } else { low + offset });
                if self.attempt(plan, step, value) {
                    follow(self, value)?;
                }
            }
        } else if !step.can_fail && stage.is_none()
            || self.may_serve(plan, step, stage, (value_at(low), value_at(high)))
        {
            let middle = low + (high - low) / 2;
            let halves =
                if falling { [(middle + 1, high), (low, middle)] } else { [(low, middle), (middle + 1, high)] };
            for half in halves {
                self.explore(plan, step, stage, half, value_at, follow)?;
            }
        }
        Continue(())
    }

    /// False if each value of the choice within `span` fails, or leads to a state that a sibling beats.
    fn may_serve(&mut self, plan: &Plan, step: &Step, stage: Option<&Stage>, span: Span) -> bool {
        let inside = |domain: &Domain| domain.at_or_above(span.0).is_some_and(|value| value <= span.1);
        if !step.filter.as_ref().is_none_or(inside) || !self.may_pass(plan, step, span, step.choice) {
            return false;
        }
        let Some(Stage { steps, layout, .. }) = stage else { return true };
        let passes = |later: &Step| self.may_pass(plan, later, plan.facts.spans[later.choice as usize], step.choice);
        plan.steps[steps.start + 1..steps.end].iter().all(passes)
            && !self.is_beaten(layout, |register| self.span(register, step.choice))
    }

    /// Registers from `open` on have spans, and the others values.
    #[inline]
    fn span(&self, register: Register, open: Register) -> Span {
        let at = register as usize;
        if register < open { (self.values[at], self.values[at]) } else { self.spans[at] }
    }

    /// Runs a step on spans.
    fn may_pass(&mut self, plan: &Plan, step: &Step, choice: Span, open: Register) -> bool {
        self.work += 2 * step.work.len() as u64;
        self.spans[step.choice as usize] = choice;
        step.work.iter().all(|&at| {
            let (operation, most) = (&plan.operations[at as usize], plan.facts.spans[at as usize]);
            let (low, high) = operation.span(|register| self.span(register, open)).unwrap_or(most);
            let (low, high) = (low.max(operation.allowed.0), high.min(operation.allowed.1));
            self.spans[at as usize] = (low.max(most.0).min(most.1), high.max(most.0).min(most.1));
            low <= high
        })
    }
}
