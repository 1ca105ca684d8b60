//! Unrolls a problem into a [`Model`], time by time, so that Booleans are numbered in time order.
//!
//! Only states, inputs and switches become variables. Affine signals are substituted and constants are folded.
//! Logic becomes clauses; an event or a switch becomes a conditional row on each side of its literal.

use std::collections::BTreeSet;

use super::Problem;
use super::condition::{Formula, When};
use super::logic::{simplify_all, simplify_differ};
use super::signal::{Definition, FALSE, Role, Signal, TRUE, Table, atom_of, atoms_in, constant};
use super::simulate::{is_triggered, meets, noise};
use super::values::Start;
use crate::model::{Atom, Error, Expr, Lit, Model, Relation, Sense, Stop, Var};

/// A smaller margin would drown in the solver's tolerance, and both sides of an event could claim its threshold.
pub(super) const LEAST_MARGIN: f64 = 1e-7;
/// A derived bound past this size is left out: it would help no relaxation.
const USEFUL_BOUND: f64 = 1e12;

/// A constraint that an explanation may drop. Explanations try the first kinds first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Demand {
    Margin(Atom),
    Loop(Atom),
    Lower(Atom),
    Upper(Atom),
    Rule(usize),
    Rate(usize),
}

/// Each signal at one time, in the variables of the model.
#[derive(Clone, Debug)]
pub(super) struct Step {
    pub numbers: Vec<Expr>,
    pub booleans: Vec<Lit>,
}

impl Step {
    pub fn lit(&self, lit: Lit) -> Lit {
        if lit.is_positive() { self.booleans[lit.boolean()] } else { !self.booleans[lit.boolean()] }
    }

    pub fn atom(&self, atom: Atom) -> Expr {
        match atom {
            Atom::Number(index) => self.numbers[index as usize].clone(),
            Atom::Boolean(index) => value_of(self.booleans[index as usize]),
        }
    }

    pub fn expr(&self, expr: &Expr) -> Expr {
        let mut sum = Expr::from(expr.constant);
        for &(atom, weight) in &expr.terms {
            match atom {
                Atom::Number(index) => sum.add_scaled(&self.numbers[index as usize], weight),
                Atom::Boolean(_) => sum.add_scaled(&self.atom(atom), weight),
            }
        }
        expr.products.iter().for_each(|&(a, b, weight)| sum.add_scaled(&(self.atom(a) * self.atom(b)), weight));
        sum.normalise();
        sum
    }

    /// The magnitude of the constants that `expr` adds up, which sets the size of its rounding error.
    fn size(&self, expr: &Expr) -> f64 {
        expr.terms.iter().map(|&(atom, weight)| (weight * self.atom(atom).constant).abs()).sum::<f64>()
            + expr.constant.abs()
    }
}

fn value_of(lit: Lit) -> Expr {
    if lit.boolean() == TRUE.boolean() { f64::from(lit == TRUE).into() } else { lit.into() }
}

/// The variants of an unrolling.
#[derive(Clone, Copy, Default)]
pub(super) struct Setting<'a> {
    /// For a controller, which pins the start, the events that the start decides, and the references that move.
    /// It holds the range of each real state at the start.
    pub pinned: Option<&'a [(f64, f64)]>,
    /// For an explanation: only these demands, by time, and no cost.
    pub only: Option<&'a BTreeSet<(usize, Demand)>>,
    /// How far past its margin or threshold each event must stay.
    pub clearance: f64,
}

pub(super) struct Unrolled {
    pub model: Model,
    pub steps: Vec<Step>,
    pub demands: Vec<(usize, Demand)>,
    /// When pinned: variables for the inputs before time 0, and for references by target and time.
    pub earlier_inputs: Vec<(Atom, Var)>,
    pub references: Vec<(usize, usize, Var)>,
}

pub(super) struct Unroller<'a> {
    pub problem: &'a Problem,
    pub start: &'a Start,
    pub setting: Setting<'a>,
    pub time: usize,
    pub out: Unrolled,
    pub cost: Expr,
}

