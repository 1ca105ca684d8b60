//! `Options::exact` on models, and their translation into SMT-LIB.

use farkas::{ErrorKind, Model, Options, Solver, Status};

use crate::cases::{Answer, Case};
use crate::{Dice, dice, run, whole};

fn exact() -> Options {
    Options::new().exact(true)
}

/// Through its text, in which tenths are rounded to what was meant.
fn reread(model: &Model) -> Model {
    let round = |word: &str| match word.parse::<f64>() {
        Ok(value) if word.contains(['.', 'e']) => format!("{value:+.6}"),
        _ => word.into(),
    };
    let line = |line: &str| line.split(' ').map(round).collect::<Vec<_>>().join(" ") + "\n";
    Model::parse_with(model.to_text("hcnf").unwrap().lines().map(line).collect::<String>(), &exact()).unwrap()
}

#[test]
fn exact_optima_match_enumeration_and_the_floating_point_search() {
    for mut dice in dice(400) {
        let case = [Case::random, Case::random, Case::disjunctive, Case::integer_program][dice.below(4)](&mut dice);
        let model = reread(&case.build().0);
        let [solution, rounded] = [exact(), Options::new()].map(|options| model.solve(&options).unwrap());
        let answer = run(&model.to_text("smt2").unwrap());
        assert_eq!(solution.status(), rounded.status(), "{case:?}");
        match case.enumerate(&[], &[]) {
            Answer::Unsat => assert!(solution.status() == Status::Unsat && answer.starts_with("unsat"), "{case:?}"),
            Answer::Unbounded => assert!(solution.status() == Status::Unbounded && answer.contains("oo"), "{case:?}"),
            Answer::Optimal(cost) => {
                assert_eq!(solution.status(), Status::Optimal, "{case:?}");
                assert!((solution.objective().unwrap() - cost).abs() < 1e-7, "{solution:?}, not {cost} for {case:?}");
                let fraction = solution.exact_objective().unwrap();
                let (sign, magnitude) = fraction.strip_prefix('-').map_or((false, &*fraction), |rest| (true, rest));
                let shown = magnitude.split_once('/').map_or(magnitude.into(), |(a, b)| format!("(/ {a}.0 {b}.0)"));
                let shown = if sign { format!("(- {shown})") } else { shown };
                assert!(answer.ends_with(&format!(" {shown})\n)\n")), "{answer}, not {shown} for {case:?}");
            }
        }
    }
}

/// A Boolean that nothing uses sends a linear program through the general search.
#[test]
fn the_two_exact_simplex_methods_agree_where_doubles_cannot_tell() {
    let mut statuses = Vec::new();
    for mut dice in dice(600) {
        let width = 2 + dice.below(6);
        let number = |dice: &mut Dice, low, high| {
            format!("{:+}{}", whole(dice, low, high), ["", "", ".00000000000000000001", ".0000000001"][dice.below(4)])
        };
        let mut body = String::new();
        for index in 0..width {
            body += &format!("real x{index} {} {}\n", ["-inf", "0", "0"][dice.below(3)], ["inf", "1"][dice.below(2)]);
        }
        for row in 0..=1 + dice.below(7) {
            let sum: String = (0..width).map(|index| format!(" {} x{index}", number(&mut dice, -1, 1))).collect();
            let (relation, side) = (["<=", "<=", ">=", "="][dice.below(4)], number(&mut dice, 0, 1));
            body += &if row == 0 { format!("min{sum}\n") } else { format!("lin{sum} {relation} {side}\n") };
        }
        let [revised, general] = [0, 1].map(|booleans| {
            let model = Model::parse_with(format!("p hcnf {booleans} 0\n{body}"), &exact()).unwrap();
            let solution = model.solve(&exact()).unwrap();
            (solution.status(), solution.exact_objective().filter(|_| solution.status() == Status::Optimal))
        });
        assert_eq!(revised, general, "{body}");
        statuses.push(revised.0);
    }
    assert!([Status::Optimal, Status::Unsat, Status::Unbounded].iter().all(|status| statuses.contains(status)));
}

