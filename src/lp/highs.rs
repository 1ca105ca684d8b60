//! HiGHS's simplex behind the same interface as ours: an oracle for tests, and a baseline.
//!
//! Its answers are only suggestions, like those of our own engine. The problem is kept on this side, so that an engine
//! can be copied and a rejected call ends in [`Outcome::Unstable`].

use std::ffi::{CStr, c_void};
use std::ptr::null_mut;

use highs_sys::*;

use crate::linalg::{Basis, Engine, Entry, Outcome, Place, merge_terms, retain_unless};
use crate::model::Stop;

/// Pivots between two looks at the stop.
const BATCH: u64 = 500;
const MINIMISE: HighsInt = 1;
const DUAL: HighsInt = 1;
const PRIMAL: HighsInt = 4;

/// One instance of HiGHS.
struct Handle(*mut c_void);

// SAFETY: an instance has no ties to a thread while it runs without its own threads, and all calls need `&mut`.
unsafe impl Send for Handle {}

impl Drop for Handle {
    fn drop(&mut self) {
        // SAFETY: the pointer came from `Highs_create`, and has one owner.
        unsafe { Highs_destroy(self.0) }
    }
}

/// Calls the C interface on an engine's instance, and notes a refusal.
macro_rules! call {
    ($engine:expr, $function:ident($($argument:expr),*)) => {
        // SAFETY: the instance is alive, and every array has the length that its count or the instance's size says.
        $engine.has_failed |= unsafe { $function($engine.handle.0, $($argument),*) } < 0
    };
}

/// The problem and the last result. Variables are the columns, then the rows.
#[derive(Clone, Default)]
pub(crate) struct Notes {
    bounds: Vec<(f64, f64)>,
    places: Vec<Place>,
    values: Vec<f64>,
    duals: Vec<f64>,
    objective: f64,
}

pub(crate) struct Highs {
    handle: Handle,
    has_failed: bool,
    costs: Vec<f64>,
    rows: Vec<Vec<Entry>>,
    row_ids: Vec<u32>,
    next_id: u32,
    notes: Notes,
    primal_ray: Vec<f64>,
    stop: Stop,
    pivots: u64,
}

impl Highs {
    pub fn new(costs: &[f64], lower: &[f64], upper: &[f64], stop: Stop) -> Highs {
        let width = costs.len();
        let bounds = lower.iter().copied().zip(upper.iter().copied()).collect();
        let notes = Notes { bounds, places: vec![Place::Lower; width], values: vec![0.0; width], ..Notes::default() };
        let mut engine = Highs {
            // SAFETY: it has no precondition.
            handle: Handle(unsafe { Highs_create() }),
            has_failed: false,
            costs: costs.to_vec(),
            rows: Vec::new(),
            row_ids: Vec::new(),
            next_id: 0,
            notes,
            primal_ray: vec![0.0; width],
            stop,
            pivots: 0,
        };
        call!(engine, Highs_setBoolOptionValue(c"output_flag".as_ptr(), 0));
        call!(engine, Highs_setStringOptionValue(c"presolve".as_ptr(), c"off".as_ptr()));
        call!(engine, Highs_setStringOptionValue(c"solver".as_ptr(), c"simplex".as_ptr()));
        call!(engine, Highs_setDoubleOptionValue(c"small_matrix_value".as_ptr(), 1e-12));
        call!(engine, Highs_setDoubleOptionValue(c"dual_feasibility_tolerance".as_ptr(), 1e-9));
        engine.set_whole(c"threads", 1);
        call!(engine, Highs_changeObjectiveSense(MINIMISE));
        let (count, none) = (width as HighsInt, null_mut());
        call!(engine, Highs_addCols(count, costs.as_ptr(), lower.as_ptr(), upper.as_ptr(), 0, none, none, null_mut()));
        engine
    }

    fn set_whole(&mut self, option: &CStr, value: HighsInt) {
        call!(self, Highs_setIntOptionValue(option.as_ptr(), value));
    }

    /// One run of at most `pivots`. Returns HiGHS's status.
    fn run(&mut self, strategy: HighsInt, pivots: u64) -> HighsInt {
        self.set_whole(c"simplex_strategy", strategy);
        self.set_whole(c"simplex_iteration_limit", pivots.min(BATCH) as HighsInt);
        // SAFETY: the instance is alive. A failed run shows in the status.
        let (status, done) = unsafe {
            Highs_run(self.handle.0);
            (Highs_getModelStatus(self.handle.0), Highs_getSimplexIterationCount(self.handle.0))
        };
        self.pivots += done.max(0) as u64;
        status
    }

