//! A search that learns inequalities by adding and dividing (Elffers and Nordström, IJCAI 2018).
//! It refutes counting arguments, such as the pigeonhole principle, that take exponentially many clauses.

use super::Inequalities;
use crate::model::{Lit, Stop};
use crate::sat::arena::{Flag, Header};
use crate::sat::trail::Reason;
use crate::sat::{Conflict, Sat, Trail, Verdict};

/// An inequality in the making is divided when its degree passes this, so the product of two fits 128 bits.
const MOST_DEGREE: i128 = 1 << 48;
const RESTART_UNIT: u64 = 100;

/// An inequality in the making.
#[derive(Clone, Debug, Default)]
struct Sum {
    /// By Boolean: the weight of its positive literal, or minus that of its negative one.
    weights: Vec<i128>,
    listed: Vec<bool>,
    booleans: Vec<usize>,
    degree: i128,
}

fn divide_up(value: i128, divisor: i128) -> i128 {
    if divisor == 1 { value } else { (value + divisor - 1).div_euclid(divisor) }
}

/// Divides, rounding up. Literals that are not false first give up their remainders, so no slack is gained.
fn divide(terms: &mut [(i128, Lit)], degree: &mut i128, divisor: i128, is_false: impl Fn(Lit) -> bool) {
    for (weight, lit) in terms.iter_mut().filter(|_| divisor > 1) {
        let remainder = if is_false(*lit) { 0 } else { *weight % divisor };
        *degree -= remainder;
        *weight = divide_up(*weight - remainder, divisor);
    }
    *degree = divide_up(*degree, divisor);
}

impl Sum {
    fn terms(&self) -> impl Iterator<Item = (i128, Lit)> {
        let term = |&boolean: &usize| (self.weights[boolean].abs(), Lit::new(boolean, self.weights[boolean] > 0));
        self.booleans.iter().map(term).filter(|term| term.0 > 0)
    }

    fn weight(&self, lit: Lit) -> i128 {
        (if lit.is_positive() { self.weights[lit.boolean()] } else { -self.weights[lit.boolean()] }).max(0)
    }

    fn clear(&mut self) {
        self.booleans.drain(..).for_each(|boolean| (self.weights[boolean], self.listed[boolean]) = (0, false));
        self.degree = 0;
    }

    /// Adds a multiple of an inequality, and saturates the result.
    fn add(&mut self, terms: &[(i128, Lit)], degree: i128, factor: i128) {
        self.degree += factor * degree;
        for &(weight, lit) in terms {
            let weight = factor * weight;
            self.degree -= self.weight(!lit).min(weight);
            self.weights[lit.boolean()] += if lit.is_positive() { weight } else { -weight };
            if !std::mem::replace(&mut self.listed[lit.boolean()], true) {
                self.booleans.push(lit.boolean());
            }
        }
        let degree = self.degree.max(0);
        self.booleans.iter().for_each(|&boolean| self.weights[boolean] = self.weights[boolean].clamp(-degree, degree));
    }
}

/// Where the inequality in the making stands, one level below the literal at hand.
enum Standing {
    Violated,
    Forces,
    Idle,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct CuttingPlanes {
    sum: Sum,
    /// The inequality that is about to be added.
    terms: Vec<(i128, Lit)>,
    degree: i128,
    bumped: Vec<usize>,
    restarts: u64,
    next_restart: u64,
    reductions: usize,
}

impl CuttingPlanes {
    /// Like [`Sat::search`] without assumptions, but limited by ticks. `sat` must never have been simplified.
    pub fn search(&mut self, sat: &mut Sat, rows: &mut Inequalities, ticks: u64, stop: &Stop) -> Verdict {
        let limit = sat.ticks + rows.ticks + ticks;
        self.sum.weights.resize(sat.booleans(), 0);
        self.sum.listed.resize(sat.booleans(), false);
        loop {
            if !sat.propagate(rows) {
                if !self.learn(sat, rows) {
                    return Verdict::Unsat;
                }
                if sat.ticks + rows.ticks > limit || stop.reached() {
                    sat.backtrack(0, rows);
                    return Verdict::Unknown;
                }
            } else if sat.conflicts >= self.next_restart {
                self.restart(sat, rows);
            } else if let Some(lit) = sat.next_decision() {
                sat.decide(lit);
            } else {
                sat.keep_model();
                sat.backtrack(0, rows);
                return Verdict::Sat;
            }
        }
    }

