//! Numbers and names in messages and files.

use std::fmt;

/// Shows a number with the fewest digits that read back as the same double.
#[derive(Clone, Copy)]
pub(crate) struct Decimal(pub f64);

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            0.0 => f.write_str("0"),
            value if (1e-5..1e16).contains(&value.abs()) => write!(f, "{value}"),
            value => write!(f, "{value:e}"),
        }
    }
}

/// A user's text in backticks, cut short and with control characters escaped, for a message.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 60;
    let mut shown = String::from("`");
    for letter in text.chars().take(SHOWN) {
        if letter.is_control() { shown.extend(letter.escape_default()) } else { shown.push(letter) }
    }
    shown + if text.chars().nth(SHOWN).is_some() { "...`" } else { "`" }
}

/// Says that `name` is no known `kind`, and names the nearest that is.
pub(crate) fn unknown_name<'a>(kind: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const COMPARED: usize = 64;
    const CANDIDATES: usize = 50_000;
    let letters = |text: &str| text.chars().take(COMPARED).flat_map(char::to_lowercase).collect::<Vec<_>>();
    let wanted = letters(name);
    let nearest = known.into_iter().take(CANDIDATES).map(|other| (edit_distance(&wanted, &letters(other)), other));
    match nearest.min_by_key(|candidate| candidate.0) {
        Some((_, other)) => format!("unknown {kind} {}; the nearest is {}", quoted(name), quoted(other)),
        None => format!("unknown {kind} {}", quoted(name)),
    }
}

fn edit_distance(left: &[char], right: &[char]) -> usize {
    let mut row: Vec<usize> = (0..=right.len()).collect();
    for (i, a) in left.iter().enumerate() {
        let mut diagonal = std::mem::replace(&mut row[0], i + 1);
        for (j, b) in right.iter().enumerate() {
            let best = (diagonal + usize::from(a != b)).min(row[j] + 1).min(row[j + 1] + 1);
            diagonal = std::mem::replace(&mut row[j + 1], best);
        }
    }
    row[right.len()]
}
