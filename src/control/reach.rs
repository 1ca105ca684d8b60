//! Bounded verification: can a bad set be reached from a set of starts?

use super::condition::{Condition, Formula, Rule, When};
use super::{Plan, Problem, System, Values};
use crate::model::{Atom, Error, Options, Stats, Status};

/// Asks whether some start and some inputs lead into a set within a number of steps.
#[derive(Clone, Debug)]
#[must_use]
pub struct Reachability {
    problem: Problem,
    goal: Formula,
    start: Values,
}

impl Reachability {
    /// Asks whether `goal` can hold at some time up to `steps`.
    ///
    /// Unless they are restricted, real states start anywhere within their bounds, and Boolean states are false.
    pub fn new(system: &System, goal: impl Into<Condition>, steps: usize) -> Reachability {
        Reachability { problem: Problem::new(system, steps), goal: goal.into().0, start: Values::new() }
    }

    /// Fixes the start of some states.
    pub fn start_at(self, values: impl Into<Values>) -> Reachability {
        Reachability { start: values.into(), ..self }
    }

    /// Restricts the starts to a set. The Boolean states that it reads may take any value that it allows.
    pub fn start_in(mut self, set: impl Into<Condition>) -> Reachability {
        let rule = self.problem.compiled.system.rule(set.into().0, When::Start, None);
        self.problem.rules.extend(rule);
        self
    }

    /// [`Status::Sat`] comes with a shortest run into the set, and [`Status::Unsat`] proves that there is none.
    pub fn solve(&self, options: &Options) -> Result<Plan, Error> {
        let (mut problem, options) = (self.problem.clone(), options.started());
        let goal = problem.compiled.system.rule(self.goal.clone(), When::End, None);
        problem.check()?;
        let compiled = &problem.compiled;
        let start_reads =
            problem.rules.iter().filter(|rule| rule.when == When::Start).flat_map(|rule| rule.formula.reads());
        let start_reads: Vec<Atom> = start_reads.collect();
        if compiled.needs_input(start_reads.iter().copied()) {
            return Err(Error::invalid("the set of starts must not depend on an input"));
        }
        let read = compiled.needed_by(start_reads);
        let start = compiled.system.start(&self.start, |state| matches!(state, Atom::Number(_)) || read[state])?;
        let needs_input = compiled.needs_input(self.goal.reads());
        problem
            .rules
            .extend(goal.map(|goal| Rule { when: if needs_input { When::LastStep } else { When::End }, ..goal }));
        // Each length is a problem of its own, because a run into the set need not have a continuation.
        let mut stats = Stats::default();
        for horizon in 0..=self.problem.horizon {
            problem.horizon = horizon + usize::from(needs_input);
            let plan = problem.solve_from(&start, &options)?;
            stats.absorb(&plan.stats);
            stats.seconds += plan.stats.seconds;
            if plan.status != Status::Unsat {
                return Ok(Plan { stats, ..plan });
            }
        }
        Ok(Plan { stats, ..Plan::new(Status::Unsat) })
    }
}
