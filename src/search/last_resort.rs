//! Solves a problem in rationals, after doubles have failed. Squares are bounded from below by tangents, and each
//! optimum adds those that touch there (outer approximation).

use super::judge::{Judge, Lineage};
use crate::model::{Atom, Column, Expr, FAR, Linear, Lit, Model, Options, Problem, Square, Status, short_decimal};

/// The looks at its stop that the exact search gets, and so many more for each row: a limit that repeats.
const LOOKS: usize = 2_000_000;
const LOOKS_A_ROW: usize = 2000;
const MOST_ROUNDS: usize = 60;
/// A square gets a tangent while it is undercut by more than this, in units of the cost or of its row.
const UNDERCUT: f64 = 1e-9;
/// The first tangents touch where the square is worth this, and then at each tenfold distance.
const FIRST_HEIGHT: f64 = 1e-8;
const FIRST_TANGENTS: i32 = 8;

/// A problem with a linear cost as a model, in which each row has room for its error.
#[derive(Clone)]
struct Linearised {
    model: Model,
    /// By column.
    atoms: Vec<Atom>,
}

/// How far a long number, such as a third, may be from its double.
fn doubt(value: f64) -> f64 {
    if value.is_finite() && short_decimal(value).is_none() { 2.0 * f64::EPSILON * value.abs() } else { 0.0 }
}

impl Linearised {
    fn new(problem: &Problem) -> Linearised {
        let mut model = Model::new();
        let mut declare = |column: &Column| {
            let (lower, upper) = (column.lower - doubt(column.lower), column.upper + doubt(column.upper));
            if !column.is_boolean() {
                return Atom::Number(
                    if column.integer { model.integer("", lower, upper) } else { model.real("", lower, upper) }.0,
                );
            }
            let lit = model.boolean();
            [(lit, lower > 0.0), (!lit, upper < 1.0)]
                .into_iter()
                .filter(|unit| unit.1)
                .for_each(|unit| model.clause([unit.0]));
            Atom::Boolean(lit.boolean() as u32)
        };
        let mut linearised = Linearised { atoms: problem.columns.iter().map(&mut declare).collect(), model };
        for clause in &problem.clauses {
            linearised.model.clause(clause.iter().map(|&lit| linearised.literal(lit)).collect::<Vec<_>>());
        }
        for row in &problem.rows {
            let reach = |column: u32| Some(problem.columns[column as usize].reach()).filter(|reach| reach.is_finite());
            let room = row.terms.iter().map(|&(column, weight)| doubt(weight) * reach(column).unwrap_or(FAR)).sum();
            linearised.add(&row.clone().within(room));
        }
        let costs: Vec<_> = (0..).zip(&problem.columns).map(|(index, column)| (index, column.cost)).collect();
        linearised.model.minimise(linearised.sum(&costs) + problem.offset);
        linearised
    }

    fn literal(&self, lit: Lit) -> Lit {
        let (Atom::Boolean(index) | Atom::Number(index)) = self.atoms[lit.boolean()];
        Lit::new(index as usize, lit.is_positive())
    }

    fn sum(&self, terms: &[(u32, f64)]) -> Expr {
        Expr {
            terms: terms.iter().map(|&(column, weight)| (self.atoms[column as usize], weight)).collect(),
            ..Expr::default()
        }
    }

    fn add(&mut self, row: &Linear) {
        let outwards =
            |side: f64| if row.error + doubt(side) > 0.0 { (side + row.error + doubt(side)).next_up() } else { side };
        let (guard, sum) = (row.guard.map(|lit| self.literal(lit)), self.sum(&row.terms));
        self.model.add_row(String::new(), guard, sum, -outwards(-row.lower), outwards(row.upper));
    }

    /// The status, the least cost, and the values by column if there are any.
    fn solve(&self, options: &Options, judge: &Judge) -> Option<(Status, f64, Vec<f64>)> {
        let solution = super::exact::solve(&self.model, &[], &[], options).ok()?;
        judge.account(&solution.stats, f64::NEG_INFINITY);
        let values =
            solution.values.iter().flat_map(|values| self.atoms.iter().map(|&atom| values.atom(atom))).collect();
        Some((solution.status, solution.bound.unwrap_or(f64::NEG_INFINITY), values))
    }
}

/// Returns a bound on the cost. A quadratic cost must be a weighted sum of squares of columns.
pub(super) fn search_exactly(mut problem: Problem, judge: &Judge) -> f64 {
    // Each square with the weight of its area.
    let mut squares: Vec<(Square, f64)> = problem.squares.iter().map(|&square| (square, 1.0)).collect();
    for (side, other, weight) in std::mem::take(&mut problem.products) {
        if side != other {
            return f64::NEG_INFINITY;
        }
        let area = problem.add_column(Column { cost: weight, ..Column::real(0.0, f64::INFINITY) });
        squares.push((Square { side, area }, weight));
    }
    let mut linearised = Linearised::new(&problem);
    for &(square, weight) in &squares {
        let nearest = (0.5 * (FIRST_HEIGHT / weight).log10()).floor() as i32;
        for distance in (nearest..nearest + FIRST_TANGENTS).map(|exponent| 10_f64.powi(exponent)) {
            [distance, -distance].into_iter().for_each(|at| linearised.add(&square.tangent(at)));
        }
    }
    let mut options = judge.options.without_progress().exact(true);
    let looks = u32::try_from(LOOKS + LOOKS_A_ROW * problem.rows.len()).unwrap_or(u32::MAX);
    (options.outer_stop, options.time_limit) = (judge.stop.clone().after_looks(looks), None);
    let (mut bound, mut steepest) = (f64::NEG_INFINITY, 1.0);
    for _ in 0..MOST_ROUNDS {
        let Some((status, least, values)) = linearised.solve(&options, judge) else { break };
        bound = bound.max(if status == Status::Unsat { f64::INFINITY } else { least });
        let is_solution = !values.is_empty() && judge.offer(&Lineage::default(), &values);
        let mut tangents = Vec::new();
        if status == Status::Unbounded && is_solution {
            // A ray on which no square changes is one of the problem too. Any other is cut off in the end.
            let mut level = linearised.clone();
            for &(Square { side, .. }, _) in &squares {
                level.add(&Linear::new(vec![(side, 1.0)], values[side as usize] - 1.0, values[side as usize] + 1.0));
            }
            if squares.is_empty() || level.solve(&options, judge).is_some_and(|answer| answer.0 == Status::Unbounded) {
                judge.declare_unbounded();
            }
        }
        if status == Status::Unbounded {
            steepest *= 100.0;
            tangents.extend(squares.iter().flat_map(|(square, _)| [steepest, -steepest].map(|at| square.tangent(at))));
        }
        for &(square, weight) in squares.iter().filter(|_| !values.is_empty()) {
            let (side, area) = (values[square.side as usize], values[square.area as usize]);
            tangents.extend(
                (weight * (side * side - area) > UNDERCUT * (weight * area).max(1.0)).then(|| square.tangent(side)),
            );
        }
        if tangents.is_empty() || !judge.is_open(bound) {
            break;
        }
        tangents.iter().for_each(|tangent| linearised.add(tangent));
    }
    bound
}
