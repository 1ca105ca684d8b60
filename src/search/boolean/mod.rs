//! The drivers for models that have Booleans alone.

mod certified;
mod decision;
mod enumerate;
mod minimal_core;
mod numbering;
mod optimise;
mod portfolio;

use std::time::{Duration, Instant};

pub(crate) use decision::BooleanSolver;
pub use enumerate::Solutions;

use crate::model::{Constraint, Model, Options, Progress, Stop};

/// Whether [`BooleanSolver`] can solve the model. False if a stop comes first.
pub(crate) fn applies(model: &Model, stop: &Stop) -> bool {
    let lowers_to_clauses = || {
        let is_logic = |constraint: &&Constraint| !matches!(constraint, Constraint::Exact(_) | Constraint::Parity(_));
        let constraints = model.constraints.iter().filter(is_logic).cloned().collect();
        Model { booleans: model.booleans, constraints, ..Model::default() }
            .lowered(stop)
            .is_ok_and(|lowered| lowered.rows.is_empty())
    };
    model.numbers.is_empty() && model.objective.is_none() && model.rows.is_empty() && lowers_to_clauses()
}

/// Reports progress a few times a second. The clock decides nothing else.
struct Heartbeat {
    start: Instant,
    last: Instant,
}

impl Heartbeat {
    const INTERVAL: Duration = Duration::from_millis(200);

    fn new() -> Heartbeat {
        let start = Instant::now();
        Heartbeat { start, last: start }
    }

    fn seconds(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    fn beat(&mut self, options: &Options, progress: impl FnOnce() -> Progress) {
        if self.last.elapsed() >= Heartbeat::INTERVAL {
            self.last = Instant::now();
            let mut progress = progress();
            progress.stats.seconds = self.seconds();
            options.report(&progress);
        }
    }
}
