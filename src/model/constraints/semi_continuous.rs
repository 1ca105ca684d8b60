use super::{Constraint, Rule};
use crate::model::check::within_bounds;
use crate::model::{Assignment, Atom, Decimal, Model, Stop, Var, quoted};

/// A variable is zero or lies in a range.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SemiContinuous {
    pub atom: Atom,
    pub lower: f64,
    pub upper: f64,
}

impl Model {
    /// Requires `var` to be zero or to lie between `lower` and `upper`. Its own bounds still hold.
    pub fn semi_continuous(&mut self, var: Var, lower: f64, upper: f64) {
        self.add_semi_continuous(SemiContinuous { atom: Atom::Number(var.0), lower, upper });
    }

    pub(crate) fn add_semi_continuous(&mut self, rule: SemiContinuous) {
        if self.admit_atom(rule.atom) && self.admit_range(&self.name_of(rule.atom), rule.lower, rule.upper) {
            self.constraints.push(Constraint::SemiContinuous(rule));
        }
    }
}

impl Rule for SemiContinuous {
    fn violation(&self, model: &Model, values: &Assignment) -> Option<String> {
        let value = values.atom(self.atom);
        (!within_bounds(value, 0.0, 0.0) && !within_bounds(value, self.lower, self.upper)).then(|| {
            let [value, lower, upper] = [value, self.lower, self.upper].map(Decimal);
            format!("{} = {value} is neither 0 nor in [{lower}, {upper}]", quoted(&model.name_of(self.atom)))
        })
    }

    fn lower(&self, target: &mut Model, _: &Stop) {
        let on = target.boolean();
        target.add_row(String::new(), Some(!on), self.atom.into(), 0.0, 0.0);
        // The doubles of two exact numbers that are very close may be in the wrong order.
        if self.lower <= self.upper || target.numerals.is_exact() {
            target.add_row(String::new(), Some(on), self.atom.into(), self.lower, self.upper);
        } else {
            target.clause([!on]);
        }
    }
}
