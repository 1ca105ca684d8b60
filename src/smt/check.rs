//! `check-sat`, with or without objectives.

use super::operators::Sort;
use super::script::{Aim, Script};
use crate::model::{Rational, Status, Stop};
use crate::search::exact::{Decision, Least, Minimisation, Term, Valuation};

pub(super) struct Objective {
    pub name: String,
    pub sort: Sort,
    pub maximise: bool,
    /// What is minimised: the negation of what is maximised.
    pub cost: Term,
    pub least: Least,
}

pub(super) struct Answer {
    pub decision: Decision,
    pub objectives: Vec<Objective>,
    /// Those of `check-sat-assuming`, with their texts.
    pub assumptions: Vec<(String, Term)>,
    pub reason_unknown: &'static str,
}

impl Answer {
    pub fn status(&self) -> Status {
        match (&self.decision, self.objectives.first().map(|first| &first.least)) {
            (Decision::Unknown, _) => Status::Unknown,
            (Decision::Unsat(_), _) => Status::Unsat,
            (_, Some(Least::Unbounded)) => Status::Unbounded,
            (_, Some(_)) if self.objectives.iter().all(|objective| objective.least != Least::Unknown) => {
                Status::Optimal
            }
            _ => Status::Sat,
        }
    }

    pub fn valuation(&mut self) -> Option<&mut Valuation> {
        if let Decision::Sat(valuation) = &mut self.decision { Some(valuation) } else { None }
    }
}

impl Script {
    pub fn check(&mut self, assumptions: Vec<(String, Term)>) -> &mut Answer {
        let stop = self.options.start();
        let assumed: Vec<Term> = self.tracked.iter().chain(&assumptions).map(|named| named.1).collect();
        let mut objectives = self.objectives();
        let mut decision = if objectives.is_empty() {
            self.context.decide(&self.graph, (&self.assertions, &self.starts), &assumed, &stop, &mut self.stats)
        } else {
            self.optimise(&mut objectives, &assumed, &stop)
        };
        if self.is_incomplete && matches!(decision, Decision::Sat(_)) {
            decision = Decision::Unknown;
        }
        let reason_unknown = match stop.reached() {
            true if stop.is_out_of_memory() => "memout",
            true => "timeout",
            false => "incomplete",
        };
        self.answer.insert(Answer { decision, objectives, assumptions, reason_unknown })
    }

    /// In the order of the script. A group of soft assertions stands where its first one does.
    fn objectives(&mut self) -> Vec<Objective> {
        let (graph, mut objectives) = (&mut self.graph, Vec::new());
        let mut groups: Vec<(usize, Vec<(Term, Rational)>)> = Vec::new();
        for (name, aim) in &self.aims {
            let objective =
                |sort, maximise, cost| Objective { name: name.clone(), sort, maximise, cost, least: Least::Unknown };
            match *aim {
                Aim::Minimise(sort, term) => objectives.push(objective(sort, false, term)),
                Aim::Maximise(sort, term) => {
                    objectives.push(objective(sort, true, graph.scaled(term, Rational::MINUS_ONE)))
                }
                Aim::Soft(formula, ref weight) => {
                    let penalty = (graph.indicator(!formula), weight.clone());
                    if let Some(group) = groups.iter_mut().find(|group| objectives[group.0].name == *name) {
                        group.1.push(penalty);
                    } else {
                        groups.push((objectives.len(), vec![penalty]));
                        objectives.push(objective(Sort::Real, false, Term::TRUE));
                    }
                }
            }
        }
        for (place, penalties) in groups {
            objectives[place].cost = graph.sum(penalties, Rational::ZERO);
        }
        objectives
    }

    fn optimise(&mut self, objectives: &mut [Objective], assumptions: &[Term], stop: &Stop) -> Decision {
        let (mut assertions, mut best) = (self.assertions.clone(), Decision::Unknown);
        for (place, objective) in objectives.iter_mut().enumerate() {
            let (graph, options, cost) = (&self.graph, &self.options, objective.cost);
            let task = Minimisation { graph, assertions: &assertions, assumptions, cost, hints: None, options, stop };
            match task.run(&mut self.stats) {
                (found @ Decision::Sat(_), least) => (best, objective.least) = (found, least),
                (other, _) => return if place == 0 { other } else { best },
            }
            match &objective.least {
                _ if self.settings.boxed => {}
                Least::Proved(least) if least.tiny.is_zero() => {
                    let limit = self.graph.constant(least.real.clone());
                    assertions.push(self.graph.at_most(cost, limit));
                }
                // No solution is optimal, so there are none for the later objectives to choose among.
                _ => break,
            }
        }
        best
    }
}
