//! The one door through which solutions leave the search, and what all parts of one solve share.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::lazy::Referee;
use super::persistent::Query;
use crate::model::{Assignment, Error, Linear, Lit, Model, Options, Progress, Solution, Stats, Status, Stop};
use crate::presolve::Postsolve;

const REPORT_EVERY: Duration = Duration::from_millis(200);
/// The least relative gap: with less, rounding would keep a node open against its own solution.
const LEAST_GAP: f64 = 1e-9;

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The presolves that lead from the model's own problem to the one that an engine works on.
#[derive(Clone, Default)]
pub(super) struct Lineage(Vec<Arc<Postsolve>>);

impl Lineage {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn then(&self, postsolve: Postsolve) -> Lineage {
        Lineage(self.0.iter().cloned().chain([Arc::new(postsolve)]).collect())
    }

    pub fn restore(&self, values: &[f64]) -> Vec<f64> {
        self.0.iter().rev().fold(values.to_vec(), |values, postsolve| postsolve.restore(&values))
    }

    pub fn project(&self, values: &[f64]) -> Vec<f64> {
        self.0.iter().fold(values.to_vec(), |values, postsolve| postsolve.project(&values))
    }

    pub fn column(&self, original: u32) -> Option<u32> {
        self.0.iter().try_fold(original, |column, postsolve| postsolve.new_column(column))
    }
}

struct Record {
    /// The best solution, by column of the model's problem and as the user sees it.
    best: Option<(Vec<f64>, Assignment)>,
    bound: f64,
    stats: Stats,
    reported: Instant,
}

/// Costs are those of the problem, which always minimises.
pub(super) struct Judge<'a> {
    model: &'a Model,
    lowered: &'a Model,
    query: Option<&'a Query<'a>>,
    referee: Option<Mutex<Referee<'a>>>,
    lazy_rows: AtomicUsize,
    pub options: &'a Options,
    pub stop: Stop,
    started: Instant,
    record: Mutex<Record>,
    best_cost: AtomicU64,
    unbounded: AtomicBool,
    /// Set once the answer is known, or the callback has failed.
    ended: AtomicBool,
    second_try: bool,
}

/// Removes noise in the last digits, so that 2.9999999999999996 reads as 3.
fn tidy(value: f64) -> f64 {
    let (grid, noise) = match value.abs() {
        size if size < 1e6 => (1e8, 2e-12 * size.max(1.0)),
        size => (10_f64.powi((14 - size.log10() as i32).max(0)), 2.0 * f64::EPSILON * size),
    };
    let short = (value * grid).round() / grid;
    if (value - short).abs() <= noise { short } else { value }
}

