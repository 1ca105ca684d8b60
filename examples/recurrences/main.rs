//! Dynamic programs as constraints: Fibonacci run backwards, the design of a currency, stochastic inventory, and
//! shortest-path interdiction on random grids.
//!
//! `cargo run --release --example recurrences [GRIDS [SECONDS]]` gives so many grids of each kind so long each, by default
//! one grid 20 seconds.

mod models;

use std::time::Duration;

use cpu_time::ThreadTime;
use farkas::{Error, Model, Options, Status};
use models::Grid;

fn main() -> Result<(), Error> {
    let argument = |place: usize| std::env::args().nth(place).and_then(|word| word.parse::<u64>().ok());
    let (grids, seconds) = (argument(1).unwrap_or(1), argument(2).unwrap_or(20));
    let options = Options::new().time_limit(Duration::from_secs(seconds));
    for tenth in [55, 56] {
        let mut model = Model::new();
        let seeds = ["first", "second"].map(|name| model.integer(name, 1.0, 100.0));
        let number = models::fibonacci(&mut model, seeds, 10);
        model.require(number.equals(tenth));
        let solution = model.solve(&options)?;
        match seeds.map(|seed| solution.value(seed)) {
            [Some(first), Some(second)] => println!("the tenth number is {tenth} after {first} and {second}"),
            _ => println!("the tenth number is {tenth}: {:?}", solution.status()),
        }
    }

    for largest in [19, 18] {
        let (mut model, started) = (Model::new(), ThreadTime::now());
        let (minted, fewest) = models::currency(&mut model, 5, largest, 55);
        model.require(fewest.equals(3));
        let solution = model.solve(&options)?;
        let coins: Vec<usize> = (1..=largest).filter(|coin| solution.value(minted[coin - 1]) == Some(1.0)).collect();
        let (status, seconds) = (solution.status(), started.elapsed().as_secs_f64());
        println!("three coins up to {largest} pay 55: {status:?} {coins:?} in {seconds:.2} s");
    }

    let mut model = Model::new();
    let cost = models::inventory(&mut model, 3);
    println!("the inventory costs {}", model.solve(&options)?.value(cost).unwrap_or(f64::NAN));

    println!("grid   arcs hit delay proved   seconds  gap (means)");
    for (side, budget) in [7, 8, 9, 12].into_iter().flat_map(|side| [(side, 5), (side, 10)]) {
        for delay in [5, 10] {
            let (started, mut proved, mut arcs, mut gap) = (ThreadTime::now(), 0, 0, 0.0);
            for seed in 0..grids {
                let mut model = Model::new();
                arcs = Grid::random(side, seed).interdict(&mut model, budget, delay).len();
                let solution = model.solve(&options)?;
                proved += u64::from(solution.status() == Status::Optimal);
                let ends = solution.bound().zip(solution.objective());
                gap += ends.map_or(f64::INFINITY, |(bound, length)| (bound - length).abs()) / grids as f64;
            }
            let seconds = started.elapsed().as_secs_f64() / grids as f64;
            println!("{side:2}x{side:<2} {arcs:5} {budget:3} {delay:5} {proved:4}/{grids} {seconds:9.2} {gap:4.1}");
        }
    }
    Ok(())
}
