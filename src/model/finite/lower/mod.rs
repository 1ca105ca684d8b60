//! States the constraints of a flat problem in clauses, rows and conditional rows, for the search with a relaxation.

mod factors;
mod functions;
mod globals;
mod products;
mod tours;

use hashbrown::HashMap;

pub(crate) use products::{Splitting, not_convex};
use tours::Tour;

use super::{Bit, Comparison, Constraint, Domain, Flat, Goal, Guard, INFINITE, Int, Real, Values};
use crate::model::limits::WHOLE;
use crate::model::{Assignment, Atom, Error, Expr, Lit, Model, Relation, Stop, limits};

/// A variable with at most so many values gets a Boolean for each as soon as one of them is spoken of.
const FEW_VALUES: u64 = 128;

/// The Booleans of the values of a variable, rising. Exactly one is true.
type Encoding = Vec<(i64, Lit)>;

pub(crate) struct Lowering<'a> {
    flat: &'a Flat,
    model: &'a mut Model,
    /// What stands for each variable. A fixed one needs nothing.
    ints: Vec<Option<Atom>>,
    reals: Vec<Option<Atom>>,
    /// The floats that stand for quadratic forms, and not for their atoms.
    forms: HashMap<Real, Expr>,
    truth: Option<Lit>,
    /// How many more terms may be written.
    room: u64,
    stop: &'a Stop,
    /// The circuits whose subtours are forbidden only as they turn up, if that is allowed.
    tours: Option<Vec<Tour>>,
}

/// Reads the values of a flat problem from those of the model that it was lowered to.
pub(crate) struct Lifting {
    ints: Vec<Option<Atom>>,
    reals: Vec<Option<Atom>>,
    /// The floats that stand for forms, each after its operands and with the place of the item that defines it.
    derived: Vec<(Real, usize)>,
    /// Whether the model lacks a bound of the objective, and so may have better solutions than the problem.
    pub is_relaxed: bool,
    /// The model has subtours of these among its solutions.
    pub tours: Vec<Tour>,
}

impl Lifting {
    pub fn values(&self, flat: &Flat, assignment: &Assignment) -> Values {
        let ints = self
            .ints
            .iter()
            .zip(&flat.ints)
            .map(|(atom, var)| atom.map_or(var.domain.lower(), |atom| assignment.atom(atom) as i64));
        // A value that misses its bound within the tolerance would be refused by MiniZinc.
        let reals = self
            .reals
            .iter()
            .zip(&flat.reals)
            .map(|(atom, ends)| atom.map_or(ends.0, |atom| assignment.atom(atom).max(ends.0).min(ends.1)));
        let mut values = Values { ints: ints.collect(), reals: reals.collect() };
        for &(var, item) in &self.derived {
            let (lower, upper) = flat.reals[var.index()];
            values.reals[var.index()] =
                products::value(&flat.items[item].constraint, var, &values).max(lower).min(upper);
        }
        values
    }
}

fn side(bound: i64) -> f64 {
    if bound.abs() == INFINITE { bound as f64 * f64::INFINITY } else { bound as f64 }
}

impl Flat {
    /// The same problem as a model of at most `room` terms.
    pub fn to_model(&self, room: u64, splitting: Splitting, stop: &Stop) -> Result<(Model, Lifting), Error> {
        let mut model = Model::new();
        let mut int = |domain: &Domain| match (domain.lower(), domain.upper()) {
            (lower, upper) if lower == upper => None,
            (0, 1) => Some(Atom::Boolean(model.boolean().boolean() as u32)),
            (lower, upper) => Some(Atom::Number(model.integer("", side(lower), side(upper)).0)),
        };
        let ints = self.ints.iter().map(|var| int(&var.domain)).collect();
        let mut real = |&(lower, upper): &(f64, f64)| match lower <= upper {
            true => (lower < upper).then(|| Atom::Number(model.real("", lower, upper).0)),
            false => Some(Atom::Number(model.real("", 1.0, 0.0).0)),
        };
        let reals = self.reals.iter().map(&mut real).collect();
        let mut lowering = Lowering {
            flat: self,
            model: &mut model,
            ints,
            reals,
            forms: HashMap::new(),
            truth: None,
            room,
            stop,
            tours: Some(Vec::new()),
        };
        lowering.lower_domains()?;
        let products = lowering.lower_products(splitting)?;
        let mut others = self.constraints().enumerate().filter(|(item, _)| !products.lowered.contains(item));
        others.try_for_each(|(_, constraint)| lowering.lower(constraint))?;
        match self.goal {
            Goal::Satisfy => {}
            Goal::Optimise { objective, maximise } => lowering.model.set_objective(maximise, lowering.int(objective)),
            Goal::OptimiseReal { objective, maximise } => {
                lowering.model.set_objective(maximise, lowering.real(objective))
            }
        }
        let lifting = Lifting {
            ints: lowering.ints,
            reals: lowering.reals,
            derived: products.derived,
            is_relaxed: products.is_relaxed,
            tours: lowering.tours.unwrap_or_default(),
        };
        model.fault.take().map_or(Ok((model, lifting)), Err)
    }
}

