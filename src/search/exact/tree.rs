//! Branch and bound with clause learning, on a relaxation in floating point whose conclusions are certified.

use hashbrown::HashMap;

use super::branching::{Branch, PseudoCost, PseudoCosts, Split};
use super::certified::{Certified, Finding};
use super::circuit::Circuit;
use super::relaxation::Relaxation;
use crate::exact::Side;
use crate::model::{Lit, Rational, Stats, Stop};
use crate::sat::NoTheory;

/// Observations after which a pseudo-cost needs no trial.
const RELIABLE: f64 = 4.0;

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
    costs: PseudoCosts,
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
        let theory = Certified::of_circuit(relaxation, circuit, stop);
        circuit.sat.heed_memory(stop);
        let mut search = Search { circuit, theory, costs: PseudoCosts(costs), branch: None, stop, conflicts: 0 };
        let leaf = search.run(hints, *work);
        let Search { circuit, mut theory, costs, conflicts, .. } = search;
        circuit.sat.backtrack(0, &mut theory);
        self.costs.extend(keys.into_iter().flatten().zip(costs.0.into_iter().flatten()));
        *work = work.saturating_sub(theory.work);
        self.stats.lp_solves += theory.twin.solves;
        self.stats.lp_iterations += theory.twin.pivots();
        self.stats.nogoods_from_lp += conflicts;
        leaf
    }
}

impl Search<'_> {
    fn run(&mut self, mut hints: &[Lit], work: u64) -> Leaf {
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

    fn observe(&mut self, finding: &Finding) {
        match (self.branch.take(), finding) {
            (Some(branch), Finding::Point) => self.costs.note(branch, self.theory.twin.objective(), &self.theory),
            (Some(branch), Finding::Conflict(_)) => self.costs.note(branch, f64::INFINITY, &self.theory),
            _ => {}
        }
    }

    /// A literal that cuts off a fractional value.
    fn branch(&mut self) -> Option<Lit> {
        let base = self.theory.twin.objective();
        let split = self.costs.choose(&mut self.theory, RELIABLE)?;
        let (up, Split { column, value, distances, .. }) = (split.starts_up(), split);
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
        let is_general = |&column: &usize| self.costs.0[column].is_some() && self.theory.literals[column].is_none();
        let pin = |column: usize| Some((column, Rational::from_double(self.theory.twin.value(column).round())?));
        let pins: Option<Vec<_>> = (0..self.costs.0.len()).filter(is_general).map(pin).collect();
        if let Some(point) = pins.filter(|_| has_point).and_then(|pins| self.theory.optimum(&pins, self.stop)) {
            return Leaf::Point(point);
        }
        let (atoms, trail) = (&self.circuit.atoms, self.circuit.sat.trail());
        let is_bound = |&lit: &Lit| trail.level_of(lit) > 0 && atoms.is_relied_on(lit) && atoms.bound(lit).is_some();
        Leaf::Open(trail.literals().iter().copied().filter(is_bound).collect())
    }
}
