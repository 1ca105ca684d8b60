//! Assertions in nested scopes, decided by one engine that keeps what it has learned.

use super::circuit::TRUE;
use super::engine::{Engine, Outcome};
use super::graph::{Graph, Term};
use super::minimise::Least;
use super::valuation::Valuation;
use crate::model::{Lit, Stats, Status, Stop};

/// The engine starts afresh once the Booleans of closed scopes outnumber the others by this many.
const TOLERATED_WASTE: usize = 200;

pub(crate) enum Decision {
    Sat(Valuation),
    /// With assumptions that cannot hold together.
    Unsat(Vec<Term>),
    Unknown,
}

impl Decision {
    /// `least` is what is known of the cost, if there is one.
    pub fn status(&self, least: Option<&Least>) -> Status {
        match (self, least) {
            (Decision::Unknown, _) => Status::Unknown,
            (Decision::Unsat(_), _) => Status::Unsat,
            (_, Some(Least::Proved(_))) => Status::Optimal,
            (_, Some(Least::Unbounded)) => Status::Unbounded,
            _ => Status::Sat,
        }
    }
}

/// Assertions that hold while a literal is assumed.
struct Scope {
    first: usize,
    guard: Lit,
    booleans_before: usize,
    waste_before: usize,
}

pub(crate) struct Context {
    seed: u64,
    engine: Engine,
    /// How many of the assertions the engine has.
    encoded: usize,
    scopes: Vec<Scope>,
    waste: usize,
}

/// Lets a solution pass only if it makes all formulas true.
pub(super) fn confirmed(graph: &Graph, mut valuation: Valuation, formulas: [&[Term]; 2]) -> Option<Valuation> {
    let holds = formulas.into_iter().flatten().all(|&formula| valuation.holds(graph, formula));
    if !holds {
        log::warn!("a solution failed its check and was dropped; please report this input");
    }
    holds.then_some(valuation)
}

/// The assumptions whose literals are in a core.
pub(super) fn blamed(assumptions: &[Term], literals: &[Lit], mut core: Vec<Lit>) -> Vec<Term> {
    core.sort_unstable();
    assumptions.iter().zip(literals).filter(|(_, lit)| core.binary_search(lit).is_ok()).map(|pair| *pair.0).collect()
}

impl Context {
    pub fn new(seed: u64) -> Context {
        Context { seed, engine: Engine::new(seed, None), encoded: 0, scopes: Vec::new(), waste: 0 }
    }

    /// Forgets all but the first `kept` assertions, which must be where a scope starts.
    pub fn retract(&mut self, kept: usize) {
        if kept >= self.encoded {
            return;
        }
        let circuit = &mut self.engine.encoder.circuit;
        while let Some(scope) = self.scopes.pop_if(|scope| scope.first >= kept) {
            circuit.require(&[!scope.guard]);
            self.waste = scope.waste_before + circuit.sat.booleans() - scope.booleans_before;
            self.encoded = scope.first;
        }
        if self.encoded > kept || 2 * self.waste > circuit.sat.booleans() + TOLERATED_WASTE {
            *self = Context::new(self.seed);
        }
    }

    /// Decides the assertions, which extend those of the last call. `starts` are the places where scopes start.
    pub fn decide(
        &mut self,
        graph: &Graph,
        (assertions, starts): (&[Term], &[usize]),
        assumptions: &[Term],
        stop: &Stop,
        stats: &mut Stats,
    ) -> Decision {
        if self.engine.encoder.is_spoilt {
            *self = Context::new(self.seed);
        }
        let encoder = &mut self.engine.encoder;
        encoder.stop = stop.clone();
        while let Some(&assertion) = assertions.get(self.encoded) {
            if starts.binary_search(&self.encoded).is_ok() {
                let (booleans_before, guard) = (encoder.circuit.sat.booleans(), encoder.circuit.sat.add_boolean());
                self.scopes.push(Scope { first: self.encoded, guard, booleans_before, waste_before: self.waste });
            }
            encoder.require(graph, assertion, self.scopes.last().map_or(TRUE, |scope| scope.guard));
            self.encoded += 1;
        }
        let mut literals: Vec<Lit> = self.scopes.iter().map(|scope| scope.guard).collect();
        literals.extend(assumptions.iter().map(|&assumption| encoder.literal(graph, assumption)));
        let outcome = self.engine.search(&literals, None, u64::MAX, stop);
        self.engine.report(stats);
        match outcome {
            Outcome::Found(found, _) => {
                confirmed(graph, found, [assertions, assumptions]).map_or(Decision::Unknown, Decision::Sat)
            }
            Outcome::Refuted(core) => Decision::Unsat(blamed(assumptions, &literals[self.scopes.len()..], core)),
            Outcome::Unknown => Decision::Unknown,
        }
    }
}
