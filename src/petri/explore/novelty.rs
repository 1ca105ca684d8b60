//! Novelty (Lipovetzky and Geffner, 2012): a marking is worth a look if it shows a count, or a pair of counts, that no
//! marking as near to the goal has shown. The table is hashed, so a novelty may be missed.

const TABLE_BITS: u32 = 23;

#[derive(Default)]
pub(super) struct Novelty {
    seen: Vec<u64>,
    /// The places that the parent marks.
    marked: Vec<usize>,
}

fn mix(one: u64, other: u64) -> u64 {
    (one.rotate_left(29) ^ other).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Novelty {
    /// Gives the work that each successor will take for each place that it raises.
    pub fn expand(&mut self, parent: &[i64]) -> usize {
        self.seen.resize(1 << (TABLE_BITS - 6), 0);
        self.marked.clear();
        self.marked.extend((0..parent.len()).filter(|&place| parent[place] > 0));
        self.marked.len()
    }

    /// 0 for a new count, 1 for a new pair, and else 2.
    pub fn rank(&mut self, marking: &[i64], effect: &[(usize, i64)], distance: u64) -> u64 {
        let count = |place: usize| mix(mix(distance, place as u64), marking[place] as u64);
        let mut is_new = |hash: u64| {
            let bit = (hash >> (u64::BITS - TABLE_BITS)) as usize;
            let word = self.seen[bit / 64];
            self.seen[bit / 64] |= 1 << (bit % 64);
            self.seen[bit / 64] != word
        };
        let mut rank = 2;
        for &(place, _) in effect.iter().filter(|term| term.1 > 0) {
            let own = count(place);
            if is_new(own) {
                rank = 0;
            }
            for &other in self.marked.iter().filter(|&&other| marking[other] > 0) {
                if is_new(mix(0, own.wrapping_add(count(other).rotate_left(1)) >> 7)) {
                    rank = rank.min(1);
                }
            }
        }
        rank
    }
}
