//! The syntax, the flags and the output of a FlatZinc solver.

use super::program::Folder;
use super::solve;

const PAIRS: &str = "var 1..3: low :: output_var; var 1..3: high :: output_var; var 0..4: hidden;
    constraint int_lt(low, high); solve satisfy;";
const CLIMB: &str =
    "var 1..4: x :: output_var; solve :: int_search([x], input_order, indomain_min, complete) maximize x;";

fn count(answer: &str) -> usize {
    answer.matches("----------\n").count()
}

#[test]
fn samples_have_their_optima() {
    for (text, line) in [
        (include_str!("../samples/flatzinc/kiln.fzn"), "end = 9;\n"),
        (include_str!("../samples/flatzinc/tour.fzn"), "next = array2d(1..2, 0..1, [2, 4, 1, 3]);\nproduct = 8;\n"),
        (include_str!("../samples/flatzinc/boiler.fzn"), "lit = true;\nheat = 3.0;\ncost = 5.25;\n"),
    ] {
        let answer = solve(text, "");
        assert!(answer.contains(line) && answer.ends_with("----------\n==========\n"), "{answer}");
    }
}

#[test]
fn every_form_of_declaration_is_read() {
    let text = r#"/* a block */ bool: yes = true; float: half = 5e-1; int: mask = 0x1F; int: eight = -0o10;
        array [1..2] of set of int: sets = [{}, 1..2]; array [1..0] of var int: none :: output_array([1..0]) = [];
        var 0..99: x :: mzn_path("a \"b\"; c"); var 31..40: alias :: output_var = x; var bool: 'a b' :: output_var = yes;
        var -8..0: domain :: output_var = eight; var {0.5, 2.5}: pick :: output_var;
        array [1..2] of var 0..31: both :: output_array([-1..0]) = [x, 4];
        constraint float_le(pick, half) :: domain; solve :: restart_luby(5) :: note([1, [2.0, "s"]], 1..2) satisfy;"#;
    let expected = "none = array1d(1..0, []);\nalias = 31;\n'a b' = true;\ndomain = -8;\npick = 0.5;\n\
                    both = array1d(-1..0, [31, 4]);\n----------\n";
    assert_eq!(solve(text, ""), expected);
}

#[test]
fn an_empty_domain_is_an_answer() {
    for declaration in
        ["var 7..6: x;", "var {}: x;", "var 1..2: x = 3;", "var 1.0..0.5: x;", "var 0.0..1.0: y; var 2..1: x;"]
    {
        assert_eq!(solve(&format!("{declaration} solve satisfy;"), ""), "=====UNSATISFIABLE=====\n", "{declaration}");
    }
}

#[test]
fn solutions_are_counted_on_the_output_variables() {
    for (flags, solutions, is_complete) in
        [("", 1, false), ("-n 2", 2, false), ("-n 5", 3, true), ("-a", 3, true), ("-n 0 -p 2", 3, true)]
    {
        let answer = solve(PAIRS, flags);
        assert_eq!((count(&answer), answer.ends_with("==========\n")), (solutions, is_complete), "{flags}");
    }
}

#[test]
fn better_solutions_show_only_on_request() {
    assert_eq!(solve(CLIMB, ""), "x = 4;\n----------\n==========\n");
    for flags in ["-a --fixed-search", "-i --fixed-search -r -5"] {
        assert_eq!(solve(CLIMB, flags).replace("\n----------\n", " "), "x = 1; x = 2; x = 3; x = 4; ==========\n");
    }
}

