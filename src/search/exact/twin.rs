//! A program in rationals, with its nearest doubles in a floating-point engine that holds some of its rows.

use dashu_int::IBig;

use crate::exact::{Form, Program, Range, Side, Stand};
use crate::linalg::{Engine, Entry, Outcome};
use crate::lp::{Checkpoint, Lp};
use crate::model::{Rational, Stop};

/// A smaller share of the largest weight in a ray is rounding noise.
const NOISE: f64 = 1e-9;
/// How far the engine's point may miss a row that it does not hold.
const MISS: f64 = 1e-6;
/// The bits to which the largest multiplier is rounded.
const PRECISION: i32 = 52;
/// Up to this shift, a weight times a multiplier is under 2^99, so that 128 bits hold a sum over any number of rows.
const NARROW: i32 = 45;
const TRIAL_PIVOTS: u64 = 30;

struct Row {
    /// The exact row is 2 to this power times the one in doubles, whose weights are so of a size with 1.
    shift: i32,
    terms: Vec<Entry>,
    /// In the engine.
    place: Option<usize>,
    /// The count of solves when it last bound the point.
    used: u64,
}

pub(in crate::search) struct Twin {
    pub program: Program,
    pub lp: Lp,
    pub solves: u64,
    rows: Vec<Row>,
    /// The rows of the engine.
    held: Vec<usize>,
    /// By variable and side, in the units of the doubles.
    bounds: Vec<[f64; 2]>,
    checkpoint: Checkpoint,
}

/// The power of 2 by which a row in whole numbers is scaled down.
pub(super) fn shift_of(form: &Form) -> i32 {
    let largest = form.iter().fold(1.0, |largest, term| term.1.estimate().abs().max(largest));
    if form.iter().all(|term| term.1.is_integer()) { largest.log2() as i32 } else { 0 }
}

impl Row {
    fn new(form: &Form) -> Row {
        let shift = shift_of(form);
        let terms = form.iter().map(|term| (term.0, term.1.to_double() * 0.5_f64.powi(shift))).collect();
        Row { shift, terms, place: None, used: 0 }
    }
}

fn in_doubles([lower, upper]: &Range, shift: i32) -> [f64; 2] {
    let or = |bound: &Option<Rational>, otherwise| bound.as_ref().map_or(otherwise, Rational::to_double);
    [or(lower, f64::NEG_INFINITY), or(upper, f64::INFINITY)].map(|bound| bound * 0.5_f64.powi(shift))
}

impl Twin {
    /// The engine holds no row yet.
    pub fn new(program: Program, stop: &Stop) -> Twin {
        let rows: Vec<Row> = program.rows.iter().map(Row::new).collect();
        let shifts = program.costs.iter().map(|_| 0).chain(rows.iter().map(|row| row.shift));
        let bounds: Vec<_> = program.ranges.iter().zip(shifts).map(|(range, shift)| in_doubles(range, shift)).collect();
        let costs: Vec<f64> = program.costs.iter().map(Rational::to_double).collect();
        let (lower, upper): (Vec<f64>, Vec<f64>) = bounds[..costs.len()].iter().map(|pair| (pair[0], pair[1])).unzip();
        let lp = Lp::new(&costs, &lower, &upper, stop.clone());
        Twin { program, lp, solves: 0, rows, held: Vec::new(), bounds, checkpoint: Checkpoint::default() }
    }

    pub fn width(&self) -> usize {
        self.program.costs.len()
    }

    /// The number of terms in all rows.
    pub fn size(&self) -> usize {
        self.rows.iter().map(|row| row.terms.len()).sum()
    }

    /// The number of rows in the engine.
    pub fn held(&self) -> usize {
        self.held.len()
    }

    pub fn pivots(&self) -> u64 {
        self.lp.pivots()
    }

    /// An estimate of the work of the pivots after so many.
    pub fn work_since(&self, pivots: u64) -> u64 {
        (self.pivots() - pivots) * self.pivot_work()
    }

    pub fn pivot_work(&self) -> u64 {
        100 + 2 * self.held.len() as u64 + self.width() as u64 / 8
    }

    pub fn objective(&self) -> f64 {
        self.lp.objective()
    }

    /// How much the cost rises within a few pivots, if a column is kept below, and above, its fractional value.
    pub fn try_branches(&mut self, column: usize, cutoff: f64) -> [f64; 2] {
        let (value, base, [lower, upper]) = (self.value(column), self.objective(), self.bounds[column]);
        self.lp.checkpoint(&mut self.checkpoint);
        [(lower, value.floor()), (value.ceil(), upper)].map(|(lower, upper)| {
            self.lp.set_column_bounds(column, lower, upper);
            let is_closed = matches!(self.lp.solve(cutoff, TRIAL_PIVOTS), Outcome::Infeasible | Outcome::PastCutoff);
            let rise = if is_closed { f64::INFINITY } else { (self.objective() - base).max(0.0) };
            self.lp.rollback(&self.checkpoint);
            rise
        })
    }

