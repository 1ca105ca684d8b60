//! Random small hybrid systems as plain numbers, and their translations into the library and into HYSDEL.
//!
//! Coefficients are multiples of a half, so that many optima lie exactly on a threshold.

use farkas::control::{Norm, Problem, System, Values};
use farkas::{Expr, Lit, Var};
use proptest::prelude::*;

pub const STATE_BOUND: f64 = 8.0;
pub const INPUT_BOUND: f64 = 2.0;
pub const STATES: [&str; 2] = ["x", "y"];

/// The weights of `x`, `y`, `u` and 1.
pub type Affine = [f64; 4];

/// Two events `a` and `b`, or an event `a` and a Boolean input `b`, drive a Boolean state and select a mode.
#[derive(Clone, Debug)]
pub struct Plant {
    /// `a` is true when this is at most 0.
    pub first_event: Affine,
    pub second_event: Option<Affine>,
    pub margin: f64,
    /// The next values of `x` and `y`, by `2 * a + (b != latch)`. The latch flips when `a` and `b` both hold.
    pub modes: [[Affine; 2]; 4],
    /// When `b` holds, this must be at most 0.
    pub guarded: Option<Affine>,
}

#[derive(Clone, Debug)]
pub struct Task {
    pub horizon: usize,
    pub norm: Norm,
    pub start: [f64; 2],
    /// For `x`, `y` and `u`.
    pub weights: [f64; 3],
    /// For `x`, by time. The others aim at 0.
    pub reference: Vec<f64>,
    pub terminal_weight: f64,
    pub rate: Option<f64>,
    /// `y` should not pass this; each unit costs 3.
    pub ceiling: Option<f64>,
    /// The state must end within this distance of 0.
    pub radius: Option<f64>,
}

fn halves(limit: i32) -> impl Strategy<Value = f64> + Clone {
    (-2 * limit..=2 * limit).prop_map(|count| f64::from(count) / 2.0)
}

fn affine() -> impl Strategy<Value = Affine> + Clone {
    [halves(1), halves(1), halves(1), halves(2)]
}

fn event() -> impl Strategy<Value = Affine> {
    let of_state_alone =
        |([x, y, u, constant], reads_input): (Affine, bool)| [x, y, u * f64::from(reads_input), constant];
    (affine(), prop::bool::weighted(0.3)).prop_map(of_state_alone)
}

pub fn plants() -> impl Strategy<Value = Plant> {
    let modes = prop::array::uniform4([affine(), affine()]);
    let margin = prop::sample::select(vec![1e-3, 0.25]);
    (event(), prop::option::of(event()), margin, modes, prop::option::weighted(0.3, affine())).prop_map(
        |(first_event, second_event, margin, modes, guarded)| Plant {
            first_event,
            second_event,
            margin,
            modes,
            guarded,
        },
    )
}

pub fn tasks() -> impl Strategy<Value = Task> {
    let norm = prop::sample::select(vec![Norm::One, Norm::Infinity, Norm::Quadratic]);
    let size = || halves(2).prop_map(f64::abs);
    let costs = ([size(), size(), size()], prop::collection::vec(halves(3), 1..6), size());
    let radius = prop::option::weighted(0.2, size().prop_map(|size| size + 0.77));
    let limits = (prop::option::weighted(0.3, size()), prop::option::weighted(0.3, halves(2)), radius);
    (1..=4_usize, norm, [halves(3), halves(3)], costs, limits).prop_map(
        |(horizon, norm, start, (weights, reference, terminal_weight), (rate, ceiling, radius))| Task {
            horizon,
            norm,
            start,
            weights,
            reference,
            terminal_weight,
            rate,
            ceiling,
            radius,
        },
    )
}

