//! A model in the terms that MPS and LP files share: columns, rows of one side, indicators and ordered sets.

use std::collections::BTreeMap;

use super::names::{Names, distinct};
use super::program::INFINITE;
use crate::model::{Atom, Constraint, Decimal, Error, ErrorKind, Expr, Model, Number, Row, Sense, Sos, Stop};

impl Row {
    /// The row as comparisons with one side each: none if it is free, and two if it is a range.
    pub(super) fn comparisons(&self) -> impl Iterator<Item = (Sense, f64)> + use<> {
        let sides = match self.lower == self.upper {
            true => [Some((Sense::Equal, self.lower)), None],
            false => [Some((Sense::AtLeast, self.lower)), Some((Sense::AtMost, self.upper))],
        };
        sides.into_iter().flatten().filter(|side| side.1.is_finite())
    }
}

pub(super) struct FlatRow {
    pub name: String,
    /// Its place in `model.rows`.
    pub index: usize,
    pub sense: Sense,
    pub side: f64,
}

pub(super) struct Flat {
    /// Its clauses have become rows.
    pub model: Model,
    pub names: Names,
    /// In the order of `names.all`. The flag marks a semi-continuous column, whose bounds are those of its range.
    pub columns: Vec<(Number, bool)>,
    pub objective_name: String,
    pub rows: Vec<FlatRow>,
}

impl Flat {
    pub fn new(model: &Model, is_valid: fn(&str) -> bool) -> Result<Flat, Error> {
        let mut ranges: BTreeMap<Atom, Vec<(f64, f64)>> = BTreeMap::new();
        for constraint in &model.constraints {
            if let Constraint::SemiContinuous(rule) = constraint {
                ranges.entry(rule.atom).or_default().push((rule.lower, rule.upper));
            }
        }
        // A file gives such a column one pair of bounds, so its own must add nothing to the range.
        ranges.retain(|&atom, ranges| match (atom, &ranges[..]) {
            (Atom::Number(index), &[(lower, upper)]) => {
                let number = &model.numbers[index as usize];
                0.0 < lower && lower <= upper && number.lower <= 0.0 && number.upper >= upper
            }
            _ => false,
        });
        let is_native = |constraint: &Constraint| match constraint {
            Constraint::SemiContinuous(rule) => ranges.contains_key(&rule.atom),
            other => matches!(other, Constraint::Sos(_)),
        };
        let mut model = model.lowered_except(is_native, &Stop::default())?.into_owned();
        for clause in std::mem::take(&mut model.clauses).iter() {
            model.add_row(String::new(), None, clause.iter().copied().sum::<Expr>(), 1.0, f64::INFINITY);
        }
        let ranges: BTreeMap<_, _> =
            ranges.into_iter().map(|(atom, range)| (model.real_equal_to(atom), range)).collect();
        model.suit_all_readers(|atom| ranges.contains_key(&atom));
        model.fault.take().map_or(Ok(()), Err)?;
        let numbers = (0..).zip(&model.numbers).map(|(index, number)| match ranges.get(&Atom::Number(index)) {
            Some(range) => (Number { lower: range[0].0, upper: range[0].1, ..number.clone() }, true),
            None => (number.clone(), false),
        });
        let binary = Number { name: String::new(), integer: true, lower: 0.0, upper: 1.0 };
        let columns: Vec<_> = numbers.chain(std::iter::repeat_n((binary, false), model.booleans)).collect();
        let sides: Vec<_> =
            model.rows.iter().enumerate().flat_map(|(i, row)| row.comparisons().map(move |side| (i, side))).collect();
        let bounds = columns.iter().flat_map(|(number, _)| [number.lower, number.upper]);
        if let Some(value) =
            bounds.chain(sides.iter().map(|side| side.1.1)).find(|v| v.is_finite() && v.abs() >= INFINITE)
        {
            let message = format!("the bound {} would read back as infinite in this format", Decimal(value));
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        let wanted: Vec<&str> = sides.iter().map(|side| model.rows[side.0].name.as_str()).chain(["obj"]).collect();
        let mut row_names = distinct(&wanted, is_valid, |position| format!("r{}", position + 1));
        let objective_name = row_names.pop().unwrap_or_default();
        let rows = row_names.into_iter().zip(sides);
        let rows = rows.map(|(name, (index, (sense, side)))| FlatRow { name, index, sense, side }).collect();
        Ok(Flat { names: Names::new(&model, is_valid), model, columns, objective_name, rows })
    }

    /// Warns of each feature of the model that not all of the common readers have.
    pub fn warn_of_features(&self) {
        let rows = || self.rows.iter().map(|row| &self.model.rows[row.index]);
        let has_quadratic_cost = self.model.objective.iter().any(|objective| !objective.expr.products.is_empty());
        let features = [
            (rows().any(|row| row.guard.is_some()), "indicator rows", "SCIP and CPLEX"),
            (rows().any(|row| !row.products.is_empty()), "quadratic rows", "SCIP and CPLEX"),
            (has_quadratic_cost, "a quadratic objective", "SCIP, CPLEX and, without integers, HiGHS"),
            (self.sets().next().is_some(), "special ordered sets", "SCIP and CPLEX"),
            (self.columns.iter().any(|column| column.1), "semi-continuous variables", "SCIP, CPLEX and HiGHS"),
        ];
        for (_, feature, readers) in features.into_iter().filter(|feature| feature.0) {
            log::warn!(
                "the file has {feature}, which {readers} can solve; others refuse it or, like CBC, may misread it"
            );
        }
    }

    pub fn sets(&self) -> impl Iterator<Item = &Sos> {
        self.model.constraints.iter().filter_map(|constraint| match constraint {
            Constraint::Sos(set) if set.members.len() > set.width => Some(set),
            _ => None,
        })
    }

    /// The name of a row's indicator, and the value that enforces the row.
    pub fn indicator(&self, row: &FlatRow) -> Option<(&str, u8)> {
        let guard = self.model.rows[row.index].guard?;
        Some((self.names.of(Atom::Boolean(guard.boolean() as u32)), guard.is_positive().into()))
    }
}
