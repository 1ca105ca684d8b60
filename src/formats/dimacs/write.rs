//! Writes CNF and `.hcnf`.

use std::fmt::{self, Write};

use super::line::{continues_name, starts_name};
use crate::formats::names::Names;
use crate::formats::render;
use crate::model::{
    Atom, Cases, Constraint, Corner, Count, Decimal, Error, ErrorKind, Function, Lit, Model, Operation, Row, Run, Stop,
};

pub(super) fn cnf(model: &Model) -> Result<String, Error> {
    let model = model.lowered(&Stop::default())?;
    if !model.numbers.is_empty() || !model.rows.is_empty() || model.objective.is_some() {
        let message = "CNF holds no numbers, rows or objective: write .hcnf, .lp or .mps";
        return Err(Error::new(ErrorKind::Unsupported, message));
    }
    render(|out| {
        writeln!(out, "p cnf {} {}", model.booleans, model.clauses.len())?;
        model.clauses.iter().try_for_each(|clause| literals(out, clause))
    })
}

pub(super) fn hcnf(model: &Model) -> Result<String, Error> {
    let has_statement = |constraint: &Constraint| {
        !matches!(constraint, Constraint::Outside(_) | Constraint::Exact(_) | Constraint::Global(_))
    };
    let model = model.lowered_except(has_statement, &Stop::default())?;
    let is_valid = |name: &str| !name.contains(|letter: char| letter.is_control() || "\u{a0}\u{feff}".contains(letter));
    let writer = Writer { model: &model, names: Names::new(&model, is_valid) };
    render(|out| writer.write(out))
}

fn literals(out: &mut String, literals: &[Lit]) -> fmt::Result {
    literals.iter().try_for_each(|lit| write!(out, "{} ", lit.to_dimacs()))?;
    writeln!(out, "0")
}

struct Writer<'a> {
    model: &'a Model,
    names: Names,
}

