//! The one-line statements that `.hcnf` adds to DIMACS.

use std::borrow::Cow;

use hashbrown::HashMap;

use super::line::Line;
use crate::formats::Pace;
use crate::model::{Atom, Automaton, Error, Expr, Lit, Model, Number, Relation, SemiContinuous, Sense, Sos};
use crate::model::{Stop, quoted, unknown_name};
use crate::text::Source;

const KEYWORDS: [&str; 19] = [
    "lin",
    "if",
    "iff",
    "real",
    "int",
    "bool",
    "min",
    "max",
    "margin",
    "xor",
    "atmost",
    "atleast",
    "exactly",
    "automaton",
    "sos1",
    "sos2",
    "semi",
    "def",
    "switch",
];

#[derive(Clone, Copy)]
enum Condition {
    Always,
    If(Lit),
    Iff(Lit),
}

pub(super) struct Statements<'a> {
    pub source: &'a Source,
    stop: &'a Stop,
    atoms: HashMap<Cow<'a, str>, Atom>,
    /// Relations that need a margin wait for the first `margin` line, which may follow them.
    waiting: Vec<(&'a str, Condition, Relation)>,
}

impl<'a> Statements<'a> {
    pub fn new(source: &'a Source, stop: &'a Stop) -> Statements<'a> {
        Statements { source, stop, atoms: HashMap::new(), waiting: Vec::new() }
    }

    pub fn is_keyword(word: &str) -> bool {
        KEYWORDS.iter().any(|keyword| word.eq_ignore_ascii_case(keyword))
    }

    pub fn read(&mut self, text: &'a str, model: &mut Model) -> Result<(), Error> {
        let line = &mut Line::new(self.source, text);
        let word = line.word();
        match KEYWORDS.iter().copied().find(|keyword| word.eq_ignore_ascii_case(keyword)).unwrap_or_default() {
            "lin" => self.row(Condition::Always, line, model)?,
            "if" => {
                let guard = line.literal(model)?;
                line.keyword("then")?;
                self.row(Condition::If(guard), line, model)?;
            }
            "iff" => self.row(Condition::Iff(line.literal(model)?), line, model)?,
            kind @ ("real" | "int") => {
                let name = self.declare(line, Atom::Number(model.numbers.len() as u32))?;
                model.add_number(Number { name, integer: kind == "int", lower: line.bound()?, upper: line.bound()? });
            }
            "bool" => {
                let lit = line.literal(model)?;
                let index = lit.boolean() as u32;
                let name = self.declare(line, Atom::Boolean(index))?;
                if !lit.is_positive() || model.boolean_names.insert(index, name).is_some() {
                    return Err(self.source.error(text, "`bool` takes a positive literal that has no name yet"));
                }
            }
            "min" | "max" if model.objective.is_some() => return Err(self.source.error(word, "a second objective")),
            sense @ ("min" | "max") => model.set_objective(sense == "max", self.sum(line, model)?),
            "margin" => {
                model.set_margin(line.bound()?);
                self.check(text, model)?;
                self.finish(model)?;
            }
            "xor" => model.odd(line.literals(model)?),
            "atmost" => model.at_most(line.count()?, line.literals(model)?),
            "atleast" => model.at_least(line.count()?, line.literals(model)?),
            "exactly" => model.exactly(line.count()?, line.literals(model)?),
            "automaton" => automaton(line, model)?,
            "def" => self.definition(line, model)?,
            "switch" => self.cases(line, model)?,
            kind @ ("sos1" | "sos2") => {
                let mut members = Vec::new();
                while !line.is_done() {
                    members.push(self.atom(line, model)?);
                }
                model.add_sos(Sos { members, width: if kind == "sos1" { 1 } else { 2 } });
            }
            "semi" => {
                let atom = self.atom(line, model)?;
                model.add_semi_continuous(SemiContinuous { atom, lower: line.bound()?, upper: line.bound()? });
            }
            _ => return Err(self.source.error(word, unknown_name("statement", word, KEYWORDS))),
        }
        if !line.is_done() {
            return Err(line.expected("the end of the line"));
        }
        self.check(text, model)
    }

    /// Adds the relations that waited for a margin.
    pub fn finish(&mut self, model: &mut Model) -> Result<(), Error> {
        for (text, condition, relation) in std::mem::take(&mut self.waiting) {
            self.stop.check()?;
            require(condition, relation, model);
            self.check(text, model)?;
        }
        Ok(())
    }

    fn check(&self, text: &str, model: &mut Model) -> Result<(), Error> {
        model.fault.take().map_or(Ok(()), |fault| Err(self.source.locate(text, fault)))
    }

    fn declare(&mut self, line: &mut Line<'a>, atom: Atom) -> Result<String, Error> {
        let (name, place) = line.name()?;
        if self.atoms.insert(name.clone(), atom).is_some() {
            return Err(self.source.error(place, format!("{} is declared twice", quoted(&name))));
        }
        Ok(name.into_owned())
    }

    fn row(&mut self, condition: Condition, line: &mut Line<'a>, model: &mut Model) -> Result<(), Error> {
        let left = self.sum(line, model)?;
        let sense = line.relation()?;
        let difference = self.source.numerals.sum(left, -self.sum(line, model)?);
        let needs_margin = matches!(sense, Sense::Below | Sense::Above) || matches!(condition, Condition::Iff(_));
        if needs_margin && model.margin.is_none() {
            self.waiting.push((line.text, condition, Relation { difference, sense }));
        } else {
            require(condition, Relation { difference, sense }, model);
        }
        Ok(())
    }

    pub fn sum(&self, line: &mut Line<'a>, model: &Model) -> Result<Expr, Error> {
        let (mut sum, mut sign) = (Expr::default(), line.signs().unwrap_or(1.0));
        let mut pace = Pace::new(self.stop);
        loop {
            pace.tick()?;
            let coefficient = line.coefficient()?;
            let weight = sign * coefficient.unwrap_or(1.0);
            if coefficient.is_some() && !line.eat(b'*') && !line.is_at_variable() {
                sum.constant = self.source.numerals.add(sum.constant, weight);
            } else {
                let atom = self.atom(line, model)?;
                if line.eat(b'*') {
                    sum.products.push((atom, self.atom(line, model)?, weight));
                } else {
                    sum.terms.push((atom, weight));
                }
            }
            let Some(next) = line.signs() else { return Ok(sum) };
            sign = next;
        }
    }

    pub fn atom(&self, line: &mut Line<'a>, model: &Model) -> Result<Atom, Error> {
        if line.eat(b'@') {
            return line.boolean(model).map(|lit| Atom::Boolean(lit.boolean() as u32));
        }
        let (name, place) = line.name()?;
        self.atoms.get(&*name).copied().ok_or_else(|| {
            self.source.error(place, unknown_name("variable", &name, model.named_atoms().map(|named| named.0)))
        })
    }
}

