//! A variable that says how many stages are in use would be part of every state. It is replaced by a bit a stage.

use super::function::Function;
use super::network::{Kind, Network, Rule};
use crate::model::finite::{Comparison, Domain, Guard, Int};

/// A length is compared with at least so many numbers.
const FEWEST_TESTS: usize = 8;
/// With more such variables, they are hardly lengths.
const MOST_LENGTHS: usize = 2;

impl Network {
    pub(super) fn unroll_lengths(&mut self) {
        let mentions = self.mentions();
        let is_length = |var: &Int| {
            let rules = || mentions[var.index()].iter().map(|&rule| &self.rules[rule as usize]);
            let tests = rules().filter(|rule| threshold(rule, *var).is_some()).count();
            let domain = self.domain(*var);
            tests >= FEWEST_TESTS
                && (FEWEST_TESTS as u64..=2 * tests as u64).contains(&domain.size())
                && !domain.has_gaps()
                && domain.is_bounded()
        };
        let lengths: Vec<Int> = (0..mentions.len() as u32).map(Int).filter(is_length).collect();
        if lengths.len() > MOST_LENGTHS {
            return;
        }
        let mut obsolete = vec![false; self.rules.len()];
        for length in lengths {
            self.relaxed |= self.unroll(length, &mentions[length.index()], &mut obsolete).is_none();
        }
        self.remove_rules(obsolete);
    }

    fn unroll(&mut self, length: Int, rules: &[u32], obsolete: &mut [bool]) -> Option<()> {
        let (least, most) = (self.domain(length).lower(), self.domain(length).upper());
        // Whether the length reaches each of its values, and the one after.
        let bit = |value: i64| Domain::range((value == least).into(), (value <= most).into());
        let bits: Vec<Int> = (least..=most + 1).map(|value| self.add_var(bit(value))).collect();
        let reaches = |value: i64| bits[(value.clamp(least, most + 1) - least) as usize];
        for two in bits.windows(2) {
            self.add_linear(vec![(1, two[1]), (-1, two[0])], Comparison::AtMost, 0, Guard::Always)?;
        }
        self.add_definition(length, bits[1..].iter().map(|&bit| (1, bit)).collect(), least)?;
        for &at in rules {
            let rule = self.rules[at as usize].clone();
            match (threshold(&rule, length), &rule.kind, rule.result) {
                (Some((value, true)), _, Some(truth)) => self.add_definition(truth, vec![(1, reaches(value))], 0)?,
                (Some((value, false)), _, Some(truth)) => self.add_definition(truth, vec![(-1, reaches(value))], 1)?,
                // The last entry in use must have a given value.
                (_, Kind::Function(Function::Select { first }), Some(result)) if rule.operands[0].1 == length => {
                    let Some(wanted) = self.domain(result).fixed() else { continue };
                    for (value, entry) in (*first..).zip(&rule.operands[1..]) {
                        let fits = self.add_var(Domain::BOOLEAN);
                        self.add_linear(vec![*entry], Comparison::Equal, wanted, Guard::Iff(fits.into()))?;
                        let terms = vec![(1, reaches(value)), (-1, reaches(value + 1)), (-1, fits)];
                        self.add_linear(terms, Comparison::AtMost, 0, Guard::Always)?;
                    }
                }
                _ => continue,
            }
            obsolete[at as usize] = true;
        }
        Some(())
    }
}

/// If the rule tells whether `var` reaches a value: that value, and the result where it does.
fn threshold(rule: &Rule, var: Int) -> Option<(i64, bool)> {
    match (&rule.kind, &rule.operands[..], rule.result) {
        (Kind::Linear(Comparison::AtMost, bound), &[(weight @ (1 | -1), own)], Some(truth))
            if own == var && truth != var =>
        {
            Some(if weight == 1 { (bound + 1, false) } else { (-bound, true) })
        }
        _ => None,
    }
}
