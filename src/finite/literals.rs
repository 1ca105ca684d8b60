//! The terms and literals that stand for variables, bounds and values. All are made when first asked for.

use super::engine::Engine;
use super::store::{FALSE, Meaning, TRUE};
use super::term::{Fact, Side, Term};
use crate::model::Lit;
use crate::model::finite::{Bit, Domain, INFINITE, Int};

/// A variable with more values gets the literals for its bounds all at once.
const MANY_VALUES: u64 = 4096;

impl Engine {
    /// At level 0.
    pub fn term(&mut self, var: Int) -> Term {
        let view = self.views.view(var);
        let (domain, slot) = (self.views.root_domain(view.root), self.slots[view.root.index()]);
        let root = match (slot.side, domain.fixed(), slot.lit) {
            (Some(side), ..) => side.into(),
            (None, Some(value), _) => return Term::constant(view.apply(value)),
            (None, None, Some(lit)) if *domain == Domain::BOOLEAN => self.indicator_variable(lit),
            (None, None, Some(lit)) => self.two_valued(domain.clone(), lit),
            (None, None, None) => self.add_variable(domain.clone()),
        };
        self.slots[view.root.index()].side = Some(root.side);
        (if view.negated { -root } else { root }) + view.offset
    }

    pub fn terms(&mut self, vars: &[Int]) -> Vec<Term> {
        vars.iter().map(|&var| self.term(var)).collect()
    }

    /// A variable that has the greater of its two values when `lit` is true.
    fn two_valued(&mut self, domain: Domain, lit: Lit) -> Term {
        let (lower, upper) = (domain.lower(), domain.upper());
        let term = self.add_variable(domain);
        match self.sat.trail().value(lit) {
            Some(true) => self.require(term.at_least(upper)),
            Some(false) => self.require(term.at_most(lower)),
            None => self.reasoner.store.add_mark(term.side, upper, lit),
        }
        term
    }

    fn indicator_variable(&mut self, lit: Lit) -> Term {
        if let Some(&side) = self.indicators.get(&lit) {
            return side.into();
        }
        let term = self.two_valued(Domain::BOOLEAN, lit);
        self.indicators.insert(lit, term.side);
        term
    }

    /// The term that is 1 if `lit` is true, and else 0. At level 0.
    pub fn indicator(&mut self, lit: Lit) -> Term {
        match (self.sat.trail().value(lit), self.meaning(lit)) {
            (Some(value), _) => Term::constant(value.into()),
            (None, Meaning::AtLeast(side, value))
                if self.width(side.into()) == 1 && self.upper(side.into()) == value =>
            {
                Term::from(side) + (1 - value)
            }
            _ if self.indicators.contains_key(&!lit) => -self.indicator_variable(!lit) + 1,
            _ => self.indicator_variable(lit),
        }
    }

    /// The literal of a bit. One that has none yet takes `offer`, if that is given. At level 0.
    fn literal_or(&mut self, bit: Bit, offer: Option<Lit>) -> Lit {
        let view = self.views.view(bit.var);
        let (domain, slot) = (self.views.root_domain(view.root), self.slots[view.root.index()]);
        if slot.side.is_some() || domain.size() != 2 {
            let term = self.term(bit.var);
            return self.literal(if bit.positive { term.at_least(1) } else { term.at_most(0) });
        }
        let signed = |lit: Lit| if view.negated == bit.positive { !lit } else { lit };
        let lit = slot.lit.or(offer.map(signed)).unwrap_or_else(|| self.add_boolean());
        self.slots[view.root.index()].lit = Some(lit);
        signed(lit)
    }

    /// At level 0.
    pub fn bit(&mut self, bit: Bit) -> Lit {
        self.literal_or(bit, None)
    }

    /// Makes a bit equivalent to a literal.
    pub(super) fn bind(&mut self, bit: Bit, lit: Lit) {
        let own = self.literal_or(bit, Some(lit));
        self.equate(own, lit);
    }

    pub(super) fn equate(&mut self, a: Lit, b: Lit) {
        if a != b {
            self.add_clause([!a, b]);
            self.add_clause([a, !b]);
        }
    }

    /// Makes sure that a search which fixes all Booleans and all terms fixes `var`.
    pub(super) fn represent(&mut self, var: Int) {
        let root = self.views.view(var).root;
        let slot = self.slots[root.index()];
        if self.views.root_domain(root).size() != 2 {
            self.term(root);
        } else if let Some(side) = slot.side {
            self.literal(Fact::AtLeast(side, self.upper(side.into())));
        } else if slot.lit.is_none() {
            self.slots[root.index()].lit = Some(self.add_boolean());
        }
    }

    /// The literal for a fact. One that the current bounds decide is a constant, which is right at this level only.
    pub fn literal(&mut self, fact: Fact) -> Lit {
        let (side, value) = match fact {
            Fact::Holds(lit) => return lit,
            Fact::AtLeast(side, value) => (side, value),
        };
        let (lower, upper) = (self.lower(side.into()), self.upper(side.into()));
        self.reasoner.store.overflowed |= value.abs() == INFINITE && (value == lower || value == upper);
        if value <= lower {
            TRUE
        } else if value > upper || value == INFINITE {
            FALSE
        } else {
            self.sat.with_trail(|trail| self.reasoner.store.mark(trail, side, value))
        }
    }