fn require(condition: Condition, relation: Relation, model: &mut Model) {
    match condition {
        Condition::Always => model.require(relation),
        Condition::If(guard) => model.require_if(guard, relation),
        Condition::Iff(guard) => model.require_iff(guard, relation),
    }
}

/// `start S accept S... edges FROM:SYMBOL:TO... over STEP...`, where a step is `LIT` or `LIT,LIT,...`.
fn automaton(line: &mut Line<'_>, model: &mut Model) -> Result<(), Error> {
    line.keyword("start")?;
    let mut automaton = Automaton::new(line.count()?, []);
    line.keyword("accept")?;
    while line.is_at_digit() {
        automaton.accepting.insert(line.count()?);
    }
    line.keyword("edges")?;
    while line.is_at_digit() {
        let mut edge = [line.count()?, 0, 0];
        for part in &mut edge[1..] {
            *part = if line.eat(b':') { line.count()? } else { return Err(line.expected("FROM:SYMBOL:TO")) };
        }
        automaton.edges.insert(edge);
    }
    line.keyword("over")?;
    let mut steps = Vec::new();
    while !line.is_done() {
        let mut step = vec![line.literal(model)?];
        while line.eat(b',') {
            step.push(line.literal(model)?);
        }
        if let ([only], false) = (&step[..], line.eat(b';')) {
            step.insert(0, !*only);
        }
        steps.push(step);
    }
    model.accepts(&automaton, steps);
    Ok(())
}
