//! Each method alone, and all together, against enumeration.

use dashu_int::IBig;

use super::{Kind, Problem, line_up, solve_with};
use crate::model::{Assignment, Constraint, ExactCost, ExactRows, ExactSum, Lit, Model, Options, Random, Status};

/// Returns a value near the middle of what the terms can sum to.
fn push_terms(sum: &mut ExactSum, random: &mut Random, booleans: usize, scale: &IBig) -> IBig {
    let mut typical = IBig::ZERO;
    for _ in 0..random.below(2 * booleans) {
        let weight = scale * (random.below(13) as i64 - 4) + random.below(3);
        typical += &weight * random.below(2);
        let factors = [1, 1, 1, 1, 1, 2, 3, 0][random.below(8)];
        sum.push(weight, (0..factors).map(|_| Lit::from_code(random.below(2 * booleans))));
    }
    typical
}

/// An equation that sets three new digits to a sum, and a row on a multiple of their number.
fn push_defined_number(rows: &mut ExactRows, model: &mut Model, random: &mut Random) {
    let (booleans, factor) = (model.booleans, [-2, -1, 1, 3][random.below(4)]);
    let digits = [1, 2, 4].map(|weight: i64| (weight, Lit::new(model.boolean().boolean(), random.below(2) == 0)));
    for multiple in [1, factor] {
        digits.iter().for_each(|&(weight, lit)| rows.terms.push((weight * multiple).into(), [lit]));
        let side = push_terms(&mut rows.terms, random, booleans, &IBig::ONE) + 3 * multiple;
        rows.end_row(Some(side.clone()), (multiple == 1).then_some(side));
    }
}

fn random_model(random: &mut Random) -> Model {
    let mut model = Model { booleans: 2 + random.below(9), ..Model::default() };
    let booleans = model.booleans;
    let scale = IBig::ONE << [0, 0, 0, 10, 17, 23, 36, 45, 54, 130][random.below(10)];
    for _ in 0..random.below(2 * booleans) {
        model.clause((0..2 + random.below(2)).map(|_| Lit::from_code(random.below(2 * booleans))));
    }
    let mut rows = ExactRows::default();
    for _ in 0..random.below(6) {
        let side = push_terms(&mut rows.terms, random, booleans, &scale);
        match random.below(8) {
            0 => rows.end_row(Some(side.clone()), Some(side)),
            1..4 => rows.end_row(None, Some(side)),
            _ => rows.end_row(Some(side / 2), None),
        }
    }
    if random.below(4) == 0 {
        push_defined_number(&mut rows, &mut model, random);
    }
    model.constraints.push(Constraint::Exact(rows));
    let mut cost = ExactCost { maximise: random.below(4) == 0, sum: ExactSum::default() };
    push_terms(&mut cost.sum, random, booleans, &scale);
    model.exact_cost = Some(cost);
    model
}

pub(super) fn optimum(model: &Model) -> Option<IBig> {
    let cost = model.exact_cost.as_ref()?;
    let assignment = |bits: usize| Assignment {
        booleans: (0..model.booleans).map(|boolean| bits >> boolean & 1 == 1).collect(),
        numbers: Vec::new(),
    };
    let solutions = (0..1 << model.booleans).map(assignment).filter(|values| model.violation(values).is_none());
    let costs = solutions.map(|values| cost.at(&values));
    if cost.maximise { costs.max() } else { costs.min() }
}

#[test]
fn every_method_finds_the_exact_optimum() {
    for seed in 0..1200 {
        let model = random_model(&mut Random::new(seed));
        let expected = optimum(&model);
        for only in [None, Some(Kind::Cores), Some(Kind::Clauses), Some(Kind::CuttingPlanes), Some(Kind::Tree)] {
            // The others wait long enough to be needed only where the chosen one cannot finish.
            let favouring = |problem: &Problem| {
                let mut kinds = line_up(problem);
                kinds.sort_by_key(|entry| Some(entry.0) != only);
                kinds.iter_mut().skip(1).filter(|_| only.is_some()).for_each(|entry| entry.1 = 1 << 20);
                kinds
            };
            let solution = solve_with(&model, &[], &Options::new(), favouring);
            assert_eq!(solution.exact_objective, expected, "seed {seed}, {only:?}");
            assert_eq!(
                solution.status,
                if expected.is_some() { Status::Optimal } else { Status::Unsat },
                "seed {seed}"
            );
        }
    }
}

