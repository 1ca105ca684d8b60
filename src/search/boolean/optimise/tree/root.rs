//! The work at the root: cuts, and a smaller relaxation once a good solution has fixed many columns.

use super::cuts::{Point, Rivals, Sum, lifted_cover};
use super::relaxed::Relaxed;
use super::rows::Row;
use super::{Halt, Problem, STEP, Search, Standings};
use crate::model::{Lit, Stop};
use crate::search::tree::Node;

/// The relaxation is built again once only this share of its columns is open at the root.
const SHRUNK: f64 = 0.7;
/// A tree of fewer nodes starts over when the root has changed.
const SMALL_TREE: u64 = 1000;
/// The work before the first rounding cuts, beside as much as there has been.
const ROUNDING_FROM: u64 = 300_000;
/// Cutting takes at most so many rounds, and this multiple of the work before it.
const MOST_ROUNDS: u32 = 30;
const CUTTING_EFFORT: u64 = 4;
const CUTS_A_ROUND: usize = 100;
const TABLEAU_ROWS: usize = 40;
/// A row of the tableau may give a cut of so many terms, and one more for every seventh column.
const SHORT_CUT: usize = 100;
/// However poor the best solution is, the gap counts as at most this share of the bound.
const WIDEST_GAP: f64 = 0.2;
/// Rounds in a row that may barely move the bound: by less than these shares of the gap, with sparse cuts and with
/// all, or of what the earlier rounds have gained.
const MOST_STALLS: u32 = 2;
const MOVING_SHARES: [f64; 2] = [0.005, 0.015];
const GAINING_SHARE: f64 = 0.01;
/// The share of the gap that rounding cuts must close to stay, since they are dense.
const PAYING_SHARE: f64 = 0.1;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cuts {
    /// Cliques and covers.
    Sparse,
    /// Rounded sums too.
    All,
}

pub(super) struct Root {
    /// Whether the cutoff has fallen since the last visit.
    pub has_news: bool,
    /// The optimum of the relaxation there, and by Boolean how much it would cost to leave it.
    pub point: Option<(Point, Vec<f64>)>,
    /// The cuts that are still to come, and the work at which they are due.
    pub pending: Option<(Cuts, u64)>,
    rivals: Rivals,
    sum: Sum,
}

impl Default for Root {
    fn default() -> Root {
        let (rivals, sum) = Default::default();
        Root { has_news: true, point: None, pending: Some((Cuts::Sparse, 0)), rivals, sum }
    }
}

impl Root {
    pub fn work(&self) -> u64 {
        self.rivals.work + self.sum.work
    }
}

impl Search {
    /// Goes back to the root, if there is something to do there.
    pub(super) fn visit_root(&mut self, problem: &Problem, standings: &mut Standings) -> Result<(), Halt> {
        let cuts = self.root.pending.filter(|pending| pending.1 <= self.work()).map(|pending| pending.0);
        let cuts = cuts.filter(|&cuts| cuts == Cuts::Sparse || !self.is_part);
        if !self.root.has_news && cuts.is_none() {
            return Ok(());
        }
        self.relaxed.backtrack(&mut self.engine, 0);
        self.relaxed.solve(&mut self.engine, &standings.stop)?;
        let mut has_changed = self.shrink(problem, standings)?;
        if let Some(cuts) = cuts {
            self.root.pending = (cuts == Cuts::Sparse).then(|| (Cuts::All, 2 * self.work() + ROUNDING_FROM));
            has_changed |= self.cut_root(cuts, standings)?;
            has_changed |= self.shrink(problem, standings)?;
        }
        (self.root.has_news, self.root.point) = (false, Some((self.relaxed.point(), self.relaxed.reduced_costs())));
        let bound = self.relaxed.bound().map_or(f64::NEG_INFINITY, |bound| bound as f64);
        // A tree that is large and further on stays.
        if has_changed && (self.examined < SMALL_TREE || bound >= self.nodes.bound()) {
            let bound = bound.max(self.nodes.bound());
            self.nodes.clear();
            self.nodes.stack.push(Node { bound, ..Node::root() });
            self.examined = 0;
        }
        Ok(())
    }

    /// Builds the relaxation again without the columns that are fixed, if they are many. Returns whether it did.
    fn shrink(&mut self, problem: &Problem, standings: &mut Standings) -> Result<bool, Halt> {
        let mut has_shrunk = false;
        while self.relaxed.open_share(self.engine.sat.trail()) < SHRUNK && !standings.stop.is_short_of_memory() {
            self.work += self.relaxed.theory.work;
            self.relaxed.report(&mut standings.stats);
            self.relaxed = Relaxed::new(self.relaxed.copy_rows(), problem, &mut self.engine, &standings.stop);
            log::debug!("the relaxation has shrunk to {} columns", self.relaxed.theory.literals.len());
            self.nodes.drop_bases();
            self.catch_up(problem, standings);
            // Smaller rows give other cuts.
            self.root.pending = self.root.pending.or(Some((Cuts::Sparse, self.work())));
            has_shrunk = true;
            self.relaxed.solve(&mut self.engine, &standings.stop)?;
        }
        Ok(has_shrunk)
    }

