use super::Rule;
use crate::model::{Assignment, Model, Row, Stop};

/// A negated equation: under their common guard, one of two rows holds.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Outside {
    pub below: Row,
    pub above: Row,
}

impl Rule for Outside {
    fn violation(&self, _: &Model, values: &Assignment) -> Option<String> {
        let guard = self.below.guard?;
        let met = self.below.holds(values) || self.above.holds(values);
        (!met).then(|| format!("an equation holds although its literal {:?} is false", !guard))
    }

    fn lower(&self, target: &mut Model, _: &Stop) {
        let sides = [&self.below, &self.above].map(|row| {
            let side = target.boolean();
            target.rows.push(Row { guard: Some(side), ..row.clone() });
            side
        });
        let released = self.below.guard.map(|guard| !guard);
        let choices: Vec<_> = sides.into_iter().chain(released).collect();
        target.clause(choices.iter().copied());
        for (i, &a) in choices.iter().enumerate() {
            choices[..i].iter().for_each(|&b| target.clause([!a, !b]));
        }
    }
}
