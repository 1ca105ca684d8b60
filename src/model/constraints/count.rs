use super::{Constraint, Rule};
use crate::model::{Assignment, Expr, Lit, Model, Stop};

/// At most one of this many literals is written as a clause for each pair.
const PAIRWISE: usize = 8;
/// A totalizer has about `literals * bound` clauses. Past this many, one row is the better form.
const TOTALIZER_CLAUSES: usize = 1 << 20;

/// The number of true literals lies in `least..=most`. A repeated literal counts each time.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Count {
    pub literals: Vec<Lit>,
    pub least: usize,
    pub most: usize,
}

impl Model {
    /// Requires exactly one of the literals to be true.
    pub fn exactly_one(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.exactly(1, literals);
    }

    /// Requires exactly `count` of the literals to be true.
    pub fn exactly(&mut self, count: usize, literals: impl IntoIterator<Item = Lit>) {
        self.add_count(literals.into_iter().collect(), count, count);
    }

    /// Requires at most `count` of the literals to be true.
    pub fn at_most(&mut self, count: usize, literals: impl IntoIterator<Item = Lit>) {
        self.add_count(literals.into_iter().collect(), 0, count);
    }

    /// Requires at least `count` of the literals to be true.
    pub fn at_least(&mut self, count: usize, literals: impl IntoIterator<Item = Lit>) {
        self.add_count(literals.into_iter().collect(), count, usize::MAX);
    }

    fn add_count(&mut self, literals: Vec<Lit>, least: usize, most: usize) {
        if self.admit_literals(literals.iter().copied()) {
            self.constraints.push(Constraint::Count(Count { most: most.min(literals.len()), literals, least }));
        }
    }
}

impl Rule for Count {
    fn violation(&self, _: &Model, values: &Assignment) -> Option<String> {
        let Count { literals, least, most } = self;
        let count = literals.iter().filter(|&&lit| values.holds(lit)).count();
        (count < *least || count > *most).then(|| format!("{count} of {literals:?} are true, not {least} to {most}"))
    }

    fn lower(&self, target: &mut Model, _: &Stop) {
        lower_count(&self.literals, self.least, self.most, target);
    }
}

pub(super) fn lower_count(literals: &[Lit], least: usize, most: usize, target: &mut Model) {
    let size = literals.len();
    let most = most.min(size);
    if least > most {
        return target.clause([]);
    }
    let negated: Vec<Lit> = literals.iter().map(|&lit| !lit).collect();
    let sides = [(literals, most), (&negated[..], size - least)];
    let is_plain = |bound: usize| bound == 0 || bound + 1 >= size;
    let as_row = sides.iter().any(|&(_, bound)| {
        !is_plain(bound) && (target.has_arithmetic() || size * bound.min(size - bound) > TOTALIZER_CLAUSES)
    });
    if as_row {
        let lower = if least == 0 { f64::NEG_INFINITY } else { least as f64 };
        let upper = if most == size { f64::INFINITY } else { most as f64 };
        target.add_row(String::new(), None, literals.iter().copied().sum::<Expr>(), lower, upper);
    }
    for (literals, bound) in sides {
        if !as_row || is_plain(bound) {
            at_most_in_clauses(literals, bound, target);
        }
    }
}

fn at_most_in_clauses(literals: &[Lit], bound: usize, target: &mut Model) {
    let size = literals.len();
    if bound >= size {
    } else if bound == 0 {
        literals.iter().for_each(|&lit| target.clause([!lit]));
    } else if bound + 1 == size {
        target.clause(literals.iter().map(|&lit| !lit));
    } else if bound == 1 && size <= PAIRWISE {
        for (i, &a) in literals.iter().enumerate() {
            literals[..i].iter().for_each(|&b| target.clause([!b, !a]));
        }
    } else if 2 * bound <= size {
        let too_many = totalizer(literals, bound + 1, true, target)[bound];
        target.clause([!too_many]);
    } else {
        let negated: Vec<Lit> = literals.iter().map(|&lit| !lit).collect();
        let enough = totalizer(&negated, size - bound, false, target)[size - bound - 1];
        target.clause([enough]);
    }
}

/// Counts in unary up to `cap` (Bailleux and Boufkhad). Output `i` stands for "more than `i` are true": the inputs
/// force it if `upwards`, and otherwise it forces the inputs.
fn totalizer(inputs: &[Lit], cap: usize, upwards: bool, target: &mut Model) -> Vec<Lit> {
    if inputs.len() == 1 {
        return inputs.to_vec();
    }
    let (left, right) = inputs.split_at(inputs.len() / 2);
    let (left, right) = (totalizer(left, cap, upwards, target), totalizer(right, cap, upwards, target));
    let outputs: Vec<Lit> = (0..inputs.len().min(cap)).map(|_| target.boolean()).collect();
    for i in 0..=left.len() {
        for j in 0..=right.len() {
            if upwards && (1..=outputs.len()).contains(&(i + j)) {
                let reached = left[..i].last().into_iter().chain(right[..j].last());
                target.clause(reached.map(|&lit| !lit).chain([outputs[i + j - 1]]));
            } else if !upwards && i + j < outputs.len() {
                target.clause(left.get(i).into_iter().chain(right.get(j)).copied().chain([!outputs[i + j]]));
            }
        }
    }
    outputs
}
