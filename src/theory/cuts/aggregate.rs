//! A sum of rows, rewritten as a knapsack over non-negative items, and the way back from a cut over those items.

use super::scene::{Scene, VariableBound};
use super::sparse::Sparse;
use super::{Harvest, cover, rounding};
use crate::model::Linear;
use crate::theory::{Origin, View};

/// The greatest ratio of two coefficients in a cut.
const DYNAMISM: f64 = 1e6;
/// The relative error of a weight that rounding a knapsack gives, and that of an integer's beside the largest.
const ROUNDING_ERROR: f64 = 1e-15;
const INTEGER_ERROR: f64 = 1e-13;

/// What an item measures: the distance of something from one of its bounds.
#[derive(Clone, Copy, Debug)]
enum Meaning {
    /// `view - bound`.
    Column(View, f64),
    /// `view - base - step * lit`.
    Variable(View, VariableBound),
    /// `limit - sign * row`.
    Slack { row: u32, sign: f64, limit: f64 },
}

/// A variable within `[0, range]`, with its `weight` in the knapsack and its `value` at the point.
#[derive(Clone, Copy, Debug)]
pub(super) struct Item {
    pub weight: f64,
    pub value: f64,
    pub range: f64,
    pub integer: bool,
    /// Whether it now stands for `range` minus its meaning.
    flipped: bool,
    meaning: Meaning,
}

/// `sum of weight * item <= limit`.
#[derive(Clone, Default)]
pub(super) struct Knapsack {
    pub items: Vec<Item>,
    pub limit: f64,
}

impl Knapsack {
    /// Measures an item from its other bound.
    pub fn flip(&mut self, place: usize) {
        let item = &mut self.items[place];
        self.limit -= item.weight * item.range;
        (item.weight, item.value, item.flipped) = (-item.weight, item.range - item.value, !item.flipped);
    }

    fn push(&mut self, weight: f64, value: f64, range: f64, integer: bool, meaning: Meaning) {
        // A real item with a positive weight can only use up room, and no rounding keeps it.
        if range > 0.0 && (integer || weight < 0.0) {
            self.items.push(Item { weight, value: value.max(0.0), range, integer, flipped: false, meaning });
        }
    }
}

/// `sum of multiplier * (row - its slack variable) = 0`.
pub(super) struct Aggregate {
    pub columns: Sparse,
    pub rows: Vec<(u32, f64)>,
    scratch: Sparse,
    knapsack: Knapsack,
    covered: Knapsack,
}

impl Aggregate {
    pub fn new(columns: usize) -> Aggregate {
        let (knapsack, covered) = Default::default();
        let scratch = Sparse::new(columns);
        Aggregate { columns: Sparse::new(columns), rows: Vec::new(), scratch, knapsack, covered }
    }

    pub fn clear(&mut self) {
        self.columns.clear();
        self.rows.clear();
    }

    pub fn add_row(&mut self, scene: &Scene, row: u32, multiplier: f64) {
        self.rows.push((row, multiplier));
        for &(column, weight) in &scene.rows[row as usize].row.terms {
            self.columns.add(column, multiplier, weight);
        }
    }

    /// Looks for a cut from `sign * sum <= 0`. With `unit`, the sum is already scaled for rounding.
    pub fn cut(&mut self, scene: &Scene, sign: f64, unit: bool, longest: usize, harvest: &mut Harvest) -> bool {
        if self.fill_knapsack(scene, sign).is_none() {
            return false;
        }
        let cover = cover::separate(&self.knapsack, &mut self.covered);
        let rounded = rounding::separate(&mut self.knapsack, unit);
        if cover.is_none() && rounded.is_none() {
            return false;
        }
        let best = if cover >= rounded { &self.covered } else { &self.knapsack };
        let cut = in_columns(best, scene, &mut self.scratch).filter(|cut| cut.terms.len() <= longest);
        cut.is_some_and(|cut| harvest.add(cut, Origin::Cut, scene.point))
    }

