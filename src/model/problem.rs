//! The flat form that presolve and the search work on: one index space for all variables, always minimising.

use super::{Assignment, Atom, Lit, Model, Rounded, is_small_whole};

/// A row counts as broken once it misses its side by this much. Far below the default margin of strict rows.
pub(crate) const FEASIBILITY: f64 = 1e-7;
/// A value this close to an integer is not branched on, though it is rounded and checked before it is believed.
pub(crate) const INTEGRALITY: f64 = 1e-6;

/// The relative difference in a coefficient up to which two rows may be taken for multiples of each other.
const PARALLEL: f64 = 1e-15;

/// Pairs of a column and its coefficient.
pub(crate) type Terms = Vec<(u32, f64)>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Column {
    pub lower: f64,
    pub upper: f64,
    /// How far the value of a fixed real may be from its bounds, through the rounding of presolve.
    pub error: f64,
    pub cost: f64,
    pub integer: bool,
    /// Something other than rows and clauses depends on it, so presolve keeps it and all its feasible values.
    pub protected: bool,
}

impl Column {
    pub fn real(lower: f64, upper: f64) -> Column {
        Column { lower, upper, error: 0.0, cost: 0.0, integer: false, protected: false }
    }

    pub fn is_boolean(&self) -> bool {
        self.integer && self.lower >= 0.0 && self.upper <= 1.0
    }

    pub fn is_fixed(&self) -> bool {
        self.lower == self.upper
    }

    /// The greatest magnitude in its domain.
    pub fn reach(&self) -> f64 {
        self.lower.abs().max(self.upper.abs())
    }
}

/// `guard -> lower <= terms <= upper`. Terms are sorted by column, distinct and not zero.
///
/// Its numbers stand for decimals, so whoever reasons with them allows for the last place of each. All other rounding
/// is in `error`. That could not cover a coefficient of an unbounded column, so those are never rounded.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Linear {
    pub guard: Option<Lit>,
    pub terms: Terms,
    pub lower: f64,
    pub upper: f64,
    /// By how much a solution of the user's model may miss the sides.
    pub error: f64,
}

impl Linear {
    pub fn new(mut terms: Terms, lower: f64, upper: f64) -> Linear {
        merge_terms(&mut terms);
        Linear { guard: None, terms, lower, upper, error: 0.0 }
    }

    pub fn at_most(terms: Terms, upper: f64) -> Linear {
        Linear::new(terms, f64::NEG_INFINITY, upper)
    }

    /// `terms + literals <= upper`, where each literal counts as 0 or 1 times its weight.
    pub fn with_literals(mut terms: Terms, literals: impl IntoIterator<Item = (Lit, f64)>, mut upper: f64) -> Linear {
        let (mut size, mut is_whole, start) = (upper.abs(), is_small_whole(upper), terms.len());
        for (lit, weight) in literals {
            terms.push((lit.boolean() as u32, if lit.is_positive() { weight } else { -weight }));
            upper -= if lit.is_positive() { 0.0 } else { weight };
            (size, is_whole) = (size + weight.abs(), is_whole && is_small_whole(weight));
        }
        // This also covers weights that are rounded differences.
        let error = if is_whole { 0.0 } else { f64::EPSILON * size * (terms.len() - start + 1) as f64 };
        Linear { error, ..Linear::at_most(terms, upper) }
    }

    /// The same row, for one that was derived with this much more rounding.
    pub fn within(self, error: f64) -> Linear {
        Linear { error: self.error + error, ..self }
    }

    /// Takes `b * c / d` from both sides.
    pub fn shift(&mut self, b: f64, c: f64, d: f64) {
        let lower = Rounded::minus_share(self.lower, b, c, d);
        let upper = if self.is_equation() { lower } else { Rounded::minus_share(self.upper, b, c, d) };
        (self.lower, self.upper) = (lower.value, upper.value);
        self.error += lower.error.max(upper.error);
    }

    pub fn from_clause(clause: &[Lit]) -> Linear {
        Linear::with_literals(Vec::new(), clause.iter().map(|&lit| (lit, -1.0)), -1.0)
    }

    pub fn is_equation(&self) -> bool {
        self.lower == self.upper
    }

    pub fn weight_of(&self, column: u32) -> Option<f64> {
        self.terms.binary_search_by_key(&column, |term| term.0).ok().map(|place| self.terms[place].1)
    }

    /// The factor that turns `terms` into this row's terms to within [`PARALLEL`], if there is one.
    pub fn multiple_of(&self, terms: &[(u32, f64)]) -> Option<f64> {
        let factor = self.terms.first()?.1 / terms.first()?.1;
        let matches =
            |(a, b): (&(u32, f64), &(u32, f64))| a.0 == b.0 && (a.1 - factor * b.1).abs() <= PARALLEL * a.1.abs();
        (self.terms.len() == terms.len() && self.terms.iter().zip(terms).all(matches)).then_some(factor)
    }

    /// For such a multiple: the most by which the two sums differ, given each column's greatest magnitude.
    pub fn mismatch(&self, terms: &[(u32, f64)], reach: impl Fn(u32) -> f64) -> f64 {
        let pairs = self.terms.iter().zip(terms).skip(1);
        let left = pairs.map(|(a, b)| (a.0, Rounded::coefficient(a.1, b.1, self.terms[0].1, terms[0].1)));
        left.map(|(column, left)| (column, left.value.abs() + left.error))
            .filter(|left| left.1 > 0.0)
            .fold(0.0, |sum, (column, left)| sum + left * reach(column))
    }

