//! Refutes integer programs in arithmetic that cannot round.
//!
//! Each literal says that a linear form is at least some integer. The SAT core picks literals, the simplex looks for a
//! point within their bounds, and a fractional point is split by a new literal. The simplex only suggests: a conflict
//! is learned once [`farkas`] or [`lattice`] has shown it in integers. A point is a suggestion too.

mod farkas;
mod forms;
mod lattice;
#[cfg(test)]
mod tests;

use super::budget::Budget;
use super::formula::Formula;
use super::program::Program;
use super::system::Terms;
use crate::linalg::{Engine, Outcome};
use crate::model::{Lit, Stop};
use crate::sat::{NoTheory, Sat, Verdict};
use forms::{Forms, Test};

/// How far a value of the simplex may be from what it stands for.
const TOLERANCE: f64 = 1e-6;
const CONGRUENCE_TOLERANCE: f64 = 1e-3;
/// Doubles near 1e10 are 1e-6 apart, so a solve that fails is repeated with more room.
const SIMPLEX_TOLERANCES: [f64; 2] = [1e-7, 1e-3];
/// Splits between two tests of the equalities.
const LATTICE_INTERVAL: u64 = 8;
const TICKS_PER_CONFLICT: u64 = 2000;

pub(super) enum Solved {
    /// Values that seem to meet the program, with fractions rounded up. Nothing may rest on them unchecked.
    Point(Vec<i64>),
    Refuted,
    Unknown,
}

/// A formula whose parts have literals that imply them.
enum Node {
    Test(Test),
    All(Vec<Node>),
    Any(Vec<(Lit, Node)>),
}

/// The value of a form differs from `anchor` by a multiple of `modulus`.
struct Congruent {
    form: usize,
    anchor: i128,
    modulus: i128,
}

enum Examined {
    Point,
    /// These true literals cannot hold together.
    Conflict(Vec<Lit>),
    /// The simplex found no point, but there is no proof that none exists.
    Unproved,
    OutOfBudget,
}

pub(super) struct Exact {
    sat: Sat,
    forms: Forms,
    conditions: Vec<Node>,
    congruences: Vec<Congruent>,
    size: usize,
    /// Points may be fractional from this variable on.
    integral: usize,
    /// So many variables are split before the rest.
    leading: usize,
    /// Relative to the origins of the forms.
    point: Vec<f64>,
    splits: u64,
    nogoods: f64,
    /// A case was excluded without a proof, so nothing counts as refuted any more.
    tainted: bool,
}

impl Exact {
    /// `None` if the budget ends first.
    pub fn new(program: &Program, budget: &mut Budget) -> Option<Exact> {
        let width = program.upper.len();
        budget.spend(100 * width).then_some(())?;
        let mut exact = Exact {
            sat: Sat::new(budget.random.next()),
            forms: Forms::new(program, budget.stop.clone()),
            conditions: Vec::new(),
            congruences: Vec::new(),
            size: width + program.rows.len(),
            integral: width,
            leading: program.origin.len(),
            point: vec![0.0; width],
            splits: 0,
            nogoods: 0.0,
            tainted: false,
        };
        for row in &program.rows {
            budget.spend(100 + 10 * row.terms.len()).then_some(())?;
            if !exact.forms.fix_row(row) {
                exact.sat.add_clause(&[]);
            }
        }
        for condition in &program.conditions {
            budget.spend(50 * condition.size()).then_some(())?;
            exact.require(condition, &budget.stop);
        }
        exact.set_cost(&program.cost);
        Some(exact)
    }

    /// Lets the variables from `first` on be fractional.
    pub fn relax_from(&mut self, first: usize) {
        self.integral = first;
    }

    /// Whether the last point has no fraction before this variable.
    pub fn is_whole_below(&self, variable: usize) -> bool {
        self.most_fractional(variable).is_none()
    }

    pub fn is_tainted(&self) -> bool {
        self.tainted
    }

    /// Points will tend to be cheap. They need not be the cheapest.
    pub fn set_cost(&mut self, cost: &Terms) {
        let mut costs = vec![0.0; self.point.len()];
        cost.iter().for_each(|&(variable, weight)| costs[variable] = weight as f64);
        self.forms.lp.set_costs(&costs);
    }

    pub fn require(&mut self, condition: &Formula, stop: &Stop) {
        let node = self.compile(condition, None, stop);
        self.conditions.push(node);
    }

