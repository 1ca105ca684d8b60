//! Logics, names that hide built-in ones, options, and what Z3 adds to the standard.

use crate::{dice, interpreter, run, whole};

#[track_caller]
fn assert_answers(script: &str, expected: &str) {
    assert_eq!(run(script).split_whitespace().collect::<Vec<_>>().join(" "), expected, "{script}");
}

#[test]
fn a_logic_only_gives_numerals_their_sort() {
    for (logics, one) in [
        (&["QF_LRA", "QF_UFLRA", "QF_NRA", "LRA", "QF_RDL", "QF_FPLRA"][..], "1.0"),
        (
            &["QF_AUFLIA", "QF_UFIDL", "AUFLIRA", "QF_UFDTLIA", "QF_SLIA", "QF_NIA", "QF_UF", "QF_AX", "QF_FD", "ALL"],
            "1",
        ),
    ] {
        for logic in logics {
            assert_answers(&format!("(set-logic {logic}) (check-sat) (eval 1)"), &format!("sat {one}"));
        }
    }
}

#[test]
fn a_function_of_the_script_hides_a_built_in_one() {
    for (start, term, value) in [
        ("(set-logic QF_RDL) (define-fun to_int ((r Real)) Real (+ r 4))", "(to_int 0.5)", "(/ 9.0 2.0)"),
        ("(set-logic QF_LRA) (define-fun is_int ((r Real)) Bool (> r 9))", "(is_int 2)", "false"),
        ("(set-logic QF_LRA) (define-fun div ((a Real) (b Real)) Real (- a b))", "(div 7 2)", "5.0"),
        ("(set-logic QF_LIA) (define-fun to_real ((n Int)) Int (* 3 n))", "(to_real 2)", "6"),
        ("(set-logic QF_LIA) (define-fun / ((a Int) (b Int)) Int (+ a b))", "(/ 7 2)", "9"),
        ("(define-fun to_int ((r Real)) Real (* 5 r))", "(to_int 2)", "10.0"),
        ("(define-fun rem ((a Int) (b Int)) Int (- a b))", "(rem 7 2)", "5"),
        ("(define-fun implies ((a Bool) (b Bool)) Bool (and a b))", "(implies false true)", "false"),
        ("(define-fun or () Int 4)", "(ite (or false true) or 0)", "4"),
        // Only the built-in one has these sorts.
        ("(define-fun div ((a Real) (b Real)) Real (- a b))", "(+ (div 7 2) (div 7.0 2.0))", "8.0"),
        ("(define-fun + ((a Bool) (b Bool)) Bool (or a b))", "(ite (+ false true) (+ 1 2) 0)", "3"),
        ("(push) (define-fun abs ((n Int)) Int 0) (pop)", "(abs (- 2))", "2"),
    ] {
        assert_answers(&format!("{start} (check-sat) (eval {term})"), &format!("sat {value}"));
    }
}

#[test]
fn a_built_in_function_never_stands_in_for_a_refused_one() {
    for definition in [
        "(declare-fun abs (Real) Real)",
        "(define-fun abs ((r Real)) Real (- (sqrt r)))",
        "(define-fun-rec abs ((r Real)) Real (- 1))",
        "(define-funs-rec ((f ((r Real)) Real) (abs ((r Real)) Real)) (0 (- 1)))",
    ] {
        let answer = run(&format!("(set-logic QF_UFLRA) {definition} (assert (< (abs 2) 0)) (check-sat)"));
        assert!(answer.contains("own `abs` was refused") && answer.ends_with("\nunknown\n"), "{answer}");
    }
}

#[test]
fn an_option_reads_back_as_it_was_set() {
    for (option, first, value) in [
        (":timeout", "0", "250"),
        (":opt.timeout", "0", "4294967295"),
        (":verbosity", "0", "3"),
        (":produce-models", "true", "false"),
        (":smt.random_seed", "0", "8"),
        (":global-decls", "false", "true"),
        (":diagnostic-output-channel", "\"stderr\"", "\"stdout\""),
        (":regular-output-channel", "\"stdout\"", "\"stderr\""),
    ] {
        let script = format!("(get-option {option}) (set-option {option} {value}) (get-option {option})");
        assert_answers(&script, &format!("{first} {value}"));
    }
    assert_answers("(set-option :opt.enable_sls true) (get-option :opt.enable_sls)", "unsupported unsupported");
}

