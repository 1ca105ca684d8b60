//! The place/transition format of LoLA. `SAFE` is the author's promise and not a capacity, so it is ignored.

use super::scanner::Scanner;
use super::{unsupported, validate_at};
use crate::model::{Error, Stop};
use crate::petri::net::too_many_tokens;
use crate::petri::{ArcKind, Net, Place};
use crate::text::Source;

fn in_name(letter: char) -> bool {
    !letter.is_whitespace() && !",;:(){}".contains(letter)
}

pub(super) fn read(source: &Source, stop: &Stop) -> Result<Net, Error> {
    let (mut scanner, mut net) = (Scanner::new(source, &[("{", "}"), ("/*", "*/")], stop), Net::new());
    refuse_colours(&mut scanner, &["SORT", "FUNCTION", "CONSTANT"])?;
    let uses_capitals = scanner.peek(in_name) == "PLACE";
    scanner.expect_keyword("PLACE", in_name)?;
    while names_place(&scanner, uses_capitals) || !scanner.eat_keyword("MARKING", in_name) {
        places(&mut scanner, &mut net)?;
    }
    for (place, count) in weighted_places(&mut scanner, &net)? {
        let tokens = &mut net.places[place.0].tokens;
        *tokens = tokens.checked_add_unsigned(count).ok_or_else(|| source.locate(scanner.rest(), too_many_tokens()))?;
    }
    while !scanner.at_end() {
        scanner.expect_keyword("TRANSITION", in_name)?;
        let id = scanner.name("the name of a transition", in_name)?;
        let transition = net.transition(id);
        if scanner.eat_keyword("STRONG", in_name) || scanner.eat_keyword("WEAK", in_name) {
            scanner.expect_keyword("FAIR", in_name)?;
        }
        refuse_colours(&mut scanner, &["VAR", "GUARD"])?;
        for (keyword, kind) in [("CONSUME", ArcKind::Input), ("PRODUCE", ArcKind::Output)] {
            scanner.expect_keyword(keyword, in_name)?;
            for (place, weight) in weighted_places(&mut scanner, &net)? {
                net.arc(kind, place, transition, weight);
            }
        }
        validate_at(&net, source, id)?;
    }
    Ok(net)
}

/// Whether the next word is a place, even if it is `marking`. LoLA's keywords are in capitals; other spellings are
/// taken for them only where they cannot be names.
fn names_place(scanner: &Scanner<'_>, uses_capitals: bool) -> bool {
    let mut ahead = scanner.clone();
    ahead.word(in_name) != "MARKING" && (ahead.eat(",") || uses_capitals && ahead.eat(";"))
}

fn refuse_colours(scanner: &mut Scanner<'_>, keywords: &[&str]) -> Result<(), Error> {
    let word = scanner.peek(in_name);
    match keywords.iter().any(|keyword| word.eq_ignore_ascii_case(keyword)) {
        true => Err(unsupported(scanner.source, word, "this is a coloured net: unfold it to places first")),
        false => Ok(()),
    }
}

/// One list of declarations, up to its semicolon.
fn places(scanner: &mut Scanner<'_>, net: &mut Net) -> Result<(), Error> {
    let mut ahead = scanner.clone();
    if ahead.eat_keyword("SAFE", in_name) {
        ahead.word(|letter| letter.is_ascii_digit());
        if ahead.eat(":") {
            *scanner = ahead;
        }
    }
    while !scanner.eat(";") {
        let id = scanner.name("a place, or `MARKING` after the last list", in_name)?;
        net.place(id, 0);
        validate_at(net, scanner.source, id)?;
        if scanner.rest().starts_with(':') {
            return Err(unsupported(scanner.source, id, "this is a coloured net: unfold it to places first"));
        }
        separator(scanner)?;
    }
    Ok(())
}

/// `p: 2, q;`
fn weighted_places(scanner: &mut Scanner<'_>, net: &Net) -> Result<Vec<(Place, u64)>, Error> {
    let mut list = Vec::new();
    while !scanner.eat(";") {
        let id = scanner.name("a place or `;`", in_name)?;
        let place = net.find_place(id).map_err(|error| scanner.source.locate(id, error))?;
        list.push((place, if scanner.eat(":") { scanner.count()? } else { 1 }));
        separator(scanner)?;
    }
    Ok(list)
}

fn separator(scanner: &mut Scanner<'_>) -> Result<(), Error> {
    if scanner.eat(",") || scanner.rest().starts_with(';') { Ok(()) } else { Err(scanner.expected("`,` or `;`")) }
}