    /// Requires the sum to differ from its value at `anchor` by a multiple of `modulus`.
    pub fn require_congruent(&mut self, terms: &Terms, modulus: i64, anchor: &[i64]) {
        let (form, factor) = self.forms.intern(terms);
        let mut products =
            self.forms.all[form].terms.iter().map(|term| i128::from(term.1) * i128::from(anchor[term.0]));
        if let Some(anchor) =
            products.try_fold(0, i128::checked_add).filter(|sum| sum.unsigned_abs() < 1 << 120 && factor.abs() == 1)
        {
            self.size += terms.len();
            self.congruences.push(Congruent { form, anchor, modulus: modulus.into() });
        }
    }

    /// Solves with `assumption` for this call only.
    pub fn solve(&mut self, assumption: &Formula, budget: &mut Budget) -> Solved {
        let guard = self.sat.add_boolean();
        let (size, node) = (self.size, self.compile(assumption, Some(guard), &budget.stop));
        let (own, before) = (self.size - size, (self.sat.conflicts(), self.sat.decisions()));
        self.conditions.push(node);
        let solved = self.search(guard, budget);
        self.conditions.pop();
        self.size -= own;
        self.sat.add_clause(&[!guard]);
        budget.stats.conflicts += self.sat.conflicts() - before.0;
        budget.stats.decisions += self.sat.decisions() - before.1;
        solved
    }

    /// After the stop, the rest of a formula is left out. That only admits more points.
    fn compile(&mut self, formula: &Formula, guard: Option<Lit>, stop: &Stop) -> Node {
        self.size += 1;
        let (node, mut clause) = match formula {
            _ if stop.reached() => return Node::All(Vec::new()),
            Formula::All(parts) => {
                return Node::All(parts.iter().map(|part| self.compile(part, guard, stop)).collect());
            }
            Formula::Atom(atom) => {
                self.size += atom.terms.len();
                let test = self.forms.test(atom, &mut self.sat);
                (Node::Test(test), vec![test.lit])
            }
            Formula::Any(parts) => {
                let choices: Vec<_> = parts.iter().map(|part| self.choice(part, stop)).collect();
                let clause = choices.iter().map(|choice| choice.0).collect();
                (Node::Any(choices), clause)
            }
        };
        clause.extend(guard.map(|guard| !guard));
        self.sat.add_clause(&clause);
        node
    }

    fn choice(&mut self, formula: &Formula, stop: &Stop) -> (Lit, Node) {
        if let (Formula::Atom(atom), false) = (formula, stop.reached()) {
            self.size += atom.terms.len();
            let test = self.forms.test(atom, &mut self.sat);
            return (test.lit, Node::Test(test));
        }
        let lit = self.sat.add_boolean();
        (lit, self.compile(formula, Some(lit), stop))
    }

    fn search(&mut self, guard: Lit, budget: &mut Budget) -> Solved {
        self.forms.release();
        while budget.spend(200 + 20 * self.sat.booleans()) {
            let before = self.sat.conflicts();
            match self.sat.search(&[guard], budget.left() / TICKS_PER_CONFLICT + 1, &budget.stop, &mut NoTheory) {
                Verdict::Unsat if !self.tainted => return Solved::Refuted,
                Verdict::Sat => budget.spend(((self.sat.conflicts() - before) * TICKS_PER_CONFLICT) as usize),
                _ => break,
            };
            let reasons = match self.examine(budget) {
                Examined::Point => return Solved::Point(self.rounded_point()),
                Examined::Conflict(reasons) => reasons,
                Examined::Unproved => {
                    log::debug!("an infeasible relaxation has no exact certificate");
                    self.tainted = true;
                    self.forms.imposed().map(|test| test.lit).collect()
                }
                Examined::OutOfBudget => break,
            };
            budget.stats.nogoods_from_lp += 1;
            self.nogoods += 1.0;
            self.forms.bump(&reasons, self.nogoods * self.nogoods);
            self.sat.add_clause(&reasons.into_iter().map(|reason| !reason).collect::<Vec<_>>());
        }
        Solved::Unknown
    }

