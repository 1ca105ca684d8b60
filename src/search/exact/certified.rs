//! A theory on the floating-point simplex, whose every conclusion is derived again in whole numbers.
//!
//! Any multipliers of the rows give a sum of variables that is zero. If the bounds keep that sum from zero, they are
//! a conflict. The engine's multipliers are tried first, rounded to integers. Where a residue falls on a variable
//! without a bound, or the margin is nil, the multipliers are computed exactly from the engine's basis.

use dashu_int::ops::{Abs, DivEuclid};
use dashu_int::{IBig, Sign};

use super::circuit::{Circuit, TRUE};
use super::relaxation::{Relaxation, add_cost};
use super::twin::Twin;
use crate::exact::{Delta, Form, Program, Range, Side, Vertex};
use crate::linalg::{Basis, Engine, Outcome};
use crate::model::{Lit, Rational, Stop, approximately};
use crate::sat::{Theory, Trail};

const NONE: u32 = u32::MAX;
/// The binary places of a bound in fixed point, unless all bounds are whole.
const PLACES: usize = 60;
/// A bound this close to the cutoff, relative to its size, may be a tie.
const TIE: f64 = 1e-8;
/// How far the point may miss a new bound, and still serve.
const MISS: f64 = 1e-8;
/// Work for one exact factorisation, for each row of the engine.
const FACTORISING: u64 = 1000;
/// Solves after which a row that has not bound the point leaves the engine.
const IDLE_SOLVES: u64 = 100;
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
    fn new(variable: usize, side: Side, value: Delta, reason: Lit, places: usize) -> Limit {
        let scaled = &value.real * &Rational::from(1 << places);
        let fixed = if side == Side::Lower { scaled.floor_whole() } else { -(-&scaled).floor_whole() };
        Limit { variable, side, double: value.real.to_double(), value, fixed, reason }
    }
}

/// What the relaxation says of the present bounds.
pub(in crate::search) enum Finding {
    /// True literals that cannot hold together.
    Conflict(Vec<Lit>),
    /// The engine has a point. It may have implied literals.
    Point,
    Nothing,
}

pub(in crate::search) struct Certified {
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
    /// The terms in all rows.
    pub size: u64,
    cost_row: usize,
    places: usize,
    /// Whether a conflict that rounding hides is worth an exact factorisation. Among Booleans, branching finds it.
    factorises: bool,
    most_pivots: u64,
    /// The count of solves when idle rows last left the engine.
    released: u64,
    /// The sum that the multipliers of the last solve give, and the least that it can be.
    duals: Option<(Vec<IBig>, IBig)>,
}

impl Certified {
    /// The tokens of its implied literals start here, so that another theory may run beside it.
    pub const FIRST_TOKEN: u32 = 1 << 31;

    pub(super) fn of_circuit(relaxation: Relaxation, circuit: &Circuit, stop: &Stop) -> Certified {
        let mut theory = Certified::new(relaxation, PLACES, stop);
        circuit.atoms.since(0).for_each(|atom| theory.add_atom(circuit, atom));
        theory
    }

    /// For a program in whole numbers whose columns are these literals. It has no cost yet.
    pub fn of_booleans(
        mut program: Program,
        literals: Vec<Lit>,
        cost: Form,
        cutoff: Option<Rational>,
        stop: &Stop,
    ) -> Certified {
        add_cost(&mut program, cost, cutoff);
        let (literals, (variables, structurals)) = (literals.into_iter().map(Some).collect(), Default::default());
        let relaxation = Relaxation { program, variables, literals, structurals, is_strict: false };
        Certified { factorises: false, ..Certified::new(relaxation, 0, stop) }
    }

