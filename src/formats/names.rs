//! Distinct names that a format can hold. A user's name is kept wherever it can be.

use hashbrown::{HashMap, HashSet};

use crate::model::{Atom, Model, quoted};

/// Makes `wanted` distinct and acceptable to `is_valid`. Empty ones get `fallback(position)`.
pub(super) fn distinct(wanted: &[&str], is_valid: fn(&str) -> bool, fallback: impl Fn(usize) -> String) -> Vec<String> {
    // With a prefix and a count, this still fits every format.
    const LONGEST: usize = 80;
    let mut taken = HashSet::new();
    let kept: Vec<bool> =
        wanted.iter().map(|&name| !name.is_empty() && is_valid(name) && taken.insert(name.to_owned())).collect();
    let mut repeats: HashMap<String, usize> = HashMap::new();
    let mut repair = |position: usize, name: &str| {
        let plain = |letter: char| if letter.is_ascii_alphanumeric() { letter } else { '_' };
        let stem: String =
            if name.is_empty() { fallback(position) } else { name.chars().take(LONGEST).map(plain).collect() };
        let stem = if is_valid(&stem) { stem } else { format!("_{stem}") };
        let (count, mut candidate) = (repeats.entry_ref(&stem).or_insert(1), stem.clone());
        while !taken.insert(candidate.clone()) {
            *count += 1;
            candidate = format!("{stem}_{count}");
        }
        candidate
    };
    let names = wanted.iter().zip(kept).enumerate();
    names.map(|(position, (&name, kept))| if kept { name.to_owned() } else { repair(position, name) }).collect()
}

pub(super) struct Names {
    /// The numbers, then the Booleans.
    pub all: Vec<String>,
    numbers: usize,
}

impl Names {
    pub fn new(model: &Model, is_valid: fn(&str) -> bool) -> Names {
        let numbers = model.numbers.len();
        let booleans = (0..model.booleans as u32).map(|index| model.boolean_names.get(&index).map_or("", |name| name));
        let wanted: Vec<&str> = model.numbers.iter().map(|number| number.name.as_str()).chain(booleans).collect();
        let all = distinct(&wanted, is_valid, |position| match position.checked_sub(numbers) {
            Some(boolean) => format!("b{}", boolean + 1),
            None => format!("x{}", position + 1),
        });
        let mut renamed = wanted.iter().zip(&all).filter(|(old, new)| !old.is_empty() && old != new);
        if let Some((old, new)) = renamed.next() {
            let count = 1 + renamed.count();
            log::warn!("renamed {count} variable(s) to suit the format, such as {} to {}", quoted(old), quoted(new));
        }
        Names { all, numbers }
    }

    pub fn position(&self, atom: Atom) -> usize {
        match atom {
            Atom::Number(index) => index as usize,
            Atom::Boolean(index) => self.numbers + index as usize,
        }
    }

    pub fn of(&self, atom: Atom) -> &str {
        &self.all[self.position(atom)]
    }
}
