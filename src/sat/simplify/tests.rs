//! Every technique, in random order, on circuits and products: verdicts, solutions and proofs must all hold.

use super::Budget;
use crate::model::{Clauses, Lit, ProofFormat, Random, Stop};
use crate::proof::{self, ProofWriter};
use crate::sat::tests::{Formula, assert_search_agrees, oracle, random_literals};
use crate::sat::{NoTheory, Sat};

/// Twin gates over mostly equal inputs, products of clauses, equivalences and noise.
fn structured(random: &mut Random) -> (usize, Formula) {
    let mut formula = Formula::new();
    let mut signals: Vec<[Lit; 2]> = (0..4 + random.below(12)).map(|boolean| [Lit::new(boolean, true); 2]).collect();
    let mut booleans = signals.len();
    for _ in 0..random.below(30) {
        let (kind, picks) = (random.below(5), random_literals(random, signals.len(), 5));
        let outputs = [0, 1].map(|twin| {
            let input = |index: usize| {
                let lit = signals[picks[index].boolean()][twin];
                if picks[index].is_positive() { lit } else { !lit }
            };
            let ([a, b, c], out) = ([0, 1, 2].map(input), Lit::new(booleans + twin, true));
            match kind {
                0 | 1 => {
                    let inputs = (0..2 + 3 * kind).map(input);
                    formula.extend(inputs.clone().map(|lit| vec![!out, lit]));
                    formula.push(inputs.map(|lit| !lit).chain([out]).collect());
                }
                2 => formula.extend([[!a, !b, out], [!a, b, !out], [a, !c, out], [a, c, !out]].map(Vec::from)),
                _ => {
                    let members = &[out, a, b, c][..kind];
                    let odd = (0..1_usize << kind).filter(|signs| signs.count_ones() % 2 == 1);
                    formula.extend(odd.map(|signs| {
                        (0..kind).map(|i| if signs >> i & 1 == 1 { !members[i] } else { members[i] }).collect()
                    }));
                }
            }
            out
        });
        booleans += 2;
        signals.push(outputs);
    }
    let (heads, tails) = (random_literals(random, booleans, 3), random_literals(random, booleans, 8));
    formula.extend(heads.iter().flat_map(|&head| tails.chunks(2).map(move |tail| [&[head], tail].concat())));
    for _ in 0..random.below(2 * booleans) {
        let len = [2, 3, 3, 3, 3, 4, 4, 5][random.below(8)];
        formula.push(random_literals(random, booleans, len));
    }
    if random.below(3) == 0 {
        let [a, b] = signals[signals.len() - 1];
        formula.extend([vec![a, b], vec![!a, !b]]);
    }
    (booleans, formula)
}

fn simplify_at_random(sat: &mut Sat, random: &mut Random) {
    let stop = &Stop::default();
    for _ in 0..random.below(8) {
        let budget = &mut Budget::new(1 << (6 + random.below(14)), stop);
        match random.below(9) {
            0 => sat.eliminate(budget),
            1 => _ = sat.merge_congruent_gates(budget),
            2 => sat.substitute_equivalences(stop),
            3 => sat.probe(budget),
            4 => sat.vivify(budget.left, stop),
            5 => _ = sat.sweep(budget),
            6 => _ = sat.factor(budget),
            7 => _ = sat.walk(&[], &mut Budget::new(1000, stop)),
            _ => _ = sat.search(&[], 3, stop, &mut NoTheory),
        }
        sat.backtrack(0, &mut NoTheory);
    }
}

fn flat(formula: &Formula) -> Clauses {
    let mut clauses = Clauses::default();
    formula.iter().for_each(|clause| clauses.push(clause.iter().copied()));
    clauses
}

#[test]
fn verdicts_and_proofs_hold_after_any_simplification() {
    let (stop, mut refuted) = (&Stop::default(), 0);
    for seed in 0..3000 {
        let random = &mut Random::new(seed);
        let (booleans, formula) = structured(random);
        let mut sat = Sat::new(seed);
        sat.log_proof();
        (0..booleans).for_each(|_| _ = sat.add_boolean());
        formula.iter().for_each(|clause| _ = sat.add_clause(clause));
        simplify_at_random(&mut sat, random);
        assert_search_agrees(&mut sat, &formula, &[]);
        if sat.is_unsat() {
            refuted += 1;
            let (clauses, mut text) = (flat(&formula), Vec::new());
            let format = [ProofFormat::Drat, ProofFormat::BinaryDrat, ProofFormat::Lrat][random.below(3)];
            let mut writer = ProofWriter::new(&mut text, format, booleans, &clauses).unwrap();
            sat.drain_proof(|clause, deleted| writer.step(clause, deleted));
            let checked = writer.finish(true, stop).and_then(|()| proof::check(booleans, &clauses, &text, stop));
            assert_eq!(checked, Ok(()), "seed {seed}");
        }
    }
    assert!((500..2500).contains(&refuted));
}

#[test]
fn eliminated_booleans_come_back_for_new_clauses_and_assumptions() {
    for seed in 0..1000 {
        let random = &mut Random::new(seed);
        let (booleans, mut formula) = structured(random);
        let mut sat = crate::sat::tests::solver_for(booleans, &formula);
        for _ in 0..5 {
            simplify_at_random(&mut sat, random);
            formula.push(random_literals(random, booleans, 3));
            sat.add_clause(&formula[formula.len() - 1]);
            assert_search_agrees(&mut sat, &formula, &random_literals(random, booleans, 3));
            sat.backtrack(0, &mut NoTheory);
        }
    }
}

#[test]
fn simplified_clauses_keep_the_combinations_of_frozen_booleans() {
    for seed in 0..300 {
        let random = &mut Random::new(seed);
        let (booleans, formula) = structured(random);
        let Some((clauses, extension)) = Sat::simplified(booleans, &flat(&formula), |b| b % 3 == 0, &Stop::default())
        else {
            assert!(!oracle(&formula, &[]));
            continue;
        };
        let mut sat = crate::sat::tests::solver_for(booleans, &clauses.iter().map(Vec::from).collect());
        let frozen: Vec<Lit> = (0..booleans).step_by(3).take(5).map(|b| Lit::new(b, random.below(2) == 0)).collect();
        let solvable = sat.search(&frozen, u64::MAX, &Stop::default(), &mut NoTheory) == crate::sat::Verdict::Sat;
        assert_eq!(solvable, oracle(&formula, &frozen));
        let mut values: Vec<bool> = (0..booleans).map(|boolean| sat.model_value(Lit::new(boolean, true))).collect();
        extension.extend(&mut values);
        let holds = |lit: &Lit| values[lit.boolean()] == lit.is_positive();
        assert!(!solvable || frozen.iter().all(holds) && formula.iter().all(|clause| clause.iter().any(holds)));
    }
}
