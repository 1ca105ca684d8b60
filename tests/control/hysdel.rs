//! The language: what its items mean, and what its errors say.

use farkas::control::{Problem, System, Trajectory, Values};
use farkas::{Options, Status};

use crate::assert_close;

/// The interface is line 2 and the implementation line 3.
fn file(interface: &str, implementation: &str) -> String {
    format!("SYSTEM test {{\nINTERFACE {{ {interface} }}\nIMPLEMENTATION {{ {implementation} }}\n}}")
}

fn step(interface: &str, implementation: &str, start: impl Into<Values>) -> Trajectory {
    System::parse_hysdel(file(interface, implementation), []).unwrap().simulate(start, &[Values::new()]).unwrap()
}

#[test]
fn items_are_simultaneous_and_in_any_order() {
    let implementation = "AUX { REAL z, w; } CONTINUOUS { x = z; y = x; } LINEAR { z = 2*w; w = y + c; }";
    let run =
        step("STATE { REAL x [-c, 9*c], y; } PARAMETER { REAL c = 1; }", implementation, [("x", 5.0), ("y", 2.0)]);
    assert_eq!(run.state(1), [("x", 6.0), ("y", 5.0)].into());
}

#[test]
fn operators_bind_as_documented() {
    let cases = [
        ("-2^2", -4.0),
        ("2^-1", 0.5),
        ("8/2/2 - 1 - 1", 0.0),
        ("3*x+-2*x", 1.0),
        ("sqrt(4)*cos(pi) + log(exp(.5e+1))", 3.0),
        ("(REAL TRUE | TRUE & FALSE)", 1.0),
        ("(REAL ~FALSE & FALSE)", 0.0),
        ("(REAL TRUE | FALSE -> FALSE)", 1.0),
        ("(REAL FALSE <-> FALSE -> TRUE)", 1.0),
        ("(REAL FALSE -> FALSE -> FALSE)", 0.0),
        ("(REAL FALSE & FALSE -> FALSE)", 1.0),
        ("(REAL FALSE <- TRUE || TRUE)", 1.0),
        ("(REAL FALSE <- FALSE <-> FALSE)", 0.0),
    ];
    for (text, expected) in cases {
        assert_close(
            step("STATE { REAL x; }", &format!("CONTINUOUS {{ x = {text}; }}"), [("x", 1.0)]).value("x", 1),
            expected,
        );
    }
}

#[test]
fn equality_triggers_both_forms_of_an_event_and_no_else_means_zero() {
    let implementation = "AUX { BOOL low, high; REAL a, b; } AD { low = x <= 1; high = x >= 1; }
        DA { a = { IF low THEN 1 }; b = { IF high THEN 10 [0, 10, 0] ELSE 20 [0, 20, 0] }; } CONTINUOUS { x = a + b; }";
    for (start, next) in [(0.0, 21.0), (1.0, 11.0), (2.0, 10.0)] {
        assert_close(step("STATE { REAL x; }", implementation, [("x", start)]).value("x", 1), next);
    }
}

#[test]
fn an_event_may_bring_its_own_margin() {
    let implementation = "AUX { BOOL d; } AD { d = x <= 0 [-9, 9, 0.5]; } CONTINUOUS { x = x; }";
    let system = System::parse_hysdel(file("STATE { REAL x; }", implementation), []).unwrap();
    for (start, status) in [(0.0, Status::Sat), (0.25, Status::Unsat), (0.5, Status::Sat)] {
        assert_eq!(Problem::new(&system, 1).solve([("x", start)], &Options::new()).unwrap().status(), status);
    }
}

