//! Signals, time limits and broken outputs. `cargo bench --bench growth -- stop` measures how soon a stop acts.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Stdio};

use farkas::control::System;
use farkas::petri::Net;
use farkas::{Cancel, ErrorKind, Model, Options};

use crate::program::Folder;
use crate::sample;

/// Equations with large coefficients, whose misses are easy to make small and hard to prove least.
fn market_split() -> String {
    let mut text = "p hcnf 60 0\n".to_owned();
    for row in 0..7 {
        let weights = (1..=60_u64).map(|at| (at * at * at * 7919 + at * row * row * 104_729 + row) % 9973);
        let sum: String = weights.clone().zip(1..).map(|(weight, at)| format!("+ {weight} @{at} ")).collect();
        text += &format!("real m{row} 0 inf\nlin m{row} {sum}= {}\n", weights.sum::<u64>() / 2);
    }
    text + "min m0 + m1 + m2 + m3 + m4 + m5 + m6\n"
}

/// The limit on processor time ends a run that ignores its stop.
fn start(folder: &Folder, arguments: &str) -> Child {
    let mut shell = folder.shell(&format!("ulimit -t 20; exec \"$FARKAS\" {arguments}"));
    shell.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

#[test]
fn a_signal_gives_the_best_solution_and_a_bound() {
    for signal in ["INT", "TERM", "HUP"] {
        let folder = Folder::new().with("a.hcnf", market_split());
        // Tests that run in the background or under `nohup` pass an ignored signal on.
        if signal != "TERM" && folder.shell(&format!("kill -{signal} $$")).status().unwrap().success() {
            continue;
        }
        let mut child = start(&folder, "a.hcnf");
        let (mut out, mut answer) = (BufReader::new(child.stdout.take().unwrap()), String::new());
        out.read_line(&mut answer).unwrap();
        assert!(folder.shell(&format!("kill -{signal} {}", child.id())).status().unwrap().success());
        out.read_to_string(&mut answer).unwrap();
        assert!(child.wait().unwrap().success() && answer.contains("s SATISFIABLE"), "{answer}");
        let last = |mark| answer.lines().rev().find_map(|line| line.strip_prefix(mark)?.parse::<f64>().ok());
        assert!(last("c bound ").unwrap_or(0.0) < last("o ").unwrap());
        assert!(folder.with("answer", &answer).run("check a.hcnf answer").out.contains("s VERIFIED"));
    }
}

/// A signal that got through would end the wait for input with `unknown`, or the second one the process.
#[cfg(target_os = "linux")]
#[test]
fn a_signal_that_was_ignored_at_the_start_stays_ignored() {
    use std::io::Write;
    let folder = Folder::new();
    let mut shell = folder.shell("trap '' HUP INT TERM; exec \"$FARKAS\" -");
    let mut child = shell.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut out) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    for signal in ["HUP", "INT", "TERM", "HUP"] {
        let mut answer = String::new();
        writeln!(input, "(check-sat)").unwrap();
        out.read_line(&mut answer).unwrap();
        assert_eq!(answer, "sat\n");
        assert!(folder.shell(&format!("kill -{signal} {}", child.id())).status().unwrap().success());
    }
    drop(input);
    assert!(child.wait().unwrap().success());
}

#[test]
fn the_time_limit_ends_the_wait_for_input() {
    for arguments in ["-", "control - --horizon 1", "petri - --deadlock"] {
        let folder = Folder::new();
        let mut child = start(&folder, &format!("{arguments} --time-limit 0.05 --json"));
        let _open_pipe = child.stdin.take();
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success() && String::from_utf8_lossy(&output.stdout).contains("\"unknown\""));
    }
}

/// The row takes millions of clauses.
#[test]
fn the_time_limit_ends_a_conversion_and_leaves_the_old_file() {
    let row: String = (1..=3000).map(|at| format!("+{}{at} x{at} ", "123456789".repeat(30))).collect();
    let folder = Folder::new().with("a.opb", format!("{row}>= 7{} ;\n", "0".repeat(275))).with("old.lp", "kept");
    let output = start(&folder, "convert a.opb old.lp --time-limit 0.3").wait_with_output().unwrap();
    assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("stopped"));
    assert_eq!(folder.read("old.lp"), "kept");
}

