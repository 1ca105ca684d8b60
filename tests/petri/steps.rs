//! Depths, objectives and listings against the enumeration of all step sequences.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use farkas::petri::{Engine, Goal, Net, Objective, Query, Relaxation};
use farkas::{Options, Status};

use crate::families::{philosophers, ring, tina};
use crate::reference::{Dice, Game, Step, Wish, seeds};

const DEPTH: usize = 3;

struct Case {
    game: Game,
    wish: Wish,
    binary: bool,
    /// All that meet the wish within [`DEPTH`].
    sequences: BTreeSet<Vec<Step>>,
}

impl Case {
    fn random(seed: u64) -> Option<Case> {
        let dice = &mut Dice::new(seed);
        let (game, binary) = (Game::random(dice, 4), dice.below(3) == 0);
        let wish = (0..5).map(|_| game.wish(dice, 1)).find(|wish| !game.meets(wish, &game.initial))?;
        let (mut layer, mut sequences) = (vec![(Vec::new(), game.initial.clone())], BTreeSet::new());
        for _ in 0..DEPTH {
            (layer.len() < 100 && layer.iter().all(|entry| entry.1.iter().sum::<i64>() < 10)).then_some(())?;
            let extend = |(path, marking): (Vec<Step>, _)| {
                game.steps(&marking, binary).into_iter().map(move |(step, next)| ([&path[..], &[step]].concat(), next))
            };
            layer = layer.into_iter().flat_map(extend).collect();
            sequences.extend(layer.iter().filter(|entry| game.meets(&wish, &entry.1)).map(|entry| entry.0.clone()));
        }
        Some(Case { game, wish, binary, sequences })
    }

    /// The net with a place that nothing touches. Its count selects clauses, the floating-point search or exact numbers.
    fn posed(&self, idle_tokens: u64) -> (Net, Goal, Query) {
        let mut net = self.game.net();
        let idle = net.place("idle", idle_tokens);
        let goal = relaxed_goal(&self.wish, &net, idle.index());
        (net, goal, Query::new().depth(DEPTH).binary(self.binary))
    }
}

/// The wish, with a whole marking that says nothing of the places from `places` on.
fn relaxed_goal(wish: &Wish, net: &Net, places: usize) -> Goal {
    match wish {
        Wish::Marking(marking) => {
            Goal::all(net.places().take(places).zip(marking).flat_map(|(place, &tokens)| {
                [Goal::at_least([(place, 1)], tokens), Goal::at_most([(place, 1)], tokens)]
            }))
        }
        Wish::Not(inner) => !relaxed_goal(inner, net, places),
        Wish::All(parts) => Goal::all(parts.iter().map(|part| relaxed_goal(part, net, places))),
        Wish::Any(parts) => Goal::any(parts.iter().map(|part| relaxed_goal(part, net, places))),
        _ => wish.goal(net),
    }
}

fn for_each_case(count: u64, check: impl Fn(&Case, &Net, &Goal, Query, String)) {
    let mut reachable = 0;
    for (seed, case) in seeds(count).filter_map(|seed| Some((seed, Case::random(seed)?))) {
        reachable += u64::from(!case.sequences.is_empty());
        for idle_tokens in [0, 5000, 1 << 30] {
            let (net, goal, query) = case.posed(idle_tokens);
            check(
                &case,
                &net,
                &goal,
                query,
                format!("seed {seed}, {idle_tokens} idle: {:?} {:?}", case.game, case.wish),
            );
        }
    }
    assert!(reachable > count / 5, "{reachable}");
}

