//! The three systems of the benchmark.

use farkas::Expr;
use farkas::control::{Norm, Problem, System, Values};

pub struct Plant {
    pub name: &'static str,
    /// The system and its task, for a horizon.
    pub build: fn(usize) -> (System, Problem),
    pub horizon: usize,
    pub start: Values,
    /// The most that each step adds to a state, or takes from it.
    pub noise: Vec<(&'static str, f64)>,
}

pub fn all() -> [Plant; 3] {
    [
        Plant {
            name: "room",
            build: crate::room::room,
            horizon: 20,
            start: [("T1", 8.0), ("T2", 36.0)].into(),
            noise: vec![("T1", 2.0), ("T2", 2.0)],
        },
        Plant {
            name: "piecewise-affine",
            build: rotations,
            horizon: 10,
            start: [("x1", -8.0), ("x2", 6.0)].into(),
            noise: vec![("x1", 0.5), ("x2", 0.5)],
        },
        Plant {
            name: "cart-pole",
            build: cart_pole,
            horizon: 20,
            start: [("position", 0.0), ("angle", 0.0), ("speed", 1.0), ("spin", 0.0)].into(),
            noise: vec![("speed", 0.02), ("spin", 0.02)],
        },
    ]
}

/// Each quadrant turns and shrinks the state in its own way. The set point is where they meet.
fn rotations(horizon: usize) -> (System, Problem) {
    let mut plant = System::new();
    let [x1, x2] = ["x1", "x2"].map(|name| plant.state(name, -10.0, 10.0));
    let u = plant.input("u", -1.0, 1.0);
    let modes = plant.modes([
        ("north_east", x1.at_least(0).and(x2.at_least(0))),
        ("south_east", x1.at_least(0).and(x2.below(0))),
        ("north_west", x1.below(0).and(x2.at_least(0))),
        ("south_west", x1.below(0).and(x2.below(0))),
    ]);
    let turns = [(0.85, 60.0), (0.9, 40.0), (0.8, -60.0), (0.9, -45.0)].map(|(gain, degrees): (f64, f64)| {
        let (sin, cos) = degrees.to_radians().sin_cos();
        (gain * (cos * x1 - sin * x2), gain * (sin * x1 + cos * x2) + u)
    });
    let (firsts, seconds): (Vec<Expr>, Vec<Expr>) = turns.into_iter().unzip();
    plant.next_by_mode(x1, modes.iter().copied().zip(firsts));
    plant.next_by_mode(x2, modes.into_iter().zip(seconds));
    let problem = Problem::new(&plant, horizon).track(x1, 1.0, 0.0).track(x2, 1.0, 0.0).track(u, 0.1, 0.0);
    (plant, problem)
}

/// A linearised pole of unit mass and length on a cart of unit mass. Its tip can lean on two elastic walls.
fn cart_pole(horizon: usize) -> (System, Problem) {
    const STEP: f64 = 0.05;
    const GRAVITY: f64 = 10.0;
    const STIFFNESS: f64 = 100.0;
    const WALL: f64 = 0.3;
    let mut cart = System::new();
    let position = cart.state("position", -1.0, 1.0);
    let angle = cart.state("angle", -0.4, 0.4);
    let speed = cart.state("speed", -3.0, 3.0);
    let spin = cart.state("spin", -3.0, 3.0);
    let force = cart.input("force", -2.0, 2.0);
    let tip = position - angle;
    let [left, right] = [("left", -&tip - WALL), ("right", tip - WALL)].map(|(side, depth)| {
        let touches = cart.event(&format!("touches_{side}"), depth.clone().at_least(0));
        cart.switch(&format!("push_{side}"), touches, STIFFNESS * depth, 0)
    });
    let next_speed = speed + STEP * (GRAVITY * angle + force);
    let next_spin = spin + STEP * (2.0 * GRAVITY * angle + force + right - left);
    cart.next(position, position + STEP * &next_speed);
    cart.next(angle, angle + STEP * &next_spin);
    cart.next(speed, next_speed);
    cart.next(spin, next_spin);
    let problem = Problem::new(&cart, horizon).norm(Norm::Quadratic).track(force, 0.1, 0.0);
    let track = |problem: Problem, state| problem.track(state, 1.0, 0.0).track_at_end(state, 20.0, 0.0);
    (cart, [position, angle, speed, spin].into_iter().fold(problem, track))
}