    fn restart(&mut self, sat: &mut Sat, rows: &mut Inequalities) {
        sat.backtrack(0, rows);
        self.restarts += 1;
        self.next_restart = sat.conflicts + (RESTART_UNIT << self.restarts.trailing_zeros().div_ceil(2));
        sat.reduce_if_due();
        let mut uses: Vec<u64> = rows.rows.iter().filter_map(|row| row.last_used).collect();
        if uses.len() > 200 + 10 * self.reductions {
            self.reductions += 1;
            let middle = uses.len() / 2;
            let median = *uses.select_nth_unstable(middle).1;
            rows.keep_learned(|row| row.last_used >= Some(median), &sat.trail);
        }
    }

    /// Analyses the pending conflict and backjumps. False means unsatisfiable.
    fn learn(&mut self, sat: &mut Sat, rows: &mut Inequalities) -> bool {
        let Some(conflict) = sat.conflict.take().filter(|_| sat.trail.level() > 0) else { return sat.refute() };
        sat.conflicts += 1;
        match rows.violated.filter(|_| conflict == Conflict::Raised) {
            Some(index) => self.load_row(rows, index, sat),
            None => self.load_clause(conflict.literals(&sat.arena, &[]).iter().copied(), &sat.trail),
        }
        self.sum.clear();
        // The literals from `end` on count as unassigned. The sum is always violated by those before.
        let mut end = sat.trail.literals.len();
        self.absorb(1, end, &sat.trail);
        loop {
            let trail = &sat.trail;
            let Some(position) = (trail.fixed()..end).rfind(|&index| self.sum.weight(!trail.literals[index]) > 0)
            else {
                return sat.refute();
            };
            let lit = trail.literals[position];
            let level_start = trail.level_start(trail.level_of(lit));
            rows.ticks += self.sum.booleans.len() as u64;
            match self.standing(level_start, trail) {
                Standing::Violated => end = level_start,
                Standing::Forces => break,
                Standing::Idle => {
                    end = position;
                    self.load_reason(lit, sat, rows);
                    rows.ticks += self.terms.len() as u64;
                    self.absorb(self.sum.weight(!lit), end, &sat.trail);
                }
            }
        }
        self.bumped.sort_unstable();
        self.bumped.dedup();
        self.bumped.drain(..).for_each(|boolean| sat.heap.bump(boolean));
        sat.heap.decay(0.95);
        self.assert_sum(sat, rows);
        true
    }

    fn standing(&self, end: usize, trail: &Trail) -> Standing {
        let (mut slack, mut heaviest_open) = (-self.sum.degree, 0);
        for (weight, lit) in self.sum.terms() {
            let open = trail.is_open(lit) || trail.position(lit) >= end;
            slack += if open || trail.is_true(lit) { weight } else { 0 };
            heaviest_open = heaviest_open.max(if open { weight } else { 0 });
        }
        match slack {
            ..0 => Standing::Violated,
            _ if heaviest_open > slack => Standing::Forces,
            _ => Standing::Idle,
        }
    }

    fn load_clause(&mut self, literals: impl Iterator<Item = Lit>, trail: &Trail) {
        self.terms.clear();
        self.terms.extend(literals.filter(|&lit| trail.level_of(lit) > 0).map(|lit| (1, lit)));
        self.degree = 1;
    }

