//! From terms to clauses and atoms.
//!
//! A numeric `ite` becomes a variable that equals one branch or the other. But a *table*, an `ite` with constants among
//! its branches, is compared with a constant branch by branch, so that program counters need no arithmetic at all.

use std::collections::BTreeMap;

use hashbrown::{HashMap, HashSet};

use super::circuit::{Circuit, FALSE, TRUE};
use super::graph::{Graph, Node, Term};
use super::table::{Comparison, Table};
use crate::exact::{Form, Side};
use crate::model::{Lit, Rational};

/// Comparisons with tables, after which the rest get variables.
const MOST_LOOKUPS: usize = 1_000_000;

/// How a table compares with a constant.
type Lookup = (Term, Comparison, Rational);
/// Weighted variables, `ite`s and floors, and a constant.
type Flat = (Vec<(Term, Rational)>, Rational);

#[derive(Clone, Copy, Default)]
struct Image {
    visited: bool,
    literal: Option<Lit>,
    variable: Option<u32>,
}

pub(super) struct Encoder {
    pub circuit: Circuit,
    /// The user's variables that have come up.
    pub booleans: Vec<(Term, Lit)>,
    pub numbers: Vec<(Term, u32)>,
    /// By node.
    images: Vec<Image>,
    tables: HashMap<Term, Table>,
    lookups: HashMap<Lookup, Lit>,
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

fn flatten(graph: &Graph, term: Term) -> Flat {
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
        let (booleans, numbers, images, tables, lookups, undefined) = Default::default();
        Encoder { circuit, booleans, numbers, images, tables, lookups, undefined }
    }

    /// Requires a formula whenever `guard` is true.
    pub fn require(&mut self, graph: &Graph, formula: Term, guard: Lit) {
        let (mut pending, mut seen) = (vec![formula], HashSet::new());
        while let Some(formula) = pending.pop() {
            let alternatives = match graph.node(formula) {
                _ if graph.is_shared(formula) && !seen.insert(formula) => continue,
                Node::All(parts) if !formula.is_negated() => {
                    pending.extend(parts.iter().rev());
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
        self.visit(graph, formula);
        self.define_variables(graph);
        self.known(formula)
    }

    /// A numeric term as a form and a constant.
    pub fn linear(&mut self, graph: &Graph, term: Term) -> (Form, Rational) {
        self.visit(graph, term);
        let (terms, constant) = flatten(graph, term);
        let form = self.form(graph, terms);
        self.define_variables(graph);
        (form, constant)
    }

    fn known(&self, formula: Term) -> Lit {
        let lit = self.images[formula.index()].literal.expect("operands are encoded before what uses them");
        if formula.is_negated() { !lit } else { lit }
    }

    /// Encodes all formulas in a term, oldest first.
    fn visit(&mut self, graph: &Graph, root: Term) {
        self.images.resize(graph.len(), Image::default());
        if self.images[root.index()].visited {
            return;
        }
        let (mut pending, mut new) = (vec![root], Vec::new());
        while let Some(term) = pending.pop() {
            if !std::mem::replace(&mut self.images[term.index()].visited, true) {
                new.push(term.plain());
                match graph.node(term) {
                    Node::All(parts) => pending.extend(conjuncts(graph, parts)),
                    node => node.for_each_operand(|operand| pending.push(operand)),
                }
            }
        }
        new.sort_unstable();
        for term in new {
            self.images[term.index()].literal = self.encode(graph, term);
        }
    }

    fn encode(&mut self, graph: &Graph, term: Term) -> Option<Lit> {
        Some(match *graph.node(term) {
            Node::True => TRUE,
            Node::Boolean => {
                let lit = self.circuit.sat.add_boolean();
                self.booleans.push((term, lit));
                lit
            }
            Node::All(ref parts) => {
                let inputs = conjuncts(graph, parts).into_iter().map(|part| self.known(part)).collect();
                self.circuit.all(inputs)
            }
            Node::Choice(parts) => {
                let [condition, then, otherwise] = parts.map(|part| self.known(part));
                self.circuit.choice(condition, then, otherwise)
            }
            Node::AtMostZero(term) => self.compare(graph, term, Comparison::AtMost),
            Node::IsZero(term) => self.compare(graph, term, Comparison::Equal),
            Node::Select([_, then, otherwise]) => {
                let [then, otherwise] = [then, otherwise].map(|branch| {
                    graph.as_constant(branch).map(Table::constant).or_else(|| self.tables.get(&branch).cloned())
                });
                self.tables.extend(Table::join(then, otherwise).map(|table| (term, table)));
                return None;
            }
            Node::Number | Node::Sum(..) | Node::Floor(_) => return None,
        })
    }

    /// Compares a term with zero.
    fn compare(&mut self, graph: &Graph, term: Term, comparison: Comparison) -> Lit {
        let mut pending: Vec<Lookup> = Vec::new();
        loop {
            let Some((table, comparison, limit)) = pending.last().cloned() else {
                match self.try_compare(graph, term, comparison, &Rational::ZERO) {
                    Ok(lit) => return lit,
                    Err(lookup) => pending.push(lookup),
                }
                continue;
            };
            let Node::Select([condition, then, otherwise]) = *graph.node(table) else {
                unreachable!("only an `ite` is a table");
            };
            match [then, otherwise].map(|branch| self.try_compare(graph, branch, comparison, &limit)) {
                [Ok(then), Ok(otherwise)] => {
                    let lit = self.circuit.choice(self.known(condition), then, otherwise);
                    self.lookups.extend(pending.pop().map(|lookup| (lookup, lit)));
                }
                [Err(first), _] | [_, Err(first)] => pending.push(first),
            }
        }
    }

    /// Compares a term with a constant, or names the lookup that this waits for.
    fn try_compare(&mut self, graph: &Graph, term: Term, how: Comparison, limit: &Rational) -> Result<Lit, Lookup> {
        let (terms, constant) = flatten(graph, term);
        let limit = limit - &constant;
        if let [(only, weight)] = &terms[..]
            && let Some(table) = self.tables.get(only)
        {
            let lookup = (*only, how.through(weight), &limit / weight);
            if let Some(verdict) = table.decides(lookup.1, &lookup.2) {
                return Ok(if verdict { TRUE } else { FALSE });
            }
            match self.lookups.get(&lookup) {
                Some(&lit) => return Ok(lit),
                None if self.lookups.len() < MOST_LOOKUPS => return Err(lookup),
                None => {}
            }
        }
        let form = self.form(graph, terms);
        let sides = self.sides(form, how, &limit);
        Ok(self.circuit.all(sides))
    }

    /// Literals that together compare a form with a constant.
    fn sides(&mut self, form: Form, how: Comparison, limit: &Rational) -> Vec<Lit> {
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

    fn form(&mut self, graph: &Graph, terms: Vec<(Term, Rational)>) -> Form {
        let mut form: Form = terms.into_iter().map(|(term, weight)| (self.variable(graph, term), weight)).collect();
        form.sort_unstable_by_key(|term| term.0);
        form
    }

    fn variable(&mut self, graph: &Graph, term: Term) -> u32 {
        *self.images[term.index()].variable.get_or_insert_with(|| {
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
        while let Some((term, variable)) = self.undefined.pop() {
            match *graph.node(term) {
                Node::Select([condition, then, otherwise]) => {
                    for (when, branch) in [(self.known(condition), then), (self.known(!condition), otherwise)] {
                        for side in self.offset(graph, branch, variable, Comparison::Equal, Rational::ZERO) {
                            self.circuit.require(&[!when, side]);
                        }
                    }
                    let range = self.tables.get(&term).and_then(|table| table.range.clone());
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
