//! Tries each literal at the root, and keeps what follows from it.

use super::bounds::{Bound, Bounds, Kind, View};
use super::propagator::Propagator;
use crate::model::{Lit, Problem, Stop};
use crate::sat::Sat;

/// The nearest consequences of a literal are the useful ones.
const MOST_CONSEQUENCES: usize = 400;

/// The bounds, on Booleans too, that each literal was seen to imply.
#[derive(Clone, Debug, Default)]
pub(crate) struct Consequences {
    /// By literal, sorted by view.
    by_literal: Vec<Vec<Bound>>,
    /// Pairs of literals found equal.
    pub equal: Vec<(Lit, Lit)>,
}

impl Consequences {
    pub fn of(&self, lit: Lit) -> &[Bound] {
        self.by_literal.get(lit.code()).map_or(&[], Vec::as_slice)
    }

    fn find(&self, lit: Lit, view: View) -> Option<f64> {
        let bounds = self.of(lit);
        bounds.binary_search_by_key(&view, |bound| bound.view).ok().map(|place| bounds[place].value)
    }

    /// The least value of `view` when `lit` holds.
    pub fn least(&self, lit: Lit, view: View, bounds: &Bounds) -> f64 {
        self.find(lit, view).unwrap_or(f64::NEG_INFINITY).max(bounds.root_least(view))
    }

    pub fn implies(&self, a: Lit, b: Lit) -> bool {
        self.find(a, View::of(b)).is_some() || self.find(!b, View::of(!a)).is_some()
    }

    /// The bounds that hold whichever of `literals` is true.
    fn shared(&self, literals: &[Lit]) -> Vec<Bound> {
        let weakest = |bound: &Bound| {
            let value =
                literals[1..].iter().try_fold(bound.value, |value, &lit| Some(value.min(self.find(lit, bound.view)?)));
            value.map(|value| Bound { value, ..*bound })
        };
        self.of(literals[0]).iter().filter_map(weakest).collect()
    }
}

/// Propagates and learns until level 0 is stable. Returns false if there is no solution.
fn settle(sat: &mut Sat, theory: &mut Propagator) -> bool {
    loop {
        sat.backtrack(0, theory);
        if !sat.is_unsat() && sat.propagate(theory) {
            return true;
        }
        if sat.is_unsat() || !sat.learn(theory) {
            return false;
        }
    }
}

fn adopt(bounds: &[Bound], sat: &mut Sat, theory: &mut Propagator) -> bool {
    bounds.is_empty()
        || bounds.iter().all(|&bound| match theory.bounds().kind(bound.view.column()) {
            Kind::Boolean => sat.add_clause(&[bound.view.lit()]),
            _ => theory.tighten_root(bound),
        }) && settle(sat, theory)
}

/// Probes the first `width` columns, for about `effort` visited terms. Returns `None` if there is no solution.
pub(crate) fn probe(
    problem: &Problem,
    width: usize,
    (sat, theory): (&mut Sat, &mut Propagator),
    effort: u64,
    stop: &Stop,
) -> Option<Consequences> {
    let usual_gain = std::mem::replace(&mut theory.least_gain, 0.001);
    settle(sat, theory).then_some(())?;
    theory.least_gain = 0.02;
    let mut found = Consequences { by_literal: vec![Vec::new(); 2 * width], equal: Vec::new() };
    let budget = theory.work + effort;
    for column in 0..width {
        let lit = Lit::new(column, true);
        if sat.trail().value(lit).is_some() {
            continue;
        }
        if theory.work > budget || stop.reached() {
            break;
        }
        for side in [lit, !lit] {
            if sat.trail().value(side).is_some() {
                break;
            }
            sat.decide(side);
            if sat.propagate(theory) {
                theory.work += theory.bounds().time() as u64;
                let relevant = |bound: &Bound| bound.view.column() < width;
                let implied = &mut found.by_literal[side.code()];
                implied.extend(theory.bounds().since(0).filter(relevant).take(MOST_CONSEQUENCES));
                implied.sort_unstable_by_key(|bound| bound.view);
                sat.backtrack(0, theory);
            } else {
                (sat.learn(theory) && settle(sat, theory)).then_some(())?;
            }
        }
        if sat.trail().value(lit).is_none() {
            for bound in found.of(lit).to_vec() {
                let (other, is_boolean) =
                    (bound.view.lit(), theory.bounds().kind(bound.view.column()) == Kind::Boolean);
                if is_boolean && other != lit && found.find(!lit, -bound.view).is_some() {
                    found.equal.push((lit, other));
                }
            }
            adopt(&found.shared(&[lit, !lit]), sat, theory).then_some(())?;
        }
    }
    for clause in problem.clauses.iter().filter(|clause| clause.len() > 2).take_while(|_| !stop.reached()) {
        let open: Vec<Lit> = clause.iter().copied().filter(|&lit| !sat.trail().is_false(lit)).collect();
        if open.len() > 1 && open.iter().all(|&lit| !found.of(lit).is_empty()) {
            adopt(&found.shared(&open), sat, theory).then_some(())?;
        }
    }
    theory.least_gain = usual_gain;
    Some(found)
}