    fn load_row(&mut self, rows: &mut Inequalities, index: u32, sat: &Sat) {
        let (row, trail) = (&mut rows.rows[index as usize], &sat.trail);
        row.last_used = row.last_used.and(Some(sat.conflicts));
        self.terms.clear();
        self.degree = row.degree.into();
        for &(weight, lit) in &row.terms {
            if trail.is_open(lit) || trail.level_of(lit) > 0 {
                self.terms.push((weight.into(), lit));
            } else if trail.is_true(lit) {
                self.degree -= i128::from(weight);
            }
        }
        self.terms.iter_mut().for_each(|term| term.0 = term.0.min(self.degree));
    }

    /// Loads the reason of a literal in a form where that literal weighs one, and nothing is slack.
    fn load_reason(&mut self, lit: Lit, sat: &mut Sat, rows: &mut Inequalities) {
        let trail = &sat.trail;
        if let Reason::Theory(index) = trail.reason(lit) {
            self.load_row(rows, index, sat);
            let own = self.terms.iter().find(|term| term.1 == lit).map_or(1, |term| term.0);
            let was_false = |other: Lit| trail.is_false(other) && trail.position(other) < trail.position(lit);
            return divide(&mut self.terms, &mut self.degree, own, was_false);
        }
        let causes = trail.antecedents(lit, &sat.arena).unwrap_or_default();
        self.load_clause(causes.iter().copied().filter(|&cause| cause != lit).chain([lit]), trail);
        if let Reason::Clause(clause) = trail.reason(lit)
            && sat.arena.has(clause, Flag::Learned)
        {
            sat.arena.set_header(clause, sat.arena.header(clause).with_used(Header::JUST_USED));
        }
    }

    fn absorb(&mut self, factor: i128, end: usize, trail: &Trail) {
        self.bumped.extend(self.terms.iter().filter(|term| trail.is_false(term.1)).map(|term| term.1.boolean()));
        self.sum.add(&self.terms, self.degree, factor);
        // The weights are saturated, so this also keeps their sum within what an inequality may hold.
        let most = MOST_DEGREE.min(i128::from(super::MOST_WEIGHT) / (self.sum.booleans.len() as i128 + 1));
        if self.sum.degree > most {
            self.unload_sum();
            let divisor = divide_up(self.degree, most >> 8);
            divide(&mut self.terms, &mut self.degree, divisor, |lit| trail.is_false(lit) && trail.position(lit) < end);
            self.sum.add(&self.terms, self.degree, 1);
        }
    }

    fn unload_sum(&mut self) {
        self.terms.clear();
        self.terms.extend(self.sum.terms());
        self.degree = self.sum.degree;
        self.sum.clear();
    }

    /// Goes back to the first level where the sum forces a literal, and adds it there.
    fn assert_sum(&mut self, sat: &mut Sat, rows: &mut Inequalities) {
        let levels: Vec<usize> = (0..sat.trail.level()).collect();
        let idle =
            |&level: &usize| matches!(self.standing(sat.trail.level_start(level + 1), &sat.trail), Standing::Idle);
        // Forcing is not quite monotone in the level, but any level that follows an idle one will do, unless the sum
        // is violated there, and then the next conflict deals with it.
        let level = levels.partition_point(idle).min(levels.len() - 1);
        sat.backtrack(level, rows);
        self.unload_sum();
        let trail = &sat.trail;
        let open = self.terms.iter().filter(|term| !trail.is_false(term.1)).count();
        if open == 1 && self.terms.iter().all(|term| term.0 == self.degree && !trail.is_true(term.1)) {
            let mut clause: Vec<Lit> = self.terms.iter().map(|term| term.1).collect();
            clause.sort_by_key(|&lit| if trail.is_open(lit) { 0 } else { usize::MAX - trail.position(lit) });
            let mut levels: Vec<usize> = clause[1..].iter().map(|&lit| trail.level_of(lit)).collect();
            levels.dedup();
            sat.backtrack(levels.first().copied().unwrap_or(0), rows);
            let reason = sat.attach(&clause, Some(levels.len() as u32));
            return sat.trail.assign(clause[0], reason);
        }
        let terms = self.terms.iter().map(|&(weight, lit)| (weight as i64, lit)).collect();
        rows.insert(terms, self.degree as i64, Some(sat.conflicts), trail);
    }
}
