//! The linear relaxation of the Booleans that are open at the root of an engine, and the rows that it stands for.

use dashu_int::IBig;

use super::cuts::{Point, coarsened};
use super::rows::Row;
use super::{Halt, Loaded, Problem, small};
use crate::exact::Program;
use crate::model::{Lit, Rational, Stats, Stop, gcd};
use crate::sat::{Inequalities, Theory, Trail};
use crate::search::exact::{Certified, Finding, PseudoCost, PseudoCosts};

const NONE: u32 = u32::MAX;
/// Proofs of conflicts that stay when idle ones are dropped.
pub(super) const KEPT_PROOFS: usize = 100;
/// A proof may have so many terms, and one more for every seventh column.
const SHORT_PROOF: usize = 300;
/// Any number of columns can have such a weight, and sum to less than 2^127.
const WIDEST: u128 = 1 << 100;

pub(super) struct Relaxed {
    pub theory: Certified,
    pub costs: PseudoCosts,
    /// By row of the theory: the problem's, the cost, and the cuts. The cost and the dropped cuts are `None`.
    pub rows: Vec<Option<Row>>,
    pub first_cut: usize,
    /// By Boolean.
    columns: Vec<u32>,
    /// The cost is `offset` plus `step` times the row of the cost, or plus `unit` times the objective of the simplex.
    offset: i64,
    step: i64,
    pub unit: f64,
    /// Solutions may cost at most this.
    pub cutoff: i64,
    /// Solves, pivots and conflicts: those that have been reported, and the last of these so far.
    reported: [u64; 3],
    conflicts: u64,
}

impl Relaxed {
    /// At level 0, after propagation. After a stop, rows may be missing.
    pub fn new([mut rows, cuts]: [Vec<Row>; 2], problem: &Problem, engine: &mut Loaded, stop: &Stop) -> Relaxed {
        rows.retain_mut(|row| row.simplify(engine.sat.trail()));
        if rows.iter().any(|row| row.least > row.most) {
            engine.sat.add_clause(&[]);
        }
        let trail = engine.sat.trail();
        let terms = || problem.cost.terms.iter().map(|term| small(&term.0)).zip(engine.costly.iter().copied());
        let mut cost = Row::at_most(terms().filter(|term| trail.is_open(term.1)).collect(), 0);
        let paid: i64 = terms().filter(|term| trail.is_true(term.1)).map(|term| term.0).sum();
        let step = cost.terms.iter().fold(0, |step, term| gcd(step, term.0 as u64)).max(1) as i64;
        cost.terms.iter_mut().for_each(|term| term.0 /= step);
        let offset = paid + step * cost.constant();
        let cutoff = paid + step * cost.range();
        let cuts: Vec<Row> = cuts.into_iter().filter_map(|mut cut| cut.simplify(trail).then_some(cut)).collect();

        let mut columns = vec![NONE; engine.sat.booleans()];
        rows.iter()
            .chain(&cuts)
            .chain([&cost])
            .flat_map(|row| &row.terms)
            .for_each(|term| columns[term.1.boolean()] = 0);
        let mut literals = Vec::new();
        for (boolean, column) in columns.iter_mut().enumerate().filter(|entry| *entry.1 != NONE) {
            *column = literals.len() as u32;
            literals.push(Lit::new(boolean, true));
        }
        let mut ranges = vec![[Some(Rational::ZERO), Some(Rational::ONE)]; literals.len()];
        let mut forms = Vec::new();
        for (form, range) in stop.cutting(&rows).map(|row| row.over(&columns)) {
            forms.push(form);
            ranges.push(range);
        }
        rows.truncate(forms.len());
        let program = Program { rows: forms, ranges, costs: vec![Rational::ZERO; literals.len()] };
        // The relaxation proves bounds against a cutoff, so it gets one that cuts nothing off.
        let dearest = (!cost.terms.is_empty()).then(|| (cost.range() - cost.constant()).into());
        let theory = Certified::of_booleans(program, literals, cost.over(&columns).0, dearest, stop);
        let (first_cut, rows) = (rows.len() + 1, rows.into_iter().map(Some).chain([None]).collect());
        let costs = PseudoCosts(vec![Some(PseudoCost::default()); theory.literals.len()]);
        let (unit, reported) = (step as f64 * theory.twin.unit_of(first_cut - 1), [0; 3]);
        let mut relaxed =
            Relaxed { theory, costs, rows, first_cut, columns, offset, step, unit, cutoff, reported, conflicts: 0 };
        cuts.into_iter().for_each(|cut| relaxed.add(cut));
        relaxed
    }

    pub fn add(&mut self, cut: Row) {
        let (form, range) = cut.over(&self.columns);
        self.theory.add_row(form, range);
        self.rows.push(Some(cut));
    }

    /// Drops the cuts from row `first` on: all, or those that do not bind the point.
    pub fn drop_cuts(&mut self, first: usize, binding_too: bool) {
        let twin = &self.theory.twin;
        let goes = |&row: &usize| self.rows[row].is_some() && (binding_too || !twin.binds(row));
        let going: Vec<usize> = (first..self.rows.len()).filter(goes).collect();
        going.iter().for_each(|&row| self.rows[row] = None);
        self.theory.drop_rows(&going, binding_too);
    }

    /// The problem's rows, and the cuts.
    pub fn copy_rows(&self) -> [Vec<Row>; 2] {
        let (given, cuts) = self.rows.split_at(self.first_cut);
        [given, cuts].map(|rows| rows.iter().flatten().cloned().collect())
    }

