//! Conditions without negation, over the places of a system or the variables of a program. None of those is negative.

use super::goal::Condition;
use super::system::{System, Terms};

/// `sum of terms >= least`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Atom {
    pub terms: Terms,
    pub least: i128,
}

impl Atom {
    /// By how much the sum falls short. The limit on a goal's coefficients keeps it within 128 bits.
    #[inline]
    pub fn deficit(&self, marking: &[i64]) -> i128 {
        let products = self.terms.iter().map(|&(place, weight)| i128::from(weight) * i128::from(marking[place]));
        self.least - products.sum::<i128>()
    }

    pub fn negated(&self) -> Atom {
        Atom { terms: self.terms.iter().map(|&(index, weight)| (index, -weight)).collect(), least: 1 - self.least }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Formula {
    Atom(Atom),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

impl Formula {
    pub fn constant(truth: bool) -> Formula {
        if truth { Formula::All(Vec::new()) } else { Formula::Any(Vec::new()) }
    }

    pub fn as_constant(&self) -> Option<bool> {
        match self {
            Formula::All(parts) if parts.is_empty() => Some(true),
            Formula::Any(parts) if parts.is_empty() => Some(false),
            _ => None,
        }
    }

    /// The indices of the terms must be distinct.
    pub fn at_least(terms: impl IntoIterator<Item = (usize, i64)>, least: i128) -> Formula {
        let mut terms: Terms = terms.into_iter().collect();
        terms.sort_unstable();
        if least <= 0 && terms.iter().all(|term| term.1 > 0) {
            Formula::constant(true)
        } else if least > 0 && terms.iter().all(|term| term.1 < 0) {
            Formula::constant(false)
        } else {
            Formula::Atom(Atom { terms, least })
        }
    }

    pub fn at_most(terms: impl IntoIterator<Item = (usize, i64)>, most: i128) -> Formula {
        Formula::at_least(terms.into_iter().map(|(index, weight)| (index, -weight)), -most)
    }

    pub fn all(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::join(true, parts.into_iter().collect())
    }

    pub fn any(parts: impl IntoIterator<Item = Formula>) -> Formula {
        Formula::join(false, parts.into_iter().collect())
    }

    fn join(conjunction: bool, parts: Vec<Formula>) -> Formula {
        let mut flat = Vec::new();
        for part in parts {
            match (part, conjunction) {
                (Formula::All(inner), true) | (Formula::Any(inner), false) => flat.extend(inner),
                (part, _) if part.as_constant().is_some() => return part,
                (part, _) => flat.push(part),
            }
        }
        flat.sort_unstable();
        flat.dedup();
        match flat.len() {
            1 => flat.swap_remove(0),
            _ if conjunction => Formula::All(flat),
            _ => Formula::Any(flat),
        }
    }

    pub fn of(condition: &Condition, system: &System) -> Formula {
        Formula::signed(condition, true, system)
    }

    fn signed(condition: &Condition, positive: bool, system: &System) -> Formula {
        let fireable = |transition: usize| {
            let rule = &system.rules[transition];
            let needs = rule.needs.iter().map(|&(place, need)| Formula::at_least([(place, 1)], need.into()));
            let ceilings = rule.ceilings.iter().map(|&(place, most)| Formula::at_most([(place, 1)], most.into()));
            Formula::all(needs.chain(ceilings))
        };
        let plain = match condition {
            Condition::Not(inner) => return Formula::signed(inner, !positive, system),
            Condition::All(parts) | Condition::Any(parts) => {
                let parts = parts.iter().map(|part| Formula::signed(part, positive, system)).collect();
                return Formula::join(matches!(condition, Condition::All(_)) == positive, parts);
            }
            Condition::AtLeast(terms, least) => Formula::at_least(terms.iter().copied(), *least),
            Condition::Marking(tokens) => Formula::all((0..system.initial.len()).flat_map(|place| {
                let wanted = tokens.get(&place).copied().unwrap_or(0);
                [Formula::at_least([(place, 1)], wanted), Formula::at_most([(place, 1)], wanted)]
            })),
            Condition::Fireable(transition) => fireable(*transition),
            Condition::Deadlock => Formula::all((0..system.first_free).map(|rule| fireable(rule).negated())),
        };
        if positive { plain } else { plain.negated() }
    }

    pub fn negated(&self) -> Formula {
        match self {
            Formula::Atom(atom) => Formula::Atom(atom.negated()),
            Formula::All(parts) => Formula::Any(parts.iter().map(Formula::negated).collect()),
            Formula::Any(parts) => Formula::All(parts.iter().map(Formula::negated).collect()),
        }
    }

    /// Replaces each atom, and simplifies.
    pub fn rewrite(&self, replace: &mut impl FnMut(&Atom) -> Formula) -> Formula {
        match self {
            Formula::Atom(atom) => replace(atom),
            Formula::All(parts) => Formula::all(parts.iter().map(|part| part.rewrite(replace))),
            Formula::Any(parts) => Formula::any(parts.iter().map(|part| part.rewrite(replace))),
        }
    }

    pub fn renamed(&self, rename: impl Fn(usize) -> usize) -> Formula {
        self.rewrite(&mut |atom| {
            Formula::at_least(atom.terms.iter().map(|&(index, weight)| (rename(index), weight)), atom.least)
        })
    }

    /// Decides the atoms that these upper bounds decide.
    pub fn within(&self, bounds: &[Option<i64>]) -> Formula {
        let is_impossible = |atom: &Atom| {
            let positive = atom.terms.iter().filter(|term| term.1 > 0);
            let most: Option<i128> =
                positive.map(|&(place, weight)| Some(i128::from(weight) * i128::from(bounds[place]?))).sum();
            most.is_some_and(|most| most < atom.least)
        };
        self.rewrite(&mut |atom| match (is_impossible(atom), is_impossible(&atom.negated())) {
            (false, false) => Formula::Atom(atom.clone()),
            (never, _) => Formula::constant(!never),
        })
    }

    pub fn visit(&self, visitor: &mut impl FnMut(&Atom)) {
        match self {
            Formula::Atom(atom) => visitor(atom),
            Formula::All(parts) | Formula::Any(parts) => parts.iter().for_each(|part| part.visit(visitor)),
        }
    }

    /// The cost of one full evaluation.
    pub fn size(&self) -> usize {
        let mut size = 1;
        self.visit(&mut |atom| size += 1 + atom.terms.len());
        size
    }

    /// For each place, whether it is mentioned.
    pub fn support(&self, places: usize) -> Vec<bool> {
        let mut mentioned = vec![false; places];
        self.visit(&mut |atom| atom.terms.iter().for_each(|term| mentioned[term.0] = true));
        mentioned
    }

    pub fn holds(&self, marking: &[i64]) -> bool {
        match self {
            Formula::Atom(atom) => atom.deficit(marking) <= 0,
            Formula::All(parts) => parts.iter().all(|part| part.holds(marking)),
            Formula::Any(parts) => parts.iter().any(|part| part.holds(marking)),
        }
    }

    /// Adds up the costs of a conjunction, and takes the least of a disjunction.
    pub fn cost(&self, of_atom: &impl Fn(&Atom) -> u64) -> u64 {
        match self {
            Formula::Atom(atom) => of_atom(atom),
            Formula::All(parts) => parts.iter().fold(0, |sum, part| sum.saturating_add(part.cost(of_atom))),
            Formula::Any(parts) => parts.iter().fold(u64::MAX, |least, part| match least {
                0 => 0,
                _ => least.min(part.cost(of_atom)),
            }),
        }
    }

    /// About the number of tokens that must still move. It is 0 exactly where the formula holds.
    pub fn distance(&self, marking: &[i64]) -> u64 {
        self.cost(&|atom| atom.deficit(marking).clamp(0, 1 << 40) as u64)
    }
}
