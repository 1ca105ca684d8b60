//! Random clauses over reals, against Fourier-Motzkin elimination on each assignment of their atoms.

use crate::{Dice, dice, numeral, run, whole};

const VARIABLES: usize = 3;
const ATOMS: usize = 8;

/// `weights . x <= limit`, or `<` if it is strict.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Row {
    weights: [i64; VARIABLES],
    limit: i64,
    strict: bool,
}

impl Row {
    fn random(dice: &mut Dice, is_difference: bool) -> Row {
        let mut weights = [(); VARIABLES].map(|()| if is_difference { 0 } else { whole(dice, -3, 3) });
        if is_difference {
            weights[dice.below(VARIABLES)] = 1;
            weights[dice.below(VARIABLES)] = -1;
        }
        Row { weights, limit: whole(dice, -3, 3), strict: dice.chance(3) }
    }

    fn negated(self) -> Row {
        Row { weights: self.weights.map(|weight| -weight), limit: -self.limit, strict: !self.strict }
    }

    /// The variables after the first are scaled by `scale`, which changes no answer.
    fn text(&self, scale: [&str; 2]) -> String {
        let [x, y, z] = self.weights.map(numeral);
        let (relation, limit) = (if self.strict { "<" } else { "<=" }, numeral(self.limit));
        format!("({relation} (+ (* {x} x) (* {y} {} y) (* {z} {} z)) {limit})", scale[0], scale[1])
    }
}

fn eliminate(rows: &[Row], variable: usize) -> Vec<Row> {
    let mut left: Vec<Row> = rows.iter().copied().filter(|row| row.weights[variable] == 0).collect();
    for a in rows.iter().filter(|row| row.weights[variable] > 0) {
        for b in rows.iter().filter(|row| row.weights[variable] < 0) {
            let mix = |of_a: i64, of_b: i64| of_b * a.weights[variable] - of_a * b.weights[variable];
            let weights = [0, 1, 2].map(|at| mix(a.weights[at], b.weights[at]));
            left.push(Row { weights, limit: mix(a.limit, b.limit), strict: a.strict || b.strict });
        }
    }
    left.sort_unstable();
    left.dedup();
    left
}

/// If there is a solution: the supremum of `x`, and whether it is attained.
fn supremum(rows: &[Row]) -> Option<(f64, bool)> {
    let bounds = eliminate(&eliminate(rows, 2), 1);
    let is_feasible = eliminate(&bounds, 0).iter().all(|row| row.limit >= i64::from(row.strict));
    let upper = bounds.iter().filter(|row| row.weights[0] > 0);
    // Quotients of such small numbers are equal as doubles only if they are equal.
    let limits = upper.map(|row| (row.limit as f64 / row.weights[0] as f64, !row.strict));
    is_feasible.then(|| limits.fold((f64::INFINITY, false), |least, next| if next < least { next } else { least }))
}

/// Reads what `get-objectives` shows of a maximum.
fn read_supremum(text: &str) -> (f64, bool) {
    let limit = text.replace("(* (- 1.0) epsilon)", "");
    let numbers: Vec<f64> = limit.split([' ', '(', ')']).filter_map(|word| word.parse().ok()).collect();
    let magnitude = numbers.first().unwrap_or(&0.0) / numbers.get(1).unwrap_or(&1.0);
    match text.contains("oo") {
        true => (f64::INFINITY, false),
        false => (if limit.contains('-') { -magnitude } else { magnitude }, limit == text),
    }
}

#[test]
fn verdicts_and_suprema_match_elimination() {
    let mut outcomes = [0; 4];
    for mut dice in dice(1500) {
        let is_difference = dice.chance(3);
        let scales =
            [["1", "1"], ["3037000499", "(/ 1 2147483647)"], ["9223372036854775807", "0.1234567890123456789012"]];
        let scale = scales[if is_difference { 0 } else { dice.below(3) }];
        let atoms = [(); ATOMS].map(|()| Row::random(&mut dice, is_difference));
        let mut clause = || (0..1 + dice.below(3)).map(|_| (dice.below(ATOMS), !dice.chance(6))).collect::<Vec<_>>();
        let clauses = [(); 9].map(|()| clause());
        let literal = |&(atom, sign): &(usize, bool)| if sign { atoms[atom] } else { atoms[atom].negated() };
        let mut script = "(declare-const x Real) (declare-const y Real) (declare-const z Real)".to_owned();
        for clause in &clauses {
            script +=
                &format!("(assert (or {}))", clause.iter().map(|lit| literal(lit).text(scale)).collect::<String>());
        }
        let holds = |bits: &usize| clauses.iter().all(|all| all.iter().any(|lit| (bits >> lit.0 & 1 == 1) == lit.1));
        let rows = |bits: usize| (0..ATOMS).map(|atom| literal(&(atom, bits >> atom & 1 == 1))).collect::<Vec<_>>();
        let suprema = (0..1 << ATOMS).filter(holds).filter_map(|bits| supremum(&rows(bits)));
        let expected = suprema.reduce(|most, next| if next > most { next } else { most });
        let answer = run(&format!("{script} (check-sat) (maximize x) (check-sat) (get-objectives)"));
        let lines: Vec<&str> = answer.lines().collect();
        assert_eq!(lines[..2], [if expected.is_some() { "sat" } else { "unsat" }; 2], "{script}");
        assert_eq!(
            lines.get(3).filter(|_| lines[1] == "sat").map(|line| read_supremum(line)),
            expected,
            "{answer} for {script}"
        );
        outcomes[expected.map_or(0, |(limit, attained)| 1 + usize::from(limit.is_finite()) + usize::from(attained))] +=
            1;
    }
    assert!(outcomes.iter().all(|&count| count > 50), "{outcomes:?}");
}
