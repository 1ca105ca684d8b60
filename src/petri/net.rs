//! A net as its user wrote it.

use std::collections::{BTreeMap, HashMap};

use super::Goal;
use crate::model::{Error, limits, quoted, unknown_name};

/// A place of a [`Net`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place(pub(super) usize);

/// A transition of a [`Net`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Transition(pub(super) usize);

impl Place {
    /// The position among the places of its net, and so in a marking.
    pub fn index(self) -> usize {
        self.0
    }
}

impl Transition {
    /// The position among the transitions of its net.
    pub fn index(self) -> usize {
        self.0
    }
}

/// What an arc between a place and a transition does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ArcKind {
    /// The transition takes that many tokens.
    Input,
    /// The transition gives that many tokens.
    Output,
    /// The transition needs that many tokens, and puts them back. Within a step they serve one firing.
    Read,
    /// The transition needs the place to hold fewer than that many tokens.
    Inhibitor,
}

#[derive(Clone, Debug, Default)]
pub(super) struct PlaceData {
    pub tokens: i64,
    pub capacity: Option<i64>,
    /// The place may also start with more than `tokens`.
    pub open: bool,
}

/// All arcs between one place and one transition.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Link {
    pub input: i64,
    pub output: i64,
    pub read: i64,
    pub inhibitor: Option<i64>,
}

impl Link {
    pub fn need(&self) -> i64 {
        self.input.max(self.read)
    }

    pub fn effect(&self) -> i64 {
        self.output - self.input
    }
}

/// The ids and the display names of one kind of node.
#[derive(Clone, Debug, Default)]
pub(super) struct Names {
    pub ids: Vec<String>,
    names: Vec<Option<String>>,
    by_id: HashMap<String, usize>,
    by_name: HashMap<String, Vec<usize>>,
}

impl Names {
    fn add(&mut self, kind: &str, id: String) -> Result<(), Error> {
        let repeated = self.by_id.insert(id.clone(), self.ids.len()).is_some();
        let fault = repeated.then(|| Error::invalid(format!("two {kind}s have the id {}", quoted(&id))));
        self.ids.push(id);
        self.names.push(None);
        if self.ids.len() > limits::NET_NODES {
            return Err(limits::exceeded(format!("the number of {kind}s"), limits::NET_NODES));
        }
        fault.map_or(Ok(()), Err)
    }

    pub fn set_name(&mut self, index: usize, name: &str) {
        if !name.is_empty() && name != self.ids[index] {
            self.names[index] = Some(name.into());
            self.by_name.entry(name.into()).or_default().push(index);
        }
    }

    pub fn by_id(&self, id: &str) -> Option<usize> {
        self.by_id.get(id).copied()
    }

    /// The id, and after it the name if that differs.
    pub fn label(&self, index: usize) -> String {
        let id = &self.ids[index];
        self.names[index].as_ref().map_or_else(|| id.clone(), |name| format!("{id} ({name})"))
    }

    fn find(&self, kind: &str, word: &str) -> Result<usize, Error> {
        match (self.by_id(word), self.by_name.get(word).map(Vec::as_slice)) {
            (Some(index), _) | (None, Some(&[index])) => Ok(index),
            (None, Some(&[first, second, ..])) => {
                let [word, first, second] = [word, &self.ids[first], &self.ids[second]].map(quoted);
                Err(Error::invalid(format!("the {kind}s {first} and {second} are both named {word}: use an id")))
            }
            _ => {
                let known = self.ids.iter().chain(self.names.iter().flatten());
                Err(Error::invalid(unknown_name(kind, word, known.map(String::as_str))))
            }
        }
    }
}

/// A place/transition net with its initial marking. Token counts and weights go up to 2^63 - 1.
///
/// Building never fails or panics. The first misuse, such as a repeated id, is kept, and a search returns it.
#[derive(Clone, Debug, Default)]
pub struct Net {
    pub(super) places: Vec<PlaceData>,
    /// For each transition, its arcs by place.
    pub(super) links: Vec<BTreeMap<usize, Link>>,
    pub(super) place_names: Names,
    pub(super) transition_names: Names,
    pub(super) goal: Option<Goal>,
    pub(super) fault: Option<Error>,
}

impl Net {
    /// An empty net.
    pub fn new() -> Net {
        Net::default()
    }

