//! Replaces literals that imply each other through binary clauses by one of them.

use crate::model::{Lit, Stop};
use crate::sat::Sat;

const DONE: u32 = u32::MAX;

impl Sat {
    pub(super) fn substitute_equivalences(&mut self, stop: &Stop) {
        for _ in 0..2 {
            if stop.reached() || !self.clean() {
                return;
            }
            let Some(stand_ins) = self.find_stand_ins() else { return };
            self.substitute(&stand_ins);
        }
    }

    /// For each literal, the one that replaces it; `None` if nothing changes. Tarjan's components, without recursion.
    fn find_stand_ins(&mut self) -> Option<Vec<Lit>> {
        let mut stand_ins: Vec<Lit> = self.literals().collect();
        let mut low = vec![0; stand_ins.len()];
        let (mut path, mut pending) = (Vec::<(Lit, u32, usize)>::new(), Vec::new());
        let (mut clock, mut found) = (0, false);
        for root in self.literals() {
            let mut entering = (low[root.code()] == 0 && self.is_active(root.boolean())).then_some(root);
            loop {
                if let Some(lit) = entering.take() {
                    clock += 1;
                    low[lit.code()] = clock;
                    path.push((lit, clock, 0));
                    pending.push(lit);
                }
                let Some((lit, entered, next)) = path.last_mut() else { break };
                let (lit, entered) = (*lit, *entered);
                for watch in &self.watches.of(!lit)[*next..] {
                    if watch.is_binary() {
                        if low[watch.blocker.code()] == 0 {
                            entering = Some(watch.blocker);
                            break;
                        }
                        low[lit.code()] = low[lit.code()].min(low[watch.blocker.code()]);
                    }
                    *next += 1;
                }
                if entering.is_some() {
                    continue;
                }
                path.pop();
                if low[lit.code()] < entered {
                    continue;
                }
                let start = pending.iter().rposition(|&member| member == lit)?;
                let members = &pending[start..];
                let leader = *members.iter().min_by_key(|member| (!self.is_protected(member.boolean()), **member))?;
                if members.contains(&!leader) {
                    self.proof.add(&[leader]);
                    self.refute();
                    return None;
                }
                for member in pending.drain(start..) {
                    low[member.code()] = DONE;
                    if member != leader && !self.is_protected(member.boolean()) {
                        stand_ins[member.code()] = leader;
                        found = true;
                    }
                }
            }
        }
        found.then_some(stand_ins)
    }

    fn substitute(&mut self, stand_ins: &[Lit]) {
        let changes = |lit: Lit| stand_ins[lit.code()] != lit;
        let replaced: Vec<Lit> = self.literals().filter(|&lit| changes(lit)).collect();
        // These carry the proof while the clauses that made the literals equivalent are rewritten.
        replaced.iter().for_each(|&lit| self.proof.add(&[lit, !stand_ins[lit.code()]]));
        for lit in self.literals() {
            let arena = &mut self.arena;
            self.watches.retain(lit, |watch| {
                let affected = watch.is_binary() && (changes(lit) || changes(watch.blocker));
                if affected && lit < watch.blocker {
                    arena.push(&[lit, watch.blocker], watch.is_learned_binary().then_some(1));
                }
                !affected
            });
        }
        let (mut cursor, mut renamed, mut rewritten) = (0, Vec::new(), Vec::new());
        while let Some(clause) = self.arena.next(&mut cursor) {
            if self.arena.literals(clause).iter().any(|&lit| changes(lit)) {
                renamed.clear();
                renamed.extend(self.arena.literals(clause).iter().map(|lit| stand_ins[lit.code()]));
                if self.normalise(&renamed, &mut rewritten) {
                    self.replace(clause, &rewritten);
                } else {
                    self.delete(clause);
                }
            }
        }
        for &lit in &replaced {
            let link = [lit, !stand_ins[lit.code()]];
            self.proof.delete(&link, &self.trail.literals);
            self.extension.push(lit, &link);
            self.states[link[1].boolean()].try_eliminating = true;
            if lit.is_positive() {
                self.mark_eliminated(lit.boolean());
            }
        }
        self.rebuild();
        self.drop_repeated_binaries();
    }

    fn drop_repeated_binaries(&mut self) {
        let mut last_partner = vec![None; 2 * self.booleans()];
        for lit in self.literals() {
            let Sat { watches, proof, trail, .. } = self;
            watches.retain(lit, |watch| {
                let repeated = watch.is_binary() && last_partner[watch.blocker.code()].replace(lit) == Some(lit);
                if repeated && lit < watch.blocker {
                    proof.delete(&[lit, watch.blocker], &trail.literals);
                }
                !repeated
            });
        }
    }
}