    fn fill_knapsack(&mut self, scene: &Scene, sign: f64) -> Option<()> {
        let knapsack = &mut self.knapsack;
        knapsack.items.clear();
        knapsack.limit = 0.0;
        let mut magnitude = 0.0;
        self.scratch.clear();
        let mut add_plain = |knapsack: &mut Knapsack, view: View, weight: f64| {
            let domain = scene.domains[view.column()];
            let bound = if view.sign() > 0.0 { domain.lower } else { -domain.upper };
            knapsack.limit -= weight * bound;
            magnitude += (weight * bound).abs();
            knapsack.push(
                weight,
                scene.height(view),
                domain.upper - domain.lower,
                domain.integer,
                Meaning::Column(view, bound),
            );
        };
        for (column, weight, error) in self.columns.with_errors() {
            let (weight, doubt) = scene.domains[column as usize].make_safe(sign * weight, error);
            knapsack.limit += doubt;
            if weight == 0.0 {
                continue;
            }
            if scene.domains[column as usize].integer {
                self.scratch.add(column, weight, 1.0);
                continue;
            }
            // On a tie, take the bound under which the item drops out.
            let along = View::new(column as usize, weight > 0.0);
            let view = if scene.clearance(along) <= scene.clearance(-along) + 1e-9 { along } else { -along };
            let weight = weight * view.sign();
            match scene.variable_bounds[view.code()].filter(|bound| bound.distance <= scene.height(view) + 1e-9) {
                Some(bound) => {
                    let step = weight * bound.step;
                    knapsack.limit -= weight * bound.base + if bound.lit.is_positive() { 0.0 } else { step };
                    self.scratch.add(
                        bound.lit.boolean() as u32,
                        step,
                        if bound.lit.is_positive() { 1.0 } else { -1.0 },
                    );
                    knapsack.limit += ROUNDING_ERROR * (step.abs() + (weight * bound.base).abs());
                    knapsack.push(weight, bound.distance, f64::INFINITY, false, Meaning::Variable(view, bound));
                }
                None => add_plain(knapsack, view, weight),
            }
        }
        for (column, weight) in self.scratch.entries() {
            let rising = View::new(column as usize, true);
            let view = if scene.height(rising) <= scene.height(-rising) { rising } else { -rising };
            add_plain(knapsack, view, weight * view.sign());
        }
        for &(index, multiplier) in &self.rows {
            let (row, activity) = (scene.rows[index as usize].row, scene.rows[index as usize].activity);
            let (side, limit) =
                if row.upper - activity <= activity - row.lower { (1.0, row.upper) } else { (-1.0, -row.lower) };
            let weight = sign * multiplier * side;
            knapsack.limit += weight * limit + weight.abs() * row.error;
            magnitude += (weight * limit).abs();
            let meaning = Meaning::Slack { row: index, sign: side, limit };
            knapsack.push(
                weight,
                limit - side * activity,
                row.upper - row.lower,
                scene.rows[index as usize].integer,
                meaning,
            );
        }
        knapsack.limit += 1e-14 * magnitude;
        let is_fractional = |item: &Item| item.integer && (item.value - item.value.round()).abs() > 1e-4;
        (knapsack.limit.abs() < 1e9 && knapsack.items.iter().any(is_fractional)).then_some(())
    }
}

/// Writes a cut over items in terms of columns, scaled to a largest coefficient near one and without tiny ones.
fn in_columns(cut: &Knapsack, scene: &Scene, sum: &mut Sparse) -> Option<Linear> {
    sum.clear();
    let (mut limit, mut magnitude) = (cut.limit, cut.limit.abs());
    for item in cut.items.iter().filter(|item| item.weight != 0.0) {
        let weight = if item.flipped { -item.weight } else { item.weight };
        let mut shift = if item.flipped { weight * item.range } else { 0.0 };
        match item.meaning {
            Meaning::Column(view, bound) => {
                sum.add(view.column() as u32, weight, view.sign());
                shift += weight * bound;
            }
            Meaning::Variable(view, VariableBound { lit, base, step, .. }) => {
                sum.add(view.column() as u32, weight, view.sign());
                sum.add(lit.boolean() as u32, weight, if lit.is_positive() { -step } else { step });
                shift += weight * (base + if lit.is_positive() { 0.0 } else { step });
            }
            Meaning::Slack { row, sign, limit } => {
                let row = scene.rows[row as usize].row;
                row.terms.iter().for_each(|term| sum.add(term.0, -weight * sign, term.1));
                shift += weight.abs() * row.error - weight * limit;
            }
        }
        limit += shift;
        magnitude += shift.abs();
    }
    let largest = sum.entries().map(|entry| entry.1.abs()).fold(0.0, f64::max);
    let mut terms = Vec::new();
    let mut whole = true;
    for (column, weight, error) in sum.with_errors() {
        let domain = scene.domains[column as usize];
        let own = if domain.integer && weight.fract() != 0.0 {
            INTEGER_ERROR * largest
        } else {
            ROUNDING_ERROR * weight.abs()
        };
        let (weight, doubt) =
            domain.make_safe(weight, error + if domain.integer && weight.fract() == 0.0 { 0.0 } else { own });
        let least = if weight == 0.0 { 0.0 } else { weight * if weight > 0.0 { domain.lower } else { domain.upper } };
        limit += doubt;
        if weight.abs() * DYNAMISM >= largest && domain.lower < domain.upper {
            whole &= domain.integer && weight.fract() == 0.0;
            terms.push((column, weight));
        } else if least.is_finite() {
            limit -= least;
        } else {
            // It cannot go, so it grows to a size that the simplex sees.
            let (bound, sign) = domain.near_bound();
            limit -= (sign * largest / DYNAMISM + weight) * bound;
            whole = false;
            terms.push((column, -sign * largest / DYNAMISM));
        }
    }
    limit += 1e-12 * (magnitude + largest);
    if whole && largest <= 1e3 {
        limit = (limit + 1e-6).floor();
    } else {
        let scale = (-largest.log2().round()).exp2();
        terms.iter_mut().for_each(|term| term.1 *= scale);
        limit *= scale;
    }
    (limit.is_finite() && largest > 1e-7 && !terms.is_empty()).then(|| Linear::at_most(terms, limit))
}
