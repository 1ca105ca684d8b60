//! Small problems of logic and arithmetic as plain numbers, and their exact optima by enumeration.

use farkas::{Expr, Lit, Model, Var};

use crate::dice::Dice;
use crate::exact;

const INF: f64 = f64::INFINITY;

/// A Boolean and the value that makes it true.
pub type Literal = (usize, bool);

/// How hard the numbers are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    /// Small multiples of 1, 1/2 and 1/10.
    Plain,
    /// Such a problem in other units: rows and reals are scaled by up to 1e6 either way, and 1e9 may stand for infinity.
    Units,
    /// Single coefficients and sides are up to 1e9 times larger or smaller than their neighbours.
    Mixed,
}

#[derive(Clone, Debug)]
pub struct Column {
    pub integer: bool,
    pub lower: f64,
    pub upper: f64,
    pub cost: f64,
}

#[derive(Clone, Debug)]
pub struct Row {
    pub guard: Option<Literal>,
    /// By column. It may end early.
    pub weights: Vec<f64>,
    pub lower: f64,
    pub upper: f64,
}

#[derive(Clone, Debug)]
pub enum Rule {
    Clause(Vec<Literal>),
    Odd(Vec<Literal>),
    AtMost(usize, Vec<Literal>),
    Row(Row),
    /// One of two columns is 0.
    Sos(usize, usize),
    /// The column is 0 or in this range.
    Semi(usize, f64, f64),
}

#[derive(Clone, Debug)]
pub struct Case {
    pub scale: Scale,
    /// The first so many columns are Booleans.
    pub booleans: usize,
    pub columns: Vec<Column>,
    pub rules: Vec<Rule>,
    /// Whether the model maximises the negated cost.
    pub maximise: bool,
    /// What counts as 0 in a set or a semi-continuous column.
    zero: f64,
}

/// A case as a model.
pub struct Handles {
    pub booleans: Vec<Lit>,
    pub numbers: Vec<Var>,
}

impl Handles {
    pub fn literal(&self, (boolean, sign): Literal) -> Lit {
        if sign { self.booleans[boolean] } else { !self.booleans[boolean] }
    }

    pub fn column(&self, column: usize) -> Expr {
        self.booleans.get(column).map_or_else(|| self.number(column).into(), |&lit| lit.into())
    }

    pub fn number(&self, column: usize) -> Var {
        self.numbers[column - self.booleans.len()]
    }

    fn sum(&self, weights: impl Iterator<Item = f64>) -> Expr {
        weights.enumerate().map(|(column, weight)| weight * self.column(column)).sum()
    }

    pub fn state(&self, rule: &Rule, model: &mut Model) {
        let literals = |literals: &[Literal]| literals.iter().map(|&it| self.literal(it)).collect::<Vec<_>>();
        match *rule {
            Rule::Clause(ref members) => model.clause(literals(members)),
            Rule::Odd(ref members) => model.odd(literals(members)),
            Rule::AtMost(count, ref members) => model.at_most(count, literals(members)),
            Rule::Sos(a, b) => model.sos1([self.number(a), self.number(b)]),
            Rule::Semi(column, lower, upper) => model.semi_continuous(self.number(column), lower, upper),
            Rule::Row(Row { guard, ref weights, lower, upper }) => {
                let sum = || self.sum(weights.iter().copied());
                let relations = [
                    (lower == upper).then(|| sum().equals(lower)),
                    (lower < upper && lower > -INF).then(|| sum().at_least(lower)),
                    (lower < upper && upper < INF).then(|| sum().at_most(upper)),
                ];
                for relation in relations.into_iter().flatten() {
                    match guard {
                        Some(guard) => model.require_if(self.literal(guard), relation),
                        None => model.require(relation),
                    }
                }
            }
        }
    }
}

fn power_of_ten(dice: &mut Dice, most: i32) -> f64 {
    if dice.one_in(2) { 10_f64.powf(dice.between(-most, most)) } else { 1.0 }
}

