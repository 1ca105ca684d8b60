//! Closed loops, warm against cold, and the cost of building a model: `cargo bench --bench control [-- NAME]`.

mod plants;
#[path = "../../examples/room/system.rs"]
mod room;

use cpu_time::ThreadTime;
use farkas::control::{Controller, Plan};
use farkas::{Error, Options, Status};
use peak_alloc::PeakAlloc;
use plants::Plant;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

const STEPS: usize = 100;

fn main() -> Result<(), Error> {
    let filter = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    let plants: Vec<Plant> = plants::all().into_iter().filter(|plant| plant.name.contains(&filter)).collect();
    println!("{STEPS} steps with disturbances, in ms of CPU time");
    println!("{:18}{:>8}{:>6}{:>9}{:>9}{:>9}{:>9}", "system", "horizon", "", "median", "worst", "total", "LPs");
    plants.iter().try_for_each(closed_loop)?;
    println!("\nBuilding the model\n{:18}{:>8}{:>9}{:>9}", "system", "horizon", "ms", "peak kB");
    plants.iter().try_for_each(|plant| [50, 500].into_iter().try_for_each(|horizon| build(plant, horizon)))
}

/// The result of `work`, and its CPU time in milliseconds.
fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = ThreadTime::now();
    (work(), 1e3 * started.elapsed().as_secs_f64())
}

#[derive(Default)]
struct Record {
    times: Vec<f64>,
    lp_solves: u64,
}

impl Record {
    fn measure(&mut self, solve: impl FnOnce() -> Result<Plan, Error>) -> Result<Plan, Error> {
        let (plan, time) = timed(solve);
        self.times.push(time);
        plan.inspect(|plan| self.lp_solves += plan.stats().lp_solves)
    }

    /// The median, the worst and the total.
    fn summary(&mut self) -> [f64; 3] {
        self.times.sort_by(f64::total_cmp);
        [self.times[STEPS / 2], self.times[STEPS - 1], self.times.iter().sum()]
    }
}

/// Both ways solve the same states, and must agree on each cost.
fn closed_loop(plant: &Plant) -> Result<(), Error> {
    let (system, problem) = (plant.build)(plant.horizon);
    let options = Options::new();
    let mut controller = Controller::new(problem.clone(), options.clone());
    let (mut warm, mut cold) = (Record::default(), Record::default());
    let (mut state, mut seed) = (plant.start.clone(), 1_u64);
    for step in 0..STEPS {
        let plan = warm.measure(|| controller.step(&state, None))?;
        let fresh = cold.measure(|| problem.solve(&state, &options))?;
        assert_eq!([plan.status(), fresh.status()], [Status::Optimal; 2], "step {step} from {state:?}");
        let [cost, fresh_cost] = [&plan, &fresh].map(|plan| plan.cost().expect("an optimal plan has a cost"));
        assert!((cost - fresh_cost).abs() <= 1e-5 * cost.max(1.0), "step {step}: {cost} warm, {fresh_cost} cold");
        let inputs = plan.trajectory().expect("an optimal plan has a run").inputs(0);
        state = system.simulate(&state, &[inputs])?.state(1);
        for &(name, size) in &plant.noise {
            seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            let unit = (seed >> 11) as f64 / (1_u64 << 52) as f64 - 1.0;
            state.set(name, state.get(name).expect("noise names a state") + size * unit);
        }
    }
    for (label, record) in [("cold", &mut cold), ("warm", &mut warm)] {
        let ([median, worst, total], Plant { name, horizon, .. }) = (record.summary(), plant);
        println!("{name:18}{horizon:8}{label:>6}{median:9.2}{worst:9.2}{total:9.0}{:9}", record.lp_solves);
    }
    let [median, worst, total] = std::array::from_fn(|place| cold.summary()[place] / warm.summary()[place]);
    println!("{:>32}{median:9.1}{worst:9.1}{total:9.1}", "ratio");
    Ok(())
}

/// The least time of several builds.
fn build(plant: &Plant, horizon: usize) -> Result<(), Error> {
    let (mut least, before) = (f64::INFINITY, HEAP.current_usage());
    HEAP.reset_peak_usage();
    for _ in 0..9 {
        let (model, time) = timed(|| (plant.build)(horizon).1.to_model(&plant.start));
        least = least.min(model.map(|_| time)?);
    }
    println!("{:18}{horizon:8}{least:9.2}{:9}", plant.name, (HEAP.peak_usage() - before) / 1000);
    Ok(())
}
