//! Small systems whose answers are known by hand.

use std::time::Duration;

use farkas::control::{Controller, Norm, Problem, System, Values};
use farkas::{Error, Options, Status, Var};

use crate::assert_close;
use crate::properties::assert_replays;

/// `x` moves by `u`, which is at most 1 in size.
fn integrator() -> (System, Var, Var) {
    let mut system = System::new();
    let (x, u) = (system.state("x", -10.0, 10.0), system.input("u", -1.0, 1.0));
    system.next(x, x + u);
    (system, x, u)
}

/// A tank that loses all its water once the level reaches 2.
fn siphon() -> (System, Var) {
    let mut system = System::new();
    let (level, inflow) = (system.state("level", 0.0, 10.0), system.input("inflow", 0.0, 0.7));
    let full = system.event("full", level.at_least(2));
    system.next_by_mode(level, [(full, inflow.into()), (!full, level + inflow)]);
    (system, level)
}

fn cost(problem: &Problem, start: impl Into<Values>) -> Option<f64> {
    problem.solve(start, &Options::new()).unwrap().cost()
}

fn refusal(problem: &Problem, start: impl Into<Values>) -> String {
    problem.solve(start, &Options::new()).unwrap_err().to_string()
}

#[test]
fn both_descriptions_of_the_room_agree() {
    let (built, problem) = crate::room::room(8);
    let read = System::parse_hysdel(include_str!("../../examples/room.hys"), []).unwrap();
    let targets = [("T1", 1.0, 20.0), ("T2", 1.0, 20.0), ("window", 0.05, 0.0)].into_iter();
    let same = targets.fold(Problem::new(&read, 8), |problem, (name, weight, reference)| {
        problem.track(read.real(name).unwrap(), weight, reference)
    });
    let inputs: Vec<Values> = (0..40).map(|time| [("window", 10.0 * f64::from(time / 4).sin())].into()).collect();
    for t1 in [2.0, 12.0, 20.0, 27.0, 39.0] {
        for t2 in [3.0, 13.0, 21.0, 26.0, 38.0] {
            let start = [("T1", t1), ("T2", t2)];
            let [one, other] = [&built, &read].map(|system| system.simulate(start, &inputs).unwrap());
            for state in ["heater.ready", "heater.on", "ac.ready", "ac.half", "ac.full"] {
                assert_eq!(one.signal(state), other.signal(&state.replace('.', "_")), "{state} from {start:?}");
            }
            let plan = problem.solve(start, &Options::new()).unwrap();
            assert_close(cost(&same, start), plan.cost().unwrap());
            assert_replays(&built, plan.trajectory().unwrap(), &["cold1", "cold2", "hot1", "hot2", "very_hot2"]);
        }
    }
}

#[test]
fn an_optimum_on_either_side_of_a_threshold_replays() {
    let (system, level) = siphon();
    // To stay high the level waits a margin below 2; to get low it touches 2.
    for (start, target, expected) in [(1.3, 3.0, 1.0 + 1.0 + 0.3), (1.3, 0.0, 2.0), (0.1 + 0.2 + 1.0, 0.0, 2.0)] {
        let plan =
            Problem::new(&system, 3).track(level, 1.0, target).solve([("level", start)], &Options::new()).unwrap();
        assert_close(plan.cost(), expected);
        assert_replays(&system, plan.trajectory().unwrap(), &["full"]);
    }
}

#[test]
fn each_norm_has_its_cost() {
    let (system, x, u) = integrator();
    let problem = Problem::new(&system, 2).track(x, 1.0, 0.0).track(2.0 * x, 1.0, 0.0).track(u, 0.5, 0.0);
    for (norm, expected) in [(Norm::One, 16.0), (Norm::Infinity, 11.0), (Norm::Quadratic, 66.0)] {
        assert_close(cost(&problem.clone().norm(norm), [("x", 4.0)]), expected);
    }
}