    pub fn column_of(&self, boolean: usize) -> Option<usize> {
        Some(self.columns[boolean]).filter(|&column| column != NONE).map(|column| column as usize)
    }

    /// The literal that gives a column a value.
    pub fn literal(&self, column: usize, value: bool) -> Lit {
        Lit::new(self.theory.literals[column].expect("all columns are literals").boolean(), value)
    }

    /// The share of the columns that have no value.
    pub fn open_share(&self, trail: &Trail) -> f64 {
        let literals = &self.theory.literals;
        let fixed = literals.iter().flatten().filter(|&&lit| !trail.is_open(lit)).count();
        1.0 - fixed as f64 / literals.len().max(1) as f64
    }

    pub fn point(&self) -> Point {
        let value = |&column: &u32| if column == NONE { 0.0 } else { self.theory.twin.value(column as usize) };
        Point(self.columns.iter().map(value).map(|value| value.clamp(0.0, 1.0)).collect())
    }

    /// By Boolean.
    pub fn reduced_costs(&self) -> Vec<f64> {
        (0..self.columns.len()).map(|at| self.column_of(at).map_or(0.0, |at| self.theory.reduced_cost(at))).collect()
    }

    pub fn cut_off(&mut self, cutoff: i64) {
        self.cutoff = cutoff;
        self.theory.cut_off((cutoff - self.offset).div_euclid(self.step).into());
    }

    /// The cost of the point, which nothing has verified.
    pub fn cost(&self) -> f64 {
        self.offset as f64 + self.unit * self.theory.twin.objective()
    }

    /// A cost in the units of the simplex.
    pub fn scaled(&self, cost: f64) -> f64 {
        (cost - self.offset as f64) / self.unit
    }

    /// After a solve: what a solution under the present decisions costs at least, unless it is cut off.
    pub fn bound(&self) -> Option<i64> {
        Some(small(&(self.offset + self.step * self.theory.least_cost()?)))
    }

    pub fn backtrack(&mut self, engine: &mut Loaded, level: usize) {
        engine.sat.backtrack(level, &mut Both(&mut engine.rows, &mut self.theory));
    }

    /// Learns from a conflict, which refutes the present decisions.
    pub fn propagate(&mut self, engine: &mut Loaded) -> Result<(), Halt> {
        let both = &mut Both(&mut engine.rows, &mut self.theory);
        if engine.sat.propagate(both) {
            return Ok(());
        }
        engine.sat.learn(both);
        engine.sat.reduce_if_due();
        Err(Halt::Refuted)
    }

    /// Solves the relaxation under the present decisions, with all that it implies.
    pub fn solve(&mut self, engine: &mut Loaded, stop: &Stop) -> Result<(), Halt> {
        loop {
            self.propagate(engine)?;
            let before = engine.sat.trail().literals().len();
            match self.theory.examine(engine.sat.trail_mut(), stop) {
                Finding::Conflict(reasons) => {
                    self.conflicts += 1;
                    engine.sat.raise_conflict(&reasons);
                    if let Some(Row { terms, least, .. }) = self.proof(engine.sat.trail()).map(|row| row.mirrored()) {
                        engine.rows.add_learned(terms, least, engine.sat.trail());
                    }
                }
                Finding::Nothing => return Err(Halt::Unsolved),
                Finding::Point if engine.sat.trail().literals().len() == before => return Ok(()),
                Finding::Point => {}
            }
        }
    }

    /// The inequality behind the last conflict, if it is short enough to propagate. It tends to close other nodes too.
    fn proof(&self, trail: &Trail) -> Option<Row> {
        let narrow = |number: &IBig| i128::try_from(number).ok().filter(|number| number.unsigned_abs() < WIDEST);
        let (weights, side) = self.theory.proof()?;
        let (mut terms, mut side) = (Vec::new(), narrow(&side)?);
        for (weight, &lit) in weights.iter().zip(self.theory.literals.iter().flatten()).filter(|term| !term.0.is_zero())
        {
            match trail.value(lit).filter(|_| trail.level_of(lit) == 0) {
                Some(holds) => side -= i128::from(holds) * narrow(weight)?,
                None => terms.push((narrow(weight)?, lit)),
            }
        }
        coarsened(terms, side, 1).filter(|row| row.terms.len() <= SHORT_PROOF + weights.len() / 7)
    }

    /// Adds the work since the last report.
    pub fn report(&mut self, stats: &mut Stats) {
        let now = [self.theory.twin.solves, self.theory.twin.pivots(), self.conflicts];
        let [solves, pivots, conflicts] = std::mem::replace(&mut self.reported, now);
        stats.lp_solves += now[0] - solves;
        stats.lp_iterations += now[1] - pivots;
        stats.nogoods_from_lp += now[2] - conflicts;
    }
}

/// The inequalities propagate beside the relaxation.
struct Both<'a>(&'a mut Inequalities, &'a mut Certified);

impl Theory for Both<'_> {
    fn propagate(&mut self, trail: &mut Trail, conflict: &mut Vec<Lit>) -> bool {
        self.0.propagate(trail, conflict) && self.1.propagate(trail, conflict)
    }

    fn explain(&mut self, lit: Lit, token: u32, trail: &Trail, reason: &mut Vec<Lit>) {
        if token >= Certified::FIRST_TOKEN {
            self.1.explain(lit, token, trail, reason);
        } else {
            self.0.explain(lit, token, trail, reason);
        }
    }

    fn backtrack(&mut self, level: usize, trail: &Trail) {
        self.0.backtrack(level, trail);
        self.1.backtrack(level, trail);
    }
}
