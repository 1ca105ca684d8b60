//! Narrows the domains of a flat problem, and finds the variables that are another one shifted or negated.

use hashbrown::HashMap;

use crate::model::finite::{Bit, Comparison, Constraint, Domain, Flat, Guard, Int};
use crate::model::{Error, Stop};

/// Only variables within this magnitude are merged, so that no offset overflows.
const MERGEABLE: i64 = 1 << 59;

/// A variable as `root + offset`, or as `offset - root`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct View {
    pub root: Int,
    pub negated: bool,
    pub offset: i64,
}

impl View {
    pub fn apply(self, value: i64) -> i64 {
        if self.negated { self.offset - value } else { self.offset + value }
    }

    /// This view of a root that is itself the view `inner`.
    fn of(self, inner: View) -> View {
        View { root: inner.root, negated: self.negated != inner.negated, offset: self.apply(inner.offset) }
    }

    /// The root as a view of `var`, whose view this is.
    fn inverse(self, var: Int) -> View {
        View { root: var, negated: self.negated, offset: if self.negated { self.offset } else { -self.offset } }
    }

    fn image(self, domain: &Domain) -> Domain {
        if !self.negated && self.offset == 0 {
            return domain.clone();
        }
        let ends = domain.ranges().map(|(lower, upper)| (self.apply(lower), self.apply(upper)));
        Domain::of_ranges(ends.map(|(a, b)| (a.min(b), a.max(b))).collect())
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Views {
    views: Vec<View>,
    /// By variable; up to date for roots only.
    domains: Vec<Domain>,
    sizes: Vec<u32>,
}

impl Views {
    /// `domains` hold all solutions.
    pub fn new(flat: &Flat, domains: Vec<Domain>, stop: &Stop) -> Result<Views, Error> {
        let views = (0..domains.len() as u32).map(|var| View { root: Int(var), negated: false, offset: 0 }).collect();
        let mut found = Views { views, sizes: vec![1; domains.len()], domains };
        for (count, constraint) in flat.constraints().enumerate() {
            if count % 1024 == 0 || matches!(constraint, Constraint::Lookup { .. } | Constraint::Table { .. }) {
                stop.check()?;
            }
            found.narrow_by(constraint);
        }
        for constraint in flat.constraints() {
            match constraint {
                Constraint::Linear { terms, comparison: Comparison::Equal, bound, guard: Guard::Always } => {
                    if let [(a @ (1 | -1), x), (b @ (1 | -1), y)] = terms[..] {
                        found.merge(x, View { root: y, negated: a == b, offset: bound.saturating_mul(a) });
                    }
                }
                Constraint::Odd { bits, guard: Guard::Always } if bits.len() == 2 => found.oppose(bits[0], bits[1]),
                _ => {}
            }
        }
        found.merge_alternative_orders(flat);
        stop.check().map(|()| found)
    }

    pub fn has_empty_domain(&self) -> bool {
        self.domains.iter().any(Domain::is_empty)
    }

    pub fn view(&self, var: Int) -> View {
        let mut view = self.views[var.index()];
        while self.views[view.root.index()].root != view.root {
            view = view.of(self.views[view.root.index()]);
        }
        view
    }

    pub fn root_domain(&self, root: Int) -> &Domain {
        &self.domains[root.index()]
    }

    fn narrow(&mut self, var: Int, allowed: &Domain) {
        self.domains[var.index()] = self.domains[var.index()].intersection(allowed);
    }

    fn narrow_to_indices(&mut self, vars: &[Int], first: i64, count: usize) {
        vars.iter().for_each(|&var| self.narrow(var, &Domain::range(first, first + count as i64 - 1)));
    }

    /// Makes finite the domains whose values the constraint lists.
    fn narrow_by(&mut self, constraint: &Constraint) {
        match constraint {
            Constraint::Member { var, set, guard: Guard::Always } => self.narrow(*var, set),
            Constraint::Lookup { index, first, table, result } => {
                self.narrow_to_indices(&[*index], *first, table.len());
                let entries = self.domains[index.index()].values().map(|index| table[(index - first) as usize]);
                self.narrow(*result, &Domain::of_values(entries.collect::<Vec<_>>()));
            }
            Constraint::Element { index, first, entries, .. } => {
                self.narrow_to_indices(&[*index], *first, entries.len())
            }
            Constraint::Circuit { successors, first, .. } => {
                self.narrow_to_indices(successors, *first, successors.len())
            }
            Constraint::Inverse { forward, forward_first, backward, backward_first } => {
                self.narrow_to_indices(forward, *backward_first, backward.len());
                self.narrow_to_indices(backward, *forward_first, forward.len());
            }
            Constraint::Table { vars, rows } => {
                for (column, &var) in vars.iter().enumerate() {
                    self.narrow(var, &Domain::of_values(rows.iter().copied().skip(column).step_by(vars.len())));
                }
            }
            Constraint::Regular { word, machine, .. } => {
                let symbols = Domain::of_values(machine.transitions.iter().map(|edge| edge.symbol));
                word.iter().for_each(|&var| self.narrow(var, &symbols));
            }
            _ => {}
        }
    }

    /// Takes note that `var` equals the view `other`, if it can. The constraint that says so is posted all the same.
    fn merge(&mut self, var: Int, other: View) {
        let is_moderate = |value: i64| value.unsigned_abs() < MERGEABLE as u64;
        if !is_moderate(other.offset) {
            return;
        }
        let (own, other) = (self.view(var), other.of(self.view(other.root)));
        let (mut child, mut link) = (own.root, own.inverse(var).of(other));
        let fits = |domain: &Domain| !domain.is_empty() && is_moderate(domain.lower()) && is_moderate(domain.upper());
        if child == link.root || ![child, link.root].iter().all(|root| fits(self.root_domain(*root))) {
            return;
        }
        if self.sizes[child.index()] > self.sizes[link.root.index()] {
            (child, link) = (link.root, link.inverse(child));
        }
        self.narrow(link.root, &link.inverse(child).image(self.root_domain(child)));
        // Otherwise there is no solution, and offsets could pile up.
        if !self.root_domain(link.root).is_empty() {
            self.sizes[link.root.index()] += self.sizes[child.index()];
            self.views[child.index()] = link;
        }
    }

    fn oppose(&mut self, a: Bit, b: Bit) {
        let negated = a.positive == b.positive;
        self.merge(a.var, View { root: b.var, negated, offset: negated.into() });
    }

    /// Of two orders of the same tasks, if one must hold and both cannot, each is the negation of the other.
    fn merge_alternative_orders(&mut self, flat: &Flat) {
        let mut orders: HashMap<Bit, (Int, Int, i64)> = HashMap::new();
        for constraint in flat.constraints() {
            if let Constraint::Linear { terms, comparison: Comparison::AtMost, bound, guard } = constraint
                && let (Some(bit), [(1, x), (-1, y)] | [(-1, y), (1, x)]) = (guard.bit(), &terms[..])
            {
                orders.insert(bit, (*x, *y, *bound));
            }
        }
        for constraint in flat.constraints().take_while(|_| !orders.is_empty()) {
            if let Constraint::Clause { bits, guard: Guard::Always } = constraint
                && let [a, b] = bits[..]
                && let (Some(one), Some(other)) = (orders.get(&a), orders.get(&b))
                && (one.0, one.1) == (other.1, other.0)
                && one.2.saturating_add(other.2) < 0
            {
                self.oppose(a, b);
            }
        }
    }
}
