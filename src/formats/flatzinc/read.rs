//! Items and expressions.

use std::rc::Rc;

use hashbrown::HashMap;

use super::builtins::{self, Refusal};
use super::output::{Output, Shown};
use super::scanner::{Number, Scanner};
use super::value::{Array, Converted, Value};
use super::{Program, annotations};
use crate::formats::Pace;
use crate::model::finite::{Constraint, Domain, Flat, Goal, Guard, INFINITE};
use crate::model::{Error, ErrorKind, Stop, limits, quoted};
use crate::text::Source;

/// The type of a declaration, or of the entries of an array.
enum Type {
    Bool,
    Int(Domain),
    Float(Vec<(f64, f64)>),
    Set,
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    pace: Pace<'a>,
    names: HashMap<&'a str, Value<'a>>,
    flat: Flat,
    outputs: Vec<Output>,
}

pub(crate) fn read(source: &Source, stop: &Stop) -> Result<Program, Error> {
    let (scanner, pace) = (Scanner::new(source), Pace::new(stop));
    let mut reader = Reader { scanner, pace, names: HashMap::new(), flat: Flat::default(), outputs: Vec::new() };
    while !reader.scanner.accept_keyword("solve") {
        if reader.scanner.peek().is_none() {
            return Err(reader.scanner.expected("a `solve` item"));
        } else if reader.scanner.accept_keyword("constraint") {
            reader.constraint()?;
        } else if reader.scanner.accept_keyword("predicate") {
            reader.scanner.skip_item();
        } else {
            reader.declaration()?;
        }
        reader.scanner.expect(";")?;
        reader.pace.tick()?;
    }
    reader.goal()?;
    reader.scanner.expect(";")?;
    if reader.scanner.peek().is_some() {
        return Err(reader.scanner.expected("nothing after the `solve` item"));
    }
    Ok(Program { flat: reader.flat, outputs: reader.outputs })
}

impl<'a> Reader<'a> {
    fn error(&self, at: &str, message: impl Into<String>) -> Error {
        self.scanner.source.error(at, message)
    }

