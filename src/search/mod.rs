//! The optimisation loop, branching, heuristics and threads.

pub(crate) mod boolean;

use crate::model::{Error, Lit, Model, Options, Solution, Status};
use boolean::BooleanSolver;

/// Solves one model many times, as it grows or under changing assumptions.
pub struct Solver {
    model: Model,
    options: Options,
    boolean: BooleanSolver,
}

impl Solver {
    /// A solver for `model`.
    pub fn new(model: Model, options: Options) -> Solver {
        Solver { model, boolean: BooleanSolver::new(options.seed), options }
    }

    /// The model, to add to.
    pub fn model_mut(&mut self) -> &mut Model {
        &mut self.model
    }

    /// Solves the model as it stands.
    pub fn solve(&mut self) -> Result<Solution, Error> {
        self.solve_assuming(&[])
    }

    /// Solves with `assumptions` true for this call only.
    pub fn solve_assuming(&mut self, assumptions: &[Lit]) -> Result<Solution, Error> {
        if self.model.fault.is_none() && boolean::applies(&self.model) {
            return self.boolean.solve(&self.model, assumptions, &self.options);
        }
        self.model.solve(&self.options)
    }
}

impl Model {
    /// Solves the model once.
    pub fn solve(&self, options: &Options) -> Result<Solution, Error> {
        self.fault.clone().map_or(Ok(()), Err)?;
        if boolean::applies(self) {
            return BooleanSolver::new(options.seed).solve(self, &[], options);
        }
        Ok(Solution::new(Status::Unknown))
    }
}