    fn read_result(&mut self) {
        let (width, all) = (self.costs.len(), self.notes.bounds.len());
        let mut statuses: Vec<HighsInt> = (0..all).map(|variable| HighsInt::from(variable >= width)).collect();
        let (columns, rows) = statuses.split_at_mut(width);
        self.notes.duals.resize(all - width, 0.0);
        let (values, duals) = (self.notes.values.as_mut_ptr(), self.notes.duals.as_mut_ptr());
        call!(self, Highs_getSolution(values, null_mut(), null_mut(), duals));
        call!(self, Highs_getBasis(columns.as_mut_ptr(), rows.as_mut_ptr()));
        let place =
            |status: HighsInt| [Place::Lower, Place::Basic, Place::Upper, Place::Free][status.clamp(0, 3) as usize];
        self.notes.places = statuses.into_iter().map(place).collect();
        self.notes.objective = self.costs.iter().zip(&self.notes.values).map(|(cost, value)| cost * value).sum();
    }

    /// The ray of a problem without entries. Asked for that one, HiGHS finds none, and refuses later calls.
    fn follow_costs(&mut self) {
        for ((step, &cost), &(lower, upper)) in self.primal_ray.iter_mut().zip(&self.costs).zip(&self.notes.bounds) {
            *step = if (if cost > 0.0 { lower } else { upper }).is_infinite() { -cost } else { 0.0 };
        }
    }

    /// Starts from these places if they are a basis.
    fn start_from(&mut self, places: Vec<Place>) {
        let status = |place: &Place| match place {
            Place::Fixed | Place::Lower => 0,
            Place::Basic => 1,
            Place::Upper => 2,
            Place::Free => 3,
        };
        let statuses: Vec<HighsInt> = places.iter().map(status).collect();
        if statuses.iter().filter(|&&status| status == 1).count() == self.rows.len() && !self.rows.is_empty() {
            let (columns, rows) = statuses.split_at(self.costs.len());
            call!(self, Highs_setBasis(columns.as_ptr(), rows.as_ptr()));
            self.notes.places = places;
        }
    }

    fn nonzeros(&self, multipliers: &[f64], out: &mut Vec<Entry>) {
        out.clear();
        let sides = &self.notes.bounds[self.costs.len()..];
        let counts = |&(row, value): &Entry| {
            value.abs() > 1e-13 && (if value > 0.0 { sides[row as usize].0 } else { sides[row as usize].1 }).is_finite()
        };
        out.extend((0..).zip(multipliers.iter().copied()).filter(counts));
    }
}

impl Clone for Highs {
    fn clone(&self) -> Highs {
        let (columns, sides) = self.notes.bounds.split_at(self.costs.len());
        let (lower, upper): (Vec<f64>, Vec<f64>) = columns.iter().copied().unzip();
        let mut copy = Highs::new(&self.costs, &lower, &upper, self.stop.clone());
        self.rows.iter().zip(sides).for_each(|(terms, &(lower, upper))| _ = copy.add_row(terms, lower, upper));
        copy.rollback(&self.notes);
        (copy.row_ids, copy.next_id, copy.pivots) = (self.row_ids.clone(), self.next_id, self.pivots);
        copy
    }
}

impl Engine for Highs {
    type Checkpoint = Notes;

    fn rows(&self) -> usize {
        self.rows.len()
    }

    fn columns(&self) -> usize {
        self.costs.len()
    }

    fn add_row(&mut self, terms: &[Entry], lower: f64, upper: f64) -> usize {
        let mut terms = terms.to_vec();
        merge_terms(&mut terms);
        let (columns, weights): (Vec<HighsInt>, Vec<f64>) =
            terms.iter().map(|term| (term.0 as HighsInt, term.1)).unzip();
        call!(self, Highs_addRow(lower, upper, terms.len() as HighsInt, columns.as_ptr(), weights.as_ptr()));
        self.rows.push(terms);
        self.row_ids.push(self.next_id);
        self.next_id += 1;
        self.notes.bounds.push((lower, upper));
        self.notes.places.push(Place::Basic);
        self.rows.len() - 1
    }

    fn remove_rows(&mut self, remove: &[bool]) {
        let mut mask: Vec<HighsInt> = (0..self.rows.len()).map(|row| remove[row].into()).collect();
        if remove.contains(&true) && !self.has_failed {
            call!(self, Highs_deleteRowsByMask(mask.as_mut_ptr()));
        }
        retain_unless(&mut self.rows, 0, remove);
        retain_unless(&mut self.row_ids, 0, remove);
        retain_unless(&mut self.notes.bounds, self.costs.len(), remove);
        retain_unless(&mut self.notes.places, self.costs.len(), remove);
        self.notes.duals.resize(remove.len(), 0.0);
        retain_unless(&mut self.notes.duals, 0, remove);
    }

