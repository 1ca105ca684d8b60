//! Formulas and linear terms as one shared graph. A node is younger than its operands, so nothing needs recursion.

use std::hash::BuildHasher;
use std::ops::Not;

use hashbrown::{DefaultHashBuilder, HashTable};

use crate::exact::merge;
use crate::model::Rational;

/// A sum of more terms is not copied into the sums that use it, which would take quadratic time on a long chain.
const INLINED_TERMS: usize = 8;

/// A node, which may be negated if it is a formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Term(u32);

impl Term {
    pub const TRUE: Term = Term(0);
    pub const FALSE: Term = Term(1);

    pub(super) fn index(self) -> usize {
        self.0 as usize / 2
    }

    pub(super) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub(super) fn plain(self) -> Term {
        Term(self.0 & !1)
    }
}

impl Not for Term {
    type Output = Term;

    fn not(self) -> Term {
        Term(self.0 ^ 1)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    True,
    Boolean,
    All(Box<[Term]>),
    /// If, then and else, over formulas.
    Choice([Term; 3]),
    /// Two equivalent formulas: one that suits a plain check, and one that suits a relaxation.
    Wordings([Term; 2]),
    AtMostZero(Term),
    IsZero(Term),
    Number,
    /// Weighted terms and a constant.
    Sum(Box<[(Term, Rational)]>, Rational),
    /// If, then and else, over numbers.
    Select([Term; 3]),
    Floor(Term),
}

impl Node {
    pub fn for_each_operand(&self, mut visit: impl FnMut(Term)) {
        match self {
            Node::True | Node::Boolean | Node::Number => {}
            Node::All(parts) => parts.iter().copied().for_each(visit),
            Node::Choice(parts) | Node::Select(parts) => parts.iter().copied().for_each(visit),
            Node::Wordings(both) => both.iter().copied().for_each(visit),
            Node::AtMostZero(term) | Node::IsZero(term) | Node::Floor(term) => visit(*term),
            Node::Sum(terms, _) => terms.iter().for_each(|term| visit(term.0)),
        }
    }
}

#[derive(Debug)]
struct Entry {
    node: Node,
    /// Whether it is a number that takes whole values only.
    whole: bool,
    /// Whether it is a number made of constants by sums and `ite`s.
    stepped: bool,
    /// The nodes that have it as an operand. Once that has reached 255, it stays.
    parents: u8,
    /// About the bits of its widest number, once the sums inside it are multiplied out.
    bits: u32,
}

#[derive(Debug)]
pub(crate) struct Graph {
    entries: Vec<Entry>,
    shared: HashTable<(u64, Term)>,
    hasher: DefaultHashBuilder,
}

impl Default for Graph {
    fn default() -> Graph {
        let entries = vec![Entry { node: Node::True, whole: false, stepped: false, parents: 0, bits: 0 }];
        Graph { entries, shared: HashTable::new(), hasher: DefaultHashBuilder::default() }
    }
}

impl Graph {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn node(&self, term: Term) -> &Node {
        &self.entries[term.index()].node
    }

    pub(super) fn is_whole(&self, term: Term) -> bool {
        self.entries[term.index()].whole
    }

    /// Whether a number is made of constants by sums and `ite`s, and so has finitely many values.
    pub fn is_stepped(&self, term: Term) -> bool {
        self.entries[term.index()].stepped
    }

    pub(super) fn is_shared(&self, term: Term) -> bool {
        self.entries[term.index()].parents > 1
    }

    fn push(&mut self, node: Node, whole: bool) -> Term {
        node.for_each_operand(|operand| {
            let parents = &mut self.entries[operand.index()].parents;
            *parents = parents.saturating_add(1);
        });
        let bits = match &node {
            Node::Sum(terms, constant) => terms
                .iter()
                .fold(constant.bits(), |widest, (term, weight)| widest.max(self.widest_number(*term) + weight.bits())),
            _ => 0,
        };
        let stepped = match &node {
            Node::Sum(terms, _) => terms.iter().all(|term| self.is_stepped(term.0)),
            Node::Select([_, then, otherwise]) => self.is_stepped(*then) && self.is_stepped(*otherwise),
            _ => false,
        };
        self.entries.push(Entry { node, whole, stepped, parents: 0, bits: bits.try_into().unwrap_or(u32::MAX) });
        Term(2 * (self.entries.len() as u32 - 1))
    }

    fn share(&mut self, node: Node, whole: bool) -> Term {
        let hash = self.hasher.hash_one(&node);
        if let Some(known) = self.shared.find(hash, |known| known.0 == hash && *self.node(known.1) == node) {
            return known.1;
        }
        let term = self.push(node, whole);
        self.shared.insert_unique(hash, (hash, term), |known| known.0);
        term
    }

    /// Drops all but the oldest `nodes`. New terms will take the places of the dropped ones.
    pub fn truncate(&mut self, nodes: usize) {
        while self.entries.len() > nodes
            && let Some(Entry { node, .. }) = self.entries.pop()
        {
            let place = self.entries.len();
            if let Ok(known) = self.shared.find_entry(self.hasher.hash_one(&node), |known| known.1.index() == place) {
                known.remove();
            }
            node.for_each_operand(|operand| {
                let parents = &mut self.entries[operand.index()].parents;
                *parents -= u8::from(*parents < u8::MAX);
            });
        }
    }

