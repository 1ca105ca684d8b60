//! Datatypes whose constructors have no fields. A value is the number of its constructor.

use super::operators::Sort;
use super::script::Script;
use super::symbols::Meaning;
use super::tokens::{Token, Tokens, syntax, unsupported};
use crate::model::{Error, Rational, quoted};
use crate::search::exact::{Graph, Term};

/// Up to so many constructors, equality is stated for each of them and needs no arithmetic.
const FEW_CONSTRUCTORS: u32 = 64;

fn numbers(graph: &mut Graph, size: u32) -> Vec<Term> {
    (0..size).map(|number| graph.constant(Rational::from(i64::from(number)))).collect()
}

/// A tree of `ite`s over new Booleans. Whatever those are, it has one of the values, so it needs no assertion.
pub(super) fn variable(graph: &mut Graph, size: u32) -> Term {
    let mut trees = numbers(graph, size);
    while trees.len() > 1 {
        let digit = graph.boolean();
        trees = trees.chunks(2).map(|pair| graph.select(digit, pair[pair.len() - 1], pair[0])).collect();
    }
    trees[0]
}

pub(super) fn equal(graph: &mut Graph, a: Term, b: Term, size: u32) -> Term {
    if size > FEW_CONSTRUCTORS || graph.as_constant(a).or(graph.as_constant(b)).is_some() {
        return graph.equal(a, b);
    }
    let numbers = numbers(graph, size);
    let both = |number| {
        let tests = [a, b].map(|side| graph.equal(side, number));
        graph.all(tests)
    };
    let cases: Vec<Term> = numbers.into_iter().map(both).collect();
    graph.any(cases)
}

impl Script {
    /// `(declare-datatype Name ((a) (b)))`
    pub fn declare_datatype(&mut self, tokens: &mut Tokens<'_>) -> Result<(), Error> {
        let name = tokens.symbol()?;
        tokens.open()?;
        self.constructors(name, tokens)?;
        tokens.close()
    }

    /// `(declare-datatypes ((Name 0)) (((a) (b))))`, or `(declare-datatypes () ((Name a b)))` as Z3 once wrote it.
    pub fn declare_datatypes(&mut self, tokens: &mut Tokens<'_>) -> Result<(), Error> {
        let mut names = Vec::new();
        tokens.open()?;
        while !tokens.eat(Token::Close) {
            let name = tokens.eat(Token::Open).then(|| tokens.symbol()).transpose()?;
            let Some(name) = name.filter(|_| tokens.eat(Token::Number("0"))) else {
                return Err(unsupported("a datatype with parameters"));
            };
            names.push(name);
            tokens.close()?;
        }
        tokens.open()?;
        for name in &names {
            tokens.open()?;
            self.constructors(name, tokens)?;
        }
        while names.is_empty() && tokens.eat(Token::Open) {
            self.constructors(tokens.symbol()?, tokens)?;
        }
        tokens.close().and_then(|()| tokens.close())
    }

    /// Reads up to the bracket that closes the list.
    fn constructors(&mut self, sort_name: &str, tokens: &mut Tokens<'_>) -> Result<(), Error> {
        let mut names = Vec::new();
        while !tokens.eat(Token::Close) {
            let (is_bracketed, name) = (tokens.eat(Token::Open), tokens.symbol()?);
            if tokens.word() == "par" {
                return Err(unsupported("a datatype with parameters"));
            } else if is_bracketed && !tokens.eat(Token::Close) {
                return Err(unsupported(format!("the constructor {}, which has fields,", quoted(name))));
            }
            names.push(name);
        }
        if names.is_empty() {
            return Err(syntax(format!("the datatype {} has no constructor", quoted(sort_name))));
        }
        let size = names.len() as u32;
        let sort = Sort::Enumeration { first: self.symbols.entries.len() as u32, size };
        self.symbols.add_sort(sort_name, sort)?;
        let mut constructors = names.into_iter().zip(numbers(&mut self.graph, size));
        constructors.try_for_each(|(name, number)| self.symbols.add(name, Meaning::Constructor(sort, number)))
    }
}