impl Writer<'_> {
    fn name(&self, atom: Atom) -> String {
        let name = self.names.of(atom);
        let is_bare = name.bytes().next().is_some_and(starts_name) && name.bytes().all(continues_name);
        if is_bare { name.into() } else { format!("\"{}\"", name.replace('"', "\"\"")) }
    }

    fn variable(&self, atom: Atom) -> String {
        match atom {
            Atom::Boolean(index) => format!("@{}", index + 1),
            Atom::Number(_) => self.name(atom),
        }
    }

    fn sum(&self, terms: &[(Atom, f64)], products: &[(Atom, Atom, f64)], constant: f64) -> String {
        let term = |weight: f64, variable: String| {
            format!("{}{} {variable}", if weight < 0.0 { "-" } else { "+" }, Decimal(weight.abs()))
        };
        let mut parts: Vec<String> = terms.iter().map(|&(atom, weight)| term(weight, self.variable(atom))).collect();
        parts.extend(products.iter().map(|&(a, b, w)| term(w, format!("{}*{}", self.variable(a), self.variable(b)))));
        if constant != 0.0 || parts.is_empty() {
            parts.push(term(constant, String::new()).trim_end().into());
        }
        parts.join(" ")
    }

    fn write(&self, out: &mut String) -> fmt::Result {
        let model = self.model;
        writeln!(out, "p hcnf {} {}", model.booleans, model.clauses.len())?;
        for (index, number) in (0..).zip(&model.numbers) {
            let (kind, name) = (if number.integer { "int" } else { "real" }, self.name(Atom::Number(index)));
            writeln!(out, "{kind} {name} {} {}", Decimal(number.lower), Decimal(number.upper))?;
        }
        for &index in model.boolean_names.keys() {
            writeln!(out, "bool {} {}", index + 1, self.name(Atom::Boolean(index)))?;
        }
        model.clauses.iter().try_for_each(|clause| literals(out, clause))?;
        for row in &model.rows {
            let head = row.guard.map_or("lin".into(), |guard| format!("if {} then", guard.to_dimacs()));
            let sum = self.sum(&row.terms, &row.products, 0.0);
            for (sense, side) in row.comparisons() {
                writeln!(out, "{head} {sum} {} {}", sense.symbol(), Decimal(side))?;
            }
        }
        model.constraints.iter().try_for_each(|constraint| self.constraint(out, constraint))?;
        model.objective.iter().try_for_each(|objective| {
            let sum = self.sum(&objective.expr.terms, &objective.expr.products, objective.expr.constant);
            writeln!(out, "{} {sum}", if objective.maximise { "max" } else { "min" })
        })
    }

    fn function(&self, out: &mut String, Function { result, operation, operands }: &Function) -> fmt::Result {
        let mut items: Vec<String> = operands.iter().map(|each| self.sum(&each.terms, &[], each.constant)).collect();
        let head = match operation {
            Operation::Element(index) => format!("element {} of", self.variable(*index)),
            Operation::Max => "max".into(),
            Operation::Min => "min".into(),
            Operation::Abs => "abs".into(),
            Operation::Piecewise(lines) => {
                let corner = |&(x, y): &Corner| format!("{} {}", Decimal(x), Decimal(y));
                items.extend(lines.iter().map(|line| line.iter().map(corner).collect::<Vec<_>>().join("  ")));
                "piecewise".into()
            }
        };
        writeln!(out, "def {} = {head} {}", self.variable(*result), items.join(" | "))
    }

    fn cases(&self, out: &mut String, Cases { index, cases }: &Cases) -> fmt::Result {
        if cases.is_empty() {
            return writeln!(out, "atleast 1 0");
        }
        let rows = |row: &Row| {
            let sum = self.sum(&row.terms, &row.products, 0.0);
            row.comparisons().map(move |(sense, side)| format!("{sum} {} {}", sense.symbol(), Decimal(side)))
        };
        let cases: Vec<String> =
            cases.iter().map(|case| case.iter().flat_map(rows).collect::<Vec<_>>().join(" & ")).collect();
        writeln!(out, "switch {} of {}", self.variable(*index), cases.join(" | "))
    }

    fn constraint(&self, out: &mut String, constraint: &Constraint) -> fmt::Result {
        match constraint {
            Constraint::Parity(parity) => write!(out, "xor ").and_then(|()| literals(out, &parity.0)),
            Constraint::Count(Count { literals: counted, least, most }) => {
                match (least, most) {
                    _ if least == most => write!(out, "exactly {least} ")?,
                    (0, _) => write!(out, "atmost {most} ")?,
                    // Only an equation has two bounds that bind, unless it asks for more literals than there are.
                    _ => write!(out, "atleast {least} ")?,
                }
                literals(out, counted)
            }
            Constraint::Sos(set) => {
                write!(out, "sos{}", set.width)?;
                set.members.iter().try_for_each(|&atom| write!(out, " {}", self.variable(atom)))?;
                writeln!(out)
            }
            Constraint::SemiContinuous(rule) => {
                writeln!(out, "semi {} {} {}", self.variable(rule.atom), Decimal(rule.lower), Decimal(rule.upper))
            }
            Constraint::Run(run) => automaton(out, run),
            Constraint::Function(function) => self.function(out, function),
            Constraint::Cases(cases) => self.cases(out, cases),
            Constraint::Outside(_) | Constraint::Exact(_) | Constraint::Global(_) => Err(fmt::Error),
        }
    }
}

fn automaton(out: &mut String, Run { automaton, steps }: &Run) -> fmt::Result {
    if steps.iter().any(Vec::is_empty) {
        return writeln!(out, "atleast 1 0");
    }
    write!(out, "automaton start {} accept", automaton.start)?;
    automaton.accepting.iter().try_for_each(|state| write!(out, " {state}"))?;
    write!(out, " edges")?;
    automaton.edges.iter().try_for_each(|[from, symbol, to]| write!(out, " {from}:{symbol}:{to}"))?;
    write!(out, " over")?;
    for step in steps {
        let numbers: Vec<String> = step.iter().map(|lit| lit.to_dimacs().to_string()).collect();
        // Without the semicolon, a step of one symbol would be read as a Boolean's two.
        write!(out, " {}{}", numbers.join(","), if step.len() == 1 { ";" } else { "" })?;
    }
    writeln!(out)
}
