//! A hybrid system, and the calls that declare its signals and its real dynamics.

use hashbrown::HashMap;

use super::automata::Machine;
use super::condition::{Condition, Formula, Rule, When};
use super::signal::{Definition, Role, Signal, TRUE, Table, atom_of, atoms_in};
use crate::model::{Atom, Decimal, Error, Expr, Lit, Numerals, Var, limits, quoted, unknown_name};

/// A discrete hybrid automaton: real and Boolean states, inputs and outputs, events, logic and switched dynamics.
///
/// Signals are the [`Var`]s and [`Lit`]s that the system hands out. Every expression reads the current step.
/// Building never fails or panics: the first misuse is kept, and solving or simulating returns it.
#[derive(Clone, Debug)]
pub struct System {
    pub(super) signals: Table<Signal>,
    pub(super) names: HashMap<String, Atom>,
    pub(super) rules: Vec<Rule>,
    pub(super) machines: Vec<Machine>,
    /// Sets of literals of which exactly one holds.
    pub(super) choices: Vec<Vec<Lit>>,
    /// Gates and events by the bits of their definition, so that equal ones share a literal.
    pub(super) shared: HashMap<Vec<u64>, Lit>,
    pub(super) margin: f64,
    pub(crate) numerals: Numerals,
    /// The file, and the line of it, that new signals and rules come from.
    pub(super) file: String,
    pub(super) line: Option<usize>,
    pub(super) fault: Option<Error>,
}

impl Default for System {
    fn default() -> System {
        let mut system = System {
            signals: Table { numbers: Vec::new(), booleans: Vec::new() },
            names: HashMap::new(),
            rules: Vec::new(),
            machines: Vec::new(),
            choices: Vec::new(),
            shared: HashMap::new(),
            margin: 1e-6,
            numerals: Numerals::Doubles,
            file: String::new(),
            line: None,
            fault: None,
        };
        system.declare_boolean("", Role::Auxiliary);
        system.define(atom_of(TRUE), Definition::All(Vec::new()));
        system
    }
}

impl System {
    /// A system without signals.
    pub fn new() -> System {
        System::default()
    }

    /// Adds a real state. Its bounds, which may be infinite, hold from time 1 on.
    pub fn state(&mut self, name: &str, lower: f64, upper: f64) -> Var {
        self.declare_real(name, Role::State, lower, upper)
    }

    /// Adds a real input. Its bounds may be infinite.
    pub fn input(&mut self, name: &str, lower: f64, upper: f64) -> Var {
        self.declare_real(name, Role::Input, lower, upper)
    }

    /// Adds a Boolean state.
    pub fn boolean_state(&mut self, name: &str) -> Lit {
        self.declare_boolean(name, Role::State)
    }

    /// Adds a Boolean input.
    pub fn boolean_input(&mut self, name: &str) -> Lit {
        self.declare_boolean(name, Role::Input)
    }

    /// Adds a real output.
    pub fn output(&mut self, name: &str, value: impl Into<Expr>) -> Var {
        self.derive(name, Role::Output, Definition::Affine(value.into()))
    }

    /// Adds a Boolean output.
    pub fn boolean_output(&mut self, name: &str, value: Lit) -> Lit {
        let output = self.declare_boolean(name, Role::Output);
        self.define(atom_of(output), Definition::All(vec![value]));
        output
    }

    /// Adds a real signal that is `then` while `guard` holds, and `otherwise` while it does not.
    pub fn switch(&mut self, name: &str, guard: Lit, then: impl Into<Expr>, otherwise: impl Into<Expr>) -> Var {
        self.derive(name, Role::Auxiliary, Definition::Cases(vec![(guard, then.into()), (!guard, otherwise.into())]))
    }

    /// Sets the value of a real state at the next step.
    pub fn next(&mut self, state: Var, value: impl Into<Expr>) {
        self.update(Atom::Number(state.0), Definition::Affine(value.into()));
    }

    /// Sets the next value of a real state to that of the first case whose guard holds. One of them must.
    ///
    /// The guards are usually [`System::modes`], or the states of an [`System::automaton`].
    pub fn next_by_mode(&mut self, state: Var, cases: impl IntoIterator<Item = (Lit, Expr)>) {
        let (guards, values): (Vec<Lit>, Vec<Expr>) = cases.into_iter().unzip();
        let guards = self.first_of(guards, "some mode applies");
        self.update(Atom::Number(state.0), Definition::Cases(guards.into_iter().zip(values).collect()));
    }

    /// Sets the value of a Boolean state at the next step.
    pub fn next_boolean(&mut self, state: Lit, value: Lit) {
        self.update(atom_of(state), Definition::All(vec![if state.is_positive() { value } else { !value }]));
    }

    /// Requires a condition at every step that has an input.
    pub fn require(&mut self, condition: impl Into<Condition>) {
        let rule = self.rule(condition.into().0, When::Steps, None);
        self.rules.extend(rule);
    }

