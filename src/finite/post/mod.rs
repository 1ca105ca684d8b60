//! Turns the constraints of a flat problem into clauses, rows and propagators.

mod arithmetic;
mod counting;
mod linear;
mod logic;
mod scheduling;
mod tables;

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::views::Views;
use super::{Engine, Term};
use crate::model::finite::{Comparison, Constraint, Domain, Flat, Guard, Int, Item};
use crate::model::{Error, Lit, Stop, discard};

/// The values of all indices of constant tables that get literals. Longer tables go by bounds.
const TABULATED_VALUES: u64 = 1 << 20;

/// What the constraints that are being posted need to know of each other.
#[derive(Default)]
pub(super) struct Notes {
    /// By variable of the engine: whether some constraint speaks of its single values.
    symbolic: HashSet<usize>,
    longest_tabulated: u64,
    /// The values of sides with their literals, for propagators to share.
    encodings: HashMap<Term, Arc<[(i64, Lit)]>>,
    orders: scheduling::Orders,
    fault: Option<Error>,
}

impl Engine {
    /// The problem has no floats.
    pub fn new(flat: &Flat, seed: u64, stop: &Stop) -> Result<Engine, Error> {
        let mut domains: Vec<Domain> = flat.ints.iter().map(|var| var.domain.clone()).collect();
        if !domains.iter().all(Domain::is_bounded) {
            domains = Engine::derive_bounds(flat, domains, stop)?;
        }
        let mut engine = Engine::empty(Views::new(flat, domains, stop)?, flat.ints.len(), seed, stop);
        if let Err(error) = engine.post_all(flat, stop) {
            discard(engine.sat.booleans() + engine.store().variables.len(), engine);
            return Err(error);
        }
        Ok(engine)
    }

    fn post_all(&mut self, flat: &Flat, stop: &Stop) -> Result<(), Error> {
        self.post_stages(flat, &[Stage::Literals, Stage::Bounds, Stage::Rest], stop)?;
        if !self.sat.is_unsat() {
            stop.cutting(0..flat.ints.len() as u32).for_each(|var| self.represent(Int(var)));
            self.find_machines();
        }
        // A constraint that the stop has cut short may even look unsatisfiable.
        stop.check()?;
        std::mem::take(&mut self.notes).fault.map_or(Ok(()), Err)
    }

    /// Bounds what the model left unbounded as far as its arithmetic does, so that the rest can count in 64 bits.
    fn derive_bounds(flat: &Flat, mut domains: Vec<Domain>, stop: &Stop) -> Result<Vec<Domain>, Error> {
        let mut trial = Engine::empty(Views::new(flat, domains.clone(), stop)?, flat.ints.len(), 0, stop);
        trial.post_stages(flat, &[Stage::Bounds], stop)?;
        for (var, domain) in (0..).zip(&mut domains) {
            if !domain.is_bounded() && !trial.sat.is_unsat() && !trial.has_overflowed() {
                let term = trial.term(Int(var));
                *domain = domain.intersection(&Domain::range(trial.lower(term), trial.upper(term)));
            }
        }
        Ok(domains)
    }

    fn post_stages(&mut self, flat: &Flat, stages: &[Stage], stop: &Stop) -> Result<(), Error> {
        if self.views.has_empty_domain() {
            self.add_clause([]);
            return Ok(());
        }
        self.note_symbols(flat);
        let mut next_poll = 0;
        for &stage in stages {
            for item in flat.items.iter().filter(|item| Stage::of(item) == stage) {
                if self.sat.is_unsat() {
                    return Ok(());
                }
                self.post(item);
                self.spend(10);
                if self.ticks() >= next_poll {
                    next_poll = self.ticks() + 10_000;
                    stop.check()?;
                }
            }
            if !self.propagate() {
                self.learn();
            }
        }
        stop.check()
    }

    /// Whether to give up on a constraint that takes long to post.
    fn is_stopped(&self) -> bool {
        self.store().lookout.stop.reached()
    }

