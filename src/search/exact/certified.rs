//! A theory on the floating-point simplex, whose every conclusion is derived again in whole numbers.
//!
//! Any multipliers of the rows give a sum of variables that is zero. If the bounds keep that sum from zero, they are
//! a conflict. The engine's multipliers are tried first, rounded to integers. Where a residue falls on a variable
//! without a bound, or the margin is nil, the multipliers are computed exactly from the engine's basis.

use dashu_int::ops::Abs;
use dashu_int::{IBig, Sign};

use super::circuit::{Circuit, TRUE};
use super::relaxation::Relaxation;
use super::twin::Twin;
use crate::exact::{Delta, Side, Vertex};
use crate::linalg::Outcome;
use crate::model::{Lit, Rational, Stop};
use crate::sat::{Theory, Trail};

const NONE: u32 = u32::MAX;
/// The binary places of a bound in fixed point.
const PLACES: u32 = 60;
/// A bound this close to the cutoff, relative to its size, may be a tie.
const TIE: f64 = 1e-8;
/// How far the point may miss a new bound, and still serve.
const MISS: f64 = 1e-8;
/// Work for one exact factorisation, for each row of the engine.
const FACTORISING: u64 = 1000;
const MOST_PIVOTS: u64 = 100_000;

/// A bound, which holds while its reason is true.
pub(super) struct Limit {
    pub variable: usize,
    pub side: Side,
    pub double: f64,
    value: Delta,
    /// In fixed point, rounded outwards.
    fixed: IBig,
    reason: Lit,
}

impl Limit {
    fn new(variable: usize, side: Side, value: Delta, reason: Lit) -> Limit {
        let scaled = &value.real * &Rational::from(1 << PLACES);
        let fixed = if side == Side::Lower { scaled.floor_whole() } else { -(-&scaled).floor_whole() };
        Limit { variable, side, double: value.real.to_double(), value, fixed, reason }
    }
}

/// What the relaxation says of the present bounds.
pub(super) enum Finding {
    /// True literals that cannot hold together.
    Conflict(Vec<Lit>),
    /// The engine has a point. It may have implied literals.
    Point,
    Nothing,
}

pub(super) struct Certified {
    pub twin: Twin,
    pub literals: Vec<Option<Lit>>,
    pub structurals: Vec<u32>,
    pub work: u64,
    variables: Vec<usize>,
    limits: Vec<Limit>,
    /// By literal: its limit as an atom, and as a column.
    effects: Vec<[u32; 2]>,
    /// By variable and side, the limit in force, and the one of level 0.
    current: Vec<[u32; 2]>,
    lasting: Vec<[u32; 2]>,
    /// Each limit that came into force, with the length of the trail then and the one it replaced.
    changes: Vec<(usize, u32, u32)>,
    /// For each set of implied literals, the length of the trail before it, and its reasons.
    reasons: Vec<(usize, Vec<Lit>)>,
    read: usize,
    /// Whether the engine's point is optimal for the present bounds.
    is_solved: bool,
    size: u64,
}

impl Certified {
    pub fn new(relaxation: Relaxation, circuit: &Circuit, stop: &Stop) -> Certified {
        let Relaxation { program, variables, literals, structurals, is_strict } = relaxation;
        let (mut limits, mut current) = (Vec::new(), vec![[NONE; 2]; program.ranges.len()]);
        for (variable, range) in program.ranges.iter().enumerate() {
            for (side, bound) in Side::BOTH.into_iter().zip(range.clone()) {
                let tiny = Rational::from(-i64::from(is_strict && variable + 1 == program.ranges.len()));
                current[variable][side as usize] = if bound.is_some() { limits.len() as u32 } else { NONE };
                limits.extend(bound.map(|real| Limit::new(variable, side, Delta { real, tiny }, TRUE)));
            }
        }
        let (twin, lasting, (effects, changes, reasons)) =
            (Twin::new(program, stop), current.clone(), Default::default());
        let size = twin.size() as u64;
        let mut theory = Certified {
            twin,
            literals,
            structurals,
            work: 100 * size,
            variables,
            limits,
            effects,
            current,
            lasting,
            changes,
            reasons,
            read: 0,
            is_solved: false,
            size,
        };
        for row in 0..theory.cost_row() {
            let [lower, upper] = theory.twin.bounds(theory.twin.width() + row);
            if lower == upper {
                theory.twin.hold(row);
            }
        }
        for column in theory.structurals.len()..theory.literals.len() {
            for (side, value) in [(Side::Lower, 1), (Side::Upper, 0)] {
                let lit = theory.literals[column].map_or(TRUE, |lit| if value == 1 { lit } else { !lit });
                theory.add_effect(1, Limit::new(column, side, Rational::from(value).into(), lit));
            }
        }
        circuit.atoms.since(0).for_each(|atom| theory.add_atom(circuit, atom));
        theory
    }

