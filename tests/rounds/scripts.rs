//! Scripts that ask one question after another, each between `push` and `pop`.

use std::ops::Range;

use farkas::Options;
use farkas::smt::Interpreter;

const VARIABLES: usize = 12;

/// A name, and what a round says before its check. In it, `$k` is a number of its own, and `$i` and `$j` are indices.
pub const KINDS: [(&str, &str); 11] = [
    ("reals", "(assert (> (+ x$i (* $k x$j)) 3))"),
    ("integers", "(assert (>= (+ (* 3 n$i) (* $k n$j)) 4)) (assert (= (mod (+ n$i $k) 3) 1))"),
    ("differences", "(assert (or (< (- n$i n$j) (- $k)) (< (- n$j n$i) $k)))"),
    ("own reals", "(declare-const y$k Real) (assert (< x$i (* $k y$k) (+ x$j 1)))"),
    ("own integers", "(declare-const m Int) (assert (< n$i (* 2 m) (+ n$j $k)))"),
    ("own Booleans", "(declare-const a Bool) (declare-const b Bool) (assert (xor a b p$i)) (assert (=> a p$j))"),
    ("definitions", "(define-fun f ((r Real)) Real (ite (> r $k) r x$j)) (assert (> (f (* $k x$i)) 1))"),
    ("names", "(assert (! (> (+ x$i (* $k x$j)) 3) :named first)) (assert (! (< n$i $k) :named second))"),
    ("enumerations", "(declare-datatype E ((u$k) (v) (w))) (declare-const e E) (assert (= (= e u$k) (> x$i $k)))"),
    ("objectives", "(assert (> (+ x$i (* $k x$j)) 3)) (minimize (+ x$i (* $k n$j))) (assert-soft p$i :weight $k)"),
    (
        "nesting",
        "(assert (< x$i $k)) (check-sat-assuming ((> (* $k x$j) 1))) (push 2) (assert false) (check-sat) (pop 2)",
    ),
];

/// An interpreter that has what all rounds share.
pub fn start() -> Interpreter {
    let mut interpreter = Interpreter::new(Options::new());
    interpreter.feed("(set-option :produce-unsat-cores true)");
    for at in 0..VARIABLES {
        let declarations = format!("(declare-const x{at} Real) (declare-const n{at} Int) (declare-const p{at} Bool)");
        assert_eq!(interpreter.feed(format!("{declarations} (assert (<= 0 x{at} 50)) (assert (<= 0 n{at} 50))")), "");
    }
    interpreter
}

pub fn play(interpreter: &mut Interpreter, round: &str, rounds: Range<usize>) {
    for count in rounds {
        let numbers = [("$k", count + 2), ("$i", count % VARIABLES), ("$j", (count + 5) % VARIABLES)];
        let text =
            numbers.iter().fold(round.to_owned(), |text, (mark, number)| text.replace(mark, &number.to_string()));
        let answer = interpreter.feed(format!("(push 1) {text} (check-sat) (pop 1)"));
        assert!(answer == "sat\n" || answer == "sat\nunsat\nsat\n", "{text}: {answer}");
    }
}
