//! `farkas control`: plans, closed loops, simulation and verification on a HYSDEL model.

mod arguments;
pub(super) mod csv;
mod report;
mod schedule;

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

pub(super) use arguments::Arguments;
use report::{Report, Task};
use schedule::Schedule;

use super::Session;
use crate::control::hysdel::Scope;
use crate::control::{Controller, Plan, Problem, Reachability, Reference, Role, Values};
use crate::model::{Atom, Error, Numerals, Status, Var, limits};
use crate::text::{Source, refuse_to_overwrite, write_text};

pub(super) fn run(arguments: &Arguments, session: &Session) -> Result<u8, Error> {
    super::solve::or_unknown(answer(arguments, session), session)
}

/// The text of an option, under whose name its errors appear.
fn option(name: &str, text: &str) -> Source {
    Source { name: format!("--{name}"), text: text.into(), ..Source::default() }
}

fn answer(arguments: &Arguments, session: &Session) -> Result<u8, Error> {
    let tables = arguments.reference.iter().chain(&arguments.simulate).chain(&arguments.disturbance).map(Path::new);
    let inputs: Vec<&Path> = tables.chain([arguments.model.as_path()]).collect();
    arguments.plot.iter().chain(&arguments.export).try_for_each(|output| refuse_to_overwrite(output, &inputs))?;
    let numerals = Numerals::exact_if(arguments.exact);
    let parameters = Scope::new(&numerals, &session.stop).values(&option("param", &arguments.param.join(",")))?;
    let mut scope = Scope::read(&Source { numerals, ..session.open(&arguments.model)? }, &parameters, &session.stop)?;
    let start = scope.values(&option("init", &arguments.init.join(",")))?;
    let report = if let Some(inputs) = &arguments.simulate {
        simulate(arguments, inputs, &start, &mut scope, session)?
    } else if let Some(goal) = &arguments.reach {
        verify(arguments, goal, &start, &mut scope, session)?
    } else {
        let problem = problem(arguments, &mut scope, session)?;
        if let Some(path) = &arguments.export {
            super::convert::export(&problem.to_model(&start)?, path, None, session)?;
            if path == Path::new("-") {
                return Ok(0);
            }
        }
        optimise(arguments, problem, &start, &mut scope, session)?
    };
    session.print(|out| report.write(out, arguments.csv, session))?;
    match (&arguments.plot, report.plan.trajectory()) {
        // An interrupt still leaves a plot of the best run so far.
        (Some(path), Some(run)) => write_text(path, &run.to_svg(), &Default::default())?,
        (Some(_), None) => log::warn!("there is no run to plot"),
        (None, _) => {}
    }
    Ok(0)
}

fn simulate(
    arguments: &Arguments,
    inputs: &str,
    start: &Values,
    scope: &mut Scope,
    session: &Session,
) -> Result<Report, Error> {
    let schedule = Schedule::read("simulate", inputs, scope, session)?.only(&scope.system, Role::Input)?;
    let Some(steps) = arguments.steps.or(arguments.horizon).or(schedule.length()) else {
        return Err(Error::invalid("give --steps, or a CSV file of inputs to --simulate"));
    };
    if steps > limits::HORIZON {
        return Err(limits::exceeded(format!("a run of {steps} steps"), limits::HORIZON));
    }
    let run = scope.system.simulate(start, &(0..steps).map(|time| schedule.held_at(time)).collect::<Vec<_>>())?;
    Ok(Report {
        task: Task::Simulate,
        causes: Vec::new(),
        plan: Plan { trajectory: Some(run), ..Plan::new(Status::Sat) },
    })
}

fn verify(
    arguments: &Arguments,
    goal: &str,
    start: &Values,
    scope: &mut Scope,
    session: &Session,
) -> Result<Report, Error> {
    let goal = scope.condition(&option("reach", goal))?;
    let starts =
        arguments.from.iter().map(|set| scope.condition(&option("from", set))).collect::<Result<Vec<_>, _>>()?;
    let steps = arguments.horizon.unwrap_or_default();
    let question = starts.into_iter().fold(Reachability::new(&scope.system, goal, steps), Reachability::start_in);
    Ok(Report {
        task: Task::Verify { steps },
        causes: Vec::new(),
        plan: question.start_at(start).solve(&session.options().exact(arguments.exact))?,
    })
}

