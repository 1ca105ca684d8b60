//! The search with a linear relaxation, on the linear form of the problem. It alone takes floats.
//!
//! It runs on a thread of its own, which waits between its turns.

use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;

use super::{Board, Ending, Turn, Worker};
use crate::model::finite::{Comparison, Constraint, Flat, Goal, Guard, Lifting, Values};
use crate::model::{Cancel, Error, Expr, Progress, Solution, Stats, Status, limits};
use crate::search::judge::lock;

/// Beside the learner, a linear form may have so many terms.
const ROOM: u64 = 1_500_000;
/// Beside the learner, the relaxation is trusted only while tolerances stay far below 1.
const LARGEST_NUMBER: u64 = 10_000_000;
/// The ticks that lowering and presolving a term take.
const TICKS_PER_TERM: u64 = 150;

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
    /// Its effort as a share of the learner's.
    share: f64,
    /// The ticks that it may yet spend. It starts in debt by the cost of setting up.
    credit: f64,
    run: Option<Run>,
    /// A run that has lasted this long starts over, if the learner has found a better solution.
    restart_after: u64,
}

impl Relaxer {
    pub fn alone() -> Relaxer {
        Relaxer { is_alone: true, share: f64::INFINITY, credit: 0.0, run: None, restart_after: u64::MAX }
    }

    pub fn beside(flat: &Flat) -> Relaxer {
        let (tight, loose) = linear_size(flat);
        let fit = tight as f64 / (tight + loose).max(1) as f64;
        let share = if is_well_scaled(flat) && fit > 0.2 {
            fit * fit * if flat.goal == Goal::Satisfy { 0.5 } else { 1.5 }
        } else {
            0.0
        };
        log::info!(
            "the relaxation fits {:.0}% of the problem, and gets {share:.2} of the learner's effort",
            100.0 * fit
        );
        let setup = TICKS_PER_TERM * (tight + loose);
        Relaxer { is_alone: false, share, credit: -(setup as f64), run: None, restart_after: 10 * setup + 3_000_000 }
    }

