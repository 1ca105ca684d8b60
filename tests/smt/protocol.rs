//! The words of the language, its responses and its errors.

use farkas::smt::Interpreter;
use farkas::{Cancel, Options};

use crate::{interpreter, run};

const START: &str = "(declare-const x Real) (declare-const n Int) (declare-const p Bool) (declare-const q Bool)\n";

/// Line ends count as spaces.
#[track_caller]
fn assert_answers(script: &str, expected: &str) {
    assert_eq!(run(&format!("{START}{script}")).split_whitespace().collect::<Vec<_>>().join(" "), expected);
}

#[test]
fn closed_terms_have_the_values_of_the_standard() {
    for (term, value) in [
        ("(div (- 7) 2)", "(- 4)"),
        ("(div (- 7) (- 2))", "4"),
        ("(mod (- 7) (- 2))", "1"),
        ("(to_int (- 0.5))", "(- 1)"),
        ("(- 10 1 2)", "7"),
        ("(/ 1 3 (- 2))", "(- (/ 1.0 6.0))"),
        ("(=> false true false)", "true"),
        ("(xor true true true)", "true"),
        ("(< 1 2 2)", "false"),
        ("(distinct 1 2 1)", "false"),
        ("(= (+ 0.1 0.2) 0.3)", "true"),
        ("(is_int 2.0)", "true"),
        ("((_ divisible 3) 9)", "true"),
        ("(rem (- 7) (- 2))", "(- 1)"),
        ("(rem (- 7) 2)", "1"),
        ("(** (- 2) 5)", "(- 32)"),
        ("(^ 2.0 (- 2.0))", "(/ 1.0 4.0)"),
        ("(and and (not or) (_ at-least 0))", "true"),
        ("(if (implies false false) 1 2)", "1"),
        ("((as + Int) 1 ((as - Int) 4))", "(- 3)"),
        ("(* 4294967296 4294967296)", "18446744073709551616"),
        ("(let ((a 1)) (+ (let ((a 2) (b a)) (* 10 a b)) a))", "21"),
    ] {
        assert_answers(&format!("(check-sat) (get-value ({term}))"), &format!("sat (({term} {value}))"));
    }
}

#[test]
fn functions_see_the_names_of_their_definition() {
    let script = "(define-fun shift ((a Real)) Real (+ a x)) (define-fun twice ((x Real)) Real (shift (shift x)))
        (assert (= x 1)) (assert (let ((x 100)) (= (twice x) n))) (check-sat) (get-value (n))";
    assert_answers(script, "sat ((n 102))");
}

#[test]
fn levels_are_counted_and_take_their_names_along() {
    let script = "(push 3) (declare-const a Int) (assert (< 0 a 1)) (check-sat) (pop 1) (declare-const a Real)
        (assert (< 0 a 1)) (check-sat) (get-info :assertion-stack-levels) (pop 2) (pop 1)";
    assert_answers(
        script,
        r#"unsat sat (:assertion-stack-levels 2) (error "line 3: cannot pop 1 level(s): there are 0")"#,
    );
}

#[test]
fn assumptions_last_for_one_check() {
    let script =
        "(assert (=> p (> x 0))) (assert (< x 0)) (check-sat-assuming (q p)) (get-unsat-assumptions) (check-sat)";
    assert_answers(script, "unsat (p) sat");
}

#[test]
fn optima_are_shown_as_z3_shows_them() {
    for (script, optima) in [
        ("(assert (< x 500)) (maximize x)", "(x (+ 500.0 (* (- 1.0) epsilon)))"),
        ("(assert (> x 0)) (minimize x)", "(x epsilon)"),
        ("(assert (or (= x 1) (< x 0))) (minimize x)", "(x (* (- 1) oo))"),
        ("(assert (= (* 2 n) (* 3 (to_int x)))) (maximize n)", "(n oo)"),
        ("(assert (<= 0 x n 3)) (maximize x) (minimize n)", "(x 3) (n 3)"),
        ("(set-option :opt.priority box) (assert (<= 0 x n 3)) (maximize x) (minimize n)", "(x 3) (n 0)"),
        ("(assert-soft p :weight 2.5) (assert-soft (not p) :weight 3)", "( (/ 5.0 2.0))"),
    ] {
        assert_answers(&format!("{script} (check-sat) (get-objectives)"), &format!("sat (objectives {optima} )"));
    }
}

