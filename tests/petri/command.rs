//! `farkas petri`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};

const NET: &str = "tr pack parts*2 -> boxes\ntr {sh\"ip} boxes -> sent\npl parts (5)\n";

fn folder(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("petri").join(name);
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("a.net"), NET).unwrap();
    folder
}

/// The exit code, and both outputs.
fn run(folder: &Path, arguments: &str) -> (i32, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_farkas"));
    let output = command.current_dir(folder).arg("petri").args(arguments.split(' ')).output().unwrap();
    (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

fn run_json(folder: &Path, arguments: &str) -> Value {
    serde_json::from_str(&run(folder, &format!("{arguments} --json")).1).unwrap()
}

#[test]
fn a_witness_is_a_table_or_json() {
    let folder = folder("witness");
    let table = "reachable in 2 steps (4 firings): optimal\n step  fires      tokens\nstart             parts=5\n    \
                 1  2 x pack   parts=1, boxes=2\n    2  2 x sh\"ip  boxes=0, sent=2\n  end             parts=1, sent=2\n";
    assert_eq!(run(&folder, "a.net --deadlock --shortest"), (0, table.into()));
    let answer = run_json(&folder, "a.net --target parts=1,sent=2 --shortest --engine steps");
    assert_eq!([&answer["status"], &answer["objective"]], [&json!("optimal"), &json!(2)]);
    assert_eq!(answer["steps"], json!([{"pack": 2}, {"sh\"ip": 2}]));
    assert_eq!(run_json(&folder, "a.net --cover sent=2 --binary --shortest")["objective"], 3);
    assert_eq!(run_json(&folder, "a.net --cover sent=1 --depth 4 --objective firings")["objective"], 2);
}

#[test]
fn no_witness_is_a_named_proof_or_unknown() {
    let folder = folder("proof");
    assert_eq!(run(&folder, "a.net --goal parts=2 --engine steps"), (0, "unreachable, by the state equation\n".into()));
    assert_eq!(
        run(&folder, "a.net --cover sent=1 --depth 1"),
        (0, "unknown: no sequence has 1 step or fewer\n".into())
    );
    assert_eq!(run_json(&folder, "a.net --deadlock --time-limit 0")["status"], "unknown");
}

#[test]
fn all_sequences_are_listed() {
    let answer = run_json(&folder("all"), "a.net --goal boxes=2 --depth 2 --all");
    assert_eq!((answer["sequences"].as_array().unwrap().len(), &answer["complete"]), (2, &json!(true)));
}

#[test]
fn properties_are_formula_lines() {
    let folder = folder("properties");
    let property = |id, path, operator| {
        format!(
            "<property><id>{id}</id><formula><{path}><{operator}><deadlock/></{operator}></{path}></formula></property>"
        )
    };
    let both = property("ends", "exists-path", "finally") + &property("dead", "all-paths", "globally");
    fs::write(folder.join("p.xml"), format!("<property-set>{both}</property-set>")).unwrap();
    let lines = "FORMULA ends TRUE TECHNIQUES RANDOM_WALK\nFORMULA dead FALSE TECHNIQUES INITIAL_STATE\n";
    assert_eq!(run(&folder, "a.net --properties p.xml"), (0, lines.into()));
    let answer = run_json(&folder, "a.net --properties p.xml");
    assert_eq!(answer["properties"][1], json!({"id": "dead", "verdict": false, "steps": [], "proof": null}));
}

#[test]
fn pictures_are_written_but_never_over_an_input() {
    let folder = folder("pictures");
    assert_eq!(run(&folder, "a.net --deadlock --dot a.dot --plot a.svg").0, 0);
    assert!(fs::read_to_string(folder.join("a.dot")).unwrap().contains("parts\\n5 → 1"));
    assert!(fs::read_to_string(folder.join("a.svg")).unwrap().contains(">pack</text>"));
    assert_eq!(run(&folder, "a.net --deadlock --dot ./a.net").0, 1);
    assert_eq!(fs::read_to_string(folder.join("a.net")).unwrap(), NET);
}

#[test]
fn bad_input_and_bad_usage_have_their_exit_codes() {
    let folder = folder("faults");
    let cases = [
        ("a.net --cover part=1", 1, "unknown place `part`; the nearest is `parts`"),
        ("a.net", 1, "states no goal"),
        ("missing.net --deadlock", 1, "missing.net"),
        ("a.net --deadlock --depth 99999999999", 1, "limit"),
        ("a.net --deadlock --cover sent=1", 2, "cannot be used"),
        ("a.net --deadlock --all", 2, "--depth"),
    ];
    for (arguments, code, cause) in cases {
        let outcome = run(&folder, arguments);
        assert!(outcome.0 == code && outcome.1.contains(cause), "{arguments}: {outcome:?}");
    }
}

#[test]
fn a_property_beyond_reachability_is_left_open_among_the_others() {
    let formulas = [
        "<place-bound><place>sent</place></place-bound>",
        "<exists-path><finally><deadlock/></finally></exists-path>",
        "<all-paths><globally><exists-path><next><deadlock/></next></exists-path></globally></all-paths>",
        "<all-paths><globally><deadlock/></globally></all-paths>",
    ];
    let property = |(at, formula)| format!("<property><id>q{at}</id><formula>{formula}</formula></property>\n");
    let properties: String = formulas.into_iter().enumerate().map(property).collect();
    let folder = folder("open");
    fs::write(folder.join("a.xml"), format!("<property-set>{properties}</property-set>")).unwrap();
    let (code, text) = run(&folder, "a.net --properties a.xml");
    let verdicts: Vec<&str> =
        text.lines().filter_map(|line| line.strip_prefix("FORMULA ")?.split(' ').nth(1)).collect();
    assert_eq!((code, verdicts), (0, vec!["CANNOT_COMPUTE", "TRUE", "CANNOT_COMPUTE", "FALSE"]));
    assert!(text.contains("a.xml:3: the property `q2` is left open"), "{text}");
}
