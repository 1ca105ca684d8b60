//! An integer program with exact coefficients. [`Exact`](super::exact::Exact) refutes it; a [`Model`] optimises it.

use super::formula::Formula;
use super::system::Terms;
use crate::model::{Expr, Lit, Model, Var};

/// Doubles and tolerances are trusted to tell whole numbers apart up to here.
const MODERATE: i128 = 100_000;

pub(super) struct Row {
    pub terms: Terms,
    pub least: Option<i128>,
    pub most: Option<i128>,
}

/// All variables are integers of at least 0.
#[derive(Default)]
pub(super) struct Program {
    pub upper: Vec<Option<i64>>,
    pub rows: Vec<Row>,
    pub conditions: Vec<Formula>,
    /// To be minimised. No coefficient is negative.
    pub cost: Terms,
    /// Typical values of the first variables, which are a marking. The simplex measures from there, to keep its numbers
    /// small. They are also split first, as firings have no bounds and splitting them may never end.
    pub origin: Vec<i64>,
}

impl Program {
    /// Adds variables with these upper bounds, and gives the index of the first.
    pub fn variables(&mut self, upper: impl IntoIterator<Item = Option<i64>>) -> usize {
        let first = self.upper.len();
        self.upper.extend(upper);
        first
    }

    pub fn equal(&mut self, terms: impl IntoIterator<Item = (usize, i64)>, side: i64) {
        self.row(terms, Some(side), Some(side));
    }

    pub fn at_least(&mut self, terms: impl IntoIterator<Item = (usize, i64)>, side: i64) {
        self.row(terms, Some(side), None);
    }

    pub fn at_most(&mut self, terms: impl IntoIterator<Item = (usize, i64)>, side: i64) {
        self.row(terms, None, Some(side));
    }

    fn row(&mut self, terms: impl IntoIterator<Item = (usize, i64)>, least: Option<i64>, most: Option<i64>) {
        let mut terms: Terms = terms.into_iter().filter(|term| term.1 != 0).collect();
        terms.sort_unstable();
        self.rows.push(Row { terms, least: least.map(i128::from), most: most.map(i128::from) });
    }

    pub fn size(&self) -> usize {
        self.upper.len() + self.rows.iter().map(|row| row.terms.len()).sum::<usize>()
    }

    /// Whether floating point holds this program with room to spare.
    pub fn is_moderate(&self) -> bool {
        let fits = |terms: &Terms, side: i128| {
            side.abs() <= MODERATE && terms.iter().all(|term| i128::from(term.1).abs() <= MODERATE)
        };
        let mut moderate = self.rows.iter().all(|row| fits(&row.terms, row.least.or(row.most).unwrap_or(0)));
        for condition in &self.conditions {
            condition.visit(&mut |atom| moderate &= fits(&atom.terms, atom.least));
        }
        moderate
    }

    pub fn to_model(&self) -> (Model, Vec<Var>) {
        let mut model = Model::new();
        let bound = |upper: &Option<i64>| upper.map_or(f64::INFINITY, |upper| upper as f64);
        let variables: Vec<Var> = self.upper.iter().map(|upper| model.integer("", 0.0, bound(upper))).collect();
        for row in &self.rows {
            let lower = row.least.map_or(f64::NEG_INFINITY, |side| side as f64);
            let upper = row.most.map_or(f64::INFINITY, |side| side as f64);
            model.add_row(String::new(), None, sum(&row.terms, &variables), lower, upper);
        }
        self.conditions.iter().for_each(|condition| require(&mut model, None, condition, &variables));
        if !self.cost.is_empty() {
            model.minimise(sum(&self.cost, &variables));
        }
        (model, variables)
    }
}

fn sum(terms: &Terms, variables: &[Var]) -> Expr {
    terms.iter().map(|&(index, weight)| Expr::from(variables[index]) * weight as f64).sum()
}

fn require(model: &mut Model, guard: Option<Lit>, formula: &Formula, variables: &[Var]) {
    match formula {
        Formula::Atom(atom) => {
            model.add_row(String::new(), guard, sum(&atom.terms, variables), atom.least as f64, f64::INFINITY);
        }
        Formula::All(parts) => parts.iter().for_each(|part| require(model, guard, part, variables)),
        Formula::Any(parts) => {
            let choices: Vec<Lit> = parts.iter().map(|_| model.boolean()).collect();
            parts.iter().zip(&choices).for_each(|(part, &choice)| require(model, Some(choice), part, variables));
            model.clause(choices.into_iter().chain(guard.map(|guard| !guard)));
        }
    }
}
