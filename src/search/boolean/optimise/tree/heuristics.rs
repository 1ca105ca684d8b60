//! Finds solutions early, by dives and by searches of a part of the problem.

use super::parts::Part;
use super::{Halt, Problem, STEP, Search, Standings};
use crate::model::{Lit, Random};

/// Heuristics get this share of all work, and up to that much more as their calls succeed.
const LEAST_SHARE: f64 = 0.04;
const EARNED_SHARE: f64 = 0.3;
/// One call may take two steps, and this share of all work.
const CALL_SHARE: u64 = 20;
/// The share of the open Booleans that stay free in the first part.
const FIRST_FREE: f64 = 0.3;
/// The conflicts after which a dive gives up.
const DIVE_CONFLICTS: u32 = 10;

/// A heuristic and its record.
struct Arm {
    /// `None` for dives.
    part: Option<Part>,
    work: u64,
    calls: u32,
    wins: u32,
    /// The share of the open Booleans that stay free in its part. It grows while that is searched to the end.
    free: f64,
}

pub(super) struct Heuristics {
    arms: [Arm; 3],
    /// The work in parts, which the whole search does not count.
    pub outside: u64,
}

impl Default for Heuristics {
    fn default() -> Heuristics {
        let arm = |part| Arm { part, work: 0, calls: 0, wins: 0, free: FIRST_FREE };
        Heuristics { arms: [Some(Part::Agreement), None, Some(Part::Connected)].map(arm), outside: 0 }
    }
}

impl Heuristics {
    /// Runs the most rewarding for its cost first, while they are within a share that follows their success.
    pub fn run(&mut self, whole: &mut Search, problem: &Problem, standings: &mut Standings) {
        while whole.root.point.is_some() && !standings.is_over() && !whole.engine.sat.is_unsat() {
            let (work, wins, calls) =
                self.arms.iter().fold((0, 0, 0), |sum, arm| (sum.0 + arm.work, sum.1 + arm.wins, sum.2 + arm.calls));
            let (best, before) = (standings.best_cost().cloned(), whole.work());
            if work as f64 > (LEAST_SHARE + EARNED_SHARE * f64::from(1 + wins) / f64::from(2 + calls)) * before as f64 {
                return;
            }
            let has_parts = best.is_some() && !standings.stop.is_short_of_memory();
            let usable = self.arms.iter_mut().filter(|arm| has_parts || arm.part.is_none());
            let Some(arm) = usable.min_by_key(|arm| arm.work / u64::from(1 + 2 * arm.wins)) else { return };
            let (allowed, mut outside) = (2 * STEP + before / CALL_SHARE, 0);
            match arm.part {
                Some(part) => {
                    let part = if (part, arm.calls) == (Part::Agreement, 0) { Part::Rounding } else { part };
                    let is_open;
                    (is_open, outside) = whole.search_part(part, arm.free, allowed, problem, standings);
                    arm.free = (arm.free * if is_open { 0.75 } else { 1.3 }).clamp(0.01, 0.7);
                }
                None => whole.dive(arm.calls, before + allowed, problem, standings),
            }
            self.outside += outside;
            arm.work += 1000 + outside + whole.work() - before;
            arm.calls += 1;
            arm.wins += u32::from(standings.best_cost() != best.as_ref());
            whole.catch_up(problem, standings);
        }
    }
}

impl Search {
    /// Decides one fractional literal after another, learning from conflicts on the way. `turn` picks the rule.
    pub(super) fn dive(&mut self, turn: u32, until: u64, problem: &Problem, standings: &mut Standings) {
        let is_wanted = self.in_best(standings);
        let (mut random, mut conflicts) = (Random::new(standings.options.seed.wrapping_add(turn.into())), 0);
        self.relaxed.backtrack(&mut self.engine, 0);
        while self.work() < until && conflicts < DIVE_CONFLICTS && !standings.stop.reached() {
            match self.relaxed.solve(&mut self.engine, &standings.stop) {
                Ok(()) => {}
                Err(Halt::Unsolved) => return,
                Err(Halt::Refuted) => {
                    conflicts += 1;
                    continue;
                }
            }
            let point = self.relaxed.point();
            self.work += point.0.len() as u64;
            let columns = self.relaxed.theory.literals.iter().flatten().copied();
            let open = columns.filter(|&lit| point.is_fractional(lit) && self.engine.sat.trail().is_open(lit));
            // Booleans are set to true, to their values in the best solution, or rounded; later with some noise.
            let merit = |lit: Lit| {
                let noise = if turn < 3 { 0.0 } else { random.below(100) as f64 / 500.0 };
                let bias = match turn % 3 {
                    0 if lit.is_positive() => 1.0,
                    1 if is_wanted[lit.code()] => 1.0,
                    _ => 0.0,
                };
                (point.of(lit) + bias + noise, lit)
            };
            match open.flat_map(|lit| [lit, !lit]).map(merit).max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((_, lit)) => self.engine.sat.decide(lit),
                None => {
                    self.offer_point(problem, standings);
                    return;
                }
            }
        }
    }
}
