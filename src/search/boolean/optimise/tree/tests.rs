//! The tree alone, against enumeration and against clause learning.

use dashu_int::IBig;

use super::super::tests::optimum;
use super::super::{Kind, solve_with};
use super::merging::merge_pairs;
use super::parts::Part;
use super::root::Cuts;
use super::{Problem, Row, Standings, Tree};
use crate::model::{Constraint, ExactCost, ExactRows, ExactSum, Lit, Model, Options, Random, Stop};

/// Knapsacks, coverings, partitions and pairs, with a cost that nearly follows the weights, so that it takes a search.
fn random_model(random: &mut Random, booleans: usize) -> Model {
    let (mut model, mut rows) = (Model { booleans, ..Model::default() }, ExactRows::default());
    let heaviest = [4, 30, 1000, 1 << 24][random.below(4)];
    let (mut profits, flipped) = (vec![0; booleans], random.below(2) * random.below(1 << booleans));
    let literal = |boolean: usize| Lit::new(boolean, flipped >> boolean & 1 == 0);
    for _ in 0..1 + random.below(5) {
        let (kind, mut range) = (random.below(8), 0);
        for (boolean, profit) in profits.iter_mut().enumerate() {
            if random.below(4) < if kind < 6 { 3 } else { 1 } {
                let weight = if kind < 6 { 1 + random.below(heaviest) } else { 1 };
                rows.terms.push(weight.into(), [literal(boolean)]);
                (range, *profit) = (range + weight, *profit + weight);
            }
        }
        let [third, half] = [range / 3, range / 2].map(|side| Some(IBig::from(side)));
        match kind {
            0..4 => rows.end_row(None, half),
            4 => rows.end_row(third, half),
            5 => rows.end_row(third, None),
            _ => rows.end_row(Some(IBig::ONE), (kind == 6).then_some(IBig::ONE)),
        }
    }
    for _ in 0..random.below(2) * random.below(2 * booleans) {
        model.clause([(); 2].map(|()| !literal(random.below(booleans))));
    }
    model.constraints.push(Constraint::Exact(rows));
    let (mut sum, scale) = (ExactSum::default(), [1, 1, 6, 1 << 12][random.below(4)]);
    for (boolean, profit) in profits.into_iter().enumerate() {
        sum.push(IBig::from(scale * (profit + random.below(1 + heaviest / 4)) + random.below(2)), [literal(boolean)]);
    }
    model.exact_cost = Some(ExactCost { maximise: random.below(5) > 0, sum });
    model
}

/// Turns are short, so that cuts, dives, parts and smaller relaxations all come while the tree is open.
#[test]
fn no_step_of_the_tree_loses_the_optimum() {
    let (mut cuts, mut nodes) = (0, 0);
    for seed in 0..400 {
        let (random, options) = (&mut Random::new(seed), Options::new());
        let model = random_model(random, 13);
        let (problem, expected) = (&Problem::new(&model, &[], &Stop::default()).unwrap(), optimum(&model));
        let maximises = model.exact_cost.as_ref().is_some_and(|cost| cost.maximise);
        let least = expected.map(|value| if maximises { -value } else { value });
        let standings = &mut Standings::new(&model, &[], &options);
        let mut search = Tree::new(problem, standings).search;
        while search.advance(1 + random.below(4000) as u64, problem, standings) {
            if let Some(least) = least.as_ref().filter(|&least| standings.best_cost() != Some(least)) {
                assert!(&problem.cost.constant + search.nodes.bound().max(0.0) as i64 <= *least, "seed {seed}");
            }
            match random.below(8) {
                0 | 1 => search.root.pending = Some((Cuts::All, 0)),
                2 => search.dive(random.below(6) as u32, u64::MAX, problem, standings),
                3 => {
                    let part = [Part::Rounding, Part::Agreement, Part::Connected][random.below(3)];
                    search.search_part(part, 0.5, 10_000, problem, standings);
                }
                _ => {}
            }
            cuts += search.relaxed.rows[search.relaxed.first_cut..].iter().flatten().count();
        }
        assert!(standings.best_cost() == least.as_ref() && !search.has_lost_node, "seed {seed}");
        nodes += search.examined;
    }
    assert!(cuts > 400 && nodes > 400, "{cuts} cuts and {nodes} nodes");
}

#[test]
fn the_tree_agrees_with_clause_learning_on_larger_problems() {
    for seed in 0..60 {
        let model = random_model(&mut Random::new(seed), 21);
        let [tree, clauses] =
            [Kind::Tree, Kind::Clauses].map(|kind| solve_with(&model, &[], &Options::new(), |_| vec![(kind, 1)]));
        assert_eq!((tree.status, tree.exact_objective), (clauses.status, clauses.exact_objective), "seed {seed}");
    }
}

#[test]
fn a_tree_that_is_stopped_anywhere_claims_nothing_false() {
    for seed in 0..600 {
        let (model, mut options) = (random_model(&mut Random::new(seed / 20), 10), Options::new());
        options.outer_stop = Stop::default().after_looks((seed % 20).pow(2) as u32);
        let (solution, expected) = (solve_with(&model, &[], &options, |_| vec![(Kind::Tree, 1)]), optimum(&model));
        let sign = if model.exact_cost.is_some_and(|cost| cost.maximise) { -1 } else { 1 };
        if let Some(expected) = expected {
            assert!(solution.status != crate::model::Status::Unsat, "seed {seed}");
            assert!(solution.exact_bound.is_none_or(|bound| sign * bound <= sign * expected), "seed {seed}");
        }
    }
}

#[test]
fn merged_pairs_have_the_same_solutions() {
    let mut saved = 0;
    for seed in 0..500 {
        let random = &mut Random::new(seed);
        let count = random.below(30);
        let clause = |_| Row::of_clause((0..2).map(|_| Lit::new(random.below(8), random.below(8) == 0)).collect());
        let rows: Vec<Row> = (0..count).filter_map(clause).collect();
        let mut merged = rows.clone();
        merge_pairs(&mut merged, 8, &Stop::default());
        for bits in 0..256 {
            let [before, after] = [&rows, &merged].map(|rows| rows.iter().all(|row| row.holds(bits)));
            assert_eq!(before, after, "seed {seed}");
        }
        saved += rows.len() - merged.len();
    }
    assert!(saved > 1000);
}