impl<'a> Lowering<'a> {
    /// For a problem without floats, whose variables that are not fixed `model` has already.
    pub fn onto(model: &'a mut Model, flat: &'a Flat, ints: Vec<Option<Atom>>, stop: &'a Stop) -> Lowering<'a> {
        Lowering {
            flat,
            model,
            ints,
            reals: Vec::new(),
            forms: HashMap::new(),
            truth: None,
            room: limits::LOWERED_TERMS,
            stop,
            tours: None,
        }
    }

    pub fn lower_all(&mut self) -> Result<(), Error> {
        self.lower_domains()?;
        self.flat.constraints().try_for_each(|constraint| self.lower(constraint))
    }

    fn lower_domains(&mut self) -> Result<(), Error> {
        for (var, domain) in (0..).map(Int).zip(self.flat.ints.iter().map(|var| &var.domain)) {
            if domain.fixed().is_some_and(|value| value.abs() > WHOLE)
                || domain.lower() > WHOLE
                || domain.upper() < -WHOLE
            {
                return Err(limits::exceeded("the magnitude of an integer beside floats", "2^50"));
            }
            if domain.has_gaps() && domain.size() <= FEW_VALUES {
                self.encode(var, domain)?;
            } else if domain.has_gaps() {
                self.member(var, domain, None)?;
            }
        }
        Ok(())
    }

    fn spend(&mut self, terms: u64) -> Result<(), Error> {
        let before = self.room;
        self.room = before.checked_sub(terms).ok_or_else(|| {
            limits::exceeded("the linear form of the problem", format!("{} terms", limits::LOWERED_TERMS))
        })?;
        if before >> 10 == self.room >> 10 { Ok(()) } else { self.stop.check() }
    }

    fn int(&self, var: Int) -> Expr {
        self.ints[var.index()].map_or((self.flat.domain(var).lower() as f64).into(), Expr::from)
    }

    fn real(&self, var: Real) -> Expr {
        self.forms.get(&var).cloned().unwrap_or_else(|| self.plain_real(var))
    }

    fn plain_real(&self, var: Real) -> Expr {
        self.reals[var.index()].map_or(self.flat.reals[var.index()].0.into(), Expr::from)
    }

    fn truth(&mut self) -> Lit {
        *self.truth.get_or_insert_with(|| {
            let truth = self.model.boolean();
            self.model.clause([truth]);
            truth
        })
    }

    fn bit(&mut self, bit: Bit) -> Lit {
        match self.ints[bit.var.index()] {
            Some(Atom::Boolean(boolean)) => Lit::new(boolean as usize, bit.positive),
            _ if (self.flat.domain(bit.var).lower() == 1) == bit.positive => self.truth(),
            _ => !self.truth(),
        }
    }

    fn require(&mut self, guard: Option<Lit>, relation: Relation) {
        match guard {
            Some(guard) => self.model.require_if(guard, relation),
            None => self.model.require(relation),
        }
    }

    /// Confines a variable to `allowed`, and returns the Booleans of its values.
    fn encode(&mut self, var: Int, allowed: &Domain) -> Result<Encoding, Error> {
        let all = match self.ints[var.index()] {
            None => vec![(self.flat.domain(var).lower(), self.truth())],
            Some(Atom::Boolean(boolean)) => [0, 1].map(|value| (value, Lit::new(boolean as usize, value == 1))).into(),
            Some(atom) if self.model.value_literals.contains_key(&atom) => self.model.value_literals[&atom].clone(),
            Some(atom) => {
                let domain = self.flat.domain(var).intersection(allowed);
                self.spend(domain.size().saturating_mul(3))?;
                let all: Encoding = domain.values().zip(self.model.alternatives(domain.size() as usize)).collect();
                self.model
                    .require(all.iter().map(|&(value, lit)| value as f64 * lit).sum::<Expr>().equals(Expr::from(atom)));
                self.model.value_literals.insert(atom, all.clone());
                all
            }
        };
        self.spend(all.len() as u64 / 8)?;
        let (inside, outside): (Encoding, Encoding) = all.into_iter().partition(|entry| allowed.contains(entry.0));
        outside.iter().for_each(|entry| self.model.clause([!entry.1]));
        Ok(inside)
    }

    /// Each guard with whether the condition must hold under it, or fail.
    fn cases(&mut self, guard: Guard) -> Vec<(Option<Lit>, bool)> {
        match (guard, guard.bit().map(|bit| self.bit(bit))) {
            (Guard::Iff(_), Some(lit)) => vec![(Some(lit), true), (Some(!lit), false)],
            (_, lit) => vec![(lit, true)],
        }
    }

    /// Compares `difference` with 0.
    fn compare(&mut self, difference: &Expr, comparison: Comparison, strict: bool, guard: Guard) {
        for (guard, holds) in self.cases(guard) {
            let difference = difference.clone();
            match (comparison, holds) {
                (Comparison::AtMost, true) => {
                    self.require(guard, if strict { difference.below(0.0) } else { difference.at_most(0.0) })
                }
                (Comparison::AtMost, false) => {
                    self.require(guard, if strict { difference.at_least(0.0) } else { difference.above(0.0) })
                }
                (Comparison::Equal, true) | (Comparison::Different, false) => {
                    self.require(guard, difference.equals(0.0))
                }
                (Comparison::Equal, false) | (Comparison::Different, true) => {
                    let sides = [self.option(difference.clone().below(0.0)), self.option(difference.above(0.0))];
                    self.model.clause(sides.into_iter().chain(guard.map(|guard| !guard)));
                }
            }
        }
    }

    /// `guard -> var in set`.
    fn member(&mut self, var: Int, set: &Domain, guard: Option<Lit>) -> Result<(), Error> {
        let ranges: Vec<_> =
            set.intersection(self.flat.domain(var)).ranges().map(|ends| (side(ends.0), side(ends.1))).collect();
        self.within(&self.int(var), &ranges, guard)
    }

    fn within(&mut self, value: &Expr, ranges: &[(f64, f64)], guard: Option<Lit>) -> Result<(), Error> {
        self.spend(3 * ranges.len() as u64)?;
        if let [(lower, upper)] = *ranges {
            self.model.add_row(String::new(), guard, value.clone(), lower, upper);
            return Ok(());
        }
        let choices: Vec<Lit> = ranges.iter().map(|_| self.model.boolean()).collect();
        self.model.clause(choices.iter().copied().chain(guard.map(|guard| !guard)));
        for (&choice, &(lower, upper)) in choices.iter().zip(ranges) {
            self.model.add_row(String::new(), Some(choice), value.clone(), lower, upper);
        }
        Ok(())
    }

    /// Membership under a guard, as rows over the Booleans of the values where those are few.
    fn guarded_member(&mut self, var: Int, set: &Domain, guard: Guard) -> Result<(), Error> {
        if let Some(bit) = guard.bit().filter(|_| self.flat.domain(var).size() <= FEW_VALUES) {
            let inside: Expr =
                self.encode(var, &Domain::ALL)?.iter().filter(|entry| set.contains(entry.0)).map(|entry| entry.1).sum();
            let lit = self.bit(bit);
            self.model.require(if guard == Guard::If(bit) { inside.at_least(lit) } else { inside.equals(lit) });
            return Ok(());
        }
        let complement = set.complement();
        self.cases(guard)
            .into_iter()
            .try_for_each(|(guard, holds)| self.member(var, if holds { set } else { &complement }, guard))
    }

    fn lower(&mut self, constraint: &Constraint) -> Result<(), Error> {
        let mut size = 2;
        constraint.for_each_int(|_| size += 1);
        self.spend(size)?;
        match constraint {
            Constraint::Linear { terms, comparison, bound, guard } => match (&terms[..], comparison) {
                (&[(weight @ (1 | -1), var)], Comparison::Equal | Comparison::Different)
                    if bound.unsigned_abs() < WHOLE as u64 =>
                {
                    let set = Domain::range(weight * bound, weight * bound);
                    self.guarded_member(
                        var,
                        &if *comparison == Comparison::Equal { set } else { set.complement() },
                        *guard,
                    )?;
                }
                _ if terms
                    .iter()
                    .map(|term| term.0)
                    .chain([*bound])
                    .any(|number| number.unsigned_abs() > WHOLE as u64) =>
                {
                    return Err(limits::exceeded("the magnitude of an integer beside floats", "2^50"));
                }
                _ => {
                    let sum: Expr = terms.iter().map(|&(weight, var)| weight as f64 * self.int(var)).sum();
                    self.compare(&(sum - *bound as f64), *comparison, false, *guard);
                }
            },
            Constraint::Clause { bits, guard } => {
                let literals: Vec<Lit> = bits.iter().map(|&bit| self.bit(bit)).collect();
                for (guard, holds) in self.cases(*guard) {
                    let unless = guard.map(|guard| !guard);
                    match holds {
                        true => self.model.clause(literals.iter().copied().chain(unless)),
                        false => literals.iter().for_each(|&lit| self.model.clause([!lit].into_iter().chain(unless))),
                    }
                }
            }
            Constraint::Odd { bits, guard } => {
                let literals: Vec<Lit> = bits.iter().map(|&bit| self.bit(bit)).collect();
                let odd = literals.into_iter().reduce(|a, b| self.model.xor(a, b)).unwrap_or_else(|| !self.truth());
                for (guard, holds) in self.cases(*guard) {
                    self.model.clause(guard.map(|guard| !guard).into_iter().chain([if holds { odd } else { !odd }]));
                }
            }
            Constraint::Member { var, set, guard } => self.guarded_member(*var, set, *guard)?,
            Constraint::Arithmetic { operation, left, right, result } => {
                self.arithmetic(*operation, *left, *right, *result)?
            }
            Constraint::Abs { operand, result } => {
                self.extremum(true, vec![self.int(*operand), -self.int(*operand)], &self.int(*result))
            }
            Constraint::Extremum { greatest, operands, result } => {
                self.extremum(*greatest, operands.iter().map(|&var| self.int(var)).collect(), &self.int(*result));
            }
            Constraint::Lookup { index, first, table, result } => {
                self.select(*index, *first, table.len(), |_, at| (table[at] as f64).into(), &self.int(*result))?;
            }
            Constraint::Element { index, first, entries, result } => {
                self.select(*index, *first, entries.len(), |own, at| own.int(entries[at]), &self.int(*result))?;
            }
            Constraint::RealLinear { terms, comparison, strict, bound, guard } => {
                let sum: Expr = terms.iter().map(|&(weight, var)| weight * self.real(var)).sum();
                self.compare(&(sum - *bound), *comparison, *strict, *guard);
            }
            Constraint::RealMember { var, ranges, guard } => self.real_member(&self.real(*var), ranges, *guard)?,
            Constraint::RealOfInt { operand, result } => {
                self.model.require(self.int(*operand).equals(self.real(*result)))
            }
            Constraint::RealTimes { left, right, result } => {
                self.model.require((self.real(*left) * self.real(*right)).equals(self.real(*result)))
            }
            Constraint::RealAbs { operand, result } => {
                self.extremum(true, vec![self.real(*operand), -self.real(*operand)], &self.real(*result))
            }
            Constraint::RealExtremum { greatest, operands, result } => {
                self.extremum(*greatest, operands.iter().map(|&var| self.real(var)).collect(), &self.real(*result));
            }
            Constraint::RealElement { index, first, entries, result } => {
                self.select(*index, *first, entries.len(), |own, at| own.real(entries[at]), &self.real(*result))?;
            }
            Constraint::AllDifferent { vars } => self.all_different(vars)?,
            Constraint::Inverse { forward, forward_first, backward, backward_first } => {
                self.inverse([forward, backward], [*forward_first, *backward_first])?;
            }
            Constraint::Table { vars, rows } => self.table(vars, rows)?,
            Constraint::Regular { word, machine, cost } => self.regular(word, machine, *cost)?,
            Constraint::Cardinality { vars, counts } => self.cardinality(vars, counts)?,
            Constraint::Circuit { successors, first, partial } => self.circuit(successors, *first, *partial)?,
            Constraint::Cumulative { tasks, capacity } => self.cumulative(tasks, *capacity)?,
            Constraint::Disjunctive { tasks, strict } => self.disjunctive(tasks, *strict)?,
        }
        Ok(())
    }

    /// A new Boolean under which the relation holds.
    fn option(&mut self, relation: Relation) -> Lit {
        let lit = self.model.boolean();
        self.model.require_if(lit, relation);
        lit
    }

    fn real_member(&mut self, value: &Expr, ranges: &[(f64, f64)], guard: Guard) -> Result<(), Error> {
        let ranges: Vec<_> = ranges.iter().copied().filter(|range| range.0 <= range.1).collect();
        for (guard, holds) in self.cases(guard) {
            if holds {
                self.within(value, &ranges, guard)?;
                continue;
            }
            for &(lower, upper) in &ranges {
                let below = lower.is_finite().then(|| self.option(value.clone().below(lower)));
                let above = upper.is_finite().then(|| self.option(value.clone().above(upper)));
                self.model.clause([guard.map(|guard| !guard), below, above].into_iter().flatten());
            }
        }
        Ok(())
    }
}
