//! A feasibility pump (Fischetti, Glover and Lodi, 2005), whose rounding propagates, and which leaves a local minimum
//! by a random walk over nearby roundings (as Wu, Wu, Sadigh and Barrett, 2023, do over mode sequences).

use hashbrown::HashSet;

use super::engine::{Engine, Relaxed};
use super::judge::Judge;
use crate::linalg::{Engine as _, Outcome};
use crate::model::{Lit, truth};
use crate::theory::Convex;

/// A step that lengthens the distance by this much is accepted once in `e` times.
const TEMPERATURE: f64 = 0.05;
/// The temperature grows by this factor with each step that is not accepted.
const WARMING: f64 = 1.5;

/// Its own copy of the relaxation, whose cost is the distance to a rounding, and the rounding that it stands at.
pub(super) struct Pump {
    lp: Convex,
    booleans: Vec<usize>,
    point: Vec<f64>,
    target: Vec<Lit>,
    distance: f64,
    /// The least distance so far.
    pub record: f64,
    /// The roundings that have been tried, hashed.
    seen: HashSet<u64>,
    temperature: f64,
}

impl Pump {
    pub fn new(engine: &mut Engine) -> Option<Pump> {
        let assumptions = engine.assumptions.clone();
        (engine.problem.products.is_empty() && engine.enter(&assumptions)).then_some(())?;
        match engine.relax(1) {
            Relaxed::Conflict => engine.learn().then_some(None)?,
            Relaxed::Bounded(_) => Some(Pump {
                lp: engine.relaxation.lp.clone(),
                booleans: (0..engine.relaxation.width).filter(|&column| engine.is_relaxed_boolean(column)).collect(),
                point: engine.point.clone(),
                target: Vec::new(),
                distance: f64::INFINITY,
                record: f64::INFINITY,
                seen: HashSet::new(),
                temperature: TEMPERATURE,
            }),
            _ => None,
        }
    }

    /// Pumps for about `work`, or until a rounding fits and a dive has tried to complete it. Returns its own pivots.
    pub fn run(&mut self, engine: &mut Engine, judge: &Judge, work: u64) -> u64 {
        let (start, until) = (self.lp.pivots(), self.lp.pivots() + engine.work() + work);
        let mut rounds = 0;
        while self.lp.pivots() + engine.work() + 3 * rounds < until && !judge.is_over() {
            rounds += 1;
            let Some(target) = self.next_target(engine) else { break };
            self.temperature *= WARMING;
            if !self.seen.insert(fingerprint(&target)) {
                // All ways out have been tried, so the next rounding starts from a shaken point.
                self.shake(engine);
                continue;
            }
            let mut costs = vec![0.0; self.lp.columns()];
            target.iter().for_each(|lit| costs[lit.boolean()] = if lit.is_positive() { -1.0 } else { 1.0 });
            self.lp.set_costs(&costs);
            if self.lp.solve(f64::INFINITY, 10 * work) != Outcome::Optimal {
                break;
            }
            let distance: f64 = target.iter().map(|&lit| 1.0 - truth(lit, self.lp.values())).sum();
            log::trace!("pumped to {distance} from {} after {} pivots", self.distance, self.lp.pivots());
            self.record = self.record.min(distance);
            if distance < 1e-5 {
                let hints: Vec<_> = target.iter().map(|lit| (lit.boolean(), f64::from(lit.is_positive()))).collect();
                engine.follow_hints(judge, &hints);
                break;
            }
            if distance < self.distance - self.temperature * engine.random.unit().ln() {
                (self.target, self.distance, self.temperature) = (target, distance, TEMPERATURE);
                self.point = self.lp.values().to_vec();
            }
        }
        3 * (self.lp.pivots() - start + rounds)
    }

    /// Blurs the values of a run of Booleans near one that the point leaves fractional.
    fn shake(&mut self, engine: &mut Engine) {
        let is_fractional = |place: &usize| (1e-6..1.0 - 1e-6).contains(&self.point[self.booleans[*place]]);
        let fractional: Vec<usize> = (0..self.booleans.len()).filter(is_fractional).collect();
        let centre = fractional.get(engine.random.below(fractional.len())).copied().unwrap_or(0);
        let reach = 2 + engine.random.below(self.booleans.len() / 10 + 1);
        for &column in self.booleans.iter().take(centre + reach).skip(centre.saturating_sub(reach)) {
            self.point[column] += 0.6 * engine.random.unit() * (engine.random.unit() - self.point[column]);
        }
    }

    /// The rounding of the point; or, if the point came from that, one in which a literal that it misses is flipped.
    fn next_target(&self, engine: &mut Engine) -> Option<Vec<Lit>> {
        let plain = self.round(engine, None)?;
        if plain != self.target {
            return Some(plain);
        }
        let miss = |lit: &Lit| if truth(*lit, &self.point) < 1.0 - 1e-6 { 1.0 - truth(*lit, &self.point) } else { 0.0 };
        let mut draw = engine.random.unit() * plain.iter().map(|lit| miss(lit).sqrt()).sum::<f64>();
        let flipped = plain.iter().find(|lit| {
            draw -= miss(lit).sqrt();
            draw < 0.0
        })?;
        self.round(engine, Some(!*flipped))
    }

    /// Decides `first`, and then the Booleans from the clearest on, each as the point has it unless that conflicts.
    fn round(&self, engine: &mut Engine, first: Option<Lit>) -> Option<Vec<Lit>> {
        let assumptions = engine.assumptions.clone();
        engine.enter(&assumptions).then_some(())?;
        let nearest = |&column: &usize| Lit::new(column, self.point[column] > 0.5);
        let mut order: Vec<Lit> = self.booleans.iter().map(nearest).collect();
        order.sort_by(|&a, &b| truth(b, &self.point).total_cmp(&truth(a, &self.point)));
        for lit in first.into_iter().chain(order) {
            for side in [lit, !lit] {
                let level = engine.level();
                if engine.sat.trail().is_open(side) {
                    engine.sat.decide(side);
                    if !engine.propagate() {
                        engine.backtrack(level);
                    }
                }
            }
        }
        let chosen = |lit: Lit| if engine.sat.trail().is_false(lit) { !lit } else { lit };
        Some(self.booleans.iter().map(nearest).map(chosen).collect())
    }
}

fn fingerprint(target: &[Lit]) -> u64 {
    target
        .iter()
        .fold(0, |hash: u64, lit| (hash.rotate_left(23) ^ lit.code() as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15))
}