fn optimise(
    arguments: &Arguments,
    problem: Problem,
    start: &Values,
    scope: &mut Scope,
    session: &Session,
) -> Result<Report, Error> {
    let options = session.options().exact(arguments.exact);
    if let Some(steps) = arguments.steps {
        let disturbance =
            Schedule::read("disturbance", arguments.disturbance.as_deref().unwrap_or_default(), scope, session)?;
        let deadline = arguments.step_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let mut controller = Controller::new(problem, options);
        let plan = controller.run(start, steps, deadline, |time| disturbance.at(time))?;
        let causes = if plan.status == Status::Unsat { controller.explain()? } else { Vec::new() };
        return Ok(Report { task: Task::Close { steps }, plan, causes });
    }
    let plan = match problem.solve(start, &options) {
        Err(_)
            if arguments.is_bare()
                && scope.system.with_role(Role::State).any(|state| matches!(state, Atom::Number(_))) =>
        {
            log::warn!("no --init gives the real states a start, so this looks for any run from within their bounds");
            return Ok(Report { task: Task::Plan, plan: problem.solve_from_anywhere(&options)?, causes: Vec::new() });
        }
        outcome => outcome?,
    };
    let causes = if plan.status == Status::Unsat { problem.explain_refuted(start, &options)? } else { Vec::new() };
    Ok(Report { task: Task::Plan, plan, causes })
}

/// The signals that the `NAME=VALUE` pairs of an option name.
fn by_signal(name: &str, texts: &[String], scope: &mut Scope) -> Result<BTreeMap<Atom, f64>, Error> {
    let mut values = BTreeMap::new();
    for (signal, value) in scope.values(&option(name, &texts.join(",")))?.iter() {
        let atoms = scope.system.matching(signal).map_err(|error| error.in_file(format!("--{name}")))?;
        values.extend(atoms.into_iter().map(|atom| (atom, value)));
    }
    Ok(values)
}

fn problem(arguments: &Arguments, scope: &mut Scope, session: &Session) -> Result<Problem, Error> {
    let mut references: BTreeMap<Atom, Reference> = BTreeMap::new();
    for text in &arguments.reference {
        for (atom, values) in Schedule::read("ref", text, scope, session)?.by_signal(&scope.system)? {
            references.insert(atom, values.into());
        }
    }
    let mut weights = by_signal("weight", &arguments.weight, scope)?;
    let real_inputs = scope.system.with_role(Role::Input).filter(|input| matches!(input, Atom::Number(_)));
    for (input, weight) in real_inputs.zip(arguments.input_weight.into_iter().cycle()) {
        weights.entry(input).or_insert(scope.system.numerals.adopt(weight));
    }
    references.keys().for_each(|&atom| _ = weights.entry(atom).or_insert(1.0));
    let terminal_weights = by_signal("terminal-weight", &arguments.terminal_weight, scope)?;
    let rates = by_signal("rate", &arguments.rate, scope)?;
    // Reading these may add gates to the system, so they come before the problem copies it.
    let mut conditions = |name, texts: &[String]| {
        texts.iter().map(|text| scope.condition(&option(name, text))).collect::<Result<Vec<_>, _>>()
    };
    let (required, terminal) =
        (conditions("require", &arguments.require)?, conditions("terminal", &arguments.terminal)?);
    let mut sums =
        |name, texts: &[String]| texts.iter().map(|text| scope.sum(&option(name, text))).collect::<Result<Vec<_>, _>>();
    let (costs, terminal_costs) = (sums("cost", &arguments.cost)?, sums("terminal-cost", &arguments.terminal_cost)?);
    let soft =
        arguments.soft.iter().map(|text| scope.relations(&option("soft", text))).collect::<Result<Vec<_>, _>>()?;

    let soft_weight = scope.system.numerals.adopt(arguments.soft_weight);
    let reference = |atom: Atom| references.get(&atom).cloned().unwrap_or(0.0.into());
    let mut problem = Problem::new(&scope.system, arguments.horizon.unwrap_or_default()).norm(arguments.norm.into());
    problem = weights.into_iter().fold(problem, |problem, (atom, weight)| problem.track(atom, weight, reference(atom)));
    problem = terminal_weights
        .into_iter()
        .fold(problem, |problem, (atom, weight)| problem.track_at_end(atom, weight, reference(atom)));
    problem = required.into_iter().fold(problem, Problem::require);
    problem = terminal.into_iter().fold(problem, Problem::terminal_set);
    problem = costs.into_iter().fold(problem, Problem::cost);
    problem = terminal_costs.into_iter().fold(problem, Problem::terminal_cost);
    problem = soft.into_iter().flatten().fold(problem, |problem, relation| problem.prefer(relation, soft_weight));
    rates.into_iter().try_fold(problem, |problem, (atom, limit)| match atom {
        Atom::Number(index) => Ok(problem.rate_limit(Var(index), limit)),
        Atom::Boolean(_) => Err(Error::invalid("a rate limit needs a real signal").in_file("--rate")),
    })
}
