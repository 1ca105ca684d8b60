//! Random small systems against the enumeration of their mode sequences.

use farkas::control::{Controller, Plan, Reachability, System, Trajectory, Values};
use farkas::{Model, Options, Status};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::plant::{STATES, Task, plants, tasks};
use crate::reference;

/// `PROPTEST_CASES` asks for more.
fn config(cases: u32) -> ProptestConfig {
    let cases = if std::env::var_os("PROPTEST_CASES").is_some() { ProptestConfig::default().cases } else { cases };
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() }
}

#[track_caller]
fn assert_optimum(status: Status, cost: Option<f64>, expected: Option<f64>) {
    assert_eq!(status, if expected.is_some() { Status::Optimal } else { Status::Unsat }, "{cost:?}, not {expected:?}");
    if let Some((cost, expected)) = cost.zip(expected) {
        assert!((cost - expected).abs() <= 1e-4 * expected.max(1.0), "the cost is {cost}, not {expected}");
    }
}

/// The simulator, given the inputs alone, passes through the same modes and states.
#[track_caller]
pub fn assert_replays(system: &System, run: &Trajectory, modes: &[&str]) {
    let inputs: Vec<Values> = (0..run.steps()).map(|time| run.inputs(time)).collect();
    let replay = system.simulate(run.state(0), &inputs).unwrap();
    assert_eq!(replay.violations(), []);
    for name in modes {
        let [planned, replayed] = [run, &replay].map(|run| &run.signal(name).unwrap()[..run.steps()]);
        assert_eq!(planned, replayed, "{name} in\n{run}");
    }
    for time in 0..=run.steps() {
        run.state(time).iter().for_each(|(name, value)| crate::assert_close(replay.value(name, time), value));
    }
}

#[track_caller]
fn assert_plan(system: &System, plan: &Plan, expected: Option<f64>) {
    assert_optimum(plan.status(), plan.cost(), expected);
    assert_eq!(plan.trajectory().is_some(), expected.is_some());
    plan.trajectory().inspect(|run| assert_replays(system, run, &["a", "b", "latch"]));
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn plans_are_optimal_and_replay(plant in plants(), task in tasks()) {
        let expected = reference::optimum(&plant, &task).unwrap();
        for system in [plant.system(), System::parse_hysdel(plant.hysdel(), []).unwrap()] {
            let problem = task.problem(&system);
            assert_plan(&system, &problem.solve(task.start(), &Options::new()).unwrap(), expected);
            assert_eq!(problem.explain(task.start(), &Options::new()).unwrap().is_empty(), expected.is_some());
        }
    }

    #[test]
    fn exported_problems_keep_their_optimum(plant in plants(), task in tasks(), format in "hcnf|lp|mps") {
        let problem = task.problem(&plant.system());
        let plan = problem.solve(task.start(), &Options::new()).unwrap();
        let text = problem.to_model(task.start()).unwrap().to_text(&format).unwrap();
        let solution = Model::parse(text).unwrap().solve(&Options::new()).unwrap();
        assert_optimum(solution.status(), solution.objective(), plan.cost());
    }

    /// The start wanders, so that whatever is wrongly kept from one step misleads a later one.
    #[test]
    fn a_warm_controller_agrees_with_fresh_solves(
        mut plant in plants(),
        task in tasks(),
        moves in prop::collection::vec([-4..=4, -4..=4], 10),
    ) {
        // No start lies inside this margin, where a controller is more lenient by design.
        plant.margin = 1e-3;
        let system = plant.system();
        let mut controller = Controller::new(task.problem(&system), Options::new());
        let mut start = task.start;
        for (time, halves) in moves.into_iter().enumerate() {
            start = [0, 1].map(|place| start[place] + f64::from(halves[place]) / 2.0);
            let reference = (time..time + 6).map(|time| task.reference_at(time)).collect();
            let now = Task { start, reference, ..task.clone() };
            let mut measured = now.start();
            measured.set("latch", f64::from(halves[0] > 1));
            measured.set("u", f64::from(halves[1]) / 2.0);
            let fresh = now.problem(&system).solve(&measured, &Options::new()).unwrap();
            assert_plan(&system, &controller.step(&measured, None).unwrap(), fresh.cost());
        }
    }

    #[test]
    fn verification_finds_the_shortest_run(plant in plants(), corner in [-4..=2, -4..=2], goal in 0..8) {
        let (system, goal) = (plant.system(), f64::from(goal) + 0.13);
        let ranges = corner.map(|low| (f64::from(low), f64::from(low) + 1.5));
        let mut question = Reachability::new(&system, system.real("x").unwrap().at_least(goal), 3);
        for (name, (low, high)) in STATES.into_iter().zip(ranges) {
            let state = system.real(name).unwrap();
            question = question.start_in(state.at_least(low).and(state.at_most(high)));
        }
        let (plan, expected) = (question.solve(&Options::new()).unwrap(), reference::distance(&plant, ranges, goal, 3).unwrap());
        assert_eq!(plan.status(), if expected.is_some() { Status::Sat } else { Status::Unsat });
        assert_eq!(plan.trajectory().map(Trajectory::steps), expected);
        if let Some(run) = plan.trajectory() {
            assert_replays(&system, run, &["a", "b", "latch"]);
            assert!(run.value("x", run.steps()).unwrap() >= goal - 1e-6);
        }
    }
}
