//! All solutions of a model, as far as they differ on chosen Booleans.

use hashbrown::HashMap;

use super::BooleanSolver;
use crate::model::{Error, Lit, Model, Options, Solution, Status, Var};
use crate::search::Solver;

enum Engine<'a> {
    /// The clauses that exclude earlier solutions stay out of the model, so that checking one does not slow down.
    Clauses(Box<BooleanSolver>, &'a Model, Options),
    General(Box<Solver>),
}

/// The iterator of [`Model::solutions`].
pub struct Solutions<'a> {
    engine: Option<Engine<'a>>,
    projection: Vec<Lit>,
    integers: Vec<Var>,
    /// By integer and value: a literal that puts it below, and one that puts it above.
    departures: HashMap<(Var, i64), [Lit; 2]>,
    fault: Option<Error>,
    complete: bool,
}

impl Model {
    /// One solution for each combination of values that the literals of `projection` can take. With an objective, each
    /// is the best of its combination, and better ones come first. The time limit covers the whole iteration.
    ///
    /// ```
    /// let mut model = farkas::Model::new();
    /// let [a, b, c] = [(); 3].map(|()| model.boolean());
    /// model.clause([a, b]);
    /// model.clause([!a, c]);
    /// let mut solutions = model.solutions([a, b], &farkas::Options::new());
    /// assert_eq!(solutions.by_ref().count(), 3);
    /// assert!(solutions.is_complete());
    /// ```
    pub fn solutions(&self, projection: impl IntoIterator<Item = Lit>, options: &Options) -> Solutions<'_> {
        let projection: Vec<Lit> = projection.into_iter().collect();
        let foreign = projection.iter().find(|lit| lit.boolean() >= self.booleans);
        let foreign = foreign.map(|lit| Error::invalid(format!("cannot project on {lit:?}: it is not in this model")));
        let mut options = options.clone();
        options.outer_stop = options.start();
        let engine = match super::applies(self, &options.outer_stop) && !super::optimise::applies(self) {
            true => Engine::Clauses(Box::new(BooleanSolver::new(options.seed)), self, options),
            false => Engine::General(Box::new(Solver::new(self.clone(), options))),
        };
        Solutions {
            engine: Some(engine),
            projection,
            integers: Vec::new(),
            departures: HashMap::new(),
            fault: self.fault.clone().or(foreign),
            complete: false,
        }
    }

    /// Like [`Model::solutions`], for the combinations of some literals and some integer variables.
    pub fn integer_solutions(
        &self,
        literals: impl IntoIterator<Item = Lit>,
        integers: impl IntoIterator<Item = Var>,
        options: &Options,
    ) -> Solutions<'_> {
        let mut solutions = Solutions { integers: integers.into_iter().collect(), ..self.solutions(literals, options) };
        if !solutions.integers.iter().all(|var| self.numbers.get(var.index()).is_some_and(|number| number.integer)) {
            solutions.fault.get_or_insert(Error::invalid("solutions can differ on this model's integers only"));
        }
        solutions
    }
}

impl Solutions<'_> {
    /// Whether the iteration ended because no solution is left, rather than at a limit or an error.
    pub fn is_complete(&self) -> bool {
        self.complete
    }
}

impl Iterator for Solutions<'_> {
    type Item = Result<Solution, Error>;

    fn next(&mut self) -> Option<Result<Solution, Error>> {
        let mut engine = self.engine.take()?;
        let outcome = match (self.fault.take(), &mut engine) {
            (Some(fault), _) => Err(fault),
            (None, Engine::Clauses(solver, model, options)) => solver.solve(model, &[], options),
            (None, Engine::General(solver)) => solver.solve(),
        };
        let Ok(solution) = &outcome else { return Some(outcome) };
        self.complete = solution.status == Status::Unsat;
        let values = solution.values.as_ref()?;
        let differs: Vec<Lit> = self.projection.iter().map(|&lit| if values.holds(lit) { !lit } else { lit }).collect();
        match &mut engine {
            Engine::Clauses(solver, ..) => solver.exclude(&differs),
            Engine::General(solver) => {
                let (model, mut clause) = (solver.model_mut(), differs);
                for (var, value) in self.integers.iter().map(|&var| (var, values.numbers[var.index()])) {
                    clause.extend(*self.departures.entry((var, value as i64)).or_insert_with(|| {
                        [var.below(value), var.above(value)].map(|relation| {
                            let lit = model.boolean();
                            model.require_iff(lit, relation);
                            lit
                        })
                    }));
                }
                model.clause(clause);
            }
        }
        self.engine = Some(engine);
        Some(outcome)
    }
}
