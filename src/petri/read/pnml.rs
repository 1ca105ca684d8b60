//! PNML, with pages and reference nodes, and the dialects of PIPE, WoPeD, ProM and TAPAAL.

use std::collections::{HashMap, HashSet};

use super::xml::{self, Element};
use super::{parse_count, unsupported, validate_at};
use crate::model::{Error, Stop, quoted};
use crate::petri::{ArcKind, Goal, Net, Place, Transition};
use crate::text::Source;

const COLOURED_TYPES: [&str; 5] = ["symmetric", "highlevel", "hlpn", "colored", "coloured"];
const COLOURED_LABELS: [&str; 4] = ["hlinitialMarking", "hlinscription", "declaration", "condition"];

const ARCS: [&str; 5] = ["arc", "inputArc", "outputArc", "inhibitorArc", "transportArc"];

#[derive(Clone, Copy)]
enum Node {
    Place(Place),
    Transition(Transition),
    /// A WoPeD transition that the net on its page replaces.
    Subprocess,
}

struct Reader<'a> {
    source: &'a Source,
    stop: &'a Stop,
    net: Net,
    nodes: HashMap<&'a str, Node>,
    references: Vec<&'a Element<'a>>,
    arcs: Vec<&'a Element<'a>>,
    /// The one PIPE token colour that is in use.
    colour: Option<&'a str>,
    priorities: HashSet<&'a str>,
}

pub(super) fn read(source: &Source, stop: &Stop) -> Result<Net, Error> {
    let root = xml::parse(source, stop)?;
    let top = match root.children_named("net").collect::<Vec<_>>()[..] {
        _ if root.name == "net" => &root,
        [only] => only,
        [] => return Err(source.error(root.name, format!("this is not PNML: {} holds no `net`", quoted(root.name)))),
        [_, second, ..] => return Err(unsupported(source, second.name, "the file holds several nets: save one alone")),
    };
    let mut reader = Reader {
        source,
        stop,
        net: Net::new(),
        nodes: HashMap::new(),
        references: Vec::new(),
        arcs: Vec::new(),
        colour: None,
        priorities: HashSet::new(),
    };
    let kind = top.attribute("type").unwrap_or_default().to_lowercase();
    if COLOURED_TYPES.iter().any(|word| kind.contains(word)) {
        return Err(reader.coloured(top, &format!("its type is {}", quoted(kind.rsplit('/').next().unwrap_or(&kind)))));
    }
    reader.page(top, false)?;
    reader.resolve_references()?;
    for arc in std::mem::take(&mut reader.arcs) {
        stop.check()?;
        reader.arc(arc)?;
        validate_at(&reader.net, source, arc.name)?;
    }
    if reader.priorities.len() > 1 {
        source.warn(top.name, "the priorities of transitions are ignored, like their rates and timing");
    }
    reader.final_markings(top)?;
    Ok(reader.net)
}

/// What a label states: in `text` or `value` elements at any depth, or else in its own attribute or content.
fn values<'a>(label: &'a Element<'a>) -> Vec<&'a str> {
    let inner: Vec<&str> = label.children.iter().filter(|child| holds_value(child)).flat_map(values).collect();
    let own = label.attribute("value").unwrap_or(label.text()).trim();
    if inner.is_empty() && !own.is_empty() { vec![own] } else { inner }
}

fn holds_value(element: &Element<'_>) -> bool {
    ["text", "value"].iter().any(|name| element.name.eq_ignore_ascii_case(name))
        || element.attribute("value").is_some()
        || element.children.iter().any(holds_value)
}

/// The text of a label, which may be an element in any dialect, or an attribute.
fn label<'a>(node: &'a Element<'a>, name: &str) -> Option<&'a str> {
    let text = node.child(name).and_then(|label| values(label).first().copied());
    text.or_else(|| node.attribute(name).map(str::trim).filter(|text| !text.is_empty()))
}

/// Whether an element has nodes or arcs in it, at any depth.
fn holds_structure(element: &Element<'_>) -> bool {
    element.children.iter().any(|child| match child.name {
        "place" | "transition" => child.attribute("id").is_some(),
        name if ARCS.contains(&name) => child.attribute("source").is_some(),
        _ => holds_structure(child),
    })
}

impl<'a> Reader<'a> {
    fn page(&mut self, page: &'a Element<'a>, in_subprocess: bool) -> Result<(), Error> {
        let is_filled = |page: &&Element<'_>| page.child("net").is_some_and(|net| net.child("transition").is_some());
        let refined: HashSet<&str> =
            page.children_named("page").filter(is_filled).filter_map(|page| page.attribute("id")).collect();
        self.refuse_colours(page)?;
        for node in &page.children {
            self.stop.check()?;
            match node.name {
                "place" => self.place(node, in_subprocess)?,
                "transition" if refined.contains(self.required(node, "id")?) => self.declare(node, Node::Subprocess)?,
                "transition" => self.transition(node)?,
                "referencePlace" | "referenceTransition" => self.references.push(node),
                name if ARCS.contains(&name) => self.arcs.push(node),
                "page" | "net" => {}
                _ if holds_structure(node) => self.page(node, in_subprocess)?,
                _ => {}
            }
            validate_at(&self.net, self.source, node.name)?;
        }
        let mut inner = page.children.iter().filter(|node| matches!(node.name, "page" | "net"));
        inner.try_for_each(|node| self.page(node, node.name == "net"))
    }

