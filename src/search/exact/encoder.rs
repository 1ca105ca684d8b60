//! From terms to clauses and atoms.
//!
//! A numeric `ite` becomes a variable that equals one branch or the other, unless [`super::lookup`] can do without.
//! Only what is asked for is encoded, from a stack of needs, since terms may nest too deep for recursion.

use std::collections::BTreeMap;

use hashbrown::HashSet;

use super::by_node::ByNode;
use super::circuit::{Circuit, FALSE, TRUE};
use super::graph::{Graph, Node, Term};
use super::lookup::{Lookup, Lookups};
use super::table::Comparison;
use crate::exact::{Form, Side};
use crate::model::{Lit, Rational, Stop};

/// Weighted variables, `ite`s and floors, and a constant.
type Flat = (Vec<(Term, Rational)>, Rational);

#[derive(Clone, Copy, Default)]
struct Image {
    literal: Option<Lit>,
    variable: Option<u32>,
}

pub(super) enum Need {
    Formula(Term),
    Lookup(Lookup),
}

pub(super) struct Encoder {
    pub circuit: Circuit,
    /// The user's variables that have come up.
    pub booleans: Vec<(Term, Lit)>,
    pub numbers: Vec<(Term, u32)>,
    images: ByNode<Image>,
    pub lookups: Lookups,
    pub needs: Vec<Need>,
    pub stop: Stop,
    /// Once a stop has cut a formula short, the clauses mean nothing.
    pub is_spoilt: bool,
    pub has_objective: bool,
    steps: u32,
    /// Terms that have a variable, which is not yet tied to their operands.
    undefined: Vec<(Term, u32)>,
}

/// The operands of a conjunction, with those of the conjunctions in it that nothing else uses.
fn conjuncts(graph: &Graph, parts: &[Term]) -> Vec<Term> {
    let (mut found, mut pending) = (Vec::new(), parts.to_vec());
    while let Some(part) = pending.pop() {
        match graph.node(part) {
            Node::All(inner) if !part.is_negated() && !graph.is_shared(part) => pending.extend(inner),
            _ => found.push(part),
        }
    }
    found
}

pub(super) fn flatten(graph: &Graph, term: Term) -> Flat {
    let is_sum = |term: Term| matches!(graph.node(term), Node::Sum(..));
    match graph.node(term) {
        Node::Sum(terms, constant) if !terms.iter().any(|term| is_sum(term.0)) => (terms.to_vec(), constant.clone()),
        Node::Sum(..) => {
            let (mut flat, mut pending) = (Flat::default(), BTreeMap::from([(term, Rational::ONE)]));
            while let Some((term, weight)) = pending.pop_last() {
                if let Node::Sum(terms, constant) = graph.node(term) {
                    flat.1 += &(constant * &weight);
                    terms.iter().for_each(|(inner, factor)| *pending.entry(*inner).or_default() += &(factor * &weight));
                } else if !weight.is_zero() {
                    flat.0.push((term, weight));
                }
            }
            flat
        }
        _ => (vec![(term, Rational::ONE)], Rational::ZERO),
    }
}

impl Encoder {
    pub fn new(circuit: Circuit) -> Encoder {
        let (booleans, numbers, images, lookups, needs, undefined, stop) = Default::default();
        Encoder {
            circuit,
            booleans,
            numbers,
            images,
            lookups,
            needs,
            undefined,
            stop,
            is_spoilt: false,
            has_objective: false,
            steps: 0,
        }
    }

    /// Forgets the terms that a graph loses when it is cut to `nodes`. Their clauses stay, and only define variables.
    pub fn truncate(&mut self, nodes: usize) {
        self.images.truncate(nodes);
        self.booleans.retain(|entry| entry.0.index() < nodes);
        self.numbers.retain(|entry| entry.0.index() < nodes);
        self.lookups.truncate(nodes);
    }

    /// Requires a formula whenever `guard` is true.
    pub fn require(&mut self, graph: &Graph, formula: Term, guard: Lit) {
        let (mut pending, mut seen) = (vec![formula], HashSet::new());
        while let Some(formula) = pending.pop().filter(|_| !self.is_spoilt) {
            let alternatives = match graph.node(formula) {
                _ if graph.is_shared(formula) && !seen.insert(formula) => continue,
                Node::All(parts) if !formula.is_negated() => {
                    pending.extend(parts.iter().rev());
                    continue;
                }
                Node::Wordings(both) => {
                    let wording = both[usize::from(self.has_objective)];
                    pending.push(if formula.is_negated() { !wording } else { wording });
                    continue;
                }
                Node::All(parts) => conjuncts(graph, parts).into_iter().rev().map(|part| !part).collect(),
                _ => vec![formula],
            };
            let mut clause: Vec<Lit> = alternatives.into_iter().map(|part| self.literal(graph, part)).collect();
            clause.extend((guard != TRUE).then_some(!guard));
            self.circuit.require(&clause);
        }
    }

    pub fn literal(&mut self, graph: &Graph, formula: Term) -> Lit {
        let lit = self.resolve(graph, formula);
        self.define_variables(graph);
        lit
    }

    /// A numeric term as a form and a constant.
    pub fn linear(&mut self, graph: &Graph, term: Term) -> (Form, Rational) {
        let (terms, constant) = flatten(graph, term);
        let form = self.form(graph, terms);
        self.define_variables(graph);
        (form, constant)
    }