pub(super) fn unroll(problem: &Problem, start: &Start, setting: Setting<'_>, stop: &Stop) -> Result<Unrolled, Error> {
    stop.check()?;
    let mut model = Model::new();
    let truth = model.boolean();
    model.clause([truth]);
    let (steps, demands, earlier_inputs, references) = Default::default();
    let out = Unrolled { model, steps, demands, earlier_inputs, references };
    let mut unroller = Unroller { problem, start, setting, time: 0, out, cost: Expr::default() };
    // Past the last demand, every run can go on.
    let last = setting.only.map_or(problem.horizon, |only| only.last().map_or(0, |demand| demand.0));
    let needed = [false, true].map(|at_end| needed(problem, at_end));
    let mut step = unroller.first_step();
    loop {
        stop.check()?;
        let at_end = unroller.time == problem.horizon;
        unroller.fill(&mut step, &needed[usize::from(at_end)], at_end);
        unroller.constrain(&step);
        if setting.only.is_none() {
            unroller.charge(&step);
        }
        if unroller.time == last {
            unroller.out.steps.push(step);
            break;
        }
        unroller.time += 1;
        let next = unroller.successor(&step);
        unroller.out.steps.push(std::mem::replace(&mut step, next));
    }
    if setting.only.is_none() && problem.has_cost() {
        unroller.out.model.minimise(unroller.cost);
    }
    Ok(unroller.out)
}

/// The signals to unroll at a step, or at the end. Every event counts at a step, since its margin constrains.
pub(super) fn needed(problem: &Problem, at_end: bool) -> Table<bool> {
    let compiled = &problem.compiled;
    let mut roots: Vec<Atom> = problem.rate_limits.iter().map(|limit| limit.0).collect();
    let applies = |when: When| !at_end || when.includes(problem.horizon, problem.horizon);
    roots.extend(problem.rules.iter().filter(|rule| applies(rule.when)).flat_map(|rule| rule.formula.reads()));
    let targets = problem.targets.iter().map(|target| (&target.expr, target.when));
    let costs = problem.costs.iter().map(|(cost, when)| (cost, *when));
    let preferences = problem.preferences.iter().map(|(relation, _, when)| (&relation.difference, *when));
    roots.extend(
        targets.chain(costs).chain(preferences).filter(|use_| applies(use_.1)).flat_map(|use_| atoms_in(use_.0)),
    );
    if at_end {
        roots.retain(|&atom| !compiled.reads_input[atom]);
    } else {
        let updates = compiled
            .system
            .with_role(Role::State)
            .filter_map(|state| compiled.system.signals[state].definition.as_ref());
        roots.extend(
            updates.flat_map(Definition::reads).chain(compiled.events()).chain(compiled.looped.iter().copied()),
        );
        roots.extend(compiled.system.choices.iter().flatten().copied().map(atom_of));
    }
    compiled.needed_by(roots)
}

