//! What an expression stands for, and how it serves as an argument.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use crate::model::finite::{Bit, Domain, Flat, Int, Real};

#[derive(Clone, Debug)]
pub(super) enum Value<'a> {
    Bool(bool),
    Int(i64),
    Float(f64),
    Set(Rc<Domain>),
    FloatSet(Rc<Vec<(f64, f64)>>),
    BoolVar(Int),
    IntVar(Int),
    FloatVar(Real),
    Array(Rc<Array<'a>>),
    /// A string, or an annotation.
    Call(&'a str, Option<Rc<Array<'a>>>),
}

/// Many constraints may name one long array, so they share what it is converted to.
#[derive(Debug)]
pub(super) struct Array<'a> {
    pub items: Vec<Value<'a>>,
    numbers: OnceCell<Arc<[i64]>>,
    vars: OnceCell<Arc<[Int]>>,
}

impl<'a> Array<'a> {
    pub fn new(items: Vec<Value<'a>>) -> Rc<Array<'a>> {
        Rc::new(Array { items, numbers: OnceCell::new(), vars: OnceCell::new() })
    }
}

/// A value, or what was expected in its place.
pub(super) type Converted<T> = Result<T, &'static str>;

impl<'a> Value<'a> {
    pub fn number(&self) -> Converted<i64> {
        match *self {
            Value::Int(value) => Ok(value),
            Value::Bool(value) => Ok(value.into()),
            _ => Err("a fixed integer"),
        }
    }

    pub fn float(&self) -> Converted<f64> {
        match *self {
            Value::Float(value) => Ok(value),
            Value::Int(value) => Ok(value as f64),
            _ => Err("a fixed float"),
        }
    }

    pub fn set(&self) -> Converted<Domain> {
        if let Value::Set(set) = self { Ok(Domain::clone(set)) } else { Err("a fixed set of integers") }
    }

    pub fn float_set(&self) -> Converted<Vec<(f64, f64)>> {
        match self {
            Value::FloatSet(ranges) => Ok(ranges.to_vec()),
            Value::Set(set) if set.is_empty() => Ok(Vec::new()),
            _ => Err("a fixed set of floats"),
        }
    }

    pub fn int(&self, flat: &mut Flat) -> Converted<Int> {
        match *self {
            Value::BoolVar(var) | Value::IntVar(var) => Ok(var),
            _ => Ok(flat.constant(self.number().or(Err("an integer"))?)),
        }
    }

    pub fn bit(&self, flat: &mut Flat) -> Converted<Bit> {
        if matches!(self, Value::Bool(_) | Value::BoolVar(_)) {
            self.int(flat).map(Bit::from)
        } else {
            Err("a Boolean")
        }
    }

    pub fn real(&self, flat: &mut Flat) -> Converted<Real> {
        if let Value::FloatVar(var) = *self {
            return Ok(var);
        }
        let value = self.float().ok().filter(|value| value.is_finite()).ok_or("a float")?;
        Ok(flat.add_real(value, value))
    }

    fn array(&self) -> Converted<&Array<'a>> {
        if let Value::Array(array) = self { Ok(array) } else { Err("an array") }
    }

    pub fn items(&self) -> Converted<&[Value<'a>]> {
        Ok(&self.array()?.items)
    }

    pub fn numbers(&self) -> Converted<Arc<[i64]>> {
        let array = self.array()?;
        shared(&array.numbers, || array.items.iter().map(Value::number).collect())
    }

    pub fn shared_ints(&self, flat: &mut Flat) -> Converted<Arc<[Int]>> {
        shared(&self.array()?.vars, || self.ints(flat))
    }

    pub fn ints(&self, flat: &mut Flat) -> Converted<Vec<Int>> {
        self.items()?.iter().map(|item| item.int(flat)).collect()
    }

    pub fn bits(&self, flat: &mut Flat) -> Converted<Vec<Bit>> {
        self.items()?.iter().map(|item| item.bit(flat)).collect()
    }

    pub fn reals(&self, flat: &mut Flat) -> Converted<Vec<Real>> {
        self.items()?.iter().map(|item| item.real(flat)).collect()
    }

    /// The name and the arguments of an annotation.
    pub fn call(&self) -> (&'a str, &[Value<'a>]) {
        match self {
            Value::Call(name, arguments) => (name, arguments.as_ref().map_or(&[], |array| &array.items)),
            _ => ("", &[]),
        }
    }
}

fn shared<T>(cell: &OnceCell<Arc<[T]>>, make: impl FnOnce() -> Converted<Vec<T>>) -> Converted<Arc<[T]>> {
    if let Some(made) = cell.get() {
        return Ok(Arc::clone(made));
    }
    let made = make()?;
    Ok(Arc::clone(cell.get_or_init(|| made.into())))
}