    fn start(&self, board: &Board) -> Result<Run, Error> {
        let (mut model, lifting) =
            board.flat.to_model(if self.is_alone { limits::LOWERED_TERMS } else { ROOM }, &board.stop)?;
        let ceiling = board.best_cost();
        if let Some((objective, ceiling)) = model.objective.clone().zip(ceiling) {
            model.require((board.sign() as f64 * Expr::clone(&objective.expr)).at_most(ceiling as f64 - 1.0));
        }
        if model.numbers.is_empty() {
            // Clauses alone would go to a search that takes no turns.
            model.real("", 0.0, 0.0);
        }
        let pivot_ticks = 100 + model.rows.iter().map(|row| 8 + row.terms.len() as u64).sum::<u64>() / 20;
        let ((sender, messages), (resume, resumed), cancel) = (channel(), channel(), Cancel::new());
        let (reporter, resumed) = (sender.clone(), Mutex::new(resumed));
        let mut options = board.options.clone().on_progress(move |progress| {
            _ = reporter.send(Message::Progress(progress.clone()));
            _ = lock(&resumed).recv();
        });
        (options.outer_stop, options.time_limit, options.reports_all) =
            (board.stop.clone().or(cancel.clone()), None, true);
        options.threads = if self.is_alone { options.threads } else { 1 };
        options.gap = if matches!(board.flat.goal, Goal::Optimise { .. }) { 0.0 } else { options.gap };
        let solve = move || _ = sender.send(Message::Done(model.solve(&options)));
        let thread = Some(std::thread::Builder::new().stack_size(16 << 20).spawn(solve).map_err(Error::io)?);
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
            is_discredited: false,
        })
    }

    fn work(&mut self, board: &Board) -> Result<Turn, Error> {
        let is_outdone = |run: &mut Run| {
            run.spent > self.restart_after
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
            None => self.start(board)?,
        };
        let run = self.run.insert(run);
        loop {
            match run.messages.recv() {
                Ok(Message::Progress(progress)) => self.credit -= run.take_in(board, &progress) as f64,
                Ok(Message::Done(solution)) => return solution.map(|solution| run.finish(board, solution)),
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
    fn turn(&mut self, board: &Board, effort: u64) -> Result<Turn, Error> {
        self.credit += self.share * effort as f64;
        match self.share {
            0.0 => Ok(Turn::Retire),
            _ if self.credit <= 0.0 => Ok(Turn::Again),
            _ if self.is_alone => self.work(board),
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
                board.raise_bound(cost.min(self.ceiling.unwrap_or(cost)));
            }
            (Some(bound), Goal::OptimiseReal { .. }) => board.note_real_bound(bound),
            _ => {}
        }
        let (now, before) = (&progress.stats, std::mem::replace(&mut self.counted, progress.stats.clone()));
        let since = |count: fn(&Stats) -> u64| count(now).saturating_sub(count(&before));
        let work = Stats {
            seconds: 0.0,
            decisions: since(|stats| stats.decisions),
            conflicts: since(|stats| stats.conflicts),
            lp_solves: since(|stats| stats.lp_solves),
            lp_iterations: since(|stats| stats.lp_iterations),
            nogoods_from_lp: since(|stats| stats.nogoods_from_lp),
            nogoods_to_lp: since(|stats| stats.nogoods_to_lp),
        };
        board.account(&work);
        let ticks =
            self.pivot_ticks * (1 + work.lp_iterations + 2 * work.lp_solves + work.conflicts + work.decisions / 4);
        self.spent += ticks;
        ticks
    }

    fn finish(&mut self, board: &Board, solution: Solution) -> Turn {
        let Solution { status, values, bound, stats, .. } = solution;
        self.take_in(board, &Progress { values, bound, stats, ..Progress::default() });
        match status {
            _ if self.is_discredited => {}
            Status::Unsat => board.close(),
            Status::Optimal if matches!(board.flat.goal, Goal::OptimiseReal { .. }) => board.close(),
            Status::Unbounded => board.end(Ending::Unbounded),
            _ => {}
        }
        Turn::Retire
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

fn is_well_scaled(flat: &Flat) -> bool {
    let is_small = |number: i64| number.unsigned_abs() <= LARGEST_NUMBER;
    let size = |var| {
        let domain = flat.domain(var);
        if domain.is_bounded() { domain.lower().abs().max(domain.upper().abs()) as u64 } else { 1 }
    };
    flat.ints
        .iter()
        .all(|var| !var.domain.is_bounded() || is_small(var.domain.lower() / 100) && is_small(var.domain.upper() / 100))
        && flat.constraints().all(|constraint| match constraint {
            Constraint::Linear { terms, bound, .. } => {
                is_small(bound / 100)
                    && terms.iter().all(|&(weight, var)| {
                        is_small(weight) && size(var).saturating_mul(weight.unsigned_abs()) <= 1000 * LARGEST_NUMBER
                    })
            }
            Constraint::Lookup { table, .. } => table.len() > 100_000 || table.iter().all(|&entry| is_small(entry)),
            _ => true,
        })
}

/// Estimates the terms of the linear form: those that the relaxation captures well, and the others.
fn linear_size(flat: &Flat) -> (u64, u64) {
    let (mut tight, mut loose) = (0, 0);
    for constraint in flat.constraints() {
        let (mut vars, mut values) = (0, 0);
        constraint.for_each_int(|var| (vars, values) = (vars + 1, values + flat.domain(var).size().min(1000)));
        match constraint {
            Constraint::Linear { comparison: Comparison::AtMost | Comparison::Equal, guard: Guard::Always, .. } => {
                tight += vars
            }
            Constraint::Linear { terms, .. } if terms.len() == 1 => tight += 1,
            Constraint::Member { .. } => {}
            Constraint::Lookup { index, .. } => tight += flat.domain(*index).size().min(100_000),
            Constraint::AllDifferent { .. }
            | Constraint::Inverse { .. }
            | Constraint::Cardinality { .. }
            | Constraint::Circuit { .. } => tight += values,
            Constraint::Regular { machine, .. } => tight += vars * machine.transitions.len() as u64,
            Constraint::Table { rows, .. } => {
                (tight, loose) = (tight + rows.len() as u64 / 2, loose + rows.len() as u64 / 2)
            }
            Constraint::Clause { .. } | Constraint::Abs { .. } | Constraint::Extremum { .. } => {
                (tight, loose) = (tight + vars / 2, loose + vars / 2)
            }
            Constraint::Cumulative { .. } | Constraint::Disjunctive { .. } => loose += vars * vars,
            _ => loose += 3 * vars,
        }
    }
    (tight, loose)
}