    /// A term as the positive side of its variable, and the value that this has when the term has `value`.
    fn own_value(&self, term: Term, value: i64) -> Option<(Side, i64)> {
        let own = (self.lower(term)..=self.upper(term)).contains(&value).then(|| value - term.offset)?;
        let (side, own) = if term.side.is_negated() { (-term.side, -own) } else { (term.side, own) };
        self.store().variables[side.var()].domain.contains(own).then_some((side, own))
    }

    /// The literal for `term = value`, if there is one or the value is ruled out.
    pub fn known_equality(&self, term: Term, value: i64) -> Option<Lit> {
        let Some((side, own)) = self.own_value(term, value) else { return Some(FALSE) };
        let values = &self.store().variables[side.var()].values;
        values.binary_search_by_key(&own, |entry| entry.0).ok().map(|place| values[place].1)
    }

    /// The literal for `term = value`. At level 0.
    pub fn equality(&mut self, term: Term, value: i64) -> Lit {
        if let Some(lit) = self.known_equality(term, value) {
            return lit;
        }
        let Some((side, own)) = self.own_value(term, value) else { return FALSE };
        let lit = match [Term::from(side).at_least(own), Term::from(side).at_most(own)].map(|fact| self.literal(fact)) {
            [TRUE, only] | [only, TRUE] => only,
            [FALSE, _] | [_, FALSE] => FALSE,
            [reaches, stays] => {
                let lit = self.add_boolean();
                self.reasoner.store.meanings[lit.code()] = Meaning::Is(side, own);
                self.reasoner.store.meanings[(!lit).code()] = Meaning::IsNot(side, own);
                self.add_clause([!lit, reaches]);
                self.add_clause([!lit, stays]);
                self.add_clause([lit, !reaches, !stays]);
                lit
            }
        };
        let values = &mut self.reasoner.store.variables[side.var()].values;
        values.insert(values.partition_point(|entry| entry.0 < own), (own, lit));
        lit
    }

    /// The upper bound less the lower.
    #[inline]
    pub fn width(&self, term: Term) -> u64 {
        self.upper(term).abs_diff(self.lower(term))
    }

    /// The values of the variable of a term, before its sign and offset.
    fn own_domain(&self, term: Term) -> Domain {
        let positive = Term::from(if term.side.is_negated() { -term.side } else { term.side });
        let bounds = Domain::range(self.lower(positive), self.upper(positive));
        self.store().variables[term.side.var()].domain.intersection(&bounds)
    }

    /// The number of values that are left, counting those that only a literal rules out unless all have one.
    pub fn size(&self, term: Term) -> u64 {
        let variable = &self.store().variables[term.side.var()];
        if variable.is_encoded {
            variable.values.iter().filter(|entry| !self.sat.trail().is_false(entry.1)).count() as u64
        } else if variable.domain.has_gaps() {
            self.own_domain(term).size()
        } else {
            self.width(term).saturating_add(1)
        }
    }

    /// The values that are left, rising. There must be few.
    pub fn remaining(&self, term: Term) -> Vec<i64> {
        let sign = if term.side.is_negated() { -1 } else { 1 };
        let mut values: Vec<i64> = self.own_domain(term).values().map(|own| sign * own + term.offset).collect();
        values.retain(|&value| self.known_equality(term, value).is_none_or(|lit| !self.sat.trail().is_false(lit)));
        values.sort_unstable();
        values
    }

    /// Gives each value a literal, and returns those that are left, rising. There must be few. At level 0.
    pub fn encode(&mut self, term: Term) -> Vec<(i64, Lit)> {
        let positive = if term.side.is_negated() { -term.side } else { term.side };
        if !self.store().variables[positive.var()].is_encoded {
            let domain = self.own_domain(term);
            if domain.size() > MANY_VALUES {
                self.sat.with_trail(|trail| self.reasoner.store.mark_all(trail, positive, domain.values().skip(1)));
            }
            domain.values().for_each(|own| _ = self.equality(positive.into(), own));
            for place in 1..self.store().watchers[positive.index()].marks.len() {
                let marks = &self.store().watchers[positive.index()].marks;
                self.add_clause([marks[place - 1].1, !marks[place].1]);
            }
            self.reasoner.store.variables[positive.var()].is_encoded = true;
        }
        let sign = if term.side.is_negated() { -1 } else { 1 };
        let all =
            self.store().variables[positive.var()].values.iter().map(|&(own, lit)| (sign * own + term.offset, lit));
        let bounds = self.lower(term)..=self.upper(term);
        let mut values: Vec<_> =
            all.filter(|entry| bounds.contains(&entry.0) && !self.sat.trail().is_false(entry.1)).collect();
        if term.side.is_negated() {
            values.reverse();
        }
        self.spend(values.len());
        values
    }

    /// The greatest activity among the literals for the bounds of a term that are next to change.
    pub fn activity(&self, term: Term) -> f64 {
        let next = |side: Side| {
            let place = self.store().marks_below(side, self.lower(side.into()).saturating_add(1));
            self.store().watchers[side.index()].marks.get(place).map_or(0.0, |mark| self.sat.activity(mark.1.boolean()))
        };
        next(term.side).max(next(-term.side))
    }
}
