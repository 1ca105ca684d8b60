//! Bound propagation: atoms that follow from the bounds of the other variables in the definition of one slack.

use super::atoms::Atoms;
use crate::exact::{Delta, Side};
use crate::model::{Lit, Rational};
use crate::sat::Trail;

/// Longer forms seldom imply anything.
const LONGEST_FORM: usize = 8;

#[derive(Default)]
pub(super) struct Implied {
    /// Explanations, each a count and that many literals.
    reasons: Vec<Lit>,
    slacks: Vec<u32>,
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
        let (simplex, mut slacks) = (&atoms.simplex, std::mem::take(&mut self.slacks));
        for bound in &simplex.bounds()[seen..] {
            slacks.extend(simplex.users(bound.variable).iter().chain([&bound.variable]));
        }
        slacks.retain(|&slack| (1..=LONGEST_FORM).contains(&simplex.form(slack).len()));
        slacks.sort_unstable();
        slacks.dedup();
        for slack in slacks.drain(..) {
            Side::BOTH.into_iter().for_each(|side| self.through(atoms, slack, side, trail));
        }
        self.slacks = slacks;
    }

    /// Since `form - slack` is zero, the bounds of all terms but one on `side` bound that one on the other side.
    fn through(&mut self, atoms: &Atoms, slack: u32, side: Side, trail: &mut Trail) {
        let own = (slack, Rational::MINUS_ONE);
        let terms = || atoms.simplex.form(slack).iter().chain([&own]);
        let bound = |term: &(u32, Rational)| atoms.simplex.bound(term.0, side.through(&term.1));
        let mut unbounded = terms().filter(|term| bound(term).is_none());
        let (only, None) = (unbounded.next(), unbounded.next()) else { return };
        let mut total = None;
        for target in terms().filter(|term| only.is_none_or(|only| only.0 == term.0)) {
            let ladder = atoms.ladder(target.0);
            if ladder.len() <= 4 && !ladder.iter().any(|&lit| trail.is_open(lit)) {
                continue;
            }
            let total: &Delta = total.get_or_insert_with(|| {
                let mut sum = Delta::default();
                terms().for_each(|term| bound(term).into_iter().for_each(|b| sum.add_scaled(&b.value, &term.1)));
                sum
            });
            let mut limit = total.divided(&-&target.1);
            if let Some(counted) = bound(target) {
                limit = &limit + &counted.value;
            }
            // Only the sign of the tiny part means anything.
            limit.tiny = (i64::from(limit.tiny.is_positive()) - i64::from(limit.tiny.is_negative())).into();
            let implied = atoms.implied_by(target.0, side.opposite().through(&target.1), &limit);
            if let Some(lit) = implied.filter(|&lit| trail.is_open(lit)) {
                let others = terms().filter(|term| term.0 != target.0).filter_map(bound);
                trail.imply(lit, self.store(others.map(|bound| bound.reason)));
            }
        }
    }
}
