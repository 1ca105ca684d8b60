//! Cutting planes. All are derived from root bounds and unconditional rows, so they hold everywhere.

mod aggregate;
mod cover;
mod logic;
mod rounding;
mod scene;
mod sources;
mod sparse;

use super::bounds::Bounds;
use super::probing::Consequences;
use super::relaxation::{Origin, Relaxation};
use crate::model::{Linear, Stop};
use aggregate::Aggregate;
use scene::Scene;
use sparse::Sparse;

/// A cut must be this far from the point.
const LEAST_DISTANCE: f64 = 1e-4;
/// Cuts at a smaller angle than this cosine say the same.
const PARALLEL: f64 = 0.9;

struct Candidate {
    row: Linear,
    origin: Origin,
    distance: f64,
    norm: f64,
}

/// The cuts found in one round.
#[derive(Default)]
struct Harvest(Vec<Candidate>);

impl Harvest {
    fn add(&mut self, row: Linear, origin: Origin, point: &[f64]) -> bool {
        let norm = row.terms.iter().map(|term| term.1 * term.1).sum::<f64>().sqrt();
        let distance = row.excess(point) / norm;
        let useful = distance > LEAST_DISTANCE && distance.is_finite();
        if useful {
            self.0.push(Candidate { row, origin, distance, norm });
        }
        useful
    }
}

/// Finds cuts for the point of a relaxation.
pub(crate) struct Separator<'a> {
    pub bounds: &'a Bounds,
    pub consequences: &'a Consequences,
    /// Whether cliques and implied bounds may become rows.
    pub logic: bool,
    /// Whether to round sums of rows, which costs far more than the logic.
    pub rounding: bool,
    pub stop: &'a Stop,
}

impl Separator<'_> {
    /// Adds up to `most` cuts to an LP that is at its optimum. Returns their number.
    pub fn round(&self, relaxation: &mut Relaxation, most: usize) -> usize {
        let mut harvest = Harvest::default();
        let tableau = if self.rounding { sources::tableau_rows(relaxation, self.bounds, most) } else { Vec::new() };
        let scene = Scene::new(relaxation, self.bounds, self.consequences);
        if self.logic {
            logic::implied_bounds(&scene, self.consequences, &mut harvest);
            logic::cliques(&scene, self.consequences, &mut harvest);
        }
        if self.rounding {
            let mut aggregate = Aggregate::new(scene.point.len());
            sources::gomory(&scene, &tableau, &mut aggregate, &mut harvest, self.stop);
            sources::paths(&scene, &mut aggregate, &mut harvest, self.stop);
        }
        let chosen = select(harvest, scene.point.len(), most);
        let count = chosen.len();
        chosen.into_iter().for_each(|cut| relaxation.add(cut.row, cut.origin));
        count
    }
}

/// The deepest cuts, with a bias to sparse ones, no two of them nearly parallel.
fn select(Harvest(mut candidates): Harvest, columns: usize, most: usize) -> Vec<Candidate> {
    let merit = |cut: &Candidate| cut.distance / (10.0 + cut.row.terms.len() as f64).sqrt();
    candidates.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
    let mut chosen: Vec<Candidate> = Vec::new();
    let mut by_column: Vec<Vec<(u32, f64)>> = vec![Vec::new(); columns];
    let mut cosines = Sparse::new(most.min(candidates.len()));
    let mut room = 10 * columns + 1000;
    for cut in candidates {
        if chosen.len() == most || cut.row.terms.len() > room {
            break;
        }
        cosines.clear();
        for &(column, weight) in &cut.row.terms {
            by_column[column as usize].iter().for_each(|&(other, unit)| cosines.add(other, unit, weight / cut.norm));
        }
        if cosines.entries().all(|(_, cosine)| cosine < PARALLEL) {
            for &(column, weight) in &cut.row.terms {
                by_column[column as usize].push((chosen.len() as u32, weight / cut.norm));
            }
            room -= cut.row.terms.len();
            chosen.push(cut);
        }
    }
    chosen
}
