//! The values and edge weights of the basic variables, and the choice of the one that leaves.

use super::{clone_in_place, larger, refill};

const BLOCK: usize = 64;

/// One position of the basis. The bounds are widened by the tolerance.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub(crate) struct Basic {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
    /// The squared norm of this position's row of the inverse.
    pub weight: f64,
}

impl Basic {
    pub const NEW: Basic = Basic { value: 0.0, lower: f64::NEG_INFINITY, upper: f64::INFINITY, weight: 1.0 };

    /// The steepest-edge merit as the bits of an `f32`, which order like integers. Zero means feasible.
    #[inline(always)]
    fn score(&self) -> i32 {
        let excess = larger(larger(self.lower - self.value, self.value - self.upper), 0.0);
        ((excess * excess / self.weight) as f32).to_bits() as i32 & i32::MAX | i32::from(excess > 0.0)
    }
}

/// Scores in blocks. Each block knows its best, so a choice rescans only the blocks that changed.
#[derive(Debug, Default)]
pub(crate) struct Pricing {
    /// After a direct change, call [`Pricing::rescore`].
    pub basics: Vec<Basic>,
    scores: Vec<i32>,
    /// Negative when unknown.
    block_best: Vec<i32>,
}
clone_in_place!(Pricing { basics, scores, block_best });

impl Pricing {
    #[inline(always)]
    pub fn change(&mut self, position: usize, change: impl FnOnce(&mut Basic)) {
        let basic = &mut self.basics[position];
        change(basic);
        self.scores[position] = basic.score();
        self.block_best[position / BLOCK] = -1;
    }

    pub fn rescore(&mut self) {
        let blocks = self.basics.len().div_ceil(BLOCK);
        self.scores.clear();
        self.scores.extend(self.basics.iter().map(Basic::score));
        self.scores.resize(blocks * BLOCK, 0);
        refill(&mut self.block_best, blocks, -1);
    }

    /// The infeasible position with the steepest edge.
    #[inline(always)]
    pub fn choose(&mut self) -> Option<usize> {
        let blocks = self.scores.as_chunks::<BLOCK>().0;
        let (mut best, mut best_block) = (0, 0);
        for (block, (known, scores)) in self.block_best.iter_mut().zip(blocks).enumerate() {
            if *known < 0 {
                *known = scores.iter().fold(0, |most, &score| most.max(score));
            }
            if *known > best {
                (best, best_block) = (*known, block);
            }
        }
        if best == 0 {
            return None;
        }
        let matches = (0..).zip(&blocks[best_block]).map(|(index, &score)| if score == best { index } else { 0u32 });
        Some(best_block * BLOCK + matches.fold(0, u32::max) as usize)
    }
}