#[test]
fn the_floating_point_search_proves_nothing() {
    let mut solved = 0;
    for seed in 0..300 {
        let (model, options) = (random_model(&mut Random::new(seed)), Options::new());
        let [idle, proposed] = [None, Some((Kind::Proposer, 1))].map(|kind| {
            let has_doubles = |problem: &Problem| line_up(problem).iter().any(|entry| entry.0 == Kind::Proposer);
            solve_with(&model, &[], &options, |problem| kind.into_iter().filter(|_| has_doubles(problem)).collect())
        });
        assert!(proposed.status != Status::Unsat && proposed.exact_bound == idle.exact_bound, "seed {seed}");
        solved += usize::from(proposed.values.is_some());
    }
    assert!(solved > 30);
}

#[test]
fn lowering_keeps_the_solutions() {
    for seed in 0..150 {
        let mut model = random_model(&mut Random::new(seed));
        let solvable = optimum(&model).is_some();
        model.exact_cost = None;
        let solution = model.lowered(&Default::default()).unwrap().solve(&Options::new()).unwrap();
        assert_eq!(solution.values.map(|values| model.violation(&values)), solvable.then_some(None), "seed {seed}");
    }
}

#[test]
fn cutting_planes_refute_pigeons_in_few_conflicts() {
    let (holes, mut rows) = (30, ExactRows::default());
    let sits = |pigeon: usize, hole: usize| [Lit::new(pigeon * holes + hole, true)];
    for pigeon in 0..=holes {
        (0..holes).for_each(|hole| rows.terms.push(IBig::ONE, sits(pigeon, hole)));
        rows.end_row(Some(IBig::ONE), None);
    }
    for hole in 0..holes {
        (0..=holes).for_each(|pigeon| rows.terms.push(IBig::ONE, sits(pigeon, hole)));
        rows.end_row(None, Some(IBig::ONE));
    }
    let model = Model { booleans: holes * (holes + 1), constraints: vec![Constraint::Exact(rows)], ..Model::default() };
    let mut options = Options::new();
    options.conflict_limit = Some(1000);
    assert_eq!(solve_with(&model, &[], &options, |_| vec![(Kind::CuttingPlanes, 1)]).status, Status::Unsat);
}

/// The product of `a` and `c` cannot exceed that of `b` and `c` if each digit of `a` implies that of `b`.
#[test]
fn substitution_and_exclusions_compare_products() {
    let (bits, mut model, mut rows) = (16, Model::new(), ExactRows::default());
    let [a, b, c] = [(); 3].map(|()| (0..bits).map(|_| model.boolean()).collect::<Vec<_>>());
    (0..bits).for_each(|bit| model.implies(a[bit], b[bit]));
    let products = [a, b].map(|factor| {
        let digits: Vec<Lit> = (0..2 * bits).map(|_| model.boolean()).collect();
        digits.iter().enumerate().for_each(|(bit, &lit)| rows.terms.push(-(IBig::ONE << bit), [lit]));
        (0..bits * bits)
            .map(|k| (k / bits, k % bits))
            .for_each(|(i, j)| rows.terms.push(IBig::ONE << (i + j), [factor[i], c[j]]));
        rows.end_row(Some(IBig::ZERO), Some(IBig::ZERO));
        digits
    });
    for (digits, sign) in products.iter().zip([1, -1]) {
        digits.iter().enumerate().for_each(|(bit, &lit)| rows.terms.push(IBig::from(sign) << bit, [lit]));
    }
    rows.end_row(Some(IBig::ONE), None);
    model.constraints.push(Constraint::Exact(rows));
    let mut options = Options::new();
    options.conflict_limit = Some(10);
    assert_eq!(solve_with(&model, &[], &options, |_| vec![(Kind::CuttingPlanes, 1)]).status, Status::Unsat);
}
