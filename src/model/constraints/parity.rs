use super::{Constraint, Rule};
use crate::model::{Assignment, Lit, Model, Stop};

/// A piece of this many literals takes 8 clauses.
const PIECE: usize = 4;

/// An odd number of the literals is true.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Parity(pub Vec<Lit>);

impl Model {
    /// Requires an odd number of the literals to be true. Negate one of them to require an even number.
    pub fn odd(&mut self, literals: impl IntoIterator<Item = Lit>) {
        let literals: Vec<Lit> = literals.into_iter().collect();
        if self.admit_literals(literals.iter().copied()) {
            self.constraints.push(Constraint::Parity(Parity(literals)));
        }
    }
}

impl Rule for Parity {
    fn violation(&self, _: &Model, values: &Assignment) -> Option<String> {
        let count = self.0.iter().filter(|&&lit| values.holds(lit)).count();
        (count % 2 == 0).then(|| format!("an even number of {:?} is true", self.0))
    }

    fn lower(&self, target: &mut Model, _: &Stop) {
        let mut rest = self.0.clone();
        while rest.len() > PIECE {
            let (mut piece, sum) = (rest.split_off(rest.len() - (PIECE - 1)), target.boolean());
            piece.push(!sum);
            forbid_even(&piece, target);
            rest.push(sum);
        }
        forbid_even(&rest, target);
    }
}

fn forbid_even(literals: &[Lit], target: &mut Model) {
    for pattern in (0..1u32 << literals.len()).filter(|pattern| pattern.count_ones() % 2 == 0) {
        target.clause(literals.iter().enumerate().map(|(i, &lit)| if pattern >> i & 1 == 1 { !lit } else { lit }));
    }
}