    fn set_column_bounds(&mut self, column: usize, lower: f64, upper: f64) {
        if std::mem::replace(&mut self.notes.bounds[column], (lower, upper)) != (lower, upper) {
            call!(self, Highs_changeColBounds(column as HighsInt, lower, upper));
        }
    }

    fn set_row_bounds(&mut self, row: usize, lower: f64, upper: f64) {
        if std::mem::replace(&mut self.notes.bounds[self.costs.len() + row], (lower, upper)) != (lower, upper) {
            call!(self, Highs_changeRowBounds(row as HighsInt, lower, upper));
        }
    }

    fn set_costs(&mut self, costs: &[f64]) {
        self.costs.copy_from_slice(costs);
        call!(self, Highs_changeColsCostByRange(0, costs.len() as HighsInt - 1, costs.as_ptr()));
    }

    fn set_stop(&mut self, stop: Stop) {
        self.stop = stop;
    }

    fn set_tolerance(&mut self, primal: f64) {
        call!(self, Highs_setDoubleOptionValue(c"primal_feasibility_tolerance".as_ptr(), primal.max(1e-10)));
    }

    /// It solves to the end, whatever the cutoff.
    /// The default of HiGHS.
    fn cost_tolerance(&self, _: usize) -> f64 {
        1e-7
    }

    fn solve(&mut self, _cutoff: f64, max_pivots: u64) -> Outcome {
        let (limit, mut strategy) = (self.pivots.saturating_add(max_pivots), DUAL);
        while !self.has_failed {
            let status = self.run(strategy, limit.saturating_sub(self.pivots));
            self.read_result();
            match status {
                MODEL_STATUS_OPTIMAL | MODEL_STATUS_MODEL_EMPTY => return Outcome::Optimal,
                MODEL_STATUS_INFEASIBLE => return Outcome::Infeasible,
                MODEL_STATUS_UNBOUNDED if self.rows.iter().all(Vec::is_empty) => {
                    self.follow_costs();
                    return Outcome::Unbounded;
                }
                MODEL_STATUS_UNBOUNDED => {
                    let (mut found, ray) = (0, self.primal_ray.as_mut_ptr());
                    call!(self, Highs_getPrimalRay(&mut found, ray));
                    return if found != 0 { Outcome::Unbounded } else { Outcome::Unstable };
                }
                MODEL_STATUS_REACHED_ITERATION_LIMIT if self.pivots >= limit || self.stop.reached() => {
                    self.notes.objective = f64::NEG_INFINITY;
                    return Outcome::OutOfBudget;
                }
                MODEL_STATUS_REACHED_ITERATION_LIMIT => {}
                _ if strategy == DUAL => {
                    self.refactor();
                    strategy = PRIMAL;
                }
                _ => break,
            }
        }
        Outcome::Unstable
    }

    fn objective(&self) -> f64 {
        self.notes.objective
    }

    fn values(&self) -> &[f64] {
        &self.notes.values
    }

    fn duals(&mut self, out: &mut Vec<Entry>) {
        self.nonzeros(&self.notes.duals, out);
    }

    fn ray(&mut self, out: &mut Vec<Entry>) {
        let (mut found, mut ray) = (0, vec![0.0; self.rows.len()]);
        call!(self, Highs_getDualRay(&mut found, ray.as_mut_ptr()));
        self.nonzeros(&ray, out);
    }

    fn primal_ray(&self) -> &[f64] {
        &self.primal_ray
    }

    fn row_is_basic(&self, row: usize) -> bool {
        self.notes.places[self.costs.len() + row] == Place::Basic
    }

    fn column_is_basic(&self, column: usize) -> bool {
        self.notes.places[column] == Place::Basic
    }

    fn refactor(&mut self) {
        call!(self, Highs_clearSolver());
    }

    fn save_basis(&self, into: &mut Basis) {
        into.store(&self.notes.places, &self.row_ids);
    }

    fn load_basis(&mut self, basis: &Basis) {
        if basis.fits(self.costs.len()) {
            self.start_from(basis.places(&self.row_ids).collect());
        }
    }

    fn checkpoint(&mut self, into: &mut Notes) {
        into.clone_from(&self.notes);
    }

    fn rollback(&mut self, from: &Notes) {
        let (columns, sides) = from.bounds.split_at(self.costs.len());
        columns.iter().enumerate().for_each(|(column, &(lower, upper))| self.set_column_bounds(column, lower, upper));
        sides.iter().enumerate().for_each(|(row, &(lower, upper))| self.set_row_bounds(row, lower, upper));
        self.start_from(from.places.clone());
        self.notes.clone_from(from);
    }

    fn pivots(&self) -> u64 {
        self.pivots
    }
}
