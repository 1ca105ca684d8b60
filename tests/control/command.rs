//! `farkas control`, end to end.

use crate::assert_close;
use crate::program::Folder;

const CART: &str = "SYSTEM cart {
  INTERFACE {
    STATE { REAL place [-10, 10]; }
    INPUT { REAL push [-1, 1]; BOOL boost; }
    OUTPUT { REAL twice; }
    PARAMETER { REAL gain = 2; }
  }
  IMPLEMENTATION {
    AUX { BOOL far; REAL move; }
    AD { far = place >= 3; }
    DA { move = { IF boost THEN gain * push ELSE push }; }
    CONTINUOUS { place = place + move; }
    OUTPUT { twice = 2 * place; }
    MUST { ~(far & boost); }
  }
}";
const PLAN: &str = "control cart.hys --horizon 3 --init place=0";

fn cart() -> Folder {
    Folder::new().with("cart.hys", CART)
}

#[test]
fn every_cost_and_constraint_is_within_reach() {
    let folder = cart()
        .with("ramp.csv", "k,place\n0,0\n1,1\n2,2\n3,9\n")
        .with("excel.csv", "\u{feff}sep=;\r\nplace;k;\r\n0;0;\r\n9;3;\r\n");
    // The farthest run is 2, 4, 5; one that waits a margin below 3 can go 2, 3, 5.
    let cases = [
        ("--ref place=9", 16.0),
        ("--ref place=9 --norm 2", 90.0),
        ("--ref place=9,twice=18 --norm inf", 32.0),
        ("--ref place=9 --input-weight 0.5", 17.5),
        ("--ref place=9 --weight place=2,boost=0.5", 33.0),
        ("--ref place=9 --terminal-weight place=10", 56.0),
        ("--ref place=9 --param gain=1", 21.0),
        ("--ref ramp.csv", 5.0),
        ("--ref excel.csv", 7.0),
        ("--ref place=9 --require place<=4", 17.0),
        ("--ref place=9 --soft place<=4 --soft-weight 0.25", 16.25),
        ("--ref place=9 --init push=0 --rate push=0.5", 18.0),
        ("--cost push^2 --terminal (place-4)^2<=1", 0.75),
        ("--terminal-cost -place", -5.0),
        ("--ref place=9 --steps 4", 19.0),
        ("--ref place=9 --steps 2 --disturbance place=-1 --step-limit 60", 15.0),
    ];
    for (options, expected) in cases {
        println!("{options}");
        assert_close(folder.json(&format!("{PLAN} {options}"))["objective"].as_f64(), expected);
    }
}

#[test]
fn a_plan_prints_as_a_table_and_its_csv_replays() {
    let folder = cart();
    let table = folder.run(&format!("{PLAN} --ref place=9"));
    assert!(table.code == Some(0) && table.out.ends_with("optimal, cost 16\n"), "{}", table.out);
    let csv = folder.run(&format!("{PLAN} --ref place=9 --csv")).out;
    assert_eq!(csv, "k,place,push,boost,twice\n0,0,1,1,0\n1,2,1,1,4\n2,4,1,0,8\n3,5,,,10\n");
    assert_eq!(folder.with("plan.csv", &csv).run("control cart.hys --init place=0 --simulate plan.csv --csv").out, csv);
}

#[test]
fn a_simulation_lists_what_it_breaks() {
    let answer = cart().json("control cart.hys --init place=0 --simulate push=1,boost=1 --steps 3");
    assert_eq!(answer["violations"], serde_json::json!([{"line": 14, "time": 2, "text": "~(far & boost)"}]));
}

#[test]
fn verification_gives_a_run_or_a_proof() {
    let (folder, question) = (cart(), "control cart.hys --from 0<=place<=0.5 --reach place>=5.5");
    assert_eq!(folder.json(&format!("{question} --horizon 2"))["status"], "unsat");
    assert_eq!(folder.json(&format!("{question} --horizon 9"))["trajectory"].as_array().unwrap().len(), 4);
}

#[test]
fn exports_have_the_same_optimum_and_plots_show_every_signal() {
    let folder = cart();
    for file in ["out.hcnf", "out.lp"] {
        folder.run(&format!("{PLAN} --ref place=9 --norm 2 --export {file} --plot out.svg"));
        assert_close(folder.json(file)["objective"].as_f64(), 90.0);
    }
    let plot = folder.read("out.svg");
    assert!(["place", "push", "twice", "boost", "far"].iter().all(|name| plot.contains(&format!(">{name}<"))));
}

#[test]
fn no_plan_comes_with_its_reason() {
    let folder = cart();
    let out = folder.run("control cart.hys --horizon 1 --init place=3 --terminal place>=4.5").out;
    let causes = "  line 4, time 0: push <= 1\n  line 14, time 0: ~(far & boost)\n  time 1: place >= 4.5\n";
    assert!(out.starts_with("no plan exists") && out.ends_with(causes), "{out}");
    let out = folder.run("control cart.hys --horizon 2 --init place=2.9999995").out;
    assert!(out.contains("line 10, time 0: the start lies inside the margin of the event far"), "{out}");
}

