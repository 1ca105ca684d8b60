//! The keywords of an LP file, and what tells them from variables of the same name: the format reserves no word.

use super::tokens::continues_name;
use crate::text::number_length;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Section {
    Minimise,
    Maximise,
    Constraints,
    LazyConstraints,
    Bounds,
    Integers,
    Binaries,
    SemiContinuous,
    Sets,
    End,
    /// With what it holds.
    Unsupported(&'static str),
}

/// A longer keyword comes before one that it starts with.
const KEYWORDS: &[(&[&str], Section)] = &[
    (&["minimize", "minimise", "minimum", "min"], Section::Minimise),
    (&["maximize", "maximise", "maximum", "max"], Section::Maximise),
    (&["subject to", "such that", "s.t.", "st.", "st"], Section::Constraints),
    (&["lazy constraints", "user cuts"], Section::LazyConstraints),
    (&["bounds", "bound"], Section::Bounds),
    (&["general constraints", "general constraint", "gencons"], Section::Unsupported("general constraints")),
    (&["pwlobj"], Section::Unsupported("piecewise-linear objectives")),
    (&["pwl"], Section::Unsupported("piecewise-linear constraints")),
    (&["generals", "general", "gen", "integers", "integer", "int"], Section::Integers),
    (&["binaries", "binary", "bin"], Section::Binaries),
    (&["semi-continuous", "semis", "semi"], Section::SemiContinuous),
    (&["sos"], Section::Sets),
    (&["end"], Section::End),
];

const BLANKS: [char; 2] = [' ', '\t'];
const RELATIONS: [char; 3] = ['<', '>', '='];

/// What follows `word`, in any case, if `text` starts with it.
pub(super) fn after<'a>(word: &str, text: &'a str) -> Option<&'a str> {
    text.get(..word.len()).filter(|start| start.eq_ignore_ascii_case(word)).map(|_| &text[word.len()..])
}

/// The section whose keyword `text` starts with, and the keyword's length.
pub(super) fn section_at(text: &str) -> Option<(Section, usize)> {
    let initial = text.bytes().next()?.to_ascii_lowercase();
    let length_of = |keyword: &str| {
        let rest = keyword.split(' ').try_fold(text, |rest, word| after(word, rest.trim_start_matches(BLANKS)))?;
        (!rest.bytes().next().is_some_and(|byte| continues_name(byte) || byte == b'[')).then(|| text.len() - rest.len())
    };
    KEYWORDS.iter().find_map(|&(keywords, section)| {
        let mut candidates = keywords.iter().filter(|keyword| keyword.as_bytes()[0] == initial);
        Some((section, candidates.find_map(|keyword| length_of(keyword))?))
    })
}

/// Whether the `section` could start with `rest`, which follows its keyword. If not, the keyword is a name.
pub(super) fn can_open(section: Section, rest: &str) -> bool {
    let rest = rest.trim_start_matches(BLANKS);
    let Some(signed) = rest.strip_prefix(['+', '-']).map(str::trim_start) else {
        let is_free = after("free", rest).is_some_and(|rest| !rest.bytes().next().is_some_and(continues_name));
        return !is_free && !rest.starts_with(RELATIONS) && !rest.starts_with([':', '*', '^']);
    };
    let past_number = after("infinity", signed).or(after("inf", signed)).unwrap_or(&signed[number_length(signed)..]);
    section == Section::Bounds && past_number.trim_start().starts_with(RELATIONS)
}

/// The length of `text` from the keyword that opens its rows. That is the last candidate before the first relation,
/// and one that a sign follows only if there is no other.
pub(super) fn rows_from(text: &str) -> Option<usize> {
    let (mut plain, mut signed, mut left) = (None, None, text.len());
    for whole in text.split_inclusive('\n') {
        let line = whole.trim_ascii_start();
        left -= whole.len();
        if let Some((Section::Constraints, length)) = section_at(line) {
            if can_open(Section::Constraints, &line[length..]) || line[..length].contains(BLANKS) {
                plain = Some(left + line.len());
            } else if line[length..].trim_start().starts_with(['+', '-']) {
                signed = Some(left + line.len());
            }
        }
        if line.split('\\').next().is_some_and(|code| code.contains(RELATIONS)) {
            break;
        }
    }
    plain.or(signed)
}

/// How a word at the start of a line is set. A writer sets all its keywords alike, and seldom its variables so.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Style {
    is_indented: bool,
    is_capitalised: bool,
}

impl Style {
    /// Of the word that starts at `offset`.
    pub fn at(text: &str, offset: usize) -> Style {
        let (before, word) = text.split_at(offset);
        Style { is_indented: before.ends_with(BLANKS), is_capitalised: word.starts_with(char::is_uppercase) }
    }
}
