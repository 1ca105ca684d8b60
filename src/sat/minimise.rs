//! Shortens a learned clause. The literals of a level give way to their own UIP if that brings in no new literal
//! (Fleury and Biere, SAT 2021); otherwise those that the rest implies are dropped (Sörensson and Biere, SAT 2009).

use super::Trail;
use super::analyse::{Analysis, POISONED, REMOVABLE, SHRINKING};
use super::arena::Arena;
use crate::model::Lit;

const DEEPEST: u32 = 200;

impl Analysis {
    /// Also sorts the clause by falling level, and sets its glue.
    pub fn minimise(&mut self, trail: &Trail, arena: &Arena) {
        let mut keys = std::mem::take(&mut self.keys);
        keys.clear();
        for lit in self.learned.drain(1..) {
            self.marks[lit.boolean()] |= REMOVABLE;
            keys.push((trail.position(lit) as u64) << 32 | lit.code() as u64);
        }
        keys.sort_unstable_by(|a, b| b.cmp(a));
        let literal = |key: u64| Lit::from_code(key as u32 as usize);
        self.glue = 0;
        let mut rest = &keys[..];
        while let Some(&latest) = rest.first() {
            let level = trail.level_of(literal(latest));
            let block;
            (block, rest) = rest.split_at(self.levels[level].count as usize);
            self.glue += 1;
            if block.len() == 1 {
                self.learned.push(literal(latest));
            } else if let Some(uip) = self.shrink(block.iter().map(|&key| literal(key)), level, trail, arena) {
                self.learned.push(uip);
            } else {
                for (index, &key) in block.iter().enumerate() {
                    if index + 1 == block.len() || !self.causes_are_implied(literal(key), 0, trail, arena) {
                        self.learned.push(literal(key));
                    }
                }
            }
        }
        self.keys = keys;
    }

    /// One false literal that can stand for a block of the same level, given latest first.
    fn shrink(&mut self, block: impl Iterator<Item = Lit>, level: usize, trail: &Trail, arena: &Arena) -> Option<Lit> {
        self.scratch.clear();
        self.scratch.extend(block);
        self.scratch.iter().for_each(|lit| self.marks[lit.boolean()] |= SHRINKING);
        let uip = self.level_uip(level, trail, arena);
        self.scratch.iter().for_each(|lit| self.marks[lit.boolean()] &= !SHRINKING);
        uip
    }

    fn level_uip(&mut self, level: usize, trail: &Trail, arena: &Arena) -> Option<Lit> {
        let mut resolved = 0;
        for &lit in trail.literals[..=trail.position(self.scratch[0])].iter().rev() {
            if self.marks[lit.boolean()] & SHRINKING == 0 {
                continue;
            }
            resolved += 1;
            if resolved == self.scratch.len() {
                return Some(!lit);
            }
            for &cause in trail.antecedents(lit, arena)? {
                if self.marks[cause.boolean()] & SHRINKING != 0 {
                    continue;
                }
                if trail.level_of(cause) == level {
                    self.marks[cause.boolean()] |= SHRINKING;
                    self.scratch.push(cause);
                } else if !self.is_implied(cause, 1, trail, arena) {
                    return None;
                }
            }
        }
        None
    }

    fn causes_are_implied(&mut self, lit: Lit, depth: u32, trail: &Trail, arena: &Arena) -> bool {
        trail.antecedents(lit, arena).is_some_and(|causes| {
            causes.iter().all(|&cause| cause == !lit || self.is_implied(cause, depth + 1, trail, arena))
        })
    }

    /// Whether the clause's literals being false makes `lit` false.
    #[inline]
    fn is_implied(&mut self, lit: Lit, depth: u32, trail: &Trail, arena: &Arena) -> bool {
        let mark = self.marks[lit.boolean()];
        if mark & (REMOVABLE | POISONED) != 0 {
            return mark & REMOVABLE != 0;
        }
        let assigned = &trail.assigned[lit.boolean()];
        if assigned.level == 0 {
            return true;
        }
        let level = &self.levels[assigned.level as usize];
        if level.count == 0 || assigned.position < level.earliest || depth > DEEPEST {
            return false;
        }
        let implied = self.causes_are_implied(lit, depth, trail, arena);
        self.marks[lit.boolean()] |= if implied { REMOVABLE } else { POISONED };
        self.touched.push(lit);
        implied
    }
}
