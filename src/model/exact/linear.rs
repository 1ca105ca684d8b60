//! Exact sums without products, and what they become in clauses and floating-point rows.

use std::collections::VecDeque;

use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};
use hashbrown::HashMap;

use super::{ExactCost, ExactRows, approximately};
use crate::model::{Atom, Expr, Lit, Model, Stop};

/// Up to this sum of weights, the tolerance of a floating-point row is well under one.
const MOST_IN_A_ROW: u32 = 400_000;

/// `constant` plus positive weights on literals of distinct Booleans.
#[derive(Clone, Debug, Default)]
pub(crate) struct LinearSum {
    pub terms: Vec<(IBig, Lit)>,
    pub constant: IBig,
}

impl LinearSum {
    fn normalise(&mut self) {
        self.terms.sort_by_key(|term| term.1);
        let constant = &mut self.constant;
        self.terms.dedup_by(|(weight, lit), (kept_weight, kept)| {
            if lit == kept {
                *kept_weight += &*weight;
            } else if *lit == !*kept {
                *constant += &*weight;
                *kept_weight -= &*weight;
            }
            lit.boolean() == kept.boolean()
        });
        self.terms.retain_mut(|(weight, lit)| {
            if *weight < IBig::ZERO {
                *constant += &*weight;
                (*weight, *lit) = (-&*weight, !*lit);
            }
            !weight.is_zero()
        });
    }

    /// The sum of the weights.
    pub fn range(&self) -> IBig {
        self.terms.iter().map(|term| &term.0).sum()
    }

    /// The terms in floating point, without the constant.
    pub fn expr(&self) -> Expr {
        let mut expr = Expr::default();
        for (weight, lit) in &self.terms {
            let weight = approximately(weight);
            expr.terms.push((Atom::Boolean(lit.boolean() as u32), if lit.is_positive() { weight } else { -weight }));
            expr.constant += if lit.is_positive() { 0.0 } else { weight };
        }
        expr
    }

    /// The sum of the weights in binary, lowest digit first, by full adders (Warners, 1998). `None` is a zero.
    fn digits(&self, target: &mut Model, stop: &Stop) -> Vec<Option<Lit>> {
        let mut columns: Vec<VecDeque<Lit>> = vec![VecDeque::new(); self.range().bit_len()];
        for (weight, lit) in &self.terms {
            let weight = weight.unsigned_abs();
            (0..weight.bit_len()).filter(|&bit| weight.bit(bit)).for_each(|bit| columns[bit].push_back(*lit));
        }
        let (mut digits, mut carries) = (Vec::new(), VecDeque::new());
        let mut columns = columns.into_iter();
        while let Some(mut column) = columns.next().or_else(|| (!carries.is_empty()).then(VecDeque::new)) {
            if stop.reached() {
                break;
            }
            column.append(&mut carries);
            while column.len() > 1 {
                let inputs: Vec<Lit> = column.drain(..column.len().min(3)).collect();
                let (sum, carry) = (target.boolean(), target.boolean());
                define_adder(&inputs, sum, carry, target);
                column.push_back(sum);
                carries.push_back(carry);
            }
            digits.push(column.pop_front());
        }
        digits
    }
}

fn define_adder(inputs: &[Lit], sum: Lit, carry: Lit, target: &mut Model) {
    for subset in 0..1_u32 << inputs.len() {
        let inside = |index: &usize| subset >> index & 1 == 1;
        let all_true = (0..inputs.len()).filter(inside).map(|index| !inputs[index]);
        let rest_false = (0..inputs.len()).filter(|index| !inside(index)).map(|index| inputs[index]);
        let count = subset.count_ones();
        target.clause(all_true.clone().chain(rest_false.clone()).chain([if count % 2 == 1 { sum } else { !sum }]));
        match count {
            1 => target.clause(rest_false.chain([!carry])),
            2 => target.clause(all_true.chain([carry])),
            _ => {}
        }
    }
}

/// `least <= terms <= most`, where the sides lie between 0 and the sum of the weights unless the row cannot hold.
#[derive(Clone, Debug)]
pub(crate) struct LinearRow {
    pub sum: LinearSum,
    pub least: IBig,
    pub most: IBig,
}

impl LinearRow {
    /// The sum may have a constant, weights of either sign and repeated Booleans.
    pub fn new(mut sum: LinearSum, lower: Option<&IBig>, upper: Option<&IBig>) -> LinearRow {
        sum.normalise();
        let (constant, range) = (std::mem::take(&mut sum.constant), sum.range());
        let least = lower.map_or(IBig::ZERO, |lower| (lower - &constant).max(IBig::ZERO));
        let most = upper.map_or_else(|| range.clone(), |upper| (upper - &constant).min(range.clone()));
        if least > most {
            return LinearRow { sum: LinearSum::default(), least: IBig::ONE, most: IBig::ZERO };
        }
        LinearRow { sum, least, most }
    }

