//! The one LP that lives through the search, and the pool of rows that wait outside it.
//!
//! The LP follows the search in the bounds of its tracked columns and in the guards of its conditional rows. Other
//! columns keep their root bounds, so that its certificates speak of discrete choices alone.

use super::bounds::{Bounds, Kind};
use super::certificate::Workspace;
use super::convex::{Convex, Snapshot};
use super::formulation::Formulation;
use crate::linalg::{Engine, Outcome};
use crate::model::{Linear, LpEngine, Problem, Square, Stop};
use crate::sat::Trail;

/// A derived bound beyond this does the simplex more harm than good.
const USEFUL_BOUND: f64 = 1e6;
/// The LP sees the error of a row from this size on. A smaller one is within its tolerance.
const VISIBLE_ERROR: f64 = 1e-9;
const FARTHEST_TANGENT: f64 = 1e7;

/// Where a row comes from, which decides whether it may leave the LP.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// It stays.
    Core,
    /// A conditional row that its ties already enforce, up to tolerances. Only solutions are checked against it.
    Tied,

    /// A clause, a clique or an implied bound.
    Logic,
    /// A learned clause, which may be forgotten.
    Learned,
    Cut,
}

#[derive(Clone, Debug)]
pub(super) struct Line {
    pub row: Linear,
    pub origin: Origin,
    /// Whether the row applies: it has no guard, or a true one.
    pub enforced: bool,
    /// In the LP, the checks for which it has been slack; in the pool, those for which it has been satisfied.
    idle: u32,
    inverse_norm: f64,
}

impl Line {
    fn new(row: Linear, origin: Origin) -> Line {
        let norm = row.terms.iter().map(|term| term.1 * term.1).sum::<f64>().sqrt();
        Line { enforced: row.guard.is_none(), row, origin, idle: 0, inverse_norm: 1.0 / norm.max(1e-9) }
    }

    /// As the LP has them.
    fn sides(&self) -> (f64, f64) {
        let error = if self.row.error > VISIBLE_ERROR { self.row.error } else { 0.0 };
        if self.enforced {
            (self.row.lower - error, self.row.upper + error)
        } else {
            (f64::NEG_INFINITY, f64::INFINITY)
        }
    }
}

#[derive(Clone)]
pub(crate) struct Relaxation {
    pub lp: Convex,
    pub width: usize,
    pub(super) costs: Vec<f64>,
    pub(super) products: Vec<(u32, u32, f64)>,
    pub(super) offset: f64,
    /// In the order of the LP's rows.
    pub(super) lines: Vec<Line>,
    /// By column of the problem.
    pub(super) is_tracked: Vec<bool>,
    pub(super) workspace: Workspace,
    tracked: Vec<u32>,
    /// The places of the conditional rows among the lines.
    conditional: Vec<u32>,
    pub(super) pool: Vec<Line>,
    tied: Vec<Linear>,
    squares: Vec<Square>,
    pub(super) stop: Stop,
    pub solves: u64,
    /// Proofs that needed rationals, and those that no repair brought up to what the LP had found.
    pub exact_repairs: u64,
    pub unproved: u64,
    /// Rows of logic that have entered the LP.
    pub logic_rows: u64,
}

impl Relaxation {
    pub fn new(
        problem: &Problem,
        formulation: Formulation,
        bounds: &Bounds,
        engine: LpEngine,
        stop: &Stop,
    ) -> Relaxation {
        let Formulation { width, weights, active, waiting } = formulation;
        let columns = &problem.columns[..width];
        let derive = !problem.is_continuous();
        let pick =
            |derived: f64, declared: f64| if derive && derived.abs() <= USEFUL_BOUND { derived } else { declared };
        let padded = |values: Vec<f64>, pad: f64| [values, vec![pad; weights]].concat();
        let costs = padded(columns.iter().map(|column| column.cost).collect(), 0.0);
        let lower = padded((0..width).map(|j| pick(bounds.root_range(j).0, columns[j].lower)).collect(), 0.0);
        let upper = padded((0..width).map(|j| pick(bounds.root_range(j).1, columns[j].upper)).collect(), 1.0);
        let is_tracked: Vec<bool> = (0..width).map(|column| bounds.kind(column) != Kind::Real).collect();
        let mut relaxation = Relaxation {
            lp: Convex::new(&costs, &problem.products, (&lower, &upper), engine, stop.clone()),
            width,
            costs,
            products: problem.products.clone(),
            offset: problem.offset,
            lines: Vec::new(),
            tracked: (0..width as u32).filter(|&column| is_tracked[column as usize]).collect(),
            is_tracked,
            workspace: Workspace::default(),
            conditional: Vec::new(),
            pool: Vec::new(),
            tied: Vec::new(),
            squares: problem.squares.clone(),
            stop: stop.clone(),
            solves: 0,
            exact_repairs: 0,
            unproved: 0,
            logic_rows: 0,
        };
        stop.cutting(active).for_each(|row| relaxation.add(row, Origin::Core));
        for (row, origin) in stop.cutting(waiting) {
            if origin == Origin::Tied { relaxation.tied.push(row) } else { relaxation.offer(row, origin) }
        }
        relaxation
    }

