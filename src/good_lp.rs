//! Solves [good_lp](https://docs.rs/good_lp) models, with the feature `good_lp`.
//!
//! ```
//! use farkas::good_lp::farkas;
//! use good_lp::{Solution, SolverModel, constraint, variables};
//!
//! variables! { vars: open (binary); 0 <= flow; }
//! let solution = vars
//!     .maximise(3 * flow - 10 * open)
//!     .using(farkas)
//!     .with(constraint!(flow <= 7))
//!     .with_conditional(open, false, constraint!(flow == 0))
//!     .solve()?;
//! assert_eq!(solution.value(flow), 7.0);
//! # Ok::<(), good_lp::ResolutionError>(())
//! ```
//!
//! Another crate can neither read an `UnsolvedProblem` nor make a `ConstraintReference`. So the problem is shown to
//! good_lp's adapter for external solvers, behind which `Capture` takes notes.

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;
use std::time::Duration;

use good_lp::constraint::ConstraintReference;
use good_lp::solvers::lp_solvers::{self as external, LpSolver, SolverTrait};
use good_lp::solvers::{
    MipGapError, ModelWithSOS1, ModelWithSOS2, SolutionStatus, WithInitialSolution, WithMipGap, WithTimeLimit,
};
use good_lp::variable::UnsolvedProblem;
use good_lp::{Constraint, Expression, IntoAffineExpression, ProblemVariables, ResolutionError, SolverModel, Variable};
use hashbrown::HashMap;
use lp_solvers::lp_format::{AsVariable, LpObjective, LpProblem, WriteToLpFileFormat};

use crate::model::{Atom, Error, Expr, Lit, Model, Options, Relation, Solution, Sos, Status, Var};
use crate::search::Solver;

/// Builds a model of the columns and the objective that it is shown, and lists the columns.
#[derive(Clone, Default)]
struct Capture(Rc<RefCell<(Model, Vec<Atom>)>>);

impl SolverTrait for Capture {
    fn run<'a, P: LpProblem<'a>>(&self, problem: &'a P) -> Result<external::Solution, String> {
        struct Text<T>(T);
        impl<T: WriteToLpFileFormat> fmt::Display for Text<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.to_lp_file_format(f)
            }
        }
        let ((model, atoms), mut by_name) = (&mut *self.0.borrow_mut(), HashMap::new());
        for column in problem.variables() {
            let (name, lower, upper) = (column.name(), column.lower_bound(), column.upper_bound());
            let atom = match column.is_integer() {
                true if (lower, upper) == (0.0, 1.0) => Atom::Boolean(model.named_boolean(name).boolean() as u32),
                true => Atom::Number(model.integer(name, lower, upper).0),
                false => Atom::Number(model.real(name, lower, upper).0),
            };
            atoms.push(atom);
            by_name.insert(name.to_string(), atom);
        }
        // The objective comes as pairs of a coefficient, with all its digits, and a name.
        let text = Text(problem.objective()).to_string();
        let words: Vec<&str> = text.split_whitespace().collect();
        let term = |pair: &[&str]| Some(pair[0].parse::<f64>().ok()? * Expr::from(*by_name.get(*pair.get(1)?)?));
        match words.chunks(2).map(term).sum::<Option<Expr>>().filter(|_| by_name.len() == atoms.len()) {
            Some(objective) => model.set_objective(problem.sense() == LpObjective::Maximize, objective),
            None => _ = model.refuse(Error::invalid("good_lp gave an objective that cannot be read")),
        }
        Err(String::new())
    }
}

/// The solver to pass to good_lp's `using`.
pub fn farkas(problem: UnsolvedProblem) -> FarkasProblem {
    let capture = Capture::default();
    _ = problem.using(LpSolver(capture.clone())).solve();
    let ((model, atoms), mut twins) = (capture.0.take(), ProblemVariables::new());
    // A variable is its place, so the k-th of any problem equals the user's k-th.
    let columns = atoms.into_iter().map(|atom| (twins.add_variable(), atom)).collect();
    let references = twins.minimise(0).using(LpSolver(capture));
    FarkasProblem { model, columns, references, options: Options::new(), gap: None, start: Vec::new() }
}