    fn add_effect(&mut self, kind: usize, limit: Limit) {
        self.effects.resize(self.effects.len().max(limit.reason.code() + 1), [NONE; 2]);
        self.effects[limit.reason.code()][kind] = self.limits.len() as u32;
        self.limits.push(limit);
    }

    /// Takes in the signs of an atom that the formula relies on.
    pub fn add_atom(&mut self, circuit: &Circuit, atom: Lit) {
        for lit in [atom, !atom] {
            let is_new = circuit.atoms.is_relied_on(lit) && self.atom_limit(lit).is_none();
            if let Some((variable, side, value)) = circuit.atoms.bound(lit).filter(|_| is_new) {
                self.add_effect(0, Limit::new(self.variables[variable as usize], side, value.clone(), lit));
            }
        }
    }

    fn atom_limit(&self, lit: Lit) -> Option<&Limit> {
        self.limits.get(self.effects.get(lit.code())?[0] as usize)
    }

    fn limit(&self, variable: usize, side: Side) -> Option<&Limit> {
        self.limits.get(self.current[variable][side as usize] as usize)
    }

    fn cost_row(&self) -> usize {
        self.twin.program.rows.len() - 1
    }

    /// In the units of the engine.
    pub fn cutoff(&self) -> f64 {
        self.twin.bounds(self.current.len() - 1)[1]
    }

    /// How far the engine's point is from what a literal says.
    pub fn excess(&self, lit: Lit) -> f64 {
        let limits = self.effects.get(lit.code()).into_iter().flatten().filter_map(|&at| self.limits.get(at as usize));
        limits.map(|limit| self.twin.excess(limit.variable, limit.side, limit.double)).fold(0.0, f64::max)
    }

    pub fn needs_solving(&self) -> bool {
        !self.is_solved
    }

    /// Solves the relaxation.
    pub fn examine(&mut self, trail: &mut Trail, stop: &Stop) -> Finding {
        if self.is_solved {
            return Finding::Point;
        }
        let (cutoff, cost_row) = (self.cutoff(), self.cost_row());
        let margin = TIE * cutoff.abs().clamp(1.0, f64::MAX);
        for early_end in [cutoff + 10.0 * margin, f64::INFINITY] {
            let (pivots, solves) = (self.twin.pivots(), self.twin.solves);
            let outcome = self.twin.solve(early_end, cost_row, MOST_PIVOTS);
            self.work += (self.twin.solves - solves) * (300 + self.size / 4) + self.twin.work_since(pivots);
            let uses_cost = match outcome {
                Outcome::Infeasible => false,
                Outcome::Optimal | Outcome::PastCutoff if cutoff.is_finite() => true,
                Outcome::Optimal => break,
                _ => return Finding::Nothing,
            };
            let multipliers = self.twin.multipliers(uses_cost.then_some(cost_row));
            let weights = self.twin.combine(&multipliers);
            self.work += 20 * multipliers.len() as u64 + 4 * weights.len() as u64;
            let least = self.least(&weights);
            if let Some(spare) = least.as_ref().filter(|least| **least > IBig::ZERO) {
                return Finding::Conflict(self.blame(&weights, spare.clone()));
            }
            if outcome != Outcome::Optimal || self.twin.objective() > cutoff - margin {
                let unit = vec![(self.current.len() - 1, Rational::MINUS_ONE)];
                let basic = if uses_cost { unit } else { self.twin.suspects(&multipliers) };
                if let Some(conflict) = self.refute_from_basis(basic, stop) {
                    return Finding::Conflict(conflict);
                }
            }
            match outcome {
                Outcome::Optimal => least.into_iter().for_each(|least| self.fix_columns(&weights, &least, trail)),
                Outcome::PastCutoff => continue,
                _ => return Finding::Nothing,
            }
            break;
        }
        self.is_solved = true;
        Finding::Point
    }

