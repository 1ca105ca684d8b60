//! Products of floats.
//!
//! FlatZinc names each product by an equation, which is never convex. With a binary factor the model takes it as it is.
//! Any other product, and each sum that is defined from one, is replaced by its quadratic form wherever it is used.
//! Whether those uses are convex is for the search to say.

use hashbrown::{HashMap, HashSet};

use super::Lowering;
use super::factors::{Factors, Spelling, is_binary, solved_for};
use crate::model::finite::{Comparison, Constraint, Flat, Goal, Guard, Real, Values};
use crate::model::{Error, ErrorKind, Expr};

/// The relative difference up to which two computed numbers count as one.
const ROUNDING: f64 = 1e-11;

/// Which products are split into the cases of a factor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Splitting {
    /// Those with a factor that one Boolean decides. Where the others are convex, that relaxes them more tightly.
    Booleans,
    /// All with a factor of finitely many values.
    Everywhere,
}

#[derive(Default)]
pub(super) struct Products {
    /// The places of the items that need nothing more.
    pub lowered: HashSet<usize>,
    /// See [`super::Lifting`].
    pub derived: Vec<(Real, usize)>,
    pub is_relaxed: bool,
}

pub(crate) fn not_convex() -> Error {
    let message = "`float_times` is not supported here: unless a factor has finitely many values, products must add up \
                   to a convex cost or the lesser side of a convex inequality, and a declared bound is an inequality too";
    Error::new(ErrorKind::Unsupported, message)
}

/// The value that its definition gives a float.
pub(super) fn value(definition: &Constraint, var: Real, values: &Values) -> f64 {
    if let Constraint::RealTimes { left, right, .. } = *definition {
        return values.real(left) * values.real(right);
    }
    let (terms, constant) = solved_for(definition, var).unwrap_or_default();
    terms.iter().fold(constant, |sum, &(weight, part)| sum + weight * values.real(part))
}

type Range = (f64, f64);

fn product_range((a, b): Range, (c, d): Range) -> Range {
    let corners = [(a, c), (a, d), (b, c), (b, d)].map(|(x, y)| if x == 0.0 || y == 0.0 { 0.0 } else { x * y });
    corners.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), |ends, x| (ends.0.min(x), ends.1.max(x)))
}

/// The factor that turns `a` into `b`, if there is one.
fn ratio(a: &Expr, b: &Expr) -> Option<f64> {
    let factor = b.terms.first()?.1 / a.terms.first()?.1;
    let matches = |x: f64, y: f64| (factor * x - y).abs() <= ROUNDING * y.abs();
    let mut pairs = a.terms.iter().zip(&b.terms);
    let is_multiple = a.terms.len() == b.terms.len() && pairs.all(|(x, y)| x.0 == y.0 && matches(x.1, y.1));
    (is_multiple && matches(a.constant, b.constant)).then_some(factor)
}

/// Adds the floats that equations define from those of `derived`, and sorts them all after their operands.
fn with_dependants(flat: &Flat, mut derived: Vec<(Real, usize)>) -> Result<Vec<(Real, usize)>, Error> {
    let mut uses = vec![Vec::new(); flat.reals.len()];
    for (place, constraint) in flat.constraints().enumerate() {
        if let Constraint::RealLinear { terms, comparison: Comparison::Equal, guard: Guard::Always, .. } = constraint {
            terms.iter().filter(|term| term.0 != 0.0).for_each(|term| uses[term.1.index()].push(place));
        }
    }
    let objective = if let Goal::OptimiseReal { objective, .. } = flat.goal { Some(objective) } else { None };
    let mut is_derived: HashSet<Real> = derived.iter().map(|entry| entry.0).collect();
    let (products, mut seen, mut next) = (derived.len(), HashSet::new(), 0);
    while let Some(&(source, _)) = derived.get(next) {
        next += 1;
        for &place in uses[source.index()].iter().filter(|&&place| seen.insert(place)) {
            let item = &flat.items[place];
            let is_free =
                |var: &Real| flat.reals[var.index()].0 < flat.reals[var.index()].1 && !is_derived.contains(var);
            let mut targets = item.defines_real.into_iter().chain(objective).filter(is_free);
            if let Some(target) = targets.find(|&var| solved_for(&item.constraint, var).is_some()) {
                is_derived.insert(target);
                derived.push((target, place));
            }
        }
    }
    // By the place of each equation, its variable and how often a derived one that has no form yet occurs in it.
    let mut waiting: HashMap<usize, (Real, usize)> =
        derived[products..].iter().map(|&(var, place)| (place, (var, 0))).collect();
    for (source, place) in derived.iter().flat_map(|&(var, _)| uses[var.index()].iter().map(move |&place| (var, place)))
    {
        waiting.entry(place).and_modify(|entry| entry.1 += usize::from(entry.0 != source));
    }
    let (mut sorted, mut next) = (derived[..products].to_vec(), 0);
    while let Some(&(source, _)) = sorted.get(next) {
        next += 1;
        for place in &uses[source.index()] {
            if let Some((var, count)) = waiting.get_mut(place).filter(|entry| entry.0 != source) {
                *count -= 1;
                sorted.extend((*count == 0).then_some((*var, *place)));
            }
        }
    }
    if sorted.len() == derived.len() { Ok(sorted) } else { Err(not_convex()) }
}