#[test]
fn a_full_quadratic_form_and_an_ellipsoid() {
    let (system, x, u) = integrator();
    let problem = Problem::new(&system, 4).cost(u * u).terminal_set((4.0 * (x - 3) * (x - 3)).at_most(4));
    assert_close(cost(&problem, [("x", 0.0)]), 1.0);
    let problem = Problem::new(&system, 1).cost(u * u + x * u + x * x).terminal_cost(x * x);
    assert_close(cost(&problem, [("x", 1.0)]), 0.875);
}

#[test]
fn a_concave_cost_is_refused_by_its_term() {
    let (system, x, _) = integrator();
    let message = refusal(&Problem::new(&system, 2).terminal_cost(-(x * x)), [("x", 0.0)]);
    assert!(message.contains("convex") && message.contains("x@2"), "{message}");
}

#[test]
fn a_rate_limit_counts_from_the_input_before_the_start() {
    let (system, x, u) = integrator();
    let problem = Problem::new(&system, 2).track(x, 1.0, 5.0).rate_limit(u, 0.5);
    assert_close(cost(&problem, [("x", 0.0)]), 7.0);
    assert_close(cost(&problem, [("x", 0.0), ("u", -1.0)]), 11.0);
    let mut controller = Controller::new(problem, Options::new());
    let plan = controller.run([("x", 0.0), ("u", -1.0)], 4, None, |_| Values::new()).unwrap();
    for (time, input) in [-0.5, 0.0, 0.5, 1.0].into_iter().enumerate() {
        assert_close(plan.trajectory().unwrap().value("u", time), input);
    }
}

#[test]
fn a_controller_follows_a_new_reference_and_outlives_a_missed_deadline() -> Result<(), Error> {
    let (system, x, _) = integrator();
    let mut controller = Controller::new(Problem::new(&system, 3).track(x, 1.0, 0.0), Options::new());
    assert_eq!(controller.step([("x", 2.0)], Some(Duration::ZERO))?.status(), Status::Unknown);
    assert_close(controller.step([("x", 2.0)], None)?.cost(), 1.0);
    controller.set_reference(x, 6.0)?;
    assert_close(controller.step([("x", 2.0)], None)?.cost(), 6.0);
    assert_eq!(controller.step([("x", 12.0)], None)?.status(), Status::Unsat);
    let causes: Vec<String> = controller.explain()?.iter().map(ToString::to_string).collect();
    assert_eq!(causes, ["time 0: u >= -1", "time 1: x <= 10"]);
    assert_close(controller.step([("x", 10.5)], None)?.cost(), 7.5);
    Ok(())
}

#[test]
fn without_time_a_controller_keeps_to_its_last_plan_while_that_is_safe() -> Result<(), Error> {
    let (system, x, _) = integrator();
    let problem = Problem::new(&system, 3).track(x, 1.0, 0.0).track_at_end(x, 10.0, 0.0).require(x.at_most(4));
    let mut controller = Controller::new(problem, Options::new());
    assert_close(controller.step([("x", 2.0)], None)?.cost(), 1.0);
    let shifted = controller.step([("x", 1.5)], Some(Duration::ZERO))?;
    assert_eq!(shifted.status(), Status::Sat);
    assert_close(shifted.cost(), 6.5);
    assert_eq!(controller.step([("x", 4.5)], Some(Duration::ZERO))?.status(), Status::Unknown);
    Ok(())
}

#[test]
fn a_deadline_at_any_moment_leaves_the_controller_sound() -> Result<(), Error> {
    let (system, problem) = crate::room::room(8);
    let mut controller = Controller::new(problem.clone(), Options::new());
    let mut state = Values::from([("T1", 8.0), ("T2", 36.0)]);
    for step in 0..25 {
        let optimum = cost(&problem, &state).unwrap();
        let hurried = controller.step(&state, Some(Duration::from_micros(7 * step * step)))?;
        assert!(hurried.status() != Status::Unsat && hurried.cost().is_none_or(|cost| cost >= optimum - 1e-3));
        let plan = controller.step(&state, None)?;
        assert_close(plan.cost(), optimum);
        state = system.simulate(&state, &[plan.trajectory().unwrap().inputs(0)])?.state(1);
        state.set("T2", state.get("T2").unwrap() + 0.01);
    }
    Ok(())
}

