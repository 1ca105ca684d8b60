//! Depth-first search that learns nothing. It visits many times more nodes a second than the learner, which wins where
//! no conflict resembles another, and it lists solutions without a clause for each.

use super::branch::{Brancher, Phase};
use super::entry::internal_error;
use super::posted::{Posted, overflow};
use super::{Board, Turn, Worker};
use crate::finite::{Engine, Term};
use crate::model::finite::{Goal, INFINITE, Pick, Split};
use crate::model::{Error, Lit, Random, Stats, discard};

/// Its effort as a share of the learner's: while the end of its tree is out of sight, and once it is in sight.
const IDLE_SHARE: f64 = 0.06;
const HOPEFUL_SHARE: f64 = 3.0;
/// The end is in sight if it comes within so many ticks, at the pace of the later half of the search so far.
const SIGHT: f64 = 3e9;

/// Builds its own engine, once the learner has spent many times what that takes.
pub(super) struct Diver {
    credit: f64,
    descent: Option<Descent>,
    /// After each turn: the ticks so far, and the share of the tree that was done.
    history: Vec<(f64, f64)>,
}

impl Diver {
    pub fn new(board: &Board) -> Diver {
        Diver { credit: -(200_000.0 + 300.0 * board.flat.items.len() as f64), descent: None, history: Vec::new() }
    }

    fn is_hopeful(&self) -> bool {
        let Some(&(ticks, done)) = self.history.last() else { return false };
        let (earlier_ticks, earlier) = self.history[self.history.partition_point(|entry| entry.0 < ticks / 2.0)];
        (1.0 - done) * (ticks - earlier_ticks) < (done - earlier) * SIGHT.min(300.0 * ticks + 1e8)
    }
}

impl Drop for Diver {
    fn drop(&mut self) {
        self.descent.take().into_iter().for_each(|descent| discard(descent.engine.sat.booleans(), descent.engine));
    }
}

impl Worker for Diver {
    fn is_dispensable(&self) -> bool {
        true
    }

    fn turn(&mut self, board: &Board, effort: u64) -> Result<Turn, Error> {
        if board.has_fault() {
            return Ok(Turn::Retire);
        }
        // Bounds on a cost close some parts of a tree at once, which says little about the rest.
        let hopeful_share = if board.flat.goal == Goal::Satisfy { HOPEFUL_SHARE } else { HOPEFUL_SHARE / 6.0 };
        self.credit += effort as f64 * if self.is_hopeful() { hopeful_share } else { IDLE_SHARE };
        if self.credit <= 0.0 {
            return Ok(Turn::Again);
        }
        let descent = match &mut self.descent {
            Some(descent) => descent,
            none => {
                let Posted { engine, cost, phases, .. } = Posted::new(board, board.options.seed)?;
                none.insert(Descent::new(engine, cost, Vec::new(), phases))
            }
        };
        let before = descent.engine.ticks();
        let turn = descent.run(board, self.credit as u64);
        self.credit -= (descent.engine.ticks() - before) as f64;
        self.history.push((descent.engine.ticks() as f64, descent.done()));
        log::debug!("the descent has done {:.1e} of its tree in {} ticks", descent.done(), descent.engine.ticks());
        turn
    }
}

#[derive(Clone, Copy)]
struct Branch {
    lit: Lit,
    /// Whether the negation has been searched.
    is_second: bool,
    /// A guess at the share of the node that lies in its first branch.
    weight: f64,
}

pub(super) struct Descent {
    engine: Engine,
    cost: Option<Term>,
    ceiling: i64,
    /// Fixes the variables on which listed solutions must differ, before all else.
    shown: Brancher,
    phases: Brancher,
    completion: Brancher,
    random: Random,
    path: Vec<Branch>,
    /// How many decisions it took to fix the shown variables.
    shown_depth: Option<usize>,
}

