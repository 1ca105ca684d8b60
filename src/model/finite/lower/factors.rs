//! What the factors of products are made of. A compiler hides that behind variables of its own.

use hashbrown::HashMap;

use super::{FEW_VALUES, Lowering};
use crate::model::finite::{Bit, Comparison, Constraint, Domain, Flat, Guard, Int, Real};
use crate::model::{Atom, Expr, Lit};

/// Past so many definitions inside each other, or so many terms, a variable stands for itself.
const DEEPEST: usize = 32;
const LONGEST: usize = 256;

/// How far a factor is spelled out.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Spelling {
    /// Through definitions that only scale and shift one variable.
    Scaled,
    /// Through all sums.
    Affine,
    /// And into Booleans, where a variable has finitely many values.
    Binary,
}

/// The other variables with their weights, and a constant.
type Solved = (Vec<(f64, Real)>, f64);

/// An equation that always holds, solved for one of its variables.
pub(super) fn solved_for(constraint: &Constraint, var: Real) -> Option<Solved> {
    let Constraint::RealLinear { terms, comparison: Comparison::Equal, bound, guard: Guard::Always, .. } = constraint
    else {
        return None;
    };
    let weight: f64 = terms.iter().filter(|term| term.1 == var).map(|term| term.0).sum();
    let others = terms.iter().filter(|term| term.1 != var && term.0 != 0.0).map(|term| (-term.0 / weight, term.1));
    (weight != 0.0).then(|| (others.collect(), bound / weight))
}

pub(super) fn is_binary(expr: &Expr) -> bool {
    expr.terms.iter().all(|term| matches!(term.0, Atom::Boolean(_)))
}

pub(super) struct Factors<'a> {
    definitions: HashMap<Real, &'a Constraint>,
    /// The values of the floats that have only a few.
    choices: HashMap<Real, Vec<f64>>,
    known: HashMap<(Real, Spelling), Expr>,
}

/// The floats that take one of some constants: by their domain, or as `if` with constant branches does.
fn choices(flat: &Flat) -> HashMap<Real, Vec<f64>> {
    let (mut choices, mut implied) = (HashMap::new(), HashMap::<Bit, Vec<(Real, f64)>>::new());
    for constraint in flat.constraints() {
        match constraint {
            Constraint::RealMember { var, ranges, guard: Guard::Always }
                if ranges.iter().all(|ends| ends.0 == ends.1) =>
            {
                choices.insert(*var, ranges.iter().map(|ends| ends.0).collect());
            }
            Constraint::RealLinear { terms, comparison: Comparison::Equal, bound, guard, .. } => {
                if let (&[(weight @ (1.0 | -1.0), var)], Some(bit)) = (&terms[..], guard.bit()) {
                    implied.entry(bit).or_default().push((var, weight * bound));
                }
            }
            _ => {}
        }
    }
    for constraint in flat.constraints() {
        let Constraint::Clause { bits, guard: Guard::Always } = constraint else { continue };
        for &(var, _) in bits.first().and_then(|bit| implied.get(bit)).into_iter().flatten() {
            let value = |bit| Some(implied.get(bit)?.iter().find(|case| case.0 == var)?.1);
            choices.extend(bits.iter().map(value).collect::<Option<Vec<f64>>>().map(|values| (var, values)));
        }
    }
    choices
}

