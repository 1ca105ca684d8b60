//! Dynamic programming, with a share of the effort that follows how well it is doing.

use super::{Board, Turn, Worker};
use crate::dp::{Outcome, Stages};
use crate::model::Error;
use crate::model::finite::{Constraint, Flat, Guard};

/// A plan with at most so many moves is run to its end before the search is even set up.
const FEW_MOVES: f64 = 3e6;
/// One with at most so many will end in seconds, and gets at least this share of the learner's effort.
const SURE_MOVES: f64 = 3e8;
const SURE_SHARE: f64 = 2.0;
/// One with more than so many gets no head start.
const MANY_MOVES: f64 = 1e14;
/// Search seldom proves anything about so many stages, unless a linear relaxation does.
const LONG_CHAIN: usize = 100;
/// In ticks.
const LONGEST_HEAD_START: u64 = 400_000_000;
/// A head start comes in slices of so many ticks, and ends after one if little has been gained.
const SLICE: u64 = 4_000_000;
/// At this [`Stages::gain`] it gets the learner's effort. Its share of that has these ends.
const FAIR_GAIN: f64 = 16.0;
const GREATEST_SHARE: f64 = 4.0;
const LEAST_SHARE: f64 = 0.05;

#[derive(Default)]
pub(super) struct Stager {
    stages: Option<Stages>,
}

impl Worker for Stager {
    fn is_dispensable(&self) -> bool {
        true
    }

    fn turn(&mut self, board: &Board, effort: u64) -> Result<Turn, Error> {
        let is_first = self.stages.is_none();
        if is_first {
            self.stages = Stages::find(board.flat, &board.stop);
        }
        let Some(stages) = &mut self.stages else { return Ok(Turn::Retire) };
        let is_sure = stages.is_exact() && stages.most_moves() <= SURE_MOVES;
        let earned = (stages.gain() / FAIR_GAIN).powi(2).clamp(LEAST_SHARE, GREATEST_SHARE);
        let share = if is_first {
            0.5
        } else if is_sure {
            earned.max(SURE_SHARE)
        } else {
            earned
        };
        let mut outcome = stages.run((share * effort as f64) as u64, &board.stop);
        for slice in 0..if is_first { head_start(stages, board.flat).div_ceil(SLICE) } else { 0 } {
            if !matches!(outcome, Outcome::Pending) || slice > 0 && !is_sure && stages.gain() < FAIR_GAIN / 4.0 {
                break;
            }
            outcome = stages.run(SLICE, &board.stop);
        }
        match outcome {
            Outcome::Pending => return Ok(Turn::Again),
            Outcome::Infeasible => board.close(),
            Outcome::Best(values) => {
                let cost = board.cost_of(&values);
                if let Err(fault) = board.offer(values) {
                    log::info!("dynamic programming gives only a bound: by its values, {fault}");
                }
                cost.into_iter().for_each(|cost| board.raise_bound(cost));
            }
            Outcome::GaveUp => log::info!("dynamic programming leaves the problem to the search"),
        }
        Ok(Turn::Retire)
    }
}

fn head_start(stages: &Stages, flat: &Flat) -> u64 {
    if !stages.is_exact() || stages.most_moves() > MANY_MOVES {
        return 0;
    }
    let is_row = |constraint: &&Constraint| matches!(constraint, Constraint::Linear { guard: Guard::Always, .. });
    let is_mostly_linear = flat.constraints().filter(|constraint| !is_row(constraint)).count() < stages.count() / 4;
    if stages.most_moves() <= FEW_MOVES || stages.count() >= LONG_CHAIN && !is_mostly_linear {
        return LONGEST_HEAD_START;
    }
    // About as long as the learner will take to give literals to the rows of tables; or to search among them.
    let rows = flat.constraints().map(|constraint| match constraint {
        Constraint::Lookup { index, table, .. } => flat.domain(*index).size().min(table.len() as u64),
        Constraint::Table { vars, rows } => (rows.len() / vars.len()) as u64,
        Constraint::Regular { word, machine, .. } => (word.len() * machine.transitions.len()) as u64,
        _ => 0,
    });
    rows.sum::<u64>().saturating_mul(if stages.most_moves() <= SURE_MOVES { 1000 } else { 100 }).min(LONGEST_HEAD_START)
}
