//! The search with a linear relaxation, on the linear form of the problem. It alone takes floats.
//!
//! It runs on a thread of its own, which waits between its turns.

use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;

use super::fitness::{LARGEST_NUMBER, is_well_scaled, linear_size};
use super::{Board, Ending, Turn, Worker};
use crate::model::finite::{Flat, Goal, Lifting, Splitting, Values, not_convex};
use crate::model::{Cancel, Error, ErrorKind, Expr, Progress, Solution, Stats, Status, limits};
use crate::search::LazyConstraints;
use crate::search::judge::lock;

/// Beside the learner, a linear form may have so many terms.
const ROOM: u64 = 1_500_000;
/// The ticks that lowering and presolving a term take.
const TICKS_PER_TERM: u64 = 150;

/// The ticks after which it gives up, once the learner has.
const LAST_CHANCE: f64 = 1e8;

/// The ticks for which it has the benefit of the doubt.
const TRIAL: f64 = 5e6;

enum Message {
    Progress(Progress),
    Done(Result<Solution, Error>),
}

struct Run {
    lifting: Lifting,
    messages: Receiver<Message>,
    resume: Option<Sender<()>>,
    cancel: Cancel,
    thread: Option<JoinHandle<()>>,
    /// The ticks of one pivot.
    pivot_ticks: u64,
    counted: Stats,
    spent: u64,
    /// Only solutions that cost less than this are looked for, or have been found.
    ceiling: Option<i64>,
    /// The bound on the cost that it has proved.
    floor: Option<i64>,
    /// Set once it has proposed values that are no solution, after which its bounds prove nothing.
    is_discredited: bool,
}

impl Drop for Run {
    fn drop(&mut self) {
        self.cancel.cancel();
        self.resume = None;
        _ = self.thread.take().map(JoinHandle::join);
    }
}

pub(super) struct Relaxer {
    is_alone: bool,
    splitting: Splitting,
    /// Its effort as a share of the learner's, before its merit is known.
    share: f64,
    /// The ticks that it may yet spend. It starts in debt by the cost of setting up.
    credit: f64,
    run: Option<Run>,
    /// A run that has lasted this long starts over, if the learner has found a better solution.
    restart_after: u64,
    /// The bound on the cost when it first ran, and the ticks of all its runs.
    plain_bound: Option<i64>,
    spent: u64,
}

impl Relaxer {
    pub fn alone() -> Relaxer {
        Relaxer {
            is_alone: true,
            splitting: Splitting::Booleans,
            share: f64::INFINITY,
            credit: 0.0,
            run: None,
            restart_after: u64::MAX,
            plain_bound: None,
            spent: 0,
        }
    }

    pub fn beside(flat: &Flat) -> Relaxer {
        let (tight, loose) = linear_size(flat);
        let fit = tight as f64 / (tight + loose).max(1) as f64;
        let share = if is_well_scaled(flat) && fit > 0.2 { fit * fit } else { 0.0 };
        log::info!("the relaxation fits {:.0}% of the problem", 100.0 * fit);
        let setup = TICKS_PER_TERM * (tight + loose);
        Relaxer {
            is_alone: false,
            splitting: Splitting::Booleans,
            share,
            credit: -(setup as f64),
            run: None,
            restart_after: 10 * setup + 10_000_000,
            plain_bound: None,
            spent: 0,
        }
    }

