//! Picks the heuristic to run next, by what each has cost and found.

use super::engine::Engine;
use super::heuristics::{Dive, Neighbourhood};
use super::judge::Judge;
use super::pump::Pump;

/// Heuristics get this share of all work, and up to that much more as their calls succeed.
const LEAST_SHARE: f64 = 0.04;
const EARNED_SHARE: f64 = 0.5;
/// Their share while there is no solution, and twice that if any solution will do.
const BLIND_SHARE: f64 = 0.3;
/// The work that one call may take at least.
const LEAST_CALL: u64 = 1000;

#[derive(Clone, Copy, Debug)]
enum Method {
    Dive(Dive),
    Nearby(Neighbourhood),
    Pump,
}

/// A heuristic and its record.
struct Arm {
    method: Method,
    spent: u64,
    wins: u32,
    calls: u32,
    /// The share of the integers that its neighbourhood leaves free. It grows while that is searched to the end.
    share: f64,
}

pub(super) struct Portfolio {
    arms: Vec<Arm>,
    pump: Option<Box<Pump>>,
    /// Work in the engines of neighbourhoods, which the main engine does not count.
    pub outside: u64,
}

impl Portfolio {
    pub fn new() -> Portfolio {
        let methods = [
            Method::Dive(Dive::InOrder),
            Method::Nearby(Neighbourhood::Rounding),
            Method::Pump,
            Method::Nearby(Neighbourhood::Agreement),
            Method::Dive(Dive::Nearest),
            Method::Nearby(Neighbourhood::Window),
            Method::Dive(Dive::Guided),
            Method::Nearby(Neighbourhood::Connected),
            Method::Dive(Dive::Cheapest),
        ];
        let arms = methods.map(|method| Arm { method, spent: 0, wins: 0, calls: 0, share: 0.3 });
        Portfolio { arms: arms.into(), pump: None, outside: 0 }
    }

    /// Runs heuristics, the most rewarding for their cost first, while they are within their share of `total` work.
    pub fn run(&mut self, engine: &mut Engine, judge: &Judge, point: &[f64], total: u64, delay: u64) {
        while !judge.is_over() && !engine.sat.is_unsat() {
            let (spent, wins, calls) =
                self.arms.iter().fold((0, 0, 0), |sum, arm| (sum.0 + arm.spent, sum.1 + arm.wins, sum.2 + arm.calls));
            let share = LEAST_SHARE + EARNED_SHARE * f64::from(1 + wins) / f64::from(2 + calls);
            let blind = if engine.problem.has_cost() { BLIND_SHARE } else { 2.0 * BLIND_SHARE };
            let share = if engine.incumbent.is_none() { share.max(blind) } else { share };
            if spent as f64 > share * total as f64 - delay as f64 {
                return;
            }
            let price = |arm: &&mut Arm| (arm.spent + 1) / u64::from(1 + 2 * arm.wins);
            let usable = |arm: &&mut Arm| match arm.method {
                // These work on a copy of the problem.
                Method::Nearby(_) | Method::Pump if judge.stop.is_short_of_memory() => false,
                Method::Dive(_) | Method::Nearby(Neighbourhood::Rounding) => !point.is_empty(),
                Method::Nearby(Neighbourhood::Agreement) => !point.is_empty() && engine.incumbent.is_some(),
                Method::Nearby(_) => engine.incumbent.is_some(),
                Method::Pump => !point.is_empty() && engine.incumbent.is_none(),
            };
            let Some(arm) = self.arms.iter_mut().filter(usable).min_by_key(price) else { return };
            let (start, cost, allowed) = (engine.work(), judge.best_cost(), LEAST_CALL + total / 50);
            let (mut outside, record) = (0, self.pump.as_ref().map(|pump| pump.record));
            match arm.method {
                Method::Pump => {
                    self.pump = self.pump.take().or_else(|| Pump::new(engine).map(Box::new));
                    outside = self.pump.as_mut().map_or(allowed, |pump| pump.run(engine, judge, 4 * allowed));
                }
                Method::Dive(kind) => engine.dive(judge, &engine.assumptions.clone(), kind, 10, start + 4 * allowed),
                Method::Nearby(kind) => {
                    let exhausted;
                    (exhausted, outside) = engine.search_nearby(judge, kind, point, arm.share, allowed);
                    arm.share = (arm.share * if exhausted { 1.25 } else { 0.8 }).clamp(0.02, 0.8);
                }
            }
            log::trace!("{:?} took {} and left {}", arm.method, engine.work() - start + outside, judge.best_cost());
            self.outside += outside;
            arm.spent += engine.work() - start + outside + 20;
            arm.calls += 1;
            // Coming closer counts for the pump, since it goes on where it stopped.
            let is_closer = self.pump.as_ref().is_some_and(|pump| record.is_none_or(|old| pump.record < 0.99 * old));
            arm.wins += u32::from(judge.best_cost() < cost) + 2 * u32::from(is_closer);
            engine.catch_up(judge);
        }
    }
}
