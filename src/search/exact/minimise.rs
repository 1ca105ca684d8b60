//! Exact optimisation: take the best point of each assignment that is found, and then demand a better one.
//!
//! Floating point only proposes assignments. The optimum stands once the exact search has refuted anything better.

use super::circuit::TRUE;
use super::context::{Decision, blamed, confirmed};
use super::engine::{Engine, Outcome};
use super::graph::{Graph, Term};
use super::guide;
use crate::exact::{Delta, Side};
use crate::model::{Clauses, Lit, Options, Rational, Stats, Stop};

/// Conflicts before the floating-point search is asked, and for trying what it proposes.
const PATIENCE: u64 = 5000;
/// Each better solution counts as so many conflicts, since it may have needed none.
const SOLUTION_COST: u64 = 25;

/// What is known of the least cost.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Least {
    /// The infimum. It has a tiny part if no solution attains it.
    Proved(Delta),
    Unbounded,
    Unknown,
}

pub(crate) struct Minimisation<'a> {
    pub graph: &'a Graph,
    pub assertions: &'a [Term],
    pub assumptions: &'a [Term],
    pub cost: Term,
    /// Formulas that are likely to hold at the optimum. Without them, the floating-point search may be asked.
    pub hints: Option<&'a [Term]>,
    pub options: &'a Options,
    pub stop: &'a Stop,
}

impl Minimisation<'_> {
    pub fn run(&self, stats: &mut Stats) -> (Decision, Least) {
        let mut engine = Engine::new(self.options.seed, self.hints.is_none().then(Clauses::default));
        let answer = self.descend(&mut engine, stats);
        engine.report(stats);
        answer
    }

    fn descend(&self, engine: &mut Engine, stats: &mut Stats) -> (Decision, Least) {
        let (graph, encoder) = (self.graph, &mut engine.encoder);
        encoder.stop = self.stop.clone();
        self.assertions.iter().for_each(|&assertion| encoder.require(graph, assertion, TRUE));
        let mut literals = |terms: &[Term]| terms.iter().map(|&term| encoder.literal(graph, term)).collect::<Vec<_>>();
        let (assumed, mut proposal) = (literals(self.assumptions), self.hints.map(literals));
        let (form, offset) = encoder.linear(graph, self.cost);
        let scaled = (!form.is_empty()).then(|| encoder.circuit.atoms.variable_for(form));
        let goal = scaled.as_ref().map(|(variable, factor)| (*variable, Side::Lower.through(factor)));
        let (mut best, mut least) = (None, Least::Unknown);
        let (mut solutions, mut patience) = (0, if self.hints.is_none() { PATIENCE } else { u64::MAX });
        while !self.stop.reached() && !engine.encoder.is_spoilt {
            let spent = engine.encoder.circuit.sat.conflicts() + SOLUTION_COST * solutions;
            if let Some(goal) = goal.filter(|_| spent >= patience) {
                let circuit = &mut engine.encoder.circuit;
                proposal = guide::propose(circuit, &assumed, goal, patience / 5, self.options, self.stop, stats);
                patience = patience.saturating_mul(8);
            }
            let trial: Option<Vec<Lit>> = proposal.take().map(|proposal| [&assumed[..], &proposal].concat());
            let budget = if trial.is_some() { PATIENCE } else { patience.saturating_sub(spent).max(PATIENCE / 10) };
            let (found, extreme) = match engine.search(trial.as_ref().unwrap_or(&assumed), goal, budget, self.stop) {
                Outcome::Found(found, extreme) => (found, extreme),
                Outcome::Refuted(core) if trial.is_none() => {
                    let refuted = || Decision::Unsat(blamed(self.assumptions, &assumed, core));
                    return (best.map_or_else(refuted, Decision::Sat), least);
                }
                _ => continue,
            };
            let Some(found) = confirmed(graph, found, [self.assertions, self.assumptions]) else { break };
            let (Some((variable, factor)), Some((_, side))) = (&scaled, goal) else {
                return (Decision::Sat(found), Least::Proved(offset.into()));
            };
            let Some(extreme) = extreme else { return (Decision::Sat(found), Least::Unbounded) };
            let cost = &extreme.scaled(factor) + &offset.clone().into();
            let found = best.insert(found);
            if cost.tiny.is_zero() && found.number(graph, self.cost) != cost.real {
                log::warn!("a solution does not have the cost that the search expects; please report this input");
                break;
            }
            // Past a value that is attained, or else up to the one that is approached.
            let beyond = if side == Side::Lower { Rational::MINUS_ONE } else { Rational::ONE };
            let limit = Delta { real: extreme.real, tiny: if cost.tiny.is_zero() { beyond } else { Rational::ZERO } };
            let better = engine.encoder.circuit.bound(*variable, side.opposite(), limit);
            engine.encoder.circuit.require(&[better]);
            (least, solutions) = (Least::Proved(cost), solutions + 1);
        }
        (best.map_or(Decision::Unknown, Decision::Sat), Least::Unknown)
    }
}
