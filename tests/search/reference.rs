//! Random problems, and their answers by enumeration of the discrete part with an independent LP solver.

use farkas::{Expr, Lit, Model, Var};
use microlp::{ComparisonOp, OptimizationDirection};

const INF: f64 = f64::INFINITY;

pub struct Dice(u64);

impl Dice {
    pub fn new(seed: u64) -> Dice {
        Dice(seed)
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (((self.0 >> 33) * count as u64) >> 31) as usize
    }

    pub fn between(&mut self, low: i32, high: i32) -> f64 {
        f64::from(low + self.below((high - low + 1) as usize) as i32)
    }

    pub fn chance(&mut self, one_in: usize) -> bool {
        self.below(one_in) == 0
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Answer {
    Unsat,
    Unbounded,
    Optimal(f64),
}

type Literal = (usize, bool);

/// Columns are the Booleans, then the numbers.
#[derive(Clone, Debug)]
struct Row {
    guard: Option<Literal>,
    terms: Vec<(usize, f64)>,
    lower: f64,
    upper: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Case {
    booleans: usize,
    /// Whether it is an integer, and its bounds.
    numbers: Vec<(bool, f64, f64)>,
    clauses: Vec<Vec<Literal>>,
    rows: Vec<Row>,
    costs: Vec<f64>,
}

impl Case {
    fn width(&self) -> usize {
        self.booleans + self.numbers.len()
    }

    fn literal(&self, dice: &mut Dice) -> Literal {
        (dice.below(self.booleans), dice.chance(2))
    }

    fn add_row(&mut self, dice: &mut Dice, guard: Option<Literal>, columns: &[usize]) {
        let step = [1.0, 1.0, 0.5, 0.1][dice.below(4)];
        let terms = columns.iter().map(|&column| (column, step * dice.between(-4, 4))).collect();
        let side = step * dice.between(-3, 6);
        let (lower, upper) =
            [(side, side), (-side, INF), (-INF, side), (-INF, side), (side - 3.0, side)][dice.below(5)];
        self.rows.push(Row { guard, terms, lower, upper });
    }

    fn add_costs(mut self, dice: &mut Dice) -> Case {
        self.costs = (0..self.width()).map(|_| if dice.chance(3) { 0.0 } else { dice.between(-5, 5) }).collect();
        self
    }

    /// A little of everything, with free variables, equal bounds and empty rows.
    pub fn random(dice: &mut Dice) -> Case {
        let mut case = Case { booleans: 1 + dice.below(5), ..Case::default() };
        for _ in 0..dice.below(3) {
            let lower = dice.between(-2, 1);
            case.numbers.push((true, lower, lower + dice.between(0, 3)));
        }
        for _ in 0..1 + dice.below(4) {
            let (lower, upper) = (dice.between(-6, 1), dice.between(1, 8));
            case.numbers.push((
                false,
                if dice.chance(5) { -INF } else { lower },
                if dice.chance(4) { INF } else { upper },
            ));
        }
        for _ in 0..dice.below(5) {
            let clause = (0..2 + dice.below(2)).map(|_| case.literal(dice)).collect();
            case.clauses.push(clause);
        }
        for _ in 0..1 + dice.below(9) {
            let guard = (!dice.chance(3)).then(|| case.literal(dice));
            let columns: Vec<usize> = (0..1 + dice.below(4)).map(|_| dice.below(case.width())).collect();
            case.add_row(dice, guard, &columns);
        }
        case.add_costs(dice)
    }

    /// Exactly-one groups of regions over a few bounded reals, which is what hulls are built for.
    pub fn disjunctive(dice: &mut Dice) -> Case {
        let sizes: Vec<usize> = (0..2 + dice.below(2)).map(|_| [1, 1, 3][dice.below(3)]).collect();
        let mut case = Case { booleans: sizes.iter().sum(), ..Case::default() };
        case.numbers = (0..3 + dice.below(3)).map(|_| (false, dice.between(-6, 0), dice.between(1, 8))).collect();
        let mut first = 0;
        for size in sizes {
            let mut group: Vec<Literal> = (first..first + size).map(|boolean| (boolean, true)).collect();
            if size == 1 {
                group.push((first, false));
            } else {
                case.clauses.push(group.clone());
                case.clauses.extend((0..3).map(|k| vec![(first + k, false), (first + (k + 1) % 3, false)]));
            }
            for guard in group {
                for _ in 0..dice.below(4) {
                    let columns: Vec<usize> =
                        (0..1 + dice.below(3)).map(|_| case.booleans + dice.below(case.numbers.len())).collect();
                    case.add_row(dice, Some(guard), &columns);
                }
            }
            first += size;
        }
        case.add_costs(dice)
    }

    /// Knapsacks and fixed charges, which is what cuts are made for.
    pub fn integer_program(dice: &mut Dice) -> Case {
        let mut case = Case { booleans: 6 + dice.below(3), ..Case::default() };
        case.numbers.push((true, 0.0, dice.between(1, 3)));
        for switch in 0..dice.below(4) {
            case.numbers.push((false, 0.0, INF));
            let terms = vec![(case.width() - 1, 1.0), (switch, -dice.between(2, 9))];
            case.rows.push(Row { guard: None, terms, lower: -INF, upper: 0.0 });
        }
        for _ in 0..2 + dice.below(3) {
            let terms: Vec<_> =
                (0..case.width()).map(|column| (column, dice.between(-3, 12) * dice.between(0, 1))).collect();
            let side = (terms.iter().map(|term| term.1).sum::<f64>() * 0.1 * dice.between(3, 7)).round();
            let (lower, upper) = [(side, INF), (-INF, side), (-INF, side), (side - 1.0, side + 1.0)][dice.below(4)];
            case.rows.push(Row { guard: None, terms, lower, upper });
        }
        case.costs = (0..case.width()).map(|_| dice.between(-20, 12)).collect();
        case
    }

    /// The same problem with rows and reals scaled by up to 1e6, in another order, and 1e9 for each missing bound.
    pub fn disguised(&self, dice: &mut Dice) -> Case {
        let mut case = self.clone();
        for (index, number) in case.numbers.iter_mut().enumerate().filter(|entry| !entry.1.0) {
            // Units grow only: tolerances are absolute, so in tiny units a problem would mean something else.
            let (column, unit) = (self.booleans + index, 10_f64.powf(dice.between(0, 6) * dice.between(0, 1)));
            (number.1, number.2) = ((number.1 * unit).max(-1e9), (number.2 * unit).min(1e9));
            case.costs[column] /= unit;
            case.rows
                .iter_mut()
                .flat_map(|row| &mut row.terms)
                .filter(|term| term.0 == column)
                .for_each(|term| term.1 /= unit);
        }
        for place in 0..case.rows.len() {
            let (row, scale) = (&mut case.rows[place], 10_f64.powf(dice.between(0, 6)));
            row.terms.iter_mut().for_each(|term| term.1 *= scale);
            (row.lower, row.upper) = (row.lower * scale, row.upper * scale);
            case.rows.swap(place, dice.below(place + 1));
        }
        let (a, b) = (dice.below(case.numbers.len()), dice.below(case.numbers.len()));
        case.numbers.swap(a, b);
        let (a, b) = (a + case.booleans, b + case.booleans);
        case.costs.swap(a, b);
        for term in case.rows.iter_mut().flat_map(|row| &mut row.terms) {
            term.0 = if term.0 == a {
                b
            } else if term.0 == b {
                a
            } else {
                term.0
            };
        }
        case
    }

    pub fn build(&self) -> (Model, Vec<Lit>, Vec<Var>) {
        let mut model = Model::new();
        let booleans: Vec<Lit> = (0..self.booleans).map(|_| model.boolean()).collect();
        let declare = |(index, &(integer, lower, upper)): (usize, &(bool, f64, f64))| {
            if integer {
                model.integer(format!("n{index}"), lower, upper)
            } else {
                model.real(format!("x{index}"), lower, upper)
            }
        };
        let numbers: Vec<Var> = self.numbers.iter().enumerate().map(declare).collect();
        let literal = |&(index, sign): &Literal| if sign { booleans[index] } else { !booleans[index] };
        let term = |(column, weight): (usize, f64)| match column.checked_sub(self.booleans) {
            Some(index) => weight * numbers[index],
            None => weight * booleans[column],
        };
        self.clauses.iter().for_each(|clause| model.clause(clause.iter().map(literal)));
        for row in &self.rows {
            let sum: Expr = row.terms.iter().copied().map(term).sum();
            let relations = if row.lower == row.upper {
                [Some(sum.equals(row.lower)), None]
            } else {
                [
                    row.lower.is_finite().then(|| sum.clone().at_least(row.lower)),
                    row.upper.is_finite().then(|| sum.at_most(row.upper)),
                ]
            };
            for relation in relations.into_iter().flatten() {
                match &row.guard {
                    Some(guard) => model.require_if(literal(guard), relation),
                    None => model.require(relation),
                }
            }
        }
        model.minimise(self.costs.iter().copied().enumerate().map(term).sum::<Expr>());
        (model, booleans, numbers)
    }

    pub fn enumerate(&self, assumptions: &[Literal], pins: &[(usize, f64)]) -> Answer {
        let mut domains: Vec<(bool, f64, f64)> = [vec![(true, 0.0, 1.0); self.booleans], self.numbers.clone()].concat();
        let assumed = assumptions.iter().map(|&(index, sign)| (index, f64::from(u8::from(sign))));
        for (column, value) in assumed.chain(pins.iter().map(|&(index, value)| (self.booleans + index, value))) {
            let domain = &mut domains[column];
            if value < domain.1 || value > domain.2 {
                return Answer::Unsat;
            }
            (domain.1, domain.2) = (value, value);
        }
        match self.least_cost(&mut domains) {
            INF => Answer::Unsat,
            cost if cost.is_finite() => Answer::Optimal(cost),
            _ => Answer::Unbounded,
        }
    }

    fn least_cost(&self, domains: &mut [(bool, f64, f64)]) -> f64 {
        let Some(column) = domains.iter().position(|domain| domain.0 && domain.1 < domain.2) else {
            // The reference LP solver is not reliable on free columns, so a wide box stands in for them.
            let [near, far] = [1e5, 2e5].map(|reach| self.leaf_cost(domains, reach));
            return if far < near - 1e-3 { -INF } else { near };
        };
        let (_, lower, upper) = domains[column];
        let costs = (lower as i32..=upper as i32).map(|value| {
            domains[column] = (true, f64::from(value), f64::from(value));
            self.least_cost(domains)
        });
        let least = costs.fold(INF, f64::min);
        domains[column] = (true, lower, upper);
        least
    }

    fn leaf_cost(&self, domains: &[(bool, f64, f64)], reach: f64) -> f64 {
        let holds = |&(index, sign): &Literal| (domains[index].1 == 1.0) == sign;
        if !self.clauses.iter().all(|clause| clause.iter().any(holds)) {
            return INF;
        }
        let mut lp = microlp::Problem::new(OptimizationDirection::Minimize);
        let columns: Vec<_> = domains
            .iter()
            .zip(&self.costs)
            .map(|(domain, &cost)| lp.add_var(cost, (domain.1.max(-reach), domain.2.min(reach))))
            .collect();
        for row in self.rows.iter().filter(|row| row.guard.as_ref().is_none_or(holds)) {
            let mut dense = vec![0.0; columns.len()];
            row.terms.iter().for_each(|&(column, weight)| dense[column] += weight);
            let terms: Vec<_> = columns.iter().copied().zip(dense).filter(|term| term.1.abs() > 1e-12).collect();
            for (relation, side) in [(ComparisonOp::Ge, row.lower), (ComparisonOp::Le, row.upper)] {
                if side.is_finite() {
                    lp.add_constraint(&terms, relation, side);
                }
            }
        }
        match lp.solve() {
            Ok(solved) => solved.solution().unwrap().objective(),
            Err(microlp::Error::Infeasible) => INF,
            Err(error) => panic!("the reference failed: {error}"),
        }
    }
}
