//! The property XML of the Model Checking Contest, with TAPAAL's additions.

use super::goals::{Comparison, Sum};
use super::xml::{self, Element};
use super::{parse_count, unsupported};
use crate::model::{Error, Stop, quoted};
use crate::petri::{Goal, Net, Property};
use crate::text::Source;

struct Reader<'a> {
    net: &'a Net,
    source: &'a Source,
    stop: &'a Stop,
}

pub(super) fn read(net: &Net, source: &Source, stop: &Stop) -> Result<Vec<Property>, Error> {
    let root = xml::parse(source, stop)?;
    if root.name != "property-set" {
        return Err(source.error(root.name, format!("expected `property-set`, found {}", quoted(root.name))));
    }
    let reader = Reader { net, source, stop };
    root.children_named("property").map(|property| reader.property(property)).collect()
}

impl Reader<'_> {
    fn property(&self, property: &Element<'_>) -> Result<Property, Error> {
        let part = |name| {
            property
                .child(name)
                .ok_or_else(|| self.source.error(property.name, format!("the property has no `{name}`")))
        };
        let (id, mut path) = (part("id")?.text(), self.only_child(part("formula")?)?);
        let mut negated = false;
        while path.name == "negation" {
            (path, negated) = (self.only_child(path)?, !negated);
        }
        let (possible, state) = match (path.name, path.children.first().map(|inner| inner.name)) {
            ("exists-path", Some("finally")) => (true, self.only_child(self.only_child(path)?)?),
            ("all-paths", Some("globally")) => (false, self.only_child(self.only_child(path)?)?),
            _ => {
                let message = "only reachability is supported: `exists-path` `finally`, or `all-paths` `globally`";
                return Err(unsupported(self.source, path.name, message));
            }
        };
        let goal = if negated { !self.goal(state)? } else { self.goal(state)? };
        goal.condition(self.net).map_err(|error| self.source.locate(property.name, error))?;
        Ok(if possible != negated { Property::possible(id, goal) } else { Property::invariant(id, goal) })
    }

    fn goal(&self, element: &Element<'_>) -> Result<Goal, Error> {
        self.stop.check()?;
        match element.name {
            "conjunction" | "disjunction" => {
                let mut parts = Vec::new();
                for child in &element.children {
                    parts.push(self.goal(child)?);
                }
                Ok(if element.name == "conjunction" { Goal::all(parts) } else { Goal::any(parts) })
            }
            "negation" => Ok(!self.goal(self.only_child(element)?)?),
            _ => self.atom(element),
        }
    }

    fn atom(&self, element: &Element<'_>) -> Result<Goal, Error> {
        let comparison = match element.name {
            "true" => return Ok(Goal::all([])),
            "false" => return Ok(Goal::any([])),
            "deadlock" => return Ok(Goal::deadlock()),
            "is-fireable" => {
                let transitions = self.names(element, "transition", |name| self.net.find_transition(name))?;
                return Ok(Goal::any(transitions.into_iter().map(Goal::fireable)));
            }
            "integer-le" => Comparison::AtMost,
            "integer-lt" => Comparison::Below,
            "integer-ge" => Comparison::AtLeast,
            "integer-gt" => Comparison::Above,
            "integer-eq" => Comparison::Equal,
            "integer-ne" => Comparison::Unequal,
            _ => return Err(self.unknown(element)),
        };
        let [left, right] = &element.children[..] else {
            return Err(self.source.error(element.name, "a comparison needs two operands"));
        };
        let mut difference = Sum::default();
        self.add(left, 1, &mut difference)?;
        self.add(right, -1, &mut difference)?;
        Ok(difference.compare(comparison))
    }

    fn add(&self, element: &Element<'_>, factor: i64, sum: &mut Sum) -> Result<(), Error> {
        match element.name {
            "integer-constant" => sum.constant += i128::from(factor) * i128::from(self.constant(element)?),
            "tokens-count" => {
                let places = self.names(element, "place", |name| self.net.find_place(name))?;
                sum.terms.extend(places.into_iter().map(|place| (place, factor)));
            }
            "integer-sum" | "integer-difference" => {
                for (index, child) in element.children.iter().enumerate() {
                    self.add(child, if index > 0 && element.name != "integer-sum" { -factor } else { factor }, sum)?;
                }
            }
            _ => return Err(self.unknown(element)),
        }
        Ok(())
    }

    fn constant(&self, element: &Element<'_>) -> Result<i64, Error> {
        let (sign, digits) = element.text().strip_prefix('-').map_or((1, element.text()), |digits| (-1, digits));
        parse_count(digits).map(|count| sign * count as i64).map_err(|error| self.source.locate(element.name, error))
    }

    fn names<T>(
        &self,
        list: &Element<'_>,
        kind: &str,
        find: impl Fn(&str) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        if list.children.is_empty() {
            return Err(self.source.error(list.name, format!("{} lists no `{kind}`", quoted(list.name))));
        }
        let find_child = |child: &Element<'_>| match child.name == kind {
            true => find(child.text()).map_err(|error| self.source.locate(child.name, error)),
            false => Err(self.source.error(child.name, format!("expected `{kind}`, found {}", quoted(child.name)))),
        };
        list.children.iter().map(find_child).collect()
    }

    fn only_child<'e>(&self, element: &'e Element<'e>) -> Result<&'e Element<'e>, Error> {
        match &element.children[..] {
            [only] => Ok(only),
            _ => Err(self.source.error(element.name, format!("{} needs exactly one operand", quoted(element.name)))),
        }
    }

    fn unknown(&self, element: &Element<'_>) -> Error {
        let message = format!("{} is not supported here in a reachability property", quoted(element.name));
        unsupported(self.source, element.name, message)
    }
}
