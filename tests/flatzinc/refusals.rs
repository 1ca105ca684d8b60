//! Bad input, and the edges of 64 bits.

use super::program::Folder;
use super::solve;

#[test]
fn faults_are_named_with_their_line() {
    let deep = format!("solve :: {}", "a([".repeat(200));
    for (line, cause) in [
        ("constraint float_sin(f, f);", "`float_sin` is not supported"),
        ("constraint float_pow(f, 3.0, f);", "`float_pow` is not supported"),
        ("constraint float_div(1.0, f, f);", "`float_div` is not supported"),
        ("constraint int_frob(x, x);", "no constraint `int_frob` of 2 arguments"),
        ("constraint int_le(x);", "no constraint `int_le` of 1 arguments"),
        ("constraint int_le(x, y);", "`y` is not declared"),
        ("constraint int_le(x, f);", "expected an integer"),
        ("constraint bool_clause([x], []);", "expected a Boolean"),
        ("constraint int_lin_le([1, 2], [x], 0);", "matching lengths"),
        ("constraint int_lin_le([x], [x], 0);", "a fixed integer"),
        ("constraint int_le(x, a[3]);", "no such entry"),
        ("constraint int_le(x, 9223372036854775808);", "past the limit"),
        ("var {1, 9223372036854775807}: y;", "past the limit"),
        ("constraint int_le(x, 12ab);", "not a number"),
        ("constraint float_le(f, 1e999);", "1e999"),
        ("constraint farkas_table_int(a, [1, 2, 3]);", "whole rows"),
        ("constraint farkas_regular(a, 1..2, [1, 2], 1, {1});", "a state of the automaton"),
        ("constraint array_int_maximum(x, []);", "not empty"),
        ("var set of 1..3: s;", "set variables are not supported"),
        ("var 1..3: x;", "declared twice"),
        ("array [1..3] of int: b = [1, 2];", "declared length"),
        ("array [1..99999999999] of var int: b;", "past the limit"),
        ("array [1..2] of var int: b :: output_array([1..3]) = a;", "index ranges"),
        ("var 1..3: y :: note(\"open);", "not closed"),
        ("var 1..3: y", "expected `;`"),
        ("", "a `solve` item"),
        ("solve satisfy; solve satisfy;", "nothing after"),
        ("solve minimize a;", "the objective must be"),
        (&deep, "depth of brackets"),
    ] {
        let text = format!("var 1..3: x; var float: f;\narray [1..2] of var int: a = [x, x]; {line}");
        Folder::new().with("a.fzn", text).assert_refuses("a.fzn", &["a.fzn:2:", cause]);
    }
}

#[test]
fn no_part_of_a_file_passes_for_the_whole() {
    let text = include_str!("../samples/flatzinc/kiln.fzn").trim_end();
    for length in 0..text.len() {
        assert!(
            farkas::cli::fuzzing::read_flatzinc(&text.as_bytes()[..length], &farkas::Options::new()).is_err(),
            "{}",
            &text[..length]
        );
    }
}

#[test]
fn integers_have_64_bits() {
    for (constraints, goal, value) in [
        ("int_times(3037000499, 3037000499, x)", "satisfy", "9223372030926249001"),
        (
            "int_times(x, x, y); constraint int_le(y, 9223372036854775805); constraint int_le(0, x)",
            "maximize x",
            "3037000499",
        ),
        (
            "int_lin_eq([1, -70000], [x, y], 1); constraint int_le(100000000000001, y)",
            "minimize x",
            "7000000000000070001",
        ),
        ("int_pow(-3, 39, x)", "satisfy", "-4052555153018976267"),
        ("int_div(-9223372036854775806, 7, x)", "satisfy", "-1317624576693539400"),
        ("int_mod(-9223372036854775806, 10, x)", "satisfy", "-6"),
    ] {
        let answer =
            solve(&format!("var int: x :: output_var; var int: y; constraint {constraints}; solve {goal};"), "");
        assert!(answer.starts_with(&format!("x = {value};\n")), "{constraints}: {answer}");
    }
}

#[test]
fn an_overflow_is_never_taken_for_a_verdict() {
    for constraints in [
        "int_times(4000000000, 4000000000, x)",
        "int_pow(2, 64, x)",
        "int_times(y, y, x); constraint int_le(4000000000, y)",
        "int_lin_eq([1, -4], [x, y], 0); constraint int_le(4000000000000000000, y)",
    ] {
        let text = format!("var int: x; var int: y; constraint {constraints}; solve satisfy;");
        Folder::new().with("a.fzn", text).assert_refuses("a.fzn --time-limit 20", &["more than 64 bits"]);
    }
}

#[test]
fn bounds_that_could_creep_for_ever_do_not() {
    for domain in ["int", "0..1000000000000000"] {
        let text = format!(
            "var {domain}: x; var {domain}: y; constraint int_lt(x, y); constraint int_lt(y, x); solve satisfy;"
        );
        assert_eq!(solve(&text, ""), "=====UNSATISFIABLE=====\n", "{domain}");
    }
}

#[test]
fn an_objective_without_a_bound_is_unbounded() {
    for (kind, at_most) in [("int", "int_le"), ("float", "float_le")] {
        let text = format!("var {kind}: x; var {kind}: y; constraint {at_most}(x, y); solve minimize y;");
        assert_eq!(solve(&text, ""), "=====UNBOUNDED=====\n", "{kind}");
    }
}
