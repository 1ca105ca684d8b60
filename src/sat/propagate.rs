//! Unit propagation over two watched literals.

use super::arena::{ClauseRef, LENGTH, LITERALS, SEARCHED};
use super::trail::{Assigned, FALSE, OPEN, Reason, TRUE};
use super::watches::Watch;
use super::{Conflict, Sat, Theory};
use crate::model::Lit;

impl Sat {
    /// Runs the clauses and the theory to a joint fixpoint. False means that a conflict is pending.
    #[inline]
    pub fn propagate<T: Theory>(&mut self, theory: &mut T) -> bool {
        if self.unsat || self.conflict.is_some() {
            return false;
        }
        loop {
            self.conflict = self.propagate_clauses::<false>(ClauseRef(0));
            if self.conflict.is_some() || !self.consult(|trail, conflict| theory.propagate(trail, conflict)) {
                return false;
            }
            if self.trail.propagated == self.trail.literals.len() {
                return true;
            }
        }
    }

    /// Lets the theory work on the trail, and takes over the Booleans or the conflict that it leaves.
    #[inline]
    pub(super) fn consult(&mut self, step: impl FnOnce(&mut super::Trail, &mut Vec<Lit>) -> bool) -> bool {
        self.raised.clear();
        let consistent = step(&mut self.trail, &mut self.raised);
        if self.booleans() < self.trail.booleans() {
            self.adopt_booleans(true);
        }
        if !consistent {
            self.conflict = Some(Conflict::Raised);
        }
        consistent
    }

    /// Propagates all clauses; with `SKIP`, all but `skipped`.
    ///
    /// This loop is most of the run time on CNF, so it goes without bounds checks. It relies on these invariants:
    /// every literal in the trail, the watches and the arena indexes `values`, `assigned` and `spans`; each span lies
    /// inside the pool; a long watch names a clause of the arena that has the list's literal among its first two; and
    /// a Boolean is on the trail at most once.
    pub(super) fn propagate_clauses<const SKIP: bool>(&mut self, skipped: ClauseRef) -> Option<Conflict> {
        let level = self.trail.level() as u32;
        let trail = &mut self.trail;
        trail.literals.reserve(trail.assigned.len() - trail.literals.len());
        let (values, assigned) = (trail.values.as_mut_ptr(), trail.assigned.as_mut_ptr());
        let (queue, words) = (trail.literals.as_mut_ptr(), self.arena.words.as_mut_ptr());
        let (mut head, mut tail) = (trail.propagated, trail.literals.len());
        let (mut conflict, mut ticks) = (None, 0);
        // SAFETY: the invariants above. Only the pool can move, and its pointers are renewed when it does.
        unsafe {
            let value = |lit: Lit| *values.add(lit.code());
            let assign = |lit: Lit, reason: Reason, tail: &mut usize| {
                *values.add(lit.code()) = TRUE;
                *values.add((!lit).code()) = FALSE;
                *assigned.add(lit.boolean()) = Assigned { level, position: *tail as u32, reason };
                *queue.add(*tail) = lit;
                *tail += 1;
            };
            let (mut pool, mut spans) = (self.watches.pool.as_mut_ptr(), self.watches.spans.as_mut_ptr());
            while head < tail {
                let falsified = !*queue.add(head);
                let span = *spans.add(falsified.code());
                let mut read = pool.add(span.start as usize);
                let (mut write, mut end) = (read, read.add(span.len as usize));
                ticks += 1 + u64::from(span.len / 16);
                while read != end {
                    let watch = *read;
                    *write = watch;
                    (read, write) = (read.add(1), write.add(1));
                    let blocking = value(watch.blocker);
                    if blocking > OPEN {
                        continue;
                    }
                    if watch.is_binary() {
                        if blocking < OPEN {
                            conflict = Some(Conflict::Binary([falsified, watch.blocker]));
                            break;
                        }
                        assign(watch.blocker, Reason::Binary(falsified), &mut tail);
                        prefetch(pool.add((*spans.add((!watch.blocker).code())).start as usize));
                        ticks += 1;
                        continue;
                    }
                    ticks += 1;
                    let clause = words.add(watch.clause().0 as usize);
                    let literals = clause.add(LITERALS);
                    let other = Lit::from_code((*literals).code() ^ (*literals.add(1)).code() ^ falsified.code());
                    let other_value = value(other);
                    if other_value > OPEN {
                        (*write.sub(1)).blocker = other;
                        continue;
                    }
                    // Resuming where the last search ended keeps long clauses linear (Gent, JAIR 2013).
                    let (searched, len) = ((*clause.add(SEARCHED)).code(), (*clause.add(LENGTH)).code());
                    let usable = |&index: &usize| value(*literals.add(index)) >= OPEN;
                    if let Some(index) = (searched..len).find(usable).or_else(|| (2..searched).find(usable)) {
                        let replacement = *literals.add(index);
                        *clause.add(SEARCHED) = Lit::from_code(index);
                        if value(replacement) > OPEN {
                            (*write.sub(1)).blocker = replacement;
                            continue;
                        }
                        (*literals, *literals.add(1), *literals.add(index)) = (other, replacement, falsified);
                        write = write.sub(1);
                        if (*spans.add(replacement.code())).len == (*spans.add(replacement.code())).room {
                            let offsets = [read, write, end].map(|pointer| pointer.offset_from(pool));
                            self.watches.grow(replacement);
                            (pool, spans) = (self.watches.pool.as_mut_ptr(), self.watches.spans.as_mut_ptr());
                            [read, write, end] = offsets.map(|offset| pool.offset(offset));
                        }
                        let target = &mut *spans.add(replacement.code());
                        *pool.add((target.start + target.len) as usize) = Watch::long(other, watch.clause());
                        target.len += 1;
                        ticks += 1;
                    } else if SKIP && watch.clause() == skipped {
                        continue;
                    } else if other_value < OPEN {
                        conflict = Some(Conflict::Clause(watch.clause()));
                        break;
                    } else {
                        assign(other, Reason::Clause(watch.clause()), &mut tail);
                        prefetch(pool.add((*spans.add((!other).code())).start as usize));
                        ticks += 1;
                    }
                }
                (*spans.add(falsified.code())).len -= read.offset_from(write) as u32;
                if conflict.is_some() {
                    std::ptr::copy(read, write, end.offset_from(read) as usize);
                    break;
                }
                head += 1;
            }
            trail.literals.set_len(tail);
        }
        trail.propagated = head;
        self.ticks += ticks;
        conflict
    }
}

#[inline(always)]
fn prefetch(_watch: *const Watch) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is a hint, and is harmless at any address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_watch.cast());
    }
}