#[test]
fn escaped_bars_and_converters_of_models_are_read_as_z3_prints_them() {
    let script = r"(declare-fun |a\|(| () Int) (declare-fun |b\\| () Bool) (assert (and |b\\| (= |a\|(| 3)))
        (model-del k!4) (model-add gone () Real (+ 1.0 k!4)) (check-sat) (eval |a\|(| :completion true) (get-model)";
    assert_answers(script, r"sat 3 ( (define-fun |a\|(| () Int 3) (define-fun |b\\| () Bool true) )");
}

#[test]
fn enumerations_are_declared_in_three_ways_and_leave_with_their_level() {
    for declaration in [
        "(declare-datatype Gear ((low) (high) (back)))",
        "(declare-datatypes ((Other 0) (Gear 0)) (((one)) ((low) (high) (back))))",
        "(declare-datatypes () ((Other one) (Gear low (high) back)))",
    ] {
        let round = format!(
            "(push) {declaration} (define-sort Alias () Gear) (declare-const g Alias)
            (define-fun next ((g Gear)) Gear (ite (is-low g) high (as back Gear)))
            (assert ((_ is high) (next g))) (check-sat) (get-model) (eval (next (next g))) (pop)"
        );
        assert_answers(&round.repeat(2), &["sat ( (define-fun g () Gear low) ) back"; 2].join(" "));
    }
}

/// Of an enumeration of 70, only the first few constructors are allowed.
#[test]
fn enumerations_have_as_many_solutions_as_brute_force_finds() {
    for mut dice in dice(60) {
        let (allowed, mut solver) = (1 + dice.below(4), interpreter());
        let size = if dice.below(3) == 0 { 70 } else { allowed };
        let constructors: String = (0..size).map(|value| format!("(c{value})")).collect();
        let mut script = format!("(declare-datatype E ({constructors}))");
        for node in 0..3 {
            let others: String = (allowed..size).map(|value| format!(" (not ((_ is c{value}) v{node}))")).collect();
            script += &format!("(declare-const v{node} E) (assert (and{others}))");
        }
        let ([a, b, c, d], value) = ([(); 4].map(|()| dice.below(3)), dice.below(allowed));
        script += &format!("(assert (or (= v{a} v{b}) (distinct (ite (= v{a} c{value}) v{b} v{c}) v{d} v{a})))");
        let holds = |point: &usize| {
            let v = [0, 1, 2].map(|node| point / allowed.pow(node) % allowed);
            let chosen = if v[a] == value { v[b] } else { v[c] };
            v[a] == v[b] || chosen != v[d] && chosen != v[a] && v[d] != v[a]
        };
        let mut count = 0;
        assert_eq!(solver.feed(&script), "");
        while solver.feed("(check-sat)") == "sat\n" {
            let tests = [0, 1, 2].map(|node| format!("(= v{node} {})", solver.feed(format!("(eval v{node})"))));
            solver.feed(format!("(assert (not (and {})))", tests.concat()));
            count += 1;
        }
        assert_eq!(count, (0..allowed.pow(3)).filter(holds).count(), "{script}");
    }
}

/// Without an objective, small weights give a diagram, and large ones arithmetic.
#[test]
fn long_weighted_counts_have_the_optima_of_enumeration() {
    const SIZE: usize = 19;
    for (mut dice, largest) in dice(6).zip([3, 1_000_000].into_iter().cycle()) {
        let [weights, profits] = [largest, 9].map(|most| [(); SIZE].map(|()| whole(&mut dice, -most, most)));
        let sum =
            |numbers: &[i64; SIZE], set: u32| (0..SIZE).map(|at| numbers[at] * i64::from(set >> at & 1)).sum::<i64>();
        let bound = weights.iter().sum::<i64>() / 2;
        let best = (0..1 << SIZE).filter(|&set| sum(&weights, set) <= bound).map(|set| sum(&profits, set)).max();
        let each = |text: &dyn Fn(usize) -> String| (0..SIZE).map(text).collect::<String>();
        let script = format!(
            "{} (assert ((_ pble {bound}{}){})) (define-fun gain () Int (+{}))",
            each(&|at| format!("(declare-const p{at} Bool)")),
            each(&|at| format!(" {}", weights[at])),
            each(&|at| format!(" p{at}")),
            each(&|at| format!(" (ite p{at} {} 0)", profits[at])),
        );
        let best = crate::numeral(best.unwrap());
        let checks = format!("(check-sat-assuming ((= gain {best}))) (check-sat-assuming ((> gain {best})))");
        let script = format!("{script} {checks} (maximize gain) (check-sat) (get-objectives)");
        assert_answers(&script, &format!("sat unsat sat (objectives (gain {best}) )"));
    }
}