#[test]
fn the_least_depth_is_that_of_enumeration() {
    for_each_case(300, |case, net, goal, query, context| {
        let least = case.sequences.iter().map(Vec::len).min();
        for (relaxation, jump) in [(Relaxation::None, 1), (Relaxation::Surrogate, 1), (Relaxation::Linear, 3)] {
            let query = query.clone().shortest(true).relaxation(relaxation).jump(jump);
            let answer = net.reach(goal, &query, &Options::new()).unwrap();
            assert_eq!(answer.witness().map(|witness| witness.steps().len()), least, "{relaxation:?} {context}");
            assert_eq!(answer.status() == Status::Optimal, least.is_some(), "{context}");
            assert!(answer.witness().is_none_or(|witness| case.sequences.contains(&case.game.counts(witness))));
            assert!(least.is_some() || answer.proof().is_some() || answer.least_depth() > DEPTH, "{context}");
        }
    });
}

#[test]
fn objectives_are_those_of_enumeration() {
    for_each_case(300, |case, net, goal, query, context| {
        let best = |objective| {
            let answer = net.reach(goal, &query.clone().objective(objective), &Options::new()).unwrap();
            answer.witness().cloned().filter(|_| answer.status() == Status::Optimal)
        };
        let firings = case.sequences.iter().map(|sequence| sequence.concat().iter().sum::<i64>() as u128).min();
        assert_eq!(best(Objective::Firings).map(|witness| witness.firings()), firings, "{context}");
        let steps = case.sequences.iter().map(Vec::len).min();
        assert_eq!(best(Objective::Steps).map(|witness| witness.steps().len()), steps, "{context}");
    });
}

#[test]
fn every_sequence_is_listed_once() {
    for_each_case(300, |case, net, goal, query, context| {
        if case.sequences.len() > 20 {
            return;
        }
        let mut listed = Vec::new();
        let complete = net.sequences(goal, &query, &Options::new(), |witness| {
            listed.push(case.game.counts(&witness));
            ControlFlow::Continue(())
        });
        listed.sort();
        assert!(complete.unwrap(), "{context}");
        assert_eq!(listed, Vec::from_iter(case.sequences.iter().cloned()), "{context}");
    });
}

fn least_depth((net, goal): (Net, Goal), query: Query) -> usize {
    let answer = net.reach(&goal, &query.shortest(true), &Options::new()).unwrap();
    assert_eq!(answer.status(), Status::Optimal);
    answer.witness().unwrap().steps().len()
}

#[test]
fn the_families_of_the_paper_have_their_known_depths() {
    for engine in [Engine::Auto, Engine::Steps] {
        for (count, rounds) in [(3, 40), (5, 15), (7, 8)] {
            assert_eq!(least_depth(ring(count, rounds), Query::new().engine(engine)), count * (3 * rounds + 1));
        }
        for (count, rounds, depth) in [(3, 1, 7), (3, 3, 19), (5, 2, 12), (7, 2, 12)] {
            assert_eq!(least_depth(philosophers(count, rounds), Query::new().engine(engine)), depth);
        }
    }
    assert_eq!(least_depth(ring(3, 2), Query::new().engine(Engine::Steps).relaxation(Relaxation::None)), 21);
}

#[test]
fn a_depth_that_is_too_small_proves_nothing() {
    let (net, goal) = philosophers(3, 1);
    let answer = net.reach(&goal, &Query::new().depth(6), &Options::new()).unwrap();
    assert_eq!((answer.status(), answer.least_depth()), (Status::Unknown, 7));
}

#[test]
fn a_step_must_fire_in_every_order() {
    let depth = |text: &str, goal: &str| {
        let net = tina(text);
        let goal = net.parse_goal(goal).unwrap();
        least_depth((net, goal), Query::new())
    };
    assert_eq!(depth("tr t a -> b\npl a (4)", "b = 4"), 1);
    assert_eq!(depth("tr t a b?-2 -> b\ntr u b -> c\npl a (4)", "a = 0"), 3);
    assert_eq!(depth("tr t a -> b\ntr u c b?-1 -> d\npl a (1)\npl c (1)", "b + d = 2"), 2);
    assert_eq!(depth("tr t a key?1 -> b\npl a (3)\npl key (1)", "b = 3"), 3);
}
