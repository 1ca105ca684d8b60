use bitvec::vec::BitVec;
use dashu_int::IBig;

use super::{Atom, Expr, Lit};
use super::{Rational, Var};

/// A sum is taken in doubles while its parts are at most this many times its size.
const CANCELLATION: f64 = 1e6;

/// The verdict of a solve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// There is a solution. If the model has an objective, its optimality is unproved.
    Sat,
    /// There is no solution.
    Unsat,
    /// The solution is optimal, within the gap.
    Optimal,
    /// There are solutions of any quality.
    Unbounded,
    /// The solve ended without a solution or a proof.
    Unknown,
}

/// Counts of the work done.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stats {
    /// Wall time.
    pub seconds: f64,
    /// Branching decisions.
    pub decisions: u64,
    /// Conflicts, from clauses and arithmetic alike.
    pub conflicts: u64,
    /// Solves of the relaxation.
    pub lp_solves: u64,
    /// Pivots in those solves.
    pub lp_iterations: u64,
    /// Conflicts that the relaxation explained to the clause learner.
    pub nogoods_from_lp: u64,
    /// Clauses, cliques and implied bounds that became rows of the relaxation.
    pub nogoods_to_lp: u64,
    /// Whether the solve was stopped because memory ran out.
    pub out_of_memory: bool,
}

impl Stats {
    /// Adds the counts of a subordinate solve, but not its time.
    pub(crate) fn absorb(&mut self, other: &Stats) {
        self.decisions += other.decisions;
        self.conflicts += other.conflicts;
        self.lp_solves += other.lp_solves;
        self.lp_iterations += other.lp_iterations;
        self.nogoods_from_lp += other.nogoods_from_lp;
        self.nogoods_to_lp += other.nogoods_to_lp;
        self.out_of_memory |= other.out_of_memory;
    }
}

/// A value for every variable of a model.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Assignment {
    pub booleans: BitVec,
    pub numbers: Vec<f64>,
}

impl Assignment {
    pub fn holds(&self, lit: Lit) -> bool {
        self.booleans[lit.boolean()] == lit.is_positive()
    }

    pub fn atom(&self, atom: Atom) -> f64 {
        match atom {
            Atom::Boolean(index) => f64::from(u8::from(self.booleans[index as usize])),
            Atom::Number(index) => self.numbers[index as usize],
        }
    }

    pub fn has(&self, atom: Atom) -> bool {
        match atom {
            Atom::Boolean(index) => (index as usize) < self.booleans.len(),
            Atom::Number(index) => (index as usize) < self.numbers.len(),
        }
    }

    pub fn sum(&self, terms: &[(Atom, f64)], products: &[(Atom, Atom, f64)]) -> f64 {
        self.total(0.0, terms, products)
    }

    pub fn evaluate(&self, expr: &Expr) -> f64 {
        self.total(expr.constant, &expr.terms, &expr.products)
    }

    /// Where the parts cancel, they are summed again in rationals, each number as the decimal that is printed for it.
    fn total(&self, constant: f64, terms: &[(Atom, f64)], products: &[(Atom, Atom, f64)]) -> f64 {
        let linear = terms.iter().map(|&(atom, weight)| [weight, self.atom(atom), 1.0]);
        let quadratic = products.iter().map(|&(a, b, weight)| [weight, self.atom(a), self.atom(b)]);
        let parts = linear.chain(quadratic).chain([[constant, 1.0, 1.0]]);
        let rounded = parts.clone().map(|[weight, a, b]| weight * a * b);
        let (sum, size) = rounded.fold((0.0, 0.0), |(sum, size), part| (sum + part, size + part.abs()));
        if size <= CANCELLATION * f64::max(sum.abs(), 1.0) {
            return sum;
        }
        let exact = |factors: [f64; 3]| {
            factors
                .into_iter()
                .try_fold(Rational::ONE, |product, factor| Some(&product * &Rational::from_double(factor)?))
        };
        let exact_sum = parts.map(exact).try_fold(Rational::ZERO, |sum, part| Some(&sum + &part?));
        exact_sum.map_or(sum, |sum| sum.to_double())
    }
}

