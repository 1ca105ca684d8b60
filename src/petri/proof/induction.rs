//! k-induction over single firings (Sheeran, Singh and Stålmarck, 2000), strengthened by the refined state equation.

use super::{Columns, StateEquation};
use crate::model::limits;
use crate::petri::budget::Budget;
use crate::petri::exact::{Exact, Solved};
use crate::petri::formula::Formula;
use crate::petri::invariants::Invariants;
use crate::petri::steps::{Firing, Unrolled};
use crate::petri::system::{System, Trace};

pub(in crate::petri) enum Induced {
    Found(Trace),
    Proved(usize),
    Unknown,
}

/// No run of fewer than `depth` firings meets the goal, and induction has failed up to that depth.
#[derive(Default)]
pub(in crate::petri) struct Induction {
    depth: usize,
}

impl Induction {
    pub fn advance(
        &mut self,
        system: &System,
        goal: &Formula,
        invariants: &Invariants,
        budget: &mut Budget,
    ) -> Induced {
        self.deepen(system, goal, invariants, budget).unwrap_or(Induced::Unknown)
    }

    fn deepen(
        &mut self,
        system: &System,
        goal: &Formula,
        invariants: &Invariants,
        budget: &mut Budget,
    ) -> Option<Induced> {
        // A run that meets the goal for the first time after this many firings.
        let first_hit = |depth: usize, budget: &mut Budget| {
            let size = (depth + 1) * (system.size + goal.size());
            (size <= limits::UNROLLED_NET && budget.spend(20 * size)).then_some(())?;
            let mut unrolled = Unrolled::new(system, invariants, Firing::Single, depth);
            (0..depth).for_each(|time| unrolled.require_at(time, &goal.negated()));
            unrolled.require_at(depth, goal);
            Some(unrolled)
        };
        let always = Formula::constant(true);
        loop {
            let mut base = first_hit(self.depth, budget)?;
            base.start_initially();
            match Exact::new(&base.program, budget)?.solve(&always, budget) {
                Solved::Point(point) => return Some(Induced::Found(base.steps(&point).concat())),
                Solved::Refuted => {}
                Solved::Unknown => return None,
            }
            let mut step = first_hit(self.depth + 1, budget)?;
            let columns = Columns::append(&mut step.program, system);
            match StateEquation::new(&step.program, columns, budget)?.solve(system, &always, budget) {
                Solved::Point(_) => self.depth += 1,
                Solved::Refuted => return Some(Induced::Proved(self.depth + 1)),
                Solved::Unknown => return None,
            }
        }
    }
}
