//! Dynamic programming, with a share of the effort that follows how well it is doing.

use super::{Board, Turn, Worker};
use crate::dp::{Outcome, Stages};
use crate::model::Error;
use crate::model::finite::{Constraint, Flat};

/// A plan with at most so many moves runs before the search is even set up, for up to [`HEAD_START`] ticks.
const FEW_MOVES: f64 = 3e7;
const HEAD_START: u64 = 100_000_000;
/// One with at most so many runs for as long as that setting up will take.
const MANY_MOVES: f64 = 1e12;
/// Its effort, as a share of the learner's, if every move were to reach a state that is known or beaten; and if none.
const GREATEST_SHARE: f64 = 4.0;
const LEAST_SHARE: f64 = 0.05;

#[derive(Default)]
pub(super) struct Stager {
    stages: Option<Stages>,
}

impl Worker for Stager {
    fn turn(&mut self, board: &Board, effort: u64) -> Result<Turn, Error> {
        let is_first = self.stages.is_none();
        if is_first {
            self.stages = Stages::find(board.flat, &board.stop);
        }
        let Some(stages) = &mut self.stages else { return Ok(Turn::Retire) };
        let effort = match is_first {
            true if stages.most_moves() <= FEW_MOVES => HEAD_START,
            true if stages.most_moves() <= MANY_MOVES => (effort / 2 + setup_ticks(board.flat)).min(HEAD_START),
            true => effort / 2,
            false => (effort as f64 * (GREATEST_SHARE * stages.saving().powi(2)).max(LEAST_SHARE)) as u64,
        };
        match stages.run(effort, &board.stop) {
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

/// About what the learner spends on giving literals to the rows of tables.
fn setup_ticks(flat: &Flat) -> u64 {
    let rows = flat.constraints().map(|constraint| match constraint {
        Constraint::Lookup { index, table, .. } => flat.domain(*index).size().min(table.len() as u64),
        Constraint::Table { vars, rows } => (rows.len() / vars.len()) as u64,
        Constraint::Regular { word, machine, .. } => (word.len() * machine.transitions.len()) as u64,
        _ => 0,
    });
    100 * rows.sum::<u64>()
}
