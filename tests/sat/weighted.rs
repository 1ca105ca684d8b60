use std::sync::{Arc, Mutex};

use farkas::{ErrorKind, Model, Options, Status};

use crate::formulas::{self, Random};
use crate::{by_enumeration, holds, solve};

fn optimum(text: &str) -> Option<String> {
    let solution = solve(text);
    assert!(matches!(solution.status(), Status::Optimal | Status::Unsat), "{text}");
    solution.objective_text()
}

fn words(clause: &[i64]) -> String {
    clause.iter().map(|lit| format!("{lit} ")).collect()
}

#[test]
fn both_wcnf_formats_agree_with_enumeration() {
    for seed in 0..300 {
        let (mut hard, mut random) = (formulas::uniform(10, seed), Random(!seed));
        hard.clauses.truncate(random.below(50));
        let base = [0, 1 << 20, 1 << 35, 1 << 57][random.below(4)];
        let soft: Vec<(u64, Vec<i64>)> = (0..random.below(40))
            .map(|_| (base + random.below(9) as u64, (0..random.below(3)).map(|_| random.literal(10)).collect()))
            .collect();
        let cost = |bits: u32| -> u64 {
            soft.iter().filter(|(_, clause)| !clause.iter().any(|&lit| holds(bits, lit))).map(|entry| entry.0).sum()
        };
        let expected = by_enumeration(&hard).into_iter().map(cost).min().map(|cost| cost.to_string());
        let body = |top: &str| -> String {
            let hard = hard.clauses.iter().map(|clause| format!("{top} {}0\n", words(clause)));
            hard.chain(soft.iter().map(|(weight, clause)| format!("{weight} {}0\n", words(clause)))).collect()
        };
        let (top, count) = (u64::MAX.to_string(), hard.clauses.len() + soft.len());
        assert_eq!(optimum(&format!("p wcnf 10 {count} {top}\n{}", body(&top))), expected, "seed {seed}");
        assert_eq!(optimum(&format!("h 1 -1 0\n{}", body("h"))), expected, "seed {seed}");
    }
}

#[test]
fn without_a_top_weight_every_clause_is_soft() {
    assert_eq!(optimum("p wcnf 1 2\n900 1 0\n700 -1 0\n").unwrap(), "700");
}

#[test]
fn opb_takes_products_negations_and_huge_numbers() {
    assert_eq!(optimum("min: -3 x1 x2 +2 ~x3 +1 x2 ;\n+1 x1 +1 x3 <= 1 ;\n").unwrap(), "0");
    assert_eq!(optimum("max: +3 x1 +4 x2 +5 x3 ;\n+2 x1 +3 x2 +4 x3 <= 5 ;\n").unwrap(), "7");
    let huge = "340282366920938463463374607431768211456";
    let text = format!("min: +{huge} x1 +1 x2 ;\n+{huge}0 x1 +1 x2 +2 x3 = {huge}1 ;\n");
    assert_eq!(optimum(&text).unwrap(), "340282366920938463463374607431768211457");
    assert_eq!(solve(&format!("+{huge}0 x1 +2 x2 = {huge}1 ;\n")).status(), Status::Unsat);
}

/// Weights that differ by less than the tolerances of floating point, on knapsacks large enough to reach the LP.
#[test]
fn near_ties_in_knapsacks_are_decided_exactly() {
    for seed in 0..40 {
        let mut random = Random(seed);
        let [value_unit, size_unit] = [(); 2].map(|()| 1_i64 << [4, 14, 20, 30][random.below(4)]);
        let mut draw = |unit: i64| (8 + random.below(8) as i64) * unit + random.below(4) as i64;
        let items: Vec<[i64; 2]> = (0..18).map(|_| [draw(value_unit), draw(size_unit)]).collect();
        let room = 100 * size_unit + 12;
        let mut packings = vec![[0, 0]];
        for [value, size] in &items {
            let fuller: Vec<_> = packings.iter().map(|sum| [sum[0] + value, sum[1] + size]).collect();
            packings.extend(fuller.into_iter().filter(|sum| sum[1] <= room));
        }
        let sum = |part: usize| (1..).zip(&items).map(|(k, item)| format!("+{} x{k} ", item[part])).collect::<String>();
        let expected = packings.iter().map(|sum| sum[0]).max().map(|best| best.to_string());
        assert_eq!(optimum(&format!("max: {};\n{}<= {room} ;\n", sum(0), sum(1))), expected, "seed {seed}");
    }
}

