//! Looks at the stop as work goes by, between calls of propagators and within long ones.

use crate::model::Stop;

const WORK_BETWEEN_LOOKS: usize = 1 << 20;

#[derive(Clone, Debug, Default)]
pub(super) struct Lookout {
    pub stop: Stop,
    /// Set once the stop may have cut a propagation short.
    pub is_interrupted: bool,
    unwatched: usize,
}

impl Lookout {
    pub fn look(&mut self) {
        (self.is_interrupted, self.unwatched) = (self.stop.reached(), 0);
    }

    #[inline]
    pub fn look_after(&mut self, work: usize) -> bool {
        self.unwatched += work;
        if self.unwatched >= WORK_BETWEEN_LOOKS {
            self.look();
        }
        self.is_interrupted
    }
}
