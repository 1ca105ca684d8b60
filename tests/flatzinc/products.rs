//! Products of floats, written as MiniZinc flattens them.

use super::dice::Dice;
use super::program::Folder;
use super::{for_seeds, solve};

/// A float variable, with the bounds that interval arithmetic gives it.
#[derive(Clone)]
struct Float(String, f64, f64);

#[derive(Default)]
struct Text {
    declarations: String,
    constraints: Vec<String>,
}

impl Text {
    fn float(&mut self, lower: f64, upper: f64) -> Float {
        let name = format!("f{}", self.declarations.len());
        self.declarations += &format!("var {lower:?}..{upper:?}: {name} :: output_var;\n");
        Float(name, lower, upper)
    }

    fn define(&mut self, lower: f64, upper: f64, call: impl FnOnce(&str) -> String) -> Float {
        let result = self.float(lower, upper);
        self.constraints.push(format!("{} :: defines_var({})", call(&result.0), result.0));
        result
    }

    fn integer(&mut self, lower: i32, upper: i32) -> (String, Float) {
        let name = format!("n{}", self.declarations.len());
        self.declarations += &format!("var {lower}..{upper}: {name};\n");
        let float = self.define(lower.into(), upper.into(), |float| format!("int2float({name}, {float})"));
        (name, float)
    }

    fn sum(&mut self, terms: &[(f64, &Float)], constant: f64) -> Float {
        let end = |pick: fn(f64, f64) -> f64| terms.iter().fold(constant, |sum, (w, x)| sum + pick(w * x.1, w * x.2));
        let (weights, names): (String, String) =
            terms.iter().map(|(w, x)| (format!("{w:?}, "), format!("{}, ", x.0))).unzip();
        self.define(end(f64::min), end(f64::max), |sum| {
            format!("float_lin_eq([{weights}-1.0], [{names}{sum}], {:?})", -constant)
        })
    }

    fn times(&mut self, a: &Float, b: &Float) -> Float {
        let corners = [a.1 * b.1, a.1 * b.2, a.2 * b.1, a.2 * b.2];
        let [lower, upper] = [f64::min, f64::max].map(|pick| corners.into_iter().reduce(pick).unwrap());
        self.define(lower, upper, |product| format!("float_times({}, {}, {product})", a.0, b.0))
    }

    /// The constraints come last first, so that no definition precedes its use.
    fn with_goal(&self, goal: &str) -> String {
        let constraints: String = self.constraints.iter().rev().map(|call| format!("constraint {call};\n")).collect();
        format!("{}{constraints}solve {goal};\n", self.declarations)
    }

    #[track_caller]
    fn assert_optimum(&self, sense: &str, objective: &Float, expected: f64) {
        let text = self.with_goal(&format!("{sense} {}", objective.0));
        let answer = Folder::new().with("a.fzn", &text).json("a.fzn --gap 0 --time-limit 60");
        let is_close = answer["objective"]
            .as_f64()
            .is_some_and(|found| (found - expected).abs() <= 2e-5 * expected.abs().max(1.0));
        assert!(answer["status"] == "optimal" && is_close, "{text}{answer}, not {expected}");
    }

    #[track_caller]
    fn assert_refused(&self, goal: &str) {
        Folder::new()
            .with("a.fzn", self.with_goal(goal))
            .assert_refuses("a.fzn", &["a.fzn", "`float_times`", "convex"]);
    }
}

/// A float of finitely many values in one of the ways to write one, and those values.
fn finite_factor(text: &mut Text, dice: &mut Dice, depth: u32) -> (Float, Vec<f64>) {
    let [a, b] = [dice.between(-4, -1) / 2.0, dice.between(0, 5) / 2.0];
    match dice.below(if depth == 0 { 4 } else { 7 }) {
        0 => (text.integer(0, 1).1, vec![0.0, 1.0]),
        1 => (text.integer(-1, 2).1, vec![-1.0, 0.0, 1.0, 2.0]),
        2 => {
            let index = text.integer(1, 3).0;
            (
                text.define(a, b, |entry| format!("array_float_element({index}, [{b:?}, {a:?}, 0.0], {entry})")),
                vec![a, b, 0.0],
            )
        }
        3 => {
            let choice = text.float(a, b);
            let name = &choice.0;
            text.declarations += &format!("var bool: if{name};\nvar bool: else{name};\n");
            text.constraints.push(format!("array_bool_or([if{name}, else{name}], true)"));
            text.constraints.push(format!("float_eq_imp({name}, {a:?}, if{name})"));
            text.constraints.push(format!("float_eq_imp({b:?}, {name}, else{name})"));
            (choice, vec![a, b])
        }
        4 => (text.integer(-70, 90).1, (-70..=90).map(f64::from).collect()),
        kind => {
            let [(left, these), (right, those)] = [(); 2].map(|()| finite_factor(text, dice, 0));
            let combine = |x: f64, y: f64| if kind == 5 { x * y } else { a * x + y + b };
            let values = these.iter().flat_map(|&x| those.iter().map(move |&y| combine(x, y))).collect();
            (if kind == 5 { text.times(&left, &right) } else { text.sum(&[(a, &left), (1.0, &right)], b) }, values)
        }
    }
}

