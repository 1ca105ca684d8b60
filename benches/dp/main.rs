//! Lagrangian decomposition beside the linear relaxation: `cargo bench --bench dp [-- KNAPSACK.lp ...]`.
//!
//! Without files it schedules shifts. Each file is a 0-1 knapsack of one or more dimensions that maximises.

#[path = "../../tests/dp/dice.rs"]
mod dice;
#[path = "../../tests/dp/shifts.rs"]
mod shifts;

use std::collections::BTreeMap;
use std::error::Error;
use std::process::Command;
use std::time::Duration;

use farkas::{Expr, Model, Options, Status};
use shifts::Shifts;

type Fallible<T> = Result<T, Box<dyn Error>>;

const SECONDS: u64 = 20;

struct Run {
    is_proved: bool,
    objective: f64,
    conflicts: u64,
    cpu_seconds: f64,
    /// The Lagrangian bound at the root, if there was one.
    root: f64,
}

fn run(text: &str, methods: &str) -> Fallible<Run> {
    let path = format!("{}/dp.fzn", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&path, text)?;
    let flag = if methods == "default" { String::new() } else { format!("--methods {methods}") };
    let script = format!("\"$0\" flatzinc \"$1\" --json -v --time-limit {SECONDS} {flag}; times >&2");
    let output = Command::new("bash").args(["-c", &script, env!("CARGO_BIN_EXE_farkas"), &path]).output()?;
    let (answer, log): (serde_json::Value, _) =
        (serde_json::from_slice(&output.stdout)?, String::from_utf8(output.stderr)?);
    let mut cpu_seconds = 0.0;
    for (minutes, seconds) in log.lines().last().unwrap_or("").split(' ').filter_map(|time| time.split_once('m')) {
        cpu_seconds += 60.0 * minutes.parse::<f64>()? + seconds.trim_end_matches('s').parse::<f64>()?;
    }
    let root = log.lines().find_map(|line| line.split_once("Lagrangian bound on the cost is ")?.1.parse::<f64>().ok());
    Ok(Run {
        is_proved: answer["status"] == "optimal",
        objective: answer["objective"].as_f64().unwrap_or(f64::NAN),
        conflicts: answer["stats"]["conflicts"].as_u64().unwrap_or(0),
        cpu_seconds,
        root: -root.unwrap_or(f64::NAN),
    })
}

fn optimum(relaxation: &Model) -> Fallible<f64> {
    let solution = relaxation.solve(&Options::new().time_limit(Duration::from_secs(SECONDS)))?;
    Ok(solution.objective().filter(|_| solution.status() == Status::Optimal).unwrap_or(f64::NAN))
}

/// A unit of flow through each unrolled automaton, all with the same share of each activity.
fn flow_relaxation(shifts: &Shifts) -> Model {
    let mut model = Model::new();
    let shares: Vec<Vec<_>> =
        shifts.profits.iter().map(|row| row.iter().map(|_| model.real("", 0.0, 1.0)).collect()).collect();
    for automaton in &shifts.automata {
        let mut arriving = BTreeMap::from([(0, Expr::from(1.0))]);
        for (period, own) in shares.iter().enumerate() {
            let mut used = vec![Expr::default(); own.len()];
            for (state, mut left) in std::mem::take(&mut arriving) {
                for (next, used) in automaton.next[state].iter().zip(&mut used) {
                    let Some(next) = next.filter(|&next| period + 1 < shares.len() || automaton.accepting[next]) else {
                        continue;
                    };
                    let flow = model.real("", 0.0, 1.0);
                    left -= flow;
                    *used += flow;
                    *arriving.entry(next).or_default() += flow;
                }
                model.require(left.equals(0));
            }
            used.into_iter().zip(own).for_each(|(used, &share)| model.require(used.equals(share)));
        }
    }
    let terms = shifts.profits.iter().flatten().zip(shares.iter().flatten());
    model.maximise(terms.map(|(&profit, &share)| profit as f64 * share).sum::<Expr>());
    model
}

/// A knapsack as FlatZinc, and its linear relaxation.
fn knapsack(path: &str) -> Fallible<(String, Model)> {
    let (mut variables, mut rows) = (String::from("var 0..1000000000: profit :: output_var;\n"), String::new());
    let text = Model::read(path)?.to_text("hcnf")?;
    for line in text.lines() {
        let words: Vec<&str> = line.split(' ').collect();
        let lists = |terms: &[&str]| {
            [0, 1].map(|part| {
                terms
                    .iter()
                    .skip(part)
                    .step_by(2)
                    .map(|word| word.trim_start_matches('+'))
                    .collect::<Vec<_>>()
                    .join(", ")
            })
        };
        match words[..] {
            ["p" | "c", ..] => {}
            ["int", name, "0", "1"] => variables += &format!("var 0..1: {name};\n"),
            ["lin", ref terms @ .., "<=", capacity] => {
                let [weights, items] = lists(terms);
                rows += &format!("constraint int_lin_le([{weights}], [{items}], {capacity});\n");
            }
            ["max", ref terms @ ..] => {
                let [profits, items] = lists(terms);
                rows += &format!("constraint int_lin_eq([{profits}, -1], [{items}, profit], 0);\n");
            }
            _ => return Err(format!("{path} is no 0-1 knapsack that maximises: {line}").into()),
        }
    }
    Ok((variables + &rows + "solve maximize profit;\n", Model::parse(text.replace("\nint ", "\nreal "))?))
}

fn report(name: &str, text: &str, relaxation: &Model, methods: &[&str]) -> Fallible<()> {
    let runs: Vec<Run> = methods.iter().map(|methods| run(text, methods)).collect::<Fallible<_>>()?;
    let [best, root] =
        [|run: &Run| run.objective, |run: &Run| run.root].map(|of| runs.iter().map(of).fold(f64::NAN, f64::max));
    let [lagrangian, linear] = [root, optimum(relaxation)?].map(|bound| 100.0 * (bound / best - 1.0));
    print!("{name}: best {best}, root gaps: Lagrangian {lagrangian:.3} %, LP {linear:.3} %");
    for (methods, Run { is_proved, objective, conflicts, cpu_seconds, .. }) in methods.iter().zip(runs) {
        let ending = if is_proved { "proved" } else { "reached" };
        print!("; {methods} {ending} {objective} in {cpu_seconds:.3} s, {conflicts} conflicts");
    }
    println!();
    Ok(())
}

fn main() -> Fallible<()> {
    let paths: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for path in &paths {
        let (text, relaxation) = knapsack(path)?;
        report(path, &text, &relaxation, &["lagrangian", "relaxation", "default"])?;
    }
    let sizes = [(10, 20, 2), (20, 20, 2), (10, 80, 2), (20, 80, 2), (20, 80, 3)];
    for (activities, states, automata) in sizes.into_iter().filter(|_| paths.is_empty()) {
        let shifts = Shifts::random(&mut dice::Dice(1), 50, activities, states, automata);
        let name = format!("{activities} activities, {automata} automata of {states} states");
        report(&name, &shifts.flatzinc(), &flow_relaxation(&shifts), &["lagrangian", "relaxation", "default"])?;
    }
    Ok(())
}
