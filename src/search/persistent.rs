//! An engine that lives through many solves of one model.
//!
//! All that holds for one solve only (pins and the cutoff) is guarded by that solve's epoch literal, which is its
//! first assumption. Whatever is learned from them names the epoch, and dies with it; the rest stays.

use std::collections::{BTreeMap, BTreeSet};

use super::engine::Engine;
use super::flatten::flatten;
use super::judge::{Judge, Lineage};
use super::root::prepare;
use super::schedule::{Budget, search};
use crate::model::{Assignment, Atom, Error, FEASIBILITY, Lit, Model, Var};
use crate::presolve::Ended;
use crate::theory::{Bound, Kind, View};

/// What one solve asks beyond the model.
pub(super) struct Query<'a> {
    pub assumptions: &'a [Lit],
    pub pins: &'a BTreeMap<Var, f64>,
    pub hints: &'a [(Atom, f64)],
}

impl Query<'_> {
    /// The model with the assumptions and the pins as constraints.
    pub fn imposed_on(&self, model: &Model) -> Model {
        let mut model = model.clone();
        self.assumptions.iter().for_each(|&lit| model.clause([lit]));
        self.pins.iter().for_each(|(var, &value)| model.require(var.equals(value)));
        model
    }

    pub fn violation(&self, values: &Assignment) -> Option<String> {
        let moved =
            |(var, &value): (&Var, &f64)| (values.numbers[var.index()] - value).abs() > 1e-6 * value.abs().max(1.0);
        let broken = self.assumptions.iter().any(|&lit| !values.holds(lit)) || self.pins.iter().any(moved);
        broken.then(|| "an assumption or a fixed value does not hold".to_string())
    }
}

#[derive(Default)]
pub(super) struct Persistent {
    /// `None` before the first solve and after a change; inside, `None` if the model has no solution.
    engine: Option<Option<Box<Engine>>>,
    /// All that has ever been assumed or pinned, which presolve must leave alone.
    protected: BTreeSet<Atom>,
}

impl Persistent {
    pub fn discard_engine(&mut self) {
        self.engine = None;
    }

    /// Returns a bound on the cost and, if there is no solution, the assumptions to blame.
    pub fn solve(&mut self, lowered: &Model, query: &Query, judge: &Judge) -> Result<(f64, Vec<Lit>), Error> {
        let assumed = query.assumptions.iter().map(|lit| Atom::Boolean(lit.boolean() as u32));
        for atom in assumed.chain(query.pins.keys().map(|var| Atom::Number(var.0))) {
            if self.protected.insert(atom) {
                self.engine = None;
            }
        }
        if self.engine.is_none() {
            let Some(mut problem) = flatten(lowered, &judge.stop)? else { return Ok((f64::NEG_INFINITY, Vec::new())) };
            self.protected.iter().for_each(|&atom| problem.columns[lowered.column_of(atom) as usize].protected = true);
            self.engine = match prepare(problem, Lineage::default(), judge, f64::INFINITY) {
                Ok(engine) => Some(Some(Box::new(engine))),
                Err(Ended::Infeasible) => Some(None),
                Err(Ended::Stopped) => return Ok((f64::NEG_INFINITY, Vec::new())),
            };
        }
        let Some(Some(engine)) = &mut self.engine else { return Ok((f64::INFINITY, Vec::new())) };
        engine.begin_epoch(judge);
        let lineage = engine.lineage.clone();
        let column = |atom: Atom| lineage.column(lowered.column_of(atom)).map(|column| column as usize);
        let mut assumed = Vec::new();
        for &lit in query.assumptions {
            assumed.extend(
                column(Atom::Boolean(lit.boolean() as u32)).map(|column| (Lit::new(column, lit.is_positive()), lit)),
            );
        }
        engine.assumptions.extend(assumed.iter().map(|pair| pair.0));
        for (column, value) in query.pins.iter().filter_map(|(var, &value)| Some((column(Atom::Number(var.0))?, value)))
        {
            if engine.theory.bounds().kind(column) != Kind::Real && (value - value.round()).abs() > FEASIBILITY {
                return Ok((f64::INFINITY, Vec::new()));
            }
            if engine.theory.bounds().kind(column) == Kind::Boolean {
                // The baseline's clauses see assumptions, but no bounds.
                engine.assumptions.push(Lit::new(column, value > 0.5));
            }
            engine.relaxation.track(column);
            engine.impose(Bound { view: View::new(column, true), value });
            engine.impose(Bound { view: View::new(column, false), value: -value });
        }
        let hints: Vec<_> = query.hints.iter().filter_map(|&(atom, value)| Some((column(atom)?, value))).collect();
        engine.follow_hints(judge, &hints);
        let bound = search(engine, judge, Budget::Whole);
        if bound < f64::INFINITY || judge.best_cost() < f64::INFINITY {
            return Ok((bound, Vec::new()));
        }
        let core = engine.failed_assumptions();
        Ok((bound, assumed.into_iter().filter(|pair| core.contains(&pair.0)).map(|pair| pair.1).collect()))
    }
}

impl Engine {
    /// After a search without a solution: the assumptions that what was learned refutes, or else all of them.
    fn failed_assumptions(&mut self) -> Vec<Lit> {
        let assumptions = self.assumptions.clone();
        self.backtrack(0);
        loop {
            if !self.propagate() {
                if !self.learn() {
                    return Vec::new();
                }
                continue;
            }
            match assumptions.iter().find(|&&lit| !self.sat.trail().is_true(lit)) {
                Some(&lit) if self.sat.trail().is_false(lit) => return self.sat.failed_core(lit, &mut self.theory),
                Some(&lit) => self.sat.decide(lit),
                None => return assumptions,
            }
        }
    }

    /// Dives under as many of the hinted values of integer columns as hold together.
    pub fn follow_hints(&mut self, judge: &Judge, hints: &[(usize, f64)]) {
        let mut path = self.assumptions.clone();
        if hints.is_empty() || !self.enter(&path) {
            return;
        }
        for &(column, value) in hints {
            for bound in [true, false]
                .map(|sign| View::new(column, sign))
                .map(|view| Bound { view, value: view.sign() * value.round() })
            {
                let bounds = self.theory.bounds();
                let is_open = bounds.least(bound.view) < bound.value && bound.value <= -bounds.least(-bound.view);
                if is_open && bounds.kind(column) != Kind::Real {
                    path.push(self.literal_for(bound));
                    if !self.enter(&path) && (path.pop(), !self.enter(&path)).1 {
                        return;
                    }
                }
            }
        }
        // Should all of them be too much for the relaxation, the earlier half may still be right.
        let floor = self.assumptions.len();
        while path.len() > floor && judge.best_cost() == f64::INFINITY {
            self.dive(judge, &path, super::heuristics::Dive::InOrder, 20, u64::MAX);
            path.truncate(floor + (path.len() - floor) / 2);
        }
    }
}
