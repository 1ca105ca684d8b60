//! A mathematical program as MPS and LP files state it: columns by name, whose kinds and bounds come last.

use hashbrown::HashMap;

use crate::model::{Atom, Error, ErrorKind, Expr, Lit, Model, Number, Relation, SemiContinuous, Sense, Sos, Stop};
use crate::model::{quoted, unknown_name};
use crate::text::Source;

use super::Pace;

/// By the custom of both formats, a bound or a side of this size is infinite.
pub(super) const INFINITE: f64 = 1e20;

pub(super) fn widen(value: f64) -> f64 {
    if value.abs() >= INFINITE { f64::INFINITY.copysign(value) } else { value }
}

pub(super) const SEVERAL_OBJECTIVES: &str = "several objectives";

/// The refusal of `what`, a plural, at `place`.
pub(super) fn unsupported(source: &Source, place: &str, what: &str) -> Error {
    source.locate(place, Error::new(ErrorKind::Unsupported, format!("{what} are not supported")))
}

pub(super) struct Column<'a> {
    /// Its first mention.
    pub name: &'a str,
    pub integer: bool,
    pub semi_continuous: bool,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
}

#[derive(Clone, Copy)]
pub(super) struct Indicator<'a> {
    pub place: &'a str,
    pub column: u32,
    pub value: bool,
    /// Whether the indicator's value enforces the row.
    pub enforces: bool,
    /// Whether its other value forbids the row.
    pub forbids: bool,
}

/// Its expression refers to column `j` as `Atom::Number(j)`.
pub(super) struct Line<'a> {
    pub name: &'a str,
    pub place: &'a str,
    pub expr: Expr,
    pub lower: f64,
    pub upper: f64,
    pub indicator: Option<Indicator<'a>>,
}

pub(super) struct Set<'a> {
    pub place: &'a str,
    pub width: usize,
    /// Column and weight.
    pub members: Vec<(u32, f64)>,
}

#[derive(Default)]
pub(super) struct Program<'a> {
    index: HashMap<&'a str, u32>,
    pub columns: Vec<Column<'a>>,
    pub rows: Vec<Line<'a>>,
    pub sets: Vec<Set<'a>>,
    pub maximise: bool,
    /// With its place.
    pub objective: Option<(&'a str, Expr)>,
}

impl<'a> Program<'a> {
    /// The column of this name, which is added if it is new.
    pub fn column(&mut self, name: &'a str) -> u32 {
        *self.index.entry(name).or_insert_with(|| {
            self.columns.push(Column { name, integer: false, semi_continuous: false, lower: None, upper: None });
            self.columns.len() as u32 - 1
        })
    }

    pub fn find(&self, name: &str) -> Option<u32> {
        self.index.get(name).copied()
    }

    pub fn known_column(&self, name: &str, source: &Source) -> Result<u32, Error> {
        let known = self.columns.iter().map(|column| column.name);
        self.find(name).ok_or_else(|| source.error(name, unknown_name("column", name, known)))
    }

