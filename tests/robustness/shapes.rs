//! Models whose decimals are hard on doubles, as files, and the answers to them held against exact solving.

use std::time::Duration;

use farkas::{Model, Options, Solution, Solver, Status};

use crate::decimal::{Decimal, dot};
use crate::dice::Dice;

const PATIENCE: Duration = Duration::from_secs(10);
/// How far a bound may pass the optimum, relative to its size.
const SLACK: f64 = 3e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// Rows that a point with coordinates up to 1e11 meets with nothing to spare.
    Tight,
    /// Small models whose variables have been moved up to 1e9 from the origin.
    Shifted,
    /// Squares with weights up to 1e10, fewer than the variables, beside small linear costs.
    Heavy,
    /// Bounds from 1e7 to 1e12 or none, faint costs, and rows that are nearly parallel.
    Far,
}

#[derive(Clone)]
struct Column {
    integer: bool,
    bounds: [Option<Decimal>; 2],
    cost: Decimal,
}

#[derive(Clone)]
struct Row {
    /// A literal of the two Booleans.
    guard: Option<i32>,
    weights: Vec<Decimal>,
    relation: &'static str,
    side: Decimal,
}

/// `weight * (sum - centre)^2`.
#[derive(Clone)]
struct Square {
    weight: Decimal,
    sum: Vec<Decimal>,
    centre: Decimal,
}

#[derive(Clone)]
struct Problem {
    columns: Vec<Column>,
    rows: Vec<Row>,
    squares: Vec<Square>,
    constant: Decimal,
}

/// The least cost: infinite without a solution, and minus infinity if there is no least.
type Optimum = f64;

fn whole(value: f64) -> Decimal {
    Decimal::new(value, 0)
}

/// Up to `most` times a power of ten within `exponents`, of either sign.
fn number(dice: &mut Dice, most: i32, exponents: (i32, i32)) -> Decimal {
    Decimal::new(dice.between(1, most) * dice.pick(&[1.0, -1.0]), dice.between(exponents.0, exponents.1) as i32)
}

fn sum_text(weights: &[Decimal], name: &str) -> String {
    let terms = weights.iter().enumerate().filter(|term| !term.1.is_zero());
    terms.fold("0".into(), |text, (index, weight)| format!("{text} {weight} {name}{index}"))
}

fn unit(index: usize) -> Vec<Decimal> {
    (0..=index).map(|other| whole(f64::from(other == index))).collect()
}

impl Problem {
    /// All is drawn around one point, which meets most rows.
    fn draw(dice: &mut Dice, shape: Shape) -> Problem {
        let (mut point, mut origin, mut columns) = (Vec::new(), Vec::new(), Vec::new());
        for index in 0..2 + dice.below(4) {
            let integer = dice.one_in(4) && (shape != Shape::Heavy || index == 0);
            origin.push(match shape {
                Shape::Tight if !integer && !dice.one_in(3) => number(dice, 99, (7, 9)),
                Shape::Shifted => number(dice, 99, (2, 7)),
                Shape::Heavy if dice.one_in(4) => number(dice, 9, (1, 4)),
                _ => Decimal::default(),
            });
            let at = &origin[index] + &Decimal::new(dice.between(-30, 30), if integer { 0 } else { -1 });
            let bounds = [-1.0, 1.0].map(|sign| {
                let distance = match (shape, dice.below(6)) {
                    (Shape::Heavy, _) if integer => whole(dice.between(0, 1)),
                    (_, 0) if !integer => return None,
                    (Shape::Far | Shape::Heavy, 1) if !integer => return None,
                    (Shape::Far | Shape::Heavy, 2 | 3) if !integer => {
                        Decimal::new(dice.between(1, 9), dice.between(6, 11) as i32)
                    }
                    (Shape::Tight, 1..4) => Decimal::default(),
                    _ => whole(dice.between(0, 20)),
                };
                Some(&at + &(&distance * &whole(sign)))
            });
            let exponents = if matches!(shape, Shape::Far | Shape::Heavy) { (-7, 0) } else { (-1, 0) };
            let cost = if dice.one_in(3) { Decimal::default() } else { number(dice, 9, exponents) };
            columns.push(Column { integer, bounds, cost });
            point.push(at);
        }
        // The cost is small near the point, so that no gap hides an error.
        let costs: Vec<Decimal> = columns.iter().map(|column| column.cost.clone()).collect();
        let constant = if dice.one_in(2) { -&dot(&costs, &origin) } else { Decimal::default() };
        let mut problem = Problem { columns, rows: Vec::new(), squares: Vec::new(), constant };
        for _ in 0..if shape == Shape::Heavy { dice.below(3) } else { 1 + dice.below(5) } {
            problem.add_row(dice, shape, &point);
        }
        for _ in 0..if shape == Shape::Heavy { 1 + dice.below(2).min(point.len() - 2) } else { 0 } {
            let sum: Vec<Decimal> =
                point.iter().map(|_| whole(dice.between(-9, 9) * dice.pick(&[1.0, 1.0, 9.0]))).collect();
            let centre = if dice.one_in(2) { dot(&sum, &origin) } else { dot(&sum, &point) };
            problem.squares.push(Square { weight: Decimal::new(1.0, dice.between(4, 10) as i32), sum, centre });
        }
        problem
    }

