//! Linear forms with exact bounds, mirrored in the simplex. The first forms are the variables, and the rest its rows.
//!
//! A form's coefficients have no common divisor and the first is positive, so its value is any integer and its
//! bounds may be rounded.

use std::collections::{BTreeMap, HashMap};

use crate::linalg::Engine;
use crate::lp::Lp;
use crate::model::{Lit, Stop};
use crate::petri::formula::Atom;
use crate::petri::program::{Program, Row};
use crate::petri::system::{Terms, common_divisor};
use crate::sat::Sat;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Lower,
    Upper,
}

#[derive(Clone, Copy)]
pub(super) struct Bound {
    pub value: i128,
    /// `None` for a bound of the program itself.
    pub reason: Option<Lit>,
}

/// The bound that a literal puts on a form.
#[derive(Clone, Copy)]
pub(super) struct Test {
    pub lit: Lit,
    form: usize,
    side: Side,
    value: i128,
}

impl Test {
    pub fn negated(self) -> Test {
        match self.side {
            Side::Lower => Test { lit: !self.lit, side: Side::Upper, value: self.value - 1, ..self },
            Side::Upper => Test { lit: !self.lit, side: Side::Lower, value: self.value + 1, ..self },
        }
    }
}

#[derive(Default)]
pub(super) struct Form {
    pub terms: Terms,
    /// The value that the simplex calls 0.
    pub origin: i128,
    /// Grows with each conflict that a bound of the form takes part in.
    pub activity: f64,
    /// By [`Side`].
    pub bounds: [Option<Bound>; 2],
    /// For each `k`, the literal that says `form >= k`.
    literals: BTreeMap<i128, Lit>,
}

impl Form {
    fn shifted(&self, value: i128) -> f64 {
        value.saturating_sub(self.origin) as f64
    }

    fn range(&self) -> (f64, f64) {
        let [lower, upper] = self.bounds.map(|bound| bound.map(|bound| self.shifted(bound.value)));
        (lower.unwrap_or(f64::NEG_INFINITY), upper.unwrap_or(f64::INFINITY))
    }
}

pub(super) struct Forms {
    pub lp: Lp,
    pub all: Vec<Form>,
    rows: HashMap<Terms, usize>,
    /// The tests that are imposed, each with the bound that it has replaced.
    replaced: Vec<(Test, Option<Bound>)>,
}

fn ceiling(dividend: i128, divisor: i128) -> i128 {
    -(-dividend).div_euclid(divisor)
}

impl Forms {
    pub fn new(program: &Program, stop: Stop) -> Forms {
        let given = |value: i64| Bound { value: value.into(), reason: None };
        let form = |(variable, upper): (usize, &Option<i64>)| Form {
            terms: vec![(variable, 1)],
            origin: program.origin.get(variable).map_or(0, |&origin| origin.into()),
            bounds: [Some(given(0)), upper.map(given)],
            ..Form::default()
        };
        let all: Vec<Form> = program.upper.iter().enumerate().map(form).collect();
        let (lower, upper): (Vec<f64>, Vec<f64>) = all.iter().map(Form::range).unzip();
        let lp = Lp::new(&vec![0.0; all.len()], &lower, &upper, stop);
        Forms { lp, all, rows: HashMap::new(), replaced: Vec::new() }
    }

    /// Makes a row hold for good. False if it cannot.
    pub fn fix_row(&mut self, row: &Row) -> bool {
        if row.terms.is_empty() {
            return row.least.is_none_or(|least| least <= 0) && row.most.is_none_or(|most| most >= 0);
        }
        let (form, factor) = self.intern(&row.terms);
        let sides = [row.least.map(|least| (factor, least)), row.most.map(|most| (-factor, -most))];
        sides.into_iter().flatten().all(|(factor, least)| {
            let value = ceiling(least, factor.abs());
            let (side, value) = if factor > 0 { (Side::Lower, value) } else { (Side::Upper, -value) };
            !self.is_tighter(form, side, value) || self.set(form, side, Bound { value, reason: None }).is_ok()
        })
    }

    pub fn test(&mut self, atom: &Atom, sat: &mut Sat) -> Test {
        let (form, factor) = self.intern(&atom.terms);
        let least = ceiling(atom.least, factor.abs());
        if factor > 0 { self.split(form, least, sat) } else { self.split(form, 1 - least, sat).negated() }
    }

