//! A solver that serves all starts within a box.
//!
//! Presolve and the relaxation draw their strength from the bounds that the start implies. A model for every start
//! would lose that strength, and a model for one start cannot be used again; a small box keeps most of both.

use super::Problem;
use super::signal::Role;
use super::simulate::Frame;
use super::unroll::{Setting, Unrolled, unroll};
use super::values::Start;
use crate::model::{Atom, Error, Lit, Options, Solution, Var};
use crate::search::Solver;

/// A range for each real signal, of which those of the states count.
pub(super) type Ranges = Vec<(f64, f64)>;

pub(super) struct Region {
    /// `None` if it was built for one start alone.
    ranges: Option<Ranges>,
    solver: Solver,
    /// The solver has taken its model.
    pub unrolled: Unrolled,
}

impl Region {
    pub fn new(problem: &Problem, start: &Start, ranges: Option<Ranges>, options: &Options) -> Result<Region, Error> {
        let setting = Setting { pinned: ranges.as_deref(), ..Setting::default() };
        let mut unrolled = unroll(problem, start, setting, &options.outer_stop)?;
        Ok(Region { ranges, solver: Solver::new(std::mem::take(&mut unrolled.model), options.clone()), unrolled })
    }

    pub fn contains(&self, now: &Frame) -> bool {
        let is_outside = |(&(lower, upper), &value): (&(f64, f64), &f64)| value < lower || value > upper;
        self.ranges.as_ref().is_some_and(|ranges| !ranges.iter().zip(&now.numbers).any(is_outside))
    }

    /// What it takes to build and presolve, in units of about a pivot.
    pub fn setup_work(&self) -> u64 {
        (self.solver.model().rows.len() + self.solver.model().clauses.len() / 4) as u64
    }

    /// The literal that says that a Boolean signal has its value in `frame`.
    fn literal(&self, time: usize, index: u32, frame: &Frame) -> Lit {
        self.unrolled.steps[time].lit(Lit::new(index as usize, frame[Atom::Boolean(index)] == 1.0))
    }

    /// Has the next solve try the modes of `frames` first.
    pub fn suggest(&mut self, problem: &Problem, frames: &[Frame]) {
        let compiled = &problem.compiled;
        let decisions: Vec<Atom> = compiled.events().chain(compiled.system.with_role(Role::Input)).collect();
        for (time, frame) in frames.iter().enumerate().take(problem.horizon) {
            for &atom in decisions.iter().filter(|&&atom| time > 0 || compiled.reads_input[atom]) {
                if let (Atom::Boolean(index), false) = (atom, frame[atom].is_nan()) {
                    self.solver.suggest(self.literal(time, index, frame));
                }
            }
        }
    }

    /// Solves from `start`. `now` holds the state and all that follows from it alone.
    pub fn solve(
        &mut self,
        problem: &Problem,
        start: &Start,
        now: &Frame,
        options: Options,
    ) -> Result<Solution, Error> {
        let assumptions = if self.ranges.is_some() { self.pin(problem, start, now) } else { Vec::new() };
        self.solver.set_options(options);
        self.solver.solve_assuming(&assumptions)
    }

    /// Fixes the reals that change from step to step, and gives the literals to assume.
    fn pin(&mut self, problem: &Problem, start: &Start, now: &Frame) -> Vec<Lit> {
        let (compiled, mut assumptions) = (&problem.compiled, Vec::new());
        let events = compiled.events().filter(|&event| !compiled.reads_input[event]);
        for atom in compiled.system.with_role(Role::State).chain(events) {
            match (atom, &self.unrolled.steps[0].atom(atom).terms[..]) {
                (Atom::Boolean(index), _) => assumptions.push(self.literal(0, index, now)),
                (_, &[(Atom::Number(var), _)]) => self.solver.fix(Var(var), now[atom]),
                _ => {}
            }
        }
        for &(input, var) in &self.unrolled.earlier_inputs {
            match start.known[input] {
                Some(value) => self.solver.fix(var, value),
                None => self.solver.unfix(var),
            }
        }
        for &(target, time, var) in &self.unrolled.references {
            self.solver.fix(var, problem.targets[target].reference.at(start.time + time));
        }
        assumptions
    }
}
