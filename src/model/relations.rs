//! Turns relations into rows, with the margins of strict and negated ones.

use super::{Constraint, Error, Expr, Lit, Model, Outside, Relation, Row, Sense};

impl Model {
    pub(crate) const DEFAULT_MARGIN: f64 = 1e-6;

    /// Requires a relation.
    pub fn require(&mut self, relation: Relation) {
        self.add_relation(None, relation);
    }

    /// Requires a relation whenever `guard` is true.
    pub fn require_if(&mut self, guard: Lit, relation: Relation) {
        self.add_relation(Some(guard), relation);
    }

    /// Requires a relation when `guard` is true, and its negation, by the margin, when it is false.
    pub fn require_iff(&mut self, guard: Lit, relation: Relation) {
        self.require_if(guard, relation.clone());
        self.forbid_if(!guard, relation);
    }

    /// Requires the negation of a relation whenever `guard` is true.
    pub(crate) fn forbid_if(&mut self, guard: Lit, Relation { difference, sense }: Relation) {
        if let Some(sense) = sense.negated() {
            return self.require_if(guard, Relation { difference, sense });
        }
        let [below, above] = [Sense::Below, Sense::Above]
            .map(|sense| self.row_of(Some(guard), Relation { difference: difference.clone(), sense }));
        self.constraints.extend(below.zip(above).map(|(below, above)| Constraint::Outside(Outside { below, above })));
    }

    /// Sets by how much later strict and negated relations over reals must hold. The default is 1e-6.
    ///
    /// A relation over integers and Booleans with whole coefficients needs no margin: `n < 3` is `n <= 2`.
    pub fn set_margin(&mut self, margin: f64) {
        if margin > 0.0 && margin.is_finite() {
            self.margin = Some(margin);
        } else {
            self.refuse(Error::invalid(format!("the margin must be positive and finite, not {margin}")));
        }
    }

    /// Adds `guard -> lower <= expr <= upper`. The sides may be infinite.
    pub(crate) fn add_row(&mut self, name: String, guard: Option<Lit>, mut expr: Expr, lower: f64, upper: f64) {
        if self.admit_expr(&mut expr) && self.admit_literals(guard) && self.admit_range(&name, lower, upper) {
            let Expr { terms, products, constant, .. } = expr;
            let [lower, upper] = [lower, upper].map(|side| self.numerals.add(side, -constant));
            if self.admit_sides(lower, upper) {
                self.rows.push(Row { name, guard, terms, products, lower, upper });
            }
        }
    }

    fn add_relation(&mut self, guard: Option<Lit>, relation: Relation) {
        let row = self.row_of(guard, relation);
        self.rows.extend(row);
    }

    pub(super) fn row_of(&mut self, guard: Option<Lit>, Relation { mut difference, sense }: Relation) -> Option<Row> {
        if !self.admit_expr(&mut difference) || !self.admit_literals(guard) {
            return None;
        }
        let (side, margin) = (0.0 - difference.constant, self.margin.unwrap_or(Model::DEFAULT_MARGIN));
        let (lower, upper) = match sense {
            Sense::AtMost => (f64::NEG_INFINITY, side),
            Sense::AtLeast => (side, f64::INFINITY),
            Sense::Equal => (side, side),
            Sense::Below if self.is_integral(&difference) => (f64::NEG_INFINITY, 0.0 - self.numerals.next_whole(-side)),
            Sense::Above if self.is_integral(&difference) => (self.numerals.next_whole(side), f64::INFINITY),
            Sense::Below => (f64::NEG_INFINITY, 0.0 - self.numerals.beyond(-side, margin)),
            Sense::Above => (self.numerals.beyond(side, margin), f64::INFINITY),
        };
        let Expr { terms, products, .. } = difference;
        self.admit_sides(lower, upper).then(|| Row { name: String::new(), guard, terms, products, lower, upper })
    }

    /// Whether the expression, without its constant, takes whole values only.
    fn is_integral(&self, expr: &Expr) -> bool {
        let whole = |atom| self.is_whole(atom);
        expr.terms.iter().all(|&(atom, weight)| whole(atom) && self.numerals.is_whole(weight))
            && expr.products.iter().all(|&(a, b, weight)| whole(a) && whole(b) && weight.fract() == 0.0)
    }
}