    /// Each side that can fail, as a degree that the weights of true literals must reach, and whether the literals
    /// are negated for that.
    pub fn degrees(&self) -> impl Iterator<Item = (IBig, bool)> {
        let sides = [(self.least.clone(), false), (self.sum.range() - &self.most, true)];
        sides.into_iter().filter(|side| side.0 > IBig::ZERO)
    }

    /// Adds the row as clauses without helpers, if it is no more than that.
    pub fn add_if_clauses(&self, target: &mut Model) -> bool {
        let plain = self.degrees().all(|(degree, _)| self.sum.terms.iter().all(|term| term.0 >= degree));
        for (_, negated) in self.degrees().filter(|_| plain) {
            target.clause(self.sum.terms.iter().map(|&(_, lit)| if negated { !lit } else { lit }));
        }
        plain
    }

    pub fn add_as_row(&self, target: &mut Model) {
        let least = if self.least.is_zero() { f64::NEG_INFINITY } else { approximately(&self.least) };
        let most = if self.most == self.sum.range() { f64::INFINITY } else { approximately(&self.most) };
        target.add_row(String::new(), None, self.sum.expr(), least, most);
    }

    /// After a stop, the clauses mean nothing.
    pub fn add_as_adders(&self, target: &mut Model, stop: &Stop) {
        if self.least > self.most {
            return target.clause([]);
        }
        let never = target.boolean();
        target.clause([!never]);
        let digits: Vec<Lit> = self.sum.digits(target, stop).into_iter().map(|digit| digit.unwrap_or(never)).collect();
        for (side, is_least) in [(&self.least, true), (&self.most, false)] {
            // `holds` says that the digits so far, read as a number, are on the right side of those of the bound.
            let mut holds = !never;
            for (bit, &digit) in digits.iter().enumerate() {
                let (helps, next) = (if is_least { digit } else { !digit }, target.boolean());
                if side.bit(bit) == is_least {
                    [helps, holds].into_iter().for_each(|lit| target.clause([!next, lit]));
                } else {
                    target.clause([!next, helps, holds]);
                }
                holds = next;
            }
            target.clause([holds]);
        }
    }

    pub(super) fn lower(&self, target: &mut Model, stop: &Stop) {
        if self.add_if_clauses(target) {
            return;
        }
        if self.sum.range() <= MOST_IN_A_ROW.into() && self.least <= self.most {
            self.add_as_row(target);
        } else {
            self.add_as_adders(target, stop);
        }
    }
}

/// Gives each product of several literals a helper Boolean.
#[derive(Default)]
pub(crate) struct Lineariser {
    products: HashMap<Vec<Lit>, Lit>,
}

impl Lineariser {
    pub fn row(&mut self, rows: &ExactRows, index: usize, target: &mut Model) -> LinearRow {
        let (row, mut sum) = (&rows.rows[index], LinearSum::default());
        for (weight, factors) in rows.terms.terms(row.terms.clone()) {
            match *factors {
                [] => sum.constant += weight,
                [lit] => sum.terms.push((weight.clone(), lit)),
                _ => sum.terms.push((weight.clone(), self.product(factors, target))),
            }
        }
        LinearRow::new(sum, row.lower.as_ref(), row.upper.as_ref())
    }

    /// What to minimise. A helper may overstate the cost, but never understate it.
    pub fn cost(&mut self, cost: &ExactCost, target: &mut Model) -> LinearSum {
        let mut sum = LinearSum::default();
        for (weight, factors) in cost.sum.terms(0..cost.sum.len()) {
            let weight = if cost.maximise { -weight } else { weight.clone() };
            match *factors {
                [] => sum.constant += weight,
                [lit] => sum.terms.push((weight, lit)),
                _ if weight < IBig::ZERO || !self.products.is_empty() => {
                    sum.terms.push((weight, self.product(factors, target)));
                }
                _ => {
                    let paid = target.boolean();
                    target.clause(factors.iter().map(|&lit| !lit).chain([paid]));
                    sum.terms.push((weight, paid));
                }
            }
        }
        sum.normalise();
        sum
    }

    fn product(&mut self, factors: &[Lit], target: &mut Model) -> Lit {
        let mut factors = factors.to_vec();
        factors.sort_unstable();
        *self.products.entry(factors).or_insert_with_key(|factors| {
            let product = target.boolean();
            factors.iter().for_each(|&lit| target.clause([!product, lit]));
            target.clause(factors.iter().map(|&lit| !lit).chain([product]));
            product
        })
    }
}

impl ExactCost {
    /// Makes this the floating-point objective of `target`.
    pub(in crate::model) fn lower(&self, target: &mut Model) {
        let sum = Lineariser::default().cost(self, target);
        let cost = sum.expr() + approximately(&sum.constant);
        target.set_objective(self.maximise, if self.maximise { -cost } else { cost });
    }
}