/// What an exact solve knows beyond the nearest doubles.
#[derive(Clone, Debug)]
pub(crate) struct ExactPoint {
    pub objective: Option<Rational>,
    pub numbers: Vec<Rational>,
}

/// The answer to a solve: a verdict and, if one was found, the best assignment, checked against the model.
#[derive(Clone, Debug)]
pub struct Solution {
    pub(crate) status: Status,
    pub(crate) values: Option<Assignment>,
    pub(crate) objective: Option<f64>,
    pub(crate) bound: Option<f64>,
    pub(crate) exact_objective: Option<IBig>,
    pub(crate) exact_bound: Option<IBig>,
    pub(crate) exact: Option<ExactPoint>,
    pub(crate) core: Vec<Lit>,
    pub(crate) stats: Stats,
}

/// A finite number in decimal, from its exact value if there is one.
pub(super) fn in_full(exact: &Option<IBig>, nearest: Option<f64>) -> Option<String> {
    let nearest = nearest.filter(|value| value.is_finite());
    exact.as_ref().map(IBig::to_string).or(nearest.map(|value| super::Decimal(value).to_string()))
}

impl Solution {
    pub(crate) fn new(status: Status) -> Solution {
        Solution {
            status,
            values: None,
            objective: None,
            bound: None,
            exact_objective: None,
            exact_bound: None,
            exact: None,
            core: Vec::new(),
            stats: Stats::default(),
        }
    }

    /// The verdict.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The objective of the assignment.
    pub fn objective(&self) -> Option<f64> {
        self.objective
    }

    /// The objective in decimal. For a WCNF or OPB model it has every digit, which a double may not hold.
    pub fn objective_text(&self) -> Option<String> {
        in_full(&self.exact_objective, self.objective)
    }

    /// After an exact solve: the objective as an integer or a fraction, such as `-1/3`.
    pub fn exact_objective(&self) -> Option<String> {
        let fraction = self.exact.as_ref().and_then(|point| point.objective.as_ref());
        fraction.map(Rational::to_string).or_else(|| self.exact_objective.as_ref().map(IBig::to_string))
    }

    /// After an exact solve: the value of a variable as an integer or a fraction.
    pub fn exact_value(&self, var: Var) -> Option<String> {
        self.exact.as_ref()?.numbers.get(var.index()).map(Rational::to_string)
    }

    pub(crate) fn bound_text(&self) -> Option<String> {
        in_full(&self.exact_bound, self.bound)
    }

    /// The proved bound on the optimum: a lower one when minimising.
    pub fn bound(&self) -> Option<f64> {
        self.bound
    }

    /// The distance from the objective to the bound, relative to `max(1, |objective|)`.
    pub fn gap(&self) -> Option<f64> {
        self.objective.zip(self.bound).map(|(value, bound)| (value - bound).abs() / value.abs().max(1.0))
    }

    /// The value of a variable or an expression. `None` without an assignment, or for an unknown variable.
    pub fn value(&self, expr: impl Into<Expr>) -> Option<f64> {
        let (values, expr) = (self.values.as_ref()?, expr.into());
        let known = expr.terms.iter().all(|term| values.has(term.0))
            && expr.products.iter().all(|product| values.has(product.0) && values.has(product.1));
        (known && !expr.above_quadratic).then(|| values.evaluate(&expr))
    }

    /// The truth of a literal. `None` without an assignment, or for an unknown variable.
    pub fn holds(&self, lit: Lit) -> Option<bool> {
        self.values.as_ref().filter(|values| lit.boolean() < values.booleans.len()).map(|values| values.holds(lit))
    }

    /// After [`Status::Unsat`] under assumptions: some of them that cannot hold together.
    pub fn core(&self) -> &[Lit] {
        &self.core
    }

    /// The work done.
    pub fn stats(&self) -> &Stats {
        &self.stats
    }
}
