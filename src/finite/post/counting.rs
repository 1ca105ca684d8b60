//! Constraints on how often values are taken: all-different, inverse, cardinality and circuit.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::finite::propagators::{Connected, Graph, HallIntervals, Matching, NoSubtour};
use crate::finite::{Engine, FALSE, Priority, TRUE, Term};
use crate::model::Lit;
use crate::model::finite::Int;

/// Variables that must differ get literals for their values, if each has at most so many.
const LISTED_VALUES: u64 = 2048;
/// A matching is kept between at most so many pairs of a variable and a value.
const MATCHED_PAIRS: usize = 20_000;

type Encoding = Vec<(i64, Lit)>;

impl Engine {
    fn encode_all(&mut self, terms: &[Term]) -> Vec<Encoding> {
        terms.iter().map(|&term| if self.is_stopped() { Vec::new() } else { self.encode(term) }).collect()
    }

    pub(super) fn post_all_different(&mut self, terms: &[Term], by_values: bool) {
        let (mut listed, mut rest): (Vec<_>, Vec<_>) =
            terms.iter().partition(|&&term| self.size(term) <= LISTED_VALUES);
        if listed.iter().map(|&term| self.size(term)).sum::<u64>() > 1 << 21 {
            rest.append(&mut listed);
        }
        let encodings = self.encode_all(&listed);
        let mut takers: BTreeMap<i64, Vec<Lit>> = BTreeMap::new();
        encodings.iter().flatten().for_each(|&(value, lit)| takers.entry(value).or_default().push(lit));
        let values = takers.len();
        for literals in takers.into_values() {
            if values <= listed.len() {
                self.add_clause(&literals);
            }
            self.add_at_most_one(literals);
        }
        if values < listed.len() {
            self.add_clause([]);
        }
        let is_matched =
            (by_values || values <= 2 * listed.len()) && self.add_matching(&encodings, |_| Term::constant(1));
        if !rest.is_empty() || !is_matched && terms.len() > 3 {
            let priority = if rest.is_empty() { Priority::Redundant } else { Priority::Costly };
            self.add_propagator(HallIntervals::new(terms), priority, terms.iter().copied(), []);
        }
    }

    /// False if a matching would be too small to help, or too large to keep.
    fn add_matching(&mut self, encodings: &[Encoding], capacity: impl Fn(i64) -> Term) -> bool {
        let mut values: Vec<i64> = encodings.iter().flatten().map(|entry| entry.0).collect();
        if values.len() > MATCHED_PAIRS || encodings.len() <= 3 {
            return false;
        }
        values.sort_unstable();
        values.dedup();
        let option = |&(value, lit): &(i64, Lit)| (values.partition_point(|&other| other < value) as u32, lit);
        let options = encodings.iter().map(|encoding| encoding.iter().map(option).collect()).collect();
        let capacities: Vec<Term> = values.iter().map(|&value| capacity(value)).collect();
        let removals = encodings.iter().flatten().map(|entry| !entry.1);
        self.add_propagator(Matching::new(options, capacities.clone()), Priority::Redundant, capacities, removals);
        true
    }

    pub(super) fn post_inverse(&mut self, [forward, backward]: [&[Int]; 2], [forward_first, backward_first]: [i64; 2]) {
        if forward.len() != backward.len() {
            return self.add_clause([]);
        }
        let (forward, backward) = (self.terms(forward), self.terms(backward));
        let encodings = [self.encode_all(&forward), self.encode_all(&backward)];
        let directions = [
            (&encodings[0], forward_first, &backward, backward_first),
            (&encodings[1], backward_first, &forward, forward_first),
        ];
        for (own, own_first, others, other_first) in directions {
            for (from, encoding) in (own_first..).zip(own) {
                for &(to, lit) in encoding.iter().take(if self.is_stopped() { 0 } else { usize::MAX }) {
                    let back = self.equality(others[(to - other_first) as usize], from);
                    self.add_clause([!lit, back]);
                }
            }
        }
        self.add_matching(&encodings[0], |_| Term::constant(1));
    }

    pub(super) fn post_cardinality(&mut self, vars: &[Int], counts: &[(i64, Int)]) {
        let (terms, total) = (self.terms(vars), vars.len() as i64);
        let is_listed = terms.iter().all(|&term| self.size(term) <= LISTED_VALUES.min(4 * counts.len() as u64 + 8));
        let encodings = if is_listed { self.encode_all(&terms) } else { Vec::new() };
        let mut distinct = BTreeMap::new();
        for &(value, count) in counts {
            if self.is_stopped() {
                return;
            }
            let count = self.term(count);
            [count.at_least(0), count.at_most(total)].into_iter().for_each(|fact| self.require(fact));
            let takers: Vec<Lit> = terms.iter().map(|&term| self.equality(term, value)).collect();
            let sum: Vec<_> = takers.into_iter().map(|lit| (1, self.indicator(lit))).chain([(-1, count)]).collect();
            self.add_equal(&sum, 0, TRUE);
            distinct.insert(value, count);
        }
        let is_covered = |encoding: &&Encoding| encoding.iter().all(|entry| distinct.contains_key(&entry.0));
        for (sign, bound) in [(1, total), (-1, -(encodings.iter().filter(is_covered).count() as i64))] {
            self.add_at_most(&distinct.values().map(|&count| (sign, count)).collect::<Vec<_>>(), bound, TRUE);
        }
        self.add_matching(&encodings, |value| distinct.get(&value).copied().unwrap_or(Term::constant(total + 1)));
    }

    pub(super) fn post_circuit(&mut self, successors: &[Int], first: i64, partial: bool) {
        let terms = self.terms(successors);
        let encodings = self.encode_all(&terms);
        let mut graph = Graph { leaving: Vec::new(), entering: vec![Vec::new(); terms.len()], visited: Vec::new() };
        for (from, encoding) in (0..).zip(&encodings) {
            if self.is_stopped() {
                return;
            }
            let arcs = encoding.iter().map(|&(to, lit)| ((to - first) as u32, lit));
            let stays = arcs.clone().find(|arc| arc.0 == from).map_or(FALSE, |arc| arc.1);
            let arcs: Vec<(u32, Lit)> = arcs.filter(|arc| arc.0 != from).collect();
            arcs.iter().for_each(|&(to, lit)| graph.entering[to as usize].push((from, lit)));
            graph.leaving.push(arcs);
            graph.visited.push(!stays);
            self.add_clause([!stays, if partial { TRUE } else { FALSE }]);
        }
        self.post_all_different(&terms, false);
        let (graph, literals) = (Arc::new(graph), || encodings.iter().flatten().map(|entry| entry.1));
        let visits = || graph.visited.iter().copied();
        self.add_propagator(NoSubtour(Arc::clone(&graph)), Priority::Costly, [], literals().chain(visits()));
        let connected = Connected { graph: Arc::clone(&graph), turn: 0 };
        self.add_propagator(connected, Priority::Redundant, [], literals().map(|lit| !lit));
    }
}
