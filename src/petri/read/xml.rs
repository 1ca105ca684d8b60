//! A small tree of an XML file. Only the predefined entities and character references are expanded.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion, escape};

use super::unsupported;
use crate::model::{Error, Stop, limits, quoted};
use crate::text::Source;

/// Elements that hold nothing but layout, and often most of a file.
const LAYOUT: [&str; 5] = ["graphics", "arcpath", "toolspecific", "offset", "position"];
const POLL_INTERVAL: u32 = 1024;

#[derive(Default)]
pub(super) struct Element<'a> {
    /// Without its prefix. It is a slice of the source, and so the place for errors.
    pub name: &'a str,
    attributes: Vec<(String, String)>,
    text: String,
    pub children: Vec<Element<'a>>,
}

impl<'a> Element<'a> {
    pub fn attribute(&self, key: &str) -> Option<&str> {
        self.attributes.iter().find(|attribute| attribute.0 == key).map(|attribute| attribute.1.as_str())
    }

    pub fn child(&self, name: &str) -> Option<&Element<'a>> {
        self.children.iter().find(|child| child.name.eq_ignore_ascii_case(name))
    }

    pub fn children_named(&self, name: &'static str) -> impl Iterator<Item = &Element<'a>> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn text(&self) -> &str {
        self.text.trim()
    }
}

/// The root element.
pub(super) fn parse<'a>(source: &'a Source, stop: &Stop) -> Result<Element<'a>, Error> {
    let mut reader = Reader::from_str(&source.text);
    let at = |position: u64| source.text.get(position as usize..).map_or(source.end(), |rest| &rest[..0]);
    let (mut current, mut parents) = (Element::default(), Vec::new());
    for events in (0..POLL_INTERVAL).cycle() {
        if events == 0 {
            stop.check()?;
        }
        let start = reader.buffer_position();
        let event = reader.read_event();
        match event.map_err(|error| source.error(at(reader.error_position()), format!("broken XML: {error}")))? {
            Event::Start(_) if parents.len() >= limits::NET_NESTING => {
                return Err(source.locate(at(start), limits::exceeded("the nesting of elements", limits::NET_NESTING)));
            }
            Event::Start(tag) => parents.push(std::mem::replace(&mut current, open(source, &tag, start as usize)?)),
            Event::Empty(tag) => adopt(&mut current, open(source, &tag, start as usize)?),
            Event::End(_) => {
                let parent = parents.pop().ok_or_else(|| source.error(at(start), "this tag closes nothing"))?;
                let child = std::mem::replace(&mut current, parent);
                adopt(&mut current, child);
            }
            Event::Text(text) if current.text.is_empty() => current.text += text.trim_start(),
            Event::Text(text) => current.text += &text,
            Event::CData(text) => current.text += &text,
            Event::GeneralRef(name) => {
                let reference = format!("&{};", &*name);
                current.text += &escape::unescape(&reference).map_err(|_| {
                    unsupported(source, at(start), format!("the entity {} is not expanded", quoted(&reference)))
                })?;
            }
            Event::Eof => break,
            _ => {}
        }
    }
    if !parents.is_empty() {
        return Err(source.error(source.end(), format!("the file ends inside {}", quoted(current.name))));
    }
    if let Some(second) = current.children.get(1) {
        return Err(source.error(second.name, "a second root element follows the first"));
    }
    current.children.pop().ok_or_else(|| source.error(source.end(), "the file holds no XML element"))
}

fn adopt<'a>(parent: &mut Element<'a>, mut child: Element<'a>) {
    if !LAYOUT.contains(&child.name) {
        child.children.shrink_to_fit();
        parent.children.push(child);
    }
}

/// `start` is the offset of the tag's `<`.
fn open<'a>(source: &'a Source, tag: &BytesStart<'_>, start: usize) -> Result<Element<'a>, Error> {
    let qualified = source.text.get(start + 1..start + 1 + tag.name().0.len()).unwrap_or(source.end());
    let name = qualified.rsplit(':').next().unwrap_or(qualified);
    let mut attributes = Vec::new();
    for attribute in tag.attributes() {
        if attributes.len() >= limits::XML_ATTRIBUTES {
            return Err(source.locate(name, limits::exceeded("the number of attributes", limits::XML_ATTRIBUTES)));
        }
        let attribute = attribute.map_err(|error| source.error(name, format!("broken XML: {error}")))?;
        let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|error| {
            unsupported(source, name, format!("an attribute holds an entity that is not expanded: {error}"))
        })?;
        attributes.push((attribute.key.0.to_owned(), value.into_owned()));
    }
    Ok(Element { name, attributes, ..Element::default() })
}
