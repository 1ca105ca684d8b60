//! Failed-literal probing: a literal that propagates to a conflict is false.

use super::Budget;
use crate::model::Lit;
use crate::sat::arena::ClauseRef;
use crate::sat::{NoTheory, Sat};

impl Sat {
    /// Probes in a circle, going on from where the last turn ended.
    pub(super) fn probe(&mut self, budget: &mut Budget) {
        // What a harmless probe implies is harmless too.
        let mut harmless = vec![false; 2 * self.booleans()];
        for _ in 0..harmless.len() {
            if !budget.remains() || !self.settle() {
                return;
            }
            self.simplifier.next_probe = (self.simplifier.next_probe + 1) % harmless.len();
            let lit = Lit::from_code(self.simplifier.next_probe);
            if harmless[lit.code()] || !self.is_active(lit.boolean()) || self.partners(!lit).next().is_none() {
                continue;
            }
            let ticks = self.ticks;
            self.trail.decide(lit);
            if let Some(conflict) = self.propagate_clauses::<false>(ClauseRef(0)) {
                self.derive_first_uip(conflict, &mut NoTheory);
                self.analysis.clear_marks();
                self.retract(0);
                let unit = self.analysis.learned[0];
                self.proof.add(&[unit]);
                self.fix(unit);
            } else {
                self.trail.cut(0, |implied| harmless[implied.code()] = true);
            }
            budget.spend(self.ticks - ticks);
        }
        self.settle();
    }
}
