//! The answer of `farkas control` as a table, CSV or JSON.

use std::io::{self, Write};

use crate::cli::Session;
use crate::cli::answer::{JsonAnswer, json_object};
use crate::control::{Cause, Plan, Trajectory};
use crate::model::{Decimal, Status};
use crate::text::escape::{JsonNumber, JsonText, PlainText};

pub(super) enum Task {
    Plan,
    Close { steps: usize },
    Simulate,
    Verify { steps: usize },
}

pub(super) struct Report {
    pub task: Task,
    pub plan: Plan,
    /// Why there is no plan.
    pub causes: Vec<Cause>,
}

impl Report {
    pub fn write(&self, out: &mut dyn Write, as_csv: bool, session: &Session) -> io::Result<()> {
        if session.json {
            return self.write_json(out, session.seconds());
        }
        let run = self.plan.trajectory();
        if as_csv {
            // Standard output stays pure CSV.
            if !session.quiet {
                _ = self.write_summary(&mut io::stderr());
            }
            return run.map_or(Ok(()), |run| out.write_all(run.to_csv().as_bytes()));
        }
        run.map_or(Ok(()), |run| writeln!(out, "{run}"))?;
        self.write_summary(out)
    }

    fn violations(&self) -> &[Cause] {
        self.plan.trajectory().map_or(&[], Trajectory::violations)
    }

    fn write_summary(&self, out: &mut dyn Write) -> io::Result<()> {
        let shown = |value: f64| Decimal(format!("{value:.9e}").parse().unwrap_or(value));
        let cost = self.plan.cost.map_or(String::new(), |cost| format!(", cost {}", shown(cost)));
        let done = self.plan.trajectory().map_or(0, Trajectory::steps);
        match (&self.task, self.plan.status) {
            (Task::Simulate, _) => writeln!(out, "simulated {done} steps")?,
            (Task::Verify { .. }, Status::Sat) => writeln!(out, "reachable: the run above is a shortest one")?,
            (Task::Verify { steps }, Status::Unsat) => writeln!(out, "unreachable within {steps} steps")?,
            (Task::Close { steps }, Status::Sat) => writeln!(out, "closed the loop for {steps} steps{cost}")?,
            (Task::Close { .. }, Status::Unsat) => {
                writeln!(out, "no plan exists at step {done}; times below count from there")?
            }
            (Task::Close { steps }, _) => writeln!(out, "stopped without a plan at step {done} of {steps}")?,
            (_, Status::Optimal) => writeln!(out, "optimal{cost}")?,
            (_, Status::Sat) => match self.plan.bound.filter(|bound| bound.is_finite()) {
                Some(bound) => writeln!(out, "feasible{cost}; no plan costs less than {}", shown(bound))?,
                None => writeln!(out, "feasible{cost}")?,
            },
            (_, Status::Unsat) => writeln!(out, "no plan exists")?,
            (_, Status::Unbounded) => writeln!(out, "unbounded: there are plans of any cost")?,
            (_, Status::Unknown) => writeln!(out, "unknown: stopped without a run or a proof")?,
        }
        self.plan.exact_cost.iter().try_for_each(|cost| writeln!(out, "exact cost {cost}"))?;
        write_causes(out, "these cannot hold together with the dynamics:", &self.causes)?;
        write_causes(out, "the run breaks these constraints:", self.violations())
    }

    fn write_json(&self, out: &mut dyn Write, seconds: f64) -> io::Result<()> {
        let mut json = JsonAnswer::begin(out, self.plan.status)?;
        json.field("objective", JsonNumber(self.plan.cost))?;
        json.field("bound", JsonNumber(self.plan.bound))?;
        self.plan.exact_cost.iter().try_for_each(|cost| json.field("exact_objective", format_args!("\"{cost}\"")))?;
        if let Some(run) = self.plan.trajectory() {
            let at = |time: usize| {
                json_object(
                    run.interface()
                        .filter_map(|series| Some((series.name.as_str(), JsonNumber(Some(*series.values.get(time)?))))),
                )
            };
            json.list("trajectory", (0..=run.steps()).map(at))?;
        }
        let object = |cause: &Cause| {
            let line = JsonNumber(cause.line().map(|line| line as f64));
            format!("{{\"line\": {line}, \"time\": {}, \"text\": {}}}", cause.time(), JsonText(cause.text()))
        };
        for (key, causes) in [("conflict", &self.causes[..]), ("violations", self.violations())] {
            if !causes.is_empty() {
                json.list(key, causes.iter().map(object))?;
            }
        }
        json.end(&self.plan.stats, seconds)
    }
}

/// One line for each constraint, with all its times.
fn write_causes(out: &mut dyn Write, title: &str, causes: &[Cause]) -> io::Result<()> {
    let mut sorted: Vec<&Cause> = causes.iter().collect();
    sorted.sort_by_key(|cause| (cause.line().is_none(), cause.line(), cause.text(), cause.time()));
    if !sorted.is_empty() {
        writeln!(out, "{title}")?;
    }
    for group in sorted.chunk_by(|a, b| (a.line(), a.text()) == (b.line(), b.text())) {
        let stretches = group.chunk_by(|a, b| b.time() <= a.time() + 1).map(|stretch| {
            let (first, last) = (stretch[0].time(), stretch[stretch.len() - 1].time());
            if first == last { first.to_string() } else { format!("{first} to {last}") }
        });
        let line = group[0].line().map_or(String::new(), |line| format!("line {line}, "));
        let (times, plural) = (stretches.collect::<Vec<_>>().join(", "), if group.len() > 1 { "s" } else { "" });
        writeln!(out, "  {line}time{plural} {times}: {}", PlainText(group[0].text()))?;
    }
    Ok(())
}