    /// Each weight that is not zero, with the limit that bounds its term from below.
    fn terms<'a>(&'a self, weights: &'a [IBig]) -> impl Iterator<Item = (&'a IBig, Option<&'a Limit>)> {
        let side = |weight: &IBig| if weight.sign() == Sign::Negative { Side::Upper } else { Side::Lower };
        weights
            .iter()
            .enumerate()
            .filter(|term| !term.1.is_zero())
            .map(move |(at, weight)| (weight, self.limit(at, side(weight))))
    }

    /// A lower bound on a sum, in fixed point.
    fn least(&self, weights: &[IBig]) -> Option<IBig> {
        self.terms(weights).try_fold(IBig::ZERO, |sum, (weight, limit)| Some(sum + weight * &limit?.fixed))
    }

    /// The reasons for which a sum is above zero, without those that its `spare` can pay for.
    fn blame(&self, weights: &[IBig], mut spare: IBig) -> Vec<Lit> {
        let (mut reasons, mut optional) = (Vec::new(), Vec::new());
        for (weight, limit) in self.terms(weights).filter_map(|(weight, limit)| Some((weight, limit?))) {
            match self.limits.get(self.lasting[limit.variable][limit.side as usize] as usize) {
                Some(lasting) if std::ptr::eq(lasting, limit) => {}
                Some(lasting) => optional.push((weight * (&limit.fixed - &lasting.fixed), limit.reason)),
                None => reasons.push(limit.reason),
            }
        }
        optional.sort_unstable();
        for (loss, reason) in optional {
            if loss < spare { spare -= loss } else { reasons.push(reason) }
        }
        reasons
    }

    fn refute_from_basis(&mut self, basic: Vec<(usize, Rational)>, stop: &Stop) -> Option<Vec<Lit>> {
        self.work += FACTORISING * self.twin.held() as u64;
        let exact = self.twin.program.identity(&self.twin.stands(), basic, stop)?;
        let scale = exact.iter().fold(Rational::ONE, |scale, weight| scale.lcm(&weight.denominator()));
        let whole =
            |weight: &Rational| (&weight.numerator() * &scale.divided_exactly(&weight.denominator())).floor_whole();
        let weights: Vec<IBig> = exact.iter().map(whole).collect();
        let spare = self.least(&weights)?;
        if spare > IBig::ZERO {
            return Some(self.blame(&weights, spare));
        }
        let (mut least, mut reasons) = (Delta::default(), Vec::new());
        for (weight, limit) in self.terms(&weights) {
            least.add_scaled(&limit?.value, &weight.clone().into());
            reasons.push(limit?.reason);
        }
        (least > Delta::default()).then_some(reasons)
    }

    /// Implies the values of the binary columns whose other values would lift a sum from `least` above zero.
    fn fix_columns(&mut self, weights: &[IBig], least: &IBig, trail: &mut Trail) {
        let (missing, before) = (-least >> PLACES as usize, trail.literals().len());
        let is_free = |column: usize| self.twin.bounds(column) == [0.0, 1.0];
        let mut smallest: Option<IBig> = None;
        for (column, (lit, weight)) in self.literals.iter().zip(weights).enumerate() {
            if let Some(lit) = lit.filter(|&lit| trail.is_open(lit) && is_free(column) && weight.abs() > missing) {
                trail.imply(if weight.sign() == Sign::Negative { lit } else { !lit }, self.reasons.len() as u32);
                smallest = smallest.into_iter().chain([weight.abs()]).min();
            }
        }
        if let Some(smallest) = smallest {
            self.reasons.push((before, self.blame(weights, least + (smallest << PLACES as usize))));
        }
    }

    /// The values of the variables of the simplex at the optimum of the present bounds, with these columns pinned.
    /// `None` unless there is one, and it meets the strict bounds.
    pub fn optimum(&mut self, pins: &[(usize, Rational)], stop: &Stop) -> Option<Vec<Rational>> {
        self.work += FACTORISING * self.twin.held() as u64;
        let range = |variable: usize| Side::BOTH.map(|side| Some(self.limit(variable, side)?.value.real.clone()));
        self.twin.program.ranges = (0..self.current.len()).map(range).collect();
        for (column, value) in pins {
            let is_outside = |side: Side| {
                self.limit(*column, side).is_some_and(|limit| side.passes(&value.clone().into(), &limit.value))
            };
            if Side::BOTH.into_iter().any(is_outside) {
                return None;
            }
            self.twin.program.ranges[*column] = [Some(value.clone()), Some(value.clone())];
        }
        let Vertex::Optimal(values) = self.twin.program.solve(self.twin.stands(), Vec::new(), stop)? else {
            return None;
        };
        let limits = self.current.iter().flatten().filter_map(|&at| self.limits.get(at as usize));
        let mut strict = limits.filter(|limit| !limit.value.tiny.is_zero());
        let is_met = strict.all(|limit| values[limit.variable] != limit.value.real);
        is_met.then(|| self.variables.iter().map(|&variable| values[variable].clone()).collect())
    }

    fn put_in_force(&mut self, variable: usize, side: Side, place: u32) {
        self.current[variable][side as usize] = place;
        let open = if side == Side::Lower { f64::NEG_INFINITY } else { f64::INFINITY };
        self.twin.set_bound(variable, side, self.limits.get(place as usize).map_or(open, |limit| limit.double));
    }
}

