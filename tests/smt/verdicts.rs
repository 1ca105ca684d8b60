//! Runs random scripts over a small box of integers, and compares each response with the list of its points.

use farkas::Options;
use farkas::smt::Interpreter;

use super::dice::Dice;
use super::terms::{Term, apply, constant, declarations, differences, formula, number, numeral, shown, solutions};

/// Scopes, models and cores. Returns how often the verdict was `sat`, and how often `unsat`.
pub fn check_scopes(dice: &mut Dice) -> [usize; 2] {
    let mut verdicts = [0; 2];
    let (mut solver, mut script) = (Interpreter::new(Options::new()), String::new());
    let mut say = |text: String| {
        script += &text;
        (solver.feed(text), script.clone())
    };
    let global = format!("(set-option :global-declarations {})", dice.one_in(5));
    say(format!("(set-option :produce-unsat-cores true) {global} {}", declarations()));
    let (mut scopes, is_difference) = (vec![Vec::<(Option<String>, Term)>::new()], dice.one_in(3));
    for step in 0..25 {
        if dice.one_in(3) {
            say("(push 1)".into());
            scopes.push(Vec::new());
        }
        let mut formula = if is_difference && step < 20 { differences(dice) } else { formula(dice, 2) };
        // After a `pop`, new terms take the places of these.
        if dice.one_in(3) {
            let text = std::mem::replace(&mut formula.0, format!("own{step}"));
            say(match dice.below(3) {
                0 => format!("(define-fun own{step} () Bool {text})"),
                1 => format!("(declare-const own{step} Bool) (assert (= own{step} {text}))"),
                _ => format!(
                    "(declare-const n{step} Int) (assert (= n{step} (ite {text} 7 x))) \
                     (define-fun own{step} () Bool (> n{step} 6))"
                ),
            });
        }
        let name = dice.one_in(3).then(|| format!("a{step}"));
        let text = name.as_ref().map_or(formula.0.clone(), |name| format!("(! {} :named {name})", formula.0));
        scopes.last_mut().unwrap().push((name, formula));
        let (verdict, script) = say(format!("(assert {text}) (check-sat)\n"));
        let points = solutions(scopes.iter().flatten().map(|entry| &entry.1));
        assert_eq!(verdict, if points.is_empty() { "unsat\n" } else { "sat\n" }, "{script}");
        verdicts[usize::from(points.is_empty())] += 1;
        if points.is_empty() {
            let core = say("(get-unsat-core)".into()).0;
            let is_blamed = |name: &String| core.split(['(', ' ', ')']).any(|word| word == name);
            let blamed = scopes.iter().flatten().filter(|entry| entry.0.as_ref().is_none_or(is_blamed));
            assert!(solutions(blamed.map(|entry| &entry.1)).is_empty(), "{core} for {script}");
        } else {
            let values = say("(get-value (x y z))".into()).0;
            assert!(points.iter().any(|&point| shown(point) == values), "{values} for {script}");
        }
        if scopes.len() > 1 && (points.is_empty() || dice.one_in(6)) {
            let count = 1 + dice.below(scopes.len() - 1);
            say(format!("(pop {count})"));
            scopes.truncate(scopes.len() - count);
        } else if points.is_empty() {
            break;
        }
    }
    verdicts
}

/// Lexicographic optima and soft assertions.
pub fn check_objectives(dice: &mut Dice) {
    let hard = [formula(dice, 2), differences(dice)];
    let mut script = format!("{} (assert {}) (assert {})", declarations(), hard[0].0, hard[1].0);
    let (mut points, mut expected) = (solutions(hard.iter()), String::new());
    for name in ["first", "second", "third"] {
        let (mut term, kind) = (number(dice, 2), dice.below(3));
        if kind < 2 {
            script += &format!("({} {} :id {name})", ["minimize", "maximize"][kind], term.0);
        } else {
            term = constant(0);
            for _ in 0..4 {
                let (soft, weight) = (formula(dice, 1), dice.between(1, 9) as i64);
                script += &format!("(assert-soft {} :weight {weight} :id {name})", soft.0);
                term = apply("", [term, soft], |[sum, holds]| sum + weight * (1 - holds));
            }
        }
        let values = points.iter().map(|&point| term.1[point]);
        let best = if kind == 1 { values.max() } else { values.min() }.unwrap_or(0);
        points.retain(|&point| term.1[point] == best);
        expected += &format!(" ({name} {})\n", numeral(best));
    }
    let answer =
        Interpreter::new(Options::new()).feed(format!("{script} (check-sat) (get-objectives) (get-value (x y z))"));
    let is_right = |&point: &usize| answer == format!("sat\n(objectives\n{expected})\n{}", shown(point));
    let is_refuted = points.is_empty() && answer.starts_with("unsat");
    assert!(is_refuted || points.iter().any(is_right), "{answer}, not {expected} for {script}");
}