impl<'a> Unroller<'a> {
    fn signals(&self) -> &'a Table<Signal> {
        &self.problem.compiled.system.signals
    }

    /// Notes a demand, and says whether it is in force.
    fn demands(&mut self, demand: Demand) -> bool {
        self.out.demands.push((self.time, demand));
        self.setting.only.is_none_or(|only| only.contains(&(self.time, demand)))
    }

    fn blank_step(&self) -> Step {
        let signals = self.signals();
        Step { numbers: vec![Expr::default(); signals.numbers.len()], booleans: vec![TRUE; signals.booleans.len()] }
    }

    pub fn variable(&mut self, name: &str, (lower, upper): (f64, f64)) -> Var {
        let name = if name.is_empty() { String::new() } else { format!("{name}@{}", self.time) };
        self.out.model.real(name, lower, upper)
    }

    fn boolean(&mut self, atom: Atom) -> Lit {
        match self.signals()[atom].name.as_str() {
            "" => self.out.model.boolean(),
            name => self.out.model.named_boolean(format!("{name}@{}", self.time)),
        }
    }

    /// The declared bounds of a signal that are in force.
    fn bounds(&mut self, atom: Atom) -> (f64, f64) {
        let Signal { lower, upper, .. } = self.signals()[atom];
        let lower = if lower.is_finite() && self.demands(Demand::Lower(atom)) { lower } else { f64::NEG_INFINITY };
        (lower, if upper.is_finite() && self.demands(Demand::Upper(atom)) { upper } else { f64::INFINITY })
    }

    /// Bounds on an affine expression of the model.
    pub fn span(&self, expr: &Expr) -> (f64, f64) {
        let (least, most) = expr.terms.iter().fold((expr.constant, expr.constant), |(least, most), &(atom, weight)| {
            let (lower, upper) = match atom {
                Atom::Boolean(_) => (0.0, 1.0),
                Atom::Number(index) => {
                    (self.out.model.numbers[index as usize].lower, self.out.model.numbers[index as usize].upper)
                }
            };
            (least + (weight * lower).min(weight * upper), most + (weight * lower).max(weight * upper))
        });
        let useful = |bound: f64, otherwise: f64| if bound.abs() <= USEFUL_BOUND { bound } else { otherwise };
        (useful(least, f64::NEG_INFINITY), useful(most, f64::INFINITY))
    }

    fn clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        let literals: Vec<Lit> = literals.into_iter().filter(|&lit| lit != FALSE).collect();
        if !literals.contains(&TRUE) {
            self.out.model.clause(literals);
        }
    }

    /// Adds `guard -> difference sense 0`. `size` is that of the constants that went into it.
    pub fn row(&mut self, guard: Lit, mut difference: Expr, sense: Sense, size: f64) {
        difference.normalise();
        if difference.degree() == 0 {
            self.clause([!guard, constant(meets(difference.constant, sense, noise(size)))]);
        } else if guard == TRUE {
            if !self.tighten(&difference, sense) {
                self.out.model.require(Relation { difference, sense });
            }
        } else if guard != FALSE {
            self.out.model.require_if(guard, Relation { difference, sense });
        }
    }

    /// Turns a row over one variable into its bound, where that leaves it a value.
    fn tighten(&mut self, difference: &Expr, sense: Sense) -> bool {
        let ([(Atom::Number(index), weight)], [], Sense::AtMost | Sense::AtLeast) =
            (&difference.terms[..], &difference.products[..], sense)
        else {
            return false;
        };
        let (number, bound) = (&mut self.out.model.numbers[*index as usize], 0.0 - difference.constant / weight);
        let (lower, upper) = match (sense == Sense::AtMost) == (*weight > 0.0) {
            true => (number.lower, number.upper.min(bound)),
            false => (number.lower.max(bound), number.upper),
        };
        let is_possible = lower <= upper && bound.abs() <= USEFUL_BOUND;
        if is_possible {
            (number.lower, number.upper) = (lower, upper);
        }
        is_possible
    }

    fn first_step(&mut self) -> Step {
        let mut step = self.blank_step();
        for state in self.problem.compiled.system.with_role(Role::State) {
            let signal = &self.signals()[state];
            match (state, self.start.known[state].filter(|_| self.setting.pinned.is_none())) {
                (Atom::Number(index), Some(value)) => step.numbers[index as usize] = value.into(),
                (Atom::Boolean(index), Some(value)) => step.booleans[index as usize] = constant(value == 1.0),
                (Atom::Number(index), None) => {
                    let range = self.setting.pinned.map_or((signal.lower, signal.upper), |all| all[index as usize]);
                    step.numbers[index as usize] = self.variable(&signal.name, range).into();
                }
                (Atom::Boolean(index), None) => step.booleans[index as usize] = self.boolean(state),
            }
        }
        for machine in &self.problem.compiled.system.machines {
            self.choose_one(&machine.states, &step, true);
        }
        step
    }

    fn choose_one(&mut self, choice: &[Lit], step: &Step, at_least_one: bool) {
        const PAIRWISE: usize = 24;
        let literals: Vec<Lit> = choice.iter().map(|&lit| step.lit(lit)).filter(|&lit| lit != FALSE).collect();
        if literals.len() > PAIRWISE {
            self.out.model.at_most(1, literals.iter().copied());
        } else {
            for (i, &a) in literals.iter().enumerate() {
                literals[..i].iter().filter(|&&b| b != !a).for_each(|&b| self.clause([!a, !b]));
            }
        }
        if at_least_one {
            self.clause(literals);
        }
    }

    /// Gives a value to the inputs and to all `needed` signals of a step whose states are set.
    fn fill(&mut self, step: &mut Step, needed: &Table<bool>, at_end: bool) {
        let compiled = &self.problem.compiled;
        let chosen = self.signals().iter().filter(|(_, signal)| signal.is_chosen()).map(|(atom, _)| atom);
        for atom in chosen.chain(compiled.looped.iter().copied()).filter(|_| !at_end) {
            let signal = &self.signals()[atom];
            match atom {
                Atom::Boolean(index) => step.booleans[index as usize] = self.boolean(atom),
                Atom::Number(index) => {
                    let bounds =
                        if signal.is_chosen() { self.bounds(atom) } else { (f64::NEG_INFINITY, f64::INFINITY) };
                    step.numbers[index as usize] = self.variable(&signal.name, bounds).into();
                }
            }
        }
        for &atom in compiled.order.iter().filter(|&&atom| needed[atom]) {
            match atom {
                Atom::Boolean(index) => step.booleans[index as usize] = self.logic(atom, step),
                Atom::Number(index) => step.numbers[index as usize] = self.real(atom, step, None),
            }
        }
        if at_end {
            return;
        }
        for &atom in &compiled.looped {
            if self.demands(Demand::Loop(atom)) {
                self.close_loop(atom, step);
            }
        }
        if self.setting.only.is_none() {
            compiled.system.choices.iter().for_each(|choice| self.choose_one(choice, step, true));
            if self.time > 0 || !self.start.measured {
                compiled.implications.iter().for_each(|&(a, b)| self.clause([!step.lit(a), step.lit(b)]));
            }
        }
    }

    fn close_loop(&mut self, atom: Atom, step: &Step) {
        if let Atom::Boolean(index) = atom {
            let (assumed, defined) = (step.booleans[index as usize], self.logic(atom, step));
            self.clause([assumed, !defined]);
            self.clause([!assumed, defined]);
        } else {
            let cases = self.cases(atom, step);
            cases.into_iter().for_each(|(guard, value)| self.row(guard, step.atom(atom) - value, Sense::Equal, 0.0));
        }
    }

    /// The literal that the definition of a Boolean signal gives.
    fn logic(&mut self, atom: Atom, step: &Step) -> Lit {
        match &self.signals()[atom].definition {
            Some(Definition::All(inputs)) => {
                let mut literals = inputs.iter().map(|&lit| step.lit(lit)).collect();
                simplify_all(&mut literals).unwrap_or_else(|| self.out.model.and(literals))
            }
            Some(Definition::Differ(a, b)) => {
                let (a, b) = (step.lit(*a), step.lit(*b));
                simplify_differ(a, b).unwrap_or_else(|| self.out.model.xor(a, b))
            }
            Some(Definition::Event { excess, margin }) => self.event(atom, excess, *margin, step),
            _ => FALSE,
        }
    }

    fn event(&mut self, atom: Atom, excess: &Expr, margin: f64, step: &Step) -> Lit {
        let is_measured = self.time == 0 && self.start.measured && !self.problem.compiled.reads_input[atom];
        let (value, has_margin) = (step.expr(excess), !is_measured && self.demands(Demand::Margin(atom)));
        if value.degree() == 0 {
            let size = step.size(excess);
            let triggered = is_triggered(value.constant, size, margin);
            let is_clear = is_triggered(margin - value.constant, size / 100.0, margin / 2.0);
            self.clause([constant(triggered || is_clear || !has_margin)]);
            return constant(triggered);
        }
        // The simulator decides the events of a measured state, and it forgives up to half a margin.
        let clearance = if is_measured { -margin.max(LEAST_MARGIN) / 2.0 } else { self.setting.clearance };
        let lit = self.boolean(atom);
        self.row(lit, &value + clearance, Sense::AtMost, 0.0);
        self.row(!lit, value - if has_margin { margin.max(LEAST_MARGIN) } else { 0.0 }, Sense::AtLeast, 0.0);
        lit
    }

    /// The cases of a real signal that may apply.
    fn cases(&self, atom: Atom, step: &Step) -> Vec<(Lit, Expr)> {
        match &self.signals()[atom].definition {
            Some(Definition::Affine(expr)) => vec![(TRUE, step.expr(expr))],
            Some(Definition::Cases(cases)) => {
                let open = cases.iter().filter(|case| step.lit(case.0) != FALSE);
                open.map(|(guard, expr)| (step.lit(*guard), step.expr(expr))).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The value that the definition of a real signal gives. A state comes with its `declared` bounds.
    fn real(&mut self, atom: Atom, step: &Step, declared: Option<(f64, f64)>) -> Expr {
        let mut cases = self.cases(atom, step);
        let is_switch = matches!(cases[..], [(a, _), (b, _)] if a == !b);
        if is_switch && cases[0].1.terms == cases[1].1.terms {
            // Branches that differ by a constant need no switch.
            let jump = cases[0].1.constant - cases[1].1.constant;
            cases = vec![(TRUE, &cases[1].1 + jump * value_of(cases[0].0))];
        }
        let (lower, upper) = declared.unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
        if let [(TRUE, value)] = &cases[..] {
            if declared.is_none() {
                return value.clone();
            } else if value.degree() == 0 {
                let slack = noise(value.constant.abs());
                self.clause([constant(value.constant >= lower - slack && value.constant <= upper + slack)]);
                return value.clone();
            }
        }
        let spans = cases.iter().map(|case| self.span(&case.1));
        let (least, most) = spans.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((lower, upper));
        let bounds =
            if least.max(lower) <= most.min(upper) { (least.max(lower), most.min(upper)) } else { (lower, upper) };
        let var = self.variable(&self.signals()[atom].name, bounds);
        cases.into_iter().for_each(|(guard, value)| self.row(guard, var - value, Sense::Equal, 0.0));
        var.into()
    }

    fn successor(&mut self, step: &Step) -> Step {
        let mut next = self.blank_step();
        for state in self.problem.compiled.system.with_role(Role::State) {
            match state {
                Atom::Boolean(index) => next.booleans[index as usize] = self.logic(state, step),
                Atom::Number(index) => {
                    let declared = self.bounds(state);
                    next.numbers[index as usize] = self.real(state, step, Some(declared));
                }
            }
        }
        next
    }

    fn constrain(&mut self, step: &Step) {
        let Problem { compiled, rules, rate_limits, horizon, .. } = self.problem;
        for (index, rule) in rules.iter().enumerate() {
            // A controller judges these on the measured state, without the solver.
            let is_judged =
                self.setting.pinned.is_some() && self.time == 0 && !compiled.needs_input(rule.formula.reads());
            if rule.when.includes(self.time, *horizon) && !is_judged && self.demands(Demand::Rule(index)) {
                self.enforce(TRUE, &rule.formula, step);
            }
        }
        for (index, &(atom, limit)) in rate_limits.iter().enumerate() {
            let is_input = self.signals()[atom].role == Role::Input;
            let before = match self.out.steps.last() {
                _ if self.time == *horizon && compiled.reads_input[atom] => None,
                Some(before) => Some(before.atom(atom)),
                None if is_input && self.setting.pinned.is_some() => {
                    let earlier = self.variable("", (f64::NEG_INFINITY, f64::INFINITY));
                    self.out.earlier_inputs.push((atom, earlier));
                    Some(earlier.into())
                }
                None => self.start.known[atom].filter(|_| is_input).map(Expr::from),
            };
            if let Some(before) = before.filter(|_| self.demands(Demand::Rate(index))) {
                let change = step.atom(atom) - before;
                self.row(TRUE, &change - limit, Sense::AtMost, limit);
                self.row(TRUE, change + limit, Sense::AtLeast, limit);
            }
        }
    }

    fn enforce(&mut self, guard: Lit, formula: &Formula, step: &Step) {
        match formula {
            Formula::Holds(lit) => self.clause([!guard, step.lit(*lit)]),
            Formula::Compare(Relation { difference, sense }) => {
                self.row(guard, step.expr(difference), *sense, step.size(difference));
            }
            Formula::All(parts) => parts.iter().for_each(|part| self.enforce(guard, part, step)),
            Formula::Any(parts) => {
                let (mut unless, mut others) = (vec![guard], Vec::new());
                for part in parts {
                    if let Formula::Holds(lit) = part { unless.push(!step.lit(*lit)) } else { others.push(part) }
                }
                match (simplify_all(&mut unless), &others[..]) {
                    (Some(FALSE), _) => {}
                    (Some(guard), [only]) => self.enforce(guard, only, step),
                    _ => {
                        let choices: Vec<Lit> = others.iter().map(|_| self.out.model.boolean()).collect();
                        self.clause(unless.iter().map(|&lit| !lit).chain(choices.iter().copied()));
                        choices.into_iter().zip(others).for_each(|(choice, part)| self.enforce(choice, part, step));
                    }
                }
            }
        }
    }
}