    fn add_row(&mut self, dice: &mut Dice, shape: Shape, point: &[Decimal]) {
        let mut weights = vec![Decimal::default(); point.len()];
        match self.rows.last().filter(|_| dice.one_in(3)) {
            Some(last) => {
                let factor = number(dice, 30, (-1, 0));
                weights = last.weights.iter().map(|weight| weight * &factor).collect();
                let nudge = if shape == Shape::Far { number(dice, 9, (-11, -3)) } else { number(dice, 9, (-1, 0)) };
                let column = dice.below(point.len());
                weights[column] = &weights[column] + &(&nudge * &whole(f64::from(!dice.one_in(3))));
            }
            None => {
                for _ in 0..2 + dice.below(3) {
                    let exponents = if dice.one_in(12) { (4, 7) } else { (-1, 0) };
                    weights[dice.below(point.len())] =
                        if dice.one_in(2) { number(dice, 1, (0, 0)) } else { number(dice, 30, exponents) };
                }
            }
        }
        // Only `--exact` reads a coefficient beyond the digits of a double.
        weights.iter_mut().for_each(|weight| *weight = Decimal::printed(weight.to_double()));
        let is_tight = if shape == Shape::Tight { !dice.one_in(8) } else { dice.one_in(2) };
        let side = &dot(&weights, point) + &if is_tight { Decimal::default() } else { number(dice, 30, (-1, 0)) };
        let guard = (shape != Shape::Heavy && dice.one_in(4)).then(|| dice.pick(&[1, -1, 2, -2]));
        self.rows.push(Row { guard, weights, relation: dice.pick(&["<=", ">=", "="]), side });
    }

    fn constraints(&self) -> String {
        let mut text = String::from("p hcnf 2 0\n");
        for (index, Column { integer, bounds: [lower, upper], .. }) in self.columns.iter().enumerate() {
            let [lower, upper] = [(lower, "-inf"), (upper, "inf")]
                .map(|(bound, none)| bound.as_ref().map_or(none.into(), Decimal::to_string));
            text += &format!("{} x{index} {lower} {upper}\n", if *integer { "int" } else { "real" });
        }
        for Row { guard, weights, relation, side } in &self.rows {
            let opening = guard.map_or("lin".into(), |guard| format!("if {guard} then"));
            text += &format!("{opening} {} {relation} {side}\n", sum_text(weights, "x"));
        }
        text
    }

    fn costs(&self) -> Vec<Decimal> {
        self.columns.iter().map(|column| column.cost.clone()).collect()
    }

