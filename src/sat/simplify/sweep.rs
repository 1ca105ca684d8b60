//! Sweeping: a small solver looks for units and equivalences in the clauses around one Boolean
//! (Biere and others, FMCAD 2024). It finds equal outputs of circuits that are built differently.

use super::Budget;
use super::dense::Dense;
use crate::model::{Lit, Stop};
use crate::sat::arena::{ClauseRef, Flag};
use crate::sat::{NoTheory, Sat, Verdict};

const DEPTH: usize = 3;
const MOST_BOOLEANS: usize = 128;
const MOST_CLAUSES: usize = 512;
const CONFLICTS_PER_QUESTION: u64 = 100;
const OUTSIDE: u32 = u32::MAX;

/// The clauses around a Boolean, renumbered, in a solver of their own.
struct Neighbourhood {
    solver: Sat,
    /// By inner Boolean, the outer one.
    outer: Vec<usize>,
    /// Inner literals that were true in every solution so far.
    constant: Vec<Lit>,
    /// Inner literals that had the value of the first Boolean in every solution so far.
    equal: Vec<Lit>,
    /// What the solver has put in the outer proof.
    lemmas: Vec<Vec<Lit>>,
}

fn outward(outer: &[usize], lit: Lit) -> Lit {
    Lit::new(outer[lit.boolean()], lit.is_positive())
}

impl Neighbourhood {
    const CENTRE: Lit = Lit::new(0, true);

    /// Solves from random phases, and drops the guesses that the solution refutes.
    fn ask(&mut self, assumptions: &[Lit], budget: &mut Budget) -> Verdict {
        let solver = &mut self.solver;
        solver.backtrack(0, &mut NoTheory);
        for boolean in 0..solver.booleans() {
            let lit = Lit::new(boolean, solver.random.next() & 1 == 0);
            solver.set_phase(lit);
        }
        // Each solution should refute as many guesses as it can.
        self.constant.iter().for_each(|&lit| solver.set_phase(!lit));
        let ticks = solver.ticks;
        let verdict = solver.search(assumptions, CONFLICTS_PER_QUESTION, &Stop::default(), &mut NoTheory);
        budget.spend(solver.ticks - ticks + solver.booleans() as u64);
        if verdict == Verdict::Sat {
            self.constant.retain(|&lit| solver.model_value(lit));
            self.equal.retain(|&lit| solver.model_value(lit) == solver.model_value(Neighbourhood::CENTRE));
        }
        verdict
    }

    /// Copies what the solver has learned to the outer proof.
    fn justify(&mut self, sat: &mut Sat) {
        self.solver.drain_proof(|clause, deleted| {
            if !deleted {
                self.lemmas.push(clause.iter().map(|&lit| outward(&self.outer, lit)).collect());
                sat.proof.add(&self.lemmas[self.lemmas.len() - 1]);
            }
        });
    }
}

impl Sat {
    /// Sweeps in a circle, going on from where the last turn ended. Returns the number of finds.
    pub(super) fn sweep(&mut self, budget: &mut Budget) -> usize {
        self.densely(budget, |dense| {
            let (booleans, mut found) = (dense.sat.booleans(), 0);
            let mut inner = vec![OUTSIDE; booleans];
            // A find often makes another next to it possible, so those go first.
            let (mut urgent, mut turns) = (Vec::new(), 0);
            while turns < booleans && dense.goes_on() {
                let centre = urgent.pop().unwrap_or_else(|| {
                    turns += 1;
                    dense.sat.simplifier.next_sweep = (dense.sat.simplifier.next_sweep + 1) % booleans;
                    dense.sat.simplifier.next_sweep
                });
                if dense.sat.is_active(centre) && dense.counts[2 * centre] + dense.counts[2 * centre + 1] > 2 {
                    let mut around = dense.neighbourhood(centre, &mut inner);
                    found += dense.examine(&mut around, &mut urgent);
                    let fixed = &dense.sat.trail.literals;
                    let passing = around.lemmas.iter().filter(|lemma| lemma.len() > 1);
                    passing.for_each(|lemma| dense.sat.proof.delete(lemma, fixed));
                    dense.apply_units();
                    dense.changed.clear();
                }
            }
            found
        })
    }
}

