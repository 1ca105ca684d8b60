//! Cuts from what literals imply: bounds, and each other's falsity.

use super::Harvest;
use super::scene::Scene;
use crate::model::{Linear, Lit, truth};
use crate::theory::{Consequences, Kind, Origin, View};

/// Mixing inequalities (Günlük and Pochet, 2001): each literal in a descending list of implied bounds lifts a view
/// by the step to the next one. With one literal, this is the plain implied-bound cut.
pub(super) fn implied_bounds(scene: &Scene, consequences: &Consequences, harvest: &mut Harvest) {
    let mut implied: Vec<(View, f64, Lit)> = Vec::new();
    for lit in scene.open_literals().filter(|&lit| truth(lit, scene.point) > 1e-6) {
        for bound in consequences.of(lit).iter().filter(|bound| scene.bounds.kind(bound.view.column()) != Kind::Boolean)
        {
            let root = scene.bounds.root_least(bound.view);
            if bound.value > root + 1e-6 && bound.value - root < 1e6 {
                implied.push((bound.view, bound.value, lit));
            }
        }
    }
    implied.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)).then(a.2.cmp(&b.2)));
    let mut stairs: Vec<(f64, Lit)> = Vec::new();
    for run in implied.chunk_by(|a, b| a.0 == b.0).filter(|run| run[0].1 > scene.value(run[0].0) + 1e-6) {
        let view = run[0].0;
        stairs.clear();
        for &(_, value, lit) in run {
            if stairs.last().is_none_or(|last| truth(lit, scene.point) > truth(last.1, scene.point) + 1e-6) {
                match stairs.last_mut().filter(|last| last.0 - value < 1e-6) {
                    Some(last) => *last = (value, lit),
                    None => stairs.push((value, lit)),
                }
            }
        }
        let root = scene.bounds.root_least(view);
        let below = stairs.iter().skip(1).map(|stair| stair.0).chain([root]);
        let steps = stairs.iter().zip(below).map(|(&(value, lit), below)| (lit, value - below));
        let cut = Linear::with_literals(vec![(view.column() as u32, -view.sign())], steps, -root);
        harvest.add(cut, Origin::Logic, scene.point);
    }
}

/// Grows, from each fractional literal, a set of literals of which at most one can hold.
pub(super) fn cliques(scene: &Scene, consequences: &Consequences, harvest: &mut Harvest) {
    let weight = |lit: Lit| truth(lit, scene.point);
    let mut covered = vec![false; 2 * scene.width];
    let mut rivals: Vec<Lit> = Vec::new();
    for seed in scene.open_literals().filter(|&lit| (1e-3..1.0 - 1e-3).contains(&weight(lit))) {
        if covered[seed.code()] {
            continue;
        }
        let columns = consequences.of(seed).iter().map(|bound| !bound.view.lit());
        rivals.clear();
        rivals.extend(columns.filter(|lit| lit.boolean() != seed.boolean() && scene.is_open_boolean(lit.boolean())));
        if weight(seed) + rivals.iter().map(|&lit| weight(lit)).sum::<f64>() < 1.02 {
            continue;
        }
        rivals.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
        let (mut clique, mut total) = (vec![seed], weight(seed));
        for &lit in &rivals {
            if weight(lit) < 1e-6 && total < 1.02 {
                break;
            }
            if clique[1..].iter().all(|&member| consequences.implies(lit, !member)) {
                clique.push(lit);
                total += weight(lit);
            }
        }
        if total >= 1.02 {
            clique.iter().for_each(|lit| covered[lit.code()] = true);
            harvest.add(
                Linear::with_literals(Vec::new(), clique.iter().map(|&lit| (lit, 1.0)), 1.0),
                Origin::Logic,
                scene.point,
            );
        }
    }
}
