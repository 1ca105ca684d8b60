//! Global constraints as chains of small states: the state of an automaton, or the set of values used so far.

use std::sync::Arc;

use super::function::{Function, Take, WORD};
use super::network::{Kind, Network, Rule, indices};
use crate::model::finite::{Comparison, Domain, Guard, Int, Machine};

/// The most values that a chain of sets may range over.
pub(super) const WIDEST_SET: i64 = 4 * WORD;
/// The most states times symbols of an automaton.
const LARGEST_MACHINE: i64 = 1 << 20;

impl Network {
    pub(super) fn add_regular(&mut self, word: &[Int], machine: &Machine, cost: Option<Int>) -> Option<()> {
        let symbols = machine.transitions.iter().map(|edge| edge.symbol);
        let (first, states) = (symbols.clone().min()?, machine.accepting.len() as i64);
        let width = symbols.max()?.checked_sub(first)?.checked_add(1)?;
        let size = width.checked_mul(states).filter(|&size| size <= LARGEST_MACHINE)? as usize;
        let (alphabet, moves) = (indices(first, width as usize)?, indices(first, size)?);
        let (mut targets, mut prices) = (vec![-1; size], vec![0; size]);
        for edge in &machine.transitions {
            let at = (i64::from(edge.from) * width + (edge.symbol - first)) as usize;
            if targets[at] >= 0 {
                return None;
            }
            (targets[at], prices[at]) = (edge.to.into(), edge.cost);
        }
        let [targets, prices] =
            [targets, prices].map(|table| Kind::Function(Function::Lookup { first, table: table.into() }));
        let mut state = self.add_var(Domain::range(machine.start.into(), machine.start.into()));
        let mut paid = Vec::new();
        for &symbol in word {
            self.restrict(symbol, &alphabet);
            let taken = self.add_var(moves.clone());
            self.add_definition(taken, vec![(width, state), (1, symbol)], 0)?;
            state = self.add_var(Domain::range(0, states - 1));
            self.rules.push(Rule::new(targets.clone(), [taken], Some(state)));
            if cost.is_some() {
                let price = self.add_var(Domain::ALL);
                self.rules.push(Rule::new(prices.clone(), [taken], Some(price)));
                paid.push((1, price));
            }
        }
        self.restrict(state, &Domain::of_values((0..states).filter(|&state| machine.accepting[state as usize])));
        cost.map_or(Some(()), |cost| self.add_definition(cost, paid, 0))
    }

    /// States that `var` is a sum and a constant.
    pub(super) fn add_definition(&mut self, var: Int, mut terms: Vec<(i64, Int)>, constant: i64) -> Option<()> {
        let before = self.rules.len();
        terms.push((-1, var));
        self.add_linear(terms, Comparison::Equal, -constant, Guard::Always)?;
        self.rules[before..].iter_mut().for_each(|rule| rule.defines = Some(var));
        Some(())
    }

    /// Of each pair in `precedences`, the second value may only come once the first has.
    pub(super) fn add_all_different(&mut self, vars: &[Int], precedences: &[(i64, i64)]) -> Option<()> {
        let Some(first) = vars.iter().map(|&var| self.domain(var).lower()).min() else { return Some(()) };
        let last = vars.iter().map(|&var| self.domain(var).upper()).max()?;
        let count = last.checked_sub(first).filter(|span| (0..WIDEST_SET).contains(span))? + 1;
        indices(first, count as usize)?;
        for offset in (0..count).step_by(WORD as usize) {
            let mut needs = vec![0; count as usize];
            for &(before, after) in precedences {
                let (before, after) = (before - first, after - first);
                if !(0..count).contains(&before) || !(0..count).contains(&after) {
                    return None;
                }
                if (offset..offset + WORD).contains(&before) {
                    needs[after as usize] |= 1 << (before - offset);
                }
            }
            let take = Kind::Function(Function::Take(Arc::new(Take { first, offset, needs })));
            let mut used = self.add_var(Domain::range(0, 0));
            for &var in vars {
                let more = self.add_var(Domain::range(0, (1 << WORD.min(count - offset)) - 1));
                self.rules.push(Rule::new(take.clone(), [used, var], Some(more)));
                used = more;
            }
        }
        Some(())
    }
}
