//! Hybrid systems, built by name or read from HYSDEL, against the enumeration of their mode sequences.
//!
//! Where `microlp` gives up on one of them, the answer goes unjudged.

use farkas::control::{Norm, Reachability, System, Trajectory};
use farkas::{Options, Status};

use crate::dice::Dice;
use crate::plant::{Affine, Plant, STATES, Task};
use crate::reference;

fn halves(dice: &mut Dice, limit: i32) -> f64 {
    dice.between(-2 * limit, 2 * limit) / 2.0
}

fn affine(dice: &mut Dice) -> Affine {
    [1, 1, 1, 2].map(|limit| halves(dice, limit))
}

fn plant(dice: &mut Dice) -> Plant {
    Plant {
        first_event: affine(dice),
        second_event: dice.one_in(2).then(|| affine(dice)),
        margin: dice.pick(&[1e-3, 0.25]),
        modes: [(); 4].map(|()| [affine(dice), affine(dice)]),
        guarded: dice.one_in(3).then(|| affine(dice)),
    }
}

fn task(dice: &mut Dice) -> Task {
    Task {
        horizon: 1 + dice.below(3),
        norm: dice.pick(&[Norm::One, Norm::Infinity, Norm::Quadratic]),
        start: [halves(dice, 3), halves(dice, 3)],
        weights: [(); 3].map(|()| halves(dice, 2).abs()),
        reference: dice.several(1, 4, |dice| halves(dice, 3)),
        terminal_weight: halves(dice, 2).abs(),
        rate: dice.one_in(3).then(|| halves(dice, 2).abs()),
        ceiling: dice.one_in(3).then(|| halves(dice, 2)),
        radius: dice.one_in(5).then(|| halves(dice, 2).abs() + 0.77),
    }
}

fn control(plant: &Plant, system: &System, task: &Task) {
    let plan = task.problem(system).solve(task.start(), &Options::new()).unwrap();
    let Ok(expected) = reference::optimum(plant, task) else { return };
    assert_eq!(plan.status(), if expected.is_some() { Status::Optimal } else { Status::Unsat }, "{plant:?} {task:?}");
    if let Some((cost, expected)) = plan.cost().zip(expected) {
        assert!((cost - expected).abs() <= 1e-4 * expected.max(1.0), "{cost} is not {expected}: {plant:?} {task:?}");
    }
}

fn verify(plant: &Plant, system: &System, dice: &mut Dice) {
    let ranges = [(); 2].map(|()| dice.between(-4, 2)).map(|low| (low, low + 1.5));
    let goal = dice.between(0, 7) + 0.13;
    let mut question = Reachability::new(system, system.real("x").unwrap().at_least(goal), 3);
    for (name, (low, high)) in STATES.into_iter().zip(ranges) {
        let state = system.real(name).unwrap();
        question = question.start_in(state.at_least(low).and(state.at_most(high)));
    }
    let steps = question.solve(&Options::new()).unwrap().trajectory().map(Trajectory::steps);
    let Ok(expected) = reference::distance(plant, ranges, goal, 3) else { return };
    assert_eq!(steps, expected, "{plant:?} from {ranges:?} to {goal}");
}

pub fn solve(bytes: &[u8]) {
    let dice = &mut Dice::new(bytes);
    let (is_read, is_verified, plant) = (dice.one_in(2), dice.one_in(4), plant(dice));
    let system = if is_read { System::parse_hysdel(plant.hysdel(), []).unwrap() } else { plant.system() };
    if is_verified { verify(&plant, &system, dice) } else { control(&plant, &system, &task(dice)) }
}