#[test]
fn vectors_matrices_and_loops() {
    let interface = "STATE { REAL x(2) [0, 50; 0, 90], y(3); } PARAMETER { REAL A = [1, 2; 3, 4], N = 3; }";
    let implementation = "AUX { INDEX i; BOOL big(2); } AD { big = x >= 2; }
        CONTINUOUS { x = A*x + A(:, 1); y(1) = (REAL any(big)) + 2*(REAL all(big)); FOR (i = 2:N) { y(i) = i*y(i-1); } }";
    let run = step(interface, implementation, [("x(1)", 1.0), ("x(2)", 2.0), ("y", 5.0)]);
    assert_eq!(run.state(1), [("x(1)", 6.0), ("x(2)", 14.0), ("y(1)", 1.0), ("y(2)", 10.0), ("y(3)", 15.0)].into());
}

#[test]
fn a_circular_definition_constrains_plans_but_does_not_simulate() {
    let implementation = "AUX { REAL a, b; } LINEAR { a = b/2 + 1; b = a; } CONTINUOUS { x = a; }";
    let system = System::parse_hysdel(file("STATE { REAL x; }", implementation), []).unwrap();
    let plan = Problem::new(&system, 1).solve([("x", 0.0)], &Options::new()).unwrap();
    assert_close(plan.trajectory().unwrap().value("x", 1), 2.0);
    assert!(system.simulate([("x", 0.0)], &[Values::new()]).unwrap_err().message().contains("depends on itself"));
}

#[test]
fn errors_have_a_line_and_a_cause() {
    let state = "STATE { REAL level, v(2); BOOL b; }";
    let deep = format!("CONTINUOUS {{ level = {}1{}; }}", "(".repeat(5000), ")".repeat(5000));
    let cases = [
        (state, "CONTINUOUS { level = levle; }", 3, "`level`"),
        (state, "CONTINUOUS { level = level*level; }", 3, "not affine"),
        (state, "CONTINUOUS { level = 1/level; }", 3, "not affine"),
        (state, "CONTINUOUS { level = 1;\nlevel = 2; }", 4, "defined twice, first on line 3"),
        (state, "CONTINUOUS { level = 1/0; }", 3, "division by zero"),
        (state, "CONTINUOUS { level = log(-1); }", 3, "out of range"),
        (state, "CONTINUOUS { b = 1; }", 3, "a real state"),
        (state, "CONTINUOUS { v(3) = 1; }", 3, "`v`"),
        (state, "CONTINUOUS { level = 1\nv = v; }", 3, "`;`"),
        (state, "CONTINOUS { }", 3, "`CONTINUOUS`"),
        (state, "MUST { level < 1; }", 3, "`<=`"),
        (state, "AUX { REAL z; } LINEAR { z = z + 1; }", 3, "by itself"),
        (state, "MUST { FOR (i = 1:1e12) { b; } }", 3, "limit"),
        (state, "/* open", 3, "never closed"),
        (state, &deep, 3, "limit"),
        ("PARAMETER { REAL gain; }", "", 2, "`gain` has no value"),
        ("STATE { REAL x [1, 0]; }", "", 2, "hold no value"),
        ("STATE { REAL x; } INPUT { BOOL x; }", "", 2, "declared twice"),
    ];
    for (interface, implementation, line, cause) in cases {
        let error = System::parse_hysdel(file(interface, implementation), []).unwrap_err();
        assert!(error.line() == Some(line) && error.message().contains(cause), "{cause}: {error}");
    }
}

#[test]
fn a_file_that_is_cut_off_or_lacks_a_word_never_panics() {
    let text = include_str!("../../examples/room.hys").trim_end();
    for (end, _) in text.char_indices().step_by(3) {
        assert!(System::parse_hysdel(&text[..end], []).is_err());
    }
    let words: Vec<&str> = text.split_inclusive([' ', '(', ';']).collect();
    for gap in (0..words.len()).filter(|&gap| !words[gap].trim().is_empty()) {
        if let Err(error) = System::parse_hysdel([&words[..gap], &words[gap + 1..]].concat().concat(), []) {
            assert!(error.line().is_some(), "{error}");
        }
    }
}
