//! What to branch on: pseudo-costs, made reliable by trying both sides, blended with conflict activity.

use super::engine::Engine;

use crate::linalg::{Engine as _, Outcome};
use crate::model::{FEASIBILITY, INTEGRALITY, Linear, Lit, Problem};
use crate::theory::{Bound, Kind, Snapshot, View};

/// Tries of each side after which a column's history is believed.
const RELIABLE: u32 = 1;
/// Candidates in a row that may fail to beat the best.
const LOOKAHEAD: u32 = 8;
const TRIAL_PIVOTS: u64 = 25;

#[derive(Clone, Copy, Debug, Default)]
struct Average {
    mean: f64,
    count: u32,
}

impl Average {
    fn add(&mut self, sample: f64) {
        self.count += 1;
        self.mean += (sample - self.mean) / f64::from(self.count.min(1000));
    }
}

/// What branching has gained so far.
#[derive(Clone, Debug)]
pub(super) struct History {
    /// By view: the rise of the bound for each unit by which the view was pushed up.
    gains: Vec<Average>,
    /// By view: the share of tries that closed the child.
    closures: Vec<Average>,
    overall: Average,
    integers: Vec<u32>,
    /// Places of the conditional rows.
    conditional: Vec<u32>,
    /// By literal: whether the point misses a row that it guards.
    broken: Vec<bool>,
    /// Work spent on trying sides.
    pub trial_work: u64,
}

impl History {
    pub fn new(problem: &Problem, width: usize) -> History {
        History {
            gains: vec![Average::default(); 2 * width],
            closures: vec![Average::default(); 2 * width],
            overall: Average::default(),
            integers: (0..width as u32).filter(|&column| problem.columns[column as usize].integer).collect(),
            conditional: (0..)
                .zip(&problem.rows)
                .filter(|(_, row)| row.guard.is_some())
                .map(|(place, _)| place)
                .collect(),
            broken: vec![false; 2 * width],
            trial_work: 0,
        }
    }

    /// Takes note of a row that joins the problem at `place`.
    pub fn watch(&mut self, row: &Linear, place: usize) {
        self.conditional.extend(row.guard.map(|_| place as u32));
    }

    /// Takes over what another thread has seen more often.
    pub fn learn_from(&mut self, other: &History) {
        let pairs = self.gains.iter_mut().zip(&other.gains).chain(self.closures.iter_mut().zip(&other.closures));
        pairs.filter(|(own, theirs)| theirs.count > own.count).for_each(|(own, theirs)| *own = *theirs);
    }

    pub fn has_conditional_rows(&self) -> bool {
        !self.conditional.is_empty()
    }

    /// As of the last [`Engine::candidates`].
    pub fn is_broken(&self, lit: Lit) -> bool {
        self.broken[lit.code()]
    }

    pub fn integers(&self) -> &[u32] {
        &self.integers
    }

    /// Records what a side led to: a rise of the bound, if one is known, and whether the child closed.
    pub fn record(&mut self, side: Side, gain: Option<f64>, closed: bool) {
        self.closures[side.bound.view.code()].add(f64::from(u8::from(closed)));
        if let Some(gain) = gain.filter(|gain| gain.is_finite()) {
            let per_unit = gain.max(0.0) / side.distance.max(0.01);
            self.gains[side.bound.view.code()].add(per_unit);
            self.overall.add(per_unit);
        }
    }

    pub fn expected_gain(&self, side: Side) -> f64 {
        let own = self.gains[side.bound.view.code()];
        side.distance * if own.count > 0 { own.mean } else { self.overall.mean }
    }

    fn tries(&self, candidate: &Candidate) -> u32 {
        candidate.sides.iter().map(|side| self.closures[side.bound.view.code()].count).min().unwrap_or(0)
    }
}

/// One side of a branching, and how far it moves the point.
#[derive(Clone, Copy, Debug)]
pub(super) struct Side {
    pub bound: Bound,
    pub distance: f64,
}

/// An integer column that the point does not settle.
#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate {
    /// Down, then up.
    pub sides: [Side; 2],
    /// What each side is expected to add to the bound.
    pub gains: [f64; 2],
}

impl Candidate {
    /// Splits a column between `below` and the next integer.
    pub fn new(column: usize, below: f64, fraction: f64) -> Candidate {
        let up = Bound { view: View::new(column, true), value: below + 1.0 };
        let sides = [Side { bound: up.negated(), distance: fraction }, Side { bound: up, distance: 1.0 - fraction }];
        Candidate { sides, gains: [0.0; 2] }
    }

    pub fn column(&self) -> usize {
        self.sides[0].bound.view.column()
    }
}

pub(super) enum Choice {
    Split(Candidate),
    /// The other side was refuted, and the trail has moved.
    Forced(Bound),
}

