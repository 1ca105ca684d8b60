//! Checks LRAT, where each step names the clauses that prove it (Cruz-Filipe and others, CADE 2017).

use hashbrown::HashMap;

use super::{Step, rejected};
use crate::model::{Clauses, Error, Lit};

#[derive(Default)]
pub(super) struct Checker {
    clauses: HashMap<i64, Box<[Lit]>>,
    /// By literal: how often the clauses hold it, and whether it is assumed true.
    occurrences: Vec<usize>,
    is_true: Vec<bool>,
    assumed: Vec<Lit>,
    refuted: bool,
}

impl Checker {
    pub fn new(formula: &Clauses) -> Checker {
        let mut checker = Checker::default();
        (1..).zip(formula.iter()).for_each(|(id, clause)| checker.insert(id, clause));
        checker
    }

    pub fn apply(&mut self, step: Step) -> Result<(), Error> {
        if step.deletes {
            for clause in step.hints.iter().filter_map(|id| self.clauses.remove(id)) {
                clause.iter().for_each(|lit| self.occurrences[lit.code()] -= 1);
            }
            return Ok(());
        }
        if step.id <= 0 || self.clauses.contains_key(&step.id) {
            return Err(rejected(format!("{} is not a free number for a clause", step.id)));
        }
        self.make_room(step.literals);
        if !self.follows(step)? {
            return Err(rejected(format!("the hints do not prove clause {}", step.id)));
        }
        self.undo(0);
        self.insert(step.id, step.literals);
        Ok(())
    }

    pub fn finish(self) -> Result<(), Error> {
        if self.refuted { Ok(()) } else { Err(rejected("the proof never derives the empty clause")) }
    }

    fn make_room(&mut self, clause: &[Lit]) {
        let needed = clause.iter().map(|lit| 2 * lit.boolean() + 2).fold(self.is_true.len(), usize::max);
        self.is_true.resize(needed, false);
        self.occurrences.resize(needed, 0);
    }

    fn insert(&mut self, id: i64, clause: &[Lit]) {
        self.make_room(clause);
        clause.iter().for_each(|lit| self.occurrences[lit.code()] += 1);
        self.refuted |= clause.is_empty();
        self.clauses.insert(id, clause.into());
    }

    fn clause(&self, id: i64) -> Result<&[Lit], Error> {
        self.clauses.get(&id).map(|clause| &**clause).ok_or_else(|| rejected(format!("there is no clause {id}")))
    }

    /// Assumes a literal. True if its negation was assumed before.
    fn clashes(&mut self, lit: Lit) -> bool {
        if !std::mem::replace(&mut self.is_true[lit.code()], true) {
            self.assumed.push(lit);
        }
        self.is_true[(!lit).code()]
    }

    fn undo(&mut self, kept: usize) {
        self.assumed.drain(kept..).for_each(|lit| self.is_true[lit.code()] = false);
    }

    /// Propagates the hinted clauses in turn. True if one of them is false.
    fn reaches_conflict(&mut self, hints: &[i64]) -> Result<bool, Error> {
        for &hint in hints {
            let mut open = self.clause(hint)?.iter().filter(|&&lit| !self.is_true[(!lit).code()]);
            let Some(&unit) = open.next() else { return Ok(true) };
            if open.any(|&other| other != unit) {
                return Err(rejected(format!("the hinted clause {hint} is neither unit nor false")));
            }
            self.clashes(unit);
        }
        Ok(false)
    }

    fn follows(&mut self, Step { literals, hints, .. }: Step) -> Result<bool, Error> {
        let (common, cases) = hints.split_at(hints.iter().position(|&hint| hint < 0).unwrap_or(hints.len()));
        if literals.iter().any(|&lit| self.clashes(!lit)) || self.reaches_conflict(common)? {
            return Ok(true);
        }
        // What remains is a resolution asymmetric tautology: every resolvent on the first literal must follow.
        let Some(&pivot) = literals.first() else { return Ok(false) };
        let (kept, mut covered) = (self.assumed.len(), Vec::new());
        for case in cases.chunk_by(|_, &next| next > 0) {
            let partner = self.clause(-case[0])?.to_vec();
            if !partner.iter().any(|&lit| lit != !pivot && self.clashes(!lit)) && !self.reaches_conflict(&case[1..])? {
                return Ok(false);
            }
            self.undo(kept);
            covered.push(-case[0]);
        }
        covered.sort_unstable();
        covered.dedup();
        let met = covered.iter().flat_map(|id| self.clauses[id].iter()).filter(|&&lit| lit == !pivot).count();
        let satisfied = |clause: &[Lit]| clause.iter().any(|&lit| lit != !pivot && self.is_true[lit.code()]);
        let settled = |(id, clause): (&i64, &[Lit])| {
            !clause.contains(&!pivot) || covered.binary_search(id).is_ok() || satisfied(clause)
        };
        Ok(met == self.occurrences[(!pivot).code()] || self.clauses.iter().all(|(id, clause)| settled((id, clause))))
    }
}
