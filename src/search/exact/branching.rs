//! Chooses what to branch on, by reliable pseudo-costs (Achterberg, Koch and Martin, 2005).

use super::certified::Certified;
use crate::model::INTEGRALITY;

/// Trials at one node.
const MOST_TRIALS: usize = 8;

/// By direction: the sum of the rises for each unit of change, and their number.
#[derive(Clone, Copy, Default)]
pub(in crate::search) struct PseudoCost([(f64, f64); 2]);

/// A branch whose rise is still to be seen.
pub(in crate::search) struct Branch {
    pub column: usize,
    pub up: bool,
    pub distance: f64,
    pub base: f64,
}

/// A column with a fractional value.
pub(in crate::search) struct Split {
    pub column: usize,
    pub value: f64,
    /// Down and up: how far the value has to move, and by how much that is likely to raise the cost.
    pub distances: [f64; 2],
    pub rises: [f64; 2],
}

impl Split {
    fn score(&self) -> f64 {
        self.rises.map(|rise| rise.clamp(1e-6, 1e30)).iter().product()
    }

    /// The cheaper side goes first, but one that seems closed goes before it, to be refuted.
    pub fn starts_up(&self) -> bool {
        let [down, up] = self.rises;
        if self.rises.contains(&f64::INFINITY) { up > down } else { up < down }
    }
}

/// By column, for those that take whole values.
pub(in crate::search) struct PseudoCosts(pub Vec<Option<PseudoCost>>);

impl PseudoCosts {
    /// Takes note of the objective that a branch has `reached`.
    pub fn note(&mut self, Branch { column, up, distance, base }: Branch, reached: f64, theory: &Certified) {
        let rise = reached.min(theory.cutoff()) - base;
        if let Some(PseudoCost(costs)) = &mut self.0[column] {
            let (sum, count) = &mut costs[usize::from(up)];
            *sum += if rise.is_finite() { rise.max(0.0) / distance.max(0.01) } else { 0.0 };
            *count += 1.0;
        }
    }

    /// `None` if the point is whole. A column is tried until each side has been observed `reliable` times.
    pub fn choose(&mut self, theory: &mut Certified, reliable: f64) -> Option<Split> {
        let (base, mut candidates) = (theory.twin.objective(), Vec::new());
        for (column, costs) in self.0.iter().enumerate().filter_map(|(at, costs)| Some((at, &costs.as_ref()?.0))) {
            let (value, [lower, upper]) = (theory.twin.value(column), theory.twin.bounds(column));
            if value <= lower || upper <= value {
                continue;
            }
            let distances = [value - value.floor(), value.ceil() - value];
            if distances[0].min(distances[1]) > INTEGRALITY {
                let rises = [0, 1].map(|up| distances[up] * (costs[up].0 + 1e-3) / costs[up].1.max(1.0));
                let is_due = costs[0].1.min(costs[1].1) < reliable;
                candidates.push((Split { column, value, distances, rises }, is_due));
            }
        }
        candidates.sort_by(|a, b| b.0.score().total_cmp(&a.0.score()));
        for (split, _) in candidates.iter_mut().filter(|candidate| candidate.1).take(MOST_TRIALS) {
            let (column, pivots, cutoff) = (split.column, theory.twin.pivots(), theory.cutoff());
            split.rises = theory.twin.try_branches(column, cutoff);
            theory.work += 1000 + theory.twin.work_since(pivots);
            for (up, (distance, rise)) in [false, true].into_iter().zip(split.distances.into_iter().zip(split.rises)) {
                self.note(Branch { column, up, distance, base }, base + rise, theory);
            }
            if split.rises.contains(&f64::INFINITY) {
                break;
            }
        }
        candidates.into_iter().map(|candidate| candidate.0).min_by(|a, b| b.score().total_cmp(&a.score()))
    }
}