impl Theory for Certified {
    fn propagate(&mut self, trail: &mut Trail, conflict: &mut Vec<Lit>) -> bool {
        while let Some(&lit) = trail.literals().get(self.read) {
            for place in self.effects.get(lit.code()).copied().unwrap_or([NONE; 2]) {
                let Some(&Limit { variable, side, double, ref value, .. }) = self.limits.get(place as usize) else {
                    continue;
                };
                if self.limit(variable, side).is_some_and(|old| !side.passes(&old.value, value)) {
                    continue;
                }
                if let Some(other) =
                    self.limit(variable, side.opposite()).filter(|other| side.passes(&other.value, value))
                {
                    conflict.extend([lit, other.reason]);
                    return false;
                }
                self.is_solved = self.is_solved && self.twin.excess(variable, side, double) <= MISS;
                if trail.level() == 0 {
                    self.lasting[variable][side as usize] = place;
                } else {
                    self.changes.push((trail.literals().len(), place, self.current[variable][side as usize]));
                }
                self.put_in_force(variable, side, place);
            }
            self.read += 1;
        }
        true
    }

    fn explain(&mut self, _: Lit, token: u32, _: &Trail, reason: &mut Vec<Lit>) {
        reason.extend(&self.reasons[token as usize].1);
    }

    fn backtrack(&mut self, _: usize, trail: &Trail) {
        let kept = trail.literals().len();
        while let Some((_, place, previous)) = self.changes.pop_if(|change| change.0 > kept) {
            let Limit { variable, side, .. } = self.limits[place as usize];
            self.put_in_force(variable, side, previous);
            self.is_solved = false;
        }
        while self.reasons.pop_if(|reasons| reasons.0 >= kept).is_some() {}
        self.read = self.read.min(kept);
    }
}
