//! Problems that take real search, or floats, against answers that are known otherwise.

use std::fmt::Write;

use super::case::list;
use super::dice::Dice;
use super::verdicts::parse;
use super::{for_seeds, solve};

fn optimum(text: &str, flags: &str) -> Option<i64> {
    let answer = solve(text, flags);
    let (solutions, ending) = parse(&answer);
    assert!(["==========", "=====UNSATISFIABLE====="].contains(&ending), "{text}{answer}");
    solutions.last().map(|values| values[0])
}

struct Task {
    release: i64,
    duration: i64,
    usage: i64,
    tail: i64,
}

/// The least makespan, by starting the tasks as early as they fit, in each order.
fn least_makespan(tasks: &[Task], capacity: i64, starts: &mut Vec<Option<i64>>, so_far: i64, best: &mut i64) {
    if starts.iter().all(Option::is_some) {
        *best = so_far.min(*best);
    }
    for (next, task) in tasks.iter().enumerate() {
        let placed = || tasks.iter().zip(starts.iter()).filter_map(|(task, start)| Some((task, (*start)?)));
        let load = |time: i64| {
            placed()
                .filter(|(task, start)| (*start..start + task.duration).contains(&time))
                .map(|entry| entry.0.usage)
                .sum::<i64>()
        };
        let from = placed().map(|entry| entry.1).fold(task.release, i64::max);
        let start = (from..).find(|&start| load(start) + task.usage <= capacity).unwrap();
        let end = so_far.max(start + task.duration + task.tail);
        if starts[next].is_none() && end < *best {
            starts[next] = Some(start);
            least_makespan(tasks, capacity, starts, end, best);
            starts[next] = None;
        }
    }
}

/// A machine as a model without global constraints states it.
fn as_pairs(tasks: &[Task], unit: i64) -> String {
    let mut text = String::new();
    for (i, j) in (1..=tasks.len()).flat_map(|j| (1..j).map(move |i| (i, j))) {
        for (a, b) in [(i, j), (j, i)] {
            let gap = -unit * tasks[a - 1].duration;
            writeln!(
                text,
                "var bool: o{a}_{b}; constraint int_lin_le_reif([1, -1], [s[{a}], s[{b}]], {gap}, o{a}_{b});"
            )
            .unwrap();
        }
        writeln!(text, "constraint bool_clause([o{i}_{j}, o{j}_{i}], []);").unwrap();
    }
    text
}

/// A finer unit of time makes the domains too wide for a literal at each bound.
#[test]
fn schedules_are_optimal_in_any_unit_of_time() {
    for_seeds(40, |dice| {
        let capacity = dice.pick(&[1, 1, 3, 5]);
        let number = |dice: &mut Dice, least, most| dice.between(least, most) as i64;
        let tasks = dice.several(6, 7, |dice| Task {
            release: number(dice, 0, 12),
            duration: number(dice, 1, 7),
            usage: number(dice, 1, capacity),
            tail: number(dice, 0, 12),
        });
        let mut expected = i64::MAX;
        least_makespan(&tasks, capacity.into(), &mut vec![None; tasks.len()], 0, &mut expected);
        for unit in [1, 1000] {
            let mut text =
                format!("var 0..{0}: end :: output_var; array [1..{1}] of var 0..{0}: s;\n", 80 * unit, tasks.len());
            for (at, task) in (1..).zip(&tasks) {
                let (release, rest) = (unit * task.release, unit * (task.duration + task.tail));
                writeln!(
                    text,
                    "constraint int_le({release}, s[{at}]); constraint int_lin_le([1, -1], [s[{at}], end], -{rest});"
                )
                .unwrap();
            }
            if capacity == 1 {
                assert_eq!(
                    optimum(&format!("{text}{}solve minimize end;", as_pairs(&tasks, unit)), ""),
                    Some(unit * expected)
                );
            }
            let (durations, usages): (Vec<_>, Vec<_>) =
                tasks.iter().map(|task| (unit * task.duration, task.usage)).unzip();
            writeln!(
                text,
                "constraint fzn_cumulative(s, {}, {}, {capacity}); solve minimize end;",
                list(&durations),
                list(&usages)
            )
            .unwrap();
            assert_eq!(optimum(&text, ""), Some(unit * expected), "{text}");
        }
        1
    });
}