    /// The real signal of this name.
    pub fn real(&self, name: &str) -> Result<Var, Error> {
        match self.find(name)? {
            Atom::Number(index) => Ok(Var(index)),
            Atom::Boolean(_) => Err(Error::invalid(format!("{} is Boolean, not real", quoted(name)))),
        }
    }

    /// The Boolean signal of this name.
    pub fn boolean(&self, name: &str) -> Result<Lit, Error> {
        match self.find(name)? {
            Atom::Boolean(index) => Ok(Lit::new(index as usize, true)),
            Atom::Number(_) => Err(Error::invalid(format!("{} is real, not Boolean", quoted(name)))),
        }
    }

    pub(super) fn find(&self, name: &str) -> Result<Atom, Error> {
        let known = self.signals.iter().map(|(_, signal)| signal.name.as_str()).filter(|name| !name.is_empty());
        self.names.get(name).copied().ok_or_else(|| Error::invalid(unknown_name("signal", name, known)))
    }

    /// The signal of this name, or all elements of the vector of this name.
    pub(crate) fn matching(&self, name: &str) -> Result<Vec<Atom>, Error> {
        self.find(name).map(|atom| vec![atom]).or_else(|unknown| {
            let is_element = |signal: &Signal| signal.name.strip_prefix(name).is_some_and(|rest| rest.starts_with('('));
            let elements: Vec<Atom> =
                self.signals.iter().filter(|entry| is_element(entry.1)).map(|entry| entry.0).collect();
            if elements.is_empty() { Err(unknown) } else { Ok(elements) }
        })
    }

    /// The one name of a signal or a vector that differs from `name` in letter case at most.
    #[cfg(feature = "cli")]
    pub(crate) fn respell<'a>(&'a self, name: &'a str) -> &'a str {
        let stem = |(_, signal): (Atom, &'a Signal)| {
            let (stem, rest) = signal.name.split_at_checked(name.len())?;
            (stem.eq_ignore_ascii_case(name) && (rest.is_empty() || rest.starts_with('('))).then_some(stem)
        };
        if self.names.contains_key(name) {
            return name;
        }
        let mut stems = self.signals.iter().filter_map(stem);
        stems.next().filter(|&first| stems.all(|other| other == first)).unwrap_or(name)
    }

    pub(crate) fn with_role(&self, role: Role) -> impl Iterator<Item = Atom> {
        self.signals.iter().filter(move |(_, signal)| signal.role == role).map(|(atom, _)| atom)
    }

    pub(super) fn refuse(&mut self, fault: Error) -> bool {
        let fault = self.locate(fault, self.line);
        self.fault.get_or_insert(fault);
        false
    }

    pub(super) fn locate(&self, error: Error, line: Option<usize>) -> Error {
        let error = if let Some(line) = line { error.at_line(line) } else { error };
        if self.file.is_empty() { error } else { error.in_file(&self.file) }
    }

    fn declare(&mut self, atom: Atom, name: &str, role: Role, lower: f64, upper: f64) -> Signal {
        if !name.is_empty() && self.names.insert(name.into(), atom).is_some() {
            self.refuse(Error::invalid(format!("{} is declared twice", quoted(name))));
        } else if name.is_empty() && role != Role::Auxiliary {
            self.refuse(Error::invalid("a state, an input or an output needs a name"));
        } else if !(lower <= upper && lower <= limits::MAGNITUDE && upper >= -limits::MAGNITUDE) {
            let [lower, upper] = [lower, upper].map(Decimal);
            self.refuse(Error::invalid(format!("the bounds [{lower}, {upper}] of {} hold no value", quoted(name))));
        }
        Signal { name: name.into(), role, lower, upper, definition: None, declared_at: self.line, defined_at: None }
    }

    pub(super) fn declare_real(&mut self, name: &str, role: Role, lower: f64, upper: f64) -> Var {
        let var = Var(self.signals.numbers.len() as u32);
        let signal = self.declare(Atom::Number(var.0), name, role, lower, upper);
        self.signals.numbers.push(signal);
        var
    }

    pub(super) fn declare_boolean(&mut self, name: &str, role: Role) -> Lit {
        let lit = Lit::new(self.signals.booleans.len(), true);
        let signal = self.declare(atom_of(lit), name, role, 0.0, 1.0);
        self.signals.booleans.push(signal);
        lit
    }

    fn derive(&mut self, name: &str, role: Role, definition: Definition) -> Var {
        let var = self.declare_real(name, role, f64::NEG_INFINITY, f64::INFINITY);
        self.define(Atom::Number(var.0), definition);
        var
    }

    fn update(&mut self, state: Atom, definition: Definition) {
        if !self.admit([state]) {
        } else if self.signals[state].role == Role::State {
            self.define(state, definition);
        } else {
            self.refuse(Error::invalid(format!("{} is not a state", quoted(&self.signals[state].name))));
        }
    }

