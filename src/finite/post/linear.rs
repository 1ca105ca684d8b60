//! Linear constraints, each in the cheapest form that loses nothing: a clause, an edge, a row or a wide sum.

use std::sync::Arc;

use crate::finite::propagators::{Unequal, WideSum};
use crate::finite::term::{Side, floor_div};
use crate::finite::{Engine, FALSE, Priority, TRUE, Term};
use crate::model::finite::{Comparison, Guard, INFINITE};
use crate::model::{Lit, limits};

/// Two variables with at most so many values are compared value by value in clauses.
const FEW_VALUES: u64 = 16;
/// Likewise where other constraints speak of their values.
const SOME_VALUES: u64 = 128;
/// An equation becomes a table of at most so many rows.
const TABLE_ROWS: u64 = 1 << 14;

/// A sum over distinct open variables with positive weights, and what it is compared with.
#[derive(Clone)]
struct Sum {
    terms: Vec<(i128, Side)>,
    bound: i128,
    /// No partial sum is greater.
    magnitude: i128,
}

impl Sum {
    fn negated(&self) -> Sum {
        Sum { terms: self.terms.iter().map(|&(weight, side)| (weight, -side)).collect(), bound: -self.bound, ..*self }
    }

    /// For "below" in place of "at most".
    fn strict(self) -> Sum {
        Sum { bound: self.bound - 1, ..self }
    }

    fn divisor(&self) -> i128 {
        let gcd = |mut a: i128, mut b: i128| {
            while b != 0 && a != 1 {
                (a, b) = (b, a % b);
            }
            a
        };
        self.terms.iter().map(|term| term.0).reduce(gcd).unwrap_or(1)
    }

    /// Whether some integers make the sum equal to the bound.
    fn is_attainable(&self) -> bool {
        if self.terms.is_empty() { self.bound == 0 } else { self.bound % self.divisor() == 0 }
    }
}

impl Engine {
    fn sum(&mut self, terms: &[(i64, Term)], bound: i64) -> Sum {
        self.spend(2 * terms.len());
        let size = |term: Term| i128::from(self.lower(term.side.into()).abs().max(self.upper(term.side.into()).abs()));
        let reach = |&(weight, term): &(i64, Term)| {
            i128::from(weight).abs().saturating_mul(size(term) + i128::from(term.offset.abs()))
        };
        let magnitude = terms.iter().map(reach).fold(i128::from(bound).abs(), i128::saturating_add);
        let mut sum = Sum { terms: Vec::with_capacity(terms.len()), bound: bound.into(), magnitude };
        if magnitude > 1 << 126 {
            self.notes.fault = Some(limits::exceeded("the magnitude of a linear constraint", "2^126"));
            return sum;
        }
        for &(weight, term) in terms {
            let (weight, fixed) = (i128::from(weight), self.fixed(term));
            sum.bound -= weight * i128::from(fixed.unwrap_or(term.offset));
            sum.terms.extend(fixed.is_none().then_some(if term.side.is_negated() {
                (-weight, -term.side)
            } else {
                (weight, term.side)
            }));
        }
        sum.terms.sort_unstable_by_key(|term| term.1);
        sum.terms.dedup_by(|next, kept| (next.1 == kept.1).then(|| kept.0 += next.0).is_some());
        sum.terms.retain(|term| term.0 != 0);
        sum.terms.iter_mut().filter(|term| term.0 < 0).for_each(|term| *term = (-term.0, -term.1));
        sum
    }

    pub(super) fn post_linear(
        &mut self,
        terms: &[(i64, Term)],
        comparison: Comparison,
        bound: i64,
        guard: Guard,
        by_values: bool,
    ) {
        let sum = self.sum(terms, bound);
        if let (Guard::Iff(bit), &[(weight, side)]) = (guard, &sum.terms[..]) {
            let lit = match comparison {
                Comparison::AtMost => self.literal(Term::from(side).at_most(floor_div(sum.bound, weight))),
                Comparison::Equal => self.attainment(&sum),
                Comparison::Different => !self.attainment(&sum),
            };
            return self.bind(bit, lit);
        }
        let holds = guard.bit().map_or(TRUE, |bit| self.bit(bit));
        let fails = if matches!(guard, Guard::Iff(_)) { !holds } else { FALSE };
        match comparison {
            Comparison::AtMost => {
                self.add_inequality(sum.negated().strict(), fails);
                self.add_inequality(sum, holds);
            }
            Comparison::Equal | Comparison::Different => {
                let (equal, different) = if comparison == Comparison::Equal { (holds, fails) } else { (fails, holds) };
                self.add_equation(&sum, equal, by_values);
                self.add_difference(&sum, different);
            }
        }
    }

