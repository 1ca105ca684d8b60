//! The `.net` format of the Tina toolbox. Nodes are declared by use, and time intervals are ignored.

use super::scanner::Scanner;
use super::{parse_count, unsupported, validate_at};
use crate::model::{Error, Stop, quoted};
use crate::petri::net::{checked_count, too_many_tokens};
use crate::petri::{ArcKind, Net, Place, Transition};
use crate::text::Source;

pub(super) const KEYWORDS: [&str; 6] = ["net", "tr", "pl", "lb", "nt", "pr"];

/// The node that a statement declares.
#[derive(Clone, Copy)]
enum Subject {
    Place(Place),
    Transition(Transition),
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    net: Net,
    warned_of_time: bool,
    warned_of_words: bool,
}

fn in_name(letter: char) -> bool {
    letter.is_alphanumeric() || "_'.".contains(letter)
}

fn opens_line(scanner: &Scanner<'_>) -> bool {
    scanner.starts_line() && KEYWORDS.iter().any(|keyword| scanner.peek(in_name).eq_ignore_ascii_case(keyword))
}

pub(super) fn read(source: &Source, stop: &Stop) -> Result<Net, Error> {
    let scanner = Scanner::new(source, &[("#", "\n")], stop);
    let mut reader = Reader { scanner, net: Net::new(), warned_of_time: false, warned_of_words: false };
    while !reader.scanner.at_end() {
        if !reader.statement_ended() {
            return Err(reader.scanner.expected("`tr`, `pl` or `net`"));
        }
        let keyword = reader.scanner.name("a keyword", in_name)?;
        match keyword.to_lowercase().as_str() {
            "tr" => reader.transition_statement()?,
            "pl" => reader.place_statement()?,
            "pr" => return Err(unsupported(source, keyword, "priorities between transitions are not supported")),
            "nt" => reader.skip_statement(3)?,
            "lb" => reader.skip_statement(2)?,
            _ => reader.skip_statement(1)?,
        }
        validate_at(&reader.net, source, keyword)?;
    }
    Ok(reader.net)
}

