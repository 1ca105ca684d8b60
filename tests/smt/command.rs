//! The program on scripts, pipes and `--exact`.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::json;

use crate::program::Folder;

#[test]
fn each_command_is_answered_before_the_next_is_sent() {
    let folder = Folder::new();
    let mut child = folder.shell("exec \"$FARKAS\" -").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for (command, response) in [
        ("(set-option :print-success true)", "success"),
        ("(declare-fun x () Real)", "success"),
        ("(assert (= (* 3 x) (- 1)))", "success"),
        ("(check-sat)", "sat"),
        ("(get-value (x))", "((x (- (/ 1.0 3.0))))"),
        ("(exit)", "success"),
    ] {
        input.write_all(command.as_bytes()).unwrap();
        assert_eq!(output.next().unwrap().unwrap(), response);
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn json_describes_the_last_check() {
    let script = "(declare-const x Real) (declare-const p Bool) (push) (assert false) (check-sat) (pop)
        (assert (and p (>= (* 3 x) (- 1)))) (minimize x) (check-sat) (assert (> x 0))";
    let answer = Folder::new().with("a.smt2", script).json("a.smt2");
    assert_eq!((&answer["status"], &answer["values"]), (&json!("optimal"), &json!({"x": "-1/3", "p": true})));
    assert_eq!(answer["objectives"], json!([{"value": "-1/3", "attained": true}]));
}

#[test]
fn json_shows_a_constructor_as_text_and_eval_is_a_question() {
    let script = r#"(declare-datatype Size ((small) (|12" wide|))) (declare-const size Size)
        (assert (distinct size small)) (eval size) (check-sat) (eval size)"#;
    assert_eq!(Folder::new().with("a.smt2", script).json("a.smt2")["values"], json!({"size": "12\" wide"}));
}

#[test]
fn a_stop_before_the_check_gives_unknown() {
    let folder = Folder::new().with("stdin", "(declare-const p Bool) (assert p) (check-sat)");
    let output = folder.run("- --time-limit 0");
    assert!(output.code == Some(0) && output.out.to_lowercase().ends_with("unknown\n"), "{}", output.out);
}

#[test]
fn an_error_shows_in_the_exit_code() {
    let folder = Folder::new().with("a.smt2", "(check-sat)\n(set-logic QF_MAGIC)");
    let output = folder.run("a.smt2");
    assert!(output.code == Some(1) && output.out.starts_with("sat\n(error \"a.smt2:2"), "{}", output.out);
    folder.assert_refuses("a.smt2 --json", &["QF_MAGIC"]);
}

#[test]
fn exact_answers_are_fractions_that_pass_the_check_and_survive_conversion() {
    let folder = Folder::new().with("a.lp", "Maximize\n obj: x\nSubject To\n c: 0.3 x <= 0.1\nEnd\n");
    let answer = folder.json("a.lp --exact");
    assert_eq!((&answer["exact_objective"], &answer["exact_values"]), (&json!("1/3"), &json!({"x": "1/3"})));
    let lines = folder.run("a.lp --exact").out;
    assert!(lines.contains("v x = 1/3\n"), "{lines}");
    let folder = folder.with("answer", lines);
    assert_eq!(folder.run("check a.lp answer").code, Some(0));
    folder.run("convert a.lp a.smt2");
    assert_eq!(folder.run("a.smt2").out, "sat\n(objectives\n (x (/ 1.0 3.0))\n)\n");
}

#[test]
fn options_of_control_are_read_exactly() {
    let model = "SYSTEM s { INTERFACE { STATE { REAL x [-9, 9]; } INPUT { REAL u [0, 1]; } PARAMETER { REAL a; } }
        IMPLEMENTATION { CONTINUOUS { x = a*x + u; } } }";
    let task = "control a.hys --exact --horizon 1 --param a=1/7 --init x=1/3 --ref x=2/3 --input-weight 0.1";
    assert_eq!(Folder::new().with("a.hys", model).json(task)["exact_objective"], "13/210");
}