    /// Makes the LP follow the bounds of a real column too. Those past its width are all Booleans.
    pub fn track(&mut self, column: usize) {
        if column < self.width && !std::mem::replace(&mut self.is_tracked[column], true) {
            self.tracked.push(column as u32);
        }
    }

    pub fn add(&mut self, row: Linear, origin: Origin) {
        self.insert(Line::new(row, origin));
    }

    /// Puts a row in the pool.
    pub fn offer(&mut self, row: Linear, origin: Origin) {
        self.pool.push(Line::new(row, origin));
    }

    fn insert(&mut self, line: Line) {
        self.logic_rows += u64::from(matches!(line.origin, Origin::Logic | Origin::Learned));
        self.conditional.extend(line.row.guard.map(|_| self.lines.len() as u32));
        let line = Line { idle: 0, enforced: line.row.guard.is_none(), ..line };
        let (lower, upper) = line.sides();
        self.lp.add_row(&line.row.terms, lower, upper);
        self.lines.push(line);
    }

    pub fn set_stop(&mut self, stop: &Stop) {
        self.lp.set_stop(stop.clone());
        self.stop = stop.clone();
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = &Linear> {
        self.lines.iter().map(|line| &line.row)
    }

    pub fn point(&self) -> &[f64] {
        self.lp.values()
    }

    /// The LP's own objective, which nothing has verified.
    pub fn objective(&self) -> f64 {
        self.lp.objective() + self.offset
    }

    /// Brings the LP in line with the search.
    pub fn follow(&mut self, bounds: &Bounds, trail: &Trail) {
        for &column in &self.tracked {
            let (lower, upper) = bounds.range(column as usize);
            self.lp.set_column_bounds(column as usize, lower, upper.max(lower));
        }
        for &place in &self.conditional {
            let line = &mut self.lines[place as usize];
            line.enforced = line.row.guard.is_some_and(|guard| trail.is_true(guard));
            let (lower, upper) = line.sides();
            self.lp.set_row_bounds(place as usize, lower, upper);
        }
    }

    /// Whether a point of the LP still meets the bounds and rows that the search has imposed since.
    pub fn admits(&self, point: &[f64], bounds: &Bounds, trail: &Trail) -> bool {
        let inside = |&column: &u32| {
            let (value, (lower, upper)) = (point[column as usize], bounds.range(column as usize));
            lower - 1e-9 <= value && value <= upper + 1e-9
        };
        let met = |&place: &u32| {
            let line = &self.lines[place as usize];
            line.enforced || !line.row.guard.is_some_and(|guard| trail.is_true(guard)) || line.row.excess(point) <= 1e-9
        };
        self.tracked.iter().all(inside) && self.conditional.iter().all(met)
    }

    pub fn solve(&mut self, cutoff: f64, pivots: u64) -> Outcome {
        self.solves += 1;
        self.lp.solve(cutoff - self.offset, pivots)
    }

    pub fn pivots(&self) -> u64 {
        self.lp.pivots()
    }

    pub fn save(&mut self, snapshot: &mut Snapshot) {
        self.lp.checkpoint(snapshot);
    }

    pub fn restore(&mut self, snapshot: &Snapshot) {
        self.lp.rollback(snapshot);
    }

    /// Moves up to `most` rows of the pool into the LP, those that its point misses by most. Returns their number.
    pub fn add_violated(&mut self, least_distance: f64, most: usize) -> usize {
        let point = self.lp.values();
        let mut violated = Vec::new();
        for (place, line) in self.pool.iter_mut().enumerate() {
            let distance = line.row.excess(point) * line.inverse_norm;
            line.idle += 1;
            if distance > least_distance {
                line.idle = 0;
                violated.push((place, distance));
            }
        }
        if violated.len() > most {
            violated.sort_by(|a, b| b.1.total_cmp(&a.1));
            violated.truncate(most);
            violated.sort_by_key(|entry| entry.0);
        }
        for &(place, _) in violated.iter().rev() {
            let line = self.pool.swap_remove(place);
            self.insert(line);
        }
        violated.len()
    }

    /// Adds the tied rows that apply and that the point misses. Returns whether there was one.
    pub fn add_leaking(&mut self, trail: &Trail, tolerance: f64) -> bool {
        let point = self.lp.values();
        let leaks =
            |row: &mut Linear| row.guard.is_some_and(|guard| trail.is_true(guard)) && row.excess(point) > tolerance;
        let leaking: Vec<Linear> = self.tied.extract_if(.., leaks).collect();
        let any = !leaking.is_empty();
        leaking.into_iter().for_each(|row| self.add(row, Origin::Core));
        any
    }

    /// Adds a tangent for each square that the point undercuts by more than `tolerance`. Returns whether it did.
    pub fn add_tangents(&mut self, tolerance: f64) -> bool {
        let point = self.lp.values();
        let undercut = |square: &Square| {
            let side = point[square.side as usize].clamp(-FARTHEST_TANGENT, FARTHEST_TANGENT);
            (side * side - point[square.area as usize] > tolerance * (side * side).max(1.0))
                .then(|| square.tangent(side))
        };
        let tangents: Vec<Linear> = self.squares.iter().filter_map(undercut).collect();
        let any = !tangents.is_empty();
        tangents.into_iter().for_each(|row| self.add(row, Origin::Cut));
        any
    }

    /// After an unbounded solve: adds a tangent that cuts the ray off for each square that it runs out of.
    pub fn block_ray(&mut self) -> bool {
        let (point, ray) = (self.lp.values(), self.lp.primal_ray());
        let steeper = |square: &Square| {
            let (side, area) = (ray[square.side as usize], ray[square.area as usize]);
            let at = (area / side.abs()).max(point[square.side as usize].abs()).max(1.0);
            (side != 0.0 && at <= FARTHEST_TANGENT).then(|| square.tangent(at.copysign(side)))
        };
        let tangents: Vec<Linear> = self.squares.iter().filter_map(steeper).collect();
        let any = !tangents.is_empty();
        tangents.into_iter().for_each(|row| self.add(row, Origin::Core));
        any
    }

    /// Notes which added rows are slack at the current optimum.
    pub fn age(&mut self) {
        for (place, line) in self.lines.iter_mut().enumerate().filter(|(_, line)| line.origin != Origin::Core) {
            line.idle = if self.lp.row_is_basic(place) { line.idle + 1 } else { 0 };
        }
    }

    /// Returns to the pool the rows that have been slack `patience` times in a row, if there are `least` of them.
    pub fn retire(&mut self, patience: u32, least: usize) -> bool {
        let leaves = |(place, line): (usize, &Line)| line.idle >= patience && self.lp.row_is_basic(place);
        if self.lines.iter().enumerate().filter(|&entry| leaves(entry)).count() < least.max(1) {
            return false;
        }
        let leaving: Vec<bool> = self.lines.iter().enumerate().map(leaves).collect();
        self.move_to_pool(&leaving);
        true
    }

    fn move_to_pool(&mut self, leaving: &[bool]) {
        self.lp.remove_rows(leaving);
        let mut flags = leaving.iter();
        let gone = self.lines.extract_if(.., |_| flags.next() == Some(&true));
        self.pool.extend(gone.map(|line| Line { idle: 0, ..line }));
        self.conditional.clear();
        self.conditional
            .extend((0..).zip(&self.lines).filter(|(_, line)| line.row.guard.is_some()).map(|(place, _)| place));
    }

    /// Drops the cuts of the pool that have not been violated in `patience` checks.
    pub fn prune_pool(&mut self, patience: u32) {
        self.pool.retain(|line| line.origin == Origin::Logic || line.idle < patience);
    }

    /// Removes all cuts, from the LP and from the pool.
    pub fn drop_cuts(&mut self) {
        self.move_to_pool(&self.lines.iter().map(|line| line.origin == Origin::Cut).collect::<Vec<_>>());
        self.pool.retain(|line| line.origin != Origin::Cut);
    }
}
