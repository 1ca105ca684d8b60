//! Solves a flat finite-domain problem. Workers take turns by counted work, so that a run repeats, and meet on a board.

mod board;
mod branch;
mod descent;
mod entry;
mod fitness;
mod learner;
mod posted;
mod relaxer;
mod stager;

pub(crate) use board::{Board, Ending, Methods, Report, Request};
pub(crate) use entry::solve;
pub(super) use entry::solve_model;

use crate::model::finite::{Flat, Goal, Values};
use crate::model::{Error, Options};
use descent::Diver;
use learner::Learner;
use relaxer::Relaxer;
use stager::Stager;

/// The effort of the first turn and of the longest, in ticks of some ten nanoseconds.
const FIRST_TURN: u64 = 400_000;
const LONGEST_TURN: u64 = 20_000_000;
/// About how many times the memory of the problem a learner takes.
const LEARNER_SIZE: f64 = 2.0;

/// One way to solve the problem.
trait Worker {
    /// Works for about `effort` ticks, or until the board is over, and puts what it finds there.
    fn turn(&mut self, board: &Board, effort: u64) -> Result<Turn, Error>;

    /// Whether it retires once memory is short, and leaves the problem to the others.
    fn is_dispensable(&self) -> bool;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Turn {
    Again,
    /// The worker has no more to give.
    Retire,
}

/// In the order of their turns.
fn workers<'a>(board: &Board<'a>) -> Vec<Box<dyn Worker + 'a>> {
    if !board.flat.reals.is_empty() {
        return vec![Box::new(Relaxer::alone())];
    }
    if board.is_enumerating() || board.request.is_search_fixed {
        return vec![Box::new(Learner::new(0))];
    }
    let (methods, mut workers) = (board.request.methods, Vec::<Box<dyn Worker>>::new());
    if methods.stages {
        workers.push(Box::new(Stager::default()));
    }
    // Which solution comes first is the model's choice, if it has made one.
    let has_preference = board.flat.goal == Goal::Satisfy && (board.has_phases() || !board.flat.hints.is_empty());
    workers.insert(if has_preference { 0 } else { workers.len() }, Box::new(Learner::new(0)));
    if methods.relaxation {
        workers.push(Box::new(Relaxer::beside(board.flat)));
    }
    if methods.descent {
        workers.push(Box::new(Diver::new(board)));
    }
    workers
}

fn take_turns(mut workers: Vec<Box<dyn Worker + '_>>, board: &Board) {
    let mut effort = FIRST_TURN;
    while !workers.is_empty() && !board.is_over() {
        workers.retain_mut(|worker| {
            let retires = board.is_over() || worker.is_dispensable() && board.stop.is_short_of_memory();
            let turn = if retires { Ok(Turn::Retire) } else { worker.turn(board, effort) };
            turn.map_err(|error| (!error.is_stop()).then(|| board.refuse(error))) == Ok(Turn::Again)
        });
        effort = (effort + effort / 4).min(LONGEST_TURN);
    }
}

fn run(flat: &Flat, options: &Options, request: Request, announce: &(dyn Fn(&Values) + Sync)) -> Result<Report, Error> {
    let board = Board::new(flat, options, request, announce);
    std::thread::scope(|scope| {
        let has_helpers = flat.reals.is_empty() && !board.is_enumerating() && !request.is_search_fixed;
        for number in (1..board.stop.affordable_threads(options.threads, LEARNER_SIZE)).filter(|_| has_helpers) {
            let board = &board;
            // A helper that cannot be started is done without.
            _ = std::thread::Builder::new()
                .spawn_scoped(scope, move || take_turns(vec![Box::new(Learner::new(number))], board));
        }
        take_turns(workers(&board), &board);
    });
    board.conclude()
}
