//! Constraints that a user's callback adds when it rejects a solution.

use super::flatten::flatten;
use crate::model::{Assignment, Error, Linear, Lit, Model, Relation, Solution, Status, Stop};

/// What a callback of [`Model::solve_lazily`] adds to the model. If the candidate meets all of it, it is accepted.
#[derive(Debug)]
pub struct LazyConstraints(Model);

impl LazyConstraints {
    /// Requires at least one of the literals to be true.
    pub fn clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.0.clause(literals);
    }

    /// Requires a linear relation.
    pub fn require(&mut self, relation: Relation) {
        self.0.require(relation);
    }

    /// Requires a linear relation whenever `guard` is true.
    pub fn require_if(&mut self, guard: Lit, relation: Relation) {
        self.0.require_if(guard, relation);
    }
}

pub(super) type Callback<'a> = Box<dyn FnMut(&Solution, &mut LazyConstraints) + Send + 'a>;

/// The callback, and all that it has added.
pub(super) struct Referee<'a> {
    callback: Callback<'a>,
    /// The user's variables, under the constraints added so far.
    added: LazyConstraints,
    /// The same constraints over the columns of the model's problem.
    pub rows: Vec<Linear>,
    pub fault: Option<Error>,
}

impl<'a> Referee<'a> {
    pub fn new(model: &Model, callback: Callback<'a>) -> Referee<'a> {
        let variables =
            Model { booleans: model.booleans, numbers: model.numbers.clone(), margin: model.margin, ..Model::new() };
        Referee { callback, added: LazyConstraints(variables), rows: Vec::new(), fault: None }
    }

    /// Whether a solution of the model also passes the callback.
    pub fn accepts(&mut self, lowered: &Model, values: &Assignment, objective: Option<f64>) -> bool {
        if self.fault.is_some() || self.added.0.violation(values).is_some() {
            return false;
        }
        let (clauses, rows) = (self.added.0.clauses.len(), self.added.0.rows.len());
        let candidate = Solution { values: Some(values.clone()), objective, ..Solution::new(Status::Sat) };
        (self.callback)(&candidate, &mut self.added);
        let added = &self.added.0;
        self.fault = added.fault.clone();
        if added.rows[rows..].iter().any(|row| !row.products.is_empty()) {
            self.fault = Some(Error::invalid("a lazy constraint must be linear"));
        }
        if self.fault.is_some() {
            return false;
        }
        let fresh = Model { booleans: lowered.booleans, rows: added.rows[rows..].to_vec(), ..Model::new() };
        self.rows.extend(flatten(&fresh, &Stop::default()).into_iter().flatten().flat_map(|problem| problem.rows));
        self.rows.extend(added.clauses.iter().skip(clauses).map(Linear::from_clause));
        added.violation(values).is_none()
    }
}
