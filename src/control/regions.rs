//! The regions that a controller keeps, and how wide the next one should be.
//!
//! Boxes grow while their solves are cheap, and shrink when one takes more than starting afresh would. All is decided
//! by counted work, so that a run repeats.

use super::region::{Ranges, Region};
use super::signal::{Role, Signal};
use super::simulate::Frame;
use crate::model::Stats;

const MOST_REGIONS: usize = 16;
/// The radius of a box, in steps of the state's recent motion. A narrower one would serve one step only.
const NARROWEST: f64 = 0.6;
const WIDEST: f64 = 4.0;
const GROWTH: f64 = 1.2;
/// What is left of a past motion after each step.
const MEMORY: f64 = 0.9;

pub(super) struct Regions {
    /// The last one used is last.
    kept: Vec<Region>,
    /// For each real signal, the most that it has lately moved in a step.
    motion: Vec<f64>,
    radius: f64,
    /// The work of the last search from one start alone.
    fresh_work: u64,
}

/// In units of about a pivot.
fn work(stats: &Stats) -> u64 {
    stats.lp_iterations + 3 * stats.lp_solves + 3 * stats.conflicts
}

impl Regions {
    pub fn new(signals: usize) -> Regions {
        Regions { kept: Vec::new(), motion: vec![0.0; signals], radius: 1.0, fresh_work: 0 }
    }

    pub fn clear(&mut self) {
        self.kept.clear();
    }

    pub fn note_motion(&mut self, before: &Frame, now: &Frame) {
        for (motion, (before, now)) in self.motion.iter_mut().zip(before.numbers.iter().zip(&now.numbers)) {
            *motion = (MEMORY * *motion).max((now - before).abs());
        }
    }

    /// Takes out the newest region that holds the state.
    pub fn take(&mut self, now: &Frame) -> Option<Region> {
        self.kept.iter().rposition(|region| region.contains(now)).map(|place| self.kept.remove(place))
    }

    /// A box around the state and where `forecast` takes it next, unless boxes do not pay at present.
    pub fn box_around(&self, signals: &[Signal], now: &Frame, forecast: &[Frame]) -> Option<Ranges> {
        let ahead = forecast.get(self.radius as usize).or(forecast.last()).filter(|_| self.radius >= NARROWEST)?;
        let range = |(index, signal): (usize, &Signal)| {
            if signal.role != Role::State {
                return (f64::NEG_INFINITY, f64::INFINITY);
            }
            let (value, planned) = (now.numbers[index], ahead.numbers[index]);
            // Even for a state at rest, the box is well wider than the solver's tolerance.
            let reach = self.radius * self.motion[index] + 1e-3 * value.abs().max(0.1);
            let (lower, upper) = (value.min(planned) - reach, value.max(planned) + reach);
            (lower.max(signal.lower).min(value), upper.min(signal.upper).max(value))
        };
        Some(signals.iter().enumerate().map(range).collect())
    }

    /// The conflicts after which a search in a box gives way to one from the start alone.
    pub fn patience(&self) -> u64 {
        30 + self.fresh_work / 10
    }

    /// Keeps a region if its last solve was cheap.
    pub fn give_back(&mut self, region: Region, stats: &Stats) {
        if work(stats) > region.setup_work() + self.fresh_work {
            self.radius /= 2.0;
            return;
        }
        self.widen();
        if self.kept.len() == MOST_REGIONS {
            self.kept.remove(0);
        }
        self.kept.push(region);
    }

    /// After a solve from one start alone. Enough of these give boxes another chance.
    pub fn note_fresh_solve(&mut self, stats: &Stats) {
        self.fresh_work = work(stats);
        self.widen();
    }

    fn widen(&mut self) {
        self.radius = (GROWTH * self.radius).clamp(NARROWEST / 4.0, WIDEST);
    }
}