    pub fn boolean(&mut self) -> Term {
        self.push(Node::Boolean, false)
    }

    pub fn number(&mut self, integer: bool) -> Term {
        self.push(Node::Number, integer)
    }

    pub fn constant(&mut self, value: Rational) -> Term {
        self.sum([], value)
    }

    pub fn as_constant(&self, term: Term) -> Option<&Rational> {
        match self.node(term) {
            Node::Sum(terms, constant) if terms.is_empty() => Some(constant),
            _ => None,
        }
    }

    pub fn widest_number(&self, term: Term) -> usize {
        self.entries[term.index()].bits as usize
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Term>) -> Term {
        let mut parts: Vec<Term> = parts.into_iter().filter(|&part| part != Term::TRUE).collect();
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => Term::TRUE,
            [only] => only,
            [Term::FALSE, ..] => Term::FALSE,
            _ if parts.windows(2).any(|pair| pair[0] == !pair[1]) => Term::FALSE,
            _ => self.share(Node::All(parts.into()), false),
        }
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = Term>) -> Term {
        !self.all(parts.into_iter().map(Term::not))
    }

    pub fn choice(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        match (condition, then, otherwise) {
            _ if condition.is_negated() => self.choice(!condition, otherwise, then),
            _ if condition == Term::TRUE || then == otherwise => then,
            (_, Term::TRUE, _) => self.any([condition, otherwise]),
            (_, Term::FALSE, _) => self.all([!condition, otherwise]),
            (_, _, Term::TRUE) => self.any([!condition, then]),
            (_, _, Term::FALSE) => self.all([condition, then]),
            _ if then.is_negated() => !self.choice(condition, !then, !otherwise),
            _ => self.share(Node::Choice([condition, then, otherwise]), false),
        }
    }

    /// One formula in two wordings, of which the encoder takes the second if there is an objective.
    pub fn worded(&mut self, for_checks: Term, for_objectives: Term) -> Term {
        self.share(Node::Wordings([for_checks, for_objectives]), false)
    }

    pub fn same(&mut self, a: Term, b: Term) -> Term {
        if a == b { Term::TRUE } else { self.choice(a.min(b), a.max(b), !a.max(b)) }
    }

    pub fn sum(&mut self, parts: impl IntoIterator<Item = (Term, Rational)>, mut constant: Rational) -> Term {
        let mut terms = Vec::new();
        for (term, weight) in parts {
            match self.node(term) {
                Node::Sum(inner, offset) if inner.len() <= INLINED_TERMS => {
                    terms.extend(inner.iter().map(|(term, factor)| (*term, factor * &weight)));
                    constant += &(offset * &weight);
                }
                _ => terms.push((term, weight)),
            }
        }
        merge(&mut terms);
        match &terms[..] {
            [(only, weight)] if weight.is_one() && constant.is_zero() => *only,
            _ => {
                let whole = constant.is_integer() && terms.iter().all(|t| t.1.is_integer() && self.is_whole(t.0));
                self.share(Node::Sum(terms.into(), constant), whole)
            }
        }
    }

    pub fn scaled(&mut self, term: Term, factor: Rational) -> Term {
        self.sum([(term, factor)], Rational::ZERO)
    }

    pub fn difference(&mut self, a: Term, b: Term) -> Term {
        self.sum([(a, Rational::ONE), (b, Rational::MINUS_ONE)], Rational::ZERO)
    }

    pub fn select(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        if condition.is_negated() {
            return self.select(!condition, otherwise, then);
        }
        if condition == Term::TRUE || then == otherwise {
            return then;
        }
        self.share(Node::Select([condition, then, otherwise]), self.is_whole(then) && self.is_whole(otherwise))
    }

    /// 1 where a formula holds, and else 0.
    pub fn indicator(&mut self, formula: Term) -> Term {
        let [one, zero] = [Rational::ONE, Rational::ZERO].map(|value| self.constant(value));
        self.select(formula, one, zero)
    }

    pub fn floor(&mut self, term: Term) -> Term {
        match self.as_constant(term) {
            Some(value) => self.constant(value.floor()),
            None if self.is_whole(term) => term,
            None => self.share(Node::Floor(term), true),
        }
    }

    pub fn at_most(&mut self, a: Term, b: Term) -> Term {
        let difference = self.difference(a, b);
        match self.as_constant(difference) {
            Some(value) => Term(value.is_positive().into()),
            None => self.share(Node::AtMostZero(difference), false),
        }
    }

    pub fn equal(&mut self, a: Term, b: Term) -> Term {
        let difference = self.difference(a.min(b), a.max(b));
        match self.as_constant(difference) {
            Some(value) => Term((!value.is_zero()).into()),
            None => self.share(Node::IsZero(difference), false),
        }
    }
}
