//! A controller in a loop with the simulator.

use std::time::Duration;

use super::condition::When;
use super::signal::Role;
use super::{Controller, Plan, Values};
use crate::model::{Error, Status};

impl Controller {
    /// Controls the system's own simulator for `steps` steps. `disturbance` gives what to add to the states after one.
    ///
    /// The plan holds the run and what it cost under the running costs. If a step finds no plan, the run ends there
    /// with that step's status. Otherwise the status is [`Status::Sat`].
    pub fn run(
        &mut self,
        start: impl Into<Values>,
        steps: usize,
        deadline: Option<Duration>,
        mut disturbance: impl FnMut(usize) -> Values,
    ) -> Result<Plan, Error> {
        let (mut measured, first_time) = (start.into(), self.time);
        let known = self.problem.start(&measured)?.known;
        let compiled = self.problem.compiled.clone();
        compiled.check_length(steps)?;
        if self.problem.horizon == 0 {
            return Err(Error::invalid("a closed loop needs a horizon of at least 1"));
        }
        let (mut outcome, mut frames) = (Plan::new(Status::Sat), Vec::new());
        let mut now = compiled.frame_of(|state| known[state].unwrap_or_default());
        for step in 0..steps {
            let plan = self.step(&measured, deadline)?;
            outcome.stats.absorb(&plan.stats);
            outcome.stats.seconds += plan.stats.seconds;
            let Some(planned) = self.frames.first() else {
                outcome.status = plan.status;
                break;
            };
            let chosen = compiled.system.signals.iter().filter(|(_, signal)| signal.is_chosen()).map(|(atom, _)| atom);
            chosen.chain(compiled.looped.iter().copied()).for_each(|atom| now[atom] = planned[atom]);
            compiled.complete(&mut now, true);
            let mut next = compiled.successor(&now);
            let added = compiled.system.resolve(&disturbance(step), "a state", |signal| signal.role == Role::State)?;
            next.numbers.iter_mut().zip(added.numbers).for_each(|(value, added)| *value += added.unwrap_or_default());
            measured = compiled
                .system
                .with_role(Role::State)
                .map(|state| (&compiled.system.signals[state].name, next[state]))
                .collect();
            frames.push(std::mem::replace(&mut now, next));
        }
        compiled.complete(&mut now, false);
        frames.push(now);
        let trajectory = self.problem.trajectory(&frames, first_time);
        Ok(Plan {
            cost: Some(self.problem.cost_of(&frames, first_time, &[When::Steps, When::Successors])),
            trajectory: Some(trajectory),
            ..outcome
        })
    }
}