#[test]
fn tours_are_as_short_as_held_and_karp_find() {
    const STOPS: usize = 11;
    for_seeds(8, |dice| {
        let distances: Vec<Vec<i64>> =
            dice.several(STOPS, STOPS, |dice| dice.several(STOPS, STOPS, |dice| dice.between(1, 200) as i64));
        let mut shortest = vec![[i64::MAX / 2; STOPS]; 1 << STOPS];
        shortest[0][0] = 0;
        for (seen, from, to) in
            (0..1 << STOPS).flat_map(|seen| (0..STOPS * STOPS).map(move |arc| (seen, arc / STOPS, arc % STOPS)))
        {
            if seen >> to & 1 == 0 {
                shortest[seen | 1 << to][to] =
                    shortest[seen | 1 << to][to].min(shortest[seen][from] + distances[from][to]);
            }
        }
        let mut text = format!(
            "var int: length :: output_var; array [1..{STOPS}] of var int: next; array [1..{STOPS}] of var int: leg;\n"
        );
        for (at, row) in (1..).zip(&distances) {
            writeln!(text, "constraint array_int_element(next[{at}], {}, leg[{at}]);", list(row)).unwrap();
        }
        let legs: Vec<String> = (1..=STOPS).map(|at| format!("leg[{at}]")).chain(["length".into()]).collect();
        let weights = [&[1; STOPS][..], &[-1]].concat();
        writeln!(
            text,
            "constraint int_lin_eq({}, {}, 0); constraint farkas_circuit(next, 1); solve minimize length;",
            list(&weights),
            list(&legs)
        )
        .unwrap();
        for flags in ["", "--fixed-search"] {
            assert_eq!(optimum(&text, flags), Some(shortest[(1 << STOPS) - 1][0]), "{text}");
        }
        1
    });
}

#[test]
fn ten_queens_have_724_places() {
    let mut text =
        String::from("array [1..10] of var 1..10: q; array [1..10] of var int: up; array [1..10] of var int: down;\n");
    for row in 1..=10 {
        writeln!(text, "var int: q{row} :: output_var = q[{row}];").unwrap();
        writeln!(
            text,
            "constraint int_plus(q{row}, {row}, up[{row}]); constraint int_plus(down[{row}], {row}, q{row});"
        )
        .unwrap();
    }
    ["q", "up", "down"].iter().for_each(|array| writeln!(text, "constraint fzn_all_different_int({array});").unwrap());
    let mut solutions = parse(&solve(&(text + "solve satisfy;"), "-a")).0;
    let listed = solutions.len();
    solutions.sort();
    solutions.dedup();
    assert_eq!((listed, solutions.len()), (724, 724));
}

/// Learning gains nothing on equations with large random weights, so the search without it answers first.
#[test]
fn split_markets_agree_with_enumeration() {
    const ITEMS: usize = 23;
    let solvable = for_seeds(4, |dice| {
        let rows: Vec<Vec<i64>> =
            dice.several(3, 3, |dice| dice.several(ITEMS, ITEMS, |dice| dice.between(0, 120) as i64));
        let sums = |items: std::ops::Range<usize>, sign: i64| -> Vec<[i64; 3]> {
            let sum = |subset: usize, row: &[i64]| {
                items.clone().filter(|item| subset >> (item - items.start) & 1 == 1).map(|item| row[item]).sum::<i64>()
            };
            (0..1 << items.len())
                .map(|subset| {
                    [0, 1, 2]
                        .map(|at| sign * sum(subset, &rows[at]) + (1 - sign) / 2 * (rows[at].iter().sum::<i64>() / 2))
                })
                .collect()
        };
        let first: std::collections::BTreeSet<_> = sums(0..12, 1).into_iter().collect();
        let expected = sums(12..ITEMS, -1).iter().any(|rest| first.contains(rest));
        let mut text = format!("array [1..{ITEMS}] of var 0..1: x;\n");
        rows.iter().for_each(|row| {
            writeln!(text, "constraint int_lin_eq({}, x, {});", list(row), row.iter().sum::<i64>() / 2).unwrap()
        });
        text += "solve :: int_search(x, input_order, indomain_min, complete) satisfy;";
        assert_eq!(solve(&text, ""), if expected { "----------\n" } else { "=====UNSATISFIABLE=====\n" }, "{text}");
        expected.into()
    });
    assert!(solvable > 0);
}

/// The least and the greatest `x` from -4 to 4, where `y` is -1.5, `i` is 2, `b` is true and `c` is false.
#[test]
fn float_constraints_leave_their_ranges() {
    for (constraint, least, most) in [
        ("float_le(x, y)", -4.0, -1.5),
        ("float_lt(y, x)", -1.5, 4.0),
        ("float_eq(x, y)", -1.5, -1.5),
        ("float_ne(x, 4.0)", -4.0, 4.0),
        ("float_le_reif(x, y, c)", -1.5, 4.0),
        ("float_le_imp(x, y, c)", -4.0, 4.0),
        ("float_lt_reif(x, y, c)", -1.5, 4.0),
        ("float_ne_reif(x, y, c)", -1.5, -1.5),
        ("float_lin_le_imp([2.0, 1.0], [x, y], 0.5, b)", -4.0, 1.0),
        ("float_lin_eq_reif([3.0, 1.0], [x, y], -0.5, b)", 1.0 / 3.0, 1.0 / 3.0),
        ("float_plus(x, y, 1.0)", 2.5, 2.5),
        ("float_times(x, 0.5, y)", -3.0, -3.0),
        ("float_div(x, -2.0, y)", 3.0, 3.0),
        ("float_abs(x, 2.5)", -2.5, 2.5),
        ("float_max(x, y, -1.5)", -4.0, -1.5),
        ("array_float_minimum(y, [x, y, 3.0])", -1.5, 4.0),
        ("array_float_element(i, [1.0, 0.25], x)", 0.25, 0.25),
        ("array_var_float_element(i, [3.0, x], y)", -1.5, -1.5),
        ("int2float(i, x)", 2.0, 2.0),
        ("float_in(x, 1.0, 2.0)", 1.0, 2.0),
        ("float_in_reif(x, -5.0, 2.0, c)", 2.0, 4.0),
        ("float_dom(x, [-9.0, -8.0, 0.0, 1.0, 3.0, 3.5])", 0.0, 3.5),
    ] {
        for (goal, expected) in [("minimize", least), ("maximize", most)] {
            let answer = solve(
                &format!(
                    "var -4.0..4.0: x :: output_var; var float: y; var 1..2: i; var bool: b; var bool: c;
                constraint float_eq(y, -1.5); constraint int_ne(i, 1); constraint bool_lt(c, b);
                constraint {constraint}; solve {goal} x;"
                ),
                "",
            );
            let value = answer.strip_prefix("x = ").and_then(|rest| rest.strip_suffix(";\n----------\n==========\n"));
            assert!(
                value.is_some_and(|value| (value.parse::<f64>().unwrap() - expected).abs() < 1e-5),
                "{constraint} {goal}: {answer}"
            );
        }
    }
}

