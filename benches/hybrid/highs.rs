//! The ratio of our time to that of HiGHS's own solvers, on one thread and at the same gap.

use std::ffi::CString;
use std::time::Instant;

use farkas::{Model, Options};
use highs_sys::*;

use crate::families::FAMILIES;
use crate::{LIMIT, SEEDS, assert_same, build, geometric_mean, is_solved, simplex};

/// Seconds, without reading, and the optimum if HiGHS proved one.
fn with_highs(model: &Model) -> (f64, Option<f64>) {
    let path = std::env::temp_dir().join(format!("farkas-bench-{}.lp", std::process::id()));
    model.write(&path).unwrap();
    let name = CString::new(path.to_str().unwrap()).unwrap();
    // SAFETY: the instance is used between its creation and its destruction, with strings that outlive the calls.
    unsafe {
        let highs = Highs_create();
        Highs_setBoolOptionValue(highs, c"output_flag".as_ptr(), 0);
        Highs_setIntOptionValue(highs, c"threads".as_ptr(), 1);
        Highs_setDoubleOptionValue(highs, c"mip_rel_gap".as_ptr(), 1e-6);
        Highs_setDoubleOptionValue(highs, c"time_limit".as_ptr(), 4.0 * LIMIT.as_secs_f64());
        assert!(Highs_readModel(highs, name.as_ptr()) >= 0);
        std::fs::remove_file(&path).unwrap();
        let start = Instant::now();
        Highs_run(highs);
        let seconds = start.elapsed().as_secs_f64();
        let optimum = (Highs_getModelStatus(highs) == MODEL_STATUS_OPTIMAL).then(|| Highs_getObjectiveValue(highs));
        Highs_destroy(highs);
        (seconds, optimum)
    }
}

/// Prints one line for a family, given as pairs of our model and that for HiGHS. Returns the ratio.
fn compare(name: &str, models: &[(Model, Model)]) -> f64 {
    let (mut ours, mut theirs, mut marks) = (Vec::new(), Vec::new(), String::new());
    for (own, big_m) in models {
        let (solution, (seconds, optimum)) = (own.solve(&Options::new()).unwrap(), with_highs(big_m));
        assert!(is_solved(&solution));
        match optimum {
            Some(_) => assert_same(solution.objective(), optimum),
            None => marks.push('*'),
        }
        ours.push(solution.stats().seconds);
        theirs.push(seconds);
    }
    let (ours, theirs) = (geometric_mean(ours.into_iter()), geometric_mean(theirs.into_iter()));
    println!("| {name} | {:.0} | {:.0}{marks} | {:.3} |", 1e3 * ours, 1e3 * theirs, ours / theirs);
    ours / theirs
}

pub fn report() {
    // SAFETY: these have no precondition.
    let version = unsafe { format!("{}.{}.{}", Highs_versionMajor(), Highs_versionMinor(), Highs_versionPatch()) };
    println!("| problems | farkas, ms | HiGHS {version}, ms | ratio |\n|---|---|---|---|");
    let family = |index: usize| {
        compare(FAMILIES[index].0, &SEEDS.map(|seed| (build(index, seed, 0, false), build(index, seed, 0, true))))
    };
    println!("| all hybrid families | | | {:.3} |", geometric_mean((0..FAMILIES.len()).map(family)));
    simplex::programs().into_iter().for_each(|(name, model)| _ = compare(name, &[(model.clone(), model)]));
    println!("\nEach * is a run in which HiGHS proved no optimum within {:?}.\n", 4 * LIMIT);
}
