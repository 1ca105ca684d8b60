//! Local search from the saved phases, which it replaces by the best assignment it meets
//! (probSAT: Balint and Schöning, SAT 2012).

use super::Sat;
use super::arena::ClauseRef;
use super::decide::sign;
use super::simplify::Budget;
use super::trail::TRUE;
use crate::model::{Clauses, Lit, Random, Stop};

/// How many literals of a clause are true, and the exclusive or of their Booleans: with one, that is the Boolean.
#[derive(Clone, Copy, Default)]
struct Support {
    count: u32,
    booleans: u32,
}

struct Walker {
    clauses: Clauses,
    /// The clauses of the literal with code `c` are `occurrences[starts[c]..starts[c + 1]]`.
    starts: Vec<u32>,
    occurrences: Vec<u32>,
    supports: Vec<Support>,
    /// By Boolean: the clauses that a flip would falsify.
    breaks: Vec<u32>,
    falsified: Vec<u32>,
    /// By falsified clause, its place in that list.
    places: Vec<u32>,
}

/// The base of the probability of a flip, which falls with what it breaks, by the mean length of the clauses.
fn fitted_base(length: f64) -> f64 {
    const BY_LENGTH: [f64; 8] = [2.0, 2.0, 2.2, 2.5, 2.85, 3.7, 5.1, 7.4];
    let below = (length as usize).min(BY_LENGTH.len() - 2);
    BY_LENGTH[below] + (BY_LENGTH[below + 1] - BY_LENGTH[below]) * (length - below as f64).min(1.0)
}

impl Walker {
    fn new(clauses: Clauses, values: &[i8]) -> Walker {
        let mut starts = vec![0; 2 * values.len() + 1];
        clauses.iter().flatten().for_each(|lit| starts[lit.code()] += 1);
        (1..starts.len()).for_each(|code| starts[code] += starts[code - 1]);
        let mut occurrences = vec![0; starts[starts.len() - 1] as usize];
        let (mut supports, mut places) = (vec![Support::default(); clauses.len()], vec![0; clauses.len()]);
        let (mut breaks, mut falsified) = (vec![0; values.len()], Vec::new());
        for (index, (clause, support)) in clauses.iter().zip(&mut supports).enumerate() {
            for &lit in clause {
                starts[lit.code()] -= 1;
                occurrences[starts[lit.code()] as usize] = index as u32;
                if values[lit.boolean()] == sign(lit) {
                    support.count += 1;
                    support.booleans ^= lit.boolean() as u32;
                }
            }
            if support.count == 0 {
                places[index] = falsified.len() as u32;
                falsified.push(index as u32);
            } else if support.count == 1 {
                breaks[support.booleans as usize] += 1;
            }
        }
        Walker { clauses, starts, occurrences, supports, breaks, falsified, places }
    }

    /// A literal of a falsified clause.
    fn pick(&self, weights: &[f64; 64], random: &mut Random) -> Lit {
        let clause = self.clauses.get(self.falsified[random.below(self.falsified.len())] as usize);
        let weight = |lit: &Lit| weights[(self.breaks[lit.boolean()] as usize).min(63)];
        let mut point = random.unit() * clause.iter().map(weight).sum::<f64>();
        let reached = clause.iter().find(|lit| {
            point -= weight(lit);
            point <= 0.0
        });
        reached.copied().unwrap_or(clause[0])
    }

    /// Makes a false literal true, and returns the clauses visited.
    fn flip(&mut self, lit: Lit) -> usize {
        let [gaining, losing] = [lit, !lit]
            .map(|lit| &self.occurrences[self.starts[lit.code()] as usize..self.starts[lit.code() + 1] as usize]);
        let boolean = lit.boolean() as u32;
        for &clause in gaining {
            let support = &mut self.supports[clause as usize];
            if support.count == 0 {
                let place = self.places[clause as usize];
                self.places[self.falsified[self.falsified.len() - 1] as usize] = place;
                self.falsified.swap_remove(place as usize);
                self.breaks[lit.boolean()] += 1;
            } else if support.count == 1 {
                self.breaks[support.booleans as usize] -= 1;
            }
            *support = Support { count: support.count + 1, booleans: support.booleans ^ boolean };
        }
        for &clause in losing {
            let support = &mut self.supports[clause as usize];
            *support = Support { count: support.count - 1, booleans: support.booleans ^ boolean };
            if support.count == 0 {
                self.places[clause as usize] = self.falsified.len() as u32;
                self.falsified.push(clause);
                self.breaks[lit.boolean()] -= 1;
            } else if support.count == 1 {
                self.breaks[support.booleans as usize] += 1;
            }
        }
        gaining.len() + losing.len()
    }
}

