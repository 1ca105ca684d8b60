//! Each logic helper admits exactly the assignments that its definition does.

use farkas::{Automaton, Lit, Model, Options, Solver, Status};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const BOOLEANS: usize = 5;

/// A Boolean and a sign. Lists of them repeat Booleans, also with both signs.
type Pick = (usize, bool);

fn picks(count: std::ops::Range<usize>) -> impl Strategy<Value = Vec<Pick>> {
    prop::collection::vec((0..BOOLEANS, any::<bool>()), count)
}

/// Tries all assignments, alone and beside arithmetic, where a helper may choose rows over clauses.
fn assert_means(picks: &[Pick], add: impl Fn(&mut Model, Vec<Lit>), holds: impl Fn(&[bool]) -> bool) {
    for has_arithmetic in [false, true] {
        let mut model = Model::new();
        let booleans: Vec<Lit> = (0..BOOLEANS).map(|_| model.boolean()).collect();
        let literal = |&(boolean, sign): &Pick| if sign { booleans[boolean] } else { !booleans[boolean] };
        if has_arithmetic {
            let x = model.real("x", 0.0, 1.0);
            model.require((x + booleans[0]).at_least(0.5));
        }
        add(&mut model, picks.iter().map(literal).collect());
        let mut solver = Solver::new(model, Options::new());
        for bits in 0..1 << BOOLEANS {
            let value = |boolean: usize| bits >> boolean & 1 == 1;
            let assumptions: Vec<Lit> = (0..BOOLEANS).map(|boolean| literal(&(boolean, value(boolean)))).collect();
            let truths: Vec<bool> = picks.iter().map(|&(boolean, sign)| value(boolean) == sign).collect();
            let expected = if holds(&truths) { Status::Sat } else { Status::Unsat };
            assert_eq!(solver.solve_assuming(&assumptions).unwrap().status(), expected, "{truths:?}");
        }
    }
}

fn count(truths: &[bool]) -> usize {
    truths.iter().filter(|&&truth| truth).count()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 60,
        rng_seed: RngSeed::Fixed(2),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn gates(picks in picks(0..6), pair in picks(2..3), wanted: bool) {
        let require = |model: &mut Model, gate: Lit| model.clause([if wanted { gate } else { !gate }]);
        let and = |model: &mut Model, inputs| { let gate = model.and(inputs); require(model, gate) };
        let or = |model: &mut Model, inputs| { let gate = model.or(inputs); require(model, gate) };
        let xor = |model: &mut Model, inputs: Vec<Lit>| { let gate = model.xor(inputs[0], inputs[1]); require(model, gate) };
        assert_means(&picks, and, |truths| (count(truths) == truths.len()) == wanted);
        assert_means(&picks, or, |truths| (count(truths) > 0) == wanted);
        assert_means(&pair, xor, |truths| (count(truths) == 1) == wanted);
        assert_means(&pair, |model, pair| model.implies(pair[0], pair[1]), |truths| !truths[0] || truths[1]);
    }

    #[test]
    fn counts_and_parity(picks in picks(0..14), bound in 0..9_usize) {
        assert_means(&picks, Model::exactly_one, |truths| count(truths) == 1);
        assert_means(&picks, Model::odd, |truths| count(truths) % 2 == 1);
        assert_means(&picks, |model, literals| model.exactly(bound, literals), |truths| count(truths) == bound);
        assert_means(&picks, |model, literals| model.at_most(bound, literals), |truths| count(truths) <= bound);
        assert_means(&picks, |model, literals| model.at_least(bound, literals), |truths| count(truths) >= bound);
    }

    #[test]
    fn automata(
        picks in picks(0..7),
        edges in prop::collection::vec((0..3_usize, 0..2_usize, 0..3_usize), 0..12),
        accepting in prop::collection::vec(0..3_usize, 0..3),
    ) {
        let empty = Automaton::new(0, accepting.iter().copied());
        let automaton = edges.iter().fold(empty, |automaton, &(from, symbol, to)| automaton.edge(from, symbol, to));
        let accepts = |word: &[bool]| {
            let follow = |states: Vec<usize>, &bit: &bool| {
                let open = edges.iter().filter(|edge| states.contains(&edge.0) && edge.1 == usize::from(bit));
                open.map(|edge| edge.2).collect()
            };
            word.iter().fold(vec![0], follow).iter().any(|state| accepting.contains(state))
        };
        assert_means(&picks, |model, word| model.accepts(&automaton, word.iter().map(|&bit| [!bit, bit])), accepts);
    }
}