impl Case {
    /// With free variables, equal bounds, empty rows and repeated literals.
    pub fn draw(dice: &mut Dice, scale: Scale) -> Case {
        let column = |integer, lower, upper| Column { integer, lower, upper, cost: 0.0 };
        let mut columns = dice.several(1, 5, |_| column(true, 0.0, 1.0));
        let booleans = columns.len();
        columns.extend(dice.several(0, 2, |dice| {
            let lower = dice.between(-2, 1);
            column(true, lower, lower + dice.between(0, 3))
        }));
        columns.extend(dice.several(1, 5, |dice| {
            let (lower, upper) = (dice.between(-6, 1), dice.between(1, 8));
            column(false, if dice.one_in(5) { -INF } else { lower }, if dice.one_in(4) { INF } else { upper })
        }));
        let mut case = Case { scale, booleans, columns, rules: Vec::new(), maximise: dice.one_in(4), zero: 0.0 };
        for column in 0..case.columns.len() {
            case.columns[column].cost = if dice.one_in(3) { 0.0 } else { dice.between(-5, 5) * case.spike(dice, 6) };
        }
        case.rules = dice.several(1, 10, |dice| case.rule(dice));
        if scale == Scale::Units {
            case.change_units(dice);
        }
        case
    }

    fn spike(&self, dice: &mut Dice, most: i32) -> f64 {
        if self.scale == Scale::Mixed && dice.one_in(3) { power_of_ten(dice, most) } else { 1.0 }
    }

    pub fn literal(&self, dice: &mut Dice) -> Literal {
        (dice.below(self.booleans), dice.one_in(2))
    }

    pub fn number(&self, dice: &mut Dice) -> usize {
        self.booleans + dice.below(self.columns.len() - self.booleans)
    }

    pub fn rule(&self, dice: &mut Dice) -> Rule {
        let literals = |dice: &mut Dice| dice.several(2, 4, |dice| self.literal(dice));
        match dice.below(32) {
            0..24 => Rule::Row(self.row(dice)),
            24..28 => Rule::Clause(literals(dice)),
            28 => Rule::Odd(literals(dice)),
            29 => Rule::AtMost(1 + dice.below(2), literals(dice)),
            _ => match [self.number(dice), self.number(dice)] {
                [a, b] if a != b && dice.one_in(2) => Rule::Sos(a, b),
                [column, _] => Rule::Semi(column, dice.between(1, 2), dice.between(2, 6)),
            },
        }
    }

    fn row(&self, dice: &mut Dice) -> Row {
        let (step, mut weights) = (dice.pick(&[1.0, 1.0, 0.5, 0.1]), vec![0.0; self.columns.len()]);
        for _ in 0..1 + dice.below(4) {
            let column = if dice.one_in(2) { dice.below(weights.len()) } else { self.number(dice) };
            weights[column] = step * dice.between(-4, 4) * self.spike(dice, 9);
        }
        let side = step * dice.between(-3, 6) * self.spike(dice, 9);
        let (lower, upper) = dice.pick(&[(-INF, side), (side, side), (-side, INF), (-INF, side), (side - 3.0, side)]);
        Row { guard: dice.one_in(2).then(|| self.literal(dice)), weights, lower, upper }
    }

    fn change_units(&mut self, dice: &mut Dice) {
        let mut units = vec![1.0; self.columns.len()];
        for (column, unit) in self.columns.iter_mut().zip(&mut units).filter(|entry| !entry.0.integer) {
            let far = dice.pick(&[INF, 1e9]);
            *unit = power_of_ten(dice, 6);
            (column.lower, column.upper) = ((column.lower * *unit).max(-far), (column.upper * *unit).min(far));
            column.cost /= *unit;
        }
        for rule in &mut self.rules {
            match rule {
                Rule::Semi(column, lower, upper) => {
                    (*lower, *upper) = (*lower * units[*column], *upper * units[*column]);
                }
                Rule::Row(row) => {
                    let factor = power_of_ten(dice, 6);
                    row.weights.iter_mut().zip(&units).for_each(|(weight, unit)| *weight *= factor / unit);
                    (row.lower, row.upper) = (row.lower * factor, row.upper * factor);
                }
                _ => {}
            }
        }
    }

    pub fn build(&self) -> (Model, Handles) {
        let mut model = Model::new();
        let booleans = (0..self.booleans).map(|_| model.boolean()).collect();
        let declare = |(index, column): (usize, &Column)| match column.integer {
            true => model.integer(format!("n{index}"), column.lower, column.upper),
            false => model.real(format!("x{index}"), column.lower, column.upper),
        };
        let numbers = self.columns.iter().enumerate().skip(self.booleans).map(declare).collect();
        let handles = Handles { booleans, numbers };
        self.rules.iter().for_each(|rule| handles.state(rule, &mut model));
        self.set_objective(&handles, &mut model);
        (model, handles)
    }