    /// Builds the model. A column that is an indicator becomes a named Boolean.
    pub fn finish(mut self, source: &Source, stop: &Stop) -> Result<Model, Error> {
        let (mut model, mut pace) = (Model { numerals: source.numerals.clone(), ..Model::new() }, Pace::new(stop));
        let mut check = |model: &mut Model, place: &str| match model.fault.take() {
            Some(fault) => Err(source.locate(place, fault)),
            None => pace.tick(),
        };
        let mut is_indicator = vec![false; self.columns.len()];
        let mut undeclared = None;
        for indicator in self.rows.iter().filter_map(|row| row.indicator) {
            let column = &mut self.columns[indicator.column as usize];
            if !column.integer && column.bounds().0 >= 0.0 && column.upper.is_none_or(|upper| upper <= 1.0) {
                (column.integer, column.upper) = (true, column.upper.or(Some(1.0)));
                undeclared.get_or_insert((indicator.place, column.name));
            }
            let (lower, upper) = column.bounds();
            if !column.integer || lower <= -1.0 || upper >= 2.0 {
                let message = format!("the indicator {} is not a binary variable", quoted(column.name));
                return Err(source.error(indicator.place, message));
            }
            is_indicator[indicator.column as usize] = true;
        }
        if let Some((place, name)) = undeclared {
            source.warn(place, format!("the indicator {} is not declared binary, but is taken as one", quoted(name)));
        }
        let mut atoms = Vec::with_capacity(self.columns.len());
        for (column, is_indicator) in self.columns.iter().zip(is_indicator) {
            atoms.push(column.add_to(&mut model, is_indicator));
            check(&mut model, column.name)?;
        }
        let renumber = |mut expr: Expr| {
            let products = expr.products.iter_mut().flat_map(|product| [&mut product.0, &mut product.1]);
            for atom in expr.terms.iter_mut().map(|term| &mut term.0).chain(products) {
                let (Atom::Number(column) | Atom::Boolean(column)) = *atom;
                *atom = atoms[column as usize];
            }
            expr
        };
        model.rows.reserve(self.rows.len());
        for Line { name, place, expr, lower, upper, indicator } in self.rows {
            let expr = renumber(expr);
            let guard = indicator.map(|indicator| {
                let (Atom::Number(boolean) | Atom::Boolean(boolean)) = atoms[indicator.column as usize];
                Lit::new(boolean as usize, indicator.value)
            });
            if let Some(guard) = guard.filter(|_| indicator.is_some_and(|indicator| indicator.forbids)) {
                let (sense, side) = match (lower.is_finite(), upper.is_finite()) {
                    (true, true) if lower == upper => (Sense::Equal, lower),
                    (true, false) => (Sense::AtLeast, lower),
                    (false, true) => (Sense::AtMost, upper),
                    _ => return Err(source.error(place, "a row that is negated must have one finite side")),
                };
                let difference = Expr { constant: source.numerals.add(expr.constant, -side), ..expr.clone() };
                model.forbid_if(!guard, Relation { difference, sense });
            }
            if indicator.is_none_or(|indicator| indicator.enforces) {
                model.add_row(name.into(), guard, expr, lower, upper);
            }
            check(&mut model, place)?;
        }
        for Set { place, width, mut members } in self.sets {
            members.sort_by(|a, b| a.1.total_cmp(&b.1));
            if source.numerals.is_exact() && members.iter().all(|member| member.1.is_finite()) {
                members.sort_by_cached_key(|member| source.numerals.value(member.1));
            }
            if width == 2 && members.windows(2).any(|pair| pair[0].1 == pair[1].1) {
                return Err(source.error(place, "two members of this set have the same weight, so it has no order"));
            }
            model.add_sos(Sos { members: members.iter().map(|member| atoms[member.0 as usize]).collect(), width });
        }
        if let Some((place, expr)) = self.objective {
            model.set_objective(self.maximise, renumber(expr));
            check(&mut model, place)?;
        }
        Ok(model)
    }
}

impl Column<'_> {
    pub fn bounds(&self) -> (f64, f64) {
        (self.lower.unwrap_or(0.0), self.upper.unwrap_or(f64::INFINITY))
    }

    fn add_to(&self, model: &mut Model, as_boolean: bool) -> Atom {
        let (lower, upper) = self.bounds();
        let (least, most) = if self.semi_continuous { (lower.min(0.0), upper.max(0.0)) } else { (lower, upper) };
        let atom = if as_boolean {
            let lit = model.named_boolean(self.name);
            for (value, otherwise) in [(0.0, lit), (1.0, !lit)] {
                if value < least || value > most {
                    model.clause([otherwise]);
                }
            }
            Atom::Boolean(lit.boolean() as u32)
        } else {
            let number = Number { name: self.name.into(), integer: self.integer, lower: least, upper: most };
            Atom::Number(model.add_number(number).0)
        };
        if (least, most) != (lower, upper) {
            model.add_semi_continuous(SemiContinuous { atom, lower, upper });
        }
        atom
    }
}
