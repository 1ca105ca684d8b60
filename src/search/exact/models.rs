//! Solves a [`Model`] exactly. The floating-point search goes first, and its solution is tried first.

use std::time::Instant;

use super::context::confirmed;
use super::{Decision, Graph, Least, Minimisation, Term, Valuation, continuous};
use crate::exact::{Delta, Vertex};
use crate::model::{Assignment, Atom, Error, ErrorKind, ExactPoint, Lit, Model, Numerals, Options};
use crate::model::{Rational, Solution, Stats, Status, Stop, Var, discard};

/// The terms for the variables of a model.
struct Translation<'a> {
    model: &'a Model,
    graph: Graph,
    booleans: Vec<Term>,
    numbers: Vec<Term>,
}

impl Translation<'_> {
    fn literal(&self, lit: Lit) -> Term {
        if lit.is_positive() { self.booleans[lit.boolean()] } else { !self.booleans[lit.boolean()] }
    }

    fn sum(&mut self, terms: &[(Atom, f64)], constant: f64) -> Term {
        let exact = |double: f64| self.model.numerals.value(double).unwrap_or_default();
        let mut term = |atom| match atom {
            Atom::Boolean(index) => self.graph.indicator(self.booleans[index as usize]),
            Atom::Number(index) => self.numbers[index as usize],
        };
        let parts: Vec<(Term, Rational)> = terms.iter().map(|&(atom, weight)| (term(atom), exact(weight))).collect();
        self.graph.sum(parts, exact(constant))
    }

    /// A formula for each finite side.
    fn sides(&mut self, terms: &[(Atom, f64)], lower: f64, upper: f64) -> impl Iterator<Item = Term> + use<> {
        let sum = self.sum(terms, 0.0);
        let [lower, upper] = [lower, upper].map(|side| self.model.numerals.value(side).map(|v| self.graph.constant(v)));
        let lower = lower.map(|lower| self.graph.at_most(lower, sum));
        lower.into_iter().chain(upper.map(|upper| self.graph.at_most(sum, upper)))
    }

    /// `None` after a stop.
    fn assertions(&mut self, pins: &[(Var, f64)], stop: &Stop) -> Option<Vec<Term>> {
        let (model, mut assertions) = (self.model, Vec::new());
        let bounds = (0..).zip(&model.numbers).map(|(index, number)| (index, number.lower, number.upper));
        for (index, lower, upper) in bounds.chain(pins.iter().map(|&(var, value)| (var.0, value, value))) {
            stop.check().ok()?;
            assertions.extend(self.sides(&[(Atom::Number(index), 1.0)], lower, upper));
        }
        for clause in model.clauses.iter() {
            stop.check().ok()?;
            let literals: Vec<Term> = clause.iter().map(|&lit| self.literal(lit)).collect();
            assertions.push(self.graph.any(literals));
        }
        for row in &model.rows {
            stop.check().ok()?;
            let released = row.guard.map_or(Term::FALSE, |guard| !self.literal(guard));
            for side in self.sides(&row.terms, row.lower, row.upper) {
                assertions.push(self.graph.any([released, side]));
            }
        }
        Some(assertions)
    }

    /// The discrete part of a solution.
    fn hints(&mut self, values: &Assignment) -> Vec<Term> {
        let booleans = values.booleans.iter().enumerate().take(self.booleans.len());
        let mut hints: Vec<Term> = booleans.map(|(boolean, value)| self.literal(Lit::new(boolean, *value))).collect();
        for ((index, number), &value) in (0..).zip(&self.model.numbers).zip(&values.numbers) {
            if number.integer {
                hints.extend(self.sides(&[(Atom::Number(index), 1.0)], value, value));
            }
        }
        hints
    }
}

/// The error for what exact solving cannot do.
pub(crate) fn not_covered(what: &str) -> Error {
    Error::new(ErrorKind::Unsupported, format!("exact solving does not cover {what}"))
}