/// The `initial` values of the variables, to pass to `with_initial_solution`.
///
/// good_lp shows them only to the solvers inside its own crate, so [`farkas`] cannot take them from the problem.
///
/// ```
/// use farkas::good_lp::{farkas, initial_values};
/// use good_lp::{ProblemVariables, Solution, SolverModel, WithInitialSolution, variable};
///
/// let mut vars = ProblemVariables::new();
/// let lorries = vars.add(variable().integer().clamp(0, 9).initial(4));
/// let start = initial_values(&vars);
/// assert_eq!(start, [(lorries, 4.0)]);
/// let solution = vars.maximise(lorries).using(farkas).with_initial_solution(start).solve()?;
/// assert_eq!(solution.value(lorries), 9.0);
/// # Ok::<(), good_lp::ResolutionError>(())
/// ```
pub fn initial_values(variables: &ProblemVariables) -> Vec<(Variable, f64)> {
    variables
        .iter_variables_with_def()
        .filter_map(|(variable, definition)| Some((variable, definition.get_initial()?)))
        .collect()
}

/// A good_lp problem that farkas will solve.
pub struct FarkasProblem {
    model: Model,
    columns: HashMap<Variable, Atom>,
    /// Only numbers the constraints.
    references: external::Model<Capture>,
    options: Options,
    gap: Option<f32>,
    start: Vec<(Atom, f64)>,
}

impl FarkasProblem {
    /// Requires `constraint` whenever the binary variable `switch` has `value`. It needs no big-M and no bounds.
    pub fn add_conditional(&mut self, switch: Variable, value: bool, constraint: Constraint) {
        let relation = self.relation(&constraint);
        match self.atom(switch) {
            Some(Atom::Boolean(index)) => self.model.require_if(Lit::new(index as usize, value), relation),
            _ => _ = self.model.refuse(Error::invalid("the switch of a conditional constraint must be binary")),
        }
    }

    /// Like [`FarkasProblem::add_conditional`], in a chain of calls.
    #[must_use]
    pub fn with_conditional(mut self, switch: Variable, value: bool, constraint: Constraint) -> FarkasProblem {
        self.add_conditional(switch, value, constraint);
        self
    }

    /// Replaces all options, such as threads, the seed or a progress callback.
    #[must_use]
    pub fn with_options(self, options: Options) -> FarkasProblem {
        FarkasProblem { options, gap: None, ..self }
    }

    fn atom(&mut self, variable: Variable) -> Option<Atom> {
        let atom = self.columns.get(&variable).copied();
        atom.is_none().then(|| self.model.refuse(Error::invalid("a variable belongs to another problem")));
        atom
    }

    fn relation(&mut self, constraint: &Constraint) -> Relation {
        let expression = constraint.expression();
        let terms = expression
            .linear_coefficients()
            .filter_map(|(variable, weight)| Some(weight * Expr::from(self.atom(variable)?)));
        let sum = terms.sum::<Expr>() + IntoAffineExpression::constant(expression);
        if constraint.is_equality() { sum.equals(0.0) } else { sum.at_most(0.0) }
    }
}

impl SolverModel for FarkasProblem {
    type Solution = FarkasSolution;
    type Error = ResolutionError;

    fn solve(self) -> Result<FarkasSolution, ResolutionError> {
        let solved = if self.start.is_empty() {
            self.model.solve(&self.options)
        } else {
            let mut solver = Solver::new(self.model, self.options);
            for (atom, value) in self.start {
                match atom {
                    Atom::Boolean(index) => solver.suggest(Lit::new(index as usize, value > 0.5)),
                    Atom::Number(index) => solver.suggest_value(Var(index), value),
                }
            }
            solver.solve()
        };
        let solution = solved.map_err(|error| error.to_string())?;
        match solution.status {
            Status::Unsat => Err(ResolutionError::Infeasible),
            Status::Unbounded => Err(ResolutionError::Unbounded),
            Status::Unknown => Err(ResolutionError::Other("stopped before a solution was found")),
            Status::Sat | Status::Optimal => Ok(FarkasSolution { solution, columns: self.columns }),
        }
    }