#[test]
fn floats_that_are_sums_of_integers_are_listed_exactly() {
    let text = |goal: &str| {
        format!(
            "var 0..3: i; var 0..3: j; var float: a; var float: b; var 0.0..0.7: sum :: output_var;
        constraint int2float(i, a); constraint int2float(j, b); constraint float_lt(0.3, sum);
        constraint float_lin_eq([0.1, 0.25, -1.0], [a, b, sum], 0.0); solve {goal};"
        )
    };
    let answer = solve(&text("satisfy"), "-a");
    let mut sums: Vec<&str> = answer.lines().filter_map(|line| line.strip_prefix("sum = ")).collect();
    sums.sort_unstable();
    assert_eq!(sums.concat(), "0.35;0.45;0.55;0.5;0.6;0.7;");
    assert_eq!(solve(&text("minimize sum"), ""), "sum = 0.35;\n----------\n==========\n");
}

/// Together these subscripts have too many values for a literal each.
#[test]
fn long_chains_of_subscripts_go_by_bounds() {
    const SIZE: usize = 3000;
    const STEPS: usize = 360;
    let table: Vec<usize> = (0..SIZE).map(|at| 1 + (at * 1237 + 77) % SIZE).collect();
    let last = |start: usize| (0..STEPS).fold(start, |at, _| table[at - 1]);
    let mut text =
        format!("array [1..{SIZE}] of int: next = {}; array [1..{}] of var 1..{SIZE}: x;", list(&table), STEPS + 1);
    writeln!(text, "var 1..{SIZE}: last :: output_var = x[{}]; constraint int_le(x[1], 12);", STEPS + 1).unwrap();
    (1..=STEPS).for_each(|at| writeln!(text, "constraint array_int_element(x[{at}], next, x[{}]);", at + 1).unwrap());
    text += "solve :: int_search(x, input_order, indomain_min, complete) maximize last;";
    assert_eq!(optimum(&text, "--fixed-search"), (1..=12).map(|start| last(start) as i64).max());
}

/// So many tasks have no literals for their orders.
#[test]
fn a_long_machine_holds_just_its_work() {
    const TASKS: usize = 510;
    for (last_start, expected) in [(2 * TASKS - 2, "----------\n"), (2 * TASKS - 3, "=====UNSATISFIABLE=====\n")] {
        let text = format!(
            "array [1..{TASKS}] of var 0..{last_start}: s; constraint fzn_disjunctive(s, {});
            solve :: int_search(s, input_order, indomain_min, complete) satisfy;",
            list(&[2; TASKS])
        );
        assert_eq!(solve(&text, ""), expected);
    }
}

/// The index has gaps, a negated view and some literals for bounds before it gets them all.
#[test]
fn a_long_table_has_exactly_its_solutions() {
    let entry = |at: i64| at * at % 1009;
    let indices: Vec<i64> = (1..=6000).filter(|at| at % 11 != 3).collect();
    let text = format!(
        "var {}: at :: output_var; var -6000..0: mirror; var 0..12: entry; var bool: low; var bool: high;
         constraint int_lin_eq([1, 1], [at, mirror], 0);
         constraint int_le_reif(at, 2000, low); constraint int_le_reif(mirror, -4500, high);
         constraint bool_clause([low, high], []); constraint array_int_element(at, {}, entry);
         solve :: int_search([mirror], input_order, indomain_split, complete) satisfy;",
        super::case::set(&indices),
        list(&(1..=6000).map(entry).collect::<Vec<_>>())
    );
    let mut found = parse(&solve(&text, "-a")).0.concat();
    found.sort_unstable();
    let expected: Vec<i64> = indices.into_iter().filter(|&at| entry(at) <= 12 && !(2001..4500).contains(&at)).collect();
    assert!(found == expected && found.len() > 20, "{found:?}");
}