impl Dense<'_, '_> {
    fn neighbourhood(&mut self, centre: usize, inner: &mut [u32]) -> Neighbourhood {
        let (mut outer, mut taken, mut clauses) = (vec![centre], Vec::<ClauseRef>::new(), Vec::new());
        inner[centre] = 0;
        let mut expanded = 0;
        'grow: for _ in 0..DEPTH {
            for index in std::mem::replace(&mut expanded, outer.len())..outer.len() {
                for positive in [true, false] {
                    self.occurrences(Lit::new(outer[index], positive), &mut clauses);
                    for &clause in &clauses {
                        if outer.len() >= MOST_BOOLEANS || taken.len() >= MOST_CLAUSES {
                            break 'grow;
                        }
                        if self.sat.arena.has(clause, Flag::Marked) || self.sat.arena.len(clause) > MOST_BOOLEANS / 4 {
                            continue;
                        }
                        self.sat.arena.set(clause, Flag::Marked, true);
                        taken.push(clause);
                        for lit in self.literals(clause) {
                            if inner[lit.boolean()] == OUTSIDE {
                                inner[lit.boolean()] = outer.len() as u32;
                                outer.push(lit.boolean());
                            }
                        }
                    }
                }
            }
        }
        let mut solver = Sat::new(self.sat.random.next());
        solver.simplifier.disable();
        if self.sat.proof.is_on() {
            solver.log_proof();
        }
        outer.iter().for_each(|_| _ = solver.add_boolean());
        let mut renamed = Vec::new();
        for &clause in &taken {
            self.sat.arena.set(clause, Flag::Marked, false);
            renamed.clear();
            let inward = |lit: &Lit| Lit::new(inner[lit.boolean()] as usize, lit.is_positive());
            renamed.extend(self.literals(clause).iter().map(inward));
            solver.add_clause(&renamed);
        }
        self.budget.spend(100 + 4 * taken.len() as u64);
        outer.iter().for_each(|&boolean| inner[boolean] = OUTSIDE);
        let equal = solver.literals().skip(2).collect();
        Neighbourhood { constant: solver.literals().collect(), equal, solver, outer, lemmas: Vec::new() }
    }

    /// Proves or refutes every guess. Returns the number proved.
    fn examine(&mut self, around: &mut Neighbourhood, urgent: &mut Vec<usize>) -> usize {
        let mut found = 0;
        while let Some(lit) = around.constant.pop().filter(|_| self.goes_on()) {
            if around.ask(&[!lit], self.budget) == Verdict::Unsat {
                around.justify(self.sat);
                self.add(&[outward(&around.outer, lit)]);
                found += 1;
            }
        }
        let centre = Neighbourhood::CENTRE;
        while let Some(lit) = around.equal.pop().filter(|_| found == 0 && self.goes_on()) {
            let pair = [centre, lit].map(|lit| outward(&around.outer, lit));
            let (leader, follower) = (pair[0].min(pair[1]), pair[0].max(pair[1]));
            let mut proved = |assumptions: [Lit; 2]| around.ask(&assumptions, self.budget) == Verdict::Unsat;
            if self.counts[follower.code()] + self.counts[(!follower).code()] > 2
                && proved([centre, !lit])
                && proved([!centre, lit])
            {
                around.justify(self.sat);
                self.tie(leader, follower, urgent);
                return 1;
            }
        }
        found
    }

    /// Puts `leader` in the place of the equal literal `follower`, which keeps only the two clauses that say so.
    fn tie(&mut self, leader: Lit, follower: Lit, urgent: &mut Vec<usize>) {
        let ties = [self.add(&[leader, !follower]), self.add(&[!leader, follower])];
        let mut clauses = Vec::new();
        for (old, new) in [(follower, leader), (!follower, !leader)] {
            self.occurrences(old, &mut clauses);
            for &clause in clauses.iter().filter(|&&clause| !ties.contains(&Some(clause))) {
                let renamed: Vec<Lit> = self.literals(clause).iter().map(|&l| if l == old { new } else { l }).collect();
                for lit in &renamed {
                    if !urgent.iter().rev().take(16).any(|&boolean| boolean == lit.boolean()) {
                        urgent.push(lit.boolean());
                    }
                }
                self.add(&renamed);
                self.remove(clause);
            }
        }
    }
}