#[test]
fn each_better_solution_is_reported() {
    let soft = formulas::uniform(30, 1)
        .clauses
        .into_iter()
        .map(|clause| format!("{} {}0\n", clause[2].abs(), words(&clause[..2])));
    let model = Model::parse(format!("h 1 2 0\n{}", soft.collect::<String>())).unwrap();
    let seen = Arc::new(Mutex::new(Vec::new()));
    let shared = Arc::clone(&seen);
    let options = Options::new().on_progress(move |progress| {
        shared.lock().unwrap().extend(progress.objective.filter(|_| progress.improved));
    });
    let (best, seen) = (model.solve(&options).unwrap().objective(), seen.lock().unwrap());
    assert!(seen.len() > 1 && seen.is_sorted_by(|a, b| a > b), "{seen:?}");
    assert_eq!(seen.last().copied(), best);
}

#[test]
fn bad_files_are_refused_with_their_cause() {
    for (text, cause) in [
        ("p wcnf 2 1 9\n3 1 2", "ends inside a clause"),
        ("p wcnf 2 1 9\n-3 1 2 0\n", "cannot be negative"),
        ("p wcnf 2 1 9\n1.5 1 2 0\n", "whole number"),
        ("p wcnf 2 1 9\n1 1 -0\n", "numbered from 1"),
        ("p wcnf 2 1 9\n1 4294967299 0\n", "4294967299"),
        ("p wcnf 2 3 9\n1 1 0\n1 2 0", "cut off"),
        ("* #variable= 2\n+1 x1 +1 x2 >= 1\n", "`;`"),
        ("* #variable= 2\n+1.5 x1 >= 1 ;\n", "whole number"),
        ("* #variable= 2\n+1 y1 >= 1 ;\n", "a variable"),
        ("* #variable= 2\n+1 +2 x1 >= 1 ;\n", "a variable"),
        ("* #variable= 2\n+1 x1 >= 1 ;\né", "`>=`"),
        ("* #variable= 2\nmin: +1 x1 ;\nmin: +1 x2 ;\n", "second objective"),
    ] {
        let error = Model::parse(text).unwrap_err().to_string();
        assert!(error.contains(cause), "{text:?} gave {error}");
    }
    assert_eq!(Model::parse("* #variable= 1\nsoft: 3 ;\n").unwrap_err().kind(), ErrorKind::Unsupported);
}

#[test]
fn no_cut_or_changed_file_panics() {
    let files =
        ["* #variable= 3 #constraint= 1\nmin: -2 x1 ~x2 ;\n+1 x1 -3*x3 >= -1 ;\n", "p wcnf 2 2 9\n9 1 -2 0\n3 2 0\n"];
    let mut read = 0;
    for (file, at) in files.iter().flat_map(|file| (0..file.len()).map(move |at| (file, at))) {
        for insert in ["", "é", "x", "~", "-", "0", "\n", ";", "*", "h"] {
            for text in [[&file[..at], insert].concat(), [&file[..at], insert, &file[at + 1..]].concat()] {
                if let Ok(model) = Model::parse(&text) {
                    assert_ne!(model.solve(&Options::new()).unwrap().status(), Status::Unknown, "{text:?}");
                    read += 1;
                }
            }
        }
    }
    assert!(read > 100);
}
