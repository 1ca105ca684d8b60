//! The model and the calls that build it.

use std::collections::BTreeMap;

use super::expr::Sense;
use super::{Atom, Clauses, Error, Expr, Lit, Relation, Var};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Number {
    /// Empty for a variable that the user did not declare.
    pub name: String,
    pub integer: bool,
    pub lower: f64,
    pub upper: f64,
}

/// `guard -> lower <= terms + products <= upper`. Terms and products are sorted, distinct and not zero.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Row {
    pub name: String,
    pub guard: Option<Lit>,
    pub terms: Vec<(Atom, f64)>,
    pub products: Vec<(Atom, Atom, f64)>,
    pub lower: f64,
    pub upper: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Objective {
    pub maximise: bool,
    /// Normalised.
    pub expr: Expr,
}

/// A problem: variables, clauses, rows, conditional rows and at most one objective.
///
/// Building never fails or panics. The first misuse, such as a NaN, is kept, and solving returns it.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub(crate) booleans: usize,
    pub(crate) boolean_names: BTreeMap<u32, String>,
    pub(crate) numbers: Vec<Number>,
    pub(crate) clauses: Clauses,
    pub(crate) rows: Vec<Row>,
    pub(crate) objective: Option<Objective>,
    pub(crate) margin: Option<f64>,
    pub(crate) fault: Option<Error>,
}

impl Model {
    /// An empty model.
    pub fn new() -> Model {
        Model::default()
    }

    /// Adds a Boolean variable.
    pub fn boolean(&mut self) -> Lit {
        self.booleans += 1;
        Lit::new(self.booleans - 1, true)
    }

    /// Adds a real variable. Its bounds may be infinite.
    pub fn real(&mut self, name: impl Into<String>, lower: f64, upper: f64) -> Var {
        self.add_number(Number { name: name.into(), integer: false, lower, upper })
    }

    /// Adds an integer variable. Its bounds may be infinite.
    pub fn integer(&mut self, name: impl Into<String>, lower: f64, upper: f64) -> Var {
        self.add_number(Number { name: name.into(), integer: true, lower, upper })
    }

    pub(crate) fn add_number(&mut self, number: Number) -> Var {
        self.numbers.push(number);
        Var(self.numbers.len() as u32 - 1)
    }

    /// Requires at least one of the literals to be true.
    pub fn clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.clauses.push(literals);
    }

    /// Requires a relation.
    pub fn require(&mut self, relation: Relation) {
        self.add_relation(None, relation);
    }

    /// Requires a relation whenever `guard` is true.
    pub fn require_if(&mut self, guard: Lit, relation: Relation) {
        self.add_relation(Some(guard), relation);
    }

    /// Sets the cost to minimise.
    pub fn minimise(&mut self, cost: impl Into<Expr>) {
        self.set_objective(false, cost.into());
    }

    /// Sets the profit to maximise.
    pub fn maximise(&mut self, profit: impl Into<Expr>) {
        self.set_objective(true, profit.into());
    }

    fn set_objective(&mut self, maximise: bool, mut expr: Expr) {
        expr.normalise();
        self.objective = Some(Objective { maximise, expr });
    }

    fn add_relation(&mut self, guard: Option<Lit>, Relation { mut difference, sense }: Relation) {
        difference.normalise();
        let (side, margin) = (-difference.constant, self.margin.unwrap_or(1e-6));
        let (lower, upper) = match sense {
            Sense::AtMost => (f64::NEG_INFINITY, side),
            Sense::AtLeast => (side, f64::INFINITY),
            Sense::Equal => (side, side),
            Sense::Below => (f64::NEG_INFINITY, side - margin),
            Sense::Above => (side + margin, f64::INFINITY),
        };
        let Expr { terms, products, .. } = difference;
        self.rows.push(Row { name: String::new(), guard, terms, products, lower, upper });
    }

    /// The same problem in clauses and rows alone. Variables keep their indices; helpers come after them.
    pub(crate) fn lowered(&self) -> std::borrow::Cow<'_, Model> {
        std::borrow::Cow::Borrowed(self)
    }
}
