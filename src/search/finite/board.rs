//! What all workers share, and the one door through which solutions leave.
//!
//! A cost is the integer objective, negated if it is to be maximised.

use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use crate::finite::Scope;
use crate::model::finite::{Flat, Goal, INFINITE, Values};
use crate::model::{Cancel, Error, ErrorKind, Options, Progress, Stats, Status, Stop};
use crate::search::judge::lock;

const REPORT_EVERY: Duration = Duration::from_millis(200);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Request {
    /// How many solutions of a problem without an objective to list.
    pub solutions: u64,
    /// Branch only as the problem's phases say.
    pub is_search_fixed: bool,
    /// Pay no heed to the problem's phases.
    pub is_search_free: bool,
    pub methods: Methods,
}

/// What may run beside clause learning.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Methods {
    pub stages: bool,
    pub lagrangian: Option<Scope>,
    pub relaxation: bool,
    pub descent: bool,
}

impl Default for Methods {
    fn default() -> Methods {
        Methods { stages: true, lagrangian: Some(Scope::WhereItWins), relaxation: true, descent: true }
    }
}

impl Default for Request {
    fn default() -> Request {
        Request { solutions: 1, is_search_fixed: false, is_search_free: false, methods: Methods::default() }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Ending {
    /// There may be more solutions, or better ones.
    #[default]
    Open,
    /// There is no other solution, or no better one.
    Complete,
    Unbounded,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Report {
    pub ending: Ending,
    /// The last solution, which is the best.
    pub best: Option<Values>,
    pub solutions: u64,
    /// No solution has a better objective.
    pub bound: Option<f64>,
    pub stats: Stats,
}

impl Report {
    pub fn status(&self, flat: &Flat) -> Status {
        match (self.ending, &self.best) {
            (Ending::Unbounded, _) => Status::Unbounded,
            (Ending::Complete, None) => Status::Unsat,
            (Ending::Open, None) => Status::Unknown,
            (Ending::Complete, Some(_)) if flat.goal != Goal::Satisfy => Status::Optimal,
            _ => Status::Sat,
        }
    }
}

struct Record {
    report: Report,
    /// No solution costs less.
    least_cost: i64,
    fault: Option<Error>,
    reported: Instant,
}

pub(crate) struct Board<'a> {
    pub flat: &'a Flat,
    pub options: &'a Options,
    pub request: Request,
    /// Also reached once the answer is known.
    pub stop: Stop,
    ended: Cancel,
    announce: &'a (dyn Fn(&Values) + Sync),
    started: Instant,
    record: Mutex<Record>,
}

impl<'a> Board<'a> {
    pub fn new(
        flat: &'a Flat,
        options: &'a Options,
        request: Request,
        announce: &'a (dyn Fn(&Values) + Sync),
    ) -> Board<'a> {
        let (ended, started) = (Cancel::new(), Instant::now());
        let record =
            Mutex::new(Record { report: Report::default(), least_cost: -INFINITE, fault: None, reported: started });
        Board { flat, options, request, stop: options.start().or(ended.clone()), ended, announce, started, record }
    }

    pub fn is_over(&self) -> bool {
        self.stop.reached()
    }

    pub fn is_enumerating(&self) -> bool {
        self.flat.goal == Goal::Satisfy && self.request.solutions > 1
    }

    /// Whether the search heeds phases of the problem.
    pub fn has_phases(&self) -> bool {
        !self.flat.phases.is_empty() && !self.request.is_search_free
    }

    /// 1 for a problem that minimises, and -1 for one that maximises.
    pub fn sign(&self) -> i64 {
        match self.flat.goal {
            Goal::Optimise { maximise: true, .. } | Goal::OptimiseReal { maximise: true, .. } => -1,
            _ => 1,
        }
    }

    pub fn cost_of(&self, values: &Values) -> Option<i64> {
        let Goal::Optimise { objective, .. } = self.flat.goal else { return None };
        Some(self.sign() * values.int(objective))
    }

    pub fn best_cost(&self) -> Option<i64> {
        self.cost_of(lock(&self.record).report.best.as_ref()?)
    }

    pub fn least_cost(&self) -> i64 {
        lock(&self.record).least_cost
    }

    /// Takes a solution, unless it is no better than the last. Fails with what it breaks.
    pub fn offer(&self, values: Values) -> Result<(), String> {
        self.flat.violation(&values).map_or(Ok(()), Err)?;
        let mut record = lock(&self.record);
        let is_better = record.report.best.as_ref().is_none_or(|best| match self.flat.goal {
            // The relaxation does not enumerate, and may show its one solution more than once.
            Goal::Satisfy => self.flat.reals.is_empty() && record.report.solutions < self.request.solutions,
            Goal::Optimise { .. } => self.cost_of(&values) < self.cost_of(best),
            Goal::OptimiseReal { objective, .. } => {
                self.sign() as f64 * (values.real(objective) - best.real(objective)) < 0.0
            }
        });
        if is_better {
            (self.announce)(&values);
            record.report.best = Some(values);
            record.report.solutions += 1;
            self.take_stock(record, true);
        }
        Ok(())
    }

    /// Takes note that no solution costs less than both this and the best one.
    pub fn raise_bound(&self, cost: i64) {
        let mut record = lock(&self.record);
        if cost > record.least_cost {
            record.least_cost = cost;
            record.report.bound = Some((self.sign() * cost) as f64);
            self.take_stock(record, false);
        }
    }

    /// Like [`Board::raise_bound`], for a float objective and with its own sign.
    pub fn note_real_bound(&self, bound: f64) {
        lock(&self.record).report.bound = Some(bound);
    }

    /// Takes note that there is no solution but those offered, or no better one.
    pub fn close(&self) {
        self.end(Ending::Complete);
    }

    pub fn end(&self, ending: Ending) {
        lock(&self.record).report.ending = ending;
        self.ended.cancel();
    }

    /// Takes note of why a worker cannot go on. After a limit, another may yet succeed.
    pub fn refuse(&self, fault: Error) {
        if fault.kind() != ErrorKind::Limit {
            self.ended.cancel();
        }
        lock(&self.record).fault.get_or_insert(fault);
    }

    pub fn has_fault(&self) -> bool {
        lock(&self.record).fault.is_some()
    }

    /// Adds work to the count.
    pub fn account(&self, work: &Stats) {
        let mut record = lock(&self.record);
        record.report.stats.absorb(work);
        self.take_stock(record, false);
    }

    fn take_stock(&self, mut record: MutexGuard<Record>, improved: bool) {
        let best = record.report.best.as_ref();
        let objective = best.and_then(|best| self.flat.objective(best));
        if best.and_then(|best| self.cost_of(best)).is_some_and(|cost| cost <= record.least_cost) {
            record.report.ending = Ending::Complete;
            self.ended.cancel();
        } else if self.flat.goal == Goal::Satisfy && record.report.solutions >= self.request.solutions {
            self.ended.cancel();
        }
        if improved || record.reported.elapsed() >= REPORT_EVERY {
            record.reported = Instant::now();
            let stats = Stats { seconds: self.started.elapsed().as_secs_f64(), ..record.report.stats.clone() };
            self.options.report(&Progress {
                objective,
                bound: record.report.bound,
                improved,
                stats,
                ..Progress::default()
            });
        }
    }

    pub fn conclude(self) -> Result<Report, Error> {
        let mut record = lock(&self.record);
        let mut report = std::mem::take(&mut record.report);
        report.stats.seconds = self.started.elapsed().as_secs_f64();
        if report.ending != Ending::Open {
            let best = report.best.as_ref().filter(|_| report.ending == Ending::Complete);
            report.bound = best.and_then(|best| self.flat.objective(best));
        }
        match record.fault.take().filter(|_| report.ending == Ending::Open) {
            Some(fault) if fault.kind() != ErrorKind::Limit || report.best.is_none() => return Err(fault),
            Some(fault) => log::warn!("{fault}"),
            None => {}
        }
        Ok(report)
    }
}