    fn place(&mut self, node: &'a Element<'a>, in_subprocess: bool) -> Result<(), Error> {
        self.refuse_colours(node)?;
        if node.child("type").is_some_and(|sort| sort.child("structure").is_some()) {
            return Err(self.coloured(node, "this place has a sort"));
        }
        let id = self.required(node, "id")?;
        // A subprocess repeats the places that it shares with its parent.
        if in_subprocess && matches!(self.nodes.get(id), Some(Node::Place(_))) {
            return Ok(());
        }
        let marking = match self.amount(node, "initialMarking")? {
            None => self.amount(node, "marking")?,
            initial => initial,
        };
        let tokens = self.count(node, marking)?;
        let place = self.net.place(id, tokens.unwrap_or(0));
        self.net.place_names.set_name(place.0, label(node, "name").unwrap_or_default());
        if let Some(capacity) = self.count(node, self.amount(node, "capacity")?)?.filter(|&capacity| capacity > 0) {
            self.net.set_capacity(place, capacity);
        }
        self.declare(node, Node::Place(place))
    }

    fn transition(&mut self, node: &'a Element<'a>) -> Result<(), Error> {
        self.refuse_colours(node)?;
        let transition = self.net.transition(self.required(node, "id")?);
        self.net.transition_names.set_name(transition.0, label(node, "name").unwrap_or_default());
        self.priorities.extend(label(node, "priority"));
        self.declare(node, Node::Transition(transition))
    }

    fn declare(&mut self, element: &'a Element<'a>, node: Node) -> Result<(), Error> {
        let id = self.required(element, "id")?;
        match self.nodes.insert(id, node) {
            None => Ok(()),
            Some(_) => Err(self.source.error(element.name, format!("two nodes have the id {}", quoted(id)))),
        }
    }

    fn resolve_references(&mut self) -> Result<(), Error> {
        let mut waiting = HashMap::new();
        for &reference in &self.references {
            let id = self.required(reference, "id")?;
            if waiting.insert(id, reference).is_some() || self.nodes.contains_key(id) {
                return Err(self.source.error(reference.name, format!("two nodes have the id {}", quoted(id))));
            }
        }
        for first in std::mem::take(&mut self.references) {
            let (mut chain, mut id) = (Vec::new(), self.required(first, "id")?);
            while let Some(reference) = waiting.remove(id) {
                chain.push(reference);
                id = self.required(reference, "ref")?;
            }
            for reference in chain {
                let fault = match (self.nodes.get(id), reference.name) {
                    (Some(&node @ Node::Place(_)), "referencePlace")
                    | (Some(&node @ Node::Transition(_)), "referenceTransition") => {
                        self.declare(reference, node)?;
                        continue;
                    }
                    (Some(_), _) => "which is another kind of node",
                    (None, _) => "which does not exist or leads in a circle",
                };
                return Err(self.source.error(reference.name, format!("this refers to {}, {fault}", quoted(id))));
            }
        }
        Ok(())
    }

    fn arc(&mut self, arc: &'a Element<'a>) -> Result<(), Error> {
        self.refuse_colours(arc)?;
        let spellings = [arc.attribute("type"), label(arc, "type"), label(arc, "arctype")];
        let mut kind = (arc.name == "inhibitorArc").then_some(ArcKind::Inhibitor);
        for spelling in spellings.into_iter().flatten() {
            match spelling.to_lowercase().as_str() {
                "" | "normal" | "regular" | "timed" | "transport" => {}
                "inhibitor" | "tapninhibitor" | "inhibit" => kind = Some(ArcKind::Inhibitor),
                "read" | "test" => kind = Some(ArcKind::Read),
                _ => {
                    let message = format!("arcs of type {} are not supported", quoted(spelling));
                    return Err(unsupported(self.source, arc.name, message));
                }
            }
        }
        // TAPAAL writes a time interval as the inscription, and the weight beside it.
        let inscription = self.amount(arc, "inscription")?.filter(|text| !text.starts_with(['[', '(']));
        let mut weight = self.count(arc, self.amount(arc, "weight")?.or(inscription))?.unwrap_or(1);
        // In PIPE an inhibitor arc asks for an empty place, and its unused weight may be saved as 0.
        if kind == Some(ArcKind::Inhibitor) && arc.child("inscription").is_some_and(|it| it.child("value").is_some()) {
            weight = weight.max(1);
        }
        let route: &[&str] = match arc.name {
            "transportArc" => &["source", "transition", "target"],
            _ => &["source", "target"],
        };
        for ends in route.windows(2) {
            let (kind, place, transition) = match (self.end(arc, ends[0])?, self.end(arc, ends[1])?, kind) {
                (Node::Subprocess, ..) | (_, Node::Subprocess, _) => continue,
                (Node::Place(place), Node::Transition(to), _) => (kind.unwrap_or(ArcKind::Input), place, to),
                (Node::Transition(from), Node::Place(place), None) => (ArcKind::Output, place, from),
                (Node::Transition(from), Node::Place(place), Some(ArcKind::Read)) => (ArcKind::Read, place, from),
                (Node::Transition(_), Node::Place(_), _) => {
                    return Err(self.source.error(arc.name, "an inhibitor arc must go from a place to a transition"));
                }
                _ => return Err(self.source.error(arc.name, "an arc must join a place and a transition")),
            };
            self.net.arc(kind, place, transition, weight);
        }
        Ok(())
    }

