//! Writes free MPS.

use std::fmt::{self, Write};

use crate::formats::flat::Flat;
use crate::formats::render;
use crate::model::{Atom, Constraint, Decimal, Error, Expr, Model, Sense};

/// CBC overruns its buffer with a longer name.
const LONGEST_NAME: usize = 159;
/// The names of the two vectors and of the markers, which no row or column may share.
const MARKER: &str = "MARK_V";
const SIDES: &str = "RHS_V";
const BOUNDS: &str = "BND_V";

/// Names that the common readers of the format agree on.
fn is_valid(name: &str) -> bool {
    // HiGHS takes these for a section, wherever they stand.
    let is_word =
        ["NAME", "OBJSENSE", "QSECTION", "QCMATRIX", "CSECTION"].iter().any(|word| name.eq_ignore_ascii_case(word));
    name.len() <= LONGEST_NAME
        && name.bytes().all(|byte| byte.is_ascii_graphic())
        && !name.starts_with(['*', '$', '\''])
        && !["+", "-", MARKER, SIDES, BOUNDS].contains(&name)
        && !is_word
}

pub(super) fn write(model: &Model) -> Result<String, Error> {
    // SCIP takes a member of this name for the start of another set.
    let is_valid_beside_sets = |name: &str| is_valid(name) && !["S1", "S2"].contains(&name);
    let has_sets = model.constraints.iter().any(|constraint| matches!(constraint, Constraint::Sos(_)));
    let flat = Flat::new(model, if has_sets { is_valid_beside_sets } else { is_valid })?;
    flat.warn_of_features();
    let (none, objective) = (Expr::default(), flat.model.objective.as_ref());
    let cost = objective.map_or(&none, |objective| &objective.expr);
    let maximise = objective.is_some_and(|objective| objective.maximise);
    if maximise {
        log::warn!("the file says to maximise with OBJSENSE, which CBC ignores and GLPK refuses; both read it as .lp");
    }
    render(|out| {
        let sense = if maximise { "OBJSENSE\n    MAX\n" } else { "" };
        // Without the word FREE, CBC guesses line by line whether the fields keep to fixed columns.
        writeln!(out, "NAME          model FREE\n{sense}ROWS\n N  {}", flat.objective_name)?;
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
        let mut sides = flat.rows.iter().filter(|row| row.side != 0.0);
        sides.try_for_each(|row| entry(out, "", SIDES, &row.name, row.side))?;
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
            writeln!(out, "    {MARKER:<8}  'MARKER'                 '{}'", if integer { "INTORG" } else { "INTEND" })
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
            writeln!(out, " {} {BOUNDS:<8}  {name}", if number.upper.is_finite() { "MI" } else { "FR" })?;
        } else if number.lower != 0.0 || number.upper < 0.0 {
            entry(out, "LO", BOUNDS, name, number.lower)?;
        }
        if *semi_continuous {
            entry(out, "SC", BOUNDS, name, number.upper.min(1e30))?;
        } else if number.upper.is_finite() {
            entry(out, "UP", BOUNDS, name, number.upper)?;
        } else if number.integer && number.lower.is_finite() {
            writeln!(out, " PL {BOUNDS:<8}  {name}")?;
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