    fn add_constraint(&mut self, constraint: Constraint) -> ConstraintReference {
        let relation = self.relation(&constraint);
        self.model.require(relation);
        self.references.add_constraint(Expression::default().leq(0))
    }

    fn name() -> &'static str {
        "farkas"
    }
}

impl WithTimeLimit for FarkasProblem {
    fn with_time_limit<T: Into<f64>>(mut self, seconds: T) -> FarkasProblem {
        let seconds = seconds.into();
        if seconds.is_nan() || seconds < 0.0 {
            self.model.refuse(Error::invalid(format!("the time limit cannot be {seconds}")));
        }
        self.options.time_limit = Duration::try_from_secs_f64(seconds).ok();
        self
    }
}

impl WithMipGap for FarkasProblem {
    fn mip_gap(&self) -> Option<f32> {
        self.gap
    }

    fn with_mip_gap(self, gap: f32) -> Result<FarkasProblem, MipGapError> {
        match gap {
            _ if gap < 0.0 => Err(MipGapError::Negative),
            _ if !gap.is_finite() => Err(MipGapError::Infinite),
            _ => Ok(FarkasProblem { options: self.options.gap(gap.into()), gap: Some(gap), ..self }),
        }
    }
}

impl WithInitialSolution for FarkasProblem {
    fn with_initial_solution(mut self, solution: impl IntoIterator<Item = (Variable, f64)>) -> FarkasProblem {
        self.start = solution.into_iter().filter_map(|(variable, value)| Some((self.atom(variable)?, value))).collect();
        self
    }
}

impl ModelWithSOS1 for FarkasProblem {
    fn add_sos1<I: IntoAffineExpression>(&mut self, members: I) {
        let members = members.linear_coefficients().into_iter().filter_map(|(variable, _)| self.atom(variable));
        let mut members: Vec<Atom> = members.collect();
        members.sort_unstable();
        self.model.add_sos(Sos { members, width: 1 });
    }
}

impl ModelWithSOS2 for FarkasProblem {
    fn add_sos2<I: IntoAffineExpression>(&mut self, members: I) {
        let mut members: Vec<(Variable, f64)> = members.linear_coefficients().into_iter().collect();
        members.sort_by(|a, b| a.1.total_cmp(&b.1));
        if members.iter().any(|member| member.1.is_nan()) || members.windows(2).any(|pair| pair[0].1 == pair[1].1) {
            self.model.refuse(Error::invalid("the weights of an SOS2 set must be distinct numbers, to give its order"));
        }
        let members = members.into_iter().filter_map(|(variable, _)| self.atom(variable)).collect();
        self.model.add_sos(Sos { members, width: 2 });
    }
}

/// What farkas found for a good_lp problem.
#[derive(Debug)]
pub struct FarkasSolution {
    solution: Solution,
    columns: HashMap<Variable, Atom>,
}

impl FarkasSolution {
    /// The status, the bound and the work. Its objective and bound lack the constant of good_lp's objective.
    pub fn details(&self) -> &Solution {
        &self.solution
    }
}

impl good_lp::Solution for FarkasSolution {
    fn status(&self) -> SolutionStatus {
        match self.solution.status {
            Status::Optimal if self.solution.gap().is_some_and(|gap| gap > Options::new().gap) => {
                SolutionStatus::GapLimit
            }
            Status::Optimal => SolutionStatus::Optimal,
            _ => SolutionStatus::TimeLimit,
        }
    }

    /// NaN for a variable of another problem.
    fn value(&self, variable: Variable) -> f64 {
        self.columns.get(&variable).and_then(|&atom| self.solution.value(atom)).unwrap_or(f64::NAN)
    }
}