impl Sat {
    /// At level 0. Returns the fewest clauses that were false.
    pub(super) fn walk(&mut self, assumptions: &[Lit], budget: &mut Budget) -> usize {
        if !budget.remains() || !self.clean() {
            return 0;
        }
        self.warm_up(assumptions);
        let (mut clauses, mut literals) = (Clauses::default(), 0);
        self.formula(|clause| {
            clauses.push(clause.iter().copied());
            literals += clause.len();
        });
        assumptions.iter().filter(|&&lit| self.trail.is_open(lit)).for_each(|&lit| clauses.push([lit]));
        self.phases.walks += 1;
        // Structured formulas often want a greedier walk than random ones of their clause length.
        let base = [fitted_base(literals as f64 / clauses.len().max(1) as f64), 5.0][self.phases.walks % 2];
        let weights = std::array::from_fn(|broken| base.powi(-(broken as i32)));
        let mut walker = Walker::new(clauses, &self.phases.saved);
        let mut fewest = walker.falsified.len();
        // The literals made true since the best assignment, at most once for each Boolean.
        let (mut current, mut flipped) = (self.phases.saved.clone(), Vec::new());
        let mut is_flipped = vec![false; current.len()];
        while fewest > 0 && budget.remains() {
            let lit = walker.pick(&weights, &mut self.random);
            budget.spend(3 + walker.flip(lit) as u64 / 5);
            current[lit.boolean()] = sign(lit);
            if !std::mem::replace(&mut is_flipped[lit.boolean()], true) {
                flipped.push(lit.boolean());
            }
            if walker.falsified.len() < fewest {
                fewest = walker.falsified.len();
                for boolean in flipped.drain(..) {
                    (self.phases.saved[boolean], is_flipped[boolean]) = (current[boolean], false);
                }
            }
        }
        log::debug!("local search left {fewest} clauses false");
        fewest
    }

    /// Sets the saved phases by deciding and propagating past all conflicts: local search is poor at long chains.
    fn warm_up(&mut self, assumptions: &[Lit]) {
        let mut assumptions = assumptions.iter().copied();
        while let Some(lit) = assumptions.find(|&lit| self.trail.is_open(lit)).or_else(|| self.next_decision()) {
            self.trail.decide(lit);
            while self.propagate_clauses::<false>(ClauseRef(0)).is_some() {
                self.trail.propagated += 1;
            }
        }
        self.backtrack(0, &mut super::NoTheory);
    }

    /// Tries both constant phases in both directions of the numbering, which solves many easy formulas at once.
    /// A success becomes the saved phases. At level 0.
    pub(super) fn try_luck(&mut self) {
        let booleans = self.booleans();
        for (positive, forward) in [(false, true), (true, true), (false, false), (true, false)] {
            let lucky = (0..booleans).map(|index| if forward { index } else { booleans - 1 - index }).all(|boolean| {
                !self.is_active(boolean) || {
                    self.trail.decide(Lit::new(boolean, positive));
                    self.propagate_clauses::<false>(ClauseRef(0)).is_none()
                }
            });
            if lucky {
                return self.backtrack(0, &mut super::NoTheory);
            }
            self.retract(0);
        }
    }

    /// Sets every phase to true, and tries a few simple assignments. Simplification may then add Booleans.
    pub fn prepare_first_search(&mut self, stop: &Stop) {
        self.allow_new_booleans();
        self.phases.saved.fill(TRUE);
        if !stop.reached() && self.settle() {
            self.try_luck();
        }
    }
}
