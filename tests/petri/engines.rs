//! Each engine alone against breadth-first search, and the limits of all of them.

use std::time::Duration;

use farkas::petri::{ArcKind, Engine, Goal, Net, Proof, Property, Query};
use farkas::{Cancel, ErrorKind, Options, Status};

use crate::families::{philosophers, tina};
use crate::reference::{Dice, Game, seeds};

/// Checks every answer, and gives the shares of reachable and of unreachable goals that were decided.
fn decided_shares(query: &Query) -> [f64; 2] {
    let (mut cases, mut decided) = ([0_u32; 2], [0_u32; 2]);
    for seed in seeds(500) {
        let dice = &mut Dice::new(seed);
        let game = Game::random(dice, 7);
        let (net, (markings, complete)) = (game.net(), game.markings(300));
        for wish in (0..3).map(|_| game.wish(dice, 2)).filter(|wish| !game.meets(wish, &game.initial)) {
            let reachable = markings.iter().any(|marking| game.meets(&wish, marking));
            if !reachable && !complete {
                continue;
            }
            let answer = net.reach(&wish.goal(&net), query, &Options::new().seed(seed)).unwrap();
            assert_ne!(answer.reachable(), Some(!reachable), "seed {seed}: {game:?} {wish:?} {answer:?}");
            let checkable = answer.witness().filter(|witness| witness.firings() < 1000);
            assert!(checkable.is_none_or(|witness| game.accepts(&wish, witness)), "seed {seed}: {wish:?}");
            cases[usize::from(!reachable)] += 1;
            decided[usize::from(!reachable)] += u32::from(answer.reachable().is_some());
        }
    }
    assert!(cases.iter().all(|&count| count > 150), "{cases:?}");
    [0, 1].map(|at| f64::from(decided[at]) / f64::from(cases[at]))
}

fn assert_alone(engine: Engine, rounds: u32, least: [f64; 2]) {
    let shares = decided_shares(&Query::new().engine(engine).reduce(false).rounds(rounds));
    assert!(shares[0] >= least[0] && shares[1] >= least[1], "{shares:?}");
}

#[test]
fn walks_agree_with_breadth_first_search() {
    assert_alone(Engine::Walk, 2, [0.98, 0.0]);
}

#[test]
fn directed_search_agrees_with_breadth_first_search() {
    assert_alone(Engine::Directed, 4, [1.0, 1.0]);
}

#[test]
fn the_state_equation_agrees_with_breadth_first_search() {
    assert_alone(Engine::StateEquation, 2, [0.9, 0.9]);
}

#[test]
fn induction_agrees_with_breadth_first_search() {
    assert_alone(Engine::Induction, 3, [0.85, 0.95]);
}

#[test]
fn steps_agree_with_breadth_first_search() {
    assert_alone(Engine::Steps, 2, [0.95, 0.9]);
}

#[test]
fn reduction_keeps_every_verdict() {
    assert_eq!(decided_shares(&Query::new().engine(Engine::Directed).rounds(4)), [1.0, 1.0]);
}

#[test]
fn all_engines_together_decide_every_small_net() {
    assert_eq!(decided_shares(&Query::new().rounds(5)), [1.0, 1.0]);
}

fn proof(net: &str, goal: &str, engine: Engine) -> Option<Proof> {
    let net = tina(net);
    let query = Query::new().engine(engine).reduce(false).rounds(4);
    net.reach(&net.parse_goal(goal).unwrap(), &query, &Options::new()).unwrap().proof()
}

#[test]
fn a_proof_is_named() {
    let parity = "tr up -> p*2\ntr down p*2 ->\npl p (1)";
    assert_eq!(proof(parity, "p = 1000", Engine::StateEquation), Some(Proof::StateEquation));
    let trap = "tr go a -> b\ntr back a b -> a*2\ntr leak a b -> b\npl a (2)";
    assert_eq!(
        proof("tr leak a b -> b\ntr drip a b -> a\npl a (1)\npl b (1)", "a + b = 0", Engine::StateEquation),
        Some(Proof::Traps)
    );
    assert_eq!(proof(trap, "a + b = 0", Engine::Directed), Some(Proof::Exhaustion));
    // The state equation knows nothing of the read arc's weight.
    let floor = "tr up -> p\ntr down p?3 p ->\npl p (5)";
    assert_eq!(proof(floor, "p = 1", Engine::StateEquation), None);
    assert_eq!(proof(floor, "p <= 1", Engine::Induction), Some(Proof::Induction(1)));
}

