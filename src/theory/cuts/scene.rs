//! The relaxation as the separators see it: a point, root domains, rows, and the nearest variable bounds.

use crate::model::{FAR, Linear, Lit, truth};
use crate::theory::{Bounds, Consequences, Kind, Relaxation, View};

/// `view >= base + step * lit`, which the point exceeds by `distance`.
#[derive(Clone, Copy, Debug)]
pub(super) struct VariableBound {
    pub lit: Lit,
    pub base: f64,
    pub step: f64,
    pub distance: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Domain {
    pub lower: f64,
    pub upper: f64,
    pub integer: bool,
}

impl Domain {
    /// For a weight that may be off by `error`: one to use in its place, and what that adds to the limit of the sum.
    /// Where the column is unbounded, the weight moves to the safe side.
    pub fn make_safe(self, weight: f64, error: f64) -> (f64, f64) {
        let (bound, sign) = self.near_bound();
        match self.lower.abs().max(self.upper.abs()) {
            _ if error == 0.0 => (weight, 0.0),
            reach if reach <= FAR => (weight, error * reach),
            _ => (weight - 2.0 * sign * error, 3.0 * error * bound.abs()),
        }
    }

    /// The bound nearer to zero, with 1 for the lower and -1 for the upper.
    pub fn near_bound(self) -> (f64, f64) {
        if self.lower.abs() <= self.upper.abs() { (self.lower, 1.0) } else { (self.upper, -1.0) }
    }
}

pub(super) struct SceneRow<'a> {
    pub row: &'a Linear,
    pub activity: f64,
    /// Whether its activity and its sides are always whole.
    pub integer: bool,
    pub is_cut: bool,
}

pub(super) struct Scene<'a> {
    pub point: &'a [f64],
    pub bounds: &'a Bounds,
    pub width: usize,
    pub domains: Vec<Domain>,
    pub rows: Vec<SceneRow<'a>>,
    /// By view of a real column.
    pub variable_bounds: Vec<Option<VariableBound>>,
}

impl<'a> Scene<'a> {
    pub fn new(relaxation: &'a Relaxation, bounds: &'a Bounds, consequences: &Consequences) -> Scene<'a> {
        let (point, width) = (relaxation.point(), relaxation.width);
        let domain = |column: usize| {
            let (lower, upper) = if column < width { bounds.root_range(column) } else { (0.0, 1.0) };
            Domain { lower, upper, integer: column < width && bounds.kind(column) != Kind::Real }
        };
        let domains: Vec<Domain> = (0..point.len()).map(domain).collect();
        let rows = relaxation.lines.iter().map(|line| {
            let row = &line.row;
            let whole = |&(column, weight): &(u32, f64)| domains[column as usize].integer && weight.fract() == 0.0;
            let integer = row.terms.iter().all(whole) && row.sides().all(|side| side.1.fract() == 0.0);
            SceneRow { row, activity: row.activity(point), integer, is_cut: line.origin == crate::theory::Origin::Cut }
        });
        let rows = rows.collect();
        let mut scene = Scene { point, bounds, width, domains, rows, variable_bounds: vec![None; 2 * point.len()] };
        for lit in scene.open_literals().collect::<Vec<_>>() {
            for bound in consequences.of(lit).iter().filter(|bound| bounds.kind(bound.view.column()) == Kind::Real) {
                let base = bounds.root_least(bound.view);
                let step = bound.value - base;
                let distance = scene.value(bound.view) - base - step * truth(lit, point);
                let best = &mut scene.variable_bounds[bound.view.code()];
                let better = |old: VariableBound| {
                    distance < old.distance - 1e-9 || distance < old.distance + 1e-9 && step > old.step
                };
                if step > 1e-6 && step < 1e7 && best.is_none_or(better) {
                    *best = Some(VariableBound { lit, base, step, distance });
                }
            }
        }
        scene
    }

    pub fn value(&self, view: View) -> f64 {
        view.sign() * self.point[view.column()]
    }

    pub fn is_open_boolean(&self, column: usize) -> bool {
        self.bounds.kind(column) == Kind::Boolean && self.domains[column].lower < self.domains[column].upper
    }

    /// Both literals of each Boolean that the root leaves open.
    pub fn open_literals(&self) -> impl Iterator<Item = Lit> {
        (0..2 * self.width).map(Lit::from_code).filter(|lit| self.is_open_boolean(lit.boolean()))
    }

    /// How far a view is above its root bound.
    pub fn height(&self, view: View) -> f64 {
        let domain = self.domains[view.column()];
        self.value(view) - if view.sign() > 0.0 { domain.lower } else { -domain.upper }
    }

    /// How far a view is above its nearest bound, plain or variable.
    pub fn clearance(&self, view: View) -> f64 {
        self.variable_bounds[view.code()].map_or(f64::INFINITY, |bound| bound.distance).min(self.height(view))
    }
}