impl Descent {
    /// The engine is at level 0.
    pub fn new(mut engine: Engine, cost: Option<Term>, shown: Vec<Term>, phases: Vec<Phase>) -> Descent {
        engine.stop_explaining();
        let pick = if shown.len() <= 300 { Pick::FewestValues } else { Pick::First };
        Descent {
            cost,
            ceiling: INFINITE,
            shown: Brancher::new(vec![Phase { terms: shown, pick, split: Split::Least }]),
            phases: Brancher::new(phases),
            completion: Brancher::completing(&engine, cost),
            random: Random::new(0),
            path: Vec::new(),
            shown_depth: None,
            engine,
        }
    }

    /// The share of the tree that is searched.
    fn done(&self) -> f64 {
        let share = |below: f64, &Branch { is_second, weight, .. }: &Branch| {
            if is_second { weight + (1.0 - weight) * below } else { weight * below }
        };
        self.path.iter().rfold(0.0, share)
    }

    pub fn run(&mut self, board: &Board, effort: u64) -> Result<Turn, Error> {
        let (until, mut work) = (self.engine.ticks().saturating_add(effort), Stats::default());
        self.ceiling = board.best_cost().unwrap_or(INFINITE);
        let turn = loop {
            if self.engine.is_interrupted()
                || work.decisions % 64 == 0 && (self.engine.ticks() >= until || board.is_over())
            {
                break Turn::Again;
            }
            work.decisions += 1;
            self.engine.spend(10);
            if !self.propagate() {
                work.conflicts += 1;
            } else if self.engine.is_interrupted() || self.branch()? {
                continue;
            } else {
                board.offer(self.engine.values(board.flat)).map_err(internal_error)?;
                self.ceiling = board.best_cost().unwrap_or(INFINITE);
                self.path.truncate(self.shown_depth.filter(|_| self.cost.is_none()).unwrap_or(usize::MAX));
                if board.is_over() {
                    break Turn::Again;
                }
            }
            if !self.turn_back() {
                self.engine.has_overflowed().then(overflow).map_or(Ok(()), Err)?;
                board.close();
                break Turn::Retire;
            }
        };
        board.account(&work);
        Ok(turn)
    }

    fn propagate(&mut self) -> bool {
        let too_costly = |engine: &Engine, cost: &Term| self.ceiling < INFINITE && engine.upper(*cost) >= self.ceiling;
        self.engine.propagate()
            && (self.cost.filter(|cost| too_costly(&self.engine, cost)))
                .is_none_or(|cost| self.engine.impose(cost.at_most(self.ceiling - 1)) && self.engine.propagate())
    }

    /// False if all is fixed.
    fn branch(&mut self) -> Result<bool, Error> {
        let Descent { engine, random, .. } = self;
        let next = self.shown.next(engine, random).or_else(|| {
            self.shown_depth.get_or_insert(self.path.len());
            self.phases
                .next(engine, random)
                .or_else(|| engine.sat.next_decision())
                .or_else(|| self.completion.next(engine, random))
        });
        let Some(lit) = next else { return Ok(false) };
        engine.sat.trail().is_open(lit).then_some(()).ok_or_else(overflow)?;
        self.path.push(Branch { lit, is_second: false, weight: self.phases.take_weight() });
        engine.sat.decide(lit);
        Ok(true)
    }

    /// Takes the deepest branch that is left. False if there is none.
    fn turn_back(&mut self) -> bool {
        let Some(level) = self.path.iter().rposition(|branch| !branch.is_second) else { return false };
        self.path.truncate(level + 1);
        self.path[level] = Branch { lit: !self.path[level].lit, is_second: true, ..self.path[level] };
        self.shown_depth.take_if(|depth| *depth > level);
        [&mut self.shown, &mut self.phases, &mut self.completion]
            .into_iter()
            .for_each(|brancher| brancher.backtrack(level));
        self.engine.backtrack(level);
        self.engine.sat.decide(self.path[level].lit);
        true
    }
}