impl Plant {
    pub fn system(&self) -> System {
        let mut system = System::new();
        system.set_margin(self.margin);
        let states = STATES.map(|name| system.state(name, -STATE_BOUND, STATE_BOUND));
        let u = system.input("u", -INPUT_BOUND, INPUT_BOUND);
        let sum = |weights: &Affine| weights[0] * states[0] + weights[1] * states[1] + weights[2] * u + weights[3];
        let a = system.event("a", sum(&self.first_event).at_most(0));
        let b = match &self.second_event {
            Some(event) => system.event("b", sum(event).at_most(0)),
            None => system.boolean_input("b"),
        };
        let latch = system.boolean_state("latch");
        let both = system.and([a, b]);
        let flipped = system.xor(latch, both);
        system.next_boolean(latch, flipped);
        let c = system.xor(b, latch);
        let guards: Vec<Lit> = [[!a, !c], [!a, c], [a, !c], [a, c]].map(|pair| system.and(pair)).into();
        for (place, state) in states.into_iter().enumerate() {
            let values: Vec<Expr> = self.modes.iter().map(|mode| sum(&mode[place])).collect();
            system.next_by_mode(state, guards.iter().copied().zip(values));
        }
        if let Some(row) = &self.guarded {
            system.require(sum(row).at_most(0).or(!b));
        }
        system
    }

    /// In the style of real files: each update is a sum of terms that are 0 outside their mode.
    pub fn hysdel(&self) -> String {
        let sum = |[x, y, u, constant]: &Affine| format!("{x}*x + {y}*y + {u}*u + {constant}");
        let (input, auxiliary, event) = match &self.second_event {
            Some(event) => ("", "BOOL b;", format!("b = {} <= 0;", sum(event))),
            None => ("BOOL b;", "", String::new()),
        };
        let mut switches = String::new();
        for (number, (mode, guard)) in (1..).zip(self.modes.iter().zip(["~a & ~c", "~a & c", "a & ~c", "a & c"])) {
            for (state, value) in STATES.iter().zip(mode) {
                switches += &format!("z{state}({number}) = {{ IF {guard} THEN {} }};\n", sum(value));
            }
        }
        let must = self.guarded.iter().map(|row| format!("b -> ({} <= 0);", sum(row))).collect::<String>();
        format!(
            "SYSTEM random {{
               INTERFACE {{
                 STATE {{ REAL x [-{STATE_BOUND}, {STATE_BOUND}], y [-{STATE_BOUND}, {STATE_BOUND}]; BOOL latch; }}
                 INPUT {{ REAL u [-{INPUT_BOUND}, {INPUT_BOUND}]; {input} }}
                 PARAMETER {{ REAL MLD_epsilon = {}; }}
               }}
               IMPLEMENTATION {{
                 AUX {{ BOOL a, c; {auxiliary} REAL zx(4), zy(4); }}
                 AD {{ a = {} <= 0; {event} }}
                 LOGIC {{ c = ~(b <-> latch); }}
                 DA {{ {switches} }}
                 AUTOMATA {{ latch = ~(latch <-> a & b); }}
                 CONTINUOUS {{ x = sum(zx); y = sum(zy); }}
                 MUST {{ {must} }}
               }}
             }}",
            self.margin,
            sum(&self.first_event)
        )
    }
}

impl Task {
    pub fn start(&self) -> Values {
        STATES.into_iter().zip(self.start).collect()
    }

    pub fn reference_at(&self, time: usize) -> f64 {
        self.reference[time.min(self.reference.len() - 1)]
    }

    pub fn problem(&self, system: &System) -> Problem {
        let [x, y, u]: [Var; 3] = ["x", "y", "u"].map(|name| system.real(name).unwrap());
        let mut problem = Problem::new(system, self.horizon)
            .norm(self.norm)
            .track(x, self.weights[0], self.reference.clone())
            .track(y, self.weights[1], 0.0)
            .track(u, self.weights[2], 0.0)
            .track_at_end(y, self.terminal_weight, 1.0);
        if let Some(rate) = self.rate {
            problem = problem.rate_limit(u, rate);
        }
        if let Some(ceiling) = self.ceiling {
            problem = problem.prefer(y.at_most(ceiling), 3.0);
        }
        if let Some(radius) = self.radius {
            problem = problem.terminal_set((x * x + y * y).at_most(radius * radius));
        }
        problem
    }
}
