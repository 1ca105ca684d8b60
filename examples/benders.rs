//! Logic-based Benders decomposition for machine assignment and sequencing, in the manner of Maravelias and
//! Grossmann and of Sadykov (both CPAIOR 2004): `cargo run --release --example benders`.
//!
//! The master assigns jobs at the least cost. Each machine then tries to sequence its jobs within their windows,
//! and if it cannot, returns a clause against a smallest set of them.

use farkas::{Error, Expr, Lit, Model, Options, Solver, Status};

const MACHINES: usize = 3;

struct Job {
    release: f64,
    deadline: f64,
    /// By machine: faster ones cost more.
    durations: [f64; MACHINES],
    costs: [f64; MACHINES],
}

fn jobs() -> Vec<Job> {
    let job = |index: usize| {
        let (release, size) = ((index * 7 % 23) as f64, (3 + index * 5 % 4) as f64);
        let durations = [size - 1.0, size + 1.0, size + 2.0];
        let costs = [3, 2, 1].map(|rate| f64::from(rate) * size + (index * rate as usize % 5) as f64);
        Job { release, deadline: release + (9 + index * 3 % 7) as f64, durations, costs }
    };
    (0..16).map(job).collect()
}

/// Jobs whose literal is true run one at a time on `machine`.
fn sequence(model: &mut Model, jobs: &[Job], machine: usize, present: &[Lit]) {
    let mut starts = Vec::new();
    for (index, job) in jobs.iter().enumerate() {
        let start = model.real(format!("start{index}_{machine}"), job.release, job.deadline - job.durations[machine]);
        for (other, &earlier) in starts.iter().enumerate() {
            let (before, after) = (model.boolean(), model.boolean());
            model.clause([!present[index], !present[other], before, after]);
            model.require_if(before, (start + job.durations[machine]).at_most(earlier));
            model.require_if(after, (start - jobs[other].durations[machine]).at_least(earlier));
        }
        starts.push(start);
    }
}

/// The assignment, with a relaxation of the sequencing: a machine's work must fit before the last deadline.
fn master(jobs: &[Job]) -> (Model, [Vec<Lit>; MACHINES]) {
    let (mut model, mut cost) = (Model::new(), Expr::default());
    let assigned = [(); MACHINES].map(|()| jobs.iter().map(|_| model.boolean()).collect::<Vec<_>>());
    (0..jobs.len()).for_each(|job| model.exactly_one(assigned.iter().map(|literals| literals[job])));
    for (machine, literals) in assigned.iter().enumerate() {
        cost += jobs.iter().zip(literals).map(|(job, &lit)| job.costs[machine] * lit).sum::<Expr>();
        let work: Expr = jobs.iter().zip(literals).map(|(job, &lit)| job.durations[machine] * lit).sum();
        model.require(work.at_most(jobs.iter().map(|job| job.deadline).fold(0.0, f64::max)));
    }
    model.minimise(cost);
    (model, assigned)
}

fn main() -> Result<(), Error> {
    let (jobs, options) = (jobs(), Options::new());
    let (mut model, assigned) = master(&jobs);
    let mut machines: [(Solver, Vec<Lit>); MACHINES] = std::array::from_fn(|machine| {
        let mut model = Model::new();
        let present: Vec<Lit> = jobs.iter().map(|_| model.boolean()).collect();
        sequence(&mut model, &jobs, machine, &present);
        (Solver::new(model, options.clone()), present)
    });
    let mut cuts = 0;
    let decomposed = model.solve_lazily(&options, |candidate, added| {
        for ((solver, present), assigned) in machines.iter_mut().zip(&assigned) {
            let as_assigned = |(&own, &lit): (&Lit, &Lit)| if candidate.holds(lit) == Some(true) { own } else { !own };
            let assumptions: Vec<Lit> = present.iter().zip(assigned).map(as_assigned).collect();
            let answer = solver.minimal_core(&assumptions).expect("the model is valid");
            if answer.status() == Status::Unsat {
                let clashing = present.iter().zip(assigned).filter(|pair| answer.core().contains(pair.0));
                added.clause(clashing.map(|pair| !*pair.1));
                cuts += 1;
            }
        }
    })?;
    println!("Benders: cost {:?} after {cuts} cuts, in {:.3} s", decomposed.objective(), decomposed.stats().seconds);

    (0..MACHINES).for_each(|machine| sequence(&mut model, &jobs, machine, &assigned[machine]));
    let whole = model.solve(&options)?;
    println!("As one model: cost {:?} in {:.3} s", whole.objective(), whole.stats().seconds);
    assert_eq!(decomposed.objective(), whole.objective());
    Ok(())
}
