//! Disjunctions of systems of rows, after Ottosson, Thorsteinsson and Hooker's mixed logical/linear programming.

use super::{Constraint, Rule};
use crate::model::{Assignment, Atom, Error, Expr, Lit, Model, Relation, Row, Stop, Var, quoted};

/// The index is the place of a case, and all rows of that case hold.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cases {
    pub index: Atom,
    pub cases: Vec<Vec<Row>>,
}

impl Model {
    /// Requires all relations of the case at `index`, an integer that counts from 0 and must name one of the cases.
    ///
    /// This also puts a variable subscript on bounds: case `i` is then `[x.at_least(low[i]), x.at_most(high[i])]`.
    pub fn require_case(&mut self, index: Var, cases: impl IntoIterator<Item = impl IntoIterator<Item = Relation>>) {
        self.add_cases(Atom::Number(index.0), cases);
    }

    pub(crate) fn add_cases(
        &mut self,
        index: Atom,
        cases: impl IntoIterator<Item = impl IntoIterator<Item = Relation>>,
    ) {
        let cases = cases.into_iter().map(|case| case.into_iter().filter_map(|each| self.row_of(None, each)).collect());
        let cases = cases.collect();
        if self.admit_index(index) {
            self.constraints.push(Constraint::Cases(Cases { index, cases }));
        }
    }

    pub(super) fn admit_index(&mut self, index: Atom) -> bool {
        let is_real = |model: &Model| matches!(index, Atom::Number(number) if !model.numbers[number as usize].integer);
        self.admit_atom(index)
            && (!is_real(self)
                || self.refuse(Error::invalid(format!("the index {} is not an integer", quoted(&self.name_of(index))))))
    }

    /// While lowering: `count` literals of which exactly one is true.
    pub(crate) fn alternatives(&mut self, count: usize) -> Vec<Lit> {
        if count == 2 {
            let second = self.boolean();
            return vec![!second, second];
        }
        let literals: Vec<Lit> = (0..count).map(|_| self.boolean()).collect();
        // The row is for the relaxation, and the clause for probing, which keeps what all alternatives imply.
        self.require(literals.iter().copied().sum::<Expr>().equals(1.0));
        self.clause(literals.iter().copied());
        literals
    }

    /// While lowering: a literal for each of the first `count` values of `index`. Constraints on one index share them.
    pub(super) fn values_of(&mut self, index: Atom, count: usize) -> Vec<Lit> {
        if let Some(known) = self.index_literals.get(&(index, count)) {
            return known.clone();
        }
        let literals = self.alternatives(count);
        let value: Expr = literals.iter().enumerate().map(|(place, &lit)| place as f64 * lit).sum();
        self.require(value.equals(Expr::from(index)));
        self.index_literals.insert((index, count), literals.clone());
        literals
    }
}

/// The item that the value of `index` names.
pub(super) fn chosen<'a, T>(items: &'a [T], index: Atom, values: &Assignment) -> Option<&'a T> {
    items.get(values.atom(index) as usize).filter(|_| values.atom(index) >= 0.0)
}

impl Rule for Cases {
    fn violation(&self, model: &Model, values: &Assignment) -> Option<String> {
        let holds =
            chosen(&self.cases, self.index, values).is_some_and(|case| case.iter().all(|row| row.holds(values)));
        (!holds)
            .then(|| format!("no case holds for {} = {}", quoted(&model.name_of(self.index)), values.atom(self.index)))
    }

    fn lower(&self, target: &mut Model, _: &Stop) {
        for (lit, case) in target.values_of(self.index, self.cases.len()).into_iter().zip(&self.cases) {
            target.rows.extend(case.iter().map(|row| Row { guard: Some(lit), ..row.clone() }));
        }
    }
}