    /// The cost multiplied out: its constant, its linear weights, and its products by pair of columns.
    fn expanded(&self) -> (Decimal, Vec<Decimal>, Vec<(usize, usize, Decimal)>) {
        let over_squares = |part: &dyn Fn(&Square) -> Decimal| {
            self.squares.iter().fold(Decimal::default(), |total, square| &total + &(&square.weight * &part(square)))
        };
        let constant = &self.constant + &over_squares(&|square| &square.centre * &square.centre);
        let slope = |(a, cost): (usize, &Decimal)| {
            cost - &over_squares(&|square| &(&square.centre * &square.sum[a]) * &whole(2.0))
        };
        let pairs = (0..self.columns.len()).flat_map(|a| (0..=a).map(move |b| (a, b)));
        let product = |(a, b): (usize, usize)| {
            (a, b, over_squares(&|square| &(&square.sum[a] * &square.sum[b]) * &whole(if a == b { 1.0 } else { 2.0 })))
        };
        (
            constant,
            self.costs().iter().enumerate().map(slope).collect(),
            pairs.map(product).filter(|product| !product.2.is_zero()).collect(),
        )
    }

    fn text(&self) -> String {
        let (constant, slopes, products) = self.expanded();
        let products = products.iter().fold(String::new(), |text, (a, b, weight)| format!("{text} {weight} x{a}*x{b}"));
        format!("{}min {} {constant}{products}\n", self.constraints(), sum_text(&slopes, "x"))
    }

    /// Whether each number of the cost survives being read into a double. If not, the file's squares are lost.
    fn has_short_cost(&self) -> bool {
        let (constant, slopes, products) = self.expanded();
        let mut numbers = [constant].into_iter().chain(slopes).chain(products.into_iter().map(|product| product.2));
        numbers.all(|number| (&Decimal::printed(number.to_double()) - &number).is_zero())
    }

    fn cost_at(&self, point: &[Decimal]) -> f64 {
        let linear = &self.constant + &dot(&self.costs(), point);
        let add = |total: Decimal, square: &Square| {
            let distance = &dot(&square.sum, point) - &square.centre;
            &total + &(&square.weight * &(&distance * &distance))
        };
        self.squares.iter().fold(linear, add).to_double()
    }

    fn optimum(&self) -> Option<Optimum> {
        if self.squares.is_empty() {
            return solve_exactly(&self.text());
        }
        if let Some(column) = self.columns.iter().position(|column| column.integer) {
            let [lower, upper] = self.columns[column].bounds.clone().map(|bound| bound.unwrap().to_double() as i32);
            return (lower..=upper).try_fold(f64::INFINITY, |least, value| {
                let mut fixed = self.clone();
                (fixed.columns[column].integer, fixed.columns[column].bounds) =
                    (false, [(); 2].map(|()| Some(whole(value.into()))));
                Some(least.min(fixed.optimum()?))
            });
        }
        if solve_exactly(&(self.constraints() + "min 0\n"))? == f64::INFINITY {
            return Some(f64::INFINITY);
        }
        Some(
            Some(solve_exactly(&self.optimality_conditions())?)
                .filter(|cost| cost.is_finite())
                .unwrap_or(f64::NEG_INFINITY),
        )
    }