    pub(super) fn define(&mut self, atom: Atom, mut definition: Definition) {
        let is_sound = match &mut definition {
            Definition::Affine(expr) | Definition::Event { excess: expr, .. } => self.admit_expr(expr, 1),
            Definition::Cases(cases) => cases.iter_mut().all(|case| self.admit_expr(&mut case.1, 1)),
            Definition::All(_) | Definition::Differ(..) => true,
        };
        if !is_sound || !self.admit(definition.reads()) {
            return;
        }
        let signal = &mut self.signals[atom];
        if signal.definition.replace(definition).is_some() {
            let first = signal.defined_at.map_or(String::new(), |line| format!(", first on line {line}"));
            let message = format!("{} is defined twice{first}", quoted(&signal.name));
            self.refuse(Error::invalid(message));
        }
        self.signals[atom].defined_at = self.line;
    }

    pub(super) fn admit(&mut self, atoms: impl IntoIterator<Item = Atom>) -> bool {
        let is_known = atoms.into_iter().all(|atom| self.signals.has(atom));
        is_known || self.refuse(Error::invalid("a signal belongs to another system"))
    }

    /// Normalises `expr`, and checks its signals, its numbers and that its degree is at most `degree`.
    pub(super) fn admit_expr(&mut self, expr: &mut Expr, degree: u32) -> bool {
        self.numerals.normalise(expr);
        let weights = expr.terms.iter().map(|term| term.1).chain(expr.products.iter().map(|product| product.2));
        if !self.admit(atoms_in(expr)) {
            false
        } else if expr.above_quadratic || expr.degree() > degree {
            let kind = if degree == 1 { "affine" } else { "quadratic" };
            self.refuse(Error::invalid(format!("{} is not {kind}", quoted(&self.show(expr)))))
        } else if !weights.chain([expr.constant]).all(|weight| weight.abs() <= limits::MAGNITUDE) {
            self.refuse(Error::invalid(format!(
                "{} holds a number that is not finite, or is huge",
                quoted(&self.show(expr))
            )))
        } else {
            true
        }
    }

    fn admit_formula(&mut self, formula: &mut Formula) -> bool {
        match formula {
            Formula::Holds(lit) => self.admit([atom_of(*lit)]),
            Formula::Compare(relation) => self.admit_expr(&mut relation.difference, 2),
            Formula::All(parts) | Formula::Any(parts) => parts.iter_mut().all(|part| self.admit_formula(part)),
        }
    }

    /// A checked rule. Without a `text`, it is shown by its formula.
    pub(super) fn rule(&mut self, mut formula: Formula, when: When, text: Option<String>) -> Option<Rule> {
        self.admit_formula(&mut formula).then(|| {
            let text = text.unwrap_or_else(|| self.show_formula(&formula));
            Rule { formula, when, text, line: self.line }
        })
    }

    /// The name of a signal or, if it has none, what kind it is.
    pub(super) fn label(&self, atom: Atom) -> String {
        match (&self.signals[atom].name, &self.signals[atom].definition) {
            (name, _) if !name.is_empty() => name.clone(),
            (_, Some(Definition::Event { excess, .. }))
                if atoms_in(excess).all(|read| matches!(read, Atom::Number(_))) =>
            {
                format!("({} <= 0)", self.show(excess))
            }
            _ => "(...)".into(),
        }
    }

    pub(super) fn show(&self, expr: &Expr) -> String {
        let terms = expr.terms.iter().map(|&(atom, weight)| (weight, self.label(atom)));
        let products = expr.products.iter().map(|&(a, b, weight)| (weight, self.label(a) + "*" + &self.label(b)));
        let constant = (expr.constant != 0.0 || expr.degree() == 0).then(|| (expr.constant, String::new()));
        let mut text = String::new();
        for (weight, name) in products.chain(terms).chain(constant) {
            text += [["", "-"], [" + ", " - "]][usize::from(!text.is_empty())][usize::from(weight < 0.0)];
            if weight.abs() != 1.0 || name.is_empty() {
                text += &format!("{}{}", Decimal(weight.abs()), if name.is_empty() { "" } else { "*" });
            }
            text += &name;
        }
        text
    }

    fn show_formula(&self, formula: &Formula) -> String {
        let list = |parts: &[Formula]| parts.iter().map(|part| self.show_formula(part)).collect::<Vec<_>>();
        match formula {
            Formula::Holds(lit) => format!("{}{}", if lit.is_positive() { "" } else { "~" }, self.label(atom_of(*lit))),
            Formula::Compare(relation) => {
                let (left, side) =
                    (Expr { constant: 0.0, ..relation.difference.clone() }, -relation.difference.constant);
                format!("{} {} {}", self.show(&left), relation.sense.symbol(), Decimal(side))
            }
            Formula::All(parts) => list(parts).join(" & "),
            Formula::Any(parts) => format!("({})", list(parts).join(" | ")),
        }
    }
}
