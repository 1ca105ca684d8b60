//! Tightens inequalities with pairs of their literals that cannot both be true.
//!
//! Such a pair brings no more than its heavier weight. Adding its clause as often as the lighter weight takes that much
//! off both literals, the degree and the slack.

use super::Inequalities;
use crate::model::{Lit, Stop};
use crate::sat::{NoTheory, Sat};

const MOST_TICKS: u64 = 2_000_000;

impl Inequalities {
    /// Adds the tighter form of each inequality that loses over half of its slack. At level 0.
    pub fn add_tighter_forms(&mut self, sat: &mut Sat, stop: &Stop) {
        let limit = sat.ticks + self.ticks + MOST_TICKS;
        let mut weights = vec![0; 2 * sat.booleans()];
        // The newest are derived ones, which have had the least attention from the author.
        for index in (0..self.rows.len()).rev() {
            if sat.ticks + self.ticks > limit || stop.reached() {
                return;
            }
            if !sat.propagate(self) {
                sat.refute();
                return;
            }
            let (row, slack) = (&self.rows[index], self.counters[index].slack);
            let open: Vec<(i64, Lit)> = row.terms.iter().copied().filter(|term| sat.trail.is_open(term.1)).collect();
            let degree = open.iter().map(|term| term.0).sum::<i64>() - slack;
            if degree <= slack / 2 || degree <= 0 {
                continue;
            }
            open.iter().for_each(|&(weight, lit)| weights[lit.code()] = weight);
            let mut saved = 0;
            for &(_, lit) in &open {
                if weights[lit.code()] > 0 && sat.ticks + self.ticks <= limit {
                    saved += pair_off(lit, &mut weights, sat);
                }
            }
            let mut terms: Vec<_> =
                open.iter().map(|&(_, lit)| (std::mem::take(&mut weights[lit.code()]), lit)).collect();
            terms.retain(|term| term.0 > 0);
            if saved > slack / 2 && saved < degree {
                self.add(sat, terms, degree - saved);
            }
        }
    }
}

/// Takes the lighter weight off `lit` and off the excluded literal that is nearest in weight, and returns it.
fn pair_off(lit: Lit, weights: &mut [i64], sat: &mut Sat) -> i64 {
    sat.trail.decide(lit);
    sat.propagate(&mut NoTheory);
    let excluded = sat.trail.literals[sat.trail.fixed()..].iter().map(|&implied| (!implied).code());
    let own = weights[lit.code()];
    let partner = excluded.filter(|&code| weights[code] > 0).min_by_key(|&code| weights[code].abs_diff(own));
    sat.conflict = None;
    sat.retract(0);
    let Some(partner) = partner else { return 0 };
    let lighter = own.min(weights[partner]);
    weights[lit.code()] -= lighter;
    weights[partner] -= lighter;
    lighter
}