#[test]
fn mistakes_are_named() {
    let folder = cart().with("typo.csv", "plaec\n1\n").with("comma.csv", "k,place\n0,1,5\n");
    let refuses = |options: &str, parts| folder.assert_refuses(&format!("{PLAN} {options}"), parts);
    refuses("--ref plaec=1", &["`plaec`", "`place`"]);
    refuses("--param gian=1", &["`gian`", "`gain`"]);
    refuses("--ref typo.csv", &["typo.csv:1", "`place`"]);
    refuses("--ref comma.csv", &["comma.csv:2", "decimal comma"]);
    refuses("--cost place*push", &["convex", "place", "push"]);
    refuses("--plot cart.hys", &["also an input"]);
    folder.assert_refuses("control cart.hys --horizon 3 --ref place=1", &["cart.hys:3", "no start value"]);
    assert_eq!(folder.read("cart.hys"), CART);
    assert_eq!(folder.run("control cart.hys").code, Some(2));
}

/// The truth of operands that `connectives` join, where `level` says which bind looser and equals group from the left.
fn truth(operands: &[bool], connectives: &[&str], level: fn(&str) -> u8) -> bool {
    let Some(at) = (0..connectives.len()).max_by_key(|&at| level(connectives[at])) else { return operands[0] };
    let left = truth(&operands[..=at], &connectives[..at], level);
    let right = truth(&operands[at + 1..], &connectives[at + 1..], level);
    match connectives[at] {
        "|" => left || right,
        "->" => !left || right,
        "<-" => left || !right,
        _ => left == right,
    }
}

#[test]
fn a_warning_marks_each_chain_of_connectives_that_logic_reads_otherwise() {
    const CONNECTIVES: [&str; 4] = ["|", "->", "<-", "<->"];
    let in_hysdel = |connective: &str| u8::from(connective == "|");
    let in_logic = |connective: &str| connective.len() as u8;
    for (length, code) in (1..=3).flat_map(|length| (0..1 << (2 * length)).map(move |code| (length, code))) {
        let connectives: Vec<&str> = (0..length).map(|at| CONNECTIVES[code >> (2 * at) & 3]).collect();
        let points: Vec<Vec<bool>> =
            (0..2 << length).map(|bits| (0..=length).map(|at| bits >> at & 1 == 1).collect()).collect();
        let text = |point: &[bool]| {
            let words = point.iter().zip(connectives.iter().chain(&[""]));
            words
                .map(|(&holds, connective)| format!("{} {connective} ", ["FALSE", "TRUE"][usize::from(holds)]))
                .collect::<String>()
        };
        let sum: String =
            points.iter().enumerate().map(|(at, point)| format!("+ {} * (REAL {})", 1 << at, text(point))).collect();
        let model = format!(
            "SYSTEM s {{ INTERFACE {{ STATE {{ REAL x; }} }} IMPLEMENTATION {{ CONTINUOUS {{ x = {sum}; }} }} }}"
        );
        let output = Folder::new().with("a.hys", model).run("control a.hys --init x=0 --horizon 1 --json");
        let table = |level| {
            points.iter().enumerate().map(|(at, point)| u32::from(truth(point, &connectives, level)) << at).sum::<u32>()
        };
        let answer: serde_json::Value = serde_json::from_str(&output.out).unwrap();
        assert_close(answer["trajectory"][1]["x"].as_f64(), table(in_hysdel).into());
        // Logic has no one way to group arrows that follow each other.
        let is_chain =
            connectives.split(|&word| word == "<->").any(|run| run.iter().filter(|&&word| word != "|").count() > 1);
        let differs = is_chain || table(in_hysdel) != table(in_logic);
        assert_eq!(output.err.contains("add brackets"), differs, "{connectives:?}: {}", output.err);
    }
}

#[test]
fn conditions_and_signs_before_powers_are_warned_of_where_readings_differ() {
    for (condition, cost, is_warned_of) in [("TRUE|TRUE->~boost", 16.0, true), ("(TRUE|TRUE)->~boost", 21.0, false)] {
        let task = format!("{PLAN} --ref place=9 --require {condition}");
        assert_close(cart().json(&task)["objective"].as_f64(), cost);
        assert_eq!(cart().run(&task).err.contains("--require:1: `TRUE|TRUE->~boost`"), is_warned_of);
    }
    for (gain, is_warned_of) in
        [("-2^2", true), ("3*-(2)^2", true), ("-(2^2)", false), ("(-2)^2", false), ("1-2^2", false), ("-2^3", false)]
    {
        let output = Folder::new().with("cart.hys", CART.replace("gain = 2", &format!("gain = {gain}"))).run(PLAN);
        assert_eq!(output.err.contains("cart.hys:6: ") && output.err.contains("brackets"), is_warned_of, "{gain}");
    }
}