    /// Reads an expression. In an annotation, names need not be declared.
    fn expression(&mut self, is_annotation: bool, depth: usize) -> Result<Value<'a>, Error> {
        self.pace.tick()?;
        if depth > limits::NESTING {
            let error = limits::exceeded("the depth of brackets", limits::NESTING);
            return Err(self.scanner.source.locate(self.scanner.here(), error));
        }
        match self.scanner.peek() {
            Some(b'0'..=b'9' | b'-' | b'+') => self.number_or_range(),
            Some(b'"') if is_annotation => Ok(Value::Call(self.scanner.quotation()?, None)),
            _ if self.scanner.accept("[") => Ok(Value::Array(Array::new(self.list("]", is_annotation, depth)?))),
            _ if self.scanner.accept("{") => self.set(depth),
            _ => {
                let name = self.scanner.name().map_err(|_| self.scanner.expected("an expression"))?;
                if is_annotation && self.scanner.accept("(") {
                    return Ok(Value::Call(name, Some(Array::new(self.list(")", true, depth)?))));
                }
                self.named(name, is_annotation)
            }
        }
    }

    fn list(&mut self, close: &str, is_annotation: bool, depth: usize) -> Result<Vec<Value<'a>>, Error> {
        let mut items = Vec::new();
        while !self.scanner.accept(close) {
            items.push(self.expression(is_annotation, depth + 1)?);
            if !self.scanner.accept(",") {
                return self.scanner.expect(close).map(|()| items);
            }
        }
        Ok(items)
    }

    fn number_or_range(&mut self) -> Result<Value<'a>, Error> {
        let (at, first) = (self.scanner.here(), self.scanner.number()?);
        let second = if self.scanner.accept("..") { Some(self.scanner.number()?) } else { None };
        let float = |number| match number {
            Number::Int(value) => value as f64,
            Number::Float(value) => value,
        };
        // The greatest magnitude stands for no bound, so it can only be the outer end of a range.
        let (lower, upper) = match (first, second) {
            (Number::Int(value), None) if value.abs() < INFINITE => return Ok(Value::Int(value)),
            (Number::Float(value), None) => return Ok(Value::Float(value)),
            (Number::Int(_), None) => return Err(self.scanner.too_large(at)),
            (Number::Int(lower), Some(Number::Int(upper))) => (lower, upper),
            (Number::Int(lower), Some(Number::Float(f64::INFINITY))) => (lower, INFINITE),
            (Number::Float(f64::NEG_INFINITY), Some(Number::Int(upper))) => (-INFINITE, upper),
            (lower, Some(upper)) => return Ok(Value::FloatSet(Rc::new(vec![(float(lower), float(upper))]))),
        };
        (lower < INFINITE && upper > -INFINITE)
            .then(|| Value::Set(Rc::new(Domain::range(lower, upper))))
            .ok_or_else(|| self.scanner.too_large(at))
    }

    fn set(&mut self, depth: usize) -> Result<Value<'a>, Error> {
        let at = self.scanner.here();
        let members = self.list("}", false, depth)?;
        if let Ok(numbers) = members.iter().map(Value::number).collect::<Converted<Vec<_>>>() {
            return Ok(Value::Set(Rc::new(Domain::of_values(numbers))));
        }
        let points: Converted<Vec<_>> = members.iter().map(|member| member.float().map(|x| (x, x))).collect();
        points.map(|points| Value::FloatSet(Rc::new(points))).map_err(|_| self.error(at, "a set lists fixed numbers"))
    }

    fn named(&mut self, name: &'a str, is_annotation: bool) -> Result<Value<'a>, Error> {
        let value = match (self.names.get(name), name) {
            (Some(value), _) => value.clone(),
            (None, "true" | "false") => Value::Bool(name == "true"),
            (None, "infinity") => Value::Float(f64::INFINITY),
            (None, _) if is_annotation => Value::Call(name, None),
            (None, _) => return Err(self.error(name, format!("{} is not declared", quoted(name)))),
        };
        if !self.scanner.accept("[") {
            return Ok(value);
        }
        let index = self.number_or_range()?.number().ok().and_then(|index| usize::try_from(index - 1).ok());
        self.scanner.expect("]")?;
        let entry = index.and_then(|index| value.items().ok()?.get(index).cloned());
        entry.ok_or_else(|| self.error(name, format!("{} has no such entry", quoted(name))))
    }

    fn annotations(&mut self) -> Result<Vec<Value<'a>>, Error> {
        let mut annotations = Vec::new();
        while self.scanner.accept("::") {
            // A variable may have the name of an annotation, such as `domain`.
            let name = self.scanner.here();
            let annotation = self.expression(true, 0)?;
            annotations.push(if annotation.call().0.is_empty() { Value::Call(name, None) } else { annotation });
        }
        Ok(annotations)
    }

    fn entry_type(&mut self) -> Result<Type, Error> {
        if self.scanner.accept_keyword("bool") {
            return Ok(Type::Bool);
        } else if self.scanner.accept_keyword("int") {
            return Ok(Type::Int(Domain::ALL));
        } else if self.scanner.accept_keyword("float") {
            return Ok(Type::Float(vec![(f64::NEG_INFINITY, f64::INFINITY)]));
        } else if self.scanner.accept_keyword("set") {
            self.scanner.expect_keyword("of")?;
            return if self.scanner.here() == "set" {
                Err(self.scanner.expected("`int`"))
            } else {
                self.entry_type().map(|_| Type::Set)
            };
        }
        let expected = matches!(self.scanner.peek(), Some(b'0'..=b'9' | b'-' | b'+' | b'{')).then_some(());
        let at = expected.map(|()| self.scanner.here()).ok_or_else(|| self.scanner.expected("an item or a type"))?;
        match self.expression(false, 0)? {
            Value::Set(set) => Ok(Type::Int(Rc::unwrap_or_clone(set))),
            Value::FloatSet(ranges) => Ok(Type::Float(Rc::unwrap_or_clone(ranges))),
            _ => Err(self.error(at, "a domain is a range or a set")),
        }
    }

    fn array_length(&mut self) -> Result<u64, Error> {
        self.scanner.expect("[")?;
        let at = self.scanner.here();
        let indices = self.expression(false, 0)?.set().ok().filter(|set| set.lower() == 1 && !set.has_gaps());
        let length = indices.ok_or_else(|| self.error(at, "the indices of an array are a range from 1"))?.size();
        self.scanner.expect("]")?;
        self.scanner.expect_keyword("of")?;
        Ok(length)
    }

    fn declaration(&mut self) -> Result<(), Error> {
        let length = if self.scanner.accept_keyword("array") { Some(self.array_length()?) } else { None };
        let (is_variable, at) = (self.scanner.accept_keyword("var"), self.scanner.here());
        let kind = self.entry_type()?;
        if is_variable && matches!(kind, Type::Set) {
            let message = "set variables are not supported: compile the model with `minizinc --solver farkas`";
            return Err(self.scanner.source.locate(at, Error::new(ErrorKind::Unsupported, message)));
        }
        self.scanner.expect(":")?;
        let name = self.scanner.name()?;
        let annotations = self.annotations()?;
        let has = |wanted: &str| annotations.iter().any(|annotation| annotation.call().0 == wanted);
        let value = if self.scanner.accept("=") {
            self.expression(false, 0)?
        } else if !is_variable {
            return Err(self.scanner.expected("`=` and the value of the parameter"));
        } else if length.unwrap_or(1).saturating_add((self.flat.ints.len() + self.flat.reals.len()) as u64)
            > limits::FLAT_VARIABLES
        {
            return Err(self
                .scanner
                .source
                .locate(name, limits::exceeded("the number of variables", limits::FLAT_VARIABLES)));
        } else {
            let mut fresh = || self.pace.tick().map(|()| kind.fresh(has("var_is_introduced"), &mut self.flat));
            match length {
                Some(length) => Value::Array(Array::new((0..length).map(|_| fresh()).collect::<Result<_, _>>()?)),
                None => fresh()?,
            }
        };
        let entries = match length {
            Some(length) => value.items().ok().filter(|items| items.len() as u64 == length),
            None => Some(std::slice::from_ref(&value)),
        };
        let entries =
            entries.ok_or_else(|| self.error(name, format!("{} does not have its declared length", quoted(name))))?;
        let mut admitted = entries.iter().try_for_each(|entry| kind.admit(entry, is_variable, &mut self.flat));
        let dimensions = annotations.iter().map(Value::call).find(|call| call.0 == "output_array");
        if admitted.is_ok() && !matches!(kind, Type::Set) && (has("output_var") || dimensions.is_some()) {
            admitted = self.show(name, &kind, entries, length.map(|_| dimensions.map_or(&[][..], |call| call.1)));
        }
        admitted
            .map_err(|wanted| self.error(name, format!("expected {wanted} in the declaration of {}", quoted(name))))?;
        match self.names.insert(name, value) {
            Some(_) => Err(self.error(name, format!("{} is declared twice", quoted(name)))),
            None => Ok(()),
        }
    }

    fn show(&mut self, name: &str, kind: &Type, entries: &[Value], dimensions: Option<&[Value]>) -> Converted<()> {
        let ranges = |arguments: &[Value]| -> Converted<Vec<(i64, i64)>> {
            let sets = arguments.first().ok_or("index ranges")?.items()?.iter().map(Value::set);
            let sets: Vec<Domain> = sets.collect::<Converted<_>>()?;
            let size = sets.iter().fold(1, |size: u64, set| size.saturating_mul(set.size()));
            let fits = size == entries.len() as u64 && !sets.is_empty() && !sets.iter().any(Domain::has_gaps);
            fits.then(|| sets.iter().map(|set| (set.lower(), set.upper())).collect()).ok_or("index ranges of its size")
        };
        let dimensions = dimensions.map(ranges).transpose()?;
        let shown = entries.iter().map(|entry| {
            if let Type::Float(_) = kind {
                return entry.real(&mut self.flat).inspect(|&var| self.flat.shown_reals.push(var)).map(Shown::Float);
            }
            let var = entry.int(&mut self.flat)?;
            self.flat.shown.push(var);
            Ok(if let Type::Bool = kind { Shown::Bool(var) } else { Shown::Int(var) })
        });
        let entries = shown.collect::<Converted<_>>()?;
        self.outputs.push(Output { name: name.into(), dimensions, entries });
        Ok(())
    }

    fn constraint(&mut self) -> Result<(), Error> {
        let name = self.scanner.name()?;
        self.scanner.expect("(")?;
        let arguments = self.list(")", false, 0)?;
        // One name can stand for a long array.
        self.pace.advance(arguments.iter().map(|argument| argument.items().map_or(0, <[_]>::len)).sum())?;
        let first = self.flat.items.len();
        builtins::post(name, &arguments, &mut self.flat).map_err(|refusal| {
            let (kind, message) = match refusal {
                Refusal::Unknown => (
                    ErrorKind::Unsupported,
                    format!("there is no constraint {} of {} arguments", quoted(name), arguments.len()),
                ),
                Refusal::NotLinear => (
                    ErrorKind::Unsupported,
                    format!(
                        "{} is not supported: constraints over floats must be linear, or products or squares",
                        quoted(name)
                    ),
                ),
                Refusal::Expected(wanted) => {
                    (ErrorKind::Syntax, format!("expected {wanted} in the arguments of {}", quoted(name)))
                }
            };
            self.scanner.source.locate(name, Error::new(kind, message))
        })?;
        for annotation in self.annotations()? {
            for item in &mut self.flat.items[first..] {
                match annotation.call() {
                    ("defines_var", [Value::BoolVar(var) | Value::IntVar(var)]) => item.defines = Some(*var),
                    ("defines_var", [Value::FloatVar(var)]) => item.defines_real = Some(*var),
                    ("domain" | "domain_propagation", []) => item.by_values = true,
                    _ => {}
                }
            }
        }
        Ok(())
    }

    fn goal(&mut self) -> Result<(), Error> {
        for annotation in self.annotations()? {
            annotations::follow(&annotation, &mut self.flat);
        }
        if self.scanner.accept_keyword("satisfy") {
            return Ok(());
        }
        let maximise = self.scanner.accept_keyword("maximize");
        if !maximise && !self.scanner.accept_keyword("minimize") {
            return Err(self.scanner.expected("`satisfy`, `minimize` or `maximize`"));
        }
        let at = self.scanner.here();
        let value = self.expression(false, 0)?;
        let goal = match value {
            Value::Float(_) | Value::FloatVar(_) => {
                value.real(&mut self.flat).map(|objective| Goal::OptimiseReal { objective, maximise })
            }
            _ => value.int(&mut self.flat).map(|objective| Goal::Optimise { objective, maximise }),
        };
        self.flat.goal = goal.map_err(|_| self.error(at, "the objective must be a number or a variable"))?;
        Ok(())
    }
}

