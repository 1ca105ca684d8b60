//! Bound propagation: atoms that follow from the bounds of the other variables in the definition of one slack.

use super::atoms::Atoms;
use crate::exact::{Bound, Delta, Side};
use crate::model::{Lit, Rational};
use crate::sat::Trail;

/// Longer forms seldom imply anything.
const LONGEST_FORM: usize = 8;
/// Up to so many atoms of a variable, seeing whether one is open costs less than a bound does.
const SHORT_LADDER: usize = 8;

type Weighted = (u32, Rational);

#[derive(Default)]
pub(super) struct Implied {
    /// Explanations, each a count and that many literals.
    reasons: Vec<Lit>,
}

impl Implied {
    pub fn stored(&self) -> usize {
        self.reasons.len()
    }

    pub fn forget(&mut self, kept: usize) {
        self.reasons.truncate(kept);
    }

    /// Keeps an explanation, and gives its token.
    pub fn store(&mut self, reasons: impl IntoIterator<Item = Lit>) -> u32 {
        let start = self.reasons.len();
        self.reasons.push(Lit::from_code(0));
        self.reasons.extend(reasons);
        self.reasons[start] = Lit::from_code(self.reasons.len() - start - 1);
        start as u32
    }

    pub fn reasons(&self, token: u32) -> &[Lit] {
        let stored = &self.reasons[token as usize..];
        &stored[1..=stored[0].code()]
    }

    /// Implies what follows from the bounds after the oldest `seen`.
    pub fn propagate(&mut self, atoms: &Atoms, seen: usize, trail: &mut Trail) {
        let simplex = &atoms.simplex;
        for bound in &simplex.bounds()[seen..] {
            let Bound { variable, side, reason, .. } = *bound;
            if simplex.bound(variable, side).is_some_and(|newest| newest.reason != reason) {
                continue;
            }
            if (1..=LONGEST_FORM).contains(&simplex.form(variable).len()) {
                self.through(atoms, variable, side.opposite(), variable, trail);
            }
            for &slack in simplex.users(variable) {
                let form = Some(simplex.form(slack)).filter(|form| form.len() <= LONGEST_FORM).unwrap_or_default();
                if let Some(term) = form.iter().find(|term| term.0 == variable) {
                    self.through(atoms, slack, side.through(&term.1), variable, trail);
                }
            }
        }
    }

    /// Since `form - slack` is zero, the bounds of all terms but one on `side` bound that one on the other side.
    #[inline]
    fn through(&mut self, atoms: &Atoms, slack: u32, side: Side, changed: u32, trail: &mut Trail) {
        let simplex = &atoms.simplex;
        let (form, own) = (simplex.form(slack), (slack, Rational::MINUS_ONE));
        let mut only = simplex.bound(slack, side.opposite()).is_none().then_some(&own);
        for term in form {
            if simplex.bound(term.0, side.through(&term.1)).is_none() && only.replace(term).is_some() {
                return;
            }
        }
        match only {
            Some(only) => self.derive(atoms, &own, side, only, trail),
            None => {
                let targets = form.iter().chain([&own]).filter(|term| term.0 != changed);
                targets.for_each(|target| self.derive(atoms, &own, side, target, trail));
            }
        }
    }

    fn derive(&mut self, atoms: &Atoms, own: &Weighted, side: Side, target: &Weighted, trail: &mut Trail) {
        let ladder = atoms.ladder(target.0);
        if ladder.len() <= SHORT_LADDER && !ladder.iter().any(|&lit| trail.is_open(lit)) {
            return;
        }
        let others = || atoms.simplex.form(own.0).iter().chain([own]).filter(|term| term.0 != target.0);
        let bounds =
            || others().filter_map(|term| Some((atoms.simplex.bound(term.0, side.through(&term.1))?, &term.1)));
        let (mut total, mut is_strict) = (Rational::ZERO, false);
        for (bound, weight) in bounds() {
            total += &(&bound.value.real * weight);
            is_strict |= !bound.value.tiny.is_zero();
        }
        let side = side.opposite().through(&target.1);
        let tiny = i64::from(is_strict) * if side == Side::Lower { 1 } else { -1 };
        let limit = Delta { real: &-&total / &target.1, tiny: tiny.into() };
        if atoms.simplex.bound(target.0, side).is_some_and(|old| !side.passes(&old.value, &limit)) {
            return;
        }
        if let Some(lit) = atoms.implied_by(target.0, side, &limit).filter(|&lit| trail.is_open(lit)) {
            trail.imply(lit, self.store(bounds().map(|(bound, _)| bound.reason)));
        }
    }
}
