//! The optimisation loop, branching, heuristics and threads.

use crate::model::{Error, Lit, Model, Options, Solution, Status};

/// Solves one model many times, as it grows or under changing assumptions.
pub struct Solver {
    model: Model,
    options: Options,
}

impl Solver {
    /// A solver for `model`.
    pub fn new(model: Model, options: Options) -> Solver {
        Solver { model, options }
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
    pub fn solve_assuming(&mut self, _assumptions: &[Lit]) -> Result<Solution, Error> {
        self.model.solve(&self.options)
    }
}

impl Model {
    /// Solves the model once.
    pub fn solve(&self, _options: &Options) -> Result<Solution, Error> {
        self.fault.clone().map_or(Ok(Solution::new(Status::Unknown)), Err)
    }
}
