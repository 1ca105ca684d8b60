//! Branch and bound with clause learning, on a relaxation in floating point whose conclusions are certified.

use hashbrown::HashMap;

use super::certified::{Certified, Finding};
use super::circuit::Circuit;
use super::relaxation::Relaxation;
use crate::exact::Side;
use crate::model::{INTEGRALITY, Lit, Rational, Stats, Stop};
use crate::sat::NoTheory;

/// Observations after which a pseudo-cost needs no trial, and trials at one node.
const RELIABLE: f64 = 4.0;
const MOST_TRIALS: usize = 8;
/// Solves after which a row that has not bound the point leaves the engine.
const IDLE_SOLVES: u64 = 100;

pub(super) enum Leaf {
    Refuted,
    /// By variable of the simplex, the best point of an assignment, which the engine has as its model.
    Point(Vec<Rational>),
    /// Literals that the relaxation can neither refute nor complete to a point.
    Open(Vec<Lit>),
    Unknown,
    /// Doubles cannot hold the numbers.
    Unfit,
}

/// By direction: the sum of the rises for each unit of change, and their number.
#[derive(Clone, Copy, Default)]
struct PseudoCost([(f64, f64); 2]);

/// A branch whose rise is still to be seen.
struct Branch {
    column: usize,
    up: bool,
    distance: f64,
    base: f64,
}

/// What stays from one search to the next.
#[derive(Default)]
pub(super) struct Tree {
    /// By structural, or else by literal.
    costs: HashMap<Result<u32, Lit>, PseudoCost>,
    pub stats: Stats,
}

struct Search<'a> {
    circuit: &'a mut Circuit,
    theory: Certified,
    /// By column, for those that take whole values.
    costs: Vec<Option<PseudoCost>>,
    branch: Option<Branch>,
    stop: &'a Stop,
    conflicts: u64,
}

impl Tree {
    /// Searches for about so much `work`, and takes off what it has spent. Decides `hints` first. Ends at level 0.
    pub fn search(
        &mut self,
        circuit: &mut Circuit,
        goal: Option<(u32, Side)>,
        hints: &[Lit],
        work: &mut u64,
        stop: &Stop,
    ) -> Leaf {
        circuit.order_atoms();
        if !circuit.sat.propagate(&mut NoTheory) {
            circuit.sat.learn(&mut NoTheory);
            return Leaf::Refuted;
        }
        let Some(relaxation) = Relaxation::new(circuit, goal, stop) else { return Leaf::Unfit };
        if relaxation.program.is_empty() {
            circuit.require(&[]);
            return Leaf::Refuted;
        }
        for (column, lit) in relaxation.literals.iter().enumerate().filter_map(|(at, lit)| Some((at, (*lit)?))) {
            circuit.sat.freeze(lit.boolean());
            [lit, !lit]
                .into_iter()
                .filter(|_| column < relaxation.structurals.len())
                .for_each(|lit| circuit.rely_on(lit));
        }
        for &hint in hints {
            circuit.sat.freeze(hint.boolean());
            circuit.rely_on(hint);
        }
        circuit.order_atoms();
        let key = |column: usize| match relaxation.structurals.get(column) {
            Some(&structural) => circuit.atoms.simplex.is_integer(structural).then_some(Ok(structural)),
            None => relaxation.literals[column].map(Err),
        };
        let keys: Vec<_> = (0..relaxation.literals.len()).map(key).collect();
        let costs = keys.iter().map(|key| key.map(|key| self.costs.get(&key).copied().unwrap_or_default())).collect();
        let theory = Certified::new(relaxation, circuit, stop);
        let mut search = Search { circuit, theory, costs, branch: None, stop, conflicts: 0 };
        let leaf = search.run(hints, *work);
        let Search { circuit, mut theory, costs, conflicts, .. } = search;
        circuit.sat.backtrack(0, &mut theory);
        self.costs.extend(keys.into_iter().flatten().zip(costs.into_iter().flatten()));
        *work = work.saturating_sub(theory.work);
        self.stats.lp_solves += theory.twin.solves;
        self.stats.lp_iterations += theory.twin.pivots();
        self.stats.nogoods_from_lp += conflicts;
        leaf
    }
}

