//! Any bytes into each reader. What is accepted is also used, since a reader may let through what breaks later steps.

use std::sync::LazyLock;
use std::time::Duration;

use farkas::cli::fuzzing;
use farkas::control::{Problem, System, Values};
use farkas::petri::{Goal, Net, Query};
use farkas::{Error, ErrorKind, Model, Options};

const HYSDEL: &[u8] = include_bytes!("../../tests/samples/hysdel/boiler.hys");

fn brief() -> Options {
    Options::new().time_limit(Duration::from_millis(10))
}

/// A refusal must have a cause, which shows without control characters.
fn accepted<T>(outcome: Result<T, Error>) -> Option<T> {
    let check = |error: &Error| {
        let shown = fuzzing::render(error);
        assert!(!error.message().is_empty() && !shown.contains(|c: char| c.is_control() && c != '\n'), "{shown:?}");
    };
    outcome.inspect_err(check).ok()
}

/// A header may declare millions of Booleans, which are slow to list.
fn is_small(model: &Model) -> bool {
    model.literal(1000).is_none()
}

/// A file in the format of `extension`.
pub fn model(extension: &str, bytes: &[u8]) {
    if let Some(model) = accepted(fuzzing::read_model(&format!("a.{extension}"), bytes)).filter(is_small) {
        accepted(model.solve(&brief()));
    }
}

/// The search must never propose what the checker rejects.
pub fn flatzinc(bytes: &[u8]) {
    let outcome = fuzzing::read_flatzinc(bytes, &brief()).and_then(|solve| solve("-n 200", &brief()));
    assert!(!outcome.as_ref().is_err_and(|error| error.message().starts_with("internal error")), "{outcome:?}");
    accepted(outcome);
}

/// Archives and encodings, with no name to tell the format.
pub fn archive(bytes: &[u8]) {
    accepted(Model::parse(bytes));
}

/// Whatever is written reads back, and writing that again changes nothing more.
pub fn round_trip(bytes: &[u8]) {
    let Some(model) = Model::parse(bytes).ok().filter(is_small) else { return };
    for format in ["cnf", "hcnf", "lp", "mps"] {
        let Some(first) = accepted(model.to_text(format)) else { continue };
        let again = |text: &str| {
            let model = Model::parse(text).unwrap_or_else(|error| panic!("{error} in\n{text}"));
            model.to_text(format).unwrap_or_else(|error| panic!("{error} for\n{text}"))
        };
        let second = again(&first);
        let third = again(&second);
        assert_eq!(second.lines().count(), third.lines().count(), "{second}\nbecame\n{third}");
    }
}

/// No proof refutes a formula that has a solution.
pub fn proof(bytes: &[u8]) {
    static FORMULAS: LazyLock<[Model; 2]> = LazyLock::new(|| {
        let with = |last| Model::parse(format!("p cnf 3 5\n1 2 0\n-1 2 0\n1 -2 0\n-1 -2 3 0\n{last} 0\n")).unwrap();
        ["-3 -1", "3 -1"].map(with)
    });
    accepted(FORMULAS[0].check_proof(bytes));
    assert_ne!(FORMULAS[1].check_proof(bytes).unwrap_err().kind(), ErrorKind::Stopped);
}

/// No answer passes for a solution of a problem that has none.
pub fn answer(bytes: &[u8]) {
    static MODELS: LazyLock<[Model; 2]> = LazyLock::new(|| {
        let start = "p hcnf 2 1\nreal x 0 inf\nint n 0 3\n1 2 0\nif 1 then x - n >= 1\nmin x + @2\n";
        ["", "lin 2 n = 3\n"].map(|more| Model::parse(format!("{start}{more}")).unwrap())
    });
    accepted(fuzzing::check_answer(&MODELS[0], bytes));
    assert_ne!(fuzzing::check_answer(&MODELS[1], bytes), Ok(true));
}

pub fn hysdel(bytes: &[u8]) {
    let Some(system) = accepted(System::parse_hysdel(bytes, [])) else { return };
    let start = [("heat", 1.0), ("water", 2.0)].into_iter().filter(|entry| system.real(entry.0).is_ok());
    let start: Values = start.collect();
    accepted(system.simulate(&start, &[Values::default(), Values::default()]));
    accepted(Problem::new(&system, 2).solve(&start, &brief()));
}

pub fn csv(bytes: &[u8]) {
    static SYSTEM: LazyLock<System> = LazyLock::new(|| System::parse_hysdel(HYSDEL, []).unwrap());
    for (_, values) in accepted(fuzzing::read_csv(&SYSTEM, bytes)).unwrap_or_default() {
        assert!(!values.is_empty() && values.iter().all(|value| value.is_finite()));
    }
    if bytes.contains(&b'=') {
        accepted(fuzzing::read_values(HYSDEL, bytes));
    }
}

fn search(net: &Net, goal: &Goal) {
    let Some(answer) = accepted(net.reach(goal, &Query::new().rounds(2), &brief())) else { return };
    accepted(net.graphviz(answer.witness()));
    if let Some(witness) = answer.witness() {
        accepted(net.table(witness));
        accepted(net.timeline(witness));
    }
}

/// The content tells the format, so the targets for nets differ in their seeds and dictionaries alone.
pub fn net(bytes: &[u8]) {
    if let Some(net) = accepted(Net::read(bytes, &Options::new())) {
        search(&net, net.goal().unwrap_or(&Goal::deadlock()));
    }
}

static NET: LazyLock<Net> =
    LazyLock::new(|| Net::read(*include_bytes!("../../tests/samples/tina/kiln.net"), &Options::new()).unwrap());

pub fn properties(bytes: &[u8]) {
    if let Some(properties) = accepted(NET.read_properties(bytes, &Options::new())) {
        accepted(NET.check(&properties, &Query::new().rounds(2), &brief()));
    }
}

pub fn goal(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let goals = [accepted(NET.parse_goal(&text)), accepted(NET.parse_tokens(&text)).map(Goal::marking)];
    goals.iter().flatten().for_each(|goal| search(&NET, goal));
}
