//! Plants a solution in problems too large to enumerate, and asserts that nothing learned cuts it off.

use std::time::Instant;

use super::engine::Engine;
use super::flatten::flatten;
use super::judge::{Judge, Lineage};
use super::portfolio::Portfolio;
use super::root::{Cuts, prepare};
use super::tree::Node;
use super::workers::Searches;
use crate::model::{Expr, Lit, Model, Options, Random, Status, Stop};
use crate::theory::{Bound, View};

/// A model under construction, with the planted value of each column.
struct Planted {
    model: Model,
    columns: Vec<(Expr, f64)>,
    booleans: usize,
    random: Random,
}

impl Planted {
    fn new(seed: u64) -> Planted {
        let (mut model, mut random, mut columns) = (Model::new(), Random::new(seed), Vec::new());
        let booleans = 25 + random.below(30);
        (0..booleans).for_each(|_| columns.push((Expr::from(model.boolean()), random.below(2) as f64)));
        for index in 0..12 + random.below(20) {
            let (name, upper) = (format!("x{index}"), 2 + random.below(8));
            columns.push(match random.below(3) {
                0 => (model.integer(name, 0.0, upper as f64).into(), random.below(upper + 1) as f64),
                _ => (model.real(name, -3.0, upper as f64).into(), random.below(4 * upper) as f64 / 4.0),
            });
        }
        let mut planted = Planted { model, columns, booleans, random };
        (0..booleans).for_each(|_| planted.add_clause());
        (0..booleans / 2).for_each(|_| planted.add_conditional_rows());
        (0..10).for_each(|_| planted.add_row(None, 25, 0));
        let (cost, _) = planted.sum(80, 0);
        planted.model.minimise(cost);
        planted
    }

    fn literal(&mut self) -> (Lit, bool) {
        let lit = Lit::from_code(self.random.below(2 * self.booleans));
        (lit, (self.columns[lit.boolean()].1 == 1.0) == lit.is_positive())
    }

    /// A random sum over the columns from `first` on, and its planted value.
    fn sum(&mut self, length: usize, first: usize) -> (Expr, f64) {
        (0..length).fold((Expr::default(), 0.0), |(sum, value), _| {
            let (column, at) = &self.columns[first + self.random.below(self.columns.len() - first)];
            let weight = self.random.below(19) as f64 - 9.0;
            (sum + weight * column.clone(), value + weight * at)
        })
    }

    fn add_clause(&mut self) {
        let clause = [(); 3].map(|()| self.literal());
        if clause.iter().any(|entry| entry.1) {
            self.model.clause(clause.map(|entry| entry.0));
        }
    }

    fn add_conditional_rows(&mut self) {
        let (lit, holds) = self.literal();
        for guard in [(lit, holds), (!lit, !holds)].into_iter().take(1 + self.random.below(2)) {
            let length = 1 + self.random.below(3);
            self.add_row(Some(guard), length, self.booleans);
        }
    }

    fn add_row(&mut self, guard: Option<(Lit, bool)>, length: usize, first: usize) {
        let (sum, value) = self.sum(length, first);
        let slack = self.random.below(3) as f64 - if guard.is_some_and(|guard| !guard.1) { 4.0 } else { 0.0 };
        let relation = if self.random.below(8) == 0 { sum.equals(value) } else { sum.at_most(value + slack) };
        match guard {
            // Half of them are written with a big M, for presolve to recognise.
            Some((lit, _)) if self.random.below(2) == 0 && slack > 0.0 => {
                let (sum, value) = self.sum(length, first);
                self.model.require(sum.at_most(value + slack + 600.0 * !lit));
            }
            Some((lit, _)) => self.model.require_if(lit, relation),
            None => self.model.require(relation),
        }
    }

    fn values(&self) -> Vec<f64> {
        self.columns.iter().map(|column| column.1).collect()
    }

    fn cost(&self) -> f64 {
        self.model.objective_at(&self.model.assignment_from(&self.values())).unwrap()
    }
}

/// Returns the number of learned clauses that it looked at.
fn assert_admits(engine: &mut Engine, values: &[f64]) -> usize {
    engine.backtrack(0);
    assert!(engine.propagate(), "the root has a conflict");
    let truths = engine.theory.truths(values, engine.sat.booleans());
    let holds = |lit: Lit| truths[lit.boolean()] == lit.is_positive();
    assert!(engine.sat.trail().literals().iter().all(|&lit| holds(lit)), "a unit excludes it");
    let mut clauses = 0;
    engine.sat.learned_clauses(usize::MAX, |clause| {
        assert!(clause.iter().any(|&lit| holds(lit)), "the learned clause {clause:?} excludes it");
        clauses += 1;
    });
    engine.theory.assert_admits(values, holds);
    engine.relaxation.assert_admits(values);
    clauses
}

#[test]
fn nothing_learned_cuts_off_a_planted_solution() {
    let (mut clauses, mut nogoods, options) = (0, 0, Options::new());
    for seed in 0..80 {
        println!("seed {seed}");
        let planted = Planted::new(seed);
        let (model, mut values, mut cost) = (&planted.model, planted.values(), planted.cost());
        let judge = Judge::new(model, model, &options, Instant::now(), Stop::default());
        if seed % 2 == 0 {
            // With an optimum for the planted solution, the cutoff is as sharp as it gets.
            let best = model.solve(&options).unwrap();
            assert!(best.status() == Status::Optimal && best.objective().unwrap() <= cost + 1e-5 * cost.abs().max(1.0));
            values = planted.columns.iter().map(|column| best.value(column.0.clone()).unwrap()).collect();
            cost = best.objective().unwrap();
        }
        let mut problem = flatten(model, &judge.stop).unwrap().unwrap();
        problem.columns.iter_mut().for_each(|column| column.protected = true);
        let mut engine = prepare(problem, Lineage::default(), &judge, f64::INFINITY).expect("presolve excludes it");
        let values = [engine.lineage.project(&values), vec![cost]].concat();
        // The engine keeps this cutoff, whatever solutions it finds.
        (engine.cutoff, engine.seen_cost) = (cost + 1e-4, f64::NEG_INFINITY);
        engine.impose(Bound { view: View::new(engine.theory.cost_column(), false), value: -engine.cutoff });
        engine.cut_root(&judge, Cuts::All);
        let point = engine.point.clone();
        assert_admits(&mut engine, &values);
        let (mut searches, mut portfolio) = (Searches::default(), Portfolio::new());
        searches.explorer.tree.stack.push(Node::root());
        for _ in 0..3 {
            let until = engine.work() + 300;
            searches.explorer.explore(&mut engine, &judge, until);
            assert_admits(&mut engine, &values);
            assert!(!searches.restarts.run(&mut engine, &judge, until + 200, true), "the restarts lost it");
            portfolio.run(&mut engine, &judge, &point, 2 * until, 0);
            clauses += assert_admits(&mut engine, &values);
        }
        nogoods += engine.nogoods;
    }
    assert!(clauses > 1000 && nogoods > 300, "only {clauses} clauses and {nogoods} no-goods were put to the test");
}