    pub fn activity(&self, values: &[f64]) -> f64 {
        self.terms.iter().map(|&(column, weight)| weight * values[column as usize]).sum()
    }

    /// How far `values` is outside the sides; negative inside.
    pub fn excess(&self, values: &[f64]) -> f64 {
        let activity = self.activity(values);
        (activity - self.upper).max(self.lower - activity) - self.error
    }

    /// Each finite side as `sign * terms <= limit`, in pairs of sign and limit. The limits allow for the error.
    pub fn sides(&self) -> impl Iterator<Item = (f64, f64)> + use<> {
        let sides = [(1.0, self.upper + self.error), (-1.0, self.error - self.lower)];
        sides.into_iter().filter(|side| side.1 < f64::INFINITY)
    }
}

/// Sorts by column, adds up repeats and drops zeros.
pub(crate) fn merge_terms(terms: &mut Terms) {
    terms.sort_by_key(|term| term.0);
    terms.dedup_by(|next, kept| {
        next.0 == kept.0 && {
            kept.1 += next.1;
            true
        }
    });
    terms.retain(|term| term.1 != 0.0);
}

/// A hash that multiples of the same terms share, but for rare rounding.
pub(crate) fn direction_hash(terms: &[(u32, f64)]) -> u64 {
    terms.iter().fold(0, |hash: u64, &(column, weight)| {
        let ratio = u64::from(((weight / terms[0].1) as f32).to_bits());
        (hash.rotate_left(23) ^ (ratio << 32 | u64::from(column))).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    })
}

/// `area >= side * side`, over two protected columns. Convex quadratic rows are sums of these.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Square {
    pub side: u32,
    pub area: u32,
}

impl Square {
    /// The tangent where the side has the value `at`.
    pub fn tangent(self, at: f64) -> Linear {
        Linear::at_most(vec![(self.side, 2.0 * at), (self.area, -1.0)], at * at * (1.0 + 4.0 * f64::EPSILON))
    }
}

/// A literal's Boolean is the index of a column that is integer and within `[0, 1]`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Problem {
    pub columns: Vec<Column>,
    /// Lowered by what presolve has rounded, so that no solution costs less in the user's model than here.
    pub offset: f64,
    /// The convex quadratic part of the cost, over protected columns.
    pub products: Vec<(u32, u32, f64)>,
    pub squares: Vec<Square>,
    pub rows: Vec<Linear>,
    pub clauses: Vec<Vec<Lit>>,
    /// Whether more rows will come, over any of the columns.
    pub is_growing: bool,
}

impl Problem {
    pub fn has_cost(&self) -> bool {
        !self.products.is_empty() || self.columns.iter().any(|column| column.cost != 0.0)
    }

    pub fn is_continuous(&self) -> bool {
        !self.columns.iter().any(|column| column.integer)
    }

    pub fn add_column(&mut self, column: Column) -> u32 {
        self.columns.push(column);
        self.columns.len() as u32 - 1
    }

    /// The number of coefficients and literals: the unit in which budgets of work are set.
    pub fn size(&self) -> usize {
        let in_rows: usize = self.rows.iter().map(|row| row.terms.len() + 1).sum();
        self.columns.len() + in_rows + self.clauses.iter().map(Vec::len).sum::<usize>()
    }
}

impl Model {
    /// The column of an atom in the problem made from this model: Booleans come first, then numbers.
    pub(crate) fn column_of(&self, atom: Atom) -> u32 {
        match atom {
            Atom::Boolean(index) => index,
            Atom::Number(index) => self.booleans as u32 + index,
        }
    }

    /// Reads the values of this model's variables from those of its problem's columns.
    pub(crate) fn assignment_from(&self, values: &[f64]) -> Assignment {
        let (booleans, numbers) = values.split_at(self.booleans);
        Assignment {
            booleans: booleans.iter().map(|&value| value > 0.5).collect(),
            // Adding zero turns -0 into 0.
            numbers: numbers[..self.numbers.len()].iter().map(|value| value + 0.0).collect(),
        }
    }
}

/// The value of a literal at a point, from 0 to 1.
pub(crate) fn truth(lit: Lit, values: &[f64]) -> f64 {
    if lit.is_positive() { values[lit.boolean()] } else { 1.0 - values[lit.boolean()] }
}

/// The largest step of which all weights are whole multiples, if they are decimals or simple fractions.
pub(crate) fn common_step(weights: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    [1.0, 2.0, 10.0, 60.0, 100.0, 1200.0, 1e4].into_iter().find_map(|scale| {
        let mut divisor = 0_u64;
        for weight in weights.clone() {
            let scaled = (weight * scale).abs();
            if scaled > 1e14 || scaled.round() / scale != weight.abs() {
                return None;
            }
            let mut rest = scaled.round() as u64;
            while rest != 0 && divisor != 1 {
                (divisor, rest) = (rest, divisor % rest);
            }
        }
        (divisor > 0).then(|| divisor as f64 / scale)
    })
}