    pub fn set_objective(&self, handles: &Handles, model: &mut Model) {
        let cost = handles.sum(self.columns.iter().map(|column| column.cost));
        if self.maximise { model.maximise(-cost) } else { model.minimise(cost) }
    }

    /// The same case with some columns held at values.
    pub fn pinned(&self, pins: impl IntoIterator<Item = (usize, f64)>) -> Case {
        let mut case = self.clone();
        for (column, value) in pins {
            let column = &mut case.columns[column];
            (column.lower, column.upper) = (column.lower.max(value), column.upper.min(value));
        }
        case
    }

    /// A case like it whose numbers are whole, so that they are the same as doubles and as decimals.
    pub fn in_whole_numbers(mut self) -> Case {
        let whole = |value: &mut f64| *value = (10.0 * *value).round();
        self.columns.iter_mut().for_each(|column| whole(&mut column.cost));
        for rule in &mut self.rules {
            if let Rule::Row(Row { weights, lower, upper, .. }) = rule {
                weights.iter_mut().chain([lower, upper]).for_each(whole);
            }
        }
        self
    }

    /// The same case with each side and each bound of a real moved out by `tolerance`.
    pub fn loosened(&self, tolerance: f64) -> Case {
        let mut case = Case { zero: tolerance, ..self.clone() };
        for column in case.columns.iter_mut().filter(|column| !column.integer) {
            (column.lower, column.upper) = (column.lower - tolerance, column.upper + tolerance);
        }
        for rule in &mut case.rules {
            if let Rule::Row(Row { lower, upper, .. }) = rule {
                *lower -= tolerance * lower.abs().max(1.0);
                *upper += tolerance * upper.abs().max(1.0);
            }
        }
        case
    }

    /// The least cost of the points within `reach` of 0 that meet every rule exactly; infinite if there are none.
    pub fn least_cost(&self, reach: f64) -> f64 {
        let ranges = self.columns.iter().map(|column| (column.lower.max(-reach), column.upper.min(reach)));
        self.least_within(&ranges.collect::<Vec<_>>())
    }

    fn least_within(&self, ranges: &[(f64, f64)]) -> f64 {
        let narrowed = |column: usize, lower: f64, upper: f64| {
            let mut ranges = ranges.to_vec();
            ranges[column] = (ranges[column].0.max(lower), ranges[column].1.min(upper));
            if ranges[column].0 > ranges[column].1 { INF } else { self.least_within(&ranges) }
        };
        if let Some(column) = (0..ranges.len()).find(|&at| self.columns[at].integer && ranges[at].0 < ranges[at].1) {
            let least = ranges[column].0;
            return narrowed(column, least, least).min(narrowed(column, least + 1.0, INF));
        }
        let holds = |&(boolean, sign): &Literal| (ranges[boolean].0 == 1.0) == sign;
        let count = |literals: &[Literal]| literals.iter().filter(|literal| holds(literal)).count();
        let is_zero = |column: usize| ranges[column].0 >= -self.zero && ranges[column].1 <= self.zero;
        let zeroed = |column: usize| narrowed(column, -self.zero, self.zero);
        let mut rows = Vec::new();
        for rule in &self.rules {
            match *rule {
                Rule::Clause(ref literals) if count(literals) == 0 => return INF,
                Rule::Odd(ref literals) if count(literals) % 2 == 0 => return INF,
                Rule::AtMost(most, ref literals) if count(literals) > most => return INF,
                Rule::Sos(a, b) if !is_zero(a) && !is_zero(b) => {
                    return zeroed(a).min(zeroed(b));
                }
                Rule::Semi(at, lower, upper) if !is_zero(at) && (ranges[at].0 < lower || ranges[at].1 > upper) => {
                    return zeroed(at).min(narrowed(at, lower, upper));
                }
                Rule::Row(ref row) if row.guard.as_ref().is_none_or(holds) => {
                    let negated = || row.weights.iter().map(|weight| -weight).collect();
                    rows.extend((row.lower > -INF).then(|| (-row.lower, row.weights.clone())));
                    rows.extend((row.upper < INF).then(|| (row.upper, negated())));
                }
                _ => {}
            }
        }
        let costs: Vec<f64> = self.columns.iter().map(|column| column.cost).collect();
        exact::minimum(&costs, ranges, &rows).unwrap_or(INF)
    }
}
