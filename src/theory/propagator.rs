//! Bound propagation through linear inequalities, plain and guarded, as a theory of the clause learner.
//!
//! Every inequality reads `sum of weight * view <= limit`. A running slack decides cheaply whether one is worth a
//! visit; the visit itself sums afresh, with a bound on the rounding error, so drift never reaches a conclusion.

use std::collections::VecDeque;

use hashbrown::HashMap;

use super::bounds::{Bound, Bounds, Change, Kind, Reason, Term, View};
use super::explain::Explainer;
use crate::model::{FEASIBILITY, Linear, Lit, Problem, Stop};
use crate::sat::{Sat, Theory, Trail};

/// Stands in for minus infinity in running slacks. Derived bounds beyond it are dropped.
const FAR: f64 = 1e9;
/// Beyond this, doubles skip integers.
const WHOLE: f64 = 9e15;

/// `guards -> terms <= limit`, valid for the whole problem, with all rounding already in `limit`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Proof {
    pub terms: Vec<Term>,
    pub guards: Vec<Lit>,
    pub limit: f64,
    /// The relative error of the weights, beyond their last place. A proof that has one cannot be kept.
    pub blur: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Inequality {
    pub terms: Box<[Term]>,
    pub limit: f64,
    pub guard: Option<Lit>,
    /// Visits since it last concluded something, for one that was learned and may be forgotten.
    idle: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
struct Gauge {
    slack: f64,
    /// With more slack than this, no bound can follow.
    reach: f64,
    queued: bool,
}

/// Why the theory implied a literal; its index is the literal's token.
#[derive(Clone, Copy, Debug)]
pub(super) struct Implication {
    pub reason: Reason,
    pub time: u32,
}

/// The lengths of the three stacks when a level began.
#[derive(Clone, Copy, Debug)]
struct Mark {
    changes: usize,
    implications: usize,
    proofs: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Propagator {
    pub(super) bounds: Bounds,
    pub(super) inequalities: Vec<Inequality>,
    pub(super) implications: Vec<Implication>,
    /// Proofs that are reasons on the trail.
    pub(super) proofs: Vec<Proof>,
    pub(super) explainer: Explainer,
    gauges: Vec<Gauge>,
    /// By view: the inequalities whose slack it uses up, with its weight.
    occurrences: Vec<Vec<(u32, f64)>>,
    /// By literal.
    guarded: Vec<Vec<u32>>,
    queue: VecDeque<u32>,
    marks: Vec<Mark>,
    /// How much of the trail has been read.
    head: usize,
    /// Literals made for bounds on integers, by column and lower bound.
    pub(super) bound_literals: HashMap<(u32, i64), Lit>,
    /// Slots of forgotten inequalities.
    vacant: Vec<u32>,
    learned: Vec<u32>,
    /// The share of its range by which a real bound must improve to be kept.
    pub least_gain: f64,
    /// Terms visited so far.
    pub work: u64,
}

/// The outcome of drawing conclusions from one inequality.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effect {
    Nothing,
    Tightened,
    Conflict,
}

/// The least value of a sum, over its bounded terms.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Activity {
    pub least: f64,
    magnitude: f64,
    count: u32,
    unbounded: u32,
}

impl Activity {
    /// An empty sum that will be compared with `limit`.
    pub fn new(limit: f64) -> Activity {
        Activity { least: 0.0, magnitude: limit.abs(), count: 2, unbounded: 0 }
    }

    #[inline]
    pub fn include(&mut self, value: f64) {
        if value == f64::NEG_INFINITY {
            self.unbounded += 1;
        } else {
            self.least += value;
            self.magnitude += value.abs();
            self.count += 1;
        }
    }

    /// The same sum, if its weights have this relative error.
    pub fn blurred(self, blur: f64) -> Activity {
        Activity { count: self.count + (blur / f64::EPSILON) as u32, ..self }
    }

    pub fn is_bounded(&self) -> bool {
        self.unbounded == 0
    }

    /// A bound on the rounding error of that comparison.
    pub fn error(&self) -> f64 {
        self.magnitude * f64::EPSILON * f64::from(self.count)
    }
}

