//! Two bodies in a room, with a heater near the first and an air conditioner near the second.
//!
//! A reconstruction of the example in Bemporad and Giorgetti, "SAT-Based Branch & Bound and Optimal Control of
//! Hybrid Dynamical Systems". The equations and the bounds are the paper's. Its text has neither the constants nor
//! the automata's diagrams, so the constants are ours and the automata follow its prose.
//! `examples/room.hys` is the same system in HYSDEL.

use farkas::control::{Problem, System};

const SAMPLE_TIME: f64 = 0.5;
const AMBIENT: f64 = 20.0;
const VERY_COLD: f64 = 10.0;
const COLD: f64 = 15.0;
const HOT: f64 = 25.0;
const VERY_HOT: f64 = 30.0;

/// The room, and the task of keeping both bodies at its temperature with little use of the window.
pub fn room(horizon: usize) -> (System, Problem) {
    let mut room = System::new();
    let t1 = room.state("T1", -10.0, 50.0);
    let t2 = room.state("T2", -10.0, 50.0);
    let window = room.input("window", -10.0, 10.0);

    let cold1 = room.event("cold1", t1.at_most(COLD));
    let cold2 = room.event("cold2", t2.at_most(COLD));
    let very_cold2 = room.event("very_cold2", t2.at_most(VERY_COLD));
    let hot1 = room.event("hot1", t1.at_least(HOT));
    let hot2 = room.event("hot2", t2.at_least(HOT));
    let very_hot1 = room.event("very_hot1", t1.at_least(VERY_HOT));
    let very_hot2 = room.event("very_hot2", t2.at_least(VERY_HOT));

    // Of the transitions out of a state, the first that is enabled is taken.
    let [off, ready, on] = room.automaton("heater", ["off", "ready", "on"]);
    let both_warm = room.and([!cold1, !cold2]);
    room.transition(off, cold1, on);
    room.transition(off, cold2, ready);
    room.transition(ready, cold1, on);
    room.transition(ready, very_cold2, on);
    room.transition(ready, !cold2, off);
    room.transition(on, both_warm, off);
    let heating = 2.0 * on;

    let [off, ready, half, full] = room.automaton("ac", ["off", "ready", "half", "full"]);
    let may_cool = room.and([hot1, !cold2]);
    let must_cool = room.or([hot2, very_hot1]);
    for state in [off, ready, half] {
        room.transition(state, very_hot2, full);
    }
    room.transition(off, hot2, half);
    room.transition(off, may_cool, ready);
    room.transition(ready, must_cool, half);
    room.transition(ready, !may_cool, off);
    room.transition(half, !must_cool, off);
    room.transition(full, !very_hot2, half);
    let cooling = 3.0 * full + 1.5 * half;

    let power = heating - cooling;
    for (body, alpha, gain) in [(t1, 0.12, 0.8), (t2, 0.08, 0.6)] {
        room.next(body, body + SAMPLE_TIME * (-alpha * (body - AMBIENT) + gain * &power + 0.1 * window));
    }

    let problem = Problem::new(&room, horizon).track(t1, 1.0, AMBIENT).track(t2, 1.0, AMBIENT).track(window, 0.05, 0.0);
    (room, problem)
}