    pub fn hold(&mut self, row: usize) {
        let [lower, upper] = self.bounds[self.width() + row];
        let Row { terms, place, used, .. } = &mut self.rows[row];
        if place.is_none() {
            (*place, *used) = (Some(self.lp.add_row(terms, lower, upper)), self.solves);
            self.held.push(row);
        }
    }

    /// Appends a row, which the engine holds.
    pub fn add_row(&mut self, form: Form, range: Range) {
        let row = Row::new(&form);
        self.bounds.push(in_doubles(&range, row.shift));
        self.rows.push(row);
        self.program.rows.push(form);
        self.program.ranges.push(range);
        self.hold(self.rows.len() - 1);
    }

    /// Lets go of rows for good. They keep their numbers.
    pub fn drop_rows(&mut self, rows: &[usize]) {
        let mut going = vec![false; self.held.len()];
        for &row in rows {
            let (variable, Row { place, terms, .. }) = (self.width() + row, &mut self.rows[row]);
            place.iter().for_each(|&place| going[place] = true);
            (*terms, self.program.rows[row], self.program.ranges[variable]) = Default::default();
            self.bounds[variable] = [f64::NEG_INFINITY, f64::INFINITY];
        }
        self.release(going);
    }

    /// What 1 in the doubles of a row stands for.
    pub fn unit_of(&self, row: usize) -> f64 {
        2.0_f64.powi(self.rows[row].shift)
    }

    /// Whether a row is outside the basis.
    pub fn binds(&self, row: usize) -> bool {
        !self.is_basic(self.width() + row)
    }

    /// By row of the program, the multipliers whose sum has 1 on a basic column, and 0 on the other basic variables.
    pub fn tableau_multipliers(&mut self, column: usize) -> Vec<(usize, f64)> {
        let mut entries = Vec::new();
        self.lp.tableau_multipliers(column, &mut entries);
        let exact = |(row, multiple): (usize, f64)| (row, multiple * 0.5_f64.powi(self.rows[row].shift));
        entries.into_iter().map(|(place, multiple)| exact((self.held[place as usize], multiple))).collect()
    }

    /// Lets go of the rows that have not bound the point in so many solves.
    pub fn release_idle(&mut self, solves: u64) {
        let is_idle =
            |(place, &row): (usize, &usize)| self.lp.row_is_basic(place) && self.rows[row].used + solves < self.solves;
        self.release(self.held.iter().enumerate().map(is_idle).collect());
    }

    /// `idle` is by row of the engine.
    fn release(&mut self, idle: Vec<bool>) {
        self.lp.remove_rows(&idle);
        for (row, is_idle) in std::mem::take(&mut self.held).into_iter().zip(idle) {
            self.rows[row].place = (!is_idle).then_some(self.held.len());
            self.held.extend((!is_idle).then_some(row));
        }
    }

    /// Changes the doubles alone.
    pub fn set_bound(&mut self, variable: usize, side: Side, bound: f64) {
        let row = variable.checked_sub(self.width()).map(|row| &self.rows[row]);
        self.bounds[variable][side as usize] = row.map_or(bound, |row| bound * 0.5_f64.powi(row.shift));
        let [lower, upper] = self.bounds[variable];
        match row.map(|row| row.place) {
            None => self.lp.set_column_bounds(variable, lower, upper),
            Some(Some(place)) => self.lp.set_row_bounds(place, lower, upper),
            Some(None) => {}
        }
    }

    pub fn bounds(&self, variable: usize) -> [f64; 2] {
        self.bounds[variable]
    }

    /// At the engine's point, in the units of the doubles.
    pub fn value(&self, variable: usize) -> f64 {
        let point = self.lp.values();
        let activity = |row: usize| self.rows[row].terms.iter().map(|term| term.1 * point[term.0 as usize]).sum();
        variable.checked_sub(self.width()).map_or_else(|| point[variable], activity)
    }

    /// How far the point is beyond a bound, if that were the variable's.
    pub fn excess(&self, variable: usize, side: Side, bound: f64) -> f64 {
        let shift = variable.checked_sub(self.width()).map_or(0, |row| self.rows[row].shift);
        (self.value(variable) - bound * 0.5_f64.powi(shift)) * if side == Side::Upper { 1.0 } else { -1.0 }
    }

