//! The `.spec` format of MIST, as far as it describes Petri nets. Its rules become transitions `t1`, `t2` and so on.

use std::collections::BTreeMap;

use super::scanner::Scanner;
use super::{unsupported, validate_at};
use crate::model::{Error, Stop, quoted};
use crate::petri::{ArcKind, Goal, Net, Place};
use crate::text::Source;

/// The counts that a condition allows in one place.
#[derive(Clone, Copy, Default)]
struct Range<'a> {
    least: u64,
    most: Option<u64>,
    written: &'a str,
}

type Ranges<'a> = BTreeMap<Place, Range<'a>>;

struct Reader<'a> {
    scanner: Scanner<'a>,
    net: Net,
}

fn in_name(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

pub(super) fn read(source: &Source, stop: &Stop) -> Result<Net, Error> {
    let mut reader = Reader { scanner: Scanner::new(source, &[("#", "\n")], stop), net: Net::new() };
    reader.scanner.expect_keyword("vars", in_name)?;
    while !reader.scanner.eat_keyword("rules", in_name) {
        let id = reader.scanner.name("a variable or `rules`", in_name)?;
        reader.net.place(id, 0);
        validate_at(&reader.net, source, id)?;
    }
    while !reader.scanner.eat_keyword("init", in_name) {
        reader.rule()?;
    }
    reader.initial_marking()?;
    reader.scanner.expect_keyword("target", in_name)?;
    let mut alternatives = vec![reader.target()?];
    // The invariants that may follow are hints, and nothing vouches for them.
    while !reader.scanner.at_end() && !reader.scanner.eat_keyword("invariants", in_name) {
        alternatives.push(reader.target()?);
    }
    reader.net.goal = Some(Goal::any(alternatives));
    Ok(reader.net)
}

impl<'a> Reader<'a> {
    fn rule(&mut self) -> Result<(), Error> {
        let start = self.scanner.peek(in_name);
        let unguarded = self.scanner.eat_keyword("true", in_name) || self.scanner.rest().starts_with("->");
        let guard = if unguarded { Ranges::new() } else { self.ranges()? };
        self.scanner.expect("->")?;
        let transition = self.net.transition(format!("t{}", self.net.links.len() + 1));
        for (&place, range) in &guard {
            self.net.arc(ArcKind::Read, place, transition, range.least);
            if let Some(most) = range.most {
                self.net.arc(ArcKind::Inhibitor, place, transition, most + 1);
            }
        }
        let mut changes = BTreeMap::new();
        while !self.scanner.eat(";") {
            if !changes.is_empty() && !self.scanner.eat(",") {
                return Err(self.scanner.expected("`,` or `;`"));
            }
            let (place, written) = self.variable()?;
            if changes.insert(place, self.change(place, written, &guard)?).is_some() {
                return Err(self.scanner.source.error(written, format!("{} is updated twice", quoted(written))));
            }
        }
        for (place, change) in changes {
            let kind = if change < 0 { ArcKind::Input } else { ArcKind::Output };
            self.net.arc(kind, place, transition, change.unsigned_abs().try_into().unwrap_or(u64::MAX));
        }
        validate_at(&self.net, self.scanner.source, start)
    }

    /// The rest of `x' = x + 1`, as the number that is added to `x`.
    fn change(&mut self, place: Place, written: &str, guard: &Ranges<'_>) -> Result<i128, Error> {
        self.scanner.expect("'")?;
        self.scanner.expect("=")?;
        let (mut constant, mut sign, mut variables) = (0, 1, Vec::new());
        while sign != 0 {
            if self.scanner.rest().starts_with(|letter: char| letter.is_ascii_digit()) {
                constant += sign * i128::from(self.scanner.count()?);
            } else {
                variables.push((self.variable()?.0, sign));
            }
            sign = if self.scanner.eat("+") { 1 } else { -i128::from(self.scanner.eat("-")) };
        }
        match guard.get(&place) {
            _ if variables == [(place, 1)] => Ok(constant),
            Some(range) if variables.is_empty() && range.most == Some(range.least) => {
                Ok(constant - i128::from(range.least))
            }
            _ => Err(unsupported(self.scanner.source, written, "a transfer or a reset is no Petri-net transition")),
        }
    }

    fn initial_marking(&mut self) -> Result<(), Error> {
        let (source, start) = (self.scanner.source, self.scanner.peek(in_name));
        let ranges = self.ranges()?;
        if let Some(place) = self.net.places().find(|place| !ranges.contains_key(place)) {
            let id = quoted(self.net.place_id(place));
            source.warn(start, format!("`init` leaves out {id}, so it may start with any number of tokens"));
        }
        for place in self.net.places() {
            let range = ranges.get(&place).copied().unwrap_or_default();
            if range.most.is_some_and(|most| most != range.least) {
                return Err(unsupported(source, range.written, "an initial count must be `= n` or `>= n`"));
            }
            self.net.places[place.0].tokens = range.least as i64;
            self.net.places[place.0].open = range.most.is_none();
        }
        let mut links = self.net.links.iter().flatten();
        match links.find(|&(&place, link)| link.inhibitor.is_some() && self.net.places[place].open) {
            Some((&place, _)) => {
                let id = quoted(&self.net.place_names.ids[place]);
                Err(unsupported(
                    source,
                    start,
                    format!("a guard bounds {id} from above, so it needs one initial count"),
                ))
            }
            None => Ok(()),
        }
    }

    fn target(&mut self) -> Result<Goal, Error> {
        let conditions = self.ranges()?.into_iter().flat_map(|(place, range)| {
            let most = range.most.map(|most| Goal::at_most([(place, 1)], most as i64));
            most.into_iter().chain([Goal::cover([(place, range.least)])])
        });
        Ok(Goal::all(conditions))
    }

    /// Conditions that commas join.
    fn ranges(&mut self) -> Result<Ranges<'a>, Error> {
        let mut ranges = Ranges::new();
        while ranges.is_empty() || self.scanner.eat(",") {
            let (place, written) = self.variable()?;
            let (least, most) = self.bounds()?;
            let range = ranges.entry(place).or_default();
            *range = Range { least: range.least.max(least), most: range.most.into_iter().chain(most).min(), written };
        }
        Ok(ranges)
    }

    fn bounds(&mut self) -> Result<(u64, Option<u64>), Error> {
        let scanner = &mut self.scanner;
        if scanner.eat(">=") {
            Ok((scanner.count()?, None))
        } else if scanner.eat("<=") {
            Ok((0, Some(scanner.count()?)))
        } else if scanner.eat("=") {
            scanner.count().map(|count| (count, Some(count)))
        } else if scanner.eat_keyword("in", in_name) {
            scanner.expect("[")?;
            let least = scanner.count()?;
            scanner.expect(",")?;
            let most = scanner.count()?;
            scanner.expect("]").map(|()| (least, Some(most)))
        } else {
            Err(scanner.expected("`>=`, `=` or `in`"))
        }
    }

    fn variable(&mut self) -> Result<(Place, &'a str), Error> {
        let id = self.scanner.name("a variable", in_name)?;
        self.net.find_place(id).map(|place| (place, id)).map_err(|error| self.scanner.source.locate(id, error))
    }
}
