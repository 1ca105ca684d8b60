//! Stages and Lagrangian bounds as users of FlatZinc meet them.

use std::collections::BTreeMap;

use crate::dice::Dice;
use crate::program::Folder;
use crate::shifts::Shifts;

/// The optimum, if there is a solution, and the log.
fn solve(text: &str, flags: &str) -> (Option<i64>, String) {
    let output = Folder::new().with("a.fzn", text).run(&format!("flatzinc a.fzn {flags} --json -v --time-limit 120"));
    let answer: serde_json::Value = serde_json::from_str(&output.out).expect(&output.err);
    assert!(answer["status"] == "optimal" || answer["status"] == "unsat", "{answer}");
    (answer["objective"].as_i64(), output.err)
}

/// By the product of the automata.
fn best_profit(shifts: &Shifts) -> Option<i64> {
    let mut reached = BTreeMap::from([(vec![0; shifts.automata.len()], 0)]);
    for profits in &shifts.profits {
        for (states, earned) in std::mem::take(&mut reached) {
            for (activity, profit) in profits.iter().enumerate() {
                let next =
                    shifts.automata.iter().zip(&states).map(|(automaton, &state)| automaton.next[state][activity]);
                if let Some(next) = next.collect() {
                    let best = reached.entry(next).or_insert(0);
                    *best = (earned + profit).max(*best);
                }
            }
        }
    }
    reached
        .retain(|states, _| shifts.automata.iter().zip(states).all(|(automaton, &state)| automaton.accepting[state]));
    reached.into_values().max()
}

#[test]
fn each_method_schedules_shifts_optimally() {
    for seed in 0..12 {
        let shifts = Shifts::random(&mut Dice(seed), 14, 5, 6, 1 + seed as usize % 3);
        let expected = best_profit(&shifts);
        for (method, trace) in
            [("stages", "100% of the stages"), ("lagrangian", "Lagrangian decomposition"), ("none", "")]
        {
            let (found, log) = solve(&shifts.flatzinc(), &format!("--methods {method}"));
            assert_eq!(found, expected, "seed {seed}, {method}");
            assert!(expected.is_none() || log.contains(trace), "seed {seed}: {log}");
            assert!(method != "none" || !log.contains("Lagrangian") && !log.contains("stages"), "{log}");
        }
    }
}

/// The most that `count` even weights can add up to below an odd capacity, which search takes for ever to prove.
fn even_knapsack(count: i64, declarations: &str, side: &str) -> String {
    let weights: Vec<i64> = (1..=count).map(|item| 2 * item).collect();
    let items: Vec<String> = (1..=count).map(|item| format!("x{item}")).collect();
    let (variables, items): (String, _) =
        (items.iter().map(|item| format!("var 0..1: {item};\n")).collect(), items.join(", "));
    let profits = [&weights[..], &[-1]].concat();
    format!(
        "{variables}var 0..100000: profit :: output_var;\n{declarations}\
         constraint int_lin_le({weights:?}, [{items}], 1001);\n\
         constraint int_lin_eq({profits:?}, [{items}, profit], 0);\n{side}solve maximize profit;\n"
    )
}

#[test]
fn stages_solve_a_knapsack_before_the_search_starts() {
    let (profit, log) = solve(&even_knapsack(80, "", ""), "");
    assert!(profit == Some(1000) && log.contains("100% of the stages") && !log.contains("posted"), "{log}");
}

#[test]
fn stages_bound_a_problem_with_a_constraint_that_they_cannot_hold() {
    let tasks = "var 0..5: a;\nvar 0..5: b;\nvar 0..5: c;\n";
    let circuit = "constraint farkas_circuit([a, b, c], 1);\n";
    let (profit, log) = solve(&even_knapsack(80, tasks, circuit), "--methods stages");
    assert!(profit == Some(1000) && log.contains("only a bound"), "{log}");
}
