//! Bounded variable elimination (Eén and Biere, SAT 2005). The bound on new clauses rises as the search goes on.

use super::Budget;
use super::dense::Dense;
use super::gates::GateFinder;
use crate::model::Lit;
use crate::sat::Sat;
use crate::sat::arena::ClauseRef;
use crate::sat::heap::Heap;

const MOST_OCCURRENCES: u32 = 2000;
const LONGEST_RESOLVENT: usize = 100;
const MOST_GROWTH: usize = 16;

#[derive(Default)]
struct Elimination {
    /// The clauses with the positive and the negative literal; those of a definition come first.
    sides: [Vec<ClauseRef>; 2],
    /// The resolvents end to end, and where each ends.
    literals: Vec<Lit>,
    ends: Vec<usize>,
    added: Vec<ClauseRef>,
    gates: GateFinder,
}

impl Sat {
    pub(super) fn eliminate(&mut self, budget: &mut Budget) {
        let completed = self.densely(budget, |dense| {
            dense.subsume_all();
            dense.eliminate_candidates()
        });
        if completed && self.simplifier.growth < MOST_GROWTH {
            self.simplifier.growth = (2 * self.simplifier.growth).max(1);
            self.states.iter_mut().for_each(|state| state.try_eliminating = true);
        }
    }
}

impl Dense<'_, '_> {
    /// Tries the cheapest Boolean first. True if none is left to try.
    fn eliminate_candidates(&mut self) -> bool {
        let (mut heap, mut work) = (Heap::default(), Elimination::default());
        (0..self.sat.booleans()).for_each(|_| heap.add_boolean(0.0));
        self.changed = (0..self.sat.booleans() as u32).collect();
        while self.goes_on() {
            for boolean in self.changed.drain(..).map(|boolean| boolean as usize) {
                if self.sat.states[boolean].try_eliminating
                    && self.sat.is_active(boolean)
                    && !self.sat.is_protected(boolean)
                {
                    let (positive, negative) = (self.counts[2 * boolean], self.counts[2 * boolean + 1]);
                    heap.set_score(boolean, -(f64::from(positive + 1) * f64::from(negative + 1)));
                    heap.insert(boolean);
                }
            }
            let Some(boolean) = heap.pop() else { return true };
            self.sat.states[boolean].try_eliminating = false;
            if self.sat.is_active(boolean) && self.resolve(Lit::new(boolean, true), &mut work) {
                self.replace_by_resolvents(Lit::new(boolean, true), &mut work);
            }
        }
        false
    }

    /// Collects the resolvents on `pivot`. False if they are too many or too long.
    fn resolve(&mut self, pivot: Lit, work: &mut Elimination) -> bool {
        let (positive, negative) = (self.counts[pivot.code()], self.counts[(!pivot).code()]);
        if positive.min(negative) > 0 && positive + negative > MOST_OCCURRENCES {
            return false;
        }
        self.occurrences(pivot, &mut work.sides[0]);
        self.occurrences(!pivot, &mut work.sides[1]);
        let limit = (positive + negative) as usize + self.sat.simplifier.growth;
        let gate = work.gates.find(self, pivot, &mut work.sides);
        work.literals.clear();
        work.ends.clear();
        for (index, &first) in work.sides[0].iter().enumerate() {
            // Given a definition, the resolvents of two clauses outside it follow from the others.
            let partners = match gate {
                Some([positive, negative]) if index >= positive => &work.sides[1][..negative],
                _ => &work.sides[1][..],
            };
            self.mark(first, true);
            self.marked[pivot.code()] = false;
            self.budget.spend(2 * partners.len() as u64 + 1);
            let fits = partners.iter().all(|&second| {
                if self.literals(second).iter().any(|&lit| self.marked[(!lit).code()]) {
                    return true;
                }
                let start = work.literals.len();
                work.literals.extend(self.literals(first).iter().filter(|&&lit| lit != pivot));
                let fresh = self.literals(second).iter().filter(|&&lit| lit != !pivot && !self.marked[lit.code()]);
                work.literals.extend(fresh);
                work.ends.push(work.literals.len());
                work.ends.len() <= limit && work.literals.len() - start <= LONGEST_RESOLVENT
            });
            self.mark(first, false);
            if !fits {
                return false;
            }
        }
        true
    }

    fn replace_by_resolvents(&mut self, pivot: Lit, work: &mut Elimination) {
        let mut start = 0;
        for &end in &work.ends {
            work.added.extend(self.add(&work.literals[std::mem::replace(&mut start, end)..end]));
        }
        for (side, lit) in work.sides.iter().zip([pivot, !pivot]) {
            for &clause in side {
                self.sat.extension.push(lit, self.sat.arena.literals(clause));
                self.remove(clause);
            }
            self.sat.watches.release(lit);
        }
        self.sat.mark_eliminated(pivot.boolean());
        self.subsume_with(&mut work.added);
    }
}