/// Minimises `curvature * (x - centre)^2 + slope * factor * x + price * factor`, or maximises its negation.
#[test]
fn a_finite_factor_beside_a_square_has_the_optimum_of_its_cases() {
    for_seeds(120, |dice| {
        let [curvature, centre, slope, price] =
            [(0, 2), (-3, 3), (-3, 3), (-4, 4)].map(|(low, high)| dice.between(low, high));
        let (mut text, sign) = (Text::default(), dice.pick(&[1.0, -1.0]));
        let (x, (factor, values)) = (text.float(-2.0, 5.0), finite_factor(&mut text, dice, 1));
        let offset = text.sum(&[(1.0, &x)], -centre);
        let doubled = text.sum(&[(2.0, &x)], -2.0 * centre);
        let (square, product) = (text.times(&doubled, &offset), text.times(&x, &factor));
        let cost =
            text.sum(&[(sign * curvature / 2.0, &square), (sign * slope, &product), (sign * price, &factor)], 0.0);
        let least = |value: f64| {
            let inner = if curvature > 0.0 { (centre - slope * value / curvature / 2.0).clamp(-2.0, 5.0) } else { 0.0 };
            [-2.0, 5.0, inner].map(|x| curvature * (x - centre).powi(2) + slope * value * x + price * value)
        };
        let expected = values.into_iter().flat_map(least).fold(f64::INFINITY, f64::min);
        text.assert_optimum(if sign > 0.0 { "minimize" } else { "maximize" }, &cost, sign * expected);
        1
    });
}

#[test]
fn products_need_only_be_convex_together() {
    let mut text = Text::default();
    let [x, y] = [(); 2].map(|()| text.float(-9.0, 9.0));
    let gap = text.sum(&[(1.0, &x), (-1.0, &y)], 0.0);
    let [first, second, third] = [(&gap, &gap), (&gap, &y), (&y, &y)].map(|(a, b)| text.times(a, b));
    let cost = text.sum(&[(1.0, &first), (1.0, &second), (1.0, &third), (-3.0, &x)], 0.0);
    text.assert_optimum("minimize", &cost, -3.0);
    text.assert_refused(&format!("maximize {}", cost.0));
    text.assert_refused(&format!("minimize {}", second.0));
}

#[test]
fn bounds_on_squares_hold_or_are_refused() {
    let start = |lower, upper| {
        let mut text = Text::default();
        let x = text.float(-3.0, 8.0);
        let square = text.define(lower, upper, |square| format!("float_pow({}, 2.0, {square})", x.0));
        (text, x, square)
    };
    let (mut text, x, square) = start(0.0, 25.0);
    text.assert_optimum("maximize", &x, 5.0);
    text.constraints.push(format!("float_lin_le([1.0, 1.0], [{}, {}], 6.0)", square.0, x.0));
    text.assert_optimum("maximize", &x, 2.0);
    text.constraints.push(format!("float_le({}, -1.0)", square.0));
    assert_eq!(solve(&text.with_goal("satisfy"), ""), "=====UNSATISFIABLE=====\n");

    let (mut text, x, square) = start(4.0, 64.0);
    text.assert_refused(&format!("minimize {}", x.0));
    text.assert_refused(&format!("minimize {}", square.0));
    text.constraints.push(format!("float_le(3.0, {})", x.0));
    text.assert_optimum("minimize", &square, 9.0);

    let (mut text, x, square) = start(0.0, 64.0);
    let cube = text.times(&square, &x);
    text.assert_refused(&format!("minimize {}", cube.0));
}

#[test]
fn a_square_of_an_integer_may_be_concave() {
    let mut text = Text::default();
    let count = text.integer(-3, 400).1;
    let offset = text.sum(&[(1.0, &count)], -7.25);
    let square = text.times(&offset, &offset);
    text.assert_optimum("minimize", &square, 0.0625);
    text.assert_optimum("maximize", &square, 392.75 * 392.75);
}

#[test]
fn a_listing_with_floats_repeats_no_solution() {
    let mut text = Text::default();
    let (x, count) = (text.float(1.0, 4.0), text.integer(0, 3).1);
    text.constraints.push(format!("float_le({}, {})", x.0, count.0));
    for flags in ["-a", "-n 3", "-a -p 2"] {
        let answer = solve(&text.with_goal("satisfy"), flags);
        assert!(answer.matches("----------").count() == 1 && !answer.contains("====="), "{answer}");
    }
}
