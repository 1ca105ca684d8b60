//! A linear relaxation of a circuit, in whole numbers.
//!
//! Its columns are the structurals, and the Booleans that guard a bound or share a clause with one that does. Its rows
//! are the slacks, those clauses, a tie between each guard and its bound wherever the other case is bounded too, and
//! last the cost. Every number is exact, or is a bound that has been rounded outwards.

use std::collections::BTreeMap;

use super::circuit::Circuit;
use super::guards::Guards;
use super::twin::shift_of;
use crate::exact::ranges::{Reach, derive, is_tighter, tighten};
use crate::exact::{Delta, Form, Program, Range, Side, merge};
use crate::model::{Lit, Rational, Stop};

const MOST_PASSES: usize = 30;
/// Doubles could not hold products of numbers past 2 to this power.
const WIDEST: i32 = 300;

pub(super) struct Relaxation {
    /// Its ranges are those that always hold.
    pub program: Program,
    /// For each variable of the simplex, that of the program.
    pub variables: Vec<usize>,
    /// By column: the literal that is true when it is 1 and false when it is 0, if there is one.
    pub literals: Vec<Option<Lit>>,
    /// By column: the structural that it is.
    pub structurals: Vec<u32>,
    /// Whether the cost must be below its bound.
    pub is_strict: bool,
}

/// By the column of a guard, variable and side: the bounds when the guard is 0 and when it is 1.
type Cases = BTreeMap<(u32, usize, usize), Range>;

impl Relaxation {
    /// At level 0, after propagation. `None` if doubles cannot hold the numbers, or after a stop.
    pub fn new(circuit: &mut Circuit, goal: Option<(u32, Side)>, stop: &Stop) -> Option<Relaxation> {
        let simplex = &circuit.atoms.simplex;
        let (structurals, slacks): (Vec<u32>, Vec<u32>) =
            (0..simplex.variables()).partition(|&v| simplex.form(v).is_empty());
        let mut stated = vec![Range::default(); simplex.variables() as usize];
        for (variable, side, limit) in circuit.sat.trail().literals().iter().filter_map(|&lit| circuit.atoms.bound(lit))
        {
            tighten(&mut stated[variable as usize][side as usize], side, limit.real.clone());
        }
        let mut literal = |variable: u32| {
            let is_binary = stated[variable as usize] == [Some(Rational::ZERO), Some(Rational::ONE)];
            (is_binary && circuit.atoms.simplex.is_integer(variable))
                .then(|| !circuit.bound(variable, Side::Upper, Delta::default()))
        };
        let literals = structurals.iter().map(|&variable| literal(variable)).collect();
        let guards = Guards::read(circuit, literals, stop)?;
        let (simplex, width) = (&circuit.atoms.simplex, guards.literals.len());
        let mut variables = vec![0; simplex.variables() as usize];
        structurals
            .iter()
            .zip(0..)
            .chain(slacks.iter().zip(width..))
            .for_each(|(&own, new)| variables[own as usize] = new);
        let form = |own: u32| {
            simplex.spelled_out(own).into_iter().map(|t| (variables[t.0 as usize] as u32, t.1)).collect::<Form>()
        };
        let range = |&own: &u32| stated[own as usize].clone();
        let binaries = (structurals.len()..width).map(|_| [Some(Rational::ZERO), Some(Rational::ONE)]);
        let ranges = structurals.iter().map(range).chain(binaries).chain(slacks.iter().map(range)).collect();
        let rows = slacks.iter().map(|&slack| form(slack)).collect();
        let program = Program { rows, ranges, costs: vec![Rational::ZERO; width] };
        let (mut cost, mut cutoff, mut is_strict) = (Form::new(), None, false);
        if let Some((goal, side)) = goal {
            let sign = Rational::from(if side == Side::Lower { 1 } else { -1 });
            cost = form(goal).into_iter().map(|term| (term.0, &term.1 * &sign)).collect();
            let bounds = circuit.sat.trail().literals().iter().filter_map(|&lit| circuit.atoms.bound(lit));
            let limits = bounds.filter(|bound| (bound.0, bound.1) == (goal, side.opposite()));
            if let Some(least) = limits.map(|bound| bound.2.scaled(&sign)).min() {
                (cutoff, is_strict) = (Some(least.real), !least.tiny.is_zero());
            }
        }
        let whole: Vec<bool> =
            (0..width).map(|at| structurals.get(at).is_none_or(|&own| simplex.is_integer(own))).collect();
        let guarded = guards.guarded.iter().filter_map(|&(guard, atom)| {
            let (variable, side, limit) = circuit.atoms.bound(atom)?;
            Some((guard, variables[variable as usize], side, limit.real.clone()))
        });
        let guarded: Vec<_> = guarded.collect();
        let mut relaxation = Relaxation { program, variables, literals: guards.literals, structurals, is_strict };
        let cases = relaxation.find_bounds(&guarded, &whole, stop)?;
        relaxation.add_ties(cases);
        for clause in guards.clauses {
            let least = 1 - clause.iter().filter(|lit| !lit.1).count() as i64;
            let form =
                clause.into_iter().map(|(column, value)| (column, (if value { 1 } else { -1 }).into())).collect();
            relaxation.add_row(form, Side::Lower, least.into());
        }
        let program = &mut relaxation.program;
        add_cost(program, cost, cutoff);
        let numbers =
            program.rows.iter().flatten().map(|term| &term.1).chain(program.ranges.iter().flatten().flatten());
        numbers.map(Rational::estimate).all(|number| number.abs() < 2.0_f64.powi(WIDEST)).then_some(relaxation)
    }

