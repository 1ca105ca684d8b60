//! The global constraints of `Model`, whole and in their linear forms, against their definitions.

use farkas::{Automaton, ErrorKind, Expr, Model, Options, Solver, Status, Var};

use super::dice::Dice;
use super::for_seeds;

const VARIABLES: usize = 4;
const VALUES: i64 = 4;

type Definition = Box<dyn Fn(&[i64]) -> bool>;

/// No two ones in a row, and no three at all.
fn automaton() -> Automaton {
    [0, 2].into_iter().fold(Automaton::new(7, [7, 9]).edge(7, 1, 9), |automaton, symbol| {
        automaton.edge(7, symbol, 7).edge(9, symbol, 7)
    })
}

fn is_word(x: &[i64]) -> bool {
    !x.contains(&3) && !x.windows(2).any(|pair| pair == [1, 1])
}

fn tour_length(x: &[i64], start: usize) -> Option<usize> {
    std::iter::successors(Some(x[start]), |&node| Some(x[node as usize]))
        .take(x.len())
        .position(|node| node == start as i64)
        .map(|steps| steps + 1)
}

fn post(kind: usize, model: &mut Model, x: &[Var]) -> Definition {
    let vars = || x.iter().copied();
    match kind {
        0 => {
            model.all_different([x[0] + 1.0, x[1].into(), x[2] - x[3], 2.into()]);
            Box::new(|x| std::collections::BTreeSet::from([x[0] + 1, x[1], x[2] - x[3], 2]).len() == 4)
        }
        1 => {
            const ROWS: [[i64; 3]; 4] = [[0, 1, 2], [3, 3, 0], [1, 9, 1], [2, 0, 3]];
            model.table(vars().take(3), ROWS);
            Box::new(|x| ROWS.iter().any(|row| *row == x[..3]))
        }
        2 => {
            model.regular(&automaton(), vars());
            Box::new(is_word)
        }
        3 => {
            let cost =
                model.cost_regular(&automaton(), vars(), |state, symbol| if state == 9 { 3 } else { symbol as i64 });
            model.require(cost.equals(5.0));
            Box::new(|x| {
                is_word(x) && (0..x.len()).map(|at| if at > 0 && x[at - 1] == 1 { 3 } else { x[at] }).sum::<i64>() == 5
            })
        }
        4 => {
            model.cardinality(vars(), [(1, Expr::from(x[0])), (3, 1.into())]);
            Box::new(|x| {
                [(1, x[0]), (3, 1)]
                    .iter()
                    .all(|&(value, count)| x.iter().filter(|&&own| own == value).count() as i64 == count)
            })
        }
        5 => {
            model.circuit(vars());
            Box::new(|x| tour_length(x, 0) == Some(VARIABLES))
        }
        6 => {
            model.subcircuit(vars());
            Box::new(|x| {
                let members: Vec<usize> = (0..VARIABLES).filter(|&node| x[node] != node as i64).collect();
                members.iter().all(|&node| tour_length(x, node) == Some(members.len()))
            })
        }
        7 => {
            model.cumulative([(x[0], 2, Expr::from(2)), (x[1], 3, 1.into()), (x[2], 1, x[3].into())], 3);
            Box::new(|x| {
                let tasks = [(x[0], 2, 2), (x[1], 3, 1), (x[2], 1, x[3])];
                (0..8).all(|time| {
                    tasks
                        .iter()
                        .filter(|task| (task.0..task.0 + task.1).contains(&time))
                        .map(|task| task.2)
                        .sum::<i64>()
                        <= 3
                })
            })
        }
        8 => {
            model.disjunctive([(x[0], Expr::from(2)), (x[1], 1.into()), (x[2], x[3].into())]);
            Box::new(|x| {
                (0..8).all(|time| {
                    [(x[0], 2), (x[1], 1), (x[2], x[3])]
                        .iter()
                        .filter(|task| (task.0..task.0 + task.1).contains(&time))
                        .count()
                        < 2
                })
            })
        }
        _ => {
            let (entry, largest) = (model.element(x[0], [x[1] + 1.0, 0.into(), x[3].into()]), model.max([x[1], x[2]]));
            let distance = model.abs(x[2] - x[3]);
            model.all_different([entry, largest, distance]);
            Box::new(|x| {
                let entry = [x[1] + 1, 0, x[3]].get(x[0] as usize).copied();
                entry.is_some_and(|entry| {
                    std::collections::BTreeSet::from([entry, x[1].max(x[2]), (x[2] - x[3]).abs()]).len() == 3
                })
            })
        }
    }
}

