//! The step program as clauses, for nets whose counts are small. It grows step by step and keeps what it has learned.
//!
//! For each place and step, `marking = rest + taken` and `next marking = rest + given`.

use super::unary::{Encoder, Number};
use super::{Attempt, Firing, Problem};
use crate::model::Lit;
use crate::petri::budget::Budget;
use crate::petri::formula::Formula;
use crate::petri::invariants::Invariants;
use crate::petri::system::System;
use crate::petri::witness::Step;
use crate::sat::{NoTheory, Verdict};

/// A step that takes more clauses than this for each node and arc is left to the integer program.
const CLAUSES_PER_ARC: usize = 100;
const MOST_CLAUSES: usize = 8_000_000;
const TICKS_PER_CLAUSE: usize = 40;
/// Invariants of at most this many tokens are stated at every time.
const SMALL_INVARIANT: i64 = 2;

pub(super) struct Circuit<'a> {
    problem: Problem<'a>,
    bounds: Vec<i64>,
    /// Whether to admit only the sequences in which nothing could fire a step earlier.
    eager: bool,
    encoder: Encoder,
    clauses: usize,
    markings: Vec<Vec<Number>>,
    steps: Vec<Vec<Number>>,
    /// What the last step left untouched.
    rests: Vec<Number>,
    /// The depth last asked for, and the literal that puts the goal there.
    asked: Option<(usize, Lit)>,
}

/// Looks for a witness of ever more steps, with few tokens in each place. Finding none proves nothing.
pub(in crate::petri) fn hunt(
    system: &System,
    goal: &Formula,
    invariants: &Invariants,
    budget: &mut Budget,
) -> Option<Vec<Step>> {
    let mut circuit = Circuit::new(Problem { system, goal, invariants, firing: Firing::Set }, true, budget)?;
    let few = system.initial.iter().fold(2, |few, &tokens| tokens.max(few));
    circuit.bounds.iter_mut().for_each(|bound| *bound = few.min(*bound));
    let mut depth = 4;
    loop {
        // Deeper problems are often easier to satisfy than shallow ones are to refute.
        match budget.within(budget.left() / 3, |budget| circuit.solve(depth, budget)) {
            Attempt::Found(steps) => return Some(steps),
            Attempt::Refuted | Attempt::OutOfBudget if budget.spend(20 * system.size) => depth += depth / 2,
            _ => return None,
        }
    }
}

