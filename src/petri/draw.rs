//! A witness for people: a table, a Graphviz graph and an SVG timeline.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use super::net::foreign_node;
use super::{Net, Transition, Witness};
use crate::model::{Error, limits};
use crate::text::escape::{PlainText, XmlText};

/// Sizes in the timeline, in pixels.
const ROW: usize = 22;
const LETTER: usize = 8;
const MARGIN: usize = 12;

impl Net {
    /// One line for each step: what fires, and the new counts of the places that change.
    pub fn table(&self, witness: &Witness) -> Result<String, Error> {
        const WIDEST: usize = 60;
        self.owns(witness)?;
        let count = |place: usize, tokens: u64| format!("{}={tokens}", PlainText(&self.place_names.label(place)));
        let marked = |marking: &[u64]| {
            let marked = marking.iter().enumerate().filter(|entry| *entry.1 > 0);
            listed(marked.map(|(place, &tokens)| count(place, tokens)))
        };
        let mut marking = witness.initial_marking().to_vec();
        let mut rows =
            vec![["step", "fires", "tokens"].map(String::from), ["start".into(), "".into(), marked(&marking)]];
        for (index, step) in witness.steps().iter().enumerate() {
            let firings = step.iter().map(|&(transition, times)| {
                let label = PlainText(&self.transition_names.label(transition.0)).to_string();
                if times == 1 { label } else { format!("{times} x {label}") }
            });
            let changed = self.advance(&mut marking, step);
            let counts = changed.into_iter().map(|place| count(place, marking[place]));
            rows.push([(index + 1).to_string(), listed(firings), listed(counts)]);
        }
        rows.push(["end".into(), "".into(), marked(&marking)]);
        let [first, second] = [0, 1].map(|at| rows.iter().map(|row| row[at].chars().count()).fold(0, usize::max));
        let second = second.min(WIDEST);
        Ok(rows.iter().map(|[step, fires, tokens]| format!("{step:>first$}  {fires:second$}  {tokens}\n")).collect())
    }

    /// The net as a Graphviz graph. With a witness, places show their first and last counts, and transitions the steps
    /// in which they fire.
    pub fn graphviz(&self, witness: Option<&Witness>) -> Result<String, Error> {
        const LISTED_STEPS: usize = 8;
        witness.map_or(Ok(()), |witness| self.owns(witness))?;
        let mut out = String::from("digraph net {\n  rankdir=LR;\n");
        for (place, data) in self.places.iter().enumerate() {
            let first = witness.map_or(data.tokens.unsigned_abs(), |witness| witness.initial_marking()[place]);
            let last = witness.map_or(first, |witness| witness.final_marking()[place]);
            let mut tokens = if first == last { first.to_string() } else { format!("{first} → {last}") };
            tokens.extend(data.capacity.map(|capacity| format!(" of {capacity}")));
            let fill = if last > 0 { ", style=filled, fillcolor=\"#ffe9a8\"" } else { "" };
            let label = dot_text(&self.place_names.label(place));
            _ = writeln!(out, "  p{place} [shape=ellipse, label=\"{label}\\n{tokens}\"{fill}];");
        }
        let firings = witness.map(firings_by_transition).unwrap_or_default();
        for (transition, links) in self.links.iter().enumerate() {
            let mut label = dot_text(&self.transition_names.label(transition));
            let mut fill = "";
            if let Some(firings) = firings.get(&transition) {
                label += "\\nstep ";
                label += &listed(firings.iter().take(LISTED_STEPS).map(|firing| (firing.0 + 1).to_string()));
                label += if firings.len() > LISTED_STEPS { ", ..." } else { "" };
                fill = ", style=filled, fillcolor=\"#bcd9f5\"";
            }
            _ = writeln!(out, "  t{transition} [shape=box, label=\"{label}\"{fill}];");
            for (place, link) in links {
                let (inward, outward) = (format!("p{place} -> t{transition}"), format!("t{transition} -> p{place}"));
                let arcs = [
                    (&inward, Some(link.input).filter(|&weight| weight > 0), "normal"),
                    (&outward, Some(link.output).filter(|&weight| weight > 0), "normal"),
                    (&inward, Some(link.read).filter(|&weight| weight > 0), "dot"),
                    (&inward, link.inhibitor, "odot"),
                ];
                for (ends, weight, head) in arcs {
                    let Some(weight) = weight else { continue };
                    let label = if weight == 1 { String::new() } else { format!(", label=\"{weight}\"") };
                    _ = writeln!(out, "  {ends} [arrowhead={head}{label}];");
                }
            }
        }
        Ok(out + "}\n")
    }