    /// Solves, taking in the rows that the point misses, but never that of the cost.
    pub fn solve(&mut self, cutoff: f64, cost_row: Option<usize>, most_pivots: u64) -> Outcome {
        loop {
            self.solves += 1;
            let (outcome, before) = (self.lp.solve(cutoff, most_pivots), self.held.len());
            if !matches!(outcome, Outcome::Optimal | Outcome::Unbounded) {
                return outcome;
            }
            for row in (0..self.rows.len()).filter(|&row| Some(row) != cost_row) {
                let [lower, upper] = self.bounds[self.width() + row];
                match self.rows[row].place {
                    Some(place) if self.lp.row_is_basic(place) => {}
                    Some(_) => self.rows[row].used = self.solves,
                    None if lower.is_infinite() && upper.is_infinite() => {}
                    None if outcome == Outcome::Unbounded => self.hold(row),
                    None if (lower - MISS..=upper + MISS).contains(&self.value(self.width() + row)) => {}
                    None => self.hold(row),
                }
            }
            if self.held.len() == before {
                return outcome;
            }
        }
    }

    fn is_basic(&self, variable: usize) -> bool {
        let is_idle = |row: usize| self.rows[row].place.is_none_or(|place| self.lp.row_is_basic(place));
        variable.checked_sub(self.width()).map_or_else(|| self.lp.column_is_basic(variable), is_idle)
    }

    /// The basis of the last solve.
    pub fn stands(&self) -> Vec<Stand> {
        let nearest = |variable: usize| {
            let ([lower, upper], value) = (self.bounds[variable], self.value(variable));
            if value - lower <= upper - value { Side::Lower } else { Side::Upper }
        };
        (0..self.bounds.len()).map(|variable| (!self.is_basic(variable)).then(|| nearest(variable))).collect()
    }

    /// By row of the program: the ray of the last solve, or else its duals, with the row of the cost.
    pub fn multipliers(&mut self, cost_row: Option<usize>) -> Vec<(usize, f64)> {
        let mut entries = Vec::new();
        if cost_row.is_some() {
            self.lp.duals(&mut entries)
        } else {
            self.lp.ray(&mut entries)
        }
        let own = entries.into_iter().map(|(place, multiple)| (self.held[place as usize], multiple));
        let all = own.chain(cost_row.map(|row| (row, -1.0)));
        all.filter(|&(row, multiple)| self.bounds[self.width() + row][usize::from(multiple < 0.0)].is_finite())
            .collect()
    }

    /// By variable, a sum that is zero wherever the rows, which must be whole, hold.
    pub fn combine(&mut self, multipliers: &[(usize, f64)]) -> Vec<IBig> {
        let (width, mut weights) = (self.width(), vec![IBig::ZERO; self.bounds.len()]);
        let largest = multipliers.iter().fold(f64::MIN_POSITIVE, |largest, term| term.1.abs().max(largest));
        let widest = multipliers.iter().map(|term| self.rows[term.0].shift).max().unwrap_or(0);
        let mut narrow = vec![0_i128; if widest <= NARROW { width } else { 0 }];
        for &(row, multiple) in multipliers {
            let (form, shift) = (&self.program.rows[row], (widest - self.rows[row].shift) as usize);
            let rounded = (multiple / largest * 2.0_f64.powi(PRECISION)).round() as i64;
            let multiple = IBig::from(rounded) << shift;
            for (column, weight) in form {
                match weight.to_i64().filter(|_| widest <= NARROW) {
                    Some(weight) => narrow[*column as usize] -= i128::from(rounded) * i128::from(weight << shift),
                    None => weights[*column as usize] -= weight.floor_whole() * &multiple,
                }
            }
            weights[width + row] += multiple;
            self.rows[row].used = self.solves;
        }
        weights.iter_mut().zip(narrow).filter(|pair| pair.1 != 0).for_each(|(weight, sum)| *weight += IBig::from(sum));
        weights
    }

    /// The weights of the basic variables in the sum that multipliers give.
    pub fn suspects(&self, multipliers: &[(usize, f64)]) -> Vec<(usize, Rational)> {
        let mut weights = vec![0.0; self.bounds.len()];
        for &(row, multiple) in multipliers {
            weights[self.width() + row] = multiple;
            self.rows[row].terms.iter().for_each(|term| weights[term.0 as usize] -= multiple * term.1);
        }
        let basic = || weights.iter().copied().enumerate().filter(|term| self.is_basic(term.0));
        let largest = basic().fold(0.0, |largest, term| term.1.abs().max(largest));
        let exact = |(variable, weight): (usize, f64)| {
            let shift = variable.checked_sub(self.width()).map_or(0, |row| self.rows[row].shift);
            Some((variable, Rational::from_double(weight / largest * 0.5_f64.powi(shift))?))
        };
        basic().filter(|term| term.1.abs() > NOISE * largest).filter_map(exact).collect()
    }
}
