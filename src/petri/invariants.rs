//! Weighted sums of tokens that no firing raises, by Farkas's elimination, and the bounds that they give.
//!
//! Any row may be dropped along the way: fewer invariants are still true.

use super::budget::Budget;
use super::system::{System, Terms, amount, combine, common_divisor};

/// Rows beyond those that the elimination starts with.
const SPARE_ROWS: usize = 1000;

/// `sum of weight * tokens <= total` in every reachable marking. The weights are positive.
#[derive(Clone, Debug)]
pub(super) struct Invariant {
    pub weights: Terms,
    pub total: i64,
    /// The sum never falls either.
    pub constant: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Invariants {
    /// The shortest come first.
    pub sums: Vec<Invariant>,
    /// The most tokens that each place can hold, where that is known.
    pub bounds: Vec<Option<i64>>,
    /// More budget would find no more.
    pub complete: bool,
}

impl Invariants {
    pub fn of(system: &System, budget: &mut Budget) -> Invariants {
        let bounds = (0..system.places.len()).map(|place| bound_from_ceilings(system, place)).collect();
        let mut invariants = Invariants { sums: Vec::new(), bounds, complete: true };
        for may_fall in [false, true] {
            if may_fall && !invariants.bounds.contains(&None) {
                break;
            }
            if !budget.spend(20 * system.size) {
                invariants.complete = false;
                break;
            }
            let share = if may_fall { budget.left() } else { budget.left() / 2 };
            let (mut rows, left) =
                budget.within(share, |budget| (Elimination::new(system, may_fall).run(budget), budget.left()));
            invariants.complete &= left > 0;
            rows.sort_by_key(Vec::len);
            rows.into_iter().for_each(|weights| invariants.adopt(system, weights));
        }
        invariants
    }

    fn adopt(&mut self, system: &System, mut weights: Terms) {
        let with_slacks = weights.len();
        weights.retain(|term| term.0 < system.places.len());
        let add = |sum: i64, term: &(usize, i64)| sum.checked_add(term.1.checked_mul(system.initial[term.0])?);
        let Some(total) = weights.iter().try_fold(0, add) else { return };
        let mut tightens = false;
        for &(place, weight) in &weights {
            if self.bounds[place].is_none_or(|bound| total / weight < bound) {
                (self.bounds[place], tightens) = (Some(total / weight), true);
            }
        }
        let constant = weights.len() == with_slacks;
        if tightens || constant && self.sums.len() < system.places.len() {
            self.sums.push(Invariant { weights, total, constant });
        }
    }
}

/// A place that only grows below ceilings stays near them. That covers capacities, and places that never grow.
fn bound_from_ceilings(system: &System, place: usize) -> Option<i64> {
    system.places[place].raisers.iter().try_fold(system.initial[place], |bound, &(rule, gain)| {
        let ceiling = system.rules[rule].ceilings.iter().find(|ceiling| ceiling.0 == place)?;
        Some(bound.max(ceiling.1.checked_add(gain)?))
    })
}

struct Row {
    /// Over the places, and after them one slack for each rule.
    weights: Terms,
    /// What each rule does to the weighted sum.
    changes: Terms,
    /// A bit for each index of `weights`, modulo 64.
    signature: u64,
}

impl Row {
    fn new(weights: Terms, changes: Terms) -> Row {
        Row { signature: weights.iter().fold(0, |bits, term| bits | 1 << (term.0 % 64)), weights, changes }
    }

    fn lies_within(&self, other: &Row) -> bool {
        self.signature & !other.signature == 0 && self.weights.iter().all(|term| amount(&other.weights, term.0) != 0)
    }

    /// The positive combination of two rows that `rule` does not change.
    fn cancel(rising: &Row, falling: &Row, rule: usize) -> Option<Row> {
        let (rise, fall) = (amount(&rising.changes, rule), -amount(&falling.changes, rule));
        let mut weights = combine(fall, &rising.weights, rise, &falling.weights)?;
        let mut changes = combine(fall, &rising.changes, rise, &falling.changes)?;
        let divisor = common_divisor(weights.iter().chain(&changes));
        weights.iter_mut().chain(&mut changes).for_each(|term| term.1 /= divisor);
        Some(Row::new(weights, changes))
    }
}

struct Elimination {
    rows: Vec<Row>,
    /// For each rule, the number of rows that it raises and that it lowers.
    signs: Vec<[i64; 2]>,
}

impl Elimination {
    fn new(system: &System, may_fall: bool) -> Elimination {
        let mut elimination = Elimination { rows: Vec::new(), signs: vec![[0; 2]; system.rules.len()] };
        for (place, around) in system.places.iter().enumerate() {
            let changes = combine(1, &around.raisers, 1, &around.lowerers);
            changes.into_iter().for_each(|changes| elimination.insert(Row::new(vec![(place, 1)], changes)));
        }
        for rule in (0..system.rules.len()).filter(|_| may_fall) {
            elimination.insert(Row::new(vec![(system.places.len() + rule, 1)], vec![(rule, 1)]));
        }
        elimination
    }

    fn insert(&mut self, row: Row) {
        self.count(&row, 1);
        self.rows.push(row);
    }

    fn count(&mut self, row: &Row, increment: i64) {
        row.changes.iter().for_each(|&(rule, change)| self.signs[rule][usize::from(change < 0)] += increment);
    }

    fn run(mut self, budget: &mut Budget) -> Vec<Terms> {
        let most_rows = self.rows.len() + SPARE_ROWS;
        while budget.spend(self.signs.len() + 8 * self.rows.len()) {
            let open = self.signs.iter().enumerate().filter(|(_, signs)| **signs != [0; 2]);
            let Some((rule, _)) = open.min_by_key(|(_, [up, down])| up * down - up - down) else { break };
            let mut changed: Vec<Row> = self.rows.extract_if(.., |row| amount(&row.changes, rule) != 0).collect();
            changed.iter().for_each(|row| self.count(row, -1));
            changed.sort_by_key(|row| row.weights.len());
            let (rising, falling): (Vec<_>, Vec<_>) = changed.iter().partition(|row| amount(&row.changes, rule) > 0);
            for (up, down) in rising.iter().flat_map(|up| falling.iter().map(move |down| (up, down))) {
                let work = 50 + 2 * self.rows.len() + 8 * (up.weights.len() + up.changes.len() + down.changes.len());
                if self.rows.len() >= most_rows || !budget.spend(work) {
                    break;
                }
                let is_minimal = |row: &Row| !self.rows.iter().any(|other| other.lies_within(row));
                if let Some(row) = Row::cancel(up, down, rule).filter(is_minimal) {
                    self.insert(row);
                }
            }
        }
        self.rows.into_iter().filter(|row| row.changes.is_empty()).map(|row| row.weights).collect()
    }
}
