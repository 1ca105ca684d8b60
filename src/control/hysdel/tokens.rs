//! Splits HYSDEL into names, numbers and symbols. A token is a slice of the source, and the last one is empty.

use crate::model::{Error, Stop, limits, quoted};
use crate::text::{Source, number_length};

const LONG_SYMBOLS: [&str; 11] = ["<->", "->", "<-", "<=", ">=", "==", "&&", "||", ".*", "./", ".^"];
const SHORT_SYMBOLS: &str = "{}[]();,:=+-*/^~!&|'";

pub(super) fn is_name(token: &str) -> bool {
    token.starts_with(|letter: char| letter.is_alphabetic() || letter == '_')
}

pub(super) fn split<'a>(source: &'a Source, stop: &Stop) -> Result<Vec<&'a str>, Error> {
    let (mut rest, mut tokens) = (source.text.trim_start(), Vec::new());
    while let Some(first) = rest.chars().next() {
        let length = if let Some(comment) = rest.strip_prefix("/*") {
            4 + comment.find("*/").ok_or_else(|| source.error(&rest[..2], "this comment is never closed"))?
        } else if rest.starts_with("//") {
            rest.find('\n').unwrap_or(rest.len())
        } else {
            let length = match LONG_SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
                Some(symbol) => symbol.len(),
                None if is_name(rest) => rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len()),
                None if SHORT_SYMBOLS.contains(first) => 1,
                None => number_length(rest),
            };
            if length == 0 {
                let (symbol, is_strict) = (&rest[..first.len_utf8()], first == '<' || first == '>');
                let hint = if is_strict { ": HYSDEL compares with `<=` and `>=` only" } else { "" };
                return Err(source.error(symbol, format!("unexpected {}{hint}", quoted(symbol))));
            }
            tokens.push(&rest[..length]);
            if tokens.len() > 2 * limits::EXPANSION {
                return Err(source.locate(rest, limits::exceeded("the number of tokens", 2 * limits::EXPANSION)));
            } else if tokens.len().is_multiple_of(4096) {
                stop.check()?;
            }
            length
        };
        rest = rest[length..].trim_start();
    }
    tokens.push(source.end());
    Ok(tokens)
}