impl Engine {
    /// The integers that are fractional at the point, or whose rounded value guards a row that the point misses.
    pub fn candidates(&mut self) -> Vec<Candidate> {
        let (history, trail) = (&mut self.history, self.sat.trail());
        history.broken.fill(false);
        for row in history.conditional.iter().map(|&place| &self.problem.rows[place as usize]) {
            if let Some(guard) = row.guard.filter(|&guard| trail.is_open(guard) && !history.broken[guard.code()]) {
                history.broken[guard.code()] = row.excess(&self.point) > FEASIBILITY;
            }
        }
        let mut candidates = Vec::new();
        for column in history.integers.iter().map(|&column| column as usize) {
            let (value, (lower, upper)) = (self.point[column], self.theory.bounds().range(column));
            if lower >= upper {
                continue;
            }
            let below = if upper - lower == 1.0 { lower } else { value.floor() };
            if (INTEGRALITY..1.0 - INTEGRALITY).contains(&(value - below)) && lower < value && value < upper {
                candidates.push(Candidate::new(column, below, value - below));
            } else if history.broken[Lit::new(column, value > 0.5).code()] {
                candidates.push(Candidate::new(column, 0.0, 0.5));
            }
        }
        for candidate in &mut candidates {
            candidate.gains = candidate.sides.map(|side| history.expected_gain(side));
        }
        candidates
    }

    /// The side whose rows the point meets, if it misses those of the other.
    pub fn fitting_side(&self, column: usize) -> Option<usize> {
        let [down, up] = [false, true].map(|sign| self.history.broken[Lit::new(column, sign).code()]);
        (down != up).then_some(usize::from(down))
    }

    fn score(&self, candidate: &Candidate) -> f64 {
        let typical = (0.3 * self.history.overall.mean).max(1e-9);
        let floor = 1e-3 * typical;
        let product = candidate.gains.iter().map(|gain| gain.max(0.0) + floor).product::<f64>() / (typical * typical);
        let closures: f64 = candidate.sides.iter().map(|side| self.history.closures[side.bound.view.code()].mean).sum();
        let is_boolean = self.theory.bounds().kind(candidate.column()) == Kind::Boolean;
        let activity = if is_boolean { self.sat.activity(candidate.column()) } else { 0.0 };
        let early = 1.0 - candidate.column() as f64 / self.history.integers.len().max(candidate.column() + 1) as f64;
        product / (1.0 + product) + 0.01 * activity / (1.0 + activity) + 0.01 * closures + 1e-6 * early
    }

    /// Picks the best candidate, after trying those that have no history, as far as `effort` allows.
    pub fn choose(&mut self, candidates: Vec<Candidate>, snapshot: &mut Snapshot, effort: u64) -> Choice {
        let mut ranked: Vec<(f64, Candidate)> = candidates.into_iter().map(|each| (self.score(&each), each)).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (start, objective) = (self.work(), self.relaxation.objective());
        let mut best = (f64::NEG_INFINITY, ranked[0].1);
        let (mut saved, mut stale, mut forced) = (false, 0, None);
        let only = ranked.len() == 1;
        'candidates: for (mut score, mut candidate) in ranked {
            if self.history.tries(&candidate) < RELIABLE
                && self.work() - start < effort
                && objective.is_finite()
                && !only
            {
                if !std::mem::replace(&mut saved, true) {
                    self.relaxation.save(snapshot);
                }
                for (index, side) in candidate.sides.into_iter().enumerate().rev() {
                    let gain = self.try_side(side, objective);
                    self.relaxation.restore(snapshot);
                    match gain {
                        Some(gain) => candidate.gains[index] = gain,
                        None => {
                            forced = Some(side.bound.negated());
                            break 'candidates;
                        }
                    }
                }
                score = self.score(&candidate);
            }
            stale += 1;
            if score > best.0 {
                (best, stale) = ((score, candidate), 0);
            } else if stale >= LOOKAHEAD {
                break;
            }
        }
        self.history.trial_work += self.work() - start;
        forced.map_or(Choice::Split(best.1), Choice::Forced)
    }

    /// The rise of the relaxation's objective on one side, or `None` if that side was refuted.
    fn try_side(&mut self, side: Side, objective: f64) -> Option<f64> {
        let (level, lit) = (self.level(), self.literal_for(side.bound));
        match self.sat.trail().value(lit) {
            Some(holds) => return holds.then_some(0.0),
            None => self.sat.decide(lit),
        }
        let outcome = if self.propagate() { self.solve_relaxation(TRIAL_PIVOTS) } else { None };
        let Some(outcome) = outcome else {
            self.history.record(side, Some(self.cutoff - objective), true);
            self.learn();
            return None;
        };
        let known =
            matches!(outcome, Outcome::Optimal | Outcome::OutOfBudget) && self.relaxation.lp.objective().is_finite();
        let gain = known.then(|| self.relaxation.objective() - objective);
        self.history.record(side, gain, false);
        self.backtrack(level);
        Some(gain.unwrap_or(0.0))
    }
}