    /// The test `form >= value`.
    pub fn split(&mut self, form: usize, value: i128, sat: &mut Sat) -> Test {
        let literals = &mut self.all[form].literals;
        let lit = literals.get(&value).copied().unwrap_or_else(|| {
            let lit = sat.add_boolean();
            sat.freeze(lit.boolean());
            if let Some((_, &weaker)) = literals.range(..value).next_back() {
                sat.add_clause(&[!lit, weaker]);
            }
            if let Some((_, &stronger)) = literals.range(value..).next() {
                sat.add_clause(&[!stronger, lit]);
            }
            literals.insert(value, lit);
            lit
        });
        Test { lit, form, side: Side::Lower, value }
    }

    pub fn tightens(&self, test: &Test) -> bool {
        self.is_tighter(test.form, test.side, test.value)
    }

    /// Fails with the reasons of two bounds that cross.
    pub fn impose(&mut self, test: Test) -> Result<(), Vec<Lit>> {
        let Test { lit, form, side, value } = test;
        if !self.tightens(&test) {
            return Ok(());
        }
        self.replaced.push((test, self.all[form].bounds[side as usize]));
        self.set(form, side, Bound { value, reason: Some(lit) })
    }

    /// Takes back all that literals have imposed.
    pub fn release(&mut self) {
        while let Some((Test { form, side, .. }, bound)) = self.replaced.pop() {
            self.all[form].bounds[side as usize] = bound;
            self.mirror(form);
        }
    }

    pub fn imposed(&self) -> impl Iterator<Item = Test> {
        self.replaced.iter().map(|entry| entry.0)
    }

    pub fn bump(&mut self, reasons: &[Lit], increment: f64) {
        for (test, _) in self.replaced.iter().filter(|entry| reasons.contains(&entry.0.lit)) {
            self.all[test.form].activity += increment;
        }
    }

    /// By how much the form exceeds `value` at the point.
    pub fn offset(&self, form: usize, value: i128, point: &[f64]) -> f64 {
        let form = &self.all[form];
        form.terms.iter().map(|&(variable, weight)| weight as f64 * point[variable]).sum::<f64>() - form.shifted(value)
    }

    /// By how much the point fails the test.
    pub fn excess(&self, test: &Test, point: &[f64]) -> f64 {
        let offset = self.offset(test.form, test.value, point);
        if test.side == Side::Lower { -offset } else { offset }
    }

    fn is_tighter(&self, form: usize, side: Side, value: i128) -> bool {
        let old = self.all[form].bounds[side as usize];
        old.is_none_or(|old| if side == Side::Lower { value > old.value } else { value < old.value })
    }

    fn set(&mut self, form: usize, side: Side, bound: Bound) -> Result<(), Vec<Lit>> {
        let mut bounds = self.all[form].bounds;
        bounds[side as usize] = Some(bound);
        if let [Some(lower), Some(upper)] = bounds
            && lower.value > upper.value
        {
            return Err(lower.reason.into_iter().chain(upper.reason).collect());
        }
        self.all[form].bounds = bounds;
        self.mirror(form);
        Ok(())
    }

    fn mirror(&mut self, form: usize) {
        let (lower, upper) = self.all[form].range();
        match form.checked_sub(self.lp.columns()) {
            None => self.lp.set_column_bounds(form, lower, upper),
            Some(row) => self.lp.set_row_bounds(row, lower, upper),
        }
    }

    /// The form of which the terms are a multiple, and the factor.
    pub fn intern(&mut self, terms: &Terms) -> (usize, i128) {
        let factor = common_divisor(terms) * terms[0].1.signum();
        if let [(variable, _)] = terms[..] {
            return (variable, factor.into());
        }
        let terms: Terms = terms.iter().map(|&(variable, weight)| (variable, weight / factor)).collect();
        let form = *self.rows.entry(terms).or_insert_with_key(|terms| {
            let entries: Vec<_> = terms.iter().map(|&(variable, weight)| (variable as u32, weight as f64)).collect();
            self.lp.add_row(&entries, f64::NEG_INFINITY, f64::INFINITY);
            let origins = terms.iter().map(|&(variable, weight)| i128::from(weight) * self.all[variable].origin);
            let origin = origins.fold(0, i128::saturating_add);
            self.all.push(Form { terms: terms.clone(), origin, ..Form::default() });
            self.all.len() - 1
        });
        (form, factor.into())
    }
}
