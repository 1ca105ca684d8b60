//! The names of logics. A logic only says what a numeral is: a script is judged by what it uses.

const THEORIES: [&str; 9] = ["AX", "A", "UF", "BV", "FP", "FF", "FD", "DT", "S"];
const OVER_REALS: [&str; 3] = ["LRA", "RDL", "NRA"];
const WITH_INTEGERS: [&str; 5] = ["LIA", "IDL", "NIA", "LIRA", "NIRA"];
const OTHERS: [&str; 4] = ["ALL", "ALL_SUPPORTED", "HORN", "BOOL"];

/// Whether the only numbers of a logic are reals. `None` if no logic has this name.
pub(super) fn has_only_reals(logic: &str) -> Option<bool> {
    let theories = logic.strip_prefix("QF_").unwrap_or(logic);
    let mut arithmetic = theories;
    while let Some(rest) = THEORIES.iter().find_map(|theory| arithmetic.strip_prefix(theory)) {
        arithmetic = rest;
    }
    let is_other = OTHERS.contains(&theories) || arithmetic.is_empty() && !theories.is_empty();
    if OVER_REALS.contains(&arithmetic) {
        Some(true)
    } else {
        (is_other || WITH_INTEGERS.contains(&arithmetic)).then_some(false)
    }
}
