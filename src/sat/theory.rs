use super::Trail;
use crate::model::Lit;

/// Reasoning that runs beside the clauses. Always a generic parameter, so that pure CNF pays nothing for it.
pub(crate) trait Theory {
    /// Called at each fixpoint of the clauses. Reads new literals from the trail, and may imply others.
    /// Returns false on a conflict, having filled `conflict` with true literals that cannot hold together.
    fn propagate(&mut self, trail: &mut Trail, conflict: &mut Vec<Lit>) -> bool;

    /// Pushes true literals, all earlier on the trail, that imply `lit`.
    /// They may repeat, be of level 0, or be none at all.
    fn explain(&mut self, lit: Lit, token: u32, trail: &Trail, reason: &mut Vec<Lit>);

    /// Called by every backtrack, after the trail was cut to `level`.
    fn backtrack(&mut self, level: usize, trail: &Trail);

    /// May drop from a learned clause literals that imply another of it. The first stays, and so does the order.
    #[inline]
    fn shorten(&mut self, _learned: &mut Vec<Lit>) {}

    /// Called by a search on a full assignment, with the contract of [`Theory::propagate`].
    /// The search goes on if this implies a literal or adds a Boolean to the trail.
    fn final_check(&mut self, _trail: &mut Trail, _conflict: &mut Vec<Lit>) -> bool {
        true
    }

    /// The sign in which a search decides a Boolean, given the one that it would choose itself.
    #[inline]
    fn phase(&mut self, lit: Lit) -> Lit {
        lit
    }
}

/// Clauses alone.
#[derive(Clone, Copy)]
pub(crate) struct NoTheory;

impl Theory for NoTheory {
    #[inline]
    fn propagate(&mut self, _: &mut Trail, _: &mut Vec<Lit>) -> bool {
        true
    }

    fn explain(&mut self, _: Lit, _: u32, _: &Trail, _: &mut Vec<Lit>) {
        unreachable!("a literal that a theory implied needs that theory to explain it");
    }

    #[inline]
    fn backtrack(&mut self, _: usize, _: &Trail) {}
}
