//! Assertions in nested scopes, decided by one engine that keeps what it has learned.
//!
//! An engine only grows. Each growth is booked to the scope or the assumption that caused it, and what the present ones
//! do not account for is waste. Starting afresh once that is most of the engine keeps a check as cheap as the first.

use hashbrown::HashMap;

use super::circuit::TRUE;
use super::engine::{Engine, Outcome};
use super::graph::{Graph, Term};
use super::minimise::Least;
use super::valuation::Valuation;
use crate::model::{Lit, Stats, Status, Stop};

/// The engine starts afresh once its waste exceeds the rest by so many Booleans and clauses.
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
    size: usize,
}

pub(crate) struct Context {
    seed: u64,
    engine: Engine,
    /// How many of the assertions the engine has.
    encoded: usize,
    scopes: Vec<Scope>,
    /// The size of the assertions outside all scopes, and of each assumption so far.
    base_size: usize,
    assumed_sizes: HashMap<Term, usize>,
    /// The size of the engine at the last booking.
    booked: usize,
    /// The engine knows no term beyond so many nodes.
    nodes: usize,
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
        let (engine, (scopes, assumed_sizes)) = (Engine::new(seed, None), Default::default());
        Context { seed, engine, encoded: 0, scopes, base_size: 0, assumed_sizes, booked: 0, nodes: 0 }
    }

    /// Forgets all but the first `kept` assertions, which must be where a scope starts, and the terms past `nodes`.
    pub fn retract(&mut self, kept: usize, nodes: usize) {
        while let Some(scope) = self.scopes.pop_if(|scope| scope.first >= kept) {
            self.engine.encoder.circuit.require(&[!scope.guard]);
            self.encoded = scope.first;
        }
        self.growth();
        if self.encoded > kept {
            *self = Context::new(self.seed);
        } else if self.nodes > nodes {
            self.nodes = nodes;
            self.engine.encoder.truncate(nodes);
            self.assumed_sizes.retain(|assumption, _| assumption.index() < nodes);
        }
    }

    /// What the engine has gained since the last call.
    fn growth(&mut self) -> usize {
        let circuit = &self.engine.encoder.circuit;
        let size = circuit.sat.booleans() + circuit.required.len();
        size - std::mem::replace(&mut self.booked, size)
    }

    /// Books the growth to an assumption, or else to the innermost scope.
    fn book(&mut self, assumption: Option<Term>) {
        let growth = self.growth();
        match (assumption, self.scopes.last_mut()) {
            (Some(assumption), _) => *self.assumed_sizes.entry(assumption).or_default() += growth,
            (None, Some(scope)) => scope.size += growth,
            (None, None) => self.base_size += growth,
        }
    }

    fn is_mostly_waste(&self, assumptions: &[Term]) -> bool {
        let assumed = assumptions.iter().filter_map(|assumption| self.assumed_sizes.get(assumption));
        let in_use = self.base_size + self.scopes.iter().map(|scope| &scope.size).chain(assumed).sum::<usize>();
        self.booked > 2 * in_use + TOLERATED_WASTE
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
        if self.engine.encoder.is_spoilt || self.is_mostly_waste(assumptions) {
            *self = Context::new(self.seed);
        }
        (self.engine.encoder.stop, self.nodes) = (stop.clone(), graph.len());
        while let Some(&assertion) = assertions.get(self.encoded) {
            let encoder = &mut self.engine.encoder;
            if starts.binary_search(&self.encoded).is_ok() {
                self.scopes.push(Scope { first: self.encoded, guard: encoder.circuit.sat.add_boolean(), size: 0 });
            }
            encoder.require(graph, assertion, self.scopes.last().map_or(TRUE, |scope| scope.guard));
            self.encoded += 1;
            self.book(None);
        }
        let newest = assumptions.iter().copied().rfind(|assumption| !self.assumed_sizes.contains_key(assumption));
        let mut literals: Vec<Lit> = self.scopes.iter().map(|scope| scope.guard).collect();
        for &assumption in assumptions {
            literals.push(self.engine.encoder.literal(graph, assumption));
            self.book(Some(assumption));
        }
        let outcome = self.engine.search(&literals, None, u64::MAX, stop);
        // Branches and cuts go when what was asked last goes.
        self.book(newest);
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
