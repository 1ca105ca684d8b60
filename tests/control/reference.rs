//! The judge: tries every sequence of modes, each as a linear program for `microlp`. Squares become tangents.

use farkas::control::Norm;
use microlp::{ComparisonOp, OptimizationDirection, Variable};

use crate::plant::{Affine, INPUT_BOUND, Plant, STATE_BOUND, Task};

/// The values of `a` and `b` at one step.
type Choice = (bool, bool);

/// The judge's own verdict, or why it has none.
type Verdict<T> = Result<Option<T>, String>;

/// The linear program of one sequence.
struct Program {
    lp: microlp::Problem,
    states: Vec<[Variable; 2]>,
    inputs: Vec<Variable>,
    /// `square >= (variable - centre)^2`.
    squares: Vec<(Variable, Variable, f64)>,
}

impl Program {
    fn new(plant: &Plant, start: [(f64, f64); 2], choices: &[Choice]) -> Program {
        let mut lp = microlp::Problem::new(OptimizationDirection::Minimize);
        let (mut states, mut inputs, mut latch) = (vec![start.map(|range| lp.add_var(0.0, range))], Vec::new(), false);
        for (time, &(a, b)) in choices.iter().enumerate() {
            let ([x, y], u) = (states[time], lp.add_var(0.0, (-INPUT_BOUND, INPUT_BOUND)));
            let next = [(); 2].map(|()| lp.add_var(0.0, (-STATE_BOUND, STATE_BOUND)));
            let terms = |row: &Affine| vec![(x, row[0]), (y, row[1]), (u, row[2])];
            for (event, holds) in [(Some(plant.first_event), a), (plant.second_event, b)] {
                match event {
                    Some(row) if holds => lp.add_constraint(terms(&row), ComparisonOp::Le, -row[3]),
                    Some(row) => lp.add_constraint(terms(&row), ComparisonOp::Ge, plant.margin - row[3]),
                    None => {}
                }
            }
            if let Some(row) = plant.guarded.filter(|_| b) {
                lp.add_constraint(terms(&row), ComparisonOp::Le, -row[3]);
            }
            for (row, state) in plant.modes[2 * usize::from(a) + usize::from(b != latch)].iter().zip(next) {
                lp.add_constraint([terms(row), vec![(state, -1.0)]].concat(), ComparisonOp::Eq, -row[3]);
            }
            latch ^= a && b;
            states.push(next);
            inputs.push(u);
        }
        Program { lp, states, inputs, squares: Vec::new() }
    }

    fn solution(&self) -> Verdict<microlp::Solution> {
        match self.lp.solve() {
            Ok(outcome) => Ok(outcome.solution().cloned()),
            Err(microlp::Error::Infeasible) => Ok(None),
            Err(error) => Err(format!("the reference failed: {error}")),
        }
    }

    /// Charges a norm of deviations, each a weight, a variable and its reference.
    fn charge(&mut self, norm: Norm, deviations: &[(f64, Variable, f64)]) {
        let largest = self.lp.add_var(1.0, (0.0, f64::INFINITY));
        for &(weight, variable, centre) in deviations {
            if norm == Norm::Quadratic {
                self.squares.push((self.lp.add_var(weight, (0.0, f64::INFINITY)), variable, centre));
                continue;
            }
            let size = if norm == Norm::One { self.lp.add_var(1.0, (0.0, f64::INFINITY)) } else { largest };
            for slope in [weight, -weight] {
                self.lp.add_constraint([(size, 1.0), (variable, -slope)], ComparisonOp::Ge, -slope * centre);
            }
        }
    }

    fn pose(&mut self, task: &Task) {
        for time in 0..task.horizon {
            let ([x, y], u) = (self.states[time + 1], self.inputs[time]);
            self.charge(task.norm, &[(task.weights[0], x, task.reference_at(time + 1)), (task.weights[1], y, 0.0)]);
            self.charge(task.norm, &[(task.weights[2], u, 0.0)]);
            if let Some(ceiling) = task.ceiling {
                let miss = self.lp.add_var(3.0, (0.0, f64::INFINITY));
                self.lp.add_constraint([(y, 1.0), (miss, -1.0)], ComparisonOp::Le, ceiling);
            }
            if let Some(rate) = task.rate.filter(|_| time > 0) {
                for sign in [1.0, -1.0] {
                    self.lp.add_constraint([(u, sign), (self.inputs[time - 1], -sign)], ComparisonOp::Le, rate);
                }
            }
        }
        self.charge(task.norm, &[(task.terminal_weight, self.states[task.horizon][1], 1.0)]);
    }

    /// Adds tangents until they meet the squares and the circle. Gives up once the cost reaches `cutoff`.
    fn minimum(mut self, task: &Task, cutoff: f64) -> Verdict<f64> {
        for _ in 0..500 {
            let Some(solution) = self.solution()?.filter(|solution| solution.objective() < cutoff) else {
                return Ok(None);
            };
            let mut is_exact = true;
            for &(square, variable, centre) in &self.squares {
                let at = solution.var_value(variable) - centre;
                if at * at - solution.var_value(square) > 2e-6 * solution.objective().max(1.0) {
                    let side = -at * at - 2.0 * at * centre;
                    self.lp.add_constraint([(square, 1.0), (variable, -2.0 * at)], ComparisonOp::Ge, side);
                    is_exact = false;
                }
            }
            let end = self.states[task.horizon];
            let [x, y] = end.map(|state| solution.var_value(state));
            if let Some(radius) = task.radius.filter(|radius| x.hypot(y) > radius + 1e-6) {
                self.lp.add_constraint([(end[0], x), (end[1], y)], ComparisonOp::Le, radius * x.hypot(y));
                is_exact = false;
            }
            if is_exact {
                return Ok(Some(solution.objective()));
            }
        }
        Err("the reference does not converge".into())
    }
}

/// The program of each sequence of `steps` modes that some run may follow.
fn programs(plant: &Plant, start: [(f64, f64); 2], steps: usize) -> Vec<Program> {
    let mut sequences: Vec<Vec<Choice>> = vec![Vec::new()];
    for _ in 0..steps {
        let choices = [(false, false), (false, true), (true, false), (true, true)];
        let longer = sequences.iter().flat_map(|sequence| choices.map(|choice| [sequence, &[choice][..]].concat()));
        sequences =
            longer.filter(|sequence| !matches!(Program::new(plant, start, sequence).solution(), Ok(None))).collect();
    }
    sequences.iter().map(|sequence| Program::new(plant, start, sequence)).collect()
}

/// The least cost of a plan, if there is one.
pub fn optimum(plant: &Plant, task: &Task) -> Verdict<f64> {
    let programs = programs(plant, task.start.map(|value| (value, value)), task.horizon);
    programs.into_iter().try_fold(None, |best: Option<f64>, mut program| {
        program.pose(task);
        Ok(program.minimum(task, best.unwrap_or(f64::INFINITY))?.or(best))
    })
}

/// The fewest steps, up to `steps`, in which `x` can reach `goal` from a box.
pub fn distance(plant: &Plant, start: [(f64, f64); 2], goal: f64, steps: usize) -> Verdict<usize> {
    for length in 0..=steps {
        for mut program in programs(plant, start, length) {
            program.lp.add_constraint([(program.states[length][0], 1.0)], ComparisonOp::Ge, goal);
            if program.solution()?.is_some() {
                return Ok(Some(length));
            }
        }
    }
    Ok(None)
}