    fn form(&self, variable: usize) -> Form {
        let row = variable.checked_sub(self.program.costs.len());
        row.map_or_else(|| vec![(variable as u32, Rational::ONE)], |row| self.program.rows[row].clone())
    }

    /// Tightens the ranges of the columns through the rows, and through both cases of each guard.
    fn find_bounds(
        &mut self,
        guarded: &[((u32, bool), usize, Side, Rational)],
        whole: &[bool],
        stop: &Stop,
    ) -> Option<Cases> {
        let mut cases = Cases::new();
        for ((guard, value), variable, side, limit) in guarded {
            tighten(
                &mut cases.entry((*guard, *variable, *side as usize)).or_default()[usize::from(*value)],
                *side,
                limit.clone(),
            );
        }
        // Each bound on a form, with its guard; and for each column, the last pass that changed it.
        let ranges = self.program.ranges.iter().enumerate().skip(whole.len());
        let stated = ranges.flat_map(|(variable, range)| {
            Side::BOTH.into_iter().filter_map(move |side| Some((None, variable, side, range[side as usize].clone()?)))
        });
        let all = stated.chain(
            guarded.iter().map(|(guard, variable, side, limit)| (Some(*guard), *variable, *side, limit.clone())),
        );
        let mut sources: Vec<_> =
            all.map(|(guard, variable, side, limit)| (guard, self.form(variable), side, limit)).collect();
        sources.sort_by_key(|source| source.1.last().map(|term| term.0));
        let (mut changed, ranges) = (vec![0; whole.len()], &mut self.program.ranges);
        for pass in 0..MOST_PASSES {
            for (guard, form, side, limit) in &sources {
                if form.iter().all(|term| changed[term.0 as usize] < pass) {
                    continue;
                }
                stop.check().ok()?;
                for (column, side, mut bound) in derive(form, *side, limit, ranges, whole) {
                    if let Some((guard, value)) = *guard {
                        let both = cases.entry((guard, column, side as usize)).or_default();
                        tighten(&mut both[usize::from(value)], side, bound);
                        let [Some(a), Some(b)] = both.clone() else { continue };
                        bound = if side == Side::Upper { a.max(b) } else { a.min(b) };
                    }
                    if is_tighter(side, &bound, &ranges[column][side as usize]) {
                        (ranges[column][side as usize], changed[column]) = (Some(bound), pass + 1);
                    }
                }
            }
        }
        Some(cases)
    }

    /// For each guard `g` and variable: a bound of `when_off + (when_on - when_off) * g`.
    fn add_ties(&mut self, cases: Cases) {
        for ((guard, variable, side), mut both) in cases {
            let (side, mut form) = (Side::BOTH[side], self.form(variable));
            let reach = Reach::of(&form, side, &self.program.ranges);
            let always =
                [(reach.open == 0).then_some(reach.total), self.program.ranges[variable][side as usize].clone()];
            for limit in always.iter().flatten() {
                both.iter_mut().for_each(|case| tighten(case, side, limit.clone()));
            }
            let [Some(off), Some(on)] = both else { continue };
            let step = &off - &on;
            if !step.is_zero() {
                let scale = step.denominator();
                form.iter_mut().for_each(|term| term.1 = &term.1 * &scale);
                form.push((guard, step.numerator()));
                self.add_row(form, side, &off * &scale);
            }
        }
    }

    fn add_row(&mut self, mut form: Form, side: Side, limit: Rational) {
        merge(&mut form);
        if !form.is_empty() {
            self.program.rows.push(form);
            self.program.ranges.push(Side::BOTH.map(|own| (own == side).then(|| limit.clone())));
        }
    }
}

/// Makes a form in whole numbers the cost, and the last row.
pub(super) fn add_cost(program: &mut Program, cost: Form, cutoff: Option<Rational>) {
    let unit = (0..shift_of(&cost).min(WIDEST)).fold(Rational::ONE, |unit, _| &unit * &Rational::half());
    cost.iter().for_each(|term| program.costs[term.0 as usize] = &term.1 * &unit);
    program.rows.push(cost);
    program.ranges.push([None, cutoff]);
}