    fn start(&self, board: &Board) -> Result<Run, Error> {
        let (mut model, lifting) = board.flat.to_model(
            if self.is_alone { limits::LOWERED_TERMS } else { ROOM },
            self.splitting,
            &board.stop,
        )?;
        let ceiling = board.best_cost().filter(|cost| cost.unsigned_abs() <= 100 * LARGEST_NUMBER);
        if let Some((objective, ceiling)) = model.objective.clone().zip(ceiling) {
            model.require((board.sign() as f64 * Expr::clone(&objective.expr)).at_most(ceiling as f64 - 1.0));
        }
        if model.numbers.is_empty() {
            // Clauses alone would go to a search that takes no turns.
            model.real("", 0.0, 0.0);
        }
        let pivot_ticks = 100 + 12 * model.rows.iter().map(|row| 4 + row.terms.len() as u64).sum::<u64>().isqrt();
        let ((sender, messages), (resume, resumed), cancel) = (channel(), channel(), Cancel::new());
        let (reporter, resumed) = (sender.clone(), Mutex::new(resumed));
        let mut options = board.options.clone().on_progress(move |progress| {
            _ = reporter.send(Message::Progress(progress.clone()));
            _ = lock(&resumed).recv();
        });
        let stop = if self.is_alone { board.stop.clone() } else { board.stop.clone().until_short_of_memory() };
        (options.outer_stop, options.time_limit, options.reports_all) = (stop.or(cancel.clone()), None, true);
        options.threads = if self.is_alone { options.threads } else { 1 };
        options.gap = if matches!(board.flat.goal, Goal::Optimise { .. }) { 0.0 } else { options.gap };
        let tours = lifting.tours.clone();
        let solve = move || {
            let referee = |candidate: &Solution, lazy: &mut LazyConstraints| {
                let cuts = tours.iter().flat_map(|tour| tour.cuts(|lit| candidate.holds(lit) == Some(true)));
                cuts.for_each(|cut| lazy.clause(cut));
            };
            let solution = if tours.is_empty() { model.solve(&options) } else { model.solve_lazily(&options, referee) };
            _ = sender.send(Message::Done(solution));
        };
        let thread = Some(
            std::thread::Builder::new().name("relaxer".into()).stack_size(16 << 20).spawn(solve).map_err(Error::io)?,
        );
        let (resume, counted) = (Some(resume), Stats::default());
        Ok(Run {
            lifting,
            messages,
            resume,
            cancel,
            thread,
            pivot_ticks,
            counted,
            spent: 0,
            ceiling,
            floor: None,
            is_discredited: false,
        })
    }

    /// From 0 to 1: the share of the gap that its bound has closed or, without a gap, of its conflicts that the
    /// relaxation has found. `None` while that cannot be told.
    fn merit(&self, board: &Board) -> Option<f64> {
        let run = self.run.as_ref()?;
        match (self.plain_bound?, board.best_cost()) {
            (plain, Some(best)) if plain < best => {
                Some(((run.floor? as f64 - plain as f64) / (best as f64 - plain as f64)).clamp(0.0, 1.0))
            }
            _ => Some((run.counted.nogoods_from_lp as f64 / (run.counted.conflicts + 1) as f64 * 2.0).min(1.0)),
        }
    }

    fn work(&mut self, board: &Board) -> Result<Turn, Error> {
        if board.has_fault() {
            // The learner has given up, perhaps because there are solutions of any quality.
            self.credit = self.credit.min(LAST_CHANCE - self.run.as_ref().map_or(0.0, |run| run.spent as f64));
            if self.credit <= 0.0 {
                return Ok(Turn::Retire);
            }
        }
        let is_outdone = |run: &mut Run| {
            run.spent > self.restart_after
                && run.floor.is_some()
                && board.best_cost().is_some_and(|best| run.ceiling.is_none_or(|own| best < own))
        };
        if self.run.take_if(is_outdone).is_some() {
            self.restart_after *= 6;
        }
        let run = match self.run.take() {
            Some(run) => {
                run.resume();
                run
            }
            None if !self.is_alone && board.stop.affordable_threads(2, 1.0) < 2 => return Ok(Turn::Retire),
            None => self.start(board)?,
        };
        self.plain_bound.get_or_insert(board.least_cost());
        let run = self.run.insert(run);
        loop {
            match run.messages.recv() {
                Ok(Message::Progress(progress)) => {
                    let ticks = run.take_in(board, &progress);
                    (self.credit, self.spent) = (self.credit - ticks as f64, self.spent + ticks);
                }
                Ok(Message::Done(solution)) => {
                    let is_product =
                        |error: &Error| error.kind() == ErrorKind::Unsupported && board.flat.has_real_products();
                    return run.finish(
                        board,
                        solution.map_err(|error| if is_product(&error) { not_convex() } else { error })?,
                    );
                }
                Err(_) => return Ok(Turn::Retire),
            }
            if self.credit <= 0.0 {
                return Ok(Turn::Again);
            }
            run.resume();
        }
    }
}

impl Worker for Relaxer {
    fn is_dispensable(&self) -> bool {
        !self.is_alone
    }

