//! Plans for a heated room, closes the loop, and verifies a property: `cargo run --release --example room`.

mod system;

use std::time::Duration;

use farkas::control::{Condition, Controller, Reachability, Values};
use farkas::{Error, Options};

fn main() -> Result<(), Error> {
    let (room, problem) = system::room(12);
    let start = Values::from([("T1", 8.0), ("T2", 36.0)]);

    let plan = problem.solve(&start, &Options::new())?;
    if let Some((run, cost)) = plan.trajectory().zip(plan.cost()) {
        println!("The best plan costs {cost:.3}:\n{run}");
    }

    // The simulator stands in for the plant, and a draught chills the first body.
    let mut controller = Controller::new(problem, Options::new());
    let mut state = start;
    for _ in 0..30 {
        let plan = controller.step(&state, Some(Duration::from_millis(500)))?;
        let inputs = plan.trajectory().map(|run| run.inputs(0)).unwrap_or_default();
        state = room.simulate(&state, &[inputs])?.state(1);
        state.set("T1", state.get("T1").unwrap_or_default() - 0.1);
    }
    let [t1, t2] = ["T1", "T2"].map(|name| state.get(name).unwrap_or_default());
    println!("After 30 steps of feedback the bodies are at {t1:.2} and {t2:.2} degrees.");

    let (t1, t2) = (room.real("T1")?, room.real("T2")?);
    let fight = Condition::from(room.boolean("heater.on")?).and(room.boolean("ac.full")?);
    let question = [t1, t2].into_iter().fold(Reachability::new(&room, fight, 20), |question, body| {
        question.start_in(body.at_least(18)).start_in(body.at_most(22))
    });
    let verdict = question.solve(&Options::new())?.status();
    println!("Can both devices run at full power within 20 steps of a mild start? {verdict:?}");
    Ok(())
}