impl Propagator {
    /// Loads a problem: Boolean `k` of the new clause learner is column `k`. One more column holds the cost.
    ///
    /// Without `constraints`, it only keeps track of the decisions.
    /// After a stop, columns and constraints may be missing.
    pub fn load(problem: &Problem, seed: u64, constraints: bool, stop: &Stop) -> (Sat, Propagator) {
        let mut sat = Sat::new(seed);
        let mut theory = Propagator { least_gain: 0.05, ..Propagator::default() };
        for column in stop.cutting(&problem.columns) {
            let lit = sat.add_boolean();
            if column.is_boolean() {
                theory.bounds.add_column(Kind::Boolean, 0.0, 1.0);
                if column.is_fixed() {
                    sat.add_clause(&[if column.lower == 1.0 { lit } else { !lit }]);
                }
            } else {
                let kind = if column.integer { Kind::Integer } else { Kind::Real };
                theory.bounds.add_column(kind, column.lower - column.error, column.upper + column.error);
                sat.add_clause(&[lit]);
            }
        }
        theory.bounds.add_column(Kind::Real, f64::NEG_INFINITY, f64::INFINITY);
        let placeholder = sat.add_boolean();
        sat.add_clause(&[placeholder]);
        theory.occurrences.resize(theory.bounds.current.len(), Vec::new());
        if !constraints || stop.reached() {
            return (sat, theory);
        }
        for clause in stop.cutting(&problem.clauses) {
            sat.add_clause(clause);
        }
        stop.cutting(&problem.rows).for_each(|row| theory.add_row(row));
        if problem.products.is_empty() {
            let costs = problem.columns.iter().map(|column| column.cost).chain([-1.0]).enumerate();
            let terms = costs.filter(|term| term.1 != 0.0).map(|(column, cost)| Term::new(column, cost));
            theory.add(terms.collect(), -problem.offset, None);
        }
        (sat, theory)
    }

    pub fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    /// The column whose upper bound is the cutoff.
    pub fn cost_column(&self) -> usize {
        self.bounds.cost_column()
    }

    /// Adds `guard -> terms <= limit`, at any level.
    pub fn add(&mut self, terms: Box<[Term]>, limit: f64, guard: Option<Lit>) -> u32 {
        let index = self.vacant.pop().unwrap_or(self.inequalities.len() as u32);
        let (mut slack, mut reach) = (limit, 0.0_f64);
        for term in &terms {
            self.occurrences[term.view.code()].push((index, term.weight));
            slack -= term.weight * self.bounds.least(term.view).max(-FAR);
            if term.view.column() != self.cost_column() {
                reach =
                    reach.max(-term.weight * (self.bounds.root_least(term.view) + self.bounds.root_least(-term.view)));
            }
        }
        if let Some(guard) = guard {
            self.guarded.resize(self.guarded.len().max(guard.code() + 1), Vec::new());
            self.guarded[guard.code()].push(index);
        }
        let (gauge, inequality) =
            (Gauge { slack, reach, queued: false }, Inequality { terms, limit, guard, idle: None });
        if index as usize == self.inequalities.len() {
            self.gauges.push(gauge);
            self.inequalities.push(inequality);
        } else {
            self.gauges[index as usize] = Gauge { queued: self.gauges[index as usize].queued, ..gauge };
            self.inequalities[index as usize] = inequality;
        }
        self.enqueue(index);
        index
    }

    pub fn add_row(&mut self, row: &Linear) {
        for (sign, limit) in row.sides() {
            let terms = row.terms.iter().map(|&(column, weight)| Term::new(column as usize, sign * weight));
            self.add(terms.collect(), limit, row.guard);
        }
    }

    /// Makes `guard` imply a bound.
    pub fn add_bound(&mut self, bound: Bound, guard: Option<Lit>) -> u32 {
        self.add(Box::new([Term { view: -bound.view, weight: 1.0 }]), -bound.value, guard)
    }