impl<'a> Judge<'a> {
    pub fn new(model: &'a Model, lowered: &'a Model, options: &'a Options, started: Instant, stop: Stop) -> Judge<'a> {
        let record =
            Mutex::new(Record { best: None, bound: f64::NEG_INFINITY, stats: Stats::default(), reported: started });
        let best_cost = AtomicU64::new(f64::INFINITY.to_bits());
        Judge {
            model,
            lowered,
            query: None,
            referee: None,
            lazy_rows: AtomicUsize::new(0),
            options,
            stop,
            started,
            record,
            best_cost,
            unbounded: AtomicBool::new(false),
            ended: AtomicBool::new(false),
            second_try: false,
        }
    }

    /// Also holds solutions to the assumptions and pins of a query.
    pub fn under(self, query: &'a Query) -> Judge<'a> {
        Judge { query: Some(query), ..self }
    }

    /// Also puts solutions before a user's callback.
    pub fn with(self, referee: Option<Referee<'a>>) -> Judge<'a> {
        Judge { referee: referee.map(Mutex::new), ..self }
    }

    pub fn callback_fault(&self) -> Option<Error> {
        lock(self.referee.as_ref()?).fault.clone()
    }

    /// Changes whenever an engine has something to catch up with: the best cost, and the number of lazy rows.
    pub fn progress_mark(&self) -> (f64, usize) {
        (self.best_cost(), self.lazy_rows.load(Ordering::Relaxed))
    }

    /// Some of the rows that the callback has added, over the columns of a presolved problem.
    pub fn lazy_rows(&self, places: Range<usize>, lineage: &Lineage) -> Vec<Linear> {
        let rename = |row: &Linear| {
            let terms = row.terms.iter().map(|&(column, weight)| Some((lineage.column(column)?, weight)));
            let guard = row
                .guard
                .and_then(|lit| Some(Lit::new(lineage.column(lit.boolean() as u32)? as usize, lit.is_positive())));
            Some(Linear { guard, ..Linear::new(terms.collect::<Option<_>>()?, row.lower, row.upper) })
        };
        self.referee
            .iter()
            .flat_map(|referee| lock(referee).rows[places.clone()].iter().filter_map(rename).collect::<Vec<_>>())
            .collect()
    }

    /// Whether a search that ended with `bound` gave up on part of the problem, with time and budget left.
    pub fn is_open(&self, bound: f64) -> bool {
        let is_settled = bound == f64::INFINITY
            || self.is_proved(bound)
            || self.model.objective.is_none() && self.best_cost().is_finite();
        !is_settled && !self.is_over() && !self.is_spent()
    }

    /// The next search goes without presolve, which changes the numbers that defeated the first.
    pub fn begin_second_try(&mut self) {
        self.second_try = true;
    }

    pub fn is_lazy(&self) -> bool {
        self.referee.is_some()
    }

    pub fn is_second_try(&self) -> bool {
        self.second_try
    }

    pub fn is_proved(&self, bound: f64) -> bool {
        let cost = self.best_cost();
        cost.is_finite() && cost - bound <= self.allowance(cost).max(1e-7 * cost.abs().max(1.0))
    }

    /// Whether the caller's budget of conflicts is used up. A hundred pivots count as one.
    pub fn is_spent(&self) -> bool {
        self.options.conflict_limit.is_some_and(|limit| {
            let stats = &lock(&self.record).stats;
            stats.conflicts.max(stats.lp_iterations / 100) >= limit
        })
    }

    /// Between the user's objective and the cost, either way.
    pub fn signed(&self, value: f64) -> f64 {
        if self.lowered.objective.as_ref().is_some_and(|objective| objective.maximise) { 0.0 - value } else { value }
    }

    pub fn best_cost(&self) -> f64 {
        f64::from_bits(self.best_cost.load(Ordering::Relaxed))
    }

    pub fn best_values(&self) -> Option<Vec<f64>> {
        lock(&self.record).best.as_ref().map(|best| best.0.clone())
    }

    /// How far below `cost` a bound may be and still prove it optimal.
    pub fn allowance(&self, cost: f64) -> f64 {
        self.options.gap.max(LEAST_GAP) * cost.abs().max(1.0)
    }

    /// Whether there is no point in searching on.
    pub fn is_over(&self) -> bool {
        self.ended.load(Ordering::Relaxed) || self.stop.reached()
    }

    /// Checks a solution against the user's model, and keeps it if it is the best. Returns whether it passed.
    pub fn offer(&self, lineage: &Lineage, values: &[f64]) -> bool {
        let raw = lineage.restore(values);
        let mut candidates = [raw.iter().copied().map(tidy).collect(), raw].map(|values: Vec<f64>| {
            let mut assignment = self.lowered.assignment_from(&values);
            assignment.booleans.truncate(self.model.booleans);
            assignment.numbers.truncate(self.model.numbers.len());
            (self.signed(self.model.objective_at(&assignment).unwrap_or(0.0)), values, assignment)
        });
        // Under a heavy weight, even the last digits count.
        if candidates[0].0 - candidates[1].0 > LEAST_GAP * candidates[1].0.abs().max(1.0) {
            candidates.reverse();
        }
        let passed = candidates.into_iter().find(|(.., assignment)| {
            let violation = self.model.violation(assignment).or_else(|| self.query?.violation(assignment));
            violation.inspect(|violation| log::debug!("rejected a candidate: {violation}")).is_none()
        });
        let Some((cost, values, assignment)) = passed else { return false };
        if let Some(mut referee) = self.referee.as_ref().filter(|_| cost < self.best_cost()).map(lock) {
            let accepted = referee.accepts(self.lowered, &assignment, self.model.objective_at(&assignment));
            self.lazy_rows.store(referee.rows.len(), Ordering::Relaxed);
            self.ended.fetch_or(referee.fault.is_some(), Ordering::Relaxed);
            if !accepted {
                return false;
            }
        }
        let mut record = lock(&self.record);
        if cost < self.best_cost() {
            self.ended.fetch_or(self.model.objective.is_none(), Ordering::Relaxed);
            self.best_cost.store(cost.to_bits(), Ordering::Relaxed);
            record.best = Some((values, assignment));
            self.report(record, true);
        }
        cost.is_finite()
    }

    pub fn declare_unbounded(&self) {
        // A callback may reject what lies further along the ray.
        self.unbounded.store(self.referee.is_none(), Ordering::Relaxed);
        self.ended.store(true, Ordering::Relaxed);
    }

    /// Adds work to the count, takes note of a bound on the whole problem, and reports if it is time to.
    pub fn account(&self, work: &Stats, bound: f64) {
        let mut record = lock(&self.record);
        record.stats.absorb(work);
        record.bound = record.bound.max(bound);
        if self.options.reports_all || record.reported.elapsed() >= REPORT_EVERY {
            self.report(record, false);
        }
    }

    fn report(&self, mut record: MutexGuard<Record>, improved: bool) {
        record.reported = Instant::now();
        let shown = |cost: f64| (cost.is_finite() && self.lowered.objective.is_some()).then(|| self.signed(cost));
        let stats = Stats { seconds: self.started.elapsed().as_secs_f64(), ..record.stats.clone() };
        let (objective, bound) = (shown(self.best_cost()), shown(record.bound.min(self.best_cost())));
        let values = record.best.as_ref().filter(|_| improved && self.options.reports_all).map(|best| best.1.clone());
        // The lock stays, so that reports from several threads arrive in order.
        self.options.report(&Progress { objective, bound, improved, stats, exact_objective: None, values });
    }

    /// The answer, given that no solution costs less than `bound`.
    pub fn conclude(self, bound: f64) -> Solution {
        let (cost, has_objective) = (self.best_cost(), self.lowered.objective.is_some());
        let mut record = lock(&self.record);
        let bound = bound.max(record.bound).min(cost);
        // What is left of the gap is then the allowance for rounding.
        let bound = if cost.is_finite() && cost - bound <= LEAST_GAP * cost.abs().max(1.0) { cost } else { bound };
        let status = match record.best {
            None if bound == f64::INFINITY => Status::Unsat,
            None => Status::Unknown,
            Some(_) if self.unbounded.load(Ordering::Relaxed) => Status::Unbounded,
            Some(_) if has_objective && self.is_proved(bound) => Status::Optimal,
            Some(_) => Status::Sat,
        };
        let shown =
            |cost: f64| (cost.is_finite() && has_objective && status != Status::Unbounded).then(|| self.signed(cost));
        let mut solution = Solution::new(status);
        (solution.objective, solution.bound) = (shown(cost), shown(bound));
        solution.values = record.best.take().map(|best| best.1);
        solution.stats = Stats { seconds: self.started.elapsed().as_secs_f64(), ..record.stats.clone() };
        solution
    }
}