#[test]
fn errors_name_their_line_and_cause() {
    for (script, cause) in [
        ("(set-logic QF_LRAA)", "the logic `QF_LRAA` is not supported"),
        ("(assert (as n Bool))", "expected a term of sort Bool, not Int"),
        ("(assert ((_ pble 3 1) 2 p q))", "does not take 3"),
        ("(assert ((_ at-most 1) p n))", "does not apply"),
        ("(assert (> (^ x 2) 1))", "nonlinear"),
        ("(assert (> (^ 2 n) 1))", "exponent"),
        ("(assert (> (^ n 0) 1))", "may be 0"),
        ("(assert (> (^ 2 (- 1)) 0))", "negative power"),
        ("(assert (> (^ 3 1000000000) 0))", "limit"),
        ("(assert (> (^ (ite p 3 4) 1000000000) 0))", "limit"),
        ("(assert (> (/ x (ite p 0 1)) 1))", "division by zero"),
        ("(assert (> (* x (ite p x 1)) 1))", "nonlinear"),
        ("(declare-datatype Pair ((pair (left Int))))", "has fields"),
        ("(declare-datatypes ((Box 1)) ((par (T) ((none)))))", "parameters"),
        ("(declare-datatype Void ())", "no constructor"),
        ("(declare-datatype Side ((left) (right))) (assert (< left right))", "sorts [Side, Side]"),
        ("(declare-datatype A ((a))) (declare-datatype B ((b))) (assert (= a b))", "sorts [A, B]"),
        ("(declare-datatype A ((a))) (minimize a)", "Int or Real"),
        ("(eval n)", "no model"),
        ("(declare-fun f (Int) Int)", "uninterpreted function `f`"),
        ("(declare-const a (Array Int Int))", "the sort `(Array Int Int)`"),
        ("(assert (forall ((a Int)) true))", "quantifier"),
        ("(assert (> (* x x) 1))", "nonlinear"),
        ("(assert (> (div n 0) 1))", "division by zero"),
        ("(assert (> y 1))", "`y`"),
        ("(assert (+ x 1))", "sort Bool"),
        ("(assert (and p 1))", "does not apply"),
        ("(declare-const x Int)", "already declared"),
        ("(get-model)", "no model"),
        ("(assert (> x 1)", "a `)` is missing"),
    ] {
        let answer = run(&format!("{START}{script}"));
        assert!(answer.starts_with("(error \"line 2: ") && answer.contains(cause), "{script}: {answer}");
    }
}

#[test]
fn a_refused_assertion_leaves_no_false_sat() {
    let answer = run(&format!("{START} (push) (assert (< (* x x) 0)) (check-sat) (pop) (check-sat)"));
    assert!(answer.ends_with("\nunknown\nsat\n"), "{answer}");
}

#[test]
fn a_script_may_arrive_byte_by_byte() {
    let script = include_str!("../samples/smt/thermostat.smt2");
    let mut solver = interpreter();
    let answer: String = script.bytes().map(|byte| solver.feed([byte])).collect();
    assert!(solver.has_exited() && answer.contains("\n(too-cold ") && !answer.contains("error"), "{answer}");
    assert_eq!(answer, run(script));
}

#[test]
fn terms_nest_deeply_and_are_shared() {
    const DEPTH: usize = 100_000;
    let nested = |open: &str, core: &str| format!("{}{core}{}", open.repeat(DEPTH), ")".repeat(DEPTH));
    for (formula, verdict) in [
        (nested("(not ", "false"), "unsat"),
        (nested("(and p ", "(not p)"), "unsat"),
        (format!("(= {} x)", nested("(+ 1 ", "x")), "unsat"),
        (format!("(and (not p) (= 2 {}))", nested("(ite p 2 ", "3")), "unsat"),
        (nested("(let ((p (xor p (and p q)))) ", "p"), "sat"),
    ] {
        assert_answers(&format!("(assert {formula}) (check-sat)"), verdict);
    }
}

#[test]
fn a_cancelled_check_is_unknown() {
    let cancel = Cancel::new();
    let mut solver = Interpreter::new(Options::new().cancel_on(cancel.clone()));
    solver.feed(format!("{START} (assert (< 0 x n))"));
    cancel.cancel();
    assert_eq!(solver.feed("(check-sat) (get-info :reason-unknown)"), "unknown\n(:reason-unknown timeout)\n");
}

#[test]
fn a_cancellation_ends_the_reading_of_a_script() {
    let cancel = Cancel::new();
    let mut solver = Interpreter::new(Options::new().cancel_on(cancel.clone()));
    solver.feed(START);
    cancel.cancel();
    let responses = solver.feed("(assert p) (echo \"later\") (check-sat)");
    assert!(responses.starts_with("(error") && responses.contains("stopped"), "{responses}");
    assert!(responses.lines().count() == 1 && solver.has_exited(), "{responses}");
}
