//! Cores from which no assumption can be dropped.

use crate::model::{Error, Lit, Solution, Status};
use crate::search::Solver;

impl Solver {
    /// Like [`Solver::solve_assuming`], but without any one literal of [`Solution::core`] there is a solution.
    ///
    /// The time limit covers the whole call. If it comes first, the status is [`Status::Unknown`], and the core is the
    /// smallest found so far.
    pub fn minimal_core(&mut self, assumptions: &[Lit]) -> Result<Solution, Error> {
        let stop = self.options.start();
        let outer_stop = std::mem::replace(&mut self.options.outer_stop, stop);
        let outcome = self.solve_assuming(assumptions).and_then(|solution| self.shrink_core(solution));
        self.options.outer_stop = outer_stop;
        outcome
    }

    fn shrink_core(&mut self, mut solution: Solution) -> Result<Solution, Error> {
        // Every smaller core holds the first `needed` literals.
        let mut needed = 0;
        while solution.status == Status::Unsat && needed < solution.core.len() {
            let mut trial = solution.core.clone();
            trial.remove(needed);
            let answer = self.solve_assuming(&trial)?;
            solution.stats.absorb(&answer.stats);
            solution.stats.seconds += answer.stats.seconds;
            match answer.status {
                Status::Unsat => {
                    let kept: hashbrown::HashSet<Lit> = answer.core.into_iter().collect();
                    solution.core.retain(|lit| kept.contains(lit));
                }
                Status::Unknown => solution.status = Status::Unknown,
                _ => needed += 1,
            }
        }
        Ok(solution)
    }
}