    /// `guard -> sum of terms <= bound`. At level 0.
    pub fn add_at_most(&mut self, terms: &[(i64, Term)], bound: i64, guard: Lit) {
        let sum = self.sum(terms, bound);
        self.add_inequality(sum, guard);
    }

    /// `guard -> sum of terms = bound`. At level 0.
    pub fn add_equal(&mut self, terms: &[(i64, Term)], bound: i64, guard: Lit) {
        let sum = self.sum(terms, bound);
        self.add_equation(&sum, guard, false);
    }

    fn add_inequality(&mut self, mut sum: Sum, guard: Lit) {
        let guard = self.sat.trail().value(guard).map_or(guard, |value| if value { TRUE } else { FALSE });
        let divisor = sum.divisor();
        if divisor > 1 {
            sum.terms.iter_mut().for_each(|term| term.0 /= divisor);
            sum.bound = floor_div(sum.bound, divisor);
        }
        match sum.terms[..] {
            _ if guard == FALSE => {}
            [] => self.add_clause([!guard, if sum.bound >= 0 { TRUE } else { FALSE }]),
            [(_, side)] if guard == TRUE => self.require(Term::from(side).at_most(sum.bound)),
            [(_, side)] => {
                let lit = self.literal(Term::from(side).at_most(sum.bound));
                self.add_clause([!guard, lit]);
            }
            _ if sum.magnitude < 1 << 61 => {
                let terms: Vec<_> = sum.terms.iter().map(|&(weight, side)| (weight as i64, side)).collect();
                self.add_narrow_inequality(&terms, sum.bound as i64, guard);
            }
            _ => {
                let summands: Vec<_> = sum.terms.iter().map(|&(weight, side)| (weight, side.into())).collect();
                let terms = sum.terms.iter().map(|term| term.1.into());
                self.add_propagator(WideSum { summands, bound: sum.bound, guard }, Priority::Cheap, terms, [guard]);
            }
        }
    }

    fn add_narrow_inequality(&mut self, terms: &[(i64, Side)], bound: i64, guard: Lit) {
        let slack = bound - terms.iter().map(|&(weight, side)| weight * self.lower(side.into())).sum::<i64>();
        let mut reaches: Vec<i64> =
            terms.iter().map(|&(weight, side)| weight * self.width(side.into()) as i64).collect();
        let excess = reaches.iter().sum::<i64>() - slack;
        if excess <= 0 {
            return;
        }
        reaches.sort_unstable();
        let is_logic = terms.iter().all(|term| self.width(term.1.into()) == 1);
        let is_clause = is_logic && reaches[0] >= excess;
        let is_exclusion =
            is_logic && guard == TRUE && reaches[0] + reaches[1] > slack && reaches[terms.len() - 1] <= slack;
        if slack < 0 {
            self.add_clause([!guard]);
        } else if is_clause || is_exclusion {
            let top = |&(_, side): &(i64, Side)| self.literal(Term::from(side).at_least(self.upper(side.into())));
            let tops: Vec<Lit> = terms.iter().map(top).collect();
            match is_clause {
                true => self.add_clause(tops.iter().map(|&top| !top).chain([!guard]).collect::<Vec<_>>()),
                false => self.add_at_most_one(tops),
            }
        } else if let [(1, first), (1, second)] = *terms {
            self.notes.orders.record(first, -second, -bound, guard);
            self.reasoner.store.add_edge(first, -second, -bound, guard);
        } else {
            self.reasoner.store.add_row(terms, bound, guard);
        }
    }

    /// The literal that a sum of one term equals its bound.
    fn attainment(&mut self, sum: &Sum) -> Lit {
        let (weight, side) = sum.terms[0];
        let (term, value) = (Term::from(side), sum.bound / weight);
        if sum.is_attainable() && value.abs() >= INFINITE.into() {
            // This takes note of the overflow, if the variable is unbounded there.
            self.literal(term.at_least(value));
        }
        match i64::try_from(value) {
            Ok(value) if sum.is_attainable() && value.unsigned_abs() < INFINITE as u64 => self.equality(term, value),
            _ => FALSE,
        }
    }

    /// Whether a sum of two terms is compared value by value.
    fn is_small_pair(&self, sum: &Sum) -> bool {
        let most = |term: Term| if self.is_symbolic(term) { SOME_VALUES } else { FEW_VALUES };
        sum.terms.len() == 2 && sum.terms.iter().all(|&(_, side)| self.size(side.into()) <= most(side.into()))
    }

