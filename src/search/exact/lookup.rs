//! Compares terms with constants.
//!
//! A *table*, an `ite` with constants among its branches, is compared branch by branch, so that program counters need
//! no arithmetic at all. A chain of `ite`s that test one term for distinct constants is one flat *switch*.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::circuit::{FALSE, TRUE};
use super::encoder::{Encoder, Need, flatten};
use super::graph::{Graph, Node, Term};
use super::table::{Comparison, Table};
use crate::model::{Lit, Rational};

/// Branches that may be compared, after which the other tables get variables.
const MOST_BRANCHES: usize = 20_000_000;
/// What a comparison that is kept counts towards that.
const KEPT_SIZE: usize = 20;

/// How a table compares with a constant.
pub(super) type Lookup = (Term, Comparison, Rational);

/// Conditions of which at most one holds, each with its branch.
struct Switch {
    cases: Vec<(Term, Term)>,
    otherwise: Term,
    /// The constants that the cases test for, if it is `otherwise` itself that they test.
    tested: Option<HashSet<Rational>>,
}

#[derive(Default)]
pub(super) struct Lookups {
    /// For each `ite` that has come up.
    tables: HashMap<Term, Option<Table>>,
    switches: HashMap<Term, Arc<Switch>>,
    known: HashMap<Lookup, Lit>,
    spent: usize,
}

/// The term and the constant, if a formula says that they are equal.
fn test(graph: &Graph, formula: Term) -> Option<(Term, Rational)> {
    let Node::IsZero(difference) = *graph.node(formula) else { return None };
    match graph.node(difference) {
        Node::Sum(terms, constant) => (terms.len() == 1).then(|| (terms[0].0, &-constant / &terms[0].1)),
        _ => Some((difference, Rational::ZERO)),
    }
}

impl Switch {
    fn new(graph: &Graph, table: Term) -> Switch {
        let (mut cases, mut rest, mut subject, mut constants) = (Vec::new(), table, None, HashSet::new());
        while let Node::Select([condition, then, otherwise]) = *graph.node(rest) {
            let test = test(graph, condition);
            if cases.is_empty() {
                subject = test.as_ref().map(|test| test.0);
            }
            let goes_on = (rest == table || !graph.is_shared(rest))
                && test.is_some_and(|(term, constant)| Some(term) == subject && constants.insert(constant));
            if !goes_on && !cases.is_empty() {
                break;
            }
            cases.push((condition, then));
            rest = otherwise;
        }
        Switch { cases, otherwise: rest, tested: (subject == Some(rest)).then_some(constants) }
    }
}

impl Lookups {
    pub fn truncate(&mut self, nodes: usize) {
        self.tables.retain(|term, _| term.index() < nodes);
        self.switches.retain(|term, _| term.index() < nodes);
        self.known.retain(|lookup, _| lookup.0.index() < nodes);
    }

    pub fn table(&mut self, graph: &Graph, root: Term) -> Option<&Table> {
        let is_new =
            |tables: &HashMap<_, _>, term| matches!(graph.node(term), Node::Select(_)) && !tables.contains_key(&term);
        let mut pending = Vec::from_iter(is_new(&self.tables, root).then_some(root));
        while let Some(&term) = pending.last() {
            let Node::Select([_, then, otherwise]) = *graph.node(term) else { break };
            if let Some(branch) = [then, otherwise].into_iter().find(|&branch| is_new(&self.tables, branch)) {
                pending.push(branch);
                continue;
            }
            let of =
                |branch| graph.as_constant(branch).map(Table::constant).or_else(|| self.tables.get(&branch)?.clone());
            self.tables.insert(term, Table::join(of(then), of(otherwise)));
            pending.pop();
        }
        self.tables.get(&root)?.as_ref()
    }

