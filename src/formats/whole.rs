//! The whole numbers and numbered Booleans of WCNF and OPB.

use dashu_int::IBig;

use crate::model::{Error, Lit, Model, limits, quoted};
use crate::text::Source;

/// A signed whole number of any size. `word` is a slice of the text, and `what` its part in the file.
pub(super) fn integer(source: &Source, word: &str, what: &str) -> Result<IBig, Error> {
    if let Ok(small) = word.parse::<i64>() {
        return Ok(small.into());
    }
    if word.len() > limits::NUMBER_LENGTH {
        return Err(source.locate(word, limits::exceeded("the length of a number", limits::NUMBER_LENGTH)));
    }
    let is_plain = word.strip_prefix(['+', '-']).unwrap_or(word).bytes().all(|byte| byte.is_ascii_digit());
    let found = if word.is_empty() { "nothing".into() } else { quoted(word) };
    (word.parse().ok().filter(|_| is_plain))
        .ok_or_else(|| source.error(word, format!("expected a whole number as {what}, found {found}")))
}

/// A count of Booleans, or the number of one.
pub(super) fn count(source: &Source, digits: &str) -> Result<usize, Error> {
    match digits.parse::<usize>() {
        _ if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) => {
            Err(source.error(digits, format!("expected the number of a variable, found {}", quoted(digits))))
        }
        Ok(number) if number <= limits::VARIABLES => Ok(number),
        _ => Err(source.locate(digits, limits::exceeded(format!("variable {}", quoted(digits)), limits::VARIABLES))),
    }
}

/// The literal of the Boolean numbered `digits`, which the model grows to hold.
pub(super) fn literal(source: &Source, digits: &str, positive: bool, model: &mut Model) -> Result<Lit, Error> {
    let number = count(source, digits)?;
    model.booleans = model.booleans.max(number);
    let boolean = number.checked_sub(1).ok_or_else(|| source.error(digits, "variables are numbered from 1"))?;
    Ok(Lit::new(boolean, positive))
}

/// Warns of a count in a header that is not that of the file. Too few, and no last line end, mean a cut-off file.
pub(super) fn compare_counts(source: &Source, declared: Option<&str>, found: usize, what: &str) -> Result<(), Error> {
    let Some(declared) = declared else {
        let is_cut_off = found == 0 && !source.text.ends_with('\n');
        let refusal = || source.error(source.end(), format!("the file seems cut off: it ends before any {what}"));
        return if is_cut_off { Err(refusal()) } else { Ok(()) };
    };
    let expected: usize = declared
        .parse()
        .map_err(|_| source.error(declared, format!("expected a count, found {}", quoted(declared))))?;
    let counts = format!("the header counts {expected} {what}, but the file holds {found}");
    if found < expected && !source.text.ends_with('\n') {
        return Err(source.error(source.end(), format!("the file seems cut off: {counts}")));
    }
    if found != expected {
        source.warn(declared, counts + if found < expected { ": is it cut off?" } else { "" });
    }
    Ok(())
}