#[test]
fn counts_beyond_double_precision_are_told_apart() {
    let net = tina("tr t a*2 -> b\npl a (9007199254740993)");
    let reach = |goal| net.reach(&net.parse_goal(goal).unwrap(), &Query::new().rounds(3), &Options::new()).unwrap();
    assert_eq!(reach("a = 9007199254740991").reachable(), Some(true));
    assert_eq!(reach("a = 9007199254740992").reachable(), Some(false));
    assert_ne!(reach("a = 1").reachable(), Some(false));
}

#[test]
fn a_count_past_64_bits_gives_no_wrong_answer() {
    let net = tina("tr grow a -> b*9223372036854775807 c\npl a (2)");
    for engine in
        [Engine::Auto, Engine::Steps, Engine::Walk, Engine::Directed, Engine::StateEquation, Engine::Induction]
    {
        for reduce in [false, true] {
            let query = Query::new().engine(engine).reduce(reduce).rounds(3);
            let answer = net.reach(&net.parse_goal("c >= 2").unwrap(), &query, &Options::new()).unwrap();
            assert_eq!(answer.status(), Status::Unknown, "{engine:?}");
        }
    }
}

#[test]
fn a_counter_that_wraps_keeps_its_residue() {
    // Two dials of six positions turn together, in opposite directions.
    let turn = |(a, b)| format!("tr t{a}_{b} a{a} b{b} -> a{} b{}\n", (a + 1) % 6, (b + 5) % 6);
    let dials = (0..36).map(|at| turn((at / 6, at % 6))).collect::<String>() + "pl a0 (1)\npl b0 (1)";
    assert!(proof(&dials, "a2 + b3 = 2", Engine::StateEquation).is_some());
    assert_eq!(proof(&dials, "a2 + b4 = 2", Engine::StateEquation), None);
}

#[test]
fn threads_give_the_verdicts_of_one() {
    let (net, _) = philosophers(5, 0);
    let property =
        |other| Property::invariant(format!("{other}"), net.parse_goal(&format!("eat_0 + eat_{other} <= 1")).unwrap());
    let properties: Vec<Property> = (1..5).map(property).collect();
    for threads in [1, 3] {
        let answers = net.check(&properties, &Query::new(), &Options::new().threads(threads)).unwrap();
        let verdicts: Vec<_> = properties.iter().zip(&answers).map(|(it, answer)| it.verdict(answer)).collect();
        assert_eq!(verdicts, [true, false, false, true].map(Some));
    }
}

#[test]
fn a_stop_ends_an_endless_search() {
    let net = tina("tr up -> p*2\ntr down p*2 ->\npl p (1)");
    let (goal, walk) = (net.parse_goal("p = 4").unwrap(), Query::new().engine(Engine::Walk));
    let flag = Cancel::new();
    let cancelled = Options::new().cancel_on(flag.clone()).on_progress(move |_| flag.cancel());
    for options in [Options::new().time_limit(Duration::from_millis(20)), cancelled] {
        assert_eq!(net.reach(&goal, &walk, &options).unwrap().status(), Status::Unknown);
    }
}

#[test]
fn misuse_is_an_error() {
    let fault = |net: &Net, goal: &Goal| net.reach(goal, &Query::new(), &Options::new()).unwrap_err().kind();
    let mut large = Net::new();
    let (place, transition) = (large.place("p", 1), large.transition("t"));
    assert_eq!(fault(&Net::new(), &Goal::cover([(place, 1)])), ErrorKind::Invalid);
    assert_eq!(fault(&Net::new(), &Goal::fireable(transition)), ErrorKind::Invalid);
    assert_eq!(fault(&large, &Goal::at_least([(place, i64::MIN)], 0)), ErrorKind::Limit);
    let deep = (0..100_000).fold(Goal::deadlock(), |goal, _| Goal::all([!goal]));
    assert_eq!(fault(&large, &deep), ErrorKind::Limit);
    large.arc(ArcKind::Input, place, transition, u64::MAX);
    assert_eq!(fault(&large, &Goal::deadlock()), ErrorKind::Limit);
}