#[test]
fn a_start_inside_a_margin_is_named_but_a_controller_goes_on() {
    let (system, level) = siphon();
    let (problem, start) = (Problem::new(&system, 3).track(level, 1.0, 3.0), [("level", 1.9999996)]);
    assert_eq!(problem.solve(start, &Options::new()).unwrap().status(), Status::Unsat);
    let causes = problem.explain(start, &Options::new()).unwrap();
    assert!(matches!(&causes[..], [only] if only.text().contains("start lies inside the margin of the event full")));
    assert_eq!(Controller::new(problem, Options::new()).step(start, None).unwrap().status(), Status::Optimal);
}

#[test]
fn a_conflict_names_only_what_it_needs() {
    let (system, x, _) = integrator();
    let problem = Problem::new(&system, 2).require(x.at_least(-5)).terminal_set(x.at_least(3));
    let causes: Vec<String> =
        problem.explain([("x", 0.0)], &Options::new()).unwrap().iter().map(|c| c.to_string()).collect();
    assert_eq!(causes, ["time 0: u <= 1", "time 1: u <= 1", "time 2: x >= 3"]);
}

#[test]
fn the_first_enabled_transition_is_taken() {
    let mut system = System::new();
    let [go, skip] = ["go", "skip"].map(|name| system.boolean_input(name));
    let [first, second, third] = system.automaton("phase", ["first", "second", "third"]);
    system.transition(first, go, second);
    system.transition(first, skip, third);
    for (inputs, state) in [([0.0, 0.0], "phase.first"), ([1.0, 1.0], "phase.second"), ([0.0, 1.0], "phase.third")] {
        let run = system.simulate([], &[[("go", inputs[0]), ("skip", inputs[1])].into()]).unwrap();
        let state_now = run.state(1);
        assert_eq!(state_now.iter().filter(|entry| entry.1 == 1.0).collect::<Vec<_>>(), [(state, 1.0)]);
    }
}

#[test]
fn misuse_is_an_error() {
    let (mut system, x, u) = integrator();
    let problem = Problem::new(&system, 2);
    assert!(refusal(&problem, []).contains("`x` has no start value"));
    assert!(refusal(&problem, [("x", f64::NAN)]).contains("cannot be"));
    assert!(refusal(&problem.clone().track(x, -1.0, 0.0), [("x", 0.0)]).contains("at least 0"));
    assert!(refusal(&problem.track(x * u, 1.0, 0.0), [("x", 0.0)]).contains("not affine"));
    assert!(refusal(&Problem::new(&system, usize::MAX), [("x", 0.0)]).contains("limit"));
    assert!(refusal(&Problem::new(&System::new(), 1).track(x, 1.0, 0.0), []).contains("another system"));
    system.next(x, u);
    assert!(refusal(&Problem::new(&system, 2), [("x", 0.0)]).contains("defined twice"));
}

#[test]
fn the_model_grows_in_proportion_to_the_horizon() {
    let lines = |horizon| {
        let model = crate::room::room(horizon).1.to_model([("T1", 8.0), ("T2", 36.0)]).unwrap();
        model.to_text("hcnf").unwrap().split_whitespace().count() as f64
    };
    let ratio = lines(500) / lines(50);
    assert!((9.0..11.0).contains(&ratio), "{ratio}");
}

#[test]
fn names_stay_text_in_plots_and_tables() {
    let mut system = System::new();
    let x = system.state("<b>&,\"x", 0.0, 1.0);
    system.next(x, x);
    let run = system.simulate([("<b>&,\"x", 1.0)], &[Values::new()]).unwrap();
    assert!(run.to_svg().contains("&#60;b&#62;&#38;") && !run.to_svg().contains("<b>"));
    assert_eq!(run.to_csv(), "k,\"<b>&,\"\"x\"\n0,1\n1,1\n");
}
