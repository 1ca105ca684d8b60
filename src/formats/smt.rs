//! Writes a model as an SMT-LIB script. Scripts are run by [`crate::smt`], and are not read as models.

use super::Format;
use super::names::Names;
use crate::model::{Atom, Error, ErrorKind, Lit, Model, Rational, Stop};

pub(super) const SMT: Format = Format {
    extensions: &["smt2", "smt"],
    recognises: |text| super::significant_lines(text, ';').next().is_some_and(|line| line.starts_with('(')),
    read: |source, _| {
        let message = "an SMT-LIB script can be run, but not read as one model";
        Err(source.locate(&source.text[..0], Error::new(ErrorKind::Unsupported, message)))
    },
    write: Some(write),
    numbered: false,
    competition: false,
};

/// Words that are symbols only between bars.
const RESERVED: &str = "! _ as let exists forall match par BINARY DECIMAL HEXADECIMAL NUMERAL STRING assert echo exit \
                        pop push reset";
/// Symbols that the theories have taken.
const TAKEN: &str = "true false not and or xor => = distinct ite <= < >= > + - * / div mod abs to_real to_int is_int";

/// A name that holds no bar, between bars if it needs them.
pub(crate) fn symbol(name: &str) -> String {
    let is_simple = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"~!@$%^&*_-+=<>.?/".contains(&byte))
        && name.trim_start_matches('-').starts_with(|first: char| !first.is_ascii_digit())
        && !RESERVED.split(' ').any(|word| word == name);
    if is_simple { name.into() } else { format!("|{name}|") }
}

/// SMT-LIB has no negative numerals.
pub(crate) fn signed(value: &Rational, magnitude: impl Fn(&Rational) -> String) -> String {
    if value.is_negative() { format!("(- {})", magnitude(&value.abs())) } else { magnitude(value) }
}

/// A value of sort Real.
pub(crate) fn number(value: &Rational) -> String {
    signed(value, |value| match value.is_integer() {
        true => format!("{value}.0"),
        false => format!("(/ {}.0 {}.0)", value.numerator(), value.denominator()),
    })
}

/// Applies an operator that needs two arguments or more.
fn apply(operator: &str, mut arguments: Vec<String>, neutral: &str) -> String {
    if arguments.len() > 1 {
        format!("({operator} {})", arguments.join(" "))
    } else {
        arguments.pop().unwrap_or(neutral.into())
    }
}

struct Writer<'a> {
    model: &'a Model,
    names: Names,
}

impl Writer<'_> {
    fn literal(&self, lit: Lit) -> String {
        let name = symbol(self.names.of(Atom::Boolean(lit.boolean() as u32)));
        if lit.is_positive() { name } else { format!("(not {name})") }
    }

    /// Nothing for an infinite one.
    fn number(&self, value: f64) -> Option<String> {
        let value = self.model.numerals.value(value)?;
        let decimal = value.to_decimal().filter(|_| !value.is_integer());
        Some(decimal.map_or_else(|| number(&value), |text| signed(&value, |_| text.trim_start_matches('-').into())))
    }

    fn sum(&self, terms: &[(Atom, f64)], constant: f64) -> String {
        let term = |&(atom, weight): &(Atom, f64)| {
            let (name, factor) = (symbol(self.names.of(atom)), self.number(weight).unwrap_or_default());
            let name = match atom {
                Atom::Boolean(_) => return format!("(ite {name} {factor} 0.0)"),
                Atom::Number(index) if self.model.numbers[index as usize].integer => format!("(to_real {name})"),
                Atom::Number(_) => name,
            };
            if weight == 1.0 { name } else { format!("(* {factor} {name})") }
        };
        apply("+", terms.iter().map(term).chain(self.number(constant).filter(|_| constant != 0.0)).collect(), "0.0")
    }

    fn range(&self, terms: &[(Atom, f64)], lower: f64, upper: f64) -> Option<String> {
        let sum = self.sum(terms, 0.0);
        match (self.number(lower), self.number(upper)) {
            (None, None) => None,
            (Some(side), Some(_)) if lower == upper => Some(format!("(= {sum} {side})")),
            (Some(lower), Some(upper)) => Some(format!("(<= {lower} {sum} {upper})")),
            (Some(lower), None) => Some(format!("(>= {sum} {lower})")),
            (None, Some(upper)) => Some(format!("(<= {sum} {upper})")),
        }
    }
}

fn write(model: &Model) -> Result<String, Error> {
    let model = &*model.lowered_exactly(&Stop::default())?;
    if !model.is_linear() {
        return Err(Error::new(ErrorKind::Unsupported, "the linear logics of SMT-LIB cannot hold quadratic terms"));
    }
    let is_valid = |name: &str| {
        !name.contains(|letter: char| letter.is_control() || matches!(letter, '|' | '\\'))
            && !name.starts_with(['.', '@'])
            && !TAKEN.split(' ').chain(RESERVED.split(' ')).any(|word| word == name)
    };
    let writer = Writer { model, names: Names::new(model, is_valid) };
    let logic = if model.numbers.iter().any(|number| number.integer) { "QF_LIRA" } else { "QF_LRA" };
    let mut lines = vec!["(set-option :produce-models true)".into(), format!("(set-logic {logic})")];
    let sorts = model.numbers.iter().map(|number| if number.integer { "Int" } else { "Real" });
    let declared = writer.names.all.iter().zip(sorts.chain(std::iter::repeat("Bool")));
    lines.extend(declared.map(|(name, sort)| format!("(declare-fun {} () {sort})", symbol(name))));
    let bounds = (0..).zip(&model.numbers);
    let bounds = bounds.filter_map(|(index, own)| writer.range(&[(Atom::Number(index), 1.0)], own.lower, own.upper));
    let clauses = model.clauses.iter();
    let clauses = clauses.map(|clause| apply("or", clause.iter().map(|&lit| writer.literal(lit)).collect(), "false"));
    let rows = model.rows.iter().filter_map(|row| {
        let range = writer.range(&row.terms, row.lower, row.upper)?;
        Some(row.guard.map(|guard| format!("(=> {} {range})", writer.literal(guard))).unwrap_or(range))
    });
    lines.extend(bounds.chain(clauses).chain(rows).map(|formula| format!("(assert {formula})")));
    if let Some(objective) = &model.objective {
        let command = if objective.maximise { "maximize" } else { "minimize" };
        lines.push(format!("({command} {})", writer.sum(&objective.expr.terms, objective.expr.constant)));
    }
    lines.push("(check-sat)".into());
    lines.extend(model.objective.as_ref().map(|_| "(get-objectives)".into()));
    Ok(lines.join("\n") + "\n")
}
