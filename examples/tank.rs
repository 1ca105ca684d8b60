//! Schedules a pump that may not run three hours in a row: `cargo run --example tank`.

use farkas::{Automaton, Error, Expr, Model, Options};

fn main() -> Result<(), Error> {
    let (mut model, mut level, mut cost) = (Model::new(), Expr::from(2.0), Expr::default());
    let mut hours = Vec::new();
    for (hour, price) in [1.0, 3.0, 2.0, 1.0, 1.0, 1.0, 4.0, 2.0].into_iter().enumerate() {
        let (runs, inflow) = (model.boolean(), model.real(format!("inflow{hour}"), 0.0, 7.0));
        model.require_if(runs, inflow.at_least(4.0));
        model.require_if(!runs, inflow.equals(0.0));
        let next = model.real(format!("level{hour}"), 1.0, 6.0);
        model.require(next.equals(level + inflow - 3.0));
        cost += 5.0 * runs + price * inflow;
        level = next.into();
        hours.push((runs, inflow));
    }
    // The state counts the hours that the pump has run. Symbol 0 is a rest, and symbol 1 another hour.
    let duty = Automaton::new(0, 0..3).edge(0, 1, 1).edge(1, 1, 2).edge(0, 0, 0).edge(1, 0, 0).edge(2, 0, 0);
    model.accepts(&duty, hours.iter().map(|&(runs, _)| [!runs, runs]));
    model.minimise(cost);

    let solution = model.solve(&Options::new())?;
    println!("{:?} at a cost of {:?}", solution.status(), solution.objective());
    for (hour, &(_, inflow)) in hours.iter().enumerate() {
        println!("hour {hour}: {:.1}", solution.value(inflow).unwrap_or_default());
    }
    Ok(())
}
