//! Weighted counts of formulas, as Z3's `at-most`, `at-least`, `pble`, `pbge` and `pbeq` compare them.
//!
//! A count with few partial sums becomes a decision diagram, with the two clauses a node of Abío et al. (2012), on
//! which unit propagation misses nothing. Any other is left to arithmetic. So is one under an objective, since a
//! diagram hides its row from the relaxation.

use crate::model::{Error, Rational, Stop};
use crate::search::exact::{Graph, Term};

/// The most nodes of a diagram, on average for each formula.
const DIAGRAM_WIDTH: usize = 64;

/// The weights of the true formulas add up to at most `bound`.
pub(super) fn at_most(
    graph: &mut Graph,
    parts: &[(Term, Rational)],
    bound: &Rational,
    stop: &Stop,
) -> Result<Term, Error> {
    let (mut parts, mut bound) = (parts.to_vec(), bound.clone());
    for (formula, weight) in parts.iter_mut().filter(|part| part.1.is_negative()) {
        (*formula, *weight) = (!*formula, weight.abs());
        bound += &*weight;
    }
    parts.sort_by(|a, b| b.1.cmp(&a.1));
    let diagram = diagram(graph, &parts, &bound, stop);
    let terms: Vec<_> = parts.into_iter().map(|(formula, weight)| (graph.indicator(formula), weight)).collect();
    let (sum, bound) = (graph.sum(terms, Rational::ZERO), graph.constant(bound));
    let row = graph.at_most(sum, bound);
    let formula = match diagram {
        None => row,
        Some(diagram @ (Term::TRUE | Term::FALSE)) => diagram,
        Some(diagram) => graph.worded(diagram, row),
    };
    stop.check().map(|()| formula)
}

/// `None` if it would be too large. No weight is negative.
fn diagram(graph: &mut Graph, parts: &[(Term, Rational)], bound: &Rational, stop: &Stop) -> Option<Term> {
    let mut rest = parts.iter().fold(Rational::ZERO, |sum, part| &sum + &part.1);
    let is_open = |slack: &Rational, rest: &Rational| !slack.is_negative() && slack < rest;
    // Before each formula, what may be left of the bound while the outcome is open, rising.
    let mut slacks = Vec::from_iter(is_open(bound, &rest).then(|| bound.clone()));
    let (mut layers, mut room) = (Vec::new(), DIAGRAM_WIDTH * parts.len());
    for (_, weight) in parts {
        room = room.checked_sub(slacks.len()).filter(|_| !stop.reached())?;
        rest = &rest - weight;
        let mut next: Vec<Rational> = slacks.iter().flat_map(|slack| [slack - weight, slack.clone()]).collect();
        next.retain(|slack| is_open(slack, &rest));
        next.sort_unstable();
        next.dedup();
        layers.push(std::mem::replace(&mut slacks, next));
    }
    let node = |slacks: &[Rational], nodes: &[Term], slack: &Rational| match slacks.binary_search(slack) {
        Ok(place) => nodes[place],
        Err(_) if slack.is_negative() => Term::FALSE,
        Err(_) => Term::TRUE,
    };
    let mut nodes = Vec::new();
    for (layer, (formula, weight)) in layers.into_iter().zip(parts).rev() {
        stop.check().ok()?;
        let split = |slack: &Rational| {
            let if_true = graph.any([!*formula, node(&slacks, &nodes, &(slack - weight))]);
            graph.all([if_true, node(&slacks, &nodes, slack)])
        };
        nodes = layer.iter().map(split).collect();
        slacks = layer;
    }
    Some(node(&slacks, &nodes, bound))
}
