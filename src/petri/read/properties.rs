//! The property XML of the Model Checking Contest, with TAPAAL's additions.

use super::goals::{Comparison, Sum};
use super::xml::{self, Element};
use super::{parse_count, unsupported};
use crate::model::{Error, Stop, limits, quoted};
use crate::petri::{Goal, Net, Property};
use crate::text::Source;

/// Each warning takes a pass over the text.
const MOST_WARNINGS: usize = 50;

/// Why a property has no goal.
enum Fault<'a> {
    /// It asks, at this place, for more than reachability. The others can still be answered.
    Unsupported(&'a str, String),
    Broken(Error),
}

impl From<Error> for Fault<'_> {
    fn from(error: Error) -> Self {
        Fault::Broken(error)
    }
}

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
    let (mut properties, mut open) = (Vec::new(), Vec::new());
    for element in root.children_named("property") {
        let id = reader.part(element, "id")?.text();
        properties.push(match reader.property(id, element) {
            Err(Fault::Unsupported(at, cause)) => {
                open.push((id, at, cause));
                Property::unsupported(id)
            }
            Err(Fault::Broken(error)) => return Err(error),
            Ok(property) => property,
        });
    }
    if let Some((_, at, cause)) = open.first().filter(|_| open.len() == properties.len()) {
        return Err(unsupported(source, at, cause));
    }
    for (id, at, cause) in open.iter().take(MOST_WARNINGS) {
        source.warn(at, format_args!("the property {} is left open: {cause}", quoted(id)));
    }
    if let Some((_, at, _)) = open.get(MOST_WARNINGS) {
        source.warn(at, format_args!("{} more properties are left open", open.len() - MOST_WARNINGS));
    }
    Ok(properties)
}

impl Reader<'_> {
    fn part<'e>(&self, property: &'e Element<'e>, name: &str) -> Result<&'e Element<'e>, Error> {
        property.child(name).ok_or_else(|| self.source.error(property.name, format!("the property has no `{name}`")))
    }

    fn property<'e>(&self, id: &str, property: &'e Element<'e>) -> Result<Property, Fault<'e>> {
        let (mut path, mut negated) = (self.only_child(self.part(property, "formula")?)?, false);
        while path.name == "negation" {
            (path, negated) = (self.only_child(path)?, !negated);
        }
        let (possible, state) = match (path.name, path.children.first().map(|inner| inner.name)) {
            ("exists-path", Some("finally")) => (true, self.only_child(self.only_child(path)?)?),
            ("all-paths", Some("globally")) => (false, self.only_child(self.only_child(path)?)?),
            // The words of the contest's first years.
            ("possibility" | "invariant", _) => (path.name == "possibility", self.only_child(path)?),
            ("impossibility", _) => {
                negated = !negated;
                (true, self.only_child(path)?)
            }
            _ => {
                let cause = "only reachability is supported: `exists-path` `finally`, or `all-paths` `globally`";
                return Err(Fault::Unsupported(path.name, cause.into()));
            }
        };
        let goal = if negated { !self.goal(state)? } else { self.goal(state)? };
        goal.condition(self.net).map_err(|error| self.source.locate(property.name, error))?;
        Ok(if possible != negated { Property::possible(id, goal) } else { Property::invariant(id, goal) })
    }

    fn goal<'e>(&self, element: &'e Element<'e>) -> Result<Goal, Fault<'e>> {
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
            "implication" => {
                let [premise, conclusion] = self.operands(element)?;
                Ok(Goal::any([!self.goal(premise)?, self.goal(conclusion)?]))
            }
            _ => self.atom(element),
        }
    }

    fn atom<'e>(&self, element: &'e Element<'e>) -> Result<Goal, Fault<'e>> {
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
            _ => return Err(unknown(element)),
        };
        let [left, right] = self.operands(element)?;
        let mut difference = Sum::default();
        self.add(left, 1, &mut difference)?;
        self.add(right, -1, &mut difference)?;
        Ok(difference.compare(comparison))
    }

    fn operands<'e>(&self, element: &'e Element<'e>) -> Result<&'e [Element<'e>; 2], Error> {
        let message = || format!("{} needs two operands", quoted(element.name));
        element.children[..].try_into().map_err(|_| self.source.error(element.name, message()))
    }

    fn add<'e>(&self, element: &'e Element<'e>, factor: i64, sum: &mut Sum) -> Result<(), Fault<'e>> {
        let too_large = || self.source.locate(element.name, limits::exceeded("a product", "64 bits"));
        match (element.name, &element.children[..]) {
            ("integer-constant", _) => {
                sum.constant += i128::from(factor) * i128::from(self.constant(element)?);
            }
            ("tokens-count", _) => {
                let places = self.names(element, "place", |name| self.net.find_place(name))?;
                sum.terms.extend(places.into_iter().map(|place| (place, factor)));
            }
            ("integer-sum", terms) => terms.iter().try_for_each(|term| self.add(term, factor, sum))?,
            ("integer-difference" | "integer-product", []) => {
                return Err(self.source.error(element.name, format!("{} has no operand", quoted(element.name))).into());
            }
            ("integer-difference", [only]) => self.add(only, -factor, sum)?,
            ("integer-difference", [first, others @ ..]) => {
                self.add(first, factor, sum)?;
                others.iter().try_for_each(|other| self.add(other, -factor, sum))?;
            }
            ("integer-product", factors) => {
                let mut product = Sum { terms: Vec::new(), constant: factor.into() };
                for operand in factors {
                    let mut next = Sum::default();
                    self.add(operand, 1, &mut next)?;
                    if !product.terms.is_empty() && !next.terms.is_empty() {
                        return Err(Fault::Unsupported(
                            element.name,
                            "a product of token counts is not supported".into(),
                        ));
                    }
                    let (scaled, by) = if next.terms.is_empty() { (product, next) } else { (next, product) };
                    product = scaled.times(by.constant).ok_or_else(too_large)?;
                }
                sum.terms.extend(product.terms);
                sum.constant += product.constant;
            }
            _ => return Err(unknown(element)),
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
}

fn unknown<'e>(element: &Element<'e>) -> Fault<'e> {
    Fault::Unsupported(
        element.name,
        format!("{} is not supported here in a reachability property", quoted(element.name)),
    )
}