fn check(kind: usize, dice: &mut Dice) -> usize {
    let mut model = Model::new();
    let x: Vec<Var> = (0..VARIABLES).map(|_| model.integer("", 0.0, VALUES as f64 - 1.0)).collect();
    let definitions = [
        post(kind, &mut model, &x),
        if dice.one_in(3) { post(dice.below(10), &mut model, &x) } else { Box::new(|_| true) },
    ];
    let (weights, most) = (dice.several(VARIABLES, VARIABLES, |dice| dice.between(-9, 9)), dice.between(2, 6));
    let either = model.boolean();
    model.require_iff(either, (x[0] + x[1]).at_most(most));
    model.require_if(!either, x[2].below(x[3]));
    model.maximise(weights.iter().zip(&x).map(|(&weight, &var)| weight * var).sum::<Expr>() + 2.0);
    let points =
        (0..VALUES.pow(VARIABLES as u32)).map(|code| [0, 1, 2, 3].map(|place| code / VALUES.pow(place) % VALUES));
    let solutions =
        points.filter(|x| definitions.iter().all(|holds| holds(x)) && (x[0] + x[1] <= most as i64 || x[2] < x[3]));
    let expected = solutions
        .map(|x| 2.0 + weights.iter().zip(x).map(|(weight, value)| weight * value as f64).sum::<f64>())
        .reduce(f64::max);
    let whole = model.solve(&Options::new());
    let exported = Model::parse(model.to_text("hcnf").unwrap()).unwrap().solve(&Options::new());
    for solution in [whole, exported, Solver::new(model, Options::new()).solve()].map(Result::unwrap) {
        assert_eq!(
            (solution.status(), solution.objective()),
            (expected.map_or(Status::Unsat, |_| Status::Optimal), expected),
            "kind {kind}"
        );
    }
    expected.iter().count()
}

#[test]
fn globals_have_the_optima_of_their_definitions() {
    (0..10).for_each(|kind| assert!(for_seeds(12, |dice| check(kind, dice)) > 3, "kind {kind}"));
}

#[test]
fn a_global_makes_its_arguments_whole_beside_reals() {
    let mut model = Model::new();
    let [a, b] = ["a", "b"].map(|name| model.real(name, 0.25, 9.0));
    model.all_different([a, b]);
    model.minimise(a + 1.5 * b);
    let solution = model.solve(&Options::new()).unwrap();
    assert_eq!((solution.value(a), solution.value(b)), (Some(2.0), Some(1.0)));
}

#[test]
fn misuse_is_an_error() {
    let misuses: [fn(&mut Model, Var); 4] = [
        |model, x| model.table([x], [[1, 2]]),
        |model, x| model.all_different([x * x]),
        |model, x| model.table([x], [[i64::MIN]]),
        |model, x| model.circuit([f64::NAN * x]),
    ];
    for misuse in misuses {
        let mut model = Model::new();
        let x = model.integer("x", 0.0, 3.0);
        misuse(&mut model, x);
        assert!(matches!(model.solve(&Options::new()).unwrap_err().kind(), ErrorKind::Invalid | ErrorKind::Limit));
    }
}

#[test]
fn a_global_without_a_linear_form_is_never_left_out() {
    let mut model = Model::new();
    let values = ["a", "b", "c"].map(|name| model.integer(name, 1e16, 2e16));
    model.all_different(values);
    for format in ["hcnf", "lp", "mps", "smt2"] {
        assert_eq!(model.to_text(format).unwrap_err().kind(), ErrorKind::Limit, "{format}");
    }
    assert_eq!(model.solve(&Options::new().exact(true)).unwrap_err().kind(), ErrorKind::Limit);
}
