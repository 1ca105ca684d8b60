//! The linear form of a pseudo-Boolean model, which all methods start from.

use dashu_int::IBig;

use crate::model::{Constraint, LinearRow, LinearSum, Lineariser, Lit, Model, Stop};
use crate::sat::{Inequalities, MOST_WEIGHT, Sat};
use crate::search::boolean::numbering::Numbering;

/// A simplex in doubles is of use while weights sum to no more than these, in a row and in the cost.
pub(super) const MOST_IN_A_ROW: u64 = 1 << 30;
const MOST_IN_THE_COST: u64 = 1 << 44;

pub(super) struct Problem {
    /// The model's clauses, those that define helpers, and the rows that are clauses or too heavy for 64 bits.
    pub logic: Model,
    pub inequalities: Vec<LinearRow>,
    /// To minimise.
    pub cost: LinearSum,
}

/// An engine with a problem in it.
#[derive(Clone)]
pub(super) struct Loaded {
    pub sat: Sat,
    pub rows: Inequalities,
    pub numbering: Numbering,
    /// The literals of the cost's terms.
    pub costly: Vec<Lit>,
}

fn is_small(sum: &LinearSum) -> bool {
    sum.range() <= MOST_WEIGHT.into()
}

pub(super) fn small(value: &IBig) -> i64 {
    i64::try_from(value).unwrap_or(if *value < IBig::ZERO { -MOST_WEIGHT } else { MOST_WEIGHT })
}

impl Problem {
    /// `None` if a stop came first.
    pub fn new(model: &Model, assumptions: &[Lit], stop: &Stop) -> Option<Problem> {
        let is_exact = |constraint: &&Constraint| matches!(constraint, Constraint::Exact(_));
        let constraints = model.constraints.iter().filter(|constraint| !is_exact(constraint)).cloned().collect();
        let logic = Model { booleans: model.booleans, clauses: model.clauses.clone(), constraints, ..Model::default() };
        let mut logic = if logic.constraints.is_empty() { logic } else { logic.lowered(stop).ok()?.into_owned() };
        assumptions.iter().for_each(|&lit| logic.clause([lit]));
        let (mut lineariser, mut inequalities) = (Lineariser::default(), Vec::new());
        for constraint in &model.constraints {
            let Constraint::Exact(rows) = constraint else { continue };
            for index in 0..rows.len() {
                if stop.reached() {
                    return None;
                }
                let row = lineariser.row(rows, index, &mut logic);
                if row.add_if_clauses(&mut logic) {
                    continue;
                }
                if is_small(&row.sum) {
                    inequalities.push(row);
                } else {
                    row.add_as_adders(&mut logic, stop);
                }
            }
        }
        let cost = model.exact_cost.as_ref().map(|cost| lineariser.cost(cost, &mut logic)).unwrap_or_default();
        (!stop.reached()).then_some(Problem { logic, inequalities, cost })
    }

    /// The number of literals.
    pub fn size(&self) -> u64 {
        let in_rows: usize = self.inequalities.iter().map(|row| row.sum.terms.len()).sum();
        (self.logic.clauses.iter().map(<[Lit]>::len).sum::<usize>() + in_rows + self.cost.terms.len()) as u64
    }

    pub fn suits_doubles(&self) -> bool {
        let suits = |row: &LinearRow| row.sum.range() <= MOST_IN_A_ROW.into();
        self.inequalities.iter().all(suits) && self.cost.range() <= MOST_IN_THE_COST.into()
    }

    /// Whether its clauses are mostly about the Booleans of the cost.
    pub fn is_covering(&self) -> bool {
        4 * self.cost.terms.len() > self.logic.booleans
    }

    pub fn is_weighted(&self) -> bool {
        self.cost.terms.windows(2).any(|pair| pair[0].0 != pair[1].0)
    }

    pub fn is_mostly_rows(&self) -> bool {
        2 * self.inequalities.iter().map(|row| row.sum.terms.len() as u64).sum::<u64>() > self.size()
    }

    /// The weights of the cost, if an inequality can hold them.
    pub fn small_cost(&self) -> Option<impl Iterator<Item = i64>> {
        is_small(&self.cost).then(|| self.cost.terms.iter().map(|term| small(&term.0)))
    }

    /// After a stop, the engine may lack clauses and costs.
    pub fn load(&self, seed: u64, stop: &Stop) -> Loaded {
        let (mut sat, mut numbering) = (Sat::new(seed), Numbering::default());
        numbering.load(&self.logic.clauses, 0, &mut sat, stop);
        let costly = stop.cutting(&self.cost.terms).map(|term| numbering.inner(term.1, &mut sat)).collect();
        let mut engine = Loaded { sat, rows: Inequalities::default(), numbering, costly };
        self.inequalities.iter().take_while(|_| !stop.reached()).for_each(|row| engine.add_row(row));
        for &lit in &engine.costly {
            engine.sat.freeze(lit.boolean());
            engine.sat.set_phase(!lit);
        }
        engine
    }
}

impl Loaded {
    /// Leaves out a row that is too heavy, so such a one must be redundant.
    pub fn add_row(&mut self, row: &LinearRow) {
        let Loaded { sat, rows, numbering, .. } = self;
        for (degree, negated) in row.degrees().filter(|_| is_small(&row.sum)) {
            let term =
                |(weight, lit): &(IBig, Lit)| (small(weight), numbering.inner(if negated { !*lit } else { *lit }, sat));
            let terms = row.sum.terms.iter().map(term).collect();
            rows.add(sat, terms, small(&degree));
        }
    }

    pub fn ticks(&self) -> u64 {
        self.sat.ticks() + self.rows.ticks() + 100 * self.sat.conflicts() + 2 * self.sat.decisions()
    }
}
