//! Keeps a user's text as text inside JSON, CSV and XML.

use std::fmt::{self, Display, Formatter, Write};

use crate::model::Decimal;

/// A JSON string, with its quotes.
pub(crate) struct JsonText<'a>(pub &'a str);

impl Display for JsonText<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        for letter in self.0.chars() {
            match letter {
                '"' | '\\' => write!(f, "\\{letter}")?,
                _ if letter.is_control() => write!(f, "\\u{:04x}", letter as u32)?,
                _ => f.write_char(letter)?,
            }
        }
        f.write_char('"')
    }
}

/// A JSON number, or `null` for what is missing or not finite.
pub(crate) struct JsonNumber(pub Option<f64>);

impl Display for JsonNumber {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.0.filter(|value| value.is_finite()) {
            Some(value) => Decimal(value).fmt(f),
            None => f.write_str("null"),
        }
    }
}

/// A CSV field that no spreadsheet takes for a formula.
pub(crate) struct CsvText<'a>(pub &'a str);

impl Display for CsvText<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let guard = if self.0.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
        if self.0.contains([',', ';', '"', '\n', '\r', '\t']) {
            write!(f, "\"{guard}{}\"", self.0.replace('"', "\"\""))
        } else {
            write!(f, "{guard}{}", self.0)
        }
    }
}

/// Text for an XML element or attribute, as in SVG.
pub(crate) struct XmlText<'a>(pub &'a str);

impl Display for XmlText<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|letter| match letter {
            '<' | '>' | '&' | '"' | '\'' => write!(f, "&#{};", letter as u32),
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => f.write_char('\u{fffd}'),
            _ => f.write_char(letter),
        })
    }
}

/// Text for one line of a terminal: control characters are spelt out.
pub(crate) struct PlainText<'a>(pub &'a str);

impl Display for PlainText<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| if c.is_control() { c.escape_default().fmt(f) } else { f.write_char(c) })
    }
}
