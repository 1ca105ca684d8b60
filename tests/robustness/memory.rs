//! Near a limit on memory, a search sheds what it can, and then stops with what it has.

use std::sync::OnceLock;

use farkas::{ErrorKind, Expr, Model, Options, Solution, Status};

use crate::program::Folder;

/// A fixed pseudo-random number below `count` for each `key`.
fn scatter(key: usize, count: usize) -> usize {
    let mixed = (key as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 24) as usize % count
}

fn each(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

/// For each search, an easy problem of some tens of megabytes: its arguments, its text and its verdict.
fn large_problems() -> Vec<(&'static str, String, &'static str)> {
    let pair = |at: usize| format!("{} {}", at + 1, at + 2);
    let rows = each(30_000, |at| format!(" x{at} + 2 x{} - 3 x{} <= {}\n", at + 1, at + 2, 1 + at % 3));
    let cost = each(30_002, |at| format!(" + x{at}\n"));
    let program = format!("Minimize\n{cost}Subject To\n{rows}");
    let script = each(15_001, |at| format!("(declare-const x{at} Real)"))
        + &each(15_000, |at| format!("(assert (or (< x{at} 1) (> (+ x{at} (* 2 x{})) 3)))\n", at + 1));
    let flat = each(20_001, |at| format!("var 0..9: x{at};\n"))
        + &each(20_000, |at| format!("constraint int_lin_ne([1,1],[x{at},x{}],0);\n", at + 1));
    vec![
        ("a.cnf -n", "p cnf 200001 200000\n".to_owned() + &each(200_000, |at| pair(at) + " 0\n"), "sat"),
        ("a.wcnf -n", each(100_000, |at| format!("h {} 0\n", pair(at))) + "3 -1 0\n2 -2 0\n", "optimal"),
        ("a.lp", format!("{program}General\n x1\nEnd\n"), "optimal"),
        ("a.lp --exact", format!("{program}End\n"), "optimal"),
        ("a.smt2", script + "(check-sat)\n", "sat"),
        ("a.fzn", flat + "solve satisfy;\n", "sat"),
    ]
}

#[test]
fn every_search_ends_with_its_verdict_or_with_memory_as_the_reason() {
    for (arguments, text, verdict) in large_problems() {
        let folder = Folder::new().with(arguments.split(' ').next().unwrap(), text);
        for limited in ["ulimit -v @000; exec $FARKAS", "ulimit -d @000; exec $FARKAS", "exec $FARKAS --memory-limit @"]
        {
            // The program's own code counts in two of these.
            let least = if limited.contains("-d") { 4 } else { 30 };
            let mut stops = 0;
            let is_solved = std::iter::successors(Some(least), |limit| Some(limit * 4 / 3)).take(20).any(|megabytes| {
                let command = format!("{} {arguments} --json", limited.replace('@', &megabytes.to_string()));
                let output = folder.shell(&command).output().unwrap();
                let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
                if output.status.code() == Some(1) {
                    assert!(out.is_empty() && err.contains("memory"), "{command}: {err}");
                    return false;
                }
                let answer: serde_json::Value = serde_json::from_str(&out).expect(&command);
                if answer["status"] != verdict {
                    assert!(answer["out_of_memory"] == true && err.contains("out of memory"), "{command}: {err}");
                    assert!(answer["status"] == "unknown" || answer["status"] == "sat", "{command}");
                    stops += 1;
                }
                answer["status"] == verdict
            });
            assert!(is_solved && (stops > 0 || !limited.contains("-d")), "{limited} {arguments}: {stops} stops");
        }
    }
}

#[test]
fn reading_that_does_not_fit_is_an_error() {
    let folder = Folder::new()
        .with("a.cnf", "p cnf 1 20000\n".to_owned() + &"1 0\n".repeat(20_000))
        .with("a.net", "tr t p -> q\n".repeat(20_000))
        .with("a.fzn", each(20_000, |at| format!("var 0..9: x{at};\n")) + "solve satisfy;\n")
        .with("a.smt2", "(declare-const x Real)(check-sat)")
        .with("a.hys", crate::sample("hysdel/boiler.hys"));
    for arguments in
        ["a.cnf", "a.fzn", "a.smt2", "petri a.net --deadlock", "control a.hys --horizon 2", "convert a.cnf a.lp"]
    {
        folder.assert_refuses(&format!("--memory-limit 1 {arguments}"), &["does not fit in memory"]);
    }
    let refusal = Model::parse_with(folder.read("a.cnf"), &Options::new().memory_limit(1)).err();
    assert_eq!(refusal.map(|error| error.kind()), Some(ErrorKind::Limit));
}

/// The goal takes more tokens than the net has, which a search of its markings alone cannot see.
#[test]
fn a_search_of_markings_gives_up_for_memory() {
    let step = |at| format!("tr t{at} p{at} -> p{}\npl p{at} (9)\n", (at + 1) % 12);
    let folder = Folder::new().with("a.net", each(12, step));
    let answer = folder.json("petri a.net --goal p0+p1>=60&p5+p6>=60 --engine directed --no-reduce --memory-limit 30");
    assert!(answer["status"] == "unknown" && answer["out_of_memory"] == true, "{answer}");
}

/// Whether this is a process that runs the test `name` alone, under `limits`. If not, one is run and must pass.
fn is_alone(name: &str, limits: &str) -> bool {
    if std::env::var_os("FARKAS_ALONE").is_some() {
        return true;
    }
    let folder = Folder::new();
    let mut shell = folder.shell(&format!("{limits} exec \"$FARKAS_ALONE\" --exact memory::{name}"));
    let output = shell.env("FARKAS_ALONE", std::env::current_exe().unwrap()).output().unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success() && text.contains("1 passed"), "{text}");
    false
}