    /// The outcome of a comparison, if that is plain without a look at any condition.
    fn verdict(&mut self, graph: &Graph, term: Term, how: Comparison, limit: &Rational) -> Option<Lit> {
        let verdict = match graph.as_constant(term) {
            Some(value) => how.holds(value, limit),
            None => self.table(graph, term)?.decides(how, limit)?,
        };
        Some(if verdict { TRUE } else { FALSE })
    }
}

impl Encoder {
    /// Compares a term with a constant, or notes what that waits for.
    pub fn compare(&mut self, graph: &Graph, term: Term, how: Comparison, limit: &Rational) -> Option<Lit> {
        let (terms, constant) = flatten(graph, term);
        let limit = limit - &constant;
        if let [(only, weight)] = &terms[..]
            && self.lookups.table(graph, *only).is_some()
        {
            let lookup = (*only, how.through(weight), &limit / weight);
            let known = self.lookups.verdict(graph, *only, lookup.1, &lookup.2);
            let known = known.or_else(|| self.lookups.known.get(&lookup).copied());
            if known.is_some() || self.lookups.spent < MOST_BRANCHES {
                self.needs.extend(known.is_none().then_some(Need::Lookup(lookup)));
                return known;
            }
        }
        let form = self.form(graph, terms);
        let sides = self.sides(form, how, &limit);
        Some(self.circuit.all(sides))
    }

    /// Encodes a lookup, or notes what that waits for. A branch that cannot be taken is never looked at.
    pub fn look_up(&mut self, graph: &Graph, lookup: Lookup) -> Option<()> {
        if self.lookups.known.contains_key(&lookup) {
            return Some(());
        }
        let (table, how, limit) = (lookup.0, lookup.1, &lookup.2);
        let switch = self.lookups.switches.entry(table).or_insert_with(|| Switch::new(graph, table).into()).clone();
        let lit = if let [(condition, then)] = switch.cases[..] {
            let plain = [then, switch.otherwise].map(|branch| self.lookups.verdict(graph, branch, how, limit));
            let condition = if plain[0].is_some() && plain[0] == plain[1] { TRUE } else { self.formula(condition)? };
            let [then, otherwise] = [(then, condition), (switch.otherwise, !condition)].map(|(branch, when)| {
                if when == FALSE { Some(FALSE) } else { self.compare(graph, branch, how, limit) }
            });
            self.circuit.choice(condition, then?, otherwise?)
        } else {
            self.switch(graph, &switch, how, limit)?
        };
        self.lookups.spent += KEPT_SIZE + switch.cases.len();
        self.lookups.known.insert(lookup, lit);
        Some(())
    }

    fn switch(&mut self, graph: &Graph, switch: &Switch, how: Comparison, limit: &Rational) -> Option<Lit> {
        let (waiting, mut ways) = (self.needs.len(), Vec::new());
        for &(condition, branch) in &switch.cases {
            let plain = self.lookups.verdict(graph, branch, how, limit);
            if plain != Some(FALSE)
                && let Some(condition) = self.formula(condition).filter(|&condition| condition != FALSE)
            {
                ways.extend(
                    plain.or_else(|| self.compare(graph, branch, how, limit)).map(|holds| vec![condition, holds]),
                );
            }
        }
        match switch.tested.as_ref().filter(|_| how == Comparison::Equal) {
            Some(tested) if tested.contains(limit) => {}
            Some(_) => ways.extend(self.compare(graph, switch.otherwise, how, limit).map(|holds| vec![holds])),
            None => {
                if let Some(holds) = self.compare(graph, switch.otherwise, how, limit).filter(|&holds| holds != FALSE) {
                    let missed: Vec<Lit> = switch.cases.iter().filter_map(|case| self.formula(!case.0)).collect();
                    ways.extend((self.needs.len() == waiting).then(|| vec![self.circuit.all(missed), holds]));
                }
            }
        }
        (self.needs.len() == waiting).then(|| {
            let closed = ways.into_iter().map(|way| !self.circuit.all(way)).collect();
            !self.circuit.all(closed)
        })
    }
}
