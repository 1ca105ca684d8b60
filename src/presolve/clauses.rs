//! Units, and literals that are equal.

use hashbrown::HashSet;

use super::postsolve::Step;
use super::{Infeasible, Reduced, Reducer};
use crate::model::{Linear, Lit, Rounded};

impl Reducer<'_> {
    /// Sorts a clause and drops its false and repeated literals. Returns false if it always holds.
    pub(super) fn shorten(&self, clause: &mut Vec<Lit>) -> bool {
        if clause.iter().any(|&lit| self.value(lit) == Some(true)) {
            return false;
        }
        clause.retain(|&lit| self.value(lit).is_none());
        clause.sort_unstable();
        clause.dedup();
        !clause.windows(2).any(|pair| pair[0] == !pair[1])
    }

    pub(super) fn reduce_clauses(&mut self) -> Reduced {
        let mut outcome = Ok(());
        let mut clauses = std::mem::take(&mut self.problem.clauses);
        clauses.retain_mut(|clause| {
            self.shorten(clause)
                && match clause[..] {
                    [] => std::mem::replace(&mut outcome, Err(Infeasible)).is_err(),
                    [unit] => self.assign(unit).is_err(),
                    _ => true,
                }
        });
        self.problem.clauses = clauses;
        outcome
    }

    /// Pairs of literals that two binary clauses or one equation make equal.
    fn equal_literals(&self) -> Vec<(Lit, Lit)> {
        let mut pairs = Vec::new();
        let mut seen = HashSet::new();
        for clause in &self.problem.clauses {
            if let [a, b] = clause[..]
                && seen.insert((a.min(b), a.max(b)))
                && seen.contains(&((!a).min(!b), (!a).max(!b)))
            {
                pairs.push((a, !b));
            }
        }
        for row in self.problem.rows.iter().filter(|row| row.guard.is_none() && row.is_equation()) {
            if let [(a, first), (b, second)] = row.terms[..]
                && self.column(a).is_boolean()
                && self.column(b).is_boolean()
                && row.error < first.abs()
                && (first == second && row.lower == first || first == -second && row.lower == 0.0)
            {
                pairs.push((Lit::new(a as usize, true), Lit::new(b as usize, first == -second)));
            }
        }
        pairs
    }

    /// Replaces each literal by the first of its class.
    pub(super) fn merge_equivalent_literals(&mut self) -> Reduced {
        let pairs = self.equal_literals();
        if pairs.is_empty() {
            return Ok(());
        }
        let mut classes = Classes((0..self.problem.columns.len()).map(|column| Lit::new(column, true)).collect());
        for (a, b) in pairs {
            let (a, b) = (classes.leader(a), classes.leader(b));
            if a == !b {
                return Err(Infeasible);
            }
            let (mut stays, mut goes) = (a.min(b), a.max(b));
            if self.problem.columns[goes.boolean()].protected {
                (stays, goes) = (goes, stays);
            }
            let domain = self.problem.columns[goes.boolean()];
            if a == b || domain.protected || domain.is_fixed() {
                continue;
            }
            let equal = if goes.is_positive() { stays } else { !stays };
            classes.0[goes.boolean()] = equal;
            let mut row = Linear::with_literals(vec![(goes.boolean() as u32, 1.0)], [(equal, -1.0)], 0.0);
            row.lower = row.upper;
            self.move_cost(goes.boolean() as u32, &row);
            self.eliminate(Step { column: goes.boolean() as u32, domain, rows: vec![row] });
        }
        self.problem.clauses.iter_mut().flatten().for_each(|lit| *lit = classes.leader(*lit));
        for row in &mut self.problem.rows {
            row.guard = row.guard.map(|guard| classes.leader(guard));
            if row.terms.iter().any(|term| self.eliminated[term.0 as usize]) {
                let mut terms = std::mem::take(&mut row.terms);
                for (column, weight) in &mut terms {
                    let leader = classes.leader(Lit::new(*column as usize, true));
                    *column = leader.boolean() as u32;
                    if !leader.is_positive() {
                        row.shift(*weight, 1.0, 1.0);
                        *weight = -*weight;
                    }
                }
                terms.sort_by_key(|term| term.0);
                let mut add = |a: f64, b: f64| Rounded::sum(a, b).charged_to(&mut row.error);
                terms.dedup_by(|next, kept| (next.0 == kept.0).then(|| kept.1 = add(kept.1, next.1)).is_some());
                terms.retain(|term| term.1 != 0.0);
                row.terms = terms;
            }
        }
        self.reduce_clauses()
    }
}

/// Union-find over literals: each Boolean points to a literal that equals it.
struct Classes(Vec<Lit>);

impl Classes {
    fn parent(&self, lit: Lit) -> Lit {
        if lit.is_positive() { self.0[lit.boolean()] } else { !self.0[lit.boolean()] }
    }

    fn leader(&mut self, mut lit: Lit) -> Lit {
        while self.parent(lit) != lit {
            let grandparent = self.parent(self.parent(lit));
            self.0[lit.boolean()] = if lit.is_positive() { grandparent } else { !grandparent };
            lit = grandparent;
        }
        lit
    }
}
