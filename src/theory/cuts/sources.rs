//! The sums of rows that are worth rounding: rows of the tableau, and paths that cancel real columns.

use super::Harvest;
use super::aggregate::Aggregate;
use super::scene::Scene;
use crate::linalg::Engine;
use crate::model::{Stop, Terms};
use crate::theory::{Bounds, Kind, Relaxation, View};

const LONGEST_PATH: usize = 6;

/// The multipliers behind the tableau rows of the `most` integer columns that are furthest from whole.
pub(super) fn tableau_rows(relaxation: &mut Relaxation, bounds: &Bounds, most: usize) -> Vec<Terms> {
    let apart = |column: usize| (relaxation.point()[column] - relaxation.point()[column].round()).abs();
    let fractional = (0..relaxation.width).filter(|&column| {
        bounds.kind(column) != Kind::Real && apart(column) > 0.01 && relaxation.lp.column_is_basic(column)
    });
    let mut columns: Vec<usize> = fractional.collect();
    columns.sort_by(|&a, &b| apart(b).total_cmp(&apart(a)));

    columns.into_iter().take(most).map(|column| relaxation.lp.tableau_multipliers(column)).collect()
}

pub(super) fn gomory(scene: &Scene, tableau: &[Terms], sum: &mut Aggregate, harvest: &mut Harvest, stop: &Stop) {
    let longest = 100 + scene.point.len() / 7;
    for multipliers in tableau.iter().take_while(|_| !stop.reached()) {
        let sizes = multipliers.iter().map(|entry| entry.1.abs()).filter(|&size| size > 1e-11);
        let (smallest, largest) =
            sizes.fold((f64::INFINITY, 0.0_f64), |ends, size| (ends.0.min(size), ends.1.max(size)));
        if largest > 1e7 * smallest || multipliers.iter().any(|entry| scene.rows[entry.0 as usize].row.guard.is_some())
        {
            continue;
        }
        sum.clear();
        for &(row, multiplier) in multipliers.iter().filter(|entry| entry.1.abs() > 1e-11) {
            sum.add_row(scene, row, multiplier);
        }
        sum.cut(scene, 1.0, true, longest, harvest);
        sum.cut(scene, -1.0, true, longest, harvest);
    }
}

/// Starts from each tight row, and adds rows that cancel the real column which is furthest from its bounds.
pub(super) fn paths(scene: &Scene, sum: &mut Aggregate, harvest: &mut Harvest, stop: &Stop) {
    let is_tight = |index: &u32| {
        let entry = &scene.rows[*index as usize];
        let slack = (entry.row.upper - entry.activity).min(entry.activity - entry.row.lower);
        entry.row.guard.is_none() && !entry.is_cut && slack < 1e-6
    };
    let tight: Vec<u32> = (0..scene.rows.len() as u32).filter(is_tight).collect();
    let clearance = |column: usize| [true, false].map(|sign| scene.clearance(View::new(column, sign)));
    let depth = |column: usize| {
        if scene.domains[column].integer { 0.0 } else { clearance(column).into_iter().fold(1e9, f64::min) }
    };
    let depths: Vec<f64> = (0..scene.point.len()).map(depth).collect();
    let mut through: Vec<Terms> = vec![Vec::new(); scene.point.len()];
    let mut loose_columns = vec![0; scene.rows.len()];
    for &row in &tight {
        for &(column, weight) in scene.rows[row as usize].row.terms.iter().filter(|term| depths[term.0 as usize] > 1e-6)
        {
            through[column as usize].push((row, weight));
            loose_columns[row as usize] += 1;
        }
    }
    for &start in tight.iter().take_while(|_| !stop.reached()) {
        sum.clear();
        sum.add_row(scene, start, 1.0);
        for _ in 0..LONGEST_PATH {
            if sum.cut(scene, 1.0, false, usize::MAX, harvest) | sum.cut(scene, -1.0, false, usize::MAX, harvest) {
                break;
            }
            let way_on = |(column, weight): (u32, f64)| {
                let unused =
                    through[column as usize].iter().filter(|entry| sum.rows.iter().all(|used| used.0 != entry.0));
                let steady = unused.filter(|entry| (1e-4..1e4).contains(&(weight / entry.1).abs()));
                let cost = |row: u32| (loose_columns[row as usize], !scene.rows[row as usize].row.is_equation());
                let &(row, pivot) = steady.min_by_key(|entry| cost(entry.0))?;
                Some((depths[column as usize] * weight.abs(), column, row, -weight / pivot))
            };
            let Some((_, column, row, multiplier)) =
                sum.columns.entries().filter_map(way_on).max_by(|a, b| a.0.total_cmp(&b.0))
            else {
                break;
            };
            sum.add_row(scene, row, multiplier);
            sum.columns.cancel(column);
        }
    }
}
