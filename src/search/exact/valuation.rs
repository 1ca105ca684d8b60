//! Values of variables, and from them of any term. This judges every solution, and shares no code with the search.

use super::by_node::ByNode;
use super::graph::{Graph, Node, Term};
use crate::model::Rational;

/// A formula is 0 or 1, and so is false if it is a variable that was given no value.
#[derive(Clone, Debug, Default)]
pub(crate) struct Valuation(ByNode<Option<Rational>>);

impl Valuation {
    pub(super) fn set(&mut self, variable: Term, value: Rational) {
        *self.0.slot(variable) = Some(value);
    }

    pub fn holds(&mut self, graph: &Graph, formula: Term) -> bool {
        self.number(graph, formula).is_zero() == formula.is_negated()
    }

    pub fn number(&mut self, graph: &Graph, root: Term) -> Rational {
        let mut pending = vec![root];
        while let Some(&term) = pending.last() {
            let waiting = pending.len();
            if self.stored(term).is_none() {
                graph.node(term).for_each_operand(|part| pending.extend(self.stored(part).is_none().then_some(part)));
                if pending.len() > waiting {
                    continue;
                }
                self.set(term, self.compute(graph.node(term)));
            }
            pending.pop();
        }
        self.known(root)
    }

    fn stored(&self, term: Term) -> Option<&Rational> {
        self.0.get(term)?.as_ref()
    }

    fn known(&self, term: Term) -> Rational {
        self.stored(term).cloned().unwrap_or_default()
    }

    fn compute(&self, node: &Node) -> Rational {
        let holds = |formula: Term| self.known(formula).is_zero() == formula.is_negated();
        let truth = |value: bool| Rational::from(i64::from(value));
        match *node {
            Node::True => Rational::ONE,
            Node::Boolean | Node::Number => Rational::ZERO,
            Node::All(ref parts) => truth(parts.iter().all(|&part| holds(part))),
            Node::Choice([condition, then, otherwise]) => truth(holds(if holds(condition) { then } else { otherwise })),
            Node::Wordings([_, for_objectives]) => truth(holds(for_objectives)),
            Node::AtMostZero(term) => truth(!self.known(term).is_positive()),
            Node::IsZero(term) => truth(self.known(term).is_zero()),
            Node::Sum(ref terms, ref constant) => {
                terms.iter().fold(constant.clone(), |sum, (term, weight)| &sum + &(&self.known(*term) * weight))
            }
            Node::Select([condition, then, otherwise]) => self.known(if holds(condition) { then } else { otherwise }),
            Node::Floor(term) => self.known(term).floor(),
        }
    }
}