    /// For each value of term `own` of a sum of two: its literal, and the literal of the other that attains the bound.
    fn partners(&mut self, sum: &Sum, own: usize) -> Vec<(Lit, Lit)> {
        let ((weight, side), other) = (sum.terms[own], sum.terms[1 - own]);
        self.encode(other.1.into());
        let rest = |value: i64| Sum { terms: vec![other], bound: sum.bound - weight * i128::from(value), ..*sum };
        self.encode(side.into()).into_iter().map(|(value, lit)| (lit, self.attainment(&rest(value)))).collect()
    }

    fn add_equation(&mut self, sum: &Sum, guard: Lit, by_values: bool) {
        let has_symbol = sum.terms.len() <= 3 && sum.terms.iter().any(|term| self.is_symbolic(term.1.into()));
        if self.sat.trail().is_false(guard) {
        } else if !sum.is_attainable() {
            self.add_clause([!guard]);
        } else if sum.terms.len() == 1 && guard != TRUE {
            let lit = self.attainment(sum);
            self.add_clause([!guard, lit]);
        } else if has_symbol && guard != TRUE && self.is_small_pair(sum) {
            for (lit, partner) in [self.partners(sum, 0), self.partners(sum, 1)].concat() {
                self.add_clause([!guard, !lit, partner]);
            }
        } else if !(guard == TRUE && has_symbol && (by_values || sum.terms.len() == 2) && self.tabulate_equation(sum)) {
            self.add_inequality(sum.clone(), guard);
            self.add_inequality(sum.negated(), guard);
        }
    }

    /// Lists the solutions of a short equation, such as that of an index into a matrix. False if they are too many.
    fn tabulate_equation(&mut self, sum: &Sum) -> bool {
        let mut terms = sum.terms.clone();
        terms.sort_by_key(|term| (self.size(term.1.into()), -term.0));
        let Some((&(weight, result), free)) = terms.split_last() else { return false };
        let rows = free.iter().fold(1, |rows: u64, term| rows.saturating_mul(self.size(term.1.into())));
        if rows > TABLE_ROWS.min(self.notes.longest_tabulated) || sum.magnitude >= 1 << 61 || free.is_empty() {
            return false;
        }
        let mut partial = vec![(sum.bound, Vec::new())];
        for &(weight, side) in free {
            let values = self.remaining(side.into());
            let extended = partial.iter().flat_map(|(rest, row): &(i128, Vec<i64>)| {
                values.iter().map(move |&value| (rest - weight * i128::from(value), [&row[..], &[value]].concat()))
            });
            partial = extended.collect();
        }
        let whole = partial.into_iter().filter(|entry| entry.0 % weight == 0);
        let rows: Vec<i64> = whole.flat_map(|(rest, row)| row.into_iter().chain([(rest / weight) as i64])).collect();
        let columns: Vec<Term> = free.iter().map(|term| term.1).chain([result]).map(Term::from).collect();
        self.post_table(&columns, &rows);
        true
    }

    fn add_difference(&mut self, sum: &Sum, guard: Lit) {
        let sizes = |engine: &Engine| sum.terms.iter().map(|term| engine.size(term.1.into())).max().unwrap_or(0);
        match sum.terms[..] {
            _ if self.sat.trail().is_false(guard) || !sum.is_attainable() => {}
            [] => self.add_clause([!guard]),
            [_] => {
                let lit = self.attainment(sum);
                self.add_clause([!guard, !lit]);
            }
            [(1, a), (1, b)]
                if guard == TRUE && sum.magnitude < 1 << 61 && (FEW_VALUES + 1..=1024).contains(&sizes(self)) =>
            {
                self.add_unequal([a.into(), -Term::from(b) + sum.bound as i64]);
            }
            _ if self.is_small_pair(sum) => {
                for (lit, partner) in self.partners(sum, 0) {
                    self.add_clause([!guard, !lit, !partner]);
                }
            }
            _ => {
                let below = self.add_boolean();
                let above = if guard == TRUE { !below } else { self.add_boolean() };
                [[!guard, below, above], [guard, !below, FALSE], [guard, !above, FALSE]]
                    .iter()
                    .for_each(|clause| self.add_clause(clause));
                self.add_inequality(sum.clone().strict(), below);
                self.add_inequality(sum.negated().strict(), above);
            }
        }
    }

    fn add_unequal(&mut self, terms: [Term; 2]) {
        let operands = terms.map(|term| {
            let side = Term::from(term.side);
            let values = self.notes.encodings.get(&side).cloned().unwrap_or_else(|| self.encode(side).into());
            self.notes.encodings.insert(side, Arc::clone(&values));
            (term, values)
        });
        let number = self.add_propagator(Unequal(operands), Priority::Cheap, [], []);
        terms.iter().for_each(|term| self.reasoner.store.variables[term.side.var()].on_fixed.push(number));
    }
}