impl Search<'_> {
    fn run(&mut self, mut hints: &[Lit], work: u64) -> Leaf {
        let mut released = 0;
        loop {
            let sat = &mut self.circuit.sat;
            if !sat.propagate(&mut self.theory) {
                (hints, self.branch) = (&[], None);
                self.theory.work += 500;
                if !sat.learn(&mut self.theory) {
                    return Leaf::Refuted;
                }
                sat.reduce_if_due();
                continue;
            }
            if self.stop.reached() {
                return Leaf::Unknown;
            }
            if let [hint, rest @ ..] = hints {
                hints = rest;
                if sat.trail().is_open(*hint) {
                    sat.decide(*hint);
                }
                continue;
            }
            if self.theory.twin.solves > released + IDLE_SOLVES && self.theory.needs_solving() {
                self.theory.twin.release_idle(IDLE_SOLVES);
                released = self.theory.twin.solves;
            }
            let before = sat.trail().literals().len();
            let finding = self.theory.examine(sat.trail_mut(), self.stop);
            let has_implied = sat.trail().literals().len() > before;
            self.observe(&finding);
            match finding {
                Finding::Conflict(reasons) => {
                    self.conflicts += 1;
                    self.circuit.sat.raise_conflict(&reasons);
                    if self.theory.work > work {
                        return if self.circuit.sat.learn(&mut self.theory) { Leaf::Unknown } else { Leaf::Refuted };
                    }
                }
                _ if self.theory.work / 2 > work => return Leaf::Unknown,
                _ if has_implied => {}
                finding => {
                    let has_point = matches!(finding, Finding::Point);
                    match has_point.then(|| self.branch()).flatten().or_else(|| self.follow(has_point)) {
                        Some(lit) => self.circuit.sat.decide(lit),
                        None => return self.leaf(has_point),
                    }
                }
            }
        }
    }

    fn note(&mut self, Branch { column, up, distance, base }: Branch, reached: f64) {
        let rise = reached.min(self.theory.cutoff()) - base;
        if let Some(PseudoCost(costs)) = &mut self.costs[column] {
            let (sum, count) = &mut costs[usize::from(up)];
            *sum += if rise.is_finite() { rise.max(0.0) / distance.max(0.01) } else { 0.0 };
            *count += 1.0;
        }
    }

    fn observe(&mut self, finding: &Finding) {
        match (self.branch.take(), finding) {
            (Some(branch), Finding::Point) => self.note(branch, self.theory.twin.objective()),
            (Some(branch), Finding::Conflict(_)) => self.note(branch, f64::INFINITY),
            _ => {}
        }
    }

    /// A literal that cuts off a fractional value, by reliable pseudo-costs (Achterberg, Koch and Martin, 2005).
    fn branch(&mut self) -> Option<Lit> {
        let score = |rises: [f64; 2]| rises.map(|rise| rise.clamp(1e-6, 1e30)).iter().product::<f64>();
        let (base, mut candidates) = (self.theory.twin.objective(), Vec::new());
        for (column, costs) in self.costs.iter().enumerate().filter_map(|(at, costs)| Some((at, (*costs)?.0))) {
            let (value, [lower, upper]) = (self.theory.twin.value(column), self.theory.twin.bounds(column));
            let distances = [value - value.floor(), value.ceil() - value];
            if distances[0].min(distances[1]) > INTEGRALITY && lower < value && value < upper {
                let rises = [0, 1].map(|up| distances[up] * (costs[up].0 + 1e-3) / costs[up].1.max(1.0));
                candidates.push((column, value, distances, rises, costs[0].1.min(costs[1].1) < RELIABLE));
            }
        }
        candidates.sort_by(|a, b| score(b.3).total_cmp(&score(a.3)));
        for (column, _, distances, rises, _) in candidates.iter_mut().filter(|candidate| candidate.4).take(MOST_TRIALS)
        {
            let (pivots, cutoff) = (self.theory.twin.pivots(), self.theory.cutoff());
            *rises = self.theory.twin.try_branches(*column, cutoff);
            self.theory.work += 1000 + self.theory.twin.work_since(pivots);
            for (up, (&distance, rise)) in [false, true].into_iter().zip(distances.iter().zip(*rises)) {
                self.note(Branch { column: *column, up, distance, base }, base + rise);
            }
            if rises.contains(&f64::INFINITY) {
                break;
            }
        }
        let (column, value, distances, rises, _) =
            candidates.into_iter().min_by(|a, b| score(b.3).total_cmp(&score(a.3)))?;
        // A side that seems closed goes first, to be refuted.
        let up = if rises.contains(&f64::INFINITY) { rises[1] > rises[0] } else { rises[1] < rises[0] };
        let above = match self.theory.literals[column] {
            Some(lit) => lit,
            None => self.bound(column, Side::Lower, Rational::from_double(value.ceil())?),
        };
        let lit = Some(if up { above } else { !above }).filter(|&lit| self.circuit.sat.trail().is_open(lit))?;
        self.branch = Some(Branch { column, up, distance: distances[usize::from(up)], base });
        Some(lit)
    }

    fn bound(&mut self, column: usize, side: Side, limit: Rational) -> Lit {
        let lit = self.circuit.bound(self.theory.structurals[column], side, limit.into());
        [lit, !lit].into_iter().for_each(|lit| self.circuit.rely_on(lit));
        self.theory.add_atom(self.circuit, lit);
        lit
    }

    /// The most active open Boolean, in the sign that suits the point.
    fn follow(&mut self, has_point: bool) -> Option<Lit> {
        let lit = self.circuit.sat.next_decision()?;
        self.theory.work += 20;
        Some(if has_point && self.theory.excess(lit) > self.theory.excess(!lit) { !lit } else { lit })
    }

    fn leaf(&mut self, has_point: bool) -> Leaf {
        self.circuit.sat.keep_model();
        let is_general = |&column: &usize| self.costs[column].is_some() && self.theory.literals[column].is_none();
        let pin = |column: usize| Some((column, Rational::from_double(self.theory.twin.value(column).round())?));
        let pins: Option<Vec<_>> = (0..self.costs.len()).filter(is_general).map(pin).collect();
        if let Some(point) = pins.filter(|_| has_point).and_then(|pins| self.theory.optimum(&pins, self.stop)) {
            return Leaf::Point(point);
        }
        let (atoms, trail) = (&self.circuit.atoms, self.circuit.sat.trail());
        let is_bound = |&lit: &Lit| trail.level_of(lit) > 0 && atoms.is_relied_on(lit) && atoms.bound(lit).is_some();
        Leaf::Open(trail.literals().iter().copied().filter(is_bound).collect())
    }
}