    /// Keeps a proof for propagation until it has been idle for long.
    pub fn keep(&mut self, proof: &Proof) {
        if proof.guards.len() <= 1 && proof.blur == 0.0 {
            let index = self.add(proof.terms[..].into(), proof.limit, proof.guards.first().copied());
            self.inequalities[index as usize].idle = Some(0);
            self.learned.push(index);
        }
    }

    pub fn kept(&self) -> usize {
        self.learned.len()
    }

    /// Forgets all but the `most` least idle of the kept proofs. Only at level 0, where none is a reason.
    pub fn forget(&mut self, most: usize) {
        let mut learned = std::mem::take(&mut self.learned);
        learned.sort_by_key(|&index| self.inequalities[index as usize].idle);
        self.remove(&learned.split_off(most.min(learned.len())));
        self.learned = learned;
    }

    /// Removes inequalities, at level 0.
    pub fn remove(&mut self, indices: &[u32]) {
        let mut gone = vec![false; self.inequalities.len()];
        for &index in indices {
            gone[index as usize] = true;
            let empty = Inequality { terms: Box::default(), limit: 0.0, guard: None, idle: None };
            if let Some(guard) = std::mem::replace(&mut self.inequalities[index as usize], empty).guard {
                self.guarded[guard.code()].retain(|&other| other != index);
            }
        }
        self.occurrences.iter_mut().for_each(|list| list.retain(|entry| !gone[entry.0 as usize]));
        self.vacant.extend(indices);
    }

    /// The literal that is equivalent to a bound on an integer, made on demand.
    pub fn literal_for(&mut self, bound: Bound, sat: &mut Sat) -> Lit {
        let (column, rising) = (bound.view.column(), bound.view.sign() > 0.0);
        if self.bounds.kind(column) == Kind::Boolean {
            return bound.view.lit();
        }
        let lower = if rising { bound } else { bound.negated() };
        let key = (column as u32, lower.value as i64);
        let lit = self.bound_literals.get(&key).copied().unwrap_or_else(|| {
            let lit = sat.add_boolean();
            self.add_bound(lower, Some(lit));
            self.add_bound(lower.negated(), Some(!lit));
            self.bound_literals.insert(key, lit);
            lit
        });
        if rising { lit } else { !lit }
    }

    #[inline]
    fn enqueue(&mut self, index: u32) {
        if !std::mem::replace(&mut self.gauges[index as usize].queued, true) {
            self.queue.push_back(index);
        }
    }

    fn raise(&mut self, view: View, value: f64, reason: Reason) {
        let before = std::mem::replace(&mut self.bounds.current[view.code()], value);
        if self.marks.is_empty() {
            self.bounds.root[view.code()] = value;
        } else {
            let previous = std::mem::replace(&mut self.bounds.latest[view.code()], self.bounds.changes.len() as u32);
            self.bounds.changes.push(Change { view, value, before, previous, reason });
        }
        let step = value.max(-FAR) - before.max(-FAR);
        self.work += self.occurrences[view.code()].len() as u64;
        for &(index, weight) in &self.occurrences[view.code()] {
            let gauge = &mut self.gauges[index as usize];
            gauge.slack -= weight * step;
            if gauge.slack < gauge.reach && !gauge.queued {
                gauge.queued = true;
                self.queue.push_back(index);
            }
        }
    }

    fn open_levels(&mut self, level: usize) {
        let mark = Mark {
            changes: self.bounds.changes.len(),
            implications: self.implications.len(),
            proofs: self.proofs.len(),
        };
        while self.marks.len() < level {
            self.marks.push(mark);
        }
    }

    fn read_trail(&mut self, trail: &Trail) {
        while let Some(&lit) = trail.literals().get(self.head) {
            self.head += 1;
            if self.marks.len() < trail.level() {
                self.open_levels(trail.level_of(lit));
            }
            if self.bounds.kinds.get(lit.boolean()) == Some(&Kind::Boolean) {
                self.raise(View::of(lit), Bound::of(lit).value, Reason::Literal(lit));
            }
            for place in 0..self.guarded.get(lit.code()).map_or(0, Vec::len) {
                self.enqueue(self.guarded[lit.code()][place]);
            }
        }
    }

