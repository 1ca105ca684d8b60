//! Exact plans against the enumeration of mode sequences.

use farkas::control::{Norm, Problem, Reachability, System};
use farkas::{Options, Status};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::plant::{Task, plants, tasks};
use crate::reference;

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100, rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn exact_plans_are_optimal(plant in plants(), task in tasks()) {
        let norm = if task.norm == Norm::Quadratic { Norm::One } else { task.norm };
        let task = Task { norm, radius: None, ..task };
        let (options, expected) = (Options::new().exact(true), reference::optimum(&plant, &task).unwrap());
        for system in [plant.system(), System::parse_hysdel_with(plant.hysdel(), [], &options).unwrap()] {
            let plan = task.problem(&system).solve(task.start(), &options).unwrap();
            prop_assert_eq!(plan.status(), if expected.is_some() { Status::Optimal } else { Status::Unsat });
            if let Some((cost, expected)) = plan.cost().zip(expected) {
                prop_assert!((cost - expected).abs() <= 1e-5 * expected.max(1.0), "{cost}, not {expected}");
            }
        }
    }
}

const THIRDS: &str = "SYSTEM thirds {
    INTERFACE { STATE { REAL x [-9, 9]; } INPUT { REAL u [0, 0.1 + 0.2]; } PARAMETER { REAL a = 3^-1; } }
    IMPLEMENTATION { CONTINUOUS { x = a*x + u/7 + 0.1*u; } } }";

#[test]
fn the_arithmetic_of_hysdel_is_exact() {
    let options = Options::new().exact(true);
    let system = System::parse_hysdel_with(THIRDS, [], &options).unwrap();
    let x = system.real("x").unwrap();
    // The most is 1/3 + 3/10 * 17/70 after one step.
    let plan = Problem::new(&system, 1).track(x, 1.0, 1.0).solve([("x", 1.0)], &options).unwrap();
    assert_eq!(plan.exact_cost().unwrap(), "1247/2100");
    for (goal, status) in [(853.0, Status::Sat), (853.000000001, Status::Unsat)] {
        let question = Reachability::new(&system, (2100.0 * x).equals(goal), 3).start_at([("x", 1.0)]);
        assert_eq!(question.solve(&options).unwrap().status(), status);
    }
    let rounded = System::parse_hysdel(THIRDS, []).unwrap();
    assert!(Problem::new(&rounded, 1).solve([("x", 1.0)], &options).is_err());
}
