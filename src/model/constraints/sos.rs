use super::count::lower_count;
use super::{Constraint, Rule};
use crate::model::check::within_bounds;
use crate::model::{Assignment, Atom, Lit, Model, Stop, Var, quoted};

/// A special ordered set: the members that are not zero lie within `width` neighbouring places.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sos {
    pub members: Vec<Atom>,
    /// 1 or 2.
    pub width: usize,
}

impl Model {
    /// Requires all but at most one of the variables to be zero.
    pub fn sos1(&mut self, members: impl IntoIterator<Item = Var>) {
        self.add_sos(Sos { members: members.into_iter().map(|var| Atom::Number(var.0)).collect(), width: 1 });
    }

    /// Requires all but at most two neighbours among the variables to be zero.
    pub fn sos2(&mut self, members: impl IntoIterator<Item = Var>) {
        self.add_sos(Sos { members: members.into_iter().map(|var| Atom::Number(var.0)).collect(), width: 2 });
    }

    pub(crate) fn add_sos(&mut self, set: Sos) {
        if set.members.iter().all(|&atom| self.admit_atom(atom)) {
            self.constraints.push(Constraint::Sos(set));
        }
    }
}

impl Rule for Sos {
    fn violation(&self, model: &Model, values: &Assignment) -> Option<String> {
        let is_used = |&atom: &Atom| !within_bounds(values.atom(atom), 0.0, 0.0);
        let (first, last) = (self.members.iter().position(is_used)?, self.members.iter().rposition(is_used)?);
        (last - first >= self.width).then(|| {
            let [first, last] = [first, last].map(|place| quoted(&model.name_of(self.members[place])));
            format!("{first} and {last} are both nonzero in an SOS{} set", self.width)
        })
    }

    fn lower(&self, target: &mut Model, _: &Stop) {
        if self.members.len() <= self.width {
            return;
        }
        // One Boolean for each window of `width` members.
        let windows: Vec<Lit> = if self.members.len() == self.width + 1 {
            let first = target.boolean();
            vec![first, !first]
        } else {
            let windows: Vec<Lit> = (self.width..=self.members.len()).map(|_| target.boolean()).collect();
            lower_count(&windows, self.width - 1, 1, target);
            windows
        };
        for (place, &member) in self.members.iter().enumerate() {
            let covering = &windows[(place + 1).saturating_sub(self.width)..windows.len().min(place + 1)];
            let allowed = target.or(covering.iter().copied());
            if let [left, right] = *covering {
                // Ties the member to its two segments in the relaxation, as their convex hull would.
                target.require((left + right).equals(allowed));
            }
            target.add_row(String::new(), Some(!allowed), member.into(), 0.0, 0.0);
        }
    }
}