#[test]
fn files_keep_every_digit() {
    let hcnf = |body: &str| format!("p hcnf 1 0\nreal x -inf inf\nreal y -inf inf\nint n 0 9\n{body}\n");
    let mps = "NAME a\nROWS\n N c\n L r\nCOLUMNS\n x c 1 r 3\nRHS\n b r 0.3\nRANGES\n b r 0.1\nENDATA\n";
    for (text, optimum) in [
        (hcnf("lin 3 x <= 1\nmax x"), Some("1/3")),
        (hcnf("lin 0.1 x + 0.2 x + 0.7 = 1\nmax x"), Some("1")),
        (hcnf("lin 1/3 x + 1/7 <= 2/7\nmax x"), Some("3/7")),
        (hcnf("lin x <= 1\nlin x >= 1.0000000000000000000001"), None),
        (hcnf("lin n <= 2.99999999999999999999\nmax n"), Some("2")),
        (hcnf("lin n < 3.00000000000000000001\nmax n"), Some("3")),
        (hcnf("lin x <= 9007199254740993\nmax x"), Some("9007199254740993")),
        (hcnf("margin 1/3\niff 1 x >= 0.1\nlin @1 = 0\nmax x"), Some("-7/30")),
        (hcnf("def y = max x + 0.1 | 0.2 - 2 x\nmin y"), Some("2/15")),
        (hcnf("def y = min y + x | 1/3\nlin x >= 0\nmax y"), Some("1/3")),
        (hcnf("def y = abs x + 1/3\nlin x <= -1\nmin y"), Some("2/3")),
        (hcnf("def y = element n of 0.1 | 1/7 + x | 1/9\nlin x = 0.1\nmax y"), Some("17/70")),
        (hcnf("def y = piecewise x + 0.1 | 0 0 0.3 0.1 1 1\nlin x = 0.1\nmax y"), Some("1/15")),
        (hcnf("switch n of x + 0.1 = 0.3 | x + 1/3 = 1/2\nmax x"), Some("1/5")),
        ("Maximize\n obj: x + 0.1 + 0.2\nSubject To\n c: 3 x + 0.1 <= 0.3\nEnd\n".into(), Some("11/30")),
        (mps.into(), Some("1/15")),
    ] {
        let solution = Model::parse_with(&text, &exact()).unwrap().solve(&exact()).unwrap();
        assert_eq!(solution.status(), if optimum.is_some() { Status::Optimal } else { Status::Unsat }, "{text}");
        assert_eq!(solution.exact_objective().as_deref(), optimum, "{text}");
    }
}

#[test]
fn a_solver_answers_each_query_exactly() {
    let mut model = Model::new();
    let (tight, x, y) = (model.boolean(), model.real("x", 0.0, 1.0), model.real("y", 0.0, 1.0));
    model.require((3.0 * x).equals(y));
    model.require_if(tight, y.at_most(0.1));
    model.maximise(x);
    let mut solver = Solver::new(model, exact());
    assert_eq!(solver.solve_assuming(&[tight]).unwrap().exact_value(x).unwrap(), "1/30");
    solver.fix(y, 0.100000000001);
    assert_eq!(solver.solve_assuming(&[tight]).unwrap().core(), [tight]);
    assert_eq!(solver.solve_assuming(&[]).unwrap().status(), Status::Optimal);
}

#[test]
fn what_cannot_be_exact_is_refused() {
    let rounded = Model::parse("p hcnf 0 0\nreal x 0 1\nmin x\n").unwrap();
    let quadratic = Model::parse_with("p hcnf 0 0\nreal x 0 1\nmin x*x\n", &exact()).unwrap();
    for model in [rounded, quadratic] {
        assert_eq!(model.solve(&exact()).unwrap_err().kind(), ErrorKind::Unsupported);
    }
}
