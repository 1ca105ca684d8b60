//! The search against enumeration and varisat, alone and with a toy theory.

use varisat::ExtendFormula;

use super::{NoTheory, Sat, Theory, Trail, Verdict};
use crate::model::{Lit, Random, Stop};

pub(super) type Formula = Vec<Vec<Lit>>;

pub(super) fn random_literals(random: &mut Random, booleans: usize, count: usize) -> Vec<Lit> {
    (0..count).map(|_| Lit::from_code(random.below(2 * booleans))).collect()
}

pub(super) fn solver_for(booleans: usize, formula: &Formula) -> Sat {
    let mut sat = Sat::new(0);
    (0..booleans).for_each(|_| _ = sat.add_boolean());
    formula.iter().for_each(|clause| _ = sat.add_clause(clause));
    sat
}

pub(super) fn oracle(formula: &Formula, units: &[Lit]) -> bool {
    let mut solver = varisat::Solver::new();
    for clause in formula.iter().map(Vec::as_slice).chain(units.chunks(1)) {
        let clause: Vec<_> = clause.iter().map(|lit| varisat::Lit::from_dimacs(lit.to_dimacs() as isize)).collect();
        solver.add_clause(&clause);
    }
    solver.solve().unwrap()
}

pub(super) fn assert_search_agrees(sat: &mut Sat, formula: &Formula, assumptions: &[Lit]) {
    if sat.search(assumptions, u64::MAX, &Stop::default(), &mut NoTheory) == Verdict::Sat {
        assert!(formula.iter().all(|clause| clause.iter().any(|&lit| sat.model_value(lit))));
        assert!(assumptions.iter().all(|&lit| sat.model_value(lit)));
    } else {
        assert!(sat.core().iter().all(|lit| assumptions.contains(lit)));
        assert!(!oracle(formula, sat.core()));
    }
}

#[test]
fn incremental_search_agrees_with_varisat() {
    for seed in 0..60 {
        let random = &mut Random::new(seed);
        let booleans = 5 + random.below(170);
        let (mut sat, mut formula) = (solver_for(booleans, &Vec::new()), Vec::new());
        for round in 0..6 {
            for _ in 0..if round == 0 { booleans * 7 / 2 } else { booleans / 5 } {
                formula.push(random_literals(random, booleans, 3));
                sat.add_clause(&formula[formula.len() - 1]);
            }
            let count = random.below(5);
            assert_search_agrees(&mut sat, &formula, &random_literals(random, booleans, count));
        }
    }
}

/// At most `limit` of `literals` are true. It skips its work at random, so conflicts and implications come late.
struct LazyAtMost {
    literals: Vec<Lit>,
    limit: usize,
    random: Random,
}

impl Theory for LazyAtMost {
    fn propagate(&mut self, trail: &mut Trail, conflict: &mut Vec<Lit>) -> bool {
        self.random.below(3) == 0 || self.final_check(trail, conflict)
    }

    fn explain(&mut self, lit: Lit, _: u32, trail: &Trail, reason: &mut Vec<Lit>) {
        reason.extend(self.literals.iter().filter(|&&l| trail.is_true(l) && trail.position(l) < trail.position(lit)));
    }

    fn backtrack(&mut self, level: usize, trail: &Trail) {
        assert_eq!(level, trail.level());
    }

    fn final_check(&mut self, trail: &mut Trail, conflict: &mut Vec<Lit>) -> bool {
        conflict.extend(self.literals.iter().filter(|&&lit| trail.is_true(lit)));
        for &lit in self.literals.iter().filter(|_| conflict.len() == self.limit) {
            if trail.is_open(lit) {
                trail.imply(!lit, 0);
            }
        }
        conflict.len() <= self.limit
    }
}

#[test]
fn steps_and_search_with_a_theory_agree_with_enumeration() {
    for seed in 0..1500 {
        let random = &mut Random::new(seed);
        let booleans = 3 + random.below(8);
        let formula: Formula = (0..random.below(4 * booleans)).map(|_| random_literals(random, booleans, 3)).collect();
        let literals: Vec<Lit> = (0..booleans).map(|boolean| Lit::new(boolean, random.below(2) == 0)).collect();
        let theory = &mut LazyAtMost { literals, limit: random.below(booleans), random: Random::new(seed) };
        let holds = |bits: usize, lit: Lit| (bits >> lit.boolean() & 1 == 1) == lit.is_positive();
        let solutions = (0..1 << booleans)
            .filter(|&bits| formula.iter().all(|clause| clause.iter().any(|&lit| holds(bits, lit))))
            .filter(|&bits| theory.literals.iter().filter(|&&lit| holds(bits, lit)).count() <= theory.limit)
            .count();

        let mut sat = solver_for(booleans, &formula);
        (0..booleans).for_each(|boolean| sat.freeze(boolean));
        let verdict = sat.clone().search(&[], u64::MAX, &Stop::default(), theory);
        assert_eq!(verdict == Verdict::Sat, solutions > 0, "seed {seed}");

        // Counting by steps shows that nothing learned cuts off a solution.
        let (mut found, mut conflict) = (Vec::new(), Vec::new());
        while sat.propagate(theory) || sat.learn(theory) {
            if random.below(20) == 0 {
                sat.reduce();
            }
            if !sat.propagate(theory) {
                continue;
            }
            if let Some(lit) = sat.next_decision() {
                sat.decide(lit);
                continue;
            }
            conflict.clear();
            if theory.final_check(&mut sat.trail, &mut conflict) {
                conflict = sat.trail().literals().to_vec();
                found.push(conflict.iter().map(|lit| usize::from(lit.is_positive()) << lit.boolean()).sum::<usize>());
            }
            sat.raise_conflict(&conflict);
        }
        found.sort_unstable();
        found.dedup();
        assert_eq!(found.len(), solutions, "seed {seed}");
    }
}