    /// Adds cuts while they raise the bound. Returns whether they have done so by much.
    fn cut_root(&mut self, cuts: Cuts, standings: &Standings) -> Result<bool, Halt> {
        let (first, first_row) = (self.relaxed.cost(), self.relaxed.rows.len());
        let gap = if standings.best_cost().is_some() { self.relaxed.cutoff as f64 + 1.0 - first } else { 0.0 };
        let gap = gap.min(WIDEST_GAP * first.abs().max(1.0));
        let (mut bound, mut stalls) = (first, 0);
        let limit = self.work() + CUTTING_EFFORT * (self.work() + STEP);
        for _ in 0..MOST_ROUNDS {
            let found = self.separate(cuts, &standings.stop);
            let is_last = found.is_empty();
            found.into_iter().for_each(|cut| self.relaxed.add(cut));
            self.relaxed.solve(&mut self.engine, &standings.stop)?;
            let next = self.relaxed.cost();
            let expected = (MOVING_SHARES[cuts as usize] * gap).max(GAINING_SHARE * (next - first));
            (stalls, bound) = (if next - bound > expected { 0 } else { stalls + 1 }, next);
            self.relaxed.drop_cuts(first_row, false);
            if is_last || stalls >= MOST_STALLS || self.work() > limit || standings.stop.reached() {
                break;
            }
        }
        let kept = self.relaxed.rows[first_row..].iter().flatten().count();
        log::debug!("{kept} cuts have raised the relaxation from {first} to {bound}");
        let has_paid = bound - first > PAYING_SHARE * gap;
        if cuts == Cuts::All && !has_paid {
            self.relaxed.drop_cuts(first_row, true);
            self.relaxed.solve(&mut self.engine, &standings.stop)?;
        }
        Ok(has_paid)
    }

    fn separate(&mut self, kind: Cuts, stop: &Stop) -> Vec<Row> {
        let (point, size) = (self.relaxed.point(), self.relaxed.theory.size);
        let (is_column, engine) = (|boolean| self.relaxed.column_of(boolean).is_some(), &mut self.engine);
        let (mut cuts, units) =
            self.root.rivals.cliques(&point, is_column, (&mut engine.sat, &mut engine.rows), STEP + 20 * size);
        units.into_iter().for_each(|unit| _ = engine.sat.add_clause(&[unit]));
        self.work += 2 * size;
        let is_knapsack = |row: &&Row| row.terms.iter().any(|term| term.0 > 1);
        let is_cut = |row: &&Row| row.terms.iter().any(|term| point.is_fractional(term.1));
        let given = self.relaxed.rows[..self.relaxed.first_cut].iter().flatten();
        for row in stop.cutting(given.filter(is_knapsack).filter(is_cut)) {
            for side in [row].into_iter().chain(&(row.least > 0).then(|| row.mirrored())) {
                self.work += 20 * side.terms.len() as u64;
                cuts.extend(lifted_cover(side, &point));
                cuts.extend((kind == Cuts::All).then(|| self.root.sum.divide(side, &point)).flatten());
            }
        }
        if kind == Cuts::All {
            self.gomory(&point, &mut cuts, stop);
        }
        point.select(cuts, CUTS_A_ROUND, 10 * self.relaxed.theory.literals.len() + 1000)
    }

    /// Rounds the rows of the tableau whose columns are furthest from whole.
    fn gomory(&mut self, point: &Point, cuts: &mut Vec<Row>, stop: &Stop) {
        let Relaxed { theory, rows, .. } = &mut self.relaxed;
        let apart = |lit: Lit| 0.5 - (point.of(lit) - 0.5).abs();
        let columns = theory.literals.iter().flatten().map(|&lit| apart(lit)).enumerate();
        let mut columns: Vec<(usize, f64)> = columns.filter(|column| column.1 > 0.01).collect();
        columns.sort_by(|a, b| b.1.total_cmp(&a.1));
        let longest = SHORT_CUT + theory.literals.len() / 7;
        for &(column, _) in columns.iter().take(TABLEAU_ROWS).take_while(|_| !stop.reached()) {
            let multipliers = theory.twin.tableau_multipliers(column).into_iter();
            let multipliers: Vec<_> = multipliers.filter_map(|(row, by)| Some((rows[row].as_ref()?, by))).collect();
            cuts.extend(self.root.sum.gomory(&multipliers, point).filter(|cut| cut.terms.len() <= longest));
        }
    }
}
