//! Declares and defines the signals of a system from the tree of its file.

use std::collections::BTreeSet;

use super::evaluate::{Scope, Symbol};
use super::matrix::{Cell, Fault, Matrix};
use super::parse::Parser;
use super::syntax::{Declaration, Form, Item, Node, SECTIONS, Section, Type};
use crate::control::Values;
use crate::control::condition::{Formula, When};
use crate::control::signal::{Definition, FALSE, Role, atom_of, constant};
use crate::control::unroll::LEAST_MARGIN;
use crate::model::{Atom, Decimal, Error, Expr, Stop, quoted, unknown_name};
use crate::text::Source;

/// What a signal counts towards the limit on expansion.
const SIGNAL_SIZE: usize = 8;

struct Builder<'a> {
    source: &'a Source,
    scope: Scope,
    /// The offset of each line break.
    breaks: Vec<usize>,
    declared: BTreeSet<&'a str>,
    /// How many loops surround the current item.
    loops: usize,
}

impl Scope {
    /// Reads a HYSDEL file.
    pub fn read(source: &Source, parameters: &Values, stop: &Stop) -> Result<Scope, Error> {
        let file = Parser::new(source, stop)?.file()?;
        let breaks = source.text.match_indices('\n').map(|(offset, _)| offset).collect();
        let scope = Scope::new(&source.numerals, stop);
        let mut builder = Builder { source, scope, breaks, declared: BTreeSet::new(), loops: 0 };
        builder.scope.system.file.clone_from(&source.name);
        let (constants, signals): (Vec<_>, Vec<_>) =
            file.declarations.iter().filter(|entry| entry.kind != Type::Index).partition(|entry| entry.role.is_none());
        builder.parameters(&constants, parameters)?;
        signals.into_iter().try_for_each(|declaration| builder.signal(declaration))?;
        builder.items(&file.items)?;
        builder.complete();
        builder.scope.is_query = true;
        Ok(builder.scope)
    }
}

impl<'a> Builder<'a> {
    fn enter(&mut self, place: &str) {
        self.scope.system.line = Some(1 + self.breaks.partition_point(|&offset| offset < self.source.offset(place)));
    }

    fn check(&mut self, place: &str) -> Result<(), Error> {
        self.scope.system.fault.take().map_or(Ok(()), |fault| Err(self.source.locate(place, fault)))
    }

    fn bind(&mut self, name: &'a str, symbol: Symbol) -> Result<(), Error> {
        if !self.declared.insert(name) || name == "TRUE" || name == "FALSE" {
            return Err(self.source.error(name, format!("{} is declared twice", quoted(name))));
        }
        self.scope.symbols.insert(name.into(), symbol);
        Ok(())
    }