impl Lowering<'_> {
    pub(super) fn lower_products(&mut self, splitting: Splitting) -> Result<Products, Error> {
        let (flat, mut products) = (self.flat, Products::default());
        if !flat.has_real_products() {
            return Ok(products);
        }
        let (mut factors, mut split, mut whole) = (Factors::new(flat), Vec::new(), Vec::new());
        let spelling = if splitting == Splitting::Everywhere { Spelling::Binary } else { Spelling::Affine };
        for (place, constraint) in flat.constraints().enumerate() {
            let Constraint::RealTimes { left, right, result } = *constraint else { continue };
            let ways = [(left, right), (right, left)].map(|(one, other)| (factors.spell(self, one, spelling), other));
            self.spend((ways[0].0.terms.len() + ways[1].0.terms.len()) as u64)?;
            let is_split =
                |cases: &Expr| is_binary(cases) && (splitting == Splitting::Everywhere || cases.terms.len() <= 1);
            match ways.into_iter().filter(|way| is_split(&way.0)).min_by_key(|way| way.0.terms.len()) {
                Some((cases, other)) => split.push((cases, other, result)),
                None => whole.push((place, [left, right], result)),
            }
            products.lowered.insert(place);
        }
        // Squares of single variables keep the form sparse. Beside other products, all must speak of the same variables.
        let are_squares = whole.iter().all(|&(_, pair, _)| {
            let [left, right] = pair.map(|factor| factors.spell(self, factor, Spelling::Scaled));
            left.terms.iter().map(|term| term.0).eq(right.terms.iter().map(|term| term.0))
        });
        let spelling = if are_squares { Spelling::Scaled } else { Spelling::Affine };
        let pairs: HashMap<usize, [Expr; 2]> = whole
            .iter()
            .map(|&(place, pair, _)| (place, pair.map(|factor| factors.spell(self, factor, spelling))))
            .collect();
        products.derived = with_dependants(flat, whole.iter().map(|&(place, _, result)| (result, place)).collect())?;
        self.define_forms(&mut products, &pairs)?;
        for (cases, other, result) in split {
            let product = cases * self.real(other);
            if product.above_quadratic {
                return Err(not_convex());
            }
            self.model.require(product.equals(self.real(result)));
        }
        Ok(products)
    }

    /// `pairs` has the factors of each product, by the place of its item.
    fn define_forms(&mut self, products: &mut Products, pairs: &HashMap<usize, [Expr; 2]>) -> Result<(), Error> {
        // The atoms of derived floats are tied to nothing, so no row or factor may have come to rely on one.
        let loose: HashSet<_> = products.derived.iter().filter_map(|entry| self.reals[entry.0.index()]).collect();
        let in_rows = self.model.rows.iter().flat_map(|row| &row.terms);
        if pairs.values().flatten().flat_map(|factor| &factor.terms).chain(in_rows).any(|term| loose.contains(&term.0))
        {
            return Err(not_convex());
        }
        let mut ranges = self.flat.reals.clone();
        for &(var, place) in &products.derived {
            let (mut form, implied) = match (&self.flat.items[place].constraint, pairs.get(&place)) {
                (&Constraint::RealTimes { left, right, .. }, Some([a, b])) => {
                    let (lower, upper) = product_range(ranges[left.index()], ranges[right.index()]);
                    let implied = match ratio(a, b) {
                        Some(0.0..) => (lower.max(0.0), upper),
                        Some(_) => (lower, upper.min(0.0)),
                        None => (lower, upper),
                    };
                    (a.clone() * b.clone(), implied)
                }
                (equation, _) => {
                    let (terms, constant) = solved_for(equation, var).unwrap_or_default();
                    let parts =
                        terms.iter().map(|&(weight, part)| product_range((weight, weight), ranges[part.index()]));
                    let implied = parts.fold((constant, constant), |sum, part| (sum.0 + part.0, sum.1 + part.1));
                    (terms.iter().map(|&(weight, part)| weight * self.real(part)).sum::<Expr>() + constant, implied)
                }
            };
            self.spend((form.terms.len() + form.products.len()) as u64)?;
            form.normalise();
            let declared = self.flat.reals[var.index()];
            ranges[var.index()] = (declared.0.max(implied.0), declared.1.min(implied.1));
            products.is_relaxed |= self.bound_form(var, &form, implied);
            products.lowered.insert(place);
            if self.forms.insert(var, form).is_some() {
                return Err(not_convex());
            }
        }
        Ok(())
    }

    /// States the declared bounds of a float that `implied` does not ensure. That which the objective moves towards is
    /// never convex, and seldom reached: it is left out, and the result says so.
    fn bound_form(&mut self, var: Real, form: &Expr, implied: Range) -> bool {
        let ((lower, upper), mut is_relaxed) = (self.flat.reals[var.index()], false);
        for (sign, declared, implied) in [(-1.0, lower, implied.0), (1.0, upper, implied.1)] {
            if sign * declared == f64::INFINITY || sign * (implied - declared) <= ROUNDING * declared.abs().max(1.0) {
                continue;
            } else if self.flat.goal == (Goal::OptimiseReal { objective: var, maximise: sign > 0.0 }) && lower < upper {
                is_relaxed = true;
            } else {
                self.model.require((sign * form.clone()).at_most(sign * declared));
            }
        }
        is_relaxed
    }
}
