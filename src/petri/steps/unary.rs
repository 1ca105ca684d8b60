//! Small numbers as clauses. Literal `i` of a number says that it exceeds `i`.

use crate::model::{Lit, Stop};
use crate::sat::Sat;

const LARGEST: i64 = 1024;

pub(super) type Number = Vec<Lit>;

/// Each method gives `None` once the allowance of clauses is spent, or the stop reached. The encoder is then void.
pub(super) struct Encoder {
    pub sat: Sat,
    pub allowance: usize,
    truth: Lit,
    clause: Vec<Lit>,
    stop: Stop,
}

impl Encoder {
    pub fn new(seed: u64, stop: Stop) -> Encoder {
        let mut sat = Sat::new(seed);
        let truth = sat.add_boolean();
        sat.add_clause(&[truth]);
        Encoder { sat, allowance: 0, truth, clause: Vec::new(), stop }
    }

    pub fn clause(&mut self, literals: impl IntoIterator<Item = Lit>) -> Option<()> {
        self.allowance = self.allowance.checked_sub(1)?;
        (!self.allowance.is_multiple_of(4096) || !self.stop.reached()).then_some(())?;
        self.clause.clear();
        self.clause.extend(literals);
        self.sat.add_clause(&self.clause);
        Some(())
    }

    pub fn constant(&self, value: i64) -> Option<Number> {
        (value <= LARGEST).then(|| vec![self.truth; value as usize])
    }

    pub fn variable(&mut self, most: i64) -> Option<Number> {
        let number: Number = (most <= LARGEST).then(|| (0..most).map(|_| self.sat.add_boolean()).collect())?;
        number.windows(2).try_for_each(|pair| self.clause([pair[0], !pair[1]]))?;
        Some(number)
    }

    pub fn at_least(&self, number: &[Lit], value: i128) -> Lit {
        match usize::try_from(value - 1) {
            _ if value <= 0 => self.truth,
            Ok(index) if index < number.len() => number[index],
            _ => !self.truth,
        }
    }

    pub fn value(&self, number: &[Lit]) -> i64 {
        number.iter().filter(|&&lit| self.sat.model_value(lit)).count() as i64
    }

    /// Requires `left + right = sum`.
    pub fn link(&mut self, left: &[Lit], right: &[Lit], sum: &[Lit]) -> Option<()> {
        for i in 0..=left.len() as i128 {
            for j in 0..=(right.len() as i128).min(sum.len() as i128 + 1 - i).max(0) {
                self.clause([!self.at_least(left, i), !self.at_least(right, j), self.at_least(sum, i + j)])?;
                self.clause([self.at_least(left, i + 1), self.at_least(right, j + 1), !self.at_least(sum, i + j + 1)])?;
            }
        }
        Some(())
    }

    /// The weighted sum, which is required not to pass `most`.
    pub fn sum(&mut self, terms: &[(&[Lit], i64)], most: i64) -> Option<Number> {
        match *terms {
            [] => Some(Number::new()),
            [(number, weight)] => {
                let kept = (number.len() as i64).min(most / weight);
                self.clause([!self.at_least(number, i128::from(kept) + 1)])?;
                let scaled = number[..kept as usize].iter().flat_map(|&lit| std::iter::repeat_n(lit, weight as usize));
                (kept * weight <= LARGEST).then(|| scaled.collect())
            }
            _ => {
                let (left, right) = terms.split_at(terms.len() / 2);
                let (left, right) = (self.sum(left, most)?, self.sum(right, most)?);
                if left.is_empty() || right.is_empty() {
                    return Some([left, right].concat());
                }
                let sum = self.variable(most.min((left.len() + right.len()) as i64))?;
                self.link(&left, &right, &sum).map(|()| sum)
            }
        }
    }
}
