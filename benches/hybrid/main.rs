//! Times the search on generated control problems: `cargo bench --bench hybrid [-- TABLE...]`.
//!
//! The tables are `strategies`, `simplex` and `threads`, and with `--features highs` also `highs`.
//! `--write FOLDER` writes each problem as `.hcnf` and as a
//! big-M `.lp` file instead.

mod families;
#[cfg(feature = "highs")]
mod highs;
mod sheet;
mod simplex;

use std::path::Path;
use std::time::Duration;

use families::FAMILIES;
use farkas::{Model, Options, Solution, Status, Strategy};
use sheet::Sheet;

const SEEDS: [u64; 3] = [1, 2, 3];
const LIMIT: Duration = Duration::from_secs(5);

fn build(family: usize, seed: u64, longer: usize, big_m: bool) -> Model {
    let ((_, write, horizon), mut sheet) = (FAMILIES[family], Sheet::new(seed, big_m));
    write(&mut sheet, horizon + longer);
    sheet.finish()
}

fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(f64::ln).sum::<f64>() / count).exp()
}

fn is_solved(solution: &Solution) -> bool {
    matches!(solution.status(), Status::Optimal | Status::Unsat)
}

fn assert_same(found: Option<f64>, expected: Option<f64>) {
    let apart = found.zip(expected).map_or(0.0, |(a, b)| (a - b).abs() / b.abs().max(1.0));
    assert!(found.is_some() == expected.is_some() && apart < 1e-4, "{found:?} is not {expected:?}");
}

fn strategies() {
    println!("| ms / LP solves | full | no LP to SAT | no SAT to LP | baseline |\n|---|---|---|---|---|");
    for (family, (name, ..)) in FAMILIES.into_iter().enumerate() {
        let models = SEEDS.map(|seed| build(family, seed, 0, false));
        let runs = [Strategy::Full, Strategy::NoLpToSat, Strategy::NoSatToLp, Strategy::Baseline].map(|strategy| {
            models.each_ref().map(|m| m.solve(&Options::new().strategy(strategy).time_limit(LIMIT)).unwrap())
        });
        print!("| {name} |");
        for solutions in &runs {
            for (own, full) in solutions.iter().zip(&runs[0]).filter(|pair| is_solved(pair.0) && is_solved(pair.1)) {
                assert_same(own.objective(), full.objective());
            }
            let time = geometric_mean(solutions.iter().map(|solution| 1e3 * solution.stats().seconds));
            let solves = geometric_mean(solutions.iter().map(|solution| solution.stats().lp_solves.max(1) as f64));
            let marks = "*".repeat(solutions.iter().filter(|solution| !is_solved(solution)).count());
            print!(" {time:.0} / {solves:.0}{marks} |");
        }
        println!();
    }
    println!("\nEach * is a run that the limit of {LIMIT:?} ended.\n");
}

/// Lengthens each family until one thread needs over a second.
fn threads() {
    println!("| problem | one thread, s | two threads, s | speed-up |\n|---|---|---|---|");
    let (mut gains, options) = (Vec::new(), Options::new().time_limit(4 * LIMIT));
    for (family, (name, _, horizon)) in FAMILIES.into_iter().enumerate() {
        let slow = (1..=12).map(|step| 4 * step).find_map(|longer| {
            let model = build(family, 1, longer, false);
            let one = model.solve(&options).unwrap();
            (one.stats().seconds > 1.0).then_some((longer, model, one))
        });
        let Some((longer, model, one)) = slow.filter(|slow| is_solved(&slow.2)) else { continue };
        let two = model.solve(&options.clone().threads(2)).unwrap();
        assert_same(two.objective(), one.objective());
        let (one, two) = (one.stats().seconds, two.stats().seconds);
        println!("| {name}-{} | {one:.2} | {two:.2} | {:.2} |", horizon + longer, one / two);
        gains.push(one / two);
    }
    println!("\nGeometric mean: {:.2}\n", geometric_mean(gains.into_iter()));
}

fn write(folder: &Path) {
    std::fs::create_dir_all(folder).unwrap();
    for (family, (name, ..)) in FAMILIES.into_iter().enumerate() {
        for seed in SEEDS {
            build(family, seed, 0, false).write(folder.join(format!("{name}-{seed}.hcnf"))).unwrap();
            build(family, seed, 0, true).write(folder.join(format!("{name}-{seed}.lp"))).unwrap();
        }
    }
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    if let [flag, folder] = &arguments[..]
        && flag == "--write"
    {
        return write(Path::new(folder));
    }
    let tables: &[(&str, fn())] = &[
        #[cfg(feature = "highs")]
        ("highs", highs::report),
        ("strategies", strategies),
        ("simplex", simplex::report),
        ("threads", threads),
    ];
    for (name, table) in tables {
        if arguments.is_empty() || arguments.iter().any(|argument| argument == name) {
            table();
        }
    }
}