impl Reader<'_> {
    /// A line end is only a blank. But inside a line, a keyword in capitals or without a name after it is a name.
    fn statement_ended(&self) -> bool {
        if self.scanner.at_end() || opens_line(&self.scanner) {
            return true;
        }
        KEYWORDS.contains(&self.scanner.peek(in_name)) && {
            let mut ahead = self.scanner.clone();
            ahead.word(in_name);
            ahead.rest().starts_with(|letter| in_name(letter) || letter == '{') && !opens_line(&ahead)
        }
    }

    /// Names, labels and notes say nothing of behaviour. They have at most `words` words.
    fn skip_statement(&mut self, words: usize) -> Result<(), Error> {
        for count in 0.. {
            let starts_line = self.scanner.starts_line();
            let is_required = count == 0 && !starts_line && !self.scanner.at_end();
            if !is_required && self.statement_ended() || count >= words && starts_line {
                break;
            } else if count >= words && !std::mem::replace(&mut self.warned_of_words, true) {
                let word = self.scanner.peek(|letter| !letter.is_whitespace());
                self.scanner.source.warn(word, format!("{} belongs to no declaration, and is ignored", quoted(word)));
            }
            if self.scanner.rest().starts_with('{') {
                self.name()?;
            } else {
                self.scanner.name("a name", |letter| !letter.is_whitespace())?;
            }
        }
        Ok(())
    }

    fn transition_statement(&mut self) -> Result<(), Error> {
        let transition = self.transition()?;
        if self.scanner.eat(":") {
            let label = self.name()?;
            self.net.transition_names.set_name(transition.0, &label);
        }
        while self.scanner.rest().starts_with(['[', ']']) {
            let inside = &self.scanner.rest()[1..];
            let length = inside.find(|letter: char| !letter.is_ascii_alphanumeric() && !", \t\n".contains(letter));
            let length = length.filter(|&length| inside[length..].starts_with(['[', ']']));
            let interval = self.scanner.take(length.ok_or_else(|| self.scanner.expected("a time interval"))? + 2);
            if interval != "[0,w[" && !std::mem::replace(&mut self.warned_of_time, true) {
                self.scanner.source.warn(interval, "time intervals are ignored");
            }
        }
        self.arcs(Subject::Transition(transition))
    }

    fn place_statement(&mut self) -> Result<(), Error> {
        let place = self.place()?;
        if self.scanner.eat(":") {
            let label = self.name()?;
            self.net.place_names.set_name(place.0, &label);
        }
        if self.scanner.eat("(") {
            let at = self.scanner.peek(in_name);
            let (tokens, earlier) = (checked_count(self.count()?)?, self.net.places[place.0].tokens);
            if earlier != 0 && earlier != tokens {
                let message = format!("{} already has another marking", quoted(self.net.place_id(place)));
                return Err(self.scanner.source.error(at, message));
            }
            self.net.places[place.0].tokens = tokens;
            self.scanner.expect(")")?;
        }
        self.arcs(Subject::Place(place))
    }

    fn arcs(&mut self, subject: Subject) -> Result<(), Error> {
        if self.statement_ended() {
            return Ok(());
        }
        while !self.scanner.eat("->") {
            if self.statement_ended() {
                return Err(self.scanner.expected("`->`"));
            }
            self.arc(subject, matches!(subject, Subject::Transition(_)))?;
        }
        while !self.statement_ended() {
            self.arc(subject, matches!(subject, Subject::Place(_)))?;
        }
        Ok(())
    }

    fn arc(&mut self, subject: Subject, leaves_place: bool) -> Result<(), Error> {
        let (place, transition) = match subject {
            Subject::Place(place) => (place, self.transition()?),
            Subject::Transition(transition) => (self.place()?, transition),
        };
        let plain = if leaves_place { ArcKind::Input } else { ArcKind::Output };
        let (kind, weight) = if self.scanner.eat("*") {
            (plain, self.count()?)
        } else if leaves_place && self.scanner.eat("?") {
            (if self.scanner.eat("-") { ArcKind::Inhibitor } else { ArcKind::Read }, self.count()?)
        } else if self.scanner.rest().starts_with('!') {
            return Err(unsupported(
                self.scanner.source,
                &self.scanner.rest()[..1],
                "stopwatch arcs are not supported",
            ));
        } else {
            (plain, 1)
        };
        self.net.arc(kind, place, transition, weight);
        Ok(())
    }

    fn place(&mut self) -> Result<Place, Error> {
        let id = self.name()?;
        Ok(self.net.place_names.by_id(&id).map_or_else(|| self.net.place(id, 0), Place))
    }

    fn transition(&mut self) -> Result<Transition, Error> {
        let id = self.name()?;
        Ok(self.net.transition_names.by_id(&id).map_or_else(|| self.net.transition(id), Transition))
    }

    /// A plain name, or any text in braces, where a backslash escapes a brace or itself.
    fn name(&mut self) -> Result<String, Error> {
        self.scanner.poll()?;
        let rest = self.scanner.rest();
        if !rest.starts_with('{') {
            return self.scanner.name("a name", in_name).map(String::from);
        }
        let (mut name, mut letters) = (String::new(), rest.char_indices().skip(1).peekable());
        while let Some((at, letter)) = letters.next() {
            match letter {
                '}' => {
                    self.scanner.take(at + 1);
                    return Ok(name);
                }
                '\\' => name.push(letters.next_if(|next| "{}\\".contains(next.1)).map_or('\\', |next| next.1)),
                _ => name.push(letter),
            }
        }
        Err(self.scanner.source.error(&rest[..1], "the brace is never closed"))
    }

    /// A number, which may end in `K` for thousands, `M` for millions, and so on.
    fn count(&mut self) -> Result<u64, Error> {
        let word = self.scanner.name("a whole number of at least 0", in_name)?;
        let suffixed = (1..).zip("KMGTPE".chars()).find_map(|(power, unit)| Some((word.strip_suffix(unit)?, power)));
        let (digits, power) = suffixed.unwrap_or((word, 0));
        let scale = |count: u64| (count as i64).checked_mul(1000_i64.pow(power)).ok_or_else(too_many_tokens);
        let count = parse_count(digits).and_then(scale).map(i64::unsigned_abs);
        count.map_err(|error| self.scanner.source.locate(word, error))
    }
}
