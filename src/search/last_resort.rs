//! Solves a problem in rationals, after doubles have failed. Squares are bounded from below by tangents, and each
//! optimum adds those that touch there (outer approximation).

use super::judge::{Judge, Lineage};
use crate::model::{Atom, Column, Expr, FAR, Linear, Lit, Model, Numerals, Options, Problem, Rational, Square};
use crate::model::{Status, short_decimal};
use crate::qp::{blocks, exact_squares};

/// The looks at its stop that the exact search gets, and so many more for each row: a limit that repeats.
const LOOKS: usize = 2_000_000;
const LOOKS_A_ROW: usize = 2000;
const MOST_ROUNDS: usize = 80;
/// The first tangents touch where the square is worth this, and then at each tenfold distance.
const FIRST_HEIGHT: f64 = 1e-8;
const FIRST_TANGENTS: i32 = 8;

/// A problem as a linear model, in which each row has room for its error.
#[derive(Clone)]
struct Linearised {
    model: Model,
    /// By column.
    atoms: Vec<Atom>,
    /// Each with the places at which it has tangents.
    squares: Vec<(Square, Vec<f64>)>,
}

/// How far a long number, such as a third, may be from its double.
fn doubt(value: f64) -> f64 {
    if value.is_finite() && short_decimal(value).is_none() { 2.0 * f64::EPSILON * value.abs() } else { 0.0 }
}

fn exact(value: f64) -> Rational {
    Rational::from_double(value).unwrap_or_default()
}

impl Linearised {
    /// `None` if the cost has no exact squares.
    fn new(problem: &Problem) -> Option<Linearised> {
        let model = Model { numerals: Numerals::exact(), ..Model::new() };
        let mut linearised = Linearised { model, atoms: Vec::new(), squares: Vec::new() };
        problem.columns.iter().for_each(|column| _ = linearised.add_column(column));
        for clause in &problem.clauses {
            linearised.model.clause(clause.iter().map(|&lit| linearised.literal(lit)).collect::<Vec<_>>());
        }
        for row in &problem.rows {
            let reach = |column: u32| Some(problem.columns[column as usize].reach()).filter(|reach| reach.is_finite());
            let room = row.terms.iter().map(|&(column, weight)| doubt(weight) * reach(column).unwrap_or(FAR)).sum();
            linearised.add_row(&row.clone().within(room));
        }
        problem.squares.iter().for_each(|&square| linearised.add_square(square, 1.0));
        linearised.set_cost(problem)?;
        Some(linearised)
    }

    fn set_cost(&mut self, problem: &Problem) -> Option<()> {
        let mut costs: Vec<(u32, Rational)> =
            (0..).zip(problem.columns.iter().map(|column| exact(column.cost))).collect();
        let mut offset = exact(problem.offset);
        for block in blocks(&problem.products) {
            for square in exact_squares(&block)? {
                let [side, area] =
                    [f64::NEG_INFINITY, 0.0].map(|lower| self.add_column(&Column::real(lower, f64::INFINITY)));
                let (first, coefficient) = square.terms[0];
                // With the square completed, the optimum lies near its centre, where the first tangents are.
                let mut slope = &costs[first as usize].1 / &exact(coefficient);
                let (centre, drop) = square.vertex(&slope);
                let centre = if (&offset - &drop).abs() < offset.abs() { centre } else { Rational::ZERO };
                if centre.is_zero() {
                    slope = Rational::ZERO
                } else {
                    offset += &-&drop
                }
                square.terms.iter().for_each(|&(column, whole)| costs[column as usize].1 += &(&slope * &exact(-whole)));
                let terms = square
                    .terms
                    .iter()
                    .map(|&(column, whole)| (column, exact(whole)))
                    .chain([(side, Rational::MINUS_ONE)]);
                let (sum, centre) = (self.sum(terms), self.model.numerals.enter(&centre));
                self.model.add_row(String::new(), None, sum, centre, centre);
                self.add_square(Square { side, area }, square.weight.to_double());
                costs.push((area, square.weight));
            }
        }
        let cost = Expr { constant: self.model.numerals.enter(&offset), ..self.sum(costs.into_iter()) };
        self.model.minimise(cost);
        Some(())
    }

    fn add_column(&mut self, column: &Column) -> u32 {
        let model = &mut self.model;
        let [lower, upper] = [column.lower - doubt(column.lower), column.upper + doubt(column.upper)]
            .map(|bound| model.numerals.adopt(bound));
        self.atoms.push(if column.is_boolean() {
            let lit = model.boolean();
            [(lit, lower > 0.0), (!lit, upper < 1.0)]
                .into_iter()
                .filter(|unit| unit.1)
                .for_each(|unit| model.clause([unit.0]));
            Atom::Boolean(lit.boolean() as u32)
        } else {
            Atom::Number(if column.integer { model.integer("", lower, upper) } else { model.real("", lower, upper) }.0)
        });
        self.atoms.len() as u32 - 1
    }

    fn literal(&self, lit: Lit) -> Lit {
        let (Atom::Boolean(index) | Atom::Number(index)) = self.atoms[lit.boolean()];
        Lit::new(index as usize, lit.is_positive())
    }

