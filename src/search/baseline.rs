//! The SAT-based branch and bound of Bemporad and Giorgetti (CPAIOR 2004, section 3.2), for comparison.
//!
//! Each node first asks whether the clauses can hold, then solves the big-M relaxation, and branches on the most
//! fractional variable. A whole point that the clauses reject comes back as a no-good cut. Nothing else is shared:
//! there is no presolve, no bound propagation, and the relaxation explains nothing. Nodes are taken depth first.

use super::engine::Engine;
use super::judge::Judge;
use super::tree::{Node, Tree};
use crate::linalg::Outcome;
use crate::model::{Linear, Lit};
use crate::sat::{NoTheory, Sat, Verdict};
use crate::theory::{Kind, Origin};

/// Returns a bound on the cost of all solutions.
pub(super) fn search(engine: &mut Engine, judge: &Judge) -> f64 {
    let mut logic = Sat::new(judge.options.seed);
    for (index, column) in engine.problem.columns.iter().enumerate() {
        logic.add_boolean();
        logic.freeze(index);
        if column.is_boolean() && column.is_fixed() {
            logic.add_clause(&[Lit::new(index, column.lower == 1.0)]);
        }
    }
    engine.problem.clauses.iter().for_each(|clause| _ = logic.add_clause(clause));
    let mut tree = Tree::default();
    tree.stack.push(Node::root());
    while !judge.is_over()
        && let Some(node) = tree.stack.pop()
    {
        engine.catch_up(judge);
        if node.bound <= engine.cutoff {
            visit(engine, &mut logic, judge, node, &mut tree);
        }
        engine.account(judge, f64::NEG_INFINITY);
    }
    engine.round_up(tree.bound().min(engine.lost).min(engine.cutoff))
}

fn visit(engine: &mut Engine, logic: &mut Sat, judge: &Judge, mut node: Node, tree: &mut Tree) {
    let mut path: Vec<Lit> = node.path.bounds().map(|bound| engine.literal_for(bound)).collect();
    path.extend(engine.assumptions.iter().rev());
    path.reverse();
    let is_boolean = |engine: &Engine, lit: Lit| lit.boolean() < engine.problem.columns.len();
    let mut satisfy = |literals: &[Lit]| {
        let verdict = logic.search(literals, u64::MAX, &judge.stop, &mut NoTheory);
        let model = (0..logic.booleans()).map(|boolean| Lit::new(boolean, logic.model_value(Lit::new(boolean, true))));
        let model: Option<Vec<Lit>> = (verdict == Verdict::Sat).then(|| model.collect());
        logic.backtrack(0, &mut NoTheory);
        model
    };
    let mut chosen: Vec<Lit> = path.iter().copied().filter(|&lit| is_boolean(engine, lit)).collect();
    let outcome =
        if satisfy(&chosen).is_some() && engine.enter(&path) { engine.solve_relaxation(u64::MAX) } else { None };
    if judge.is_over() {
        return tree.stack.push(node);
    }
    let Some(outcome) = outcome else { return engine.backtrack(0) };
    let is_solved = matches!(outcome, Outcome::Optimal | Outcome::Unbounded);
    engine.note_point();
    if outcome == Outcome::Optimal {
        node.bound = node.bound.max(engine.prove_bound());
    }
    let nearest_half = |a: &super::branching::Candidate, b: &super::branching::Candidate| {
        (a.sides[0].distance - 0.5).abs().total_cmp(&(b.sides[0].distance - 0.5).abs())
    };
    let mut split = if is_solved { engine.candidates().into_iter().min_by(nearest_half) } else { None };
    if split.is_none() {
        split = engine.least_settled(outcome == Outcome::Unbounded);
        let mixed = engine.mixed_literals();
        chosen.extend(&mixed);
        let before = judge.progress_mark();
        match satisfy(&chosen).filter(|_| is_solved) {
            Some(model) => {
                path.extend(
                    model.into_iter().filter(|lit| engine.theory.bounds().kind(lit.boolean()) == Kind::Boolean),
                );
                if engine.enter(&path) {
                    engine.submit(judge, outcome == Outcome::Unbounded);
                }
            }
            None if is_solved && engine.assumptions.is_empty() && !judge.is_over() => {
                let nogood: Vec<Lit> = mixed.iter().map(|&lit| !lit).collect();
                engine.relaxation.add(Linear::from_clause(&nogood), Origin::Logic);
                return tree.stack.push(node);
            }
            None => {}
        }
        if judge.progress_mark() != before {
            return tree.stack.push(node);
        }
    }
    let Some(split) = split else { return engine.lost = engine.lost.min(node.bound) };
    let first = usize::from(split.sides[1].distance <= 0.5);
    for index in [1 - first, first] {
        tree.stack.push(Node { path: node.path.then(split.sides[index].bound), bound: node.bound, ..Node::root() });
    }
}

impl Engine {
    /// The Booleans that the relaxation sees, as its point has them.
    fn mixed_literals(&self) -> Vec<Lit> {
        let columns = (0..self.relaxation.width).filter(|&column| self.is_relaxed_boolean(column));
        columns.map(|column| Lit::new(column, self.point[column] > 0.5)).collect()
    }
}