    fn end(&self, arc: &'a Element<'a>, key: &str) -> Result<Node, Error> {
        let id = self.required(arc, key)?;
        let dangling =
            || self.source.error(arc.name, format!("a dangling arc: its {key} {} does not exist", quoted(id)));
        self.nodes.get(id).copied().ok_or_else(dangling)
    }

    fn final_markings(&mut self, top: &'a Element<'a>) -> Result<(), Error> {
        let mut goals = Vec::new();
        for marking in top.children_named("finalmarkings").flat_map(|list| list.children_named("marking")) {
            let mut tokens = Vec::new();
            for entry in marking.children_named("place") {
                let id = self.required(entry, "idref")?;
                let Some(&Node::Place(place)) = self.nodes.get(id) else {
                    return Err(self
                        .source
                        .error(entry.name, format!("a final marking names no place: {}", quoted(id))));
                };
                tokens.push((
                    place,
                    self.count(entry, values(entry).first().copied().or(label(entry, "text")))?.unwrap_or(0),
                ));
            }
            // ProM writes zeros throughout when no final marking was chosen.
            if tokens.iter().any(|entry| entry.1 > 0) {
                goals.push(Goal::marking(tokens));
            }
        }
        self.net.goal = (!goals.is_empty()).then(|| Goal::any(goals));
        Ok(())
    }

    /// The text of a label that holds a count. One that says something unknown is refused, and not taken for absent.
    fn amount(&self, node: &'a Element<'a>, name: &str) -> Result<Option<&'a str>, Error> {
        let Some(element) = node.child(name) else { return Ok(label(node, name)) };
        let is_unknown = |child: &Element<'_>| !holds_value(child);
        let fault = match values(element)[..] {
            [] if element.children.iter().any(is_unknown) => "holds no `text` or `value`",
            [_, _, ..] if element.children.iter().any(|child| child.name == "token") => "holds several tokens",
            [first, ref others @ ..] if others.iter().any(|&other| other != first) => "holds several values",
            _ => return Ok(label(node, name)),
        };
        Err(unsupported(
            self.source,
            element.name,
            format!("{} {fault}, so its count is unknown", quoted(element.name)),
        ))
    }

    /// A plain number, or PIPE's list of colours and numbers.
    fn count(&mut self, node: &Element<'_>, text: Option<&'a str>) -> Result<Option<u64>, Error> {
        let Some(text) = text else { return Ok(None) };
        let source = self.source;
        let number = |word| parse_count(word).map_err(|error| source.locate(node.name, error));
        let words: Vec<&str> = text.split(',').map(str::trim).collect();
        let (pairs, rest) = words.as_chunks::<2>();
        if !rest.is_empty() || words[0].bytes().all(|byte| byte.is_ascii_digit()) {
            return number(text).map(Some);
        }
        let mut total = 0_u64;
        for &[colour, count] in pairs {
            let count = number(count)?;
            if count > 0 && *self.colour.get_or_insert(colour) != colour {
                let [one, other] = [self.colour.unwrap_or_default(), colour].map(quoted);
                return Err(self.coloured(node, &format!("it has tokens {one} and {other}")));
            }
            total = total.saturating_add(count);
        }
        Ok(Some(total))
    }

    fn required(&self, node: &'a Element<'a>, key: &str) -> Result<&'a str, Error> {
        node.attribute(key).ok_or_else(|| self.source.error(node.name, format!("{} has no `{key}`", quoted(node.name))))
    }

    fn refuse_colours(&self, node: &Element<'_>) -> Result<(), Error> {
        match COLOURED_LABELS.iter().find_map(|name| node.child(name)) {
            Some(label) => Err(self.coloured(label, &format!("it has a label {}", quoted(label.name)))),
            None => Ok(()),
        }
    }

    fn coloured(&self, node: &Element<'_>, sign: &str) -> Error {
        unsupported(self.source, node.name, format!("this is a coloured net ({sign}): unfold it to places first"))
    }
}