    /// Imposes as much of the SAT core's assignment as it takes to get a point that meets all conditions.
    fn examine(&mut self, budget: &mut Budget) -> Examined {
        // Starting from the last case, as far as it still stands, saves the solves that led there.
        let (mut tests, mut solved): (Vec<Test>, _) = (self.forms.imposed().collect(), false);
        tests.truncate(tests.iter().take_while(|test| self.sat.model_value(test.lit)).count());
        self.forms.release();
        while budget.spend(2 * self.size) {
            self.conditions.iter().for_each(|node| self.collect(node, &mut tests));
            tests.retain(|test| self.forms.tightens(test));
            if tests.is_empty() && solved && self.integral > 0 {
                tests.extend(self.split_congruence());
            }
            if tests.is_empty() && solved {
                let leading = self.most_fractional(self.leading.min(self.integral));
                let Some(variable) = leading.or_else(|| self.most_fractional(self.integral)) else {
                    return Examined::Point;
                };
                if self.splits.is_multiple_of(LATTICE_INTERVAL)
                    && let Some(reasons) = lattice::refute(&self.forms, budget)
                {
                    return Examined::Conflict(reasons);
                }
                self.splits += 1;
                let value = self.forms.all[variable].origin + i128::from(self.point[variable].ceil() as i64);
                let above = self.forms.split(variable, value, &mut self.sat);
                let test = if self.sat.model_value(above.lit) { above } else { above.negated() };
                if !self.forms.tightens(&test) {
                    return Examined::Point;
                }
                tests.push(test);
            }
            if let Some(reasons) = tests.drain(..).find_map(|test| self.forms.impose(test).err()) {
                return Examined::Conflict(reasons);
            }
            match self.run_simplex(budget) {
                Outcome::Optimal => self.point.copy_from_slice(self.forms.lp.values()),
                Outcome::Infeasible => {
                    return farkas::refute(&mut self.forms, budget).map_or(Examined::Unproved, Examined::Conflict);
                }
                Outcome::OutOfBudget => break,
                outcome => {
                    log::debug!("the simplex ended with {outcome:?}");
                    return Examined::Unproved;
                }
            }
            solved = true;
        }
        Examined::OutOfBudget
    }

    /// If the point lies between two values that a congruence allows, chooses a side of the gap.
    fn split_congruence(&mut self) -> Option<Test> {
        self.congruences.iter().find_map(|&Congruent { form, anchor, modulus }| {
            let multiple = self.forms.offset(form, anchor, &self.point) / modulus as f64;
            ((multiple - multiple.round()).abs() * modulus as f64 > CONGRUENCE_TOLERANCE).then_some(())?;
            let below = anchor + modulus * i128::from(multiple.floor() as i64);
            let [beyond, above] = [1, modulus].map(|gap| self.forms.split(form, below + gap, &mut self.sat));
            self.sat.add_clause(&[!beyond.lit, above.lit]);
            Some(if self.sat.model_value(above.lit) { above } else { beyond.negated() })
                .filter(|test| self.forms.tightens(test))
        })
    }

    fn run_simplex(&mut self, budget: &mut Budget) -> Outcome {
        let lp = &mut self.forms.lp;
        let (before, per_pivot) = (lp.pivots(), 300 + (lp.rows() + lp.columns()) as u64);
        let mut outcome = Outcome::Unstable;
        for tolerance in SIMPLEX_TOLERANCES {
            if outcome == Outcome::Unstable {
                lp.set_tolerance(tolerance);
                outcome = lp.solve(f64::INFINITY, budget.left() / per_pivot + 1);
            }
        }
        budget.stats.lp_solves += 1;
        budget.stats.lp_iterations += lp.pivots() - before;
        budget.spend(((lp.pivots() - before + 1) * per_pivot) as usize);
        outcome
    }

    /// The tests that a true node asks for, leaving out the disjunctions that the point meets anyway.
    fn collect(&self, node: &Node, tests: &mut Vec<Test>) {
        match node {
            Node::Test(test) => tests.push(*test),
            Node::All(parts) => parts.iter().for_each(|part| self.collect(part, tests)),
            Node::Any(_) if self.is_met(node) => {}
            Node::Any(choices) => {
                if let Some((_, chosen)) = choices.iter().find(|choice| self.sat.model_value(choice.0)) {
                    self.collect(chosen, tests);
                }
            }
        }
    }

    fn is_met(&self, node: &Node) -> bool {
        match node {
            Node::Test(test) => self.forms.excess(test, &self.point) <= TOLERANCE,
            Node::All(parts) => parts.iter().all(|part| self.is_met(part)),
            Node::Any(choices) => choices.iter().any(|choice| self.is_met(&choice.1)),
        }
    }

    fn rounded_point(&self) -> Vec<i64> {
        let values = self.point.iter().zip(&self.forms.all);
        values.map(|(value, form)| ((value - TOLERANCE).ceil() as i64).saturating_add(form.origin as i64)).collect()
    }

    fn most_fractional(&self, below: usize) -> Option<usize> {
        let fraction = |variable: &usize| (self.point[*variable] - self.point[*variable].round()).abs();
        let fractional = (0..below).rev().filter(|variable| fraction(variable) > TOLERANCE);
        let score = |variable: &usize| (1.0 + self.forms.all[*variable].activity) * fraction(variable);
        fractional.max_by(|a, b| score(a).total_cmp(&score(b)))
    }
}
