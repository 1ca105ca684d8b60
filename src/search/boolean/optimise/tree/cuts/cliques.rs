//! Sets of literals of which at most one can be true, as propagation shows.

use super::{Point, Row, WHOLE};
use crate::model::Lit;
use crate::sat::{Inequalities, Sat};

/// The values of a clique must sum to this, for it to be a cut.
const VIOLATED: f64 = 1.02;

/// By literal, once it has been probed: the sorted literals that propagation makes false when it is true.
#[derive(Default)]
pub(in super::super) struct Rivals {
    lists: Vec<Option<Box<[Lit]>>>,
    pub work: u64,
}

impl Rivals {
    /// At level 0, after propagation. A literal that fails has no rivals, and its negation goes to `units`.
    fn probe(&mut self, lit: Lit, sat: &mut Sat, rows: &mut Inequalities, units: &mut Vec<Lit>) -> &[Lit] {
        self.lists.resize(2 * sat.booleans(), None);
        self.lists[lit.code()].get_or_insert_with(|| {
            sat.decide(lit);
            let holds = sat.propagate(rows);
            let implied = &sat.trail().literals()[sat.trail().level_start(1) + 1..];
            self.work += 20 + 6 * implied.len() as u64;
            let mut rivals: Box<[Lit]> = implied.iter().filter(|_| holds).map(|&lit| !lit).collect();
            units.extend((!holds).then_some(!lit));
            sat.backtrack(0, rows);
            rivals.sort_unstable();
            rivals
        })
    }

    /// Grows a clique from each fractional literal, until `work` is spent. Also returns literals that must be true.
    /// Only the open Booleans for which `is_column` holds take part.
    pub fn cliques(
        &mut self,
        point: &Point,
        is_column: impl Fn(usize) -> bool,
        (sat, rows): (&mut Sat, &mut Inequalities),
        work: u64,
    ) -> (Vec<Row>, Vec<Lit>) {
        let (mut cuts, mut units, limit) = (Vec::new(), Vec::new(), self.work + work);
        let mut is_covered = vec![false; 2 * point.0.len()];
        let takes_part = |lit: Lit, sat: &Sat| is_column(lit.boolean()) && sat.trail().is_open(lit);
        for seed in (0..is_covered.len()).map(Lit::from_code).filter(|&lit| point.is_fractional(lit)) {
            if is_covered[seed.code()] || !takes_part(seed, sat) || self.work > limit {
                continue;
            }
            let mut candidates = self.probe(seed, sat, rows, &mut units).to_vec();
            self.work += 2 * candidates.len() as u64;
            candidates.retain(|&lit| takes_part(lit, sat));
            candidates.sort_by(|&a, &b| point.of(a).total_cmp(&point.of(b)));
            let (mut clique, mut total) = (vec![(1, seed)], point.of(seed));
            while let Some(next) = candidates.pop() {
                if point.of(next) < WHOLE && total < VIOLATED || self.work > limit {
                    break;
                }
                clique.push((1, next));
                total += point.of(next);
                if !candidates.is_empty() {
                    self.work += 3 * candidates.len() as u64;
                    let rivals = self.probe(next, sat, rows, &mut units);
                    candidates.retain(|lit| rivals.binary_search(lit).is_ok());
                }
            }
            if total >= VIOLATED {
                clique.iter().for_each(|term| is_covered[term.1.code()] = true);
                cuts.push(Row::at_most(clique, 1));
            }
        }
        (cuts, units)
    }
}
