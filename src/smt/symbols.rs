//! What the names of a script mean.

use std::sync::Arc;

use hashbrown::HashMap;

use super::operators::{Operator, Sort};
use super::tokens::{Token, Tokens, syntax, unsupported};
use crate::model::{Error, Rational, quoted};
use crate::search::exact::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Content {
    Closed(Term),
    /// In the body of a function: one of its parameters or, counting on, of its steps.
    Open(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Value {
    pub sort: Sort,
    pub content: Content,
}

/// An application that waits for the arguments of a function.
pub(super) type Step = (Operator, Vec<Value>);

#[derive(Debug)]
pub(super) struct Function {
    pub parameters: Vec<Sort>,
    pub steps: Vec<Step>,
    pub result: Value,
}

#[derive(Clone, Debug)]
pub(super) enum Meaning {
    Variable(Sort, Term),
    Defined(Sort, Term),
    /// A term that `:named` has named.
    Label(Sort, Term),
    Constructor(Sort, Term),
    Function(Arc<Function>),
    /// The script has claimed the name of a built-in function for one that was refused.
    Refused,
}

#[derive(Debug, Default)]
pub(super) struct Symbols {
    /// Oldest first.
    pub entries: Vec<(Arc<str>, Meaning)>,
    places: HashMap<Arc<str>, usize>,
    pub sorts: Vec<(String, Sort)>,
    /// Whether the logic has no integers, so that a numeral is a real.
    pub only_reals: bool,
}

impl Symbols {
    pub fn get(&self, name: &str) -> Option<&Meaning> {
        self.places.get(name).map(|&place| &self.entries[place].1)
    }

    pub fn add(&mut self, name: &str, meaning: Meaning) -> Result<(), Error> {
        if self.places.contains_key(name) || matches!(name, "true" | "false") {
            return Err(syntax(format!("{} is already declared", quoted(name))));
        }
        let name: Arc<str> = name.into();
        self.places.insert(name.clone(), self.entries.len());
        self.entries.push((name, meaning));
        Ok(())
    }

    pub fn add_sort(&mut self, name: &str, sort: Sort) -> Result<(), Error> {
        if self.sort_named(name).is_some() {
            return Err(syntax(format!("the sort {} is already defined", quoted(name))));
        }
        self.sorts.push((name.into(), sort));
        Ok(())
    }

    pub fn truncate(&mut self, entries: usize, sorts: usize) {
        self.entries.drain(entries.min(self.entries.len())..).for_each(|entry| _ = self.places.remove(&entry.0));
        self.sorts.truncate(sorts);
    }

    pub fn variables(&self) -> impl Iterator<Item = (&str, Sort, Term)> {
        self.entries.iter().filter_map(|(name, meaning)| match *meaning {
            Meaning::Variable(sort, term) => Some((&**name, sort, term)),
            _ => None,
        })
    }

    pub fn sort_named(&self, name: &str) -> Option<Sort> {
        match name {
            "Bool" => Some(Sort::Bool),
            "Int" => Some(Sort::Int),
            "Real" => Some(Sort::Real),
            _ => self.sorts.iter().find(|alias| alias.0 == name).map(|alias| alias.1),
        }
    }

    pub fn sort_name(&self, sort: Sort) -> String {
        let declared = self.sorts.iter().find(|entry| entry.1 == sort && matches!(sort, Sort::Enumeration { .. }));
        declared.map_or_else(|| format!("{sort:?}"), |entry| super::print::symbol(&entry.0))
    }

    pub fn sort_names(&self, sorts: &[Sort]) -> String {
        format!("[{}]", sorts.iter().map(|&sort| self.sort_name(sort)).collect::<Vec<_>>().join(", "))
    }

    /// The name of a value of an enumeration.
    pub fn constructor(&self, first: u32, number: &Rational) -> &str {
        &self.entries[first as usize + number.to_i64().unwrap_or(0) as usize].0
    }

    pub fn require_sort(&self, sort: Sort, wanted: Sort) -> Result<(), Error> {
        if sort.fits(wanted) {
            return Ok(());
        }
        Err(syntax(format!("expected a term of sort {}, not {}", self.sort_name(wanted), self.sort_name(sort))))
    }

    pub fn read_sort(&self, tokens: &mut Tokens<'_>) -> Result<Sort, Error> {
        let (from, first) = (tokens.end, tokens.peek());
        tokens.skip_value();
        let known = if let Token::Symbol(name) = first { self.sort_named(name) } else { None };
        known.ok_or_else(|| match tokens.since(from) {
            text if text.is_empty() => syntax("a sort is missing"),
            text => unsupported(format!("the sort {}", quoted(&text))),
        })
    }
}
