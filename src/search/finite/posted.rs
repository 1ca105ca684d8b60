//! An engine with the problem in it, and the terms that a search needs.

use super::Board;
use super::branch::Phase;
use crate::finite::{Engine, Fact, Term};
use crate::model::finite::{Flat, Goal, INFINITE, Int, Pick, Split};
use crate::model::{Error, ErrorKind};

pub(super) struct Posted {
    pub engine: Engine,
    /// What is minimised.
    pub cost: Option<Term>,
    /// The model's, or else ours.
    pub phases: Vec<Phase>,
    /// The variables that the model branches on, or else those that no constraint defines.
    pub choices: Vec<Term>,
    pub hints: Vec<Fact>,
}

pub(super) fn overflow() -> Error {
    Error::new(ErrorKind::Limit, "the answer depends on integers of more than 64 bits: give the variables bounds")
}

impl Posted {
    pub fn new(board: &Board, seed: u64) -> Result<Posted, Error> {
        let (flat, mut engine) = (board.flat, Engine::new(board.flat, seed, &board.stop)?);
        if engine.sat.is_unsat() {
            return Ok(Posted { engine, cost: None, phases: Vec::new(), choices: Vec::new(), hints: Vec::new() });
        }
        let cost = match flat.goal {
            Goal::Optimise { objective, maximise } => {
                Some(if maximise { -engine.term(objective) } else { engine.term(objective) })
            }
            _ => None,
        };
        let choices = engine.terms(&choices(flat));
        let phase = |phase: &crate::model::finite::Phase| Phase {
            terms: engine.terms(&phase.vars),
            pick: phase.pick,
            split: phase.split,
        };
        let phases = match board.has_phases() {
            true => flat.phases.iter().map(phase).collect(),
            false => {
                let pick = if choices.len() <= 1000 { Pick::FewestValues } else { Pick::First };
                vec![Phase { terms: choices.clone(), pick, split: Split::Least }]
            }
        };
        let hints =
            flat.hints.iter().filter(|hint| hint.1.abs() < INFINITE).map(|&(var, value)| (engine.term(var), value));
        let hints = hints.flat_map(|(term, value)| [term.at_least(value), term.at_most(value)]).collect();
        Ok(Posted { engine, cost, phases, choices, hints })
    }
}

fn choices(flat: &Flat) -> Vec<Int> {
    let mut vars: Vec<Int> = flat.phases.iter().flat_map(|phase| &phase.vars).copied().collect();
    if vars.is_empty() {
        let mut is_free: Vec<bool> = flat.ints.iter().map(|var| !var.introduced).collect();
        flat.items.iter().filter_map(|item| item.defines).for_each(|var| is_free[var.index()] = false);
        vars.extend((0..is_free.len() as u32).map(Int).filter(|var| is_free[var.index()]));
    }
    vars.retain(|&var| !matches!(flat.goal, Goal::Optimise { objective, .. } if objective == var));
    vars
}