#[test]
fn cancellation_ends_reading() {
    let flag = Cancel::new();
    flag.cancel();
    let options = Options::new().cancel_on(flag);
    let long = |start: &str, line: &str, end: &str| [start, &line.repeat(20_000), end].concat();
    for text in [
        long("p cnf 1 20000\n", "1 0\n", ""),
        long("p hcnf 1 0\nmin ", "+ @1 ", "\n"),
        long("", "h 1 0\n", ""),
        long("", "+1 x1 >= 1 ;\n", ""),
        long("Minimize\n", "+ x ", "\nEnd\n"),
        long("NAME\nROWS\n N cost\nCOLUMNS\n x cost 1\nBOUNDS\n", " UP b x 1\n", "ENDATA\n"),
    ] {
        assert_eq!(
            Model::parse_with(&text, &options).err().map(|error| error.kind()),
            Some(ErrorKind::Stopped),
            "{text:.30}"
        );
    }
    let system = long("SYSTEM s { INTERFACE { STATE { BOOL b; } } IMPLEMENTATION { MUST { ", "b;\n", "} } }");
    assert_eq!(System::parse_hysdel_with(system, [], &options).map(drop).unwrap_err().kind(), ErrorKind::Stopped);
    // Too short for the splitter of tokens to look, so the parser must, before it meets the fault.
    let faulty = "SYSTEM s { INTERFACE { STATE { BOOL } } }";
    assert_eq!(System::parse_hysdel_with(faulty, [], &options).map(drop).unwrap_err().kind(), ErrorKind::Stopped);
    for text in [long("", "tr t p -> q\n", ""), long("<pnml><net>", "<page/>", "</net></pnml>")] {
        assert_eq!(Net::read(text, &options).map(drop).unwrap_err().kind(), ErrorKind::Stopped);
    }
}

fn samples() -> Folder {
    let folder = Folder::new().with("a.lp", sample("lp/ferry.lp")).with("a.hys", sample("hysdel/boiler.hys"));
    folder
        .with("a.net", sample("tina/kiln.net"))
        .with("free.cnf", "p cnf 50 0\n")
        .with("no.cnf", "p cnf 1 2\n1 0\n-1 0\n")
}

const CONTROL: &str = "control a.hys --horizon 2 --init heat=1,water=2";
const PETRI: &str = "petri a.net --cover pots=1";
const PRINTING: [&str; 8] =
    ["a.lp", "a.lp --json", "free.cnf --all", "convert a.lp -", "no.cnf -", CONTROL, PETRI, "check no.cnf no.cnf"];

#[test]
fn a_closed_pipe_is_no_panic_and_ends_an_endless_listing() {
    let folder = samples();
    for arguments in PRINTING.into_iter().chain(["--help", "missing.cnf", "a.lp -vvv"]) {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut shell = folder.shell(&format!("ulimit -t 5; exec \"$FARKAS\" {arguments}"));
        let code = shell.stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap().code();
        assert!(matches!(code, Some(0 | 1 | 10 | 20)), "{arguments}: {code:?}");
    }
}

/// A limit of 0 on the size of files fails each write, as a full disk does.
#[test]
fn a_full_disk_is_an_error_and_leaves_the_old_file() {
    let outputs = [
        "convert a.lp old.mps".into(),
        "convert a.lp old.mps.gz".into(),
        "no.cnf old.drat".into(),
        format!("{CONTROL} --plot old.svg"),
        format!("{CONTROL} --export old.mps"),
        format!("{PETRI} --dot old.svg"),
    ];
    let old = ["old.mps", "old.mps.gz", "old.drat", "old.svg"];
    let folder = old.into_iter().fold(samples(), |folder, name| folder.with(name, "kept"));
    for arguments in PRINTING[..7].iter().map(|arguments| format!("{arguments} > printed")).chain(outputs) {
        let output = folder
            .shell(&format!("trap '' XFSZ; ulimit -f 0; ulimit -t 5; exec \"$FARKAS\" {arguments}"))
            .output()
            .unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && message.contains("too large"), "{arguments}: {message}");
    }
    assert!(old.into_iter().all(|name| folder.read(name) == "kept"));
    assert!(!String::from_utf8_lossy(&folder.shell("ls -A").output().unwrap().stdout).contains(".tmp"));
}

#[test]
fn no_output_replaces_an_input() {
    let folder = samples().with("ramp.csv", sample("csv/ramp.csv"));
    assert!(folder.shell("ln -s a.lp link.mps && ln -s no.cnf link.drat").status().unwrap().success());
    for arguments in [
        "convert a.lp link.mps".into(),
        "no.cnf link.drat".into(),
        format!("{CONTROL} --plot ./a.hys"),
        format!("{CONTROL} --ref ramp.csv --plot ramp.csv"),
        format!("{PETRI} --dot a.net"),
    ] {
        folder.assert_refuses(&arguments, &["also an input"]);
    }
    folder.assert_refuses("no.cnf free.cnf", &["name of a problem"]);
}