    /// The literal of a formula. If it has none yet, that is noted as a need.
    pub fn formula(&mut self, formula: Term) -> Option<Lit> {
        let lit = self.images.slot(formula).literal;
        self.needs.extend(lit.is_none().then_some(Need::Formula(formula.plain())));
        lit.map(|lit| if formula.is_negated() { !lit } else { lit })
    }

    fn is_stopped(&mut self) -> bool {
        self.steps = self.steps.wrapping_add(1);
        self.is_spoilt |= self.steps.is_multiple_of(256) && self.stop.reached();
        self.is_spoilt
    }

    fn resolve(&mut self, graph: &Graph, formula: Term) -> Lit {
        while !self.is_stopped() {
            let is_met = match self.needs.last() {
                None => match self.formula(formula) {
                    Some(lit) => return lit,
                    None => continue,
                },
                Some(&Need::Formula(term)) => self.encode(graph, term),
                Some(Need::Lookup(lookup)) => self.look_up(graph, lookup.clone()),
            };
            self.needs.pop_if(|_| is_met.is_some());
        }
        TRUE
    }

    /// Gives a formula its literal, or notes what that waits for.
    fn encode(&mut self, graph: &Graph, term: Term) -> Option<()> {
        let lit = match *graph.node(term) {
            _ if self.images.slot(term).literal.is_some() => return Some(()),
            Node::Boolean => {
                let lit = self.circuit.sat.add_boolean();
                self.booleans.push((term, lit));
                lit
            }
            Node::All(ref parts) => {
                let parts = conjuncts(graph, parts);
                let inputs: Vec<Lit> = parts.iter().filter_map(|&part| self.formula(part)).collect();
                (inputs.len() == parts.len()).then(|| self.circuit.all(inputs))?
            }
            Node::Choice(parts) => {
                let [condition, then, otherwise] = parts.map(|part| self.formula(part));
                self.circuit.choice(condition?, then?, otherwise?)
            }
            Node::Wordings(both) => self.formula(both[usize::from(self.has_objective)])?,
            Node::AtMostZero(term) => self.compare(graph, term, Comparison::AtMost, &Rational::ZERO)?,
            Node::IsZero(term) => self.compare(graph, term, Comparison::Equal, &Rational::ZERO)?,
            _ => TRUE,
        };
        self.images.slot(term).literal = Some(lit);
        Some(())
    }

    /// Literals that together compare a form with a constant.
    pub fn sides(&mut self, form: Form, how: Comparison, limit: &Rational) -> Vec<Lit> {
        if form.is_empty() {
            return vec![if how.holds(&Rational::ZERO, limit) { TRUE } else { FALSE }];
        }
        let (variable, factor) = self.circuit.atoms.variable_for(form);
        let sides: &[Side] = match how.through(&factor) {
            Comparison::AtMost => &[Side::Upper],
            Comparison::AtLeast => &[Side::Lower],
            Comparison::Equal => &Side::BOTH,
        };
        sides.iter().map(|&side| self.circuit.bound(variable, side, (limit / &factor).into())).collect()
    }

    pub fn form(&mut self, graph: &Graph, terms: Vec<(Term, Rational)>) -> Form {
        let mut form: Form = terms.into_iter().map(|(term, weight)| (self.variable(graph, term), weight)).collect();
        form.sort_unstable_by_key(|term| term.0);
        form
    }

    fn variable(&mut self, graph: &Graph, term: Term) -> u32 {
        *self.images.slot(term).variable.get_or_insert_with(|| {
            let variable = self.circuit.atoms.simplex.add_structural(graph.is_whole(term));
            let list = if *graph.node(term) == Node::Number { &mut self.numbers } else { &mut self.undefined };
            list.push((term, variable));
            variable
        })
    }

    /// Literals that together compare `operand - variable` with a constant.
    fn offset(&mut self, graph: &Graph, operand: Term, variable: u32, how: Comparison, limit: Rational) -> Vec<Lit> {
        let (terms, constant) = flatten(graph, operand);
        let mut form = self.form(graph, terms);
        form.insert(form.partition_point(|term| term.0 < variable), (variable, Rational::MINUS_ONE));
        self.sides(form, how, &(&limit - &constant))
    }

    fn define_variables(&mut self, graph: &Graph) {
        while let Some((term, variable)) = self.undefined.pop().filter(|_| !self.is_stopped()) {
            match *graph.node(term) {
                Node::Select([condition, then, otherwise]) => {
                    let condition = self.resolve(graph, condition);
                    for (when, branch) in [(condition, then), (!condition, otherwise)] {
                        if when == FALSE {
                            continue;
                        }
                        for side in self.offset(graph, branch, variable, Comparison::Equal, Rational::ZERO) {
                            self.circuit.require(&[!when, side]);
                        }
                    }
                    let range = self.lookups.table(graph, term).and_then(|table| table.range.clone());
                    for (side, limit) in Side::BOTH.into_iter().zip(range.into_iter().flatten()) {
                        let lit = self.circuit.bound(variable, side, limit.into());
                        self.circuit.require(&[lit]);
                    }
                }
                Node::Floor(operand) => {
                    let [reached, passed] = [Rational::ZERO, Rational::ONE]
                        .map(|limit| self.offset(graph, operand, variable, Comparison::AtLeast, limit)[0]);
                    self.circuit.require(&[reached]);
                    self.circuit.require(&[!passed]);
                }
                _ => {}
            }
        }
    }
}
