//! Decimal numbers in text.

use crate::model::{Error, ErrorKind, limits, quoted};

/// The length of the unsigned decimal number that `text` starts with, or 0. In `2ex` the number is `2`.
pub(crate) fn number_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let digits = |from: usize| from + bytes[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let whole = digits(0);
    let end = if bytes.get(whole) == Some(&b'.') { digits(whole + 1) } else { whole };
    match bytes[end..] {
        _ if whole == 0 && end <= 1 => 0,
        [b'e' | b'E', b'0'..=b'9', ..] => digits(end + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => digits(end + 2),
        _ => end,
    }
}

/// Reads a signed decimal, `inf` or `infinity`, with `e` or Fortran's `d` before an exponent. Never gives a NaN.
pub(crate) fn parse_number(word: &str) -> Result<f64, Error> {
    if word.len() > limits::NUMBER_LENGTH {
        return Err(limits::exceeded("the length of a number", limits::NUMBER_LENGTH));
    }
    let value = word.parse::<f64>().or_else(|_| word.replacen(['d', 'D'], "e", 1).parse());
    value.ok().filter(|value| !value.is_nan()).ok_or_else(|| {
        let has_comma = word.contains(',') && word.replace(',', "").parse::<f64>().is_ok();
        let hint = if has_comma { ": write a decimal point, not a decimal comma" } else { "" };
        let found = if word.is_empty() { "nothing".into() } else { quoted(word) };
        Error::new(ErrorKind::Syntax, format!("expected a number, found {found}{hint}"))
    })
}