impl<'a> Circuit<'a> {
    /// Free rules count as ordinary ones. `None` if the initial counts are too large.
    pub fn new(problem: Problem<'a>, eager: bool, budget: &mut Budget) -> Option<Circuit<'a>> {
        budget.stop.check().ok()?;
        let encoder = Encoder::new(budget.random.next(), budget.stop.clone());
        let initial = problem.system.initial.iter().map(|&tokens| encoder.constant(tokens)).collect::<Option<_>>()?;
        let (bounds, markings) = (bounds_on_the_way(&problem), vec![initial]);
        let (steps, rests) = (Vec::new(), Vec::new());
        Some(Circuit { problem, bounds, eager, encoder, clauses: 0, markings, steps, rests, asked: None })
    }

    /// A sequence of at most `depth` steps.
    pub fn solve(&mut self, depth: usize, budget: &mut Budget) -> Attempt {
        while self.steps.len() < depth {
            let allowance = 2000 + CLAUSES_PER_ARC * self.problem.system.size;
            if self.encode(allowance, budget, Self::add_step).is_none() {
                return Attempt::TooLarge;
            }
            if !budget.spend(0) {
                return Attempt::OutOfBudget;
            }
        }
        let guard = match self.asked {
            Some((asked, guard)) if asked == depth => guard,
            _ => {
                let (guard, goal) = (self.encoder.sat.add_boolean(), self.problem.goal);
                if self.encode(MOST_CLAUSES / 8, budget, |circuit| circuit.require(guard, goal, depth)).is_none() {
                    return Attempt::TooLarge;
                }
                if let Some((_, earlier)) = self.asked.replace((depth, guard)) {
                    self.encoder.sat.add_clause(&[!earlier]);
                }
                guard
            }
        };
        self.search(guard, depth, budget)
    }

    /// Excludes the sequence that was just found.
    pub fn exclude_last(&mut self, depth: usize) {
        let encoder = &self.encoder;
        let differences = self.steps[..depth].iter().flatten().flat_map(|count| {
            let value = i128::from(encoder.value(count));
            [!encoder.at_least(count, value), encoder.at_least(count, value + 1)]
        });
        let clause: Vec<Lit> = differences.collect();
        self.encoder.sat.add_clause(&clause);
    }

    fn search(&mut self, guard: Lit, depth: usize, budget: &mut Budget) -> Attempt {
        let sat = &mut self.encoder.sat;
        let (conflicts, decisions, per_conflict) = (sat.conflicts(), sat.decisions(), 4000 + sat.booleans() as u64 / 2);
        let verdict = sat.search(&[guard], budget.left() / per_conflict, &budget.stop, &mut NoTheory);
        budget.stats.conflicts += sat.conflicts() - conflicts;
        budget.stats.decisions += sat.decisions() - decisions;
        budget.spend(((sat.conflicts() - conflicts + 1) * per_conflict) as usize);
        let read = |counts: &Vec<Number>| {
            counts.iter().map(|count| self.encoder.value(count)).enumerate().filter(|firing| firing.1 > 0).collect()
        };
        match verdict {
            Verdict::Sat => Attempt::Found(self.steps[..depth].iter().map(read).collect()),
            Verdict::Unsat => Attempt::Refuted,
            Verdict::Unknown => Attempt::OutOfBudget,
        }
    }

    fn encode(&mut self, most: usize, budget: &mut Budget, add: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        let allowance = most.min(MOST_CLAUSES - self.clauses);
        self.encoder.allowance = allowance;
        let added = self.encoder.clause([self.encoder.at_least(&[], 0)]).and_then(|()| add(self));
        self.clauses += allowance - self.encoder.allowance;
        budget.spend(TICKS_PER_CLAUSE * (allowance - self.encoder.allowance));
        added
    }

    fn add_step(&mut self) -> Option<()> {
        let (system, encoder) = (self.problem.system, &mut self.encoder);
        let before = self.markings.last()?;
        let mut counts = Vec::new();
        for rule in &system.rules {
            let by_inputs = rule.needs.iter().map(|&(place, need)| before[place].len() as i64 / need);
            let by_outputs = rule.gives.iter().map(|&(place, weight)| self.bounds[place] / weight);
            let own = if self.problem.firing == Firing::Multiset { i64::MAX } else { 1 };
            counts.push(encoder.variable(by_inputs.chain(by_outputs).fold(own, i64::min))?);
        }
        let weighted = |rules: &[(usize, i64)]| -> Vec<(&[Lit], i64)> {
            rules.iter().map(|&(rule, weight)| (&counts[rule][..], weight)).filter(|term| !term.0.is_empty()).collect()
        };
        let (mut rests, mut after) = (Vec::new(), Vec::new());
        for ((around, tokens), &bound) in system.places.iter().zip(before).zip(&self.bounds) {
            let taken = encoder.sum(&weighted(&around.needers), tokens.len() as i64)?;
            let rest = if taken.is_empty() { tokens.clone() } else { encoder.variable(tokens.len() as i64)? };
            if !taken.is_empty() {
                encoder.link(&rest, &taken, tokens)?;
            }
            let given = encoder.sum(&weighted(&around.givers), bound)?;
            after.push(encoder.sum(&[(&rest, 1), (&given, 1)], bound)?);
            rests.push(rest);
        }
        for (place, around) in system.places.iter().enumerate().filter(|entry| !entry.1.ceilings.is_empty()) {
            let raised = encoder.sum(&weighted(&around.raisers), i64::MAX)?;
            let peak = encoder.sum(&[(&before[place], 1), (&raised, 1)], i64::MAX)?;
            for &(rule, most) in &around.ceilings {
                let limit = i128::from(most) + i128::from(system.rules[rule].gain(place));
                encoder.clause([!encoder.at_least(&counts[rule], 1), !encoder.at_least(&peak, limit + 1)])?;
            }
        }
        self.order_after_last(&counts)?;
        self.state_invariants(&after)?;
        self.rests = rests;
        self.markings.push(after);
        self.steps.push(counts);
        Some(())
    }

    /// Empty steps come last. In an eager circuit, a rule fires only if the last step had no room for it (Heljanko's
    /// process semantics, 2001): moving a firing forward keeps a sequence valid, unless ceilings are involved.
    fn order_after_last(&mut self, counts: &[Number]) -> Option<()> {
        let (system, encoder) = (self.problem.system, &mut self.encoder);
        let Some(last) = self.steps.last() else { return Some(()) };
        let last_fired = encoder.sat.add_boolean();
        encoder.clause(last.iter().filter_map(|count| count.first().copied()).chain([!last_fired]))?;
        for (rule, count) in counts.iter().enumerate() {
            let Some(&fires) = count.first() else { continue };
            encoder.clause([!fires, last_fired])?;
            if self.eager && !system.meets_ceilings(rule) {
                let needs = system.rules[rule].needs.iter();
                let mut clause: Vec<Lit> =
                    needs.map(|&(place, need)| !encoder.at_least(&self.rests[place], need.into())).collect();
                clause.extend(last[rule].first().filter(|_| self.problem.firing == Firing::Set));
                encoder.clause(clause.into_iter().chain([!fires]))?;
            }
        }
        Some(())
    }

    fn state_invariants(&mut self, marking: &[Number]) -> Option<()> {
        let mut room = self.problem.system.size;
        for invariant in self.problem.invariants.sums.iter().filter(|invariant| invariant.total <= SMALL_INVARIANT) {
            let Some(left) = room.checked_sub(invariant.weights.len()) else { break };
            room = left;
            let terms: Vec<_> =
                invariant.weights.iter().map(|&(place, weight)| (&marking[place][..], weight)).collect();
            let sum = self.encoder.sum(&terms, invariant.total)?;
            if invariant.constant {
                self.encoder.clause([self.encoder.at_least(&sum, invariant.total.into())])?;
            }
        }
        Some(())
    }

    fn require(&mut self, guard: Lit, formula: &Formula, time: usize) -> Option<()> {
        match formula {
            Formula::All(parts) => parts.iter().try_for_each(|part| self.require(guard, part, time)),
            Formula::Any(parts) => {
                let choices: Vec<Lit> = parts.iter().map(|_| self.encoder.sat.add_boolean()).collect();
                parts.iter().zip(&choices).try_for_each(|(part, &choice)| self.require(choice, part, time))?;
                self.encoder.clause(choices.into_iter().chain([!guard]))
            }
            Formula::Atom(atom) => {
                let (encoder, marking) = (&mut self.encoder, &self.markings[time]);
                let mut side = |sign: i64| {
                    let terms = atom.terms.iter().map(|&(place, weight)| (&marking[place][..], sign * weight));
                    encoder.sum(&terms.filter(|term| term.1 > 0).collect::<Vec<_>>(), i64::MAX)
                };
                let (added, subtracted) = (side(1)?, side(-1)?);
                (0..=subtracted.len() as i128).try_for_each(|value| {
                    let enough = encoder.at_least(&added, value + atom.least);
                    encoder.clause([!guard, !encoder.at_least(&subtracted, value), enough])
                })
            }
        }
    }
}

/// The bounds of the invariants. On the way to the goal, a place that never falls also keeps to the goal's bound.
fn bounds_on_the_way(Problem { system, goal, invariants, .. }: &Problem<'_>) -> Vec<i64> {
    let mut bounds: Vec<i64> = invariants.bounds.iter().map(|bound| bound.unwrap_or(i64::MAX)).collect();
    let demands = if let Formula::All(parts) = goal { parts } else { std::slice::from_ref(*goal) };
    for demand in demands {
        if let Formula::Atom(atom) = demand
            && let [(place, -1)] = atom.terms[..]
            && system.places[place].lowerers.is_empty()
        {
            bounds[place] = (-atom.least).clamp(system.initial[place].into(), bounds[place].into()) as i64;
        }
    }
    bounds
}
