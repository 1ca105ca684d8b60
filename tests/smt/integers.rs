//! Integer arithmetic against enumeration, and on systems without bounds.

use crate::verdicts::{check_objectives, check_scopes};
use crate::{dice, numeral, run, whole};

fn inputs(count: u64) -> impl Iterator<Item = Vec<u8>> {
    dice(count).map(|mut dice| (0..8192).map(|_| dice.below(256) as u8).collect())
}

#[test]
fn scopes_models_and_cores_match_enumeration() {
    let counts = inputs(300).map(|bytes| check_scopes(&mut dice::Dice::new(&bytes)));
    let verdicts = counts.fold([0; 2], |sum, count| [sum[0] + count[0], sum[1] + count[1]]);
    assert!(verdicts.iter().all(|&count| count > 200), "{verdicts:?}");
}

#[test]
fn lexicographic_optima_and_soft_assertions_match_enumeration() {
    inputs(400).for_each(|bytes| check_objectives(&mut dice::Dice::new(&bytes)));
}

/// Branching on single variables never ends on most of these.
#[test]
fn unbounded_systems_keep_a_planted_point_and_lose_a_shifted_one() {
    for mut dice in dice(150) {
        let point = [(); 5].map(|()| whole(&mut dice, -50, 50));
        let mut script: String = (0..5).map(|index| format!("(declare-const x{index} Int)")).collect();
        let mut rows = Vec::new();
        for relation in ["=", "=", "<=", ">=", "<="] {
            let weights = [(); 5].map(|()| whole(&mut dice, -9, 9));
            let value: i64 = weights.iter().zip(point).map(|(weight, value)| weight * value).sum();
            script += &format!("(assert ({relation} {} {}))", sum(weights), numeral(value));
            rows.push((weights, value));
        }
        assert_eq!(run(&format!("{script} (check-sat)")), "sat\n", "{script}");
        // Modulo 3 this is the sum of the first two rows, but for its side.
        let weights = [0, 1, 2, 3, 4].map(|at| rows[0].0[at] + rows[1].0[at] + 3 * whole(&mut dice, -3, 3));
        script += &format!("(assert (= {} {})) (check-sat)", sum(weights), numeral(rows[0].1 + rows[1].1 + 1));
        assert_eq!(run(&script), "unsat\n", "{script}");
    }
}

fn sum(weights: [i64; 5]) -> String {
    format!("(+ {})", [0, 1, 2, 3, 4].map(|index| format!("(* {} x{index})", numeral(weights[index]))).join(" "))
}