    fn imply(&mut self, lit: Lit, reason: Reason, trail: &mut Trail) {
        let token = self.implications.len() as u32;
        if !self.marks.is_empty() {
            self.implications.push(Implication { reason, time: self.bounds.changes.len() as u32 });
        }
        trail.imply(lit, token);
    }

    /// The terms, limit and guards of a reason that is an inequality, and by how much it may be missed.
    pub(super) fn parts(&self, reason: Reason) -> (&[Term], f64, &[Lit], f64) {
        match reason {
            Reason::Inequality(index) => {
                let inequality = &self.inequalities[index as usize];
                (&inequality.terms, inequality.limit, inequality.guard.as_slice(), FEASIBILITY)
            }
            Reason::Proof(index) => {
                let proof = &self.proofs[index as usize];
                (&proof.terms, proof.limit, &proof.guards, 0.0)
            }
            Reason::Literal(_) => (&[], 0.0, &[], 0.0),
        }
    }

    /// An empty sum, to be compared with the `limit` of a reason.
    pub(super) fn activity_for(&self, reason: Reason, limit: f64) -> Activity {
        match reason {
            Reason::Proof(index) => Activity::new(limit).blurred(self.proofs[index as usize].blur),
            _ => Activity::new(limit),
        }
    }

    /// Draws the conclusions of an inequality. `undecided` is its guard, if that has no value yet.
    fn conclude(&mut self, reason: Reason, undecided: Option<Lit>, trail: &mut Trail) -> Effect {
        let (terms, limit, _, tolerance) = self.parts(reason);
        let (length, mut activity) = (terms.len(), self.activity_for(reason, limit));
        terms.iter().for_each(|term| activity.include(term.weight * self.bounds.least(term.view)));
        self.work += length as u64;
        let slack = limit - activity.least + activity.error();
        if activity.unbounded == 0 && slack < -tolerance {
            let Some(guard) = undecided else { return Effect::Conflict };
            self.imply(!guard, reason, trail);
            return Effect::Tightened;
        }
        if undecided.is_some() || activity.unbounded > 1 || slack.is_nan() {
            return Effect::Nothing;
        }
        let mut effect = Effect::Nothing;
        let mut place = 0;
        loop {
            let bounds = &self.bounds;
            let binds = |term: &Term| match activity.unbounded {
                0 => -term.weight * (bounds.least(term.view) + bounds.least(-term.view)) > slack.max(0.0),
                _ => bounds.least(term.view) == f64::NEG_INFINITY,
            };
            let terms = &self.parts(reason).0[place..];
            let Some(skipped) = terms.iter().position(binds) else { return effect };
            let Term { view, weight } = terms[skipped];
            place += skipped + 1;
            let (least, most) = (bounds.least(view), -bounds.least(-view));
            let (base, room) = if activity.unbounded == 0 { (least, slack.max(0.0)) } else { (0.0, slack) };
            if bounds.kind(view.column()) == Kind::Real {
                let new = (base + room / weight * (1.0 + room.signum() * f64::EPSILON)).next_up();
                let new = if length == 1 && weight == 1.0 { limit.max(least) } else { new };
                if new < most && (length == 1 || self.is_worth_keeping(view, new)) {
                    self.raise(-view, -new, reason);
                    effect = Effect::Tightened;
                }
                continue;
            }
            let new = base + ((room + tolerance) / weight).next_up().floor();
            if new < most && new.abs() < WHOLE {
                effect = Effect::Tightened;
                if bounds.kind(view.column()) == Kind::Integer {
                    self.raise(-view, -new, reason);
                } else {
                    self.imply((-view).lit(), reason, trail);
                }
            }
        }
    }