pub(crate) fn solve(model: &Model, assumed: &[Lit], pins: &[(Var, f64)], options: &Options) -> Result<Solution, Error> {
    if matches!(model.numerals, Numerals::Rounded) {
        return Err(not_covered("a model that was read without `Options::exact`"));
    }
    let (started, stop) = (Instant::now(), options.start());
    let lowered = model.lowered_exactly(&stop)?;
    if !lowered.is_linear() {
        return Err(not_covered("quadratic terms"));
    }
    let mut graph = Graph::default();
    let booleans = (0..lowered.booleans).map(|_| graph.boolean()).collect();
    let numbers = lowered.numbers.iter().map(|number| graph.number(number.integer)).collect();
    let mut translation = Translation { model: &lowered, graph, booleans, numbers };
    let Some(assertions) = translation.assertions(pins, &stop) else { return Ok(Solution::new(Status::Unknown)) };
    let assumptions: Vec<Term> = assumed.iter().map(|&lit| translation.literal(lit)).collect();
    let mut stats = Stats::default();
    let vertex = pins.is_empty().then(|| continuous::solve(&lowered, &stop, &mut stats)).flatten();
    let guess = guess(model, assumed, pins, options).inspect(|guess| stats.absorb(&guess.stats));
    if vertex.is_none() && stop.reached() {
        discard(translation.graph.len(), translation.graph);
        return Ok(Solution { stats, ..Solution::new(Status::Unknown) });
    }
    let hints = guess.and_then(|guess| guess.values).map_or(Vec::new(), |values| translation.hints(&values));
    let objective = lowered.objective.as_ref().map(|own| translation.sum(&own.expr.terms, own.expr.constant));
    let maximise = lowered.objective.as_ref().is_some_and(|objective| objective.maximise);
    let Translation { mut graph, booleans, numbers, .. } = translation;
    let (decision, least) = if let Some(vertex) = vertex {
        decided_by(vertex, &graph, &numbers, &assertions)
    } else {
        let cost = graph.sum(objective.map(|term| (term, if maximise { -1 } else { 1 }.into())), Rational::ZERO);
        let (assertions, assumptions, hints) = (&assertions[..], &assumptions[..], Some(&hints[..]));
        Minimisation { graph: &graph, assertions, assumptions, cost, hints, options, stop: &stop }.run(&mut stats)
    };
    let mut solution = Solution::new(decision.status(objective.map(|_| &least)));
    match decision {
        Decision::Unknown => {}
        Decision::Unsat(core) => {
            let blamed = assumed.iter().zip(&assumptions).filter(|pair| core.contains(pair.1));
            solution.core = blamed.map(|pair| *pair.0).collect();
        }
        Decision::Sat(mut valuation) => {
            let booleans = booleans[..model.booleans].iter().map(|&term| valuation.holds(&graph, term)).collect();
            let numbers: Vec<_> = numbers[..model.numbers.len()].iter().map(|&t| valuation.number(&graph, t)).collect();
            let objective = objective.map(|term| valuation.number(&graph, term));
            solution.values = Some(Assignment { booleans, numbers: numbers.iter().map(Rational::to_double).collect() });
            solution.objective = objective.as_ref().map(Rational::to_double);
            solution.bound = solution.objective.filter(|_| solution.status == Status::Optimal);
            solution.exact = Some(ExactPoint { objective, numbers });
        }
    }
    discard(graph.len(), graph);
    solution.stats = Stats { seconds: started.elapsed().as_secs_f64(), ..stats };
    Ok(solution)
}

/// The answer that a vertex gives. The value of an optimum is left to the valuation.
fn decided_by(vertex: Vertex, graph: &Graph, numbers: &[Term], assertions: &[Term]) -> (Decision, Least) {
    let (values, least) = match vertex {
        Vertex::Infeasible => return (Decision::Unsat(Vec::new()), Least::Unknown),
        Vertex::Optimal(values) => (values, Least::Proved(Delta::default())),
        Vertex::Unbounded(values) => (values, Least::Unbounded),
    };
    let mut valuation = Valuation::default();
    numbers.iter().zip(values).for_each(|(&term, value)| valuation.set(term, value));
    (confirmed(graph, valuation, [assertions, &[]]).map_or(Decision::Unknown, Decision::Sat), least)
}

/// What the floating-point search finds within a budget, if the model has anything discrete to choose.
fn guess(model: &Model, assumed: &[Lit], pins: &[(Var, f64)], options: &Options) -> Option<Solution> {
    if model.booleans == 0 && !model.numbers.iter().any(|number| number.integer) {
        return None;
    }
    let mut restricted = Model { numerals: Numerals::Doubles, ..model.clone() };
    assumed.iter().for_each(|&lit| restricted.clause([lit]));
    pins.iter().for_each(|&(var, value)| restricted.require(var.equals(value)));
    restricted.solve(&guiding(options)).ok()
}

/// Options for a floating-point search that goes ahead of an exact one, and leaves it time.
pub(crate) fn guiding(options: &Options) -> Options {
    const CONFLICTS: u64 = 20_000;
    let mut options = options.without_progress();
    options.outer_stop = options.start().halfway().until_short_of_memory();
    (options.exact, options.time_limit, options.conflict_limit) = (false, None, Some(CONFLICTS));
    options
}
