//! Writes free MPS.

use std::fmt::{self, Write};

use crate::formats::flat::Flat;
use crate::formats::render;
use crate::model::{Atom, Decimal, Error, Expr, Model, Sense};

fn is_valid(name: &str) -> bool {
    name.len() <= 255 && name.bytes().all(|byte| byte.is_ascii_graphic()) && !name.starts_with(['*', '$', '\''])
}

pub(super) fn write(model: &Model) -> Result<String, Error> {
    let flat = Flat::new(model, is_valid)?;
    let (none, objective) = (Expr::default(), flat.model.objective.as_ref());
    let cost = objective.map_or(&none, |objective| &objective.expr);
    render(|out| {
        let sense = if objective.is_some_and(|objective| objective.maximise) { "OBJSENSE\n    MAX\n" } else { "" };
        writeln!(out, "NAME          model\n{sense}ROWS\n N  {}", flat.objective_name)?;
        for row in &flat.rows {
            let kind = match row.sense {
                Sense::AtMost | Sense::Below => 'L',
                Sense::AtLeast | Sense::Above => 'G',
                Sense::Equal => 'E',
            };
            writeln!(out, " {kind}  {}", row.name)?;
        }
        columns(out, &flat, cost)?;
        writeln!(out, "RHS")?;
        let sides = flat.rows.iter().map(|row| (&row.name, row.side)).chain([(&flat.objective_name, -cost.constant)]);
        sides.filter(|side| side.1 != 0.0).try_for_each(|(name, side)| entry(out, "", "rhs", name, side))?;
        bounds(out, &flat)?;
        for (index, set) in flat.sets().enumerate() {
            writeln!(out, "{} S{} SOS       s{}", if index == 0 { "SOS\n" } else { "" }, set.width, index + 1)?;
            for (place, &member) in set.members.iter().enumerate() {
                writeln!(out, "    {:<8}  {}", flat.names.of(member), place + 1)?;
            }
        }
        matrix(out, &flat, "QMATRIX", &cost.products, 2.0)?;
        for row in &flat.rows {
            matrix(out, &flat, &format!("QCMATRIX   {}", row.name), &flat.model.rows[row.index].products, 1.0)?;
        }
        let indicators = flat.rows.iter().filter_map(|row| Some((&row.name, flat.indicator(row)?)));
        for (index, (row, (name, value))) in indicators.enumerate() {
            write!(out, "{}", if index == 0 { "INDICATORS\n" } else { "" })?;
            entry(out, "IF", row, name, value.into())?;
        }
        writeln!(out, "ENDATA")
    })
}

fn entry(out: &mut String, kind: &str, first: &str, second: &str, value: f64) -> fmt::Result {
    writeln!(out, " {kind:<2} {first:<8}  {second:<8}  {}", Decimal(value))
}

fn columns(out: &mut String, flat: &Flat, cost: &Expr) -> fmt::Result {
    let mut entries: Vec<Vec<(&str, f64)>> = vec![Vec::new(); flat.columns.len()];
    let rows = flat.rows.iter().map(|row| (&row.name, &flat.model.rows[row.index].terms));
    for (name, terms) in [(&flat.objective_name, &cost.terms)].into_iter().chain(rows) {
        terms.iter().for_each(|&(atom, weight)| entries[flat.names.position(atom)].push((name, weight)));
    }
    writeln!(out, "COLUMNS")?;
    let mut marked = false;
    let mut mark = |out: &mut String, integer: bool| match std::mem::replace(&mut marked, integer) == integer {
        true => Ok(()),
        false => {
            writeln!(out, "    marker    'MARKER'                 '{}'", if integer { "INTORG" } else { "INTEND" })
        }
    };
    for ((name, (number, _)), entries) in flat.names.all.iter().zip(&flat.columns).zip(entries) {
        mark(out, number.integer)?;
        let mention = entries.is_empty().then_some((flat.objective_name.as_str(), 0.0));
        entries.into_iter().chain(mention).try_for_each(|(row, weight)| entry(out, "", name, row, weight))?;
    }
    mark(out, false)
}

/// States both bounds wherever readers differ on the default.
fn bounds(out: &mut String, flat: &Flat) -> fmt::Result {
    writeln!(out, "BOUNDS")?;
    for (name, (number, semi_continuous)) in flat.names.all.iter().zip(&flat.columns) {
        if number.lower == f64::NEG_INFINITY {
            writeln!(out, " {} bnd       {name}", if number.upper.is_finite() { "MI" } else { "FR" })?;
        } else if number.lower != 0.0 || number.upper < 0.0 {
            entry(out, "LO", "bnd", name, number.lower)?;
        }
        if *semi_continuous {
            entry(out, "SC", "bnd", name, number.upper.min(1e30))?;
        } else if number.upper.is_finite() {
            entry(out, "UP", "bnd", name, number.upper)?;
        } else if number.integer && number.lower.is_finite() {
            writeln!(out, " PL bnd       {name}")?;
        }
    }
    Ok(())
}

/// Writes the whole symmetric matrix of `factor` times the products.
fn matrix(out: &mut String, flat: &Flat, title: &str, products: &[(Atom, Atom, f64)], factor: f64) -> fmt::Result {
    if !products.is_empty() {
        writeln!(out, "{title}")?;
    }
    products.iter().try_for_each(|&(a, b, weight)| {
        let (first, second, value) = (flat.names.of(a), flat.names.of(b), factor * weight);
        match a == b {
            true => entry(out, "", first, second, value),
            false => {
                entry(out, "", first, second, value / 2.0).and_then(|()| entry(out, "", second, first, value / 2.0))
            }
        }
    })
}