    fn sum(&self, terms: impl Iterator<Item = (u32, Rational)>) -> Expr {
        let terms = terms.map(|(column, weight)| (self.atoms[column as usize], self.model.numerals.enter(&weight)));
        Expr { terms: terms.collect(), ..Expr::default() }
    }

    fn add_row(&mut self, row: &Linear) {
        let outwards = |side: f64| {
            let room = row.error + doubt(side);
            self.model.numerals.adopt(if room > 0.0 { (side + room).next_up() } else { side })
        };
        let (lower, upper) = (-outwards(-row.lower), outwards(row.upper));
        let sum = self.sum(row.terms.iter().map(|&(column, weight)| (column, exact(weight))));
        self.model.add_row(String::new(), row.guard.map(|lit| self.literal(lit)), sum, lower, upper);
    }

    /// `weight` is that of its area, in the cost or in its row.
    fn add_square(&mut self, square: Square, weight: f64) {
        self.squares.push((square, Vec::new()));
        let nearest = (0.5 * (FIRST_HEIGHT / weight).log10()).floor() as i32;
        for distance in (nearest..nearest + FIRST_TANGENTS).map(|exponent| 10_f64.powi(exponent)) {
            [distance, -distance].into_iter().for_each(|at| _ = self.add_tangent(self.squares.len() - 1, at));
        }
    }

    /// Returns whether it is new.
    fn add_tangent(&mut self, index: usize, at: f64) -> bool {
        let (Square { side, area }, ref mut places) = self.squares[index];
        let is_new = !places.contains(&at);
        if is_new {
            places.push(at);
            let at = exact(at);
            let sum = self.sum([(side, &at + &at), (area, Rational::MINUS_ONE)].into_iter());
            self.model.add_row(String::new(), None, sum, f64::NEG_INFINITY, self.model.numerals.enter(&(&at * &at)));
        }
        is_new
    }

    /// The same model with each of these columns at most `distance` from its value.
    fn confined(&self, columns: impl Iterator<Item = (u32, f64)>, distance: f64) -> Linearised {
        let mut confined = self.clone();
        columns
            .for_each(|(column, at)| confined.add_row(&Linear::new(vec![(column, 1.0)], at - distance, at + distance)));
        confined
    }

    /// The status, a bound on the cost, and the values by column if there are any.
    fn solve(&self, options: &Options, judge: &Judge) -> Option<(Status, f64, Vec<f64>)> {
        let solution = super::exact::solve(&self.model, &[], &[], options).ok()?;
        judge.account(&solution.stats, f64::NEG_INFINITY);
        let values = solution.values.iter().flat_map(|values| self.atoms.iter().map(|&atom| values.atom(atom)));
        let otherwise = if solution.status == Status::Unsat { f64::INFINITY } else { f64::NEG_INFINITY };
        Some((solution.status, solution.bound.unwrap_or(otherwise), values.collect()))
    }

    /// Adds tangents until the judge has its answer, or they no longer help. Returns a bound on the cost.
    fn refine(&mut self, options: &Options, judge: &Judge) -> f64 {
        let (mut bound, mut steepest) = (f64::NEG_INFINITY, 1.0);
        for _ in 0..MOST_ROUNDS {
            let Some((status, least, values)) = self.solve(options, judge) else { break };
            bound = bound.max(least);
            let is_solution = !values.is_empty() && judge.offer(&Lineage::default(), &values);
            if status == Status::Unbounded && is_solution {
                // A ray on which no square changes is one of the problem too. Any other is cut off in the end.
                let sides = self.squares.iter().map(|(square, _)| (square.side, values[square.side as usize]));
                let is_endless = |(status, _, values): (Status, f64, Vec<f64>)| {
                    status == Status::Unbounded && judge.offer(&Lineage::default(), &values)
                };
                if self.squares.is_empty() || self.confined(sides, FAR).solve(options, judge).is_some_and(is_endless) {
                    judge.declare_unbounded();
                }
            }
            let mut is_sharper = false;
            steepest *= if status == Status::Unbounded { 100.0 } else { 1.0 };
            for index in (0..self.squares.len()).filter(|_| !values.is_empty()) {
                is_sharper |= self.add_tangent(index, values[self.squares[index].0.side as usize]);
                if status == Status::Unbounded {
                    is_sharper |= self.add_tangent(index, steepest) | self.add_tangent(index, -steepest);
                }
            }
            if !is_sharper || !judge.is_open(bound) {
                break;
            }
        }
        bound
    }
}

/// Returns a bound on the cost.
pub(super) fn search_exactly(problem: &Problem, judge: &Judge) -> f64 {
    let Some(mut linearised) = Linearised::new(problem) else { return f64::NEG_INFINITY };
    let mut options = judge.options.without_progress().exact(true);
    let looks = u32::try_from(LOOKS + LOOKS_A_ROW * problem.rows.len()).unwrap_or(u32::MAX);
    (options.outer_stop, options.time_limit) = (judge.stop.clone().after_looks(looks), None);
    let bound = linearised.refine(&options, judge);
    if judge.is_open(bound) && bound.is_finite() {
        // An optimum far out loses too much on its way into doubles. One as good may lie nearer.
        let nearest = problem.columns.iter().map(|column| 0.0_f64.max(column.lower).min(column.upper));
        linearised.confined((0..).zip(nearest), FAR).refine(&options, judge);
    }
    bound
}