    /// Adds a place that starts with `tokens`.
    pub fn place(&mut self, id: impl Into<String>, tokens: u64) -> Place {
        let added = self.place_names.add("place", id.into());
        self.keep(added);
        let tokens = self.keep(checked_count(tokens));
        self.places.push(PlaceData { tokens, ..PlaceData::default() });
        Place(self.places.len() - 1)
    }

    /// Adds a transition.
    pub fn transition(&mut self, id: impl Into<String>) -> Transition {
        let added = self.transition_names.add("transition", id.into());
        self.keep(added);
        self.links.push(BTreeMap::new());
        Transition(self.links.len() - 1)
    }

    /// Adds an arc. The weights of parallel input arcs add up, as do those of output arcs.
    pub fn arc(&mut self, kind: ArcKind, place: Place, transition: Transition, weight: u64) {
        let added = self.try_arc(kind, place, transition, weight);
        self.keep(added);
    }

    /// Forbids every firing that would leave more than `capacity` tokens in the place.
    pub fn set_capacity(&mut self, place: Place, capacity: u64) {
        let set = checked_count(capacity).and_then(|capacity| {
            let data = self.places.get_mut(place.0).ok_or_else(foreign_node)?;
            if data.tokens > capacity {
                let (id, tokens) = (quoted(&self.place_names.ids[place.0]), data.tokens);
                return Err(Error::invalid(format!("{id} starts with {tokens} tokens, over its capacity {capacity}")));
            }
            data.capacity = Some(capacity);
            Ok(())
        });
        self.keep(set);
    }

    /// The places, in the order of a marking.
    pub fn places(&self) -> impl ExactSizeIterator<Item = Place> + use<> {
        (0..self.places.len()).map(Place)
    }

    /// The transitions.
    pub fn transitions(&self) -> impl ExactSizeIterator<Item = Transition> + use<> {
        (0..self.links.len()).map(Transition)
    }

    /// The id of a place. It is empty for a place of another net.
    pub fn place_id(&self, place: Place) -> &str {
        self.place_names.ids.get(place.0).map_or("", String::as_str)
    }

    /// The id of a transition. It is empty for a transition of another net.
    pub fn transition_id(&self, transition: Transition) -> &str {
        self.transition_names.ids.get(transition.0).map_or("", String::as_str)
    }

    /// The place with this id, or else the only one with this name.
    pub fn find_place(&self, word: &str) -> Result<Place, Error> {
        self.place_names.find("place", word).map(Place)
    }

    /// The transition with this id, or else the only one with this name.
    pub fn find_transition(&self, word: &str) -> Result<Transition, Error> {
        self.transition_names.find("transition", word).map(Transition)
    }

    /// The goal that the net's file states: a MIST target, or the final markings of ProM.
    pub fn goal(&self) -> Option<&Goal> {
        self.goal.as_ref()
    }

    /// Returns the first misuse so far.
    pub(super) fn validate(&self) -> Result<(), Error> {
        self.fault.clone().map_or(Ok(()), Err)
    }

    fn keep<T: Default>(&mut self, outcome: Result<T, Error>) -> T {
        outcome.unwrap_or_else(|error| {
            self.fault.get_or_insert(error);
            T::default()
        })
    }

    fn try_arc(&mut self, kind: ArcKind, place: Place, transition: Transition, weight: u64) -> Result<(), Error> {
        let links = self.links.get_mut(transition.0).filter(|_| place.0 < self.places.len());
        let link = links.ok_or_else(foreign_node)?.entry(place.0).or_default();
        let weight = checked_count(weight)?;
        match kind {
            ArcKind::Input => link.input = link.input.checked_add(weight).ok_or_else(too_many_tokens)?,
            ArcKind::Output => link.output = link.output.checked_add(weight).ok_or_else(too_many_tokens)?,
            ArcKind::Read => link.read = link.read.max(weight),
            ArcKind::Inhibitor => link.inhibitor = Some(link.inhibitor.map_or(weight, |old| old.min(weight))),
        }
        link.need().checked_add(link.effect()).map(drop).ok_or_else(too_many_tokens)
    }
}

pub(super) fn checked_count(count: u64) -> Result<i64, Error> {
    i64::try_from(count).map_err(|_| too_many_tokens())
}

pub(super) fn too_many_tokens() -> Error {
    limits::exceeded("a number of tokens", i64::MAX)
}

pub(super) fn foreign_node() -> Error {
    Error::invalid("a place or a transition belongs to another net")
}