impl<'a> Factors<'a> {
    pub fn new(flat: &'a Flat) -> Factors<'a> {
        let mut definitions = HashMap::new();
        for item in &flat.items {
            match item.constraint {
                Constraint::RealOfInt { result, .. } => _ = definitions.insert(result, &item.constraint),
                Constraint::RealElement { result, .. } | Constraint::RealTimes { result, .. } => {
                    definitions.entry(result).or_insert(&item.constraint);
                }
                _ => {
                    item.defines_real.into_iter().for_each(|var| _ = definitions.entry(var).or_insert(&item.constraint))
                }
            }
        }
        Factors { definitions, choices: choices(flat), known: HashMap::new() }
    }

    /// An affine expression that equals the variable in every solution.
    pub fn spell(&mut self, lowering: &mut Lowering<'_>, var: Real, spelling: Spelling) -> Expr {
        self.spell_within(lowering, var, spelling, DEEPEST)
    }

    fn spell_within(&mut self, lowering: &mut Lowering<'_>, var: Real, spelling: Spelling, depth: usize) -> Expr {
        if let Some(known) = self.known.get(&(var, spelling)) {
            return known.clone();
        }
        // This also ends a circle of definitions.
        let plain = lowering.plain_real(var);
        self.known.insert((var, spelling), plain.clone());
        let spelled = depth.checked_sub(1).filter(|_| plain.degree() > 0);
        let mut spelled =
            spelled.and_then(|depth| self.unfold(lowering, var, spelling, depth)).unwrap_or(plain.clone());
        spelled.normalise();
        let spelled = if spelled.terms.len() <= LONGEST { spelled } else { plain };
        self.known.insert((var, spelling), spelled.clone());
        spelled
    }

    fn unfold(&mut self, lowering: &mut Lowering<'_>, var: Real, spelling: Spelling, depth: usize) -> Option<Expr> {
        let is_split = spelling == Spelling::Binary;
        if let Some(values) = self.choices.get(&var).filter(|_| is_split) {
            let cases = values.iter().zip(lowering.model.alternatives(values.len()));
            let choice: Expr = cases.map(|(&value, lit)| value * lit).sum();
            lowering.model.require(choice.clone().equals(lowering.plain_real(var)));
            return Some(choice);
        }
        match *self.definitions.get(&var)? {
            &Constraint::RealOfInt { operand, .. } if is_split => lowering.in_booleans(operand),
            &Constraint::RealOfInt { operand, .. } => Some(lowering.int(operand)),
            Constraint::RealElement { index, first, entries, .. } if is_split => {
                let fixed = |entry: &Real| Some(lowering.plain_real(*entry)).filter(|value| value.degree() == 0);
                let table: Vec<f64> =
                    entries.iter().map(|entry| Some(fixed(entry)?.constant)).collect::<Option<_>>()?;
                let cases = lowering.encode(*index, &Domain::range(*first, first + table.len() as i64 - 1)).ok()?;
                Some(cases.into_iter().map(|(at, lit)| table[(at - first) as usize] * lit).sum())
            }
            &Constraint::RealTimes { left, right, .. } if is_split => {
                let [left, right] = [left, right].map(|factor| self.spell_within(lowering, factor, spelling, depth));
                let is_short = left.terms.len() * right.terms.len() <= LONGEST;
                (is_short && is_binary(&left) && is_binary(&right)).then(|| lowering.with_conjunctions(left * right))
            }
            equation => {
                let (terms, constant) = solved_for(equation, var)?;
                (spelling != Spelling::Scaled || terms.len() == 1).then_some(())?;
                let parts =
                    terms.into_iter().map(|(weight, part)| weight * self.spell_within(lowering, part, spelling, depth));
                Some(parts.sum::<Expr>() + constant)
            }
        }
    }
}

impl Lowering<'_> {
    fn in_booleans(&mut self, var: Int) -> Option<Expr> {
        let (domain, plain) = (self.flat.domain(var), self.int(var));
        if is_binary(&plain) || !domain.is_bounded() {
            Some(plain)
        } else if domain.size() <= FEW_VALUES {
            Some(self.encode(var, &Domain::ALL).ok()?.into_iter().map(|(value, lit)| value as f64 * lit).sum())
        } else {
            Some(self.digits(var).into_iter().map(|(worth, digit)| worth * digit).sum::<Expr>() + domain.lower() as f64)
        }
    }

    /// Replaces each product of two Booleans by a third.
    fn with_conjunctions(&mut self, mut expr: Expr) -> Expr {
        expr.normalise();
        for (a, b, weight) in std::mem::take(&mut expr.products) {
            let literals = [a, b].into_iter().filter_map(|atom| match atom {
                Atom::Boolean(boolean) => Some(Lit::new(boolean as usize, true)),
                Atom::Number(_) => None,
            });
            expr += weight * self.model.and(literals);
        }
        expr
    }
}