#[test]
fn the_first_solution_follows_the_annotations() {
    let first = |annotation: &str| {
        solve(&format!("var {{1, 2, 3, 8, 9, 20}}: x :: output_var; solve :: {annotation} satisfy;"), "")
    };
    for (split, value) in [("min", 1), ("max", 20), ("median", 3), ("middle", 9), ("split", 1), ("reverse_split", 20)] {
        assert_eq!(
            first(&format!("int_search([x], input_order, indomain_{split}, complete)")),
            format!("x = {value};\n----------\n")
        );
    }
    assert_eq!(first("warm_start([x], [8])"), "x = 8;\n----------\n");
    for (pick, winner) in [("input_order", 'a'), ("first_fail", 'b'), ("anti_first_fail", 'c'), ("largest", 'c')] {
        let text = format!(
            "var 0..2: a :: output_var; var 0..1: b :: output_var; var 0..3: c :: output_var;
            constraint fzn_global_cardinality([a, b, c], [0], [1]);
            solve :: int_search([a, b, c], {pick}, indomain_min, complete) satisfy;"
        );
        assert!(solve(&text, "").contains(&format!("{winner} = 0;")), "{pick}");
    }
}

#[test]
fn statistics_and_json_name_the_objective() {
    let answer = solve(CLIMB, "-s");
    assert!(answer.contains("%%%mzn-stat: objective=4\n") && answer.ends_with("%%%mzn-stat-end\n"), "{answer}");
    let folder = Folder::new().with("climb.fzn", CLIMB).with("stdin", PAIRS);
    let json = folder.json("solve climb.fzn");
    assert_eq!(format!("{} {} {}", json["status"], json["bound"], json["values"]), r#""optimal" 4 {"x":4}"#);
    let json = folder.json("solve - --all");
    assert_eq!(format!("{} {} {}", json["status"], json["count"], json["complete"]), r#""sat" 3 true"#);
}

#[test]
fn a_time_limit_leaves_the_best_solution_or_unknown() {
    // No two of 40 numbers differ by the same amount as two others: easy to meet, and far too hard to minimise.
    let pairs: Vec<_> = (0..40).flat_map(|j| (0..j).map(move |i| (i + 1, j + 1))).collect();
    let mut text = format!(
        "array [1..40] of var 0..9000: x; array [1..{}] of var 1..9000: d; var int: top :: output_var = x[40];",
        pairs.len()
    );
    for (number, (i, j)) in (1..).zip(pairs) {
        text += &format!("constraint int_plus(x[{i}], d[{number}], x[{j}]);\n");
    }
    text += "constraint fzn_all_different_int(d); solve :: int_search(x, input_order, indomain_min, complete) minimize top;";
    let answer = solve(&text, "-t 1000");
    assert!(answer.ends_with(";\n----------\n") && count(&answer) == 1 || answer == "=====UNKNOWN=====\n", "{answer}");
    assert_eq!(Folder::new().with("a.fzn", &text).run("a.fzn --time-limit 0").out, "=====UNKNOWN=====\n");
}

#[test]
fn a_stop_while_posting_gives_no_verdict() {
    let text = "array [1..400] of var 1..400: x; constraint fzn_all_different_int(x); var bool: b; constraint bool_eq(b, true);
        solve :: int_search(x, input_order, indomain_min, complete) satisfy;";
    for milliseconds in [4, 8, 16, 32, 64] {
        let answer = solve(text, &format!("-t {milliseconds}"));
        assert!(["=====UNKNOWN=====\n", "----------\n"].contains(&answer.as_str()), "{answer}");
    }
}

#[test]
fn registration_writes_a_configuration_that_names_this_program() {
    let folder = Folder::new();
    assert_eq!(folder.run("minizinc a\"b").code, Some(0));
    let configuration: serde_json::Value = serde_json::from_str(&folder.read("a\"b/farkas.msc")).unwrap();
    let path = |key: &str| std::fs::canonicalize(configuration[key].as_str().unwrap()).unwrap();
    assert_eq!(path("executable"), std::fs::canonicalize(env!("CARGO_BIN_EXE_farkas")).unwrap());
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/share/minizinc")).unwrap().map(Result::unwrap) {
        assert_eq!(
            std::fs::read(path("mznlib").join(file.file_name())).ok(),
            std::fs::read(file.path()).ok(),
            "{file:?}"
        );
    }
    assert!(folder.shell("HOME=$PWD $FARKAS -q minizinc").status().unwrap().success());
    assert!(folder.read(".minizinc/solvers/farkas.msc").contains("\"stdFlags\""));
    folder.assert_refuses("minizinc stdin/below", &["stdin/below"]);
}
