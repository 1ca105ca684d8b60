//! The model and the calls that build it.

use std::collections::BTreeMap;

use super::{Atom, Clauses, Constraint, Error, ExactCost, Expr, Lit, Var, limits};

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
    /// What is neither a clause nor a row. [`Model::lowered`] has none.
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) objective: Option<Objective>,
    /// An objective in whole numbers, in place of the other. [`Model::lowered`] has none.
    pub(crate) exact_cost: Option<ExactCost>,
    pub(crate) margin: Option<f64>,
    /// While lowering: by index variable and number of values, a literal for each value.
    pub(crate) index_literals: BTreeMap<(Atom, usize), Vec<Lit>>,
    pub(crate) numerals: super::Numerals,
    /// While lowering: by variable, the literals of its values.
    pub(crate) value_literals: BTreeMap<Atom, Vec<(i64, Lit)>>,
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
        if self.booleans > limits::VARIABLES {
            self.refuse(limits::exceeded("the number of Booleans", limits::VARIABLES));
        }
        Lit::new(self.booleans - 1, true)
    }

    /// Adds a Boolean variable that files and answers show by name.
    pub fn named_boolean(&mut self, name: impl Into<String>) -> Lit {
        let lit = self.boolean();
        self.boolean_names.insert(lit.boolean() as u32, name.into());
        lit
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
        self.admit_range(&number.name, number.lower, number.upper);
        self.numbers.push(number);
        if self.numbers.len() > limits::VARIABLES {
            self.refuse(limits::exceeded("the number of variables", limits::VARIABLES));
        }
        Var(self.numbers.len() as u32 - 1)
    }

    /// Requires at least one of the literals to be true.
    pub fn clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        let mut highest = None;
        self.clauses.push(literals.into_iter().inspect(|&lit| highest = highest.max(Some(lit))));
        self.admit_literals(highest);
    }

    /// Sets the cost to minimise.
    pub fn minimise(&mut self, cost: impl Into<Expr>) {
        self.set_objective(false, cost.into());
    }

    /// Sets the profit to maximise.
    pub fn maximise(&mut self, profit: impl Into<Expr>) {
        self.set_objective(true, profit.into());
    }

    pub(crate) fn set_objective(&mut self, maximise: bool, mut expr: Expr) {
        if self.admit_expr(&mut expr) {
            (self.objective, self.exact_cost) = (Some(Objective { maximise, expr }), None);
        }
    }

    pub(crate) fn is_linear(&self) -> bool {
        self.rows.iter().all(|row| row.products.is_empty())
            && self.objective.as_ref().is_none_or(|objective| objective.expr.products.is_empty())
    }

    /// The literal that DIMACS writes as `number`, if the model has its Boolean.
    pub fn literal(&self, number: i64) -> Option<Lit> {
        let boolean = usize::try_from(number.unsigned_abs()).ok()?.checked_sub(1)?;
        (boolean < self.booleans).then(|| Lit::new(boolean, number > 0))
    }

    /// Every variable that has a name, numbers before Booleans, as an expression to evaluate or build on.
    pub fn variables(&self) -> impl Iterator<Item = (&str, Expr)> {
        self.named_atoms().map(|(name, atom)| (name, atom.into()))
    }

    pub(crate) fn named_atoms(&self) -> impl Iterator<Item = (&str, Atom)> {
        let numbers = (0..).zip(&self.numbers).map(|(index, number)| (number.name.as_str(), Atom::Number(index)));
        let booleans = self.boolean_names.iter().map(|(&index, name)| (name.as_str(), Atom::Boolean(index)));
        numbers.chain(booleans).filter(|(name, _)| !name.is_empty())
    }

    pub(crate) fn is_whole(&self, atom: Atom) -> bool {
        match atom {
            Atom::Boolean(_) => true,
            Atom::Number(index) => self.numbers[index as usize].integer,
        }
    }

    /// The name of a variable for a message: the user's, else `@k` for Boolean k and `#k` for number k.
    pub(crate) fn name_of(&self, atom: Atom) -> String {
        let (name, mark, index) = match atom {
            Atom::Boolean(index) => (self.boolean_names.get(&index), '@', index),
            Atom::Number(index) => (self.numbers.get(index as usize).map(|number| &number.name), '#', index),
        };
        name.filter(|name| !name.is_empty()).cloned().unwrap_or_else(|| format!("{mark}{}", index + 1))
    }
}
