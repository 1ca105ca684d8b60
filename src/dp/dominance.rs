//! Drops the states of a layer that another is at least as good as in every slot.

use super::layer::Layer;
use crate::model::Stop;

const DIGIT_BITS: u32 = 11;
/// With four or more ordered slots, a state is also compared in full with so many of those kept before it.
const NEIGHBOURS: usize = 64;

#[derive(Default)]
pub(super) struct Sieve {
    /// After [`Sieve::sift`], the states that are kept.
    pub order: Vec<u32>,
    spare: Vec<u32>,
    /// The last two slots of kept states: the first rises and the second falls.
    stairs: Vec<(i64, i64)>,
    pub work: u64,
}

impl Sieve {
    /// The first `exact` slots must match. `None` if stopped.
    pub fn sift(&mut self, layer: &Layer, exact: usize, stop: &Stop) -> Option<()> {
        self.order.clear();
        self.order.extend(0..layer.len() as u32);
        let ordered = layer.width - exact;
        if ordered < 2 {
            return Some(());
        }
        self.sort(layer, stop)?;
        // In this order a state can only be beaten by earlier ones, which are no worse in the first slot that differs.
        let shared = layer.width - ordered.min(3);
        let (mut kept, mut group, mut previous) = (0, 0, None::<&[i64]>);
        for at in 0..self.order.len() {
            if at % 4096 == 4095 && stop.reached() {
                return None;
            }
            let state = layer.state(self.order[at] as usize);
            let agreed = previous.map(|previous| state.iter().zip(previous).take_while(|(a, b)| a == b).count());
            if agreed < Some(shared) {
                self.stairs.clear();
            }
            group = if agreed < Some(exact) { kept } else { group };
            previous = Some(state);
            let corner = (if ordered > 2 { state[layer.width - 2] } else { 0 }, state[layer.width - 1]);
            if !self.climb(corner)
                || ordered > 3 && self.is_beaten(layer, state, group.max(kept - kept.min(NEIGHBOURS))..kept)
            {
                continue;
            }
            self.order[kept] = self.order[at];
            kept += 1;
        }
        self.work += 3 * self.order.len() as u64;
        self.order.truncate(kept);
        Some(())
    }

    /// Adds a corner to the stairs, unless one there is no worse.
    #[inline]
    fn climb(&mut self, corner: (i64, i64)) -> bool {
        let after = self.stairs.partition_point(|stair| stair.0 <= corner.0);
        if after > 0 && self.stairs[after - 1].1 <= corner.1 {
            return false;
        }
        let start = after - usize::from(after > 0 && self.stairs[after - 1].0 == corner.0);
        let end = after + self.stairs[after..].iter().take_while(|stair| stair.1 >= corner.1).count();
        if start == end {
            self.stairs.insert(start, corner);
        } else {
            self.stairs[start] = corner;
            self.stairs.drain(start + 1..end);
        }
        true
    }

    fn is_beaten(&mut self, layer: &Layer, state: &[i64], rivals: std::ops::Range<usize>) -> bool {
        self.order[rivals].iter().rev().any(|&rival| {
            self.work += 1;
            layer.state(rival as usize).iter().zip(state).rev().all(|(a, b)| a <= b)
        })
    }

    /// Sorts by all slots but the last, on which no two states agree.
    fn sort(&mut self, layer: &Layer, stop: &Stop) -> Option<()> {
        let count = layer.len();
        if count < 200 || layer.width > 8 && count < 20_000 {
            self.order.sort_unstable_by_key(|&at| layer.state(at as usize));
            self.work += (count * (8 + layer.width)) as u64;
            return Some(());
        }
        self.spare.resize(count, 0);
        for slot in (0..layer.width - 1).rev() {
            let column = || layer.slots.iter().skip(slot).step_by(layer.width);
            let (least, most) = column().fold((i64::MAX, i64::MIN), |ends, &x| (ends.0.min(x), ends.1.max(x)));
            for shift in (0..64 - (most - least).leading_zeros()).step_by(DIGIT_BITS as usize) {
                if stop.reached() {
                    return None;
                }
                let digit = |value: i64| ((value - least) >> shift) as usize % (1 << DIGIT_BITS);
                let mut starts = [0_u32; 1 << DIGIT_BITS];
                column().for_each(|&value| starts[digit(value)] += 1);
                starts.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
                for &at in &self.order {
                    let start = &mut starts[digit(layer.slots[at as usize * layer.width + slot])];
                    self.spare[*start as usize] = at;
                    *start += 1;
                }
                std::mem::swap(&mut self.order, &mut self.spare);
                self.work += 2 * count as u64;
            }
        }
        Some(())
    }
}
