//! Subscripts, extrema and piecewise-linear functions against their definitions; conflicts; enumeration.

use std::collections::BTreeSet;

use farkas::{Expr, Model, Options, Status, Var};

use crate::reference::{Answer, Case, Dice};

/// A linear expression over three integers, as weights and then a constant.
type Affine = [f64; 4];

fn at(affine: &Affine, point: [f64; 3]) -> f64 {
    affine[3] + (0..3).map(|k| affine[k] * point[k]).sum::<f64>()
}

/// Every value that the graph has at `x`, as far as a linear cost can tell: the ends of vertical parts.
fn graph_at(lines: &[Vec<(f64, f64)>], x: f64) -> Vec<f64> {
    let corners = lines.iter().flatten().filter(|corner| corner.0 == x).map(|corner| corner.1);
    let crossing = lines.iter().flat_map(|line| line.windows(2)).filter(|pair| pair[0].0 < x && x < pair[1].0);
    corners.chain(crossing.map(|p| p[0].1 + (p[1].1 - p[0].1) * (x - p[0].0) / (p[1].0 - p[0].0))).collect()
}

#[test]
fn functions_match_their_definitions_in_memory_and_in_every_format() {
    let mut solved = 0;
    for seed in 0..150 {
        let (mut model, mut dice) = (Model::new(), Dice::new(seed));
        let count = 1 + dice.below(6);
        let (x, y) = (model.integer("x", -3.0, 4.0), model.integer("y", -2.0, 3.0));
        let index = model.integer("index", -1.0, 7.0);
        // Copies make the operands range over many variables.
        let expr = |affine: &Affine, model: &mut Model| {
            let copy = model.real(format!("copy{}", model.variables().count()), -3.0, 4.0);
            model.require(copy.equals(x));
            affine[0] * copy + affine[1] * y + affine[2] * index + affine[3]
        };
        let affines: Vec<Affine> = (0..count).map(|_| [2, 2, 1, 4].map(|size| dice.between(-size, size))).collect();
        let operands: Vec<Expr> = affines.iter().map(|affine| expr(affine, &mut model)).collect();
        let mut line = |mut along: f64| -> Vec<(f64, f64)> {
            let corners = 1 + dice.below(4);
            (0..corners).map(|_| ((along += dice.between(0, 3), along).1, dice.between(-5, 5))).collect()
        };
        let lines = [line(-9.0), line(-1.0)];
        let floors: Vec<f64> = (0..count).map(|_| dice.between(-4, 3)).collect();
        let results: [Var; 5] = [
            model.element(index, operands.clone()),
            model.max(operands.clone()),
            model.min(operands.clone()),
            model.abs(operands[0].clone()),
            model.piecewise(x - y, lines.clone()),
        ];
        model.require_case(index, floors.iter().map(|&floor| [x.at_least(floor), x.at_most(floor + 3.0)]));
        let weights = [(); 5].map(|()| dice.between(-3, 3));
        model.minimise(results.iter().zip(weights).map(|(&result, weight)| weight * result).sum::<Expr>());

        let mut costs = Vec::new();
        for (x, y, index) in
            (-3..=4).flat_map(|x| (-2..=3).flat_map(move |y| (0..count).map(move |index| (x, y, index))))
        {
            let point = [f64::from(x), f64::from(y), index as f64];
            let values: Vec<f64> = affines.iter().map(|affine| at(affine, point)).collect();
            let [most, least] = [f64::max, f64::min].map(|pick| values.iter().copied().reduce(pick).unwrap());
            for height in graph_at(&lines, point[0] - point[1]) {
                let results = [values[index], most, least, values[0].abs(), height];
                let fits = (floors[index]..=floors[index] + 3.0).contains(&point[0]);
                costs.extend(fits.then(|| results.iter().zip(weights).map(|(a, b)| a * b).sum::<f64>()));
            }
        }
        let expected = costs.into_iter().reduce(f64::min);
        let reread = ["hcnf", "lp", "mps"].map(|format| Model::parse(model.to_text(format).unwrap()).unwrap());
        for model in reread.iter().chain([&model]) {
            let solution = model.solve(&Options::new()).unwrap();
            assert_eq!(
                solution.status(),
                if expected.is_some() { Status::Optimal } else { Status::Unsat },
                "seed {seed}"
            );
            assert!(expected.zip(solution.objective()).is_none_or(|(a, b)| (a - b).abs() < 1e-4), "seed {seed}");
        }
        solved += usize::from(expected.is_some());
    }
    assert!(solved > 100);
}