    fn note_symbols(&mut self, flat: &Flat) {
        let mut lengths = Vec::new();
        for constraint in flat.constraints() {
            if let Constraint::Lookup { index, .. } = constraint {
                let index = self.term(*index);
                lengths.push(self.size(index));
            }
        }
        lengths.sort_unstable();
        let mut total = 0;
        let too_long = lengths.into_iter().find(|length| {
            total += length;
            total > TABULATED_VALUES
        });
        self.notes.longest_tabulated = too_long.map_or(u64::MAX, |length| (length - 1).max(16));
        for constraint in flat.constraints() {
            let vars = match constraint {
                Constraint::Linear { terms, comparison, guard, .. } => match terms[..] {
                    [(_, var)] if *comparison != Comparison::AtMost && *guard != Guard::Always => &[var][..],
                    _ => &[],
                },
                Constraint::Lookup { index, .. } | Constraint::Element { index, .. } => &[*index],
                Constraint::AllDifferent { vars }
                | Constraint::Table { vars, .. }
                | Constraint::Cardinality { vars, .. }
                | Constraint::Regular { word: vars, .. }
                | Constraint::Circuit { successors: vars, .. } => vars,
                Constraint::Inverse { forward, backward, .. } => &[&forward[..], backward].concat(),
                _ => &[],
            };
            for &var in vars {
                let size = self.views.root_domain(self.views.view(var).root).size();
                if size > 2 && size <= self.notes.longest_tabulated.min(1 << 14) {
                    let term = self.term(var);
                    self.notes.symbolic.insert(term.side.var());
                }
            }
        }
    }

    fn is_symbolic(&self, term: Term) -> bool {
        self.notes.symbolic.contains(&term.side.var())
    }

    fn post(&mut self, item: &Item) {
        match &item.constraint {
            Constraint::Linear { terms, comparison, bound, guard } => {
                let terms: Vec<_> = terms.iter().map(|&(weight, var)| (weight, self.term(var))).collect();
                self.post_linear(&terms, *comparison, *bound, *guard, item.by_values);
            }
            Constraint::Clause { bits, guard } => self.post_clause(bits, *guard),
            Constraint::Odd { bits, guard } => self.post_odd(bits, *guard),
            // The domains have these already.
            Constraint::Member { guard: Guard::Always, .. } => {}
            Constraint::Member { var, set, guard } => self.post_member(*var, set, *guard),
            Constraint::Arithmetic { operation, left, right, result } => {
                let terms = [*left, *right, *result].map(|var| self.term(var));
                self.post_arithmetic(*operation, terms);
            }
            Constraint::Abs { operand, result } => {
                let [operand, result] = [*operand, *result].map(|var| self.term(var));
                self.post_abs(operand, result);
            }
            Constraint::Extremum { greatest, operands, result } => {
                let signed = |term: Term| if *greatest { term } else { -term };
                let (operands, result) = (self.terms(operands).into_iter().map(signed).collect(), self.term(*result));
                self.post_maximum(operands, signed(result));
            }
            Constraint::Lookup { index, first, table, result } => self.post_lookup(*index, *first, table, *result),
            Constraint::Element { index, first, entries, result } => {
                self.post_element(*index, *first, entries, *result)
            }
            Constraint::AllDifferent { vars } => {
                let terms = self.terms(vars);
                self.post_all_different(&terms, item.by_values);
            }
            Constraint::Inverse { forward, forward_first, backward, backward_first } => {
                self.post_inverse([forward, backward], [*forward_first, *backward_first]);
            }
            Constraint::Table { vars, rows } => {
                let terms = self.terms(vars);
                self.post_table(&terms, rows);
            }
            Constraint::Regular { word, machine, cost } => self.post_regular(word, machine, *cost),
            Constraint::Cardinality { vars, counts } => self.post_cardinality(vars, counts),
            Constraint::Circuit { successors, first, partial } => self.post_circuit(successors, *first, *partial),
            Constraint::Cumulative { tasks, capacity } => self.post_cumulative(tasks, *capacity),
            Constraint::Disjunctive { tasks, strict } => self.post_disjunctive(tasks, *strict),
            _ => self.notes.fault = Some(Error::invalid("the search over finite domains takes no floats")),
        }
    }
}

/// The order of posting.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    /// Booleans that are just a bound or a value of one variable take its literal.
    Literals,
    /// These narrow the domains before the others give literals to all that is left.
    Bounds,
    Rest,
}

impl Stage {
    fn of(item: &Item) -> Stage {
        match &item.constraint {
            Constraint::Linear { terms, guard: Guard::Iff(_), .. } if terms.len() == 1 => Stage::Literals,
            Constraint::Member { guard: Guard::Iff(_), .. } => Stage::Literals,
            Constraint::Linear { comparison: Comparison::AtMost | Comparison::Equal, guard: Guard::Always, .. }
            | Constraint::Arithmetic { .. }
            | Constraint::Abs { .. }
            | Constraint::Extremum { .. } => Stage::Bounds,
            _ => Stage::Rest,
        }
    }
}
