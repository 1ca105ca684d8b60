//! The two searches of a minimisation against each other, with no help from the floating-point search.

use super::{Decision, Graph, Least, Minimisation, Term};
use crate::model::{Options, Random, Rational, Stats, Stop};

struct Case {
    graph: Graph,
    random: Random,
    numbers: Vec<Term>,
    booleans: Vec<Term>,
}

impl Case {
    /// Small, and now and then off by less than a double can tell.
    fn constant(&mut self, reach: usize) -> Rational {
        let whole = Rational::from(self.random.below(2 * reach + 1) as i64 - reach as i64);
        &whole + &Rational::from_decimal(["0", "0", "0", "0", "0.1", "1e-20", "-1e-20"][self.random.below(7)]).unwrap()
    }

    fn sum(&mut self, terms: usize) -> Term {
        let mut term = |_| (self.numbers[self.random.below(self.numbers.len())], self.constant(3));
        let (parts, constant) = ((0..terms).map(&mut term).collect::<Vec<_>>(), self.constant(4));
        self.graph.sum(parts, constant)
    }

    fn formula(&mut self, depth: usize) -> Term {
        let formula = match self.random.below(if depth == 0 { 4 } else { 7 }) {
            0 => self.booleans[self.random.below(self.booleans.len())],
            kind @ 1..=3 => {
                let (a, b) = (self.sum(kind), self.sum(0));
                if self.random.below(5) == 0 { self.graph.equal(a, b) } else { self.graph.at_most(a, b) }
            }
            kind => {
                let [a, b, c] = [(); 3].map(|()| self.formula(depth - 1));
                if kind == 4 { self.graph.choice(a, b, c) } else { self.graph.all([a, b]) }
            }
        };
        if self.random.below(4) == 0 { !formula } else { formula }
    }
}

#[test]
fn the_certified_tree_agrees_with_the_exact_simplex() {
    let mut optima = 0;
    for seed in 0..1500 {
        let mut case =
            Case { graph: Graph::default(), random: Random::new(seed), numbers: Vec::new(), booleans: Vec::new() };
        let mut assertions = Vec::new();
        for index in 0..5 {
            let (number, boolean) = (case.graph.number(index < 2), case.graph.boolean());
            let [lower, upper] = [-5, 5].map(|limit| case.graph.constant(limit.into()));
            let bounds = [case.graph.at_most(lower, number), case.graph.at_most(number, upper)];
            assertions.extend(bounds.into_iter().filter(|_| index < 2 || case.random.below(6) > 0));
            case.numbers.push(number);
            case.numbers.extend((index % 2 == 0).then(|| case.graph.indicator(boolean)));
            case.booleans.push(boolean);
        }
        for _ in 0..8 {
            let clause = [case.formula(1), case.formula(1)];
            assertions.push(case.graph.any(clause));
        }
        let (cost, options, stop) = (case.sum(6), &Options::new(), &Stop::default());
        let [tree, simplex] = [Some(&[][..]), None].map(|hints| {
            let task = Minimisation {
                graph: &case.graph,
                assertions: &assertions,
                assumptions: &[],
                cost,
                hints,
                options,
                stop,
            };
            match task.run(&mut Stats::default()) {
                (Decision::Sat(_), Least::Proved(least)) => Some(Some((least.real, least.tiny.is_zero()))),
                (Decision::Sat(_), Least::Unbounded) => Some(None),
                (Decision::Unsat(_), _) => None,
                _ => panic!("no verdict for seed {seed}"),
            }
        });
        assert_eq!(tree, simplex, "seed {seed}");
        optima += usize::from(tree.flatten().is_some());
    }
    assert!(optima > 500, "{optima}");
}