/// The field of `/proc/self/status` with this name, in bytes.
fn own(name: &str) -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(name)).unwrap();
    line.trim_matches(|letter: char| !letter.is_ascii_digit()).parse::<usize>().unwrap() << 10
}

/// Solves under a limit of which, from the first solution on, the caller holds all but so many percent.
fn solve_crowded(model: &Model, options: &Options, free_percent: usize) -> Solution {
    const LIMIT: usize = 400 << 20;
    let ballast = OnceLock::new();
    let crowd = move |progress: &farkas::Progress| {
        if progress.improved {
            ballast.get_or_init(|| vec![1_u8; LIMIT / 100 * (100 - free_percent) - own("VmRSS")]);
        }
    };
    model.solve(&options.clone().memory_limit(LIMIT as u64).on_progress(crowd)).unwrap()
}

/// The same knapsacks for the searches with a relaxation, in whole numbers, and over finite domains.
fn knapsacks(items: usize) -> [Model; 3] {
    let weight = |row: usize, item: usize| 1 + scatter(100 * row + item, 1000);
    let profit = |item: usize| (0..8).map(|row| weight(row, item)).sum::<usize>() / 8 + scatter(item + 5000, 30);
    let sum = |weight: &dyn Fn(usize) -> usize| each(items, |item| format!("-{} x{} ", weight(item), item + 1));
    let rows = each(8, |row| format!("{}>= -{} ;\n", sum(&|item| weight(row, item)), 250 * items));
    let whole = Model::parse(format!("min: {};\n{rows}", sum(&profit))).unwrap();
    let mut plain = Model::new();
    let taken: Vec<_> = (0..items).map(|_| plain.integer("", 0.0, 1.0)).collect();
    let total = |weight: &dyn Fn(usize) -> usize| (0..items).map(|at| weight(at) as f64 * taken[at]).sum::<Expr>();
    (0..8).for_each(|row| plain.require(total(&|item| weight(row, item)).at_most(250.0 * items as f64)));
    plain.minimise(-total(&profit));
    let mut finite = plain.clone();
    let others = [(); 2].map(|()| finite.integer("", 0.0, 1.0));
    finite.all_different(others);
    [plain, whole, finite]
}

#[test]
fn a_search_that_runs_out_of_memory_keeps_its_solution() {
    if is_alone("a_search_that_runs_out_of_memory_keeps_its_solution", "ulimit -t 100;") {
        let [plain, whole, finite] = knapsacks(90);
        for (model, threads) in [(&plain, 1), (&plain, 3), (&whole, 1), (&finite, 1), (&finite, 3)] {
            let solution = solve_crowded(model, &Options::new().threads(threads), 3);
            assert!(solution.status() == Status::Sat && solution.stats().out_of_memory, "{solution:?}");
            assert!(solution.objective().is_some() && solution.bound() < solution.objective());
        }
    }
}

#[test]
fn a_search_that_is_short_of_memory_finds_the_optimum_another_way() {
    if is_alone("a_search_that_is_short_of_memory_finds_the_optimum_another_way", "ulimit -t 100;") {
        for model in knapsacks(22) {
            let [free, short] = [model.solve(&Options::new()).unwrap(), solve_crowded(&model, &Options::new(), 18)];
            assert_eq!((short.status(), short.objective()), (Status::Optimal, free.objective()));
            assert!(!short.stats().out_of_memory);
        }
    }
}

#[test]
fn a_small_solve_goes_on_in_a_process_that_is_near_its_limit() {
    if is_alone("a_small_solve_goes_on_in_a_process_that_is_near_its_limit", "ulimit -d 1048576;") {
        let [model, ..] = knapsacks(22);
        let free = model.solve(&Options::new()).unwrap();
        let ballast = std::hint::black_box(Vec::<u8>::with_capacity((1000 << 20) - own("VmData")));
        let crowded = model.solve(&Options::new()).unwrap();
        assert_eq!((crowded.status(), crowded.stats().conflicts), (Status::Optimal, free.stats().conflicts));
        drop(ballast);
    }
}
