//! Exact optimisation: take the best point of each assignment that is found, and then demand a better one.
//!
//! Two searches take turns on the same clauses, each turn longer than the last: one on the exact simplex, which suits
//! logic, and a [`Tree`] on a certified relaxation, which suits numbers. The floating-point search only proposes
//! assignments. The optimum stands once one of the two has refuted anything better.

use super::circuit::TRUE;
use super::context::{Decision, blamed, confirmed};
use super::engine::{Engine, Outcome};
use super::graph::{Graph, Term};
use super::guide;
use super::tree::{Leaf, Tree};
use super::valuation::Valuation;
use crate::exact::{Delta, Side};
use crate::model::{Clauses, Lit, Options, Rational, Stats, Stop, discard};

/// The first turn, in units of about ten nanoseconds, and what a conflict and a solution count as.
const FIRST_TURN: u64 = 5_000_000;
const CONFLICT_WORK: u64 = 2000;
const SOLUTION_WORK: u64 = 20_000;
/// How much longer the turns of the likelier search are. That is the tree, unless a script has cheap conflicts.
const LONGER: u64 = 4;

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

/// One run.
struct Descent<'a> {
    task: &'a Minimisation<'a>,
    engine: Engine,
    tree: Option<Tree>,
    assumed: Vec<Lit>,
    /// The cost is `factor` times the goal, plus `offset`.
    goal: Option<(u32, Side)>,
    factor: Rational,
    offset: Rational,
    /// The best solution, and the least cost that its assignment allows.
    best: Option<(Valuation, Delta)>,
}

/// The error is the answer, which ends the run.
type Turn = Result<(), (Decision, Least)>;

impl Minimisation<'_> {
    pub fn run(&self, stats: &mut Stats) -> (Decision, Least) {
        let mut engine = Engine::new(self.options.seed, self.hints.is_none().then(Clauses::default));
        let (graph, encoder) = (self.graph, &mut engine.encoder);
        (encoder.stop, encoder.has_objective) = (self.stop.clone(), true);
        self.assertions.iter().for_each(|&assertion| encoder.require(graph, assertion, TRUE));
        let mut literals = |terms: &[Term]| terms.iter().map(|&term| encoder.literal(graph, term)).collect::<Vec<_>>();
        let (assumed, hints) = (literals(self.assumptions), self.hints.map(literals));
        let (form, offset) = encoder.linear(graph, self.cost);
        let (variable, factor) = (!form.is_empty()).then(|| encoder.circuit.atoms.variable_for(form)).unzip();
        let factor = factor.unwrap_or_default();
        let goal = variable.map(|variable| (variable, Side::Lower.through(&factor)));
        let mut descent =
            Descent { task: self, engine, tree: Some(Tree::default()), assumed, goal, factor, offset, best: None };
        let answer = descent.take_turns(hints, stats).err().unwrap_or_else(|| descent.unfinished());
        descent.engine.report(stats);
        descent.tree.iter().for_each(|tree| stats.absorb(&tree.stats));
        discard(self.graph.len(), (descent.engine, descent.tree));
        answer
    }
}

