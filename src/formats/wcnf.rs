//! Weighted MaxSAT, with a `p wcnf` header or in the format of 2022, where `h` marks a hard clause.

use dashu_int::IBig;

use super::dimacs::has_header;
use super::{Format, Pace, significant_lines, whole};
use crate::model::{Error, ExactCost, Model, Stop};
use crate::text::Source;

pub(super) const WCNF: Format =
    Format { extensions: &["wcnf"], recognises, read, write: None, numbered: true, competition: true };

/// Without a header, only a hard clause tells the file from a list of plain clauses.
fn recognises(text: &str) -> bool {
    let mut clauses = statements(text).take_while(|line| line.split_ascii_whitespace().next_back() == Some("0"));
    has_header(text, "wcnf") || clauses.any(|line| line.starts_with(['h', 'H']))
}

fn statements(text: &str) -> impl Iterator<Item = &str> {
    significant_lines(text, 'c').filter(|line| !line.starts_with('C'))
}

fn read(source: &Source, stop: &Stop) -> Result<Model, Error> {
    let (mut model, mut cost, mut pace) = (Model::new(), ExactCost::default(), Pace::new(stop));
    let mut lines = statements(&source.text).peekable();
    let (mut declared, mut top) = (None, None);
    if let Some(header) = lines.next_if(|line| line.starts_with(['p', 'P'])) {
        let words: Vec<&str> = header.split_ascii_whitespace().take(6).collect();
        if !(4..=5).contains(&words.len()) || !words[1].eq_ignore_ascii_case("wcnf") {
            return Err(source.error(header, "expected the header `p wcnf VARIABLES CLAUSES [TOP]`"));
        }
        (model.booleans, declared) = (whole::count(source, words[2])?, Some(words[3]));
        top = words.get(4).map(|word| whole::integer(source, word, "the top weight")).transpose()?;
    }
    let mut words = lines.flat_map(|line| line.split_ascii_whitespace().take_while(|&word| word != "c"));
    let mut clause = Vec::new();
    while let Some(head) = words.next() {
        let weight =
            (head != "h" && head != "H").then(|| whole::integer(source, head, "a weight (or `h`)")).transpose()?;
        if weight.as_ref().is_some_and(|weight| *weight < IBig::ZERO) {
            return Err(source.error(head, "a weight cannot be negative"));
        }
        clause.clear();
        loop {
            pace.tick()?;
            match words.next() {
                None => return Err(source.error(source.end(), "the file ends inside a clause: its 0 is missing")),
                Some("0") => break,
                Some(word) => {
                    let digits = word.strip_prefix(['-', '+']).unwrap_or(word);
                    clause.push(whole::literal(source, digits, !word.starts_with('-'), &mut model)?);
                }
            }
        }
        match weight.filter(|weight| top.as_ref().is_none_or(|top| weight < top)) {
            Some(weight) => cost.sum.push(weight, clause.iter().map(|&lit| !lit)),
            None => model.clauses.push(clause.iter().copied()),
        }
    }
    if source.text.trim_start().is_empty() {
        source.warn(source.end(), "the input is empty, so it has no clauses");
    } else {
        whole::compare_counts(source, declared, model.clauses.len() + cost.sum.len(), "clauses")?;
    }
    model.exact_cost = Some(cost);
    Ok(model)
}