    fn turn(&mut self, board: &Board, effort: u64) -> Result<Turn, Error> {
        let benefit = 0.05 + 0.6 / (1.0 + self.spent as f64 / TRIAL);
        let earned = self.merit(board).map_or(0.3, |merit| 2.5 * merit.powi(3));
        log::debug!("the relaxation has the merit {:?} after {} ticks", self.merit(board), self.spent);
        self.credit += self.share * (benefit + earned) * effort as f64;
        match self.share {
            0.0 => Ok(Turn::Retire),
            _ if self.credit <= 0.0 => Ok(Turn::Again),
            _ if self.is_alone => match self.work(board) {
                Err(error) if error == not_convex() && self.splitting == Splitting::Booleans => {
                    (self.run, self.splitting) = (None, Splitting::Everywhere);
                    Ok(Turn::Again)
                }
                outcome => outcome,
            },
            _ => Ok(self.work(board).inspect_err(|error| log::info!("no relaxation: {error}")).unwrap_or(Turn::Retire)),
        }
    }
}

impl Run {
    fn resume(&self) {
        self.resume.iter().for_each(|resume| _ = resume.send(()));
    }

    /// Returns the ticks that the search has spent since its last report.
    fn take_in(&mut self, board: &Board, progress: &Progress) -> u64 {
        if let Some(values) =
            progress.values.as_ref().map(|values| tidied(board.flat, self.lifting.values(board.flat, values)))
        {
            self.ceiling = board.cost_of(&values);
            self.is_discredited =
                board.offer(values).inspect_err(|fault| log::info!("by the relaxation's values, {fault}")).is_err();
        }
        match (progress.bound, board.flat.goal) {
            (Some(bound), Goal::Optimise { .. }) if !self.is_discredited && bound.abs() < 1e12 => {
                let cost = (board.sign() as f64 * bound - 1e-5 - 1e-9 * bound.abs()).ceil() as i64;
                self.floor = Some(cost);
                board.raise_bound(cost.min(self.ceiling.unwrap_or(cost)));
            }
            (Some(bound), Goal::OptimiseReal { .. }) => board.note_real_bound(bound),
            _ => {}
        }
        let (now, before) = (&progress.stats, std::mem::replace(&mut self.counted, progress.stats.clone()));
        let since = |count: fn(&Stats) -> u64| count(now).saturating_sub(count(&before));
        let work = Stats {
            decisions: since(|stats| stats.decisions),
            conflicts: since(|stats| stats.conflicts),
            lp_solves: since(|stats| stats.lp_solves),
            lp_iterations: since(|stats| stats.lp_iterations),
            nogoods_from_lp: since(|stats| stats.nogoods_from_lp),
            nogoods_to_lp: since(|stats| stats.nogoods_to_lp),
            ..Stats::default()
        };
        board.account(&work);
        let ticks = self.pivot_ticks * (1 + work.lp_iterations + 3 * work.lp_solves)
            + 1000 * work.conflicts
            + 150 * work.decisions;
        self.spent += ticks;
        ticks
    }

    fn finish(&mut self, board: &Board, solution: Solution) -> Result<Turn, Error> {
        let Solution { status, values, bound, stats, .. } = solution;
        self.take_in(board, &Progress { values, bound, stats, ..Progress::default() });
        match status {
            _ if self.lifting.is_relaxed && (self.is_discredited || status == Status::Unbounded) => {
                return Err(not_convex());
            }
            _ if self.is_discredited => {}
            Status::Unsat => board.close(),
            Status::Optimal if matches!(board.flat.goal, Goal::OptimiseReal { .. }) => board.close(),
            Status::Unbounded => board.end(Ending::Unbounded),
            _ => {}
        }
        Ok(Turn::Retire)
    }
}

/// Rounds the floats that are short decimals but for the noise of the relaxation, so that sums of data come out exact.
fn tidied(flat: &Flat, values: Values) -> Values {
    let tidy = |(&value, ends): (&f64, &(f64, f64))| {
        let short = ((value * 1e5).round() / 1e5).max(ends.0).min(ends.1);
        if (value - short).abs() <= 3e-8 + 1e-12 * value.abs() { short } else { value }
    };
    let tidy = Values { ints: values.ints.clone(), reals: values.reals.iter().zip(&flat.reals).map(tidy).collect() };
    if tidy.reals != values.reals && flat.violation(&tidy).is_none() { tidy } else { values }
}
