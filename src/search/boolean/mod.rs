//! The drivers for models that have Booleans alone.

use std::time::Instant;

use crate::model::{Assignment, Error, Lit, Model, Options, Solution, Status};
use crate::sat::{NoTheory, Sat, Verdict};

/// Whether [`BooleanSolver`] can solve the model.
pub(crate) fn applies(model: &Model) -> bool {
    model.numbers.is_empty() && model.objective.is_none() && model.lowered().rows.is_empty()
}

/// Solves a model of clauses again and again as it grows.
pub(crate) struct BooleanSolver {
    sat: Sat,
    /// The number of the model's clauses that the engine has.
    loaded: usize,
}

impl BooleanSolver {
    pub fn new(seed: u64) -> BooleanSolver {
        BooleanSolver { sat: Sat::new(seed), loaded: 0 }
    }

    /// `model` is the one of the last call, perhaps with more in it.
    pub fn solve(&mut self, model: &Model, assumptions: &[Lit], options: &Options) -> Result<Solution, Error> {
        let (start, stop) = (Instant::now(), options.start());
        if let Some(lit) = assumptions.iter().find(|lit| lit.boolean() >= model.booleans) {
            return Err(Error::invalid(format!("assumption {lit:?} is not a Boolean of this model")));
        }
        let lowered = model.lowered();
        if lowered.booleans > model.booleans {
            *self = BooleanSolver::new(options.seed);
        }
        let sat = &mut self.sat;
        (sat.booleans()..lowered.booleans).for_each(|_| _ = sat.add_boolean());
        (self.loaded..lowered.clauses.len()).for_each(|index| _ = sat.add_clause(lowered.clauses.get(index)));
        self.loaded = lowered.clauses.len();
        let before = (sat.conflicts(), sat.decisions());
        let mut solution = Solution::new(Status::Unknown);
        match sat.search(assumptions, options.conflict_limit.unwrap_or(u64::MAX), &stop, &mut NoTheory) {
            Verdict::Sat => {
                let booleans = (0..model.booleans).map(|boolean| sat.model_value(Lit::new(boolean, true))).collect();
                let values = Assignment { booleans, numbers: Vec::new() };
                match model.violation(&values) {
                    Some(violation) => log::error!("discarded a wrong solution: {violation}"),
                    None => (solution.status, solution.values) = (Status::Sat, Some(values)),
                }
            }
            Verdict::Unsat => (solution.status, solution.core) = (Status::Unsat, sat.core().to_vec()),
            Verdict::Unknown => {}
        }
        solution.stats.conflicts = sat.conflicts() - before.0;
        solution.stats.decisions = sat.decisions() - before.1;
        solution.stats.seconds = start.elapsed().as_secs_f64();
        Ok(solution)
    }
}
