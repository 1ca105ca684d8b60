//! Times farkas and varisat on the same generated formulas, reading included.
//!
//! `cargo bench --bench sat [-- NAME]` runs the formulas whose name holds `NAME`.
//! `cargo bench --bench sat -- --write FOLDER` writes them as files instead, for other solvers and checkers.

mod formulas;

use std::path::Path;
use std::time::Instant;

use farkas::{Model, Options, Status};
use formulas::Formula;

fn suite() -> Vec<(&'static str, Formula)> {
    vec![
        ("uniform-230", formulas::uniform(230, 1)),
        ("uniform-260", formulas::uniform(260, 3)),
        ("pigeons-8", formulas::pigeons(8)),
        ("prime-30-bits", formulas::factors(1_000_000_007)),
        ("semiprime-32-bits", formulas::factors(46_337 * 65_521)),
        ("commuted-product-8", formulas::commuted_product(8)),
        ("regrouped-sum-256", formulas::regrouped_sum(256)),
        ("colouring-110-5", formulas::colouring(110, 5, 740, 1)),
        ("colouring-500-3", formulas::colouring(500, 3, 1170, 1)),
    ]
}

/// The processor time of this thread, where the system tells it.
fn processor_seconds() -> Option<f64> {
    let counts = std::fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    Some(counts.split(' ').next()?.parse::<f64>().ok()? / 1e9)
}

fn timed(solve: impl FnOnce() -> bool) -> (bool, f64) {
    let (start, before) = (Instant::now(), processor_seconds());
    let solvable = solve();
    let used = processor_seconds().zip(before).map(|(after, before)| after - before);
    (solvable, used.filter(|&used| used > 0.0).unwrap_or(start.elapsed().as_secs_f64()))
}

fn with_farkas(text: &str) -> bool {
    let status = Model::parse(text).unwrap().solve(&Options::new()).unwrap().status();
    assert_ne!(status, Status::Unknown);
    status == Status::Sat
}

fn with_varisat(text: &str) -> bool {
    let mut solver = varisat::Solver::new();
    solver.add_dimacs_cnf(text.as_bytes()).unwrap();
    solver.solve().unwrap()
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    if let [flag, folder] = &arguments[..]
        && flag == "--write"
    {
        for (name, formula) in suite() {
            std::fs::write(Path::new(folder).join(format!("{name}.cnf")), formula.dimacs()).unwrap();
        }
        return;
    }
    println!("{:20} {:6} {:>9} {:>9} {:>8}", "formula", "", "farkas", "varisat", "speed-up");
    let mut logarithms = Vec::new();
    for (name, formula) in suite().iter().filter(|case| arguments.iter().all(|part| case.0.contains(part))) {
        let text = formula.dimacs();
        let ((solvable, ours), (confirmed, theirs)) = (timed(|| with_farkas(&text)), timed(|| with_varisat(&text)));
        assert_eq!(solvable, confirmed, "the solvers disagree on {name}");
        let verdict = if solvable { "sat" } else { "unsat" };
        println!("{name:20} {verdict:6} {ours:7.3} s {theirs:7.3} s {:8.1}", theirs / ours);
        logarithms.push((theirs / ours).ln());
    }
    println!(
        "geometric mean of the speed-ups: {:.1}",
        (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()
    );
}