    /// Whether `view <= new` is enough of an improvement to pay for the visits that it causes.
    fn is_worth_keeping(&self, view: View, new: f64) -> bool {
        let (least, most) = (self.bounds.least(view), -self.bounds.least(-view));
        let scale = if least == f64::NEG_INFINITY { new.abs().max(1.0) } else { most - least };
        let has_use = self.marks.is_empty() || !self.occurrences[(-view).code()].is_empty();
        new.abs() < FAR && has_use && (most == f64::INFINITY || most - new > (self.least_gain * scale).max(1e-6))
    }

    fn visit(&mut self, index: u32, trail: &mut Trail) -> Effect {
        let undecided = match self.inequalities[index as usize].guard.map(|guard| (guard, trail.value(guard))) {
            Some((_, Some(false))) => return Effect::Nothing,
            Some((_, None)) if self.gauges[index as usize].slack >= 0.0 => return Effect::Nothing,
            Some((guard, None)) => Some(guard),
            _ => None,
        };
        let effect = self.conclude(Reason::Inequality(index), undecided, trail);
        if let Some(idle) = &mut self.inequalities[index as usize].idle {
            *idle = if effect == Effect::Nothing { idle.saturating_add(1) } else { 0 };
        }
        effect
    }

    /// Draws the conclusions of a proof whose guards hold, at a fixpoint. A conflict is explained in `conflict`.
    pub fn apply(&mut self, proof: &mut Proof, sat: &mut Sat, conflict: &mut Vec<Lit>) -> Effect {
        let reason = Reason::Proof(self.proofs.len() as u32);
        self.proofs.push(std::mem::take(proof));
        let effect = self.conclude(reason, None, sat.trail_mut());
        if effect == Effect::Conflict {
            self.explain_conflict(reason, conflict);
        }
        if effect == Effect::Tightened && !self.marks.is_empty() {
            proof.clone_from(&self.proofs[self.proofs.len() - 1]);
        } else {
            *proof = self.proofs.pop().unwrap_or_default();
        }
        effect
    }

    /// Sets a bound that holds for the rest of the search, at level 0. Returns false if it empties the domain.
    pub fn tighten_root(&mut self, bound: Bound) -> bool {
        let most = -self.bounds.least(-bound.view);
        if bound.value.min(most) > self.bounds.least(bound.view) {
            self.raise(bound.view, bound.value.min(most), Reason::Inequality(0));
        }
        bound.value <= most + FEASIBILITY
    }
}

impl Theory for Propagator {
    fn propagate(&mut self, trail: &mut Trail, conflict: &mut Vec<Lit>) -> bool {
        self.read_trail(trail);
        // Two rows can push a wide domain back and forth without end; the relaxation or the check sees the rest.
        let budget = self.work + 200_000 + 20 * self.inequalities.len() as u64;
        while let Some(index) = self.queue.pop_front() {
            let affordable = self.work < budget || self.inequalities[index as usize].terms.len() <= 1;
            let effect = if affordable { self.visit(index, trail) } else { Effect::Nothing };
            self.gauges[index as usize].queued = false;
            if effect == Effect::Conflict {
                self.explain_conflict(Reason::Inequality(index), conflict);
                return false;
            }
            // Clauses are cheaper, so they go first.
            if self.head < trail.literals().len() {
                break;
            }
        }
        true
    }

    fn explain(&mut self, lit: Lit, token: u32, _trail: &Trail, reason: &mut Vec<Lit>) {
        self.explain_literal(lit, self.implications[token as usize], reason);
    }

    fn backtrack(&mut self, level: usize, trail: &Trail) {
        self.head = self.head.min(trail.literals().len());
        let Some(&mark) = self.marks.get(level) else { return };
        self.marks.truncate(level);
        self.implications.truncate(mark.implications);
        self.proofs.truncate(mark.proofs);
        for change in self.bounds.changes.drain(mark.changes..).rev() {
            self.bounds.current[change.view.code()] = change.before;
            self.bounds.latest[change.view.code()] = change.previous;
            let step = change.value.max(-FAR) - change.before.max(-FAR);
            for &(index, weight) in &self.occurrences[change.view.code()] {
                self.gauges[index as usize].slack += weight * step;
            }
        }
        for index in self.queue.drain(..) {
            self.gauges[index as usize].queued = false;
        }
    }
}
