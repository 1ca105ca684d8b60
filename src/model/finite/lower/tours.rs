//! A circuit is an assignment of successors that has no subtour.

use super::Lowering;
use super::globals::{indices, literal_of};
use crate::model::finite::Int;
use crate::model::{Error, Expr, Lit};

#[derive(Clone)]
pub(crate) struct Tour {
    /// By node and successor.
    arcs: Vec<Vec<Option<Lit>>>,
    is_partial: bool,
}

impl Tour {
    /// If an assignment has several cycles: for each, the clause that some arc leaves it, unless it or the next
    /// cycle lies partly off the tour.
    pub fn cuts(&self, holds: impl Fn(Lit) -> bool) -> Vec<Vec<Lit>> {
        let count = self.arcs.len();
        let next = |node: usize| self.arcs[node].iter().position(|arc| arc.is_some_and(&holds)).unwrap_or(node);
        let (mut cycle_of, mut firsts) = (vec![None; count], Vec::new());
        for first in (0..count).filter(|&node| next(node) != node) {
            firsts.extend(cycle_of[first].is_none().then_some(first));
            let mut node = first;
            while cycle_of[node].is_none() {
                cycle_of[node] = Some(first);
                node = next(node);
            }
        }
        let cut = |(&first, &other): (&usize, &usize)| {
            let (inside, outside): (Vec<_>, Vec<_>) = (0..count).partition(|&node| cycle_of[node] == Some(first));
            let leaving = inside.iter().flat_map(|&from| outside.iter().map(move |&to| self.arcs[from][to]));
            leaving
                .chain([first, other].map(|node| self.arcs[node][node].filter(|_| self.is_partial)))
                .flatten()
                .collect()
        };
        firsts.iter().zip(firsts.iter().cycle().skip(1)).filter(|pair| pair.0 != pair.1).map(cut).collect()
    }
}

impl Lowering<'_> {
    /// Unless subtours can wait, a rank rises along each arc but that into the root (Miller, Tucker and Zemlin, 1960).
    pub(super) fn circuit(&mut self, successors: &[Int], first: i64, partial: bool) -> Result<(), Error> {
        let count = successors.len();
        self.spend(5 * (count as u64).pow(2))?;
        let arcs = self.encode_all(successors, &indices(first, count))?;
        self.assign(&arcs);
        let arc = |from: usize, to: usize| literal_of(&arcs[from], first + to as i64);
        if let Some(tours) = &mut self.tours {
            let arcs: Vec<Vec<_>> = (0..count).map(|from| (0..count).map(|to| arc(from, to)).collect()).collect();
            for (from, to) in (0..count).flat_map(|from| (0..=from).map(move |to| (from, to))) {
                let short = arcs[from][to].zip(arcs[to][from]).filter(|_| !partial && (from == to || count > 2));
                short.into_iter().for_each(|(there, back)| self.model.clause([!there, !back]));
            }
            tours.push(Tour { arcs, is_partial: partial });
            return Ok(());
        }
        let ranks: Vec<_> = (0..count).map(|_| self.model.real("", 0.0, count as f64 - 1.0)).collect();
        let roots: Vec<Expr> = match partial && count > 0 {
            true => self.model.alternatives(count).into_iter().map(Expr::from).collect(),
            false => (0..count).map(|node| f64::from(node == 0).into()).collect(),
        };
        for (from, to, lit) in
            (0..count).flat_map(|from| (0..count).filter_map(move |to| Some((from, to, arc(from, to)?))))
        {
            if from == to && !partial {
                self.model.clause([!lit]);
            } else if from != to && (partial || to > 0) {
                // The arc back, unless it enters the root, fixes the difference (Desrochers and Laporte, 1991).
                let back = arc(to, from)
                    .filter(|_| !partial && from > 0)
                    .map_or(Expr::default(), |back| (count as f64 - 2.0) * back);
                let pull = count as f64 * (Expr::from(lit) - &roots[to]) + back;
                self.model.require((ranks[from] - ranks[to] + pull).at_most(count as f64 - 1.0));
            }
        }
        Ok(())
    }
}