    /// An SVG picture with a column for each step and a row for each transition that fires.
    pub fn timeline(&self, witness: &Witness) -> Result<String, Error> {
        self.owns(witness)?;
        if witness.steps().iter().map(Vec::len).sum::<usize>() > limits::TIMELINE_CELLS {
            return Err(limits::exceeded("the number of firings in a timeline", limits::TIMELINE_CELLS));
        }
        let mut rows: Vec<_> = firings_by_transition(witness).into_iter().collect();
        rows.sort_by_key(|(_, firings)| firings[0].0);
        let labels: Vec<String> = rows.iter().map(|row| self.transition_names.label(row.0)).collect();
        let left = 2 * MARGIN + LETTER * labels.iter().map(|label| label.chars().count()).fold(4, usize::max);
        let steps = witness.steps().len();
        let largest = witness.steps().iter().flatten().map(|firing| firing.1).fold(steps as u64, u64::max);
        let column = MARGIN + LETTER * largest.to_string().len();
        let (width, height) = (left + column * steps + MARGIN, ROW * (rows.len() + 1) + MARGIN);
        let mut out = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" font-family=\"monospace\" font-size=\"13\" text-anchor=\"middle\">\n\
             <title>{steps} steps</title>\n"
        );
        rectangle(&mut out, [0, 0, width, height], "white");
        let right_aligned = " text-anchor=\"end\"";
        text(&mut out, [left - MARGIN, 0], right_aligned, "step");
        for step in 0..steps {
            text(&mut out, [left + column * step + column / 2, 0], "", &(step + 1).to_string());
        }
        for (row, ((_, firings), label)) in rows.iter().zip(&labels).enumerate() {
            let top = ROW * (row + 1);
            if row % 2 == 0 {
                rectangle(&mut out, [0, top, width, ROW], "#f1f3f5");
            }
            text(&mut out, [left - MARGIN, top], right_aligned, label);
            for &(step, times) in firings {
                let start = left + column * step;
                rectangle(&mut out, [start + 1, top + 2, column - 2, ROW - 4], "#2b6cb0");
                if times > 1 {
                    text(&mut out, [start + column / 2, top], " fill=\"white\"", &times.to_string());
                }
            }
        }
        Ok(out + "</svg>\n")
    }

    fn owns(&self, witness: &Witness) -> Result<(), Error> {
        let known = witness.steps().iter().flatten().all(|firing| firing.0.0 < self.links.len());
        if known && witness.initial_marking().len() == self.places.len() { Ok(()) } else { Err(foreign_node()) }
    }

    /// Fires a step, and gives the places that change.
    fn advance(&self, marking: &mut [u64], step: &[(Transition, u64)]) -> BTreeSet<usize> {
        let mut before = BTreeMap::new();
        for &(transition, times) in step {
            for (&place, link) in &self.links[transition.0] {
                before.entry(place).or_insert(marking[place]);
                marking[place] = marking[place].wrapping_add_signed(link.effect().wrapping_mul(times as i64));
            }
        }
        before.into_iter().filter(|&(place, tokens)| marking[place] != tokens).map(|entry| entry.0).collect()
    }
}

/// For each transition that fires: the steps, each with its count.
fn firings_by_transition(witness: &Witness) -> BTreeMap<usize, Vec<(usize, u64)>> {
    let mut firings: BTreeMap<usize, Vec<_>> = BTreeMap::new();
    for (index, step) in witness.steps().iter().enumerate() {
        step.iter().for_each(|&(transition, times)| firings.entry(transition.0).or_default().push((index, times)));
    }
    firings
}

fn listed(items: impl Iterator<Item = String>) -> String {
    let items: Vec<String> = items.collect();
    if items.is_empty() { "-".into() } else { items.join(", ") }
}

/// Text for a quoted label, in which Graphviz reads both backslash escapes and HTML entities.
fn dot_text(text: &str) -> String {
    PlainText(text).to_string().replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

fn rectangle(out: &mut String, [x, y, width, height]: [usize; 4], fill: &str) {
    _ = writeln!(out, "<rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" fill=\"{fill}\"/>");
}

fn text(out: &mut String, [x, top]: [usize; 2], attributes: &str, content: &str) {
    _ = writeln!(out, "<text x=\"{x}\" y=\"{}\"{attributes}>{}</text>", top + ROW - 6, XmlText(content));
}