impl Type {
    /// A variable that [`Type::admit`] has yet to confine.
    fn fresh<'a>(&self, introduced: bool, flat: &mut Flat) -> Value<'a> {
        match self {
            Type::Bool => Value::BoolVar(flat.add_int(Domain::BOOLEAN, introduced)),
            Type::Float(_) => Value::FloatVar(flat.add_real(f64::NEG_INFINITY, f64::INFINITY)),
            Type::Int(_) | Type::Set => Value::IntVar(flat.add_int(Domain::ALL, introduced)),
        }
    }

    /// Checks that a value is of this type, and confines it to the domain.
    fn admit(&self, value: &Value, is_variable: bool, flat: &mut Flat) -> Converted<()> {
        match (self, value) {
            (_, Value::BoolVar(_) | Value::IntVar(_) | Value::FloatVar(_)) if !is_variable => {
                return Err("a fixed value");
            }
            (Type::Bool, Value::Bool(_) | Value::BoolVar(_)) | (Type::Set, Value::Set(_) | Value::FloatSet(_)) => {}
            (Type::Bool, _) => return Err("a Boolean"),
            (Type::Set, _) => return Err("a set"),
            (Type::Int(domain), Value::IntVar(var)) => {
                let own = &mut flat.ints[var.index()].domain;
                if *domain != Domain::ALL {
                    *own = if *own == Domain::ALL { domain.clone() } else { own.intersection(domain) };
                }
            }
            (Type::Int(domain), Value::Int(number)) if domain.contains(*number) => {}
            (Type::Int(_), Value::Int(_)) => flat.post(Constraint::Clause { bits: Vec::new(), guard: Guard::Always }),
            (Type::Int(_), _) => return Err("an integer"),
            (Type::Float(ranges), _) => {
                if value.float().is_ok_and(|x| ranges.iter().any(|range| range.0 <= x && x <= range.1)) {
                    return Ok(());
                }
                let var = value.real(flat)?;
                let own = &mut flat.reals[var.index()];
                own.0 = own.0.max(ranges.iter().map(|range| range.0).fold(f64::INFINITY, f64::min));
                own.1 = own.1.min(ranges.iter().map(|range| range.1).fold(f64::NEG_INFINITY, f64::max));
                if ranges.len() > 1 {
                    flat.post(Constraint::RealMember { var, ranges: ranges.clone(), guard: Guard::Always });
                }
            }
        }
        Ok(())
    }
}