#[test]
fn the_hull_of_a_function_needs_no_branching() {
    let text = "p hcnf 0 0\nreal x -inf inf\nreal y -inf inf\nint k 0 2\nreal z -inf inf\n\
        def y = piecewise x | 0 0 | 2 5  4 6  9 1\ndef z = element k of 4 | -2 | 7\nmax y - 0.25 x - z\n";
    let solution = Model::parse(text).unwrap().solve(&Options::new()).unwrap();
    assert_eq!((solution.objective(), solution.stats().conflicts), (Some(7.0), 0));
    assert!(solution.stats().lp_solves <= 4);
}

#[test]
fn misused_functions_are_refused_with_their_cause() {
    for (statement, cause) in [
        ("def y = element x of 1 | 2", "not an integer"),
        ("def y = piecewise x | 3 0  1 1", "follows"),
        ("def y = piecewise x | 3 0  4", "number"),
        ("def y = max x*x | 1", "linear"),
        ("def y = mux x", "max"),
    ] {
        let error = Model::parse(format!("p hcnf 0 0\nreal x 0 5\nreal y 0 5\n{statement}\n")).unwrap_err();
        assert!(error.message().contains(cause) && error.line() == Some(4), "{error}");
    }
}

#[test]
fn a_conflict_has_no_solution_but_gets_one_without_any_part() {
    let mut conflicts = 0;
    for seed in 0..400 {
        let case = Case::random(&mut Dice::new(seed));
        let conflict = case.build().0.conflict(&Options::new()).unwrap();
        assert_eq!(conflict.is_some(), case.enumerate(&[], &[]) == Answer::Unsat, "seed {seed}");
        let Some(conflict) = conflict.filter(|conflict| conflict.is_irreducible()) else { continue };
        assert_eq!(conflict.model().solve(&Options::new()).unwrap().status(), Status::Unsat);
        let text = conflict.model().to_text("hcnf").unwrap();
        for row in text.lines().filter(|line| line.starts_with("lin") || line.starts_with("if")) {
            let without = Model::parse(text.replacen(&format!("{row}\n"), "", 1)).unwrap();
            assert_eq!(without.solve(&Options::new()).unwrap().status(), Status::Sat, "seed {seed}: {row} in {text}");
        }
        conflicts += 1;
    }
    assert!(conflicts > 40);
}

#[test]
fn a_conflict_names_its_rows_and_bounds() {
    let text = "min\n x\nst\n sum: x + y >= 9\n idle: x - z <= 4\n cap: y <= 3\nbounds\n x <= 5\nend\n";
    let conflict = Model::parse(text).unwrap().conflict(&Options::new()).unwrap().unwrap();
    assert_eq!(conflict.parts(), ["row `sum`", "row `cap`", "bound `x` <= 5"]);
}

#[test]
fn integer_solutions_come_once_each_and_best_first() {
    let mut model = Model::new();
    let (x, y, flag) = (model.integer("x", -2.0, 3.0), model.integer("y", 0.0, f64::INFINITY), model.boolean());
    model.require((2.0 * x + 3.0 * y).at_most(5.0));
    model.require_if(flag, x.at_least(y));
    model.maximise(x + y);
    let mut solutions = model.integer_solutions([flag], [x, y], &Options::new());
    let whole = |value: Option<f64>| value.unwrap() as i32;
    let found =
        solutions.by_ref().map(Result::unwrap).map(|s| (whole(s.value(x)), whole(s.value(y)), s.holds(flag).unwrap()));
    let found: Vec<_> = found.collect();
    let all = (-2..=3).flat_map(|x| (0..9).flat_map(move |y| [(x, y, false), (x, y, true)]));
    let expected: BTreeSet<_> = all.filter(|&(x, y, flag)| 2 * x + 3 * y <= 5 && (!flag || x >= y)).collect();
    assert!(solutions.is_complete() && found.is_sorted_by_key(|entry| -entry.0 - entry.1));
    assert_eq!((found.len(), found.into_iter().collect()), (expected.len(), expected));
}