    fn new(relaxation: Relaxation, places: usize, stop: &Stop) -> Certified {
        let Relaxation { program, variables, literals, structurals, is_strict } = relaxation;
        let (mut limits, mut current) = (Vec::new(), vec![[NONE; 2]; program.ranges.len()]);
        for (variable, range) in program.ranges.iter().enumerate() {
            for (side, bound) in Side::BOTH.into_iter().zip(range.clone()) {
                let tiny = Rational::from(-i64::from(is_strict && variable + 1 == program.ranges.len()));
                current[variable][side as usize] = if bound.is_some() { limits.len() as u32 } else { NONE };
                limits.extend(bound.map(|real| Limit::new(variable, side, Delta { real, tiny }, TRUE, places)));
            }
        }
        let (twin, lasting, (effects, changes, reasons)) =
            (Twin::new(program, stop), current.clone(), Default::default());
        let (size, cost_row) = (twin.size() as u64, twin.program.rows.len() - 1);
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
            cost_row,
            places,
            factorises: true,
            most_pivots: MOST_PIVOTS,
            released: 0,
            duals: None,
        };
        for row in 0..cost_row {
            let [lower, upper] = theory.twin.bounds(theory.twin.width() + row);
            if lower == upper {
                theory.twin.hold(row);
            }
        }
        for column in theory.structurals.len()..theory.literals.len() {
            for (side, value) in [(Side::Lower, 1), (Side::Upper, 0)] {
                let lit = theory.literals[column].map_or(TRUE, |lit| if value == 1 { lit } else { !lit });
                theory.add_effect(1, Limit::new(column, side, Rational::from(value).into(), lit, places));
            }
        }
        theory
    }

    /// Appends a row in whole numbers that always holds.
    pub fn add_row(&mut self, form: Form, range: Range) {
        let variable = self.current.len();
        self.current.push([NONE; 2]);
        self.lasting.push([NONE; 2]);
        self.work += 100 + 10 * form.len() as u64;
        self.twin.add_row(form, range.clone());
        for (side, bound) in Side::BOTH.into_iter().zip(range) {
            bound.into_iter().for_each(|bound| self.impose(variable, side, bound));
        }
    }

    /// Forgets rows. `moves_point` says whether one of them may bind it.
    pub fn drop_rows(&mut self, rows: &[usize], moves_point: bool) {
        self.twin.drop_rows(rows);
        self.is_solved &= !moves_point;
    }

    /// Lowers the bound on the cost for good, at any level. No atom may bound it.
    pub fn cut_off(&mut self, most: Rational) {
        self.impose(self.cost_variable(), Side::Upper, most);
    }

    fn impose(&mut self, variable: usize, side: Side, bound: Rational) {
        let place = self.limits.len() as u32;
        self.limits.push(Limit::new(variable, side, bound.into(), TRUE, self.places));
        self.lasting[variable][side as usize] = place;
        self.put_in_force(variable, side, place);
        self.is_solved = false;
    }

    /// Has each run of the simplex give up after about so much work.
    pub fn limit_solves(&mut self, work: u64) {
        self.most_pivots = 1 + work / self.twin.pivot_work();
    }

    /// At a point under a cutoff: a whole number that the cost reaches within the present bounds.
    pub fn least_cost(&self) -> Option<IBig> {
        let (weights, least) = self.duals.as_ref().filter(|_| self.is_solved)?;
        let (unit, cutoff) = (-&weights[self.cost_variable()], self.limit(self.cost_variable(), Side::Upper)?);
        (unit > IBig::ZERO).then(|| -(-(least + &unit * &cutoff.fixed)).div_euclid(unit << self.places))
    }

    /// After a conflict: weights by column and a side that their sum never exceeds, if no atom bounds a row.
    pub fn proof(&self) -> Option<(&[IBig], IBig)> {
        let (weights, width) = (&self.duals.as_ref()?.0, self.twin.width());
        let mut rows = self.terms(weights).filter(|term| term.1.is_none_or(|limit| limit.variable >= width));
        let least = rows.try_fold(IBig::ZERO, |sum, (weight, limit)| Some(sum + weight * &limit?.fixed))?;
        Some((&weights[..width], -least >> self.places))
    }

    /// At a point under a cutoff: in some unit, what it costs to move a column off its bound.
    pub fn reduced_cost(&self, column: usize) -> f64 {
        self.duals.as_ref().map_or(0.0, |duals| approximately(&duals.0[column]).abs())
    }

    fn add_effect(&mut self, kind: usize, limit: Limit) {
        self.effects.resize(self.effects.len().max(limit.reason.code() + 1), [NONE; 2]);
        self.effects[limit.reason.code()][kind] = self.limits.len() as u32;
        self.limits.push(limit);
    }

    /// Takes in the signs of an atom that the formula relies on.
    pub(super) fn add_atom(&mut self, circuit: &Circuit, atom: Lit) {
        for lit in [atom, !atom] {
            let is_new = circuit.atoms.is_relied_on(lit) && self.atom_limit(lit).is_none();
            if let Some((variable, side, value)) = circuit.atoms.bound(lit).filter(|_| is_new) {
                self.add_effect(
                    0,
                    Limit::new(self.variables[variable as usize], side, value.clone(), lit, self.places),
                );
            }
        }
    }

    fn atom_limit(&self, lit: Lit) -> Option<&Limit> {
        self.limits.get(self.effects.get(lit.code())?[0] as usize)
    }

    fn limit(&self, variable: usize, side: Side) -> Option<&Limit> {
        self.limits.get(self.current[variable][side as usize] as usize)
    }

    fn cost_variable(&self) -> usize {
        self.twin.width() + self.cost_row
    }

    /// In the units of the engine.
    pub fn cutoff(&self) -> f64 {
        self.twin.bounds(self.cost_variable())[1]
    }

    /// How far the engine's point is from what a literal says.
    pub fn excess(&self, lit: Lit) -> f64 {
        let limits = self.effects.get(lit.code()).into_iter().flatten().filter_map(|&at| self.limits.get(at as usize));
        limits.map(|limit| self.twin.excess(limit.variable, limit.side, limit.double)).fold(0.0, f64::max)
    }

    /// Has the next solve start from a basis.
    pub fn load_basis(&mut self, basis: &Basis) {
        self.twin.lp.load_basis(basis);
        self.is_solved = false;
    }

    /// Solves the relaxation.
    pub fn examine(&mut self, trail: &mut Trail, stop: &Stop) -> Finding {
        if self.is_solved {
            return Finding::Point;
        }
        if self.twin.solves > self.released + IDLE_SOLVES {
            self.twin.release_idle(IDLE_SOLVES);
            self.released = self.twin.solves;
        }
        self.duals = None;
        let (cutoff, cost_row) = (self.cutoff(), self.cost_row);
        let margin = TIE * cutoff.abs().clamp(1.0, f64::MAX);
        for early_end in [cutoff + 10.0 * margin, f64::INFINITY] {
            let (pivots, solves) = (self.twin.pivots(), self.twin.solves);
            let outcome = self.twin.solve(early_end, Some(cost_row), self.most_pivots);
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
                let reasons = self.blame(&weights, spare.clone());
                self.duals = least.map(|least| (weights, least));
                return Finding::Conflict(reasons);
            }
            if self.factorises && (outcome != Outcome::Optimal || self.twin.objective() > cutoff - margin) {
                let unit = vec![(self.cost_variable(), Rational::MINUS_ONE)];
                let basic = if uses_cost { unit } else { self.twin.suspects(&multipliers) };
                if let Some(conflict) = self.refute_from_basis(basic, stop) {
                    return Finding::Conflict(conflict);
                }
            }
            match outcome {
                Outcome::Optimal => {
                    least.iter().for_each(|least| self.fix_columns(&weights, least, trail));
                    self.duals = least.map(|least| (weights, least));
                }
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
        self.terms(weights).try_fold(IBig::ZERO, |sum, (weight, limit)| {
            let fixed = &limit?.fixed;
            Some(if fixed.is_zero() { sum } else { sum + weight * fixed })
        })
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
        let (missing, before) = (-least >> self.places, trail.literals().len());
        let is_free = |column: usize| self.twin.bounds(column) == [0.0, 1.0];
        let (mut smallest, token) = (None::<IBig>, Certified::FIRST_TOKEN + self.reasons.len() as u32);
        for (column, (lit, weight)) in self.literals.iter().zip(weights).enumerate() {
            if let Some(lit) = lit.filter(|&lit| trail.is_open(lit) && is_free(column) && weight.abs() > missing) {
                trail.imply(if weight.sign() == Sign::Negative { lit } else { !lit }, token);
                smallest = smallest.into_iter().chain([weight.abs()]).min();
            }
        }
        if let Some(smallest) = smallest {
            self.reasons.push((before, self.blame(weights, least + (smallest << self.places))));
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
        reason.extend(&self.reasons[(token - Certified::FIRST_TOKEN) as usize].1);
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
