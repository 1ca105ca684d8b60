//! Writes the CPLEX LP format.

use std::fmt::{self, Write};

use super::keywords::section_at;
use crate::formats::flat::Flat;
use crate::formats::render;
use crate::model::{Atom, Decimal, Error, Expr, Model, Number};

/// Some readers cut lines at 255 characters.
const TERMS_A_LINE: usize = 5;
/// One longer name makes CBC drop them all.
const LONGEST_NAME: usize = 100;

/// Names that the common readers of the format agree on.
fn is_valid(name: &str) -> bool {
    let is_word = ["inf", "infinity", "free", "nan", "subject"].iter().any(|word| name.eq_ignore_ascii_case(word));
    // CPLEX joins such a name to the coefficient before it, even across a space.
    let is_exponent = matches!(name.as_bytes(), [b'e' | b'E'] | [b'e' | b'E', b'e' | b'E' | b'.' | b'0'..=b'9', ..]);
    name.len() <= LONGEST_NAME
        && name.starts_with(|letter: char| letter.is_ascii_alphabetic() || letter == '_')
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || "_!#$%&(),.?@{}~".contains(letter))
        && !is_word
        && !is_exponent
        && section_at(name).is_none()
}

pub(super) fn write(model: &Model) -> Result<String, Error> {
    let flat = Flat::new(model, is_valid)?;
    flat.warn_of_features();
    render(|out| {
        let (none, objective) = (Expr::default(), flat.model.objective.as_ref());
        let cost = objective.map_or(&none, |objective| &objective.expr);
        let sense = if objective.is_some_and(|objective| objective.maximise) { "Maximize" } else { "Minimize" };
        write!(out, "{sense}\n {}:", flat.objective_name)?;
        // CPLEX drops a column that is in no sum, and then refuses a set that names it.
        let terms: Vec<_> = cost.terms.iter().copied().chain(unused(&flat, cost).map(|atom| (atom, 0.0))).collect();
        sum(out, &flat, &terms, &cost.products, true)?;
        writeln!(out, "\nSubject To")?;
        for row in &flat.rows {
            write!(out, " {}:", row.name)?;
            if let Some((name, value)) = flat.indicator(row) {
                write!(out, " {name} = {value} ->")?;
            }
            let body = &flat.model.rows[row.index];
            sum(out, &flat, &body.terms, &body.products, false)?;
            writeln!(out, " {} {}", row.sense.symbol(), Decimal(row.side))?;
        }
        columns(out, &flat)?;
        for (index, set) in flat.sets().enumerate() {
            write!(out, "{} s{}: S{}::", if index == 0 { "SOS\n" } else { "" }, index + 1, set.width)?;
            for (place, &member) in set.members.iter().enumerate() {
                write!(out, "{} {}:{}", line_break(place), flat.names.of(member), place + 1)?;
            }
            writeln!(out)?;
        }
        writeln!(out, "End")
    })
}

/// The columns that have no term in `cost` or in a row.
fn unused(flat: &Flat, cost: &Expr) -> impl Iterator<Item = Atom> {
    let mut is_used = vec![false; flat.columns.len()];
    let in_rows = flat.rows.iter().flat_map(|row| &flat.model.rows[row.index].terms);
    cost.terms.iter().chain(in_rows).for_each(|term| is_used[flat.names.position(term.0)] = true);
    let numbers = (0..flat.model.numbers.len() as u32).map(Atom::Number);
    let atoms = numbers.chain((0..flat.model.booleans as u32).map(Atom::Boolean));
    atoms.filter(move |&atom| !is_used[flat.names.position(atom)])
}

fn signed(value: f64) -> String {
    format!("{} {}", if value < 0.0 { '-' } else { '+' }, Decimal(value.abs()))
}

fn line_break(place: usize) -> &'static str {
    if place > 0 && place.is_multiple_of(TERMS_A_LINE) { "\n  " } else { "" }
}

/// The objective's products are doubled and then `halved`, as the format demands.
fn sum(
    out: &mut String,
    flat: &Flat,
    terms: &[(Atom, f64)],
    products: &[(Atom, Atom, f64)],
    halved: bool,
) -> fmt::Result {
    for (place, &(atom, weight)) in terms.iter().enumerate() {
        write!(out, "{} {} {}", line_break(place), signed(weight), flat.names.of(atom))?;
    }
    if products.is_empty() {
        return flat.names.all.first().filter(|_| terms.is_empty()).map_or(Ok(()), |name| write!(out, " 0 {name}"));
    }
    write!(out, "{} [", if terms.is_empty() { "" } else { " +" })?;
    for (place, &(a, b, weight)) in products.iter().enumerate() {
        write!(
            out,
            "{} {} {}",
            line_break(place),
            signed(if halved { 2.0 * weight } else { weight }),
            flat.names.of(a)
        )?;
        if a == b { write!(out, "^2")? } else { write!(out, " * {}", flat.names.of(b))? }
    }
    write!(out, " ]{}", if halved { " / 2" } else { "" })
}

fn columns(out: &mut String, flat: &Flat) -> fmt::Result {
    writeln!(out, "Bounds")?;
    let columns = || flat.names.all.iter().zip(&flat.columns);
    for (name, (number, _)) in columns() {
        let plus = if number.upper == f64::INFINITY { "+" } else { "" };
        writeln!(out, " {} <= {name} <= {plus}{}", Decimal(number.lower), Decimal(number.upper))?;
    }
    let is_binary = |number: &Number| number.integer && number.lower == 0.0 && number.upper == 1.0;
    let mut list = |title: &str, keep: &dyn Fn(&(Number, bool)) -> bool| {
        let mut names = columns().filter(|(_, column)| keep(column)).peekable();
        if names.peek().is_some() {
            writeln!(out, "{title}")?;
        }
        names.try_for_each(|(name, _)| writeln!(out, " {name}"))
    };
    list("Binaries", &|(number, _)| is_binary(number))?;
    list("Generals", &|(number, _)| number.integer && !is_binary(number))?;
    list("Semi-Continuous", &|column| column.1)
}
