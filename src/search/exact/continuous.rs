//! Linear programs: the floating-point simplex finds a basis, and the exact one confirms or mends it.

use super::twin::Twin;
use crate::exact::{Form, Program, Vertex, merge};
use crate::linalg::{Engine, Outcome};
use crate::model::{Atom, Model, Rational, Stats, Stop};

/// The model as a program, if it has nothing discrete.
fn program_of(model: &Model, stop: &Stop) -> Option<Program> {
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
    let rows = model.rows.iter().map(|row| (!stop.reached()).then(|| form(&row.terms))).collect::<Option<_>>()?;
    Some(Program { rows, ranges: ranges.collect(), costs })
}

/// `None` if the model is no linear program, or there is no verdict.
pub(super) fn solve(model: &Model, stop: &Stop, stats: &mut Stats) -> Option<Vertex> {
    let program = program_of(model, stop)?;
    if program.is_empty() {
        return Some(Vertex::Infeasible);
    }
    let mut twin = Twin::new(program, stop);
    (0..model.rows.len()).for_each(|row| twin.hold(row));
    twin.lp.set_tolerance(1e-9);
    let outcome = twin.solve(f64::INFINITY, None, u64::MAX);
    stats.lp_solves += 1;
    stats.lp_iterations += twin.lp.pivots();
    let ray = if outcome == Outcome::Infeasible { twin.multipliers(None) } else { Vec::new() };
    twin.program.solve(twin.stands(), twin.suspects(&ray), stop)
}
