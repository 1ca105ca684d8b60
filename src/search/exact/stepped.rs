//! Terms that are made of constants by sums and `ite`s. As a factor or a divisor, one is linear in each of its cases.

use std::collections::{BTreeMap, BTreeSet};

use super::graph::{Graph, Node, Term};
use crate::model::{Error, Rational, Stop, limits};

impl Graph {
    /// The numbers that a stepped term is made of, each after its own operands.
    fn steps(&self, root: Term) -> Result<BTreeSet<Term>, Error> {
        let (mut found, mut pending) = (BTreeSet::new(), vec![root]);
        while let Some(term) = pending.pop() {
            match self.node(term) {
                _ if !found.insert(term) => {}
                Node::Select([_, branches @ ..]) => pending.extend(branches),
                node => node.for_each_operand(|operand| pending.push(operand)),
            }
            if found.len() > limits::FACTOR_TERMS {
                return Err(limits::exceeded("the number of terms in a factor or a divisor", limits::FACTOR_TERMS));
            }
        }
        Ok(found)
    }

    /// About the bits of the widest value of a stepped term.
    fn value_bits(&self, root: Term) -> Result<usize, Error> {
        let mut bits: BTreeMap<Term, usize> = BTreeMap::new();
        for step in self.steps(root)? {
            let widest = match self.node(step) {
                Node::Select([_, then, otherwise]) => bits[then].max(bits[otherwise]),
                Node::Sum(parts, constant) => parts.iter().fold(constant.bits(), |widest, (part, weight)| {
                    widest.max(bits[part] + weight.bits().saturating_sub(Rational::ONE.bits()))
                }),
                _ => unreachable!("a stepped term has only sums and selections"),
            };
            bits.insert(step, widest);
        }
        Ok(bits[&root])
    }

    /// `term` times a stepped `factor`.
    pub fn product(&mut self, term: Term, factor: Term, stop: &Stop) -> Result<Term, Error> {
        if self.is_stepped(term) && self.value_bits(term)? + self.value_bits(factor)? > limits::EXACT_BITS {
            return Err(limits::exceeded("the size of a number", format!("{} bits", limits::EXACT_BITS)));
        }
        let mut products = BTreeMap::new();
        for step in stop.cutting(self.steps(factor)?) {
            let product = match self.node(step).clone() {
                Node::Select([condition, then, otherwise]) => {
                    self.select(condition, products[&then], products[&otherwise])
                }
                Node::Sum(parts, constant) => {
                    let parts = parts.into_iter().map(|(part, weight)| (products[&part], weight));
                    self.sum(parts.chain([(term, constant)]), Rational::ZERO)
                }
                _ => unreachable!("a stepped term has only sums and selections"),
            };
            products.insert(step, product);
        }
        stop.check().map(|()| products[&factor])
    }

    /// The values of a stepped term, and perhaps more: its conditions count as independent.
    pub fn possible_values(&self, root: Term, stop: &Stop) -> Result<BTreeSet<Rational>, Error> {
        let few = |values: BTreeSet<Rational>| match values.len() <= limits::DIVISOR_VALUES {
            true => stop.check().map(|()| values),
            false => Err(limits::exceeded("the number of values of a divisor", limits::DIVISOR_VALUES)),
        };
        let mut known: BTreeMap<Term, BTreeSet<Rational>> = BTreeMap::new();
        for step in self.steps(root)? {
            let values = match self.node(step) {
                Node::Select([_, then, otherwise]) => few(&known[then] | &known[otherwise])?,
                Node::Sum(parts, constant) => {
                    parts.iter().try_fold(BTreeSet::from([constant.clone()]), |sums, (part, weight)| {
                        let terms = known[part].iter().map(|value| value * weight);
                        few(terms.flat_map(|term| sums.iter().map(move |sum| sum + &term)).collect())
                    })?
                }
                _ => unreachable!("a stepped term has only sums and selections"),
            };
            known.insert(step, values);
        }
        Ok(known.remove(&root).unwrap_or_default())
    }
}
