//! The states after one stage, each with the move that reached it.

use super::plan::Layout;

const VACANT: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Link {
    /// The place of a state in the layer before.
    pub parent: u32,
    /// The value of the choice, less its lower bound.
    pub offset: u32,
}

#[derive(Default)]
pub(super) struct Layer {
    /// States lie end to end.
    pub slots: Vec<i64>,
    pub links: Vec<Link>,
    pub width: usize,
    /// States that agree on so many slots are merged.
    key: usize,
    /// Places of states by the hash of their keys, with linear probing. At most half full.
    table: Vec<u32>,
    /// The states before this have been expanded, and stay as they are.
    pub expanded: usize,
}

impl Layer {
    /// Empties the layer, and makes room for about `expected` states.
    pub fn reset(&mut self, layout: &Layout, expected: usize) {
        self.slots.clear();
        self.links.clear();
        self.table.clear();
        self.table.resize((4 * expected).next_power_of_two().max(4), VACANT);
        (self.width, self.key, self.expanded) = (layout.slots.len(), layout.key(), 0);
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.links.len()
    }

    #[inline]
    pub fn state(&self, at: usize) -> &[i64] {
        &self.slots[at * self.width..][..self.width]
    }

    pub fn bytes(&self) -> usize {
        8 * (self.slots.capacity() + self.links.capacity()) + 4 * self.table.capacity()
    }

    /// The place in the table of the state with the key of state `at`, or the vacant one where it belongs.
    #[inline(always)]
    fn find(&self, at: usize) -> usize {
        let key = &self.slots[at * self.width..][..self.key];
        let mix = |hash: u64, &value: &i64| (hash.rotate_left(29) ^ value as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut place = (key.iter().fold(0, mix) >> (64 - self.table.len().trailing_zeros())) as usize;
        while self.table[place] != VACANT {
            let other = &self.slots[self.table[place] as usize * self.width..][..self.key];
            if key.iter().zip(other).all(|(a, b)| a == b) {
                break;
            }
            place = (place + 1) & (self.table.len() - 1);
        }
        place
    }

    /// Adds the state in `registers`, unless one with its key is as good.
    #[inline]
    pub fn insert(&mut self, layout: &Layout, registers: &[i64], link: Link) {
        let new = self.len();
        self.slots.extend(layout.slots.iter().map(|slot| slot.sign * registers[slot.register as usize]));
        let place = self.find(new);
        if self.table[place] != VACANT {
            let old = self.table[place] as usize;
            let (own, other) = (new * self.width + self.key, old * self.width + self.key);
            let is_better = self.key < self.width && self.slots[own] < self.slots[other];
            if !is_better || old >= self.expanded {
                if is_better {
                    (self.slots[other], self.links[old]) = (self.slots[own], link);
                }
                return self.slots.truncate(new * self.width);
            }
        }
        self.table[place] = new as u32;
        self.links.push(link);
        if 2 * self.len() > self.table.len() {
            self.grow();
        }
    }

    #[cold]
    fn grow(&mut self) {
        self.table = vec![VACANT; 2 * self.table.len()];
        for at in 0..self.len() {
            let place = self.find(at);
            self.table[place] = at as u32;
        }
    }
}
