//! Linear programs: the floating-point simplex finds a basis, and the exact one confirms or mends it.

use crate::exact::{Form, Program, Range, Side, Stand, Vertex, merge};
use crate::linalg::{Engine, Entry, Outcome};
use crate::lp::Lp;
use crate::model::{Atom, Model, Rational, Stats, Stop};

/// A smaller share of the largest weight in a ray is rounding noise.
const NOISE: f64 = 1e-9;

fn doubles([lower, upper]: &Range) -> (f64, f64) {
    let or = |bound: &Option<Rational>, otherwise| bound.as_ref().map_or(otherwise, Rational::to_double);
    (or(lower, f64::NEG_INFINITY), or(upper, f64::INFINITY))
}

/// A program, and its nearest doubles in an engine.
pub(super) struct Twin {
    pub program: Program,
    pub lp: Lp,
    rows: Vec<Vec<Entry>>,
}

impl Twin {
    pub fn new(program: Program, stop: &Stop) -> Twin {
        let (columns, sides) = program.ranges.split_at(program.costs.len());
        let (lower, upper): (Vec<f64>, Vec<f64>) = columns.iter().map(doubles).unzip();
        let costs: Vec<f64> = program.costs.iter().map(Rational::to_double).collect();
        let mut lp = Lp::new(&costs, &lower, &upper, stop.clone());
        let approximate = |row: &Form| row.iter().map(|term| (term.0, term.1.to_double())).collect();
        let rows: Vec<Vec<Entry>> = program.rows.iter().map(approximate).collect();
        rows.iter().zip(sides.iter().map(doubles)).for_each(|(row, (lower, upper))| _ = lp.add_row(row, lower, upper));
        Twin { program, lp, rows }
    }

    fn is_basic(&self, variable: usize) -> bool {
        let row = variable.checked_sub(self.lp.columns());
        row.map_or_else(|| self.lp.column_is_basic(variable), |row| self.lp.row_is_basic(row))
    }

    /// The basis of the last solve.
    pub fn stands(&self) -> Vec<Stand> {
        let point = self.lp.values();
        let activities = self.rows.iter().map(|row| row.iter().map(|term| term.1 * point[term.0 as usize]).sum());
        let stand = |(variable, value): (usize, f64)| {
            let (lower, upper) = doubles(&self.program.ranges[variable]);
            (!self.is_basic(variable)).then_some(if value - lower <= upper - value { Side::Lower } else { Side::Upper })
        };
        point.iter().copied().chain(activities).enumerate().map(stand).collect()
    }

    /// The weights of the basic variables in the ray of the last solve.
    pub fn suspects(&mut self) -> Vec<(usize, Rational)> {
        let (mut ray, mut weights) = (Vec::new(), vec![0.0; self.program.ranges.len()]);
        self.lp.ray(&mut ray);
        for (row, multiple) in ray {
            weights[self.lp.columns() + row as usize] = multiple;
            self.rows[row as usize].iter().for_each(|term| weights[term.0 as usize] -= multiple * term.1);
        }
        let basic = || weights.iter().copied().enumerate().filter(|term| self.is_basic(term.0));
        let largest = basic().fold(0.0, |largest, term| term.1.abs().max(largest));
        let exact = |(variable, weight): (usize, f64)| Some((variable, Rational::from_double(weight / largest)?));
        basic().filter(|term| term.1.abs() > NOISE * largest).filter_map(exact).collect()
    }
}

/// The model as a program, if it has nothing discrete.
fn program_of(model: &Model) -> Option<Program> {
    if model.booleans > 0 || model.clauses.len() > 0 || model.numbers.iter().any(|number| number.integer) {
        return None;
    }
    let exact = |double: f64| model.numerals.value(double);
    let form = |terms: &[(Atom, f64)]| {
        let term = |&(atom, weight): &(Atom, f64)| (model.column_of(atom), exact(weight).unwrap_or_default());
        let mut form: Form = terms.iter().map(term).collect();
        merge(&mut form);
        form
    };
    let mut costs = vec![Rational::ZERO; model.numbers.len()];
    if let Some(objective) = &model.objective {
        for (column, cost) in form(&objective.expr.terms) {
            costs[column as usize] = if objective.maximise { -&cost } else { cost };
        }
    }
    let bounds = model.numbers.iter().map(|number| [number.lower, number.upper]);
    let ranges = bounds.chain(model.rows.iter().map(|row| [row.lower, row.upper])).map(|range| range.map(exact));
    Some(Program { rows: model.rows.iter().map(|row| form(&row.terms)).collect(), ranges: ranges.collect(), costs })
}

/// `None` if the model is no linear program, or there is no verdict.
pub(super) fn solve(model: &Model, stop: &Stop, stats: &mut Stats) -> Option<Vertex> {
    let mut twin = Twin::new(program_of(model)?, stop);
    if twin.program.is_empty() {
        return Some(Vertex::Infeasible);
    }
    twin.lp.set_tolerance(1e-9);
    let outcome = twin.lp.solve(f64::INFINITY, u64::MAX);
    stats.lp_solves += 1;
    stats.lp_iterations += twin.lp.pivots();
    let suspects = if outcome == Outcome::Infeasible { twin.suspects() } else { Vec::new() };
    twin.program.solve(twin.stands(), suspects, stop)
}