impl Descent<'_> {
    fn take_turns(&mut self, mut hints: Option<Vec<Lit>>, stats: &mut Stats) -> Turn {
        let Minimisation { options, stop, .. } = *self.task;
        let (mut work, mut guided_at) = (FIRST_TURN, 0);
        if let Some(hints) = hints.take() {
            self.search_tree(hints, LONGER * work)?;
            guided_at = u64::MAX;
        }
        while !stop.reached() && !self.engine.encoder.is_spoilt {
            let before = self.engine.encoder.circuit.sat.conflicts();
            self.search_exactly(work)?;
            let is_logic = LONGER * CONFLICT_WORK * (self.engine.encoder.circuit.sat.conflicts() - before) > work;
            let share = if self.task.hints.is_none() && is_logic { work / LONGER } else { work.saturating_mul(LONGER) };
            // Difference logic gains nothing from a relaxation.
            if share >= FIRST_TURN && !self.engine.uses_differences() {
                if let Some(goal) = self.goal.filter(|_| share >= guided_at) {
                    let (circuit, conflicts) = (&mut self.engine.encoder.circuit, share / CONFLICT_WORK / LONGER);
                    hints = guide::propose(circuit, &self.assumed, goal, conflicts, options, stop, stats);
                    guided_at = share.saturating_mul(8);
                }
                self.search_tree(hints.take().unwrap_or_default(), share)?;
            }
            work = work.saturating_mul(2);
        }
        Ok(())
    }

    fn search(&mut self, assumptions: &[Lit], work: u64, stop: &Stop) -> Outcome {
        self.engine.search(assumptions, self.goal, work / CONFLICT_WORK, stop)
    }

    fn search_exactly(&mut self, mut work: u64) -> Turn {
        let stop = self.task.stop.clone().after_pivots(work);
        while work > 0 {
            let before = self.engine.encoder.circuit.sat.conflicts();
            match self.search(&self.assumed.clone(), work, &stop) {
                Outcome::Found(found, extreme) => self.accept(found, extreme)?,
                Outcome::Refuted(core) => return Err(self.refuted(core)),
                Outcome::Unknown => break,
            }
            let conflicts = self.engine.encoder.circuit.sat.conflicts() - before;
            work = work.saturating_sub(SOLUTION_WORK + CONFLICT_WORK * conflicts);
        }
        Ok(())
    }

    fn search_tree(&mut self, mut hints: Vec<Lit>, mut work: u64) -> Turn {
        // The tree takes no assumptions. They are clauses once there is a solution.
        while let Some(tree) = self.tree.as_mut().filter(|_| work > 0 && self.assumed.is_empty()) {
            let leaf = tree.search(&mut self.engine.encoder.circuit, self.goal, &hints, &mut work, self.task.stop);
            hints.clear();
            match leaf {
                Leaf::Refuted => return Err(self.refuted(Vec::new())),
                Leaf::Point(values) => {
                    let extreme = self.goal.map(|goal| values[goal.0 as usize].clone().into());
                    self.accept(self.engine.valuation(&values), extreme)?;
                }
                Leaf::Open(bounds) => match self.search(&bounds, work, &self.task.stop.clone().after_pivots(work)) {
                    Outcome::Found(found, extreme) => self.accept(found, extreme)?,
                    Outcome::Refuted(core) => {
                        self.engine.encoder.circuit.sat.add_clause(&core.iter().map(|&lit| !lit).collect::<Vec<_>>());
                    }
                    Outcome::Unknown => break,
                },
                Leaf::Unknown => break,
                Leaf::Unfit => self.tree = None,
            }
        }
        Ok(())
    }

    /// Keeps a solution, and demands a better one than its assignment allows: `extreme` is how far the goal can go.
    fn accept(&mut self, found: Valuation, extreme: Option<Delta>) -> Turn {
        let Minimisation { graph, assertions, assumptions, .. } = *self.task;
        let mut found = confirmed(graph, found, [assertions, assumptions]).ok_or_else(|| self.unfinished())?;
        let Some((variable, side)) = self.goal else {
            return Err((Decision::Sat(found), Least::Proved(self.offset.clone().into())));
        };
        let Some(extreme) = extreme else { return Err((Decision::Sat(found), Least::Unbounded)) };
        let cost = &extreme.scaled(&self.factor) + &self.offset.clone().into();
        if cost.tiny.is_zero() && found.number(graph, self.task.cost) != cost.real {
            log::warn!("a solution does not have the cost that the search expects; please report this input");
            return Err(self.unfinished());
        }
        log::info!("an exact solution costs {}", cost.real.estimate());
        // Past a value that is attained, or else up to the one that is approached.
        let beyond = if side == Side::Lower { Rational::MINUS_ONE } else { Rational::ONE };
        let limit = Delta { real: extreme.real, tiny: if cost.tiny.is_zero() { beyond } else { Rational::ZERO } };
        let circuit = &mut self.engine.encoder.circuit;
        let better = circuit.bound(variable, side.opposite(), limit);
        self.assumed.drain(..).chain([better]).for_each(|lit| circuit.require(&[lit]));
        self.best = Some((found, cost));
        Ok(())
    }

    fn refuted(&mut self, core: Vec<Lit>) -> (Decision, Least) {
        match self.best.take() {
            Some((best, cost)) => (Decision::Sat(best), Least::Proved(cost)),
            None => (Decision::Unsat(blamed(self.task.assumptions, &self.assumed, core)), Least::Unknown),
        }
    }

    fn unfinished(&mut self) -> (Decision, Least) {
        (self.best.take().map_or(Decision::Unknown, |best| Decision::Sat(best.0)), Least::Unknown)
    }
}
