//! Satisfiability of a model of clauses, again and again as it grows.

use super::Heartbeat;
use super::numbering::Numbering;
use super::portfolio::{Question, counts, work_since};
use crate::model::{Constraint, Error, Lit, Model, Options, Progress, Solution, Stats, Status, Stop};
use crate::sat::{NoTheory, Parities, Sat, Verdict};

pub(crate) struct BooleanSolver {
    pub(super) sat: Sat,
    pub(super) numbering: Numbering,
    /// How many of the model's clauses and constraints the engine has.
    clauses: usize,
    constraints: usize,
    parities: Parities,
    /// What the next search tries first.
    hints: Vec<Lit>,
    searched: bool,
}

impl BooleanSolver {
    pub fn new(seed: u64) -> BooleanSolver {
        BooleanSolver {
            sat: Sat::new(seed),
            numbering: Numbering::default(),
            clauses: 0,
            constraints: 0,
            parities: Parities::default(),
            hints: Vec::new(),
            searched: false,
        }
    }

    pub fn suggest(&mut self, hints: impl IntoIterator<Item = Lit>) {
        self.hints = hints.into_iter().collect();
    }

    /// `model` is the one of the last call, perhaps with more in it.
    pub fn solve(&mut self, model: &Model, assumptions: &[Lit], options: &Options) -> Result<Solution, Error> {
        if let Some(lit) = assumptions.iter().find(|lit| lit.boolean() >= model.booleans) {
            return Err(Error::invalid(format!("assumption {lit:?} is not a Boolean of this model")));
        }
        if super::optimise::applies(model) {
            return Ok(super::optimise::solve(model, assumptions, options));
        }
        let (heartbeat, stop) = (Heartbeat::new(), options.start());
        if !self.load(model, &stop) {
            return Ok(Solution::new(Status::Unknown));
        }
        Ok(self.search(model, assumptions, options, &stop, heartbeat, &mut |_| {}))
    }

    /// Adds what is new in the model. False if a stop came first.
    pub(super) fn load(&mut self, model: &Model, stop: &Stop) -> bool {
        self.clauses = self.numbering.load(&model.clauses, self.clauses, &mut self.sat, stop);
        if self.clauses < model.clauses.len() {
            return false;
        }
        if let Some(constraints) = model.constraints.get(self.constraints..).filter(|new| !new.is_empty()) {
            let new = Model { booleans: model.booleans, constraints: constraints.to_vec(), ..Model::default() };
            let Ok(lowered) = new.lowered(stop) else { return false };
            let loaded = self.numbering.load(&lowered.clauses, 0, &mut self.sat, stop);
            // The user's next Booleans will have the numbers of these helpers.
            self.numbering.truncate(model.booleans);
            if loaded < lowered.clauses.len() {
                return false;
            }
            self.constraints = model.constraints.len();
            // A proof cannot follow Gaussian elimination.
            if !self.sat.logs_proof() && constraints.iter().any(|new| matches!(new, Constraint::Parity(_))) {
                self.load_parities(model);
            }
        }
        true
    }

    fn load_parities(&mut self, model: &Model) {
        let mut parities = Vec::new();
        for constraint in &model.constraints {
            if let Constraint::Parity(parity) = constraint {
                parities.push(parity.0.iter().map(|&lit| self.numbering.inner(lit, &mut self.sat)).collect());
            }
        }
        self.parities = Parities::new(&parities, &mut self.sat);
    }

    pub(super) fn search(
        &mut self,
        model: &Model,
        assumptions: &[Lit],
        options: &Options,
        stop: &Stop,
        mut heartbeat: Heartbeat,
        observer: &mut dyn FnMut(&mut Sat),
    ) -> Solution {
        let sat = &mut self.sat;
        let inner: Vec<Lit> = assumptions.iter().map(|&lit| self.numbering.inner(lit, sat)).collect();
        if !std::mem::replace(&mut self.searched, true) && assumptions.is_empty() {
            sat.prepare_first_search(stop);
        }
        for hint in self.hints.drain(..) {
            let lit = self.numbering.inner(hint, sat);
            sat.set_phase(lit);
            sat.bump(lit.boolean());
        }
        let start = counts(sat);
        let observer = &mut |sat: &mut Sat| {
            observer(sat);
            heartbeat.beat(options, || Progress { stats: work_since(start, sat), ..Progress::default() });
        };
        let threads = if sat.logs_proof() { 1 } else { options.threads };
        let conflicts = options.conflict_limit.unwrap_or(u64::MAX);
        let question = Question { assumptions: &inner, conflicts, stop, threads };
        let (verdict, stats) = match self.parities.is_empty() {
            true => question.ask(sat, &mut NoTheory, observer),
            false => question.ask(sat, &mut self.parities, observer),
        };
        let mut solution = Solution::new(Status::Unknown);
        match verdict {
            Verdict::Sat => {
                let values = self.numbering.assignment(model.booleans, sat);
                let unmet = assumptions.iter().find(|&&lit| !values.holds(lit));
                match model.violation(&values).or(unmet.map(|lit| format!("assumption {lit:?} is false"))) {
                    Some(violation) => log::error!("discarded a wrong solution: {violation}"),
                    None => (solution.status, solution.values) = (Status::Sat, Some(values)),
                }
            }
            Verdict::Unsat => {
                let mut failed: hashbrown::HashSet<Lit> = sat.core().iter().copied().collect();
                let pairs = assumptions.iter().zip(&inner);
                solution.core = pairs.filter(|(_, inner)| failed.remove(*inner)).map(|(&lit, _)| lit).collect();
                solution.status = Status::Unsat;
            }
            Verdict::Unknown => {}
        }
        solution.stats = Stats { seconds: heartbeat.seconds(), ..stats };
        solution
    }

    /// Adds a clause that is not part of the model.
    pub(super) fn exclude(&mut self, clause: &[Lit]) {
        let inner: Vec<Lit> = clause.iter().map(|&lit| self.numbering.inner(lit, &mut self.sat)).collect();
        self.sat.add_clause(&inner);
    }
}