    /// A linear model whose solutions are the optima, with their cost. `y` is a multiplier, and `s` the side of a square.
    fn optimality_conditions(&self) -> String {
        let mut rows = self.rows.clone();
        for (index, column) in self.columns.iter().enumerate() {
            let sides =
                column.bounds.iter().zip([">=", "<="]).filter_map(|(bound, relation)| Some((bound.clone()?, relation)));
            rows.extend(sides.map(|(side, relation)| Row { guard: None, weights: unit(index), relation, side }));
        }
        let mut text = self.constraints().replace("p hcnf 2", &format!("p hcnf {}", rows.len() + 1));
        for (index, Row { weights, relation, side, .. }) in rows.iter().enumerate() {
            let range = match *relation {
                "<=" => "-inf 0",
                ">=" => "0 inf",
                _ => "-inf inf",
            };
            let (active, sum) = (index + 1, sum_text(weights, "x"));
            text +=
                &format!("real y{index} {range}\nif {active} then {sum} = {side}\nif -{active} then y{index} = 0\n");
        }
        for (index, square) in self.squares.iter().enumerate() {
            text +=
                &format!("real s{index} -inf inf\nlin {} - s{index} = {}\n", sum_text(&square.sum, "x"), square.centre);
        }
        for (index, column) in self.columns.iter().enumerate() {
            let bend: Vec<_> =
                self.squares.iter().map(|square| &(&square.weight * &square.sum[index]) * &whole(2.0)).collect();
            let priced: Vec<_> = rows.iter().map(|row| row.weights.get(index).cloned().unwrap_or_default()).collect();
            text += &format!("lin {} {} = {}\n", sum_text(&bend, "s"), column.cost, sum_text(&priced, "y"));
        }
        let half = |number: &Decimal| number * &Decimal::new(5.0, -1);
        let parts = [
            sum_text(&self.costs().iter().map(half).collect::<Vec<_>>(), "x"),
            sum_text(&rows.iter().map(|row| half(&row.side)).collect::<Vec<_>>(), "y"),
            sum_text(&self.squares.iter().map(|square| -&(&square.weight * &square.centre)).collect::<Vec<_>>(), "s"),
        ];
        format!("{text}min {} {}\n", parts.join(" + "), self.constant)
    }
}

/// `None` without a verdict.
fn solve_exactly(text: &str) -> Option<Optimum> {
    let options = Options::new().exact(true).time_limit(PATIENCE);
    let solution =
        Model::parse_with(text, &options).unwrap_or_else(|error| panic!("{error} in\n{text}")).solve(&options).unwrap();
    match solution.status() {
        Status::Unsat => Some(f64::INFINITY),
        Status::Unbounded => Some(f64::NEG_INFINITY),
        Status::Optimal => solution.objective(),
        _ => None,
    }
}

/// What is false in an answer, if anything.
fn false_claim(problem: &Problem, model: &Model, solution: &Solution, optimum: Optimum) -> Option<String> {
    let is_past = |cost: f64| cost - SLACK * cost.abs().max(1.0) > optimum;
    let point: Option<Vec<Decimal>> =
        model.variables().map(|(_, var)| solution.value(var).map(Decimal::printed)).collect();
    let (status, objective, bound) = (solution.status(), solution.objective(), solution.bound());
    if let Some((printed, cost)) = objective.zip(point.map(|point| problem.cost_at(&point)))
        && (printed - cost).abs() > 1e-8 * cost.abs().max(1.0)
    {
        return Some(format!("the objective is {printed}, but the point costs {cost}"));
    }
    let is_false = match status {
        Status::Unsat => optimum < f64::INFINITY,
        // A solution may use the tolerance.
        Status::Unbounded => optimum.is_finite(),
        Status::Optimal => objective.is_some_and(is_past),
        _ => false,
    };
    (is_false || bound.is_some_and(is_past))
        .then(|| format!("{status:?} at {objective:?}, bound {bound:?}, but the optimum is {optimum}"))
}

/// The status that a model of this shape gets, unless exact solving gives no verdict to compare with.
pub fn solve_shape(dice: &mut Dice, shape: Shape) -> Result<Option<Status>, String> {
    let mut problem = Problem::draw(dice, shape);
    // Heavy weights on a far centre leave no digits for the linear costs.
    if !problem.has_short_cost() {
        problem.squares.iter_mut().for_each(|square| square.centre = Decimal::default());
        problem.constant = Decimal::default();
    }
    let Some(optimum) = problem.optimum() else { return Ok(None) };
    let (text, options) = (problem.text(), Options::new().time_limit(PATIENCE));
    let model = Model::parse(&text).unwrap();
    let solution = if dice.one_in(8) { Solver::new(model.clone(), options).solve() } else { model.solve(&options) };
    let solution = solution.unwrap_or_else(|error| panic!("{error} in\n{text}"));
    match false_claim(&problem, &model, &solution, optimum) {
        Some(complaint) => Err(format!("c {complaint}\n{text}")),
        None => Ok(Some(solution.status())),
    }
}
