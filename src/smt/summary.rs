//! The last check as plain data, for answers in JSON.

use super::Interpreter;
use super::check::Answer;
use super::operators::Sort;
use crate::model::{Rational, Stats, Status};
use crate::search::exact::{Decision, Least};

pub(crate) struct Summary {
    pub status: Status,
    /// For each objective: its optimum or, if that is unproved, its value; and whether the model has that value.
    pub objectives: Vec<Option<(Rational, bool)>>,
    /// By name, a number or a constructor as text, or else a truth value.
    pub values: Option<Vec<(String, Result<String, bool>)>>,
    pub stats: Stats,
}

impl Default for Summary {
    fn default() -> Summary {
        Summary { status: Status::Unknown, objectives: Vec::new(), values: None, stats: Stats::default() }
    }
}

impl Interpreter {
    pub(crate) fn summary(&mut self) -> Summary {
        let (script, graph) = (&mut self.script.answer, &self.script.graph);
        let status = script.as_ref().map_or(Status::Unknown, Answer::status);
        let mut summary = Summary { status, stats: self.script.stats.clone(), ..Summary::default() };
        if let Some(Answer { decision: Decision::Sat(valuation), objectives, .. }) = script {
            for objective in objectives {
                let reached = valuation.number(graph, objective.cost);
                let cost = match &objective.least {
                    Least::Proved(least) => Some((least.real.clone(), least.real == reached)),
                    Least::Unbounded => None,
                    Least::Unknown => Some((reached, true)),
                };
                summary.objectives.push(cost.map(|(cost, met)| (if objective.maximise { -&cost } else { cost }, met)));
            }
            let symbols = &self.script.symbols;
            let values = symbols.variables().map(|(name, sort, term)| match sort {
                Sort::Bool => (name.into(), Err(valuation.holds(graph, term))),
                Sort::Int | Sort::Real => (name.into(), Ok(valuation.number(graph, term).to_string())),
                Sort::Enumeration { first, .. } => {
                    (name.into(), Ok(symbols.constructor(first, &valuation.number(graph, term)).into()))
                }
            });
            summary.values = Some(values.collect());
        }
        summary
    }
}
