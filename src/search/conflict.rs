//! An irreducible conflicting subset of an infeasible model, by dropping ever smaller blocks of its parts.

use crate::model::{Atom, Clauses, Decimal, Error, Model, Options, Stats, Status, quoted};

/// A trial may meet this many conflicts, and ten times those of the whole model. Without its bounds, an integer
/// program can take for ever.
const LEAST_TRIAL: u64 = 20_000;

#[derive(Clone, Copy, Debug)]
enum Part {
    Constraint(usize),
    Row(usize),
    Clause(usize),
    Lower(usize),
    Upper(usize),
}

/// Clauses, rows, other constraints and bounds that cannot hold together. Integer variables stay integers.
#[derive(Clone, Debug)]
pub struct Conflict {
    model: Model,
    parts: Vec<String>,
    is_irreducible: bool,
}

impl Conflict {
    /// A model with the same variables and only these parts, to write to a file or to solve.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Each part in words. Clauses, rows and other constraints count from 1 in the order in which they were added.
    pub fn parts(&self) -> &[String] {
        &self.parts
    }

    /// Whether there is a solution without any one part. False if a limit kept that from being shown.
    pub fn is_irreducible(&self) -> bool {
        self.is_irreducible
    }
}

impl Model {
    /// Says why the model has no solution, or returns `None` if it has one. The time limit covers the whole call;
    /// if it comes before the model is refuted, the error is [`ErrorKind::Stopped`](crate::ErrorKind::Stopped).
    pub fn conflict(&self, options: &Options) -> Result<Option<Conflict>, Error> {
        self.counted_conflict(options, &mut Stats::default())
    }

    /// Also adds the work of all its solves to `work`.
    pub(crate) fn counted_conflict(&self, options: &Options, work: &mut Stats) -> Result<Option<Conflict>, Error> {
        let mut solve = |parts: &[Part], options: &Options| {
            self.with_only(parts).solve(options).inspect(|solution| work.absorb(&solution.stats))
        };
        let mut options = options.clone().on_progress(|_| {});
        options.outer_stop = options.start();
        let mut parts = self.parts();
        let whole = solve(&parts, &options)?;
        match whole.status {
            Status::Unsat => {}
            Status::Unknown => {
                return Err(Error::new(crate::ErrorKind::Stopped, "the model was neither solved nor refuted"));
            }
            _ => return Ok(None),
        }
        let Stats { conflicts, lp_iterations, .. } = whole.stats;
        options.conflict_limit = Some(LEAST_TRIAL + 10 * conflicts.max(lp_iterations / 100));
        // The first `needed` parts stay. A block grows while it can go, and shrinks to the part that cannot.
        let (mut needed, mut block, mut is_irreducible) = (0, parts.len().div_ceil(2), true);
        while needed < parts.len() && !options.outer_stop.reached() {
            block = block.min(parts.len() - needed);
            let rest = [&parts[..needed], &parts[needed + block..]].concat();
            match solve(&rest, &options)?.status {
                Status::Unsat => (parts, block) = (rest, block + block.div_ceil(2)),
                _ if block > 1 => block /= 2,
                status => (needed, is_irreducible) = (needed + 1, is_irreducible && status != Status::Unknown),
            }
        }
        Ok(Some(Conflict {
            model: self.with_only(&parts),
            is_irreducible: is_irreducible && needed == parts.len(),
            parts: parts.into_iter().map(|part| self.describe(part)).collect(),
        }))
    }

    /// Bounds come last, so that they are in place while the rest is thinned out.
    fn parts(&self) -> Vec<Part> {
        let factors = self.binary_factors();
        let bounds = self.numbers.iter().zip(factors).enumerate().flat_map(|(index, (number, is_factor))| {
            [(Part::Lower(index), number.lower, 0.0), (Part::Upper(index), number.upper, 1.0)]
                .into_iter()
                .filter(move |&(_, bound, binary)| bound.is_finite() && !(is_factor && bound == binary))
        });
        let constraints = (0..self.constraints.len()).map(Part::Constraint);
        let (rows, clauses) = ((0..self.rows.len()).map(Part::Row), (0..self.clauses.len()).map(Part::Clause));
        constraints.chain(rows).chain(clauses).chain(bounds.map(|end| end.0)).collect()
    }

    /// By number: whether it is a binary in a product. It stays binary, or the product could not be solved.
    fn binary_factors(&self) -> Vec<bool> {
        let mut factors = vec![false; self.numbers.len()];
        for atom in self.rows.iter().flat_map(|row| &row.products).flat_map(|&(a, b, _)| [a, b]) {
            if let Atom::Number(index) = atom {
                let number = &self.numbers[index as usize];
                factors[index as usize] = number.integer && number.lower >= 0.0 && number.upper <= 1.0;
            }
        }
        factors
    }

    fn with_only(&self, parts: &[Part]) -> Model {
        let mut model = Model {
            booleans: self.booleans,
            boolean_names: self.boolean_names.clone(),
            numbers: self.numbers.clone(),
            clauses: Clauses::default(),
            fault: self.fault.clone(),
            ..Model::new()
        };
        for (number, is_factor) in model.numbers.iter_mut().zip(self.binary_factors()) {
            (number.lower, number.upper) = if is_factor { (0.0, 1.0) } else { (f64::NEG_INFINITY, f64::INFINITY) };
        }
        for &part in parts {
            match part {
                Part::Constraint(index) => model.constraints.push(self.constraints[index].clone()),
                Part::Row(index) => model.rows.push(self.rows[index].clone()),
                Part::Clause(index) => model.clauses.push(self.clauses.get(index).iter().copied()),
                Part::Lower(index) => model.numbers[index].lower = self.numbers[index].lower,
                Part::Upper(index) => model.numbers[index].upper = self.numbers[index].upper,
            }
        }
        model
    }

    fn describe(&self, part: Part) -> String {
        let name = |index: usize| quoted(&self.name_of(Atom::Number(index as u32)));
        match part {
            Part::Constraint(index) => format!("constraint {}", index + 1),
            Part::Row(index) if self.rows[index].name.is_empty() => format!("row {}", index + 1),
            Part::Row(index) => format!("row {}", quoted(&self.rows[index].name)),
            Part::Clause(index) => format!("clause {}: {:?}", index + 1, self.clauses.get(index)),
            Part::Lower(index) => format!("bound {} >= {}", name(index), Decimal(self.numbers[index].lower)),
            Part::Upper(index) => format!("bound {} <= {}", name(index), Decimal(self.numbers[index].upper)),
        }
    }
}