    fn parameters(&mut self, declarations: &[&Declaration<'a>], given: &Values) -> Result<(), Error> {
        let source = self.source;
        let mut known: Vec<&str> = declarations.iter().map(|entry| entry.name).collect();
        known.push("MLD_epsilon");
        let base = |name: &str| name.split('(').next().unwrap_or_default().to_owned();
        if let Some((name, _)) = given.iter().find(|(name, _)| !known.contains(&base(name).as_str())) {
            return Err(self.scope.system.locate(Error::invalid(unknown_name("parameter", name, known)), None));
        }
        if let Some(margin) = given.get("MLD_epsilon") {
            self.scope.symbols.insert("MLD_epsilon".into(), Symbol { value: Matrix::number(margin), role: None });
        }
        for &&Declaration { name, kind, ref shape, ref value, .. } in declarations {
            let placed = |fault: Fault| source.error(name, fault);
            let mut matrix = self.scope.blank(shape, source)?;
            let mut numbers = vec![None; matrix.cells.len()];
            if let Some(node) = value {
                let value = self.scope.evaluate(node, source)?;
                matrix = if shape.is_empty() { value } else { value.fitted(&matrix).map_err(placed)? };
                let cells = matrix.clone().map(|cell| match cell {
                    Cell::Bool(formula) if kind == Type::Bool => {
                        Ok(Cell::Bool(Formula::Holds(self.scope.system.literal_of(formula))))
                    }
                    cell => cell.real().map(Cell::Real),
                });
                numbers = cells.and_then(|cells| cells.constants()).map_err(placed)?.into_iter().map(Some).collect();
            }
            let elements: Vec<String> = (0..numbers.len()).map(|place| matrix.element_name(name, place)).collect();
            if let Some((stray, _)) = given
                .iter()
                .find(|(other, _)| *other != name && base(other) == name && !elements.iter().any(|e| e == other))
            {
                return Err(placed(format!(
                    "{} is not an element of {}, which is {}",
                    quoted(stray),
                    quoted(name),
                    matrix.shape()
                )));
            }
            for ((cell, element), number) in matrix.cells.iter_mut().zip(elements).zip(numbers) {
                *cell = match (given.get(&element).or(given.get(name)).or(number), kind) {
                    (None, _) => return Err(placed(format!("the parameter {} has no value", quoted(&element)))),
                    (Some(number @ (0.0 | 1.0)), Type::Bool) => Cell::Bool(Formula::Holds(constant(number == 1.0))),
                    (Some(number), Type::Real) if number.is_finite() => Cell::Real(number.into()),
                    (Some(number), _) => return Err(placed(format!("{} cannot be {number}", quoted(&element)))),
                };
            }
            self.bind(name, Symbol { value: matrix, role: None })?;
        }
        let margin =
            self.scope.symbols["MLD_epsilon"].value.constants().ok().and_then(|values| values.first().copied());
        self.scope.system.set_margin(margin.unwrap_or(f64::NAN));
        self.check(self.declared.get("MLD_epsilon").copied().unwrap_or(&source.text[..0]))
    }

    fn signal(
        &mut self,
        &Declaration { name, kind, role, ref shape, ref bounds, .. }: &Declaration<'a>,
    ) -> Result<(), Error> {
        let source = self.source;
        let mut matrix = self.scope.blank(shape, source)?;
        let count = matrix.cells.len();
        self.scope.spend(count * SIGNAL_SIZE, source, name)?;
        let ranges = match bounds {
            None => vec![f64::NEG_INFINITY, f64::INFINITY],
            Some(node) if kind == Type::Bool => return Err(source.error(node.text, "a Boolean takes no bounds")),
            Some(node) => {
                let value = self.scope.evaluate(node, source)?;
                if value.columns != 2 || value.rows != 1 && value.rows != count {
                    return Err(
                        source.error(node.text, "expected the bounds `[lower, upper]`, once or for each element")
                    );
                }
                value.constants().map_err(|fault| source.error(node.text, fault))?
            }
        };
        if self.declared.contains(name) {
            return self.bind(name, Symbol { value: matrix, role });
        }
        self.enter(name);
        let (system, signal_role) = (&mut self.scope.system, role.unwrap_or(Role::Auxiliary));
        for (place, range) in ranges.chunks(2).cycle().take(count).enumerate() {
            let element = matrix.element_name(name, place);
            matrix.cells[place] = match kind {
                Type::Bool => Cell::Bool(Formula::Holds(system.declare_boolean(&element, signal_role))),
                _ => Cell::Real(system.declare_real(&element, signal_role, range[0], range[1]).into()),
            };
        }
        self.check(name)?;
        self.bind(name, Symbol { value: matrix, role })
    }

    fn items(&mut self, items: &[Item<'a>]) -> Result<(), Error> {
        items.iter().try_for_each(|item| match item {
            Item::Define { section, target, value, annotation } => {
                self.define(*section, target, value, annotation.as_ref())
            }
            Item::Switch { target, guard, then, otherwise } => self.switch(target, guard, then, otherwise.as_ref()),
            Item::Must(node) => self.must(node),
            Item::Loop { index, range, body } => {
                if self.scope.symbols.contains_key(*index) {
                    return Err(self
                        .source
                        .error(index, format!("{} is in use, so it cannot be an index", quoted(index))));
                }
                self.loops += 1;
                for value in self.scope.constants(range, self.source)? {
                    self.scope.symbols.insert((*index).into(), Symbol { value: Matrix::number(value), role: None });
                    self.items(body)?;
                }
                self.loops -= 1;
                self.scope.symbols.remove(*index);
                Ok(())
            }
        })
    }

    /// The cells on the left of an item, and their signals, which must be of the kind that `section` defines.
    fn targets(&mut self, section: Section, target: &Node<'a>) -> Result<(Matrix, Vec<Atom>), Error> {
        let Form::Name(name, indices) = &target.form else {
            return Err(self.source.error(target.text, "expected a name"));
        };
        self.enter(name);
        let cells = self.scope.select(name, indices, self.source)?;
        let (role, is_boolean, kind) = match section {
            Section::Ad | Section::Logic => (Role::Auxiliary, Some(true), "a Boolean AUX variable"),
            Section::Da | Section::Linear => (Role::Auxiliary, Some(false), "a real AUX variable"),
            Section::Continuous => (Role::State, Some(false), "a real state"),
            Section::Automata => (Role::State, Some(true), "a Boolean state"),
            Section::Output | Section::Must => (Role::Output, None, "an output"),
        };
        let atom = |cell: &Cell| match cell {
            Cell::Bool(Formula::Holds(lit)) if is_boolean != Some(false) => Some(atom_of(*lit)),
            Cell::Real(expr) if is_boolean != Some(true) => expr.terms.first().map(|term| term.0),
            _ => None,
        };
        let atoms: Option<Vec<Atom>> = cells.cells.iter().map(atom).collect();
        let title = SECTIONS.iter().find(|entry| entry.1 == section).map_or("", |entry| entry.0);
        let fault = || self.source.error(name, format!("{title} defines {kind}, and {} is not one", quoted(name)));
        Ok((cells, atoms.filter(|_| self.scope.symbols[*name].role == Some(role)).ok_or_else(fault)?))
    }

    /// The cells of `node`, one for each target.
    fn fitted<T>(
        &mut self,
        node: &Node<'_>,
        targets: &Matrix,
        convert: fn(Cell) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Error> {
        let value = self.scope.evaluate(node, self.source)?;
        self.scope.spend(
            if value.is_scalar() { value.size().saturating_mul(targets.cells.len()) } else { 0 },
            self.source,
            node.text,
        )?;
        let cells = value.fitted(targets).and_then(|value| value.cells.into_iter().map(convert).collect());
        cells.map_err(|fault| self.source.error(node.text, fault))
    }

    fn assign(&mut self, atom: Atom, definition: Definition, reads: &[Atom], place: &str) -> Result<(), Error> {
        let signal = &self.scope.system.signals[atom];
        if signal.role != Role::State && reads.contains(&atom) {
            return Err(self.source.error(place, format!("{} is defined by itself", quoted(&signal.name))));
        }
        self.scope.system.define(atom, definition);
        self.check(place)
    }

    fn define(
        &mut self,
        section: Section,
        target: &Node<'a>,
        value: &Node<'a>,
        annotation: Option<&Node<'a>>,
    ) -> Result<(), Error> {
        let (targets, atoms) = self.targets(section, target)?;
        if let Some(Atom::Number(_)) = atoms.first() {
            return atoms.into_iter().zip(self.fitted(value, &targets, Cell::real)?).try_for_each(|(atom, expr)| {
                let definition = Definition::Affine(expr);
                self.assign(atom, definition.clone(), &definition.reads(), target.text)
            });
        }
        let usual = self.scope.system.margin;
        if let Some(node) = annotation {
            match self.scope.constants(node, self.source)?[..] {
                [_, _, margin] => self.scope.system.set_margin(margin),
                [_, _] => {}
                _ => return Err(self.source.error(node.text, "expected `[min, max, eps]`")),
            }
        }
        for (atom, formula) in atoms.into_iter().zip(self.fitted(value, &targets, Cell::formula)?) {
            let reads = formula.reads();
            let definition = Definition::All(vec![self.scope.system.literal_of(formula)]);
            self.assign(atom, definition, &reads, target.text)?;
        }
        self.scope.system.margin = usual;
        Ok(())
    }

    fn switch(
        &mut self,
        target: &Node<'a>,
        guard: &Node<'a>,
        then: &Node<'a>,
        otherwise: Option<&Node<'a>>,
    ) -> Result<(), Error> {
        let (targets, atoms) = self.targets(Section::Da, target)?;
        let (guards, thens) = (self.fitted(guard, &targets, Cell::formula)?, self.fitted(then, &targets, Cell::real)?);
        let zeros = Ok(vec![Expr::default(); atoms.len()]);
        let otherwises = otherwise.map_or(zeros, |node| self.fitted(node, &targets, Cell::real))?;
        for ((atom, guard), (then, otherwise)) in atoms.into_iter().zip(guards).zip(thens.into_iter().zip(otherwises)) {
            let guard = self.scope.system.literal_of(guard);
            let definition = Definition::Cases(vec![(guard, then), (!guard, otherwise)]);
            self.assign(atom, definition.clone(), &definition.reads(), target.text)?;
        }
        Ok(())
    }

    fn must(&mut self, node: &Node<'a>) -> Result<(), Error> {
        const QUOTED_LETTERS: usize = 200;
        self.enter(node.text);
        let value = self.scope.evaluate(node, self.source)?;
        // As written, unless that would not say which element or which turn of a loop is meant.
        let is_plain = value.is_scalar() && self.loops == 0 && node.text.len() <= QUOTED_LETTERS;
        let text = is_plain.then(|| node.text.split_whitespace().collect::<Vec<_>>().join(" "));
        for cell in value.cells {
            let formula = cell.formula().map_err(|fault| self.source.error(node.text, fault))?;
            let rule = self.scope.system.rule(formula, When::Steps, text.clone());
            self.scope.system.rules.extend(rule);
        }
        self.check(node.text)
    }

    /// Settles what the file left undefined, and warns of it.
    fn complete(&mut self) {
        let system = &mut self.scope.system;
        system.line = None;
        let definitions = system.signals.iter().filter_map(|(_, signal)| signal.definition.as_ref());
        let read: BTreeSet<Atom> = definitions
            .flat_map(Definition::reads)
            .chain(system.rules.iter().flat_map(|rule| rule.formula.reads()))
            .collect();
        for atom in system.signals.iter().map(|(atom, _)| atom).collect::<Vec<_>>() {
            let signal = &system.signals[atom];
            let (name, is_free) = (quoted(&signal.name), signal.role == Role::Auxiliary && read.contains(&atom));
            let warning = match (&signal.definition, signal.role) {
                (Some(Definition::Event { margin, .. }), _) if *margin < LEAST_MARGIN => {
                    format!(
                        "plans keep {} from this threshold, since its margin is too small to tell",
                        Decimal(LEAST_MARGIN)
                    )
                }
                (Some(_), _) | (None, Role::Input) => continue,
                (None, Role::State) => format!("the state {name} has no update, so it is 0 from time 1 on"),
                (None, _) if is_free => format!("{name} has no definition, so it is free like an input"),
                (None, _) => format!("{name} is never defined"),
            };
            log::warn!("{}", system.locate(Error::invalid(warning), signal.declared_at));
            if signal.definition.is_none() && !is_free {
                let is_boolean = matches!(atom, Atom::Boolean(_));
                system.define(
                    atom,
                    if is_boolean { Definition::All(vec![FALSE]) } else { Definition::Affine(Expr::default()) },
                );
            }
        }
    }
}
